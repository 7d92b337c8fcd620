//! Source in one machine's dialect. A first byte gives the options. What compiles is run, with the optimiser
//! and without, and must print the same.

use deckhand_cards::{Card, Diagnostic};
use deckhand_compiler::{CompileOptions, Includer, ListingOptions, compile};
use deckhand_machines::{MACHINES, System};
use deckhand_supervisor::Effort;

use crate::{Verdict, job, samples};

const CHECK: u8 = 1;
const FORTRAN_77: u8 = 2;
/// The machine's second system, or its debugging switch.
const OTHER: u8 = 4;
const TRACE: u8 = 8;

pub struct NoFiles;

impl Includer for NoFiles {
    fn include(&mut self, _: &str, _: &Card) -> Result<Vec<Card>, Diagnostic> {
        Err(Diagnostic::error("there are no files"))
    }
}

/// The machine's own samples, and those of the others that it can compile.
pub fn seeds(machine: &str) -> Vec<Vec<u8>> {
    let own = samples::files(&format!("tests/decks/{machine}"), &["f", "deck"]);
    let mut seeds: Vec<Vec<u8>> = own.iter().map(|deck| without_control_cards(deck)).collect();
    let others = MACHINES.iter().map(|other| other.name()).filter(|&other| other != machine);
    let others = others.flat_map(|other| samples::files(&format!("tests/decks/{other}"), &["f"]));
    seeds.extend(others.filter(|source| compiles(system_of(machine), 0, source)));
    seeds.iter().zip((0..16).cycle()).map(|(source, choices)| [&[choices], &source[..]].concat()).collect()
}

fn without_control_cards(deck: &[u8]) -> Vec<u8> {
    let is_source =
        |line: &&[u8]| line.starts_with(b"C$") || line.first().is_some_and(|first| b" ?123456789".contains(first));
    deck.split_inclusive(|&byte| byte == b'\n').filter(is_source).flatten().copied().collect()
}

fn system_of(machine: &str) -> System {
    deckhand_machines::find(machine).expect("the target names a machine").bare_system()
}

fn compiles(system: System, choices: u8, source: &[u8]) -> bool {
    let Some(cards) = samples::cards(source) else { return false };
    let has = |choice: u8| choices & choice != 0;
    let mut options = CompileOptions::new(if has(OTHER) && system == System::Os360 { System::Model44 } else { system });
    (options.check, options.fortran_77, options.trace) = (has(CHECK), has(FORTRAN_77), has(TRACE));
    options.switches.debugs = has(OTHER) && system == System::Nos;
    let compilation = compile("MAIN", &cards, options, &mut NoFiles);
    let listing = compilation.listing(&ListingOptions { source: true, map: true, map_level: 3, ..Default::default() });
    // Showing a diagnostic is slow, and they are much alike.
    let log: Vec<String> = compilation.diagnostics().iter().take(2).map(ToString::to_string).collect();
    std::hint::black_box((listing, log));
    !compilation.has_errors()
}

pub fn try_input(machine: &str, input: &[u8]) -> Verdict {
    let Some((&choices, source)) = input.split_first() else { return Verdict::Refused };
    let printout = |effort| {
        job::printout(source, b"", |options| {
            (options.machine, options.effort) = (deckhand_machines::find(machine), effort);
            options.check = choices & CHECK != 0;
        })
    };
    if !compiles(system_of(machine), choices, source) {
        return Verdict::Refused;
    }
    let Some(optimised) = printout(Effort::Optimised) else { return Verdict::Refused };
    // The plain code may run out of time.
    if !optimised.is_empty()
        && let Some(plain) = printout(Effort::Plain)
    {
        assert_eq!(optimised, plain, "the optimiser has changed the printout");
    }
    Verdict::Accepted
}
