//! What the processors of the hierarchical simulator send.
//!
//! The model has the shape of Troccoli and Wainer's heat diffusion, with an atomic model for each cell of a wrapped
//! surface. The partition is their Figure 7: the generators and one quadrant on LP 0, and a quadrant on each other LP.

use std::collections::BTreeMap;

use warpdevs_devs::{Coupled, Entry, Message, MessageKind, Network, Processor, Sorting, Topic};
use warpdevs_kernel::{LpId, Partition};

use crate::{
    atomics::{Relay, Script},
    random_model::{Mixer, UNTIL},
    runs::{Outcome, Run, Simulator, Under},
};

const SIDE: u32 = 6;

fn heat() -> (Network, Partition) {
    let (mut surface, mut owners) = (Coupled::new(), Vec::new());
    let cells = || (0..SIDE).flat_map(|row| (0..SIDE).map(move |column| (row, column)));
    for (row, column) in cells() {
        surface.add(&format!("{row},{column}"), Mixer::new((row * SIDE + column).into()));
        owners.push(LpId::new(2 * row / SIDE + 2 * (2 * column / SIDE)));
    }
    for ((row, column), offset) in cells().flat_map(|cell| (0..9).map(move |offset| (cell, offset))) {
        let neighbour = ((row + SIDE - 1 + offset / 3) % SIDE, (column + SIDE - 1 + offset % 3) % SIDE);
        surface.link(&format!("x@{row},{column}"), &format!("a@{},{}", neighbour.0, neighbour.1));
    }
    surface.input::<u64>("in");
    ["b@1,1", "b@4,4", "b@4,5"].into_iter().for_each(|cell| surface.link("in", cell));

    let mut top = Coupled::new();
    top.add("surface", surface);
    for generator in ["heat", "cold"] {
        top.add(generator, Script::new(&[(1, &[1]), (3, &[2])]));
        top.link(&format!("out@{generator}"), "in@surface");
        owners.push(LpId::new(0));
    }
    let mut builder = Network::builder(top);
    builder.listen(Topic::Messages);
    (builder.build().unwrap(), Partition::from_owners(4, owners))
}

fn run_heat(simulator: Simulator, under: Under) -> Outcome {
    let (network, partition) = heat();
    Run { way: (simulator, under), partition, until: UNTIL, ..Run::sequential(&network) }.go()
}

fn messages(outcome: &Outcome) -> impl Iterator<Item = &Message> {
    outcome.records.iter().filter_map(|record| match record.value.entry() {
        Entry::Message(message) => Some(message),
        _ => None,
    })
}

#[test]
fn one_output_crosses_to_each_lp_at_most_once() {
    for sorting in [Sorting::Master, Sorting::Direct] {
        let outcome = run_heat(Simulator::Hierarchical(sorting), Under::NoTime);
        // The values of one bag differ, so the round, the port and the value tell an output.
        let mut crossings: BTreeMap<_, Vec<LpId>> = BTreeMap::new();
        for record in &outcome.records {
            if let Entry::Message(message) = record.value.entry()
                && let Some(content) = message.content()
                && message.is_remote()
            {
                let output =
                    (record.time, content.0, *content.1.get::<u64>().unwrap(), message.kind == MessageKind::Input);
                crossings.entry(output).or_default().push(message.to.lp());
            }
        }
        for ((.., is_input), mut lps) in crossings.clone() {
            lps.sort();
            // Both generators give the same value, and each has two receivers on LP 3.
            assert!(
                if is_input { lps == [LpId::new(3); 2] } else { lps.is_sorted_by(|a, b| a < b) },
                "{sorting:?}: {lps:?}"
            );
        }
        assert!(crossings.values().any(|lps| lps.len() == 3), "a corner reaches all other LPs");
    }
}

#[test]
fn only_direct_sorting_goes_from_slave_to_slave() {
    let between_slaves = |sorting, kind| {
        let outcome = run_heat(Simulator::Hierarchical(sorting), Under::NoTime);
        let slaves =
            |message: &Message| matches!((message.from, message.to), (Processor::Slave(..), Processor::Slave(..)));
        messages(&outcome).filter(|message| message.kind == kind && slaves(message)).count()
    };
    for kind in [MessageKind::Output, MessageKind::Sorted] {
        assert!(between_slaves(Sorting::Master, kind) == 0 && between_slaves(Sorting::Direct, kind) > 0);
    }
}

#[test]
fn the_counts_are_those_of_the_log_and_the_flat_simulator_needs_fewer() {
    let (hierarchical, flat) =
        (run_heat(Simulator::Hierarchical(Sorting::Direct), Under::TimeWarp), run_heat(Simulator::Flat, Under::Window));
    for (kind, remote) in MessageKind::ALL.iter().flat_map(|&kind| [(kind, false), (kind, true)]) {
        let logged = messages(&hierarchical).filter(|message| (message.kind, message.is_remote()) == (kind, remote));
        assert_eq!(logged.count() as u64, hierarchical.counter(kind.counter(remote)), "{kind}");
        // Between LPs, the flat simulator sends inputs and nothing else.
        assert_eq!(flat.counter(kind.counter(true)) > 0, kind == MessageKind::Input);
    }
    let total = |outcome: &Outcome, remote| {
        MessageKind::ALL.iter().map(|kind| outcome.counter(kind.counter(remote))).sum::<u64>()
    };
    assert!([false, true].iter().all(|&remote| total(&flat, remote) < total(&hierarchical, remote)));
}

#[test]
fn the_messages_of_a_small_model_are_those_of_the_abstract_simulator() {
    let mut top = Coupled::new();
    top.add("script", Script::new(&[(1, &[7])]));
    top.add("relay", Relay::default());
    top.link("out@script", "in@relay");
    let mut builder = Network::builder(top);
    builder.listen(Topic::Messages);
    let network = builder.build().unwrap();
    let way = (Simulator::Hierarchical(Sorting::Master), Under::Sequential);
    let outcome = Run { way, ..Run::sequential(&network) }.go();

    let name = |processor: Processor| processor.component().map_or("root", |id| network.component(id).name());
    let log: Vec<_> = messages(&outcome).map(|message| format!("{} {}", message.kind, name(message.to))).collect();
    let start = "I top, I relay, I script, done top, done top, done root";
    let first =
        "@ top, @ script, y top, done top, done root, q relay, * top, * relay, * script, done top, done top, done root";
    let second = "@ top, @ relay, y top, done top, done root, * top, * relay, done top, done root";
    assert_eq!(log.join(", "), [start, first, second].join(", "));
}
