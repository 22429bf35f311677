//! What it costs Time Warp to save a large state of which each event changes one word.

use std::{
    marker::PhantomData,
    ops::{Index, IndexMut},
};

use criterion::{Criterion, Throughput};
use serde::{Deserialize, Serialize};
use warpdevs_kernel::{
    Bag, Context, Data, Journal, Model, Object, ObjectId, Report, Reversible, Simulation, Time,
    protocol::{Protocol, TimeWarp},
};

const OBJECTS: u32 = 16;
/// 512 KiB for each object.
const WORDS: u32 = 1 << 16;

trait Table: Data + FromIterator<u64> + Index<usize, Output = u64> + IndexMut<usize> {}

impl Table for Vec<u64> {}
impl Table for im::Vector<u64> {}

struct Bank<T>(PhantomData<fn() -> T>);

#[derive(Clone, Serialize, Deserialize)]
struct Branch<T> {
    accounts: T,
    #[serde(skip)]
    journal: Journal<usize>,
}

impl<T: Table> Model for Bank<T> {
    type Object = Branch<T>;
    type Message = ();
    type Output = ();

    fn objects(&self) -> u32 {
        OBJECTS
    }

    fn build(&self, _id: ObjectId) -> Branch<T> {
        Branch { accounts: (0..WORDS).map(u64::from).collect(), journal: Journal::default() }
    }
}

impl<T: Table> Object<Bank<T>> for Branch<T> {
    fn initialize(&mut self, context: &mut Context<Bank<T>>) {
        (0..16).for_each(|_| transfer(context));
    }

    fn execute(&mut self, bag: Bag<()>, context: &mut Context<Bank<T>>) {
        for () in bag.iter() {
            let account = context.random().below(WORDS) as usize;
            self.journal.push(account);
            self.accounts[account] += 1;
            transfer(context);
        }
    }

    fn reversible(&mut self) -> Option<&mut dyn Reversible> {
        Some(self)
    }
}

impl<T: Table> Reversible for Branch<T> {
    fn begin(&mut self) {
        self.journal.begin();
    }

    fn undo(&mut self) {
        self.journal.undo().for_each(|account| self.accounts[account] -= 1);
    }

    fn forget(&mut self) {
        self.journal.forget();
    }
}

fn transfer<T: Table>(context: &mut Context<Bank<T>>) {
    let target = ObjectId::new(context.random().below(OBJECTS));
    let delay = Time::from_secs_f64(0.5 + context.random().exponential() / 2.0);
    context.send(target, delay, ());
}

fn run<T: Table>(state_saving: &str) -> Report {
    let mut protocol = TimeWarp::default();
    protocol.set("state-saving", state_saving).unwrap();
    Simulation::new(&Bank::<T>(PhantomData)).until(Time::from_secs(200)).protocol(protocol).workers(2).run().unwrap()
}

pub(crate) fn bench(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("state-saving");
    group.throughput(Throughput::Elements(run::<Vec<u64>>("undo").statistics.committed_events));
    group.bench_function("vec/copy", |bench| bench.iter(|| run::<Vec<u64>>("copy")));
    group.bench_function("vec/periodic", |bench| bench.iter(|| run::<Vec<u64>>("periodic")));
    group.bench_function("im/copy", |bench| bench.iter(|| run::<im::Vector<u64>>("copy")));
    group.bench_function("vec/undo", |bench| bench.iter(|| run::<Vec<u64>>("undo")));
}
