//! The water-flow graphs, and what each method of partitioning makes of them.

use warpdevs_devs::{Entry, Flat, InOrder, Metrics, Network, Topic};
use warpdevs_kernel::{
    Partition, Report, Simulation, Time,
    partition::{Method, Partitioner},
    protocol::Window,
    transport::Simulated,
};
use warpdevs_models::{Flow, FlowShape};

fn flow(shape: FlowShape, size: u32) -> Network {
    Flow::default().shape(shape).size(size).network().build().unwrap()
}

/// Two waves under `window`.
fn run(network: &Network, partition: &Partition) -> Report {
    let model = Flat::with_partition(network, partition);
    let run = Simulation::new(&model).until(Time::from_secs(1)).protocol(Window::default());
    run.transport(Simulated::new(partition.lps())).run().unwrap()
}

fn share_of_optimum(partitioner: &Partitioner, partition: &Partition) -> f64 {
    let metrics = Metrics::of(partitioner.profile(), partition);
    metrics.theoretical_speedup / metrics.optimal_speedup
}

#[test]
fn there_are_about_as_many_models_as_asked_for() {
    for shape in [FlowShape::Grid, FlowShape::Tree] {
        for size in [300, 1000, 20_000] {
            let models = flow(shape, size).atomics().len() as f64;
            assert!((models / f64::from(size) - 1.0).abs() < 0.06, "{shape:?} of {size} has {models}");
        }
    }
    assert_eq!([FlowShape::Grid, FlowShape::Tree].map(|shape| flow(shape, 0).atomics().len()), [1, 14]);
}

#[test]
fn each_second_one_wave_passes_every_model_and_leaves_by_the_outlet() {
    for (shape, size, last_round) in [(FlowShape::Grid, 100, 18), (FlowShape::Tree, 1000, 57), (FlowShape::Grid, 1, 0)]
    {
        let (network, mut records) = (flow(shape, size), Vec::new());
        let model = Flat::new(&network, 1);
        let run = Simulation::new(&model).until(Time::from_secs(2));
        let report = run.run_into(&mut InOrder::new(&network, &mut records)).unwrap();
        assert_eq!(report.counters.get("internal_transitions"), Some(3 * network.atomics().len() as u64));
        let times: Vec<_> = records.iter().map(|record| (record.time.time(), record.time.round())).collect();
        assert_eq!(times, [0, 1, 2].map(|second| (Time::from_secs(second), last_round)));
    }
}

#[test]
fn no_water_is_lost_on_the_way() {
    for shape in [FlowShape::Grid, FlowShape::Tree] {
        let mut builder = Flow::default().shape(shape).size(1000).network();
        builder.listen(Topic::Inputs);
        let (network, mut records) = (builder.build().unwrap(), Vec::new());
        let model = Flat::new(&network, 1);
        Simulation::new(&model).until(Time::ZERO).run_into(&mut InOrder::new(&network, &mut records)).unwrap();
        let mut by_round = vec![0.0; records.last().unwrap().value.round() as usize + 1];
        for record in &records {
            if let Entry::Input { value, .. } | Entry::Output { value, .. } = record.value.entry() {
                by_round[record.value.round() as usize] += *value.get::<f64>().unwrap();
            }
        }
        assert!(by_round.iter().all(|water| (water / by_round[0] - 1.0).abs() < 1e-12), "{shape:?}: {by_round:?}");
    }
}

#[test]
fn the_grids_optimum_is_that_of_equations_7_and_8() {
    let (side, parts) = (30_u32, 4);
    let network = flow(FlowShape::Grid, side * side);
    let speedup = |bag: u32| f64::from(bag) / f64::from(bag.div_ceil(parts));
    let expected = (2.0 * (1..side).map(speedup).sum::<f64>() + speedup(side)) / f64::from(2 * side - 1);
    let metrics = Metrics::of(Partitioner::new(&network).profile(), &network.default_partition(parts));
    assert!((metrics.optimal_speedup - expected).abs() < 1e-12);
}

#[test]
fn on_the_grid_activity_nears_the_optimum_at_a_third_of_randoms_messages() {
    let network = flow(FlowShape::Grid, 20_000);
    let partitioner = Partitioner::new(&network);
    let [random, multilevel, activity] =
        [Method::Random, Method::Multilevel, Method::Activity].map(|method| partitioner.partition(method, 4).unwrap());
    assert!(share_of_optimum(&partitioner, &multilevel) < 0.5);
    assert!(share_of_optimum(&partitioner, &activity) >= 0.9);

    let random = run(&network, &random);
    for report in [run(&network, &multilevel), run(&network, &activity)] {
        assert!(3 * report.statistics.remote_messages <= random.statistics.remote_messages);
        assert_eq!(report.digest, random.digest);
    }
}

#[test]
fn on_the_tree_activity_is_no_worse_than_multilevel() {
    for (size, parts) in [(1000, 2), (1000, 4), (1000, 8), (20_000, 4)] {
        let network = flow(FlowShape::Tree, size);
        let partitioner = Partitioner::new(&network);
        let share = |method| share_of_optimum(&partitioner, &partitioner.partition(method, parts).unwrap());
        assert!(share(Method::Activity) >= share(Method::Multilevel), "{size} models, {parts} parts");
    }
}

#[test]
fn a_short_profile_ends_when_the_waves_repeat_and_a_long_one_when_told() {
    let network = flow(FlowShape::Grid, 25);
    let waves = |partitioner: Partitioner| partitioner.profile().cycles().len() / 9;
    assert_eq!(waves(Partitioner::new(&network)), 2);
    assert_eq!(waves(Partitioner::new(&network).until(Time::ZERO)), 1);
    assert_eq!(waves(Partitioner::new(&network).profile_until(Time::from_secs(9))), 10);
}
