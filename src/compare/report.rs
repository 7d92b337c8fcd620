//! The report for people: the answer first, then a screenful of evidence.

use std::collections::BTreeMap;

use super::number::Likeness;
use super::outcome::{Comparison, Difference, Excerpt, Numbers, Outcome};
use crate::show::{aligned_table, counted, in_a_list, tame};

const MOST_NUMBERS: usize = 10;
const MOST_PLACES: usize = 3;
const WIDEST_LINE: usize = 140;

struct Report<'a> {
    outcome: &'a Outcome,
    reference: &'a str,
    shows_all: bool,
    lines: Vec<String>,
}

pub fn lines(outcome: &Outcome, shows_all: bool) -> Vec<String> {
    let reference = outcome.reference.as_deref().unwrap_or_default();
    let mut report = Report { outcome, reference, shows_all, lines: Vec::new() };
    match (&outcome.best, outcome.comparisons.first()) {
        (_, None) if outcome.best.is_none() => {
            report.say("nothing to compare: fewer than two machines printed anything")
        }
        (_, None) => report.say("nothing to compare: the program printed nothing"),
        (Some(best), Some(first)) => report.against(best, first),
        (None, Some(_)) => report.among(),
    }
    report.failures();
    report.lines
}

impl Report<'_> {
    fn say(&mut self, line: impl Into<String>) {
        self.lines.push(line.into());
    }

    fn among(&mut self) {
        let (comparisons, reference) = (&self.outcome.comparisons, self.reference);
        let names = [reference].into_iter().chain(comparisons.iter().map(|comparison| comparison.machine));
        let names = in_a_list(&names.collect::<Vec<_>>());
        self.say(match comparisons.iter().all(|comparison| comparison.first_difference.is_none()) {
            true if !self.outcome.agree => format!("{names} agree as far as they go, but not every run ended well"),
            true if comparisons.iter().all(|comparison| comparison.near == 0) => {
                format!("{names} agree in every digit")
            }
            true => format!("{names} agree, though not in every digit"),
            false => format!("{names} differ: the results depend on the machine"),
        });
        self.summary(&format!("against {reference}"));
        self.numbers(&comparisons.iter().collect::<Vec<_>>());
        comparisons.iter().for_each(|comparison| self.places(comparison, comparison.lines.iter(), 1));
    }

    fn against(&mut self, best: &[&str], first: &Comparison) {
        let (reference, machine) = (self.reference, first.machine);
        if !first.is_match {
            return self.say(format!("no match: {reference} does not look like a printout of this program"));
        }
        if self.outcome.runs.len() > 1 {
            self.say(match best {
                [one] => format!("{one} fits {reference} best"),
                _ => format!("{} fit {reference} equally well", in_a_list(best)),
            });
            self.summary("machine");
            self.say("");
        }
        let more = if first.run_aside.is_empty() { "" } else { ", but has more lines, which were not compared" };
        self.say(match (first.agree, &first.first_difference) {
            (true, _) if first.near == 0 => {
                format!("the run on {machine} agrees with {reference} in every digit{more}")
            }
            (true, _) => format!("the run on {machine} agrees with {reference}, though not in every digit{more}"),
            (false, None) => format!("the run on {machine} agrees with {reference} as far as it goes, but it failed"),
            (false, Some(_)) => format!("the run on {machine} differs from {reference}"),
        });
        self.say("");
        self.say(format!("{:>9}  numbers match in every digit", first.same));
        self.say(format!("{:>9}  nearly match", first.near));
        self.say(format!("{:>9}  differ", first.different));
        if !first.lines.is_empty() {
            self.say(format!("{:>9}  places have other lines", first.lines.len()));
        }
        if let Some(difference) = &first.first_difference {
            self.say("");
            self.say(format!("the first real difference is {}:", self.whereabouts(difference)));
            self.difference(machine, difference);
        }
        self.numbers(&[first]);
        let is_shown = first.first_difference.as_ref().is_some_and(|difference| difference.number.is_none());
        self.places(first, first.lines.iter().skip(usize::from(is_shown)), MOST_PLACES);
        let aside = first.reference_aside.iter().map(|lines| format!("{} of {reference}", span(*lines)));
        let aside: Vec<_> =
            aside.chain(first.run_aside.iter().map(|lines| format!("{} of the run", span(*lines)))).collect();
        if !aside.is_empty() {
            self.say("");
            self.say(format!("not compared, being before or after all that both have: {}", aside.join("; ")));
        }
    }

    fn summary(&mut self, title: &str) {
        let headings = [title, "same", "near", "different", "fewest digits", "other lines"].map(str::to_owned);
        let row = |comparison: &Comparison| {
            let Comparison { machine, same, near, different, .. } = comparison;
            let unqualified = if *same > 0 { "all" } else { "-" };
            let digits = comparison.fewest_digits.map_or(unqualified.to_owned(), |digits| digits.to_string());
            let counts =
                [same.to_string(), near.to_string(), different.to_string(), digits, comparison.lines.len().to_string()];
            let cells = if comparison.is_match { counts.to_vec() } else { vec!["no match".to_owned()] };
            [machine.to_string()].into_iter().chain(cells).collect()
        };
        self.table([headings.to_vec()].into_iter().chain(self.outcome.comparisons.iter().map(row)).collect(), 0);
    }

    /// A row for each number of the reference that any run has otherwise. Real differences have the first claim.
    fn numbers(&mut self, comparisons: &[&Comparison]) {
        let mut found: BTreeMap<(usize, usize), Vec<Option<&Numbers>>> = BTreeMap::new();
        for (index, comparison) in comparisons.iter().enumerate() {
            for number in &comparison.numbers {
                found.entry((number.line, number.column)).or_insert_with(|| vec![None; comparisons.len()])[index] =
                    Some(number);
            }
        }
        let rows: Vec<(&Numbers, Vec<Option<&Numbers>>)> = (found.into_values())
            .filter_map(|row| Some((row.iter().copied().flatten().max_by(|one, other| is_worse(one, other))?, row)))
            .collect();
        let worst = (0..rows.len()).rev().max_by(|&one, &other| is_worse(rows[one].0, rows[other].0));
        let mut shown: Vec<usize> = (0..rows.len()).collect();
        shown.sort_by_key(|&index| (Some(index) != worst, rows[index].0.likeness != Likeness::Different));
        shown.truncate(if self.shows_all { usize::MAX } else { MOST_NUMBERS });
        shown.sort_unstable();
        if shown.is_empty() {
            return;
        }
        let headings =
            ["line", "", self.short_reference()].into_iter().chain(comparisons.iter().map(|own| own.machine));
        let mut table = vec![headings.chain(["digits", ""]).map(str::to_owned).collect::<Vec<_>>()];
        for (number, row) in shown.iter().map(|&index| &rows[index]) {
            let value = |(own, comparison): (&Option<&Numbers>, &&Comparison)| match own {
                Some(own) => own.value.clone(),
                None if comparison.has_line(number.line) => "same".to_owned(),
                None => "none".to_owned(),
            };
            let mut cells = vec![number.line.to_string(), number.label.clone(), number.reference.clone()];
            cells.extend(row.iter().zip(comparisons).map(value));
            let remark = if number.likeness == Likeness::Near { "near" } else { "" };
            let fewest = row.iter().flatten().map(|own| own.digits).min().unwrap_or(number.digits);
            cells.extend([fewest.to_string(), remark.to_owned()]);
            table.push(cells);
        }
        self.table(table, 1);
        if rows.len() > shown.len() {
            self.say(format!("these are the first and the worst of {}; --all lists them", rows.len()));
        }
    }

    fn places<'a>(&mut self, comparison: &Comparison, mut places: impl Iterator<Item = &'a Difference>, most: usize) {
        for difference in places.by_ref().take(if self.shows_all { usize::MAX } else { most }) {
            self.say("");
            self.say(format!("{} has other lines {}:", comparison.machine, self.whereabouts(difference)));
            self.difference(comparison.machine, difference);
        }
        if let more @ 1.. = places.count() {
            self.say(format!("and at {}; --all lists them", counted(more as u64, "more place")));
        }
    }

    fn whereabouts(&self, difference: &Difference) -> String {
        match (&difference.reference, difference.line) {
            (Some(_), line) => format!("at line {line} of {}", self.reference),
            (None, 0) => "at the start".to_owned(),
            (None, line) => format!("after line {line} of {}", self.reference),
        }
    }

    fn difference(&mut self, machine: &str, difference: &Difference) {
        let reference = self.short_reference().to_owned();
        let width = reference.len().max(machine.len());
        let words = |excerpt: &Option<Excerpt>| match excerpt {
            Some(Excerpt { text, count: 1 }) => tame(text, WIDEST_LINE),
            Some(Excerpt { text, count }) => format!("{}   (the first of {count} lines)", tame(text, WIDEST_LINE)),
            None => "(nothing)".to_owned(),
        };
        self.say(format!("  {machine:width$} | {}", words(&difference.run)));
        self.say(format!("  {reference:width$} | {}", words(&difference.reference)));
        if let Some(number) = difference.number.as_ref().filter(|number| number.column < WIDEST_LINE) {
            let (mark, digits) = ("^".repeat(number.reference.len()), counted(number.digits.into(), "digit"));
            self.say(format!("  {:width$} | {}{mark} they agree in {digits}", "", " ".repeat(number.column - 1)));
        }
    }

    fn short_reference(&self) -> &str {
        if self.outcome.best.is_some() { "printout" } else { self.reference }
    }

    fn failures(&mut self) {
        let outcome = self.outcome;
        let remarks = outcome.runs.iter().filter_map(|run| {
            let is_compared = outcome.comparisons.iter().any(|comparison| comparison.machine == run.machine);
            let is_silent = !is_compared && self.reference != run.machine && !outcome.comparisons.is_empty();
            let failure = run.failure.as_ref().map(|failure| format!("it failed on {}: {failure}", run.machine));
            failure.or_else(|| is_silent.then(|| format!("it printed nothing on {}", run.machine)))
        });
        let remarks: Vec<String> = remarks.collect();
        self.lines.extend(remarks.first().map(|_| String::new()));
        self.lines.extend(remarks);
    }

    /// All columns but `words` are set to the right.
    fn table(&mut self, rows: Vec<Vec<String>>, words: usize) {
        self.say("");
        self.lines.extend(aligned_table(&rows, |column| column != words));
    }
}

fn is_worse(one: &Numbers, other: &Numbers) -> std::cmp::Ordering {
    one.likeness.cmp(&other.likeness).then(one.relative_difference.total_cmp(&other.relative_difference))
}

fn span([first, last]: [usize; 2]) -> String {
    if first == last { format!("line {first}") } else { format!("lines {first}-{last}") }
}
