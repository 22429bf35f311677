//! The benchmark command.

use std::{io, path::PathBuf, process::ExitCode};

use clap::Parser;
use warpdevs_benches::{experiments, peers, stopwatch};

#[derive(Parser)]
#[command(about)]
enum Command {
    /// Measures warpdevs beside the floors and its peers, and prints each ratio with its target
    Peers(Box<peers::Options>),
    /// Runs the papers' experiments again, and writes one page with our figures beside theirs
    Experiments(experiments::Options),
    /// Runs a command, such as mpirun, on a network of its own that delays every packet
    #[cfg(target_os = "linux")]
    Delay(warpdevs_benches::delay::Options),
    #[command(hide = true)]
    Stopwatch(stopwatch::Options),
    #[command(hide = true)]
    WriteBytes { file: PathBuf, bytes: u64 },
}

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Peers(options) => peers::compare(&options, &mut io::stdout(), &mut io::stderr()),
        Command::Experiments(options) => experiments::run(&options, &mut io::stderr()),
        #[cfg(target_os = "linux")]
        Command::Delay(options) => warpdevs_benches::delay::run(&options),
        Command::Stopwatch(options) => stopwatch::watch(&options),
        Command::WriteBytes { file, bytes } => peers::write_bytes(&file, bytes),
    };
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
