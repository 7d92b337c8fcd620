//! `deckhand tape`: the site's tape volumes and their images.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};
use deckhand_cards::{Diagnostic, printable};
use deckhand_devices::records::Outcome;
use deckhand_devices::tape::{Choice, Container, Image, Item, Map, MappedFile, TapeFile, VolumeLabel, Which};
use deckhand_spool::catalog::{Catalog, Location, Resource, Tape, Transaction};
use deckhand_supervisor::data::{container_of, new_tape};
use serde_json::{Value, json};

use super::convert::Form;
use super::listing::{print_rows, table, with_label};
use super::output::Output;
use super::{USUAL_MACHINE, counted, holder, machine, say_waiting, serial, size};
use crate::Status;
use crate::catalog::catalog;
use crate::commands::{print, print_json};
use crate::failure::Failure;

#[derive(Subcommand)]
pub enum Command {
    /// List the site's tapes
    #[command(after_help = "Example: deckhand tape list")]
    List {
        #[arg(long)]
        json: bool,
    },
    /// Add a blank tape
    #[command(after_help = "Example: deckhand tape init T00042")]
    Init {
        #[arg(value_parser = serial)]
        serial: String,
        /// For its volume label
        #[arg(long, default_value = "", hide_default_value = true)]
        owner: String,
        /// Write no volume label
        #[arg(long, conflicts_with = "owner")]
        unlabelled: bool,
        /// The kind of image: aws, het or simh
        #[arg(long, default_value = "aws", value_parser = container)]
        format: Container,
        /// Erase the tape if the site has it
        #[arg(long)]
        replace: bool,
    },
    /// Add a copy of an AWS, HET or SIMH image
    #[command(after_help = "Example: deckhand tape import survey.aws")]
    Import {
        file: PathBuf,
        /// For a tape with no labels; one with labels has its own
        #[arg(value_parser = serial)]
        serial: Option<String>,
        /// Overwrite the tape if the site has it
        #[arg(long)]
        replace: bool,
    },
    /// Copy a tape to an image file, or one of its data sets to a plain file
    #[command(after_help = "Example: deckhand tape export T00042 copy.aws")]
    Export(Export),
    /// Show a tape's labels, files and blocks
    #[command(after_help = "Example: deckhand tape map survey.aws")]
    Map {
        /// A volume's serial, or an image file
        tape: PathBuf,
        #[arg(long)]
        json: bool,
    },
    /// Remove a tape from the site, and its data sets from the catalog
    #[command(after_help = "Example: deckhand tape delete T00042")]
    Delete {
        #[arg(value_parser = serial)]
        serial: String,
    },
}

#[derive(Args)]
pub struct Export {
    /// A volume's serial, or an image file
    tape: PathBuf,
    /// `-` is standard output
    #[arg(value_name = "FILE")]
    output: PathBuf,
    /// The kind of image: aws, het or simh [default: as FILE's name ends, or else as the tape is]
    #[arg(long, value_parser = container, conflicts_with = "file")]
    format: Option<Container>,
    /// Copy the records of this data set, by its number or name, as text
    #[arg(long, value_name = "N", required_if_eq_any = [("binary", "true"), ("unformatted", "true")])]
    file: Option<String>,
    #[command(flatten)]
    form: Form,
    /// The machine whose character code the text is in
    #[arg(long, value_name = "M", default_value = USUAL_MACHINE, requires = "file")]
    machine: String,
    /// Overwrite FILE if it exists
    #[arg(long)]
    replace: bool,
}

/// An image to read. No job changes one of the site's while this lasts.
struct Reel {
    file: File,
    container: Container,
    _lock: Option<Transaction>,
}

pub fn run(command: Command) -> Result<Status, Failure> {
    match command {
        Command::List { json } => return list(json),
        Command::Init { serial, owner, unlabelled, format, replace } => {
            let mut transaction = make_room("tape init", &serial, replace)?;
            new_tape(&mut transaction, &serial, format, (!unlabelled).then_some(&owner.to_uppercase()))?;
            transaction.commit()?;
            tracing::info!("tape {serial} is blank");
        }
        Command::Import { file, serial, replace } => import(&file, serial, replace)?,
        Command::Export(export) => return export.run(),
        Command::Map { tape, json } => return map(&Reel::of("tape map", &tape)?, json),
        Command::Delete { serial } => delete(&serial)?,
    }
    Ok(Status::Well)
}

fn list(as_json: bool) -> Result<Status, Failure> {
    let columns = ["volume", "format", "labelled", "owner", "bytes", "cataloged"];
    print_rows(&rows(&catalog())?, &columns, as_json, "there are no tapes")
}

pub fn rows(catalog: &Catalog) -> Result<Vec<Value>, Failure> {
    let entries = catalog.scan(&Location::key(""))?;
    let row = |(serial, tape): (String, Tape)| {
        let image = catalog.open(&tape.image).map(|file| Image::new(file, container_of(&tape)));
        let label = image.and_then(|mut image| VolumeLabel::read(&mut image)).ok().flatten();
        let cataloged: Vec<_> =
            entries.iter().filter(|(_, entry)| is_on(entry, &serial)).map(|(name, _)| name).collect();
        json!({
            "volume": serial, "format": container_of(&tape).to_string(), "labelled": label.is_some(),
            "owner": label.map(|label| label.owner).filter(|owner| !owner.is_empty()), "bytes": size(catalog, &tape.image), "cataloged": cataloged,
        })
    };
    Ok(catalog.scan(&Tape::key(""))?.into_iter().map(row).collect())
}

fn import(path: &Path, given: Option<String>, replace: bool) -> Result<(), Failure> {
    let reel = Reel::of_file(path)?;
    let map = Map::of(&mut reel.image()?).map_err(Failure::on("read", path))?;
    let serial = match (map.volume.and_then(|label| serial(&label.serial).ok()), given) {
        (Some(own), Some(given)) if own != given => {
            return Err(Failure::new(format!("the label of {} says {own}, not {given}", path.display()))
                .help("leave out the serial"));
        }
        (Some(serial), _) | (None, Some(serial)) => serial,
        (None, None) => {
            return Err(Failure::new(format!("{} has no volume label", path.display()))
                .help("give it a serial of up to six letters and digits, after the file"));
        }
    };
    let mut transaction = make_room("tape import", &serial, replace)?;
    let tape = new_tape(&mut transaction, &serial, reel.container, None)?;
    io::copy(&mut &reel.file, &mut transaction.open_file(&tape.image)?).map_err(Failure::on("import", path))?;
    transaction.commit()?;
    if let Some(damage) = map.damage {
        tracing::warn!("{}", Diagnostic::warning(damage).help("what comes before that can be read"));
    }
    tracing::info!("tape {serial} has {}", counted(map.files.iter().map(|file| file.blocks).sum(), "block"));
    Ok(())
}

fn delete(serial: &str) -> Result<(), Failure> {
    let mut transaction = locked("tape delete", serial)?;
    let tape = transaction.get(&Tape::key(serial))?.ok_or_else(|| no_such_tape(serial))?;
    transaction.discard_file(&tape.image)?;
    transaction.remove(&Tape::key(serial));
    for (name, _) in transaction.scan(&Location::key(""))?.iter().filter(|(_, entry)| is_on(entry, serial)) {
        transaction.remove(&Location::key(name));
    }
    transaction.commit()?;
    tracing::info!("tape {serial} is deleted");
    Ok(())
}

impl Export {
    fn run(self) -> Result<Status, Failure> {
        let reel = Reel::of("tape export", &self.tape)?;
        if let Some(which) = self.file.as_deref().map(Which::parse) {
            let mut tape = TapeFile::open(reel.image()?, Choice { which, ..Choice::default() })
                .map_err(|error| Failure::new(error.to_string()))?;
            let is_padded = !matches!(
                tape.label().format.blocking,
                Some(deckhand_cards::Blocking::Variable { .. } | deckhand_cards::Blocking::Undefined)
            );
            let mut read = |record: &mut Vec<u8>| Ok(tape.read(record, !self.form.unformatted)? == Outcome::Record);
            let machine = machine(&self.machine)?;
            return self.form.export(Output::create(&self.output, self.replace)?, machine, is_padded, &mut read);
        }
        let output = Output::create(&self.output, self.replace)?;
        let wanted = self.format.or(Container::of_name(&self.output));
        if wanted.is_none() {
            tracing::info!("the copy is a whole {} image; for a data set's text, add --file N", reel.container);
        }
        let copied = match wanted.filter(|&wanted| wanted != reel.container) {
            Some(wanted) => convert(&mut reel.image()?, &mut Image::new(output.file().try_clone()?, wanted)),
            None => io::copy(&mut &reel.file, &mut output.file()).map(|_| Status::Well),
        };
        let status = copied.map_err(Failure::on("write", &self.output))?;
        output.finish().map(|()| status)
    }
}

/// Copies as far as any damage.
fn convert(from: &mut Image, to: &mut Image) -> io::Result<Status> {
    let mut block = Vec::new();
    loop {
        match from.read(&mut block) {
            Ok(Item::Block) => to.write(&block)?,
            Ok(Item::Mark) => to.write_mark()?,
            Ok(Item::End) => return to.flush().map(|()| Status::Well),
            Err(error) => {
                tracing::error!("{}", Diagnostic::error(error.to_string()).help("what comes before that is exported"));
                return to.flush().map(|()| Status::JobFailed);
            }
        }
    }
}

fn map(reel: &Reel, as_json: bool) -> Result<Status, Failure> {
    let contents = Contents::of(reel)?;
    let Contents { format, volume, owner, blocks, bytes, data_sets, files, damage } = &contents;
    if as_json {
        print_json(&json!(contents))?;
    } else {
        let label = volume.as_ref().map_or("no labels".to_owned(), |serial| match owner.as_deref() {
            None | Some("") => format!("volume {serial}"),
            Some(owner) => format!("volume {serial}, owner {owner}"),
        });
        let (count, blocks) = (counted(files.len() as u64, "file"), counted(*blocks, "block"));
        print([format!("{format} image, {}: {count}, {blocks}, {bytes} bytes\n", printable(&label))])?;
        let named =
            ["number", "name", "format", "record_length", "block_length", "blocks", "bytes", "created", "expires"];
        print(match volume {
            Some(_) if data_sets.is_empty() => vec!["no data sets".to_owned()],
            Some(_) => table(data_sets, &named),
            None => table(files, &["number", "blocks", "bytes", "shortest", "longest"]),
        })?;
    }
    let Some(damage) = damage else { return Ok(Status::Well) };
    tracing::error!("{}", Diagnostic::error(damage).help("what comes before that can be read"));
    Ok(Status::JobFailed)
}

/// A tape's map as it stands, even while a job writes it.
pub fn glance(serial: &str) -> Result<Value, Failure> {
    let tape = catalog().get(&Tape::key(&serial.to_uppercase()))?.ok_or_else(|| no_such_tape(serial))?;
    Ok(json!(Contents::of(&Reel { file: catalog().open(&tape.image)?, container: container_of(&tape), _lock: None })?))
}

#[derive(serde::Serialize)]
struct Contents {
    format: String,
    volume: Option<String>,
    owner: Option<String>,
    blocks: u64,
    bytes: u64,
    data_sets: Vec<Value>,
    files: Vec<Value>,
    damage: Option<String>,
}

impl Contents {
    fn of(reel: &Reel) -> io::Result<Self> {
        let Map { volume, files, data_sets, damage } = Map::of(&mut reel.image()?)?;
        let (blocks, bytes) =
            files.iter().fold((0, 0), |(blocks, bytes), file| (blocks + file.blocks, bytes + file.bytes));
        let files = files.iter().zip(1..).map(|(file, number)| file_row(number, file)).collect();
        let data_sets = data_sets.iter().zip(1..).map(|(set, number)| {
            let mut row =
                with_label(file_row(number, &set.data), set.label.format, set.label.created, set.label.expires);
            row["name"] = json!(set.label.name);
            row
        });
        let ((volume, owner), format) =
            (volume.map(|label| (label.serial, label.owner)).unzip(), reel.container.to_string());
        Ok(Self { format, volume, owner, blocks, bytes, data_sets: data_sets.collect(), files, damage })
    }
}

fn file_row(number: u64, file: &MappedFile) -> Value {
    json!({ "number": number, "blocks": file.blocks, "bytes": file.bytes, "shortest": file.shortest, "longest": file.longest })
}

impl Reel {
    /// A file of that name comes before a volume.
    fn of(command: &str, tape: &Path) -> Result<Self, Failure> {
        let Some(serial) = tape.to_str().and_then(|text| serial(text).ok()).filter(|_| !tape.is_file()) else {
            return Self::of_file(tape);
        };
        catalog().get(&Tape::key(&serial))?.ok_or_else(|| no_such_tape(&serial))?;
        let transaction = locked(command, &serial)?;
        let tape = transaction.get(&Tape::key(&serial))?.ok_or_else(|| no_such_tape(&serial))?;
        Ok(Self {
            file: transaction.catalog().open(&tape.image)?,
            container: container_of(&tape),
            _lock: Some(transaction),
        })
    }

    fn of_file(path: &Path) -> Result<Self, Failure> {
        let not_a_tape = || {
            Failure::new(format!("{} is not a tape image", path.display()))
                .help("the kinds are AWS, HET and SIMH; unpack a compressed one first, and give other files to `deckhand data import`")
        };
        let metadata = path.metadata().map_err(Failure::on("read", path))?;
        if !metadata.is_file() || (metadata.len() == 0 && Container::of_name(path).is_none()) {
            return Err(not_a_tape());
        }
        let file = File::open(path).map_err(Failure::on("read", path))?;
        let container = Container::of(&file, Container::of_name(path).or(Some(Container::Simh)));
        let container = container.or_else(|| Container::of(&file, Some(Container::Aws))).ok_or_else(not_a_tape)?;
        Ok(Self { file, container, _lock: None })
    }

    fn image(&self) -> io::Result<Image> {
        Ok(Image::new(self.file.try_clone()?, self.container))
    }
}

fn locked(command: &str, serial: &str) -> io::Result<Transaction> {
    let mut transaction = Transaction::new(catalog(), holder(command));
    transaction.lock(&Resource::Tape(serial.to_owned()), &mut say_waiting)?;
    Ok(transaction)
}

/// A transaction in which the serial is free.
fn make_room(command: &str, serial: &str, replace: bool) -> Result<Transaction, Failure> {
    let mut transaction = locked(command, serial)?;
    match transaction.get(&Tape::key(serial))? {
        Some(old) if replace => transaction.discard_file(&old.image)?,
        Some(_) => {
            return Err(
                Failure::new(format!("the site already has a tape {serial}")).help("add --replace to overwrite it")
            );
        }
        None => {}
    }
    Ok(transaction)
}

fn is_on(entry: &Location, tape: &str) -> bool {
    matches!(entry, Location::Tape { serial, .. } if serial == tape)
}

fn no_such_tape(serial: &str) -> Failure {
    Failure::new(format!("the site has no tape {serial}")).help("`deckhand tape list` shows what there is")
}

fn container(text: &str) -> Result<Container, &'static str> {
    Container::named(text).ok_or("the kinds are aws, het and simh")
}
