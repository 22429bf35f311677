//! One model gives one digest, however it is run.

use crate::program::Sandbox;

#[test]
fn workers_alone_choose_the_protocol() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.stats("phold --until 1")["protocol"], "sequential");
    assert_eq!(sandbox.stats("phold --until 1 --workers 1")["protocol"], "sequential");
    assert_eq!(sandbox.stats("phold --until 1 --workers 2")["protocol"], "timewarp");
}
