//! The rows: what is compared with what, and the target of each.

use std::thread;

use super::{
    figure::{Figure, memory, time},
    row::{
        Row,
        Target::{self, Above, AtLeast, AtMost},
    },
    run::{Feature, Lps, RossProtocol, Run, Setup},
    suite,
    workload::{Cells, Devstone, Flow, Phold, Workload},
};

const PARALLEL: [&str; 3] = ["timewarp", "conservative", "window"];
const REAL_MODELS: [&str; 5] =
    ["prisoners-dilemma-ports", "fire-percolation", "co2-apartment", "snowflake-1", "fireflies"];

/// Every row. Each plugged-in protocol adds one on PHOLD working.
pub(super) fn rows<'a>(plug_ins: impl IntoIterator<Item = &'a str>) -> Vec<Row> {
    let working = PARALLEL
        .into_iter()
        .chain(plug_ins)
        .map(|protocol| over_sequential(format!("phold/working/{protocol}"), Phold::WORKING, protocol, AtLeast(1.75)));
    let rest =
        [mpi(), devstone(), heat(), beside_cdpp(), growth(), logs(), checkpoints(), flow(), real_time(), cliffs()];
    let synthetic = phold().into_iter().chain(working).chain(predictions()).chain(rest.into_iter().flatten());
    synthetic.chain(suite::rows()).collect()
}

fn sequential(workload: impl Into<Workload>) -> Setup {
    Setup::new(workload, "sequential", Lps::Threads(1))
}

fn two_threads(workload: impl Into<Workload>, protocol: &str) -> Setup {
    Setup::new(workload, protocol, Lps::Threads(2))
}

fn over_sequential(name: String, workload: impl Into<Workload> + Copy, protocol: &str, target: Target) -> Row {
    let meaning = "speed of 2 threads over `sequential`";
    Row::speedup(name + "/speedup", meaning, two_threads(workload, protocol), sequential(workload), target)
}

fn over_floor(name: String, phold: Phold, target: Target) -> Row {
    let figure = time(sequential(phold)) / time(Run::PholdFloor(phold));
    Row::ratio(name + "/sequential/floor", "time over the floor's", figure, target)
}

fn phold() -> Vec<Row> {
    let mut rows = Vec::new();
    for (name, phold, speedup) in [
        ("sparse", Phold::SPARSE, Above(1.0)),
        ("tight", Phold::TIGHT, Target::None),
        ("large", Phold::LARGE, Above(1.0)),
    ] {
        let (timewarp, peer) = (two_threads(phold, "timewarp"), Run::RootSim(phold));
        let meaning = "speed over ROOT-Sim, 2 threads";
        rows.extend([
            over_floor(format!("phold/{name}"), phold, AtMost(2.0)),
            Row::speedup(format!("phold/{name}/timewarp/root-sim"), meaning, timewarp, peer, AtLeast(5.0)),
            over_sequential(format!("phold/{name}/timewarp"), phold, "timewarp", speedup),
        ]);
    }
    let peak = memory(two_threads(Phold::LARGE, "timewarp")) / 1e6;
    rows.push(Row::amount("phold/large/timewarp/memory", "peak memory, 2 threads", peak, " MB", 250.0));
    for protocol in ["conservative", "window"] {
        rows.push(over_sequential(format!("phold/sparse/{protocol}"), Phold::SPARSE, protocol, AtLeast(1.4)));
    }
    rows
}

fn predictions() -> [Row; 3] {
    PARALLEL.map(|protocol| {
        let figure = time(Run::Prediction(Phold::WORKING, protocol)) / time(two_threads(Phold::WORKING, protocol));
        let meaning = "predicted time of 2 LPs over that of 2 threads";
        Row::ratio(format!("prediction/{protocol}"), meaning, figure, Target::Between(0.75, 1.25))
    })
}

fn mpi() -> Vec<Row> {
    let mut rows = Vec::new();
    for (name, phold) in [("sparse", Phold::SPARSE), ("tight", Phold::TIGHT)] {
        for protocol in PARALLEL {
            let kind = if protocol == "timewarp" { RossProtocol::Optimistic } else { RossProtocol::Conservative };
            let (ours, ross) = (Setup::new(phold, protocol, Lps::Ranks(2)), Run::Ross(phold, kind));
            let name = format!("mpi/{name}/{protocol}");
            rows.push(Row::speedup(format!("{name}/ross"), "speed over ROSS, 2 ranks", ours, ross, AtLeast(8.0)));

            let start_up = Phold { until: 0, ..phold };
            let running = |lps| time(Setup::new(phold, protocol, lps)) - time(Setup::new(start_up, protocol, lps));
            let figure = running(Lps::Ranks(2)) / running(Lps::Threads(2));
            let meaning = "time of 2 ranks over 2 threads, start-up aside";
            rows.push(Row::ratio(format!("{name}/threads"), meaning, figure, AtMost(1.5)));
        }
    }
    for protocol in ["timewarp", "conservative"] {
        let model_memory = |protocol, lps| {
            let heat = |side| memory(Setup::new(Cells::Heat { side, steps: 10 }, protocol, lps));
            heat(2000) - heat(16)
        };
        let figure = model_memory(protocol, Lps::Ranks(4)) / model_memory("sequential", Lps::Threads(1));
        let meaning = "model memory of the largest of 4 ranks over one process's";
        rows.push(Row::ratio(format!("mpi/heat/{protocol}/memory"), meaning, figure, AtMost(0.35)));
    }
    rows
}

fn devstone() -> Vec<Row> {
    let mut rows = Vec::new();
    for (kind, size, speedup) in [("HO", 200, 5.0), ("HI", 200, 5.0), ("HOmod", 30, 5.0), ("LI", 400, 3.0)] {
        let devstone = Devstone { kind, width: size, depth: size };
        let (ours, peer) = (sequential(Workload::Devstone(devstone)), Run::Xdevs(devstone));
        let peaks = memory(ours.clone()) / memory(peer.clone());
        rows.extend([
            Row::speedup(format!("devstone/{kind}/xdevs"), "speed over xdevs.rs", ours, peer, AtLeast(speedup)),
            Row::ratio(format!("devstone/{kind}/memory"), "memory over that of xdevs.rs", peaks, AtMost(0.5)),
        ]);
    }
    rows
}

fn heat() -> Vec<Row> {
    let (side, steps) = (1000, 200);
    let heat = Cells::Heat { side, steps };
    let over_floor = time(sequential(Cells::Waves { side, steps })) / time(Run::HeatFloor { side, steps });
    let per_cell = memory(sequential(heat)) / f64::from(side * side);
    vec![
        Row::ratio("heat/sequential/floor", "time over the floor's", over_floor, AtMost(10.0)),
        Row::amount("heat/sequential/memory", "peak memory a cell", per_cell, " B", 100.0),
        over_sequential("heat/timewarp".to_owned(), heat, "timewarp", AtLeast(1.6)),
        over_sequential("heat/conservative".to_owned(), heat, "conservative", AtLeast(1.6)),
    ]
}

fn beside_cdpp() -> Vec<Row> {
    let row = |name, cells, speedup| {
        let ours = sequential(cells).with(Feature::CountChanges);
        Row::speedup(format!("cdpp/{name}"), "speed over CD++", ours, Run::Cdpp(cells), AtLeast(speedup))
    };
    let mut rows = vec![row("heat", Cells::Heat { side: 100, steps: 21 }, 1000.0)];
    rows.extend(REAL_MODELS.map(|name| row(name, Cells::Real(name), 100.0)));
    rows
}

fn growth() -> Vec<Row> {
    let phold = |objects, until| Phold { objects, until, ..Phold::SPARSE };
    let heat = |side, steps| Cells::Heat { side, steps };
    let mut rows = Vec::new();

    let longer: [(_, Workload, Workload); 2] = [
        ("phold", phold(8192, 500).into(), phold(8192, 5000).into()),
        ("heat", heat(1000, 50).into(), heat(1000, 500).into()),
    ];
    for (name, short, long) in longer {
        for (protocol, lps) in [("sequential", Lps::Threads(1)), ("timewarp", Lps::Threads(2))] {
            let figure = memory(Setup::new(long, protocol, lps)) / memory(Setup::new(short, protocol, lps));
            let name = format!("growth/{name}/longer/{protocol}");
            rows.push(Row::ratio(name, "memory at 10x the virtual time", figure, AtMost(1.1)));
        }
    }

    let larger = [
        ("phold", [8192, 81920].map(|objects| phold(objects, 250)).map(|it| (sequential(it), Run::PholdFloor(it)))),
        (
            "heat",
            [1000, 3162].map(|side| (sequential(Cells::Waves { side, steps: 50 }), Run::HeatFloor { side, steps: 50 })),
        ),
    ];
    for (name, [(small, small_floor), (large, large_floor)]) in larger {
        let peaks = memory(large.clone()) / memory(small.clone());
        let times = (time(large) / time(small)) / (time(large_floor) / time(small_floor));
        let meaning = "growth in time over the floor's, at 10x the size";
        rows.extend([
            Row::ratio(format!("growth/{name}/larger/memory"), "memory at 10x the size", peaks, AtMost(12.0)),
            Row::ratio(format!("growth/{name}/larger/time"), meaning, times, AtMost(1.0)),
        ]);
    }

    // The figure is 1 if cost follows the active cells, and 4 if each step costs by the size of the space.
    let per_cell = |side: u32| time(sequential(Cells::Front { side })) / f64::from(side * side);
    let meaning = "time for each cell crossed, 4000x4000 over 1000x1000";
    rows.push(Row::ratio("growth/front", meaning, per_cell(4000) / per_cell(1000), AtMost(1.5)));
    rows
}

fn logs() -> Vec<Row> {
    let plain = sequential(Cells::Heat { side: 100, steps: 21 });
    let row = |(name, kinds)| {
        let logged = plain.clone().with(Feature::Log(kinds));
        let figure = (time(logged.clone()) - time(plain.clone())) / time(Run::LogFloor(logged));
        Row::ratio(name, "time that `-l` adds over writing its bytes", figure, Target::None)
    };
    [("log/outputs", Some("Y")), ("log/default", None)].map(row).into()
}

fn checkpoints() -> Vec<Row> {
    let row = |plain: Setup| {
        let name = format!("checkpoint/{}", plain.protocol);
        let figure = time(plain.clone().with(Feature::CheckpointEvery(Phold::SPARSE.until / 10))) / time(plain);
        Row::ratio(name, "time of PHOLD sparse with ten checkpoints over none", figure, AtMost(1.1))
    };
    vec![row(sequential(Phold::SPARSE)), row(two_threads(Phold::SPARSE, "timewarp"))]
}

fn flow() -> Vec<Row> {
    let flow = Flow { size: 20_000, work_ns: 2000, until: 60 };
    let grid = Workload::Flow(flow);
    let window = two_threads(grid, "window").with(Feature::Partition("activity"));
    let meaning = "speed of 2 threads over `sequential`";
    let cut = |size| time(Run::Multilevel(Flow { size, ..flow }));
    vec![
        Row::speedup("flow/window/activity", meaning, window, sequential(grid), AtLeast(1.7)),
        Row::amount("flow/multilevel/time", "time to partition 20,000 models", cut(20_000), " s", 1.0),
        Row::ratio("flow/multilevel/growth", "time at 10x the size", cut(200_000) / cut(20_000), Target::None),
    ]
}

fn real_time() -> Vec<Row> {
    let row = |name, meaning, part| Row {
        suffix: " µs",
        ..Row::ratio(name, meaning, Figure::Measured(Run::RealTime, part) / 1e-6, Target::None)
    };
    vec![
        row("realtime/median", "median lateness of a step", |sample| sample.median_lateness),
        row("realtime/p99", "99th-percentile lateness of a step", |sample| sample.p99_lateness),
    ]
}

/// Conditions that nothing is tuned for. They have no target: a cliff shows as a figure far from the others.
fn cliffs() -> Vec<Row> {
    let base = Phold { until: 250, ..Phold::SPARSE };
    let mut rows = Vec::new();
    for (name, phold) in [
        ("no-lookahead", Phold { lookahead: 0.0, until: 50, ..base }),
        ("all-remote", Phold { remote: 1.0, lookahead: 0.5, ..base }),
        ("few-events", Phold { objects: 64, until: 20_000, ..base }),
        ("busy-objects", Phold { objects: 4, events: 2048, ..base }),
        ("many-objects", Phold { objects: 500_000, until: 10, ..base }),
    ] {
        rows.push(over_floor(format!("cliff/{name}"), phold, Target::None));
        rows.extend(
            PARALLEL.map(|protocol| over_sequential(format!("cliff/{name}/{protocol}"), phold, protocol, Target::None)),
        );
    }
    let cores = thread::available_parallelism().map_or(1, usize::from);
    rows.extend(PARALLEL.map(|protocol| {
        let on = |threads| time(Setup::new(base, protocol, Lps::Threads(threads)));
        let meaning = "time of 4 threads a core over 1";
        Row::ratio(format!("cliff/crowded/{protocol}"), meaning, on(4 * cores) / on(cores), Target::None)
    }));
    rows
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rows_full_name_selects_that_row_alone() {
        let rows = rows(["plugged"]);
        assert!(rows.iter().any(|row| row.name == "phold/working/plugged/speedup"));
        for row in &rows {
            assert_eq!(rows.iter().filter(|other| other.name.contains(&row.name)).count(), 1, "{}", row.name);
        }
    }
}
