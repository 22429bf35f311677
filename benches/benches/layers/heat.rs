//! The heat example, loaded from its model file and run through every layer.

use criterion::{Criterion, Throughput};
use warpdevs_celldevs::{Tiling, cdpp::Loader};
use warpdevs_devs::Flat;
use warpdevs_kernel::{
    Report, Simulation, Time,
    protocol::{Protocol, Sequential, TimeWarp},
};
use warpdevs_models::{EXAMPLES, atomic_types};

fn heat(protocol: impl Protocol, workers: u32) -> Report {
    let text = EXAMPLES.iter().find(|example| example.name() == "heat").unwrap().text();
    let model = Loader::new(&atomic_types()).tiling(Tiling::for_workers(workers)).load_text("heat.ma", text).unwrap();
    let network = model.into_parts().0.build().unwrap();
    let flat = Flat::new(&network, workers);
    Simulation::new(&flat).until(Time::from_secs(600)).protocol(protocol).workers(workers).run().unwrap()
}

pub(crate) fn bench(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("heat");
    group.throughput(Throughput::Elements(heat(Sequential, 1).counters.get("cell_updates").unwrap()));
    group.bench_function("sequential", |run| run.iter(|| heat(Sequential, 1)));
    group.bench_function("timewarp", |run| run.iter(|| heat(TimeWarp::default(), 2)));
}
