//! Cells written in Rust.

use serde::{Deserialize, Serialize};
use warpdevs_celldevs::{Border, Cell, CellContext, Input, SpaceBuilder, Tiling, Value};
use warpdevs_devs::Flat;
use warpdevs_kernel::{
    Checkpoint, Counters, Simulation, Time, protocol::TimeWarp, statistics::Tally, transport::Simulated,
};

use crate::experiment::{network, run, run_fed, space, timed, trace};

/// Adds up what its neighbours show, and shows the last digit.
#[derive(Clone, Serialize, Deserialize)]
struct Summing {
    total: f64,
    noisy: bool,
}

impl Cell for Summing {
    const LEAST_DELAY: Time = Time::from_millis(1);

    fn local(&mut self, cell: &mut CellContext<Self>) {
        self.total += cell.neighbors().flatten().sum::<f64>() + f64::from(cell.position(1));
        let delay = if self.noisy { 1 + cell.random().below(3) } else { 1 };
        cell.set(self.total % 10.0, Time::from_millis(delay.into()));
    }
}

fn torus(side: u32) -> SpaceBuilder {
    let rules = "{ remainder($total, 10) } { $total := $total + (0,0) + (0,1) + (-1,0) + cellPos(1); } 1 { t }";
    let mut builder = space(&[12, 12], &[&[0, 1], &[-1, 0]], rules);
    builder.variable("total", Value::Number(0.0)).unwrap();
    builder.border(Border::Wrapped);
    builder.tiling(Tiling::with_side(side));
    builder
}

#[test]
fn a_rust_cell_gives_what_the_same_rule_gives() {
    let native = run_fed(&torus(5).build_with(|_| Summing { total: 0.0, noisy: false }).unwrap(), &[], 20);
    assert!(native.cells.len() > 1000);
    assert!(native.cells == run(torus(12), 20).cells);
}

#[test]
fn the_state_of_a_rust_cell_is_rolled_back_and_checkpointed() {
    let noisy =
        |side| network(&torus(side).build_with(|at| Summing { total: at[0].into(), noisy: true }).unwrap(), &[]);
    let (whole, tiled, folder) = (noisy(12), noisy(3), tempfile::tempdir().unwrap());
    let (sequential, parallel, path) = (Flat::new(&whole, 1), Flat::new(&tiled, 3), folder.path().join("checkpoint"));
    let optimistic = Simulation::new(&parallel).protocol(TimeWarp::default()).transport(Simulated::new(3).hostile(1));
    assert!(trace(&tiled, optimistic.checkpoint(&path, Time::NEVER), 20).1.rollbacks > 0);

    let checkpoint = Checkpoint::read(&path).unwrap();
    let (resumed, _) = trace(&whole, Simulation::new(&sequential).resume(&checkpoint), 30);
    assert_eq!(resumed.digest.unwrap(), trace(&whole, Simulation::new(&sequential), 30).0.digest.unwrap());
}

/// Of colliding inputs it takes the largest, and it sends how many collisions it has seen.
#[derive(Clone, Serialize, Deserialize)]
struct Greedy {
    collisions: u32,
}

impl Cell for Greedy {
    fn confluent(&mut self, inputs: &mut Vec<Input>) {
        self.collisions += 1;
        let largest = inputs.iter().filter_map(Input::value).reduce(f64::max);
        inputs.retain(|input| input.value() == largest);
    }

    fn local(&mut self, cell: &mut CellContext<Self>) {
        if let Some(value) = cell.inputs().first().and_then(Input::value) {
            cell.set(value, Time::from_millis(10));
            cell.send("collisions", self.collisions.into());
        }
    }
}

#[test]
fn the_confluent_local_function_chooses_among_colliding_inputs() {
    let mut builder = torus(4);
    builder.link_input("feed", &[0, 0], "x").unwrap();
    builder.link_output(&[0, 0], "collisions", "result").unwrap();
    // One alone, three at once, and one at the time of the cell's own output.
    let events = timed(&[(1, 1.0), (20, 3.0), (20, 8.0), (20, 5.0), (30, 2.0)]);
    let trace = run_fed(&builder.build_with(|_| Greedy { collisions: 0 }).unwrap(), &events, 100);
    assert_eq!(trace.of_cell(0), timed(&[(0, 0.0), (11, 1.0), (30, 8.0), (40, 2.0)]));
    assert_eq!(
        trace.results.into_iter().map(|result| result.1).collect::<Vec<_>>(),
        [0.0, 1.0, 2.0].map(Value::Number)
    );
}

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Faulty {
    Sound,
    Panics,
    Hurries,
    ReadsAfar,
    WritesNowhere,
}

impl Cell for Faulty {
    const LEAST_DELAY: Time = Time::from_millis(5);

    fn local(&mut self, cell: &mut CellContext<Self>) {
        match self {
            Self::Sound => {}
            Self::Panics => panic!("on purpose"),
            Self::Hurries => cell.set(1.0, Time::from_millis(4)),
            Self::ReadsAfar => assert_eq!(cell.neighbor(&[5, 5]), None),
            Self::WritesNowhere => cell.set_port("heat", 1.0, Time::from_millis(5)),
        }
    }
}

#[test]
fn a_fault_of_a_rust_cell_names_the_first_such_cell() {
    let causes = [
        (Faulty::Panics, "on purpose"),
        (Faulty::Hurries, "least delay"),
        (Faulty::ReadsAfar, "`(5,5)` is not in the neighbourhood"),
        (Faulty::WritesNowhere, "`heat` is not a neighbour port"),
    ];
    for (fault, cause) in causes {
        let space = torus(5).build_with(move |at| if at[0] + at[1] > 17 { fault } else { Faulty::Sound }).unwrap();
        let error = run_fed(&space, &[], 1).error.unwrap();
        assert!(error.contains("grid(7,11)") && error.contains(cause), "{error}");
    }
}

/// Counts on a neighbour port, and shows what its right neighbour has counted.
#[derive(Clone, Serialize, Deserialize)]
struct Counting;

impl Cell for Counting {
    fn local(&mut self, cell: &mut CellContext<Self>) {
        let count = cell.neighbor_port(&[0, 1], "count").unwrap();
        cell.set_port("count", count + f64::from(cell.position(1)), Time::from_millis(1));
        cell.set(count, Time::from_millis(1));
    }
}

#[test]
fn a_rust_cell_reads_and_writes_neighbour_ports() {
    let rules = "{ ~count := (0,1)~count + cellPos(1); ~out := (0,1)~count; } 1 { t }";
    let mut builder = space(&[1, 5], &[&[0, 1]], rules);
    builder.port("count").unwrap();
    builder.border(Border::Wrapped);
    let native = run_fed(&builder.clone().build_with(|_| Counting).unwrap(), &[], 6);
    assert!(native.cells.len() > 30);
    assert!(native.cells == run(builder, 6).cells);
}

/// Keeps a tally of the values that it sees to its right.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Watching(Tally);

impl Cell for Watching {
    fn local(&mut self, cell: &mut CellContext<Self>) {
        self.0.record(cell.now(), cell.neighbor(&[0, 1]).unwrap());
        let (value, delay) = (cell.random().uniform(), 1 + cell.random().below(3));
        cell.set(value, Time::from_millis(delay.into()));
    }

    fn count(&self, counters: &mut Counters) {
        counters.add_tally("seen", &self.0);
    }
}

#[test]
fn the_tallies_of_rust_cells_merge_to_the_same_bits_after_rollbacks() {
    let watching = |side| network(&torus(side).build_with(|_| Watching::default()).unwrap(), &[]);
    let (whole, tiled, until) = (watching(12), watching(3), Time::from_millis(20));
    let expected = Simulation::new(&Flat::new(&whole, 1)).until(until).run().unwrap().counters;
    let model = Flat::new(&tiled, 3);
    let optimistic = Simulation::new(&model).protocol(TimeWarp::default()).transport(Simulated::new(3).hostile(1));
    let report = optimistic.until(until).run().unwrap();
    assert!(report.statistics.rollbacks > 0);
    let figures = |counters: &Counters| {
        let seen = counters.aggregates().flat_map(|(_, aggregate)| aggregate.figures());
        seen.map(|figure| format!("{figure:?}")).collect::<Vec<_>>()
    };
    assert_eq!(figures(&report.counters), figures(&expected));
    assert!(figures(&expected)[0].contains(&expected.get("cell_updates").unwrap().to_string()));
}
