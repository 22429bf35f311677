//! The rows of the realistic workloads: beside their peers on one thread, and beside the ceiling on two.

use super::{
    figure::{Figure, rate, time},
    row::{
        Row,
        Target::{self, AtLeast},
    },
    run::{Feature, Lps, Run, Setup},
    work::Unit,
    workload::{Real, Workload},
};

/// Workloads that have work for two cores, each with its arguments. A path is within the folder of `--workloads`.
const WIDE: [(&str, &str); 14] = [
    ("circuit", "circuit --set netlist=circuits/s38417.bench --set cycles=2000"),
    ("queues", "queues --until 200"),
    ("sandpile", "sandpile --set side=300 --until 15000"),
    ("pcs", "pcs"),
    ("gpt", "gpt --set instances=96"),
    ("bees", "cells/bees/m.ma --until 1.5"),
    ("co2", "cells/co2/m.ma --until 150"),
    ("hiv", "cells/hiv/m.ma --until 20"),
    ("nerve", "cells/nerve/m.ma --until 7"),
    ("oil-spill", "cells/oil-spill/m.ma --until 10"),
    ("prisoners", "cells/prisoners/m.ma --until 0.8"),
    ("random-delays", "cells/random-delays/m.ma --until 0.15"),
    ("sirs", "cells/sirs/m.ma --until 0.6"),
    ("vesicles", "cells/vesicles/m.ma --until 0.7"),
];

/// Workloads that have little work to share.
const NARROW: [(&str, &str); 8] = [
    ("multiplier", "circuit --set netlist=circuits/c6288.bench --set cycles=200"),
    ("queues-random", "queues --set routing=random --set least=0 --until 100"),
    ("flow", "flow --until 400"),
    ("devstone", "devstone --set width=300 --set depth=300"),
    ("life", "life --until 6000"),
    ("heat", "heat --until 4000"),
    ("phold-few", "phold --set objects=64 --until 100000"),
    ("phold-no-lookahead", "phold --set lookahead=0"),
];

const PROTOCOLS: [&str; 4] = ["timewarp", "conservative", "window", "unified"];

const SHARE: &str = "speedup of 2 threads as a share of the ceiling";

pub(super) fn rows() -> Vec<Row> {
    let mut rows = beside_peers();
    rows.extend(WIDE.into_iter().flat_map(wide));
    rows.extend(["timewarp", "conservative"].map(|protocol| {
        let shares = WIDE.map(|(_, arguments)| share(arguments, on_two(arguments, protocol)));
        let figure = Figure::Combined(shares.into(), geometric_mean);
        let meaning = "geometric mean of the shares of the ceiling";
        Row::ratio(format!("suite/wide/mean/{protocol}"), meaning, figure, AtLeast(0.8))
    }));
    rows.extend(NARROW.into_iter().flat_map(narrow));
    rows
}

fn beside_peers() -> Vec<Row> {
    let ours = |real| Setup::new(Workload::Real(real), "sequential", Lps::Threads(1));
    let (icarus, adevs) = ("speed over Icarus Verilog", "speed over adevs");
    let circuit = Real::counting(WIDE[0].1, Unit::Checksum, "checksum");
    let mut rows = vec![Row::speedup("peer/circuit", icarus, ours(circuit), Run::Icarus(circuit), AtLeast(5.0))];
    for (name, arguments, side, until) in [
        ("large", "queues --set side=100 --until 200", 100, 200),
        ("small", "queues --set side=10 --until 10000", 10, 10_000),
    ] {
        let queues = Real::counting(arguments, Unit::Services, "served");
        let peer = Run::Adevs { queues, side, until };
        rows.push(Row::speedup(format!("peer/queues/{name}"), adevs, ours(queues), peer, AtLeast(2.0)));
    }
    let sandpile = Real::counting("sandpile --set side=200 --until 10000", Unit::Events, "committed_events");
    let pcs = Real::counting("pcs --until 500", Unit::Events, "committed_events");
    for (name, real, peer) in [("sandpile", sandpile, Run::Warped2Sandpile(sandpile)), ("pcs", pcs, Run::Warped2Pcs)] {
        let figure = rate(ours(real)) / rate(peer);
        rows.push(Row::ratio(format!("peer/{name}"), "events a second over WARPED2's", figure, AtLeast(20.0)));
    }
    rows
}

fn wide((name, arguments): (&str, &'static str)) -> Vec<Row> {
    let name = format!("suite/wide/{name}");
    let gains =
        |protocol: &str| if matches!(protocol, "timewarp" | "conservative") { AtLeast(1.0) } else { Target::None };
    let mut rows = speedups(&name, arguments, gains);
    let shares = PROTOCOLS.map(|protocol| share(arguments, on_two(arguments, protocol)));
    let best = Figure::Combined(shares.into(), greatest);
    rows.extend([
        Row::ratio(format!("{name}/best"), SHARE, best, AtLeast(0.85)),
        Row {
            subject: auto(arguments).into(),
            ..Row::ratio(format!("{name}/auto"), SHARE, share(arguments, auto(arguments)), AtLeast(0.8))
        },
    ]);
    rows
}

fn narrow((name, arguments): (&str, &'static str)) -> Vec<Row> {
    let name = format!("suite/narrow/{name}");
    let mut rows = speedups(&name, arguments, |_| Target::None);
    let meaning = "speed of `--workers auto` over `sequential`";
    rows.push(Row::speedup(name + "/auto", meaning, auto(arguments), alone(arguments), AtLeast(0.9)));
    rows
}

/// The ceiling, and each protocol's speedup.
fn speedups(name: &str, arguments: &'static str, target: fn(&str) -> Target) -> Vec<Row> {
    let meaning = "work of two sequential copies at once over that of one";
    let mut rows = vec![Row::ratio(format!("{name}/ceiling"), meaning, ceiling(arguments), Target::None)];
    rows.extend(PROTOCOLS.map(|protocol| {
        let (name, meaning) = (format!("{name}/{protocol}"), "speed of 2 threads over `sequential`");
        Row::speedup(name, meaning, on_two(arguments, protocol), alone(arguments), target(protocol))
    }));
    rows
}

/// These runs are timed by their own clock, because loading a model is no part of its speedup.
fn setup(arguments: &'static str, protocol: &str, lps: Lps) -> Setup {
    Setup::new(Workload::Real(Real::new(arguments)), protocol, lps).with(Feature::OwnClock)
}

fn alone(arguments: &'static str) -> Setup {
    setup(arguments, "sequential", Lps::Threads(1))
}

fn on_two(arguments: &'static str, protocol: &str) -> Setup {
    setup(arguments, protocol, Lps::Threads(2))
}

fn auto(arguments: &'static str) -> Setup {
    setup(arguments, "auto", Lps::Auto)
}

/// What two cores can give this workload at this moment, which on a shared machine is often less than twice as much.
fn ceiling(arguments: &'static str) -> Figure {
    let times = vec![time(alone(arguments)), time(Run::Pair(alone(arguments)))];
    Figure::Combined(times, |times| (2.0 * times[0] / times[1]).min(2.0))
}

fn share(arguments: &'static str, parallel: Setup) -> Figure {
    time(alone(arguments)) / time(parallel) / ceiling(arguments)
}

fn greatest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::MIN, f64::max)
}

fn geometric_mean(values: &[f64]) -> f64 {
    (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp()
}
