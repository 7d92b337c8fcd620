//! The way to the site's home and catalog, for `run` and the commands.

use std::io;

use deckhand_spool::Home;
use deckhand_spool::catalog::{self, Catalog, Link, Reply, Request};

use crate::browse::Holder;
use crate::client::Client;
use crate::failure::Failure;

/// For a user who has no home folder at all.
const LAST_RESORT: &str = ".deckhand";

pub fn home() -> Home {
    Home::new(&deckhand_config::home().unwrap_or_else(|| LAST_RESORT.into()))
}

/// Nothing is opened or made yet.
pub fn catalog() -> Catalog {
    Catalog::new(home(), Client::new())
}

/// Each request goes to whoever has the store at the time, since a daemon can come or go during a long run.
impl Link for Client {
    fn call(&self, request: Request) -> io::Result<Reply> {
        if !matches!(request, Request::Commit(_)) && !self.home.store().exists() {
            return Ok(Reply::Records(Vec::new()));
        }
        let reply = Holder::find(self).and_then(|holder| match holder {
            Holder::Daemon(call) => call.post("/catalog", &request),
            Holder::Store(store) => Ok(catalog::serve(&store, request)),
        });
        reply.map_err(|Failure(error)| io::Error::other(error.message))
    }
}
