//! The site's tapes that `--tape` gives a job whose cards cannot ask for one.

use std::io;

use deckhand_cards::Diagnostic;
use deckhand_jcl::Outcome;
use deckhand_jcl::data::{DataAction, DataSet, Reason, Reel, Serial, Unit, Volume};

use super::{Job, log};

impl Job<'_, '_> {
    /// Has each mounted at its first file. False if one cannot be, and so the job has failed.
    pub(super) fn mount_tapes(&mut self) -> io::Result<bool> {
        if !self.options.tapes.is_empty() && !self.system.has_tape_drives() {
            let error = Diagnostic::error(format!("tapes are not supported on {}", self.record.machine));
            log(&error.help("copy the tape's text out with `deckhand tape export`, and give that file with --unit"));
            self.record.has_failed = true;
            return Ok(false);
        }
        for (number, serial) in &self.options.tapes {
            let volume = Volume::Tape(Serial::Named(serial.clone()), Reel { file: Some(1), is_labelled: true });
            let data_set = DataSet {
                name: format!("{serial}.UNIT{number}"),
                volume,
                format: self.data.tape_format(),
                ..DataSet::default()
            };
            let action = DataAction::attach(Unit::number(*number), data_set);
            let station = &mut self.supervisor.station;
            if let Outcome::Refused(mut refusal) = self.data.carry_out(station, &mut self.files, action)? {
                if refusal.reason == Reason::NoSuchVolume {
                    let help = format!("add it with `deckhand tape import FILE` or `deckhand tape init {serial}`");
                    refusal.diagnostic.help = Some(help);
                }
                log(&refusal.diagnostic);
                self.record.has_failed = true;
                return Ok(false);
            }
        }
        Ok(true)
    }
}
