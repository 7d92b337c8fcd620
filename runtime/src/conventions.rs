//! What differs between systems at run time, and the one table that lists them.
//!
//! The usual rules are FORTRAN 77's (ANSI X3.9-1978, sections 12 and 13), and GNU Fortran's where those leave a choice.
//! Each system states only how it differs from them.

use std::ops::RangeInclusive;

use deckhand_abi::format::Code;
use deckhand_machines::System;

use crate::editing::Field;
use crate::monitor::Monitor;
use crate::transfer::{ShortestRules, Transcriber};
use crate::units::NamingRules;
use crate::{cdc6600, ibm360, ibm1401, icl1900, native, nonstop};

pub fn of(system: System) -> &'static Conventions {
    match system {
        System::Model44 => &ibm360::MODEL_44,
        System::Os360 => &ibm360::OS_360,
        System::Ibm1401(parameters) => ibm1401::conventions(parameters),
        System::Icl1900 => &icl1900::ICL_1900,
        System::Nos => &cdc6600::NOS,
        System::NonStop => &nonstop::NONSTOP,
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
    pub limit_cards: Option<LimitCards>,
    pub monitor: fn() -> Box<dyn Monitor>,
}

/// Where a deck can set limits of its own, in the words of a message's help.
#[derive(Clone, Copy)]
pub struct LimitCards {
    pub time: &'static str,
    pub lines: &'static str,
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
    /// The last rule holds only for programs that are older than FORTRAN 77.
    pub fortran_77_ignores_blanks: bool,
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
    /// What stands for an infinity and for a NaN, in place of their names.
    pub unusual_letters: Option<[u8; 2]>,
    /// An input real that is too large is an error, rather than the machine's substitute for it.
    pub refuses_large_reals: bool,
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

impl Conventions {
    pub const fn usual(monitor: fn() -> Box<dyn Monitor>) -> Self {
        Self {
            fields: FieldRules::USUAL,
            lists: ListRules::USUAL,
            units: UnitRules::USUAL,
            transcriber: None,
            uses_host_flags: false,
            overflow_per_routine: false,
            copies_text_forward: false,
            sense_lights: 4,
            senses_last_card: false,
            failure_code: 2,
            limit_cards: None,
            monitor,
        }
    }
}

impl FieldRules {
    pub const USUAL: Self = Self {
        exponent_plus: b'+',
        letter_follows_datum: false,
        bare_zero: false,
        signed_zero: false,
        scale_keeps_decimals: false,
        general_tests_unrounded: false,
        hexadecimal_is_whole: false,
        skip_writes_blanks: false,
        blanks_are_zeros: false,
        fortran_77_ignores_blanks: false,
        comma_ends_field: false,
        integers_saturate: false,
        double_letter: b'D',
        exponent_ignores_blanks: false,
        exponent_form_keeps_zero: false,
        narrow_fields_grow: false,
        zero_width_reads_freely: false,
        omits_leading_zero: false,
        has_minus_zero: false,
        edits_words: false,
        unusual_letters: None,
        refuses_large_reals: false,
        skips_bad_fields: false,
        converts_by_value: false,
        logicals_are_capitals: false,
    };
}

impl ListRules {
    pub const USUAL: Self = Self {
        real: listed_real,
        scientific: true,
        line_length: None,
        is_compact: false,
        member_per_line: true,
        namelist_end: "/",
        shortest: None,
        reads_on: false,
        is_lenient: false,
    };
}

impl UnitRules {
    pub const USUAL: Self = Self {
        numbers: 0..=i32::MAX as i64,
        console: 0,
        reader: 5,
        printer: 6,
        punch: None,
        longest_record: None,
        longest_printed: None,
        strict_positioning: false,
        naming: None,
    };
}

/// Enough digits to read the same value back.
fn listed_real(size: u8) -> Field {
    let (width, digits, exponent) = match size {
        ..=4 => (16, 9, 2),
        5..=8 => (25, 17, 3),
        _ => (45, 36, 4),
    };
    Field { exponent: Some(exponent), ..Field::new(Code::General, width, digits) }
}
