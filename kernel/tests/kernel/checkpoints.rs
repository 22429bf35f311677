use std::{
    fs, io,
    path::Path,
    sync::atomic::{AtomicBool, Ordering},
};

use warpdevs_kernel::{
    Checkpoint, Output, Simulation, Sink, Time,
    protocol::{Conservative, Protocol, Sequential, TimeWarp, Window},
    transport::Simulated,
};

use crate::models::{Script, in_parallel, run, seconds, time_warp};

fn model() -> Script {
    Script::hopping(40, Time::from_millis(5))
}

fn save(path: &Path, protocol: impl Protocol, lps: u32) {
    let model = model();
    let simulation = Simulation::new(&model).seed(3).until(seconds(10)).checkpoint(path, seconds(3));
    simulation.protocol(protocol).transport(Simulated::new(lps).hostile(2)).run().unwrap();
}

#[test]
fn a_checkpoint_resumes_under_any_protocol_to_the_unbroken_result() {
    let (model, folder) = (model(), tempfile::tempdir().unwrap());
    let path = folder.path().join("run.checkpoint");
    let simulation = || Simulation::new(&model).seed(3).until(seconds(25));
    let (unbroken, mut later_outputs) = run(simulation());
    later_outputs.retain(|output| output.time.time() > seconds(10));
    let savers: [&dyn Fn(); 5] = [
        &|| save(&path, Sequential, 1),
        &|| save(&path, TimeWarp::default(), 4),
        &|| save(&path, time_warp("cancellation=lazy window=none"), 3),
        &|| save(&path, Conservative::default(), 50),
        &|| save(&path, Window::default(), 2),
    ];
    for save in savers {
        save();
        let checkpoint = Checkpoint::read(&path).unwrap();
        assert_eq!(checkpoint.time(), seconds(10));
        for (report, outputs) in in_parallel(|| simulation().resume(&checkpoint)) {
            assert_eq!(report.unwrap().digest, unbroken.as_ref().unwrap().digest);
            assert_eq!(outputs, later_outputs);
        }
    }
}

/// Asks for a checkpoint whenever it gets outputs, and counts those that are made.
struct Requester<'a> {
    flag: &'a AtomicBool,
    outputs: Vec<Output<u64>>,
    checkpoints: u32,
}

impl Sink<u64> for Requester<'_> {
    fn write(&mut self, outputs: &mut Vec<Output<u64>>) -> io::Result<()> {
        self.flag.store(self.checkpoints < 3, Ordering::Relaxed);
        self.outputs.write(outputs)
    }

    fn checkpoint(&mut self) -> io::Result<Vec<u8>> {
        self.checkpoints += 1;
        Ok(Vec::new())
    }
}

#[test]
fn a_checkpoint_on_request_leaves_the_run_as_it_was() {
    fn check(protocol: impl Protocol) {
        let (model, folder, flag) = (model(), tempfile::tempdir().unwrap(), AtomicBool::new(false));
        let simulation = || Simulation::new(&model).until(seconds(60));
        let (expected, outputs) = run(simulation());
        let mut requested = 0;
        for seed in 0..8 {
            let mut sink = Requester { flag: &flag, outputs: Vec::new(), checkpoints: 0 };
            let saving = simulation().checkpoint(folder.path().join("run.checkpoint"), Time::NEVER).save_on(&flag);
            let report = saving.protocol(&protocol).transport(Simulated::new(5).hostile(seed)).run_into(&mut sink);
            assert_eq!((report.unwrap().digest, &sink.outputs), (expected.as_ref().unwrap().digest, &outputs));
            requested += sink.checkpoints - 1;
        }
        assert!(requested >= 8, "{requested}");
    }
    check(TimeWarp::default());
    check(Conservative::default());
    check(Window::default());
}

#[test]
fn a_run_that_fails_keeps_its_last_periodic_checkpoint() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.checkpoint");
    let model = Script::new(
        1,
        |context| context.send(context.id(), seconds(1), 0),
        |_, _, context| match context.now().time() < seconds(11) {
            true => context.send(context.id(), seconds(1), 0),
            false => context.fail("tired"),
        },
    );
    assert!(Simulation::new(&model).checkpoint(&path, seconds(4)).run().is_err());
    assert_eq!(Checkpoint::read(&path).unwrap().time(), seconds(8));
}

#[test]
fn a_cut_damaged_or_newer_file_is_refused_by_name() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.checkpoint");
    save(&path, Sequential, 1);
    let good = fs::read(&path).unwrap();
    let refusal = |bytes: &[u8]| {
        fs::write(&path, bytes).unwrap();
        let error = Checkpoint::read(&path).unwrap_err().to_string();
        assert!(error.contains("run.checkpoint"), "{error}");
        error
    };
    let changed = |index: usize| {
        let mut bytes = good.clone();
        bytes[index] ^= 2;
        bytes
    };
    for length in [0, 5, 31, 40, good.len() - 1] {
        assert!(refusal(&good[..length]).contains("cut short"));
    }
    assert!(refusal(&changed(0)).contains("not a warpdevs checkpoint"));
    assert!(refusal(&changed(8)).contains("format version 3, from a newer release"));
    assert!(refusal(&changed(good.len() / 2)).contains("damaged"));
    (0..80).for_each(|index| _ = refusal(&changed(index)));
}

#[test]
fn a_checkpoint_of_another_run_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.checkpoint");
    save(&path, Sequential, 1);
    let (model, checkpoint) = (model(), Checkpoint::read(&path).unwrap());
    let refusal = |simulation: Simulation<Script>| simulation.run().unwrap_err().to_string();
    let resumed = || Simulation::new(&model).seed(3).resume(&checkpoint);
    assert!(refusal(resumed().seed(4)).contains("another seed: 3, not 4"));
    assert!(refusal(resumed().identity("life")).contains("another model"));
    assert!(refusal(resumed().until(seconds(9))).contains("saved at 10 s"));
}

#[test]
fn a_place_that_cannot_be_written_is_found_before_the_run() {
    let folder = tempfile::tempdir().unwrap();
    let (outcome, outputs) = run(Simulation::new(&model()).checkpoint(folder.path().join("no/such"), Time::NEVER));
    assert!(outcome.unwrap_err().to_string().contains("no/such"));
    assert!(outputs.is_empty());
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_keeps_the_last_good_checkpoint() {
    /// Points the draft file at a device that is always full, once the run is under way.
    struct FillDisk(std::path::PathBuf);
    impl Sink<u64> for FillDisk {
        fn write(&mut self, _: &mut Vec<Output<u64>>) -> io::Result<()> {
            Ok(())
        }

        fn checkpoint(&mut self) -> io::Result<Vec<u8>> {
            std::os::unix::fs::symlink("/dev/full", &self.0).map(|()| Vec::new())
        }
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.checkpoint");
    save(&path, Sequential, 1);
    let model = model();
    let simulation = Simulation::new(&model).until(seconds(20)).checkpoint(&path, Time::NEVER);
    let error = simulation.run_into(&mut FillDisk(folder.path().join("run.checkpoint.part"))).unwrap_err();
    assert!(error.to_string().contains("No space left"), "{error}");
    assert_eq!(Checkpoint::read(&path).unwrap().time(), seconds(10));
}
