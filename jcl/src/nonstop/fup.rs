//! The File Utility Program, as far as the FORTRAN Reference Manual uses it (section 5, "Structured Files").

use deckhand_cards::nonstop::{
    AlternateKey, Attributes, Description, Field, FileName, Organisation, enclosed_list, number_after, split_list,
    squeeze,
};
use deckhand_cards::{Card, Diagnostic};

use super::Request;
use super::cursor::{Tacl, Then};
use crate::Action;

const USUAL_RECORD: u32 = 80;
const LONGEST_KEY: u32 = 255;
const TYPES: [(&str, Organisation); 4] = [
    ("U", Organisation::Unstructured),
    ("R", Organisation::Relative),
    ("E", Organisation::EntrySequenced),
    ("K", Organisation::KeySequenced),
];
/// They lay a file out on a real disk. Alternate keys are kept with their file.
const IGNORED: [&str; 13] = [
    "EXT",
    "BLOCK",
    "IBLOCK",
    "MAXEXTENTS",
    "ALTFILE",
    "ALTCREATE",
    "BUFFERED",
    "BUFFERSIZE",
    "COMPRESS",
    "DCOMPRESS",
    "ICOMPRESS",
    "ODDUNSTR",
    "REFRESH",
];

/// What SET has said.
#[derive(Clone, Default)]
pub struct Creation(Description);

impl Creation {
    /// `list` is squeezed.
    fn set(&mut self, list: &str) -> Result<(), Diagnostic> {
        let file = &mut self.0;
        for item in split_list(list).into_iter().filter(|item| !item.is_empty()) {
            let kind = item.strip_prefix("TYPE").and_then(|rest| {
                TYPES.iter().zip(["0", "1", "2", "3"]).find(|((letter, _), digit)| rest == *letter || rest == *digit)
            });
            match item {
                _ if let Some(((_, organisation), _)) = kind => file.organisation = *organisation,
                _ if let Some(length) = number_after(item, "REC", 1..=Attributes::LONGEST_RECORD) => {
                    file.record_length = length
                }
                _ if let Some(code) = number_after(item, "CODE", 0..=65_535) => file.code = code,
                _ if set_field(&mut file.key, item) => {}
                _ if let Some(key) = item.strip_prefix("ALTKEY").and_then(alternate_key) => {
                    file.alternate_keys.retain(|other| other.tag != key.tag);
                    file.alternate_keys.push(key);
                }
                _ if IGNORED.iter().any(|word| item.trim_start_matches("NO").starts_with(word)) => {}
                _ => {
                    let help = "SET takes TYPE U, R, E or K, REC n, CODE n, KEYOFF n, KEYLEN n (up to 255), and \
                                ALTKEY (\"XY\", KEYOFF n, KEYLEN n [, UNIQUE] [, NULL c])";
                    return Err(Diagnostic::error(format!("`{item}` is not an attribute that FUP can set")).help(help));
                }
            }
        }
        Ok(())
    }

    fn description(&self) -> Result<Description, Diagnostic> {
        const MOST_KEYS: usize = 255;
        let mut file = self.0.clone();
        if !file.is_structured() && file.alternate_keys.is_empty() {
            return Ok(Description::of_code(file.code));
        }
        file.record_length = if file.record_length == 0 { USUAL_RECORD } else { file.record_length };
        let primary = (file.organisation == Organisation::KeySequenced).then_some(file.key);
        let mut keys = primary.into_iter().chain(file.alternate_keys.iter().map(|key| key.field));
        let (why, help) = match keys.find(|key| key.length == 0 || key.offset + key.length > file.record_length) {
            _ if !file.is_structured() => ("an unstructured file has no keys".to_owned(), "SET TYPE R, E or K"),
            _ if file.alternate_keys.len() > MOST_KEYS => (format!("a file has at most {MOST_KEYS} keys"), "RESET"),
            Some(Field { length: 0, .. }) => ("a key has no length".to_owned(), "give its KEYLEN"),
            Some(_) => (format!("a key lies outside the record's {} bytes", file.record_length), "SET a longer REC"),
            None => return Ok(file),
        };
        Err(Diagnostic::error(format!("the file cannot be created: {why}")).help(help))
    }

    fn show(&self) -> Vec<String> {
        let file = &self.0;
        let letter =
            TYPES.iter().find(|(_, organisation)| *organisation == file.organisation).map_or("U", |(it, _)| it);
        let mut lines = vec![format!("TYPE {letter}")];
        lines.extend((file.code > 0).then(|| format!("CODE {}", file.code)));
        let length = if file.record_length == 0 { USUAL_RECORD } else { file.record_length };
        lines.extend(file.is_structured().then(|| format!("REC {length}")));
        if file.organisation == Organisation::KeySequenced {
            lines.extend([format!("KEYLEN {}", file.key.length), format!("KEYOFF {}", file.key.offset)]);
        }
        for AlternateKey { tag, field: Field { offset, length }, .. } in &file.alternate_keys {
            let tag: String = tag.to_be_bytes().into_iter().filter(|&byte| byte > 0).map(char::from).collect();
            lines.push(format!("ALTKEY (\"{tag}\", KEYOFF {offset}, KEYLEN {length})"));
        }
        lines.into_iter().map(|line| format!("     {line}")).collect()
    }
}

fn set_field(field: &mut Field, item: &str) -> bool {
    let offset = number_after(item, "KEYOFF", 0..=Attributes::LONGEST_RECORD).inspect(|&offset| field.offset = offset);
    offset.or(number_after(item, "KEYLEN", 1..=LONGEST_KEY).inspect(|&length| field.length = length)).is_some()
}

/// ( tag {, attribute} )
fn alternate_key(list: &str) -> Option<AlternateKey> {
    let items = enclosed_list(list);
    let word = |text: &str| match text.strip_prefix('"') {
        Some(quoted) => quoted
            .strip_suffix('"')
            .filter(|it| (1..=2).contains(&it.len()))
            .map(|it| it.bytes().fold(0, |word, byte| word << 8 | u16::from(byte))),
        None => text.parse().ok(),
    };
    let mut key = AlternateKey { tag: word(items[0]).filter(|&tag| tag > 0)?, ..AlternateKey::default() };
    for &item in &items[1..] {
        match item {
            "UNIQUE" | "NOUNIQUE" => key.is_unique = item == "UNIQUE",
            "UPDATE" | "NONULL" => {}
            _ if number_after(item, "FILE", 0..=255).is_some() || set_field(&mut key.field, item) => {}
            _ => key.null = Some(u8::try_from(word(item.strip_prefix("NULL")?)?).ok()?),
        }
    }
    Some(key)
}

impl Tacl {
    /// Gives false if there is no such command.
    pub fn fup(
        &mut self,
        creation: &mut Creation,
        verb: &str,
        operands: &str,
        card: &Card,
    ) -> Result<bool, Diagnostic> {
        let operands = squeeze(operands);
        let (first, rest) = operands.split_once(',').unwrap_or((&operands, ""));
        let first = || self.disk_file(first.trim_matches('!'));
        let mut created = None;
        let requests = match verb {
            "SET" => return creation.set(&operands).map(|()| true),
            "RESET" if operands.is_empty() => {
                *creation = Creation::default();
                Vec::new()
            }
            "SHOW" => {
                self.act(Action::Print(creation.show()));
                Vec::new()
            }
            "CREATE" => {
                let mut own = creation.clone();
                own.set(rest)?;
                vec![Request::Create(created.insert(first()?).clone(), own.description()?)]
            }
            "PURGE" | "PURGEDATA" => {
                let request = if verb == "PURGE" { Request::Purge } else { Request::Empty };
                let names = enclosed_list(operands.trim_matches('!')).into_iter();
                names.map(|name| self.disk_file(name).map(request)).collect::<Result<_, _>>()?
            }
            "RENAME" => vec![Request::Rename(first()?, self.disk_file(rest)?)],
            "COPY" => {
                vec![Request::Copy(first()?, if rest.is_empty() { FileName::Terminal } else { self.file(rest)? })]
            }
            "LOAD" => vec![Request::Load(first()?, self.disk_file(rest)?)],
            "DUP" | "DUPLICATE" => vec![Request::Duplicate(first()?, self.disk_file(rest)?)],
            _ => return Ok(false),
        };
        requests.into_iter().for_each(|request| self.ask(request, Then::Tool(card.clone())));
        created.into_iter().for_each(|name| self.act(Action::Print(vec![format!(" CREATED - {name}")])));
        Ok(true)
    }
}
