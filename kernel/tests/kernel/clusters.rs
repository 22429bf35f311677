//! Runs on very many LPs, and on LPs that share nothing, as the ranks of a cluster do.

use std::{
    sync::{Mutex, mpsc},
    thread,
    time::{Duration, Instant},
};

use warpdevs_kernel::{
    Checkpoint, Error, LpId, Report, Simulation, Time,
    protocol::{Step, Window},
    transport::{Batch, Endpoint, Simulated, Start, Transport},
};

use crate::models::{Script, seconds};

/// One LP of several, each of which is in a run of its own. Batches travel as bytes.
struct Process {
    id: LpId,
    peers: Vec<mpsc::Sender<Batch>>,
    inbox: Mutex<mpsc::Receiver<Batch>>,
    started: Instant,
}

impl Transport for Process {
    fn lps(&self) -> u32 {
        self.peers.len() as u32
    }

    fn run(&self, start: &Start<'_, '_>) -> Result<(), Error> {
        let mut worker = start(self.id);
        loop {
            match worker.step(&mut &*self) {
                Step::Worked => {}
                Step::Idle => thread::sleep(Duration::from_micros(100)),
                Step::Done => return Ok(()),
            }
        }
    }
}

impl Endpoint for &Process {
    fn send(&mut self, to: LpId, batch: Batch) {
        let mut bytes = Vec::new();
        batch.encode(&mut bytes).unwrap();
        assert!(bytes.len() < 256 << 10, "a batch of {} bytes", bytes.len());
        let _ = self.peers[to.index()].send(Batch::from_bytes(batch.sender(), bytes));
    }

    fn receive(&mut self) -> Option<Batch> {
        self.inbox.lock().unwrap().try_recv().ok()
    }

    fn now(&self) -> Duration {
        self.started.elapsed()
    }
}

fn in_processes(count: u32, run: impl Fn(Process) -> Result<Report, Error> + Sync) -> Vec<Report> {
    let (peers, inboxes): (Vec<_>, Vec<_>) = (0..count).map(|_| mpsc::channel()).unzip();
    let process = |(id, inbox)| Process {
        id: LpId::new(id),
        peers: peers.clone(),
        inbox: Mutex::new(inbox),
        started: Instant::now(),
    };
    thread::scope(|scope| {
        let threads: Vec<_> = (0..).zip(inboxes).map(process).map(|process| scope.spawn(|| run(process))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap().unwrap()).collect()
    })
}

#[test]
fn a_checkpoint_of_many_chunks_streams_from_every_process() {
    let model = Script::new(
        40_000,
        |context| context.send(context.id(), seconds(1), 0),
        |count, _, context| {
            *count += u64::from(context.random().below(100));
            context.send(context.id(), seconds(1), 0);
        },
    );
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.checkpoint");
    let simulation = |until| Simulation::new(&model).until(seconds(until)).protocol(Window::default());
    let reports = in_processes(5, |process| simulation(2).checkpoint(&path, seconds(1)).transport(process).run());
    assert!(reports.iter().all(|report| report.digest == reports[0].digest && report.lps.len() == 5));
    assert!(path.metadata().unwrap().len() > 4 << 20);
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);

    let saved = Checkpoint::read(&path).unwrap();
    let resumed = in_processes(3, |process| simulation(3).resume(&saved).transport(process).run());
    assert_eq!(resumed[2].digest, simulation(3).run().unwrap().digest);
}

#[test]
fn the_busiest_lp_sends_control_messages_by_the_logarithm_of_the_lps() {
    let model = Script::new(1000, |context| context.send(context.id(), Time::ZERO, 0), |_, _, _| {});
    let busiest = |lps| {
        let transport = Simulated::new(lps);
        let report = Simulation::new(&model).protocol(Window::default()).transport(transport).run().unwrap();
        assert_eq!(report.lps.iter().map(|lp| lp.committed_events).sum::<u64>(), 1000);
        report.lps.iter().map(|lp| lp.control_messages).max().unwrap()
    };
    let (few, many) = (busiest(32), busiest(1024));
    assert!(few > 0 && many <= 3 * few, "{few} on 32 LPs, and {many} on 1024");
}
