//! A cell space gives one result however it is cut into tiles. The space here is a ring whose values move one cell on
//! every second.

use std::{ops::Range, sync::Arc};

use warpdevs_devs::{
    Atomic, Bag, Component, Context, Coupled, Flaw, In, Key, Network, Out, Outputs, Ports, Reversible, State, Time,
    Topic,
};
use warpdevs_kernel::{Checkpoint, Digest, Journal, LpId, Partition, RecordError, Records};

use crate::{
    atomics::{IN, Relay, secs},
    runs::{Run, Simulator, Under},
};

const CELLS: u32 = 12;
/// A cell fails when it gets this value.
const POISON: u64 = 20;

#[derive(Clone)]
struct Tile {
    cells: Range<u32>,
    values: Vec<u64>,
    advance: Time,
    halo_in: In<u64>,
    halo_out: Out<u64>,
    cell_out: Out<u64>,
    journal: Journal<Vec<u64>>,
}

impl Atomic for Tile {
    fn time_advance(&self) -> Time {
        self.advance
    }

    fn output(&self, outputs: &mut Outputs) {
        outputs.send(self.halo_out, self.values[self.values.len() - 1]);
        for (cell, &value) in self.cells.clone().zip(&self.values).rev() {
            outputs.send_as(cell, self.cell_out, value);
        }
    }

    fn internal(&mut self, _: &mut Context) {}

    fn confluent(&mut self, bag: &Bag, context: &mut Context) {
        self.journal.push(self.values.clone());
        self.values.rotate_right(1);
        self.values[0] = *bag.get(self.halo_in).next().unwrap();
        for (cell, value) in self.cells.clone().zip(&mut self.values).rev() {
            *value += 1;
            if *value == POISON {
                context.fail_as(cell, "poisoned");
            }
        }
        self.advance = secs(1);
    }

    fn resume(&mut self, context: &mut Context) {
        self.advance = secs(1) - Time::from_nanos(context.now().nanos() % secs(1).nanos());
    }

    fn reversible(&mut self) -> Option<&mut dyn Reversible> {
        Some(self)
    }
}

impl Reversible for Tile {
    fn begin(&mut self) {
        self.journal.begin();
    }

    fn undo(&mut self) {
        self.journal.undo().for_each(|values| self.values = values);
    }

    fn forget(&mut self) {
        self.journal.forget();
    }
}

impl Tile {
    fn keys(&self, space: Key) -> impl Iterator<Item = Key> + use<> {
        self.cells.clone().map(move |cell| Key::new(space.owner(), cell.into()))
    }
}

impl State for Tile {
    fn digest(&self, key: Key, digest: &mut Digest) {
        self.keys(key).zip(&self.values).for_each(|(key, value)| digest.add(key, value));
    }

    fn save(&self, key: Key, records: &mut Records) -> Result<(), RecordError> {
        self.keys(key).zip(&self.values).try_for_each(|(key, value)| records.put(key, value))
    }

    fn restore(&mut self, key: Key, records: &Records) -> Result<(), RecordError> {
        self.values = self.keys(key).map(|key| records.get(key)).collect::<Result<_, _>>()?;
        Ok(())
    }
}

fn ring(side: u32) -> Network {
    let mut ports = Ports::new();
    let (halo_in, halo_out, cell_out) = (ports.input("halo"), ports.output("halo"), ports.output("cell"));
    let (ports, mut space) = (Arc::new(ports), Coupled::space(CELLS, |cell| format!("({cell})")));
    let tiles: Vec<_> = (0..CELLS / side)
        .map(|number| {
            let cells = number * side..(number + 1) * side;
            let values = cells.clone().map(|cell| u64::from(cell % 5)).collect();
            let tile =
                Tile { cells, values, advance: secs(1), halo_in, halo_out, cell_out, journal: Journal::default() };
            space.add(&number.to_string(), Component::with_ports(ports.clone(), move || tile.clone()).weight(side))
        })
        .collect();
    let out = space.output("out");
    for (tile, next) in tiles.iter().zip(tiles.iter().cycle().skip(1)) {
        space.connect(tile.output(halo_out), next.input(halo_in));
        space.connect(tile.output(cell_out), out);
    }
    let mut top = Coupled::new();
    let (space, relay) = (top.add("ring", space), top.add("relay", Relay::default()));
    top.connect(space.output(Out::new("out")), relay.input(IN));
    let mut builder = Network::builder(top);
    builder.listen(Topic::Outputs).listen(Topic::Inputs);
    builder.build().unwrap()
}

#[test]
fn records_digest_counts_and_errors_do_not_depend_on_the_tiles() {
    let (whole, mut rollbacks) = (ring(CELLS), 0);
    let expected = Run { until: secs(10), ..Run::sequential(&whole) }.go();
    assert_eq!(expected.counter("internal_transitions"), 10);
    assert_eq!(whole.name_of(expected.records[2].value.place()), "ring(1)");
    for side in [1, 3, 4] {
        let network = ring(side);
        for run in (Run { until: secs(10), ..Run::sequential(&network) }).in_every_way(side.into()) {
            let outcome = run.go();
            assert_eq!(outcome.lines(&network), expected.lines(&whole), "{:?}", run.way);
            assert_eq!(outcome.report().digest, expected.report().digest, "{:?}", run.way);
            assert_eq!(outcome.counter("internal_transitions"), 10);
            rollbacks += outcome.report().statistics.rollbacks;

            let error = Run { until: Time::NEVER, ..run }.go().report.unwrap_err();
            assert_eq!(error.to_string(), "top.ring(1) at 16 s: poisoned");
        }
    }
    assert!(rollbacks > 0);
}

#[test]
fn a_checkpoint_resumes_with_other_tiles() {
    let folder = tempfile::tempdir().unwrap();
    let (path, coarse, fine) = (folder.path().join("checkpoint"), ring(6), ring(1));
    Run { until: Time::from_millis(4300), save_to: Some(&path), ..Run::sequential(&coarse) }.go().report();
    let checkpoint = Checkpoint::read(&path).unwrap();
    let partition = Partition::from_owners(2, (0..=CELLS).map(LpId::new).collect());
    let way = (Simulator::Flat, Under::Window);
    let resumed = Run { until: secs(10), resume: Some(&checkpoint), partition, way, ..Run::sequential(&fine) }.go();
    assert_eq!(resumed.records[0].time.time(), secs(5));
    assert_eq!(resumed.report().digest, Run { until: secs(10), ..Run::sequential(&coarse) }.go().report().digest);
}

#[test]
fn a_space_holds_only_tiles_and_the_places_must_suffice() {
    let mut space = Coupled::space(1, |_| String::new());
    space.add("room", Coupled::new());
    assert!(matches!(space.take_flaw(), Some(Flaw::CoupledInSpace { name, .. }) if name == "room"));
    assert!(matches!(
        Network::new(Coupled::space(u32::MAX, |_| String::new())).err().unwrap().flaw,
        Flaw::TooLarge { .. }
    ));
}
