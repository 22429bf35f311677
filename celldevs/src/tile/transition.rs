//! The transition of a tile: outputs take effect, inputs are stored, and the cells that heard anything compute.

use std::cell::Cell;

use warpdevs_devs::{Bag, Context};
use warpdevs_kernel::Time;

use super::{
    Local, Tile,
    local::{CellBag, Effects, Links, Remarks, Round},
    plan::{CellInput, Halo, Wiring},
    waking::Waking,
    writes::Writes,
};
use crate::{
    value::{Stored, Value},
    view::{Streams, View},
};

thread_local!(static WAKING: Cell<Waking> = Cell::default());

impl<L: Local> Tile<L> {
    /// Internal, external and confluent alike: a tile that is not imminent has nothing due.
    pub(super) fn transition(&mut self, bag: Option<&Bag>, context: &mut Context) {
        // Taken, not borrowed: a panic must not leave it half full for the next tile.
        let mut waking = WAKING.take();
        waking.prepare(&self.plan.layout, &self.plan.influence);
        self.publish(context.now(), &mut waking);
        for halo in bag.into_iter().flat_map(|bag| bag.get(self.plan.wiring.halo)) {
            for run in halo.runs() {
                self.published.write(&run);
                waking.note(run.start, run.mask);
            }
        }
        self.compute(bag, &mut waking, context);
        WAKING.set(waking);
    }

    fn publish(&mut self, now: Time, waking: &mut Waking) {
        let mut wrapped = [Halo::default()];
        self.for_each_due(now, |run| {
            waking.note(run.start, run.mask);
            self.plan.wraps.copy(run, &mut wrapped);
        });
        self.delays.publish(now, &mut self.published);
        for run in wrapped[0].runs() {
            self.published.write(&run);
            waking.note(run.start, run.mask);
        }
        self.progress.now = now;
        self.progress.started = true;
        self.progress.sent.clear();
    }

    fn compute(&mut self, bag: Option<&Bag>, waking: &mut Waking, context: &mut Context) {
        let (plan, now) = (&*self.plan, context.now());
        let layout = &plan.layout;
        let arrivals = bag.map_or_else(Vec::new, |bag| arrivals(&plan.wiring, bag));
        let mut unstorable = Vec::new();
        for &(input, value) in &arrivals {
            match L::Value::from_value(value) {
                Some(value) => self.inputs.set(0, input.handle.index() - plan.wiring.inputs[0].handle.index(), &value),
                None => unstorable.push((layout.index_of_cell(input.cell), value)),
            }
        }
        let bags = arrivals.chunk_by(|a, b| a.0.cell == b.0.cell).map(|inputs| {
            let index = layout.index_of_cell(inputs[0].0.cell);
            CellBag { index, inputs, imminent: waking.is_noted(index) }
        });
        let bags: Vec<CellBag> = bags.collect();
        waking.spread(&plan.influence, &plan.own, bags.iter().map(|bag| bag.index));

        let streams = Streams::new(context.seed(), context.identity(), now, context.round());
        let mut round = Round {
            view: View { layout, published: &self.published.values, states: &self.states.values, now, streams },
            links: Links { plan, latest: &self.inputs.values },
            effects: Effects {
                now,
                published: &self.published,
                threshold: &mut self.threshold,
                delays: &mut self.delays,
                sent: &mut self.progress.sent,
                assignments: Writes::default(),
                remarks: Remarks { layout, warnings: Vec::new(), error: None },
                deferred: Vec::new(),
            },
        };
        for (index, tuple) in unstorable {
            round.effects.fail(index, format!("the tuple {tuple} reaches a space that takes only numbers"));
        }
        bags.iter().for_each(|bag| self.local.receive(bag, &mut round));
        let mut updates = bags.len() as u64;
        for (rules, zone) in &plan.zones {
            let (cells, count) = waking.woken(zone);
            if count > 0 {
                self.local.compute(*rules, cells, &mut round);
                updates += count;
            }
        }

        let Effects { assignments, remarks, .. } = round.effects;
        remarks.warnings.into_iter().for_each(|(cell, text)| context.warn_as(cell, text));
        if let Some((cell, cause)) = remarks.error {
            context.fail_as(cell, cause);
        }
        assignments.runs().for_each(|run| self.states.write(&run));
        self.delays.end_round();
        self.progress.updates += updates;
        context.work(updates as u32);
    }
}

/// The inputs for cells, by cell, then by the name of their port, and then as they lie in the bag.
fn arrivals<'a, V>(wiring: &'a Wiring<V>, bag: &Bag<'a>) -> Vec<(&'a CellInput, &'a Value)> {
    let Some(first) = wiring.inputs.first() else { return Vec::new() };
    let for_cells = bag.iter().filter_map(|message| {
        let input = wiring.inputs.get(message.port().checked_sub(first.handle.index())?)?;
        Some((input, message.on(input.handle)?))
    });
    let mut arrivals: Vec<_> = for_cells.collect();
    arrivals.sort_by_key(|(input, _)| input.handle.index());
    arrivals
}
