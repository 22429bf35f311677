//! `warpdevs compare`: one model under each protocol and number of workers.

mod args;
mod comparison;
mod horizon;
mod isolation;
mod metering;
mod page;
mod plots;
mod prediction;
mod series;
mod sheet;
mod table;
mod trial;

use std::{fs, path::PathBuf};

use warpdevs_celldevs::cdpp::check_outputs;
use warpdevs_kernel::Time;

pub(crate) use self::args::Args;
use self::{
    comparison::{Comparison, FORMAT, Link},
    series::Series,
    table::Table,
};
use crate::{failure::Failure, machine, model::Body, program::Program};

pub(crate) fn execute(args: &Args, program: &Program) -> Result<(), Failure> {
    if let Some(trial) = isolation::assigned() {
        return isolation::serve(&trial, args, program);
    }
    let mut comparison = match args.merge.split_first() {
        Some((first, others)) => merge(args, program, Comparison::read(first)?, others)?,
        None => measure(args, program)?,
    };
    comparison.relate();
    // The files come first, so that a closed pipe does not cost the measurements.
    let written = program.cluster.lead(|| write(&comparison, &args.files()))?;
    program.cluster.agree(show(&comparison, program).and(written))?;
    let [csv, json, html] = args.files().map(|path| path.display().to_string());
    program.say(format_args!("wrote {csv}, {json} and {html}"));
    match &comparison.faults()[..] {
        [] => Ok(()),
        faults => Err(Failure::new(faults.join("\nerror: "))),
    }
}

fn measure(args: &Args, program: &Program) -> Result<Comparison, Failure> {
    let cluster = &program.cluster;
    let contenders = cluster.agree(args.contenders(program))?;
    cluster.agree(args.machine.transport(cluster, 1).map(drop))?;
    let file = cluster.agree(args.placement.file())?;
    let model = cluster.agree(args.model.load(program, 1, file.as_ref(), |_| {}))?;
    cluster.check_same(&format!("the model {}", model.name), || model.identity.clone())?;
    let inputs = args.placement.inputs(&model);
    let pipe = inputs.iter().find(|path| !path.is_file() || path.ends_with("/dev/stdin"));
    let unrepeatable =
        |path: &PathBuf| format!("{} is read for each run, so it must be a regular file", path.display());
    cluster.agree(pipe.map(unrepeatable).map_or(Ok(()), |cause| Err(Failure::usage(cause))))?;
    cluster.lead(|| check_outputs(&args.files(), &inputs).map_err(Failure::from))??;

    // Each trial loads the model again, and its warnings have been shown.
    let series = program.quietly(|| Series::new(args, program, &model, &contenders))?;
    let (name, identity, until) = (model.name.clone(), model.identity.clone(), series.until());
    let is_devs = matches!(model.body, Body::Devs(_));
    drop(model);
    let (digest, rows) = program.quietly(|| series.run())?;
    let meter = || program.quietly(|| metering::measure(args, program, &rows, until));
    let metrics = if is_devs && cluster.is_leader() { meter() } else { Ok(Vec::new()) };
    let link = Link { latency_seconds: args.machine.latency.as_secs_f64(), bytes_per_second: args.machine.bandwidth };
    Ok(Comparison {
        format: FORMAT,
        model: name,
        identity,
        seed: args.plan.seed,
        until_seconds: (until != Time::NEVER).then(|| until.as_secs_f64()),
        options: args.plan.options.iter().map(ToString::to_string).collect(),
        cores: machine::cores(),
        link: args.machine.is_simulated().then_some(link),
        digest,
        rows,
        metrics: cluster.agree(metrics)?,
    })
}

fn merge(args: &Args, program: &Program, mut merged: Comparison, others: &[PathBuf]) -> Result<Comparison, Failure> {
    program.cluster.lead(|| check_outputs(&args.files(), &args.merge).map_err(Failure::from))??;
    for path in others {
        let outcome = merged.merge(Comparison::read(path)?);
        outcome.map_err(|cause| Failure::new(format!("cannot merge {}: {cause}", path.display())))?;
    }
    Ok(merged)
}

fn show(comparison: &Comparison, program: &Program) -> Result<(), Failure> {
    program.print(format_args!("{}\n\n{}", table::caption(comparison), Table::of(comparison).to_text()))?;
    table::disclaimer(comparison).map_or(Ok(()), |text| program.print(format_args!("\n{text}")))
}

fn write(comparison: &Comparison, [csv, json, html]: &[PathBuf; 3]) -> Result<(), Failure> {
    let document = serde_json::to_string_pretty(comparison).expect("a comparison is plain data") + "\n";
    fs::write(json, document).map_err(|cause| Failure::unwritable(json, cause))?;
    sheet::write(comparison, csv).map_err(|cause| Failure::unwritable(csv, cause))?;
    fs::write(html, page::render(comparison)).map_err(|cause| Failure::unwritable(html, cause))
}
