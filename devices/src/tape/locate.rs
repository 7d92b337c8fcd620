//! Finds a data set on a reel: from the load point, or from the far end for one that is to be extended.

use std::io::{self, ErrorKind};

use serde::{Deserialize, Serialize};

use super::image::Position;
use super::label::{Group, MOST_LABELS};
use super::{DataSetLabel, Image, Item, VolumeLabel};

/// The data set that is wanted.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Choice {
    pub which: Which,
    /// What lies in its place is not read, and is lost at the first write.
    pub is_new: bool,
    /// What is written in new labels. Its format overrides that of an old label.
    pub label: DataSetLabel,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Which {
    /// The first to read, and the last to extend.
    #[default]
    Any,
    /// From 1.
    Number(u32),
    /// As `Any` on a reel without labels.
    Name(String),
}

/// A data set, or the place for one.
#[derive(Clone)]
pub(super) struct Site {
    pub label: DataSetLabel,
    /// Where its labels and its data begin. Unknown if it was reached from its end.
    pub start: Option<(Position, Position)>,
    /// False if there is only room for it.
    pub exists: bool,
}

impl Which {
    /// A number, or else a name.
    pub fn parse(text: &str) -> Self {
        text.parse().map_or_else(|_| Self::Name(text.to_uppercase()), Self::Number)
    }

    fn is(&self, number: u32, label: &DataSetLabel) -> bool {
        match self {
            Which::Any => true,
            Which::Number(wanted) => *wanted == number,
            Which::Name(name) => label.bears(name),
        }
    }
}

impl Choice {
    /// Leaves the tape at the data set's first block. `ErrorKind::NotFound` if the reel has no such data set.
    pub(super) fn find(&self, image: &mut Image) -> io::Result<Site> {
        let is_labelled = VolumeLabel::read(image)?.is_some();
        let mut names = Vec::new();
        for number in 1.. {
            let is_place = match self.which {
                Which::Number(wanted) => wanted == number,
                Which::Any => true,
                Which::Name(_) => self.is_new || !is_labelled,
            };
            if is_place && self.is_new {
                return Ok(self.room(image.position, number));
            }
            let site = self.enter(image, is_labelled, number)?;
            // An empty reel has room for any name.
            let is_free = !site.exists && number == 1 && matches!(self.which, Which::Name(_));
            if is_place || is_free || (site.exists && self.which.is(number, &site.label)) {
                return Ok(site);
            }
            if !site.exists {
                break;
            }
            let is_empty = pass_data(image)? == 0;
            image.pass()?;
            // The second of the two marks that end a reel closes no data set.
            if is_labelled || !is_empty || image.position.offset < image.size() {
                names.push(site.label.name);
            }
            if is_labelled {
                DataSetLabel::read(image, Group::Trailer)?;
            }
        }
        Err(self.not_found(&names, is_labelled))
    }

    pub fn is_absent_from(&self, image: &mut Image) -> bool {
        self.find_from_end(image, true).is_none()
            && self.find(image).is_err_and(|error| error.kind() == ErrorKind::NotFound)
    }

    /// Goes into the data set that begins here.
    pub(super) fn enter(&self, image: &mut Image, is_labelled: bool, number: u32) -> io::Result<Site> {
        let header = image.position;
        let room = self.room(header, number);
        let label = match is_labelled {
            true => DataSetLabel::read(image, Group::Header)?,
            false => (image.pass()? != Item::End).then(|| room.label.clone()),
        };
        if !is_labelled || label.is_none() {
            image.position = header;
        }
        Ok(label.map_or(room, |label| self.site(label, Some((header, image.position)))))
    }

    /// Leaves the tape after the last block of the reel's last data set, if that is the one and its end is sound.
    pub(super) fn find_from_end(&self, image: &mut Image, is_labelled: bool) -> Option<Site> {
        if self.is_new || !image.go_to_end().ok()? || image.back().ok()? != Item::Mark {
            return None;
        }
        let after_data = |image: &mut Image| {
            let end = image.position;
            let has_data = image.back().ok()? == Item::Block;
            image.position = end;
            has_data.then_some(())
        };
        // The mark that ends the reel can be missing.
        let last_mark = image.position;
        if image.back().ok()? != Item::Mark {
            image.position = last_mark;
        }
        if !is_labelled {
            after_data(image).filter(|()| !matches!(self.which, Which::Number(_)))?;
            return Some(self.site(self.label.clone(), None));
        }
        (0..MOST_LABELS).find(|_| !matches!(image.back(), Ok(Item::Block)))?;
        let end = image.position;
        after_data(image).filter(|()| matches!(image.pass(), Ok(Item::Mark)))?;
        let label = DataSetLabel::read(image, Group::Trailer).ok()??;
        image.position = end;
        self.which.is(label.sequence, &label).then(|| self.site(label, None))
    }

    fn site(&self, label: DataSetLabel, start: Option<(Position, Position)>) -> Site {
        Site { label: DataSetLabel { format: self.label.format.or(label.format), ..label }, start, exists: true }
    }

    pub(super) fn room(&self, at: Position, sequence: u32) -> Site {
        Site { label: DataSetLabel { sequence, ..self.label.clone() }, start: Some((at, at)), exists: false }
    }

    fn not_found(&self, names: &[String], is_labelled: bool) -> io::Error {
        const MOST_NAMES: usize = 8;
        let wanted = match &self.which {
            Which::Name(name) => name.clone(),
            Which::Number(number) => format!("number {number}"),
            Which::Any => "at all".to_owned(),
        };
        let held = match names.len() {
            0 => "none".to_owned(),
            count if is_labelled && count <= MOST_NAMES => names.join(", "),
            count => count.to_string(),
        };
        io::Error::new(ErrorKind::NotFound, format!("the tape has no data set {wanted}: it holds {held}"))
    }
}

/// Goes to just before the next mark or the end, and counts the blocks on the way.
pub(super) fn pass_data(image: &mut Image) -> io::Result<u64> {
    let mut blocks = 0;
    loop {
        let before = image.position;
        if image.pass()? != Item::Block {
            image.position = before;
            return Ok(blocks);
        }
        blocks += 1;
    }
}
