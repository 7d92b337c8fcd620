//! Spreads independent work over the processor's cores.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

/// Enough for expressions nested to the parser's limit, even in a build without optimisation.
const STACK_BYTES: usize = 32 << 20;

/// Below this many cards, starting a thread costs more than it saves.
const FEWEST_CARDS: usize = 100;

/// Applies `work` to each item, keeping their order. Each thread has a `State` of its own to reuse.
///
/// Every thread has ended when this returns, so the caller may fork.
pub fn map<Item: Sync, State, Output: Send>(
    items: &[Item],
    cards: usize,
    new_state: impl Fn() -> State + Sync,
    work: impl Fn(&mut State, &Item) -> Output + Sync,
) -> Vec<Output> {
    let next = AtomicUsize::new(0);
    let take_turns = || {
        let mut state = new_state();
        let mut done = Vec::new();
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(item) = items.get(index) else { return done };
            done.push((index, work(&mut state, item)));
        }
    };
    let threads = if cards < FEWEST_CARDS { 1 } else { thread::available_parallelism().map_or(1, usize::from) };
    let mut done = thread::scope(|scope| {
        // A thread that cannot be had just leaves more for the others.
        let start = |_| thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, take_turns).ok();
        let others: Vec<_> = (1..threads.min(items.len())).filter_map(start).collect();
        let mut done = take_turns();
        for other in others {
            done.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        done
    });
    done.sort_by_key(|&(index, _)| index);
    done.into_iter().map(|(_, output)| output).collect()
}
