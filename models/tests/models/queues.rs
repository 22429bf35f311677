//! The closed queueing network against other simulators, against theory, and on several LPs.

use warpdevs_devs::{Flat, Time};
use warpdevs_kernel::{
    Report, Simulation,
    protocol::{Conservative, TimeWarp},
    transport::Simulated,
};
use warpdevs_models::{Queues, Routing};

fn run(queues: Queues, seconds: u64) -> Report {
    let network = queues.network().build().unwrap();
    Simulation::new(&Flat::new(&network, 1)).until(Time::from_secs(seconds)).run().unwrap()
}

fn counts(report: &Report) -> [u64; 2] {
    ["served", "checksum"].map(|name| report.counters.get(name).unwrap())
}

/// The first counts are those of xdevs.rs, and the others those of adevs.
#[test]
fn the_counts_are_those_of_other_simulators() {
    assert_eq!(counts(&run(Queues::default(), 3)), [28_467, 14_264_408_692]);
    assert_eq!(counts(&run(Queues::default(), 200)), [1_660_277, 829_688_846_691]);
    assert_eq!(counts(&run(Queues::default().side(10), 10_000)), [815_154, 407_605_461_679]);
}

#[test]
fn exponential_servers_have_the_throughput_of_gordon_and_newell() {
    for (side, jobs, routing) in [(5, 4, Routing::Torus), (5, 1, Routing::Random), (2, 2, Routing::Torus)] {
        let (servers, seconds) = (side * side, u64::from(400_000 / (side * side)));
        let report = run(Queues::default().side(side).jobs(jobs).least(Time::ZERO).routing(routing), seconds);
        let throughput = f64::from(servers * jobs) / f64::from(servers * jobs + servers - 1);
        let statistic = |name| report.counters.aggregate(name).unwrap();
        for (name, measured, theory) in [
            ("throughput", counts(&report)[0] as f64 / f64::from(servers) / seconds as f64, throughput),
            ("utilization", statistic("utilization").time_weighted_mean().unwrap(), throughput),
            // Little's law gives the sojourn time.
            ("sojourn", statistic("sojourn").mean().unwrap(), f64::from(jobs) / throughput),
        ] {
            assert!((measured / theory - 1.0).abs() < 0.01, "the {name} of {servers} is {measured}, not {theory}");
        }
    }
}

#[test]
fn several_lps_give_the_sequential_result() {
    let mut rollbacks = 0;
    for (least, routing) in [(100, Routing::Torus), (0, Routing::Random), (1000, Routing::Torus)] {
        let queues = Queues::default().side(8).least(Time::from_millis(least)).routing(routing);
        let (network, expected) = (queues.network().build().unwrap(), run(queues, 30));
        let flat = Flat::new(&network, 3);
        let simulation = || Simulation::new(&flat).until(Time::from_secs(30));
        let optimistic = simulation().protocol(TimeWarp::default()).transport(Simulated::new(3)).run().unwrap();
        let conservative = simulation().protocol(Conservative::default()).workers(3).run().unwrap();
        rollbacks += optimistic.statistics.rollbacks;
        for report in [optimistic, conservative] {
            assert_eq!((report.digest, counts(&report)), (expected.digest, counts(&expected)));
            assert!(report.counters.aggregates().eq(expected.counters.aggregates()));
        }
    }
    assert!(rollbacks > 0);
}
