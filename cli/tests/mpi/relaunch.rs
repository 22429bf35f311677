//! Tests whose own code runs on the ranks.

use std::{env, path::PathBuf, thread};

use warpdevs_kernel::transport::World;

use crate::job::{Folder, Outcome};

/// Starts the calling test again on that many ranks, where `body` runs and this returns nothing.
pub(crate) fn relaunch(ranks: u32, body: impl FnOnce(World)) -> Option<Outcome> {
    if is_rank() {
        body(World::join().unwrap());
        return None;
    }
    let (test, arguments) = this_test();
    Some(Folder::new().start(&[(ranks, &test, &arguments)]).finish())
}

pub(crate) fn is_rank() -> bool {
    ["OMPI_COMM_WORLD_RANK", "PMI_RANK"].iter().any(|name| env::var_os(name).is_some())
}

/// The program and the arguments that run the calling test.
pub(crate) fn this_test() -> (PathBuf, String) {
    (env::current_exe().unwrap(), format!("--exact {} --nocapture", thread::current().name().unwrap()))
}

/// Runs `body` on each of that many ranks, and asserts that it passed on all.
pub(crate) fn on_ranks(ranks: u32, body: impl FnOnce(&World)) {
    if let Some(Outcome { status, stdout, stderr }) = relaunch(ranks, |world| body(&world)) {
        assert_eq!((status, stdout.matches("1 passed").count()), (Some(0), ranks as usize), "{stdout}{stderr}");
    }
}
