//! INPUT, OUTPUT, USE and CREATE, which give a program's units their devices (Part 2, chapter 5).

use deckhand_cards::{Card, Diagnostic, Medium, Peripheral};

use super::statement::Reading;

const LAST_UNIT: i64 = 4095;
const LAST_DEVICE: u8 = 15;
/// The number under which a peripheral takes trace output.
pub(super) const MONITOR_UNIT: i64 = LAST_UNIT + 1;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Input,
    Output,
    Use,
    Create,
}

pub(super) struct Binding {
    pub(super) mode: Mode,
    pub(super) units: Vec<i64>,
    /// `(MONITOR)` stands among the units.
    pub(super) is_monitor: bool,
    /// As in `CR0`.
    pub(super) device: String,
    pub(super) medium: Medium,
    /// That of a magnetic tape, unless it is a work tape.
    pub(super) file: Option<String>,
}

/// mode unit {, unit} = device [/FORMATTED] [( file )]. `None` for another statement.
pub(super) fn parse(reading: &mut Reading<'_>, text: &str) -> Option<Result<Binding, Diagnostic>> {
    const MODES: [(&str, Mode); 4] =
        [("INPUT", Mode::Input), ("OUTPUT", Mode::Output), ("USE", Mode::Use), ("CREATE", Mode::Create)];
    let (word, mode) = MODES.into_iter().find(|(word, _)| text.starts_with(word))?;
    Some(binding(reading, word, mode, &text[word.len()..]))
}

fn binding(reading: &mut Reading<'_>, word: &str, mode: Mode, rest: &str) -> Result<Binding, Diagnostic> {
    let malformed = reading.malformed(word, "INPUT 1=CR0, OUTPUT 2,(MONITOR)=LP0 or CREATE 3=MT1/FORMATTED (NAME)");
    let (list, device) = rest.split_once('=').ok_or_else(|| malformed.clone())?;
    let (monitors, numbers): (Vec<&str>, Vec<&str>) = list.split(',').partition(|unit| *unit == "(MONITOR)");
    let unit = |number: &str| match number.parse() {
        Ok(unit @ 0..=LAST_UNIT) => Ok(unit),
        Ok(_) => Err(reading.error(format!("there is no unit {number}"), format!("units go from 0 to {LAST_UNIT}"))),
        Err(_) => Err(malformed.clone()),
    };
    let units = numbers.into_iter().map(unit).collect::<Result<_, _>>()?;
    let (device, file) = device.split_at(device.find('(').unwrap_or(device.len()));
    let (device, qualifier) = device.split_once('/').unwrap_or((device, ""));
    let (medium, device) = medium(reading, word, mode, device)?;
    match qualifier {
        "" => {}
        "FORMATTED" | "UNFORMATTED" if medium == Medium::MagneticTape => {}
        _ if qualifier.parse::<u16>().is_ok() => {
            reading.note("a record length belongs to ICL's later compilers, and has no effect here")
        }
        _ => return Err(malformed),
    }
    let punched = reading.punched();
    let name = punched.split_once('=').and_then(|(_, rest)| rest.split_once('(')?.1.trim_end().strip_suffix(')'));
    let file = match (name, medium) {
        (Some(name), Medium::MagneticTape) => Some(reading.file_name(name)?),
        _ if !file.is_empty() => return Err(malformed),
        (_, Medium::MagneticTape) if mode != Mode::Use => {
            let help = format!("put its name after it, as in {device} (SURVEY DATA); only USE takes a work tape");
            return Err(reading.error(format!("the tape of this {word} statement has no name"), help));
        }
        _ => None,
    };
    Ok(Binding { mode, units, is_monitor: !monitors.is_empty(), device, medium, file })
}

fn medium(reading: &Reading<'_>, word: &str, mode: Mode, device: &str) -> Result<(Medium, String), Diagnostic> {
    let (kind, number) = device.split_at_checked(2).unwrap_or((device, ""));
    let (medium, only) = match kind {
        "CR" => (Medium::Cards, Some(Mode::Input)),
        "CP" => (Medium::Cards, Some(Mode::Output)),
        "TR" => (Medium::PaperTape, Some(Mode::Input)),
        "TP" => (Medium::PaperTape, Some(Mode::Output)),
        "LP" => (Medium::Paper, Some(Mode::Output)),
        "MT" => (Medium::MagneticTape, None),
        "ED" | "DA" => return Err(reading.discs()),
        _ => {
            return Err(
                reading.error(format!("there is no peripheral {device}"), "use CR, CP, TR, TP, LP or MT, and a number")
            );
        }
    };
    let Ok(number @ 0..=LAST_DEVICE) = number.parse() else {
        let help = format!("its number goes from 0 to {LAST_DEVICE}; in {kind}0 that is a zero, not the letter O");
        return Err(reading.error(format!("there is no peripheral {device}"), help));
    };
    match only {
        Some(only) if only != mode => Err(reading.error(
            format!("{device} cannot stand in {word}"),
            format!("name it in {}", if only == Mode::Input { "INPUT" } else { "OUTPUT" }),
        )),
        _ => Ok((medium, format!("{kind}{number}"))),
    }
}

/// The peripherals of one program description, each with its card.
#[derive(Default)]
pub(super) struct Bindings(pub(super) Vec<(Binding, Card)>);

impl Bindings {
    /// A device that is named again in the same way gains the new numbers.
    pub(super) fn add(&mut self, mut binding: Binding, card: &Card) -> Result<(), Diagnostic> {
        let is_same = |other: &Binding| {
            (&other.device, other.mode, &other.file) == (&binding.device, binding.mode, &binding.file)
        };
        for (other, earlier) in self.0.iter().filter(|(other, _)| !is_same(other)) {
            let monitors = [&binding, other].map(|one| one.is_monitor.then_some(one.mode == Mode::Input));
            let what = match binding.units.iter().find(|unit| other.units.contains(unit)) {
                Some(unit) => format!("unit {unit}"),
                None if monitors[0].is_some() && monitors[0] == monitors[1] => "(MONITOR)".to_owned(),
                None => continue,
            };
            let error = Diagnostic::error(format!("{what} is given two peripherals")).at(card.whole());
            return Err(error.also(earlier.whole(), "the first").help("take it out of one of the two statements"));
        }
        match self.0.iter().position(|(other, _)| is_same(other)) {
            Some(index) => {
                let (same, _) = &mut self.0[index];
                binding.units.retain(|unit| !same.units.contains(unit));
                same.units.append(&mut binding.units);
                same.is_monitor |= binding.is_monitor;
            }
            None => self.0.push((binding, card.clone())),
        }
        Ok(())
    }
}

impl Binding {
    pub(super) fn takes_trace(&self) -> bool {
        self.is_monitor && self.mode != Mode::Input
    }

    pub(super) fn is_reader(&self) -> bool {
        self.mode == Mode::Input && self.medium != Medium::MagneticTape
    }

    pub(super) fn peripheral(&self) -> Peripheral {
        Peripheral {
            units: self.units.iter().copied().chain(self.takes_trace().then_some(MONITOR_UNIT)).collect(),
            medium: self.medium,
            can_read: self.mode != Mode::Output,
            can_write: self.mode != Mode::Input,
        }
    }
}
