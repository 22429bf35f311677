//! `warpdevs run`.

mod args;
mod files;
mod stats;
mod summary;

use std::{fs, path::Path};

use warpdevs_celldevs::cdpp::{Clock, check_outputs};
use warpdevs_devs::{Meter, Metrics, NetworkBuilder, Topic};
use warpdevs_kernel::{Checkpoint, Report, StopReason, Time};

pub(crate) use self::args::Args;
use self::{stats::Stats, summary::Summary};
use crate::{
    draw::Picture,
    failure::Failure,
    interrupt,
    model::{Body, Loaded},
    placement,
    plan::Plan,
    program::Program,
    results::{Progress, Results},
};

/// Everything that can be refused is refused before the first file is touched.
pub(crate) fn execute(args: &Args, program: &Program) -> Result<(), Failure> {
    let cluster = &program.cluster;
    let (protocol, workers) = cluster.agree(args.choose(program))?;
    let transport = cluster.agree(args.machine.transport(cluster, workers))?;
    let (lps, log) = (transport.lps(), args.files.log_options());
    let partition_file = cluster.agree(args.placement.file())?;
    let listen = |builder: &mut NetworkBuilder| {
        log.listen(builder);
        if args.picture.is_some() {
            builder.listen(Topic::Observations);
        }
        // On one LP every metric is 1, which is also what a meter says of no records.
        if args.stats.is_some() && lps > 1 {
            builder.listen(Topic::Load);
        }
    };
    let model =
        cluster.agree(args.model.load(program, args.placement.tiled_for(lps), partition_file.as_ref(), listen))?;
    cluster.check_same(&format!("the model {}", model.name), || model.identity.clone())?;
    cluster.binding_advice(workers).into_iter().for_each(|advice| program.note(advice));
    args.files.note_idle_flags(program, &model);

    let mut plan = Plan::new(&args.plan, &model, protocol, &*transport);
    plan.check()?;
    plan.note_idle_flags(program);
    cluster.agree(plan.check_memory(cluster.ranks()))?;
    let saved = cluster.agree(args.resume.as_deref().map(|path| read_checkpoint(path, &model, &plan)).transpose())?;
    plan.resume = saved.as_ref();
    cluster.check_same("the checkpoint to resume", || plan.resume.map(Checkpoint::time))?;
    plan.checkpoint = args.checkpoint.as_deref().map(|path| (path, args.checkpoint_every.unwrap_or(Time::NEVER)));
    // METIS swaps the handler of SIGTERM, so it runs before ours is set.
    plan.partition = cluster.agree(args.placement.partition(program, partition_file.as_ref(), &plan, lps))?;
    cluster.check_same("the partition", || plan.partition.as_ref().map(placement::fingerprint))?;

    let interrupt = cluster.agree(interrupt::on_signals())?;
    plan.interrupt = Some(&interrupt);
    let results = if cluster.is_leader() { open_results(args, program, &model, &plan) } else { Ok(Results::default()) };
    let mut results = cluster.agree(results)?;
    let outcome = plan.run(&mut results);
    results.warnings.lines().iter().for_each(|line| program.warn(line));
    // Also after a fault, since the picture shows what led to it.
    let drawn = results.picture.take().map_or(Ok(()), Picture::save);
    cluster.agree(conclude(args, program, &model, &plan, &outcome?, results.meter.take().map(Meter::finish)).and(drawn))
}

fn read_checkpoint(path: &Path, model: &Loaded, plan: &Plan) -> Result<Checkpoint, Failure> {
    let saved = Checkpoint::read(path)?;
    saved.verify(&model.identity, plan.seed, plan.until)?;
    Ok(saved)
}

fn open_results<'a>(args: &'a Args, program: &Program, model: &'a Loaded, plan: &Plan) -> Result<Results<'a>, Failure> {
    let mut inputs = args.placement.inputs(model);
    let picture = args.picture.as_deref().map(|path| Picture::new(path, model, &mut inputs, program)).transpose()?;
    let mut outputs = args.files.paths(model);
    outputs.extend(args.picture.clone());
    outputs.extend(args.stats_file().map(Path::to_owned));
    // Of all outputs, only the next checkpoint may replace the one that the run goes on from.
    if args.resume.is_some() {
        check_outputs(&outputs, args.resume.as_slice())?;
    }
    if let Some(path) = &args.checkpoint {
        if path.exists() && !path.is_file() {
            return Err(Failure::new(format!("the checkpoint {} is not a regular file", path.display())));
        }
        let mut draft = path.clone().into_os_string();
        draft.push(".part");
        outputs.extend([path.clone(), draft.into()]);
    }
    check_outputs(&outputs, &inputs)?;

    let progress = Progress::on_terminal(plan.resume.map_or(Time::ZERO, Checkpoint::time), plan.until);
    let meter = (args.stats.is_some() && matches!(model.body, Body::Devs(_))).then(|| Meter::new(plan.transport.lps()));
    let files = args.files.open(model, plan)?;
    // If this run fails, the figures of an earlier one must not pass for its own.
    if let Some(path) = args.stats_file().filter(|path| path.is_file() && !path.starts_with("/dev")) {
        fs::write(path, "").map_err(|cause| Failure::unwritable(path, cause))?;
    }
    Ok(Results { files, picture, progress, meter, ..Results::default() })
}

fn conclude(
    args: &Args,
    program: &Program,
    model: &Loaded,
    plan: &Plan,
    report: &Report,
    metrics: Option<Metrics>,
) -> Result<(), Failure> {
    let transport = args.machine.name(&program.cluster);
    let prediction = args.machine.is_simulated().then_some(report.transport_time);
    let summary = Summary { model, plan, transport, prediction, report };
    if args.stats.is_some() && program.cluster.is_leader() {
        let stats = Stats::of(&summary, metrics);
        args.stats_file().map_or_else(|| program.print(stats.to_json()), |path| stats.write(path))?;
    }
    // Lines that a program reads are not mixed with the summary.
    if args.files.use_stdout() || (args.stats.is_some() && args.stats_file().is_none()) {
        program.say(summary);
    } else {
        program.print(summary)?;
    }
    if args.files.shows_last_time {
        program.say(Clock(report.time));
    }
    match (report.stop_reason, &args.checkpoint) {
        (StopReason::Interrupted, Some(path)) => {
            Err(Failure::new(format!("interrupted at {}; go on with --resume {}", report.time, path.display())))
        }
        (StopReason::Interrupted, None) => Err(Failure::new(format!("interrupted at {}", report.time))),
        _ => Ok(()),
    }
}
