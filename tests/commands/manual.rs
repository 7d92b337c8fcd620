//! The manual, as a newcomer follows it: each page's commands, decks and settings in an empty home, and its links.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::site::Site;

/// Commands that cannot run here, each with what tries it instead.
const TRIED_ELSEWHERE: [(&str, &str); 8] = [
    ("cargo ", "packaging/check, and this very run"),
    ("fuzz/run", "the fuzz crate's seeded test has its targets"),
    ("zowe ", "web/tests"),
    ("deckhand console", "the operator's tests, in tmux"),
    ("sudo ", "nothing: it changes the system"),
    ("systemctl ", "nothing: it needs a login session"),
    ("loginctl ", "likewise"),
    ("journalctl ", "likewise"),
];

/// These are shown for what they find, and so exit with 1.
const FINDING_FAULT: [&str; 2] = ["run examples/mistakes.deck", "compare examples/tenths.f"];

/// The manual's ports may be in use on this computer.
const PORTS: [(&str, &str); 2] = [("--http", "8360"), ("--reader", "3505")];

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn pages() -> Vec<(PathBuf, String)> {
    let docs = root().join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let paths = docs.chain(["README.md", "ARCHITECTURE.md"].map(|name| root().join(name)));
    let is_page = |path: &PathBuf| path.extension().is_some_and(|ending| ending == "md");
    paths.filter(is_page).map(|path| (path.clone(), std::fs::read_to_string(path).unwrap())).collect()
}

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let fenced = page.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'));
    fenced.filter(|(own, _)| *own == language).map(|(_, block)| block).collect()
}

fn newcomers_folder() -> Site {
    let site = Site::new("");
    let sources = [root().join("tests/manual/."), root().join("examples")];
    assert!(Command::new("cp").arg("-r").args(sources).arg(site.path(".")).status().unwrap().success());
    std::fs::copy(root().join("devices/tests/tapes/labelled.aws"), site.path("survey.aws")).unwrap();
    site
}

/// The port that the daemon has been given for an option.
fn port(site: &Site, option: &str) -> String {
    let words = if option == "--http" { "the web page is at http://127.0.0.1:" } else { "the reader is at 127.0.0.1:" };
    site.console_log().split(words).nth(1).unwrap().chars().take_while(char::is_ascii_digit).collect()
}

/// Gives the number of commands that it has run.
fn follow(path: &Path, page: &str) -> usize {
    let lines = blocks(page, "sh").into_iter().flat_map(str::lines).map(|line| line.split(" #").next().unwrap().trim());
    let is_tried_here = |line: &&str| !TRIED_ELSEWHERE.iter().any(|(start, _)| line.contains(start));
    let (mut site, mut variables, mut count) = (newcomers_folder(), String::new(), 0);
    let binary = Path::new(env!("CARGO_BIN_EXE_deckhand"));
    let search_path = format!("{}:{}", binary.parent().unwrap().display(), std::env::var("PATH").unwrap());
    for line in lines.filter(is_tried_here) {
        let is_start = line.starts_with("deckhand serve");
        if !site.is_serving() && (is_start || ["submit", "curl", "nc ", "token"].iter().any(|word| line.contains(word)))
        {
            site.start(&PORTS.map(|(option, _)| [option, "0"]).concat());
        }
        // The daemon is the test's own, so this one only has its options checked.
        let mut line = if is_start { format!("{} --help", line.trim_end_matches('&')) } else { line.to_owned() };
        for (option, usual) in PORTS.into_iter().filter(|_| site.is_serving()).collect::<Vec<_>>() {
            line = line.replace(usual, &port(&site, option));
        }
        let mut shell = Command::new("bash");
        shell.args(["-o", "pipefail", "-c", &format!("curl() {{ command curl --fail \"$@\"; }}\n{variables}{line}")]);
        shell.current_dir(site.path(".")).env("PATH", &search_path).env("DECKHAND_HOME", site.path("home"));
        let output = shell.env("no_proxy", "*").stdin(Stdio::null()).output().unwrap();
        let status = i32::from(FINDING_FAULT.iter().any(|words| line.contains(words)));
        assert_eq!(output.status.code(), Some(status), "{path:?}: {line}\n{}", String::from_utf8_lossy(&output.stderr));
        if line.split_once('=').is_some_and(|(name, _)| name.bytes().all(|byte| byte.is_ascii_lowercase())) {
            variables += &format!("{line}\n");
        }
        count += 1;
    }
    count
}

fn needs_other_programs(page: &str) -> bool {
    blocks(page, "sh").iter().any(|block| block.contains("curl ") || block.contains("nc "))
}

#[test]
fn its_commands_work() {
    let pages = pages().into_iter().filter(|(_, page)| !needs_other_programs(page));
    assert!(pages.map(|(path, page)| follow(&path, &page)).sum::<usize>() > 30);
}

#[test]
#[ignore = "needs curl and OpenBSD's nc"]
fn its_commands_for_other_programs_work() {
    let pages = pages().into_iter().filter(|(_, page)| needs_other_programs(page));
    assert!(pages.map(|(path, page)| follow(&path, &page)).sum::<usize>() > 5);
}

#[test]
fn no_command_hides_from_those_tests() {
    for (path, page) in pages() {
        let shown = page.lines().filter(|line| line.trim_start().starts_with("deckhand ") && line.contains(" -"));
        let plain = blocks(&page, "").into_iter().flat_map(str::lines).filter(|line| line.starts_with("deckhand "));
        let tried = blocks(&page, "sh").concat();
        assert_eq!(shown.chain(plain).find(|line| !tried.contains(line)), None, "{path:?}");
    }
}

#[test]
fn its_decks_run_and_its_settings_are_taken() {
    let mut count = 0;
    for (_, page) in pages() {
        for deck in blocks(&page, "deck") {
            Site::new("").run(&["run", "-"], deck).well();
            count += 1;
        }
        for settings in blocks(&page, "toml") {
            Site::new(settings).ok("run hello.f");
            count += 1;
        }
    }
    assert!(count > 5);
}

#[test]
fn its_links_lead_somewhere() {
    let anchor = |heading: &str| {
        let kept =
            heading.trim_start_matches('#').trim().chars().filter(|&own| own.is_alphanumeric() || " -".contains(own));
        kept.collect::<String>().to_lowercase().replace(' ', "-")
    };
    for (path, page) in pages() {
        for link in page.split("](").skip(1).map(|rest| rest.split(')').next().unwrap()) {
            let (file, place) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let text = std::fs::read(target).unwrap_or_else(|_| panic!("{path:?} links to {link}"));
            let text = String::from_utf8_lossy(&text);
            let mut headings = text.lines().filter(|line| line.starts_with('#'));
            assert!(place.is_empty() || headings.any(|heading| anchor(heading) == place), "{path:?} links to {link}");
        }
    }
}

#[test]
fn each_of_ibms_codes_in_the_source_can_be_looked_up() {
    let pattern = r"\b([A-Z]A[0-9][0-9A-Z]{1,2}[IAD]|I[EH][A-Z][0-9]{3}[IA]|IEW[0-9]{4})\b";
    let mut search = Command::new("grep");
    search.args(["-rhoE", pattern, "compiler/src", "jcl/src", "runtime/src", "supervisor/src", "tests/decks"]);
    let found = String::from_utf8(search.current_dir(root()).output().unwrap().stdout).unwrap();
    let listed = Site::new("").ok("explain --machine ibm360");
    // That one is only the start of a range.
    let missing: Vec<&str> = found.lines().filter(|&code| code != "KA80I" && !listed.contains(code)).collect();
    assert!(found.lines().count() > 100 && missing.is_empty(), "{missing:?}");
}

#[test]
fn a_message_is_found_by_its_code_its_number_its_words_or_its_line() {
    let site = Site::new("");
    let codes = |query: &str| -> Vec<String> {
        site.json(&format!("explain {query}")).iter().map(|found| found["codes"][0].as_str().unwrap().into()).collect()
    };
    assert_eq!(codes("ihc217i"), ["IHC217I"]);
    assert_eq!(codes("217 --machine ibm360"), ["OA217I", "IHC217I"]);
    assert_eq!(codes("HALT 1121"), codes("1121"));
    assert_eq!(codes("GA08I PHASE1 CAN'T BE FTCHD"), codes("be ftchd"));
    site.refuses("explain XYZZY", "`deckhand explain` lists them all");
}

#[test]
fn a_newcomers_wrong_commands_get_advice() {
    let site = Site::new("");
    site.refuses("hello.f", "`deckhand run hello.f`");
    site.refuses("run hello.f --each bad.f", "`deckhand submit`");
    site.refuses("submit --each bad.f hello.f", "name the program first");
    site.refuses("spool HELLO", "`deckhand jobs --name TEXT`");
}
