//! Compiling and running, beside GNU Fortran.

use std::path::Path;
use std::process::Command;

use crate::timing::{ROUNDS, command, deckhand, race, report, time, usage, write};

pub fn turnaround(folder: &Path) {
    println!("source to result, beside gfortran -O0");
    let measure = |(name, routines): (&str, usize)| {
        write(folder, "job.f", program_of(routines));
        let [ours, theirs] = race([deckhand(folder, &["run", "job.f"]), unoptimised_peer(folder)], 3 * ROUNDS);
        assert_eq!(ours.printed, theirs.printed);
        (name.to_owned(), ours.seconds, theirs.seconds)
    };
    report([("20 lines", 1), ("2000 lines", 125)].into_iter().map(measure));
}

pub fn large(folder: &Path) {
    println!("400,000 lines from source to result, beside gfortran -O0");
    write(folder, "job.f", program_of(25_000));
    let [ours, theirs] = race([deckhand(folder, &["run", "job.f"]), unoptimised_peer(folder)], 1);
    assert_eq!(ours.printed, theirs.printed);
    let (ratio, megabytes) = (ours.seconds / theirs.seconds, usage(folder, &["run", "job.f"]).megabytes);
    println!("  {:.2} s{:8.2} s{ratio:8.3}, in {megabytes:.0} MB", ours.seconds, theirs.seconds);
}

pub fn programs(folder: &Path, machine: &str) {
    println!("with compiling, beside gfortran -O2 without");
    let measure = |checksum: &str| {
        let name = checksum.split(' ').nth(1).expect("each line names its program").to_lowercase();
        let source = format!("{}/benches/programs/{name}.f", env!("CARGO_MANIFEST_DIR"));
        time(&mut command(folder, "gfortran", &["-std=legacy", "-w", "-O2", "-o", "peer", &source]));
        let peer = command(folder, &folder.join("peer").to_string_lossy(), &[]);
        let [ours, theirs] = race([deckhand(folder, &["run", "--machine", machine, &source]), peer], ROUNDS);
        assert!(format!("{} ", ours.printed).contains(&format!("{checksum} ")), "{name} printed {}", ours.printed);
        (name, ours.seconds, theirs.seconds)
    };
    report(include_str!("../programs/checksums.txt").lines().map(measure));
}

fn unoptimised_peer(folder: &Path) -> Command {
    command(folder, "sh", &["-c", "gfortran -std=legacy -w job.f -o job && ./job"])
}

/// A main program that calls so many different routines of 15 lines once each.
fn program_of(routines: usize) -> String {
    let calls: String = (0..routines).map(|number| format!("      CALL R{number}(N)\n")).collect();
    let routine = |number: usize| {
        format!(
            "      SUBROUTINE R{number}(N)
      DIMENSION P(16),Q(16)
      S=0.
      DO 10 J=1,16
      P(J)=MOD(N+J*{factor},{modulus})
   10 Q(J)=P(J)*{factor}.-{modulus}.
      DO 20 J=2,16
      IF(P(J).LT.Q(J-1)) S=S+P(J-1)
   20 S=S+ABS(Q(J))
      M=S/4.
      IF(M-N) 30,40,40
   30 M=M+{number}
   40 N=MOD(N*{factor}+M,65521)
      RETURN
      END
",
            factor = number % 37 + 2,
            modulus = number % 53 + 11
        )
    };
    format!(
        "      N=1\n{calls}      WRITE(6,1) N\n    1 FORMAT(1X,I9)\n      END\n{}",
        (0..routines).map(routine).collect::<String>()
    )
}
