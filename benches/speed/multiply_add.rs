//! Multiply-add loops over numbers of mixed sign and size: beside Hercules, and from one machine to another.

use std::path::Path;

use crate::hercules;
use crate::timing::{ROUNDS, deckhand, race, write};

pub const ELEMENTS: u32 = 1000;
pub const PASSES: u32 = 50_000;

#[derive(Clone, Copy)]
pub struct Loop {
    /// `S=S+X(I)*Y(I)`, or else `Y(I)=Y(I)+A*X(I)`.
    pub is_carried: bool,
    pub is_long: bool,
}

impl Loop {
    /// `descriptor` prints the result. No integer is too large for 16 bits.
    fn source(self, descriptor: &str) -> String {
        let of = if self.is_long { "DOUBLE PRECISION" } else { "REAL" };
        let (work, result) = if self.is_carried { ("S=S+X(I)*Y(I)", "S") } else { ("Y(I)=Y(I)+A*X(I)", "Y(1)") };
        format!(
            "      {of} X({ELEMENTS}),Y({ELEMENTS}),A,F,S
      A=.75
      F=A
      DO 10 I=1,{ELEMENTS}
      F=F*F-1.875
      X(I)=F
      F=F*F-1.875
   10 Y(I)=F
      DO 30 K=1,{thousands}
      DO 30 L=1,1000
      S=0.
      DO 20 I=1,{ELEMENTS}
   20 {work}
   30 A=-A
      WRITE(6,40) {result}
   40 FORMAT(1X,{descriptor})
      END
",
            thousands = PASSES / 1000
        )
    }
}

fn nanoseconds_each(seconds: f64) -> f64 {
    seconds * 1e9 / f64::from(ELEMENTS * PASSES)
}

pub fn beside_hercules(folder: &Path) {
    println!("nanoseconds an element on ibm360 with compiling, and on Hercules; times as fast");
    for (is_carried, is_long) in [(true, false), (true, true), (false, false), (false, true)] {
        let shape = Loop { is_carried, is_long };
        write(folder, "loop.f", shape.source(if is_long { "Z16" } else { "Z8" }));
        let [ours] = race([deckhand(folder, &["run", "--machine", "ibm360", "loop.f"])], ROUNDS);
        let theirs = hercules::run(folder, shape);
        assert_eq!(ours.printed, theirs.printed, "the results have the same bits");
        let name = format!(
            "{}, {}",
            if is_carried { "carried" } else { "independent" },
            if is_long { "long" } else { "short" }
        );
        let [ours, theirs] = [ours, theirs].map(|timed| nanoseconds_each(timed.seconds));
        println!("  {name:20}{ours:8.2}{theirs:8.2}{:8.1}", theirs / ours);
    }
}

pub fn on_each_machine(folder: &Path) {
    println!("nanoseconds an element with a carried sum; times as long as on ibm360");
    let mut machines = deckhand_machines::MACHINES.map(|machine| machine.name());
    machines.sort_by_key(|&name| name != "ibm360");
    write(folder, "loop.f", Loop { is_carried: true, is_long: false }.source("E15.6"));
    let times = race(machines.map(|machine| deckhand(folder, &["run", "--machine", machine, "loop.f"])), ROUNDS);
    for (machine, timed) in machines.iter().zip(&times) {
        println!("  {machine:12}{:8.2}{:8.2}", nanoseconds_each(timed.seconds), timed.seconds / times[0].seconds);
    }
}
