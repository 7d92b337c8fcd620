//! Model 44 jobs that use data sets, written briefly. In these, `|` separates cards.

use crate::support::{Ran, Sandbox};

/// A job of control cards and steps.
pub fn job(cards: &str) -> String {
    format!("//TEST JOB|{cards}|/&|").replace('|', "\n")
}

/// Compiles, links and runs statements. One that begins with a digit has a label.
pub fn go(statements: &str) -> String {
    let card = |statement: &str| match statement.split_once(' ').filter(|(label, _)| label.parse::<u32>().is_ok()) {
        Some((label, rest)) => format!("{label:>5} {rest}|"),
        None => format!("      {statement}|"),
    };
    let source: String = statements.split('|').chain(["STOP", "END"]).map(card).collect();
    format!("//MAIN EXEC FORTRAN(NOSOURCE)|{source}/*|// EXEC LNKEDT(NOMAP)|/*|// EXEC")
}

/// A step that writes those numbers on a unit, one to a record.
pub fn write(unit: u32, first: u32, last: u32) -> String {
    go(&format!("DO 1 I={first},{last}|1 WRITE({unit},2) I|2 FORMAT(I5)|END FILE {unit}"))
}

/// A step that prints `COUNT n SUM n` for the numbers on a unit.
pub fn sum(unit: u32) -> String {
    go(&format!(
        "N=0|K=0|1 READ({unit},2,END=3) I|2 FORMAT(I5)|N=N+1|K=K+I|GO TO 1|3 WRITE(6,4) N,K|4 FORMAT(' COUNT',I7,' SUM',I9)"
    ))
}

impl Sandbox {
    pub fn run_job(&self, cards: &str) -> Ran {
        self.run_job_with(cards, &[])
    }

    pub fn run_job_with(&self, cards: &str, options: &[&str]) -> Ran {
        self.run(&[&["run", "-"], options].concat(), &job(cards))
    }

    /// A command that has to succeed. Gives what it printed.
    #[track_caller]
    pub fn succeed(&self, arguments: &[&str]) -> String {
        self.run(arguments, "").well().printout
    }

    /// One of the images that the devices are tested with.
    pub fn copy_tape(&self, name: &str) {
        self.write(name, std::fs::read(format!("{}/devices/tests/tapes/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap());
    }
}

impl Ran {
    #[track_caller]
    pub fn well(self) -> Self {
        assert_eq!(self.status, Some(0), "{}{}", self.printout, self.log);
        self
    }

    #[track_caller]
    pub fn failed(self) -> Self {
        assert!(matches!(self.status, Some(1 | 2)), "{}{}", self.printout, self.log);
        self
    }

    /// Runs of blanks count as one.
    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        let words = self.printout.split_whitespace().collect::<Vec<_>>().join(" ") + " ";
        assert!(words.contains(&format!("{text} ")), "no `{text}` in:\n{}{}", self.printout, self.log);
        self
    }

    #[track_caller]
    pub fn logs(self, text: &str) -> Self {
        assert!(self.log.contains(text), "no `{text}` in:\n{}", self.log);
        self
    }
}
