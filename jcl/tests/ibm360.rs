//! Model 44 jobs, carried out by a stand-in that writes down each action.

use std::sync::Arc;

use deckhand_cards::{Card, Diagnostic, Severity};
use deckhand_jcl::{Action, Clock, Data, Outcome, Recognised, TimeOfDay, jobs, recognise};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

#[derive(Default)]
struct Trace {
    /// Jobs, steps, the operator's messages and failures.
    events: Vec<String>,
    printed: Vec<String>,
    logged: Vec<Diagnostic>,
}

/// Cards are separated by `|`. A step ends with the code on a card `CODE n`, and fails on a card `FAIL`.
fn run(deck: &str) -> Trace {
    let cards = Card::deck("deck", &deck.replace('|', "\n"));
    let mut trace = Trace::default();
    let Recognised::Deck { language, .. } = recognise(&cards) else { return trace };
    let clock: Clock = Arc::new(|| TimeOfDay { hour: 9, minute: 5, second: 30 });
    for mut job in jobs(language, &cards, &clock) {
        trace.events.push(format!("job {}", job.name));
        let (mut last, mut running) = (Outcome::DONE, Outcome::DONE);
        while let Some(action) = job.cursor.next(last) {
            last = trace.carry_out(action, &mut running);
        }
    }
    trace
}

impl Trace {
    fn carry_out(&mut self, action: Action, running: &mut Outcome) -> Outcome {
        match action {
            Action::Print(records) => self.printed.extend(records),
            Action::Log(diagnostic) => self.logged.push(diagnostic),
            Action::Console(text) => self.events.push(format!("console {text}")),
            Action::Pause(text) => self.events.push(format!("pause {text}")),
            Action::Fail => self.events.push("fail".into()),
            Action::Compile { module, cards, options, complete, .. } => {
                let flags = [(options.listing, 'S'), (options.map, 'M'), (options.bcd, 'B'), (options.link, 'L')];
                return self.step(format!("compile {module} {}{}", set(&flags), set(&[(!complete, '!')])), &cards);
            }
            Action::Link { cards, options, .. } => {
                let flags = [(options.map, 'M'), (options.keep, 'K'), (options.search_library, 'A')];
                return self.step(format!("link {}", set(&flags)), &cards);
            }
            Action::Start { phase: Some(name), .. } if name != "KEPT" => return Outcome::NoSuchPhase,
            Action::Start { step, data, .. } => {
                let Data::Cards(cards) = data else { panic!("a job's data is its own cards") };
                *running = self.step(format!("start {}", step.name), &cards);
            }
            Action::Wait => return running.clone(),
            Action::Data(_)
            | Action::Local(_)
            | Action::Switch(..)
            | Action::Guardian(_)
            | Action::Account
            | Action::Record { .. }
            | Action::System(_) => {}
        }
        Outcome::DONE
    }

    fn step(&mut self, event: String, cards: &[Card]) -> Outcome {
        let texts: Vec<_> = cards.iter().map(Card::text).collect();
        self.events.push(format!("{event} [{}]", texts.join("|")));
        let code = texts.iter().find_map(|text| text.strip_prefix("CODE ")?.parse().ok());
        Outcome::Ended { code: code.unwrap_or(0), failed: texts.contains(&"FAIL") }
    }

    fn prints(&self, text: &str) -> bool {
        self.printed.iter().any(|line| line.starts_with(&format!(" {text}")))
    }

    fn worst(&self) -> Option<Severity> {
        self.logged.iter().map(|diagnostic| diagnostic.severity).max()
    }
}

fn set(flags: &[(bool, char)]) -> String {
    flags.iter().filter(|(is_set, _)| *is_set).map(|(_, letter)| letter).collect()
}

#[track_caller]
fn check(deck: &str, events: &str) -> Trace {
    let trace = run(deck);
    assert_eq!(trace.events.join("; "), events);
    trace
}

/// The faulty `cards` cancel their job and spare the next, with an error that shows `logged`.
#[track_caller]
fn cancels(cards: &str, printed: &str, logged: &str) {
    let deck = format!("//A JOB|{cards}|// EXEC KEPT|/&|//B JOB|// EXEC KEPT|/&");
    let trace = check(&deck, "job A; fail; job B; start KEPT []");
    assert!(trace.prints(printed) && trace.prints("JA0AI JOB CANCELLED"), "{:?}", trace.printed);
    let error = &trace.logged[0];
    assert!(error.severity == Severity::Error && error.help.is_some() && error.to_string().contains(logged), "{error}");
}

#[test]
fn a_whole_job() {
    let trace = check(
        "//A JOB ,ACCT|* GOOD MORNING|//M EXEC FORTRAN|X|/*|// EXEC LNKEDT| PHASE P,S|/*|// PAUSE Load it|// EXEC|1||* 2|/*|/&",
        "job A; console GOOD MORNING; compile M SL [X]; link MA [ PHASE P,S]; pause Load it; start GO [1||* 2]",
    );
    assert_eq!(trace.printed[..4], ["1//A JOB ,ACCT", " IA55I 090530", " * GOOD MORNING", " //M EXEC FORTRAN"]);
    assert_eq!(trace.worst(), None);
}

#[test]
fn options_in_any_order_and_case() {
    check(
        "//a job|//m exec fortran(map,bcd,nosource,nolink),(vps14),acct|/*|// exec lnkedt(noauto,keep,nomap)|/*|/&",
        "job A; compile M MB []; link K []",
    );
}

#[test]
fn continuation_comments_and_sequence_numbers() {
    let deck = format!(
        "{:72}00000010|{:71}X00000020|{:71}X|{:71}X|//             (BCD)|/* END|// EXEC LNKEDT|/*|// EXEC , GO|/& END",
        "//A JOB", "//M EXEC FORTRAN(NOSOURCE,  WHY", "//             MAP),", "//              A COMMENT"
    );
    assert_eq!(check(&deck, "job A; compile M ML []; link MA []; start GO []").worst(), None);
}

#[test]
fn a_failed_step_ends_only_its_job() {
    let job = |source, data| format!("// JOB|//M EXEC FORTRAN|{source}|/*|// EXEC KEPT|{data}|// PAUSE ON|/&|");
    check(&job("CODE 4", "CODE 9"), "job NONAME; compile M SL [CODE 4]; start KEPT [CODE 9]; pause ON");
    check(
        &(job("CODE 8", "") + &job("", "FAIL")),
        "job NONAME; compile M SL [CODE 8]; fail; job NONAME; compile M SL []; start KEPT [FAIL]; fail",
    );
}

#[test]
fn faulty_cards_get_the_manuals_messages() {
    cancels("/ EXEC FORTRAN", "IA01I", "columns 1-2");
    cancels("//LONGERNAME EXEC FORTRAN", "IA02I", "columns 3-12");
    cancels("//1ST EXEC FORTRAN", "IA02I", "begin with a letter");
    cancels("//X PAUSE", "IA02I", "no name");
    cancels("// EXEK FORTRAN", "IA03I", "did you mean EXEC?");
    cancels("//EXEC FORTRAN", "IA03I", "`// EXEC`");
    cancels("// EXEC FORTRAN(MAP,)", "IA04I", "column 21");
    cancels("// EXEC FORTRAN(MAP", "IA05I", "column 20");
    cancels("// EXEC FORTRAN(MAP)X", "IA05I", "column 21");
    cancels("// EXEC LONGERNAME", "IA06I", "too long");
    cancels("// EXEC FORTRAN(N0MAP)", "IA07I", "did you mean NOMAP?");
    cancels("// EXEC FORTRN(MAP)", "IA07I", "did you mean FORTRAN?");
    cancels("// EXEC FORTRAN(MAP,|//             BCD)", "IA08I", "column 72 is blank");
    cancels(&format!("{:71}X|//   BCD)", "// EXEC FORTRAN(MAP,"), "IA08I", "columns 1-15");
    cancels("// EXEC", "IA14I", "LNKEDT");
    cancels("      X=1", "IA17I", "columns 7-9");
    cancels("// EXEC NOPHASE", "GA08I NOPHASE  CAN'T BE FTCHD", "columns 9-15");
    assert!(check("// EXEC KEPT|/&|//B JOB|/&", "job NONAME; fail; job B").prints("IA13I"));
}

#[test]
fn what_is_not_built_is_refused_by_name() {
    cancels("//SYSRDR ACCESS JOBS", "REASSIGNING SYSRDR IS NOT SUPPORTED", "SYSRDR");
    cancels("// EXEC ASSEMBLE(DECK)", "EXEC ASSEMBLE IS NOT SUPPORTED", "assembler");
}

#[test]
fn lesser_faults_are_warnings() {
    for (cards, event, printed) in [
        ("// EXEC KEPT,(VPS9)", "start KEPT []", "IA09I"),
        ("// EXEC LNKEDT(KEPP,NOMAP)", "link A []", "KEPP ILLEGAL OPTION FOR LINKAGE EDITOR"),
        ("//M EXEC FORTRAN (MAP)", "compile M SL []", "/&"),
        ("// EXEC KEPT|1|/*|2|/*", "start KEPT [1]", "/&"),
        ("/&|1|2", "", "/&"),
    ] {
        let trace = check(&format!("//A JOB|{cards}|/&"), format!("job A; {event}").trim_end_matches("; "));
        assert!(trace.prints(printed) && trace.worst() == Some(Severity::Warning), "{cards}");
    }
    assert_eq!(check("//A JOB DUMPS|/&", "job A").worst(), Some(Severity::Warning));
}

#[test]
fn a_plain_meaning_is_followed() {
    let trace = check(
        "////////|TITLE||//A JOB|/*||// EXEC FORTRAN|X|//MODULE01 EXEC FORTRAN|Y|// EXEC LNKEDT|// EXEC|//// 1|/&|/&",
        "job A; compile MODULE02 SL [X]; compile MODULE01 SL [Y]; link MA []; start GO [//// 1]",
    );
    assert_eq!(trace.worst(), Some(Severity::Note));
}

#[test]
fn a_missing_end_of_job_is_only_a_warning() {
    let trace =
        check("//A JOB|//M EXEC FORTRAN|X|//B JOB|// EXEC KEPT|1", "job A; compile M SL [X]; job B; start KEPT [1]");
    assert_eq!(trace.printed.iter().filter(|line| *line == " IA50I ABN EOJ").count(), 2);
    assert_eq!(trace.worst(), Some(Severity::Warning));
}

#[test]
fn a_deck_that_is_cut_off_fails() {
    for (cards, events) in [
        ("//M EXEC FORTRAN|X", "job A; compile M SL! [X]; fail"),
        ("// EXEC LNKEDT| PHASE", "job A; link MA [ PHASE]; fail"),
        (&format!("{:71}X", "// EXEC FORTRAN(MAP,"), "job A; fail"),
    ] {
        assert!(check(&format!("//A JOB|{cards}"), events).logged[0].message.contains("cut off"));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(44), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_job_fails_exactly_when_it_logs_an_error(pieces in prop::collection::vec(prop::sample::select(vec![
        "|//", "|// EXEC ", "|// EXEC ", "|//B JOB ", "|// PAUSE", "|/*", "|/&", "|* ", "|", "FORTRAN", "LNKEDT", "KEPT",
        "(", ")", ",", "MAP", "VPS14", " ", "\t", "¬", "             ", "ÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉÉ",
    ]), 0..30)) {
        let trace = run(&format!("//A JOB {}", pieces.concat()));
        let errors = trace.logged.iter().filter(|diagnostic| diagnostic.to_string().starts_with("error")).count();
        prop_assert_eq!(errors, trace.events.iter().filter(|event| *event == "fail").count());
    }
}
