//! What a unit needs beyond a plain file's records: leave to change a data set, the next of several files, direct
//! access within an extent, and text in another form than the host's.

use std::fs::File;
use std::io::{self, Read};
use std::os::unix::fs::FileExt;

use deckhand_devices::data_set::{Access, DiskShape, Shape};
use deckhand_devices::reader::{DataReader, unusual_form};
use deckhand_devices::records::{Framing, RecordFile};

use super::connect::host_error;
use super::file::Direct;
use super::{FileUnit, SharedFile};
use crate::channel::Request;
use crate::error::{Error, Kind, Problem};
use crate::executor::Executor;
use crate::host::{Closing, FileTarget, Intent, OpenError, OpenRequest, Severity, Start};

impl Executor {
    /// Writes to a file, once the supervisor has saved what would be lost.
    #[inline]
    pub fn alter(
        &mut self,
        file: &SharedFile,
        write: impl FnOnce(&mut FileUnit) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let unprepared = file.borrow().unprepared_offset();
        if let Some(offset) = unprepared {
            let unit = file.borrow().request.unit;
            let (reply, _) = self.ask::<Result<(), OpenError>>(&Request::PrepareChange { unit, offset });
            reply.map_err(|error| host_error(Kind::Device, unit, error))?;
            file.borrow_mut().prepared_from = offset;
        }
        self.change(file, write)
    }

    /// Closes a file, and vouches for it to the supervisor if it is whole.
    pub(super) fn close_file(&mut self, file: &mut FileUnit) -> Result<(), Error> {
        file.close()?;
        if (file.traits.is_guarded || file.traits.keeps_position) && !file.is_spoiled {
            self.output.post(&Request::Closed { unit: file.request.unit, closing: file.closing() });
        }
        Ok(())
    }

    pub fn close_files(&mut self) -> Vec<Error> {
        // A file is still borrowed if the program was stopped in the midst of using it.
        let is_doomed = |file: &SharedFile| file.try_borrow_mut().is_ok_and(|file| file.is_doomed);
        let doomed: Vec<i64> =
            self.units.files.iter().filter(|(_, file)| is_doomed(file)).map(|(&unit, _)| unit).collect();
        let mut errors: Vec<Error> = doomed.into_iter().filter_map(|unit| self.disconnect(unit, None).err()).collect();
        let files = std::mem::take(&mut self.units.files);
        errors.extend(files.values().filter_map(|file| self.close_file(&mut *file.try_borrow_mut().ok()?).err()));
        errors
    }

    /// A transfer after an end of file goes to the unit's next file, if it has one.
    pub(super) fn go_on(&mut self, file: SharedFile, intent: Intent) -> Result<SharedFile, Error> {
        if !(file.borrow().traits.has_next && file.borrow().is_after_mark) || intent == Intent::Either {
            return Ok(file);
        }
        let OpenRequest { unit, target, .. } = file.borrow().request.clone();
        let number = if let FileTarget::Later(number) = target { number + 1 } else { 2 };
        self.disconnect(unit, None)?;
        self.connect(OpenRequest { unit, target: FileTarget::Later(number), intent })
    }

    /// Before a host's text is first read: if it is UTF-16, EBCDIC or card images, the unit reads a copy in lines.
    pub fn recognise_text(&mut self, file: &SharedFile) -> Result<(), Error> {
        let Some(original) = file.borrow_mut().take_unexamined() else { return Ok(()) };
        let failure = |error| file.borrow().error("read", error);
        let Some(form) = unusual_form(FromStart(&original, 0)).map_err(failure)? else { return Ok(()) };
        let unit = file.borrow().request.unit;
        let copy = self.open_on_host(&OpenRequest { unit, target: FileTarget::Scratch, intent: Intent::Either })?;
        let lines = copy_as_lines(&original, copy.file).map_err(failure)?;
        file.borrow_mut().read_from_copy(lines);
        let note = Problem::new(format!("{} is read as {form}", file.borrow()));
        self.output.report(note, Severity::Note);
        Ok(())
    }
}

impl FileUnit {
    /// Goes to where an earlier step left off.
    pub(super) fn resume(&mut self) -> Result<(), Error> {
        let Start::After(count) = self.traits.start else { return Ok(()) };
        let mut record = Vec::new();
        (0..count).try_for_each(|_| self.read(&mut record).map(drop))?;
        let intent = self.request.intent;
        match intent {
            _ if self.traits.keeps_position => Ok(()),
            Intent::Read if self.read(&mut record)? => self.backspace(),
            Intent::Read => self.rewind(),
            Intent::Write | Intent::Either => Ok(()),
        }
    }

    fn closing(&self) -> Closing {
        let position = match () {
            () if self.direct.is_some() => Start::First,
            () if self.traits.keeps_position => Start::After(self.record),
            () if self.is_after_write => Start::End,
            () if self.is_after_mark || self.record == 0 || self.traits.start == Start::End => Start::First,
            () => Start::After(self.record),
        };
        Closing { position, is_ended: self.after_end_file, direct_length: self.direct_length() }
    }

    /// The length of its stored records, once it is used for direct access as `direct` describes.
    pub(super) fn stored_length(&self, direct: Direct) -> Result<usize, Error> {
        let refusal =
            |kind, complaint: String| Error::new(kind, format!("{self} {complaint}")).on_unit(self.request.unit);
        match self.traits.shape {
            Shape::Plain => Ok(direct.length),
            Shape::Disk(DiskShape { access: Access::Either | Access::Direct { .. }, .. }) if self.size() == 0 => {
                Ok(direct.length)
            }
            Shape::Disk(DiskShape { access: Access::Direct { length }, .. }) if direct.length <= length => Ok(length),
            Shape::Disk(DiskShape { access: Access::Direct { length }, .. }) => {
                Err(refusal(Kind::RecordLength, format!("has records of {length} bytes, not {}", direct.length))
                    .with_help("describe it as did the program that wrote it"))
            }
            Shape::Disk(_) | Shape::Tape(..) => Err(refusal(
                Kind::DirectOnSequential,
                "is a sequential data set, and cannot be used for direct access".into(),
            )
            .with_help("make it on a disk and for direct access, as FMT does in an ALLOC statement")),
        }
    }

    /// The most records that a direct data set has room for.
    pub(super) fn extent(&self) -> Option<u64> {
        if let Shape::Disk(shape) = self.traits.shape { shape.blocks.map(u64::from) } else { None }
    }
}

fn copy_as_lines(original: &File, copy: File) -> io::Result<RecordFile> {
    let (mut reader, mut lines) = (DataReader::new(FromStart(original, 0)), RecordFile::new(copy, Framing::Lines));
    loop {
        let batch = reader.next_batch()?;
        if batch.is_empty() {
            return lines.rewind().map(|()| lines);
        }
        batch.iter().try_for_each(|line| lines.write(line.as_bytes()))?;
    }
}

/// Reads by offset, since the descriptor's own may be shared.
struct FromStart<'a>(&'a File, u64);

impl Read for FromStart<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        self.0.read_at(bytes, self.1).inspect(|&count| self.1 += count as u64)
    }
}
