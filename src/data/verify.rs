//! `deckhand verify`.

use std::time::Duration;

use clap::Args;
use deckhand_cards::printable;
use deckhand_spool::catalog::{Resource, Transaction};
use deckhand_spool::verify::{self, Flaw};
use deckhand_spool::{Attempt, ProcessLock, Store};

use super::{counted, say_waiting};
use crate::catalog::catalog;
use crate::failure::Failure;
use crate::{Status, commands};

#[derive(Args)]
pub struct Arguments {
    /// Make a damaged store again, and move what belongs to nothing or leads nowhere to lost+found in the home
    #[arg(long)]
    repair: bool,
    /// Print what is wrong as an array of objects
    #[arg(long)]
    json: bool,
}

pub fn verify(Arguments { repair, json }: Arguments) -> Result<Status, Failure> {
    let catalog = catalog();
    let home = catalog.home().clone();
    if !home.path().is_dir() {
        return Err(Failure::new(format!("there is no home at {}", home.path().display())));
    }
    home.make()?;
    let Attempt::Taken(_no_daemon) = ProcessLock::take(&home.daemon_lock(), Duration::ZERO)? else {
        return Err(Failure::new("the daemon is running, so the home is changing").help("stop it first"));
    };
    let mut flaws = verify::examine_store(&home, repair)?;
    if repair || flaws.is_empty() {
        // Taking this also finishes or undoes what dead jobs have left.
        let mut transaction = Transaction::new(catalog, "a verification".to_owned());
        transaction.lock(&Resource::Everything, &mut say_waiting)?;
        let store = Store::open(&home)?;
        let found = verify::examine(&store, &home)?;
        if repair {
            verify::repair(&store, &home, &found)?;
        }
        flaws.extend(found);
    }
    let line = |Flaw { problem, remedy }: &Flaw| {
        let remedy = remedy
            .as_ref()
            .map(|remedy| format!("; {}: {}", if repair { "repair" } else { "--repair would" }, remedy.words()));
        format!("{}{}", printable(problem), remedy.unwrap_or_default())
    };
    if json { commands::print_json(&flaws) } else { commands::print(flaws.iter().map(line)) }?;
    let left = flaws.iter().filter(|flaw| !repair || flaw.remedy.is_none()).count();
    match (flaws.len() - left, left) {
        (0, 0) => tracing::info!("the home is sound"),
        (0, _) => tracing::error!("the home has {}", counted(left as u64, "flaw")),
        (mended, _) => {
            tracing::info!("{mended} mended, {left} left; what was taken out is in {}", home.aside().display())
        }
    }
    Ok(if left == 0 { Status::Well } else { Status::JobFailed })
}
