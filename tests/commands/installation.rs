//! What the binary brings with it for those who have no checkout.

use crate::support::Sandbox;

#[test]
fn an_example_can_be_listed_printed_and_run() {
    let sandbox = Sandbox::new();
    assert!(
        sandbox
            .run(&["examples"], "")
            .printout
            .lines()
            .any(|line| line.split_whitespace().eq(["orbit.deck", "ibm360"]))
    );
    let deck = sandbox.run(&["examples", "orbit"], "").printout;
    assert!(sandbox.run(&["run", "-"], &deck).printout.contains("HALLEY'S COMET   PERIOD"));
    assert_eq!(sandbox.run(&["examples", "none"], "").status, Some(2));
}

#[test]
fn manual_pages_and_completions_have_every_commands_options() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.run(&["shared-files", "share"], "").status, Some(0));
    let wanted = [
        ("man/man1/deckhand-submit.1", "priority"),
        ("man/man1/deckhand-tape-import.1", "SYNOPSIS"),
        ("bash-completion/completions/deckhand", "--priority"),
        ("zsh/vendor-completions/_deckhand", "--priority"),
        ("fish/vendor_completions.d/deckhand.fish", "-l priority"),
        ("doc/deckhand/font-licence", "Bitstream"),
    ];
    for (name, text) in wanted {
        assert!(std::fs::read_to_string(sandbox.path("share").join(name)).unwrap().contains(text), "{name}");
    }
}
