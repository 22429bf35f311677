//! GPT against queueing theory, and on several LPs.

use warpdevs_devs::{Entry, Flat, Hierarchical, InOrder};
use warpdevs_kernel::{
    LpId, Partition, Simulation,
    partition::{Method, Partitioner},
    protocol::{Conservative, NoTime, TimeWarp},
    transport::Simulated,
};
use warpdevs_models::Gpt;

#[test]
fn the_transducer_reports_the_figures_of_a_d_m_1_queue() {
    let (network, mut records) = (Gpt::default().instances(1).jobs(100_000).network().build().unwrap(), Vec::new());
    let report = Simulation::new(&Flat::new(&network, 1)).run_into(&mut InOrder::new(&network, &mut records)).unwrap();
    assert_eq!(report.counters.get("solved_jobs"), Some(100_000));

    // An arrival finds the CPU busy with the probability s = exp(-(1 - s) / 0.8), and stays for 0.8 / (1 - s).
    let busy = (0..200).fold(0.5_f64, |s, _| (-(1.0 - s) / 0.8).exp());
    let expected = [("throughput", 1.0), ("usage", 0.8), ("turnaround", 0.8 / (1.0 - busy))];
    for (record, (name, theory)) in records[records.len() - 3..].iter().zip(expected) {
        let Entry::Output { port, value, .. } = record.value.entry() else { panic!("{record:?}") };
        let measured = *value.get::<f64>().unwrap();
        assert_eq!(network.port(*port).name(), name);
        assert!((measured / theory - 1.0).abs() < 0.05, "{name} is {measured}, not {theory}");
    }
}

#[test]
fn instances_that_are_split_between_lps_give_the_sequential_digest() {
    let network = Gpt::default().instances(5).jobs(60).work_ns(10).network().build().unwrap();
    let partition = Partition::from_owners(3, (0..20).map(LpId::new).collect());
    let (flat, hierarchical) =
        (Flat::with_partition(&network, &partition), Hierarchical::with_partition(&network, &partition));
    let sequential = |seed| Simulation::new(&Flat::new(&network, 1)).seed(seed).run().unwrap().digest;

    let optimistic = Simulation::new(&flat).protocol(TimeWarp::default()).transport(Simulated::new(3)).run().unwrap();
    let conservative = Simulation::new(&flat).protocol(Conservative::default()).workers(3).run().unwrap();
    let unordered = Simulation::new(&hierarchical).protocol(NoTime::default()).workers(3).run().unwrap();
    assert!(optimistic.statistics.rollbacks > 0);
    assert_eq!([optimistic.digest, conservative.digest, unordered.digest], [sequential(0); 3]);
    assert_ne!(sequential(0), sequential(1));
}

#[test]
fn the_graph_methods_keep_independent_instances_whole() {
    let network = Gpt::default().network().build().unwrap();
    let partitioner = Partitioner::new(&network);
    for method in [Method::Multilevel, Method::Activity] {
        let partition = partitioner.partition(method, 4).unwrap();
        assert_eq!(
            (partitioner.graph().cut(&partition), partitioner.graph().balance(&partition)),
            (0, 1.0),
            "{method}"
        );
    }
}
