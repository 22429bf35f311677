//! Starts the processes of a run, in a scratch folder.

use std::{
    ffi::OsString,
    fs::{self, File},
    io::{self, BufReader},
    path::{Path, PathBuf},
    process::{Command, Stdio},
    thread,
};

use tempfile::TempDir;

use super::{
    figure::median_sample,
    invocation::{CHECKPOINT, COMPARISON, Invocation, LOG, OUTPUT, STATS},
    options::Programs,
    run::{Feature, Run, Setup},
    work::{Unit, Work, count_changes},
};
use crate::stopwatch::{self, Sample};

const STDOUT: &str = "output/stdout";
const STDERR: &str = "output/stderr";

pub(super) struct Runner<'a> {
    programs: &'a Programs,
    timeout: u64,
    scratch: TempDir,
}

/// A run that has shown its work and is ready to be timed.
pub(super) struct Counted {
    invocation: Invocation,
    folder: TempDir,
    /// The folder of a second copy that runs at the same time.
    twin: Option<TempDir>,
    /// Adds what the process reports of itself to its sample.
    amend: fn(Sample, &Path) -> io::Result<Sample>,
    pub(super) work: Work,
}

impl<'a> Runner<'a> {
    pub(super) fn new(programs: &'a Programs, timeout: u64) -> io::Result<Self> {
        Ok(Self { programs, timeout, scratch: TempDir::with_prefix("warpdevs-benches-")? })
    }

    /// Runs once, untimed, to count the work and to warm the caches.
    /// Only a program or model that the user has not supplied gives an error of kind `NotFound`.
    pub(super) fn count(&self, run: &Run) -> io::Result<Counted> {
        let folder = TempDir::new_in(&self.scratch)?;
        let mut invocation = Invocation::of(run, self.programs, folder.path())?;
        let twin = matches!(run, Run::Pair(_)).then(|| TempDir::new_in(&self.scratch)).transpose()?;
        let run = &run.original();
        self.execute(&invocation.counting(run), folder.path())?;
        let work = evidence(run, folder.path()).map_err(io::Error::other)?;
        if let Run::LogFloor(_) = run {
            invocation = Invocation::write_bytes(work.counts[&Unit::LogBytes])?;
        }
        let amend = match run {
            Run::Warpdevs(Setup { feature: Some(Feature::OwnClock), .. }) => with_own_time,
            Run::RealTime => with_lateness,
            Run::Prediction(..) => with_predicted_time,
            _ => |sample, _: &Path| Ok(sample),
        };
        Ok(Counted { invocation, folder, twin, amend, work })
    }

    pub(super) fn time(&self, run: &Counted) -> io::Result<Sample> {
        let events = run.work.counts.get(&Unit::Events).map_or(0.0, |&count| count as f64);
        let time = |folder: &TempDir| {
            let sample = self.execute(&run.invocation, folder.path())?;
            (run.amend)(Sample { events, ..sample }, folder.path())
        };
        let Some(twin) = &run.twin else { return time(&run.folder) };
        thread::scope(|scope| {
            let second = scope.spawn(|| time(twin));
            Ok(median_sample(&[time(&run.folder)?, second.join().expect("timing a process does not panic")?]))
        })
    }

    /// Under MPI, the time is that of `mpirun` and the memory that of the largest rank.
    fn execute(&self, invocation: &Invocation, folder: &Path) -> io::Result<Sample> {
        let output = folder.join(OUTPUT);
        if output.exists() {
            fs::remove_dir_all(&output)?;
        }
        let [whole, by_rank] = ["whole", "ranks"].map(|name| output.join(name));
        fs::create_dir_all(&whole)?;
        fs::create_dir_all(&by_rank)?;

        let mut words = stopwatch::prefix(&whole, self.timeout)?;
        if let Some(ranks) = invocation.ranks {
            words.extend(self.programs.mpirun.split_whitespace().map(OsString::from));
            words.extend(["-np".into(), ranks.to_string().into()]);
            words.extend(stopwatch::prefix(&by_rank, self.timeout)?);
        }
        let status = Command::new(&words[0])
            .args(&words[1..])
            .arg(&invocation.program)
            .args(&invocation.arguments)
            .current_dir(folder)
            .stdin(Stdio::null())
            .stdout(File::create(folder.join(STDOUT))?)
            .stderr(File::create(folder.join(STDERR))?)
            .status()?;

        match stopwatch::samples(&whole)?[..] {
            [sample] if status.success() => {
                let largest_rank = stopwatch::samples(&by_rank)?.iter().map(|rank| rank.peak_bytes).reduce(f64::max);
                Ok(Sample { peak_bytes: largest_rank.unwrap_or(sample.peak_bytes), ..sample })
            }
            _ => Err(io::Error::other(last_words(&folder.join(STDERR))?)),
        }
    }
}

/// Reads what the counting run left in its folder.
fn evidence(run: &Run, folder: &Path) -> io::Result<Work> {
    let printed = text(&folder.join(STDOUT))?;
    match run {
        Run::Warpdevs(setup) => {
            let mut work = Work::from_stats(&fs::read(written(folder, STATS)?)?, setup.workload)?;
            match setup.feature {
                Some(Feature::CountChanges) => work.counts.extend([(Unit::CellChanges, logged_changes(folder)?)]),
                Some(Feature::CheckpointEvery(_)) => drop(written(folder, CHECKPOINT)?),
                _ => {}
            }
            Ok(work)
        }
        Run::Multilevel(_) | Run::RealTime | Run::Prediction(..) => Ok(Work::default()),
        Run::LogFloor(_) => Ok(Work::counted(Unit::LogBytes, written(folder, LOG)?.metadata()?.len())),
        Run::PholdFloor(_) | Run::RootSim(_) => Work::from_phrases(&printed, &[Unit::Events]),
        Run::HeatFloor { .. } => Work::from_phrases(&printed, &[Unit::CellUpdates]),
        Run::Pair(_) | Run::Released(_) => evidence(&run.original(), folder),
        Run::Ross(..) => Work::from_label(&printed, "Net Events Processed", Unit::Events),
        Run::Warped2Sandpile(_) | Run::Warped2Pcs => Work::from_label(&printed, "Events processed:", Unit::Events),
        Run::Icarus(_) => Work::from_label(&printed, "checksum", Unit::Checksum),
        Run::Adevs { .. } => Work::from_label(&printed, "served", Unit::Services),
        Run::Xdevs(_) => Work::from_phrases(&printed, &[Unit::InternalTransitions, Unit::ExternalTransitions]),
        // CD++ exits with status 0 after most errors.
        Run::Cdpp(_) if !printed.contains("Simulation ended!") => {
            Err(io::Error::other(last_words(&folder.join(STDERR))?))
        }
        Run::Cdpp(_) => Ok(Work::counted(Unit::CellChanges, logged_changes(folder)?)),
    }
}

fn with_own_time(sample: Sample, folder: &Path) -> io::Result<Sample> {
    Ok(Sample { seconds: reported(folder, "wall_seconds")?, ..sample })
}

fn with_lateness(sample: Sample, folder: &Path) -> io::Result<Sample> {
    Ok(Sample {
        median_lateness: reported(folder, "lateness_median_seconds")?,
        p99_lateness: reported(folder, "lateness_p99_seconds")?,
        ..sample
    })
}

/// A number in the statistics that a process has written.
fn reported(folder: &Path, key: &str) -> io::Result<f64> {
    let stats: serde_json::Value = serde_json::from_slice(&fs::read(written(folder, STATS)?)?)?;
    stats[key].as_f64().ok_or_else(|| io::Error::other(format!("the statistics lack `{key}`")))
}

fn with_predicted_time(sample: Sample, folder: &Path) -> io::Result<Sample> {
    let file = fs::read(written(folder, &format!("{COMPARISON}.json"))?)?;
    let comparison: serde_json::Value = serde_json::from_slice(&file)?;
    let mut rows = comparison["rows"].as_array().into_iter().flatten();
    let seconds = rows.find(|row| row["predicted"] == true).and_then(|row| row["median_seconds"].as_f64());
    Ok(Sample { seconds: seconds.ok_or_else(|| io::Error::other("it predicted nothing"))?, ..sample })
}

fn written(folder: &Path, name: &str) -> io::Result<PathBuf> {
    let file = folder.join(name);
    if file.exists() { Ok(file) } else { Err(io::Error::other(format!("it wrote no {name}"))) }
}

/// CD++ splits its log into files, but all the outputs of one space's cells are in one of them.
fn logged_changes(folder: &Path) -> io::Result<u64> {
    let log = folder.join(LOG);
    let mut changes = 0;
    for entry in fs::read_dir(folder.join(OUTPUT))? {
        let file = entry?.path();
        if file.as_os_str().as_encoded_bytes().starts_with(log.as_os_str().as_encoded_bytes()) {
            changes += count_changes(BufReader::new(File::open(file)?))?;
        }
    }
    Ok(changes)
}

fn text(file: &Path) -> io::Result<String> {
    Ok(String::from_utf8_lossy(&fs::read(file)?).into_owned())
}

/// The end of what a failed process said, on one line.
fn last_words(file: &Path) -> io::Result<String> {
    let text = text(file)?;
    let words: Vec<&str> = text.split_whitespace().collect();
    Ok(if words.is_empty() {
        "it gave no reason".to_owned()
    } else {
        words[words.len().saturating_sub(50)..].join(" ")
    })
}
