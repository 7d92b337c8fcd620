//! What a job asks for, in words that fit every control language.

use std::time::Duration;

use deckhand_cards::{Card, Description, Diagnostic, Place};
use deckhand_machines::{CompilerSwitches, LoaderSwitches, System};

use crate::data::{Attached, DataAction, Refusal, Site, Unit};
use crate::{Account, LocalAction, LocalFile};

/// A job's way through its cards.
pub trait Cursor: Send {
    /// The next action, given how the last one went. `None` ends the job.
    ///
    /// Only `Compile`, `Link`, `Start`, `Wait`, `Data`, `Local`, `Account` and `Guardian` have outcomes. Pass
    /// [`Outcome::DONE`] at first and after the others.
    fn next(&mut self, last: Outcome) -> Option<Action>;

    /// Called once, before the first action.
    fn set_site(&mut self, _site: Site) {}

    /// Why the job does not go to the machine that its cards or the user name, as a clause for the log.
    fn reason(&self) -> Option<String> {
        None
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// `code` is a compiler's or linkage editor's highest severity, or a program's own code.
    Ended {
        code: u32,
        failed: bool,
    },
    /// A program was stopped by a limit or a fault, and did not come to an end that its own library chose.
    Aborted,
    /// A program has ended by asking for another in its place, in its system's own terms.
    Chained {
        request: i64,
        cards_read: u64,
    },
    /// `Start` found nothing of that name. The cursor reports it.
    NoSuchPhase,
    Attached(Attached),
    Cards(Vec<Card>),
    Local(Option<LocalFile>),
    Account(Box<Account>),
    /// A data action could not be done. The cursor reports it.
    Refused(Box<Refusal>),
}

impl Outcome {
    pub const DONE: Outcome = Outcome::Ended { code: 0, failed: false };

    pub(crate) fn has_ended_well(&self) -> bool {
        matches!(self, Outcome::Ended { failed: false, .. })
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    /// Records for the printer, each with carriage control in its first column.
    Print(Vec<String>),
    /// A message for the operator.
    Console(String),
    /// A message for the operator, who must answer before the job goes on.
    Pause(String),
    Log(Diagnostic),
    /// The job has failed, for a reason that is already logged. More actions can follow.
    Fail,
    /// The steps that follow are under this system, such as the same one at another precision.
    System(System),
    Compile {
        step: Step,
        module: String,
        cards: Vec<Card>,
        options: CompileOptions,
        /// False if the file ended among these cards, with nothing to close them.
        complete: bool,
    },
    /// `cards` are the linkage editor's own statements. With none, it makes one phase of the job's modules.
    Link {
        step: Step,
        cards: Vec<Card>,
        options: LinkOptions,
    },
    /// Starts a program. With no name, the phase that was linked last.
    Start {
        step: Step,
        phase: Option<String>,
        data: Data,
        options: RunOptions,
    },
    /// Waits for the program that was started.
    Wait,
    Data(DataAction),
    Local(LocalAction),
    /// Turns a sense switch on, off, or with `None` over.
    Switch(u8, Option<bool>),
    /// Asks what the last step has left.
    Account,
    /// For a system whose processes run side by side, and whose files have keys.
    Guardian(Box<crate::nonstop::Request>),
    /// Ends a step that has run no compiler and no program, for a reason in a few words.
    Record {
        step: Step,
        code: u32,
        reason: String,
    },
}

impl Action {
    /// Prints on the next line.
    pub(crate) fn print_line(line: &str) -> Self {
        Self::Print(vec![format!(" {line}")])
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    pub name: String,
    /// Its control card. Bare source has none.
    pub place: Option<Place>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct CompileOptions {
    pub listing: bool,
    pub map: bool,
    /// The source is punched in the older BCD card code.
    pub bcd: bool,
    /// Keep the module for the linkage editor.
    pub link: bool,
    /// Each of these gets the module's deck.
    pub decks: Vec<Unit>,
    /// The step calls the system's FORTRAN 77 compiler, where it has an older one too.
    pub fortran_77: bool,
    /// Each statement is noted as it runs, and subscripts are checked.
    pub trace: bool,
    /// The area and unit of an overlay that loads itself.
    pub overlay_unit: Option<(u8, u16)>,
    pub one_trip: bool,
    pub switches: CompilerSwitches,
    /// How much the map shows, and the optimisation that the listing's heading names.
    pub map_level: u8,
    pub optimisation: u8,
    /// The listing, the decks and any cards after the last END go into the [`Account`], for the job to put in files.
    pub is_accounted: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct LinkOptions {
    pub map: bool,
    /// Keep the phases in the first of `phase_libraries`. Otherwise they last for one more step.
    pub keep: bool,
    /// The phases last for the job.
    pub hold: bool,
    /// If there are any, a phase is kept under these names and not under its own.
    pub names: Vec<String>,
    /// Look in the libraries for routines that no module defines.
    pub search_library: bool,
    /// The names of data sets, in the order of search. They need not exist.
    pub module_libraries: Vec<String>,
    pub phase_libraries: Vec<String>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct RunOptions {
    /// Where the phase and its overlays are sought, after those that the last step has made.
    pub phase_libraries: Vec<String>,
    /// The digits of the longest reals, on a machine that lets a job choose.
    pub precision: Option<u32>,
    /// What the last program has left in storage is cleared up to this address.
    pub clear_through: Option<u32>,
    /// Print the program's storage if it fails.
    pub dump: bool,
    /// The deck's own limits on processor time and on lines.
    pub time: Option<Duration>,
    pub lines: Option<u64>,
    pub description: Description,
    pub loader: Box<LoaderSwitches>,
}

/// What a program reads as its cards.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Data {
    Cards(Vec<Card>),
    StandardInput,
}
