//! The site's settings, from `deckhand.toml` in the home. Every key has a default, so the file need not exist.

mod home;
mod period;
mod queue;
mod site;
mod size;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use toml::de::DeTable;

pub use home::home;
pub use period::Period;
pub use queue::{Class, Engine, QueueSettings};
pub use site::Assignments;
pub use size::{Size, SizeError};

const FILE_NAME: &str = "deckhand.toml";
const MAX_FILE: Size = Size::mebibytes(1);

#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub limits: Limits,
    pub devices: Assignments,
    pub units: Assignments,
    pub queue: QueueSettings,
    /// As written. [`Settings::classes`] has one even if this is empty.
    classes: BTreeMap<String, Class>,
}

/// What a program may use when no option says otherwise.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields, expecting = "a table of limits")]
pub struct Limits {
    pub memory: Size,
    /// What one program may write to files.
    pub disk: Size,
}

impl Default for Limits {
    fn default() -> Self {
        Self { memory: Size::gibibytes(1), disk: Size::gibibytes(16) }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot read the settings in {}: {cause}", file.display())]
    Unreadable { file: PathBuf, cause: io::Error },
    #[error("{}:{line}: in `{key}`: {problem}", file.display())]
    Invalid { file: PathBuf, line: usize, key: String, problem: String },
}

impl Settings {
    /// The settings in the user's home. Nothing is created.
    pub fn load() -> Result<Self, Error> {
        home().map_or_else(|| Ok(Self::default()), |home| Self::load_from(&home))
    }

    pub fn load_from(home: &Path) -> Result<Self, Error> {
        let file = home.join(FILE_NAME);
        match read(&file) {
            Ok(text) => Self::parse(file, &text),
            Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(Self::default()),
            Err(cause) => Err(Error::Unreadable { file, cause }),
        }
    }

    fn parse(file: PathBuf, text: &str) -> Result<Self, Error> {
        let settings: Self =
            toml::from_str(text).map_err(|error| invalid(file.clone(), text, error.span(), error.message()))?;
        match &settings.queue.default_class {
            Some(name) if !settings.classes().contains_key(name.get_ref()) => {
                Err(invalid(file, text, Some(name.span()), "there is no class of that name"))
            }
            _ => Ok(settings),
        }
    }
}

fn read(file: &Path) -> io::Result<String> {
    let mut text = String::new();
    if File::open(file)?.take(MAX_FILE.bytes() + 1).read_to_string(&mut text)? as u64 > MAX_FILE.bytes() {
        return Err(io::Error::new(ErrorKind::FileTooLarge, format!("the file is larger than {MAX_FILE}")));
    }
    Ok(text)
}

fn invalid(file: PathBuf, text: &str, span: Option<Range<usize>>, problem: &str) -> Error {
    let offset = span.map_or(0, |span| span.start);
    let index = text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
    // Text that is not TOML has no keys to look up, so the start of its line has to do.
    let as_written = || text.lines().nth(index).and_then(|line| line.split('=').next()).unwrap_or("").trim().to_owned();
    let key = DeTable::parse(text).ok().and_then(|table| key_at(table.get_ref(), offset)).unwrap_or_else(as_written);
    let visible = |text: &str| text.replace(char::is_control, "\u{FFFD}");
    let problem = visible(problem).replacen("unknown field", "unknown key", 1);
    Error::Invalid { file, line: index + 1, key: visible(&key), problem }
}

/// The dotted name of the innermost key whose name or value covers `offset`.
fn key_at(table: &DeTable<'_>, offset: usize) -> Option<String> {
    table.iter().find_map(|(key, value)| {
        let name = key.get_ref();
        let inner = value.get_ref().as_table().and_then(|table| key_at(table, offset));
        let covers = key.span().contains(&offset) || value.span().contains(&offset);
        inner.map(|inner| format!("{name}.{inner}")).or_else(|| covers.then(|| name.to_string()))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn load(text: &str) -> Result<Settings, Error> {
        let home = tempfile::tempdir().unwrap();
        std::fs::write(home.path().join(FILE_NAME), text).unwrap();
        Settings::load_from(home.path())
    }

    #[test]
    fn a_missing_home_gives_defaults_and_stays_missing() {
        let parent = tempfile::tempdir().unwrap();
        let home = parent.path().join("home");
        let limits = Settings::load_from(&home).unwrap().limits;
        assert_eq!((limits.memory.bytes(), limits.disk.bytes()), (1 << 30, 16 << 30));
        assert!(!home.exists());
    }

    #[test]
    fn each_key_stands_alone() {
        assert_eq!(
            load("[limits]\nmemory = '512M'").unwrap().limits,
            Limits { memory: Size::mebibytes(512), ..Limits::default() }
        );
        assert_eq!(load("limits.disk = 4096").unwrap().limits.disk.bytes(), 4096);
    }

    #[test]
    fn errors_name_file_line_and_key() {
        for (text, expected) in [
            ("[limits]\n\nmemroy = 1", ":3: in `limits.memroy`: unknown key `memroy`, expected `memory` or `disk`"),
            ("[classes.A]\nslots = 2\nslot = 1", ":3: in `classes.A.slot`: unknown key `slot`"),
            ("[classes.A]\nslots = 0", ":2: in `classes.A.slots`: "),
            ("[queue]\nkeep = 'a while'", ":2: in `queue.keep`: a period is"),
            ("[queue]\ndefault_class = 'B'", ":2: in `queue.default_class`: there is no class"),
            ("[limit]", ":1: in `limit`: unknown key"),
            ("[limits]\ndisk = 'much'", ":2: in `limits.disk`: a size is"),
            ("[limits]\ndisk = -1", ":2: in `limits.disk`: "),
            ("limits = { memory = 1, disk = true }", ":1: in `limits.disk`: "),
            ("[limits]\nmemory = 2G", ":2: in `memory`: "),
            ("\"\\u001B\" = 1", ":1: in `\u{FFFD}`: unknown key `\u{FFFD}`"),
        ] {
            let message = load(text).unwrap_err().to_string();
            assert!(message.contains(&format!("{FILE_NAME}{expected}")), "{message}");
        }
    }
}
