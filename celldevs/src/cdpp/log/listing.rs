//! The listing of `-D`.

use std::io::{self, Write};

use warpdevs_devs::Network;
use warpdevs_kernel::{ObjectId, Partition};

/// Lists each model with its id in the log, and each atomic model and tile with the machine that `partition` gives it.
pub fn write_listing(out: &mut impl Write, network: &Network, partition: &Partition) -> io::Result<()> {
    for model in network.components() {
        let (name, id) = (model.name(), model.place().get());
        let parent = model.parent().map_or("ParallelRoot", |parent| parent.name());
        let machine = model.atomic_id().map(|atomic| partition.owner(ObjectId::new(atomic.index() as u32)).index());
        match machine {
            Some(machine) if model.is_tile() => writeln!(out, "tile {parent}{name} on machine {machine}"),
            Some(machine) => writeln!(out, "atomic {name}({id:02}) in {parent} on machine {machine}"),
            None if model.is_space() => {
                writeln!(
                    out,
                    "space {name}({id:02}) in {parent} with the cells {:02} to {:02}",
                    id + 1,
                    id + model.cells()
                )
            }
            None => writeln!(out, "coupled {name}({id:02}) in {parent}"),
        }?;
    }
    Ok(())
}
