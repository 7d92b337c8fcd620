//! Tells from the cards alone which control language a file is in, or which machine its source was written for.

use deckhand_cards::{Card, Diagnostic};
use deckhand_machines::System;

use crate::{Clock, Job, cdc6600, ibm360, ibm1401, icl1900, nonstop, source};

/// Finds the card that shows a file to be of some kind.
type Sign = fn(&[Card]) -> Option<&Card>;

/// Every control language. The first whose sign is found wins.
static LANGUAGES: [(&str, Sign, Option<Language>); 7] = [
    (
        "OS/360 JCL",
        ibm360::os::sign,
        Some(Language { system: System::Os360, split: ibm360::os::jobs, goes_on_in: ibm360::os::goes_on_in }),
    ),
    ("DOS/360 job control", ibm360::dos_sign, None),
    (
        "Model 44 job control",
        ibm360::model44_sign,
        Some(Language { system: System::Model44, split: ibm360::jobs, goes_on_in: |_, _| false }),
    ),
    (
        "CDC NOS job control",
        cdc6600::sign,
        Some(Language { system: System::Nos, split: cdc6600::jobs, goes_on_in: cdc6600::goes_on_in }),
    ),
    (
        "IBM 1401 FORTRAN with a PARAM card",
        ibm1401::sign,
        Some(Language { system: ibm1401::SYSTEM, split: ibm1401::jobs, goes_on_in: |_, _| false }),
    ),
    (
        "the compiling system of ICL 1900 FORTRAN",
        icl1900::sign,
        Some(Language { system: System::Icl1900, split: icl1900::jobs, goes_on_in: icl1900::goes_on_in }),
    ),
    (
        "Tandem TACL",
        nonstop::sign,
        Some(Language { system: System::NonStop, split: nonstop::jobs, goes_on_in: |_, _| false }),
    ),
];

/// Marks that a machine leaves on bare source: its name, what the mark is, and how to find it.
static MARKS: [(&str, &str, Sign); 5] = [
    ("nonstop", "a `?` directive", nonstop::directive),
    ("icl1900", "the word MASTER", icl1900::master),
    ("ibm360", "a Z hexadecimal constant", ibm360::hexadecimal_constant),
    ("ibm1401", "a `:` card after it", ibm1401::end_before_data),
    ("cdc6600", "a list of files, an overlay or a common deck in CDC's form", cdc6600::mark),
];

/// Makes a job of a name, a system and bare source, if the source has a frame that no compiler reads, or if the system
/// has its own way with it. The first to make one wins.
type Unframer = fn(&str, System, &[Card]) -> Option<Job>;

pub(crate) static UNFRAMERS: [Unframer; 4] = [ibm1401::bare, icl1900::bare, nonstop::bare, cdc6600::bare];

/// A control language that can be run.
#[derive(Debug)]
pub struct Language {
    system: System,
    pub(crate) split: fn(&[Card], &Clock) -> Vec<Job>,
    /// Whether the first cards are a deck that was cut into files, and the second are its next piece.
    pub goes_on_in: fn(&[Card], &[Card]) -> bool,
}

#[derive(Debug)]
pub enum Recognised {
    /// Jobs for [`crate::jobs`]. `reason` is a clause for the log, such as "line 1 is in Model 44 job control".
    Deck { language: &'static Language, system: System, reason: String },
    /// Source with no control cards. `mark` is the name of a machine that it points to, and the reason.
    Source { mark: Option<(&'static str, String)> },
    /// A control language that cannot be run.
    Unsupported(Diagnostic),
}

pub fn recognise(cards: &[Card]) -> Recognised {
    let Some((name, card, language)) =
        LANGUAGES.iter().find_map(|(name, sign, language)| Some((name, sign(cards)?, language)))
    else {
        let mark = MARKS.iter().find_map(|&(machine, mark, sign)| {
            sign(cards).map(|card| (machine, format!("the statement at line {} has {mark}", card.line())))
        });
        return Recognised::Source { mark };
    };
    match language {
        Some(language) => {
            Recognised::Deck { language, system: language.system, reason: format!("line {} is in {name}", card.line()) }
        }
        None => Recognised::Unsupported(
            Diagnostic::error(format!("this deck is in {name}, which is not supported"))
                .at(card.whole())
                .help("put the FORTRAN source in a file of its own, and run that with the data on standard input"),
        ),
    }
}

/// The cards up to the first END. A control language shows itself there; later cards could be anyone's data.
pub(crate) fn opening(cards: &[Card]) -> impl Iterator<Item = &Card> + Clone {
    cards.iter().filter(|card| !card.is_blank()).take_while(|card| !source::spells(card, "END"))
}
