//! Locks on data sets and volumes. Each journal states its own, so that they end with its process.

use std::collections::BTreeSet;
use std::fmt::{self, Display, Formatter};
use std::io::{self, ErrorKind};

use serde::{Deserialize, Serialize};

use super::Catalog;
use super::journal::{Journal, Turn};

const CLAIM: &str = "claim";

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Resource {
    /// The name, in the catalog and on any volume.
    DataSet(String),
    /// One name in a library whose members are only ever replaced whole.
    Member {
        library: String,
        name: String,
    },
    Tape(String),
    /// A disk's serial, while the volume is being made.
    Disk(String),
    Everything,
}

/// What a transaction holds, and what it waits for.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Claim {
    pub holder: String,
    pub holds: BTreeSet<Resource>,
    pub wants: Option<Resource>,
}

impl Resource {
    fn overlaps(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Everything, _) | (_, Self::Everything) => true,
            (Self::DataSet(name), Self::Member { library, .. })
            | (Self::Member { library, .. }, Self::DataSet(name)) => name == library,
            _ => self == other,
        }
    }
}

impl Display for Resource {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::DataSet(name) => write!(formatter, "data set {name}"),
            Self::Member { library, name } => write!(formatter, "member {library}({name})"),
            Self::Tape(serial) => write!(formatter, "tape {serial}"),
            Self::Disk(serial) => write!(formatter, "disk {serial}"),
            Self::Everything => formatter.write_str("the site's data"),
        }
    }
}

impl Claim {
    /// Takes the lock, or else joins the line for it and names who is in the way.
    /// `ErrorKind::Deadlock` if the line would never move, and this transaction is the youngest of those stuck.
    pub fn attempt(&mut self, catalog: &Catalog, journal: &Journal, wanted: &Resource) -> io::Result<Option<String>> {
        let turn = Turn::take(catalog)?;
        let mut others = Vec::new();
        for (id, folder) in turn.living(catalog)?.into_iter().filter(|(id, _)| *id != journal.id) {
            let claim = std::fs::read(folder.join(CLAIM)).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok());
            others.extend(claim.map(|claim: Claim| (id, claim)));
        }
        let holder = others.iter().find(|(_, other)| other.has(wanted));
        if let Some((_, holder)) = holder.filter(|_| self.must_give_way(&journal.id, wanted, &others)) {
            let message = format!("it waits for {wanted}, and {} holds that and waits in turn", holder.holder);
            return Err(io::Error::new(ErrorKind::Deadlock, message));
        }
        // One that holds nothing can let its elders go first, since no one waits for it.
        let is_ahead = |(id, other): &&(String, Claim)| {
            self.holds.is_empty() && *id < journal.id && other.wants.as_ref().is_some_and(|own| own.overlaps(wanted))
        };
        let obstacle = holder.or_else(|| others.iter().find(is_ahead)).map(|(_, other)| other.holder.clone());
        let wants = obstacle.as_ref().map(|_| wanted.clone());
        if obstacle.is_none() || self.wants != wants {
            let mut claim = Claim { wants, ..self.clone() };
            claim.holds.extend(obstacle.is_none().then(|| wanted.clone()));
            // By way of a new file, so that a full disk cannot wipe out the locks that are held.
            let unfinished = journal.folder.join("next-claim");
            std::fs::write(&unfinished, serde_json::to_vec(&claim)?)?;
            std::fs::rename(unfinished, journal.folder.join(CLAIM))?;
            *self = claim;
        }
        Ok(obstacle)
    }

    fn has(&self, resource: &Resource) -> bool {
        self.holds.iter().any(|held| held.overlaps(resource))
    }

    /// Whether some chain of older transactions, each waiting for the next, leads back to this one.
    fn must_give_way(&self, own_id: &str, wanted: &Resource, others: &[(String, Claim)]) -> bool {
        let mut elders: Vec<&Claim> =
            others.iter().filter(|(id, _)| id.as_str() < own_id).map(|(_, claim)| claim).collect();
        let mut awaited = vec![wanted];
        while let Some(resource) = awaited.pop() {
            let next: Vec<_> =
                elders.extract_if(.., |elder| elder.has(resource)).filter_map(|elder| elder.wants.as_ref()).collect();
            if next.iter().any(|resource| self.has(resource)) {
                return true;
            }
            awaited.extend(next);
        }
        false
    }
}
