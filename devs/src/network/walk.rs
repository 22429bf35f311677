//! Turns a tree of owned models into arrays, in one depth-first walk on a stack of its own.

use std::{mem::take, vec};

use super::{AtomicId, Branch, ComponentId, Leaf, Node, Place, PortId, Role, Shape, Tree};
use crate::{
    coupled::{Body, BuildError, Component, Coupled, End, Flaw, Recipe},
    name::{self, Names},
    table::Table,
};

/// The most components, ports or couplings. It leaves room to number what the simulators add.
const LIMIT: usize = 1 << 30;

/// A coupled model whose components are being visited.
struct Frame {
    component: ComponentId,
    identity: u64,
    is_space: bool,
    names: Names,
    children: vec::IntoIter<Component>,
    couplings: Vec<(End, End)>,
    /// The first port of the model, and then of each component visited so far.
    first_ports: Vec<PortId>,
}

struct Walk {
    tree: Tree,
    couplings: Vec<(PortId, PortId)>,
    last_place: Place,
}

pub(super) fn number(top: Coupled) -> Result<Tree, BuildError> {
    let tree = Tree {
        nodes: Vec::new(),
        names: Names::default(),
        leaves: Vec::new(),
        branches: Vec::new(),
        owners: Vec::new(),
        couplings: Table::new(),
    };
    let mut walk = Walk { tree, couplings: Vec::new(), last_place: Place::ROOT };
    walk.tree.names.push("top");
    let mut stack = vec![walk.enter(top, Tree::TOP, name::BASIS)?];
    while let Some(frame) = stack.last_mut() {
        let Some(child) = frame.children.next() else {
            walk.leave(frame)?;
            stack.pop();
            continue;
        };
        let name = frame.names.get(frame.first_ports.len() - 1);
        walk.tree.names.push(name);
        frame.first_ports.push(walk.next_port());
        let identity = if frame.is_space { frame.identity } else { name::hash(frame.identity, name) };
        match child.0 {
            Body::Atomic(recipe) => walk.add_atomic(recipe, frame, identity)?,
            Body::Coupled(coupled) => {
                let inner = walk.enter(*coupled, frame.component, identity)?;
                stack.push(inner);
            }
        }
    }
    let pairs = walk.couplings.iter().map(|&(from, to)| (from.index(), to));
    walk.tree.couplings = Table::from_pairs(walk.tree.owners.len(), pairs);
    Ok(walk.tree)
}

impl Walk {
    fn enter(&mut self, mut coupled: Coupled, parent: ComponentId, identity: u64) -> Result<Frame, BuildError> {
        let (ports, cells) = (take(&mut coupled.ports), coupled.cells.take());
        let mut first_ports = Vec::with_capacity(coupled.children.len() + 1);
        first_ports.push(self.next_port());
        let place = match &cells {
            Some(cells) => self.take_places(cells.count)?,
            None => Place::ROOT,
        };
        let component = self.add_node(parent, place, ports.list.len(), Shape::Coupled(self.tree.branches.len() as u32));
        if let Some(flaw) = coupled.take_flaw() {
            return Err(BuildError { path: self.tree.path(component), flaw });
        }
        let is_space = cells.is_some();
        self.tree.branches.push(Branch { ports, cells, select: coupled.select.take() });
        Ok(Frame {
            component,
            identity,
            is_space,
            names: take(&mut coupled.directory.names),
            children: take(&mut coupled.children).into_iter(),
            couplings: take(&mut coupled.couplings),
            first_ports,
        })
    }

    fn add_atomic(&mut self, recipe: Recipe, parent: &Frame, identity: u64) -> Result<(), BuildError> {
        let (role, place) = match parent.is_space {
            true => (Role::Tile, self.tree.node(parent.component).place),
            false => (Role::Model, self.take_places(0)?),
        };
        let shape = Shape::Atomic(AtomicId(self.tree.leaves.len() as u32));
        let component = self.add_node(parent.component, place, recipe.factory.interface().ports().len(), shape);
        self.tree.leaves.push(Leaf { component, place, role, identity, recipe });
        Ok(())
    }

    fn leave(&mut self, frame: &Frame) -> Result<(), BuildError> {
        let port = |end: End| frame.first_ports[end.member as usize].offset(end.port as usize);
        if self.tree.nodes.len().max(self.tree.owners.len()).max(self.couplings.len() + frame.couplings.len()) > LIMIT {
            return Err(too_large("components, ports or couplings", LIMIT as u64));
        }
        self.couplings.extend(frame.couplings.iter().map(|&(from, to)| (port(from), port(to))));
        if !frame.is_space {
            self.tree.nodes[frame.component.index()].place = self.take_places(0)?;
        }
        self.tree.nodes[frame.component.index()].end = ComponentId(self.tree.nodes.len() as u32);
        Ok(())
    }

    fn add_node(&mut self, parent: ComponentId, place: Place, ports: usize, shape: Shape) -> ComponentId {
        let component = ComponentId(self.tree.nodes.len() as u32);
        let (end, first_port) = (ComponentId(component.0 + 1), self.next_port());
        self.tree.nodes.push(Node { parent, end, place, first_port, shape });
        self.tree.owners.extend(std::iter::repeat_n(component, ports));
        component
    }

    fn next_port(&self) -> PortId {
        PortId(self.tree.owners.len() as u32)
    }

    /// Takes the next place, and those of `cells` after it.
    fn take_places(&mut self, cells: u32) -> Result<Place, BuildError> {
        let last = self.last_place.0.checked_add(1).and_then(|place| place.checked_add(cells));
        self.last_place = Place(last.ok_or_else(|| too_large("components and cells", u32::MAX.into()))?);
        Ok(Place(self.last_place.0 - cells))
    }
}

pub(super) fn too_large(what: &'static str, limit: u64) -> BuildError {
    BuildError { path: "top".to_owned(), flaw: Flaw::TooLarge { what, limit } }
}
