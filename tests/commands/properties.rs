//! Seeded tests of what must hold for any program. `ROUNDS=5000` makes each of them go on for longer.

use std::process::Command;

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
            assert!(
                optimised.log.contains("step run") && !optimised.log.contains("fault in deckhand"),
                "seed {seed} on {machine}\n{}",
                optimised.log
            );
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
