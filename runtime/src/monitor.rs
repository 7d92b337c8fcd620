//! Each system's run-time messages, and its judgement of whether a program goes on.

use std::any::Any;
use std::rc::Rc;

use deckhand_abi::{Image, Site};
use deckhand_cards::Medium;
use deckhand_machines::Fault;

use crate::channel::Farewell;
use crate::error::Cause;
use crate::executor::Executor;
use crate::host::{DataCard, Setup};
use crate::process::Memory;
use crate::services::Call;
use crate::trace::{Line, Shown};
use crate::units::Form;

/// By default nothing is printed, and every fault and every error that is not caught ends the program.
///
/// Printed lines have their carriage control in column 1.
pub trait Monitor: Any {
    /// Before the program starts.
    fn begin(&mut self, _image: &Image, _setup: &Setup) {}

    fn hear(&mut self, _detail: Detail<'_>) {}

    /// `catchable` says that the statement has ERR= or IOSTAT=.
    fn error(&mut self, _scene: &Scene<'_>, _cause: Cause, catchable: bool) -> Response {
        Response::silent(Verdict::unless_caught(catchable, 1))
    }

    fn fault(&mut self, _scene: &Scene<'_>, _fault: Fault) -> Response {
        Response::silent(Verdict::End)
    }

    /// What is printed when the program reaches outside its storage.
    fn wild_address(&mut self, _scene: &Scene<'_>) -> Vec<String> {
        Vec::new()
    }

    /// The console's message for STOP, and the step's code.
    fn stop(&self, text: &str, _number: i32) -> (Option<String>, i32) {
        ((!text.is_empty()).then(|| format!("STOP {text}")), 0)
    }

    /// The ending of `CALL EXIT(status)`.
    fn exit(&self, _status: i32) -> Farewell {
        Farewell::well(0, "EXIT")
    }

    /// The console's message for PAUSE.
    fn pause(&self, text: &str) -> String {
        format!("PAUSE {text}").trim_end().to_owned()
    }

    /// The console's message for a program that has failed.
    fn halt(&self, _reason: &str) -> Option<String> {
        None
    }

    /// The line of trace output for a subscript that is out of bounds.
    fn subscript_error(&self) -> Option<&'static str> {
        None
    }

    /// The line of trace output for a statement, which is so many from the one of interest.
    fn traced(&self, _number: i32, _line: &Line, _result: Shown<'_>) -> String {
        String::new()
    }

    /// For a formatted record of a unit that the deck describes.
    fn longest_record(&self, _medium: Medium) -> Option<usize> {
        None
    }

    /// The record that END FILE writes in place of a mark.
    fn end_of_file(&self, _medium: Medium) -> Option<&'static str> {
        None
    }

    /// The records that RUNOUT writes.
    fn runout(&self, _medium: Medium) -> &'static [&'static str] {
        &[]
    }

    /// What is printed when the program asks for an overlay that there is not.
    fn missing_overlay(&self, _name: &str) -> Vec<String> {
        Vec::new()
    }

    /// What is printed as this ends the program.
    fn trap(&mut self, _scene: &Scene<'_>, _trap: Trap) -> Vec<String> {
        Vec::new()
    }

    /// The step's code, given the one that its ending has.
    fn completion(&self, code: i32) -> i32 {
        code
    }

    /// What is printed last.
    fn summary(&self) -> Vec<String> {
        Vec::new()
    }

    fn error_options(&mut self) -> Option<&mut dyn ErrorOptions> {
        None
    }

    /// The address of the program's own routine that is to be called after the error that was just judged.
    fn take_recovery(&mut self) -> Option<u32> {
        None
    }

    fn own_library(&self) -> Option<OwnLibrary> {
        None
    }
}

/// What a message may have to show, should an error follow.
pub enum Detail<'a> {
    File(&'a Rc<str>),
    Form(Form),
    Card(&'a DataCard),
}

/// Service routines that a system has in its own way.
pub struct OwnLibrary {
    /// Tells whether the routine was one of them.
    pub serve: fn(&mut Call<'_>) -> bool,
    /// Called as the program ends, before its files are closed.
    pub conclude: fn(&mut Executor, &Farewell),
}

/// What ERRSET and its kin work on, in a system that has them.
pub trait ErrorOptions {
    /// ERRSET, with zeros for the arguments that were left out.
    fn set(&mut self, arguments: [i64; 6]);

    fn save(&self, number: i64) -> [u8; 8];

    fn restore(&mut self, number: i64, entry: [u8; 8]);

    fn traceback(&self, scene: &Scene<'_>) -> Vec<String>;
}

/// An ending that is neither an error of a statement nor a fault of arithmetic.
#[derive(Clone, Copy)]
pub enum Trap {
    Subscript,
    TooDeep,
    MissingRoutine,
    PrematureTakeover,
}

pub struct Response {
    pub lines: Vec<String>,
    pub verdict: Verdict,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    GoOn,
    /// The statement ends with this status.
    Caught(i64),
    End,
    /// As `End`, with this number on the console.
    Halt(u16),
    /// The machine would wait for more cards, so the program has ended well.
    Wait,
}

impl Verdict {
    /// The program ends, unless its statement can take this status.
    pub fn unless_caught(catchable: bool, status: i64) -> Self {
        if catchable { Self::Caught(status) } else { Self::End }
    }
}

impl Response {
    pub fn silent(verdict: Verdict) -> Self {
        Self { lines: Vec::new(), verdict }
    }
}

/// Where the program is.
pub struct Scene<'a> {
    pub image: &'a Image,
    pub memory: &'a Memory,
    pub site: Option<u32>,
}

impl Scene<'_> {
    const MOST_SITES: usize = 32;

    /// The statement and its nearest callers, innermost first.
    pub fn sites(&self) -> Vec<u32> {
        let known = |site: &u32| (*site as usize) < self.image.sites.len();
        self.site.into_iter().chain(self.memory.callers()).filter(known).take(Self::MOST_SITES).collect()
    }

    /// Those statements, each with the name of its routine.
    pub fn frames(&self) -> impl Iterator<Item = (&str, Site)> {
        let sites = self.sites().into_iter().map(|number| self.image.sites[number as usize]);
        sites.map(|site| (self.image.routines[site.routine as usize].as_str(), site))
    }

    /// The statement's address in the storage map.
    pub fn address(&self) -> u32 {
        self.site.and_then(|site| self.image.sites.get(site as usize)).map_or(0, |site| site.address)
    }
}
