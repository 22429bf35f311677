//! Zeigler's generator, processor and transducer, as Troccoli and Wainer extend it: with a queue, in many copies, and
//! with work added to every transition.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};
use warpdevs_devs::{
    Atomic, Bag, Component, Context, Counters, Coupled, In, Network, NetworkBuilder, Out, Outputs, Payload, Port, Time,
};

use crate::work;

const IN: In<Job> = In::new("in");
const DONE: In<Job> = In::new("done");
const ARRIVED: In<Job> = In::new("arrived");
const SOLVED: In<Job> = In::new("solved");
const OUT: Out<Job> = Out::new("out");
const THROUGHPUT: Out<f64> = Out::new("throughput");
const USAGE: Out<f64> = Out::new("usage");
const TURNAROUND: Out<f64> = Out::new("turnaround");

/// Independent copies of a CPU that serves a queue of jobs.
///
/// A generator makes a job every `period`. The CPU takes an exponential time for each, with the mean `service`. Every
/// `report`, until all jobs are solved, a transducer gives the figures so far, which leave `top` as `f64`:
/// `throughput` in jobs a second, `usage` as the CPU's busy share of the time, and the mean `turnaround` in seconds.
///
/// The defaults are 12 instances of 10,000 jobs, a period of 1 s, a service of 0.8 s, a report every 100 s and no work.
#[derive(Clone, Debug)]
#[must_use]
pub struct Gpt {
    instances: u32,
    jobs: u64,
    period: Time,
    service: Time,
    report: Time,
    work_ns: u64,
}

impl Default for Gpt {
    fn default() -> Self {
        let (period, service, report) = (Time::from_secs(1), Time::from_millis(800), Time::from_secs(100));
        Self { instances: 12, jobs: 10_000, period, service, report, work_ns: 0 }
    }
}

impl Gpt {
    /// The number of copies.
    pub fn instances(self, instances: u32) -> Self {
        Self { instances, ..self }
    }

    /// The number of jobs that each generator makes.
    pub fn jobs(self, jobs: u64) -> Self {
        Self { jobs, ..self }
    }

    /// The time between two jobs.
    pub fn period(self, period: Time) -> Self {
        Self { period, ..self }
    }

    /// The mean time that the CPU takes for a job.
    pub fn service(self, service: Time) -> Self {
        Self { service, ..self }
    }

    /// The time between two reports.
    pub fn report(self, report: Time) -> Self {
        Self { report, ..self }
    }

    /// About how much real time each transition spends on arithmetic.
    pub fn work_ns(self, nanos: u64) -> Self {
        Self { work_ns: nanos, ..self }
    }

    /// The model. It takes no external events.
    pub fn network(&self) -> NetworkBuilder {
        let mut top = Coupled::new();
        let figures = figures().map(|(name, port)| (port, top.output(name)));
        for number in 0..self.instances {
            let instance = top.add(&format!("gpt{number}"), self.instance());
            figures.iter().for_each(|&(port, output)| top.connect(instance.output(port), output));
        }
        Network::builder(top)
    }

    fn instance(&self) -> Coupled {
        let mut gpt = Coupled::new();
        let generator = gpt.add("generator", self.working(Generator { period: self.period, made: 0, jobs: self.jobs }));
        let queue = gpt.add("queue", self.working(Queue::default()));
        let cpu = gpt.add("cpu", self.working(Cpu { service: self.service, job: None, remaining: Time::NEVER }));
        let transducer =
            Transducer { report: self.report, remaining: self.report, jobs: self.jobs, ..Transducer::default() };
        let transducer = gpt.add("transducer", self.working(transducer));
        gpt.connect(generator.output(OUT), queue.input(IN));
        gpt.connect(generator.output(OUT), transducer.input(ARRIVED));
        gpt.connect(queue.output(OUT), cpu.input(IN));
        gpt.connect(cpu.output(OUT), queue.input(DONE));
        gpt.connect(cpu.output(OUT), transducer.input(SOLVED));
        for (name, port) in figures() {
            let output = gpt.output(name);
            gpt.connect(transducer.output(port), output);
        }
        gpt
    }

    fn working<A: Atomic + Payload>(&self, atomic: A) -> Component {
        Working { atomic, work_ns: self.work_ns }.into()
    }
}

fn figures() -> [(&'static str, Out<f64>); 3] {
    [("throughput", THROUGHPUT), ("usage", USAGE), ("turnaround", TURNAROUND)]
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Job {
    id: u64,
    made: Time,
}

#[derive(Clone, Serialize, Deserialize)]
struct Generator {
    period: Time,
    made: u64,
    jobs: u64,
}

impl Atomic for Generator {
    const PORTS: &[Port] = &[OUT.port()];

    fn time_advance(&self) -> Time {
        if self.made < self.jobs { self.period } else { Time::NEVER }
    }

    fn output(&self, outputs: &mut Outputs) {
        outputs.send(OUT, Job { id: self.made, made: outputs.now() });
    }

    fn internal(&mut self, _: &mut Context) {
        self.made += 1;
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Queue {
    waiting: VecDeque<Job>,
    cpu_is_busy: bool,
}

impl Atomic for Queue {
    const PORTS: &[Port] = &[IN.port(), DONE.port(), OUT.port()];

    fn time_advance(&self) -> Time {
        if self.cpu_is_busy || self.waiting.is_empty() { Time::NEVER } else { Time::ZERO }
    }

    fn output(&self, outputs: &mut Outputs) {
        outputs.send(OUT, self.waiting[0]);
    }

    fn internal(&mut self, _: &mut Context) {
        self.waiting.pop_front();
        self.cpu_is_busy = true;
    }

    fn external(&mut self, _: Time, bag: &Bag, _: &mut Context) {
        self.cpu_is_busy &= bag.get(DONE).next().is_none();
        self.waiting.extend(bag.get(IN));
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct Cpu {
    service: Time,
    job: Option<Job>,
    remaining: Time,
}

impl Atomic for Cpu {
    const PORTS: &[Port] = &[IN.port(), OUT.port()];

    fn time_advance(&self) -> Time {
        self.remaining
    }

    fn output(&self, outputs: &mut Outputs) {
        self.job.inspect(|&job| outputs.send(OUT, job));
    }

    fn internal(&mut self, _: &mut Context) {
        (self.job, self.remaining) = (None, Time::NEVER);
    }

    /// The queue sends one job at a time, and only to an idle CPU.
    fn external(&mut self, _: Time, bag: &Bag, context: &mut Context) {
        self.job = bag.get(IN).next().copied();
        self.remaining = Time::from_secs_f64(self.service.as_secs_f64() * context.random().exponential());
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Transducer {
    report: Time,
    /// The time until the next report.
    remaining: Time,
    jobs: u64,
    arrived: u64,
    solved: u64,
    /// How long there has been a job in the system, up to the last transition.
    busy: Time,
    /// The sum of the solved jobs' turnaround times, in seconds.
    turnaround: f64,
}

impl Transducer {
    fn busy_after(&self, elapsed: Time) -> Time {
        if self.arrived > self.solved { self.busy + elapsed } else { self.busy }
    }
}

impl Atomic for Transducer {
    const PORTS: &[Port] = &[ARRIVED.port(), SOLVED.port(), THROUGHPUT.port(), USAGE.port(), TURNAROUND.port()];

    fn time_advance(&self) -> Time {
        self.remaining
    }

    fn output(&self, outputs: &mut Outputs) {
        let seconds = outputs.now().as_secs_f64();
        outputs.send(THROUGHPUT, self.solved as f64 / seconds);
        outputs.send(USAGE, self.busy_after(self.remaining).as_secs_f64() / seconds);
        outputs.send(TURNAROUND, self.turnaround / self.solved.max(1) as f64);
    }

    fn internal(&mut self, _: &mut Context) {
        self.busy = self.busy_after(self.remaining);
        self.remaining = if self.solved < self.jobs { self.report } else { Time::NEVER };
    }

    fn external(&mut self, elapsed: Time, bag: &Bag, context: &mut Context) {
        self.busy = self.busy_after(elapsed);
        if self.remaining != Time::NEVER {
            self.remaining = self.remaining - elapsed;
        }
        self.arrived += bag.get(ARRIVED).count() as u64;
        for job in bag.get(SOLVED) {
            self.solved += 1;
            self.turnaround += (context.now() - job.made).as_secs_f64();
        }
    }

    fn count(&self, counters: &mut Counters) {
        counters.add("solved_jobs", self.solved);
    }
}

/// An atomic model with work added to each of its transitions.
#[derive(Clone, Serialize, Deserialize)]
struct Working<A> {
    atomic: A,
    work_ns: u64,
}

impl<A: Atomic + Payload> Atomic for Working<A> {
    const PORTS: &'static [Port] = A::PORTS;

    fn time_advance(&self) -> Time {
        self.atomic.time_advance()
    }

    fn output(&self, outputs: &mut Outputs) {
        self.atomic.output(outputs);
    }

    fn internal(&mut self, context: &mut Context) {
        work::spend(self.work_ns);
        self.atomic.internal(context);
    }

    fn external(&mut self, elapsed: Time, bag: &Bag, context: &mut Context) {
        work::spend(self.work_ns);
        self.atomic.external(elapsed, bag, context);
    }

    fn count(&self, counters: &mut Counters) {
        self.atomic.count(counters);
    }
}
