//! One program against many data files.

use crate::site::{Site, deck, program};

fn site_with_cases(unit: u8) -> Site {
    let site = Site::serving("");
    site.write("square.f", program(&[&format!("READ({unit},*) N"), "PRINT '(I0)',144/N"]));
    [("a.dat", 2), ("b.dat", 0), ("more/a.dat", 4)]
        .iter()
        .for_each(|(name, number)| site.write(name, format!("{number}\n")));
    site
}

#[test]
fn a_study_is_compiled_once_and_gathered_in_order() {
    let site = site_with_cases(5);
    assert_eq!(site.ok("submit square.f --each a.dat b.dat more/a.dat"), "1\n2\n3\n");
    let gathered = site.call("gather 2");
    let pages: Vec<_> = gathered.printout.split('\x0C').collect();
    assert_eq!([pages[0], pages[2]], ["==> job 1: a.dat <==\n72\n", "==> job 3: more/a.dat <==\n36\n"]);
    assert!(gathered.status == Some(1) && gathered.log.contains("job 2 b.dat failed"), "{}", gathered.log);
    let compiled = |job: &&serde_json::Value| job["steps"][0]["reason"] == "compiled 3 cards";
    assert_eq!(site.json("jobs --study 1").iter().filter(compiled).count(), 1);

    // This one has the code from another, and still names the statement of its error.
    assert_eq!(site.ok("rerun 2"), "4\n");
    site.call("gather 1 --into results");
    assert!(!compiled(&&site.job(4)) && site.ok("spool 4 --log").contains("square.f:2"));
    let result = |name: &str| std::fs::read_to_string(site.path("results").join(name)).unwrap();
    assert_eq!([result("a.dat.out"), result("a.dat.3.out")], ["72\n", "36\n"]);
    assert_eq!(site.path("results").read_dir().unwrap().count(), 3);
}

#[test]
fn a_case_can_be_a_unit_and_a_study_outlives_its_first_job() {
    let site = site_with_cases(8);
    site.ok("submit square.f --hold --each a.dat more/a.dat --as 8");
    ["cancel 1", "purge 1", "release 2"].iter().for_each(|command| drop(site.ok(command)));
    assert_eq!(site.ok("gather 2"), "==> job 2: more/a.dat <==\n36\n");
}

#[test]
fn what_cannot_be_a_study_is_refused() {
    let site = site_with_cases(5);
    site.write("job", deck("A", "", &[]));
    site.refuses("submit job --each a.dat", "--each needs bare source");
    site.refuses("submit square.f --each a.dat c.dat", "c.dat");
    site.ok("submit hello.f");
    site.refuses("gather 1", "job 1 is not part of a study");
}
