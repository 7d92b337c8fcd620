//! Printouts as PDF, read back by Poppler's tools.

use std::process::Command;

use crate::site::{Site, deck, program};
use crate::support::Sandbox;

fn poppler(sandbox: &Sandbox, tool: &str, arguments: &[&str]) -> String {
    let output = Command::new(tool).args(arguments).current_dir(sandbox.path("")).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "", "{tool} finds no fault");
    String::from_utf8(output.stdout).unwrap()
}

fn pages(sandbox: &Sandbox) -> Vec<String> {
    poppler(sandbox, "pdftotext", &["-layout", "out.pdf", "-"]).split_terminator('\x0C').map(str::to_owned).collect()
}

#[test]
#[ignore = "needs poppler-utils"]
fn pages_break_at_a_throw_and_after_66_lines_and_their_text_can_be_searched() {
    let sandbox = Sandbox::new();
    let lines = ["DO 1 I=1,67", "1 WRITE(6,2) I", "2 FORMAT(' LINE',I3)", "WRITE(6,3)", "3 FORMAT('1(A\\B) ¬ ¢')"];
    sandbox.write("p.f", program(&lines));
    assert_eq!(sandbox.run(&["run", "--machine", "ibm360", "p.f", "--pdf", "out.pdf"], "").status, Some(0));
    let pages = pages(&sandbox);
    assert_eq!(pages.len(), 4, "{pages:?}");
    assert!(pages[0].contains("ibm360") && pages[1].contains("LINE 66") && pages[2].contains("LINE 67"));
    assert_eq!(pages[3].trim(), "(A\\B) ¬ ¢");
    let fonts = poppler(&sandbox, "pdffonts", &["out.pdf"]);
    assert!(fonts.lines().count() == 3 && fonts.contains(" yes "), "one font, embedded: {fonts}");
}

#[test]
#[ignore = "needs poppler-utils"]
fn an_overprinted_line_lies_on_the_line_before() {
    let sandbox = Sandbox::new();
    sandbox.write("p.f", program(&["WRITE(6,1)", "1 FORMAT(' UNDER'/'+',8X,'OVER'/' NEXT')"]));
    sandbox.run(&["run", "--machine", "ibm360", "p.f", "--pdf", "out.pdf", "--paper", "plain"], "");
    let boxes = poppler(&sandbox, "pdftotext", &["-bbox", "-f", "2", "out.pdf", "-"]);
    let top = |word: &str| {
        let line = boxes.lines().find(|line| line.contains(&format!(">{word}<"))).unwrap();
        line.split('"').nth(3).unwrap().parse::<f64>().unwrap()
    };
    assert!(top("UNDER") == top("OVER") && top("NEXT") > top("OVER"));
}

#[test]
#[ignore = "needs poppler-utils"]
fn a_queued_jobs_pdf_has_a_banner_and_a_bookmark_for_each_step() {
    let site = Site::serving("");
    site.write("job", deck("PAYROLL", "", &["WRITE(6,1)", "1 FORMAT(' PAID')"]));
    site.ok("submit --wait job");
    site.ok("spool 1 --pdf out.pdf");
    assert!(pages(&site)[0].contains("PAYROLL") && pages(&site).iter().skip(1).any(|page| page.contains("PAID")));
    let outline = poppler(&site, "pdftohtml", &["-xml", "-stdout", "-i", "out.pdf"]);
    let marks: Vec<_> = outline.lines().filter(|line| line.starts_with("<item")).collect();
    assert_eq!(marks.len(), 1 + site.job(1)["steps"].as_array().unwrap().len(), "{marks:?}");
}
