//! Disks, the catalog and units, through the Model 44's statements and the `data` command.

use crate::shop::{go, sum, write};
use crate::support::Sandbox;

const MASTER: &str = "//SYS002 ALLOC MASTER,10,CATLG|// LABEL 80";
const LIBRARY: &str = "// ALLOC LIB,10,3,CATLG|// LABEL 80";

fn with_master() -> Sandbox {
    let site = Sandbox::new();
    site.run_job(&format!("{MASTER}|{}", write(2, 1, 4))).well();
    site
}

#[test]
fn a_job_without_data_sets_makes_no_home() {
    let site = Sandbox::new();
    site.run_job(&format!("// ASSIGN SYS002,2400|{}|{}", write(2, 1, 3), sum(2))).well().prints("COUNT 3 SUM 6");
    assert_eq!(site.succeed(&["data", "list", "--json"]).trim(), "[]");
    assert!(!site.path("home").exists());
}

#[test]
fn a_data_set_is_extended_up_to_its_extent_and_keeps_what_a_failed_job_wrote() {
    let site = with_master();
    site.run_job(&format!("//SYS002 ACCESS MASTER,EXT|{}|// REWIND SYS002|{}", write(2, 5, 6), sum(2)))
        .well()
        .prints("COUNT 6 SUM 21");
    site.run_job(&format!("//SYS003 ACCESS MASTER,EXT|{}", write(3, 7, 11)))
        .failed()
        .prints("OA217I")
        .logs("extent of 10 blocks");
    site.run_job(&format!("//SYS004 ACCESS MASTER|{}", sum(4))).well().prints("COUNT 10 SUM 55");
}

#[test]
fn a_step_goes_on_from_where_the_last_left_off() {
    let add = |number| go(&format!("I={number}|WRITE(2,1) I|1 FORMAT(I5)"));
    let skip = go("READ(2,1) I|1 FORMAT(I5)");
    for allocate in [MASTER, "//SYS002 ALLOC REEL,2400=FRESH|// LABEL"] {
        let steps = [
            add(1),
            add(2),
            add(4),
            sum(2),
            skip.clone(),
            sum(2),
            skip.clone(),
            "// REWIND SYS002".into(),
            add(8),
            sum(2),
        ];
        let ran = Sandbox::new().run_job(&format!("{allocate}|{}", steps.join("|"))).well();
        ran.prints("COUNT 3 SUM 7").prints("COUNT 2 SUM 6").prints("COUNT 1 SUM 8");
    }
}

#[test]
fn a_record_must_fit_the_label() {
    let ran = Sandbox::new().run_job(&format!("{MASTER}|{}", go("WRITE(2,1) I|1 FORMAT(I81)")));
    ran.failed().prints("OA212I");
}

#[test]
fn direct_records_last_and_need_fmt() {
    let site = with_master();
    let define = "DEFINE FILE 2(9,8,L,N)";
    site.run_job(&format!("//SYS002 ACCESS MASTER|{}", go(define))).failed().prints("OA231I");
    site.run_job(&format!(
        "//SYS002 ALLOC TABLE,5,CATLG,FMT|// LABEL 8|{}",
        go(&format!("{define}|I=42|WRITE(2'4) I"))
    ))
    .well();
    let reader = go(&format!("{define}|READ(2'4) I|WRITE(6,1) I,N|1 FORMAT(2I5)|WRITE(2'6) I"));
    site.run_job(&format!("//SYS002 ACCESS TABLE|{reader}")).failed().prints("42 5 OA232I");
    site.run_job(&format!("//SYS002 ACCESS TABLE|{}", go("DEFINE FILE 2(5,12,L,N)"))).failed().prints("OA233I");
}

#[test]
fn a_library_fills_up_until_it_is_condensed() {
    let site = Sandbox::new();
    site.run_job(&format!(
        "{LIBRARY}|//SYS002 ACCESS LIB(A,B),NEW|{}|//SYS002 ACCESS LIB(C),NEW|{}",
        write(2, 1, 6),
        write(2, 1, 4)
    ))
    .well();
    site.run_job("//SYS002 ACCESS LIB(D),NEW").failed().prints("IA43I INSUFF SP LIB");
    site.run_job("//SYS002 ACCESS LIB(B),NEW").failed().prints("IA35I DSNAME ERR B");
    site.run_job(&format!("//SYS002 ACCESS LIB(C)|{}", write(2, 1, 5))).failed().prints("OA217I");
    site.run_job(&format!("// ACCESS LIB|// DELETE LIB(A)|//SYS002 ACCESS LIB(B)|{}", sum(2)))
        .well()
        .prints("COUNT 6 SUM 21");
    site.run_job("// ACCESS LIB|// DELETE LIB(B)|//SYS002 ACCESS LIB(D),NEW").failed().prints("IA44I INSUFF SP LIB");
    site.run_job("// ACCESS LIB|// CONDENSE LIB|//SYS002 ACCESS LIB(D),NEW").well().prints("IA38I DSNAME ERR D");
    site.run_job(&format!("// ACCESS LIB|// RENAME LIB,NEWLIB|//SYS002 ACCESS NEWLIB(D),NEW|{}", write(2, 1, 6)))
        .well();
    assert_eq!(site.succeed(&["data", "export", "NEWLIB(C)"]), "    1\n    2\n    3\n    4\n");
    site.succeed(&["data", "delete", "NEWLIB"]);
    assert_eq!(std::fs::read_dir(site.path("home/data/files")).unwrap().count(), 0);
}

#[test]
fn the_catalog_is_apart_from_the_volumes() {
    let site = Sandbox::new();
    let same = "//SYS003 ALLOC TWO,SAME=SYS002,5|// LABEL SAME=ONE|// LISTIO PROG";
    site.run_job(&format!("//SYS002 ALLOC ONE,1316(NOWRCHK)='D0036',5|// LABEL 8,99365|{same}|{}", write(3, 1, 2)))
        .well()
        .prints("IA89I M 190 D0036 IA90A M ALL REQ DISKS")
        .prints("IA88I SYS002 190 ONE D0036 IA88I SYS003 190 TWO D0036");
    site.run_job(&format!("//SYS002 ACCESS TWO|{}", sum(2))).failed().prints("IA33I DSNAME ERR TWO").prints("OA206I");
    site.run_job("// CATLG TWO,1316='D0036'|// ACCESS TWO|// RENAME TWO,THREE").well();
    site.run_job(&format!("//SYS002 ACCESS THREE|// UNCATLG THREE|{}", sum(2))).well().prints("COUNT 2 SUM 3");
    site.run_job("// UNCATLG THREE|// ACCESS THREE,1316='D0036'|// DELETE THREE")
        .well()
        .prints("IA33I DSNAME ERR THREE");
    site.run_job("// ACCESS THREE,1316='D0036'").failed().prints("IA31I DSNAME ERR THREE");
}

#[test]
fn each_faulty_statement_has_its_message() {
    let site = with_master();
    for (cards, message) in [
        ("//UNIT2 ACCESS MASTER", "IA02I"),
        ("//SYS002 ALLOC WORK", "IA04I"),
        ("//SYS002 ALLOC WORK,5|// LABEL ,99365", "IA04I"),
        ("//SYS002 ACCESS MASTER)", "IA05I"),
        ("//SYS002 ACCESS FARTOOLONG", "IA06I"),
        ("//SYS002 ALLOC WORK,65536", "IA06I"),
        ("//SYS002 ALLOC WORK,5|// LABEL 80,68400", "IA06I"),
        ("//SYS002 ACCESS ../../X", "IA07I"),
        ("//SYS002 ACCESS MASTER,NEW", "IA07I"),
        ("//SYS002 ALLOC T,2400(556)=FRESH", "IA07I"),
        ("// LABEL 80", "IA11I"),
        ("//SYS002 ACCESS MASTER|// LABEL 80", "IA11I"),
        ("//SYS002 ALLOC WORK,5|// LISTIO", "IA12I"),
        ("//SYS002 ALLOC WORK,5|// LABEL SAME=OTHER", "IA16I"),
        ("//SYS002 ACCESS X,2400='NOSUCH'", "IA21I"),
        ("//SYS002 ACCESS X,FFF=", "IA21I"),
        ("//SYS002 ALLOC X,SAME=NOSUCH,5|// LABEL 8", "IA23I"),
        ("//SYS002 ACCESS MASTER|// UNLOAD SYS002", "IA25I"),
        ("//SYS002 ALLOC X,181=FRESH|//SYS003 ALLOC Y,181=FRESH", "IA27I"),
        (MASTER, "IA34I"),
        ("//SYS002 ALLOC MASTER,1316=FRESH,5,CATLG|// LABEL 8", "IA36I"),
        ("//SYS002 ALLOC WORK,5|// LABEL 361", "IA37I"),
        ("//SYS999 ACCESS MASTER", "IA47I"),
        ("//SYS002 ACCESS MASTER(ONE)", "IA73I"),
    ] {
        site.run_job(cards).failed().prints(message).prints("JA0AI JOB CANCELLED").logs("-->");
    }
    site.run_job("//SYS002 ALLOC X,1316=FRESH,5|// LABEL 8|// UNLOAD SYS002|// DELETE X").well().prints("IA28I");
    site.run_job("// DELETE MASTER").well().prints("IA15I");
    site.run_job(&format!("//SYS002 ACCESS MASTER|{}", sum(2))).well().prints("COUNT 4 SUM 10");
}

#[test]
fn units_are_assigned_and_reset() {
    let site = with_master();
    let say = |unit| go(&format!("WRITE({unit},1)|1 FORMAT(' HELLO')"));
    for target in ["1403", "00E", "PRINTER", "SYSOPT"] {
        site.run_job(&format!("// ASSIGN SYS003,{target}|{}", say(3))).well().prints("HELLO");
    }
    site.run_job(&format!("// ASSIGN SYS001,MASTER|// ASSIGN SYS004,SYS001|{}", sum(4)))
        .well()
        .prints("COUNT 4 SUM 10");
    site.run_job(&format!("//SYS004 ACCESS CARDDATA,1442=|{}|   20|   22", sum(4))).well().prints("COUNT 2 SUM 42");
    let ran = site
        .run_job(&format!("//SYSOPT ALLOC REPORT,5,CATLG|// LABEL 133|{}|// RESET|// LISTIO PROG|{}", say(6), sum(1)))
        .well();
    assert!(!ran.printout.contains("HELLO") && !ran.printout.contains("IA88I"));
    ran.prints("COUNT 0");
    assert_eq!(site.succeed(&["data", "export", "REPORT"]), " HELLO\n");
}

#[test]
fn the_settings_give_standard_units_and_devices() {
    let site = with_master();
    site.write("home/deckhand.toml", "[units]\nSYS003 = 'MASTER'\n[devices]\n'0A0' = '2400'\n'0C0' = 'SDSD'\n");
    site.run_job(&format!("// ASSIGN SYS003,DUMMY|// RESET SYS003|// LISTIO SYS003|{}", sum(3)))
        .well()
        .prints("IA88I SYS003 0C0 MASTER SYSRES")
        .prints("COUNT 4 SUM 10");
    site.run_job("//SYS002 ALLOC A,2400=FRESH|//SYS004 ALLOC B,2400=FRESH")
        .failed()
        .prints("IA89I M 0A0 T00001")
        .prints("IA22I");
}

#[test]
fn each_step_takes_its_share_of_a_separate_sysipt() {
    let site = Sandbox::new();
    site.write(
        "input",
        "      READ(5,1) I\n    1 FORMAT(I5)\n      I=I*I\n      WRITE(6,1) I\n      END\n/*\n/*\n   12\n/*\n",
    );
    site.succeed(&["data", "import", "input", "INPUT"]);
    site.run_job("//SYSIPT ACCESS INPUT|//MAIN EXEC FORTRAN(NOSOURCE)|// EXEC LNKEDT|// EXEC").well().prints("144");
}

#[test]
fn one_step_can_write_the_source_of_the_next() {
    let author = go("WRITE(2,1)|1 FORMAT(6X,'STOP 1234'/6X,'END')");
    let steps = format!("{author}|// ASSIGN SYSIPT,SYS002|//NEXT EXEC FORTRAN|// EXEC LNKEDT|// EXEC");
    Sandbox::new().run_job(&steps).well().logs("console: STOP 1234");
}

#[test]
fn import_and_export_give_back_what_they_took_and_overwrite_nothing_unasked() {
    let site = Sandbox::new();
    let bytes: Vec<u8> = (0..=255).collect();
    site.write("text", "    1 ¬ ¢\n\n    2\n");
    site.write("bytes", &bytes);
    site.succeed(&["data", "import", "text", "my.text"]);
    assert_eq!(site.succeed(&["data", "export", "MY.TEXT"]), "    1 ¬ ¢\n\n    2\n");
    site.succeed(&["data", "export", "MY.TEXT", "ebcdic", "--binary"]);
    assert_eq!(std::fs::read(site.path("ebcdic")).unwrap()[3..9], [0x40, 0xF1, 0x40, 0x5F, 0x40, 0x4A]);
    site.run_job(&format!("//SYS002 ACCESS MY.TEXT|{}", sum(2))).well().prints("COUNT 3 SUM 3");

    site.run(&["data", "import", "bytes", "MY.TEXT", "--binary"], "").failed().logs("--replace");
    site.run(&["data", "import", "bytes", "MY.TEXT", "--replace"], "").failed().logs("not text");
    site.run(&["data", "import", "-", "MY.TEXT", "--replace"], "A\nπ\n").failed().logs("line 2");
    site.run(&["data", "export", "MY.TEXT", "bytes"], "").failed().logs("--replace");
    site.run(&["data", "import", "text", "../OUT"], "").failed();
    assert_eq!(site.succeed(&["data", "export", "MY.TEXT"]), "    1 ¬ ¢\n\n    2\n");

    site.succeed(&["data", "import", "bytes", "MY.TEXT", "--binary", "--replace"]);
    site.succeed(&["data", "export", "MY.TEXT", "copy", "--binary"]);
    assert_eq!(std::fs::read(site.path("copy")).unwrap(), bytes);
    site.succeed(&["data", "import", "text", "LIB(ONE)"]);
    site.run(&["data", "import", "-", "LIB(ONE)", "--replace"], "NEW\n").well();
    assert_eq!(site.succeed(&["data", "export", "LIB(ONE)"]), "NEW\n");
    site.run(&["data", "list"], "").well().prints("LIB disk SYSRES yes library");
}

#[test]
fn a_bound_text_file_is_read_in_any_form() {
    let site = Sandbox::new();
    let utf16: Vec<u8> = "\u{FEFF}   20\r\n   22\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let card = |last: u8| [&[0x40, 0x40, 0x40, 0xF2, last][..], &[0x40; 75]].concat();
    let forms = [
        utf16,
        [card(0xF0), card(0xF2)].concat(),
        format!("{:80}{:80}", "   20", "   22").into(),
        b"   20 \xE9\n   22\n".into(),
    ];
    for bytes in forms {
        site.write("data", &bytes);
        let twice = format!(
            "//SYS002 ACCESS INPUT,2400='T645'|{}",
            sum(2).replacen("      N=0", "      READ(2,2) I|      REWIND 2|      N=0", 1)
        );
        site.run_job_with(&twice, &["--unit", "INPUT=data"]).well().prints("COUNT 2 SUM 42");
        assert_eq!(std::fs::read(site.path("data")).unwrap(), bytes);
    }
}
