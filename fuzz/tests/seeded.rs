//! Each target on its seeds and on a few damaged seeds. `ROUNDS=5000` tries more.

use deckhand_fuzz::{Damage, TARGETS, Verdict};
use fastrand::Rng;

/// One test, since a process with other threads at work cannot safely fork.
#[test]
fn no_input_shows_a_fault() {
    let rounds = std::env::var("ROUNDS").map_or(60, |rounds| rounds.parse().unwrap());
    for target in &TARGETS {
        let try_input = |input: &[u8]| {
            std::panic::catch_unwind(|| (target.try_input)(input))
                .unwrap_or_else(|_| panic!("{} fails on\n{}", target.name, input.escape_ascii()))
        };
        let seeds = (target.seeds)();
        assert!(seeds.iter().any(|seed| try_input(seed) == Verdict::Accepted), "{} takes no seed", target.name);
        let (damage, random) = (Damage::new(&seeds), &mut Rng::with_seed(1));
        for _ in 0..rounds {
            let seed = seeds[random.usize(..seeds.len())].clone();
            try_input(&(0..random.usize(1..4)).fold(seed, |input, _| damage.apply(&input, random)));
        }
    }
}
