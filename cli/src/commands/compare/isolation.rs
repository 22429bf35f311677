//! Gives each trial a process of its own, so that its peak memory is its own and its crash is only a row.

use std::{
    env, fs,
    io::{self, Write},
    process::{self, Command, Stdio},
    thread,
    time::Duration,
};

use warpdevs_kernel::Report;

use super::{
    comparison::NoResult,
    flags::Flags,
    trial::{Host, Trial},
};
use crate::{context::Context, process::Failure};

/// The child is this program with the same arguments. This variable holds its trial, as JSON.
const VARIABLE: &str = "WARPDEVS_TRIAL";
/// What goes before the child's answer, in case a model prints too.
const ANSWER: &str = "\nwarpdevs trial: ";
/// A run stops only between two times, and a broken protocol may never stop.
const GRACE: Duration = Duration::from_secs(2);

type Outcome = Result<Report, NoResult>;

pub(super) fn measure(trial: &Trial, flags: &Flags, context: &Context) -> Result<Outcome, Failure> {
    if !context.cluster.is_mpi() {
        return in_a_child(trial).map_err(|cause| Failure::new(format!("cannot start a run: {cause}")));
    }
    // A rank cannot start another. Linux can at least forget the peak so far.
    let _ = fs::write("/proc/self/clear_refs", "5");
    match trial.host {
        Host::Alone => context.cluster.lead(|| trial.run(flags, context)),
        _ => Ok(trial.run(flags, context)),
    }
}

fn in_a_child(trial: &Trial) -> io::Result<Outcome> {
    let mut command = Command::new(env::current_exe()?);
    command.args(env::args_os().skip(1)).env(VARIABLE, serde_json::to_string(trial)?);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
    // However this process ends, the child then finds the end of its input.
    let _lifeline = child.stdin.take();
    let output = child.wait_with_output()?;
    let [said, complained] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    let answer = said.split_once(ANSWER).and_then(|(_, rest)| serde_json::from_str(rest.lines().next()?).ok());
    Ok(answer.unwrap_or_else(|| {
        let last_words = complained.lines().last().unwrap_or("no message");
        Err(NoResult::Failed(format!("its process ended with {}: {last_words}", output.status)))
    }))
}

/// The trial that this process was started for, if it is such a child.
pub(super) fn assigned() -> Option<Trial> {
    serde_json::from_str(&env::var(VARIABLE).ok()?).ok()
}

pub(super) fn serve(trial: &Trial, flags: &Flags, context: &Context) -> Result<(), Failure> {
    thread::spawn(|| {
        let _ = io::copy(&mut io::stdin(), &mut io::sink());
        process::exit(1);
    });
    if let Some(timeout) = trial.timeout {
        let last_words = answer(&Err(trial.too_slow()));
        thread::spawn(move || {
            thread::sleep(timeout.saturating_add(GRACE));
            let _ = writeln!(io::stdout(), "{last_words}");
            process::exit(1);
        });
    }
    context.console.print(answer(&trial.run(flags, context)))
}

fn answer(outcome: &Outcome) -> String {
    format!("{ANSWER}{}", serde_json::to_string(outcome).expect("a report is plain data"))
}
