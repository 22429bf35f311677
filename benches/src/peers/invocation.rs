//! The command line of each program.

use std::{
    env,
    ffi::OsString,
    io,
    path::{self, Path, PathBuf},
};

use super::{
    cell_models,
    options::Programs,
    run::{Feature, Lps, RossProtocol, Run, Setup},
    workload::{Cells, Devstone, Flow, Phold, Real, Workload},
};

/// Where a process writes, within its working folder. It is emptied before each start.
pub(super) const OUTPUT: &str = "output";
pub(super) const STATS: &str = "output/stats.json";
/// The name of the log, to which CD++ adds a model's id.
pub(super) const LOG: &str = "output/log";
/// The file that `compare` writes, without its extension.
pub(super) const COMPARISON: &str = "output/comparison";
pub(super) const CHECKPOINT: &str = "output/checkpoint";

#[derive(Clone, Debug)]
pub(super) struct Invocation {
    pub(super) program: PathBuf,
    pub(super) arguments: Vec<OsString>,
    /// The number of ranks, if `mpirun` starts the program.
    pub(super) ranks: Option<usize>,
}

/// The words of a command line, each from a format string.
macro_rules! words {
    ($($word:literal),* $(,)?) => { vec![$(OsString::from(format!($word))),*] };
}

impl Invocation {
    /// The command to time, with its model put in `folder`. What the user has not supplied is an error of kind
    /// `NotFound`. For the floor of a log, this is the command that writes the log.
    pub(super) fn of(run: &Run, programs: &Programs, folder: &Path) -> io::Result<Self> {
        match *run {
            Run::Warpdevs(ref setup) | Run::Pair(ref setup) | Run::LogFloor(ref setup) => {
                Self::warpdevs_run(setup, programs, folder)
            }
            Run::Released(ref run) => {
                let Self { arguments, ranks, .. } = Self::of(run, programs, folder)?;
                let (program, option) = if ranks.is_some() {
                    (&programs.released_mpi, "released-mpi")
                } else {
                    (&programs.released, "released")
                };
                Ok(Self { ranks, ..Self::new(program.as_deref(), option, arguments)? })
            }
            Run::Multilevel(Flow { size, .. }) => Self::new(
                Some(&warpdevs(programs)?),
                "warpdevs",
                words![
                    "partition",
                    "flow",
                    "--set=shape=grid",
                    "--set=size={size}",
                    "--parts=4",
                    "--method=multilevel"
                ],
            ),
            Run::RealTime => Self::new(
                Some(&warpdevs(programs)?),
                "warpdevs",
                words!["realtime", "qos", "--linger", "--until=2", "--stats", "{STATS}"],
            ),
            Run::Prediction(phold, protocol) => {
                let flags = words!["--transport=simulated", "--workers=2", "--protocols={protocol}", "--runs=1"];
                let line = [words!["compare", "--output={COMPARISON}"], flags, model(phold.into(), programs, folder)?];
                Self::new(Some(&warpdevs(programs)?), "warpdevs", line.concat())
            }
            Run::PholdFloor(phold) => Self::new(programs.phold_floor.as_deref(), "phold-floor", positional(phold)),
            Run::HeatFloor { side, steps } => {
                Self::new(programs.heat_floor.as_deref(), "heat-floor", words!["{side}", "{steps}"])
            }
            Run::RootSim(phold) => {
                Self::new(programs.root_sim.as_deref(), "root-sim", [positional(phold), words!["2"]].concat())
            }
            Run::Ross(phold, protocol) => Self::ross(phold, protocol, programs),
            Run::Xdevs(Devstone { kind, width, depth }) => {
                Self::new(programs.xdevs.as_deref(), "xdevs", words!["{kind}", "{width}", "{depth}"])
            }
            Run::Cdpp(cells) => Self::new(programs.cdpp.as_deref(), "cdpp", cell_model(cells, programs, folder)?),
            Run::Icarus(_) => Self::new(programs.icarus.as_deref(), "icarus", words![]),
            Run::Adevs { side, until, .. } => {
                Self::new(programs.adevs.as_deref(), "adevs", words!["{side}", "{until}"])
            }
            Run::Warped2Sandpile(_) => {
                let arguments = words!["-d", "200", "--max-sim-time", "10000", "--simulation-type", "sequential"];
                Self::new(programs.warped2_sandpile.as_deref(), "warped2-sandpile", arguments)
            }
            Run::Warped2Pcs => {
                let arguments = words!["--max-sim-time", "500", "--simulation-type", "sequential"];
                Self::new(programs.warped2_pcs.as_deref(), "warped2-pcs", arguments)
            }
        }
    }

    pub(super) fn write_bytes(bytes: u64) -> io::Result<Self> {
        Ok(Self { program: env::current_exe()?, arguments: words!["write-bytes", "{LOG}", "{bytes}"], ranks: None })
    }

    /// The same command, made to leave evidence of its work.
    pub(super) fn counting(&self, run: &Run) -> Self {
        let mut counting = self.clone();
        if matches!(run, Run::Warpdevs(setup) if setup.feature != Some(Feature::OwnClock)) {
            counting.arguments.extend(words!["--stats", "{STATS}"]);
        }
        if matches!(run, Run::Cdpp(_) | Run::Warpdevs(Setup { feature: Some(Feature::CountChanges), .. })) {
            counting.arguments.extend(words!["-l", "{LOG}", "-LY", "-w", "24-10"]);
        }
        counting
    }

    fn new(program: Option<&Path>, option: &str, arguments: Vec<OsString>) -> io::Result<Self> {
        let absent = |message| Err(io::Error::new(io::ErrorKind::NotFound, message));
        match program {
            Some(program) if program.is_file() => {
                Ok(Self { program: path::absolute(program)?, arguments, ranks: None })
            }
            Some(program) => absent(format!("no file {} (--{option})", program.display())),
            None => absent(format!("no --{option}")),
        }
    }

    fn warpdevs_run(setup: &Setup, programs: &Programs, folder: &Path) -> io::Result<Self> {
        let Setup { workload, ref protocol, lps, feature } = *setup;
        let mut arguments = words!["run"];
        arguments.extend(model(workload, programs, folder)?);
        if lps != Lps::Auto {
            arguments.extend(words!["--protocol={protocol}"]);
        }
        arguments.extend(match feature {
            None | Some(Feature::CountChanges) => words![],
            Some(Feature::Log(None)) => words!["-l", "{LOG}"],
            Some(Feature::Log(Some(kinds))) => words!["-l", "{LOG}", "-L{kinds}"],
            Some(Feature::CheckpointEvery(time)) => words!["--checkpoint={CHECKPOINT}", "--checkpoint-every={time}"],
            Some(Feature::Partition(method)) => words!["--partition={method}"],
            Some(Feature::OwnClock) => words!["--stats", "{STATS}"],
        });
        match lps {
            Lps::Threads(threads) => {
                arguments.extend(words!["--workers={threads}"]);
                match programs.plug_ins.iter().find(|plug_in| plug_in.protocol == *protocol) {
                    Some(plug_in) => Self::new(Some(&plug_in.program), "plug-in", arguments),
                    None => Self::new(Some(&warpdevs(programs)?), "warpdevs", arguments),
                }
            }
            Lps::Auto => {
                Self::new(Some(&warpdevs(programs)?), "warpdevs", [arguments, words!["--workers=auto"]].concat())
            }
            Lps::Ranks(ranks) => {
                arguments.extend(words!["--transport=mpi"]);
                Ok(Self {
                    ranks: Some(ranks),
                    ..Self::new(programs.warpdevs_mpi.as_deref(), "warpdevs-mpi", arguments)?
                })
            }
        }
    }

    /// ROSS takes the lookahead out of its mean of 1 by itself, and counts objects by rank.
    fn ross(phold: Phold, protocol: RossProtocol, programs: &Programs) -> io::Result<Self> {
        const RANKS: u32 = 2;
        let Phold { objects, events, remote, lookahead, until, .. } = phold;
        let per_rank = objects / RANKS;
        let synch = match protocol {
            RossProtocol::Conservative => 2,
            RossProtocol::Optimistic => 3,
        };
        let arguments = words![
            "--synch={synch}",
            "--nlp={per_rank}",
            "--start-events={events}",
            "--remote={remote}",
            "--lookahead={lookahead}",
            "--end={until}",
        ];
        Ok(Self { ranks: Some(RANKS as usize), ..Self::new(programs.ross.as_deref(), "ross", arguments)? })
    }
}

fn warpdevs(programs: &Programs) -> io::Result<PathBuf> {
    match &programs.warpdevs {
        Some(program) => Ok(program.clone()),
        None => Ok(env::current_exe()?.with_file_name("warpdevs")),
    }
}

fn positional(Phold { objects, events, remote, lookahead, until, .. }: Phold) -> Vec<OsString> {
    words!["{objects}", "{events}", "{remote}", "{lookahead}", "{until}"]
}

/// The arguments that name the workload to `warpdevs run`.
fn model(workload: Workload, programs: &Programs, folder: &Path) -> io::Result<Vec<OsString>> {
    Ok(match workload {
        Workload::Phold(Phold { objects, events, remote, lookahead, work_ns, until }) => words![
            "phold",
            "--set=objects={objects}",
            "--set=events={events}",
            "--set=remote={remote}",
            "--set=lookahead={lookahead}",
            "--set=work-ns={work_ns}",
            "--until={until}",
        ],
        Workload::Devstone(Devstone { kind, width, depth }) => {
            words!["devstone", "--set=kind={kind}", "--set=width={width}", "--set=depth={depth}"]
        }
        Workload::Flow(Flow { size, work_ns, until }) => {
            words!["flow", "--set=shape=grid", "--set=size={size}", "--set=work-ns={work_ns}", "--until={until}"]
        }
        Workload::Cells(cells) => cell_model(cells, programs, folder)?,
        Workload::Real(real) => real_model(real, programs)?,
    })
}

/// The arguments of a realistic workload, with the whole path of each file that they name.
fn real_model(real: Real, programs: &Programs) -> io::Result<Vec<OsString>> {
    let argument = |word: &str| {
        if !word.contains('/') {
            return Ok(word.into());
        }
        let (key, file) = word.split_at(word.find('=').map_or(0, |sign| sign + 1));
        let path = programs.workloads.as_ref().map(|folder| folder.join(file)).filter(|path| path.is_file());
        let absent = || io::Error::new(io::ErrorKind::NotFound, format!("no {file} in --workloads"));
        let mut argument = OsString::from(key);
        argument.push(path::absolute(path.ok_or_else(absent)?)?);
        Ok(argument)
    };
    real.arguments.split(' ').map(argument).collect()
}

/// CD++ and `warpdevs run` take these alike.
fn cell_model(cells: Cells, programs: &Programs, folder: &Path) -> io::Result<Vec<OsString>> {
    let cell_models::Case { model, until } = cell_models::install(cells, programs.models.as_deref(), folder)?;
    Ok(words!["-m", "{model}", "-t", "{until}"])
}
