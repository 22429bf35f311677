//! Herbez, Ramat and Quesnel's Figures 4 to 10: partitions of the water-flow graphs, and their speedups.

use warpdevs_devs::Metrics;
use warpdevs_kernel::{
    Time,
    partition::{Method, Partitioner},
};
use warpdevs_models::{Flow, FlowShape};

use super::listed;
use crate::experiments::{
    Fallible,
    page::{Claim, Plot, Section, Table},
    rig::{Figure, Lab, Rig, Way},
};

const PAPER: &str =
    "Herbez, Ramat and Quesnel, “Optimization of Parallel-DEVS Simulations with Partitioning Techniques”";
const METHODS: [Method; 3] = [Method::Multilevel, Method::Random, Method::Activity];
const PARTS: [u32; 3] = [2, 4, 8];

struct Row {
    shape: FlowShape,
    method: Method,
    metrics: Metrics,
    speedup: Figure,
}

impl Row {
    fn share_of_optimum(&self) -> f64 {
        self.metrics.theoretical_speedup / self.metrics.optimal_speedup
    }
}

pub(super) fn run(lab: &Lab) -> Fallible<Section> {
    let (size, work_ns) = lab.size((20_000, 10_000), (200, 0));
    let head = ["graph", "parts", "method", "remote messages", "theoretical speedup", "optimum", "share", "speedup"];
    let (mut table, mut plots, mut rows) = (Table::new(&head), Vec::new(), Vec::new());
    for shape in [FlowShape::Grid, FlowShape::Tree] {
        let network = Flow::default().shape(shape).size(size).work_ns(work_ns).network().build()?;
        let (rig, partitioner) = (Rig::new(lab, &network, Time::ZERO)?, Partitioner::new(&network).until(Time::ZERO));
        let (sequential, traffic) = (rig.sequential()?, partitioner.profile().traffic());
        let mut theory = Plot::new(format!("The {shape}, in theory"), "parts", "theoretical speedup");
        let mut practice = Plot::new(format!("The {shape}, under window"), "LPs", "speedup");
        for (parts, method) in PARTS.into_iter().flat_map(|parts| METHODS.map(|method| (parts, method))) {
            let partition = partitioner.partition(method, parts)?;
            let metrics = Metrics::of(partitioner.profile(), &partition);
            let speedup = rig.time(Way::Window, &partition)?.speedup_over(&sequential);
            theory.add(method, parts, metrics.theoretical_speedup);
            practice.add_timed(method, parts, speedup);
            if method == Method::Activity {
                theory.add("optimum", parts, metrics.optimal_speedup);
            }
            let [theoretical, optimum] =
                [metrics.theoretical_speedup, metrics.optimal_speedup].map(|it| format!("{it:.2}"));
            let row = Row { shape, method, metrics, speedup };
            let share = percent(row.share_of_optimum());
            table.push(&[&shape, &parts, &method, &traffic.cut(&partition), &theoretical, &optimum, &share, &speedup]);
            rows.push(row);
        }
        plots.extend([theory, practice]);
    }
    let (grid_course, peak) = course(FlowShape::Grid)?;
    plots.extend([grid_course, course(FlowShape::Tree)?.0]);

    let setup = format!(
        "One wave through about {size} models, with {} µs of work in each transition. The last column is the speedup of \
         `window` over `sequential`. The paper does not specify its tree, so ours is a river of 13 equal reaches. The \
         `activity` method is ours: the paper leaves it as future work.",
        work_ns / 1000
    );
    Ok(Section {
        title: "Partitions of water-flow graphs",
        paper: PAPER,
        setup,
        tables: vec![table],
        plots,
        claims: judge(&rows, peak),
    })
}

/// Figures 6 and 7, and the greatest speedup that `multilevel` has in them.
fn course(shape: FlowShape) -> Fallible<(Plot, f64)> {
    let network = Flow::default().shape(shape).size(1000).network().build()?;
    let partitioner = Partitioner::new(&network).until(Time::ZERO);
    let (mut plot, mut peak) =
        (Plot::new(format!("A {shape} of 1000 in four parts"), "round", "theoretical speedup"), 0.0);
    for method in METHODS {
        for sample in Metrics::of(partitioner.profile(), &partitioner.partition(method, 4)?).over_time {
            plot.add(method, sample.round, sample.theoretical_speedup);
            if method == Method::Multilevel {
                peak = sample.theoretical_speedup.max(peak);
            }
        }
    }
    Ok((plot, peak))
}

fn judge(rows: &[Row], peak: f64) -> Vec<Claim> {
    let shares = |shape, method| -> Vec<f64> {
        rows.iter().filter(|row| (row.shape, row.method) == (shape, method)).map(Row::share_of_optimum).collect()
    };
    let percents = |shares: &[f64]| listed(shares.iter().copied().map(percent));
    let [grid, tree] = [FlowShape::Grid, FlowShape::Tree].map(|shape| METHODS.map(|method| shares(shape, method)));
    let measured = rows.iter().filter(|row| !row.speedup.is_predicted);
    let attained: Vec<f64> = measured.map(|row| row.speedup.value / row.metrics.theoretical_speedup).collect();
    let mut claims = vec![
        Claim::new(
            "A multilevel partition of the grid of 1000 into four keeps two parts busy, or three at the most.",
            peak <= 3.0,
            format!("Its speedup peaks at {peak:.2}, and the paper's at 2.2."),
        ),
        Claim::new(
            "On the grid, a random partition has a greater theoretical speedup for fewer than 8 parts.",
            grid[1].iter().zip(&grid[0]).take(2).all(|(random, multilevel)| random > multilevel),
            format!("With 2, 4 and 8 it has {} of the optimum, against {}.", percents(&grid[1]), percents(&grid[0])),
        ),
        Claim::new(
            "On the tree, the multilevel partition is near the optimum, and no worse than a random one.",
            tree[0].iter().zip(&tree[1]).all(|(multilevel, random)| multilevel >= random),
            format!(
                "It has {} of the optimum, and the random one {}. A small cut keeps each reach whole, and the lower \
                 reaches are busy only once the upper ones are done.",
                percents(&tree[0]),
                percents(&tree[1])
            ),
        ),
        Claim::new(
            "A partition that follows the model's dynamics would come near the optimum.",
            grid[2].iter().chain(&tree[2]).all(|&share| share >= 0.9),
            format!("`activity` has {} on the grid and {} on the tree.", percents(&grid[2]), percents(&tree[2])),
        ),
    ];
    claims.extend((!attained.is_empty()).then(|| {
        Claim::new(
            "Up to the number of cores, the measured speedup is close to the theoretical one.",
            attained.iter().all(|share| (0.85..1.15).contains(share)),
            format!("In the table's order it is {} of it; within 15% counts as close.", percents(&attained)),
        )
    }));
    claims
}

fn percent(share: f64) -> String {
    format!("{:.0}%", 100.0 * share)
}
