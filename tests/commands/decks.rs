//! Runs each deck in `tests/decks` and holds it against its `.expect` file. `tests/decks/README.md` gives the form.

use std::collections::HashMap;
use std::path::Path;

use crate::support::{Ran, Sandbox};

struct Expectation {
    options: Vec<String>,
    status: i32,
    sections: HashMap<String, String>,
}

impl Expectation {
    fn parse(text: &str) -> Self {
        let mut expectation = Self { options: Vec::new(), status: 0, sections: HashMap::new() };
        let mut section: Option<&str> = None;
        assert!(text.starts_with("source: "), "an expectation begins by saying where its values come from");
        for line in text.split_inclusive('\n') {
            match (line.strip_prefix("--- "), section, line.trim_end().split_once(": ")) {
                (Some(name), ..) => {
                    section = Some(name.trim_end());
                    expectation.sections.insert(name.trim_end().to_owned(), String::new());
                }
                (None, Some(name), _) => expectation.sections.get_mut(name).unwrap().push_str(line),
                (None, None, Some(("options", words))) => {
                    expectation.options = words.split(' ').map(String::from).collect()
                }
                (None, None, Some(("status", number))) => expectation.status = number.parse().unwrap(),
                (None, None, Some(("source", _))) => {}
                (None, None, _) => panic!("no such heading: {line}"),
            }
        }
        expectation
    }

    fn check(&self, ran: &Ran) -> Result<(), String> {
        if ran.status != Some(self.status) {
            return Err(format!("the status is {:?}", ran.status));
        }
        lacks(&ran.log, "fault in deckhand")?;
        for (name, expected) in &self.sections {
            match name.as_str() {
                "input" => {}
                "printout" if ran.printout.replace('\x0C', "\\f").replace('\r', "\\r") == *expected => {}
                "printout" => return Err(format!("the printout is not\n{expected}")),
                "printout has" => has_in_order(&ran.printout, expected)?,
                "log has" => has_in_order(&ran.log, expected)?,
                "printout lacks" => lacks(&ran.printout, expected)?,
                "log lacks" => lacks(&ran.log, expected)?,
                _ => assert!(name.starts_with("file "), "no such section: {name}"),
            }
        }
        Ok(())
    }
}

fn has_in_order(mut text: &str, pieces: &str) -> Result<(), String> {
    for piece in pieces.lines() {
        (_, text) = text.split_once(piece).ok_or_else(|| format!("`{piece}` is missing, or out of order"))?;
    }
    Ok(())
}

fn lacks(text: &str, pieces: &str) -> Result<(), String> {
    pieces.lines().find(|piece| text.contains(piece)).map_or(Ok(()), |piece| Err(format!("`{piece}` is there")))
}

/// Each deck runs with and without the optimiser, which must make no difference.
fn failure(machine: &str, expect: &Path) -> Option<String> {
    let expectation = Expectation::parse(&std::fs::read_to_string(expect).unwrap());
    let deck = ["deck", "f"].iter().map(|ending| expect.with_extension(ending)).find(|path| path.exists()).unwrap();
    let name = deck.file_name().unwrap().to_str().unwrap();
    [&[][..], &["--no-optimise"]].into_iter().find_map(|effort| {
        let sandbox = Sandbox::new();
        sandbox.write(name, std::fs::read(&deck).unwrap());
        for (file, contents) in
            expectation.sections.iter().filter_map(|(name, text)| Some((name.strip_prefix("file ")?, text)))
        {
            sandbox.write(file, contents);
        }
        let options: Vec<&str> = expectation.options.iter().map(String::as_str).collect();
        let arguments = [&["run", "--machine", machine, name], effort, &options].concat();
        let ran = sandbox.run(&arguments, expectation.sections.get("input").map_or("", String::as_str));
        let why = expectation.check(&ran).err()?;
        Some(format!("{machine}/{name} {effort:?}: {why}\n--- printout\n{}--- log\n{}", ran.printout, ran.log))
    })
}

fn run_folder(machine: &str) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/decks").join(machine);
    let only = std::env::var("DECK").unwrap_or_default();
    let mut expects: Vec<_> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    expects.retain(|path| path.extension().is_some_and(|ending| ending == "expect"));
    assert!(!expects.is_empty());
    expects.retain(|path| path.file_stem().unwrap().to_string_lossy().contains(&only));
    expects.sort();
    let failures: Vec<String> = expects.iter().filter_map(|expect| failure(machine, expect)).collect();
    assert!(failures.is_empty(), "{} of {} decks failed\n\n{}", failures.len(), expects.len(), failures.join("\n"));
}

#[test]
fn ibm360() {
    run_folder("ibm360");
}

#[test]
fn ibm1401() {
    run_folder("ibm1401");
}

#[test]
fn nonstop() {
    run_folder("nonstop");
}

#[test]
fn icl1900() {
    run_folder("icl1900");
}

#[test]
fn native() {
    run_folder("native");
}

#[test]
fn cdc6600() {
    run_folder("cdc6600");
}
