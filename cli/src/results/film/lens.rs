//! From the records of a run to the outputs of one space's cells.

use std::io;

use warpdevs_celldevs::{CellOutputs, Space};
use warpdevs_devs::{ComponentId, Entry, Network, Record};
use warpdevs_kernel::Output;

use super::{
    frames::{Camera, Screen, shown},
    subject::Subject,
};

/// Picks one port of one space out of the records of a run, which must listen to observations.
pub(crate) struct Lens {
    space: Option<ComponentId>,
    port: Option<usize>,
}

impl Lens {
    pub(crate) fn new(network: &Network, space: &Space, subject: &Subject) -> Lens {
        let component = network.components().find(|component| component.is_space() && component.name() == space.name());
        Lens {
            space: component.map(|space| space.id()),
            port: space.port_names().iter().position(|port| *port == subject.port),
        }
    }

    pub(crate) fn expose(&self, records: &[Output<Record>], camera: &mut Camera<impl Screen>) -> io::Result<()> {
        for record in records {
            if let Entry::Observation { component, value, .. } = record.value.entry()
                && Some(*component) == self.space
                && let Some(outputs) = value.get::<CellOutputs>()
            {
                let time = record.time.time();
                camera.advance(time)?;
                for (cell, _, value) in outputs.iter().filter(|&(_, port, _)| Some(port) == self.port) {
                    camera.set(time, cell as usize, shown(&value));
                }
            }
        }
        Ok(())
    }
}
