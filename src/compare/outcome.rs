//! The result of a comparison, as `--json` prints it and the report words it.

use std::ops::Range;

use deckhand_cards::printable;
use serde::Serialize;

use super::number::Likeness;
use super::text::Line;
use super::trial::Trial;
use super::verdict::{Departure, Disagreement, Spot, Verdict};

const LONGEST_LABEL: usize = 24;

#[derive(Default, Serialize)]
pub struct Outcome {
    pub agree: bool,
    /// What the others are held against: the old printout, or the first machine that printed.
    pub reference: Option<String>,
    /// The machines that fit an old printout best.
    pub best: Option<Vec<&'static str>>,
    pub runs: Vec<Run>,
    pub comparisons: Vec<Comparison>,
}

#[derive(Serialize)]
pub struct Run {
    pub machine: &'static str,
    pub failure: Option<String>,
}

#[derive(Serialize)]
pub struct Comparison {
    pub machine: &'static str,
    #[serde(rename = "match")]
    pub is_match: bool,
    pub agree: bool,
    pub same: usize,
    pub near: usize,
    pub different: usize,
    pub fewest_digits: Option<u32>,
    pub first_difference: Option<Difference>,
    /// Those that are not the same.
    pub numbers: Vec<Numbers>,
    pub lines: Vec<Difference>,
    /// The first and last line of each part of the reference, and of the run, that was not compared.
    pub reference_aside: Vec<[usize; 2]>,
    pub run_aside: Vec<[usize; 2]>,
    /// Where the reference's numbers are that nothing in this run stands for.
    #[serde(skip)]
    unpaired: Vec<[usize; 2]>,
    /// How far the numbers are apart on the whole, which settles a close contest.
    #[serde(skip)]
    digits: u64,
}

#[derive(Clone, Serialize)]
pub struct Numbers {
    /// In the reference.
    pub line: usize,
    pub column: usize,
    /// The words before it.
    pub label: String,
    pub reference: String,
    pub value: String,
    pub likeness: Likeness,
    pub digits: u32,
    pub relative_difference: f64,
}

#[derive(Clone, Serialize)]
pub struct Difference {
    /// In the reference: the line itself, or the one after which the run has more.
    pub line: usize,
    pub reference: Option<Excerpt>,
    pub run: Option<Excerpt>,
    pub number: Option<Numbers>,
}

#[derive(Clone, Serialize)]
pub struct Excerpt {
    /// The first of so many lines.
    pub text: String,
    pub count: usize,
}

impl Run {
    pub fn new(trial: &Trial) -> Self {
        Self { machine: trial.machine, failure: trial.failure.clone() }
    }
}

impl Comparison {
    pub fn new(trial: &Trial, verdict: &Verdict, left: &[Line<'_>], right: &[Line<'_>]) -> Self {
        let numbers = |found: &Disagreement| {
            let (line, before) = (&left[found.left.0], text_before(left, found.left));
            Numbers {
                line: line.number,
                column: before.chars().count() + 1,
                label: label(line, found.left.1),
                reference: line.spelling(found.left.1).to_owned(),
                value: right[found.right.0].spelling(found.right.1).to_owned(),
                likeness: found.likeness,
                digits: found.digits,
                relative_difference: found.relative,
            }
        };
        let lines = |Departure { left: own, right: others }: &Departure| Difference {
            line: own.start.checked_sub(usize::from(own.is_empty())).map_or(0, |index| left[index].number),
            reference: excerpt(&left[own.clone()]),
            run: excerpt(&right[others.clone()]),
            number: None,
        };
        let first_number = verdict.disagreements.iter().find(|found| found.likeness == Likeness::Different);
        let first_difference = match (first_number, verdict.departures.first()) {
            (Some(found), departure) if departure.is_none_or(|departure| found.left.0 < departure.left.start) => {
                let (own, other) = (found.left.0, found.right.0);
                let both = Departure { left: own..own + 1, right: other..other + 1 };
                Some(Difference { number: Some(numbers(found)), ..lines(&both) })
            }
            (_, departure) => departure.map(lines),
        };
        let ends = |lines: &[Line<'_>], range: &Range<usize>| [lines[range.start].number, lines[range.end - 1].number];
        let unpaired =
            verdict.pairs.iter().map(|pair| pair.left.clone()).chain(std::iter::once(left.len()..left.len()));
        let unpaired = unpaired.scan(0, |done, paired| Some(std::mem::replace(done, paired.end)..paired.start));
        Self {
            machine: trial.machine,
            is_match: verdict.is_match,
            agree: verdict.agrees() && trial.failure.is_none(),
            same: verdict.same,
            near: verdict.count(Likeness::Near),
            different: verdict.count(Likeness::Different),
            fewest_digits: verdict.disagreements.iter().map(|found| found.digits).min(),
            first_difference,
            numbers: verdict.disagreements.iter().map(numbers).collect(),
            lines: verdict.departures.iter().map(lines).collect(),
            reference_aside: verdict.left_aside.iter().map(|range| ends(left, range)).collect(),
            run_aside: verdict.right_aside.iter().map(|range| ends(right, range)).collect(),
            unpaired: unpaired.filter(|range| !range.is_empty()).map(|range| ends(left, &range)).collect(),
            digits: verdict.disagreements.iter().map(|found| u64::from(found.digits)).sum(),
        }
    }

    /// Greater is better.
    pub fn fit(&self) -> impl Ord + use<> {
        (self.is_match, self.agree, self.same, self.digits, std::cmp::Reverse(self.lines.len()))
    }

    /// Whether this run has anything for that line of the reference.
    pub fn has_line(&self, line: usize) -> bool {
        self.unpaired
            .get(self.unpaired.partition_point(|[_, last]| *last < line))
            .is_none_or(|[first, _]| *first > line)
    }
}

fn excerpt(lines: &[Line<'_>]) -> Option<Excerpt> {
    let text = printable(&lines.first()?.text.trim_end().replace('\t', " ")).into_owned();
    Some(Excerpt { text, count: lines.len() })
}

fn text_before<'a>(lines: &[Line<'a>], (line, index): Spot) -> &'a str {
    &lines[line].text[..lines[line].values[index].1.start as usize]
}

/// The end of what stands between it and the number before. In a table, that is nothing, and the row's start serves.
fn label(line: &Line<'_>, index: usize) -> String {
    let start = index.checked_sub(1).map_or(0, |before| line.values[before].1.end as usize);
    let own = &line.text[start..line.values[index].1.start as usize];
    let has_letters = own.contains(char::is_alphabetic);
    let words = if has_letters || index == 0 { own } else { &line.text[..line.values[0].1.end as usize] };
    let mut kept: Vec<&str> = Vec::new();
    for word in words.split_whitespace().rev() {
        if kept.iter().chain([&word]).map(|word| word.chars().count() + 1).sum::<usize>() > LONGEST_LABEL {
            break;
        }
        kept.insert(0, word);
    }
    printable(&kept.join(" ")).into_owned() + if has_letters || index == 0 { "" } else { " …" }
}
