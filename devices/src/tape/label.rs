//! IBM's standard labels: blocks of 80 EBCDIC characters before and after each data set.

use std::io;

use deckhand_cards::{Blocking, Day, RecordFormat};
use deckhand_machines::Machine;
use deckhand_machines::ibm360::Ibm360;
use serde::{Deserialize, Serialize};

use super::image::Position;
use super::{Image, Item};

const LABEL_BYTES: usize = 80;

/// A label keeps the end of a longer name.
const NAME_LENGTH: usize = 17;

/// Two of the system's and eight of the user's, with room to spare.
pub(super) const MOST_LABELS: usize = 32;

/// The block count has six digits here, and its millions further on.
pub(super) const MILLION: u64 = 1_000_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VolumeLabel {
    pub serial: String,
    pub owner: String,
}

/// What the two labels of a header or a trailer say.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct DataSetLabel {
    pub name: String,
    /// The data set's place on the reel, from 1.
    pub sequence: u32,
    pub created: Option<Day>,
    pub expires: Option<Day>,
    /// Zero in a header.
    pub blocks: u64,
    pub format: RecordFormat,
    /// The job and step that wrote it.
    pub writer: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Group {
    Header,
    Trailer,
}

impl VolumeLabel {
    pub(super) fn parse(block: &[u8]) -> Option<Self> {
        let text = Text::of(block).filter(|text| text.field(1, 4) == "VOL1")?;
        Some(Self { serial: text.field(5, 10), owner: text.field(42, 51) })
    }

    /// Reads the start of a reel, and leaves it at the first data set.
    pub fn read(image: &mut Image) -> io::Result<Option<Self>> {
        let mut block = Vec::new();
        image.position = Position::default();
        image.read(&mut block)?;
        let label = Self::parse(&block);
        if label.is_none() {
            image.position = Position::default();
        }
        Ok(label)
    }

    /// Makes the reel an empty volume, whose one header is all zeros.
    pub fn initialise(&self, image: &mut Image) -> io::Result<()> {
        image.position = Position::default();
        image.write(&encode(&format!("VOL1{:6.6}{:31}{:10.10}", self.serial, "", self.owner)))?;
        image.write(&encode(&format!("HDR1{:076}", 0)))?;
        image.write_mark()?;
        image.flush()
    }
}

impl DataSetLabel {
    pub fn bears(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(&short_name(name))
    }

    /// Reads a group of labels and the mark after it. `None` if no data set is there.
    pub(super) fn read(image: &mut Image, group: Group) -> io::Result<Option<Self>> {
        let (mut label, mut block) = (None::<Self>, Vec::new());
        for count in 0..MOST_LABELS {
            let at = image.position;
            match image.read(&mut block)? {
                Item::Block => {}
                Item::Mark => return Ok(label),
                Item::End if label.is_none() && (group == Group::Header || count > 0) => return Ok(None),
                Item::End => return Err(image.damage(at, "the image is cut off among the labels")),
            }
            let Some(text) = Text::of(&block) else { return Err(image.damage(at, "a label belongs here")) };
            match (group, text.field(1, 4).as_str(), &mut label) {
                (Group::Header, "HDR1", _) | (Group::Trailer, "EOF1" | "EOV1", _) => label = Self::first(&text),
                (_, "HDR2" | "EOF2" | "EOV2", Some(label)) => label.add_second(&text),
                _ => {}
            }
        }
        Err(image.damage(image.position, "a tape mark belongs after the labels"))
    }

    fn first(text: &Text) -> Option<Self> {
        let name = Some(text.field(5, 21)).filter(|name| *name != "0".repeat(NAME_LENGTH))?;
        let count = |first, last| u64::from(text.number(first, last).unwrap_or(0));
        Some(Self {
            name,
            sequence: text.number(32, 35).unwrap_or(0),
            created: text.day(42),
            expires: text.day(48),
            blocks: count(55, 60) + count(77, 80) * MILLION,
            ..Self::default()
        })
    }

    fn add_second(&mut self, text: &Text) {
        let letters = text.field(5, 5) + &text.field(39, 39).replace('R', "BS");
        let length = |first, last| text.number(first, last).filter(|&length| length > 0);
        self.format = RecordFormat {
            blocking: Blocking::named(&letters),
            block_length: length(6, 10),
            record_length: length(11, 15),
            has_carriage_control: text.field(37, 37) == "A",
        };
        self.writer = text.field(18, 34);
    }

    /// Writes the group and the mark after it.
    pub(super) fn write(&self, image: &mut Image, group: Group, serial: &str) -> io::Result<()> {
        let (prefix, blocks) = if group == Group::Header { ("HDR", 0) } else { ("EOF", self.blocks) };
        let millions = if blocks < MILLION { String::new() } else { format!("{:04}", blocks / MILLION % 10_000) };
        let (name, created, expires) = (short_name(&self.name), day_field(self.created), day_field(self.expires));
        let (sequence, count) = (self.sequence % 10_000, blocks % MILLION);
        image.write(&encode(&format!(
            "{prefix}1{name:17}{serial:6.6}0001{sequence:04}{:6}{created}{expires}0{count:06}{:16}{millions}",
            "", "DECKHAND"
        )))?;

        let letters = self.format.blocking.unwrap_or(Blocking::Undefined).to_string();
        let (kind, attribute) = letters.split_at(1);
        let [block, record] =
            [self.format.block_length, self.format.record_length].map(|length| length.unwrap_or(0).min(99_999));
        let control = if self.format.has_carriage_control { 'A' } else { ' ' };
        let (writer, attribute) = (&self.writer, attribute.replace("BS", "R"));
        image
            .write(&encode(&format!("{prefix}2{kind}{block:05}{record:05}20{writer:17.17}  {control} {attribute}")))?;
        image.write_mark()
    }
}

fn short_name(name: &str) -> String {
    name.chars().skip(name.chars().count().saturating_sub(NAME_LENGTH)).collect()
}

/// A blank for the 1900s, or a digit that counts centuries from 2000, and then `yyddd`.
fn day_field(day: Option<Day>) -> String {
    match day {
        None => " 00000".to_owned(),
        Some(Day { year: year @ ..2000, of_year }) => format!(" {:02}{of_year:03}", year % 100),
        Some(Day { year, of_year }) => format!("{:03}{of_year:03}", (year - 2000) % 1000),
    }
}

fn encode(text: &str) -> Vec<u8> {
    let code = Ibm360.characters();
    let codes = text.chars().map(|character| code.encode(character).unwrap_or(code.encode_ascii(b'?')));
    codes.chain(std::iter::repeat(code.blank())).take(LABEL_BYTES).collect()
}

struct Text(Vec<char>);

impl Text {
    fn of(block: &[u8]) -> Option<Self> {
        let decode = |&code: &u8| Some(Ibm360.characters().decode(code)).filter(|c| !c.is_control()).unwrap_or(' ');
        (block.len() == LABEL_BYTES).then(|| Self(block.iter().map(decode).collect()))
    }

    /// Columns count from 1.
    fn field(&self, first: usize, last: usize) -> String {
        self.0[first - 1..last].iter().collect::<String>().trim().to_owned()
    }

    fn number(&self, first: usize, last: usize) -> Option<u32> {
        self.field(first, last).parse().ok()
    }

    fn day(&self, first: usize) -> Option<Day> {
        let century = self.number(first, first).map_or(1900, |century| 2000 + 100 * century);
        let (year, of_year) = (century + self.number(first + 1, first + 2)?, self.number(first + 3, first + 5)?);
        (of_year > 0).then_some(Day { year: year as u16, of_year: of_year as u16 })
    }
}
