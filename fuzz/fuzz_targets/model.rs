//! Model files, macros, rules, and files of events, values and variables. What loads and is small also runs.

#![no_main]

use warpdevs_celldevs::cdpp::Loader;
use warpdevs_devs::Flat;
use warpdevs_fuzz::{assert_no_panic, write};
use warpdevs_kernel::{Simulation, Time, transport::Simulated};

/// Form feeds part the input into these files.
const FILES: [&str; 6] = ["model.ma", "events.ev", "macros.inc", "cells.val", "cells.map", "cells.var"];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut parts = bytes.split(|&byte| byte == b'\x0c');
    let [model, events, ..] = FILES.map(|name| write(name, parts.next().unwrap_or_default()));
    let model = match Loader::new(&warpdevs_models::atomic_types()).events(events).load(model) {
        Ok(model) => model,
        Err(problems) => return assert!(!problems.to_string().is_empty()),
    };
    let (builder, contents) = model.into_parts();
    if contents.spaces().iter().all(|space| space.cells() <= 200)
        && let Ok(network) = builder.build()
    {
        let flat = Flat::new(&network, 1);
        let simulation = Simulation::new(&flat).until(Time::from_secs(2)).round_limit(8);
        assert_no_panic(simulation.transport(Simulated::new(1).patience(12)).run());
    }
});
