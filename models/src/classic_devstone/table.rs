//! Table 1 of Franceschini and Bisgambiglia, "Decentralized Approach for Efficient Simulation of DEVS Models", run again.

use warpdevs_devs::{
    Time,
    classic::{Run, Simulator},
};

use super::ClassicDevstone;

/// Depth, width, and the messages that the paper reports.
const PUBLISHED: [(u32, u32, [u64; 3]); 9] = [
    (3, 5, [132, 90, 61]),
    (3, 10, [359, 260, 161]),
    (3, 15, [722, 530, 311]),
    (6, 5, [333, 195, 133]),
    (6, 10, [1043, 620, 383]),
    (6, 15, [2183, 1295, 758]),
    (9, 5, [588, 300, 205]),
    (9, 10, [1952, 980, 605]),
    (9, 15, [4148, 2060, 1205]),
];

/// The messages of one [`ClassicDevstone`] under the hierarchical, the flat and the decentralized simulator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct MessageRow {
    /// The model's depth.
    pub depth: u32,
    /// Its width.
    pub width: u32,
    /// What the paper reports.
    pub published: [u64; 3],
    /// What a run counts here.
    pub counted: [u64; 3],
}

/// Runs the nine models of Franceschini and Bisgambiglia's Table 1 under each classic simulator.
pub fn message_table() -> Vec<MessageRow> {
    let row = |(depth, width, published)| {
        let model = ClassicDevstone::default().depth(depth).width(width).model();
        let counted = [Simulator::Hierarchical, Simulator::Flat, Simulator::Decentralized].map(|simulator| {
            let mut run = Run::new(&model, simulator, 0);
            run.advance(Time::NEVER, &mut Vec::new()).expect("no model of DEVStone fails");
            run.messages().total()
        });
        MessageRow { depth, width, published, counted }
    };
    PUBLISHED.into_iter().map(row).collect()
}
