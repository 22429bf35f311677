//! The transition of a tile: outputs take effect, inputs are stored, and the cells that heard anything compute.

use std::cell::Cell;

use warpdevs_devs::{Bag, Context};
use warpdevs_kernel::Time;

use super::{
    Tile,
    local::CellBag,
    round::{LinkedPorts, Results, Round},
    waking::Waking,
    wiring::{CellInput, Wiring},
    writes::Writes,
};
use crate::{
    grid::Register,
    value::Value,
    view::{Streams, View},
};

/// Working memory. All tiles of a thread share it, so that it stays in the cache.
#[derive(Default)]
struct Scratch {
    waking: Waking,
    /// The writes to the tile's own halo, and then the assignments to variables. It is empty in between.
    writes: [Writes; 1],
    register: Register,
}

impl Tile {
    /// Internal, external and confluent alike: a tile that is not imminent has nothing due.
    pub(super) fn transition(&mut self, bag: Option<&Bag>, context: &mut Context) {
        thread_local!(static SCRATCH: Cell<Option<Box<Scratch>>> = const { Cell::new(None) });
        // The memory is taken and not borrowed, so that a panic does not leave it half full for the next tile.
        let mut scratch = SCRATCH.take().unwrap_or_default();
        scratch.waking.prepare(&self.plan.layout, &self.plan.influence);
        self.publish(context.now(), &mut scratch);
        for halo in bag.into_iter().flat_map(|bag| bag.get(self.plan.wiring.halo)) {
            halo.unpack(&mut self.tuples, |(port, run)| {
                self.published.write(port, run);
                scratch.waking.note(run);
            });
        }
        self.compute(bag, &mut scratch, context);
        self.collect_garbage();
        SCRATCH.set(Some(scratch));
    }

    fn publish(&mut self, now: Time, Scratch { waking, writes: wrapped, .. }: &mut Scratch) {
        self.for_each_due(now, |port, run| {
            waking.note(run);
            self.plan.wraps.copy(port, run, wrapped);
        });
        self.delays.publish(now, &mut self.published);
        for (port, run) in wrapped[0].runs() {
            self.published.write(port, run);
            waking.note(run);
        }
        wrapped[0].clear();
        self.progress.now = now;
        self.progress.started = true;
        self.progress.sent.clear();
    }

    fn compute(&mut self, bag: Option<&Bag>, scratch: &mut Scratch, context: &mut Context) {
        let Scratch { waking, writes: [assignments], register } = scratch;
        let (plan, now) = (&*self.plan, context.now());
        let layout = &plan.layout;
        let arrivals = bag.map_or_else(Vec::new, |bag| arrivals(&plan.wiring, bag));
        for &(input, value) in &arrivals {
            let place = input.handle.index() - plan.wiring.inputs[0].handle.index();
            self.inputs.set(0, place, self.tuples.store(value));
        }
        let bags = arrivals.chunk_by(|a, b| a.0.cell == b.0.cell).map(|inputs| {
            let index = layout.index_of_cell(inputs[0].0.cell);
            CellBag { index, inputs, imminent: waking.is_noted(index) }
        });
        let bags: Vec<CellBag> = bags.collect();
        waking.spread(&plan.influence, &plan.own, bags.iter().map(|bag| bag.index));

        let streams = Streams::new(context.seed(), context.identity(), now, context.round());
        let mut round = Round {
            view: View { layout, published: &self.published.values, variables: &self.variables.values, now, streams },
            ports: LinkedPorts { plan, latest: &self.inputs.values },
            tuples: &mut self.tuples,
            results: Results {
                now,
                layout,
                published: &self.published,
                threshold: &mut self.threshold,
                delays: &mut self.delays,
                sent: &mut self.progress.sent,
                assignments,
                register,
                warnings: Vec::new(),
                error: None,
            },
        };
        for bag in &bags {
            let is_refused = |value: &&Value| plan.definition.numeric_inputs && matches!(value, Value::Tuple(_));
            if let Some(tuple) = bag.inputs.iter().map(|input| input.1).find(is_refused) {
                round.results.fail(bag.index, format!("the tuple {tuple} reaches a space that takes only numbers"));
            }
            self.local.receive(bag, &mut round);
        }
        let mut updates = bags.len() as u64;
        for (rules, zone) in &plan.zones {
            let (awake, count) = waking.awake(zone);
            if count > 0 {
                self.local.compute(*rules, awake, &mut round);
                updates += count;
            }
        }

        let Results { warnings, error, .. } = round.results;
        warnings.into_iter().for_each(|(cell, text)| context.warn_as(cell, text));
        if let Some((cell, cause)) = error {
            context.fail_as(cell, cause);
        }
        assignments.runs().for_each(|(variable, run)| self.variables.write(variable, run));
        assignments.clear();
        self.delays.end_round();
        self.progress.updates += updates;
        context.work(updates as u32);
    }

    fn collect_garbage(&mut self) {
        if self.tuples.wants_collection(self.published.values.len() + self.variables.values.len()) {
            let arrays = [&self.published, &self.variables, &self.inputs].map(|planes| &planes.values[..]);
            self.tuples.collect(arrays.into_iter().chain([self.progress.sent.values()]).chain(self.delays.values()));
        }
    }
}

/// The inputs for cells, by cell, then by the name of their port, and then as they lie in the bag.
fn arrivals<'a>(wiring: &'a Wiring, bag: &Bag<'a>) -> Vec<(&'a CellInput, &'a Value)> {
    let Some(first) = wiring.inputs.first() else { return Vec::new() };
    let for_cells = bag.iter().filter_map(|message| {
        let input = wiring.inputs.get(message.port().checked_sub(first.handle.index())?)?;
        Some((input, message.on(input.handle)?))
    });
    let mut arrivals: Vec<_> = for_cells.collect();
    arrivals.sort_by_key(|(input, _)| input.handle.index());
    arrivals
}
