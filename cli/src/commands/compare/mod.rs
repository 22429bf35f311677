//! `warpdevs compare`: one model under each protocol and number of workers.

mod bound;
mod comparison;
mod flags;
mod horizon;
mod isolation;
mod metering;
mod page;
mod plots;
mod series;
mod sheet;
mod table;
mod trial;

use std::{fs, path::PathBuf};

use warpdevs_kernel::Time;

pub(super) use self::flags::Flags;
use self::{
    comparison::{Comparison, FORMAT, Link},
    series::Series,
    table::Table,
};
use crate::{
    context::Context,
    model::Body,
    plan::transport,
    process::{Failure, resources},
    results::Destinations,
};

pub(super) fn execute(flags: &Flags, context: &Context) -> Result<(), Failure> {
    if let Some(trial) = isolation::assigned() {
        return isolation::serve(&trial, flags, context);
    }
    let mut comparison = match flags.merge.split_first() {
        Some((first, others)) => merge(flags, context, Comparison::read(first)?, others)?,
        None => measure(flags, context)?,
    };
    comparison.relate();
    // The files come first, so that a closed pipe does not cost the measurements.
    let written = context.cluster.lead(|| write(&comparison, &flags.files()))?;
    context.cluster.agree(show(&comparison, context).and(written))?;
    let [csv, json, html] = flags.files().map(|path| path.display().to_string());
    context.console.say(format_args!("wrote {csv}, {json} and {html}"));
    match &comparison.faults()[..] {
        [] => Ok(()),
        faults => Err(Failure::new(faults.join("\nerror: "))),
    }
}

fn measure(flags: &Flags, context: &Context) -> Result<Comparison, Failure> {
    let cluster = &context.cluster;
    let contenders = cluster.agree(flags.contenders(context))?;
    cluster.agree(transport::choose(&flags.transport, cluster, 1, flags.simulation.memory_limit).map(drop))?;
    let model = cluster.agree(flags.request(context).load())?;
    cluster.check_same(&format!("the model {}", model.name), || model.identity.clone())?;
    let pipe = model.inputs.iter().find(|path| !path.is_file() || path.ends_with("/dev/stdin"));
    let unrepeatable =
        |path: &PathBuf| format!("{} is read for each run, so it must be a regular file", path.display());
    cluster.agree(pipe.map(unrepeatable).map_or(Ok(()), |cause| Err(Failure::usage(cause))))?;
    cluster.lead(|| Destinations::new(flags.files()).check(&model.inputs))??;

    // Each trial loads the model again, and its warnings have been shown.
    let series = context.console.quietly(|| Series::new(flags, context, &model, &contenders))?;
    let (name, identity, until) = (model.name.clone(), model.identity.clone(), series.until());
    let is_devs = matches!(model.body, Body::Devs(_));
    drop(model);
    let (digest, rows) = context.console.quietly(|| series.run())?;
    let meter = || context.console.quietly(|| metering::measure(flags, context, &rows, until));
    let metrics = if is_devs && cluster.is_leader() { meter() } else { Ok(Vec::new()) };
    let link =
        Link { latency_seconds: flags.transport.latency.as_secs_f64(), bytes_per_second: flags.transport.bandwidth };
    Ok(Comparison {
        format: FORMAT,
        model: name,
        identity,
        seed: flags.simulation.seed,
        until_seconds: (until != Time::NEVER).then(|| until.as_secs_f64()),
        options: flags.simulation.options.iter().map(ToString::to_string).collect(),
        cores: resources::cores(),
        link: flags.transport.is_simulated().then_some(link),
        digest,
        rows,
        metrics: cluster.agree(metrics)?,
    })
}

fn merge(flags: &Flags, context: &Context, mut merged: Comparison, others: &[PathBuf]) -> Result<Comparison, Failure> {
    context.cluster.lead(|| Destinations::new(flags.files()).check(&flags.merge))??;
    for path in others {
        let outcome = merged.merge(Comparison::read(path)?);
        outcome.map_err(|cause| Failure::new(format!("cannot merge {}: {cause}", path.display())))?;
    }
    Ok(merged)
}

fn show(comparison: &Comparison, context: &Context) -> Result<(), Failure> {
    context.console.print(format_args!("{}\n\n{}", table::caption(comparison), Table::of(comparison).to_text()))?;
    table::disclaimer(comparison).map_or(Ok(()), |text| context.console.print(format_args!("\n{text}")))
}

fn write(comparison: &Comparison, [csv, json, html]: &[PathBuf; 3]) -> Result<(), Failure> {
    let document = serde_json::to_string_pretty(comparison).expect("a comparison is plain data") + "\n";
    fs::write(json, document).map_err(|cause| Failure::unwritable(json, cause))?;
    sheet::write(comparison, csv).map_err(|cause| Failure::unwritable(csv, cause))?;
    fs::write(html, page::render(comparison)).map_err(|cause| Failure::unwritable(html, cause))
}
