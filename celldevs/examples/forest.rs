//! A cell in Rust: a tree that catches fire from a neighbour, and burns for as long as its fuel lasts.

use serde::{Deserialize, Serialize};
use warpdevs_celldevs::{Cell, CellContext, SpaceBuilder, Value};
use warpdevs_devs::{Coupled, Flat, Network};
use warpdevs_kernel::{Simulation, Time};

#[derive(Clone, Serialize, Deserialize)]
struct Tree {
    fuel: u64,
}

impl Cell for Tree {
    fn local(&mut self, cell: &mut CellContext<Self>) {
        if self.fuel > 0 && cell.value() == Some(1.0) {
            cell.set(0.0, Time::from_secs(std::mem::take(&mut self.fuel)));
        } else if self.fuel > 0 && cell.neighbors().any(|value| value == Some(1.0)) && cell.random().uniform() < 0.8 {
            cell.set(1.0, Time::from_secs(1));
        }
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut forest = SpaceBuilder::new("forest", &[100, 100])?;
    [[0, 0], [0, 1], [1, 0], [0, -1], [-1, 0]].iter().try_for_each(|offset| forest.neighbor(offset))?;
    forest.initial(Value::Number(0.0));
    forest.initial_cell(&[50, 50], Value::Number(1.0))?;

    let mut top = Coupled::new();
    top.add("forest", forest.build_with(|at| Tree { fuel: 2 + u64::from(at[0] % 3) })?.coupled());
    let report = Simulation::new(&Flat::new(&Network::new(top)?, 1)).run()?;
    println!("the fire is out after {}", report.time);
    Ok(())
}
