//! Tapes: in jobs, bound with `--unit`, and through the `tape` command.

use std::process::Command;

use crate::shop::{go, sum, write};
use crate::support::Sandbox;

const READ_BINARY: &str = "DOUBLE PRECISION D|DIMENSION M(250)|READ(2) I,X,Y,D|READ(2) M|READ(2) J|BACKSPACE 2|BACKSPACE 2|\
    READ(2) K|WRITE(6,1) I,X,Y,D,M(250),J,K|1 FORMAT(I3,2F9.3,F6.2,3I4)";
const BINARY_VALUES: &str = "3 1.000 -118.625 0.10 250 7 1";

/// Tape T1, whose data set NUMBERS has 1 to 3 from one job, and 4 and 5 from another.
fn with_numbers(format: &str) -> Sandbox {
    let site = Sandbox::new();
    site.succeed(&["tape", "init", "T1", "--format", format]);
    site.run_job(&format!("//SYS002 ALLOC NUMBERS,2400='T1',CATLG|// LABEL ,99365|{}", write(2, 1, 3)))
        .well()
        .logs("IA89I M 180 T1");
    site.run_job(&format!("//SYS002 ACCESS NUMBERS,EXT|{}", write(2, 4, 5))).well();
    site
}

#[test]
fn a_tape_is_extended_in_each_kind_of_image() {
    for format in ["aws", "het", "simh"] {
        let site = with_numbers(format);
        site.run_job(&format!("//SYS003 ACCESS NUMBERS,2400='T1'|{}", sum(3))).well().prints("COUNT 5 SUM 15");
        site.run(&["tape", "map", "T1"], "").well().prints("1 NUMBERS U - 360 5 25 1967.023 1999.365");
    }
}

#[test]
fn labels_protect_a_tape() {
    let site = with_numbers("aws");
    site.run_job("//SYS002 ALLOC OTHER,2400='T1'|// LABEL").failed().logs("has not expired");
    site.run_job(&format!("//SYS002 ACCESS OTHER,2400='T1'|{}", sum(2)))
        .failed()
        .prints("OA207I")
        .logs("it holds NUMBERS");
    site.run_job(&format!("//SYS002 ACCESS NUMBERS|// UNLOAD SYS002|{}", sum(2))).failed().prints("OA206I");
    for name in ["FIRST", "SECOND"] {
        site.run_job(&format!("//SYS002 ALLOC {name},2400='T2'|// LABEL|{}", write(2, 1, 2))).well();
    }
    site.run(&["tape", "map", "T2"], "").well().prints("1 SECOND");
}

#[test]
fn an_unlabelled_tape_holds_binary_records_of_any_length() {
    let site = Sandbox::new();
    let writer = |value| go(&format!("DIMENSION M(500)|M(500)={value}|WRITE(2) M"));
    site.run_job(&format!("//SYS002 ALLOC RAW,2400=FRESH,CATLG|{}", writer(20))).well();
    site.run_job(&format!("//SYS002 ACCESS RAW,EXT|{}", writer(22))).well();
    let reader = go("DIMENSION M(500),N(500)|READ(2) M|READ(2) N|WRITE(6,1) M(500),N(500)|1 FORMAT(2I4)|READ(2) M");
    site.run_job(&format!("//SYS002 ACCESS RAW|{reader}")).failed().prints("20 22 OA217I");
    site.run(&["tape", "map", "T00001"], "").well().prints("no labels:");
}

#[test]
fn an_old_binary_tape_is_read_from_any_image() {
    let site = Sandbox::new();
    for name in ["labelled.aws", "labelled-chunked.aws", "labelled.het", "labelled-bzip2.het", "labelled.tap"] {
        site.copy_tape(name);
        std::fs::rename(site.path(name), site.path("reel")).unwrap();
        for selection in ["2=reel#2", "2=reel#BINARY.VBS"] {
            site.run_job_with(&go(READ_BINARY), &["--unit", selection]).well().prints(BINARY_VALUES);
        }
    }
    site.succeed(&["tape", "import", "reel"]);
    site.run_job(&format!("//SYS002 ACCESS BINARY.VS,2400='DECK01'|{}", go(READ_BINARY))).well().prints(BINARY_VALUES);
    site.run_job(&format!("// ASSIGN SYS002,2400='DECK01'|{}", sum(2))).well().prints("COUNT 25 SUM 325");
    site.succeed(&["tape", "export", "DECK01", "records", "--file", "3", "--unformatted"]);
    site.run_job_with(&go(READ_BINARY), &["--unit", "2=records"]).well().prints(BINARY_VALUES);

    site.copy_tape("unlabelled.aws");
    let past_the_cards = READ_BINARY.replace("READ(2) I,X", "8 READ(2,9,END=7) I|9 FORMAT(I5)|GO TO 8|7 READ(2) I,X");
    site.run_job_with(&go(&past_the_cards), &["--unit", "2=unlabelled.aws"]).well().prints(BINARY_VALUES);
}

#[test]
fn blocks_copied_off_a_tape_are_read_too() {
    let site = Sandbox::new();
    site.write("blocks", [0, 12, 0, 0, 0, 8, 1, 0, 0, 0, 0, 20, 0, 12, 0, 0, 0, 8, 2, 0, 0, 0, 0, 22]);
    site.run_job_with(&go("READ(2) I,J|WRITE(6,1) I,J|1 FORMAT(2I4)"), &["--unit", "2=blocks"]).well().prints("20 22");
}

#[test]
fn a_new_image_is_made_by_its_name_and_holds_several_files() {
    let site = Sandbox::new();
    site.write("two.f", "      WRITE(2,1) 1\n      END FILE 2\n      WRITE(2) 2\n    1 FORMAT(I5)\n      END\n");
    site.succeed(&["run", "two.f", "--machine", "ibm360", "--unit", "2=new.het"]);
    site.run(&["tape", "map", "new.het"], "").well().prints("1 UNIT2 U").prints("2 UNIT2 VS");
}

#[test]
fn conversion_keeps_every_block() {
    let site = Sandbox::new();
    ["labelled.aws", "labelled-bzip2.het", "labelled.tap"].iter().for_each(|name| site.copy_tape(name));
    site.succeed(&["tape", "import", "labelled-bzip2.het"]);
    site.run(&["tape", "import", "labelled.aws"], "").failed().logs("--replace");
    for ending in ["aws", "tap"] {
        site.succeed(&["tape", "export", "DECK01", &format!("out.{ending}")]);
        let bytes = |name: &str| std::fs::read(site.path(format!("{name}.{ending}"))).unwrap();
        assert_eq!(bytes("out"), bytes("labelled"));
    }
}

#[test]
fn damage_is_reported_after_what_comes_before_it() {
    let site = Sandbox::new();
    site.copy_tape("labelled.aws");
    site.write("cut.aws", &std::fs::read(site.path("labelled.aws")).unwrap()[..1500]);
    site.run(&["tape", "map", "cut.aws"], "").failed().prints("CARDS.FB").logs("file 2, block 2");
    assert_eq!(site.run(&["tape", "export", "cut.aws", "-", "--file", "1"], "").failed().printout.lines().count(), 10);
    let echo = go("1 READ(2,2) I|2 FORMAT(I5)|WRITE(6,2) I|GO TO 1");
    site.run_job_with(&echo, &["--unit", "2=cut.aws"]).failed().prints("9 10 OA218I").logs("file 2, block 2");
}

#[test]
#[ignore = "needs hercules"]
fn hercules_reads_a_tape_that_jobs_wrote() {
    for image in ["out.aws", "out.het"] {
        let site = with_numbers("aws");
        site.run_job(&format!("//SYS002 ALLOC WORDS,2400='T2'|// LABEL|{}", go("WRITE(2) (I,I=1,200)"))).well();
        let peer = |arguments: &[&str]| {
            let output = Command::new(arguments[0]).args(&arguments[1..]).current_dir(site.path("")).output().unwrap();
            assert!(output.status.success(), "{output:?}");
            String::from_utf8(output.stdout).unwrap()
        };
        site.succeed(&["tape", "export", "T1", image]);
        let map = peer(&["hetmap", image]);
        for line in [
            "Volume Serial       : 'T1    '",
            "'NUMBERS          '",
            "Expiration Date     : ' 99365'",
            "Block Count Low     : '000005'",
        ] {
            assert!(map.contains(line), "{map}");
        }
        peer(&["hetget", "-a", image, "text", "1"]);
        assert_eq!(std::fs::read_to_string(site.path("text")).unwrap(), "    1\n    2\n    3\n    4\n    5\n");
        site.succeed(&["tape", "export", "T2", image, "--replace"]);
        peer(&["hetget", "-u", image, "words", "1"]);
        assert_eq!(
            std::fs::read(site.path("words")).unwrap(),
            (1..=200).flat_map(u32::to_be_bytes).collect::<Vec<_>>()
        );
    }
}

#[test]
fn the_files_of_one_unit_lie_one_after_another_on_a_reel() {
    let site = Sandbox::new();
    let deck = "//J JOB 1,CLASS=A|// EXEC FORTGCLG|//FORT.SYSIN DD *|      DO 1 I=1,2|      REWIND 2|      WRITE(2,2) I|\
        \x20   2 FORMAT(I5)|      END FILE 2|    1 WRITE(2) I|      END|/*|\
        //GO.FT02F001 DD DSN=A,UNIT=TAPE,VOL=SER=T,LABEL=1,DISP=(NEW,KEEP),|// DCB=(RECFM=FB,LRECL=80,BLKSIZE=800)|\
        //GO.FT02F002 DD DSN=B,UNIT=TAPE,VOL=SER=T,LABEL=2,DISP=(NEW,KEEP)|//|";
    site.run(&["run", "-"], &deck.replace('|', "\n")).well();
    // The second round replaces both records: a card of 80 bytes, and four bytes after two prefixes.
    site.run(&["tape", "map", "T"], "").well().prints("1 A FB 80 800 1 80").prints("2 B VS 796 800 1 12");
    assert_eq!(site.succeed(&["tape", "export", "T", "-", "--file", "A"]), "    2\n");
}

#[test]
fn the_commands_reach_an_icl_jobs_files_by_their_names_and_code() {
    let site = Sandbox::new();
    let cards = |text: &str| text.split('|').map(|card| format!("      {card}\n")).collect::<String>();
    site.write("source", cards("MASTER M|WRITE(1,1) 42") + "    1 FORMAT(4HSUM£,I3)\n      END\n");
    site.succeed(&["data", "import", "source", "SOURCE FILE(FIRST PART)", "--machine", "icl1900"]);
    let description = "PROGRAM (MAKE)|CREATE 1=MT0/FORMATTED (SURVEY DATA)|END";
    site.write("deck", cards(&format!("{description}|READ FROM (MT,SOURCE FILE.FIRST PART)|FINISH")));
    site.succeed(&["run", "deck"]);
    site.run(&["data", "export", "SURVEY DATA", "--machine", "icl1900"], "").well().prints("SUM£ 42");
    site.run(&["tape", "export", "T00001", "-", "--file", "1", "--machine", "icl1900"], "").well().prints("SUM£ 42");
}

#[test]
fn a_mounted_tape_is_written_and_read_on_each_machine_that_has_drives() {
    let site = Sandbox::new();
    site.write("w.f", crate::site::program(&["I=42", "WRITE(2,1) I", "1 FORMAT(I5)", "END FILE 2"]));
    site.write("r.f", crate::site::program(&["READ(2,1) I", "1 FORMAT(I5)", "WRITE(6,1) I"]));
    let run = |file, machine| site.run(&["run", file, "--machine", machine, "--tape", "2=REEL"], "");
    for machine in ["ibm360", "cdc6600", "ibm1401", "icl1900", "native"] {
        site.succeed(&["tape", "init", "REEL", "--replace"]);
        run("w.f", machine).well();
        run("r.f", machine).well().prints("42");
    }
    run("r.f", "nonstop").failed().logs("tapes are not supported on nonstop");
}
