//! What a site keeps in its home: small records in the [`Store`], and everything large in plain files.

pub mod backup;
pub mod catalog;
mod home;
mod lock;
pub mod queue;
mod store;
pub mod verify;

pub use home::{Home, sync_folder, write_whole};
pub use lock::{Attempt, ProcessLock};
pub use store::{Changes, Store, StoreError, Table};
