//! What the log says at a job's end of things that its user might not have meant.

use deckhand_cards::{Diagnostic, printable};

use super::{Job, log};
use crate::{Binding, split_selection};

impl Job<'_, '_> {
    pub(super) fn review(&mut self, punched_before: u64) {
        self.say_what_is_discarded(punched_before);
        if self.files.has_lacked_data && !std::mem::replace(&mut self.record.has_failed, true) {
            log(&Diagnostic::error("the program went on without the data of a file that --unit names")
                .help("correct the path"));
        }
        if self.record.has_failed || self.options.compile_only {
            return;
        }
        if self.has_compiled && !self.has_started && self.guardian.is_none() {
            log(&Diagnostic::note("the job has compiled its source, but none of its cards runs a program"));
        }
        for (binding, path) in self.options.units.iter().filter(|(_, path)| !split_selection(path).0.exists()) {
            let name = match binding {
                Binding::Unit(number) => &number.to_string(),
                Binding::Name(name) => name,
            };
            let message = format!("--unit {name}={} names no file, and the job has left none there", path.display());
            log(&Diagnostic::warning(message).help("if it was to be the program's data, correct the path"));
        }
    }

    fn say_what_is_discarded(&self, punched_before: u64) {
        let station = &self.supervisor.station;
        if let punched @ 1.. = station.punch.cards() - punched_before
            && !station.has_punch
            && !station.is_spooled
        {
            log(&Diagnostic::warning(format!("the job punched {punched} cards, which were not kept"))
                .help("keep them with --punch FILE"));
        }
        if let names @ [first, ..] = &self.files.written_local_files()[..] {
            let message = format!("these local files ended with the job: {}", names.join(", "));
            tracing::info!(
                "{}; to keep one, give it a name, as with --unit {}=PATH",
                printable(&message),
                printable(first)
            );
        }
        let units: Vec<String> = self.files.written_work_units().iter().map(i64::to_string).collect();
        if let Some(first) = units.first() {
            let (plural, units) = (if units.len() > 1 { "s" } else { "" }, units.join(", "));
            tracing::info!(
                "the work file{plural} of unit{plural} {units} ended with the job; to keep one, give it a name, as with --unit {first}=PATH"
            );
        }
    }
}
