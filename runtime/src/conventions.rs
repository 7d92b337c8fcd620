//! What differs between systems at run time, and the one table that lists them.

use std::any::Any;
use std::ops::RangeInclusive;
use std::rc::Rc;

use deckhand_abi::Image;
use deckhand_cards::Medium;
use deckhand_machines::{Fault, System};

use crate::channel::Farewell;
use crate::editing::Field;
use crate::error::Cause;
use crate::executor::Executor;
use crate::host::{DataCard, Setup};
use crate::process::Memory;
use crate::services::Call;
use crate::trace::{Line, Shown};
use crate::transfer::{ShortestRules, Transcriber};
use crate::units::{Form, NamingRules};
use crate::{cdc6600, ibm360, ibm1401, icl1900, native};

pub fn of(system: System) -> &'static Conventions {
    match system {
        System::Model44 => &ibm360::MODEL_44,
        System::Os360 => &ibm360::OS_360,
        System::Ibm1401(parameters) => ibm1401::conventions(parameters),
        System::Icl1900 => &icl1900::ICL_1900,
        System::Nos => &cdc6600::NOS,
        System::NonStop => &crate::nonstop::NONSTOP,
        System::Native => &native::NATIVE,
    }
}

pub struct Conventions {
    pub fields: FieldRules,
    pub lists: ListRules,
    pub units: UnitRules,
    /// For a machine whose storage is characters.
    pub transcriber: Option<&'static dyn Transcriber>,
    /// Real arithmetic raises no faults, and OVERFL and DVCHK look at the host processor's flags.
    pub uses_host_flags: bool,
    /// OVERFL and DVCHK test one indicator, which any fault sets and which each routine has for itself.
    pub overflow_per_routine: bool,
    /// Text is assigned from left to right with no copy between, even where its target overlaps it.
    pub copies_text_forward: bool,
    pub sense_lights: i64,
    /// Sense switch 0 is on once the last card has been read.
    pub senses_last_card: bool,
    /// The code of a step that an error or a limit ends.
    pub failure_code: i32,
    pub monitor: fn() -> Box<dyn Monitor>,
}

/// How formatted fields are written and read.
pub struct FieldRules {
    /// The sign of an exponent that is not negative.
    pub exponent_plus: u8,
    /// An exponent's letter is D for double precision and otherwise E, whatever the format says.
    pub letter_follows_datum: bool,
    /// The exponent's letter where it would be D.
    pub double_letter: u8,
    /// An exact zero is `0.0` and then blanks.
    pub bare_zero: bool,
    /// A negative number that rounds to zero keeps its sign.
    pub signed_zero: bool,
    /// Under a scale factor above zero, E still has d digits after the point.
    pub scale_keeps_decimals: bool,
    /// G chooses its form by the number before it is rounded.
    pub general_tests_unrounded: bool,
    /// Z shows all of an item's digits that fit, rather than those from the first that is not zero.
    pub hexadecimal_is_whole: bool,
    /// X on output writes blanks, rather than just moving.
    pub skip_writes_blanks: bool,
    pub blanks_are_zeros: bool,
    pub comma_ends_field: bool,
    /// An input integer that is too large becomes the largest, rather than an error.
    pub integers_saturate: bool,
    /// Blanks in an input exponent are never zeros.
    pub exponent_ignores_blanks: bool,
    /// The zero before the point does not give way in a number that has an exponent.
    pub exponent_form_keeps_zero: bool,
    /// A number that is too wide is written whole, after one asterisk.
    pub narrow_fields_grow: bool,
    /// A numeric field of width 0 reads up to the next blank, and cannot be written.
    pub zero_width_reads_freely: bool,
    /// Only an exact zero has a digit 0 before its point, and under E it is `0.` and then blanks.
    pub omits_leading_zero: bool,
    /// A field of blanks that count as zeros is -0.
    pub has_minus_zero: bool,
    /// Formats have `R`, `V` and `=`; `Ow.m` is signed; and a code that is not for reals edits one word.
    pub edits_words: bool,
    /// What stands for an infinity and for a NaN, in place of their names. Input that is too large is then an error.
    pub unusual_letters: Option<[u8; 2]>,
    /// A field with a bad character is one error, and leaves its item as it was.
    pub skips_bad_fields: bool,
    /// A number of any type goes with any numeric code, by its value. Other items go only with their own.
    pub converts_by_value: bool,
    /// Logical input must be in capitals.
    pub logicals_are_capitals: bool,
}

/// The shapes of list-directed and NAMELIST output.
pub struct ListRules {
    /// The field for a real of this size.
    pub real: fn(u8) -> Field,
    /// Zero takes the F form, and the E form has one digit before the point.
    pub scientific: bool,
    /// A value takes only the columns that it needs, and no blank stands beside text.
    pub is_compact: bool,
    /// A new record begins where a value would pass this column.
    pub line_length: Option<usize>,
    /// Each member of a NAMELIST has a record of its own.
    pub member_per_line: bool,
    pub namelist_end: &'static str,
    /// These take the place of the shapes above.
    pub shortest: Option<&'static ShortestRules>,
    /// A list-directed READ goes on in the record where the last one stopped, unless the program is FORTRAN 77.
    pub reads_on: bool,
    /// A number of any type is converted to its item's, and NAMELIST input passes over column 1.
    pub is_lenient: bool,
}

pub struct UnitRules {
    pub numbers: RangeInclusive<i64>,
    pub console: i64,
    pub reader: i64,
    pub printer: i64,
    /// `None` if only the PUNCH statement reaches the punch.
    pub punch: Option<i64>,
    /// The longest formatted record of a sequential unit, read or written.
    pub longest_record: Option<usize>,
    pub longest_printed: Option<usize>,
    /// It is an error to position a standard unit, or to transfer straight after END FILE.
    pub strict_positioning: bool,
    /// For a system whose units stand for files with names.
    pub naming: Option<NamingRules>,
}

/// A system's run-time messages, and its judgement of whether a program goes on.
///
/// Printed lines have their carriage control in column 1.
pub trait Monitor: Any {
    /// Before the program starts.
    fn begin(&mut self, _image: &Image, _setup: &Setup) {}

    fn hear(&mut self, _detail: Detail<'_>) {}

    /// `catchable` says that the statement has ERR= or IOSTAT=.
    fn error(&mut self, scene: &Scene<'_>, cause: Cause, catchable: bool) -> Response;

    fn fault(&mut self, scene: &Scene<'_>, fault: Fault) -> Response;

    /// What is printed when the program reaches outside its storage.
    fn wild_address(&self, scene: &Scene<'_>) -> Vec<String>;

    /// The console's message for STOP, and the step's code.
    fn stop(&self, text: &str, number: i32) -> (Option<String>, i32);

    /// The ending of `CALL EXIT(status)`.
    fn exit(&self, status: i32) -> Farewell;

    fn pause(&self, text: &str) -> String;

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

    /// The statement's address in the storage map.
    pub fn address(&self) -> u32 {
        self.site.and_then(|site| self.image.sites.get(site as usize)).map_or(0, |site| site.address)
    }
}
