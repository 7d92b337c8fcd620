//! No sequence of OS/360 statements, and no outcome of their actions, makes the cursor panic or go on without end.

use std::sync::Arc;

use deckhand_cards::{Card, Diagnostic};
use deckhand_jcl::data::{DataAction, Reason, Refusal};
use deckhand_jcl::{Action, Clock, Outcome, Recognised, TimeOfDay, jobs, recognise};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[rustfmt::skip]
const PIECES: [&str; 40] = [
    "\n//J JOB ", "\n//S EXEC FORTGCLG", "\n// EXEC FORTXCG", "\n// EXEC PGM=IEBGENER", "\n//T EXEC PGM=", "\n//P PROC A=",
    "\n// PEND", "\n// EXEC P", "\n//SYSIN DD *", "\n//GO.FT01F001 DD ", "\n//LKED.X DD ", "\n// DD ", "\n//", "\n/*", "\n//   ",
    "\n//SYSLIN DD DSN=&&A", "\n INCLUDE SYSLIN", "\n NAME X(R)", ",COND=", ",PARM=", "DSN=", "DCB=", "VOL=REF=", "DDNAME=",
    "DATA,DLM=", "*.", "X", "S.", "&A", "(4,LT)", "(", ")", ",", "'", " ", "\t", "¬", "=", "\n",
    "ÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉ",
];

fn outcome(action: &Action, fails: bool, cards: &[Card]) -> Outcome {
    let refusal = Refusal { reason: Reason::NotCataloged, subject: String::new(), diagnostic: Diagnostic::error("") };
    match action {
        Action::Data(_) if fails => Outcome::Refused(Box::new(refusal)),
        Action::Data(DataAction::ReadCards(_)) => Outcome::Cards(cards.to_vec()),
        Action::Start { .. } if fails => Outcome::NoSuchPhase,
        Action::Wait if fails => Outcome::Aborted,
        Action::Compile { .. } | Action::Link { .. } if fails => Outcome::Ended { code: 12, failed: true },
        _ => Outcome::DONE,
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(360), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn every_deck_comes_to_an_end(pieces in prop::collection::vec(prop::sample::select(&PIECES[..]), 0..10), failing in 0..40) {
        let cards = Card::deck("deck", &format!("//J JOB\n// EXEC FORTGCLG\n//SYSIN DD *\n/*{}", pieces.concat()));
        let Recognised::Deck { language, .. } = recognise(&cards) else { panic!("not taken for a deck") };
        let clock: Clock = Arc::new(|| TimeOfDay { hour: 0, minute: 0, second: 0 });
        for mut job in jobs(language, &cards, &clock) {
            let (mut last, mut count) = (Outcome::DONE, 0);
            while let Some(action) = job.cursor.next(last) {
                count += 1;
                prop_assert!(count < 100_000);
                last = outcome(&action, count == failing, &cards);
            }
        }
    }
}
