//! The built-in models, and their parameters.

use warpdevs_devs::{NetworkBuilder, classic};
use warpdevs_kernel::{Model, Time};
use warpdevs_models::{
    Circuit, ClassicDevstone, Devstone, DevstoneKind, Flow, FlowShape, Gpt, Netlist, Pcs, Phold, Qos, QosPart, Queues,
    Routing, Sandpile,
};

use super::{
    definition::Definition,
    parameters::{ParameterError, Parameters},
};

/// The most objects, pending events or atomic models. More would take tens of gigabytes, so it is likely a slip.
const MOST: u32 = 1 << 28;
/// The longest side of a square with at most [`MOST`] objects.
const MOST_SIDE: u32 = MOST.isqrt();
/// No atomic model takes less than this with its name, ports and couplings, and no gate with its pins.
const ATOMIC_BYTES: u64 = 200;
const GATE_BYTES: u64 = 40;
/// An event may be given at most a second of work.
const MOST_WORK_NS: u64 = 1_000_000_000;

pub(super) fn devs_models() -> Vec<Definition> {
    vec![
        Definition::devs("queues", "A closed network of FIFO servers", queues),
        Definition::devs("devstone", "DEVStone: a synthetic hierarchy of kind LI, HI, HO or HOmod", devstone),
        Definition::devs("gpt", "Copies of a generator, queue, CPU and transducer", gpt),
        Definition::devs(
            "classic-devstone",
            "DEVStone HO in classic DEVS, with its messages counted",
            classic_devstone,
        ),
        Definition::devs("qos", "A packet processor with Random Early Detection, and its controller", qos),
        Definition::devs("flow", "Waves of water that run down a grid or a tree", flow),
    ]
}

/// A built-in kernel model. Unlike a DEVS model it is a type of its own, which is compiled for each protocol.
pub(crate) trait BuiltIn: Model + 'static {
    const NAME: &str;
    const ABOUT: &str;

    fn from_parameters(parameters: &mut Parameters) -> Result<Self, ParameterError>;
}

impl BuiltIn for Phold {
    const NAME: &str = "phold";
    const ABOUT: &str = "PHOLD: events that hop between objects at random";

    fn from_parameters(parameters: &mut Parameters) -> Result<Self, ParameterError> {
        parameters.stop_time(Time::from_secs(1000));
        let objects = parameters.within("objects", 8192, 1..=MOST)?;
        Ok(Phold::default()
            .objects(objects)
            .events(parameters.within("events", 1, 0..=MOST / objects)?)
            .remote(parameters.within("remote", 0.25, 0.0..=1.0)?)
            .lookahead(parameters.share_of_a_second("lookahead", 0.1)?)
            .work_ns(parameters.within("work-ns", 0, 0..=MOST_WORK_NS)?))
    }
}

impl BuiltIn for Circuit {
    const NAME: &str = "circuit";
    const ABOUT: &str = "Gate-level logic, from an ISCAS .bench netlist or else a generated one";

    fn from_parameters(parameters: &mut Parameters) -> Result<Self, ParameterError> {
        let netlist = parameters.file("netlist", |path, bytes| Netlist::parse(&path.to_string_lossy(), bytes))?;
        let cycles = parameters.within("cycles", 2000, 0..=u32::MAX)?;
        parameters.stop_time(Circuit::stop_time(cycles.into()));
        parameters.disregard("cycles");
        if let Some(netlist) = netlist {
            return Ok(Circuit::new(netlist));
        }
        let gates = parameters.within("gates", 20_000, 1..=MOST)?;
        parameters.make_room(gates.into(), "gates", GATE_BYTES)?;
        Ok(Circuit::new(Netlist::generate(gates)))
    }
}

impl BuiltIn for Sandpile {
    const NAME: &str = "sandpile";
    const ABOUT: &str = "Grains that fall on one site of a torus, and topple outwards";

    fn from_parameters(parameters: &mut Parameters) -> Result<Self, ParameterError> {
        parameters.stop_time(Time::from_secs(15_000));
        Ok(Sandpile::default().side(parameters.within("side", 300, 1..=MOST_SIDE)?))
    }
}

impl BuiltIn for Pcs {
    const NAME: &str = "pcs";
    const ABOUT: &str = "A cellular telephone network, whose calls are refused or dropped when no channel is free";

    fn from_parameters(parameters: &mut Parameters) -> Result<Self, ParameterError> {
        parameters.stop_time(Time::from_secs(500));
        let side = parameters.within("side", 100, 1..=MOST_SIDE)?;
        Ok(Pcs::default()
            .side(side)
            .channels(parameters.within("channels", 15, 0..=MOST)?)
            .portables(parameters.within("portables", 50, 0..=MOST / (side * side))?)
            .idle(parameters.time("idle", Time::from_secs(200))?)
            .call(parameters.time("call", Time::from_secs(50))?)
            .stay(parameters.time("stay", Time::from_secs(100))?)
            .warm_up(parameters.time("warm-up", Time::ZERO)?))
    }
}

fn queues(parameters: &mut Parameters) -> Result<NetworkBuilder, ParameterError> {
    parameters.stop_time(Time::from_secs(200));
    let side = parameters.within("side", 100, 1..=MOST_SIDE)?;
    let queues = Queues::default()
        .side(side)
        .jobs(parameters.within("jobs", 4, 0..=MOST / (side * side))?)
        .least(parameters.share_of_a_second("least", 0.1)?)
        .routing(parameters.get("routing", Routing::Torus)?);
    check_size(parameters, (side * side).into()).map(|()| queues.network())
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
    check_size(parameters, devstone.atomics()).map(|()| devstone.network())
}

fn classic_devstone(parameters: &mut Parameters) -> Result<NetworkBuilder, ParameterError> {
    let simulator = parameters.get("simulator", classic::Simulator::Hierarchical)?;
    parameters.disregard("simulator");
    let devstone = ClassicDevstone::default()
        .width(parameters.within("width", 5, 1..=MOST)?)
        .depth(parameters.within("depth", 3, 1..=MOST)?);
    check_size(parameters, devstone.atomics()).map(|()| devstone.network(simulator))
}

/// Refuses a DEVS model before it is built, since every process holds the description of all of it.
fn check_size(parameters: &Parameters, atomics: u64) -> Result<(), ParameterError> {
    if atomics > MOST.into() {
        return Err(ParameterError::new(format!("it would have {atomics} atomic models; the most is {MOST}")));
    }
    parameters.make_room(atomics, "atomic models", ATOMIC_BYTES)
}

fn gpt(parameters: &mut Parameters) -> Result<NetworkBuilder, ParameterError> {
    let instances = parameters.within("instances", 12, 1..=MOST / 4)?;
    let gpt = Gpt::default()
        .instances(instances)
        .jobs(parameters.get("jobs", 10_000)?)
        .period(parameters.time("period", Time::from_secs(1))?)
        .service(parameters.time("service", Time::from_millis(800))?)
        .report(parameters.time("report", Time::from_secs(100))?)
        .work_ns(parameters.within("work-ns", 0, 0..=MOST_WORK_NS)?);
    check_size(parameters, 4 * u64::from(instances)).map(|()| gpt.network())
}

fn flow(parameters: &mut Parameters) -> Result<NetworkBuilder, ParameterError> {
    parameters.stop_time(Time::from_secs(100));
    let shape = parameters.get("shape", FlowShape::Grid)?;
    let size = parameters.within("size", 20_000, 1..=MOST)?;
    let flow = Flow::default().shape(shape).size(size).work_ns(parameters.within("work-ns", 0, 0..=MOST_WORK_NS)?);
    check_size(parameters, size.into()).map(|()| flow.network())
}

fn qos(parameters: &mut Parameters) -> Result<NetworkBuilder, ParameterError> {
    parameters.stop_time(Time::from_secs(16));
    let qos = Qos::default()
        .part(parameters.get("part", QosPart::Whole)?)
        .rate(parameters.within("rate", 600, 0..=MOST)?)
        .burst_rate(parameters.within("burst-rate", 2000, 0..=MOST)?);
    let from = parameters.time("overload-from", Time::from_secs(5))?;
    match parameters.time("overload-to", from + Time::from_secs(6))? {
        to if to < from => Err(ParameterError::new("the overload ends before it begins")),
        to => Ok(qos.overload(from, to).network()),
    }
}
