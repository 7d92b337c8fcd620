//! Times deckhand beside its peers in one run. `cargo bench` runs every part, and `cargo bench -- PART...` those named.
//!
//! docs/speed.md has the figures, and the packages that the peers come in.

mod compiled;
mod hercules;
mod multiply_add;
mod queue;
mod scale;
mod tape;
mod timing;

use std::path::Path;
use std::process::ExitCode;

/// Measures in an empty folder, and prints its figures.
type Part = fn(&Path);

const PARTS: [(&str, Part); 9] = [
    ("turnaround", compiled::turnaround),
    ("native", |folder| compiled::programs(folder, "native")),
    ("ibm360", |folder| compiled::programs(folder, "ibm360")),
    ("hercules", multiply_add::beside_hercules),
    ("machines", multiply_add::on_each_machine),
    ("queue", queue::small_jobs),
    ("large", compiled::large),
    ("scale", scale::store_and_printout),
    ("tape", tape::long_and_short),
];

fn main() -> ExitCode {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let names = PARTS.map(|(name, _)| name);
    if let Some(unknown) = wanted.iter().find(|word| !names.contains(&word.as_str())) {
        eprintln!("there is no part named {unknown}; the parts are {}", names.join(", "));
        return ExitCode::FAILURE;
    }
    for (name, part) in
        PARTS.into_iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|word| word == name))
    {
        // Not the usual temporary folder, which may be in memory, where a sync costs nothing.
        let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).expect("the target folder can be written");
        print!("\n{name}: ");
        part(folder.path());
    }
    ExitCode::SUCCESS
}
