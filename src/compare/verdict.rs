//! What two aligned printouts have in common, and where they part.

use std::collections::HashSet;
use std::ops::Range;

use super::align::{Pair, align};
use super::number::{Likeness, Number, Tolerance};
use super::text::Line;

/// Printouts of which less than one line in so many agrees in anything are not of the same program.
const FEWEST_IN_COMMON: usize = 5;

/// A number, by the index of its line and its index there.
pub type Spot = (usize, usize);

/// What may stand around the results.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Surround {
    /// Both are a program's output and nothing else.
    Nothing,
    /// The left is an old printout, which may have listings and accounts, or have lost pages.
    OfOldPrintout,
}

/// Two numbers that are not the same.
pub struct Disagreement {
    pub left: Spot,
    pub right: Spot,
    pub likeness: Likeness,
    pub digits: u32,
    pub relative: f64,
}

/// Lines that say other things, or that only one side has.
pub struct Departure {
    pub left: Range<usize>,
    pub right: Range<usize>,
}

#[derive(Default)]
pub struct Verdict {
    /// They are printouts of the same program. If not, nothing else is filled in.
    pub is_match: bool,
    pub same: usize,
    pub disagreements: Vec<Disagreement>,
    pub departures: Vec<Departure>,
    /// Lines before and after all that the two have in common, which count for nothing.
    pub left_aside: Vec<Range<usize>>,
    pub right_aside: Vec<Range<usize>>,
    /// Of the left, for each pair of lines, with the right's.
    pub pairs: Vec<Pair>,
}

impl Verdict {
    pub fn new(left: &[Line<'_>], right: &[Line<'_>], tolerance: Tolerance, surround: Surround) -> Self {
        let mut pairs = align(left, right);
        if surround == Surround::OfOldPrintout {
            let is_telling = |pair: &Pair| is_telling(&left[pair.left.start], &right[pair.right.start]);
            let telling = pairs.iter().filter(|pair| is_telling(pair)).map(|pair| pair.left.len()).sum::<usize>();
            let is_copy = pairs.len() == right.len() && pairs.iter().all(|pair| is_same(pair, left, right));
            if pairs.is_empty()
                || !is_copy && (telling == 0 || telling * FEWEST_IN_COMMON < left.len().min(right.len()))
            {
                return Self::default();
            }
            drop_strays(&mut pairs, is_telling);
        }
        let mut verdict = Self { is_match: true, ..Self::default() };
        let mut done = (0, 0);
        for (index, pair) in pairs.iter().enumerate() {
            let mut gap = Departure { left: done.0..pair.left.start, right: done.1..pair.right.start };
            if index == 0 && surround == Surround::OfOldPrintout {
                verdict.set_front_aside(&mut gap, left, right);
            }
            verdict.depart(gap, left, right);
            verdict.weigh(pair, left, right, tolerance);
            done = (pair.left.end, pair.right.end);
        }
        let mut gap = Departure { left: done.0..left.len(), right: done.1..right.len() };
        if surround == Surround::OfOldPrintout {
            verdict.set_back_aside(&mut gap, left, right);
        }
        verdict.depart(gap, left, right);
        verdict.left_aside.retain(|lines| !lines.is_empty());
        verdict.right_aside.retain(|lines| !lines.is_empty());
        Self { pairs, ..verdict }
    }

    pub fn count(&self, likeness: Likeness) -> usize {
        match likeness {
            Likeness::Same => self.same,
            _ => self.disagreements.iter().filter(|found| found.likeness == likeness).count(),
        }
    }

    pub fn agrees(&self) -> bool {
        self.is_match && self.departures.is_empty() && self.count(Likeness::Different) == 0
    }

    fn weigh(&mut self, pair: &Pair, left: &[Line<'_>], right: &[Line<'_>], tolerance: Tolerance) {
        let (own, others) = (&left[pair.left.start], &right[pair.right.start]);
        if pair.left.len() == 1 && pair.right.len() == 1 && own.words != others.words && !own.is_dated {
            self.departures.push(Departure { left: pair.left.clone(), right: pair.right.clone() });
        }
        for ((left, own), (right, other)) in numbers(left, &pair.left).zip(numbers(right, &pair.right)) {
            match own.likeness(other, tolerance) {
                Likeness::Same => self.same += 1,
                likeness => {
                    let (digits, relative) = (own.agreeing_digits(other), own.relative_difference(other));
                    self.disagreements.push(Disagreement { left, right, likeness, digits, relative });
                }
            }
        }
    }

    /// Headings fall where the pages do, so they alone are no departure.
    fn depart(&mut self, gap: Departure, left: &[Line<'_>], right: &[Line<'_>]) {
        let trim = |lines: &[Line<'_>], range: Range<usize>| {
            let counts = |index: &usize| !lines[*index].is_heading;
            let ends = range.clone().find(counts).zip(range.clone().rfind(counts));
            ends.map_or(range.start..range.start, |(first, last)| first..last + 1)
        };
        let (left, right) = (trim(left, gap.left), trim(right, gap.right));
        if !left.is_empty() || !right.is_empty() {
            self.departures.push(Departure { left, right });
        }
    }

    /// What stands in front is a listing, but for lines next to the results that have the shape of results.
    fn set_front_aside(&mut self, gap: &mut Departure, left: &[Line<'_>], right: &[Line<'_>]) {
        if gap.left.is_empty() {
            return self.right_aside.push(std::mem::take(&mut gap.right));
        }
        let shapes = shapes(right);
        let is_result = |&index: &usize| !left[index + 1].begins_page && shapes.contains(&left[index].shape);
        let results = gap.left.clone().rev().take_while(is_result).count().max(gap.right.len().min(gap.left.len()));
        self.left_aside.push(gap.left.start..gap.left.end - results);
        gap.left.start = gap.left.end - results;
    }

    /// What follows is the system's accounts, from the first new page or time of day that has no results.
    fn set_back_aside(&mut self, gap: &mut Departure, left: &[Line<'_>], right: &[Line<'_>]) {
        if gap.left.is_empty() {
            return self.right_aside.push(std::mem::replace(&mut gap.right, right.len()..right.len()));
        }
        let shapes = shapes(right);
        let is_on_page = |&index: &usize| !left[index].begins_page && !left[index].is_dated;
        let page_end = gap.left.start + gap.left.clone().take_while(is_on_page).count();
        let is_result = |&index: &usize| {
            let (line, is_known) = (&left[index], shapes.contains(&left[index].shape));
            let has_real = line.numbers().any(|number| number.is_real);
            if index < page_end { is_known || has_real } else { is_known && has_real && !line.is_dated }
        };
        let least = gap.left.start + gap.right.len().min(gap.left.len());
        let end = gap.left.clone().rfind(is_result).map_or(least, |last| least.max(last + 1));
        self.left_aside.push(end..gap.left.end);
        gap.left.end = end;
    }
}

fn numbers(lines: &[Line<'_>], range: &Range<usize>) -> impl Iterator<Item = (Spot, Number)> {
    range.clone().flat_map(|line| lines[line].numbers().enumerate().map(move |(index, number)| ((line, index), number)))
}

fn shapes(lines: &[Line<'_>]) -> HashSet<u64> {
    lines.iter().filter(|line| !line.values.is_empty()).map(|line| line.shape).collect()
}

fn is_same(pair: &Pair, left: &[Line<'_>], right: &[Line<'_>]) -> bool {
    left[pair.left.start].exact == right[pair.right.start].exact
}

/// Whether two lines have more in common than any two tables would.
fn is_telling(left: &Line<'_>, right: &Line<'_>) -> bool {
    let mut pairs = left.numbers().zip(right.numbers());
    let is_round = |number: Number| number.value().0.unsigned_abs() < 100;
    left.letters() > 2 && left.words == right.words
        || pairs.any(|(own, other)| own.is_real && !is_round(own) && own.agreeing_digits(other) >= 3)
        || left.exact == right.exact && (left.values.len() > 1 || left.words.len() > 2)
}

/// Drops pairs at either end that tell nothing and stand apart from the rest: a line of a listing can look like any.
fn drop_strays(pairs: &mut Vec<Pair>, is_telling: impl Fn(&Pair) -> bool) {
    let (Some(mut first), Some(mut last)) = (pairs.iter().position(&is_telling), pairs.iter().rposition(&is_telling))
    else {
        return;
    };
    let adjoin =
        |before: &Pair, after: &Pair| after.left.start - before.left.end <= after.right.start - before.right.end + 2;
    while first > 0 && adjoin(&pairs[first - 1], &pairs[first]) {
        first -= 1;
    }
    while last + 1 < pairs.len() && adjoin(&pairs[last], &pairs[last + 1]) {
        last += 1;
    }
    pairs.truncate(last + 1);
    pairs.drain(..first);
}
