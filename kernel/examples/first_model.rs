//! A first model: two players each serve a ball, and return every one that comes.

use warpdevs_kernel::{Bag, Context, Error, Model, Object, ObjectId, Simulation, Time, protocol::TimeWarp};

struct PingPong;

/// A player's state is the number of its hits.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
struct Player(u32);

impl Model for PingPong {
    type Object = Player;
    type Message = ();
    type Output = u32;

    fn objects(&self) -> u32 {
        2
    }

    fn build(&self, _id: ObjectId) -> Player {
        Player(0)
    }
}

impl Object<PingPong> for Player {
    fn initialize(&mut self, context: &mut Context<PingPong>) {
        context.send(context.id(), Time::ZERO, ());
    }

    fn execute(&mut self, _ball: Bag<()>, context: &mut Context<PingPong>) {
        self.0 += 1;
        context.output(self.0);
        let flight = Time::from_secs_f64(context.random().exponential());
        context.send(ObjectId::new(1 - context.id().get()), flight, ());
    }
}

fn main() -> Result<(), Error> {
    let (run, mut hits) = (Simulation::new(&PingPong).until(Time::from_secs(10)), Vec::new());
    run.protocol(TimeWarp::default()).workers(2).run_into(&mut hits)?;
    hits.iter().for_each(|hit| println!("{}: player {} makes hit {}", hit.time, hit.object, hit.value));
    Ok(())
}
