//! Troccoli and Wainer's Figure 4: copies of GPT on 1 to 12 machines.

use warpdevs_devs::{Metrics, Sorting};
use warpdevs_kernel::{Time, partition::Partitioner};
use warpdevs_models::Gpt;

use super::{PERFORMANCE, is_falling, listed};
use crate::experiments::{
    Fallible,
    page::{Claim, Plot, Section, Table},
    rig::{Figure, Lab, Rig, Way},
};

const INSTANCES: [u32; 3] = [12, 48, 96];
/// Those that share the instances evenly.
const LPS: [u32; 6] = [1, 2, 3, 4, 6, 12];

pub(super) fn run(lab: &Lab) -> Fallible<Section> {
    let (jobs, work_ns) = lab.size((40, 10_000), (2, 0));
    let mut table = Table::new(&["instances", "LPs", "parallelism", "hierarchical, `notime`", "flat, `timewarp`"]);
    let mut plots = ["hierarchical, notime", "flat, timewarp"].map(|way| Plot::new(way, "LPs", "seconds"));
    // For each number of instances and of LPs, the times of both ways.
    let mut times: Vec<Vec<[Figure; 2]>> = Vec::new();
    for instances in INSTANCES {
        let network = Gpt::default().instances(instances).jobs(jobs).work_ns(work_ns).network().build()?;
        let rig = Rig::new(lab, &network, Time::NEVER)?;
        let partitioner = Partitioner::new(&network).profile_until(Time::NEVER);
        let mut row = Vec::new();
        for lps in LPS {
            let partition = network.default_partition(lps);
            let pair = [rig.time(Way::Central(Sorting::Direct), &partition)?, rig.time(Way::TimeWarp, &partition)?];
            let pair = pair.map(|timing| timing.time());
            let parallelism = Metrics::of(partitioner.profile(), &partition).parallelism;
            table.push(&[&instances, &lps, &format!("{parallelism:.2}"), &pair[0], &pair[1]]);
            plots
                .iter_mut()
                .zip(pair)
                .for_each(|(plot, time)| plot.add_timed(format!("{instances} instances"), lps, time));
            row.push(pair);
        }
        times.push(row);
    }

    let gains = |way: usize| {
        listed(times.iter().map(|row| format!("{:.1}", row[0][way].value / row[LPS.len() - 1][way].value)))
    };
    let claims = vec![
        Claim::new(
            "More instances take longer.",
            is_falling(times.iter().rev().map(|row| row[0][0].value)),
            format!("On one LP they take {} s.", listed(times.iter().map(|row| row[0][0]))),
        ),
        Claim::new(
            "Every machine that is added shortens the run.",
            times.iter().all(|row| is_falling(row.iter().map(|pair| pair[0].value))),
            format!(
                "From 1 to 12 LPs the paper's simulator gains a factor of {}. Its central clock runs only simultaneous \
                 transitions in parallel, and CPUs with random service times never finish together. Time Warp gains {}.",
                gains(0),
                gains(1)
            ),
        ),
    ];
    let setup = format!(
        "Each instance serves {jobs} jobs, with {} µs of work in each transition, and stays whole on one LP. The paper's \
         simulator is `hierarchical`, with outputs sorted from slave to slave. The paper prints no times.",
        work_ns / 1000
    );
    Ok(Section {
        title: "GPT on 1 to 12 LPs",
        paper: PERFORMANCE,
        setup,
        tables: vec![table],
        plots: plots.into(),
        claims,
    })
}
