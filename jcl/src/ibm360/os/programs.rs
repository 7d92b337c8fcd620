//! The programs that a step can name, and the options in their PARM.

use std::time::Duration;

use deckhand_cards::{Diagnostic, Place};

use super::allocation::referred;
use super::message::{self, fault};
use super::parameters::{Parameter, Parameters, items, split, unquoted};
use super::step::JobStep;
use crate::data::{DataSet, Unit};
use crate::ibm360::message::Message;
use crate::{CompileOptions, LinkOptions};

const FORTRAN_IV: [&str; 7] = ["IEYFORT", "IGIFORT", "IEJFAAA0", "IEKAA00", "IFEAAB", "FORTRANG", "FORTRANH"];
const FORTRAN_77: [&str; 2] = ["FORTVS", "FORTVS2"];
const LOADERS: [&str; 4] = ["LOADER", "IEWLDRGO", "HEWLDRGO", "IEWLOADR"];
pub(super) const ASSEMBLERS: [&str; 7] = ["IEUASM", "IETASM", "IFOX00", "IEV90", "ASMA90", "ASMBLR", "ASMGASM"];

/// Options that change only the machine code or the look of the listing, each also with NO before it.
const IDLE_COMPILER_OPTIONS: [&str; 41] = [
    "LIST",
    "ID",
    "XREF",
    "OPT",
    "OPTIMIZE",
    "LINECNT",
    "LINECOUNT",
    "LC",
    "SIZE",
    "NAME",
    "EDIT",
    "FORMAT",
    "FMT",
    "GOSTMT",
    "GS",
    "TERM",
    "TERMINAL",
    "FIPS",
    "FLAG",
    "ALC",
    "ANSF",
    "DUMP",
    "TEST",
    "PRINT",
    "ADJUST",
    "SDUMP",
    "SRCFLG",
    "SXM",
    "SYM",
    "RENT",
    "TRMFLG",
    "CHARLEN",
    "CL",
    "FIXED",
    "XL",
    "IL",
    "VECTOR",
    "DC",
    "CI",
    "ICA",
    "L",
];

pub(super) enum Program {
    Compiler(CompileOptions),
    LinkageEditor(LinkOptions),
    Loader(LinkOptions),
    /// IEFBR14, for the sake of its DD statements.
    Nothing,
    /// IEBGENER.
    Copier,
    /// A member of this library, or else of the step's or the job's.
    Member {
        name: String,
        library: Option<DataSet>,
        place: Place,
    },
}

impl Program {
    /// That of the last of `steps`. What spares the job is added to `remarks`.
    pub fn of(steps: &[JobStep], name: &Parameter, remarks: &mut Vec<Message>) -> Result<Self, Message> {
        let parm = steps.last().and_then(|step| step.parameters.get("PARM"));
        let place = name.place.clone();
        Ok(match name.value.as_str() {
            known if FORTRAN_IV.contains(&known) => Self::Compiler(compiler_options(parm, false, remarks)?),
            known if FORTRAN_77.contains(&known) => Self::Compiler(compiler_options(parm, true, remarks)?),
            known if LOADERS.contains(&known) => Self::Loader(editor_options(parm)),
            known if known == "LINKEDIT" || known.starts_with("IEWL") || known.starts_with("HEWL") => {
                Self::LinkageEditor(editor_options(parm))
            }
            "IEFBR14" => Self::Nothing,
            "IEBGENER" | "ICEGENER" => Self::Copier,
            reference if reference.starts_with("*.") => {
                let library = referred(steps, reference, &place, 0)?.filter(|library| !library.members.is_empty());
                let mut library = library.ok_or_else(|| {
                    let cause = format!("{reference} is not a member of a library");
                    fault(message::REFER_BACK, &place, cause, "give that DD statement a name like &&GOSET(MAIN)")
                })?;
                Self::Member { name: library.members.remove(0), library: Some(library), place }
            }
            other => Self::Member { name: other.to_owned(), library: None, place },
        })
    }
}

/// Each option's name, and what follows it after `=` or in parentheses.
fn options(parm: Option<&Parameter>) -> Vec<(String, String)> {
    let text: Vec<String> = items(parm.map_or("", |parm| &parm.value)).into_iter().map(unquoted).collect();
    // What follows a slash is for the program that the loader runs.
    let text = text.join(",").split('/').next().unwrap_or_default().replace(' ', ",");
    let option = |option: &str| {
        let (name, value) = option.split_once(['=', '(']).unwrap_or((option, ""));
        (name.to_owned(), value.trim_end_matches(')').to_owned())
    };
    split(&text).into_iter().filter(|option| !option.is_empty()).map(option).collect()
}

fn compiler_options(
    parm: Option<&Parameter>,
    is_vs: bool,
    remarks: &mut Vec<Message>,
) -> Result<CompileOptions, Message> {
    let mut chosen = CompileOptions { listing: true, fortran_77: is_vs, ..CompileOptions::default() };
    let (mut load, mut deck) = (true, false);
    for (name, value) in options(parm) {
        let at_parm = |diagnostic| Diagnostic { place: parm.map(|parm| parm.place.clone()), ..diagnostic };
        let refusal = |help| {
            let error = Diagnostic::error(format!("the compiler option {name} is not supported")).help(help);
            Err(Message::unsupported(&name, at_parm(error)))
        };
        let (word, is_on) = name.strip_prefix("NO").map_or((name.as_str(), true), |word| (word, false));
        match word {
            "SOURCE" | "S" => chosen.listing = is_on,
            "MAP" => chosen.map = is_on,
            "LOAD" | "OBJECT" | "OBJ" => load = is_on,
            "DECK" | "D" => deck = is_on,
            "BCD" | "EBCDIC" | "EB" => chosen.bcd = word == "BCD",
            "LANGLVL" | "LVL" if is_vs => chosen.fortran_77 = value != "66",
            "AUTODBL" | "AD" if matches!(value.as_str(), "NONE" | "00000") => {}
            "AUTODBL" | "AD" => {
                return refusal("declare the precision in the source, as with IMPLICIT REAL*8 (A-H,O-Z)");
            }
            "FREE" => return refusal("put the source in fixed form"),
            _ if IDLE_COMPILER_OPTIONS.contains(&word) => {}
            _ => remarks.push(Message::logged(at_parm(Diagnostic::warning(format!(
                "{name} is not an option of the compiler, and is ignored"
            ))))),
        }
    }
    let wanted = [(load, "SYSLIN"), (deck, "SYSPUNCH")].into_iter().filter(|&(is_wanted, _)| is_wanted);
    chosen.decks = wanted.map(|(_, name)| Unit::Named(name.to_owned())).collect();
    Ok(chosen)
}

/// The other options are about a load module's attributes, which it does not have here.
fn editor_options(parm: Option<&Parameter>) -> LinkOptions {
    let has = |names: &[&str]| options(parm).iter().any(|(name, _)| names.contains(&name.as_str()));
    LinkOptions { map: has(&["MAP", "XREF"]), search_library: !has(&["NCAL", "NOCALL"]), ..LinkOptions::default() }
}

/// `TIME=(minutes,seconds)`. A whole day stands for no limit.
pub(super) fn time_limit(parameters: &Parameters) -> Option<Duration> {
    const UNLIMITED_SECONDS: u64 = 1440 * 60;

    let numbers = items(parameters.value("TIME"));
    let number = |position: usize| numbers.get(position).and_then(|text| text.parse::<u32>().ok()).map_or(0, u64::from);
    Some(60 * number(0) + number(1))
        .filter(|seconds| ![0, UNLIMITED_SECONDS].contains(seconds))
        .map(Duration::from_secs)
}
