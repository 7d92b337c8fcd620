//! The routines of FORTRAN Extended's library that no other system has, or has in another way.

mod debug;
mod files;
mod post_mortem;
mod random_files;

use std::any::Any;
use std::collections::BTreeMap;

use deckhand_abi::services::Service;
use deckhand_abi::{Catches, Item};
use deckhand_machines::cdc6600::{Seed, legality};
use deckhand_machines::{Packing, Type};

use super::Call;
use crate::cdc6600::Nos;
use crate::channel::{Farewell, Request};
use crate::editing::Editor;
use crate::error::{Error, Kind, Problem};
use crate::executor::{Executor, LINE_LIMIT};
use crate::text::decode;

const WORD_BYTES: usize = 8;
const SIGN: u64 = 1 << 59;

/// What these routines remember between calls.
#[derive(Default)]
pub struct Library {
    seed: Option<Seed>,
    random_files: BTreeMap<i64, random_files::RandomFile>,
    debug: debug::State,
    post_mortem: post_mortem::State,
}

fn nos(executor: &mut Executor) -> &mut Nos {
    (&mut *executor.monitor as &mut dyn Any).downcast_mut().expect("the library belongs to its monitor")
}

/// Tells whether the routine is one of these.
pub fn serve(call: &mut Call<'_>) -> bool {
    use Service::*;
    match call.service {
        Ranf | Srand | Ranget => call.random_word(),
        Date | Jdate | Time | Clock => call.clock_word(),
        Legvar => {
            let word = call.word(0);
            call.return_integer(legality(word));
        }
        Remark | Displa => call.dayfile_message(),
        SystemError | Systemc | Limerr | Numerr => call.error_control(),
        Overlay => call.overlay(),
        Movlev => call.move_words(0, 1),
        Readec => call.move_words(1, 0),
        Dump | Pdump => call.dump_words(),
        Eof | Unit | Length | Lengthx | Iochec | BufferIn | BufferOut => call.file_routine(),
        Openms | Readms | Writms | Stindx | Closms => call.random_file(),
        Strace | Debug => call.debug(),
        Pmdarry | Pmddump | Pmdload | Pmdstop => call.post_mortem(),
        // A batch job has no terminal to connect.
        Connec => {}
        _ => return false,
    }
    true
}

/// The last that the library does, before the files are closed.
pub fn conclude(executor: &mut Executor, farewell: &Farewell) {
    if farewell.reason == LINE_LIMIT {
        executor.output.print_last(
            &[" OUTPUT FILE LINE LIMIT EXCEEDED", " ERROR NUMBER   83 DETECTED BY OUTC="].map(str::to_owned),
        );
    }
    random_files::close_all(executor);
    if !farewell.well {
        post_mortem::after_failure(executor);
    }
    if let Some(words) = nos(executor).last_words.take() {
        executor.output.post(&Request::Console(&words));
    }
}

fn word_at(executor: &mut Executor, address: u32) -> u64 {
    executor.layout.load(executor.storage(address, 1)) as u64
}

fn set_word_at(executor: &mut Executor, address: u32, word: u64) {
    executor.layout.store(word.into(), executor.storage(address, 1));
}

impl Call<'_> {
    fn library(&mut self) -> &mut Library {
        &mut nos(self.executor).library
    }

    fn word(&mut self, index: usize) -> u64 {
        let address = self.argument(index).address;
        word_at(self.executor, address)
    }

    /// Whatever type the caller has for the function.
    fn return_word(&mut self, word: u64) {
        let result = &mut self.executor.memory.exchange().result;
        result.fill(0);
        result[..WORD_BYTES].copy_from_slice(&word.to_le_bytes());
    }

    /// Text in numbers ends with its word of zeros, or after `most` words.
    fn hollerith(&mut self, index: usize, most: u32) -> String {
        let argument = self.argument(index);
        if argument.length != 0 {
            let span = self.executor.text_span(argument);
            return decode(
                self.executor.characters,
                &self.executor.layout.unpack(&self.executor.memory.arena()[span], Packing::Spread),
            )
            .collect();
        }
        let mut codes = Vec::new();
        for address in (0..most).map(|word| argument.address.saturating_add(word)) {
            let word = word_at(self.executor, address);
            codes.extend_from_slice(&self.executor.layout.unpack(&word.to_le_bytes(), Packing::Packed));
            if word & 0o7777 == 0 {
                break;
            }
        }
        decode(self.executor.characters, &codes).collect::<String>().trim_end_matches([':', ' ']).to_owned()
    }

    /// An error of table B-5. It returns only if the error is not fatal.
    fn numbered_error(&mut self, number: i64, text: &str, routine: &'static str, problem: Problem) {
        nos(self.executor).announce(number, text, routine);
        let mut error = Error::new(Kind::BadRequest, "");
        *error.problem = problem;
        self.executor.abandon(error, Catches::default());
    }

    /// `RANF(dummy)`, `RANSET(seed)` and `RANGET(seed)`
    fn random_word(&mut self) {
        let mut seed = self.library().seed.unwrap_or(Seed::FIRST);
        match self.service {
            Service::Ranf => self.return_word(seed.draw()),
            Service::Srand => seed = Seed::of_real(self.word(0)),
            _ => {
                let address = self.argument(0).address;
                set_word_at(self.executor, address, seed.as_real());
            }
        }
        self.library().seed = Some(seed);
    }

    /// Each gives its word both as a function and in its argument.
    fn clock_word(&mut self) {
        let pattern = match self.service {
            Service::Date => " %y/%m/%d.",
            Service::Jdate => ":::::%y%j",
            _ => " %H.%M.%S.",
        };
        let text = self.local_time().strftime(pattern).to_string();
        let (mut codes, mut word) = (Vec::new(), [0; WORD_BYTES]);
        self.executor.encode(text.chars(), &mut codes);
        self.executor.layout.pack(&codes, 0, &mut word, Packing::Packed);
        // FTN5's are CHARACTER functions, whose callers say where the result goes.
        if let Some(Item::Text(_)) = self.items[0] {
            let room = self.executor.layout.load(&self.executor.memory.exchange().result[..WORD_BYTES]);
            return self.executor.store_string(deckhand_abi::memory::Reference::from_word(room as u64), &text);
        }
        self.return_word(u64::from_le_bytes(word));
        if let Some(Some(Item::Text(_))) = self.items.get(1) {
            self.set_text(0, &text, 0);
        } else if self.count > 0 {
            let address = self.argument(0).address;
            set_word_at(self.executor, address, u64::from_le_bytes(word));
        }
    }

    /// `REMARK(text)` and `DISPLA(text, number)`
    fn dayfile_message(&mut self) {
        let mut message = self.hollerith(0, 8);
        if self.service == Service::Displa {
            let (word, mut editor) = (self.word(1), Editor::new(self.executor.image.system));
            match self.executor.machine.integer_value(Type::Integer(1), word.into()) {
                integer if integer.abs() < 1 << 48 => editor.write_whole(integer),
                _ => editor.write_listed_real(1, word.into()),
            }
            message = format!("{message} {}", editor.string().trim());
        }
        self.executor.emit(&Request::Console(&message));
    }

    /// `SYSTEM(number, text)`, `SYSTEMC(number, settings)`, `LIMERR(count)` and `NUMERR(dummy)`
    fn error_control(&mut self) {
        let number = self.optional_integer(0);
        match self.service {
            Service::SystemError if number <= 0 => self.executor.units.try_flush(),
            Service::SystemError => {
                let text: String = self.hollerith(1, 14).chars().skip(1).collect();
                let problem = Problem::new(format!("the program reports its error {number}: {}", text.trim()));
                self.numbered_error(number, &text, "SYSTEM", problem);
            }
            Service::Systemc => {
                let first = self.argument(1).address;
                let words: [u64; 6] =
                    std::array::from_fn(|index| word_at(self.executor, first.saturating_add(index as u32)));
                nos(self.executor).set(number, words.map(|word| (word & SIGN == 0).then_some(word as i64)));
            }
            Service::Limerr => {
                let nos = nos(self.executor);
                (nos.allowed_errors, nos.data_errors) = (Some(number), 0);
            }
            _ => {
                let count = nos(self.executor).data_errors;
                self.return_integer(count);
            }
        }
    }

    /// `OVERLAY(file, primary, secondary, recall)`. The levels alone tell a program's overlays apart, unless two
    /// files have the same.
    fn overlay(&mut self) {
        let (file, levels) = (self.hollerith(0, 1), format!("({:o},{:o})", self.integer(1), self.integer(2)));
        let is_recalled = self.count > 3 && self.hollerith(3, 1).starts_with("RECALL");
        let overlays = &self.executor.image.overlays;
        let named = overlays.iter().position(|overlay| overlay.name == format!("{}{levels}", file.trim()));
        let found = named.or_else(|| overlays.iter().position(|overlay| overlay.name.ends_with(&levels)));
        match found.and_then(|number| Some((number, overlays[number].start?))) {
            Some((number, start)) => self.executor.enter_overlay(number, start, is_recalled),
            None => {
                let problem = Problem::new(format!("the program has no overlay {levels} with a main program"))
                    .with_help("an overlay begins with an OVERLAY card, whose levels are octal, and a PROGRAM card");
                self.numbered_error(50, "FATAL ERROR IN LOADER.", "OVERLA=", problem);
            }
        }
    }

    /// `MOVLEV(from, to, count)` and `READEC(to, from, count)`
    fn move_words(&mut self, from: usize, to: usize) {
        let (from, to, bytes) =
            (self.argument(from).address, self.argument(to).address, (self.integer(2).max(0) as u64).saturating_mul(8));
        let (from, to) = (self.executor.span(from, bytes), self.executor.span(to, bytes));
        self.executor.memory.arena().copy_within(from, to.start);
    }
}
