//! Parallelism and theoretical speedup, and the profile that partitions go by.

use warpdevs_devs::{Coupled, Meter, Metrics, Network, Sample, Topic};
use warpdevs_kernel::{
    LpId, Partition, Random,
    partition::{Method, Partitioner},
};

use crate::{
    atomics::{IN, OUT, Relay, Script},
    random_model::{UNTIL, describe},
    runs::{Outcome, Run, Under, WAYS},
};

fn metered(top: Coupled) -> Network {
    let mut builder = Network::builder(top);
    builder.listen(Topic::Load);
    builder.build().unwrap()
}

/// Some seeds give couplings that form a loop, and so no model.
fn random_networks() -> impl Iterator<Item = (u64, Network)> {
    let network = |seed| {
        let (_, mut builder) = describe(Random::new(seed, 0), true);
        builder.listen(Topic::Load);
        Some((seed, builder.build().ok()?))
    };
    (0..).filter_map(network).take(40)
}

fn metrics(outcome: &Outcome, lps: u32) -> Metrics {
    let mut meter = Meter::new(lps);
    meter.record(&outcome.records);
    meter.finish()
}

fn measure(network: &Network, lps: u32, owners: &[u32]) -> Metrics {
    let partition = Partition::from_owners(lps, owners.iter().copied().map(LpId::new).collect());
    metrics(&Run { way: WAYS[1], partition, ..Run::sequential(network) }.go(), lps)
}

fn course(metrics: &Metrics, metric: fn(&Sample) -> f64) -> Vec<f64> {
    metrics.over_time.iter().map(metric).collect()
}

/// Figure 3 of Herbez, Ramat and Quesnel: the bags are (M1, M2) and (M3), then (M4) and (M5), and then (M6).
fn figure_3() -> Coupled {
    let mut top = Coupled::new();
    let [m1, m2, m3] = ["m1", "m2", "m3"].map(|name| top.add(name, Script::new(&[(0, &[1])])));
    let [m4, m5, m6] = ["m4", "m5", "m6"].map(|name| top.add(name, Relay::default()));
    for (from, to) in [(m1, m4), (m2, m4), (m3, m5), (m4, m6), (m5, m6)] {
        top.connect(from.output(OUT), to.input(IN));
    }
    top
}

#[test]
fn the_example_of_figure_3_has_the_speedups_of_the_paper() {
    let metrics = measure(&metered(figure_3()), 2, &[0, 0, 1, 0, 1, 1]);
    assert_eq!(course(&metrics, |sample| sample.theoretical_speedup), [1.5, 2.0, 1.0]);
    assert_eq!((metrics.theoretical_speedup, metrics.optimal_speedup), (1.5, 1.5));
    // Receivers make transitions too: 3 and 2 in the first cycle, 1 and 2 in the second.
    assert_eq!(course(&metrics, |sample| sample.parallelism), [5.0 / 6.0, 3.0 / 4.0, 1.0 / 2.0]);
}

#[test]
fn the_speedup_is_a_mean_over_times_and_not_over_cycles() {
    let mut top = figure_3();
    top.add("late", Script::new(&[(5, &[])]));
    assert_eq!(measure(&metered(top), 2, &[0, 0, 1, 0, 1, 1, 0]).theoretical_speedup, (1.5 + 1.0) / 2.0);
}

#[test]
fn parallelism_is_one_for_an_even_load_and_least_with_one_lp_busy() {
    let mut top = Coupled::new();
    (0..8).for_each(|number| _ = top.add(&format!("clock{number}"), Script::new(&[(1, &[][..]); 3])));
    let network = metered(top);
    let figures = |metrics: Metrics| (metrics.parallelism, metrics.theoretical_speedup, metrics.optimal_speedup);
    assert_eq!(figures(measure(&network, 4, &[0, 1, 2, 3, 0, 1, 2, 3])), (1.0, 4.0, 4.0));
    assert_eq!(figures(measure(&network, 4, &[2; 8])), (0.25, 1.0, 4.0));
}

#[test]
fn a_long_run_has_few_samples_that_cover_every_cycle() {
    let mut top = Coupled::new();
    top.add("long", Script::new(&[(1, &[][..]); 3001]));
    top.add("short", Script::new(&[(1, &[][..]); 1000]));
    let metrics = measure(&metered(top), 2, &[0, 1]);
    assert_eq!(metrics.over_time.len(), 376);
    assert_eq!(metrics.over_time.iter().map(|sample| sample.cycles).sum::<u64>(), 3001);
    assert_eq!(course(&metrics, |sample| sample.theoretical_speedup), [vec![2.0; 125], vec![1.0; 251]].concat());
    assert_eq!(metrics.over_time[125].time, 1001.0);
}

#[test]
fn every_protocol_and_simulator_gives_the_metrics_of_the_sequential_profile() {
    let (mut rollbacks, mut uneven) = (0, 0);
    for (seed, network) in random_networks() {
        let partitioner = Partitioner::new(&network).profile_until(UNTIL);
        for run in (Run { until: UNTIL, ..Run::sequential(&network) }).in_every_way(seed).filter(is_parallel) {
            let (outcome, expected) = (run.go(), Metrics::of(partitioner.profile(), &run.partition));
            assert_eq!(metrics(&outcome, run.partition.lps()), expected, "model {seed}, {:?}", run.way);
            rollbacks += outcome.report().statistics.rollbacks;
            uneven += u32::from(
                1.0 < expected.theoretical_speedup && expected.theoretical_speedup < expected.optimal_speedup,
            );
        }
    }
    assert!(rollbacks > 0 && uneven > 0);
}

fn is_parallel(run: &Run) -> bool {
    !matches!(run.way.1, Under::Sequential)
}

#[test]
fn no_method_changes_the_digest() {
    for (seed, network) in random_networks() {
        let (sequential, partitioner) = (Run { until: UNTIL, ..Run::sequential(&network) }, Partitioner::new(&network));
        let (digest, partitioner) = (sequential.go().report().digest, partitioner.until(UNTIL));
        for (&method, way) in Method::ALL.iter().zip([1, 3, 4, 6, 8]) {
            let run =
                Run { way: WAYS[way], partition: partitioner.partition(method, 3).unwrap(), ..sequential.clone() };
            assert_eq!(run.go().report().digest, digest, "model {seed}, {method}");
        }
    }
}

#[test]
fn the_profile_counts_the_values_on_each_coupling() {
    let network = metered(figure_3());
    let traffic = Partitioner::new(&network).profile().traffic();
    let edges: Vec<_> = traffic.edges().map(|(from, to, values)| (from.get(), to.get(), values)).collect();
    assert_eq!(edges, [(0, 3, 1), (1, 3, 1), (2, 4, 1), (3, 5, 2), (4, 5, 1)]);
}

#[test]
fn a_zero_delay_loop_ends_the_profile() {
    let mut top = Coupled::new();
    let (start, echo) = (top.add("start", Script::new(&[(0, &[1])])), top.add("echo", Relay::default()));
    top.connect(start.output(OUT), echo.input(IN));
    top.connect(echo.output(OUT), echo.input(IN));
    let network = metered(top);
    let partitioner = Partitioner::new(&network);
    assert_eq!(partitioner.partition(Method::Activity, 2).unwrap().objects(), 2);
    assert!(partitioner.profile().cycles().len() > 1000);
}
