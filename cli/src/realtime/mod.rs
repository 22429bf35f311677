//! `warpdevs realtime`.
//!
//! Three threads joined by bounded channels, so that reading and writing never make a step late unless they fall behind:
//! one reads lines, one runs the model, and the main one writes.

mod args;
mod peer;
mod ports;
mod reader;
mod summary;
mod writer;

use std::{
    fs::{self, File},
    io::{self, ErrorKind, Read},
    panic,
    path::PathBuf,
    sync::{Arc, atomic::Ordering},
    thread,
};

use warpdevs_celldevs::cdpp::check_outputs;
use warpdevs_devs::{
    Network, StepError, Time,
    realtime::{RealTime, Report, Stop, bounded},
};

pub(crate) use self::args::Args;
use self::{
    ports::Ports,
    reader::Reader,
    summary::Summary,
    writer::{Outlet, Writer},
};
use crate::{failure::Failure, interrupt, model::Body, program::Program, results::Warnings};

/// Inputs wait no longer than it takes to run this many, so the time that they are given stays close to their arrival.
const INPUT_QUEUE: usize = 64;
const OUTPUT_QUEUE: usize = 4096;

pub(crate) fn execute(args: &Args, program: &Program) -> Result<(), Failure> {
    let model = args.model.with_live_inputs().load(program, 1, None, |_| ())?;
    let Body::Devs(network) = &model.body else {
        return Err(Failure::usage(format!(
            "{} is not a DEVS model, so it has no ports to run in real time",
            model.name
        )));
    };
    let sent = args.peer.send.as_deref().map(|names| output_ports(network, names)).transpose()?;
    let files: Vec<PathBuf> = args.record.iter().chain(&args.stats).cloned().collect();
    check_outputs(&files, model.contents.inputs())?;

    let (source, peer): (Box<dyn Read + Send>, _) = match args.peer.meet(program)? {
        Some((from, to)) => (Box::new(from), Some(Outlet::new(to, sent))),
        None => (Box::new(io::stdin()), None),
    };
    let create = |path| File::create(path).map_err(|cause| Failure::unwritable(path, cause));
    let record = args.record.as_ref().map(create).transpose()?.map(|file| Outlet::new(file, None));
    let mut writer =
        Writer { stdout: Outlet::new(io::stdout(), None), peer, record, warnings: Warnings::default(), refused: 0 };
    let reader = Reader { ports: Ports::inputs(network), skipped: Arc::default() };
    let skipped = Arc::clone(&reader.skipped);

    let outcome = pace(args, program, network, (reader, source), &mut writer)?;
    let skipped = skipped.load(Ordering::Relaxed) + writer.refused;
    writer.warnings.lines().iter().for_each(|line| program.warn(line));
    let has_lost_reader = close(args, writer)?;
    let mut report = outcome.map_err(Failure::new)?;
    if has_lost_reader && report.stop == Stop::Interrupted {
        report.stop = Stop::OutputsClosed;
    }
    conclude(program, &Summary { args, model: &model.name, report, skipped })
}

fn output_ports(network: &Network, typed: &[String]) -> Result<Vec<String>, Failure> {
    let ports = Ports::outputs(network);
    typed.iter().map(|name| ports.find(name).map(str::to_owned).map_err(Failure::usage)).collect()
}

fn pace(
    args: &Args,
    program: &Program,
    network: &Network,
    (reader, source): (Reader, Box<dyn Read + Send>),
    writer: &mut Writer,
) -> Result<Result<Report, StepError>, Failure> {
    let stop = interrupt::on_signals()?;
    let run = RealTime::new(network)
        .seed(args.seed)
        .until(args.until.unwrap_or(Time::NEVER))
        .scale(args.scale)
        .deadline(args.deadline)
        .round_limit(args.max_rounds)
        .linger(args.linger)
        .interrupt(&stop);
    let ((stimuli, inputs), (outputs, events)) = (bounded(INPUT_QUEUE), bounded(OUTPUT_QUEUE));
    // Nothing can wake a thread that waits on standard input, so this one ends with the process.
    thread::spawn(move || reader.run(source, &stimuli));
    Ok(thread::scope(|scope| {
        let running = scope.spawn(|| run.run(inputs, outputs));
        writer.run(&events, network, program, &stop);
        running.join().unwrap_or_else(|cause| panic::resume_unwind(cause))
    }))
}

/// Tells whether a reader has gone away. That ends a run cleanly, as a full disk does not.
fn close(args: &Args, writer: Writer) -> Result<bool, Failure> {
    if let Some((record, path)) = writer.record.zip(args.record.as_ref()) {
        record.close().map_err(|cause| Failure::unwritable(path, cause))?;
    }
    let has_lost_peer = writer.peer.is_some_and(|peer| peer.close().is_err());
    match writer.stdout.close() {
        Err(cause) if cause.kind() == ErrorKind::BrokenPipe => Ok(true),
        Err(cause) => Err(Failure::unwritable("standard output", cause)),
        Ok(()) => Ok(has_lost_peer),
    }
}

fn conclude(program: &Program, summary: &Summary) -> Result<(), Failure> {
    program.say(summary);
    let json = format!("{:#}", summary.to_json());
    match &summary.args.stats {
        Some(path) if path.as_os_str() == "-" => program.print(json)?,
        Some(path) => fs::write(path, json + "\n").map_err(|cause| Failure::unwritable(path, cause))?,
        None => {}
    }
    match summary.report.stop {
        Stop::Interrupted => Err(Failure::new(format!("interrupted at {}", summary.report.time))),
        _ => Ok(()),
    }
}
