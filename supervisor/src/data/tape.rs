//! Has tapes mounted, and checks their labels.

use std::io;
use std::path::PathBuf;

use deckhand_cards::{Blocking, Day, RecordFormat, printable};
use deckhand_devices::tape::{Choice, Container, DataSetLabel, Image, TapeFile, VolumeLabel, Which};
use deckhand_jcl::data::{Attached, DataSet, Reason, Reel, Serial, Status, Volume};
use deckhand_spool::catalog::{Location, Resource, Tape, Transaction};

use super::refusal::{self, Failure, refuse};
use super::{Place, Session, shown_name};
use crate::{Binding, MountAnswer, Operator};

const LONGEST_SERIAL: usize = 6;

/// Why a tape that is on the drive will not do.
enum Objection {
    Unknown,
    /// Its label has another serial.
    Wrong,
    Unexpired(String, Day),
}

pub fn is_serial(text: &str) -> bool {
    (1..=LONGEST_SERIAL).contains(&text.len()) && text.chars().all(|c| c.is_ascii_alphanumeric() || "$#@-".contains(c))
}

/// Adds a blank tape to the site, with a volume label unless `owner` is `None`.
pub fn new_tape(
    transaction: &mut Transaction,
    serial: &str,
    container: Container,
    owner: Option<&str>,
) -> io::Result<Tape> {
    let tape = Tape { image: transaction.create_file(container.ending())? };
    if let Some(owner) = owner {
        let label = VolumeLabel { serial: serial.to_owned(), owner: owner.to_owned() };
        label.initialise(&mut Image::new(transaction.open_file(&tape.image)?, container))?;
    }
    transaction.put(&Tape::key(serial), &tape)?;
    Ok(tape)
}

pub(super) fn volume(serial: String, file: Option<u32>) -> Volume {
    Volume::Tape(Serial::Named(serial), Reel { file, is_labelled: true })
}

pub fn container_of(tape: &Tape) -> Container {
    Container::of_name(tape.image.as_str().as_ref()).unwrap_or(Container::Aws)
}

/// The words that ask for a volume.
pub(super) fn request(wanted: &DataSet, volume: &str) -> String {
    let text = format!("mount {volume} for data set {}", wanted.name);
    wanted.mount_message.as_ref().map_or(text.clone(), |message| format!("{message} ({text})"))
}

impl Session {
    pub(super) fn attach_tape(
        &mut self,
        operator: &mut dyn Operator,
        wanted: &DataSet,
        serial: &Serial,
        reel: Reel,
    ) -> Result<(Place, Attached), Failure> {
        if !wanted.members.is_empty() {
            return Err(refusal::not_a_library(&wanted.name));
        }
        let is_new = wanted.status == Status::New
            || (wanted.status == Status::ExtendOrNew && !matches!(serial, Serial::Named(_)));
        let wanted = &DataSet { status: if is_new { Status::New } else { wanted.status }, ..wanted.clone() };
        self.check_name_is_free(wanted)?;
        let serial = self.mount_tape(operator, wanted, serial, reel)?;
        self.mounted.insert(serial.clone());
        self.meet(wanted, Location::Tape { serial: serial.clone(), file: reel.file })?;
        let attached =
            Attached { is_tape: true, serial: serial.clone(), format: wanted.format, expires: wanted.expires };
        Ok((Place::Tape { serial, choice: self.choice(wanted, reel) }, attached))
    }

    pub(super) fn attach_host_file(&mut self, path: PathBuf, wanted: &DataSet) -> (Place, Attached) {
        let name = shown_name(&wanted.name, &wanted.members);
        tracing::info!("the file {} stands for data set {}", printable(&path.to_string_lossy()), printable(&name));
        self.bindings.push((Binding::Name(name), path.clone()));
        let (is_tape, reel) = match wanted.volume {
            Volume::Tape(_, reel) => (true, reel),
            _ => (false, Reel { file: None, is_labelled: true }),
        };
        let place = Place::Host { path, choice: self.choice(wanted, reel), is_labelled: reel.is_labelled };
        (place, Attached { is_tape, serial: String::new(), format: wanted.format, expires: wanted.expires })
    }

    fn choice(&self, wanted: &DataSet, reel: Reel) -> Choice {
        let label = DataSetLabel { format: wanted.format, expires: wanted.expires, ..self.label(&wanted.name) };
        let which = reel.file.map_or(Which::Name(wanted.name.clone()), Which::Number);
        Choice { which, is_new: wanted.status == Status::New, label }
    }

    /// What is known of a tape's records when no card describes them.
    pub(crate) fn tape_format(&self) -> RecordFormat {
        RecordFormat {
            blocking: self.machine.has_plain_tapes().then_some(Blocking::Undefined),
            ..RecordFormat::default()
        }
    }

    pub(super) fn label(&self, name: &str) -> DataSetLabel {
        DataSetLabel {
            name: name.to_owned(),
            created: Some(self.today),
            writer: self.writer.clone(),
            ..DataSetLabel::default()
        }
    }

    /// Asks until a tape that will do is on the drive, and gives its serial.
    fn mount_tape(
        &mut self,
        operator: &mut dyn Operator,
        wanted: &DataSet,
        serial: &Serial,
        reel: Reel,
    ) -> Result<String, Failure> {
        let named = if let Serial::Named(serial) = serial { Some(serial.as_str()) } else { None };
        let may_be_new = matches!(wanted.status, Status::New | Status::ExtendOrNew);
        let asked = match named {
            Some(serial) => request(wanted, &format!("tape {serial}")),
            None => request(wanted, if may_be_new { "a fresh tape" } else { "the tape" }),
        };
        let mut answer = match named.filter(|serial| self.mounted.contains(*serial)) {
            Some(serial) => MountAnswer::Mounted(serial.to_owned()),
            None => operator.mount(&asked).map_err(Failure::Fatal)?,
        };
        loop {
            let is_by_hand = matches!(answer, MountAnswer::Mounted(_));
            let on_drive = match (answer, named) {
                (MountAnswer::Cancel, _) => return Err(refusal::cancelled(named.unwrap_or_default())),
                (MountAnswer::Mounted(serial), _) => serial.to_uppercase(),
                (_, Some(serial)) => serial.to_owned(),
                (_, None) if may_be_new => self.fresh_serial('T', Tape::key, Resource::Tape)?,
                (_, None) => return Err(Objection::Unknown.refusal("", wanted)),
            };
            let objection = match self.inspect(operator, &on_drive, named, wanted, reel)? {
                None => return Ok(on_drive),
                Some(Objection::Unknown)
                    if may_be_new && is_serial(&on_drive) && named.is_none_or(|named| named == on_drive) =>
                {
                    new_tape(&mut self.site, &on_drive, Container::Aws, reel.is_labelled.then_some(""))?;
                    tracing::info!("tape {on_drive} is new to the site");
                    return Ok(on_drive);
                }
                Some(Objection::Unknown) if !is_by_hand => return Err(Objection::Unknown.refusal(&on_drive, wanted)),
                Some(objection) => objection,
            };
            answer = operator.mount(&objection.question(&on_drive, &asked)).map_err(Failure::Fatal)?;
            match (&answer, &objection) {
                (MountAnswer::Automatic, _) => return Err(objection.refusal(&on_drive, wanted)),
                (MountAnswer::GoOn, Objection::Wrong | Objection::Unexpired(..)) => return Ok(on_drive),
                _ => {}
            }
        }
    }

    fn inspect(
        &mut self,
        operator: &mut dyn Operator,
        serial: &str,
        named: Option<&str>,
        wanted: &DataSet,
        reel: Reel,
    ) -> Result<Option<Objection>, Failure> {
        self.lock(operator, &Resource::Tape(serial.to_owned()))?;
        let Some(tape) = self.site.get(&Tape::key(serial))? else { return Ok(Some(Objection::Unknown)) };
        let mut image = Image::new(self.site.open_file(&tape.image)?, container_of(&tape));
        // Damage is reported when a program comes to it.
        let Ok(Some(label)) = VolumeLabel::read(&mut image) else { return Ok(None) };
        if named.is_some_and(|named| named != label.serial && named != serial) {
            return Ok(Some(Objection::Wrong));
        }
        if wanted.status != Status::New {
            return Ok(None);
        }
        let first_lost = Choice { which: Which::Number(reel.file.unwrap_or(1)), ..Choice::default() };
        Ok(TapeFile::open(image, first_lost).ok().and_then(|lost| {
            let expires = lost.label().expires.filter(|expires| !expires.has_come(self.today))?;
            Some(Objection::Unexpired(lost.label().name.clone(), expires))
        }))
    }
}

impl Objection {
    fn fault(&self, serial: &str) -> String {
        match self {
            Self::Unknown if serial.is_empty() => "the job does not say which tape it needs".to_owned(),
            Self::Unknown => format!("the site has no tape {serial}"),
            Self::Wrong => format!("wrong volume: the tape on the drive is labelled {serial}"),
            Self::Unexpired(name, day) => {
                format!("tape {serial} holds {name}, which has not expired (its date is {day})")
            }
        }
    }

    fn question(&self, serial: &str, asked: &str) -> String {
        let choices = if matches!(self, Self::Unknown) { "" } else { "GO to use this one, or " };
        format!("{}; {asked}, or reply {choices}CANCEL", self.fault(serial))
    }

    fn refusal(&self, serial: &str, wanted: &DataSet) -> Failure {
        let (reason, help) = match self {
            Self::Unexpired(..) => (
                Reason::Unexpired,
                format!("use a fresh tape, or erase this one with `deckhand tape init {serial} --replace`"),
            ),
            _ => (
                Reason::NoSuchVolume,
                format!("add its image with `deckhand tape import FILE`, or give it with --unit {}=FILE", wanted.name),
            ),
        };
        refuse(reason, serial, self.fault(serial), help)
    }
}
