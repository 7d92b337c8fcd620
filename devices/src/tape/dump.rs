//! Blocks of variable records that were copied off a tape end to end. Each still begins with its length.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileExt;

use deckhand_cards::Blocking;

use super::{Image, guess_format};

/// So many sound blocks are no accident.
const BLOCKS_TO_CONVINCE: usize = 4;

pub fn is_dump(file: &File) -> bool {
    let length = file.metadata().ok().filter(|metadata| metadata.is_file()).map_or(0, |metadata| metadata.len());
    length > 0 && blocks(file, length).take(BLOCKS_TO_CONVINCE).all(|block| block.is_ok())
}

/// Writes its blocks as a tape's only file.
pub fn load_dump(file: &File, image: &mut Image) -> io::Result<()> {
    blocks(file, file.metadata()?.len()).try_for_each(|block| image.write(&block?))?;
    image.write_mark()?;
    image.flush()
}

fn blocks(file: &File, length: u64) -> impl Iterator<Item = io::Result<Vec<u8>>> {
    let mut offset = 0;
    std::iter::from_fn(move || {
        let start = Some(offset).filter(|&offset| offset < length)?;
        let block = block_at(file, start);
        offset = block.as_ref().map_or(length, |block| start + block.len() as u64);
        Some(block.ok_or_else(|| {
            io::Error::new(ErrorKind::InvalidData, format!("the block at byte {start} is damaged or cut off"))
        }))
    })
}

fn block_at(file: &File, offset: u64) -> Option<Vec<u8>> {
    let mut length = [0; 2];
    file.read_exact_at(&mut length, offset).ok()?;
    let mut block = vec![0; u16::from_be_bytes(length).into()];
    file.read_exact_at(&mut block, offset).ok()?;
    matches!(guess_format(&block, false).blocking, Some(Blocking::Variable { .. })).then_some(block)
}
