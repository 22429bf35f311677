//! A first model: two players hit a ball back and forth.

use serde::{Deserialize, Serialize};
use warpdevs_kernel::{Bag, Context, Error, Model, Object, ObjectId, Simulation, Time, protocol::TimeWarp};

struct PingPong;

#[derive(Clone, Serialize, Deserialize)]
struct Player {
    hits: u32,
}

impl Model for PingPong {
    type Object = Player;
    type Message = ();
    type Output = u32;

    fn objects(&self) -> u32 {
        2
    }

    fn build(&self, _id: ObjectId) -> Player {
        Player { hits: 0 }
    }
}

impl Object<PingPong> for Player {
    fn initialize(&mut self, context: &mut Context<PingPong>) {
        if context.id().get() == 0 {
            context.send(context.id(), Time::ZERO, ());
        }
    }

    fn execute(&mut self, _ball: Bag<()>, context: &mut Context<PingPong>) {
        self.hits += 1;
        context.output(self.hits);
        let flight = Time::from_secs_f64(context.random().exponential());
        context.send(ObjectId::new(1 - context.id().get()), flight, ());
    }
}

fn main() -> Result<(), Error> {
    let mut hits = Vec::new();
    Simulation::new(&PingPong)
        .until(Time::from_secs(10))
        .protocol(TimeWarp::default())
        .workers(2)
        .run_into(&mut hits)?;
    hits.iter().for_each(|hit| println!("{}: player {} makes hit {}", hit.time, hit.object, hit.value));
    Ok(())
}
