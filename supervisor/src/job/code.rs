//! Has a program's machine code made, so that a fault of the optimiser costs only speed.

use std::panic::{AssertUnwindSafe, catch_unwind};

use deckhand_cards::Diagnostic;
use deckhand_compiler::{Effort, Executable, LinkedProgram};

pub(super) fn generate(linked: &LinkedProgram, effort: Effort) -> Result<Executable, Diagnostic> {
    or_plainly(effort, |effort| deckhand_compiler::generate(linked, effort))
}

fn or_plainly<T>(effort: Effort, generate: impl Fn(Effort) -> T) -> T {
    if effort == Effort::Optimised {
        if let Ok(generated) = catch_unwind(AssertUnwindSafe(|| generate(effort))) {
            return generated;
        }
        let message =
            "there is a fault in deckhand's optimiser, so the program runs without it: slowly, with the same digits";
        super::log(&Diagnostic::warning(message).help("please report it with the deck"));
    }
    generate(Effort::Plain)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_code_is_made_only_if_the_optimiser_fails() {
        assert_eq!(or_plainly(Effort::Optimised, |effort| effort), Effort::Optimised);
        let faulty = |effort| if effort == Effort::Optimised { panic!("a fault") } else { effort };
        assert_eq!(or_plainly(Effort::Optimised, faulty), Effort::Plain);
    }
}
