//! Coupled models.

mod component;
mod flaw;
mod handle;

use std::{
    marker::PhantomData,
    sync::atomic::{AtomicU64, Ordering},
};

pub(crate) use self::component::{Body, Interface, Recipe};
use self::handle::Handle;
pub use self::{
    component::Component,
    flaw::{BuildError, Flaw},
    handle::{Child, Destination, Source},
};
use crate::{
    name::Directory,
    port::{Direction, Port, PortKey, Ports},
    value::{Kind, Payload},
};

/// Components, and couplings between their ports and the model's own.
///
/// Couplings take no time. Fan-in and fan-out are free, a component may feed itself, an input may lead straight to an
/// output, and a coupling that is made twice delivers twice.
///
/// No method returns an error. The first [`Flaw`] is kept, and building the [`Network`](crate::Network) reports it with
/// this model's path.
///
/// A coupled model owns its components, so it cannot contain itself:
///
/// ```compile_fail,E0505
/// let mut model = warpdevs_devs::Coupled::new();
/// model.add("inner", model);
/// ```
pub struct Coupled {
    /// Tells this model's handles from those of others.
    identity: u64,
    pub(crate) ports: Ports,
    pub(crate) directory: Directory,
    pub(crate) children: Vec<Component>,
    pub(crate) couplings: Vec<(End, End)>,
    pub(crate) cells: Option<Cells>,
    /// Only a classic coupled model has one.
    pub(crate) select: Option<Select>,
    flaw: Option<Box<Flaw>>,
}

/// What makes a coupled model a cell space.
pub(crate) struct Cells {
    pub(crate) count: u32,
    pub(crate) name: Box<dyn Fn(u32) -> String + Send + Sync>,
}

/// Gets the names of the imminent components, and gives the position of the one that goes first.
pub(crate) type Select = Box<dyn Fn(&[&str]) -> usize + Send + Sync>;

/// One end of a coupling.
#[derive(Clone, Copy)]
pub(crate) struct End {
    /// 0 for the coupled model itself, and its components from 1.
    pub(crate) member: u32,
    pub(crate) port: u32,
}

impl Coupled {
    /// A coupled model with no components or ports.
    pub fn new() -> Self {
        static MADE: AtomicU64 = AtomicU64::new(0);
        Self {
            identity: MADE.fetch_add(1, Ordering::Relaxed),
            ports: Ports::new(),
            directory: Directory::default(),
            children: Vec::new(),
            couplings: Vec::new(),
            cells: None,
            select: None,
            flaw: None,
        }
    }

    /// A cell space: one component with a [`Place`](crate::Place) for each of its `cells`, whose atomic models are
    /// *tiles*. `name_of_cell` gives what follows the space's name, such as `(1,2)`, for a cell's index.
    ///
    /// Tiles are a layout, so nothing about them may show in a result. The simulators keep their clocks and transition
    /// counts out of digests, checkpoints and statistics, and do not record their ports. The [`State`](crate::State)
    /// functions of all tiles of a space get one key, whose parts are theirs to share out by cell.
    pub fn space(cells: u32, name_of_cell: impl Fn(u32) -> String + Send + Sync + 'static) -> Self {
        let mut space = Self::new();
        space.cells = Some(Cells { count: cells, name: Box::new(name_of_cell) });
        space
    }

    /// Adds a component: an [`Atomic`](crate::Atomic), a [`Coupled`] or a [`Component`].
    pub fn add(&mut self, name: &str, component: impl Into<Component>) -> Child {
        self.add_component(name, component.into())
    }

    /// Declares an input port of this model.
    pub fn input<T: Payload>(&mut self, name: &str) -> Source<T> {
        let port = self.ports.input::<T>(name);
        Source(self.declared(port.key, port.name), PhantomData)
    }

    /// Declares an output port of this model.
    pub fn output<T: Payload>(&mut self, name: &str) -> Destination<T> {
        let port = self.ports.output::<T>(name);
        Destination(self.declared(port.key, port.name), PhantomData)
    }

    /// Couples two ports by their handles.
    pub fn connect<T: Payload>(&mut self, from: Source<T>, to: Destination<T>) {
        self.connect_handles(from.0, to.0, Kind::of::<T>());
    }

    /// Couples two ports by their names: `port@component`, or just `port` for one of this model's own.
    pub fn link(&mut self, from: &str, to: &str) {
        let coupling = self.parse(from, Direction::Output).and_then(|(from, port)| {
            let (to, _) = self.parse(to, Direction::Input)?;
            self.check_type(to, port.kind)?;
            Ok((from, to))
        });
        self.couple(coupling);
    }

    /// Takes the first flaw since the last call, for a loader that reports it with its own line and goes on.
    pub fn take_flaw(&mut self) -> Option<Flaw> {
        self.flaw.take().map(|flaw| *flaw)
    }

    pub(crate) fn note(&mut self, flaw: Flaw) {
        self.flaw.get_or_insert_with(|| Box::new(flaw));
    }

    fn add_component(&mut self, name: &str, component: Component) -> Child {
        if !self.directory.push(name) {
            self.note(Flaw::DuplicateName { name: name.to_owned() });
        }
        match &component.0 {
            Body::Atomic(Recipe { factory, .. }) => {
                if let Some(port) = factory.interface().duplicate() {
                    self.note(Flaw::DuplicatePort { port: format!("{}@{name}", port.name) });
                } else if factory.has_two_interfaces() {
                    self.note(Flaw::PortsGivenTwice { name: name.to_owned() });
                }
            }
            Body::Coupled(_) if self.cells.is_some() => self.note(Flaw::CoupledInSpace { name: name.to_owned() }),
            Body::Coupled(_) => {}
        }
        self.children.push(component);
        Child { owner: self.identity, index: self.children.len() as u32 - 1 }
    }

    fn declared(&mut self, key: PortKey, name: &'static str) -> Handle {
        if let Some(index) = self.ports.duplicate.take() {
            self.note(Flaw::DuplicatePort { port: self.ports.list[index].name.to_string() });
        }
        Handle { owner: self.identity, child: None, key, name }
    }

    fn connect_handles(&mut self, from: Handle, to: Handle, kind: &Kind) {
        let resolve = |handle: Handle, on_child| {
            if handle.owner != self.identity {
                return Err(Flaw::ForeignHandle);
            }
            let (end, port) = self.resolve(handle.child, on_child, handle.key, handle.name)?;
            if port.kind.is(kind) { Ok(end) } else { self.check_type(end, kind).map(|()| end) }
        };
        let coupling = resolve(from, Direction::Output).and_then(|from| Ok((from, resolve(to, Direction::Input)?)));
        self.couple(coupling);
    }

    fn couple(&mut self, coupling: Result<(End, End), Flaw>) {
        match coupling {
            Ok(coupling) => self.couplings.push(coupling),
            Err(flaw) => self.note(flaw),
        }
    }

    fn parse(&self, text: &str, on_child: Direction) -> Result<(End, &Port), Flaw> {
        let Some((port, name)) = text.split_once('@') else {
            return self.resolve(None, on_child, PortKey::named(on_child.opposite(), text), text);
        };
        let child = self.directory.find(name).ok_or_else(|| Flaw::UnknownComponent {
            name: name.to_owned(),
            known: self.directory.names.iter().map(str::to_owned).collect(),
        })?;
        self.resolve(Some(child), on_child, PortKey::named(on_child, port), port)
    }

    /// From inside, the model's own ports face the other way than its components' do.
    fn resolve(&self, child: Option<u32>, on_child: Direction, key: PortKey, name: &str) -> Result<(End, &Port), Flaw> {
        let direction = if child.is_some() { on_child } else { on_child.opposite() };
        let member = child.map_or(0, |child| child + 1);
        let interface = self.interface(member);
        match interface.find(direction, key) {
            Some(port) => Ok((End { member, port: port as u32 }, &interface.ports()[port])),
            None => Err(Flaw::unknown_port(self.name_of(member), direction, name, interface.ports())),
        }
    }

    fn check_type(&self, end: End, kind: &Kind) -> Result<(), Flaw> {
        let port = &self.interface(end.member).ports()[end.port as usize];
        Flaw::check_type(self.name_of(end.member), port, kind)
    }

    fn name_of(&self, member: u32) -> Option<&str> {
        member.checked_sub(1).map(|child| self.directory.names.get(child as usize))
    }

    fn interface(&self, member: u32) -> Interface<'_> {
        match member.checked_sub(1).map(|child| &self.children[child as usize].0) {
            None => Interface::Listed(&self.ports),
            Some(Body::Coupled(coupled)) => Interface::Listed(&coupled.ports),
            Some(Body::Atomic(recipe)) => recipe.factory.interface(),
        }
    }
}

impl Default for Coupled {
    fn default() -> Self {
        Self::new()
    }
}

impl Drop for Coupled {
    /// Takes the tree apart level by level: dropping it by recursion would overflow the stack on a deep one.
    fn drop(&mut self) {
        let mut components = std::mem::take(&mut self.children);
        while let Some(component) = components.pop() {
            if let Body::Coupled(mut coupled) = component.0 {
                components.append(&mut coupled.children);
            }
        }
    }
}
