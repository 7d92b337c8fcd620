//! Limits on what all of a job's units grow to together, since each of very many could stay within its own allowance.
//!
//! The pools are the process's, as its memory is, and a process carries out one job at a time. So they hold over all
//! steps and libraries alike. A unit gives its shares back when it is dropped.

use std::sync::atomic::{AtomicU64, Ordering};

use crate::finding::{Finding, Problem, Result, Span};

struct Pool {
    held: AtomicU64,
    most: u64,
    excess: &'static str,
    way_out: &'static str,
}

static CONSTANT_BYTES: Pool = Pool {
    held: AtomicU64::new(0),
    most: 1 << 30,
    excess: "constants and first values take more than 1 GiB",
    way_out: "assign the values as the program runs",
};

static EXPANDED: Pool = Pool {
    held: AtomicU64::new(0),
    most: 20_000_000,
    excess: "statement functions make more than 20000000 operations",
    way_out: "make those that call others FUNCTION subprograms",
};

static TRIPS: Pool = Pool {
    held: AtomicU64::new(0),
    most: 40_000_000,
    excess: "implied DO loops in DATA run more than 40000000 times",
    way_out: "name whole arrays",
};

/// What one unit holds of each pool.
pub struct Shares {
    pub constant_bytes: Share,
    pub expanded: Share,
    pub trips: Share,
}

pub struct Share {
    pool: &'static Pool,
    held: u64,
    /// All later errors point here too, and so count as one.
    refused_at: Option<Span>,
}

impl Default for Shares {
    fn default() -> Self {
        Self { constant_bytes: Share::of(&CONSTANT_BYTES), expanded: Share::of(&EXPANDED), trips: Share::of(&TRIPS) }
    }
}

impl Share {
    fn of(pool: &'static Pool) -> Self {
        Self { pool, held: 0, refused_at: None }
    }

    pub fn take(&mut self, amount: u64, span: Span) -> Result<()> {
        let Pool { held, most, excess, way_out } = self.pool;
        let add = |held: u64| held.checked_add(amount).filter(|sum| sum <= most);
        if self.refused_at.is_none() && held.try_update(Ordering::Relaxed, Ordering::Relaxed, add).is_ok() {
            self.held += amount;
            return Ok(());
        }
        let message = format!("in all of this job's units together, {excess}");
        Err(Finding::error(Problem::Unsupported, *self.refused_at.get_or_insert(span), message).help(*way_out))
    }
}

impl Drop for Share {
    fn drop(&mut self) {
        self.pool.held.fetch_sub(self.held, Ordering::Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_a_unit_held_is_free_once_it_is_gone() {
        static POOL: Pool = Pool { held: AtomicU64::new(0), most: 10, excess: "", way_out: "" };
        let take = |amount| {
            let mut share = Share::of(&POOL);
            share.take(amount, Span::default()).ok().map(|()| share)
        };
        let (first, second) = (take(6), take(4));
        assert!(first.is_some() && second.is_some() && take(1).is_none());
        drop(first);
        assert!(take(7).is_none() && take(6).is_some());
    }
}
