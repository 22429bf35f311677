//! The subcommands. Each has a file or a folder here, with the flags that are its own.

mod check;
mod compare;
mod draw;
mod examples;
mod messages;
mod partition;
mod realtime;
mod run;

use std::{
    env,
    ffi::{OsStr, OsString},
    path::PathBuf,
    process::ExitCode,
};

use clap::{Arg, ArgAction, CommandFactory, FromArgMatches, Parser};
use clap_complete::Shell;

use crate::{
    catalogue::Catalogue,
    context::Context,
    process::{Cluster, Console, Failure, MpiUse},
};

const EXAMPLES: &str = "\
Examples:
  warpdevs run heat --workers 2       run a built-in example under Time Warp
  warpdevs run model.ma -t 0:1:0:0    run a CD++ model for one simulated minute
  warpdevs compare phold              set the protocols side by side
  warpdevs examples                   list the built-in models";

/// Parallel discrete-event, DEVS and Cell-DEVS simulation: one model, any protocol, the same result
#[derive(Parser)]
#[command(name = "warpdevs", version, after_help = EXAMPLES, arg_required_else_help = true)]
enum Command {
    /// Run a model
    Run(Box<run::Flags>),
    /// Run a model under each protocol and number of workers, and set the runs side by side
    Compare(Box<compare::Flags>),
    /// Load a model, report all its problems and describe it, without a run
    Check(check::Flags),
    /// Draw a cell space from a run or a log: GIF, PNG, terminal colours, text or CSV
    Draw(Box<draw::Flags>),
    /// Divide a model into parts, and say how good they are
    Partition(Box<partition::Flags>),
    /// Run a DEVS model at the pace of the clock, with inputs and outputs as lines of text
    Realtime(Box<realtime::Flags>),
    /// Count the messages of the three classic DEVS simulators, beside the published counts
    Messages,
    /// List the built-in models, or write an example's files
    Examples(examples::Flags),
    /// Print a script that completes this command in a shell
    #[command(
        after_help = "Example:\n  warpdevs completions bash > ~/.local/share/bash-completion/completions/warpdevs"
    )]
    Completions { shell: Shell },
}

impl Command {
    fn mpi_use(&self) -> MpiUse {
        match self {
            Self::Run(flags) => flags.transport.mpi_use(),
            Self::Compare(flags) => flags.transport.mpi_use(),
            _ => MpiUse::Needless,
        }
    }

    fn execute(self, context: &Context) -> Result<(), Failure> {
        match self {
            Self::Run(flags) => run::execute(&flags, context),
            Self::Compare(flags) => compare::execute(&flags, context),
            Self::Check(flags) => check::execute(&flags, context),
            Self::Draw(flags) => draw::execute(&flags, context),
            Self::Partition(flags) => partition::execute(*flags, context),
            Self::Realtime(flags) => realtime::execute(&flags, context),
            Self::Messages => messages::execute(context),
            Self::Examples(flags) => examples::execute(&flags, context),
            Self::Completions { shell } => context.console.print(completions(shell).trim_end()),
        }
    }
}

pub(crate) fn main(catalogue: Catalogue, arguments: Vec<OsString>) -> ExitCode {
    let command =
        grammar().try_get_matches_from(arguments).and_then(|mut matches| Command::from_arg_matches_mut(&mut matches));
    let mpi_use = match &command {
        Ok(command) => command.mpi_use(),
        // Other ranks may have a good command line, and would wait for this one.
        Err(usage) if usage.use_stderr() && cfg!(feature = "mpi") => MpiUse::Declined,
        Err(_) => MpiUse::Needless,
    };
    let mut context = match Cluster::join(mpi_use) {
        Ok(cluster) => Context { catalogue, console: Console::new(cluster.is_leader()), cluster },
        Err(failure) => return failure.status().into(),
    };
    let outcome = match (context.cluster.check_invocation(), command) {
        (Err(failure), _) => Err(failure),
        (Ok(()), Ok(command)) if mpi_use != MpiUse::Needless || context.cluster.is_leader() => {
            command.execute(&context)
        }
        (Ok(()), Ok(_)) => Ok(()),
        (Ok(()), Err(usage_or_help)) => {
            if context.cluster.is_leader() {
                let _ = usage_or_help.print();
            }
            return if usage_or_help.use_stderr() { 2.into() } else { ExitCode::SUCCESS };
        }
    };
    match context.cluster.leave(outcome) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            context.console.say(failure.text());
            failure.status().into()
        }
    }
}

fn grammar() -> clap::Command {
    Command::command().mut_subcommands(|subcommand| subcommand.mut_args(let_the_leftmost_count))
}

/// Makes the script for the program by its own name, which is not `warpdevs` if another crate has built it.
fn completions(shell: Shell) -> String {
    let (path, mut script) = (PathBuf::from(env::args_os().next().unwrap_or_default()), Vec::new());
    let name = path.file_name().map_or("warpdevs".into(), OsStr::to_string_lossy);
    clap_complete::generate(shell, &mut grammar(), name, &mut script);
    String::from_utf8_lossy(&script).into_owned()
}

/// CD++'s flags may be repeated, and its users' scripts rely on which one counts.
fn let_the_leftmost_count(flag: Arg) -> Arg {
    let id = flag.get_id().clone();
    match flag.get_action() {
        _ if flag.get_short().is_none() => flag,
        // A field that holds one value takes the first of those appended.
        ArgAction::Set => flag.action(ArgAction::Append),
        ArgAction::SetTrue => flag.overrides_with(id),
        _ => flag,
    }
}
