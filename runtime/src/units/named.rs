//! Units that stand for files with names, on a system whose PROGRAM card declares them.
//!
//! Such a file is lines of text wherever it lies. Marks part it into records, and an unformatted record is a line of
//! octal words. An end of file ends no program: it sets a flag, which the program must test before it reads again.

use std::collections::BTreeMap;
use std::rc::Rc;

use deckhand_abi::{ProgramFile, Specifier, StandardUnit};
use deckhand_cards::mark::{BINARY_RECORD, BUFFERED_RECORD, Mark};
use deckhand_machines::{Packing, Type};

use super::{Device, SharedFile, Unit};
use crate::error::{Error, Kind, Problem};
use crate::executor::Executor;
use crate::host::{FileKind, FileTarget, Intent, LineEnd, OpenRequest, Severity};
use crate::monitor::Detail;
use crate::text::decode;
use crate::transfer::Specifiers;

const INPUT: &str = "INPUT";
const OUTPUT: &str = "OUTPUT";
const PUNCH: &str = "PUNCH";

/// Each is remembered for good, and asking about a file does not open it.
const MOST_NAMES: usize = 4096;

#[derive(Clone, Copy)]
pub struct NamingRules {
    /// Unit n is the file that has this and then n for its name.
    pub prefix: &'static str,
    /// The most characters in a formatted record, unless the PROGRAM card says otherwise.
    pub record_length: usize,
}

#[derive(Default)]
pub struct NamedFiles {
    /// The number of the file that each way of naming one has come to.
    known: BTreeMap<Designator, i64>,
    states: BTreeMap<i64, State>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Designator {
    /// A unit's number, or a word that holds a file's name.
    Number(i64),
    Name(&'static str),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Formatted,
    Unformatted,
    Buffered,
}

impl Form {
    pub fn of(is_formatted: bool) -> Self {
        if is_formatted { Form::Formatted } else { Form::Unformatted }
    }
}

#[derive(Default)]
pub struct State {
    pub name: Rc<str>,
    /// The last READ met an end of file, and the program has not asked.
    pub is_at_end: bool,
    /// The words that the last BUFFER IN moved.
    pub length: usize,
    /// That of the transfers since it was last positioned.
    form: Option<Form>,
    pub longest_record: Option<usize>,
    /// An end of record is an end of file.
    is_input: bool,
}

impl Executor {
    pub fn state(&mut self, unit: i64) -> &mut State {
        self.units.named.states.entry(unit).or_default()
    }

    /// Each file that the program has used.
    pub fn named_states(&self) -> impl Iterator<Item = &State> {
        self.units.named.states.values().filter(|state| !state.name.is_empty())
    }

    /// Where an end of file only sets a flag, a program that lacks its data can otherwise end well without a word.
    pub fn warn_of_unheeded_ends(&mut self) {
        let names: Vec<_> =
            self.named_states().filter(|state| state.is_at_end).map(|state| state.name.clone()).collect();
        for name in names {
            let message = format!("a READ met the end of {name}, and the program went on without asking EOF");
            let help = "the variables of that READ kept their old values; see that the program has all of its data";
            self.output.report(Problem::new(message).with_help(help), Severity::Warning);
        }
    }

    pub(super) fn named_unit(&mut self, specifiers: &Specifiers, intent: Intent) -> Result<Unit, Error> {
        let designator = match specifiers.word(Specifier::StandardUnit).and_then(StandardUnit::from_repr) {
            Some(StandardUnit::Reader) => Designator::Name(INPUT),
            Some(StandardUnit::Printer) => Designator::Name(OUTPUT),
            Some(StandardUnit::Punch) => Designator::Name(PUNCH),
            None => Designator::Number(specifiers.integer(Specifier::Unit).unwrap_or(0)),
        };
        self.designated(designator, intent)
    }

    /// The unit, connected to its file if it was not yet.
    pub fn designated(&mut self, designator: Designator, intent: Intent) -> Result<Unit, Error> {
        let number = self.file_number(designator)?;
        let name = self.state(number).name.clone();
        self.monitor.hear(Detail::File(&name));
        let device = match (self.units.files.get(&number), &*name) {
            (Some(file), _) => Device::File(file.clone()),
            (None, OUTPUT) => Device::Printer,
            (None, PUNCH) => Device::Punch,
            (None, INPUT) if !self.setup.loader.has_local_files => Device::Reader,
            (None, name) => Device::File(self.connect(OpenRequest {
                unit: number,
                target: FileTarget::Local(name.into()),
                intent,
            })?),
        };
        Ok(Unit { number, device })
    }

    /// A file has its unit's number, or if it is named after none, a number below zero.
    pub fn file_number(&mut self, designator: Designator) -> Result<i64, Error> {
        if let Designator::Number(number @ 0..) = designator
            && self.units.files.contains_key(&number)
        {
            return Ok(number);
        }
        if let Some(&number) = self.units.named.known.get(&designator) {
            return Ok(number);
        }
        if self.units.named.known.len() >= MOST_NAMES {
            let error = Error::new(Kind::UnitNumber, format!("the program names more than {MOST_NAMES} files"));
            return Err(error.with_help("check that the unit's variable has been given a value"));
        }
        let rules = self.conventions.units.naming.as_ref().expect("the system names its files");
        let own_name = self.spelled(designator, rules.prefix);
        let (mut name, length) = self.declared(designator, &own_name)?;
        let is_input = name == INPUT;
        if matches!(designator, Designator::Number(number) if self.setup.given_units.contains(&number)) {
            name = own_name;
        }
        let states = &self.units.named.states;
        let number = name.strip_prefix(rules.prefix).and_then(|digits| digits.parse::<u16>().ok()).map(i64::from);
        let number = number.or(states.iter().find(|(_, state)| *state.name == name).map(|(&number, _)| number));
        let number = number.unwrap_or(-1 - states.len() as i64);
        let is_limited = !self.image.files.is_empty() && !self.image.is_fortran_77;
        let longest_record = is_limited.then(|| length.map_or(rules.record_length, |length| length as usize));
        let state = self.state(number);
        (state.name, state.longest_record, state.is_input) = (name.into(), longest_record, is_input);
        self.units.named.known.insert(designator, number);
        Ok(number)
    }

    fn spelled(&self, designator: Designator, prefix: &str) -> String {
        let number = match designator {
            Designator::Name(name) => return name.to_owned(),
            Designator::Number(number) if number.unsigned_abs() <= u32::MAX.into() => {
                return format!("{prefix}{number}");
            }
            Designator::Number(number) => number,
        };
        let mut word = vec![0; self.layout.bytes(self.layout.integer.into()) as usize];
        self.layout.store(
            self.machine.integer_bits(Type::Integer(self.layout.integer), number.into()).unwrap_or(0),
            &mut word,
        );
        decode(self.characters, &self.layout.unpack(&word, Packing::Packed))
            .take_while(char::is_ascii_alphanumeric)
            .collect()
    }

    /// The file's name in this run, and its record length if the PROGRAM card gives one.
    fn declared(&mut self, designator: Designator, name: &str) -> Result<(String, Option<u32>), Error> {
        let files: &[ProgramFile] = &self.image.files;
        let find = |name: &str| files.iter().position(|file| file.name == name);
        let renamed =
            |position: usize| self.setup.loader.file_names.get(position).filter(|name| !name.is_empty()).cloned();
        let rules = &self.conventions.units;
        let Some(mut position) = find(name) else {
            let standard = match designator {
                Designator::Name(name) => name,
                Designator::Number(number) if !files.is_empty() && !self.image.is_fortran_77 => {
                    self.monitor.hear(Detail::File(&name.into()));
                    let error = Error::new(Kind::UnitNumber, format!("the PROGRAM card declares no file {name}"))
                        .on_unit(number);
                    return Err(error.with_help(format!("add {name} to its list, or {name}=INPUT or {name}=OUTPUT")));
                }
                Designator::Number(number) if number == rules.reader => INPUT,
                Designator::Number(number) if number == rules.printer => OUTPUT,
                Designator::Number(_) => name,
            };
            let position = [INPUT, OUTPUT].iter().position(|own| files.is_empty() && *own == standard);
            return Ok((position.and_then(renamed).unwrap_or(standard.to_owned()), None));
        };
        // A file that is the same as another is counted among those that the job can rename, but takes no new name.
        for _ in files {
            let Some(other) = &files[position].same_as else { break };
            let Some(next) = find(other) else { return Ok((other.clone(), None)) };
            position = next;
        }
        Ok((renamed(position).unwrap_or(files[position].name.clone()), files[position].record_length))
    }

    /// Checks a sequential transfer against what went before it.
    pub fn begin_named(&mut self, unit: &Unit, intent: Intent, form: Form) -> Result<(), Error> {
        self.monitor.hear(Detail::Form(form));
        let state = self.state(unit.number);
        if intent == Intent::Read && state.is_at_end {
            let error = unit.error(Kind::EndOfFile, "is read again after its end of file");
            return Err(error.with_help("supply the missing data, or test EOF after the READ"));
        }
        state.is_at_end = false;
        let Device::File(file) = &unit.device else { return Ok(()) };
        if intent == Intent::Read && file.borrow().is_after_write {
            return Err(unit
                .error(Kind::AfterEndFile, "is read straight after it was written")
                .with_help("put in a REWIND"));
        }
        match state.form.replace(form) {
            Some(before) if before != form && ![before, form].contains(&Form::Buffered) => Err(mixed(unit)),
            _ => Ok(()),
        }
    }

    pub(super) fn reposition_named(&mut self, unit: i64) {
        self.transfers.forget_record(unit);
        if let Some(state) = self.units.named.states.get_mut(&unit) {
            (state.is_at_end, state.form) = (false, None);
        }
    }

    /// OPEN, where it leaves the unit with the job's input or output. Tells whether it does.
    pub(super) fn open_standard(&mut self, unit: i64, target: &FileTarget) -> Result<bool, Error> {
        let designator = match target {
            _ if self.conventions.units.naming.is_none() => None,
            FileTarget::Named { name, .. } => {
                [INPUT, OUTPUT, PUNCH].into_iter().find(|own| own == name).map(Designator::Name)
            }
            _ => (*target == FileTarget::Unit).then_some(Designator::Number(unit)),
        };
        let Some(number) = designator.map(|designator| self.file_number(designator)).transpose()? else {
            return Ok(false);
        };
        self.units.named.known.insert(Designator::Number(unit), number);
        Ok([INPUT, OUTPUT, PUNCH].contains(&&*self.state(number).name))
    }

    /// Sets the flag for an end of file, if that is all that this one does.
    pub fn flags_end(&mut self, unit: Option<i64>) -> bool {
        let unit = unit.filter(|_| self.conventions.units.naming.is_some() && !self.image.is_fortran_77);
        unit.is_some_and(|unit| !std::mem::replace(&mut self.state(unit).is_at_end, true))
    }

    fn read_line(&mut self, unit: &Unit, line: &mut String) -> Result<bool, Error> {
        let Device::File(file) = &unit.device else {
            return Ok(self.next_card().map(|card| (*card).clone_into(line)).is_some());
        };
        let (mut bytes, is_text) = (std::mem::take(line).into_bytes(), file.borrow().kind == FileKind::Host);
        if is_text {
            self.recognise_text(file)?;
        }
        let is_read = file.borrow_mut().read(&mut bytes)?;
        *line = match is_text {
            true => String::from_utf8(bytes)
                .unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect()),
            false => decode(self.machine.tape_characters(), &bytes).collect(),
        };
        Ok(is_read)
    }

    /// Gives codes if `form` is formatted, and otherwise storage. False at an end of file.
    pub fn read_named(
        &mut self,
        unit: &Unit,
        form: Form,
        record: &mut Vec<u8>,
        line: &mut String,
    ) -> Result<bool, Error> {
        loop {
            match self.read_line(unit, line)?.then(|| Mark::of(line)) {
                Some(Some(Mark::EndOfRecord)) if !self.state(unit.number).is_input => self.poll(),
                None | Some(Some(_)) => return Ok(false),
                Some(None) => break,
            }
        }
        let buffered = line.strip_prefix(BUFFERED_RECORD);
        match (line.strip_prefix(BINARY_RECORD).or(buffered), form) {
            (None, Form::Formatted) => self.encode(line.chars(), record),
            (None, Form::Buffered) => {
                let mut codes = Vec::new();
                self.encode(line.trim_end().chars(), &mut codes);
                record
                    .resize(self.layout.bytes(self.layout.units_for(codes.len() as u64, Packing::Packed)) as usize, 0);
                self.layout.pack(&codes, self.characters.blank(), record, Packing::Packed);
            }
            (Some(octal), Form::Unformatted | Form::Buffered) => {
                self.words_of(octal.as_bytes(), record).ok_or_else(|| mixed(unit))?
            }
            (Some(octal), Form::Formatted) if buffered.is_some() => {
                self.words_of(octal.as_bytes(), record).ok_or_else(|| mixed(unit))?;
                *record = self.layout.unpack(record, Packing::Packed).into_owned();
            }
            _ => return Err(mixed(unit)),
        }
        Ok(true)
    }

    /// `record` is as [`Executor::read_named`] gives it.
    pub fn write_named(&mut self, file: &SharedFile, form: Form, record: &[u8], end: LineEnd) -> Result<(), Error> {
        let line = match form {
            Form::Formatted => decode(self.characters, record).collect(),
            Form::Unformatted => self.line_of(BINARY_RECORD, record),
            Form::Buffered => self.line_of(BUFFERED_RECORD, record),
        };
        let (is_text, code) = (file.borrow().kind == FileKind::Host, self.machine.tape_characters());
        let bytes = if is_text {
            line.into_bytes()
        } else {
            format!("{line:1}").bytes().map(|own| code.encode_ascii(own)).collect()
        };
        self.alter(file, |file| file.write(&bytes, end))
    }

    pub fn octal_digits(&self) -> usize {
        usize::from(self.layout.unit_bits / 3)
    }

    pub fn line_of(&self, prefix: &str, storage: &[u8]) -> String {
        let mut line = prefix.to_owned();
        for unit in storage.chunks_exact(self.layout.unit_bytes.into()) {
            let word = self.layout.load(unit) as u64;
            line.extend((0..self.octal_digits()).rev().map(|place| char::from(b'0' + (word >> (3 * place) & 7) as u8)));
        }
        line
    }

    /// `None` if it is not whole words in octal.
    pub fn words_of(&self, octal: &[u8], storage: &mut Vec<u8>) -> Option<()> {
        let (words, bytes) =
            (octal.trim_ascii_end().chunks_exact(self.octal_digits()), usize::from(self.layout.unit_bytes));
        storage.resize(words.len() * bytes, 0);
        words.remainder().is_empty().then_some(())?;
        for (digits, unit) in words.zip(storage.chunks_exact_mut(bytes)) {
            let word = digits
                .iter()
                .try_fold(0, |word, digit| Some(word << 3 | u64::from(char::from(*digit).to_digit(8)?)))?;
            self.layout.store(word.into(), unit);
        }
        Some(())
    }
}

fn mixed(unit: &Unit) -> Error {
    unit.error(Kind::MixedForms, "is used for both formatted and unformatted records")
        .with_help("read a file in the way that it was written, and REWIND it before changing")
}
