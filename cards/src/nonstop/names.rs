//! Guardian's file names (FORTRAN Reference Manual, section 5, "HP File Names").

use std::fmt::{self, Display, Formatter};

/// The volume whose files belong to one job, and end with it.
const PRIVATE_VOLUME: &str = "$JOB";
const OWN_NODE: &str = "\\LOCAL";
const TERMINAL: &str = "$TERM";
const LONGEST_PART: usize = 8;

/// A name in full, and in capitals.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FileName {
    /// `$VOLUME.SUBVOL.FILE`
    Disk(String),
    /// `$NAME`
    Process(String),
    /// `$S`, perhaps with a location.
    Spooler(String),
    Terminal,
    Receive,
    /// `=NAME`, which stands for another.
    Define(String),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum NameError {
    Malformed(String),
    OtherNode(String),
}

/// What completes a partial name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Subvolume {
    volume: String,
    name: String,
}

fn is_part(text: &str) -> bool {
    text.len() <= LONGEST_PART
        && text.starts_with(|first: char| first.is_ascii_alphabetic())
        && text.chars().all(|character| character.is_ascii_alphanumeric())
}

fn is_marked(text: &str, mark: char) -> bool {
    text.len() <= LONGEST_PART && text.strip_prefix(mark).is_some_and(is_part)
}

/// The parts of a name that is on this node.
fn parts(text: &str) -> Result<Vec<String>, NameError> {
    let mut parts: Vec<String> = text.trim().split('.').map(str::to_ascii_uppercase).collect();
    if parts[0].starts_with('\\') && parts.remove(0) != OWN_NODE {
        return Err(NameError::OtherNode(text.trim().to_owned()));
    }
    Ok(parts)
}

impl FileName {
    pub fn parse(text: &str, defaults: &Subvolume) -> Result<Self, NameError> {
        let parts = parts(text)?;
        let disk = |volume: &str, subvolume: &str, file: &str| {
            let is_sound = is_marked(volume, '$') && is_part(subvolume) && is_part(file);
            is_sound.then(|| Self::Disk(format!("{volume}.{subvolume}.{file}")))
        };
        let is_define = |name: &str| {
            (1..24).contains(&name.len()) && name.chars().all(|it| it.is_ascii_alphanumeric() || "_-^".contains(it))
        };
        let name = match parts.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["$RECEIVE"] => Some(Self::Receive),
            [TERMINAL | "$ZHOME" | "$0"] => Some(Self::Terminal),
            ["$S"] => Some(Self::Spooler("$S.#DEFAULT".to_owned())),
            ["$S", group] if is_marked(group, '#') => Some(Self::Spooler(parts.join("."))),
            ["$S", group, place] if is_marked(group, '#') && is_part(place) => Some(Self::Spooler(parts.join("."))),
            [name] if name.strip_prefix('=').is_some_and(is_define) => Some(Self::Define(name.to_owned())),
            [name] if is_marked(name, '$') => Some(Self::Process(name.to_owned())),
            [name, qualifier] if is_marked(name, '$') && is_marked(qualifier, '#') => {
                Some(Self::Process(name.to_owned()))
            }
            [file] => disk(&defaults.volume, &defaults.name, file),
            [volume, file] if volume.starts_with('$') => disk(volume, &defaults.name, file),
            [subvolume, file] => disk(&defaults.volume, subvolume, file),
            [volume, subvolume, file] => disk(volume, subvolume, file),
            _ => None,
        };
        name.ok_or_else(|| NameError::Malformed(text.trim().to_owned()))
    }

    /// Whether a disk file of this full name outlives its job.
    pub fn is_kept(name: &str) -> bool {
        name.split('.').next() != Some(PRIVATE_VOLUME)
    }

    /// A disk file's name that no command can spell.
    pub fn temporary(number: u64) -> String {
        format!("{PRIVATE_VOLUME}.#{number:07}")
    }
}

impl Subvolume {
    /// From `$VOLUME`, `SUBVOL` or both.
    pub fn changed(&self, text: &str) -> Result<Self, NameError> {
        let (volume, name) = match &parts(text)?[..] {
            [volume] if volume.starts_with('$') => (volume.clone(), self.name.clone()),
            [name] => (self.volume.clone(), name.clone()),
            [volume, name] => (volume.clone(), name.clone()),
            _ => Default::default(),
        };
        let is_sound = is_marked(&volume, '$') && is_part(&name);
        is_sound.then_some(Self { volume, name }).ok_or_else(|| NameError::Malformed(text.trim().to_owned()))
    }
}

impl Default for Subvolume {
    fn default() -> Self {
        Self { volume: PRIVATE_VOLUME.to_owned(), name: "WORK".to_owned() }
    }
}

impl NameError {
    pub fn help(&self) -> String {
        match self {
            Self::Malformed(_) => {
                "a name is [$VOLUME.][SUBVOL.]FILE, each part a letter and up to 7 more letters or digits".to_owned()
            }
            Self::OtherNode(_) => format!("leave out the node, or name this one, {OWN_NODE}"),
        }
    }
}

impl Display for NameError {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Malformed(text) => write!(formatter, "`{text}` is not a Guardian file name"),
            Self::OtherNode(text) => write!(formatter, "`{text}` is on another node, and a network is not supported"),
        }
    }
}

impl Display for FileName {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Disk(name) | Self::Process(name) | Self::Spooler(name) | Self::Define(name) => name,
            Self::Terminal => TERMINAL,
            Self::Receive => "$RECEIVE",
        })
    }
}

impl Display for Subvolume {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}.{}", self.volume, self.name)
    }
}
