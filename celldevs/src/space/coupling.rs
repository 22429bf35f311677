//! A space as a coupled model of tiles.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use warpdevs_devs::{Child, Component, Coupled, Destination, Ports, Source};
use warpdevs_kernel::Time;

use super::links::{CellLinks, CellPort, End};
use crate::{
    grid::{overlaps, show},
    names::Names,
    tile::{CellInput, CellOutput, Definition, MakeLocal, Tile, Wiring},
    value::Value,
};

pub(super) struct Coupling {
    pub(super) definition: Arc<Definition>,
    pub(super) local: Arc<MakeLocal>,
    pub(super) links: CellLinks,
    pub(super) port_names: Names<String>,
    pub(super) lookahead: Time,
}

/// The ends of all links that start at one port.
type Destinations<'a> = SmallVec<[&'a End; 1]>;

/// The linked ports of the cells of one tile.
#[derive(Default)]
struct Linked<'a> {
    inputs: BTreeSet<&'a CellPort>,
    outputs: Vec<CellOutput>,
    /// Where each exit of the tile leads. A link from every cell to one output of the space takes a single exit.
    exits: Names<Destinations<'a>>,
}

type Interface = (Arc<Ports>, Arc<Wiring>);

impl Coupling {
    pub(super) fn coupled(&self) -> Coupled {
        let (lattice, cuts) = (&self.definition.lattice, &self.definition.cuts);
        let naming = Arc::clone(lattice);
        let mut space = Coupled::space(lattice.whole().volume() as u32, move |cell| show(&naming.point(cell)));
        let linked = self.linked();
        // Tiles without links differ only in how many others read them.
        let mut plain: FxHashMap<usize, Interface> = FxHashMap::default();
        let mut tiles = Vec::with_capacity(cuts.tiles());
        let mut all_readers = Vec::new();
        for tile in 0..cuts.tiles() {
            let mut readers: Vec<usize> = overlaps(lattice, cuts, tile).iter().map(|overlap| overlap.reader).collect();
            readers.dedup();
            readers.retain(|&reader| reader != tile);
            let (ports, wiring) = match linked.get(&tile) {
                Some(linked) => self.interface(readers.len(), linked),
                None => plain
                    .entry(readers.len())
                    .or_insert_with(|| self.interface(readers.len(), &Linked::default()))
                    .clone(),
            };
            all_readers.extend(readers);
            tiles.push((self.add_tile(&mut space, tile, ports, Arc::clone(&wiring)), wiring));
        }
        let senders = tiles.iter().flat_map(|(tile, wiring)| wiring.readers.iter().map(|&port| tile.output(port)));
        for (from, reader) in senders.zip(all_readers) {
            space.connect(from, tiles[reader].0.input(tiles[reader].1.halo));
        }
        self.connect_links(&mut space, &tiles, &linked);
        space
    }

    fn tile_of(&self, cell: u32) -> usize {
        self.definition.cuts.tile_at(&self.definition.lattice.point(cell))
    }

    fn linked(&self) -> BTreeMap<usize, Linked<'_>> {
        let mut linked: BTreeMap<usize, Linked> = BTreeMap::new();
        for port in self.links.cell_inputs() {
            linked.entry(self.tile_of(port.0)).or_default().inputs.insert(port);
        }
        let mut outputs: BTreeMap<(u32, usize), Destinations> = BTreeMap::new();
        for (from, to) in &self.links.pairs {
            if let End::Cell((cell, port)) = from {
                let port = self.port_names.find(port).expect("every linked output has a number");
                outputs.entry((*cell, port)).or_default().push(to);
            }
        }
        for ((cell, port), destinations) in outputs {
            let tile = linked.entry(self.tile_of(cell)).or_default();
            tile.outputs.push(CellOutput { cell, port, exit: tile.exits.add(destinations) as u32 });
        }
        linked
    }

    fn interface(&self, readers: usize, linked: &Linked) -> Interface {
        let mut ports = Ports::new();
        let name = |cell: u32, port: &str| format!("{port}{}", show(&self.definition.lattice.point(cell)));
        let halo = ports.input("halo");
        let readers = (0..readers).map(|reader| ports.output(&format!("halo{reader}"))).collect();
        let inputs = linked.inputs.iter().map(|&port| CellInput {
            cell: port.0,
            input: self.definition.scope.inputs.find(&port.1).expect("every linked input has a number"),
            rules: self.links.port_rules.get(port).copied(),
            handle: ports.input(&name(port.0, &port.1)),
        });
        let inputs = inputs.collect();
        // The exits are numbered as they first occur, and each is named after its first output.
        let mut exits = Vec::new();
        for &CellOutput { cell, port, exit } in &linked.outputs {
            if exit as usize == exits.len() {
                exits.push(ports.output(&name(cell, &self.port_names[port])));
            }
        }
        (Arc::new(ports), Arc::new(Wiring { halo, readers, inputs, outputs: linked.outputs.clone(), exits }))
    }

    fn add_tile(&self, space: &mut Coupled, tile: usize, ports: Arc<Ports>, wiring: Arc<Wiring>) -> Child {
        let (definition, local) = (Arc::clone(&self.definition), Arc::clone(&self.local));
        let region = definition.cuts.region(tile);
        let build = move || Tile::new(Arc::clone(&definition), &*local, Arc::clone(&wiring), tile);
        let component = Component::with_ports(ports, build).weight(region.volume() as u32).reaction(self.lookahead);
        let (low, high) = (show(&region.low), show(&region.high()));
        space.add(&if low == high { low } else { format!("{low}..{high}") }, component)
    }

    fn connect_links(&self, space: &mut Coupled, tiles: &[(Child, Arc<Wiring>)], linked: &BTreeMap<usize, Linked>) {
        let inputs: Vec<Source<Value>> = self.links.inputs.iter().map(|name| space.input(name)).collect();
        let outputs: Vec<Destination<Value>> = self.links.outputs.iter().map(|name| space.output(name)).collect();
        let destination = |to: &End| match to {
            End::Space(output) => outputs[*output],
            End::Cell((cell, port)) => {
                let (tile, wiring) = &tiles[self.tile_of(*cell)];
                let names = &self.definition.scope.inputs;
                let place = wiring.inputs.partition_point(|input| (input.cell, &names[input.input]) < (*cell, port));
                tile.input(wiring.inputs[place].handle)
            }
        };
        for (from, to) in &self.links.pairs {
            if let End::Space(input) = from {
                space.connect(inputs[*input], destination(to));
            }
        }
        for (&tile, linked) in linked {
            let (tile, wiring) = &tiles[tile];
            for (&exit, destinations) in wiring.exits.iter().zip(linked.exits.iter()) {
                for to in destinations {
                    space.connect(tile.output(exit), destination(to));
                }
            }
        }
    }
}
