//! Events to oneself that are cancelled or moved.

use serde::{Deserialize, Serialize};
use warpdevs_kernel::{
    Bag, Checkpoint, Context, Model, Object, ObjectId, Report, Simulation, StopReason, Time, Timer,
    protocol::CheckRollback, transport::Simulated,
};

use crate::models::{seconds, time_warp};

/// Object 0 sends a heartbeat at each of these seconds. Object 1 barks when it has heard none for 10 s, and a heartbeat
/// at 100 s dismisses it.
struct Watch(&'static [u64]);

#[derive(Clone, Serialize, Deserialize)]
struct Dog(Option<Timer<Signal>>);

#[derive(Clone, Serialize, Deserialize)]
enum Signal {
    Beat,
    Heard,
    Bark,
}

impl Model for Watch {
    type Object = Dog;
    type Message = Signal;
    type Output = ();

    fn objects(&self) -> u32 {
        2
    }

    fn build(&self, _id: ObjectId) -> Dog {
        Dog(None)
    }
}

impl Object<Watch> for Dog {
    fn initialize(&mut self, context: &mut Context<Watch>) {
        match context.id().get() {
            0 => context.model().0.iter().for_each(|&at| context.send(context.id(), seconds(at), Signal::Beat)),
            _ => self.0 = Some(context.set_timer(seconds(10), Signal::Bark)),
        }
    }

    fn execute(&mut self, bag: Bag<Signal>, context: &mut Context<Watch>) {
        for signal in bag.iter() {
            match (signal, &mut self.0) {
                (Signal::Beat, _) => context.send(ObjectId::new(1), Time::ZERO, Signal::Heard),
                (Signal::Bark, _) => context.output(()),
                (Signal::Heard, Some(timer)) if context.now().time() < seconds(100) => {
                    context.move_timer(timer, seconds(10));
                }
                (Signal::Heard, timer) => timer.take().into_iter().for_each(|timer| context.cancel_timer(timer)),
            }
        }
    }
}

const WATCH: Watch = Watch(&[4, 8, 30, 35, 95, 100]);

/// The seconds at which it barks, and the report.
macro_rules! barks {
    ($simulation:expr) => {{
        let mut outputs = Vec::new();
        let report: Report = $simulation.run_into(&mut outputs).unwrap();
        (outputs.iter().map(|output| output.time.time().as_secs_f64()).collect::<Vec<_>>(), report)
    }};
}

#[test]
fn a_cancelled_timer_never_runs_is_not_counted_and_does_not_keep_the_run_going() {
    let (barks, report) = barks!(Simulation::new(&WATCH));
    assert_eq!(barks, [18.0, 45.0]);
    assert_eq!(report.statistics.committed_events, 2 * 6 + 2);
    assert_eq!((report.stop_reason, report.time), (StopReason::Exhausted, seconds(100)));
    assert_eq!(barks!(Simulation::new(&WATCH).protocol(CheckRollback)).1.digest, report.digest);
}

#[test]
fn a_rollback_brings_back_a_cancelled_timer_and_takes_back_one_that_ran() {
    let (expected_barks, expected) = barks!(Simulation::new(&WATCH));
    for options in ["", "cancellation=lazy", "state-saving=periodic"] {
        let mut rollbacks = 0;
        for seed in 0..20 {
            let simulation = Simulation::new(&WATCH).protocol(time_warp(options));
            let (barks, report) = barks!(simulation.transport(Simulated::new(2).hostile(seed)));
            assert_eq!((&barks, report.digest, report.time), (&expected_barks, expected.digest, expected.time));
            assert_eq!(report.statistics.committed_events, expected.statistics.committed_events);
            rollbacks += report.statistics.rollbacks;
        }
        assert!(rollbacks > 0);
    }
}

#[test]
fn a_timer_can_be_cancelled_after_a_checkpoint_and_stays_cancelled_across_one() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.checkpoint");
    Simulation::new(&WATCH).until(seconds(6)).checkpoint(&path, seconds(6)).run().unwrap();
    let checkpoint = Checkpoint::read(&path).unwrap();
    let (barks, report) = barks!(Simulation::new(&WATCH).resume(&checkpoint));
    assert_eq!(barks, [18.0, 45.0]);
    assert_eq!(report.digest, Simulation::new(&WATCH).run().unwrap().digest);
}
