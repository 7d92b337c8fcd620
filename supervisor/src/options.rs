//! What the user asks of a run, beyond what the cards say.

use std::path::PathBuf;
use std::time::Duration;

use deckhand_cards::Card;
use deckhand_compiler::{Effort, Form};
use deckhand_jcl::data::Site;
use deckhand_machines::Machine;

use crate::{Clock, Includes};

pub struct Options {
    /// For bare source. Otherwise the cards decide.
    pub machine: Option<&'static dyn Machine>,
    pub units: Vec<(Binding, PathBuf)>,
    /// The serial of the site's tape that each of these units has.
    pub tapes: Vec<(i64, String)>,
    /// The sense switches that are on when a job begins.
    pub switches: Vec<u8>,
    /// Where OPEN finds files. A program reaches no others, but for those in `units`.
    pub folder: PathBuf,
    pub includes: Includes,
    pub environment: Vec<(String, String)>,
    /// The cards of each library file.
    pub libraries: Vec<Vec<Card>>,
    pub stubs: Vec<String>,
    /// Processor time and printed lines, for all of a job's programs together.
    pub time: Option<Duration>,
    pub lines: Option<u64>,
    /// Bytes of storage and of files, for each program.
    pub memory: u64,
    pub disk: u64,
    pub listing: bool,
    pub compile_only: bool,
    pub one_trip: bool,
    /// Check subscripts, values and arguments as the program runs.
    pub check: bool,
    /// Obey column 1 even on a system that prints it.
    pub carriage_control: bool,
    pub form: Form,
    /// Print each module's intermediate form.
    pub dump_ir: bool,
    pub effort: Effort,
    pub clock: Clock,
    pub site: Site,
    /// Where jobs of the same bare source and options keep its machine code for each other.
    pub shared_code: Option<PathBuf>,
}

impl Options {
    /// The host's file for a unit or a name. Of several, the last counts.
    pub(crate) fn bound(&self, is_wanted: impl Fn(&Binding) -> bool) -> Option<PathBuf> {
        self.units.iter().rfind(|(binding, _)| is_wanted(binding)).map(|(_, path)| path.clone())
    }

    pub(crate) fn bound_to_unit(&self, unit: i64) -> Option<PathBuf> {
        self.bound(|binding| *binding == Binding::Unit(unit))
    }
}

/// What a host file stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Binding {
    Unit(i64),
    /// A file name that the program opens.
    Name(String),
}
