//! The built-in examples, listed and written out.

use crate::program::Sandbox;

#[test]
fn the_list_has_every_model_with_its_parameters() {
    let list = Sandbox::new().succeed("examples").stdout;
    assert!(
        ["phold", "objects=8192", "devstone", "gpt", "heat", "life"].iter().all(|word| list.contains(word)),
        "{list}"
    );
}

#[test]
fn a_written_example_runs_like_the_built_in_one() {
    let sandbox = Sandbox::new();
    sandbox.succeed("examples life --into new");
    assert!(sandbox.path("new/life.pal").exists());
    assert_eq!(sandbox.stats("new/life.ma --until 1")["digest"], sandbox.stats("life --until 1")["digest"]);
}

#[test]
fn a_changed_copy_is_not_overwritten() {
    let sandbox = Sandbox::new();
    sandbox.write("heat.ma", "mine");
    sandbox.fail("examples heat", 1, &["heat.ma", "differs"]);
    assert_eq!(sandbox.read("heat.ma"), "mine");
}
