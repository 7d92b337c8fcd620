//! The printout of a compilation, as in the manual's "Compiler Output" and figure 8.

use std::collections::BTreeMap;

use deckhand_machines::ibm1401::{HIGHEST_ADDRESS, Parameters, address_code};

use super::storage::Map;
use super::{messages, spelling};
use crate::finding::Finding;
use crate::source::CARD_WIDTH;
use crate::{Compilation, CompiledUnit, ListingOptions};

const CARDS_ON_A_PAGE: usize = 50;

/// A run-time message names a statement by the address after its first branch.
const DISPLAY_OFFSET: u64 = 4;

/// The marks and sequence number that the compiler stored with each statement, and what it stored after the last.
const APPENDAGE: usize = 5;
const CLOSING: usize = 6;

pub fn listing(compilation: &Compilation, options: &ListingOptions) -> Vec<String> {
    let parameters = super::parameters(compilation.system);
    let mut records = Vec::new();
    if options.source {
        records.extend([
            "1START OF FORTRAN COMPILATION".to_owned(),
            format!("0MACHINE SIZE SPECIFIED IS {:05}", parameters.top + 1),
            format!(" ACTUAL MACHINE SIZE IS {:05}", HIGHEST_ADDRESS + 1),
        ]);
    }
    for unit in &compilation.module.units {
        if options.source {
            source(&mut records, unit);
            precision(&mut records, parameters, unit);
        }
        if options.map && !compilation.has_errors() {
            records.extend_from_slice(&unit.records);
        }
        errors(&mut records, unit);
    }
    if options.source {
        records.push("0END OF COMPILATION".to_owned());
    }
    if compilation.has_errors() {
        records.push("0CORRECT ERRORS AND RECOMPILE".to_owned());
    } else if options.source {
        records.push("0PRESS START TO GO".to_owned());
    }
    records
}

fn source(records: &mut Vec<String>, unit: &CompiledUnit) {
    let mut statements = unit.ir.sites.iter().zip(1..).peekable();
    for (card, index) in unit.source.cards.iter().zip(0usize..) {
        if index % CARDS_ON_A_PAGE == 0 {
            records.push(format!("1{:78}{:5}  PAGE {:3}", "", card.columns(76, 80), index / CARDS_ON_A_PAGE + 1));
            records.extend([" SEQ   STMNT      FORTRAN STATEMENT".to_owned(), " ".to_owned()]);
        }
        let number = statements.next_if(|(site, _)| site.span.first.card as usize <= index);
        let number = number.map_or(String::new(), |(_, number): (_, usize)| number.to_string());
        let text: String = card.columns(1, CARD_WIDTH).chars().map(spelling::first_spelling).collect();
        let (label, rest) = text.split_at(text.char_indices().nth(5).map_or(text.len(), |(offset, _)| offset));
        let is_comment = label.starts_with(['C', '*']) && !rest.starts_with(' ');
        records.push(format!(" {number:>3}   {label:5}{}{rest}", if is_comment { "" } else { "     " }));
    }
}

fn precision(records: &mut Vec<String>, parameters: Parameters, unit: &CompiledUnit) {
    let stored = |site: &crate::ir::Site| {
        let label = site.label.map_or(0, |label| label.to_string().len());
        spelling::stored_length(&unit.source.cards, site.span) + label + APPENDAGE
    };
    records.push(format!("1{} INPUT CHARACTERS", unit.ir.sites.iter().map(stored).sum::<usize>() + CLOSING));
    records.extend(parameters.has_wrong_integer_digits().then(|| "0ERROR 42 - MODULUS".to_owned()));
    records.extend(parameters.has_wrong_mantissa_digits().then(|| "0ERROR 43 - MANTISSA".to_owned()));
    records.push(format!("0MODULUS IS {:2}", parameters.integer_digits()));
    records.push(format!(" MANTISSA IS {:2}", parameters.mantissa_digits()));
}

fn errors(records: &mut Vec<String>, unit: &CompiledUnit) {
    let mut numbered: BTreeMap<(u16, usize), Vec<&Finding>> = BTreeMap::new();
    for (finding, number) in unit.findings.iter().filter_map(|finding| Some((finding, finding.number?))) {
        numbered.entry((number, messages::statement_of(&unit.ir, finding) + 1)).or_default().push(finding);
    }
    for (index, ((number, sequence), findings)) in numbered.into_iter().enumerate() {
        records.push(format!(
            "{}{}",
            if index == 0 { '0' } else { ' ' },
            messages::line(number, sequence, &findings, &unit.source.cards)
        ));
    }
}

/// The name dictionary, and the addresses of the statements.
pub fn dictionary(map: &Map) -> Vec<String> {
    let code = |address: u64| address_code(address.try_into().unwrap_or(u32::MAX));
    let mut records = vec!["0STORAGE ASSIGNMENT-ARRAYS + EQUATED VARIABLES".to_owned(), " ".to_owned()];
    let array = |(name, first, last): &(String, u64, u64)| {
        format!(" {name:<10} {first:5}-{last:05}    {} {}", code(*first), code(*last))
    };
    records.extend(map.arrays.iter().map(array).chain(map.arrays.is_empty().then(|| " NO ARRAYS".to_owned())));
    records.extend(["0STORAGE ASSIGNMENT - SIMPLE VARIABLES".to_owned(), " ".to_owned()]);
    records.extend(map.scalars.iter().map(|(name, last)| format!(" {name:<10} {last:5}    {}", code(*last))));
    if let (first, end) = map.constants
        && first < end
    {
        let last = end - 1;
        records.push(format!("0CONSTANTS LOCATED FROM {first:05} TO {last:05}   {}-{}", code(first), code(last)));
    }
    records.extend(["0STARTING ADDRESS OF STATEMENTS", "0SEQ   STARTING ADDRESS   DISPLAY", " "].map(String::from));
    for &(sequence, start) in &map.statements {
        records.push(format!(" {sequence:03}     {}   {start:5}        {}", code(start), code(start + DISPLAY_OFFSET)));
    }
    records.extend(map.is_too_large.then(|| "0MESSAGE 2 - OBJECT PROGRAM TOO LARGE".to_owned()));
    records
}
