//! The input queue under the hold model: each event that is taken out puts one in.

use criterion::{BenchmarkId, Criterion, Throughput};
use serde::{Deserialize, Serialize};
use warpdevs_kernel::{Bag, Context, Model, Object, ObjectId, Random, Simulation, Time};

const OBJECTS: u32 = 1024;
const HOLDS: u32 = 4 << 20;

type Delay = fn(&mut Random) -> Time;

const DELAYS: [(&str, Delay); 4] = [
    ("exponential", |random| Time::from_secs_f64(random.exponential())),
    ("one-time", |_| Time::from_secs(1)),
    ("zero-delay", |_| Time::ZERO),
    ("nanoseconds-to-hours", |random| Time::from_nanos(1 << random.below(44))),
];

struct Hold {
    pending: u32,
    delay: Delay,
}

#[derive(Clone, Serialize, Deserialize)]
struct Holder;

impl Model for Hold {
    type Object = Holder;
    /// How many holds the event has left.
    type Message = u32;
    type Output = ();

    fn objects(&self) -> u32 {
        OBJECTS
    }

    fn build(&self, _id: ObjectId) -> Holder {
        Holder
    }
}

impl Object<Hold> for Holder {
    fn initialize(&mut self, context: &mut Context<Hold>) {
        let pending = context.model().pending;
        (0..pending / OBJECTS).for_each(|_| hold(HOLDS / pending, context));
    }

    fn execute(&mut self, bag: Bag<u32>, context: &mut Context<Hold>) {
        bag.iter().filter(|&&left| left > 0).for_each(|&left| hold(left, context));
    }
}

fn hold(left: u32, context: &mut Context<Hold>) {
    let delay = (context.model().delay)(context.random());
    let target = ObjectId::new(context.random().below(OBJECTS));
    context.send(target, delay, left - 1);
}

pub(crate) fn bench(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("queue");
    group.throughput(Throughput::Elements(HOLDS.into()));
    for (name, delay) in DELAYS {
        for pending in [1 << 10, 1 << 20] {
            let model = Hold { pending, delay };
            group.bench_function(BenchmarkId::new(name, pending), |run| {
                run.iter(|| Simulation::new(&model).run().unwrap())
            });
        }
    }
}
