//! Seeded tests of what must hold for any program. `ROUNDS=5000` makes each of them go on for longer.

use std::path::{Path, PathBuf};
use std::process::Command;

use fastrand::Rng;

use crate::generator::{Generator, Manners};
use crate::loop_generator::LoopGenerator;
use crate::support::Sandbox;

const MACHINES: [&str; 5] = ["ibm360", "cdc6600", "icl1900", "nonstop", "native"];

fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("ROUNDS").map_or(usual, |rounds| rounds.parse().unwrap())
}

/// Programs of each generator, with their seeds.
fn programs(usual: u64, manners: Manners) -> impl Iterator<Item = (u64, String)> {
    seeds(usual)
        .flat_map(move |seed| [Generator::program, LoopGenerator::program].map(|write| (seed, write(seed, manners))))
}

fn assert_same(printout: &str, wanted: &str, seed: u64, program: &str) {
    let difference = printout.lines().zip(wanted.lines()).find(|(line, wanted)| line != wanted);
    assert!(printout == wanted, "seed {seed} differs: {difference:#?}\n{program}");
}

#[test]
fn the_optimiser_changes_no_digit() {
    let sandbox = Sandbox::new();
    let mut finished = 0;
    for (seed, program) in programs(20, Manners::Wild) {
        sandbox.write("random.f", &program);
        for machine in MACHINES {
            let arguments = ["run", "random.f", "--time", "20", "--machine", machine];
            let optimised = sandbox.run(&arguments, "");
            let plain = sandbox.run(&[&arguments[..], &["--no-optimise"]].concat(), "");
            assert!(optimised.log.contains("step run"), "seed {seed} on {machine}\n{}", optimised.log);
            assert_same(&optimised.printout, &plain.printout, seed, &program);
            assert_eq!(optimised.status, plain.status, "seed {seed} on {machine}");
            finished += u64::from(optimised.status == Some(0));
        }
    }
    assert!(finished >= seeds(20).end * MACHINES.len() as u64 / 2, "too few programs ran to their end");
}

#[test]
#[ignore = "needs gfortran"]
fn native_prints_what_gnu_fortran_does() {
    let sandbox = Sandbox::new();
    for (seed, program) in programs(20, Manners::Standard) {
        sandbox.write("random.f", &program);
        let flags = [
            "-w",
            "-std=legacy",
            "-fwrapv",
            "-fno-sign-zero",
            "-fno-align-commons",
            "-fno-range-check",
            "-fno-automatic",
            "random.f",
        ];
        assert!(Command::new("gfortran").args(flags).current_dir(sandbox.path(".")).status().unwrap().success());
        let peer = Command::new(sandbox.path("a.out")).output().unwrap();
        let ours = sandbox.run(&["run", "random.f", "--machine", "native"], "");
        assert_same(&ours.printout, str::from_utf8(&peer.stdout).unwrap(), seed, &program);
    }
}

fn sample_decks() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folders = [
        "tests/decks/ibm360",
        "tests/decks/cdc6600",
        "tests/decks/icl1900",
        "tests/decks/nonstop",
        "tests/decks/native",
        "examples",
    ]
    .map(|folder| root.join(folder));
    let mut paths: Vec<PathBuf> =
        folders.iter().flat_map(|folder| folder.read_dir().unwrap()).map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|ending| ending == "f" || ending == "deck"));
    paths.sort();
    paths
}

/// Loses, doubles or mispunches a card, or puts in a piece of another.
fn damage(cards: &mut Vec<String>, others: &[String], random: &mut Rng) {
    const PIECES: [&str; 16] =
        ["(", ")", ",", "=", "*", "/", "'", "0", "99999999999", "-1", "2147483647", "4H", ".", ":", "¬", "**"];
    let index = random.usize(..cards.len());
    let mut card: Vec<char> = cards[index].chars().collect();
    let column = random.usize(card.len().min(5)..=card.len());
    let other = &others[random.usize(..others.len())];
    match random.u8(..8) {
        0 if cards.len() > 1 => return drop(cards.remove(index)),
        1 => return cards.insert(random.usize(..cards.len()), cards[index].clone()),
        2 | 3 => return cards.insert(index, other.clone()),
        4 => drop(card.splice(column.., other.chars().skip(random.usize(6..20)))),
        5 => drop(card.drain(column..card.len().min(column + random.usize(1..4)))),
        _ => drop(card.splice(column..column, PIECES[random.usize(..PIECES.len())].chars())),
    }
    cards[index] = card.into_iter().collect();
}

#[test]
fn a_damaged_deck_gets_a_message_and_no_crash() {
    let sandbox = Sandbox::new();
    let read =
        |path: &PathBuf| -> Vec<String> { std::fs::read_to_string(path).unwrap().lines().map(String::from).collect() };
    let decks: Vec<Vec<String>> = sample_decks().iter().map(read).collect();
    let all_cards = decks.concat();
    for seed in seeds(300) {
        let random = &mut Rng::with_seed(seed);
        let mut cards = decks[random.usize(..decks.len())].clone();
        (0..random.usize(1..4)).for_each(|_| damage(&mut cards, &all_cards, random));
        let deck = cards.join("\n");
        sandbox.write("deck", &deck);
        let choice = [&["--check"][..], &["--machine", "ibm360"], &["--listing", "--dump-ir"], &[]][random.usize(..4)];
        let ran = sandbox.run(&[&["run", "deck", "--time", "0.05", "--lines", "99"], choice].concat(), "");
        let has_message = ran.status == Some(0) || (ran.status == Some(1) && ran.log.contains("error: "));
        let is_our_fault = ["deckhand, not", "killed by signal"].iter().any(|words| ran.log.contains(words));
        assert!(has_message && !is_our_fault, "seed {seed} {choice:?}: status {:?}\n{deck}\n{}", ran.status, ran.log);
    }
}
