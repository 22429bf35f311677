//! A first DEVS model: a light that turns on or off every second.

use warpdevs_devs::{Atomic, Context, Coupled, Entry, Flat, InOrder, Network, Out, Outputs, Port, Time};
use warpdevs_kernel::Simulation;

const LIGHT: Out<bool> = Out::new("light");

/// Its state is whether the light is on.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
struct Blinker(bool);

impl Atomic for Blinker {
    const PORTS: &[Port] = &[LIGHT.port()];

    fn time_advance(&self) -> Time {
        Time::from_secs(1)
    }

    fn output(&self, outputs: &mut Outputs) {
        outputs.send(LIGHT, !self.0);
    }

    fn internal(&mut self, _: &mut Context) {
        self.0 = !self.0;
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut top = Coupled::new();
    let (blinker, lamp) = (top.add("blinker", Blinker(false)), top.output("lamp"));
    top.connect(blinker.output(LIGHT), lamp);

    let (network, mut records) = (Network::new(top)?, Vec::new());
    let mut sink = InOrder::new(&network, &mut records);
    Simulation::new(&Flat::new(&network, 1)).until(Time::from_secs(3)).run_into(&mut sink)?;
    for record in &records {
        if let Entry::Output { value, .. } = record.value.entry() {
            println!("{}: {:?}", record.time, value.get::<bool>());
        }
    }
    Ok(())
}
