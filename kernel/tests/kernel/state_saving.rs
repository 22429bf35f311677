//! Time Warp saves a state only where a rollback could need it.

use std::sync::atomic::{AtomicU64, Ordering};

use serde::{Deserialize, Serialize};
use warpdevs_kernel::{
    Bag, Context, Model, Object, ObjectId, Simulation, Time,
    protocol::{Protocol, TimeWarp},
    transport::Simulated,
};

static COPIES: AtomicU64 = AtomicU64::new(0);

/// All objects act at every whole second, as the tiles of a cell space do.
struct Lockstep;

#[derive(Serialize, Deserialize)]
struct Counted;

impl Clone for Counted {
    fn clone(&self) -> Self {
        COPIES.fetch_add(1, Ordering::Relaxed);
        Self
    }
}

impl Model for Lockstep {
    type Object = Counted;
    type Message = ();
    type Output = ();

    fn objects(&self) -> u32 {
        4000
    }

    fn build(&self, _: ObjectId) -> Counted {
        Counted
    }
}

impl Object<Lockstep> for Counted {
    fn initialize(&mut self, context: &mut Context<Lockstep>) {
        context.send(context.id(), Time::from_secs(1), ());
    }

    fn execute(&mut self, _: Bag<()>, context: &mut Context<Lockstep>) {
        context.send(ObjectId::new((context.id().get() + 1) % 4000), Time::from_secs(1), ());
    }
}

#[test]
fn bags_at_gvt_are_not_saved() {
    let mut protocol = TimeWarp::default();
    protocol.set("window", "0").unwrap();
    let run = || Simulation::new(&Lockstep).until(Time::from_secs(10));
    let report = run().protocol(protocol).transport(Simulated::new(2)).run().unwrap();
    let copies = COPIES.load(Ordering::Relaxed);
    assert!(copies < report.statistics.committed_events / 4, "{copies} copies");
    assert_eq!(report.digest, run().run().unwrap().digest);
}
