//! Building a network: its numbers, its graph, and what it refuses.

use std::sync::{
    Arc,
    atomic::{AtomicU32, Ordering},
};

use warpdevs_devs::{AtomicId, Component, ComponentRef, Coupled, Flat, Flaw, Hierarchical, In, Network, Ports, Time};
use warpdevs_kernel::{
    LpId, Model, ObjectId, Partition, Simulation,
    partition::{Method, Partitioner},
};

use crate::{
    atomics::{IN, OUT, Relay, Script, secs},
    runs::Run,
};

/// The error for a mistake two levels down, in a model that has a relay and an input.
fn refusal(mistake: impl FnOnce(&mut Coupled)) -> String {
    let mut inner = Coupled::new();
    inner.input::<u64>("in");
    inner.add("relay", Relay::default());
    mistake(&mut inner);
    let (mut middle, mut top) = (Coupled::new(), Coupled::new());
    middle.add("inner", inner);
    top.add("middle", middle);
    let error = Network::new(top).err().unwrap();
    assert_eq!(error.path, "top.middle.inner");
    error.flaw.to_string()
}

#[test]
fn a_bad_coupling_is_refused_with_the_path() {
    assert_eq!(refusal(|model| model.link("in", "on@relay")), "`relay` has no input port `on` (it has in)");
    assert_eq!(refusal(|model| model.link("in@relay", "in@relay")), "`relay` has no output port `in` (it has out)");
    assert_eq!(refusal(|model| model.link("out@relay", "in")), "the model has no output port `in`");
    assert_eq!(refusal(|model| model.link("in", "in@delay")), "there is no component `delay` (it has relay)");
    let by_name = |model: &mut Coupled| {
        model.output::<f64>("result");
        model.link("out@relay", "result");
    };
    assert_eq!(refusal(by_name), "the port `result` carries f64, not u64");
    let by_handle = |model: &mut Coupled| {
        let (source, other) = (model.input::<f64>("real"), model.add("other", Relay::default()));
        model.connect(source, other.input(In::new("in")));
    };
    assert_eq!(refusal(by_handle), "the port `in@other` carries u64, not f64");
    let foreign = Coupled::new().add("relay", Relay::default());
    assert_eq!(refusal(|model| model.connect(foreign.output(OUT), foreign.input(IN))), Flaw::ForeignHandle.to_string());
}

#[test]
fn a_duplicate_name_is_refused_with_the_path() {
    assert_eq!(refusal(|model| _ = model.add("relay", Coupled::new())), "there are two components named `relay`");
    assert_eq!(refusal(|model| _ = model.input::<f64>("in")), "the port `in` is declared twice");
    let twice = Component::with_ports(Arc::new(Ports::new()), Relay::default);
    assert_eq!(
        refusal(|model| _ = model.add("twice", twice)),
        "the component `twice` has ports of its own and is given others"
    );
}

#[test]
fn inputs_and_outputs_have_separate_names() {
    let mut top = Coupled::new();
    for name in ('a'..='z').map(String::from) {
        top.input::<u64>(&name);
        top.output::<u64>(&name);
        top.link(&name, &name);
    }
    let mut builder = Network::builder(top);
    builder.event(secs(1), "x", 5_u64);
    let network = builder.build().unwrap();
    assert_eq!(Run::sequential(&network).go().lines(&network), ["1 s #0 top:x 5"]);
}

#[test]
fn bad_events_and_watches_are_refused() {
    let builder = || {
        let mut top = Coupled::new();
        top.input::<u64>("in");
        top.add("relay", Relay::default());
        Network::builder(top)
    };
    let mut builders = [(); 4].map(|()| builder());
    builders[0].event(secs(1), "on", 1_u64);
    builders[1].event(secs(1), "in", 1_u8);
    builders[2].watch(&["delay"], "out");
    builders[3].watch(&["relay"], "in");
    let expected = [
        "in `top`: the model has no input port `on` (it has in)",
        "in `top`: the port `in` carries u64, not u8",
        "in `top`: there is no component `delay` (it has relay)",
        "in `top.relay`: the model has no output port `in` (it has out)",
    ];
    assert_eq!(builders.map(|builder| builder.build().err().unwrap().to_string()), expected);
}

/// A model whose input `in` and output `out` are each coupled `times` to those of `inner`.
fn wrapped(inner: impl Into<Component>, times: usize) -> Coupled {
    let mut model = Coupled::new();
    let (input, inner, output) = (model.input("in"), model.add("inner", inner), model.output("out"));
    for _ in 0..times {
        model.connect(input, inner.input(IN));
        model.connect(inner.output(OUT), output);
    }
    model
}

#[test]
fn a_loop_of_couplings_alone_is_refused() {
    let mut wire = Coupled::new();
    let (input, output) = (wire.input::<u64>("in"), wire.output("out"));
    wire.connect(input, output);
    let mut top = wrapped(wire, 1);
    top.link("out@inner", "in@inner");
    let error = Network::new(top).err().unwrap();
    assert_eq!(error.path, "top.inner");
    assert!(matches!(&error.flaw, Flaw::CouplingLoop { port, .. } if port == "in"), "{error}");
}

#[test]
fn couplings_that_double_at_every_level_are_refused_at_once() {
    let top = (0..100).fold(wrapped(Relay::default(), 2), |inner, _| wrapped(inner, 2));
    assert!(matches!(Network::new(top).err().unwrap().flaw, Flaw::TooLarge { what: "direct couplings", .. }));
}

/// Every level has a relay, which `top`'s input reaches from above and whose output climbs back to `top`.
fn tower(levels: u64) -> Network {
    let top = (1..levels).fold(wrapped(Relay::default(), 1), |inner, _| {
        let mut level = wrapped(inner, 1);
        level.add("relay", Relay::default());
        level.link("in", "in@relay");
        level.link("out@relay", "out");
        level
    });
    let mut builder = Network::builder(top);
    builder.event(secs(1), "in", 5_u64);
    builder.build().unwrap()
}

/// A quadratic step would make this take 10¹⁰ operations.
#[test]
fn a_model_nested_100_000_deep_is_built_run_and_dropped() {
    let network = tower(100_000);
    assert_eq!(Run::sequential(&network).go().records.len(), 100_000);
    drop((0..100_000).fold(Coupled::new(), |inner, _| wrapped(inner, 0)));
}

#[test]
fn the_hierarchical_simulator_runs_a_model_nested_10_000_deep() {
    let top = (0..10_000).fold(wrapped(Relay::default(), 1), |inner, _| wrapped(inner, 1));
    let mut builder = Network::builder(top);
    builder.event(secs(1), "in", 5_u64);
    let (network, mut records) = (builder.build().unwrap(), Vec::new());
    let report = Simulation::new(&Hierarchical::new(&network, 1)).run_into(&mut records).unwrap();
    assert_eq!((records.len(), report.digest), (1, Run::sequential(&network).go().report().digest));
}

#[test]
fn a_model_with_nothing_to_do_runs_in_every_way() {
    let network = Network::new(wrapped(Coupled::new(), 0)).unwrap();
    let sequential = Run::sequential(&network);
    for run in sequential.in_every_way(0) {
        assert_eq!(run.go().report().digest, sequential.go().report().digest, "{:?}", run.way);
    }
}

#[test]
fn places_are_the_ids_of_cdpp() {
    let mut top = Coupled::new();
    top.add("first", Relay::default());
    top.add("grid", Coupled::space(4, |cell| format!("({},{})", cell / 2, cell % 2)));
    top.add("room", wrapped(Relay::default(), 1));
    let network = Network::new(top).unwrap();
    let places: Vec<_> = network.components().map(|component| (component.name(), component.place().get())).collect();
    assert_eq!(places, [("top", 9), ("first", 1), ("grid", 2), ("room", 8), ("inner", 7)]);
    assert_eq!(network.path_of(network.find(&["grid"]).unwrap().place().cell(2)), "top.grid(1,0)");
    assert_eq!(network.name_of(network.find(&["room", "inner"]).unwrap().place()), "inner");
}

#[test]
fn the_graph_has_the_direct_couplings() {
    let mut top = Coupled::new();
    top.add("script", Script::new(&[]));
    top.add("room", wrapped(Relay::default(), 1));
    for from in ["out@script", "out@script", "out@room"] {
        top.link(from, "in@room");
    }
    let edges: Vec<_> = Network::new(top).unwrap().edges().map(|(from, to)| (from.get(), to.get())).collect();
    assert_eq!(edges, [(0, 1), (0, 1), (1, 1)]);
}

#[test]
fn the_default_partition_balances_weight_and_keeps_small_models_whole() {
    let mut top = Coupled::new();
    top.add("heavy", Component::new(Relay::default).weight(9));
    for number in 0..6 {
        let mut trio = Coupled::new();
        ["a", "b", "c"].into_iter().for_each(|name| _ = trio.add(name, Relay::default()));
        top.add(&format!("trio{number}"), trio);
    }
    let partition = Network::new(top).unwrap().default_partition(3);
    let owners: Vec<_> = (0..19).map(|atomic| partition.owner(ObjectId::new(atomic)).get()).collect();
    assert_eq!(owners, [&[0][..], &[1; 9], &[2; 9]].concat());
}

/// So many chains of three stages, added stage by stage, so that ranges of ids cut every chain.
fn chains_by_stage(count: u32, stage: impl Fn(u32) -> Component) -> Network {
    let mut top = Coupled::new();
    let models: Vec<_> = (0..3 * count).map(|number| top.add(&format!("m{number}"), stage(number / count))).collect();
    models.iter().zip(&models[count as usize..]).for_each(|(from, to)| top.connect(from.output(OUT), to.input(IN)));
    Network::new(top).unwrap()
}

fn cut(network: &Network, partition: &Partition) -> Vec<(AtomicId, AtomicId)> {
    let owner = |id: AtomicId| partition.owner(ObjectId::new(id.get()));
    network.edges().filter(|&(from, to)| owner(from) != owner(to)).collect()
}

#[test]
fn the_default_partition_follows_the_couplings_where_ranges_cut_many() {
    let network = chains_by_stage(200, |_| Relay::default().into());
    assert_eq!(cut(&network, &Partitioner::new(&network).partition(Method::Block, 4).unwrap()).len(), 400);
    let partition = network.default_partition(4);
    assert!(cut(&network, &partition).len() <= 4);
    assert!((0..4).all(|lp| (140..=160).contains(&partition.members(LpId::new(lp)).count())));
}

#[test]
fn the_default_partition_cuts_where_there_is_lookahead() {
    // In this ring only every tenth model has lookahead, and none of these is last in a range.
    let mut top = Coupled::new();
    let relay = |number: u32| Component::from(Relay::default()).lookahead(secs((number % 10 == 3).into()));
    let models: Vec<_> = (0..1000).map(|number| top.add(&format!("m{number}"), relay(number))).collect();
    models.iter().zip(models.iter().cycle().skip(1)).for_each(|(from, to)| top.connect(from.output(OUT), to.input(IN)));
    let network = Network::new(top).unwrap();
    let cut = cut(&network, &network.default_partition(2));
    assert!(cut.len() >= 2 && cut.iter().all(|(from, _)| from.get() % 10 == 3), "{cut:?}");
}

#[test]
fn only_the_models_between_others_limit_the_lookahead() {
    let limiting = |network: Network| {
        let describe =
            |(atomic, count): (ComponentRef, _)| (atomic.path(), atomic.lookahead(), atomic.reaction(), count);
        network.limiting_atomics().into_iter().map(describe).collect::<Vec<_>>()
    };
    let relay = || Component::from(Relay::default());
    let network = chains_by_stage(5, |stage| if stage == 1 { relay().lookahead(secs(2)) } else { relay() });
    assert_eq!(limiting(network), [("top.m5".to_owned(), secs(2), secs(2), 5)]);
    let network = chains_by_stage(1, |_| relay().lookahead(secs(2)).reaction(secs(3)));
    assert_eq!(limiting(network), [("top.m1".to_owned(), Time::ZERO, secs(3), 1)]);
}

#[test]
fn only_the_border_of_an_lp_is_cut_into_small_blocks_and_links_and_reactions_are_derived() {
    let (mut top, built) = (Coupled::new(), Arc::new(AtomicU32::new(0)));
    let mut previous = None;
    for number in 0..4000 {
        let built = built.clone();
        let relay = Component::new(move || {
            built.fetch_add(1, Ordering::Relaxed);
            Relay::default()
        });
        // Of the models before the first border, two react at once, so the one before them lies at the border too.
        let reaction = if (998..1000).contains(&number) { Time::ZERO } else { secs(1) };
        let relay = top.add(&number.to_string(), relay.reaction(reaction));
        previous.replace(relay).inspect(|previous| top.connect(previous.output(OUT), relay.input(IN)));
    }
    let network = Network::new(top).unwrap();
    let flat = Flat::with_partition(&network, &Partition::blocks(4, 4000));
    assert_eq!(built.load(Ordering::Relaxed), 0);

    let describe = |block| {
        flat.build(block);
        let links: Vec<_> = flat.links(block).unwrap().into_iter().map(|link| link.target().get()).collect();
        (built.swap(0, Ordering::Relaxed), links, flat.lookahead(block).reaction())
    };
    let blocks: Vec<_> = (0..flat.objects()).map(ObjectId::new).map(describe).collect();
    let first_lp =
        [(1, vec![1], secs(1)), (1, vec![2], Time::ZERO), (1, vec![4], Time::ZERO), (997, vec![0], Time::NEVER)];
    let second_lp = [(1, vec![6], secs(1)), (1, vec![7], secs(1)), (998, vec![5], secs(998))];
    assert_eq!(blocks[..7], [&first_lp[..], &second_lp].concat());
    assert_eq!(blocks.last(), Some(&(999, vec![], Time::NEVER)));
}
