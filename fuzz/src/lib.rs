//! A fuzz target for each reader of what users bring. `run` drives them with libFuzzer, and `cargo test` briefly with
//! a fixed seed.

mod damage;
mod job;
mod samples;
mod targets;

pub use damage::Damage;
use deckhand_machines::System;
use targets::{backups, cards, control, modules, source, tapes, transfer};

pub struct Target {
    pub name: &'static str,
    /// Sound inputs to start from.
    pub seeds: fn() -> Vec<Vec<u8>>,
    /// Panics if deckhand has shown a fault of its own.
    pub try_input: fn(&[u8]) -> Verdict,
}

/// Both are right answers. A target whose seeds are all refused would test little.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Accepted,
    Refused,
}

impl Verdict {
    fn of(is_accepted: bool) -> Self {
        if is_accepted { Self::Accepted } else { Self::Refused }
    }
}

const fn control(name: &'static str, seeds: fn() -> Vec<Vec<u8>>) -> Target {
    Target { name, seeds, try_input: control::try_input }
}

macro_rules! dialect {
    ($machine:literal) => {
        Target {
            name: concat!("source-", $machine),
            seeds: || source::seeds($machine),
            try_input: |input| source::try_input($machine, input),
        }
    };
}

pub static TARGETS: [Target; 18] = [
    Target { name: "cards", seeds: cards::seeds, try_input: cards::try_input },
    control("control-model44", || control::seeds(|system| system == System::Model44)),
    control("control-os360", || control::seeds(|system| system == System::Os360)),
    control("control-nos", || control::seeds(|system| system == System::Nos)),
    control("control-1401", || control::seeds(|system| matches!(system, System::Ibm1401(_)))),
    control("control-1900", || control::seeds(|system| system == System::Icl1900)),
    control("control-tacl", || control::seeds(|system| system == System::NonStop)),
    dialect!("ibm360"),
    dialect!("cdc6600"),
    dialect!("ibm1401"),
    dialect!("icl1900"),
    dialect!("nonstop"),
    dialect!("native"),
    Target { name: "format", seeds: transfer::format_seeds, try_input: transfer::try_format },
    Target { name: "free-input", seeds: transfer::free_seeds, try_input: transfer::try_free_input },
    Target { name: "tapes", seeds: tapes::seeds, try_input: tapes::try_input },
    Target { name: "modules", seeds: modules::seeds, try_input: modules::try_input },
    // Last, since the store leaves threads behind, and the others fork.
    Target { name: "backups", seeds: backups::seeds, try_input: backups::try_input },
];
