//! Units on a system where every number is a tape, and each record is a block of characters.

use deckhand_abi::{Specifier, StandardUnit};

use super::{Device, SharedFile, Unit, Units};
use crate::error::Error;
use crate::executor::Executor;
use crate::host::{FileKind, FileTarget, Intent, OpenRequest, TapePosition};
use crate::transfer::{Specifiers, Transcriber};

/// FORTRAN IV's units.
const READER: i64 = 5;
const PRINTER: i64 = 6;

impl Units {
    pub(crate) fn positions(&self) -> Vec<TapePosition> {
        let position = |(&unit, file): (&i64, &SharedFile)| {
            let file = file.borrow();
            TapePosition { unit, records: file.record, is_formatted: file.formatted }
        };
        self.files.iter().map(position).collect()
    }
}

impl Executor {
    /// A statement with both a number and a standard unit means the device only if the number is FORTRAN IV's for it.
    pub(super) fn standard_unit(&self, specifiers: &Specifiers) -> Option<StandardUnit> {
        let standard = StandardUnit::from_repr(specifiers.word(Specifier::StandardUnit)?)?;
        let usual = if standard == StandardUnit::Reader { READER } else { PRINTER };
        let is_usual = |number| number == usual && !self.setup.bound_units.contains(&number);
        specifiers.integer(Specifier::Unit).is_none_or(is_usual).then_some(standard)
    }

    /// The system's transcriber, if the unit is a tape and not a device or a host's own file.
    pub fn tape_transcriber(&self, unit: &Unit) -> Option<&'static dyn Transcriber> {
        let is_tape = || matches!(&unit.device, Device::File(file) if file.borrow().kind != FileKind::Host);
        self.conventions.transcriber.filter(|_| is_tape())
    }

    /// Winds a tape to where an earlier program left it.
    pub(crate) fn return_to(
        &mut self,
        TapePosition { unit, records, is_formatted }: TapePosition,
    ) -> Result<(), Error> {
        let file = self.connect(OpenRequest { unit, target: FileTarget::Unit, intent: Intent::Either })?;
        let (mut file, mut record) = (file.borrow_mut(), Vec::new());
        file.rewind()?;
        file.set_form(is_formatted)?;
        (0..records).try_for_each(|_| file.read(&mut record).map(drop))
    }
}
