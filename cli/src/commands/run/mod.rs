//! `warpdevs run`.

mod flags;

use std::{path::Path, time::Instant};

use warpdevs_celldevs::cdpp::Clock;
use warpdevs_devs::{Meter, Metrics, NetworkBuilder, Topic};
use warpdevs_kernel::{Checkpoint, Report, StopReason, Time, protocol::CheckRollback};

pub(super) use self::flags::Flags;
use crate::{
    catalogue::Choice,
    context::Context,
    flags::Workers,
    model::{Body, Loaded, Purpose, Request},
    plan::{Plan, auto, transport},
    process::{Alarm, Failure, Watchdog, resources, signals},
    results::{Destinations, Files, Progress, Results, Stats, Summary, destination, film::Picture},
};

/// Everything that can be refused is refused before the first file is touched.
pub(super) fn execute(flags: &Flags, context: &Context) -> Result<(), Failure> {
    let Context { cluster, console, .. } = context;
    let started = Instant::now();
    // These signals would end the process, so they are caught before the model is loaded.
    let save = cluster.agree(signals::save_requests())?;
    let (choice, workers) = cluster.agree(choose_protocol(flags, context))?;
    let transport =
        cluster.agree(transport::choose(&flags.transport, cluster, workers, flags.simulation.memory_limit))?;
    let model = cluster.agree(load(flags, context, transport.lps()))?;
    cluster.check_same(&format!("the model {}", model.name), || model.identity.clone())?;
    cluster.binding_advice(workers).into_iter().for_each(|advice| console.note(advice));
    cluster.mathematics_advice().into_iter().for_each(|advice| console.warn(advice));
    Files::note_idle_flags(&flags.files, &model, console);

    let mut plan = Plan::new(context, &flags.simulation, &model, choice, &*transport);
    plan.check()?;
    plan.note_idle_flags();
    let saved = cluster.agree(flags.resume.as_deref().map(|path| read_checkpoint(path, &plan)).transpose())?;
    plan.settings.resume = saved.as_ref();
    cluster.check_same("the checkpoint to resume", || saved.as_ref().map(Checkpoint::time))?;
    let every = flags.checkpoint_every.unwrap_or(Time::NEVER);
    plan.settings.checkpoint = flags.checkpoint.as_deref().map(|path| (path, every));
    cluster.agree(if flags.is_auto() {
        plan.automate(&flags.partition, flags.protocol.is_some())
    } else {
        plan.place_on_cluster(&flags.partition)
    })?;

    let stop = cluster.agree(signals::stop_requests())?;
    (plan.settings.interrupt, plan.settings.save) = (Some(&*stop), Some(&*save));
    // One clock decides for all ranks.
    let alarm =
        |period: Option<_>, flag| period.filter(|_| cluster.is_leader()).map(|it| Alarm::every(it, flag)).transpose();
    let deadline =
        cluster.agree(alarm(flags.stop_after.map(|limit| limit.saturating_sub(started.elapsed())), &stop))?;
    let _saving = cluster.agree(alarm(flags.checkpoint_every_wall, &save))?;
    let results =
        if cluster.is_leader() { open_results(flags, context, &model, &plan) } else { Ok(Results::default()) };
    let mut results = cluster.agree(results)?;
    let outcome = plan.run(&mut results);
    results.warnings.lines().iter().for_each(|line| console.warn(line));
    // The picture is saved after a fault too, since it shows what led to it.
    let drawn = results.picture.take().map_or(Ok(()), Picture::save);
    let report = outcome?;
    cluster.agree(conclude(flags, context, &plan, &report, results.meter.take().map(Meter::finish)).and(drawn))?;
    match report.stop_reason {
        StopReason::Interrupted => cluster
            .lead(|| explain_stop(flags, context, report.time, deadline.is_some_and(|alarm| alarm.has_rung())))?,
        _ => Ok(()),
    }
}

/// The protocol, and the number of workers in each process.
fn choose_protocol<'a>(flags: &Flags, context: &'a Context) -> Result<(Choice<'a>, u32), Failure> {
    let (ranks, options) = (context.cluster.ranks(), flags.simulation.options.clone());
    let named = flags.protocol.as_deref().map(|name| context.catalogue.protocol(name)).transpose()?;
    let count = flags.workers.and_then(Workers::count);
    let (choice, workers) = if flags.check_rollback {
        if flags.protocol.is_some() || flags.workers.is_some() || !options.is_empty() {
            context.console.note("--check-rollback takes the place of --protocol, --option and --workers");
        }
        (Choice { protocol: &CheckRollback, options: Vec::new() }, 1)
    } else if flags.is_auto() {
        auto::check(&flags.partition, &flags.transport)?;
        let protocol = named.map_or_else(|| auto::protocol(context), Ok)?;
        let workers = auto::most_workers(context, protocol, &options);
        (Choice { protocol, options }, workers)
    } else {
        let protocol = named.map_or_else(|| context.catalogue.default_protocol(ranks * count.unwrap_or(1)), Ok)?;
        let takes_cores = flags.protocol.is_some() && ranks == 1 && protocol.objection(&options, 2).is_none();
        let workers = count.unwrap_or_else(|| if takes_cores { resources::cores() } else { 1 });
        (Choice { protocol, options }, workers)
    };
    choice.check()?;
    match choice.protocol.objection(&choice.options, ranks * workers) {
        Some(reason) => Err(Failure::usage(format!("protocol {}: {reason}", choice.protocol.name()))),
        None => Ok((choice, workers)),
    }
}

fn load(flags: &Flags, context: &Context, lps: u32) -> Result<Loaded, Failure> {
    let listen = &|builder: &mut NetworkBuilder| {
        Files::listen(&flags.files, builder);
        if flags.picture.is_some() {
            builder.listen(Topic::Observations);
        }
        // On one LP every metric is 1, which is also what a meter says of no records.
        if flags.is_metered() && lps > 1 {
            builder.listen(Topic::Metrics);
        }
    };
    let (partition, ranks, memory_limit) =
        (Some(&flags.partition), context.cluster.ranks(), flags.simulation.memory_limit);
    let (request, is_balanced) = (Request::new(context, &flags.model, Purpose::Run), flags.simulation.balance);
    Request { lps, partition, is_balanced, ranks, memory_limit, listen, ..request }.load()
}

fn read_checkpoint(path: &Path, plan: &Plan) -> Result<Checkpoint, Failure> {
    let saved = Checkpoint::read(path)?;
    saved.verify(&plan.model.identity, plan.settings.seed, plan.settings.until)?;
    Ok(saved)
}

/// All that the run writes, apart from its checkpoint.
fn destinations(flags: &Flags, model: &Loaded) -> Destinations {
    Destinations::new(Files::paths(&flags.files, model).chain(flags.picture.clone()).chain(flags.stats.clone()))
}

fn open_results<'a>(
    flags: &'a Flags,
    context: &Context,
    model: &'a Loaded,
    plan: &Plan,
) -> Result<Results<'a>, Failure> {
    let mut inputs = model.inputs.clone();
    let picture =
        flags.picture.as_deref().map(|path| Picture::new(path, model, &mut inputs, &context.console)).transpose()?;
    let mut destinations = destinations(flags, model);
    // Of all outputs, only the next checkpoint may replace the one that the run goes on from.
    if flags.resume.is_some() {
        destinations.check(flags.resume.as_slice())?;
    }
    flags.checkpoint.iter().try_for_each(|path| destinations.add_checkpoint(path))?;
    destinations.check(&inputs)?;

    let settings = &plan.settings;
    let progress =
        Some(Progress::new(settings.resume.map_or(Time::ZERO, Checkpoint::time), settings.until, flags.progress));
    let is_metered = flags.is_metered() && matches!(model.body, Body::Devs(_));
    let meter = is_metered.then(|| Meter::new(settings.transport.lps()));
    let files = Files::open(&flags.files, model, plan)?;
    flags.stats.iter().try_for_each(|path| destination::clear(path))?;
    let watchdog = Some(Watchdog::start(settings.memory_limit));
    Ok(Results { files, picture, progress, meter, watchdog, ..Results::default() })
}

fn conclude(
    flags: &Flags,
    context: &Context,
    plan: &Plan,
    report: &Report,
    metrics: Option<Metrics>,
) -> Result<(), Failure> {
    let Context { cluster, console, .. } = context;
    let transport = transport::name(&flags.transport, cluster);
    let prediction = flags.transport.is_simulated().then_some(report.transport_time);
    let summary = Summary { plan, transport, prediction, report };
    if let Some(path) = flags.stats.as_ref().filter(|_| cluster.is_leader()) {
        Stats::of(&summary, metrics).write(path)?;
    }
    destinations(flags, plan.model).summarize(console, summary)?;
    if flags.files.shows_last_time {
        console.say(Clock(report.time));
    }
    Ok(())
}

/// Says where a run was interrupted, and how to go on. That is a failure unless the user had planned it.
fn explain_stop(flags: &Flags, context: &Context, time: Time, is_planned: bool) -> Result<(), Failure> {
    let advice = flags.checkpoint.as_ref().map(|path| format!("; go on with --resume {}", path.display()));
    let advice = advice.unwrap_or_default();
    if !is_planned {
        return Err(Failure::new(format!("interrupted at {time}{advice}")));
    }
    context.console.note(format_args!("--stop-after ended the run at {time}{advice}"));
    Ok(())
}
