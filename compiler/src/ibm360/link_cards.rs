//! The linkage editor's control cards, from the chapter "Control Statements".

use std::collections::HashSet;

use deckhand_abi::services;
use deckhand_cards::{Card, Diagnostic, Place};

use super::library;
use crate::link::{Libraries, LinkRequest, MOST_PHASES, Origin, Phase, Plan, Shelf};
use crate::object_deck::{self, Flaw, Piece};
use crate::{ERROR_CODE, Module, WARNING_CODE};

/// The severity at which editing stops, and the first message that has it.
const TERMINAL_CODE: u32 = ERROR_CODE + WARNING_CODE;
const FIRST_TERMINAL: &str = "KA80I";

const LAST_COLUMN: u32 = 71;
const LONGEST_NAME: usize = 8;

/// A word of a card, in capitals.
struct Field {
    text: String,
    place: Place,
}

/// The message's code, and the cause.
type Refusal = (&'static str, Diagnostic);

struct Reader<'a> {
    request: &'a LinkRequest<'a>,
    libraries: &'a mut dyn Libraries,
    plan: Plan,
    /// The job's own, and then those from decks.
    modules: Vec<Module>,
    /// The names of the phase library's members.
    kept: Vec<String>,
    /// The card of a phase that no INCLUDE has followed yet.
    empty_phase: Option<Place>,
    /// The name on a MODULE card, until its deck comes.
    next_module: Option<(String, Place)>,
    /// The modules of the last phase.
    included: HashSet<String>,
}

pub fn plan(request: &LinkRequest<'_>, libraries: &mut dyn Libraries) -> Plan {
    let mut plan = Plan::default();
    let kept = libraries.names(Shelf::Phases).map_err(|error| plan.diagnostics.push(error)).unwrap_or_default();
    let (modules, included) = (request.modules.to_vec(), HashSet::new());
    let mut reader = Reader { request, libraries, plan, modules, kept, empty_phase: None, next_module: None, included };
    for piece in object_deck::pieces(request.cards) {
        let outcome = match piece {
            _ if reader.plan.code >= TERMINAL_CODE => break,
            Piece::Deck(deck) => reader.deck(deck),
            Piece::Other(card) => reader.card(card),
        };
        reader.report(outcome);
    }
    for check in [Reader::close_module, Reader::close_phase, Reader::complete] {
        let outcome = if reader.plan.code < ERROR_CODE { check(&mut reader) } else { Ok(()) };
        reader.report(outcome);
    }
    reader.plan
}

impl Reader<'_> {
    fn report(&mut self, outcome: Result<(), Refusal>) {
        let Err((code, diagnostic)) = outcome else { return };
        self.plan.listing.push(format!(" {code}"));
        self.plan.diagnostics.push(diagnostic);
        self.plan.code = self.plan.code.max(ERROR_CODE);
        if code >= FIRST_TERMINAL {
            self.plan.listing.push(" LINKAGE EDITOR CANNOT CONTINUE".to_owned());
            self.plan.code = TERMINAL_CODE;
        }
    }

    /// Generates the cards, if they were left out.
    fn complete(&mut self) -> Result<(), Refusal> {
        if !self.plan.phases.is_empty() {
            return Ok(());
        }
        let Some(first) = self.modules.first().map(|module| module.name.clone()) else {
            let error = Diagnostic::error("there is no module to edit");
            return Err(("KA88I", error.help("put a compile step before this one, without NOLINK")));
        };
        self.plan.listing.push(format!(" LIST   PHASE {first},S"));
        self.begin_phase(&first, Origin::Start, None)?;
        for module in std::mem::take(&mut self.modules) {
            self.plan.listing.push(format!(" LIST   INCLUDE {},L", module.name));
            self.plan.phases[0].units.extend(module.units);
        }
        Ok(())
    }

    fn close_phase(&mut self) -> Result<(), Refusal> {
        let Some(place) = self.empty_phase.take() else { return Ok(()) };
        let error = Diagnostic::error("this phase has no modules").at(place);
        Err(("KA58I", error.help("follow it with an INCLUDE card for each module, or leave it out")))
    }

    fn close_module(&mut self) -> Result<(), Refusal> {
        let Some((name, place)) = self.next_module.take() else { return Ok(()) };
        let error = Diagnostic::error(format!("no module deck follows the MODULE card of {name}")).at(place);
        Err(("KA36I", error.help("put the cards that the DECK option punched straight after it")))
    }

    fn deck(&mut self, cards: &[Card]) -> Result<(), Refusal> {
        let named = self.next_module.take().map(|(name, _)| name);
        // Its name stands even if it cannot be read, so that an INCLUDE of it is not blamed too.
        let mut module = Module { name: named.clone().unwrap_or_default(), units: Vec::new() };
        let outcome = self.request.reader.module(cards).map(|(read, _)| {
            module = Module { name: named.clone().unwrap_or(read.name), units: read.units };
        });
        if named.is_none() && outcome.is_ok() {
            let note = format!("no MODULE card comes before this deck, so it keeps its name, {}", module.name);
            self.plan.diagnostics.push(Diagnostic::note(note).at(cards[0].place(17, 24)));
        }
        self.modules.push(module);
        outcome
            .map_err(|damage| (if damage.flaw() == Flaw::NoEnd { "KA37I" } else { "KA35I" }, damage.into_diagnostic()))
    }

    fn card(&mut self, card: &Card) -> Result<(), Refusal> {
        let words = split(card, 1, LAST_COLUMN, char::is_whitespace);
        let mut words = words.into_iter().filter(|word| !word.text.is_empty());
        let Some(operation) = words.next() else { return Ok(()) };
        let outcome = self.close_module();
        self.report(outcome);
        self.plan.listing.push(format!(" LIST  {}", card.text()));
        let operand = words.next();
        if operand
            .as_ref()
            .is_some_and(|operand| operand.place.last == LAST_COLUMN && !card.columns(72, 72).trim().is_empty())
        {
            let error =
                Diagnostic::error(format!("this card's operands run past column {LAST_COLUMN}")).at(card.place(72, 72));
            return Err(("KA43I", error.help("begin them further left")));
        }
        let operands =
            operand.map_or(Vec::new(), |operand| split(card, operand.place.first, operand.place.last, |c| c == ','));
        match operation.text.as_str() {
            "PHASE" => self.phase(&operation, &operands),
            "INCLUDE" => self.include(&operation, &operands),
            "MODULE" => {
                let name = operands.first().ok_or_else(|| too_few(&operation.place, "MODULE name"))?;
                self.next_module = Some((name.text.clone(), operation.place));
                check_name(name, "MODULE name")
            }
            _ => {
                let error = Diagnostic::error("this is not a card of the linkage editor").at(operation.place);
                Err(("KA38I", error.help("its cards are MODULE, PHASE and INCLUDE, and /* ends them")))
            }
        }
    }

    /// PHASE name,origin[,NOAUTO]
    fn phase(&mut self, operation: &Field, operands: &[Field]) -> Result<(), Refusal> {
        let outcome = self.close_phase();
        self.report(outcome);
        let [name, origin] = required(operation, operands, "PHASE name,S")?;
        let origin = self.origin(origin);
        self.begin_phase(&name.text, origin.clone().unwrap_or_default(), Some(&name.place))?;
        self.empty_phase = Some(operation.place.clone());
        origin?;
        match (&operands[2..], self.plan.phases.last_mut()) {
            ([option], Some(phase)) if option.text == "NOAUTO" => phase.links.search_library = false,
            ([.., extra], _) => {
                let error = Diagnostic::error("only NOAUTO can follow a phase's origin").at(extra.place.clone());
                return Err(("KA51I", error));
            }
            ([], _) => {}
        }
        Ok(())
    }

    fn origin(&self, origin: &Field) -> Result<Origin, Refusal> {
        let (text, phases) = (&origin.text, &self.plan.phases);
        let refuse = |code, message: String, help: &str| {
            Err((code, Diagnostic::error(message).at(origin.place.clone()).help(help)))
        };
        match text.as_str() {
            "S" => Ok(Origin::Start),
            "*" => Ok(phases.last().map_or(Origin::Start, |last| Origin::After(last.name.clone()))),
            "ROOT" if phases.iter().all(|phase| phase.links.origin != Origin::Root) => Ok(Origin::Root),
            "ROOT" => refuse("KA38I", "there is a root phase already".into(), "give this one the origin *"),
            _ if phases.iter().any(|phase| phase.name == *text) || self.kept.contains(text) => {
                Ok(Origin::SameAs(text.clone()))
            }
            _ => refuse(
                "KA55I",
                format!("there is no earlier phase named {text}"),
                "an origin is S, *, ROOT, or the name of a phase that comes before or has been kept",
            ),
        }
    }

    fn begin_phase(&mut self, name: &str, origin: Origin, place: Option<&Place>) -> Result<(), Refusal> {
        let refuse = |code, message: String, help: String| {
            Err((code, Diagnostic { place: place.cloned(), ..Diagnostic::error(message).help(help) }))
        };
        let is_repeated = self.plan.phases.iter().any(|phase| phase.name == name);
        self.plan.phases.push(Phase::new(name, origin, self.request.search_library));
        self.included.clear();
        if self.plan.phases.len() > MOST_PHASES {
            refuse("KA92I", format!("an edit can make at most {MOST_PHASES} phases"), "join some of them".into())
        } else if is_repeated {
            refuse("KA53I", format!("an earlier phase is also named {name}"), "give each its own name".into())
        } else if self.request.keep && self.kept.iter().any(|kept| kept == name) {
            let help = format!("choose another name, or begin with `// ACCESS SDSABS` and `// DELETE SDSABS({name})`");
            refuse("KA91I", format!("the phase library already has a phase named {name}"), help)
        } else {
            Ok(())
        }
    }

    /// INCLUDE module,L | INCLUDE module,R
    fn include(&mut self, operation: &Field, operands: &[Field]) -> Result<(), Refusal> {
        self.empty_phase = None;
        let [name, source] = required(operation, operands, "INCLUDE name,L")?;
        let module = match source.text.as_str() {
            "L" => Some(self.own_module(name)?),
            "R" => self.library_module(name)?,
            _ => {
                let error = Diagnostic::error("a module comes from L, this job, or from R, the library");
                return Err(("KA63I", error.at(source.place.clone())));
            }
        };
        if self.plan.phases.is_empty() && self.plan.code < ERROR_CODE {
            self.plan.listing.insert(self.plan.listing.len() - 1, format!(" LIST   PHASE {},S", name.text));
            self.begin_phase(&name.text, Origin::Start, Some(&name.place))?;
        }
        if self.included.insert(format!("{},{}", name.text, source.text))
            && let Some(phase) = self.plan.phases.last_mut()
        {
            match module {
                Some(module) => phase.units.extend(module.units),
                None => phase.links.from_library.extend(library::services_in(&name.text)),
            }
        }
        Ok(())
    }

    fn own_module(&self, name: &Field) -> Result<Module, Refusal> {
        self.modules.iter().find(|module| module.name == name.text).cloned().ok_or_else(|| {
            let names: Vec<&str> = self.modules.iter().map(|module| module.name.as_str()).collect();
            let names = if names.is_empty() { "none".to_owned() } else { names.join(", ") };
            let help = format!("a module is named after its compile step or MODULE card; this job has: {names}");
            not_found(name, "in this job", &help)
        })
    }

    /// `None` for a routine of the run-time.
    fn library_module(&mut self, name: &Field) -> Result<Option<Module>, Refusal> {
        let text = &name.text;
        if let Some(cards) = self.libraries.member(Shelf::Modules, text).map_err(|error| ("KA81I", error))? {
            return self.request.reader.member(text, &cards).map(Some).map_err(|error| ("KA35I", error));
        }
        if library::is_built_in(text) || services::find(self.request.system, text).is_some() {
            return Ok(None);
        }
        let mut units = self.request.libraries.iter().flat_map(|module| &module.units);
        let unit = units.find(|unit| unit.ir.name == *text);
        let unit =
            unit.ok_or_else(|| not_found(name, "in the library", "compile it in this job, and include it with L"))?;
        unit.errors().next().map_or(Ok(()), |error| Err(("KA35I", error)))?;
        Ok(Some(Module { name: text.clone(), units: vec![unit.clone()] }))
    }
}

fn not_found(name: &Field, whereabouts: &str, help: &str) -> Refusal {
    let error = Diagnostic::error(format!("there is no module named {} {whereabouts}", name.text));
    ("KA64I", error.at(name.place.clone()).help(help))
}

/// The two operands that PHASE and INCLUDE have, the first being a name.
fn required<'a>(operation: &Field, operands: &'a [Field], form: &str) -> Result<[&'a Field; 2], Refusal> {
    match operands {
        [name] if !name.text.chars().all(is_alphameric) => {
            Err(malformed("KA49I", "a comma must part the operands", &name.place, form))
        }
        [name, second, ..] if !name.text.is_empty() && !second.text.is_empty() => {
            check_name(name, form).map(|()| [name, second])
        }
        _ => Err(too_few(operands.last().map_or(&operation.place, |last| &last.place), form)),
    }
}

fn check_name(Field { text, place }: &Field, form: &str) -> Result<(), Refusal> {
    if text.chars().count() > LONGEST_NAME {
        Err(malformed("KA47I", &format!("a name has at most {LONGEST_NAME} characters"), place, form))
    } else if !text.chars().all(is_alphameric) || !text.starts_with(|first: char| !first.is_ascii_digit()) {
        Err(malformed("KA52I", "a name is a letter, then letters and digits", place, form))
    } else {
        Ok(())
    }
}

fn is_alphameric(character: char) -> bool {
    character.is_ascii_alphanumeric() || "$#@".contains(character)
}

fn too_few(place: &Place, form: &str) -> Refusal {
    malformed("KA48I", "an operand is missing from this card", place, form)
}

fn malformed(code: &'static str, message: &str, place: &Place, form: &str) -> Refusal {
    (code, Diagnostic::error(message).at(place.clone()).help(format!("write it as {form}")))
}

fn split(card: &Card, first: u32, last: u32, parts: fn(char) -> bool) -> Vec<Field> {
    let mut column = first;
    let field = |text: &str| {
        let length = text.chars().count() as u32;
        let place = card.place(column, (column + length).saturating_sub(1));
        column += length + 1;
        Field { text: text.to_ascii_uppercase(), place }
    };
    card.columns(first, last).split(parts).map(field).collect()
}
