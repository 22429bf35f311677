//! Figure 8 of the paper on Parallel CD++'s abstract simulator: heat on 1 to 8 processors.

use warpdevs_devs::Sorting;
use warpdevs_kernel::Time;

use super::{ABSTRACT_SIMULATOR, is_falling, listed};
use crate::experiments::{
    Fallible,
    heat::Heat,
    page::{Claim, Plot, Section, Table},
    rig::{Lab, Rig, Way},
};

/// Processors, and the paper's seconds.
const PUBLISHED: [(u32, f64); 4] = [(1, 590.0), (2, 476.0), (4, 383.0), (8, 369.0)];

pub(super) fn run(lab: &Lab) -> Fallible<Section> {
    let (side, seconds) = lab.size((50, 400), (12, 60));
    let surface = Heat::with_four_sources(side).by_cells()?;
    let rig = Rig::new(lab, &surface.network, Time::from_secs(seconds))?;
    let timings = PUBLISHED.map(|(lps, _)| rig.time(Way::Central(Sorting::Master), &surface.boxes(lps)));
    let timings = timings.into_iter().collect::<Fallible<Vec<_>>>()?;

    let mut table = Table::new(&["LPs", "paper's seconds", "ours", "paper's speedup", "ours", "remote messages"]);
    let mut plot = Plot::new("Speedup", "LPs", "speedup");
    for ((lps, published), timing) in PUBLISHED.into_iter().zip(&timings) {
        let (theirs, ours) = (PUBLISHED[0].1 / published, timing.speedup_over(&timings[0]));
        table.push(&[&lps, &published, &timing.time(), &format!("{theirs:.2}"), &ours, &timing.messages().0]);
        plot.add_timed("here", lps, ours);
        plot.add("the paper", lps, theirs);
    }
    let claim = Claim::new(
        "The time falls as processors are added.",
        is_falling(timings.iter().map(|timing| timing.seconds)),
        format!("The speedups are {}.", listed(timings[1..].iter().map(|timing| timing.speedup_over(&timings[0])))),
    );
    let setup = format!(
        "Heat {side}x{side} with a heat and a cold generator, for {seconds} simulated seconds; the paper does not give \
         its stop time. One simulator for each cell, `hierarchical` with outputs sorted through the master, and equal \
         boxes, which for four LPs are the paper's quadrants."
    );
    let (tables, plots, claims) = (vec![table], vec![plot], vec![claim]);
    Ok(Section { title: "Heat without synchronization", paper: ABSTRACT_SIMULATOR, setup, tables, plots, claims })
}
