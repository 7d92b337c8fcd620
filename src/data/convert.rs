//! Records to and from a host's file.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, ErrorKind, Read, Write};

use clap::Args;
use deckhand_devices::reader::{self, DataReader};
use deckhand_devices::records::{Framing, Outcome, RecordFile};
use deckhand_machines::Machine;
use deckhand_supervisor::data::Writer;
use deckhand_supervisor::in_words;

use super::output::Output;
use crate::Status;
use crate::failure::Failure;

const SAMPLE_BYTES: u64 = 64 << 10;

// The form of the host's file. Without either option it is text, a line to a record.
#[derive(Args, Clone, Copy)]
#[group(multiple = false)]
pub struct Form {
    /// Leave the bytes alone: the records lie end to end
    #[arg(long)]
    pub binary: bool,
    /// Leave the bytes alone: each record lies between its lengths, as --unit and GNU Fortran have it
    #[arg(long)]
    pub unformatted: bool,
}

impl Form {
    /// Gives the number of records. `length` is that of binary ones.
    pub fn import(self, file: File, writer: &mut Writer, machine: &dyn Machine, length: u32) -> Result<u64, Failure> {
        let (mut record, mut count) = (Vec::new(), 0);
        let mut write = |written: &mut dyn FnMut(&mut Writer) -> io::Result<()>| {
            count += 1;
            written(writer)
                .map_err(|error| Failure::new(format!("record {count} cannot be stored: {}", in_words(&error))))
        };
        if self.unformatted {
            let mut records = RecordFile::new(file, Framing::Counted);
            while records.read(&mut record)? == Outcome::Record {
                write(&mut |writer| writer.write(&record))?;
            }
        } else if self.binary {
            let mut file = BufReader::new(file);
            while file.by_ref().take(length.into()).read_to_end(&mut record)? > 0 {
                write(&mut |writer| writer.write(&record))?;
                record.clear();
            }
        } else {
            let (mut lines, mut number) = (text_reader(file)?, 0);
            while let Some(batch) = Some(lines.next_batch()?).filter(|batch| !batch.is_empty()) {
                for line in batch {
                    number += 1;
                    let record = encode(machine, &line, number)?;
                    write(&mut |writer| writer.write_text(&record))?;
                }
            }
        }
        Ok(count)
    }

    /// If `read` meets damage, what came before it is kept and the command fails. `is_padded` drops trailing blanks.
    pub fn export(
        self,
        output: Output,
        machine: &dyn Machine,
        is_padded: bool,
        read: &mut dyn FnMut(&mut Vec<u8>) -> io::Result<bool>,
    ) -> Result<Status, Failure> {
        let (mut sink, mut record) = (BufWriter::new(output.file()), Vec::new());
        let mut status = Status::Well;
        for number in 1.. {
            match read(&mut record) {
                Ok(true) => {}
                Ok(false) => break,
                Err(error) => {
                    tracing::error!(
                        "{}",
                        Failure::from(error).help(format!("the {} records before that are exported", number - 1))
                    );
                    status = Status::JobFailed;
                    break;
                }
            }
            let length = (record.len() as u32).to_le_bytes();
            let written = match self {
                Self { binary: true, .. } => sink.write_all(&record),
                Self { unformatted: true, .. } => {
                    [&length[..], &record, &length].iter().try_for_each(|part| sink.write_all(part))
                }
                _ => writeln!(sink, "{}", decode(machine, &record, is_padded, number)?),
            };
            if is_unwanted(written)? {
                return Ok(status);
            }
        }
        is_unwanted(sink.flush())?;
        drop(sink);
        output.finish().map(|()| status)
    }
}

/// Whether the reader of a pipe has seen enough.
fn is_unwanted(written: io::Result<()>) -> Result<bool, Failure> {
    match written {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(true),
        Err(error) => Err(Failure::new(format!("the output cannot be written: {}", in_words(&error)))),
        Ok(()) => Ok(false),
    }
}

fn text_reader(mut file: File) -> Result<DataReader<impl Read>, Failure> {
    let mut sample = Vec::new();
    Read::by_ref(&mut file).take(SAMPLE_BYTES).read_to_end(&mut sample)?;
    if !reader::is_text(&sample) {
        return Err(Failure::new("the file is not text")
            .help("add --binary or --unformatted; a tape image goes to `deckhand tape import`"));
    }
    Ok(DataReader::new(io::Cursor::new(sample).chain(file)))
}

fn encode(machine: &dyn Machine, line: &str, number: u64) -> Result<Vec<u8>, Failure> {
    let code = |character: char| {
        machine.tape_characters().encode(character).ok_or_else(|| {
            Failure::new(format!("line {number} has the character {character}, which {} lacks", machine.name()))
                .help("replace it, or add --binary")
        })
    };
    line.chars().map(code).collect()
}

/// A direct record that was never written is all zeros, and is an empty line.
pub fn decode(machine: &dyn Machine, record: &[u8], is_padded: bool, number: u64) -> Result<String, Failure> {
    let written = if record.iter().all(|&code| code == 0) { &[] } else { record };
    let line: String = written.iter().map(|&code| machine.tape_characters().decode(code)).collect();
    if line.chars().any(|character| character.is_control() && character != '\t') {
        return Err(Failure::new(format!("record {number} is not text in the code of {}", machine.name()))
            .help("name the machine that wrote it with --machine, or add --binary or --unformatted"));
    }
    Ok(if is_padded { line.trim_end_matches(' ').to_owned() } else { line })
}
