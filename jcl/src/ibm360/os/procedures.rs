//! The cataloged procedures of the FORTRAN compilers, with the step and DD names of IBM's.

use deckhand_cards::Card;

/// How a procedure's name begins, and the compiler that it calls.
const COMPILERS: [(&str, &str); 14] = [
    ("FORT", "IEYFORT"),
    ("FORTE", "IEJFAAA0"),
    ("FORTG", "IEYFORT"),
    ("FORTG1", "IGIFORT"),
    ("FTG1", "IGIFORT"),
    ("FORTH", "IEKAA00"),
    ("FORTX", "IFEAAB"),
    ("FORTHX", "IFEAAB"),
    ("FORTQ", "IFEAAB"),
    ("FORTV", "FORTVS"),
    ("FORTVS", "FORTVS"),
    ("VSF", "FORTVS"),
    ("VSFORT", "FORTVS"),
    ("VSF2", "FORTVS2"),
];

/// Waterloo's compilers ran the program in their own step. Here this one has their SYSIN, and GO all other DD statements.
pub(super) const WATERLOO_STEP: &str = "WATFIV";

const COMPILE: &str = "\
//SYSPRINT DD SYSOUT=A
//SYSPUNCH DD SYSOUT=B
//SYSLIN DD DSN=&&LOADSET,DISP=(MOD,PASS),UNIT=SYSDA
";

const EDIT: &str = "\
//SYSPRINT DD SYSOUT=A
//SYSLIB DD DSN=SYS1.FORTLIB,DISP=SHR
//SYSLMOD DD DSN=&&GOSET(MAIN),DISP=(MOD,PASS),UNIT=SYSDA
";

const COMPILED: &str = "//SYSLIN DD DSN=&&LOADSET,DISP=(OLD,DELETE)\n";

const UNITS: &str = "\
//FT05F001 DD DDNAME=SYSIN
//FT06F001 DD SYSOUT=A
//FT07F001 DD SYSOUT=B
";

/// The letters at the end of a name stand for compile, link and go.
pub(super) fn cataloged(name: &str) -> Option<Vec<Card>> {
    let text = match name {
        "WATFIV" | "WATFOR" => text("CG", "IEYFORT", WATERLOO_STEP),
        _ => COMPILERS.iter().find_map(|(start, compiler)| text(name.strip_prefix(start)?, compiler, "FORT")),
    }?;
    Some(Card::deck(&format!("the procedure {name}"), &text))
}

/// `first` is the name of the compile step.
fn text(steps: &str, compiler: &str, first: &str) -> Option<String> {
    let compile = || format!("//{first} EXEC PGM={compiler}\n{COMPILE}");
    let edit =
        || format!("//LKED EXEC PGM=IEWL,PARM='LIST,MAP',COND=(4,LT,FORT)\n{EDIT}{COMPILED}// DD DDNAME=SYSIN\n");
    let go = |condition| format!("//GO EXEC PGM=*.LKED.SYSLMOD,COND={condition}\n{UNITS}");
    Some(match steps {
        "C" => compile(),
        "CL" => compile() + &edit(),
        "CLG" => compile() + &edit() + &go("((4,LT,FORT),(4,LT,LKED))"),
        "LG" => format!("//LKED EXEC PGM=IEWL,PARM='LIST,MAP'\n{EDIT}//SYSLIN DD DDNAME=SYSIN\n{}", go("(4,LT,LKED)")),
        "CG" | "CLD" => format!(
            "{}//GO EXEC PGM=LOADER,PARM=MAP,COND=(4,LT,{first})\n//SYSLIB DD DSN=SYS1.FORTLIB,DISP=SHR\n{COMPILED}{UNITS}",
            compile()
        ),
        _ => return None,
    })
}

/// The step of ours that an installation's own name for it stands for.
pub(super) fn usual_step_name(name: &str) -> &str {
    match name {
        "C" | "COMP" | "COMPILE" | "FORTRAN" => "FORT",
        "L" | "LINK" | "LINKEDIT" => "LKED",
        "G" | "RUN" => "GO",
        other => other,
    }
}
