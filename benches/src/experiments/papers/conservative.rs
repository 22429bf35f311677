//! The comparison that Jafer, Wainer, Bonaventura and Castro promise for their conservative, flat simulator.

use warpdevs_devs::{Network, Sorting};
use warpdevs_kernel::{Partition, Time};
use warpdevs_models::Gpt;

use crate::experiments::{
    Fallible,
    heat::Heat,
    page::{Claim, Plot, Section, Table},
    rig::{Lab, Rig, Timing, Way},
};

const PAPER: &str =
    "Jafer, Wainer, Bonaventura and Castro, “Algoritmos Conservadores Para Simuladores Achatados DEVS y Cell-DEVS”";
const LPS: [u32; 4] = [1, 2, 4, 8];
const WAYS: [(&str, Way); 3] =
    [("central", Way::Central(Sorting::Master)), ("conservative", Way::Conservative), ("Time Warp", Way::TimeWarp)];

pub(super) fn run(lab: &Lab) -> Fallible<Section> {
    let (side, seconds, jobs) = lab.size((50, 400, 1000), (12, 60, 5));
    let surface = Heat::with_four_sources(side).by_cells()?;
    let gpt = Gpt::default().instances(48).jobs(jobs).work_ns(500).network().build()?;

    let mut head = vec!["model", "LPs"];
    head.extend(WAYS.map(|(name, _)| name));
    head.extend(["central's messages", "flat's", "null messages", "rollbacks"]);
    let (mut table, mut plots, mut rows) = (Table::new(&head), Vec::new(), Vec::new());
    let mut compare = |model: &str, network: &Network, until, divide: &dyn Fn(u32) -> Partition| -> Fallible<()> {
        let (rig, mut plot) = (Rig::new(lab, network, until)?, Plot::new(model, "LPs", "seconds"));
        for lps in LPS {
            let [central, conservative, optimistic] = WAYS.map(|(_, way)| rig.time(way, &divide(lps)));
            let row = [central?, conservative?, optimistic?];
            WAYS.iter().zip(&row).for_each(|((name, _), timing)| plot.add_timed(name, lps, timing.time()));
            let (times, messages) =
                (row.each_ref().map(Timing::time), row.each_ref().map(|timing| timing.messages().1));
            let (nulls, rollbacks) = (row[1].report.statistics.null_messages, row[2].report.statistics.rollbacks);
            table.push(&[
                &model,
                &lps,
                &times[0],
                &times[1],
                &times[2],
                &messages[0],
                &messages[1],
                &nulls,
                &rollbacks,
            ]);
            rows.push((lps, row));
        }
        plots.push(plot);
        Ok(())
    };
    compare("heat", &surface.network, Time::from_secs(seconds), &|lps| surface.boxes(lps))?;
    compare("GPT", &gpt, Time::NEVER, &|lps| gpt.default_partition(lps))?;

    let setup = format!(
        "The paper gives no figures: it promises this comparison. Central is `hierarchical` under `notime`, and the other \
         two are `flat`. Heat is {side}x{side} for {seconds} simulated seconds, with one simulator for each cell, in equal \
         boxes. GPT has 48 instances of {jobs} jobs, with 0.5 µs of work in each transition. Null messages and rollbacks \
         depend on timing."
    );
    Ok(Section {
        title: "Conservative and flat",
        paper: PAPER,
        setup,
        tables: vec![table],
        plots,
        claims: judge(&rows),
    })
}

fn judge(rows: &[(u32, [Timing; 3])]) -> Vec<Claim> {
    let range = |ratio: fn(&[Timing; 3]) -> f64| {
        let ratios = || rows.iter().filter(|&&(lps, _)| lps > 1).map(|(_, row)| ratio(row));
        (ratios().fold(f64::MAX, f64::min), ratios().fold(0.0, f64::max))
    };
    let messages = range(|[central, flat, _]| central.messages().1 as f64 / flat.messages().1 as f64);
    let over_central = range(|[central, conservative, _]| central.seconds / conservative.seconds);
    let over_time_warp = range(|[_, conservative, optimistic]| optimistic.seconds / conservative.seconds);
    vec![
        Claim::new(
            "Flat coordinators save messages.",
            messages.0 > 1.0,
            format!("The hierarchy takes {:.2} to {:.2} times as many.", messages.0, messages.1),
        ),
        Claim::new(
            "The conservative flat simulator beats the central one.",
            over_central.0 > 1.0,
            format!(
                "On 2 to 8 LPs it is {:.1} to {:.1} times as fast, and {:.2} to {:.2} times as fast as Time Warp.",
                over_central.0, over_central.1, over_time_warp.0, over_time_warp.1
            ),
        ),
    ]
}
