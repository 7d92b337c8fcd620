//! The jobs of a submission that follow the one under way. If each job read the whole deck for itself, a deck of many
//! would take time by the square of their number.

use std::fs::File;
use std::io;

use deckhand_supervisor::{Batch, Input, Unfit};

use crate::parcel::Parcel;

#[derive(Default)]
pub struct ReadAhead(Option<Rest>);

struct Rest {
    identity: ((u64, u64), File),
    /// That of the first of the `jobs`.
    position: usize,
    jobs: std::vec::IntoIter<Result<Batch, Unfit>>,
}

impl ReadAhead {
    /// `None` if the submission has no job at that position.
    pub fn take(&mut self, parcel: &Parcel, position: usize) -> io::Result<Option<Result<Batch, Unfit>>> {
        let identity = parcel.identity()?;
        let mut rest = match self.0.take().filter(|rest| rest.identity.0 == identity.0 && rest.position <= position) {
            Some(rest) => rest,
            None => Rest { identity, position: 0, jobs: parcel.jobs(Input::noted)?.into_iter() },
        };
        let job = rest.jobs.nth(position - rest.position);
        self.0 = (rest.jobs.len() > 0).then_some(Rest { position: position + 1, ..rest });
        Ok(job)
    }
}
