//! What an LP can promise on its output channels, from the events that can reach them.

use std::time::Duration;

use super::{
    Lp,
    distances::{Distances, Subgraph},
};
use crate::{LpId, Model, ObjectId, Time, VirtualTime};

/// A promise looks at no more than this many pending events, and takes all later ones to lie on the border.
pub(super) const MOST_SURVEYED: usize = 256;
/// It looks at ever fewer, down to this many, while it does not even get past those of the next time.
const LEAST_SURVEYED: usize = 8;
/// Heavy bags can afford a longer look: one more event for each such span in the time of a bag.
const SURVEY_COST: Duration = Duration::from_nanos(40);

impl<M: Model> Lp<'_, M> {
    /// The least time from an event at one of this LP's objects to an event that it causes on the channel to `peer`.
    /// It is [`Time::NEVER`] if no path of links leads there.
    pub fn distance(&self, object: ObjectId, peer: LpId) -> Time {
        let Some(output) = self.topology.output_to(peer).filter(|_| self.is_local(object)) else { return Time::NEVER };
        self.distances().get(self.index_of(object), output).max(self.topology.channels.outputs()[output].lookahead())
    }

    /// The least time from an event that arrives from another LP to an event that it causes at another LP.
    pub fn transit_time(&self) -> Time {
        (0..self.topology.channels.outputs().len()).map(|output| self.transit_to(output)).fold(Time::NEVER, Ord::min)
    }

    /// Gives the earliest time of any event that this LP will yet send on each of its [output channels](Self::channels),
    /// in their order, if no event arrives from now on that is earlier than `safe`.
    ///
    /// It holds as long as nothing is undone.
    #[inline(never)]
    pub fn promises(&mut self, safe: VirtualTime, promises: &mut Vec<VirtualTime>) {
        let next = self.next_time();
        let (model, outputs) = (self.environment.model, self.topology.channels.outputs());
        promises.clear();
        promises.extend((0..outputs.len()).map(|output| safe.after(self.transit_to(output))));

        let (mut is_in_vain, mut effort) = (false, self.surveyed);
        effort += (self.pace.time_of(1).as_nanos() / SURVEY_COST.as_nanos()) as usize;
        for (floor, event) in self.destinations.queue.survey(next) {
            let channels = || outputs.iter().map(|channel| floor.after(channel.lookahead()));
            if channels().zip(&*promises).all(|(earliest, &promise)| earliest >= promise) {
                break;
            }
            if effort == 0 {
                channels().zip(promises).for_each(|(earliest, promise)| *promise = earliest.min(*promise));
                is_in_vain = floor <= next;
                break;
            }
            effort -= 1;
            let target = event.id.target;
            let reaction = if event.id.is_own() { Time::ZERO } else { model.lookahead(target).reaction() };
            self.lower_promises(promises, event.time(), target, reaction);
        }
        self.surveyed =
            if is_in_vain { self.surveyed / 2 } else { self.surveyed + 8 }.clamp(LEAST_SURVEYED, MOST_SURVEYED);
    }

    /// Lowers the promises to what a bag at `target` can cause, which sends nothing for the span `quiet`.
    #[inline]
    pub(crate) fn lower_promises(
        &self,
        promises: &mut [VirtualTime],
        time: VirtualTime,
        target: ObjectId,
        quiet: Time,
    ) {
        let (index, distances) = (self.index_of(target), self.distances());
        for (output, (promise, channel)) in promises.iter_mut().zip(self.topology.channels.outputs()).enumerate() {
            *promise = time.after(distances.get(index, output).max(channel.lookahead()).max(quiet)).min(*promise);
        }
    }

    /// Raises the promises, which may be missing, to what the channels' lookaheads give from `time` on.
    pub(crate) fn raise_promises(&self, promises: &mut Vec<VirtualTime>, time: VirtualTime) {
        let outputs = self.topology.channels.outputs();
        promises.resize(outputs.len(), VirtualTime::ZERO);
        for (promise, channel) in promises.iter_mut().zip(outputs) {
            *promise = time.after(channel.lookahead()).max(*promise);
        }
    }

    /// The earliest time of any event that the pending events can cause at another LP, as long as nothing is undone.
    pub fn next_output_time(&mut self) -> VirtualTime {
        self.earliest_promise(|lp, promises| lp.promises(VirtualTime::NEVER, promises))
    }

    /// The earliest of the promises that `make` gives.
    pub(crate) fn earliest_promise(&mut self, make: impl FnOnce(&mut Self, &mut Vec<VirtualTime>)) -> VirtualTime {
        let mut promises = std::mem::take(&mut self.scratch_times);
        make(self, &mut promises);
        let earliest = promises.iter().copied().fold(VirtualTime::NEVER, Ord::min);
        self.scratch_times = promises;
        earliest
    }

    fn transit_to(&self, output: usize) -> Time {
        self.distances().transit(output).max(self.topology.channels.outputs()[output].lookahead())
    }

    /// The distances are worked out when a protocol first asks for them, since Time Warp needs none.
    fn distances(&self) -> &Distances {
        self.distances.get_or_init(|| {
            let (model, links) = (self.environment.model, &self.environment.links);
            if !links.is_declared() {
                return Distances::without_links(self.lookahead.reaction());
            }
            Distances::new(&Subgraph {
                links,
                reactions: self.partition.members(self.id).map(|member| model.lookahead(member).reaction()).collect(),
                directory: &self.destinations.directory,
                partition: &self.partition,
                topology: &self.topology,
            })
        })
    }
}
