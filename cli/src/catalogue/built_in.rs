//! The built-in models, and their parameters.

use warpdevs_devs::NetworkBuilder;
use warpdevs_kernel::Time;
use warpdevs_models::{Devstone, DevstoneKind, Flow, FlowShape, Gpt, Phold};

use super::{Definition, ParameterError, Parameters, Protocols};

/// The most objects, pending events or atomic models. More would take tens of gigabytes, so it is likely a slip.
const MOST: u32 = 1 << 28;
/// A second of work in one event.
const MOST_WORK_NS: u32 = 1_000_000_000;

pub(super) fn devs_models() -> Vec<Definition> {
    vec![
        Definition::devs("devstone", "DEVStone: a synthetic hierarchy of kind LI, HI, HO or HOmod", devstone),
        Definition::devs("gpt", "Copies of a generator, queue, CPU and transducer", gpt),
        Definition::devs("flow", "Waves of water that run down a grid or a tree", flow),
    ]
}

pub(super) fn phold(protocols: impl Protocols) -> Definition {
    Definition::kernel("phold", "PHOLD: events that hop between objects at random", build_phold, protocols)
}

fn build_phold(parameters: &mut Parameters) -> Result<Phold, ParameterError> {
    parameters.stop_time(Time::from_secs(1000));
    let objects = parameters.within("objects", 8192, 1..=MOST)?;
    Ok(Phold::default()
        .objects(objects)
        .events(parameters.within("events", 1, 0..=MOST / objects)?)
        .remote(parameters.within("remote", 0.25, 0.0..=1.0)?)
        .lookahead(Time::from_secs_f64(parameters.within("lookahead", 0.1, 0.0..=1.0)?))
        .work_ns(parameters.within("work-ns", 0, 0..=MOST_WORK_NS)?.into()))
}

fn devstone(parameters: &mut Parameters) -> Result<NetworkBuilder, ParameterError> {
    let kind = parameters.get("kind", DevstoneKind::Ho)?;
    // HOmod's events grow with the fourth power of its size.
    let side = if kind == DevstoneKind::HoMod { 30 } else { 200 };
    let devstone = Devstone::default()
        .kind(kind)
        .width(parameters.within("width", side, 1..=MOST)?)
        .depth(parameters.within("depth", side, 1..=MOST)?);
    let work = parameters.within("work-ns", 0, 0..=MOST_WORK_NS)?;
    let devstone = devstone
        .internal_work_ns(parameters.within("internal-work-ns", work, 0..=MOST_WORK_NS)?)
        .external_work_ns(parameters.within("external-work-ns", work, 0..=MOST_WORK_NS)?);
    match devstone.atomics() {
        atomics if atomics <= MOST.into() => Ok(devstone.network()),
        atomics => Err(ParameterError::new(format!("it would have {atomics} atomic models; the most is {MOST}"))),
    }
}

fn gpt(parameters: &mut Parameters) -> Result<NetworkBuilder, ParameterError> {
    let gpt = Gpt::default()
        .instances(parameters.within("instances", 12, 1..=MOST / 4)?)
        .jobs(parameters.get("jobs", 10_000)?)
        .period(parameters.time("period", Time::from_secs(1))?)
        .service(parameters.time("service", Time::from_millis(800))?)
        .report(parameters.time("report", Time::from_secs(100))?)
        .work_ns(parameters.within("work-ns", 0, 0..=MOST_WORK_NS)?.into());
    Ok(gpt.network())
}

fn flow(parameters: &mut Parameters) -> Result<NetworkBuilder, ParameterError> {
    parameters.stop_time(Time::from_secs(100));
    let flow = Flow::default()
        .shape(parameters.get("shape", FlowShape::Grid)?)
        .size(parameters.within("size", 20_000, 1..=MOST)?)
        .work_ns(parameters.within("work-ns", 0, 0..=MOST_WORK_NS)?.into());
    Ok(flow.network())
}
