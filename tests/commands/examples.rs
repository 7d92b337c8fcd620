//! The example decks, and the README's word on them.

use crate::support::{Ran, Sandbox};

fn run_example(name: &str, options: &[&str]) -> Ran {
    let path = format!("{}/examples/{name}", env!("CARGO_MANIFEST_DIR"));
    Sandbox::new().run(&[&["run", &path], options].concat(), "")
}

/// Kepler's equation by bisection, in the host's arithmetic.
fn distance(years: f64) -> f64 {
    let (axis, eccentricity) = (17.834f64, 0.96714);
    let mean_anomaly = std::f64::consts::TAU * years / axis.powf(1.5);
    let (mut low, mut high) = (0.0f64, 4.0);
    for _ in 0..60 {
        let middle = (low + high) / 2.0;
        *(if middle - eccentricity * middle.sin() < mean_anomaly { &mut low } else { &mut high }) = middle;
    }
    axis * (1.0 - eccentricity * low.cos())
}

#[test]
fn orbit_prints_what_the_readme_shows() {
    let ran = run_example("orbit.deck", &[]);
    assert_eq!(ran.status, Some(0));
    let shown = include_str!("../../README.md").split("```text\n").nth(1).unwrap().split("```").next().unwrap();
    assert!(ran.printout.contains(shown), "{}", ran.printout);
    let rows: Vec<&str> = ran.printout.lines().filter(|line| line.contains("E 0") && line.contains("D 0")).collect();
    assert_eq!(rows.len(), 6);
    for row in rows {
        let (years, printed): (f64, f64) =
            (row[..7].trim().parse().unwrap(), row[18..31].replace("E ", "E+").trim().parse().unwrap());
        assert!((printed / distance(years) - 1.0).abs() < 2e-5, "{row}");
    }
}

#[test]
fn mistakes_fail_two_jobs_and_spare_the_third() {
    let ran = run_example("mistakes.deck", &[]);
    assert_eq!(ran.status, Some(1));
    assert_eq!(ran.printout.matches("JOB CANCELLED").count(), 2);
    assert!(ran.printout.contains("THIS JOB RUNS ALL THE SAME"));
}

#[test]
fn pi_is_lost_with_4_digits_and_found_with_20() {
    let ran = run_example("precision.deck", &[]);
    let last: Vec<&str> = ran.printout.lines().filter_map(|line| line.strip_prefix(" 24576")).collect();
    let half_perimeter = 24576.0 * (std::f64::consts::PI / 24576.0).sin();
    assert_eq!((ran.status, last[0].trim()), (Some(0), "0.000"));
    assert!((last[1].trim().parse::<f64>().unwrap() - half_perimeter).abs() < 1e-11);
}

#[test]
fn the_bank_counts_each_deposit_once_through_a_takeover() {
    let ran = run_example("bank.deck", &[]).well().prints("TAKEN OVER, STATUS 101");
    let balances: Vec<&str> =
        ran.printout.lines().filter_map(|line| Some(line.split_once("BALANCE")?.1.trim())).collect();
    assert_eq!(balances, ["30000", "250", "50000", "175", "50001"]);
}

#[test]
fn a_tenth_is_cut_on_one_machine_and_rounded_on_the_other() {
    assert!(run_example("tenths.f", &["--machine", "ibm360"]).printout.contains("40199999"));
    assert!(run_example("tenths.f", &[]).printout.contains("3DCCCCCD"));
}

/// At 90 degrees the period is gamma(1/4)**2 / sqrt(pi) * sqrt(length / gravity).
#[test]
fn the_pendulum_has_its_period_at_a_right_angle() {
    let ran = run_example("pendulum.deck", &[]);
    assert_eq!(ran.status, Some(0));
    let row = ran.printout.lines().find_map(|line| line.strip_prefix("   90.0")).unwrap();
    let printed: f64 = row.replace("E ", "E+").trim().parse().unwrap();
    let period = 3.625_609_908_221_908_f64.powi(2) / (std::f64::consts::PI * 9.80665).sqrt();
    assert!((printed / period - 1.0).abs() < 1e-9, "{row}");
}

/// The word of a third is from appendix D of the FORTRAN Extended manual's rules for division.
#[test]
fn cyber_shows_its_words() {
    let ran = run_example("cyber.deck", &[]);
    assert_eq!(ran.status, Some(0));
    assert!(ran.printout.contains(".33333333333333   17165252525252525252"), "{}", ran.printout);
    assert!(ran.printout.contains("R   37770000000000000000"), "{}", ran.printout);
}
