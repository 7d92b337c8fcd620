//! The Model 44's data management statements, as the neutral actions that they ask for.

use std::sync::Arc;

use deckhand_cards::{Card, Day, Diagnostic};
use deckhand_jcl::data::{
    Attached, DataAction, DataSet, Disposition, Organisation, Reason, Refusal, Serial, Space, Status, Target, Unit,
    Volume,
};
use deckhand_jcl::{Action, Clock, Outcome, Recognised, TimeOfDay, jobs, recognise};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// The data sets that the statements attach. `refuses` says which actions, counted from 0, are refused.
fn attachments(statements: &[String], refuses: impl Fn(usize) -> Option<Reason>) -> Vec<(Option<Unit>, DataSet)> {
    let cards = Card::deck("deck", &format!("//A JOB\n{}\n/&", statements.join("\n")));
    let Recognised::Deck { language, .. } = recognise(&cards) else { return Vec::new() };
    let clock: Clock = Arc::new(|| TimeOfDay { hour: 0, minute: 0, second: 0 });
    let mut cursor = jobs(language, &cards, &clock).remove(0).cursor;
    let (mut last, mut attached, mut count) = (Outcome::DONE, Vec::new(), 0);
    while let Some(action) = cursor.next(last) {
        count += 1;
        assert!(count < 10_000, "the job does not end");
        last = match (action, refuses(count)) {
            (Action::Data(_), Some(reason)) => {
                Outcome::Refused(Refusal { reason, subject: "X".into(), diagnostic: Diagnostic::error("no") }.into())
            }
            (Action::Data(DataAction::Attach { unit, target: Target::DataSet(set) }), None) => {
                let is_tape = matches!(set.volume, Volume::Tape(..));
                let outcome = Attached { is_tape, serial: "V1".into(), format: set.format, expires: set.expires };
                attached.push((unit, *set));
                Outcome::Attached(outcome)
            }
            (Action::Log(diagnostic), _) if diagnostic.to_string().is_empty() => panic!("an empty message"),
            _ => Outcome::DONE,
        };
    }
    attached
}

#[test]
fn the_guides_examples_mean_what_it_says() {
    let statements = [
        "//SYS002  ALLOC   MASTER,1316=FRESH,20,CATLG",
        "//        LABEL   360,68001",
        "//SYS003 ALLOC NEWDATA,2400T7C(556)=FRESH",
        "//SYS004  ACCESS  INPUT,2400='T645'",
    ];
    let [master, new, input] = attachments(&statements.map(String::from), |_| None).try_into().unwrap();
    assert_eq!([master.0, new.0, input.0], [2, 3, 4].map(|number| Some(Unit::number(number))));
    let (master, new, input) = (master.1, new.1, input.1);
    assert_eq!((master.volume, master.disposition), (Volume::Disk(Serial::Fresh), Disposition::Catalog));
    assert_eq!(master.space, Space { organisation: Organisation::Sequential, blocks: Some(20) });
    assert_eq!((master.format.block_length, master.expires), (Some(360), Some(Day { year: 1968, of_year: 1 })));
    assert!(matches!(new.volume, Volume::Tape(Serial::Fresh, reel) if !reel.is_labelled) && new.status == Status::New);
    assert!(
        matches!(input.volume, Volume::Tape(Serial::Named(serial), _) if serial == "T645")
            && input.status == Status::Old
    );
}

fn statement() -> impl Strategy<Value = String> {
    let name = "(||SYS002|SYS003|SYSIPT|SYSOPT|SYS150)";
    let verb = "(ALLOC|ACCESS|ASSIGN|LABEL|RESET|LISTIO|REWIND|UNLOAD|CATLG|UNCATLG|DELETE|RENAME|CONDENSE)";
    let field = "(A|B|A\\(M\\)|A\\(M,N\\)|SYS002|SYSIPT|2400='V1'|181=FRESH|1316='V1'|SAME=A|1403=|5|99365|EXT|NEW|FMT|[ -~é]{0,4})";
    proptest::string::string_regex(&format!("//{name} {verb} {field}(,{field}){{0,2}}")).unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(44), failure_persistence: None, cases: 3000, ..ProptestConfig::default() })]

    #[test]
    fn any_statements_come_to_an_end_and_name_no_path(statements in prop::collection::vec(statement(), 1..4), refused in 0..40usize) {
        let known = ["//SYS002 ACCESS A,2400='V1'".to_owned()];
        let reason = if refused % 2 == 0 { Reason::NotCataloged } else { Reason::Device };
        for (_, set) in attachments(&[&known[..], &statements].concat(), |count| (count == refused).then_some(reason)) {
            prop_assert!(!set.name.is_empty() && !set.name.contains(['/', '\n']));
        }
    }
}
