//! FTN (reference manual, section 10), FTN5, and the other compilers that are taken for FTN.

use deckhand_cards::mark::Mark;
use deckhand_cards::{Card, Diagnostic};
use deckhand_machines::CompilerSwitches;
use deckhand_machines::cdc6600::NEVER_SET;

use super::job::{Abort, Job, Result};
use super::load::SPOILED;
use super::statement::{Statement, number};
use super::update;
use crate::local::{card_of, mark_of};
use crate::{Action, CompileOptions};

/// Those of FTN and of FTN5. Most steer the listing or the old code generator, and change nothing here.
const PARAMETERS: &str = "A ANSI ARG B BL C CS D DB DO DS E EC EL ER ET G GO I L LCM LO MD ML OL OPT P PD PL PMD PN PS \
                          PW Q QC R REW ROUND S SEQ SL STATIC SYSEDIT T TS UO X Z";

/// Whether `+`, `-`, `*` and `/` round when the statement says nothing.
pub fn usual_rounding(is_fortran_77: bool) -> [bool; 4] {
    [is_fortran_77, is_fortran_77, is_fortran_77, false]
}

fn options(statement: &Statement) -> CompileOptions {
    let is_fortran_77 = statement.name == "FTN5";
    let level = |key, omitted, alone, most: u64| match statement.value(key) {
        None => omitted,
        Some(value) => number(value, 10).map_or(alone, |level| level.min(most) as u8),
    };
    let lists = |key, word| statement.value(key).is_some_and(|words| words.split('/').any(|own| own == word));
    let rounds = match statement.value("ROUND") {
        None => usual_rounding(is_fortran_77),
        Some("") => [true; 4],
        Some(letters) if is_fortran_77 => ['A', 'S', 'M', 'D'].map(|letter| letters.contains(letter)),
        Some(signs) => ['+', '-', '*', '/'].map(|sign| signs.contains(sign)),
    };
    let debugs = statement.has("D") && !is_fortran_77;
    let post_mortem = statement.has("PMD") || lists("DB", "PMD") || is_fortran_77 && statement.value("DB") == Some("");
    let optimisation = if debugs { 0 } else { level("OPT", u8::from(!is_fortran_77), 2, 3) };
    let traces_back = statement.has("T") || statement.has("TS") || post_mortem || optimisation == 0;
    let is_listed = statement.value("L") != Some("0") && statement.value("LO") != Some("0");
    let map_level = level("R", 1, 2, 3);
    CompileOptions {
        listing: is_listed && statement.value("SL") != Some("0"),
        map: is_listed && map_level > 0,
        map_level,
        optimisation,
        fortran_77: is_fortran_77,
        one_trip: lists("DO", "OT") || statement.value("DO") == Some(""),
        switches: CompilerSwitches {
            rounds,
            debugs,
            traces_back,
            post_mortem,
            preset: post_mortem.then_some(NEVER_SET),
        },
        is_accounted: true,
        ..CompileOptions::default()
    }
}

/// The FTN statement that does what RUN or MNF would.
fn as_ftn(statement: &Statement) -> Statement {
    let parameters = match statement.name.as_str() {
        // RUN(mode, field length, buffer length, input, output, binary)
        "RUN" => {
            let files = [("I", 3, "INPUT"), ("L", 4, "OUTPUT"), ("B", 5, "LGO")];
            let files = files.map(|(key, position, usual)| format!("{key}={}", statement.positional(position, usual)));
            files.into_iter().chain((statement.positional(0, "G") == "G").then(|| "GO".to_owned())).collect()
        }
        _ => {
            let is_kept = |own: &&String| ["I", "L", "B"].contains(&own.split('=').next().unwrap_or_default());
            statement
                .parameters
                .iter()
                .filter(is_kept)
                .cloned()
                .chain((!statement.has("B")).then(|| "GO".to_owned()))
                .collect()
        }
    };
    Statement { card: statement.card.clone(), name: statement.name.clone(), parameters, is_terminated: true }
}

impl Job {
    pub async fn compile(&mut self, statement: &Statement) -> Result {
        let translated;
        let statement = if statement.name.starts_with("FTN") {
            statement
        } else {
            self.note(statement, format!("{} is taken as FTN, whose digits can differ from its own", statement.name))
                .await;
            translated = as_ftn(statement);
            &translated
        };
        if statement.has("SEQ") {
            return Err(Abort::of_argument("FTN's SEQ is not supported", "take the line numbers off the source"));
        }
        for name in statement.parameters.iter().filter_map(|parameter| parameter.split('=').next()) {
            if !name.is_empty() && !PARAMETERS.split(' ').any(|known| known == name) {
                let warning =
                    Diagnostic::warning(format!("{} has no parameter {name}, so it is ignored", statement.name));
                self.log(warning.at(statement.card.whole()).help("check its spelling")).await;
            }
        }
        let input = statement.file("I", "INPUT", "COMPILE").unwrap_or("INPUT");
        let source = self.read_record(input).await?;
        if source.iter().all(Card::is_blank) {
            let help = match input {
                "INPUT" => "put the source after a 7/8/9 card, or name its file after the job's".to_owned(),
                _ => format!("rewind {input}, or give it with --unit {input}=PATH"),
            };
            return Err(Abort::new(
                "EMPTY INPUT FILE.",
                Diagnostic::error(format!("{input} has no source left to compile")).help(help),
            ));
        }
        let cards = update::expanded(&source)?.unwrap_or(source);
        let (step, module, options) = (statement.step(), statement.name.clone(), options(statement));
        let outcome = self.desk.ask(Action::Compile { step, module, cards, options, complete: true }).await;
        let has_errors = !outcome.has_ended_well();
        let account = self.account().await;
        self.put_back(input, &account.data).await?;
        self.write_lines(statement.file("L", "OUTPUT", "OUTPUT").unwrap_or("OUTPUT"), account.listing).await?;
        let binary = statement.file("B", "LGO", "LGO").filter(|_| !statement.has("Q"));
        if let Some(binary) = binary {
            let decks = if has_errors { vec![vec![SPOILED.to_owned()]] } else { account.decks };
            let records = decks
                .iter()
                .flat_map(|deck| Card::numbered(binary, deck).into_iter().chain([card_of(Mark::EndOfRecord)]));
            self.write(binary, records.collect()).await?;
        }
        if has_errors {
            self.say("FORTRAN ERRORS IN THE SOURCE.");
            self.desk.ask(Action::Fail).await;
        }
        self.charge(account.processor_time, "COMPILATION");
        self.loader.print_limit = statement.value("PL").and_then(|limit| number(limit, 10)).or(self.loader.print_limit);
        match binary {
            _ if has_errors && (statement.has("A") || statement.has("ET")) => Err(Abort::of_step("JOB ABORTED.")),
            Some(binary) if statement.has("GO") => {
                let call = Statement {
                    card: statement.card.clone(),
                    name: binary.to_owned(),
                    parameters: Vec::new(),
                    is_terminated: true,
                };
                self.call_by_name(binary, &call).await
            }
            _ => Ok(()),
        }
    }

    /// Makes the cards that followed the source the file's next record, as if its 7/8/9 card had not been lost.
    async fn put_back(&self, name: &str, data: &[Card]) -> Result {
        let Some(first) = data.first() else { return Ok(()) };
        let mut file = self.take(name).await?;
        // Files that came from tapes often end in one card of rubbish.
        if data.len() > 1 || file.cards[file.position..].iter().all(|card| mark_of(card).is_some()) {
            file.position = file.cards[..file.position].iter().rposition(|card| card == first).unwrap_or(file.position);
        }
        self.put(name, file).await;
        Ok(())
    }
}
