//! Atomic models that cannot be undone, among others that speculate.

use std::sync::{Arc, Mutex};

use serde::{Deserialize, Serialize};
use warpdevs_devs::{Atomic, Bag, Component, Context, Coupled, Flat, Network, Outputs, Port, Time};
use warpdevs_kernel::{
    Model, Simulation,
    partition::{Method, Partitioner},
    protocol::TimeWarp,
    transport::Simulated,
};

use crate::{
    atomics::{IN, OUT, secs},
    random_model::Mixer,
    runs::{Run, Simulator},
};

type Paper = Arc<Mutex<Vec<(Time, u64)>>>;

/// Prints its inputs on paper, which is no part of its state, and passes their sum on a second later.
#[derive(Serialize, Deserialize)]
struct Printer {
    #[serde(skip)]
    paper: Paper,
    sum: Option<u64>,
}

impl Clone for Printer {
    fn clone(&self) -> Self {
        panic!("a printer was cloned")
    }
}

impl Atomic for Printer {
    const PORTS: &[Port] = &[IN.port(), OUT.port()];

    fn time_advance(&self) -> Time {
        self.sum.map_or(Time::NEVER, |_| secs(1))
    }

    fn output(&self, outputs: &mut Outputs) {
        outputs.send(OUT, self.sum.unwrap());
    }

    fn internal(&mut self, _: &mut Context) {
        self.sum = None;
    }

    fn external(&mut self, _: Time, bag: &Bag, context: &mut Context) {
        self.paper.lock().unwrap().extend(bag.get(IN).map(|&value| (context.now(), value)));
        self.sum = Some(bag.get(IN).sum());
    }
}

/// A ring of mixers, with a printer that hears all of them and feeds the first.
fn office(restrict: fn(Component) -> Component) -> (Network, Paper) {
    let (mut top, paper) = (Coupled::new(), Paper::default());
    let own = paper.clone();
    top.add("printer", restrict(Component::new(move || Printer { paper: own.clone(), sum: None })));
    for number in 0..24 {
        top.add(&format!("m{number}"), Mixer::new(number));
    }
    for number in 0..24 {
        top.link(&format!("x@m{number}"), &format!("a@m{}", (number + 1) % 24));
        top.link(&format!("y@m{number}"), "in@printer");
    }
    top.link("out@printer", "b@m0");
    (Network::new(top).unwrap(), paper)
}

#[test]
fn an_irreversible_model_makes_each_transition_once_while_its_neighbours_roll_back() {
    let (network, paper) = office(Component::irreversible);
    let printed = || std::mem::take(&mut *paper.lock().unwrap());
    let sequential = Run { until: secs(8), ..Run::sequential(&network) };
    let (digest, expected, mut rollbacks) = (sequential.go().report().digest, printed(), 0);
    assert!(expected.len() > 20);
    for run in (0..2).flat_map(|seed| sequential.in_every_way(seed)) {
        let outcome = run.go();
        assert_eq!((outcome.report().digest, printed()), (digest, expected.clone()), "{:?}", run.way);
        if matches!(run.way.0, Simulator::Flat) {
            rollbacks += outcome.report().statistics.rollbacks;
        }
    }
    assert!(rollbacks > 0);

    Partitioner::new(&network).partition(Method::Activity, 2).unwrap();
    assert_eq!(printed(), []);
}

#[test]
fn a_pinned_model_refuses_a_checkpoint_by_its_name() {
    let (folder, (network, _)) = (tempfile::tempdir().unwrap(), office(Component::pinned));
    let path = folder.path().join("office");
    let error = Run { until: secs(2), save_to: Some(&path), ..Run::sequential(&network) }.go().report.unwrap_err();
    assert!(error.to_string().contains("top.printer"), "{error}");
}

#[test]
fn a_layout_for_balancing_has_blocks_to_move_and_the_same_result() {
    let mut top = Coupled::new();
    for number in 0..160 {
        top.add(&format!("m{number}"), Mixer::new(number));
    }
    (1..160).for_each(|number| top.link(&format!("x@m{}", number - 1), &format!("a@m{number}")));
    let network = Network::new(top).unwrap();
    let flat = Flat::for_balancing(&network, &network.default_partition(2));
    assert!(flat.objects() >= 16 && Flat::new(&network, 2).objects() < 8);
    let simulation = Simulation::new(&flat).until(secs(8)).balance();
    let report = simulation.transport(Simulated::new(2)).protocol(TimeWarp::default()).run().unwrap();
    assert_eq!(report.digest, Run { until: secs(8), ..Run::sequential(&network) }.go().report().digest);
}
