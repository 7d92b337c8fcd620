//! Finds which lines of two printouts belong together, though either may have more and no number need be the same.
//!
//! Lines that are alike and unique in both are anchors, as in a patience diff. Between them, a table finds the best
//! pairing. Its size is bounded, so time grows with the printouts' length and not with its square.

use std::collections::HashMap;
use std::ops::Range;

use super::text::Line;

/// The most lines of either side in one table.
const WINDOW: usize = 400;

/// How often a stretch between anchors is searched for anchors of its own.
const DEEPEST: usize = 8;

/// The most lines that are taken for one record, folded at other places.
const LONGEST_RECORD: usize = 200;

/// Lines that belong together: one of each, or several that say the same with other line ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pair {
    pub left: Range<usize>,
    pub right: Range<usize>,
}

struct Aligner<'a> {
    left: &'a [Line<'a>],
    right: &'a [Line<'a>],
    pairs: Vec<Pair>,
}

/// In order on both sides.
pub fn align(left: &[Line<'_>], right: &[Line<'_>]) -> Vec<Pair> {
    let mut aligner = Aligner { left, right, pairs: Vec::new() };
    aligner.stretch(Pair { left: 0..left.len(), right: 0..right.len() }, 0);
    aligner.pairs
}

impl Aligner<'_> {
    fn stretch(&mut self, Pair { mut left, mut right }: Pair, depth: usize) {
        while !left.is_empty() && !right.is_empty() && self.left[left.start].exact == self.right[right.start].exact {
            self.pair(left.start, right.start);
            (left.start, right.start) = (left.start + 1, right.start + 1);
        }
        if left.is_empty() || right.is_empty() {
            return;
        }
        let is_small = left.len().max(right.len()) <= WINDOW;
        let keys: [fn(&Line<'_>) -> u64; 3] = [|line| line.exact, |line| line.rough, |line| line.shape];
        let keys = &keys[..if depth == DEEPEST {
            0
        } else if is_small {
            1
        } else {
            3
        }];
        let Some(anchors) = keys.iter().map(|&key| self.anchors(&left, &right, key)).find(|found| !found.is_empty())
        else {
            return self.without_anchors(Pair { left, right });
        };
        for (own, other) in anchors {
            self.stretch(Pair { left: left.start..own, right: right.start..other }, depth + 1);
            self.pair(own, other);
            (left.start, right.start) = (own + 1, other + 1);
        }
        self.stretch(Pair { left, right }, depth + 1);
    }

    /// The longest chain, in order on both sides, of lines whose key each side has once.
    fn anchors(&self, left: &Range<usize>, right: &Range<usize>, key: fn(&Line<'_>) -> u64) -> Vec<(usize, usize)> {
        let only = |lines: &[Line<'_>], range: &Range<usize>| {
            let mut places: HashMap<u64, Option<usize>> = HashMap::new();
            for index in range.clone().filter(|&index| !lines[index].is_heading) {
                places.entry(key(&lines[index])).and_modify(|place| *place = None).or_insert(Some(index));
            }
            places
        };
        let (own, others) = (only(self.left, left), only(self.right, right));
        let both = |index: usize| own.get(&key(&self.left[index]))?.zip(*others.get(&key(&self.left[index]))?);
        // A line of a plot is unique only by chance.
        let says_enough = |&index: &usize| self.left[index].letters() > 2 || !self.left[index].values.is_empty();
        let candidates: Vec<(usize, usize)> = left.clone().filter(says_enough).filter_map(both).collect();
        let (mut ends, mut before) = (Vec::<usize>::new(), Vec::new());
        for (index, &(_, other)) in candidates.iter().enumerate() {
            let length = ends.partition_point(|&end| candidates[end].1 < other);
            before.push(length.checked_sub(1).map(|shorter| ends[shorter]));
            if length == ends.len() { ends.push(index) } else { ends[length] = index }
        }
        let chain = std::iter::successors(ends.last().copied(), |&index| before[index]);
        let mut anchors: Vec<_> = chain.map(|index| candidates[index]).collect();
        anchors.reverse();
        anchors
    }

    fn without_anchors(&mut self, Pair { mut left, mut right }: Pair) {
        let shapes = |lines: &'_ [Line<'_>]| lines.iter().map(|line| line.shape).collect::<Vec<_>>();
        if shapes(&self.left[left.clone()]) == shapes(&self.right[right.clone()]) {
            return left.zip(right).for_each(|(own, other)| self.pair(own, other));
        }
        if self.fold(Pair { left: left.clone(), right: right.clone() }) {
            return;
        }
        while !left.is_empty() && !right.is_empty() {
            let window = |range: &Range<usize>| range.start..range.end.min(range.start + WINDOW);
            let (own, others) = (window(&left), window(&right));
            let is_last = own.end == left.end && others.end == right.end;
            let mut found = best_pairing(&self.left[own.clone()], &self.right[others.clone()]);
            // Those near a window's end might have done better with lines beyond it.
            found.truncate(if is_last { usize::MAX } else { found.len().min(WINDOW / 2) });
            for &(across, down) in &found {
                let (across, down) = (own.start + across, others.start + down);
                self.fold(Pair { left: left.start..across, right: right.start..down });
                self.pair(across, down);
                (left.start, right.start) = (across + 1, down + 1);
            }
            if is_last {
                self.fold(Pair { left, right });
                return;
            }
            // The side that has more left is the one with lines to spare.
            match found.is_empty() {
                true if left.len() > right.len() => left.start = own.end,
                true => right.start = others.end,
                false => {}
            }
        }
    }

    /// Pairs the lines as wholes, if they are one record with its line ends at other places.
    fn fold(&mut self, pair: Pair) -> bool {
        let (own, others) = (&self.left[pair.left.clone()], &self.right[pair.right.clone()]);
        let record = |lines: &[Line<'_>]| {
            let words: String = lines.iter().map(|line| line.words.as_str()).collect();
            (words, lines.iter().map(|line| line.values.len()).sum::<usize>())
        };
        let is_of_size = |lines: &[Line<'_>]| (1..=LONGEST_RECORD).contains(&lines.len());
        let is_folded = is_of_size(own) && is_of_size(others) && record(own) == record(others);
        self.pairs.extend(is_folded.then_some(pair));
        is_folded
    }

    fn pair(&mut self, left: usize, right: usize) {
        self.pairs.push(Pair { left: left..left + 1, right: right..right + 1 });
    }
}

/// The pairs whose resemblances have the greatest sum. Of equal ways it takes the earliest.
fn best_pairing(left: &[Line<'_>], right: &[Line<'_>]) -> Vec<(usize, usize)> {
    let width = right.len() + 1;
    let mut best = vec![0u32; (left.len() + 1) * width];
    for (own, line) in left.iter().enumerate().rev() {
        for (other, others) in right.iter().enumerate().rev() {
            let at = own * width + other;
            best[at] = (resemblance(line, others) + best[at + width + 1]).max(best[at + 1]).max(best[at + width]);
        }
    }
    let (mut own, mut other, mut pairs) = (0, 0, Vec::new());
    while own < left.len() && other < right.len() {
        let (at, score) = (own * width + other, resemblance(&left[own], &right[other]));
        if score > 0 && best[at] == score + best[at + width + 1] {
            pairs.push((own, other));
            (own, other) = (own + 1, other + 1);
        } else if best[at] == best[at + width] {
            own += 1;
        } else {
            other += 1;
        }
    }
    pairs
}

/// From 0, for lines that do not belong together, to 100.
fn resemblance(left: &Line<'_>, right: &Line<'_>) -> u32 {
    let count = left.values.len() as u32;
    if left.exact == right.exact {
        return if count == 0 && left.letters() < 3 { 20 } else { 100 };
    }
    if count == 0 || left.values.len() != right.values.len() {
        return 0;
    }
    let closeness = |(own, other)| match super::number::Number::relative_difference(own, other) {
        ..1e-3 => 60,
        ..1e-2 => 45,
        ..1e-1 => 25,
        _ => 0,
    };
    let numbers = left.numbers().zip(right.numbers()).map(closeness).sum::<u32>() / count;
    match left.shape == right.shape {
        true if left.letters() > 2 => 35 + numbers,
        true => 10 + numbers,
        false if numbers >= 45 && left.numbers().any(|number| number.is_real) => numbers / 2,
        false => 0,
    }
}
