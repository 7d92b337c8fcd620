//! What generated code and the run-time agree on: the loadable image, the run-time's entry points, parsed FORMATs.

mod entry;
pub mod format;
mod image;
pub mod memory;
pub mod services;
mod trace;
mod transfer;

pub use entry::{Entry, Failure};
pub use image::{
    CodeRange, Image, Initial, Namelist, NamelistMember, Overlay, ProgramFile, Recovery, Relocation, Resident, Segment,
    Site, Symbol, Target,
};
pub use trace::Traced;
pub use transfer::{Catches, DirectForm, Item, Specifier, StandardUnit, Statement};
