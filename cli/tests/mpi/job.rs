//! Starts programs under the real launcher, on this machine alone, and never waits for ever.

use std::{
    env,
    ffi::OsStr,
    fs::{self, File},
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    sync::{Mutex, MutexGuard, PoisonError},
    thread,
    time::{Duration, Instant},
};

use tempfile::TempDir;

use crate::program;

const TIME_OUT: Duration = Duration::from_secs(90);

/// Shared memory and loopback, unless the caller's environment says otherwise.
const DEFAULTS: [(&str, &str); 10] = [
    ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
    ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
    ("PRTE_MCA_rmaps_default_mapping_policy", ":oversubscribe"),
    ("OMPI_MCA_hwloc_base_binding_policy", "none"),
    ("OMPI_MCA_oob_tcp_if_include", "lo"),
    ("OMPI_MCA_pml", "ob1"),
    ("OMPI_MCA_btl", "self,vader"),
    ("HYDRA_IFACE", "lo"),
    ("UCX_TLS", "self,sm"),
];

/// Notes each rank's process id, and then becomes the program.
const RECORD_ID: &str = r#"echo $$ > "rank-${OMPI_COMM_WORLD_RANK:-$PMI_RANK}.pid"; exec "$0" "$@""#;

/// A folder to run jobs in. Only one exists at a time, because ranks that poll slow each other down badly.
pub(crate) struct Folder {
    folder: TempDir,
    _turn: MutexGuard<'static, ()>,
}

pub(crate) struct Job<'a> {
    folder: &'a Folder,
    launcher: Child,
    ranks: u32,
}

#[derive(Debug)]
pub(crate) struct Outcome {
    pub(crate) status: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Folder {
    pub(crate) fn new() -> Self {
        static TURN: Mutex<()> = Mutex::new(());
        Self { _turn: TURN.lock().unwrap_or_else(PoisonError::into_inner), folder: TempDir::new().unwrap() }
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// The text of a file, or nothing if there is none.
    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    pub(crate) fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    /// Starts each group: so many ranks of a program, with arguments that are split at blanks.
    pub(crate) fn start(&self, groups: &[(u32, &Path, &str)]) -> Job<'_> {
        let mut launcher = Command::new(env::var_os("MPIRUN").unwrap_or("mpirun".into()));
        launcher.envs(DEFAULTS.into_iter().filter(|(name, _)| env::var_os(name).is_none()));
        for (group, (ranks, program, arguments)) in groups.iter().enumerate() {
            launcher.args((group > 0).then_some(":")).args(["-n", &ranks.to_string(), "sh", "-c", RECORD_ID]);
            launcher.arg(program).args(arguments.split_whitespace());
        }
        self.spawn(launcher, groups.iter().map(|group| group.0).sum())
    }

    /// Starts the program under test on that many ranks.
    pub(crate) fn launch(&self, ranks: u32, arguments: &str) -> Job<'_> {
        self.start(&[(ranks, program(), arguments)])
    }

    /// Runs it without a launcher.
    pub(crate) fn run_alone(&self, arguments: &str) -> Outcome {
        let mut command = Command::new(program());
        command.args(arguments.split_whitespace());
        self.spawn(command, 0).finish()
    }

    fn spawn(&self, mut command: Command, ranks: u32) -> Job<'_> {
        let capture = |name| File::create(self.path(name)).unwrap();
        command.current_dir(&self.folder).stdin(Stdio::null()).stdout(capture("stdout")).stderr(capture("stderr"));
        Job { folder: self, launcher: command.spawn().expect("the launcher is installed"), ranks }
    }
}

impl Job<'_> {
    pub(crate) fn signal_launcher(&self, signal: &str) {
        assert!(kill(signal, self.launcher.id().to_string()));
    }

    pub(crate) fn signal_rank(&self, rank: u32, signal: &str) {
        assert!(kill(signal, self.process_of(rank)));
    }

    fn process_of(&self, rank: u32) -> String {
        self.folder.read(&format!("rank-{rank}.pid")).trim().to_owned()
    }

    /// Waits for the launcher and for every rank to end.
    pub(crate) fn finish(mut self) -> Outcome {
        wait_until("the launcher ends", || self.launcher.try_wait().unwrap().is_some());
        wait_until("every rank ends", || (0..self.ranks).all(|rank| !is_running(&self.process_of(rank))));
        let status = self.launcher.wait().unwrap().code();
        Outcome { status, stdout: self.folder.read("stdout"), stderr: self.folder.read("stderr") }
    }
}

impl Outcome {
    #[track_caller]
    pub(crate) fn succeeded(self) -> Self {
        assert_eq!(self.status, Some(0), "{self:#?}");
        self
    }

    /// Asserts a failure with one message, which has all of `words`.
    #[track_caller]
    pub(crate) fn failed(self, status: i32, words: &[&str]) {
        assert_eq!(self.status, Some(status), "{self:#?}");
        assert!(words.iter().all(|word| self.stderr.matches(word).count() == 1), "{self:#?}");
    }
}

impl Drop for Job<'_> {
    /// A test that fails leaves no rank behind.
    fn drop(&mut self) {
        if thread::panicking() {
            eprintln!("{}{}", self.folder.read("stdout"), self.folder.read("stderr"));
            let ranks = (0..self.ranks).map(|rank| self.process_of(rank));
            ranks.filter(|process| is_running(process)).for_each(|process| _ = kill("KILL", process));
            let _ = self.launcher.kill().and_then(|()| self.launcher.wait());
        }
    }
}

fn kill(signal: &str, process: impl AsRef<OsStr>) -> bool {
    Command::new("sh").args(["-c", r#"kill -s "$0" "$1""#, signal]).arg(process).status().unwrap().success()
}

/// A zombie has ended: in a container, nobody may ever collect it.
fn is_running(process: &str) -> bool {
    !process.is_empty() && fs::read_to_string(format!("/proc/{process}/stat")).is_ok_and(|stat| !stat.contains(") Z"))
}

pub(crate) fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let started = Instant::now();
    while !holds() {
        assert!(started.elapsed() < TIME_OUT, "timed out before {what}");
        thread::sleep(Duration::from_millis(10));
    }
}
