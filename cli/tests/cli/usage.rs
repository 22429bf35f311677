//! A wrong command line has status 2, and says what would be right.

use crate::program::Sandbox;

#[test]
fn an_unknown_name_lists_the_known_ones() {
    let sandbox = Sandbox::new();
    for command in ["run", "compare"] {
        sandbox.fail(&format!("{command} phold --protocol optimistic"), 2, &["optimistic", "timewarp", "window"]);
        sandbox.fail(&format!("{command} phold --workers 2 --option lazy=1"), 2, &["`lazy`", "cancellation"]);
        sandbox.fail(&format!("{command} phold --set object=5"), 2, &["`object`", "objects, events, remote"]);
        sandbox.fail(&format!("{command} pold"), 2, &["pold", "phold", "heat"]);
    }
}

#[test]
fn a_wrong_value_is_named() {
    let sandbox = Sandbox::new();
    for (arguments, words) in [
        ("phold --set remote=1.5", "from 0 to 1"),
        ("phold --set remote=nan", "from 0 to 1"),
        ("phold --set objects=1000000 --set events=1000000", "`events`"),
        ("phold --set objects", "KEY=VALUE"),
        ("devstone --set kind=LO", "HOmod"),
        ("devstone --set width=100000 --set depth=100000", "atomic models"),
        ("phold --workers 2 --option cancellation=eager", "aggressive or lazy"),
        ("phold --workers 0", "--workers"),
        ("phold --protocol sequential --workers 2", "one worker"),
        ("phold --until -1", "seconds"),
        ("phold --memory-limit lots", "256M"),
        ("phold --checkpoint-every 1", "--checkpoint"),
        ("phold --checkpoint saved --checkpoint-every 0", "above zero"),
        ("phold -q 0.5", "CD++"),
        ("heat --set size=3", "`size`"),
        ("heat --tile 0", "--tile"),
    ] {
        sandbox.fail(&format!("run {arguments}"), 2, &[words]);
    }
}

#[test]
fn help_shows_examples_on_standard_output() {
    for command in ["", "run", "compare", "examples"] {
        assert!(Sandbox::new().succeed(&format!("{command} --help")).stdout.contains("Examples:\n  warpdevs"));
    }
}

#[test]
fn completions_know_the_flags() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(Sandbox::new().succeed(&format!("completions {shell}")).stdout.contains("checkpoint-every"));
    }
}
