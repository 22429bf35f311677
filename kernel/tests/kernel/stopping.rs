use std::{
    io,
    sync::atomic::{AtomicBool, Ordering},
};

use warpdevs_kernel::{
    Error, Lookahead, Output, Simulation, Sink, StopReason, Time,
    protocol::{Conservative, Protocol, Sequential, TimeWarp, Window},
};

use crate::models::{Script, in_parallel, run, seconds};

fn ticking(objects: u32) -> Script {
    let model = Script::new(
        objects,
        |context| context.send(context.id(), Time::ZERO, 0),
        |ticks, _, context| {
            *ticks += 1;
            context.output(*ticks);
            context.send(context.id(), seconds(1), 0);
        },
    );
    model.with_lookahead(Lookahead::new(Time::NEVER))
}

#[test]
fn the_stop_time_is_inclusive_also_at_zero() {
    let model = ticking(1);
    for until in [0, 3] {
        let simulation = || Simulation::new(&model).until(seconds(until));
        for (report, _) in in_parallel(simulation).into_iter().chain([run(simulation())]) {
            let report = report.unwrap();
            assert_eq!((report.stop_reason, report.time), (StopReason::Until, seconds(until)));
            assert_eq!(report.statistics.committed_events, until + 1);
        }
    }
}

#[test]
fn a_model_with_no_events_or_no_objects_ends_at_once() {
    for objects in [0, 4] {
        let model = Script::new(objects, |_| {}, |_, _, _| {});
        for (report, _) in in_parallel(|| Simulation::new(&model)) {
            let report = report.unwrap();
            assert_eq!((report.stop_reason, report.time), (StopReason::Exhausted, Time::ZERO));
        }
    }
}

#[test]
fn settings_that_do_not_fit_are_refused() {
    let model = ticking(1);
    assert!(matches!(Simulation::new(&model).workers(0).run(), Err(Error::Settings(_))));
    assert!(matches!(Simulation::new(&model).workers(2).run(), Err(Error::Refused { .. })));
}

struct Impatient<'a>(Vec<Output<u64>>, &'a AtomicBool);

impl Sink<u64> for Impatient<'_> {
    fn write(&mut self, outputs: &mut Vec<Output<u64>>) -> io::Result<()> {
        self.0.append(outputs);
        self.1.store(self.0.len() > 500, Ordering::Relaxed);
        Ok(())
    }
}

/// The models never end, so this also shows that outputs are streamed.
fn assert_stops_whole(protocol: &impl Protocol, workers: u32) {
    for model in [Script::hopping(50, Time::from_millis(10)), ticking(5)] {
        let flag = AtomicBool::new(false);
        let mut sink = Impatient(Vec::new(), &flag);
        let simulation = Simulation::new(&model).protocol(protocol).workers(workers);
        let report = simulation.interrupt(&flag).run_into(&mut sink).unwrap();
        assert_eq!(report.stop_reason, StopReason::Interrupted);
        let (expected, outputs) = run(Simulation::new(&model).until(report.time));
        assert_eq!((report.digest, sink.0), (expected.unwrap().digest, outputs));
    }
}

#[test]
fn an_interrupt_stops_at_a_committed_time() {
    assert_stops_whole(&Sequential, 1);
    assert_stops_whole(&TimeWarp::default(), 3);
    assert_stops_whole(&Conservative::default(), 3);
    assert_stops_whole(&Window::default(), 3);
}
