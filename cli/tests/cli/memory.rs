//! A run that cannot fit into the memory fails with a message, and is never aborted or killed.

use crate::program::Sandbox;

#[test]
fn a_size_that_cannot_fit_is_refused_before_it_is_built() {
    for (model, words) in [
        ("gpt --set instances=10000000", "40,000,000 atomic models need at least"),
        ("devstone --set width=5000 --set depth=5000", "atomic models need at least"),
        ("flow --set size=100000000", "atomic models need at least"),
        ("queues --set side=5000", "atomic models need at least"),
        ("circuit --set gates=100000000", "gates need at least"),
        ("sandpile --set side=10000", "the objects of sandpile need at least"),
        ("phold --transport simulated --workers 16384", "16384 LPs need at least"),
    ] {
        Sandbox::new().fail(&format!("run {model} --memory-limit 64M"), 1, &[words, "--memory-limit is 64"]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn the_limit_holds_while_the_objects_start() {
    // No estimate knows that these few objects start with half a gigabyte of events.
    let run = "run phold --set objects=2 --set events=20000000 --until 0 --memory-limit 32M";
    Sandbox::new().fail(run, 1, &["does not fit", "as it was built", "--memory-limit is 32"]);
}
