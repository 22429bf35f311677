//! Runs through the kernel's API. Every rank must get the same result, or the same error.

use std::{io, thread, time::Duration};

use warpdevs_kernel::{
    Error, LpId, Output, Simulation, Sink, Time,
    protocol::{NoTime, Step, TimeWarp},
    transport::{Batch, Endpoint, Start, Transport, Worker},
};

use crate::{
    relaunch::{on_ranks, relaunch},
    ring::{RING, Rings, STATIONS, Token},
};

fn simulation(model: &Rings) -> Simulation<'_, Rings, TimeWarp> {
    Simulation::new(model).until(Time::from_secs(20)).protocol(TimeWarp::default())
}

#[test]
fn a_model_that_synchronizes_itself_runs_under_notime() {
    on_ranks(3, |world| {
        let mut expected = Vec::new();
        let digest = simulation(&RING).run_into(&mut expected).unwrap().digest;
        // With five threads there are more LPs than objects.
        for threads in [1, 2, 5] {
            let mut outputs = Vec::new();
            let report = simulation(&RING)
                .protocol(NoTime::default())
                .transport(world.transport(threads))
                .run_into(&mut outputs);
            let report = report.unwrap();
            assert_eq!(report.digest, digest);
            assert!(report.statistics.remote_messages > 0);
            assert_eq!(outputs, if world.rank() == 0 { &expected[..] } else { &[] });
        }
    });
}

#[test]
fn a_panic_on_one_rank_is_the_error_of_all_and_what_came_before_is_written() {
    on_ranks(3, |world| {
        let model = Rings { fragile: Some(STATIONS - 1), ..RING };
        let mut expected = Vec::new();
        let fault = simulation(&model).run_into(&mut expected).unwrap_err();
        assert!(fault.to_string().contains("worn out") && expected.len() == 4 * STATIONS as usize);
        for threads in [1, 2] {
            let mut outputs = Vec::new();
            let error = simulation(&model).transport(world.transport(threads)).run_into(&mut outputs).unwrap_err();
            assert_eq!(error, fault);
            assert_eq!(outputs, if world.rank() == 0 { &expected[..] } else { &[] });
        }
    });
}

#[test]
fn a_sink_that_fails_stops_every_rank() {
    struct Full;

    impl Sink<u32> for Full {
        fn write(&mut self, _: &mut Vec<Output<u32>>) -> io::Result<()> {
            Err(io::ErrorKind::StorageFull.into())
        }
    }

    on_ranks(3, |world| {
        let error = simulation(&RING).until(Time::NEVER).transport(world.transport(2)).run_into(&mut Full);
        assert!(matches!(error, Err(Error::Sink(_))), "{error:?}");
    });
}

#[test]
fn only_a_message_that_leaves_its_rank_is_encoded() {
    on_ranks(2, |world| {
        let run = |length, threads| {
            let model = Rings { length, token: Token::Unencodable, fragile: None };
            simulation(&model).transport(world.transport(threads)).run()
        };
        assert!(run(STATIONS / 2, 2).unwrap().statistics.remote_messages > 0);
        for threads in [1, 2] {
            let error = run(STATIONS, threads).unwrap_err();
            assert!(error.to_string().contains("does not encode: ") && error.to_string().contains("stays at home"));
            assert!(world.gather(&error).unwrap().iter().all(|other| *other == error));
        }
    });
}

/// Spoils the first batch that LP 1 sends.
struct Damaging<T>(T, fn(&mut Vec<u8>));

/// A worker, or the endpoint that it is given.
struct Damaged<T>(T, Option<fn(&mut Vec<u8>)>);

impl<T: Transport> Transport for Damaging<T> {
    fn lps(&self) -> u32 {
        self.0.lps()
    }

    fn run(&self, start: &Start<'_, '_>) -> Result<(), Error> {
        self.0.run(&|lp| Box::new(Damaged(start(lp), (lp.get() == 1).then_some(self.1))))
    }
}

impl Worker for Damaged<Box<dyn Worker + '_>> {
    fn step(&mut self, endpoint: &mut dyn Endpoint) -> Step {
        let mut endpoint = Damaged(endpoint, self.1);
        let step = self.0.step(&mut endpoint);
        self.1 = endpoint.1;
        step
    }
}

impl Endpoint for Damaged<&mut dyn Endpoint> {
    fn send(&mut self, to: LpId, batch: Batch) {
        let mut bytes = Vec::new();
        batch.encode(&mut bytes).unwrap();
        self.1.take().into_iter().for_each(|damage| damage(&mut bytes));
        self.0.send(to, Batch::from_bytes(batch.sender(), bytes));
    }

    fn receive(&mut self) -> Option<Batch> {
        self.0.receive()
    }

    fn now(&self) -> Duration {
        self.0.now()
    }
}

#[test]
fn a_message_that_is_cut_short_or_garbled_is_an_error_on_every_rank() {
    on_ranks(3, |world| {
        let damages: [fn(&mut Vec<u8>); 3] = [Vec::clear, |bytes| _ = bytes.pop(), |bytes| bytes[4..12].fill(0xfe)];
        for damage in damages {
            let error = simulation(&RING).transport(Damaging(world.transport(1), damage)).run().unwrap_err();
            assert!(error.to_string().contains("a message from LP 1 to LP 2 does not decode"), "{error}");
        }
    });
}

#[test]
fn ranks_with_different_numbers_of_threads_are_refused() {
    on_ranks(2, |world| {
        let error = simulation(&RING).transport(world.transport(1 + world.rank())).run().unwrap_err();
        assert!(error.to_string().ends_with("rank 0 has 1 and rank 1 has 2"), "{error}");
    });
}

#[test]
fn only_the_thread_that_joined_may_start_a_run() {
    on_ranks(1, |world| {
        let run = || simulation(&RING).transport(world.transport(1)).run();
        let error = thread::scope(|scope| scope.spawn(run).join().unwrap()).unwrap_err();
        assert!(error.to_string().contains("only the thread that joined"), "{error}");
        assert!(run().is_ok());
    });
}

#[test]
fn a_rank_that_leaves_early_fails_the_others_and_is_heard_first() {
    let outcome = relaunch(3, |mut world| {
        let farewell = match world.rank() {
            2 => "no such file".to_owned(),
            _ => simulation(&RING).transport(world.transport(1)).run().unwrap_err().to_string(),
        };
        let effect = "transport: rank 2 has left the job".to_owned();
        assert_eq!(world.leave(Some(&farewell)), [(2, "no such file".to_owned()), (0, effect.clone()), (1, effect)]);
    });
    outcome.into_iter().for_each(|outcome| assert_eq!(outcome.status, Some(0), "{outcome:?}"));
}

#[test]
fn a_panic_outside_a_run_aborts_the_job() {
    let outcome = relaunch(3, |world| {
        assert!(world.rank() != 1, "a bug on one rank");
        simulation(&RING).until(Time::NEVER).transport(world.transport(1)).run().unwrap();
    });
    if let Some(outcome) = outcome {
        assert!(outcome.status != Some(0) && !outcome.stdout.contains("1 passed"), "{outcome:?}");
    }
}
