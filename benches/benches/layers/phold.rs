//! PHOLD sparse, a tenth as long, under each protocol.

use criterion::{Criterion, Throughput};
use warpdevs_kernel::{
    Simulation, Time,
    protocol::{Conservative, TimeWarp, Window},
};
use warpdevs_models::Phold;

pub(crate) fn bench(criterion: &mut Criterion) {
    let model = Phold::default();
    let simulation = || Simulation::new(&model).until(Time::from_secs(100));
    let mut group = criterion.benchmark_group("phold");
    group.throughput(Throughput::Elements(simulation().run().unwrap().statistics.committed_events));
    group.bench_function("sequential", |run| run.iter(|| simulation().run().unwrap()));
    let parallel = || simulation().workers(2);
    group.bench_function("timewarp", |run| run.iter(|| parallel().protocol(TimeWarp::default()).run().unwrap()));
    group
        .bench_function("conservative", |run| run.iter(|| parallel().protocol(Conservative::default()).run().unwrap()));
    group.bench_function("window", |run| run.iter(|| parallel().protocol(Window::default()).run().unwrap()));
}
