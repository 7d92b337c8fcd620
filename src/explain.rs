//! `deckhand explain`: looks a printout's message up in the manual's page of them, which the binary holds.

use clap::Args;
use serde::Serialize;

use crate::failure::Failure;
use crate::{Status, choices, commands};

/// Under each heading `## MACHINE: PART` is a table of code, text, cause and way out.
const PAGE: &str = include_str!("../docs/messages.md");

#[derive(Args)]
pub struct Arguments {
    /// Its code, its number alone, some of its words, or its whole line [default: list them all]
    message: Vec<String>,
    /// Only this machine's
    #[arg(long, value_name = "M", value_parser = choices::machine)]
    machine: Option<String>,
    /// Print an array of objects
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Message {
    machine: &'static str,
    part: &'static str,
    codes: Vec<&'static str>,
    text: &'static str,
    cause: String,
    help: String,
    /// What holds for all messages of its part.
    note: String,
}

/// The better, the greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    Words,
    Number,
    /// The query holds a code of so many characters.
    Code(usize),
}

pub fn explain(Arguments { message, machine, json }: Arguments) -> Result<Status, Failure> {
    let query = message.join(" ");
    let mut found = messages();
    found.retain(|message| machine.as_ref().is_none_or(|machine| machine == message.machine));
    if !message.is_empty() {
        let best = found.iter().filter_map(|message| message.fit(&query)).max().ok_or_else(|| {
            Failure::new(format!("no message is known as `{query}`"))
                .help("`deckhand explain` lists them all; the job's log says in today's words what went wrong")
        })?;
        found.retain(|message| message.fit(&query) == Some(best));
    }
    if json {
        commands::print_json(&found)
    } else if message.is_empty() {
        // Some codes are whole sentences, so a table would be wider than any terminal.
        let row = |own: &Message| format!("{:8} {}  {}", own.machine, own.codes.join(", "), own.text);
        commands::print(found.iter().map(row))
    } else {
        commands::print([found.iter().map(Message::in_words).collect::<Vec<_>>().join("\n\n")])
    }
}

fn messages() -> Vec<Message> {
    let mut messages = Vec::new();
    for section in PAGE.split("\n## ").skip(1) {
        let mut lines = section.lines();
        let Some((machine, part)) = lines.next().and_then(|heading| heading.split_once(": ")) else { continue };
        let (rows, prose): (Vec<&str>, Vec<&str>) = lines.partition(|line| line.starts_with('|'));
        let note = plain(prose.join(" ").trim());
        for row in rows.iter().skip(2) {
            if let ["", codes, text, cause, help, ""] = row.split('|').map(str::trim).collect::<Vec<_>>()[..] {
                let codes = codes.split('`').skip(1).step_by(2).collect();
                messages.push(Message {
                    machine,
                    part,
                    codes,
                    text,
                    cause: plain(cause),
                    help: plain(help),
                    note: note.clone(),
                });
            }
        }
    }
    messages
}

/// Without Markdown's escapes, and with each link as its words.
fn plain(text: &str) -> String {
    let mut text = text.replace("\\*", "*").replace("\\_", "_");
    while let Some((before, rest)) = text.split_once("](")
        && let Some(((start, words), (_, after))) = before.rsplit_once('[').zip(rest.split_once(')'))
    {
        text = [start, words, after].concat();
    }
    text
}

/// In capitals, each word between blanks, and numbers without their leading zeros.
fn words(text: &str) -> String {
    let word = |word: &str| word.parse::<u64>().map_or_else(|_| word.to_uppercase(), |number| number.to_string());
    let words = text.split(|character: char| !character.is_alphanumeric()).filter(|word| !word.is_empty());
    words.fold(" ".to_owned(), |line, own| line + &word(own) + " ")
}

impl Message {
    fn fit(&self, query: &str) -> Option<Fit> {
        let query = words(query);
        let fit = |code: &&str| {
            let (spelling, number) = (words(code), words(code.trim_matches(|own: char| !own.is_ascii_digit())));
            match () {
                // A code of a letter or two could be any line's word.
                () if query == spelling || code.len() > 2 && query.contains(&spelling) => {
                    Some(Fit::Code(spelling.len()))
                }
                () if query.trim().is_empty() => None,
                () if query == number => Some(Fit::Number),
                () if spelling.contains(query.trim_end()) => Some(Fit::Words),
                () => None,
            }
        };
        let text = words(self.text);
        let has_words =
            !query.trim().is_empty() && !text.trim().is_empty() && (text.contains(&query) || query.contains(&text));
        self.codes.iter().filter_map(fit).max().or(has_words.then_some(Fit::Words))
    }

    fn in_words(&self) -> String {
        let title = format!("{} {}", self.codes.join(", "), self.text);
        let facts = [
            ("from", &format!("{}, {}", self.machine, self.part)),
            ("cause", &self.cause),
            ("help", &self.help),
            ("note", &self.note),
        ];
        let lines = facts.iter().filter(|(_, text)| !text.is_empty()).map(|(name, text)| format!("\n  {name}: {text}"));
        title.trim_end().to_owned() + &lines.collect::<String>()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_row_of_the_page_is_read_and_found_by_each_of_its_codes() {
        let all = messages();
        assert_eq!(all.len(), PAGE.lines().filter(|line| line.starts_with("| `")).count());
        for message in &all {
            assert!(deckhand_machines::find(message.machine).is_some() && !message.cause.is_empty());
            for code in &message.codes {
                assert_eq!(message.fit(code), Some(Fit::Code(words(code).len())), "{code}");
            }
        }
    }
}
