//! Figure 9 of the paper on Parallel CD++'s abstract simulator: Cell-DEVS against a cellular automaton.

use warpdevs_kernel::Time;

use super::{ABSTRACT_SIMULATOR, listed};
use crate::experiments::{
    Fallible,
    heat::Heat,
    page::{Claim, Plot, Section, Table},
    rig::{Lab, Rig},
};

const DELAYS_MS: [u32; 3] = [10, 50, 100];
const QUANTUM: f64 = 0.01;

pub(super) fn run(lab: &Lab) -> Fallible<Section> {
    let (side, seconds) = lab.size((50, 200), (12, 3));
    let mut table = Table::new(&["cell's delay, ms", "model", "cell updates", "seconds"]);
    let mut plot = Plot::new("Time", "cell's delay, ms", "seconds");
    // For each delay, how many times as fast as the automaton Cell-DEVS is, without a quantum and with one.
    let mut gains = Vec::new();
    for delay_ms in DELAYS_MS {
        let heat = Heat::with_four_sources(side).delayed(delay_ms);
        let mut time = |name: &str, heat: Heat| -> Fallible<_> {
            let timing = Rig::new(lab, &heat.by_tiles()?.network, Time::from_secs(seconds))?.sequential()?;
            table.push(&[&delay_ms, &name, &timing.report.counters.get("cell_updates").unwrap_or(0), &timing.time()]);
            plot.add_timed(name, delay_ms, timing.time());
            Ok(timing)
        };
        let automaton = time("automaton", heat.as_automaton())?;
        let exact = time("Cell-DEVS", heat.clone())?;
        let quantized = time(&format!("Cell-DEVS, quantum {QUANTUM}"), heat.quantized(QUANTUM))?;
        gains.push([exact, quantized].map(|timing| timing.speedup_over(&automaton)));
    }
    let claim = Claim::new(
        "Cell-DEVS is faster than updating every cell at every step.",
        gains.iter().all(|gain| gain[0].value > 1.0),
        format!(
            "At the three delays it is {} times as fast. It saves only where the heat has settled, and a generator's \
             event starts steps of its own between the others. With the quantum it is {} times as fast.",
            listed(gains.iter().map(|gain| gain[0])),
            listed(gains.iter().map(|gain| gain[1]))
        ),
    );
    let setup = format!(
        "Heat {side}x{side} with the paper's three delays, for {seconds} simulated seconds, on tiles and one LP. The \
         automaton is the same engine, made to update every cell once in each delay. The paper prints no times."
    );
    let (tables, plots, claims) = (vec![table], vec![plot], vec![claim]);
    Ok(Section {
        title: "Cell-DEVS against a cellular automaton",
        paper: ABSTRACT_SIMULATOR,
        setup,
        tables,
        plots,
        claims,
    })
}
