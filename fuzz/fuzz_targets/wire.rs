//! Messages between processes: one batch of a run arrives changed or cut short. The run may fail, but it must return.

#![no_main]

use std::time::Duration;

use warpdevs_devs::Flat;
use warpdevs_fuzz::{network, patch};
use warpdevs_kernel::{
    Error, LpId, Simulation, Time,
    protocol::{Step, TimeWarp},
    transport::{Batch, Endpoint, Simulated, Start, Transport, Worker},
};

/// Which batch of each LP is damaged, how many bytes it loses, and how it is patched.
#[derive(Clone)]
struct Damage {
    countdown: u8,
    cut: u8,
    patches: Vec<u8>,
}

impl Transport for Damage {
    fn lps(&self) -> u32 {
        2
    }

    fn run(&self, start: &Start<'_, '_>) -> Result<(), Error> {
        Simulated::new(2).patience(400).run(&|lp| Box::new(Damaged(start(lp), self.clone())))
    }
}

struct Damaged<'a>(Box<dyn Worker + 'a>, Damage);

impl Worker for Damaged<'_> {
    fn step(&mut self, endpoint: &mut dyn Endpoint) -> Step {
        self.0.step(&mut Line(endpoint, &mut self.1))
    }
}

struct Line<'a>(&'a mut dyn Endpoint, &'a mut Damage);

impl Endpoint for Line<'_> {
    fn send(&mut self, to: LpId, batch: Batch) {
        let Self(endpoint, damage) = self;
        damage.countdown = damage.countdown.wrapping_sub(1);
        if damage.countdown > 0 {
            return endpoint.send(to, batch);
        }
        let mut bytes = Vec::new();
        batch.encode(&mut bytes).expect("a batch that encodes");
        patch(&mut bytes, &damage.patches);
        bytes.truncate(bytes.len().saturating_sub(damage.cut.into()));
        endpoint.send(to, Batch::from_bytes(batch.sender(), bytes));
    }

    fn receive(&mut self) -> Option<Batch> {
        self.0.receive()
    }

    fn now(&self) -> Duration {
        self.0.now()
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let &[countdown, cut, ref patches @ ..] = bytes else { return };
    let flat = Flat::new(network(), 2);
    let simulation = Simulation::new(&flat).until(Time::from_millis(600)).round_limit(8).protocol(TimeWarp::default());
    let _ = simulation.transport(Damage { countdown, cut, patches: patches.to_vec() }).run();
});
