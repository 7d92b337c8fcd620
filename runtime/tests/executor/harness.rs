//! A tiny assembler that stands in for the compiler, and a host that records what it hears.

use std::collections::HashMap;
use std::fs::File;
use std::io;

use deckhand_abi::memory::{Exchange, Reference};
use deckhand_abi::services::Service;
use deckhand_abi::{
    Catches, CodeRange, Entry, Image, Initial, Item, Relocation, Segment, Site, Specifier, Statement, Target, format,
};
use deckhand_machines::{Bits, Operation, System, Type};
use deckhand_runtime::{
    Ending, FileKind, FileTarget, Host, LineEnd, OpenError, OpenRequest, OpenStatus, OpenedFile, Program, Report, Setup,
};

pub type Said = (Specifier, u64);

#[derive(Clone, Copy)]
pub struct Variable {
    pub item: Item,
    pub address: u32,
    pub count: u64,
}

impl Variable {
    /// With the length that text has, or the size of a number.
    pub fn word(self) -> u64 {
        let length = match self.item {
            Item::Text(length) => length,
            Item::Integer(size) | Item::Real(size) | Item::Complex(size) | Item::Logical(size) => size.into(),
        };
        Reference { address: self.address, length }.word()
    }
}

pub fn unit(number: i64) -> Said {
    (Specifier::Unit, number as u64)
}

pub const LIST: Said = (Specifier::ListDirected, 0);

/// Generated code keeps the arena's base in rbx and the trail in rbp. Every call comes from site 0.
pub struct Builder {
    pub image: Image,
    pub setup: Setup,
    pub host: Recorder,
    /// What the statements from here on catch.
    pub catches: Catches,
    /// The status of the last statement.
    pub status: Variable,
}

impl Builder {
    pub fn new(system: System) -> Self {
        let origin = u64::from(system.machine().layout().origin);
        let image = Image {
            system,
            machine: system.machine(),
            files: Vec::new(),
            switches: Default::default(),
            is_fortran_77: false,
            symbols: Vec::new(),
            recovery: None,
            overlays: Vec::new(),
            // push rbx; mov rbx, rdi; mov rbp, rsi
            code: vec![0x53, 0x48, 0x89, 0xFB, 0x48, 0x89, 0xF5],
            relocations: Vec::new(),
            start: 0,
            arena: Segment { bytes: origin..origin + 4, initial: Vec::new() },
            private: Segment::default(),
            operations: Vec::new(),
            formats: Vec::new(),
            namelists: Vec::new(),
            residents: Vec::new(),
            texts: vec![String::new()],
            routines: vec!["MAIN".to_owned()],
            sites: (1..=2).map(|statement| Site { routine: 0, statement, address: 0x4000 + 8 * statement }).collect(),
            code_ranges: vec![CodeRange { code: 0..u32::MAX, site: 0 }],
        };
        let status = Variable { item: Item::Integer(4), address: origin as u32, count: 1 };
        Self { image, setup: Setup::default(), host: Recorder::default(), catches: Catches::default(), status }
    }

    pub fn variable(&mut self, item: Item, count: u64, bytes: Vec<u8>) -> Variable {
        let offset = self.image.arena.bytes.end;
        self.image.arena.bytes.end += bytes.len() as u64;
        self.image.arena.initial.push(Initial { offset, bytes, count: 1 });
        Variable { item, address: offset as u32, count }
    }

    fn words(&mut self, item: Item, words: Vec<Bits>) -> Variable {
        let mut bytes = vec![0; 4 * words.len()];
        let layout = self.image.system.machine().layout();
        words.iter().zip(bytes.chunks_mut(4)).for_each(|(&bits, storage)| layout.store(bits, storage));
        self.variable(item, words.len() as u64, bytes)
    }

    pub fn integers(&mut self, values: &[i32]) -> Variable {
        self.words(Item::Integer(4), values.iter().map(|&value| (value as u32).into()).collect())
    }

    pub fn real_bits(&self, hundredths: i32) -> Bits {
        let digits: Vec<_> = hundredths.abs().to_string().bytes().map(|digit| digit - b'0').collect();
        self.image.system.machine().real_from_decimal(Type::Real(4), hundredths < 0, &digits, -2).unwrap()
    }

    pub fn reals(&mut self, hundredths: &[i32]) -> Variable {
        self.words(Item::Real(4), hundredths.iter().map(|&value| self.real_bits(value)).collect())
    }

    pub fn logical(&mut self) -> Variable {
        self.words(Item::Logical(4), vec![0])
    }

    pub fn text(&mut self, text: &str) -> Variable {
        let characters = self.image.system.machine().characters();
        let codes: Vec<_> = text.chars().map(|character| characters.encode(character).unwrap()).collect();
        self.variable(Item::Text(codes.len() as u32), 1, codes)
    }

    pub fn say(&mut self, specifier: Specifier, text: &str) -> Said {
        (specifier, self.text(text).word())
    }

    pub fn format(&mut self, text: &str) -> Said {
        let text: Vec<_> = text.chars().collect();
        self.image.formats.push(format::parse(&text, self.image.system.machine().characters()).unwrap().format);
        (Specifier::Format, self.image.formats.len() as u64 - 1)
    }

    pub fn code(&mut self, bytes: &[u8]) {
        self.image.code.extend(bytes);
    }

    /// `mov register, target`, where `opcode` names the register.
    pub fn load_address(&mut self, opcode: u8, target: Target, addend: usize) {
        self.code(&[0x48, opcode]);
        self.image.relocations.push(Relocation { offset: self.image.code.len() as u32, target, addend: addend as i64 });
        self.code(&[0; 8]);
    }

    /// Fills rdi, rsi, rdx and rcx, as far as there are words.
    pub fn load_arguments(&mut self, words: &[u64]) {
        for (opcode, word) in [0xBF, 0xBE, 0xBA, 0xB9].into_iter().zip(words) {
            self.code(&[0x48, opcode]);
            self.code(&word.to_le_bytes());
        }
    }

    pub fn call_target(&mut self, target: Target) {
        self.load_address(0xB8, target, 0);
        self.code(&[0xFF, 0xD0]); // call rax
    }

    pub fn call(&mut self, entry: Entry, arguments: &[u64]) {
        self.load_arguments(&[&[0], arguments].concat());
        self.call_target(Target::Entry(entry));
    }

    /// Stores eax, in the machine's byte order.
    pub fn keep_result(&mut self, variable: Variable) {
        if self.image.system != System::Native {
            self.code(&[0x0F, 0xC8]); // bswap eax
        }
        self.code(&[0x89, 0x83]); // mov [rbx + address], eax
        self.code(&variable.address.to_le_bytes());
    }

    fn set_private(&mut self, offset: usize, word: u64) {
        self.load_arguments(&[word]);
        self.load_address(0xB8, Target::Private, offset);
        self.code(&[0x48, 0x89, 0x38]); // mov [rax], rdi
    }

    pub fn apply(&mut self, operation: Operation, operands: &[Bits]) {
        for (index, &bits) in operands.iter().enumerate() {
            self.set_private(std::mem::offset_of!(Exchange, operands) + index * size_of::<Bits>(), bits as u64);
        }
        self.image.operations.push(operation);
        self.call(Entry::Apply, &[self.image.operations.len() as u64 - 1]);
    }

    pub fn service(&mut self, service: Service, arguments: &[Variable]) {
        for (index, argument) in arguments.iter().enumerate() {
            let word = if matches!(argument.item, Item::Text(_)) { argument.word() } else { argument.address.into() };
            self.set_private(std::mem::offset_of!(Exchange, arguments) + 8 * index, word);
        }
        self.call(Entry::Service, &[service as u64, arguments.len() as u64]);
    }

    pub fn statement(&mut self, statement: Statement, said: &[Said]) {
        said.iter().for_each(|&(specifier, word)| self.call(Entry::Specify, &[specifier as u64, word]));
        self.call(Entry::Begin, &[statement as u64, self.catches.word()]);
        self.keep_result(self.status);
    }

    pub fn finish(&mut self, list: &[Variable]) {
        for variable in list {
            self.call(Entry::Transfer, &[variable.item.word(), variable.address.into(), variable.count]);
        }
        self.call(Entry::Finish, &[]);
        self.keep_result(self.status);
    }

    pub fn read(&mut self, said: &[Said], list: &[Variable]) {
        self.statement(Statement::Read, said);
        self.finish(list);
    }

    pub fn write(&mut self, said: &[Said], list: &[Variable]) {
        self.statement(Statement::Write, said);
        self.finish(list);
    }

    pub fn print(&mut self, format: &str, list: &[Variable]) {
        let format = self.format(format);
        self.write(&[unit(6), format], list);
    }

    /// Prints the last statement's status.
    pub fn print_status(&mut self) {
        let (status, copy) = (self.status, self.integers(&[0]));
        self.call(Entry::MoveText, &[copy.word(), status.word()]);
        self.print("(I4)", &[copy]);
    }

    pub fn forever(&mut self, body: impl FnOnce(&mut Self)) {
        let start = self.image.code.len() as i32;
        body(self);
        self.code(&[0xE9]); // jmp start
        self.code(&(start - self.image.code.len() as i32 - 4).to_le_bytes());
    }

    pub fn cards(&mut self, cards: &[&str]) {
        self.host.cards = cards.iter().map(|&card| card.to_owned()).collect();
    }

    pub fn run(mut self) -> (Recorder, Ending) {
        self.call(Entry::Stop, &[0, 0]);
        let ending = Program::start(&self.image, &self.setup).unwrap().serve(&mut self.host);
        (self.host, ending)
    }

    #[track_caller]
    pub fn prints(self, expected: &[&str]) -> Recorder {
        let (host, ending) = self.run();
        assert!(ending.is_well(), "{:?}", host.reports);
        assert_eq!(host.printed, expected);
        host
    }

    /// Checks that an error with these words in it ends the program.
    #[track_caller]
    pub fn fails(self, words: &str) -> Recorder {
        let (host, ending) = self.run();
        assert!(!ending.is_well());
        assert!(host.reports.iter().any(|report| report.message.contains(words)), "{:?}", host.reports);
        host
    }
}

pub struct Recorder {
    pub printed: Vec<String>,
    pub punched: Vec<String>,
    pub console: Vec<String>,
    pub reports: Vec<Report>,
    pub cards: Vec<String>,
    /// The printer's pipe closes after this many records.
    pub paper: usize,
    pub folder: tempfile::TempDir,
    work_files: HashMap<i64, File>,
}

impl Default for Recorder {
    fn default() -> Self {
        Self {
            printed: Vec::new(),
            punched: Vec::new(),
            console: Vec::new(),
            reports: Vec::new(),
            cards: Vec::new(),
            paper: usize::MAX,
            folder: tempfile::tempdir().unwrap(),
            work_files: HashMap::new(),
        }
    }
}

impl Host for Recorder {
    fn print(&mut self, record: &str, end: LineEnd) -> io::Result<()> {
        if self.printed.len() == self.paper {
            return Err(io::ErrorKind::BrokenPipe.into());
        }
        self.printed.push(format!("{record}{}", if end == LineEnd::Open { "$" } else { "" }));
        Ok(())
    }

    fn punch(&mut self, record: &str) -> io::Result<()> {
        self.punched.push(record.to_owned());
        Ok(())
    }

    fn console(&mut self, text: &str) -> io::Result<()> {
        self.console.push(text.to_owned());
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }

    fn pause(&mut self, text: &str) -> io::Result<()> {
        self.console(text)
    }

    fn read_cards(&mut self) -> io::Result<Vec<String>> {
        Ok(self.cards.drain(..self.cards.len().min(2)).collect())
    }

    fn open(&mut self, request: OpenRequest) -> Result<OpenedFile, OpenError> {
        let work = |file| {
            Ok(OpenedFile { file, name: "work file".to_owned(), kind: FileKind::Work, traits: Default::default() })
        };
        match request.target {
            FileTarget::Scratch | FileTarget::Local(_) => work(tempfile::tempfile().unwrap()),
            FileTarget::Unit | FileTarget::Later(_) => {
                let file = self.work_files.entry(request.unit).or_insert_with(|| tempfile::tempfile().unwrap());
                work(file.try_clone().unwrap())
            }
            FileTarget::Named { name, status } => {
                let path = self.folder.path().join(&name);
                match File::options().read(true).write(true).create(status != OpenStatus::Old).open(path) {
                    Ok(file) => Ok(OpenedFile { file, name, kind: FileKind::Host, traits: Default::default() }),
                    Err(_) => Err(OpenError { message: format!("cannot open {name}"), help: None }),
                }
            }
        }
    }

    fn delete(&mut self, request: OpenRequest) -> Result<(), OpenError> {
        match request.target {
            FileTarget::Named { name, .. } => std::fs::remove_file(self.folder.path().join(name)).unwrap(),
            _ => drop(self.work_files.remove(&request.unit)),
        }
        Ok(())
    }

    fn find(&mut self, name: &str) -> Option<String> {
        self.folder.path().join(name).exists().then(|| name.to_owned())
    }

    fn report(&mut self, report: Report) {
        self.reports.push(report);
    }
}
