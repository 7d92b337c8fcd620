//! Writing, extending and reading a tape of 1 GB, beside one of a single record.

use std::path::Path;

use crate::timing::{usage, write};

pub fn long_and_short(folder: &Path) {
    println!("seconds and memory");
    for records in [1, 10_000] {
        println!(" {records} records of 100,000 bytes");
        // A wrong count reads a card that is not there, which fails the job.
        let count = format!(
            "      N=0\n    1 READ(2,END=2) I\n      N=N+1\n      GO TO 1\n    2 IF(N.NE.{records}+1) READ(5,3) I\n    3 FORMAT(I1)"
        );
        let steps = [
            (
                "write",
                format!("ALLOC T{records},2400=FRESH,CATLG\n// LABEL"),
                format!("      DO 1 I=1,{records}\n    1 WRITE(2) M"),
            ),
            ("extend", format!("ACCESS T{records},EXT"), "      WRITE(2) I".to_owned()),
            ("read", format!("ACCESS T{records}"), count),
        ];
        for (name, control, statements) in steps {
            let program = format!("      DIMENSION M(25000)\n{statements}\n      END");
            let deck = format!(
                "//BENCH JOB\n//SYS002 {control}\n//MAIN EXEC FORTRAN\n{program}\n/*\n// EXEC LNKEDT\n/*\n// EXEC\n/&\n"
            );
            write(folder, "deck", deck);
            usage(folder, &["run", "deck"]).show(name);
        }
    }
}
