//! The methods of partitioning, and the measures of a partition.

use std::process::Command;

use warpdevs_kernel::{
    Bag, Context, Link, LpId, Model, Object, ObjectId, Partition, Random, Simulation, Time, VirtualTime,
    partition::{Graph, Method, Partitioner, Profile, Subject, Trial},
    protocol::TimeWarp,
    transport::Simulated,
};

use crate::models::Script;

/// A graph, and who is active in each cycle.
struct Drawn {
    graph: Graph,
    cycles: Vec<Vec<u32>>,
}

impl Subject for Drawn {
    fn blocks(&self, lps: u32) -> Partition {
        Partition::blocks(lps, self.graph.vertices().len() as u32)
    }

    fn structure(&self) -> Option<Graph> {
        Some(self.graph.clone())
    }

    fn profile(&self, _: Trial) -> Profile {
        let mut profile = Profile::new(self.graph.vertices().len() as u32);
        for (cycle, second) in self.cycles.iter().zip(0..) {
            let time = VirtualTime::new(Time::from_secs(second), 0);
            cycle.iter().for_each(|&object| profile.add_turn(time, ObjectId::new(object), 1, true));
        }
        profile
    }
}

impl Drawn {
    fn idle(graph: Graph) -> Self {
        Self { graph, cycles: Vec::new() }
    }

    fn partition(&self, method: Method, parts: u32) -> Partition {
        Partitioner::new(self).partition(method, parts).unwrap()
    }

    /// The time of the cycles if each waits for its busiest part, over that with even shares.
    fn slowdown(&self, partition: &Partition) -> f64 {
        let busiest = |cycle: &Vec<u32>| {
            let load = |lp| cycle.iter().filter(|&&object| partition.owner(ObjectId::new(object)).get() == lp).count();
            (0..partition.lps()).map(load).max().unwrap()
        };
        let even = self.cycles.iter().map(|cycle| cycle.len().div_ceil(partition.lps() as usize));
        self.cycles.iter().map(busiest).sum::<usize>() as f64 / even.sum::<usize>() as f64
    }
}

fn graph(weights: Vec<u64>, edges: impl IntoIterator<Item = (u32, u32, u64)>) -> Graph {
    Graph::new(weights, edges.into_iter().map(|(from, to, weight)| (ObjectId::new(from), ObjectId::new(to), weight)))
}

fn grid(side: u32) -> Graph {
    let across = (0..side * side).filter(|at| at % side > 0).map(|at| (at - 1, at, 1));
    graph(vec![1; (side * side) as usize], across.chain((side..side * side).map(|at| (at - side, at, 1))))
}

fn parts(lps: u32, owners: &[u32]) -> Partition {
    Partition::from_owners(lps, owners.iter().copied().map(LpId::new).collect())
}

#[test]
fn cut_ratio_cut_and_balance_are_as_worked_out_on_paper() {
    // A square with one diagonal, and a tail.
    let kite = graph(vec![1, 2, 3, 4, 10], [(0, 1, 1), (1, 2, 2), (2, 3, 3), (3, 0, 4), (0, 2, 5), (3, 4, 6)]);
    let three = parts(3, &[0, 0, 1, 1, 2]);
    assert_eq!(kite.loads(&three), [3, 7, 10]);
    assert_eq!(kite.cut(&three), 2 + 4 + 5 + 6);
    assert_eq!(kite.ratio_cut(&three), 11.0 / 3.0 + 17.0 / 7.0 + 6.0 / 10.0);
    assert_eq!(kite.balance(&three), 1.5);

    let half_empty = parts(2, &[0; 5]);
    assert_eq!((kite.cut(&half_empty), kite.ratio_cut(&half_empty), kite.balance(&half_empty)), (0, 0.0, 2.0));
}

#[test]
fn edges_between_two_vertices_add_up_and_loops_are_dropped() {
    let pair = graph(vec![1, 1], [(0, 1, 2), (1, 0, 3), (0, 1, 4), (1, 1, 100)]);
    assert_eq!(pair.edges().collect::<Vec<_>>(), [(ObjectId::new(0), ObjectId::new(1), 9)]);
}

#[test]
fn the_simple_methods_deal_evenly() {
    let subject = Drawn::idle(graph(vec![1; 7], []));
    assert_eq!(subject.partition(Method::Block, 3), Partition::blocks(3, 7));
    assert_eq!(subject.partition(Method::RoundRobin, 3), parts(3, &[0, 1, 2, 0, 1, 2, 0]));
    let random = |seed| Partitioner::new(&subject).seed(seed).partition(Method::Random, 3).unwrap();
    assert_eq!(subject.graph.loads(&random(1)), [3, 2, 2]);
    assert_ne!(random(1), random(2));
}

#[test]
fn multilevel_cuts_the_bridge_between_two_cliques() {
    // The cliques are the even and the odd vertices, so that no range of ids finds them.
    let cliques = (0..12).flat_map(|from| (from + 2..12).step_by(2).map(move |to| (from, to, 1)));
    let subject = Drawn::idle(graph(vec![1; 12], cliques.chain([(4, 7, 1)])));
    assert_eq!(subject.graph.cut(&subject.partition(Method::Multilevel, 2)), 1);
}

#[test]
fn multilevel_heeds_the_weights_of_vertices_and_edges() {
    let ring = (0..8).map(|at| (at, (at + 1) % 8, if at % 4 == 1 { 1 } else { 1 << 40 }));
    let subject = Drawn::idle(graph(vec![1; 8], ring));
    assert_eq!(subject.graph.cut(&subject.partition(Method::Multilevel, 2)), 2);

    let subject = Drawn::idle(graph(vec![6, 1, 1, 1, 1, 1, 1], (1..7).map(|at| (at - 1, at, 1))));
    assert_eq!(subject.graph.loads(&subject.partition(Method::Multilevel, 2)), [6, 6]);
}

#[test]
fn multilevel_balances_any_number_of_parts() {
    let subject = Drawn::idle(grid(40));
    for count in [2, 3, 5, 7, 12] {
        let partition = subject.partition(Method::Multilevel, count);
        assert!(subject.graph.balance(&partition) < 1.03, "{count} parts");
        assert!(subject.graph.cut(&partition) <= 50 * u64::from(count - 1), "{count} parts");
    }
}

#[test]
fn activity_shares_waves_that_are_never_twice_alike() {
    let (side, mut random) = (48, Random::new(1, 0));
    let mut front = |step| (0..side * side).filter(|at| at / side + at % side == step && random.below(8) > 0).collect();
    let subject = Drawn { graph: grid(side), cycles: (0..20).flat_map(|_| 0..2 * side - 1).map(&mut front).collect() };
    let activity = subject.partition(Method::Activity, 4);
    assert!(subject.slowdown(&subject.partition(Method::Multilevel, 4)) > 1.8);
    assert!(subject.slowdown(&activity) < 1.2, "{}", subject.slowdown(&activity));
    assert!(3 * subject.graph.cut(&activity) < subject.graph.cut(&subject.partition(Method::Random, 4)));
}

#[test]
fn activity_shares_a_moving_spot_whose_events_come_one_at_a_time() {
    let (side, mut random) = (32, Random::new(1, 0));
    let bands: Vec<Vec<u32>> =
        (0..4).map(|band| (0..4000).map(|_| band * 8 * side + random.below(8 * side)).collect()).collect();
    let subject = Drawn { graph: grid(side), cycles: bands.iter().flatten().map(|&object| vec![object]).collect() };
    let activity = subject.partition(Method::Activity, 4);
    assert!(Drawn { cycles: bands, ..subject }.slowdown(&activity) < 1.15);
}

#[test]
fn activity_spreads_the_objects_that_the_profile_never_saw() {
    let subject = Drawn { graph: grid(20), cycles: vec![(0..40).collect(); 10] };
    let activity = subject.partition(Method::Activity, 4);
    assert!(subject.slowdown(&activity) < 1.15 && subject.graph.balance(&activity) < 1.15);
}

/// Graphs that have no vertex or no edge, fall into pieces, or have vertices that weigh nothing or nearly everything.
#[test]
fn odd_graphs_are_partitioned() {
    for seed in 0..150 {
        let random = &mut Random::new(seed, 0);
        let count = [seed as u32 % 6, random.below(40), random.below(400)][seed as usize / 6 % 3];
        let weight = |random: &mut Random| [0, 1, 1, 1, 7, 1 << 45][random.below(1 + seed as u32 % 7 % 6) as usize];
        let weights = (0..count).map(|_| weight(random)).collect();
        let hubs = [count, 1][seed as usize % 5 / 4];
        let edges = (0..count * random.below(4) / 2).map(|_| (random.below(hubs), random.below(count), weight(random)));
        let graph = graph(weights, edges.collect::<Vec<_>>());
        let cycles = (0..random.below(30)).map(|_| (0..count).filter(|_| random.below(9) == 0).collect()).collect();
        let (subject, lps) = (Drawn { graph, cycles }, [1, 2, 3, 9, 50][random.below(5) as usize]);
        for &method in Method::ALL {
            let partition = subject.partition(method, lps);
            assert_eq!((partition.objects(), partition.lps()), (count, lps), "{method}, seed {seed}");
        }
    }
}

/// METIS would print past the test harness, so the test above runs again in a process of its own.
#[test]
fn nothing_is_printed_about_odd_graphs() {
    let arguments = ["--exact", "partitions::odd_graphs_are_partitioned", "--quiet"];
    let output = Command::new(std::env::current_exe().unwrap()).args(arguments).output().unwrap();
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    let lines: Vec<_> = printed.lines().filter(|line| !line.is_empty()).collect();
    assert!(matches!(lines[..], ["running 1 test", ".", last] if last.contains("1 passed")), "{printed}");
}

#[test]
fn with_more_parts_than_objects_no_two_share_one() {
    let subject = Drawn { graph: grid(2), cycles: vec![vec![0, 1, 2, 3]] };
    for &method in Method::ALL {
        assert_eq!(subject.graph.loads(&subject.partition(method, 9)).into_iter().max(), Some(1), "{method}");
    }
}

#[test]
fn a_graph_in_pieces_is_not_cut() {
    let subject = Drawn::idle(graph(vec![1; 400], (4..400).map(|at| (at - 4, at, 1))));
    for method in [Method::Multilevel, Method::Activity] {
        let partition = subject.partition(method, 4);
        assert_eq!((subject.graph.cut(&partition), subject.graph.balance(&partition)), (0, 1.0), "{method}");
    }
}

#[test]
fn a_kernel_models_graph_is_learnt_from_its_messages() {
    // Four rings, each of every fourth object.
    fn pass_on(context: &mut Context<Script>) {
        context.send(ObjectId::new((context.id().get() + 4) % 64), Time::from_secs(1), 0);
    }
    let rings = Script::new(64, pass_on, |_, _, context| pass_on(context));
    for method in [Method::Multilevel, Method::Activity] {
        let partition = Partitioner::new(&rings).partition(method, 4).unwrap();
        let run = Simulation::new(&rings).until(Time::from_secs(20)).protocol(TimeWarp::default());
        let report = run.transport(Simulated::new(4)).partition(partition).run().unwrap();
        assert_eq!(report.statistics.remote_messages, 0, "{method}");
        assert!(report.lps.iter().all(|lp| lp.objects == 16), "{method}");
    }
}

/// A ring in which each object links to the one `step` further on. It sends nothing, so a profile would show no edge.
struct Linked {
    objects: u32,
    step: u32,
    /// An object that declares no links.
    undeclared: Option<u32>,
}

impl Model for Linked {
    type Object = ();
    type Message = ();
    type Output = ();

    fn objects(&self) -> u32 {
        self.objects
    }

    fn build(&self, _: ObjectId) {}

    fn links(&self, id: ObjectId) -> Option<impl IntoIterator<Item = Link>> {
        let link = Link::new(ObjectId::new((id.get() + self.step) % self.objects), Time::ZERO);
        (Some(id.get()) != self.undeclared).then_some([link])
    }
}

impl Object<Linked> for () {
    fn execute(&mut self, _: Bag<()>, _: &mut Context<Linked>) {}
}

#[test]
fn declared_links_give_the_graph_and_a_default_partition_that_beats_blocks() {
    // With this step the ring jumps all over the range of ids.
    let scattered = Linked { objects: 6000, step: 2393, undeclared: None };
    let partitioner = Partitioner::new(&scattered);
    let graph = partitioner.graph();
    assert_eq!(graph.edges().count(), 6000);
    for lps in [2, 7, 64] {
        let partition = scattered.partition(lps);
        assert_eq!(partition, partitioner.partition(Method::Multilevel, lps).unwrap());
        assert!(graph.cut(&partition) <= 2 * u64::from(lps) && graph.balance(&partition) < 1.05, "{lps} LPs");
    }
}

#[test]
fn blocks_stay_the_default_where_they_are_as_good_or_links_are_missing() {
    for (objects, step, undeclared) in [(6000, 1, None), (40, 1, None), (6000, 2393, Some(5999)), (3, 1, None)] {
        assert_eq!(Linked { objects, step, undeclared }.partition(4), Partition::blocks(4, objects));
    }
}

#[test]
fn a_model_that_is_idle_or_fails_while_profiled_is_still_spread() {
    let failing = Script::new(12, |context| context.fail("broken"), |_, _, _| {});
    for model in [Script::new(12, |_| {}, |_, _, _| {}), failing] {
        let partition = Partitioner::new(&model).partition(Method::Activity, 3).unwrap();
        assert!((0..3).all(|lp| partition.members(LpId::new(lp)).count() == 4));
    }
}

#[test]
fn threads_that_partition_at_once_arrive_at_one_partition() {
    let model = Script::hopping(300, Time::from_millis(10));
    let partition = |method| Partitioner::new(&model).seed(7).until(Time::from_secs(20)).partition(method, 5).unwrap();
    for method in [Method::Multilevel, Method::Activity] {
        let alone = partition(method);
        std::thread::scope(|scope| (0..4).for_each(|_| _ = scope.spawn(|| assert_eq!(partition(method), alone))));
    }
}

#[test]
fn an_unknown_method_is_refused_with_the_valid_ones() {
    assert!(Method::ALL.iter().all(|method| method.to_string().parse() == Ok(*method)));
    let refusal = "metis".parse::<Method>().unwrap_err().to_string();
    assert!(refusal.contains("`metis`") && refusal.contains("block, round-robin, random, multilevel, activity"));
}
