//! Magnetic tapes as the image files of Hercules (AWS and HET) and SIMH.
//!
//! An [`Image`] is a reel of blocks and tape marks. A [`TapeFile`] is one data set on it, with or without IBM's
//! standard labels, read and written a record at a time. [`Map`] describes a whole reel.

mod aws;
mod blocks;
mod container;
mod dump;
mod file;
mod image;
mod label;
mod locate;
mod map;
mod simh;

pub use blocks::guess_format;
pub use container::Container;
pub use dump::{is_dump, load_dump};
pub use file::TapeFile;
pub use image::{Image, Item, MAX_BLOCK_BYTES};
pub use label::{DataSetLabel, VolumeLabel};
pub use locate::{Choice, Which};
pub use map::{Map, MappedDataSet, MappedFile};
