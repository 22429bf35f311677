//! Puts the components together, from the leaves up, and links them.

use rustc_hash::{FxHashMap, FxHashSet};
use warpdevs_devs::{Component, Coupled, Flaw};

use super::{
    links::{End, Owner, Ports, pairs, unknown_port},
    reading::Reading,
    tree::{Kind, Node},
};
use crate::{
    Space, Value,
    cdpp::{Problems, sections::Section},
};

pub(super) struct Assembled {
    pub(super) top: Coupled,
    pub(super) spaces: Vec<Space>,
    /// The paths of the atomic models that write tables, each with its port.
    pub(super) tables: Vec<(Vec<String>, &'static str)>,
}

/// A component that waits for its parent.
struct Subtree {
    name: String,
    /// There is none if it is faulty or not wanted.
    component: Option<Component>,
    /// The ports that none of its own links uses.
    unused_ports: FxHashSet<String>,
}

/// `nodes` end with `top`.
pub(super) fn assemble<'t>(nodes: Vec<Node<'t>>, reading: &mut Reading<'_, 't>) -> Option<Assembled> {
    let (mut spaces, mut tables) = (Vec::new(), Vec::new());
    let mut subtrees: Vec<Subtree> = Vec::new();
    let last = nodes.len() - 1;
    for (index, Node { name, kind }) in nodes.into_iter().enumerate() {
        let mut unused_ports = FxHashSet::default();
        let component = match kind {
            Kind::Atomic(built, path) => {
                tables.extend(built.tabulated.map(|port| (path, port)));
                Some(built.component)
            }
            Kind::Space(mut draft) => {
                unused_ports = std::mem::take(&mut draft.unused_ports);
                let space = draft.build(reading);
                spaces.extend(space.clone());
                space.map(|space| space.coupled().into())
            }
            Kind::Coupled { section, components } => {
                let coupled;
                (coupled, unused_ports) =
                    couple(section, subtrees.split_off(subtrees.len() - components), reading.problems);
                if index == last {
                    return Some(Assembled { top: coupled, spaces, tables });
                }
                Some(coupled.into())
            }
            Kind::Omitted => None,
        };
        subtrees.push(Subtree { name, component, unused_ports });
    }
    None
}

struct Coupling<'t> {
    model: Coupled,
    ports: Ports<'t>,
    /// Each component with its unused ports, or with `None` if it was not built.
    components: FxHashMap<String, Option<FxHashSet<String>>>,
}

/// Returns the coupled model, and the ports of it that none of its links uses.
fn couple(section: &Section<'_>, components: Vec<Subtree>, problems: &mut Problems) -> (Coupled, FxHashSet<String>) {
    let links = pairs(section, "link", problems);
    let (mut model, ports) = (Coupled::new(), Ports::of(section, &links, problems));
    for name in ports.inputs.iter() {
        model.input::<Value>(name);
    }
    for name in ports.outputs.iter() {
        model.output::<Value>(name);
    }
    let mut built = FxHashMap::default();
    for Subtree { name, component, unused_ports } in components {
        let added = component.map(|component| model.add(&name, component));
        let flaw = model.take_flaw().map(|flaw| problems.push(section.name.error(flaw.to_string())));
        built.entry(name).or_insert((added.is_some() && flaw.is_none()).then_some(unused_ports));
    }
    let mut coupling = Coupling { model, ports, components: built };
    let mut made = FxHashSet::default();
    for [from, to] in links {
        if !made.insert((from.span.name(), to.span.name())) {
            problems.push(
                from.span.warning(format!("`{}` is linked to `{}` again, and delivers twice", from.span, to.span)),
            );
        }
        if !problems.is_full() {
            coupling.link([from, to], problems);
        }
    }
    (coupling.model, coupling.ports.unused)
}

impl Coupling<'_> {
    fn link(&mut self, [from, to]: [End<'_>; 2], problems: &mut Problems) -> Option<()> {
        let (source, destination) = (self.name(&from, true, problems), self.name(&to, false, problems));
        let mut names = [source?, destination?];
        loop {
            self.model.link(&names[0], &names[1]);
            match self.model.take_flaw()? {
                Flaw::UnknownPort { component: Some(component), direction, port, known, .. } => {
                    let (end, name) = if direction == "output" { (&from, &mut names[0]) } else { (&to, &mut names[1]) };
                    if self
                        .components
                        .get(&component)
                        .and_then(Option::as_ref)
                        .is_some_and(|unused| unused.contains(&port))
                    {
                        let text = format!(
                            "`{port}` is no {direction} of `{component}`, where nothing uses it, so this link is dead"
                        );
                        return problems.check(Err(end.port.warning(text)));
                    }
                    // An atomic model may spell its ports with capitals, but the file's case means nothing.
                    let Some(spelt) = known.iter().find(|known| end.port.is(known) && **known != port) else {
                        let known = known.iter().map(String::as_str);
                        return problems.check(Err(unknown_port(end.port, &component, direction, known)));
                    };
                    *name = format!("{spelt}@{component}");
                }
                flaw => return problems.check(Err(from.span.error(flaw.to_string()))),
            }
        }
    }

    /// What the DEVS layer calls an end, unless that is in doubt.
    fn name(&self, end: &End<'_>, is_source: bool, problems: &mut Problems) -> Option<String> {
        let problem = match &end.owner {
            Owner::Own if is_source => return self.ports.input(end.port, problems),
            Owner::Own => return self.ports.output(end.port, problems),
            Owner::Component(name) => match self.components.get(&name.name()) {
                Some(built) => return built.as_ref().map(|_| end.span.name()),
                None => name
                    .error(format!("`{name}` is not among the components of this model"))
                    .suggest(name, self.components.keys().map(String::as_str)),
            },
            Owner::Cell(cell) => cell
                .span
                .error(format!("`{}` is a cell, and only its own space can link to it", cell.span))
                .with_help("link to a port of the space, and in the space's section link that port to the cell"),
        };
        problems.check(Err(problem))
    }
}
