//! Criterion benchmarks of single layers: `cargo bench -p warpdevs-benches [FILTER]`.

mod heat;
mod phold;
mod queue;
mod state_saving;

use std::time::Duration;

use criterion::Criterion;

fn main() {
    let quick = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(200));
    let mut criterion = quick.measurement_time(Duration::from_secs(1)).configure_from_args();
    queue::bench(&mut criterion);
    phold::bench(&mut criterion);
    heat::bench(&mut criterion);
    state_saving::bench(&mut criterion);
    criterion.final_summary();
}
