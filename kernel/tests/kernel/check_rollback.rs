use std::sync::{
    Arc, Mutex,
    atomic::{AtomicU64, Ordering},
};

use serde::{Deserialize, Serialize};
use warpdevs_kernel::{
    Bag, Context, Journal, Model, Object, ObjectId, Reversible, Simulation, Time, protocol::CheckRollback,
};

use crate::models::{Script, seconds};

#[derive(Clone, Copy, PartialEq)]
enum Sin {
    SharesItsState,
    MissesAChange,
    ReadsAGlobal,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Sinner {
    shared: Arc<Mutex<u64>>,
    noted: u64,
    unnoted: u64,
    #[serde(skip)]
    journal: Option<Journal<u64>>,
}

impl Model for Sin {
    type Object = Sinner;
    type Message = ();
    type Output = u64;

    fn objects(&self) -> u32 {
        3
    }

    fn build(&self, _id: ObjectId) -> Sinner {
        Sinner { journal: (*self == Self::MissesAChange).then(Journal::default), ..Sinner::default() }
    }
}

impl Object<Sin> for Sinner {
    fn initialize(&mut self, context: &mut Context<Sin>) {
        context.send(context.id(), seconds(2), ());
    }

    fn execute(&mut self, _bag: Bag<()>, context: &mut Context<Sin>) {
        static CALLS: AtomicU64 = AtomicU64::new(0);
        self.journal.iter_mut().for_each(|journal| journal.push(self.noted));
        self.noted += 1;
        match context.model() {
            _ if context.id().get() != 1 => {}
            Sin::SharesItsState => *self.shared.lock().unwrap() += 1,
            Sin::MissesAChange => self.unnoted += 1,
            Sin::ReadsAGlobal => context.output(CALLS.fetch_add(1, Ordering::Relaxed)),
        }
    }

    fn reversible(&mut self) -> Option<&mut dyn Reversible> {
        self.journal.is_some().then_some(self)
    }
}

impl Reversible for Sinner {
    fn begin(&mut self) {
        self.journal.iter_mut().for_each(Journal::begin);
    }

    fn undo(&mut self) {
        self.journal.iter_mut().flat_map(Journal::undo).for_each(|noted| self.noted = noted);
    }

    fn forget(&mut self) {
        self.journal.iter_mut().for_each(Journal::forget);
    }
}

#[test]
fn the_object_that_does_not_come_back_is_named() {
    for (sin, words) in [
        (Sin::SharesItsState, "its clone shares"),
        (Sin::MissesAChange, "its undo record misses"),
        (Sin::ReadsAGlobal, "its output is another"),
    ] {
        let error = Simulation::new(&sin).protocol(CheckRollback).run().unwrap_err().to_string();
        assert!(error.starts_with("object 1 at 2 s") && error.contains(words), "{error}");
    }
}

#[test]
fn a_sound_model_passes_with_its_usual_digest() {
    let model = Script::hopping(10, Time::ZERO);
    let simulation = || Simulation::new(&model).until(seconds(20));
    let report = simulation().protocol(CheckRollback).run().unwrap();
    assert!(report.statistics.rollbacks > 100);
    assert_eq!(report.digest, simulation().run().unwrap().digest);
}
