//! The kinds of image file, and how one is told from other files.

use std::fmt::{self, Display, Formatter};
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{Image, Item, VolumeLabel, aws};

/// So many blocks and marks in good order are no accident.
const ITEMS_TO_CONVINCE: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Container {
    Aws,
    /// AWS with compressed blocks. Written with zlib; read with zlib or bzip2.
    Het,
    Simh,
}

impl Container {
    /// By the usual ending of a file's name.
    pub fn named(ending: &str) -> Option<Self> {
        match ending.to_ascii_lowercase().as_str() {
            "aws" => Some(Self::Aws),
            "het" => Some(Self::Het),
            "tap" | "simh" => Some(Self::Simh),
            _ => None,
        }
    }

    pub fn ending(self) -> &'static str {
        match self {
            Self::Aws => "aws",
            Self::Het => "het",
            Self::Simh => "tap",
        }
    }

    /// What a file of that name is expected to be.
    pub fn of_name(path: &Path) -> Option<Self> {
        Self::named(path.extension()?.to_str()?)
    }

    /// What the bytes show. `expected` decides only where they cannot: for an empty file, one that is cut off in its
    /// first block, and one that might as well be GNU Fortran's, whose records SIMH's blocks resemble.
    pub fn of(file: &File, expected: Option<Self>) -> Option<Self> {
        let length = file.metadata().ok().filter(|metadata| metadata.is_file())?.len();
        let mut start = [0; aws::HEADER_BYTES];
        if file.read_exact_at(&mut start, 0).is_err() {
            return expected.filter(|&expected| length == 0 || (expected == Self::Simh && start == [0; 6]));
        }
        if let Some(container) = aws::container(start) {
            let is_expected = matches!(expected, Some(Self::Aws | Self::Het));
            let is_sound = Survey::of(file, container).is_some_and(|survey| survey.is_labelled || survey.items > 1);
            if is_expected || is_sound {
                return expected.filter(|_| is_expected).or(Some(container));
            }
        }
        let survey = Survey::of(file, Self::Simh)?;
        let is_expected = expected == Some(Self::Simh) && (survey.items > 0 || start[2..4] == [0, 0]);
        (is_expected || survey.is_labelled || survey.is_whole).then_some(Self::Simh)
    }
}

impl Display for Container {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Aws => "AWS",
            Self::Het => "HET",
            Self::Simh => "SIMH",
        })
    }
}

/// How well a file reads as an image.
struct Survey {
    is_labelled: bool,
    items: usize,
    /// It begins with a block, shows no damage, and ends with a mark.
    is_whole: bool,
}

impl Survey {
    fn of(file: &File, container: Container) -> Option<Self> {
        let mut image = Image::new(file.try_clone().ok()?, container);
        let mut block = Vec::new();
        let first = image.read(&mut block).ok();
        let (mut items, mut last) = (0, first);
        while matches!(last, Some(Item::Block | Item::Mark)) && items < ITEMS_TO_CONVINCE {
            items += 1;
            last = image.pass().ok();
        }
        let is_whole = first == Some(Item::Block) && last.is_some() && image.go_to_end().unwrap_or(false);
        Some(Self { is_labelled: VolumeLabel::parse(&block).is_some(), items, is_whole })
    }
}
