//! Checkpoints: any bytes, and valid files with changes that the checksum does not show.

#![no_main]

use std::sync::LazyLock;

use warpdevs_devs::Flat;
use warpdevs_fuzz::{assert_no_panic, folder, network, patch, write};
use warpdevs_kernel::{Checkpoint, Model, Simulation, Time, transport::Simulated};
use warpdevs_models::Phold;

fn save(model: &impl Model) -> Vec<u8> {
    let path = folder().join("valid");
    Simulation::new(model).until(Time::from_secs(1)).checkpoint(&path, Time::NEVER).run().expect("a run");
    std::fs::read(path).expect("a checkpoint")
}

fn resume(model: &impl Model, valid: &[u8], patches: &[u8]) {
    let mut bytes = valid.to_vec();
    patch(&mut bytes, patches);
    let checksum = crc32fast::hash(&bytes[16..]);
    bytes[12..16].copy_from_slice(&checksum.to_le_bytes());
    if let Ok(checkpoint) = Checkpoint::read(write("patched", &bytes)) {
        let simulation = Simulation::new(model).until(Time::from_secs(2)).round_limit(8).resume(&checkpoint);
        assert_no_panic(simulation.transport(Simulated::new(1).patience(20)).run());
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    static KERNEL: LazyLock<Vec<u8>> = LazyLock::new(|| save(&Phold::default().objects(3)));
    static DEVS: LazyLock<Vec<u8>> = LazyLock::new(|| save(&Flat::new(network(), 1)));
    let _ = Checkpoint::read(write("any", bytes));
    resume(&Phold::default().objects(3), &KERNEL, bytes);
    resume(&Flat::new(network(), 1), &DEVS, bytes);
});
