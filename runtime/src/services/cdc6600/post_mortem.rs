//! The post-mortem dump, which shows variables by name (reference manual, section 9), and DUMP and PDUMP.

use std::collections::BTreeSet;

use deckhand_abi::services::Service;
use deckhand_abi::{Item, Symbol};
use deckhand_machines::Packing;
use deckhand_machines::cdc6600::{NEVER_SET, legality};

use super::debug::shown;
use super::{Call, WORD_BYTES, nos, word_at};
use crate::error::Problem;
use crate::executor::Executor;
use crate::services::dump::MOST_LINES;
use crate::text::decode;

const USUAL_SUBSCRIPTS: [u64; 3] = [20, 2, 1];
/// PMDLOAD's next call is PMDSTOP's.
const MOST_LOADS: u32 = 10;
/// The most elements of one array that are printed.
const MOST_ELEMENTS: usize = 6000;

#[derive(Default)]
pub struct State {
    /// What PMDARRY has asked for.
    subscripts: Option<Vec<u64>>,
    /// The routines that have called PMDDUMP.
    marked: BTreeSet<u32>,
    loads: u32,
}

impl Call<'_> {
    pub(super) fn post_mortem(&mut self) {
        let routine = self.executor.site.map(|site| self.executor.image.sites[site as usize].routine);
        let subscripts = (0..self.count.min(3)).map(|index| self.integer(index).max(0) as u64).collect();
        let (service, state) = (self.service, &mut self.library().post_mortem);
        match service {
            Service::Pmdarry => state.subscripts = Some(subscripts),
            Service::Pmddump => state.marked.extend(routine),
            Service::Pmdload if state.loads < MOST_LOADS => {
                state.loads += 1;
                let sites = Vec::from_iter(self.executor.site);
                report(self.executor, "CALLED BY PMDLOAD", &sites).iter().for_each(|line| self.executor.print(line));
            }
            _ => self.executor.abort(Problem::new("the program called PMDSTOP, or PMDLOAD once too often"), "PMDSTOP"),
        }
    }

    /// `PDUMP(first, last, form, ...)`. The form is 0 or 3 for octal, 1 for reals and 2 for integers, plus 4 if the
    /// first two hold addresses.
    pub(super) fn dump_words(&mut self) {
        const WORDS_ON_A_LINE: usize = 4;
        for index in (0..self.count).step_by(3) {
            let form = self.optional_integer(index + 2);
            let ends = [index, index + 1]
                .map(|end| if form & 4 == 0 { self.argument(end).address } else { self.integer(end) as u32 });
            let (first, last) = (ends[0].min(ends[1]), ends[0].max(ends[1]));
            for start in (first..=last).step_by(WORDS_ON_A_LINE) {
                let words = (start..=last).take(WORDS_ON_A_LINE).map(|address| match form & 3 {
                    1 => format!("{:>24}", shown(self.executor, Item::Real(1), address, 14)),
                    2 => format!("{:>24}", shown(self.executor, Item::Integer(1), address, 15)),
                    _ => format!("    {:020o}", word_at(self.executor, address)),
                });
                let line = format!(" {start:06o}{}", words.collect::<String>());
                self.executor.print(&line);
            }
        }
        if self.service == Service::Dump {
            self.executor.exit(0);
        }
    }
}

pub fn after_failure(executor: &mut Executor) {
    if executor.image.symbols.iter().any(|symbols| !symbols.is_empty()) {
        let cause = nos(executor).last_words.clone().unwrap_or("THE PROGRAM WAS STOPPED".to_owned());
        let sites = executor.scene().sites();
        let lines = report(executor, &cause, &sites);
        executor.output.print_last(&lines);
    }
}

/// `sites` are a statement and its callers.
fn report(executor: &mut Executor, cause: &str, sites: &[u32]) -> Vec<String> {
    let image = executor.image;
    let mut lines = vec!["1FTN POST MORTEM DUMP".to_owned(), format!("0///  {cause}")];
    for state in executor.named_states() {
        lines.push(format!(
            " ...  FILE {:7} {}",
            state.name,
            if state.is_at_end { "IS AT AN END OF FILE" } else { "HAS BEEN USED" }
        ));
    }
    let mut marked = nos(executor).library.post_mortem.marked.clone();
    for (site, depth) in sites.iter().map(|&site| image.sites[site as usize]).zip(0..) {
        let how = if depth == 0 { "NEAR" } else { "CALLED FROM" };
        lines.push(format!("0...  {how} LINE {} OF {}", site.statement, image.routines[site.routine as usize]));
        marked.remove(&site.routine);
        variables(executor, site.routine, &mut lines);
    }
    for routine in marked {
        lines.push(format!("0...  ROUTINE {}, WHICH CALLED PMDDUMP", image.routines[routine as usize]));
        variables(executor, routine, &mut lines);
    }
    lines.push("0...  TRACEBACK SUCCESSFULLY COMPLETED".to_owned());
    lines
}

fn variables(executor: &mut Executor, routine: u32, lines: &mut Vec<String>) {
    let image = executor.image;
    let asked = nos(executor).library.post_mortem.subscripts.clone();
    let on_card = Some(executor.setup.loader.dumped_subscripts.clone()).filter(|limits| !limits.is_empty());
    let limits = asked.or(on_card).unwrap_or(USUAL_SUBSCRIPTS.into());
    lines.push("0     NAME     TYPE     RELOCATION  VALUE".to_owned());
    for symbol in image.symbols.get(routine as usize).into_iter().flatten() {
        if lines.len() >= MOST_LINES {
            return lines.push("      THE REST IS NOT PRINTED".to_owned());
        }
        let (kind, words) = match symbol.item {
            Item::Integer(_) => ("INTEGER", 1),
            Item::Real(1) => ("REAL", 1),
            Item::Real(_) => ("DOUBLE", 2),
            Item::Complex(size) => ("COMPLEX", 2 * u64::from(size)),
            Item::Logical(_) => ("LOGICAL", 1),
            Item::Text(length) => ("CHAR", length.into()),
        };
        let first = if symbol.is_indirect { word_at(executor, symbol.address) } else { symbol.address.into() };
        let mut value = |element: u64| value(executor, symbol.item, first + element * words, words);
        let block = symbol.block.as_ref().map(|block| format!("/{block}/")).unwrap_or_default();
        let relocation = if symbol.is_indirect { "F.P." } else { &block };
        let heading = format!("      {:9}{kind:9}{relocation:12}", symbol.name);
        if symbol.extents.is_empty() {
            lines.push(heading + &value(0));
            continue;
        }
        lines.push(format!(
            "{heading}ARRAY ({})",
            symbol.extents.iter().map(i32::to_string).collect::<Vec<_>>().join(",")
        ));
        let elements: Vec<(String, String)> =
            subscripts(symbol, &limits).map(|(own, element)| (own, value(element))).collect();
        for run in elements.chunk_by(|one, next| one.1 == next.1) {
            let through = if run.len() > 1 { format!(" TO ({})", run[run.len() - 1].0) } else { String::new() };
            lines.push(format!("{:12}{:24}{}", "", format!("({}){through}", run[0].0), run[0].1));
        }
    }
}

/// Each element that is to be shown, by its subscripts and by its place. Each dimension needs a limit.
fn subscripts(symbol: &Symbol, limits: &[u64]) -> impl Iterator<Item = (String, u64)> + use<> {
    let limited = |(index, &extent): (usize, &i32)| {
        (extent as u64, limits.get(index).map_or(0, |&limit| limit.min(extent as u64)))
    };
    let dimensions: Vec<(u64, u64)> = symbol.extents.iter().enumerate().map(limited).collect();
    let count = dimensions.iter().fold(1, |count: u64, (_, shown)| count.saturating_mul(*shown));
    (0..count).take(MOST_ELEMENTS).map(move |mut rest| {
        let (mut names, mut element, mut stride) = (Vec::new(), 0, 1);
        for &(extent, shown) in &dimensions {
            names.push((rest % shown + 1).to_string());
            (element, stride, rest) = (element + rest % shown * stride, stride * extent, rest / shown);
        }
        (names.join(","), element)
    })
}

/// The program has failed already, so nothing here may reach outside its storage.
fn value(executor: &mut Executor, item: Item, address: u64, words: u64) -> String {
    let bytes = WORD_BYTES as u64;
    let Some(address) =
        u32::try_from(address).ok().filter(|_| executor.memory.span(address * bytes, words.max(1) * bytes).is_some())
    else {
        return "NOT AVAILABLE".to_owned();
    };
    match (word_at(executor, address), item) {
        (word, _) if word == NEVER_SET => "NOT INITIALIZED".to_owned(),
        (word, Item::Real(_)) if legality(word) != 0 => {
            if legality(word) > 0 { "INFINITE" } else { "INDEFINITE" }.to_owned()
        }
        (word, Item::Integer(_)) if (1..0o7777).contains(&(word >> 48)) => {
            format!(
                "10H{}",
                decode(executor.characters, &executor.layout.unpack(&word.to_le_bytes(), Packing::Packed))
                    .collect::<String>()
            )
        }
        _ => shown(executor, item, address, 14),
    }
}
