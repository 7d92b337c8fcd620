//! Cards with `$` in column 1, which spoke to IBSYS, to WATFIV or to Microsoft's compiler, and are no statements.

use deckhand_cards::Card;

use super::CARD_WIDTH;
use crate::finding::{Finding, Problem, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Directive<'a> {
    /// It chose a listing, a load or a size of code.
    Harmless,
    /// It ends a job, and so that job's data.
    EndOfJob,
    /// The program's data follows.
    Data,
    /// A routine in the 7094's assembler follows.
    Assembler,
    Include(&'a str),
    ShortIntegers,
    OneTrip,
}

const HARMLESS: &str = "IBJOB IBFTC IBLDR IBREL EXECUTE ORIGIN INCLUDE ID SETUP ATTACH AS FILE PAUSE COMPILE WATFOR \
    WATFIV EJECT PRINTON PRINTOFF WARN NOWARN EXT NOEXT LARGE NOTLARGE DEBUG NODEBUG DECLARE NODECLARE FLOATCALLS \
    NOFLOATCALLS LIST NOLIST LINESIZE PAGE PAGESIZE TITLE SUBTITLE MESSAGE STRICT NOTSTRICT NOFREEFORM NOTRUNCATE STORAGE";

/// Only known words count, since any other such card may be a statement that has slipped.
pub fn directive(card: &Card) -> Option<Directive<'_>> {
    card.text().strip_prefix('$')?;
    let text = card.columns(2, CARD_WIDTH);
    let (word, operands) = text.split_at(text.find(|next: char| !next.is_ascii_alphanumeric()).unwrap_or(text.len()));
    let operands = operands.trim_start_matches([' ', ':']).trim_end();
    Some(match word.to_ascii_uppercase().as_str() {
        "DATA" | "ENTRY" if !operands.contains(' ') => Directive::Data,
        "JOB" | "STOP" | "IBSYS" | "EOF" => Directive::EndOfJob,
        "IBMAP" => Directive::Assembler,
        "INCLUDE" if let Some(name) = operands.strip_prefix('\'') => Directive::Include(name.split('\'').next()?),
        "STORAGE" if operands.starts_with('2') => Directive::ShortIntegers,
        "DO66" => Directive::OneTrip,
        word => HARMLESS.split(' ').any(|known| known == word).then_some(Directive::Harmless)?,
    })
}

impl Directive<'_> {
    /// What the log says when it is passed over.
    pub fn remark(self, span: Span) -> Box<Finding> {
        let warning = |message: &str| Finding::warning(Problem::Remark, span, message);
        match self {
            Directive::ShortIntegers => warning("this directive has no effect, so integers keep their usual size")
                .help("if the program depends on short ones, put IMPLICIT INTEGER*2 (I-N) in each unit"),
            Directive::OneTrip => warning("this directive has no effect").help("--one-trip gives its DO loops"),
            _ => Finding::note(Problem::Remark, span, "this `$` card is for another system, and is passed over"),
        }
    }
}
