//! What a reel holds.

use std::io::{self, ErrorKind};

use super::image::Position;
use super::label::{Group, MILLION};
use super::locate::pass_data;
use super::{DataSetLabel, Image, Item, VolumeLabel};

#[derive(Debug, Default)]
pub struct Map {
    pub volume: Option<VolumeLabel>,
    /// Each mark ends one, and labels count as blocks.
    pub files: Vec<MappedFile>,
    /// None on a reel without labels.
    pub data_sets: Vec<MappedDataSet>,
    /// Why the map ends early.
    pub damage: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MappedFile {
    pub blocks: u64,
    pub bytes: u64,
    pub shortest: usize,
    pub longest: usize,
}

#[derive(Debug)]
pub struct MappedDataSet {
    pub label: DataSetLabel,
    pub data: MappedFile,
}

impl Map {
    /// Reads the whole reel, or as far as its first damage.
    pub fn of(image: &mut Image) -> io::Result<Self> {
        let mut map = Self::default();
        let (files, labels) = (map.add_files(image), map.add_data_sets(image));
        match files.and(labels) {
            Err(error) if error.kind() == ErrorKind::InvalidData => map.damage = Some(error.to_string()),
            other => other?,
        }
        Ok(map)
    }

    fn add_files(&mut self, image: &mut Image) -> io::Result<()> {
        let (mut file, mut block) = (MappedFile::default(), Vec::new());
        image.position = Position::default();
        loop {
            match image.read(&mut block) {
                Ok(Item::Block) => file.add(block.len()),
                Ok(Item::Mark) => self.files.push(std::mem::take(&mut file)),
                last => {
                    self.files.extend(Some(file).filter(|file| file.blocks > 0));
                    return last.map(drop);
                }
            }
        }
    }

    fn add_data_sets(&mut self, image: &mut Image) -> io::Result<()> {
        self.volume = VolumeLabel::read(image)?;
        while self.volume.is_some()
            && let Some(label) = DataSetLabel::read(image, Group::Header)?
        {
            // A header, the data and a trailer make three files.
            let data = self.files.get(3 * self.data_sets.len() + 1).copied().unwrap_or_default();
            self.data_sets.push(MappedDataSet { label, data });
            let blocks = pass_data(image)?;
            if image.pass()? == Item::End {
                return Err(image.damage(image.position, "the image is cut off before the data set's trailer"));
            }
            let at = image.position;
            let counted = DataSetLabel::read(image, Group::Trailer)?.map_or(0, |trailer| trailer.blocks);
            // Some systems leave the count zero, and older ones have no room for its millions.
            if counted != 0 && counted % MILLION != blocks % MILLION {
                return Err(image.damage(at, &format!("the trailer counts {counted} blocks, but there are {blocks}")));
            }
        }
        Ok(())
    }
}

impl MappedFile {
    fn add(&mut self, length: usize) {
        self.shortest = if self.blocks == 0 { length } else { self.shortest.min(length) };
        self.longest = self.longest.max(length);
        self.blocks += 1;
        self.bytes += length as u64;
    }
}
