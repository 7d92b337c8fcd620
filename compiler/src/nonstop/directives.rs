//! The directives that outlast their line (FORTRAN Reference Manual, section 10).
//!
//! Each unit begins with comment cards that repeat those in force, so that its cards alone can make it again.

use std::collections::{BTreeMap, BTreeSet};

use deckhand_abi::services::{self, Service};
use deckhand_cards::Card;
use deckhand_cards::nonstop::{Attributes, enclosed_list, number_after};
use deckhand_machines::System;

const PROLOGUE_FILE: &str = "the directives in force";
const PROLOGUE_MARK: &str = "C?";
pub const UNITS: std::ops::RangeInclusive<u32> = 1..=999;

/// What a program's directives say of how it is to run.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// ENV COMMON, and not ENV OLD.
    pub is_common: bool,
    pub is_nonstop: bool,
    pub is_named: bool,
    pub saves: Saves,
    pub receive: Receive,
    pub units: BTreeMap<u32, DeclaredUnit>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Saves {
    pub startup: bool,
    pub params: bool,
    pub assigns: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Receive {
    pub openers: u32,
    pub depth: u32,
    pub sync_depth: u32,
    pub longest_reply: Option<u32>,
    pub wants_system_messages: bool,
}

impl Default for Receive {
    fn default() -> Self {
        Self { openers: 1, depth: 1, sync_depth: 1, longest_reply: None, wants_system_messages: false }
    }
}

#[derive(Clone, Debug, Default)]
pub struct DeclaredUnit {
    pub file: Option<String>,
    /// What ASSIGN may call it, beside FTnnn.
    pub name: Option<String>,
    pub attributes: Attributes,
}

#[derive(Clone, Debug)]
pub struct Lasting {
    pub integer: u8,
    pub logical: u8,
    pub checks_bounds: bool,
    pub guardian: BTreeSet<String>,
    pub settings: Settings,
}

pub enum Objection {
    Unknown,
    /// With the form that it should have.
    Malformed(&'static str),
    NoSuchProcedure(String),
}

impl Default for Lasting {
    fn default() -> Self {
        Self { integer: 2, logical: 2, checks_bounds: false, guardian: BTreeSet::new(), settings: Settings::default() }
    }
}

/// The directive that a card of a unit's prologue repeats.
pub fn repeated(card: &Card) -> Option<&str> {
    card.text().strip_prefix(PROLOGUE_MARK).filter(|_| card.file() == PROLOGUE_FILE)
}

pub fn prologue_card(directive: &str) -> Card {
    Card::new(PROLOGUE_FILE.into(), 1, &format!("{PROLOGUE_MARK}{directive}"))
}

/// Whether a directive speaks of the whole program, wherever it stands.
pub fn is_for_program(directive: &str) -> bool {
    ["UNIT", "RECEIVE", "SAVE", "NONSTOP", "RUNNAMED"].iter().any(|word| directive.starts_with(word))
}

impl Lasting {
    pub fn of_unit(cards: &[Card]) -> Self {
        let mut lasting = Self::default();
        cards.iter().map_while(repeated).for_each(|directive| drop(lasting.obey(directive)));
        lasting
    }

    /// The directives that bear on each unit's own meaning.
    pub fn for_unit(&self) -> Vec<String> {
        let sizes = [format!("INTEGER*{}", self.integer), format!("LOGICAL*{}", self.logical)];
        let flags = [(self.checks_bounds, "BOUNDSCHECK"), (self.settings.is_common, "ENVCOMMON")];
        let flags = flags.into_iter().filter(|(is_on, _)| *is_on).map(|(_, word)| word.to_owned());
        sizes.into_iter().chain(flags).chain(self.guardian.iter().map(|name| format!("GUARDIAN{name}"))).collect()
    }

    /// `directive` is squeezed.
    pub fn obey(&mut self, directive: &str) -> Result<(), Objection> {
        let settings = &mut self.settings;
        match directive {
            "INTEGER*2" | "INTEGER*4" | "INTEGER*8" => self.integer = directive.as_bytes()[8] - b'0',
            "LOGICAL*2" | "LOGICAL*4" => self.logical = directive.as_bytes()[8] - b'0',
            "BOUNDSCHECK" | "NOBOUNDSCHECK" => self.checks_bounds = directive == "BOUNDSCHECK",
            "ENVCOMMON" | "ENVOLD" => settings.is_common = directive == "ENVCOMMON",
            "NONSTOP" | "NONONSTOP" => settings.is_nonstop = directive == "NONSTOP",
            "RUNNAMED" | "NORUNNAMED" => settings.is_named = directive == "RUNNAMED",
            _ if directive.starts_with("INTEGER") => return Err(Objection::Malformed("INTEGER*2, *4 or *8")),
            _ if directive.starts_with("LOGICAL") => return Err(Objection::Malformed("LOGICAL*2 or *4")),
            _ if directive.starts_with("ENV") => return Err(Objection::Malformed("ENV OLD or ENV COMMON")),
            _ if let Some(names) = directive.strip_prefix("GUARDIAN") => return self.declare(names),
            _ if let Some(list) = directive.strip_prefix("SAVE") => {
                let form = "SAVE STARTUP, PARAM, ASSIGNS or ALL, or several in parentheses";
                return settings.saves.add(list).ok_or(Objection::Malformed(form));
            }
            _ if let Some(list) = directive.strip_prefix("RECEIVE") => {
                let form = "RECEIVE (OPEN n, QDEPTH n, SYNCDEPTH n, MAXREPLY n, SYSMSG), with counts from 1 to 255";
                return settings.receive.add(list).ok_or(Objection::Malformed(form));
            }
            _ if let Some(list) = directive.strip_prefix("UNIT") => {
                let form = "UNIT n, UNIT n-m or UNIT (n, file, attribute, ...), with units from 1 to 999";
                return settings.declare_units(list).ok_or(Objection::Malformed(form));
            }
            _ => return Err(Objection::Unknown),
        }
        Ok(())
    }

    fn declare(&mut self, names: &str) -> Result<(), Objection> {
        let is_known = |name: &&str| services::find(System::NonStop, name).is_some_and(Service::is_guardian);
        let (known, unknown): (Vec<&str>, Vec<&str>) = enclosed_list(names).into_iter().partition(is_known);
        self.guardian.extend(known.into_iter().map(str::to_owned));
        match unknown[..] {
            [] => Ok(()),
            [""] => Err(Objection::Malformed("GUARDIAN name, or GUARDIAN (name, ...)")),
            _ => Err(Objection::NoSuchProcedure(unknown.join(", "))),
        }
    }
}

impl Saves {
    fn add(&mut self, list: &str) -> Option<()> {
        for item in enclosed_list(list) {
            match item.trim_end_matches(|character: char| character.is_ascii_digit() || character == '=') {
                "STARTUP" => self.startup = true,
                "PARAM" => self.params = true,
                "ASSIGNS" | "ASSIGN" => self.assigns = true,
                "ALL" => *self = Self { startup: true, params: true, assigns: true },
                _ => return None,
            }
        }
        Some(())
    }
}

impl Receive {
    fn add(&mut self, list: &str) -> Option<()> {
        for item in enclosed_list(list) {
            match item {
                "SYSMSG" | "SYMSG" => self.wants_system_messages = true,
                _ if let Some(count) = number_after(item, "OPEN", 1..=255) => self.openers = count,
                _ if let Some(count) = number_after(item, "QDEPTH", 1..=255) => self.depth = count,
                _ if let Some(count) = number_after(item, "SYNCDEPTH", 0..=255) => self.sync_depth = count,
                _ => self.longest_reply = Some(number_after(item, "MAXREPLY", 0..=Attributes::LONGEST_RECORD)?),
            }
        }
        Some(())
    }
}

impl Settings {
    /// `units [, file [, attribute]...]`, where `units` may be a list in parentheses of its own.
    fn declare_units(&mut self, list: &str) -> Option<()> {
        let items = enclosed_list(list.trim_start_matches('='));
        let ranges =
            items.iter().take_while(|item| item.starts_with(|first: char| first.is_ascii_digit() || first == '('));
        let (mut numbers, mut stated) = (BTreeSet::new(), DeclaredUnit::default());
        for range in ranges.clone().flat_map(|item| enclosed_list(item)) {
            let (first, last) = range.split_once('-').unwrap_or((range, range));
            numbers.extend(number_after(first, "", UNITS)?..=number_after(last, "", UNITS)?);
        }
        for (position, item) in items[ranges.count()..].iter().enumerate().filter(|(_, item)| !item.is_empty()) {
            match item.strip_prefix("UNITNAME") {
                Some(name) => stated.name = Some(name.to_owned()),
                None if stated.attributes.add(item) => {}
                None => stated.file = Some((position == 0).then(|| (*item).to_owned())?),
            }
        }
        for &number in &numbers {
            let unit = self.units.entry(number).or_default();
            unit.file = stated.file.clone().or(unit.file.take());
            unit.name = stated.name.clone().or(unit.name.take());
            unit.attributes = stated.attributes.or(unit.attributes);
        }
        (!numbers.is_empty()).then_some(())
    }
}
