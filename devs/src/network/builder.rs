//! From a top model to a network.

use std::sync::{Arc, OnceLock};

use warpdevs_kernel::Time;

use super::{ComponentId, Event, Flattened, Network, PortId, Role, Shape, Topics, Tree, events, walk};
use crate::{
    coupled::{BuildError, Coupled, Flaw},
    port::{Direction, PortKey},
    record::Topic,
    value::{Kind, Payload, Value},
};

/// A top model, with the external events and the choice of what to record that make it a [`Network`].
pub struct NetworkBuilder {
    top: Coupled,
    events: Vec<Event>,
    /// Paths below `top`, each with the name of an output port.
    watched: Vec<(Vec<String>, String)>,
    topics: Topics,
}

impl NetworkBuilder {
    pub(super) fn new(top: Coupled) -> Self {
        Self { top, events: Vec::new(), watched: Vec::new(), topics: Topics::default() }
    }

    /// Adds an external event on an input port of `top`. It belongs to the first round of its time.
    ///
    /// Events may be added in any order. Those of one time keep theirs.
    pub fn event<T: Payload>(&mut self, time: Time, port: &str, payload: T) -> &mut Self {
        let ports = &self.top.ports;
        let index = ports
            .find(Direction::Input, PortKey::named(Direction::Input, port))
            .ok_or_else(|| Flaw::unknown_port(None, Direction::Input, port, &ports.list))
            .and_then(|index| Flaw::check_type(None, &ports.list[index], Kind::of::<T>()).map(|()| index));
        match index {
            Ok(port) => self.events.push(Event { time, port, value: Value::new(payload) }),
            Err(flaw) => self.top.note(flaw),
        }
        self
    }

    /// Records what leaves an output port of the component at this path below `top`.
    pub fn watch(&mut self, path: &[&str], port: &str) -> &mut Self {
        self.watched.push((path.iter().map(|&name| name.to_owned()).collect(), port.to_owned()));
        self
    }

    /// Records a topic throughout the model.
    pub fn listen(&mut self, topic: Topic) -> &mut Self {
        self.topics.insert(topic);
        if topic == Topic::Metrics {
            self.topics.insert(Topic::Load);
        }
        self
    }

    /// Like [`Coupled::take_flaw`], for `top` and its events.
    pub fn take_flaw(&mut self) -> Option<Flaw> {
        self.top.take_flaw()
    }

    /// Checks and flattens the model, in time that is linear in its size and its direct couplings.
    pub fn build(self) -> Result<Network, BuildError> {
        let Self { top, mut events, watched, topics } = self;
        let tree = walk::number(top)?;
        let mut tapped = tapped_by_topic(&tree, topics);
        for (path, port) in &watched {
            tapped[find_output(&tree, path, port)?.index()] = true;
        }
        let flattened = Flattened::new(&tree, &tapped)?;
        events.sort_by_key(|event| event.time);
        let events: Arc<[Event]> = events.into();
        let event_source = (!events.is_empty()).then(|| events::source(events.clone(), &tree.branches[0].ports));
        Ok(Network { tree, flattened, events, event_source, tapped, topics, by_place: OnceLock::new() })
    }
}

fn tapped_by_topic(tree: &Tree, topics: Topics) -> Vec<bool> {
    let (inputs, outputs) = (topics.contains(Topic::Inputs), topics.contains(Topic::Outputs));
    let mut tapped = vec![false; tree.owners.len()];
    let components = if inputs || outputs { tree.nodes.len() as u32 } else { 1 };
    for component in (0..components).map(ComponentId) {
        if matches!(tree.node(component).shape, Shape::Atomic(id) if tree.leaves[id.index()].role == Role::Tile) {
            continue;
        }
        for (id, port) in tree.port_ids(component).zip(tree.ports(component)) {
            tapped[id.index()] = match port.direction {
                Direction::Input => inputs,
                Direction::Output => outputs || component == Tree::TOP,
            };
        }
    }
    tapped
}

fn find_output(tree: &Tree, path: &[String], port: &str) -> Result<PortId, BuildError> {
    let error = |component, flaw| BuildError { path: tree.path(component), flaw };
    let component = path.iter().try_fold(Tree::TOP, |parent, name| {
        tree.child(parent, name).ok_or_else(|| {
            let known = tree.children(parent).map(|child| tree.names.get(child.index()).to_owned()).collect();
            error(parent, Flaw::UnknownComponent { name: name.clone(), known })
        })
    })?;
    let ports = tree.ports(component);
    match PortKey::named(Direction::Output, port).find(Direction::Output, ports) {
        Some(index) => Ok(tree.node(component).first_port.offset(index)),
        None => Err(error(component, Flaw::unknown_port(None, Direction::Output, port, ports))),
    }
}
