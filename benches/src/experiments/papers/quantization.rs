//! Troccoli and Wainer's Figures 6 and 7: quantized heat, its times and its parallelism.

use warpdevs_devs::{Metrics, Sorting};
use warpdevs_kernel::{
    Time,
    partition::{Method, Partitioner},
};

use super::{PERFORMANCE, is_falling, listed};
use crate::experiments::{
    Fallible,
    heat::Heat,
    page::{Claim, Plot, Section, Table},
    rig::{Lab, Rig, Timing, Way},
};

const QUANTA: [f64; 4] = [0.0, 0.001, 0.01, 0.1];
const LPS: [u32; 4] = [1, 2, 4, 8];

/// What one quantum comes to.
struct Outcome {
    quantum: f64,
    /// The mean and the greatest distance from the temperatures without a quantum.
    error: (f64, f64),
    /// For each number of LPs.
    runs: Vec<Run>,
}

struct Run {
    timing: Timing,
    metrics: Metrics,
    /// The parallelism under `activity`, in place of equal boxes.
    by_activity: f64,
}

pub(super) fn run(lab: &Lab) -> Fallible<Section> {
    let (side, sources, seconds) = lab.size((100, 90, 200), (12, 4, 60));
    let (heat, until) = (Heat::with_sources(side, sources), Time::from_secs(seconds));
    let exact = heat.temperatures(until)?;
    let outcomes = QUANTA.map(|quantum| measure(lab, &heat.clone().quantized(quantum), until, &exact));
    let outcomes = outcomes.into_iter().collect::<Fallible<Vec<_>>>()?;

    let mut errors = Table::new(&["quantum", "messages on 1 LP", "mean error", "greatest error"]);
    let mut runs = Table::new(&["quantum", "LPs", "seconds", "remote messages", "parallelism", "with `activity`"]);
    let mut times = Plot::new("Time", "LPs", "seconds");
    let mut course = Plot::new("Parallelism on 8 LPs", "simulated seconds", "parallelism");
    for Outcome { quantum, error: (mean, most), runs: by_lps } in &outcomes {
        errors.push(&[quantum, &by_lps[0].timing.messages().1, &format!("{mean:.4}"), &format!("{most:.4}")]);
        for (lps, Run { timing, metrics, by_activity }) in LPS.into_iter().zip(by_lps) {
            let [boxes, activity] = [metrics.parallelism, *by_activity].map(|value| format!("{value:.2}"));
            runs.push(&[quantum, &lps, &timing.time(), &timing.messages().0, &boxes, &activity]);
            times.add_timed(format!("quantum {quantum}"), lps, timing.time());
        }
        for sample in &by_lps[LPS.len() - 1].metrics.over_time {
            course.add(format!("quantum {quantum}"), sample.time, sample.parallelism);
        }
    }
    let setup = format!(
        "Heat {side}x{side} for {seconds} simulated seconds, with the generators on {sources} cells drawn at random. It \
         runs as in the paper: one simulator for each cell, `hierarchical` with outputs sorted from slave to slave, \
         `notime`, and equal boxes. Errors are in degrees, against quantum 0 at the end. The last column is the \
         parallelism of the partition that `activity` makes from a profile of the whole run."
    );
    let (tables, plots, claims) = (vec![errors, runs], vec![times, course], judge(&outcomes));
    Ok(Section { title: "Quantized heat", paper: PERFORMANCE, setup, tables, plots, claims })
}

fn measure(lab: &Lab, heat: &Heat, until: Time, exact: &[f64]) -> Fallible<Outcome> {
    let errors: Vec<f64> =
        heat.temperatures(until)?.iter().zip(exact).map(|(ours, exact)| (ours - exact).abs()).collect();
    let error = (errors.iter().sum::<f64>() / errors.len() as f64, errors.iter().copied().fold(0.0, f64::max));
    let surface = heat.by_cells()?;
    let rig = Rig::new(lab, &surface.network, until)?;
    let partitioner = Partitioner::new(&surface.network).profile_until(until);
    let run = |lps| {
        let (boxes, profile) = (surface.boxes(lps), partitioner.profile());
        let by_activity = Metrics::of(profile, &partitioner.partition(Method::Activity, lps)?).parallelism;
        Ok(Run {
            timing: rig.time(Way::Central(Sorting::Direct), &boxes)?,
            metrics: Metrics::of(profile, &boxes),
            by_activity,
        })
    };
    Ok(Outcome { quantum: heat.quantum, error, runs: LPS.into_iter().map(run).collect::<Fallible<_>>()? })
}

fn judge(outcomes: &[Outcome]) -> Vec<Claim> {
    let (exact, coarsest, (fine, coarse)) = (&outcomes[0], &outcomes[QUANTA.len() - 1], outcomes.split_at(2));
    let gains: Vec<_> = outcomes[1..].iter().map(|it| it.runs[0].timing.speedup_over(&exact.runs[0].timing)).collect();
    let scales = |outcome: &Outcome| is_falling(outcome.runs.iter().map(|run| run.timing.seconds));
    let on_eight = |outcomes: &[Outcome]| {
        listed(outcomes.iter().map(|it| it.runs[LPS.len() - 1].timing.speedup_over(&it.runs[0].timing)))
    };
    let least = |outcome: &Outcome| outcome.runs.iter().map(|run| run.metrics.parallelism).fold(1.0, f64::min);
    vec![
        Claim::new(
            "A quantum of up to 0.1 makes the run 4 to 6 times as fast, by saving messages.",
            gains.iter().any(|gain| gain.value >= 4.0),
            format!("On one LP the three quanta gain {}.", listed(&gains)),
        ),
        Claim::new(
            "Below a quantum of 0.1 the error is bounded.",
            outcomes[..3].iter().all(|outcome| outcome.error.1 < 0.3),
            format!(
                "At 0.01 the greatest error is {:.3} degrees. The bar here is 0.3, a hundredth of the generators' range.",
                outcomes[2].error.1
            ),
        ),
        Claim::new(
            "At quantum 0 and 0.001, every machine that is added shortens the run.",
            fine.iter().all(scales),
            format!("The speedups on 8 LPs are {}.", on_eight(fine)),
        ),
        Claim::new(
            "At quantum 0.01 and 0.1, more machines do not always help.",
            !coarse.iter().all(scales),
            format!("The speedups on 8 LPs are {}. A message costs far less than on Ethernet.", on_eight(coarse)),
        ),
        Claim::new(
            "Without a quantum, parallelism is above 0.8.",
            least(exact) > 0.8,
            format!("The least is {:.2}.", least(exact)),
        ),
        Claim::new(
            "At quantum 0.1 it falls below 0.6 as machines are added.",
            least(coarsest) < 0.6,
            format!("The least is {:.2}. It depends on where the generators' cells lie.", least(coarsest)),
        ),
    ]
}
