//! `warpdevs realtime`.
//!
//! Three threads joined by bounded channels, so that reading and writing never make a step late unless they fall behind:
//! one reads lines, one runs the model, and the main one writes.

mod flags;
mod peer;
mod ports;
mod reader;
mod summary;
mod writer;

use std::{
    io::{self, ErrorKind, Read},
    panic,
    sync::{Arc, atomic::Ordering},
    thread,
};

use warpdevs_devs::{
    Network, StepError, Time,
    realtime::{RealTime, Report, Stop, bounded},
};

pub(super) use self::flags::Flags;
use self::{
    ports::Ports,
    reader::Reader,
    summary::Summary,
    writer::{Outlet, Writer},
};
use crate::{
    context::Context,
    model::{Body, Purpose, Request},
    process::{Console, Failure, signals},
    results::{Destinations, Warnings, destination},
};

/// Inputs wait no longer than it takes to run this many, so the time that they are given stays close to their arrival.
const INPUT_QUEUE: usize = 64;
const OUTPUT_QUEUE: usize = 4096;

pub(super) fn execute(flags: &Flags, context: &Context) -> Result<(), Failure> {
    let (model, console) = (Request::new(context, &flags.model, Purpose::RealTime).load()?, &context.console);
    let Body::Devs(network) = &model.body else {
        return Err(Failure::usage(format!(
            "{} is not a DEVS model, so it has no ports to run in real time",
            model.name
        )));
    };
    let sent = flags.peer.send.as_deref().map(|names| output_ports(network, names)).transpose()?;
    Destinations::new(flags.record.iter().chain(&flags.stats)).check(&model.inputs)?;

    let (source, peer): (Box<dyn Read + Send>, _) = match flags.peer.open(console)? {
        Some((from, to)) => (Box::new(from), Some(Outlet::new(to, sent))),
        None => (Box::new(io::stdin()), None),
    };
    let record = flags.record.as_deref().map(destination::create).transpose()?.map(|file| Outlet::new(file, None));
    let mut writer =
        Writer { stdout: Outlet::new(io::stdout(), None), peer, record, warnings: Warnings::default(), refused: 0 };
    let reader = Reader { ports: Ports::inputs(network), skipped: Arc::default() };
    let skipped = Arc::clone(&reader.skipped);

    let outcome = pace(flags, console, network, (reader, source), &mut writer)?;
    let skipped = skipped.load(Ordering::Relaxed) + writer.refused;
    writer.warnings.lines().iter().for_each(|line| console.warn(line));
    let has_lost_reader = close(flags, writer)?;
    let mut report = outcome.map_err(Failure::new)?;
    if has_lost_reader && report.stop == Stop::Interrupted {
        report.stop = Stop::OutputsClosed;
    }
    conclude(console, &Summary { flags, model: &model.name, report, skipped })
}

fn output_ports(network: &Network, typed: &[String]) -> Result<Vec<String>, Failure> {
    let ports = Ports::outputs(network);
    typed.iter().map(|name| ports.find(name).map(str::to_owned).map_err(Failure::usage)).collect()
}

fn pace(
    flags: &Flags,
    console: &Console,
    network: &Network,
    (reader, source): (Reader, Box<dyn Read + Send>),
    writer: &mut Writer,
) -> Result<Result<Report, StepError>, Failure> {
    let stop = signals::stop_requests()?;
    let run = RealTime::new(network)
        .seed(flags.seed)
        .until(flags.until.unwrap_or(Time::NEVER))
        .scale(flags.scale)
        .deadline(flags.deadline)
        .round_limit(flags.max_rounds)
        .linger(flags.linger)
        .interrupt(&stop);
    let ((stimuli, inputs), (outputs, events)) = (bounded(INPUT_QUEUE), bounded(OUTPUT_QUEUE));
    // Nothing can wake a thread that waits on standard input, so this one ends with the process.
    thread::spawn(move || reader.run(source, &stimuli));
    Ok(thread::scope(|scope| {
        let running = scope.spawn(|| run.run(inputs, outputs));
        writer.run(&events, network, console, &stop);
        running.join().unwrap_or_else(|cause| panic::resume_unwind(cause))
    }))
}

/// Tells whether a reader has gone away. That ends a run cleanly, as a full disk does not.
fn close(flags: &Flags, writer: Writer) -> Result<bool, Failure> {
    if let Some((record, path)) = writer.record.zip(flags.record.as_ref()) {
        record.close().map_err(|cause| Failure::unwritable(path, cause))?;
    }
    let has_lost_peer = writer.peer.is_some_and(|peer| peer.close().is_err());
    match writer.stdout.close() {
        Err(cause) if cause.kind() == ErrorKind::BrokenPipe => Ok(true),
        Err(cause) => Err(Failure::unwritable("standard output", cause)),
        Ok(()) => Ok(has_lost_peer),
    }
}

fn conclude(console: &Console, summary: &Summary) -> Result<(), Failure> {
    console.say(summary);
    if let Some(path) = &summary.flags.stats {
        destination::write(path, |file| writeln!(file, "{:#}", summary.to_json()))?;
    }
    match summary.report.stop {
        Stop::Interrupted => Err(Failure::new(format!("interrupted at {}", summary.report.time))),
        _ => Ok(()),
    }
}
