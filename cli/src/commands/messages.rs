//! `warpdevs messages`.

use std::fmt::Write;

use warpdevs_devs::classic::Simulator;
use warpdevs_models::{MessageRow, message_table};

use crate::{context::Context, process::Failure};

pub(super) fn execute(context: &Context) -> Result<(), Failure> {
    let mut table = String::from("Messages of classic DEVStone, beside Table 1 of Franceschini and Bisgambiglia\n\n");
    let names: String = Simulator::ALL.iter().map(|simulator| format!("{simulator:>16}")).collect();
    let _ = writeln!(table, "{:11}{names}", "");
    let _ = write!(table, "depth width{}", format!("{:>9}{:>7}", "here", "paper").repeat(Simulator::ALL.len()));
    for MessageRow { depth, width, counted, published, .. } in message_table() {
        let _ = write!(table, "\n{depth:5} {width:5}");
        counted.iter().zip(published).for_each(|(here, paper)| _ = write!(table, "{here:9}{paper:7}"));
    }
    context.console.print(table)
}
