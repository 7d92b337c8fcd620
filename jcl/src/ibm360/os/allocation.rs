//! What a step's DD statements ask for, in the words of the neutral actions.

use deckhand_cards::{Blocking, Day, Place, RecordFormat};

use super::message::{self, fault};
use super::parameters::{Parameter, Parameters, item, items, keyed, unquoted};
use super::step::{Concatenation, Definition, JobStep, refer_back};
use crate::data::{DataSet, Device, Disposition, Organisation, Reel, Serial, Status, Target, Unit, Volume};
use crate::ibm360::card::{LONGEST_NAME, LONGEST_QUALIFIED_NAME, is_name_character};
use crate::ibm360::message::Message;

/// The class of SYSOUT that is punched.
const PUNCH_CLASS: &str = "B";

const LONGEST_BLOCK: u32 = 32_760;

/// How many references one can lead through, so that a circle of them ends.
const MOST_REFERENCES: u32 = 32;

/// For all of a job's steps. DDNAME, JOBLIB and procedures give one DD statement, with its cards, to many of them.
const MOST_PARTS: usize = 100_000;
const MOST_CARDS: usize = 10_000_000;

/// What the job's steps have been given so far.
#[derive(Default)]
pub(super) struct Tally {
    parts: usize,
    cards: usize,
}

impl Tally {
    pub fn is_over(&self) -> bool {
        self.parts > MOST_PARTS || self.cards > MOST_CARDS
    }

    fn count(&mut self, definition: &Definition) -> Result<(), Message> {
        self.parts += 1;
        self.cards += definition.data.as_ref().map_or(0, |data| data.cards.len());
        if !self.is_over() {
            return Ok(());
        }
        let cause =
            format!("the job's steps have more than {MOST_PARTS} data sets or {MOST_CARDS} in-stream cards in all");
        Err(fault(message::TOO_MANY, &definition.place, cause, "divide it into several jobs"))
    }
}

#[derive(Clone)]
pub(super) struct Allocation {
    pub name: String,
    pub parts: Vec<Target>,
    pub place: Place,
    /// False if the file ended among its in-stream cards.
    pub is_closed: bool,
    /// OUTLIM.
    pub lines: Option<u64>,
}

impl Allocation {
    /// It belongs to the last of `steps`.
    pub fn new(concatenation: &Concatenation, steps: &[JobStep], tally: &mut Tally) -> Result<Self, Message> {
        let mut definitions = Vec::new();
        for part in &concatenation.parts {
            let known = definitions.len();
            match part.parameters.get("DDNAME") {
                Some(other) => definitions.extend(
                    steps.last().and_then(|step| step.find(&other.value)).iter().flat_map(|other| &other.parts),
                ),
                None => definitions.push(part),
            }
            definitions[known..].iter().try_for_each(|definition| tally.count(definition))?;
        }
        let first = definitions.first().copied().unwrap_or(&concatenation.parts[0]);
        Ok(Self {
            name: concatenation.name.clone(),
            parts: definitions.iter().map(|part| target(part, steps, 0)).collect::<Result<_, _>>()?,
            place: first.place.clone(),
            is_closed: definitions.iter().all(|part| part.data.as_ref().is_none_or(|data| data.is_closed)),
            lines: first.parameters.value("OUTLIM").parse().ok().filter(|&lines| lines > 0),
        })
    }

    /// `FTnnFmmm` is a program's unit.
    pub fn unit(&self) -> Unit {
        let numbers = self.name.strip_prefix("FT").and_then(|rest| rest.split_once('F'));
        let numbers = numbers.filter(|(number, file)| (number.len(), file.len()) == (2, 3));
        let unit = numbers.and_then(|(number, file)| {
            Some(Unit::Numbered { number: number.parse::<u8>().ok()?.into(), file: file.parse().ok()? })
        });
        unit.unwrap_or_else(|| Unit::Named(self.name.clone()))
    }

    pub fn target(&self) -> Target {
        match &self.parts[..] {
            [] => Target::Dummy,
            [only] => only.clone(),
            parts => Target::Concatenation(parts.to_vec()),
        }
    }

    pub fn data_sets(&self) -> impl Iterator<Item = &DataSet> {
        self.parts.iter().filter_map(|part| if let Target::DataSet(data_set) = part { Some(&**data_set) } else { None })
    }

    pub fn data_sets_mut(&mut self) -> impl Iterator<Item = &mut DataSet> {
        self.parts
            .iter_mut()
            .filter_map(|part| if let Target::DataSet(data_set) = part { Some(&mut **data_set) } else { None })
    }
}

/// The data set that a reference leads to, if it leads to one.
pub(super) fn referred(
    steps: &[JobStep],
    reference: &str,
    place: &Place,
    depth: u32,
) -> Result<Option<DataSet>, Message> {
    let definition = refer_back(steps, reference, place)?;
    if let Some(known) = definition.referred.get() {
        return Ok(known.clone());
    }
    if depth >= MOST_REFERENCES {
        return Err(fault(message::REFER_BACK, place, format!("{reference} leads in a circle"), "name the data set"));
    }
    let is_own = |step: &JobStep| step.definitions.iter().any(|known| std::ptr::eq(&known.parts[0], definition));
    let steps = &steps[..steps.iter().rposition(is_own).map_or(0, |own| own + 1)];
    let found =
        if let Target::DataSet(data_set) = target(definition, steps, depth + 1)? { Some(*data_set) } else { None };
    Ok(definition.referred.get_or_init(|| found).clone())
}

fn target(definition: &Definition, steps: &[JobStep], depth: u32) -> Result<Target, Message> {
    let parameters = &definition.parameters;
    if let Some(data) = &definition.data {
        return Ok(Target::Cards(data.cards.to_vec()));
    }
    if parameters.value("") == "DUMMY" || parameters.value("DSN") == "NULLFILE" || parameters.get("DDNAME").is_some() {
        return Ok(Target::Dummy);
    }
    match (items(parameters.value("SYSOUT"))[0], items(parameters.value("UNIT"))[0]) {
        (PUNCH_CLASS, _) | ("", "SYSCP" | "PUNCH" | "2540-2") => return Ok(Target::Device(Device::Punch)),
        ("", "PRINTER" | "1403") => return Ok(Target::Device(Device::Printer)),
        _ if parameters.get("SYSOUT").is_some() => return Ok(Target::Device(Device::Printer)),
        _ => {}
    }
    let mut data_set = DataSet::default();
    match parameters.get("DSN") {
        Some(name) if name.value.starts_with("*.") => match referred(steps, &name.value, &name.place, depth)? {
            Some(DataSet { name, is_temporary, members, .. }) => {
                data_set = DataSet { name, is_temporary, members, ..data_set }
            }
            None => return Ok(Target::Dummy),
        },
        Some(name) => read_name(name, &mut data_set)?,
        None => {
            let (card, is_temporary) = (&definition.place.card, true);
            let name = format!("&&STEP{}.LINE{}.{:X}", steps.len(), card.line(), position(definition, steps));
            data_set = DataSet { name, is_temporary, ..data_set };
        }
    }
    read_disposition(parameters, &mut data_set)?;
    read_volume(parameters, steps, &mut data_set)?;
    data_set.format = record_format(parameters, steps, depth)?;
    let amounts = items(parameters.value("SPACE")).get(1).map_or(Vec::new(), |amounts| items(amounts));
    if amounts.get(2).is_some_and(|directory| directory.parse::<u32>().is_ok_and(|blocks| blocks > 0)) {
        data_set.space.organisation = Organisation::Library { entries: None };
    }
    Ok(data_set.into())
}

/// Its number among its step's DD statements.
fn position(definition: &Definition, steps: &[JobStep]) -> usize {
    let mut parts = steps.last().into_iter().flat_map(|step| &step.definitions).flat_map(|known| &known.parts);
    parts.position(|part| std::ptr::eq(part, definition)).unwrap_or(0)
}

/// `name`, `name(member)`, or either after one or two ampersands.
fn read_name(parameter: &Parameter, data_set: &mut DataSet) -> Result<(), Message> {
    let text = unquoted(&parameter.value);
    let (name, member) = text
        .strip_suffix(')')
        .and_then(|rest| rest.split_once('('))
        .map_or((&*text, None), |(name, member)| (name, Some(member)));
    if member.is_some_and(|member| member.parse::<i32>().is_ok()) {
        let cause = "generation data groups are not supported";
        return Err(fault(message::FORMAT, &parameter.place, cause, "give each generation a name of its own"));
    }
    let own = name.trim_start_matches('&');
    let is_sound = |name: &str, longest: usize| {
        (1..=longest).contains(&name.len())
            && name.chars().all(|character| is_name_character(character) || ".-".contains(character))
    };
    if !is_sound(own, LONGEST_QUALIFIED_NAME) || !member.is_none_or(|member| is_sound(member, LONGEST_NAME)) {
        let help =
            "a name has up to 44 letters, digits and points, and a member's up to 8; a symbol in it needs a value";
        return Err(parameter.wrong(message::FORMAT, help));
    }
    data_set.is_temporary = own != name;
    data_set.name = if data_set.is_temporary { format!("&&{own}") } else { own.to_owned() };
    data_set.members.extend(member.map(str::to_owned));
    Ok(())
}

/// `DISP=(status,disposition,disposition after an abend)`
fn read_disposition(parameters: &Parameters, data_set: &mut DataSet) -> Result<(), Message> {
    let words = items(parameters.value("DISP"));
    let word = |position: usize| words.get(position).copied().unwrap_or_default();
    let wrong = || {
        let help = "write DISP=(NEW|OLD|SHR|MOD,KEEP|CATLG|UNCATLG|PASS|DELETE)";
        parameters.get("DISP").map(|parameter| parameter.wrong(message::POSITIONAL, help))
    };
    let disposition = |word| match word {
        "" => Some(None),
        "KEEP" => Some(Some(Disposition::Keep)),
        "CATLG" => Some(Some(Disposition::Catalog)),
        "UNCATLG" => Some(Some(Disposition::Uncatalog)),
        "PASS" => Some(Some(Disposition::Pass)),
        "DELETE" => Some(Some(Disposition::Delete)),
        _ => None,
    };
    let status = match word(0) {
        "" | "NEW" => Some(Status::New),
        "OLD" | "SHR" | "SHARE" if data_set.members.is_empty() => Some(Status::Old),
        "OLD" | "SHR" | "SHARE" => Some(Status::OldOrNewMember),
        "MOD" => Some(Status::ExtendOrNew),
        _ => None,
    };
    let (Some(status), Some(normal), Some(after_failure)) = (status, disposition(word(1)), disposition(word(2))) else {
        return wrong().map_or(Ok(()), Err);
    };
    // With none stated, a data set ends as it began: passing does that for all but a new one.
    let usual = if status == Status::New { Disposition::Delete } else { Disposition::Pass };
    (data_set.status, data_set.disposition, data_set.after_failure) = (status, normal.unwrap_or(usual), after_failure);
    Ok(())
}

fn is_tape(parameters: &Parameters, steps: &[JobStep]) -> bool {
    let names_tape = |parameters: &Parameters| {
        let unit = items(parameters.value("UNIT"))[0];
        unit.contains("TAPE") || ["24", "34", "TP", "T9", "T7", "CART"].iter().any(|start| unit.starts_with(start))
    };
    let shared = item(parameters.value("UNIT"), "AFF").and_then(|name| steps.last()?.find(name));
    let label = items(parameters.value("LABEL"));
    names_tape(parameters)
        || shared.is_some_and(|shared| names_tape(&shared.parts[0].parameters))
        || label[0].parse::<u32>().is_ok_and(|file| file > 1)
        || label.get(1).is_some_and(|kind| ["NL", "BLP"].contains(kind))
}

/// UNIT, VOL and LABEL.
fn read_volume(parameters: &Parameters, steps: &[JobStep], data_set: &mut DataSet) -> Result<(), Message> {
    let label = items(parameters.value("LABEL"));
    let expiry = item(parameters.value("LABEL"), "EXPDT").unwrap_or(parameters.value("EXPDT"));
    data_set.expires = Day::parse(expiry);
    let (mut owner, mut on_tape) = (parameters, is_tape(parameters, steps));
    let mut neighbour = None;
    if let Some((volume, other)) = parameters.get("VOL").and_then(|volume| Some((volume, item(&volume.value, "REF")?)))
    {
        neighbour = Some(other.to_owned());
        if other.starts_with("*.") {
            owner = &refer_back(steps, other, &volume.place)?.parameters;
            on_tape |= is_tape(owner, steps);
            neighbour = owner.get("DSN").map(|name| name.value.split('(').next().unwrap_or_default().to_owned());
        }
    }
    let serials = item(owner.value("VOL"), "SER").map_or(Vec::new(), items);
    if let (Some(volume), [_, _, ..], true) = (owner.get("VOL"), &serials[..], on_tape) {
        let cause = "a data set on several reels is not supported";
        return Err(fault(message::FORMAT, &volume.place, cause, "concatenate a DD statement for each reel"));
    }
    let serial = serials.first().map(|serial| unquoted(serial)).filter(|serial| !serial.is_empty()).map(Serial::Named);
    let is_labelled = !label.get(1).is_some_and(|kind| ["NL", "BLP"].contains(kind));
    let reel = Reel { file: label[0].parse().ok().filter(|&file| file > 0), is_labelled };
    data_set.volume = match (serial, neighbour.filter(|name| !name.starts_with(['&', '*']))) {
        (Some(serial), _) if on_tape => {
            // A reel that is named outlasts the job, whatever its data set is called.
            if std::mem::take(&mut data_set.is_temporary) {
                data_set.name = data_set.name.trim_start_matches('&').to_owned();
            }
            let is_unnamed = parameters.get("DSN").is_none();
            Volume::Tape(serial, Reel { file: reel.file.or(is_unnamed.then_some(1)), ..reel })
        }
        (Some(serial), _) => Volume::Disk(serial),
        (None, Some(neighbour)) => Volume::SameAs(neighbour),
        (None, None) if on_tape && data_set.status == Status::New => Volume::Tape(Serial::Fresh, reel),
        (None, None) => Volume::Unstated,
    };
    if matches!(data_set.volume, Volume::Tape(..))
        && !data_set.is_temporary
        && data_set.disposition == Disposition::Delete
    {
        data_set.disposition = Disposition::Keep;
    }
    Ok(())
}

/// DCB, which can begin with a reference to another, and the same words as keywords of their own.
fn record_format(parameters: &Parameters, steps: &[JobStep], depth: u32) -> Result<RecordFormat, Message> {
    let mut format = RecordFormat::default();
    let listed = parameters
        .get("DCB")
        .into_iter()
        .flat_map(|dcb| items(&dcb.value).into_iter().map(move |item| (keyed(item), dcb)));
    let own = parameters.0.iter().map(|parameter| ((parameter.key.as_str(), parameter.value.as_str()), parameter));
    for ((key, value), parameter) in listed.chain(own) {
        let length = || match value {
            "" | "X" | "0" => Ok(None),
            _ => value.parse().ok().filter(|&length| length <= LONGEST_BLOCK).map(Some).ok_or_else(|| {
                parameter.wrong(message::FORMAT, &format!("{key} is a number of bytes, up to {LONGEST_BLOCK}"))
            }),
        };
        match key {
            "" if value.starts_with("*.") => {
                format = referred(steps, value, &parameter.place, depth)?.map_or(format, |other| other.format);
            }
            "RECFM" => {
                let wrong = || parameter.wrong(message::FORMAT, "RECFM is F, V or U, and then any of B, S and A");
                format.blocking = if value.is_empty() { None } else { Some(Blocking::named(value).ok_or_else(wrong)?) };
                format.has_carriage_control = value.contains('A');
            }
            "LRECL" => format.record_length = length()?,
            "BLKSIZE" => format.block_length = length()?,
            _ => {}
        }
    }
    Ok(format)
}
