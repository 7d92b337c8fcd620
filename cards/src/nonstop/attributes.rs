//! The attributes of a connection, from `?UNIT` and ASSIGN, and of a disk file, from FUP.

use serde::{Deserialize, Serialize};

use super::{enclosed_list, number_after};

/// What is not stated comes from a source of lower rank.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Attributes {
    pub record_length: Option<u32>,
    pub code: Option<u32>,
    pub access: Option<Access>,
    pub exclusion: Option<Exclusion>,
    pub block_length: Option<u32>,
    /// Primary and secondary, in pages. They limit nothing.
    pub extents: [Option<u32>; 2],
}

/// With Guardian's numbers for them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Access {
    #[default]
    Both = 0,
    Input = 1,
    Output = 2,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Exclusion {
    #[default]
    Shared = 0,
    Exclusive = 1,
    Protected = 3,
}

impl Access {
    pub const NAMES: [(&str, Self); 3] = [("I-O", Self::Both), ("INPUT", Self::Input), ("OUTPUT", Self::Output)];
}

impl Exclusion {
    pub const NAMES: [(&str, Self); 3] =
        [("SHARED", Self::Shared), ("EXCLUSIVE", Self::Exclusive), ("PROTECTED", Self::Protected)];
}

impl Attributes {
    pub const LONGEST_RECORD: u32 = 32_767;
    pub const HELP: &str = "the attributes are REC n (1 to 32767), CODE n, EXT n, BLOCK n, INPUT, OUTPUT, I-O, SHARED, \
                            PROTECTED and EXCLUSIVE";

    /// Takes in one attribute of squeezed text. Gives false if it is none.
    pub fn add(&mut self, text: &str) -> bool {
        if let Some(length) = number_after(text, "REC", 1..=Self::LONGEST_RECORD) {
            self.record_length = Some(length);
        } else if let Some(code) = number_after(text, "CODE", 0..=65_535) {
            self.code = Some(code);
        } else if let Some(length) = number_after(text, "BLOCK", 0..=65_535) {
            self.block_length = Some(length);
        } else if let Some(extents) = text.strip_prefix("EXT") {
            let pages = |text: &str| text.trim_end_matches("PAGES").parse().ok();
            let mut extents = enclosed_list(extents.trim_start_matches('=')).into_iter().map(pages);
            self.extents = [extents.next().flatten(), extents.next().flatten()];
            return self.extents != [None, None];
        } else if let Some(&(_, access)) = Access::NAMES.iter().find(|(name, _)| *name == text) {
            self.access = Some(access);
        } else if let Some(&(_, exclusion)) = Exclusion::NAMES.iter().find(|(name, _)| *name == text) {
            self.exclusion = Some(exclusion);
        } else {
            return false;
        }
        true
    }

    /// Fills in from `other` what this does not state.
    #[must_use]
    pub fn or(self, other: Self) -> Self {
        Self {
            record_length: self.record_length.or(other.record_length),
            code: self.code.or(other.code),
            access: self.access.or(other.access),
            exclusion: self.exclusion.or(other.exclusion),
            block_length: self.block_length.or(other.block_length),
            extents: [0, 1].map(|index| self.extents[index].or(other.extents[index])),
        }
    }
}

/// A disk file's shape, which is fixed when it is created.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Description {
    pub organisation: Organisation,
    pub code: u32,
    /// The longest record of a structured file. Any other has the records that its opener asks for.
    pub record_length: u32,
    /// That of a key-sequenced file.
    pub key: Field,
    pub alternate_keys: Vec<AlternateKey>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Organisation {
    #[default]
    Unstructured,
    /// Lines of text, each with a number.
    Edit,
    EntrySequenced,
    Relative,
    KeySequenced,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Field {
    pub offset: u32,
    pub length: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct AlternateKey {
    /// Its one or two characters, as a word.
    pub tag: u16,
    pub field: Field,
    pub is_unique: bool,
    /// A field that is all of this byte is left out of the index.
    pub null: Option<u8>,
}

impl AlternateKey {
    pub fn tag_of(text: &[u8]) -> u16 {
        text.trim_ascii().iter().take(2).fold(0, |tag, &byte| tag << 8 | u16::from(byte))
    }
}

impl Description {
    pub const OBJECT_CODE: u32 = 100;
    pub const EDIT_CODE: u32 = 101;

    /// A file that FORTRAN or a tool makes for itself.
    pub fn of_code(code: u32) -> Self {
        let organisation = if code == Self::EDIT_CODE { Organisation::Edit } else { Organisation::Unstructured };
        Self { organisation, code, ..Self::default() }
    }

    pub fn is_structured(&self) -> bool {
        !matches!(self.organisation, Organisation::Unstructured | Organisation::Edit)
    }
}
