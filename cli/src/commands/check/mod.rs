//! `warpdevs check`: loads a model and describes it.

mod lookahead;

use std::collections::HashMap;

use warpdevs_celldevs::Space;
use warpdevs_devs::{ComponentRef, Network};

use self::lookahead::span;
use crate::{
    context::Context,
    flags::ModelFlags,
    model::{Body, Loaded, Purpose, Request},
    process::Failure,
    units::{bytes, grouped},
};

const EXAMPLES: &str = "\
Examples:
  warpdevs check model.ma -e inputs.ev    list all problems of a model and its data files
  warpdevs check heat                     describe a built-in model";

/// A longer list of components or ports is cut short.
const MOST_COMPONENTS: usize = 40;
const MOST_PORTS: usize = 8;
/// What the simulator holds for one component with its couplings, roughly, as seen on DEVStone.
const COMPONENT_BYTES: u64 = 400;

#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Flags {
    #[command(flatten)]
    model: ModelFlags,
}

pub(super) fn execute(flags: &Flags, context: &Context) -> Result<(), Failure> {
    let model = Request::new(context, &flags.model, Purpose::Describe).load()?;
    let (mut lines, figures) = match &model.body {
        Body::Devs(network) => (components(network, model.contents.spaces()), figures(network, &model)),
        Body::Kernel(kernel) => {
            let objects = ("objects", grouped(kernel.objects().into()));
            (Vec::new(), [vec![objects], lookahead::of_objects(&**kernel)].concat())
        }
    };
    lines.extend(figures.into_iter().map(|(name, figure)| format!("{name:<12}{figure}")));
    context.console.print(format_args!("{} has no errors.\n\n{}", model.name, lines.join("\n")))
}

/// Describes the tree of components, with a line for each.
fn components(network: &Network, spaces: &[Space]) -> Vec<String> {
    let spaces: HashMap<&str, &Space> = spaces.iter().map(|space| (space.name(), space)).collect();
    let mut lines = Vec::new();
    let mut unlisted = vec![(network.component(network.top()), 0)];
    while let Some((component, depth)) = unlisted.pop() {
        if lines.len() == MOST_COMPONENTS {
            lines.push("...".to_owned());
            break;
        }
        let kind = match spaces.get(component.name()).filter(|_| component.is_space()) {
            Some(space) => describe(space),
            None if component.is_space() => format!("cell space of {} cells", grouped(component.cells().into())),
            None if component.is_atomic() => "atomic".to_owned(),
            None => "coupled".to_owned(),
        };
        let (inputs, outputs) = (ports(component, true), ports(component, false));
        lines.push(format!(
            "{}{}: {kind}{}{}",
            "  ".repeat(depth),
            component.name(),
            listed("in", inputs),
            listed("out", outputs)
        ));
        let children: Vec<_> = component.children().filter(|child| !child.is_tile()).take(MOST_COMPONENTS).collect();
        unlisted.extend(children.into_iter().rev().map(|child| (child, depth + 1)));
    }
    lines.push(String::new());
    lines
}

fn describe(space: &Space) -> String {
    let size: Vec<String> = space.dims().iter().map(u32::to_string).collect();
    let ports = space.port_names()[1..space.published_ports()].iter().filter_map(|port| port.strip_prefix("out_"));
    format!(
        "cell space {}; lookahead {}{}",
        size.join("x"),
        span(space.lookahead()),
        listed("neighbour ports", ports.collect())
    )
}

fn ports(component: ComponentRef<'_>, inputs: bool) -> Vec<&str> {
    component.ports().filter(|port| port.is_input() == inputs).map(|port| port.name()).collect()
}

fn listed(label: &str, names: Vec<&str>) -> String {
    match names.len() {
        0 => String::new(),
        1..=MOST_PORTS => format!("; {label}: {}", names.join(" ")),
        count => format!("; {label}: {} and {} more", names[..MOST_PORTS].join(" "), count - MOST_PORTS),
    }
}

fn figures(network: &Network, model: &Loaded) -> Vec<(&'static str, String)> {
    let count = |wanted: fn(&ComponentRef<'_>) -> bool| grouped(network.components().filter(wanted).count() as u64);
    let cells: u64 = network.components().map(|component| u64::from(component.cells())).sum();
    let memory = model.contents.spaces().iter().map(Space::memory).sum::<u64>()
        + network.components().len() as u64 * COMPONENT_BYTES;
    let files: Vec<String> = model.inputs.iter().map(|path| path.display().to_string()).collect();
    let counts = [
        ("atomics", count(|component| component.is_atomic() && !component.is_tile())),
        ("coupled", count(|component| !component.is_atomic() && !component.is_space())),
        ("spaces", count(|component| component.is_space())),
        ("cells", grouped(cells)),
        ("tiles", count(|component| component.is_tile())),
    ];
    let costs = [("memory", format!("about {} for a sequential run", bytes(memory))), ("files", files.join(" "))];
    let figures = counts.into_iter().chain(lookahead::of_network(network)).chain(costs);
    figures.filter(|(_, figure)| !figure.is_empty() && figure != "0").collect()
}
