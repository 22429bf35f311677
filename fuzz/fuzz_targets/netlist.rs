//! Netlists. One that is accepted must run without a fault, and must be read again from what it displays.

#![no_main]

use warpdevs_kernel::{Simulation, Time};
use warpdevs_models::{Circuit, Netlist};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(netlist) = Netlist::parse("fuzz.bench", bytes) else { return };
    assert_eq!(Netlist::parse("again.bench", netlist.to_string().as_bytes()).as_ref(), Ok(&netlist));
    let circuit = Circuit::new(netlist);
    Simulation::new(&circuit).until(Circuit::PERIOD + Time::from_nanos(20)).run().unwrap();
});
