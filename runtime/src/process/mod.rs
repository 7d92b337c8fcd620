//! The child process: its birth and death, its memory, its signals, and the doors by which generated code calls in.
//! All of the crate's unsafe code is in here.

mod allocator;
mod child;
mod confinement;
mod entries;
mod memory;
mod processor;
mod signals;
mod twin;

pub use child::{Child, Remains, exit, first_readable};
pub use confinement::missing_confinement;
pub use entries::run_last_errand;
pub use memory::Memory;
pub use processor::{HostFlag, processor_time, take_host_flag};
pub use signals::take_tick;
pub use twin::fork_twin;
