//! A reel as blocks and tape marks, whatever its image's framing.

use std::fs::File;
use std::io::{self, ErrorKind};

use super::{Container, aws, simh};
use crate::records::medium::Medium;

/// The longest block, as in Hercules.
pub const MAX_BLOCK_BYTES: usize = 2 << 20;

pub(super) const CUT_OFF: &str = "the image is cut off";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Item {
    Block,
    Mark,
    /// The end of what is recorded or, going backwards, the start of the reel.
    End,
}

/// A place between two items.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Position {
    pub offset: u64,
    /// The length of the chunk before, which AWS repeats in the next header.
    pub previous: u16,
}

/// Dropping it does not flush.
pub struct Image {
    medium: Medium,
    container: Container,
    pub(super) position: Position,
}

impl Image {
    /// Starts at the load point.
    pub fn new(file: File, container: Container) -> Self {
        Self { medium: Medium::new(file), container, position: Position::default() }
    }

    /// Replaces the contents of `block`. Damage gives `ErrorKind::InvalidData`, and the tape stays before it.
    pub fn read(&mut self, block: &mut Vec<u8>) -> io::Result<Item> {
        block.clear();
        self.advance(Some(block)).map_err(|error| self.locate(error))
    }

    /// As `read`, without looking at the data.
    pub(super) fn pass(&mut self) -> io::Result<Item> {
        self.advance(None).map_err(|error| self.locate(error))
    }

    /// Goes back over one item.
    pub(super) fn back(&mut self) -> io::Result<Item> {
        if self.position.offset == 0 {
            return Ok(Item::End);
        }
        let step = match self.container {
            Container::Aws | Container::Het => aws::back(&mut self.medium, self.position),
            Container::Simh => simh::back(&mut self.medium, self.position),
        };
        let item;
        (item, self.position) = step.map_err(|error| self.locate(error))?;
        Ok(item)
    }

    /// Goes to the end without reading what lies between, if the last item is a mark. Otherwise it stays.
    pub(super) fn go_to_end(&mut self) -> io::Result<bool> {
        let end = match self.container {
            Container::Aws | Container::Het => aws::after_last_mark(&mut self.medium)?,
            Container::Simh => simh::after_last_mark(&mut self.medium)?,
        };
        self.position = end.unwrap_or(self.position);
        Ok(end.is_some())
    }

    /// The block becomes the last item on the reel.
    pub fn write(&mut self, block: &[u8]) -> io::Result<()> {
        if !(1..=MAX_BLOCK_BYTES).contains(&block.len()) {
            let message = format!("a tape block holds 1 to {MAX_BLOCK_BYTES} bytes, not {}", block.len());
            return Err(io::Error::new(ErrorKind::InvalidInput, message));
        }
        self.medium.cut(self.position.offset);
        self.position = match self.container {
            Container::Aws => aws::write(&mut self.medium, self.position, block)?,
            Container::Het => aws::write_compressed(&mut self.medium, self.position, block)?,
            Container::Simh => simh::write(&mut self.medium, self.position, block)?,
        };
        Ok(())
    }

    pub fn write_mark(&mut self) -> io::Result<()> {
        self.medium.cut(self.position.offset);
        self.position = match self.container {
            Container::Aws | Container::Het => aws::write_mark(&mut self.medium, self.position)?,
            Container::Simh => simh::write_mark(&mut self.medium, self.position)?,
        };
        Ok(())
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.medium.flush()
    }

    pub fn size(&self) -> u64 {
        self.medium.size()
    }

    /// An error for a fault in the item that begins at `at`.
    pub(super) fn damage(&mut self, at: Position, fault: &str) -> io::Error {
        let here = std::mem::take(&mut self.position);
        let (mut file, mut block) = (1, 1);
        while self.position.offset < at.offset {
            match self.advance(None) {
                Ok(Item::Block) => block += 1,
                Ok(Item::Mark) => (file, block) = (file + 1, 1),
                Ok(Item::End) | Err(_) => break,
            }
        }
        self.position = here;
        damaged(&format!("the tape is damaged at file {file}, block {block} (byte {}): {fault}", at.offset))
    }

    fn advance(&mut self, block: Option<&mut Vec<u8>>) -> io::Result<Item> {
        let item;
        (item, self.position) = match self.container {
            Container::Aws | Container::Het => aws::read(&mut self.medium, self.position, block)?,
            Container::Simh => simh::read(&mut self.medium, self.position, block)?,
        };
        Ok(item)
    }

    fn locate(&mut self, error: io::Error) -> io::Error {
        if error.kind() == ErrorKind::InvalidData { self.damage(self.position, &error.to_string()) } else { error }
    }
}

pub(super) fn damaged(fault: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, fault)
}

/// The `N` bytes at `offset`, which must be there.
#[inline]
pub(super) fn bytes_at<const N: usize>(medium: &mut Medium, offset: u64) -> io::Result<[u8; N]> {
    if let Some(&bytes) = medium.after(offset)?.first_chunk() {
        return Ok(bytes);
    }
    let mut bytes = Vec::new();
    medium.copy(offset, N, &mut bytes)?;
    bytes.try_into().map_err(|_| damaged(CUT_OFF))
}
