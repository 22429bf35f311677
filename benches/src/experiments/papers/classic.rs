//! Franceschini and Bisgambiglia's Table 1: the messages of three simulators of classic DEVS.

use warpdevs_models::{MessageRow, message_table};

use super::is_falling;
use crate::experiments::{
    Fallible,
    page::{Claim, Plot, Section, Table},
    rig::Lab,
};

const PAPER: &str = "Franceschini and Bisgambiglia, “Decentralized Approach for Efficient Simulation of DEVS Models”";

pub(super) fn run(_: &Lab) -> Fallible<Section> {
    let rows = message_table();
    let mut table = Table::new(&["depth", "width", "classic", "paper", "flat", "paper", "decentralized", "paper"]);
    let mut plot = Plot::new("Messages at depth 9", "width", "messages");
    for MessageRow { depth, width, published: theirs, counted: ours, .. } in &rows {
        table.push(&[depth, width, &ours[0], &theirs[0], &ours[1], &theirs[1], &ours[2], &theirs[2]]);
        for (index, name) in ["classic", "flat", "decentralized"].into_iter().enumerate().filter(|_| *depth == 9) {
            plot.add(format!("{name}, paper"), *width, theirs[index] as f64);
            plot.add(format!("{name}, here"), *width, ours[index] as f64);
        }
    }
    let equal =
        rows.iter().flat_map(|row| row.counted.iter().zip(row.published)).filter(|pair| *pair.0 == pair.1).count();
    let savings = || rows.iter().map(|row| row.counted[0] as f64 / row.counted[2] as f64);
    let (least, most) = (savings().fold(f64::MAX, f64::min), savings().fold(0.0, f64::max));
    let claims = vec![
        Claim::new(
            "Flattening saves messages, and decentralizing saves more.",
            rows.iter().all(|row| is_falling(row.counted.map(|count| count as f64))),
            format!("{equal} of the {} counts equal the paper's.", 3 * rows.len()),
        ),
        Claim::new(
            "Together they at least halve the messages.",
            least >= 2.0,
            format!("They divide them by {least:.1} to {most:.1}."),
        ),
    ];
    let setup = "DEVStone HO under the three simulators. `docs/classic-devs.md` says what is counted.".to_owned();
    Ok(Section {
        title: "Messages in classic DEVS",
        paper: PAPER,
        setup,
        tables: vec![table],
        plots: vec![plot],
        claims,
    })
}
