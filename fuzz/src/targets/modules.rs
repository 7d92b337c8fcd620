//! Module and phase decks. The first byte chooses the machine, and says whether the rest is cards, or bytes that are
//! to be punched with sound check digits so that damage gets past them.

use deckhand_cards::{Card, Diagnostic};
use deckhand_compiler::{
    CompileOptions, DeckReader, Effort, Libraries, LinkRequest, Linked, LinkedProgram, Module, PhaseFinder, Shelf,
    compile, generate, link,
};
use deckhand_machines::System;

use super::source::NoFiles;
use crate::{Verdict, samples};

const SYSTEMS: [System; 4] = [System::Model44, System::Os360, System::Nos, System::Icl1900];
const AS_CARDS: u8 = 4;
const BYTES_ON_A_CARD: usize = 28;

const PROGRAM: &[u8] =
    b"      COMMON /C/ X\n      CALL S(X)\n      END\n      SUBROUTINE S(Y)\n      Y=1.\n      END\n";

/// Every name is a member, and each has these cards.
struct Everything<'a>(&'a [Card]);

impl Libraries for Everything<'_> {
    fn names(&mut self, _: Shelf) -> Result<Vec<String>, Diagnostic> {
        Ok(vec!["S".to_owned()])
    }

    fn member(&mut self, _: Shelf, name: &str) -> Result<Option<Vec<Card>>, Diagnostic> {
        Ok((name.len() == 1).then(|| self.0.to_vec()))
    }
}

fn edit(system: System, cards: &[Card], modules: &[Module]) -> Linked {
    let reader = &DeckReader::new(system);
    let (libraries, stubs, listing) = (&[], &[], Default::default());
    let request = LinkRequest {
        system,
        cards,
        modules,
        libraries,
        stubs,
        search_library: true,
        keep: false,
        is_bare: false,
        reader,
        listing,
    };
    link(&request, &mut Everything(cards))
}

pub fn seeds() -> Vec<Vec<u8>> {
    let mut seeds = Vec::new();
    for (choice, system) in (0..).zip(SYSTEMS) {
        let cards = samples::cards(PROGRAM).unwrap_or_default();
        let modules = [compile("P", &cards, CompileOptions::new(system), &mut NoFiles).module];
        let phases = edit(system, &[], &modules).phases;
        for deck in phases.iter().map(|phase| phase.deck()).chain([modules[0].deck()]) {
            let digits: String =
                deck.iter().filter_map(|card| Some(card.strip_prefix(".TXT")?[12..68].trim())).collect();
            let byte = |index: usize| u8::from_str_radix(&digits[2 * index..][..2], 16).expect("they are digits");
            seeds.push([choice].into_iter().chain((0..digits.len() / 2).map(byte)).collect());
            seeds.push([&[choice | AS_CARDS], deck.join("\n").as_bytes()].concat());
        }
    }
    seeds
}

fn punch(bytes: &[u8]) -> String {
    let mut deck = format!("{:16}{:48}DECKHAND\n", ".ESD", "P       0");
    for (number, bytes) in bytes.chunks(BYTES_ON_A_CARD).enumerate() {
        let digits: String = bytes.iter().map(|byte| format!("{byte:02X}")).collect();
        deck += &format!(".TXT{:08X}{:04X}{digits}\n", number * BYTES_ON_A_CARD, crc32fast::hash(bytes) as u16);
    }
    deck + &format!(".END{:08X}    {:08X}\n", bytes.len(), crc32fast::hash(bytes))
}

pub fn try_input(input: &[u8]) -> Verdict {
    let Some((&choice, rest)) = input.split_first() else { return Verdict::Refused };
    let cards = if choice & AS_CARDS != 0 { samples::cards(rest) } else { samples::cards(punch(rest).as_bytes()) };
    let (Some(cards), system) = (cards, SYSTEMS[usize::from(choice) % SYSTEMS.len()]) else { return Verdict::Refused };
    std::hint::black_box(
        edit(system, &cards, &[]).diagnostics.iter().take(2).map(ToString::to_string).collect::<String>(),
    );
    let reader = &DeckReader::new(system);
    let generated = reader.phase("P", &cards).and_then(|phase| {
        let mut finder = PhaseFinder { at_hand: &[], libraries: &mut Everything(&cards), reader };
        let program = LinkedProgram::gather(system, phase, &mut finder)?;
        program.check_memory(1 << 24, "")?;
        generate(&program, Effort::Plain)
    });
    Verdict::of(generated.map_err(|error| error.to_string()).is_ok())
}
