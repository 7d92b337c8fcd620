//! The way to the site's catalog, for jobs and commands.

use deckhand_spool::Home;
use deckhand_spool::catalog::{Catalog, Direct};

/// For a user who has no home folder at all.
const LAST_RESORT: &str = ".deckhand";

/// Nothing is opened or made yet.
pub fn catalog() -> Catalog {
    let home = Home::new(&deckhand_config::home().unwrap_or_else(|| LAST_RESORT.into()));
    Catalog::new(home.clone(), Direct(home))
}
