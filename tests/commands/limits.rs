//! Goes just past each limit of docs/limits.md, under caps on processor time and memory.

use std::io::{Read, Write};
use std::os::unix::net::UnixStream;
use std::process::{Command, Stdio};
use std::time::Instant;

use crate::large::cards;
use crate::site::Site;

const PAGE: &str = include_str!("../../docs/limits.md");

/// Seconds, and KiB.
const CAPS: &str = "ulimit -t 30 -d 1048576";
const WIDE_CAPS: &str = "ulimit -t 90 -d 4194304";

/// The rows of one section of the page that have yet to be tried.
struct Section {
    rows: Vec<&'static str>,
    site: Site,
    caps: &'static str,
}

impl Section {
    fn new(title: &str, settings: &str) -> Self {
        let section = PAGE.split("\n## ").find(|section| section.starts_with(title)).unwrap();
        let rows = section.lines().filter_map(|line| line.strip_prefix("| ")).skip(2);
        Self { rows: rows.filter(|row| !row.contains(['†', '‡'])).collect(), site: Site::new(settings), caps: CAPS }
    }

    fn vast() -> Self {
        let rows = PAGE.lines().filter_map(|line| line.strip_prefix("| ")).filter(|row| row.contains('†'));
        Self { rows: rows.collect(), site: Site::new(""), caps: WIDE_CAPS }
    }

    fn tick(&mut self, row: &str) {
        self.rows.remove(self.rows.iter().position(|own| own.starts_with(row)).unwrap_or_else(|| panic!("no {row}")));
    }

    /// `file` is written as `f`, which the command can name.
    #[track_caller]
    fn command(&mut self, row: &str, command: &str, file: impl AsRef<[u8]>, words: &str) {
        self.tick(row);
        self.site.write("f", file);
        let mut shell = Command::new("bash");
        shell.args(["-c", &format!("{}; exec \"$0\" {command}", self.caps), env!("CARGO_BIN_EXE_deckhand")]);
        shell.current_dir(self.site.path(".")).env("DECKHAND_HOME", self.site.path("home"));
        let began = Instant::now();
        let output = shell.stdin(Stdio::null()).stdout(Stdio::null()).output().unwrap();
        println!("{:5.1} s: {row}", began.elapsed().as_secs_f64());
        let log = String::from_utf8_lossy(&output.stderr);
        assert!(
            matches!(output.status.code(), Some(1 | 2)) && log.contains(words),
            "{row}: {}\n{log:.2000}",
            output.status
        );
    }

    #[track_caller]
    fn file(&mut self, row: &str, file: impl AsRef<[u8]>, words: &str) {
        self.command(row, "run f", file, words);
    }

    /// Statements are parted by `;`.
    #[track_caller]
    fn program(&mut self, row: &str, statements: &str, words: &str) {
        self.file(row, source(statements), words);
    }

    fn finish(self) {
        assert!(self.rows.is_empty(), "not tried: {:#?}", self.rows);
    }
}

fn source(statements: &str) -> String {
    cards(statements.split(';').map(str::to_owned))
}

fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (1..=count).map(text).collect()
}

/// A block of a SIMH image, of even length.
fn block(bytes: &[u8]) -> Vec<u8> {
    let length = (bytes.len() as u32).to_le_bytes();
    [&length, bytes, &length].concat()
}

fn tacl(commands: String) -> String {
    format!("INLPREFIX +\n{commands}")
}

/// TACL that makes a file of these lines.
fn edit(name: &str, lines: String) -> String {
    format!("EDIT /INLINE/ {name} !\n+ ADD\n{}+ //\n+ EXIT\nINLEOF\n", inline(&lines))
}

fn inline(lines: &str) -> String {
    lines.lines().map(|line| format!("+ {line}\n")).collect()
}

#[test]
fn those_that_the_user_sets() {
    let mut section = Section::new("Limits that you set", "limits.disk = '1K'\nqueue.largest_submission = '1K'");
    section.command("Processor time", "run f --time 0.1", source("1: GO TO 1"), "limit of 0.1 s");
    section.command("Lines that", "run f --lines 2", source("PRINT '(1000X,A)','*'"), "limit of 2 lines");
    let copies =
        format!("JOB,T10.\nCOPYBR,INPUT,A.\n{}7/8/9\n{}", "REWIND,A.\nCOPY,A.\n".repeat(100), " X\n".repeat(10_000));
    section.command("Lines of the system's", "run f --lines 2", copies, "limit of 1000000 lines");
    section.command("A program's storage", "run f --memory 1M", source("COMMON A(262145);A(1)=0"), "--memory");
    section.program("What a program adds", "CHARACTER*1025 T;WRITE(1) T", "limit of 1024 bytes");
    section.site.start(&[]);
    section.command("A submission", "submit f", "C".repeat(1025), "larger than 1 KiB");
    section.finish();
}

#[test]
fn those_of_files() {
    let mut section = Section::new("Files", "");
    let line = "C".repeat(1023) + "\n";
    section.file("Bytes in a source", line.repeat(256 << 10) + "C", "larger than 256 MiB");
    section.file("Lines in one", "C\n".repeat(5_000_001), "more than 5000000 lines");
    section.file("A line of one", format!("C\n{}\nC\n", "C".repeat((1 << 20) + 1)), "the limit for a line");
    section.site.write("long", format!("1\n{}\n", "1".repeat((64 << 20) + 1)));
    section.command("A record of a text", "run f --unit 1=long", source("READ(1,'(/)')"), "the limit for a text file");
    let length = ((2u32 << 20) + 2).to_le_bytes();
    section.site.write(
        "long.tap",
        [&b"\x02\0\0\0AB\x02\0\0\0"[..], &length, &vec![0x40; (2 << 20) + 2], &length, &[0; 8]].concat(),
    );
    section.command("A tape block", "tape map long.tap", "", "length makes no sense");
    let label = |name: &[u8]| block(&[name, &[0x40; 76]].concat());
    let [volume, header, user] =
        [b"\xE5\xD6\xD3\xF1", b"\xC8\xC4\xD9\xF1", b"\xE4\xC8\xD3\xF1"].map(|name| label(name));
    section.site.write("labels.tap", [volume, header, user.repeat(31), vec![0; 8]].concat());
    section.command("Labels in a group", "tape map labels.tap", "", "a tape mark belongs after the labels");
    section.command("A data set's name", &format!("data import f {}A", "ABCDEFGHIJ.".repeat(4)), "", "a name is");
    section.site.write("home/deckhand.toml", "#".repeat((1 << 20) + 1));
    section.file("The settings", "      END\n", "larger than 1 MiB");
    section.finish();
}

#[test]
fn those_of_source() {
    let mut section = Section::new("Source", "");
    section.file(
        "Cards in a statement",
        format!("      X=1\n{}      END\n", "     +\n".repeat(10_000)),
        "more than 10000 cards",
    );
    section.program("Nesting of paren", &format!("X={}1{}", "(".repeat(251), ")".repeat(251)), "nested more than 250");
    section.program("Nesting of DO", &"IF(.TRUE.) THEN;".repeat(251), "nested more than 250");
    let chain = each(801, |level| format!("F{level}(X)=F{}(X);", level - 1));
    section.program("Statement functions that", &format!("F0(X)=X;{chain}Y=F801(1.)"), "this statement is too large");
    let doubling = each(18, |level| format!("F{level}(X)=F{0}(F{0}(X));", level - 1));
    section.program("Operations that", &format!("F0(X)=X;{doubling}Y=F18(1.)"), "this statement is too large");
    section.program("Dimensions", &format!("DIMENSION A(1{})", ",1".repeat(32)), "at most 32 dimensions");
    section.program("Arguments", &format!("CALL S(1{})", ",1".repeat(1024)), "at most 1024");
    section.program("A label", "GO TO 100000", "from 1 to 99999");
    section.program("A bit constant", &format!("DATA I/Z'1{}'/", "0".repeat(32)), "at most 128 bits");
    section.program("Length of CHARACTER", "CHARACTER*16777217 T", "from 1 to 16777216");
    section.program("Trips of", "DATA (X,I=1,4000001)/4000001*1./", "run more than 4000000");
    let repeated = source("DIMENSION K(262146);DATA K/131073(1,2)/");
    section.command("Values that repeated", "run f --machine cdc6600", repeated, "more than 262144");
    let texts = each(17, |number| format!("CHARACTER*16000000 T{number};DATA T{number}/'A'/;"));
    section.program("A unit's constants", &texts, "take more than 256 MiB");
    let formats = each(317, |label| format!("ASSIGN {label} TO K;{label}: FORMAT(I1);WRITE(6,K) 1;"));
    section.program("A unit's ASSIGNed", &formats, "more than 100000 pairs");
    (1..=33).for_each(|depth| section.site.write(format!("i{depth}"), format!("      INCLUDE 'i{}'\n", depth + 1)));
    section.program("Depth of INCLUDE", "INCLUDE 'i1'", "nested more than 32");
    let phases = each(1001, |number| format!(" PHASE P{number},S\n INCLUDE M,L\n"));
    let deck = format!("//J JOB\n//M EXEC FORTRAN\n      END\n/*\n// EXEC LNKEDT\n{phases}/*\n/&\n");
    section.file("Phases", deck, "at most 1000 phases");
    section.command("The largest storage", "run f --memory 4G", source("COMMON A(536608769);A(1)=0"), "too large");
    section.finish();
}

#[test]
fn those_of_a_running_program() {
    let mut section = Section::new("Run time", "");
    let recursion = "EXTERNAL S;CALL S(S,K);END;SUBROUTINE S(T,N);N=N+1;IF(N.LE.16385) CALL T(T,N)";
    section.program("Calls under way", recursion, "the limit is 16384");
    let automatic = "CALL S(67108865);END;SUBROUTINE S(N);REAL W(N);W(1)=0";
    section.program("Locals that take", automatic, "more than 268435456 bytes");
    section.program("Open files", "DO 1 I=10,510;1: OPEN(I,STATUS='SCRATCH')", "too many files");
    section.program("A formatted record", "WRITE(1,'(16(1000000X),777216X,A)') 'A'", "at most 16777216");
    section.program("An unformatted record", "OPEN(1,ACCESS='DIRECT',RECL=1073741825)", "cannot have length");
    let checkpoint = source("COMMON A(15728641);START BACKUP;CHECKPOINT (BACKUPSTATUS=N) A;PRINT *,1/(N-6000)");
    section.command("A checkpoint", "run f --machine nonstop", checkpoint, "at most 60 MiB");
    section.program("A number in a format", "PRINT 1,1;1: FORMAT(I1000001)", "at most 1000000");
    let groups = format!("PRINT 1,1;1: FORMAT({}I1{})", "(".repeat(101), ")".repeat(101));
    section.program("Nested groups", &groups, "nested more than 100");
    section.program("Edits between", "PRINT '(4097(4096(1P)),I1)',1", "without taking an item");
    section.program("A format in a variable", "CHARACTER*65537 F;F='(I1';F(65537:)=')';PRINT F,1", "within 65536");
    let joining = "CHARACTER*32768 T;CALL S(T);END;SUBROUTINE S(T);CHARACTER*(*) T;PRINT *,T//'A'";
    section.program("A piece of unknown", joining, "has 32769 characters");
    section.finish();
}

#[test]
fn those_of_the_queue() {
    let mut section = Section::new("The queue", "");
    section.site.start(&[]);
    section.command(
        "Jobs in a submission",
        "submit f",
        "//J JOB\n// EXEC P\n/&\n".repeat(10_001),
        "the limit is 10000",
    );
    section.command("Jobs that one", &format!("submit hello.f --after 1{}", ",1".repeat(200)), "", "at most 200");
    section.tick("A request to the API");
    let (mut socket, mut answer) = (UnixStream::connect(section.site.path("home/daemon.sock")).unwrap(), String::new());
    write!(socket, "POST /cards HTTP/1.0\r\nContent-Length: {}\r\n\r\n", (16 << 20) + 1).unwrap();
    socket.read_to_string(&mut answer).unwrap();
    assert!(answer.contains("larger than 16 MiB"), "{answer}");
    section.finish();
}

#[test]
fn those_of_each_machine() {
    let mut section = Section::new("Each machine's own", "");
    let job = |cards: String| format!("//J JOB\n//S EXEC PGM=IEFBR14\n{cards}");
    section.file("OS/360: statements", job("// EXEC PGM=IEFBR14\n".repeat(20_000)), "more than 20000 statements");
    let operands = format!("//D DD DUMMY,\n{}//  A=1\n", "//  A=1234567890123,\n".repeat(512));
    section.file("OS/360: the operands", job(operands), "more than 8192");
    let value = format!(
        "//P PROC\n// EXEC PGM=IEFBR14\n// PEND\n// EXEC P,V=(1,\n{}//  1)\n",
        "//  123456789012345678,\n".repeat(14)
    );
    section.file("OS/360: a symbol's", job(value), "more than 255");

    let steps =
        format!("//J JOB\n//JOBLIB DD DSN=&&A\n{}{}", "// DD DUMMY\n".repeat(10), "// EXEC PGM=IEFBR14\n".repeat(9100));
    section.file("OS/360: data sets", steps, "more than 100000 data sets");
    let itself = "DD *\n INCLUDE A\n/*\n";
    let editor = format!("// EXEC PGM=IEWL\n//SYSLMOD DD DSN=&&L(M),UNIT=SYSDA\n//A {itself}//SYSLIN {itself}");
    section.file("OS/360: the linkage", job(editor), "the INCLUDE statements have no end");

    section.file("CDC: marks", "JOB,T10.\nWRITEF,A,10001.\nFTN.\n7/8/9\n", "at most 10000 marks");
    // A card of 4,000 columns and its mark pass 2 GiB when they are doubled the twentieth time.
    let doubling =
        format!("JOB,T10.\nCOPYBR,INPUT,A.\n{}7/8/9\n{}\n", "REWIND,A.\nCOPY,A,A.\n".repeat(20), "X".repeat(4000));
    section.file("CDC: all that", doubling, "have copied 2 GiB");
    let on_cdc = "run f --machine cdc6600";
    section.command("CDC: files", on_cdc, source("DO 1 I=1,4097;1: X=EOF(I)"), "more than 4096 files");
    section.command("CDC: a record", on_cdc, source("CALL OPENMS(1,K,4194304,0)"), "cannot have length");
    let decks = each(51, |depth| format!("*COMDECK C{depth}\n*CALL C{}\n", depth - 1));
    let update = format!("JOB,T10.\nUPDATE,F.\n7/8/9\n*COMDECK C0\n      END\n{decks}*DECK D\n*CALL C51\n");
    section.file("CDC: depth", update, "without end");

    let obeying = each(33, |depth| edit(&format!("F{depth}"), format!("OBEY F{}", depth + 1)));
    section.file("NonStop: depth of OBEY", tacl(obeying + "OBEY F1\n"), "nested 32 deep");
    let twice = each(17, |depth| edit(&format!("F{depth}"), format!("OBEY F{}\n", depth + 1).repeat(2)));
    section.file("NonStop: OBEYs", tacl(twice + &edit("F18", "COMMENT".into()) + "OBEY F1\n"), "used 100000 times");
    let sleeper = inline(&source("?GUARDIAN DELAY;CALL DELAY(300)").replace("      ?", "?"));
    let crowd = format!("FORTRAN /INLINE/ P\n{sleeper}INLEOF\n{}", "RUN P /NOWAIT/\n".repeat(256));
    section.file("NonStop: processes", tacl(crowd), "at most 255 processes");
    section.file("NonStop: a command", tacl(format!("#OUTPUT {}\n", "A".repeat(32_001))), "32000");
    section.file("NonStop: ASSIGNs", tacl(each(2001, |number| format!("ASSIGN A{number},F\n")) + "#OUTPUT\n"), "2000");
    let records = each(16, |depth| format!("RECORD R{depth};")) + "INTEGER I" + &";END RECORD".repeat(16);
    section.command("NonStop: depth of RECORD", "run f --machine nonstop", source(&records), "nested more than 15");
    let sources = each(7, |depth| edit(&format!("S{depth}"), format!("?SOURCE S{}", depth + 1)));
    section.file(
        "NonStop: depth of `?SOURCE`",
        tacl(sources + "FORTRAN /INLINE/ P\n+ ?SOURCE S1\n"),
        "nested more than 6",
    );
    let keys = each(256, |number| format!("+ SET ALTKEY ({number}, KEYOFF 0, KEYLEN 1)\n"));
    section.file("NonStop: keys", tacl(format!("FUP /INLINE/\n+ SET TYPE R\n{keys}+ CREATE F\n")), "at most 255 keys");
    section.finish();
}

#[test]
fn the_hosts_own_memory() {
    let mut section =
        Section { rows: vec!["memory"], site: Site::new(""), caps: "ulimit -t 30 -d 400000; export RUST_BACKTRACE=1" };
    let writer = source("DIMENSION A(25000000);PRINT*,'KEPT';WRITE(1) A,A,A,A,A");
    section.command("memory", "run f >printout", writer, "no more memory");
    assert_eq!(std::fs::read_to_string(section.site.path("printout")).unwrap().trim(), "KEPT");
}

#[test]
#[ignore = "takes minutes, and 4 GiB of memory"]
fn those_that_are_vast() {
    let mut section = Section::vast();
    // Segments of 32,000 bytes, of which the first begins a record and none ends it.
    let segment = |part: u8| block(&[&[0x7D, 0x08, 0, 0, 0x7D, 0x04, part, 0][..], &[0; 32_000]].concat());
    section.site.write("long.tap", [segment(1), segment(3).repeat(33_600), vec![0; 8]].concat());
    // OS/360 goes on after a record that it cannot read, so the end of the input makes the job fail.
    let reading = source("READ(1) X;READ(5,*) X");
    section.command("A record that spans", "run f --machine ibm360 --unit 1=long.tap", reading, "longer than 1 GiB");

    let doubling = each(15, |level| format!("F{level}(X)=F{0}(F{0}(X));", level - 1));
    let uses = "Y=F15(1.);".repeat(80);
    section.program(
        "Those that they add to a unit",
        &format!("F0(X)=X;{doubling}{uses}STOP"),
        "this unit is too large",
    );
    let units = |count: usize, body: &str| each(count, |number| format!("SUBROUTINE S{number};{body};END;")) + "STOP";
    let growing = units(9, &format!("F0(X)=X;{doubling}{}RETURN", "Y=F15(1.);".repeat(20)));
    section.program("Those that they add to all", &growing, "more than 20000000 operations");
    section.program("Such trips", &units(11, "DIMENSION A(1);DATA ((A(J),J=1,0),I=1,4000000),A/1./"), "40000000 times");
    let texts = units(9, "CHARACTER*16000000 A,B,C,D,E,F,G,H;DATA A,B,C,D,E,F,G,H/8*'A'/");
    section.program("Those of all the units", &texts, "more than 1 GiB");
    section.site.write("i", "C\n".repeat(100_000));
    section.program("Cards that INCLUDE", &("INCLUDE 'i';".repeat(200) + "STOP"), "more than 20000000 cards");

    let decks = each(23, |depth| format!("*COMDECK C{depth}\n*CALL C{0}\n*CALL C{0}\n", depth - 1));
    let update = format!("JOB,T10.\nUPDATE,F.\n7/8/9\n*COMDECK C0\n      END\n{decks}*DECK D\n*CALL C23\n");
    section.file("CDC: cards that UPDATE", update, "without end");
    let writer = source("PROGRAM P(TAPE1);DO 1 I=1,20001;1: WRITE(1,2);2: FORMAT(999(/))");
    let copy = format!("JOB.\nFTN.\nLGO.\nREWIND,TAPE1.\nCOPY,TAPE1,A.\n7/8/9\n{writer}");
    section.file("CDC: a local file", copy, "more than 20000000 lines");
    let filler =
        source("CHARACTER*32000 T;OPEN(1,RECL=32000,FORM='UNFORMATTED');DO 1 I=1,22400;DO 1 J=1,3;1: WRITE(1) T");
    section.command("NonStop: a job's files", "run f --machine nonstop", filler, "files past their limit");

    let segment = format!("       LIB 000010\nPARAMI9I\n{}       LIB 000010\n", source("A=XLINKF(10)"));
    section.file("1401: segments", segment, "has loaded 10000 segments");

    std::fs::create_dir(section.site.path("many")).unwrap();
    let maker = source("CHARACTER*6 T;DO 1 I=0,100000;WRITE(T,'(I6.6)') I;1: OPEN(1,FILE=T)");
    section.command("New files", "run f --folder many", maker, "has made 100000 files");
    section.site.write("many/one-more", "");
    section.site.start(&[]);
    section.command("Files that `--folder`", "submit f --folder many", source("STOP"), "more than 100000 files");

    let statements = each(2000, |number| format!("X{number}=SIN(X{})+{number}.;", number - 1));
    let compile = edit("S", source(&statements)) + &edit("A", "FORTRAN /IN S, OUT $NULL/ P\n".repeat(200));
    let compiles = tacl(compile + &edit("B", "OBEY A\n".repeat(200)) + "OBEY B\n");
    section.command("Processor time of the system's", "run f --time 1", compiles, "limit of 60 s");
    section.finish();
}
