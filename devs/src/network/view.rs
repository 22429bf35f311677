//! Looking up components, ports and names.

use warpdevs_kernel::Time;

use super::{AtomicId, ComponentId, Leaf, Network, Place, PortId, Role, Shape, Tree};
use crate::{coupled::Cells, port::Direction};

impl Network {
    /// The top model.
    pub fn top(&self) -> ComponentId {
        Tree::TOP
    }

    /// All components, tiles included, parents before their children.
    pub fn components(&self) -> impl ExactSizeIterator<Item = ComponentRef<'_>> {
        (0..self.tree.nodes.len() as u32).map(|id| self.component(ComponentId(id)))
    }

    /// The component with this id.
    pub fn component(&self, id: ComponentId) -> ComponentRef<'_> {
        ComponentRef { tree: &self.tree, id }
    }

    /// The component at this path below `top`.
    pub fn find(&self, path: &[&str]) -> Option<ComponentRef<'_>> {
        path.iter().try_fold(Tree::TOP, |parent, name| self.tree.child(parent, name)).map(|id| self.component(id))
    }

    /// All atomic models and tiles, in the order of their ids.
    pub fn atomics(&self) -> impl ExactSizeIterator<Item = ComponentRef<'_>> {
        self.tree.leaves.iter().map(|leaf| self.component(leaf.component))
    }

    /// The atomic model or tile with this id.
    pub fn atomic(&self, id: AtomicId) -> ComponentRef<'_> {
        self.component(self.tree.leaves[id.index()].component)
    }

    /// The port with this id.
    pub fn port(&self, id: PortId) -> PortRef<'_> {
        PortRef { tree: &self.tree, id }
    }

    /// The name of the component or cell at a place, such as `cpu` or `grid(0,1)`. Place 0 is `root`.
    pub fn name_of(&self, place: Place) -> String {
        self.describe(place, |component| component.name().to_owned())
    }

    /// Like [`name_of`](Self::name_of), with the whole path, such as `top.room.grid(0,1)`.
    pub fn path_of(&self, place: Place) -> String {
        self.describe(place, ComponentRef::path)
    }

    fn describe<'a>(&'a self, place: Place, name: impl Fn(ComponentRef<'a>) -> String) -> String {
        let by_place = self.by_place.get_or_init(|| {
            let mut ids: Vec<_> = self.components().filter(|each| !each.is_tile()).map(ComponentRef::id).collect();
            ids.sort_by_key(|&id| self.tree.node(id).place);
            ids
        });
        let Some(&id) = by_place[..by_place.partition_point(|&id| self.tree.node(id).place <= place)].last() else {
            return "root".to_owned();
        };
        let component = self.component(id);
        match (component.space(), (place.0 - component.place().0).checked_sub(1)) {
            (Some(cells), Some(cell)) if cell < cells.count => name(component) + &(cells.name)(cell),
            _ => name(component),
        }
    }
}

/// A component of a [`Network`].
#[derive(Clone, Copy)]
pub struct ComponentRef<'a> {
    tree: &'a Tree,
    id: ComponentId,
}

impl<'a> ComponentRef<'a> {
    /// Its id.
    pub fn id(self) -> ComponentId {
        self.id
    }

    /// Its name within its parent.
    pub fn name(self) -> &'a str {
        self.tree.names.get(self.id.index())
    }

    /// The names from `top` down to it, parted by dots.
    pub fn path(self) -> String {
        self.tree.path(self.id)
    }

    /// Its place. A tile has that of its space.
    pub fn place(self) -> Place {
        self.tree.node(self.id).place
    }

    /// The coupled model that holds it, unless it is `top`.
    pub fn parent(self) -> Option<Self> {
        (self.id != Tree::TOP).then(|| Self { id: self.tree.node(self.id).parent, ..self })
    }

    /// Its components, in the order in which they were added.
    pub fn children(self) -> impl Iterator<Item = Self> {
        self.tree.children(self.id).map(move |id| Self { id, ..self })
    }

    /// Its input and output ports, as declared.
    pub fn ports(self) -> impl Iterator<Item = PortRef<'a>> {
        self.tree.port_ids(self.id).map(move |id| PortRef { tree: self.tree, id })
    }

    /// Its number among the atomic models and tiles, if it is one.
    pub fn atomic_id(self) -> Option<AtomicId> {
        match self.tree.node(self.id).shape {
            Shape::Atomic(id) => Some(id),
            Shape::Coupled(_) => None,
        }
    }

    /// Whether it is an atomic model or a tile.
    pub fn is_atomic(self) -> bool {
        self.leaf().is_some()
    }

    /// Whether it is a tile of a cell space.
    pub fn is_tile(self) -> bool {
        self.leaf().is_some_and(|leaf| leaf.role == Role::Tile)
    }

    /// Whether it is a cell space.
    pub fn is_space(self) -> bool {
        self.space().is_some()
    }

    /// The number of its cells; 0 unless it is a cell space.
    pub fn cells(self) -> u32 {
        self.space().map_or(0, |cells| cells.count)
    }

    /// What it weighs when the load is balanced; 0 for a coupled model.
    pub fn weight(self) -> u32 {
        self.leaf().map_or(0, |leaf| leaf.recipe.weight)
    }

    /// The [least time](crate::Component::reaction) from an input to an output that it causes; 0 for a coupled model.
    pub fn reaction(self) -> Time {
        self.leaf().map_or(Time::ZERO, |leaf| leaf.recipe.reaction)
    }

    /// The [time within which](crate::Component::lookahead) an input changes nothing that it does; 0 for a coupled model.
    pub fn lookahead(self) -> Time {
        self.leaf().filter(|leaf| leaf.recipe.has_lookahead).map_or(Time::ZERO, |leaf| leaf.recipe.reaction)
    }

    fn leaf(self) -> Option<&'a Leaf> {
        self.atomic_id().map(|id| &self.tree.leaves[id.index()])
    }

    fn space(self) -> Option<&'a Cells> {
        match self.tree.node(self.id).shape {
            Shape::Coupled(branch) => self.tree.branches[branch as usize].cells.as_ref(),
            Shape::Atomic(_) => None,
        }
    }
}

/// A port of a [`Network`].
#[derive(Clone, Copy)]
pub struct PortRef<'a> {
    tree: &'a Tree,
    id: PortId,
}

impl<'a> PortRef<'a> {
    /// Its id.
    pub fn id(self) -> PortId {
        self.id
    }

    /// Its name.
    pub fn name(self) -> &'a str {
        &self.tree.port(self.id).name
    }

    /// Whether it is an input rather than an output.
    pub fn is_input(self) -> bool {
        self.tree.port(self.id).direction == Direction::Input
    }

    /// The component that has it.
    pub fn component(self) -> ComponentRef<'a> {
        ComponentRef { tree: self.tree, id: self.tree.owner(self.id) }
    }
}
