//! `deckhand compare`: one program on several machines, or against its old printout.

mod align;
mod calendar;
mod number;
mod outcome;
mod report;
mod text;
mod trial;
mod verdict;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use clap::Args;
use deckhand_cards::printable;
use deckhand_devices::reader;
use deckhand_machines::{MACHINES, Machine};
use deckhand_supervisor::SavedFile;
use number::Tolerance;
use outcome::{Comparison, Outcome, Run};
use text::{FirstColumn, Line};
use trial::Trial;
use verdict::{Surround, Verdict};

use crate::choices::{self, Choices, Paths};
use crate::commands::{self, pack::Pack};
use crate::failure::Failure;
use crate::{Status, log};

const ALL: &str = "all";

#[derive(Args)]
pub struct Arguments {
    /// Run it on these machines, or on `all`, and hold each against the first [default: all, unless --against]
    #[arg(long, value_name = "M,...", value_delimiter = ',', value_parser = machine, conflicts_with = "machine")]
    #[arg(help_heading = "Comparing")]
    machines: Vec<String>,
    /// Hold the run against this old printout
    #[arg(long, value_name = "FILE", help_heading = "Comparing")]
    against: Option<PathBuf>,
    /// Forgive a relative difference up to this, such as 1e-5; 0 forgives none [default: one in the last digit]
    #[arg(long, value_name = "R", value_parser = size, help_heading = "Comparing")]
    tolerance: Option<f64>,
    /// Forgive an absolute difference up to this too, for results that should be zero
    #[arg(long, value_name = "A", value_parser = size, help_heading = "Comparing")]
    absolute: Option<f64>,
    /// Leave out lines that hold this text, in either case, such as the program's own timings
    #[arg(long, value_name = "TEXT", help_heading = "Comparing")]
    #[arg(value_parser = clap::builder::NonEmptyStringValueParser::new())]
    ignore: Vec<String>,
    /// List every difference, not only the first few
    #[arg(long, help_heading = "Comparing")]
    all: bool,
    /// Print the whole report as an object
    #[arg(long, help_heading = "Comparing")]
    json: bool,

    #[command(flatten, next_help_heading = None)]
    paths: Paths,
    #[command(flatten)]
    choices: Choices,
}

/// How printouts are read and judged.
struct Terms {
    tolerance: Tolerance,
    ignored: Vec<String>,
}

pub fn compare(arguments: Arguments) -> Result<Status, Failure> {
    let Arguments { machines, against, tolerance, absolute, ignore, all, json, paths, choices } = arguments;
    paths.check()?;
    if paths.punch.is_some() {
        return Err(Failure::new("`compare` keeps no punched cards").help("use --punch with `deckhand run`"));
    }
    let is_all = machines.iter().any(|name| name == ALL) || machines.is_empty() && against.is_none();
    let mut chosen: Vec<&'static dyn Machine> =
        machines.iter().filter_map(|name| deckhand_machines::find(name)).collect();
    chosen.extend(choices.machine().into_iter().chain(MACHINES).filter(|_| is_all));
    let mut seen = HashSet::new();
    chosen.retain(|machine| seen.insert(machine.name()));
    if against.is_none() && chosen.len() < 2 {
        return Err(Failure::new("there is nothing to compare one machine with")
            .help("name two, as in --machines ibm360,native, or give an old printout with --against FILE"));
    }
    let old = against.as_deref().map(|path| read_printout(path).map(|text| (path, text))).transpose()?;
    let parcel = Pack::new(&paths, choices, &crate::catalog::home(), None)?.into_parcel()?;
    log::warn_of_missing_confinement();
    let trials = trial::run_all(&parcel, &chosen)?;

    let tolerance = Tolerance { relative: tolerance, absolute: absolute.unwrap_or(0.0) };
    let terms = Terms { tolerance, ignored: ignore.iter().map(|text| text.to_ascii_uppercase()).collect() };
    let outcome = match &old {
        Some((path, text)) => terms.against(&printable(&path.to_string_lossy()), text, &trials),
        None => terms.among(&trials, is_all),
    };
    if json { commands::print_json(&outcome) } else { commands::print(report::lines(&outcome, all)) }?;
    Ok(if outcome.agree { Status::Well } else { Status::JobFailed })
}

impl Terms {
    /// Where the user chose no machines, one that cannot run the program at all is no disagreement.
    fn among(&self, trials: &[Trial], is_all: bool) -> Outcome {
        let mut printed = trials
            .iter()
            .map(|trial| (trial, text::lines(&trial.printout, FirstColumn::Text, &self.ignored)))
            .filter(|(_, lines)| !lines.is_empty());
        let mut outcome = Outcome { runs: trials.iter().map(Run::new).collect(), ..Outcome::default() };
        let Some((first, reference)) = printed.next() else { return outcome };
        outcome.reference = Some(first.machine.to_owned());
        for (trial, lines) in printed {
            let verdict = Verdict::new(&reference, &lines, self.tolerance, Surround::Nothing);
            outcome.comparisons.push(Comparison::new(trial, &verdict, &reference, &lines));
        }
        outcome.agree = first.failure.is_none()
            && !outcome.comparisons.is_empty()
            && (is_all || outcome.comparisons.len() + 1 == trials.len())
            && outcome.comparisons.iter().all(|comparison| comparison.agree);
        outcome
    }

    fn against(&self, name: &str, old: &str, trials: &[Trial]) -> Outcome {
        let old_readings = self.readings(old, false);
        let compare = |trial: &Trial| {
            let new_readings = self.readings(&trial.printout, trial.is_obeyed);
            let choices = old_readings.iter().flat_map(|old| new_readings.iter().map(move |new| (old, new)));
            let (old, new) =
                choices.max_by_key(|(old, new)| lines_in_common(old, new)).filter(|(_, new)| !new.is_empty())?;
            Some(Comparison::new(trial, &Verdict::new(old, new, self.tolerance, Surround::OfOldPrintout), old, new))
        };
        let mut comparisons: Vec<_> = trials.iter().filter_map(compare).collect();
        comparisons.sort_by_key(|comparison| std::cmp::Reverse(comparison.fit()));
        let first = comparisons.first().filter(|first| first.is_match);
        let best = comparisons.iter().filter(|other| first.is_some_and(|first| first.fit() == other.fit()));
        Outcome {
            agree: first.is_some_and(|first| first.agree),
            reference: Some(name.to_owned()),
            best: Some(best.map(|comparison| comparison.machine).collect()),
            runs: trials.iter().map(Run::new).collect(),
            comparisons,
        }
    }

    /// As it stands and, if it could be so, with column 1 as carriage control. The last is preferred.
    fn readings<'a>(&self, printout: &'a str, is_obeyed: bool) -> Vec<Vec<Line<'a>>> {
        let is_possible = !is_obeyed && text::may_have_carriage_control(printout);
        let ways = [FirstColumn::Text].into_iter().chain(is_possible.then_some(FirstColumn::CarriageControl));
        ways.map(|way| text::lines(printout, way, &self.ignored)).collect()
    }
}

fn lines_in_common(old: &[Line<'_>], new: &[Line<'_>]) -> i64 {
    let keys: HashSet<u64> = old.iter().flat_map(|line| [line.shape, line.exact]).collect();
    let score = |line: &Line<'_>| {
        if keys.contains(&line.exact) {
            0
        } else if keys.contains(&line.shape) {
            -1
        } else {
            -2
        }
    };
    new.iter().map(score).sum()
}

fn read_printout(path: &Path) -> Result<String, Failure> {
    let name = path.to_string_lossy();
    let bytes = SavedFile::read_from(&name, std::fs::File::open(path).map_err(Failure::on("read", path))?)?.bytes;
    let deck = reader::read(&name, &bytes).map_err(|error| {
        Failure::from(error.help("the old printout must be text; `pdftotext -layout` gets that from a PDF"))
    })?;
    // The card reader knows more codes, but drops page throws and overprinting.
    Ok(match String::from_utf8(bytes) {
        Ok(text) if text.contains('\n') && reader::unusual_form(text.as_bytes())?.is_none() => text,
        _ => deck.cards.iter().flat_map(|card| [card.text(), "\n"]).collect(),
    })
}

fn machine(name: &str) -> Result<String, String> {
    if name.eq_ignore_ascii_case(ALL) { Ok(ALL.to_owned()) } else { choices::machine(name) }
}

fn size(text: &str) -> Result<f64, &'static str> {
    let size = text.to_ascii_lowercase().replace('d', "e").parse().ok();
    size.filter(|size: &f64| size.is_finite() && *size >= 0.0).ok_or("it needs a number such as 1e-5")
}
