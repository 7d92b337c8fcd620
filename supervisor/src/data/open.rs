//! Gives a program the files of its units, and keeps track of what it changes.

use std::fs::File;
use std::io;

use deckhand_devices::data_set::{Access, DataFile, DiskShape, Shape};
use deckhand_devices::records::{Framing, RecordFile};
use deckhand_devices::tape::{Choice, Which};
use deckhand_jcl::data::{Device, Reason, Unit};
use deckhand_runtime::{
    Closing, FileKind, FileTarget, Intent, OpenError, OpenRequest, OpenStatus, OpenedFile, Start, Traits, UnitDevice,
};
use deckhand_spool::catalog::{DataSet, FileName, Layout, Member, Tape};

use super::disk::RECORDS;
use super::refusal::{self, Failure, refuse};
use super::{Place, Session, Source, Use, UseId, name_of, shown_name, tape};
use crate::Binding;
use crate::files::{Files, NOWHERE, open_bound_file};

/// A data set's file in the home, and what it holds.
struct Stored {
    serial: String,
    file: FileName,
    shape: Shape,
}

impl Session {
    /// The numbered units that have files, and those that have devices.
    pub(crate) fn numbered_units(&self) -> (Vec<i64>, Vec<(i64, UnitDevice)>) {
        let (mut files, mut devices) = (Vec::new(), Vec::new());
        for (unit, source) in &self.units {
            match (unit, source) {
                (&Unit::Numbered { number, file: 1 }, Source::Device(device)) if !self.is_bound(number) => {
                    devices.push((number, unit_device(*device)));
                }
                (&Unit::Numbered { number, file: 1 }, _) => files.push(number),
                _ => {}
            }
        }
        (files, devices)
    }

    /// What is attached to the unit, or else what `files` has for it.
    pub(crate) fn open(&mut self, files: &mut Files<'_>, request: &OpenRequest) -> Result<OpenedFile, OpenError> {
        let number = request.unit;
        let unit = match &request.target {
            FileTarget::Unit | FileTarget::Local(_) => Some(Unit::number(number)),
            FileTarget::Later(file) => Some(Unit::Numbered { number, file: *file }),
            FileTarget::Named { name, .. } => Some(Unit::Named(name.to_uppercase())),
            FileTarget::Scratch => None,
        };
        let Some((unit, source)) = unit.and_then(|unit| Some((unit.clone(), self.units.get(&unit)?.clone()))) else {
            return self.open_unattached(files, request);
        };
        let mut opened = match source {
            Source::DataSet(id) => {
                if let Some((_, true)) = self.opened.insert(number, (id, false)) {
                    self.spoiled = Some(format!("unit {number} was not written to its end"));
                }
                self.open_use(id, request.intent).map_err(open_error)?
            }
            _ if request.target == FileTarget::Unit && self.is_bound(number) => self.open_unattached(files, request)?,
            Source::Work(other) => {
                self.open_unattached(files, &OpenRequest { unit: other, target: FileTarget::Unit, ..*request })?
            }
            Source::Missing(message) => {
                return Err(OpenError {
                    message,
                    help: Some(format!("a host's file can stand in with --unit {number}=PATH")),
                });
            }
            Source::Dummy => {
                plain(File::options().read(true).write(true).open(NOWHERE), "a dummy", false).map_err(open_error)?
            }
            Source::Cards(_) => {
                plain(self.gather(&unit).map_err(open_error)?, "cards in the job", true).map_err(open_error)?
            }
            Source::Concatenation(_) => {
                plain(self.gather(&unit).map_err(open_error)?, "a concatenation", true).map_err(open_error)?
            }
            Source::Device(_) => {
                return Err(OpenError {
                    message: format!("{} is a device, and cannot be opened as a file", name_of(&unit)),
                    help: None,
                });
            }
        };
        if let Unit::Numbered { number, file } = unit {
            opened.traits.has_next = self.units.contains_key(&Unit::Numbered { number, file: file + 1 });
        }
        Ok(opened)
    }

    pub(crate) fn prepare_change(&mut self, unit: i64, offset: u64) -> Result<(), OpenError> {
        let Some(&(id, _)) = self.opened.get(&unit) else { return Ok(()) };
        // Even if this fails, so that a job that lacks room for the journal changes nothing at all.
        self.opened.insert(unit, (id, true));
        self.begin_change(id, offset).map_err(open_error)
    }

    pub(crate) fn closed(&mut self, unit: i64, closing: Closing) {
        let Some((id, is_changed)) = self.opened.remove(&unit) else { return };
        self.uses.entry(id).and_modify(|used| {
            used.closed_at = Some(if closing.is_ended && used.is_extended { Start::End } else { closing.position });
        });
        if is_changed && let Err(failure) = self.end_change(id, closing.direct_length) {
            self.spoiled = Some(failure.into_diagnostic().message);
        }
    }

    /// The program has ended.
    pub(crate) fn end_step(&mut self) {
        self.uses.values_mut().for_each(|used| used.left_at = used.closed_at.take().or(used.left_at));
        if let Some((id, _)) =
            self.opened.drain().map(|(_, opened)| opened).filter(|&(_, is_changing)| is_changing).min()
        {
            self.spoiled = Some(format!("data set {} could not be written to its end", self.uses[&id].name));
        }
    }

    fn is_bound(&self, unit: i64) -> bool {
        self.bindings.iter().any(|(binding, _)| *binding == Binding::Unit(unit))
    }

    pub(super) fn open_unattached(
        &self,
        files: &mut Files<'_>,
        request: &OpenRequest,
    ) -> Result<OpenedFile, OpenError> {
        let mut label = self.label(&format!("UNIT{}", request.unit));
        label.format = self.tape_format();
        let opened = files.open(request, Choice { label, ..Choice::default() }, !self.machine.has_plain_tapes())?;
        if matches!(opened.traits.shape, Shape::Tape(..)) && request.intent == Intent::Read {
            let machine = self.machine.name();
            tracing::info!(
                "its records are taken as {machine}'s; if another machine wrote them, name it with --machine"
            );
        }
        Ok(opened)
    }

    pub(super) fn open_use(&mut self, id: UseId, intent: Intent) -> Result<OpenedFile, Failure> {
        let Use { name, place, is_extended, left_at, closed_at, .. } = &self.uses[&id];
        let start = match closed_at.map(|_| Start::First).or(*left_at) {
            // There is nothing to read there, so the deck can only have meant to rewind.
            Some(Start::End) if intent == Intent::Read => Start::First,
            // What was to be extended is not overwritten merely because a step has read it.
            Some(_) if *is_extended && intent == Intent::Write => Start::End,
            Some(position) => position,
            None if *is_extended => Start::End,
            None => Start::First,
        };
        let name = match place {
            Place::Host { path, choice, is_labelled } => {
                let opened = open_bound_file(path, OpenStatus::Unknown, intent, choice.clone(), *is_labelled);
                let mut opened = opened.map_err(refusal_of)?;
                opened.traits.start = start;
                if let Some(Place::Host { choice, .. }) = self.uses.get_mut(&id).map(|used| &mut used.place) {
                    choice.is_new &= intent == Intent::Read;
                }
                return Ok(opened);
            }
            Place::Disk => format!("data set {name}"),
            Place::Member { names, .. } => format!("member {}", shown_name(name, names)),
            Place::Tape { serial, .. } => format!("data set {name} on tape {serial}"),
        };
        let Stored { serial, file, shape } = self.stored(id, intent)?;
        let traits = Traits { shape, start, is_guarded: true, ..Traits::default() };
        Ok(OpenedFile { file: self.shelf(&serial)?.open_file(&file)?, name, kind: FileKind::DataSet, traits })
    }

    pub(super) fn begin_change(&mut self, id: UseId, offset: u64) -> Result<(), Failure> {
        let Stored { serial, file, .. } = self.stored(id, Intent::Write)?;
        let prepared = self.shelf(&serial)?.prepare_change(&file, offset);
        // A program may go on from an error in writing, but this one is the host's, and must not pass for a good end.
        if let Err(error) = &prepared {
            self.spoiled = Some(format!("the journal could not be written: {}", crate::in_words(error)));
        }
        Ok(prepared?)
    }

    /// Brings the records up to date with a file that has been written.
    pub(super) fn end_change(&mut self, id: UseId, direct_length: Option<usize>) -> Result<(), Failure> {
        let Some(Use { name, place, format, .. }) = self.uses.get_mut(&id) else { return Ok(()) };
        let (name, format) = (name.clone(), *format);
        if let Place::Tape { choice, .. } | Place::Host { choice, .. } = place {
            if std::mem::take(&mut choice.is_new) && !matches!(choice.which, Which::Number(_)) {
                choice.which = Which::Name(name);
            }
            return Ok(());
        }
        let (serial, before) = self.on_disk(&name)?;
        let mut data_set = DataSet { format: format.or(before.format), ..before.clone() };
        match (&mut data_set.layout, direct_length) {
            (Layout::Library { used, .. }, _) => *used = used.saturating_add(self.enter_member(id)?),
            (Layout::Sequential { file } | Layout::Direct { file, .. }, Some(length)) => {
                data_set.layout = Layout::Direct { file: file.clone(), length: length as u32 };
            }
            (_, None) => {}
        }
        if data_set != before {
            self.shelf(&serial)?.put(&DataSet::key(&serial, &name), &data_set)?;
        }
        Ok(())
    }

    /// Puts a new member's names in the directory, and gives the blocks that it takes.
    fn enter_member(&mut self, id: UseId) -> Result<u32, Failure> {
        let Stored { serial, file, shape } = self.stored(id, Intent::Write)?;
        let Some(Use { name, place: Place::Member { names, unentered, .. }, .. }) = self.uses.get_mut(&id) else {
            return Ok(0);
        };
        let (name, names) = (name.clone(), unentered.take().map_or(Vec::new(), |_| names.clone()));
        let shelf = self.shelf(&serial)?;
        let blocks = DataFile::open_at_end(shelf.open_file(&file)?, &shape, Framing::Counted)?.blocks_passed();
        let member = Member { file, blocks };
        names.iter().try_for_each(|own| shelf.put(&Member::key(&serial, &name, own), &member))?;
        Ok(if names.is_empty() { 0 } else { blocks })
    }

    fn stored(&mut self, id: UseId, intent: Intent) -> Result<Stored, Failure> {
        let Use { name, place, format, .. } = &self.uses[&id];
        let (name, format) = (name.clone(), *format);
        if let Place::Tape { serial, choice } = place {
            let tape = self
                .site
                .get(&Tape::key(serial))?
                .ok_or_else(|| io::Error::other(format!("tape {serial} has gone")))?;
            let mut choice = choice.clone();
            choice.label.format = format;
            return Ok(Stored {
                serial: serial.clone(),
                shape: Shape::Tape(tape::container_of(&tape), choice.into()),
                file: tape.image,
            });
        }
        let (serial, data_set) = self.on_disk(&name)?;
        let (file, blocks, access) = match data_set.layout {
            Layout::Direct { file, length } => {
                (file, data_set.blocks, Access::Direct { length: length.max(1) as usize })
            }
            Layout::Sequential { file } if data_set.blocks.is_none() => (file, None, Access::Either),
            Layout::Sequential { file } => (file, data_set.blocks, Access::Sequential),
            Layout::Library { used, .. } => {
                let (file, blocks) =
                    self.member_file(id, &serial, data_set.blocks.map(|blocks| blocks.saturating_sub(used)), intent)?;
                (file, blocks, Access::Sequential)
            }
        };
        Ok(Stored {
            serial,
            file,
            shape: Shape::Disk(DiskShape { format: format.or(data_set.format), blocks, access }),
        })
    }

    /// The member's file, and the blocks that it may fill. `room` is what its library has left.
    fn member_file(
        &mut self,
        id: UseId,
        serial: &str,
        room: Option<u32>,
        intent: Intent,
    ) -> Result<(FileName, Option<u32>), Failure> {
        let Use { name, place, .. } = &self.uses[&id];
        let (name, first, may_grow) = match place {
            Place::Member { unentered: Some(file), .. } => return Ok((file.clone(), room)),
            Place::Member { names, may_grow, .. } => (name.clone(), names[0].clone(), *may_grow),
            _ => {
                return Err(refuse(
                    Reason::WrongUse,
                    name,
                    format!("{name} is a library"),
                    format!("name one of its members, as in {name}(MEMBER)"),
                ));
            }
        };
        let shelf = self.shelf(serial)?;
        let file = match shelf.get(&Member::key(serial, &name, &first))? {
            Some(member) if may_grow => return Ok((member.file, room.map(|room| room + member.blocks))),
            Some(member) => return Ok((member.file, Some(member.blocks))),
            None if intent == Intent::Read => return Err(refusal::no_such_member(&name, &first)),
            None => shelf.create_file(RECORDS)?,
        };
        if let Some(Place::Member { unentered, .. }) = self.uses.get_mut(&id).map(|used| &mut used.place) {
            *unentered = Some(file.clone());
        }
        Ok((file, room))
    }

    /// A work file with all of a unit's records.
    fn gather(&mut self, unit: &Unit) -> Result<io::Result<File>, Failure> {
        let (mut reader, file) = (self.reader(unit)?, tempfile::tempfile()?);
        let (mut records, mut record) = (RecordFile::new(file.try_clone()?, Framing::Counted), Vec::new());
        while reader.read(&mut record)? {
            records.write(&record)?;
            self.check_copied(unit, records.size())?;
        }
        Ok(records.flush().map(|()| file))
    }
}

fn unit_device(device: Device) -> UnitDevice {
    match device {
        Device::Reader => UnitDevice::Reader,
        Device::Printer => UnitDevice::Printer,
        Device::Punch => UnitDevice::Punch,
        Device::ReaderPunch => UnitDevice::ReaderPunch,
        Device::Console => UnitDevice::Console,
    }
}

fn plain(file: io::Result<File>, name: &str, is_read_only: bool) -> Result<OpenedFile, Failure> {
    let traits = Traits { is_read_only, ..Traits::default() };
    Ok(OpenedFile { file: file?, name: name.to_owned(), kind: FileKind::DataSet, traits })
}

pub(super) fn refusal_of(error: OpenError) -> Failure {
    refuse(Reason::Device, "", error.message, error.help.unwrap_or("check the path after --unit".into()))
}

fn open_error(failure: Failure) -> OpenError {
    let diagnostic = failure.into_diagnostic();
    OpenError { message: diagnostic.message, help: diagnostic.help }
}
