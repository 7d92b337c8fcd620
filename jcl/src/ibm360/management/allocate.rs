//! ALLOC, ACCESS and LABEL.

use deckhand_cards::{Day, Diagnostic, Place};

use super::devices::{Class, Wanted, check_write_option};
use super::fields::{self, Field, Fields};
use super::messages::{self, fault};
use super::units::{SYSTEM_DISK, UnitName};
use super::{Manager, Then, Verb};
use crate::data::{Attached, DataAction, DataSet, Disposition, Organisation, Reel, Serial, Status, Target, Volume};
use crate::ibm360::card::Word;
use crate::ibm360::message::{self, Message};
use crate::ibm360::statement::Statement;

const ACCESS_FORM: &str = "//SYSxxx ACCESS dsname[(member,...)][,device='volid'][,EXT][,NEW]";
const ALLOC_FORM: &str =
    "//SYSxxx ALLOC dsname,tape=FRESH[,CATLG] or dsname[,disk='volid'],blocks[,entries][,CATLG][,FMT]";
const LABEL_FORM: &str = "// LABEL [block length][,yyddd][,WRCHK] or // LABEL SAME=dsname";

const MOST_BLOCKS: u32 = 65_535;

/// The FORTRAN library's buffer, which direct access does not use.
const LONGEST_BLOCK: u32 = 360;
const LONGEST_DIRECT_BLOCK: u32 = 32_767;

/// A statement that attaches a data set.
pub(super) struct Request {
    pub verb: Verb,
    pub unit: Option<UnitName>,
    pub data_set: DataSet,
    /// The device, and the words that ask for it.
    pub device: Option<(Wanted, Word)>,
    pub place: Place,
    /// Its LABEL statement.
    pub label: Option<Place>,
    pub is_standard: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Label {
    pub block_length: Option<u32>,
    pub expires: Option<Day>,
}

impl Request {
    pub fn new(verb: Verb, unit: Option<UnitName>, name: Word, members: Vec<String>) -> Self {
        let data_set = DataSet { name: name.text, members, ..DataSet::default() };
        Self { verb, unit, data_set, device: None, place: name.place, label: None, is_standard: false }
    }

    pub fn is_on_same_volume(&self) -> bool {
        matches!(self.data_set.volume, Volume::SameAs(_))
    }

    fn class(&self) -> Option<Class> {
        self.device.as_ref().map(|(wanted, _)| wanted.class)
    }

    fn allocates_on_disk(&self) -> bool {
        self.verb == Verb::Alloc && self.class() != Some(Class::Tape)
    }
}

impl Manager {
    pub(super) fn hold(&mut self, verb: Verb, statement: &Statement) -> Result<(), Message> {
        let unit = statement.name().map(|_| UnitName::assignable(&statement.fields.name, message::NAME)).transpose()?;
        let request = if verb == Verb::Alloc {
            self.alloc(unit, Fields::of(statement, ALLOC_FORM)?)?
        } else {
            self.access(unit, Fields::of(statement, ACCESS_FORM)?)?
        };
        self.held = Some(request);
        Ok(())
    }

    /// `dsname[(member,...)][,volume][,EXT][,NEW]`
    pub(super) fn access(&self, unit: Option<UnitName>, mut fields: Fields) -> Result<Request, Message> {
        let (name, members) = fields.data_set()?;
        let mut request = Request::new(Verb::Access, unit, name.clone(), members);
        if let Some(volume) = fields.next_if(|field| field.value.is_some()) {
            self.volume(&volume, &mut request)?;
        }
        let set = &mut request.data_set;
        while let Some(field) = fields.next() {
            set.status = match field.plain() {
                Some("EXT") if set.members.is_empty() => Status::Extend,
                Some("NEW") if !set.members.is_empty() => Status::NewMember,
                _ => return Err(fields.unexpected(&field.word)),
            };
        }
        if set.members.len() > 1 && set.status != Status::NewMember {
            return Err(fault(
                message::FIELD_SIZE,
                &name,
                "only a new member is given several names",
                "give one of them, or add NEW",
            ));
        }
        Ok(request)
    }

    /// `dsname,tape[,CATLG]` or `dsname[,disk],blocks[,entries][,CATLG][,FMT]`
    fn alloc(&self, unit: Option<UnitName>, mut fields: Fields) -> Result<Request, Message> {
        let mut request = Request::new(Verb::Alloc, unit, fields.name()?, Vec::new());
        request.data_set.status = Status::New;
        if let Some(volume) = fields.next_if(|field| field.value.is_some()) {
            self.volume(&volume, &mut request)?;
        }
        let on_disk = request.allocates_on_disk();
        let set = &mut request.data_set;
        if on_disk {
            let blocks =
                fields.next_if(Field::is_number).ok_or_else(|| fields.missing_at_end("the number of blocks"))?;
            set.space.blocks = Some(blocks.number("the number of blocks", MOST_BLOCKS)?);
            if let Some(entries) = fields.next_if(Field::is_number) {
                let entries = Some(entries.number("the length of a directory", MOST_BLOCKS - 1)?);
                set.space.organisation = Organisation::Library { entries };
            }
        }
        while let Some(field) = fields.next() {
            match (field.plain(), set.space.organisation) {
                (Some("CATLG"), _) => set.disposition = Disposition::Catalog,
                (Some("FMT"), Organisation::Sequential) if on_disk => set.space.organisation = Organisation::Direct,
                (Some("FMT"), Organisation::Library { .. }) => {}
                _ => return Err(fields.unexpected(&field.word)),
            }
        }
        Ok(request)
    }

    /// `device[(options)]=['volid' | FRESH]` or `SAME[(option)]=dsname | SYSxxx`
    pub(super) fn volume(&self, field: &Field, request: &mut Request) -> Result<(), Message> {
        let Some(value) = &field.value else { return Ok(()) };
        let unresolved = |message: &str, help: &str| fault(messages::UNRESOLVED_VOLUME, value, message, help);
        if field.word.text == "SAME" {
            check_write_option(field)?;
            request.data_set.volume = match UnitName::parse(&value.text).map(|unit| self.assignments.get(&unit)) {
                Some(Some(assignment)) if self.known.contains_key(&assignment.name) => {
                    Volume::SameAs(assignment.name.clone())
                }
                Some(None) if matches!(value.text.as_str(), "SYS000" | "SYS001") => {
                    Volume::Disk(Serial::Named(SYSTEM_DISK.into()))
                }
                Some(_) => {
                    return Err(unresolved(
                        &format!("{} has no data set", value.text),
                        "name the volume, or a data set on it",
                    ));
                }
                None => fields::check_data_set_name(value).map(|()| Volume::SameAs(value.text.clone()))?,
            };
            return Ok(());
        }
        let wanted = self.devices.wanted(field)?;
        let is_new = request.verb == Verb::Alloc;
        let serial = match (value.text.as_str(), wanted.class) {
            (_, Class::UnitRecord(_)) if is_new => {
                return Err(unresolved("only a tape or a disk is allocated", "use ACCESS for cards and printers"));
            }
            ("FRESH", _) if is_new => Serial::Fresh,
            ("FRESH", _) => {
                return Err(unresolved(
                    "a data set that exists is not on a fresh volume",
                    "give the volume's serial, or use ALLOC",
                ));
            }
            ("", Class::Disk) => {
                return Err(unresolved("a disk needs a serial", "put 'volid' or FRESH after the equal sign"));
            }
            ("", _) => Serial::Unnamed,
            _ => Serial::Named(fields::serial(value)?),
        };
        request.data_set.volume =
            if wanted.class == Class::Disk { Volume::Disk(serial) } else { Volume::Tape(serial, Reel::default()) };
        request.device = Some((wanted, field.word.clone()));
        Ok(())
    }

    pub(super) fn label(&mut self, statement: &Statement) -> Result<(), Message> {
        let place = statement.fields.operation.place.clone();
        let is_allowed = |request: &Request| request.verb == Verb::Alloc || request.class() != Some(Class::Disk);
        let mut request =
            self.held.take().filter(is_allowed).ok_or_else(|| messages::misplaced_label(place.clone()))?;
        let mut fields = Fields::of(statement, LABEL_FORM)?;
        let label = match fields.next_if(|field| field.word.text == "SAME").map(|same| same.value.unwrap_or(same.word))
        {
            Some(other) => self.label_of(&other)?,
            None => label_information(&mut fields)?,
        };
        let longest = if request.data_set.space.organisation == Organisation::Direct {
            LONGEST_DIRECT_BLOCK
        } else {
            LONGEST_BLOCK
        };
        match label.block_length {
            None if request.allocates_on_disk() => {
                return Err(fields.missing(&statement.fields.operands, "the block length"));
            }
            Some(length) if length > longest => {
                let (printed, message) = (
                    format!("{} {}", messages::BLOCK_TOO_LONG, request.data_set.name),
                    format!("a block cannot have {length} bytes"),
                );
                let help = format!("the limit is {LONGEST_BLOCK}, or {LONGEST_DIRECT_BLOCK} with FMT");
                return Err(fault(&printed, &statement.fields.operands, message, help));
            }
            _ => fields.finish()?,
        }
        let set = &mut request.data_set;
        (set.format.block_length, set.expires, request.label) = (label.block_length, label.expires, Some(place));
        self.attach(request)
    }

    fn label_of(&self, other: &Word) -> Result<Label, Message> {
        let name = match UnitName::parse(&other.text).map(|unit| self.assignments.get(&unit)) {
            Some(None) if matches!(other.text.as_str(), "SYS000" | "SYS001") => {
                return Ok(Label { block_length: Some(LONGEST_BLOCK), expires: None });
            }
            assignment => assignment.flatten().map_or(&other.text, |assignment| &assignment.name),
        };
        self.known.get(name).copied().ok_or_else(|| {
            let help = "put its ALLOC or ACCESS earlier in the job, or state the block length here";
            fault(messages::UNKNOWN_LABEL, other, format!("the job has given no label for {}", other.text), help)
        })
    }

    /// All that is to be said of the data set has been.
    pub(super) fn attach(&mut self, mut request: Request) -> Result<(), Message> {
        if request.allocates_on_disk() && request.label.is_none() {
            let error = Diagnostic::error("no LABEL follows this ALLOC").at(request.place);
            return Err(Message::new(
                messages::NO_LABEL,
                error.help("add one with the length of a record, such as `// LABEL 360`"),
            ));
        }
        if let (Some(Class::UnitRecord(device)), Some((wanted, _))) = (request.class(), &request.device) {
            let address = wanted.addresses[0].clone();
            request.unit.inspect(|&unit| self.attach_device(unit, device, address, &request));
            return Ok(());
        }
        self.choose_drive(&mut request)?;
        let set = &mut request.data_set;
        if let Volume::Tape(_, reel) = &mut set.volume {
            reel.is_labelled = request.label.is_some();
            if request.verb == Verb::Alloc {
                set.format.block_length.get_or_insert(LONGEST_BLOCK);
            }
        }
        if set.status == Status::NewMember {
            self.new_members.push((set.name.clone(), set.members[0].clone(), request.place.clone()));
        }
        let action =
            DataAction::Attach { unit: request.unit.map(UnitName::unit), target: Target::DataSet(set.clone().into()) };
        let place = Some(request.place.clone());
        self.perform(action, Then::Attach(request.into()), place);
        Ok(())
    }

    /// Leaves the request with one address. A tape drive holds one reel; disks are shared.
    fn choose_drive(&self, request: &mut Request) -> Result<(), Message> {
        let Some((wanted, word)) = &mut request.device else {
            request.data_set.mount_message = Some(messages::mount(&self.free_drive(request.unit), ""));
            return Ok(());
        };
        let serial = match &request.data_set.volume {
            Volume::Disk(Serial::Named(serial)) | Volume::Tape(Serial::Named(serial), _) => serial.as_str(),
            Volume::Disk(Serial::Fresh) | Volume::Tape(Serial::Fresh, _) => "FRESH",
            _ => "",
        };
        let user = |address: &String| {
            let others =
                self.assignments.iter().filter(|(unit, _)| Some(**unit) != request.unit && wanted.class == Class::Tape);
            others.filter(|(_, own)| own.address == *address && own.serial != serial).map(|(unit, _)| *unit).next()
        };
        let is_busy = |address: &String| user(address).is_some_and(|unit| self.assigned_for_step.contains(&unit));
        let mounted = self.drives.get(serial).filter(|address| wanted.addresses.contains(address));
        let free = || {
            wanted.addresses.iter().filter(|address| !is_busy(address)).min_by_key(|address| user(address).is_some())
        };
        let address = mounted.or_else(free).cloned().ok_or_else(|| {
            let printed = if wanted.is_by_address { messages::DEVICE_IN_USE } else { messages::NO_DEVICE_FREE };
            fault(
                printed,
                word,
                format!("no drive {} is free for this step", word.text),
                "use another, or list more under [devices] in deckhand.toml",
            )
        })?;
        let mount = messages::mount(&address, serial);
        request.data_set.mount_message =
            Some(if wanted.class == Class::Disk { format!("{mount}, {}", messages::MOUNT_DISKS) } else { mount });
        wanted.addresses = vec![address];
        Ok(())
    }

    fn free_drive(&self, unit: Option<UnitName>) -> String {
        let is_free = |address: &String| {
            self.assignments.iter().all(|(other, own)| Some(*other) == unit || own.address != *address)
        };
        self.devices.of_class(Class::Tape).into_iter().find(is_free).unwrap_or_else(|| self.devices.first(Class::Tape))
    }

    /// The address at which a data set's volume is. The printout shows each volume's mounting.
    pub(super) fn drive_for(&mut self, request: &Request, attached: &Attached) -> String {
        let serial = &attached.serial;
        let disks = self.devices.of_class(Class::Disk);
        let address = match (&request.device, self.drives.get(serial)) {
            _ if serial == SYSTEM_DISK => return self.devices.first(Class::Disk),
            (Some((wanted, _)), _) => wanted.addresses[0].clone(),
            (None, Some(address)) => address.clone(),
            (None, None) if attached.is_tape => self.free_drive(request.unit),
            (None, None) => disks.last().cloned().unwrap_or_else(|| self.devices.first(Class::Disk)),
        };
        if !serial.is_empty() && self.drives.insert(serial.clone(), address.clone()).is_none() {
            self.print(&messages::mount(&address, serial));
            if !attached.is_tape {
                self.print(messages::MOUNT_DISKS);
            }
        }
        address
    }

    pub(super) fn check_new_members(&mut self) {
        for (name, member, place) in std::mem::take(&mut self.new_members) {
            let target = Target::DataSet(DataSet { name, members: vec![member], ..DataSet::default() }.into());
            self.perform(DataAction::Attach { unit: None, target }, Then::CheckMember, Some(place));
        }
    }
}

/// `[block length][,yyddd][,WRCHK | NOWRCHK]`
fn label_information(fields: &mut Fields) -> Result<Label, Message> {
    let is_empty = |field: &Field| field.plain() == Some("");
    let mut label = Label::default();
    if let Some(length) = fields.next_if(|field| field.is_number() || is_empty(field)).filter(Field::is_number) {
        label.block_length = Some(length.number("the block length", 99_999)?);
    }
    if let Some(Field { word, .. }) =
        fields.next_if(|field| field.is_number() || is_empty(field)).filter(Field::is_number)
    {
        let wrong = || {
            fault(
                message::FIELD_SIZE,
                &word,
                format!("{} is not a date", word.text),
                "it is yyddd, with a day from 001 to 366",
            )
        };
        label.expires = Some(Day::parse(&word.text).ok_or_else(wrong)?);
    }
    fields.next_if(|field| matches!(field.plain(), Some("WRCHK" | "NOWRCHK")));
    Ok(label)
}
