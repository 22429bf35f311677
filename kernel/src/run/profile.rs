//! Sequential runs that look at a model's shape: who is active when, and the critical path.

use super::Simulation;
use crate::{
    Error, LpId, Model, ObjectId, Partition, VirtualTime,
    output::Content,
    protocol::{EventId, Lp, Protocol},
    unwind::catch_quietly,
};

/// One bag of a profiling run.
#[derive(Clone, Copy, Debug)]
pub struct Activity<'a> {
    time: VirtualTime,
    object: ObjectId,
    events: usize,
    sent: &'a [EventId],
}

impl<'a> Activity<'a> {
    /// When it ran.
    pub fn time(&self) -> VirtualTime {
        self.time
    }

    /// Whose it was.
    pub fn object(&self) -> ObjectId {
        self.object
    }

    /// The number of events in it.
    pub fn events(&self) -> usize {
        self.events
    }

    /// The target of each event that it sent.
    pub fn targets(&self) -> impl Iterator<Item = ObjectId> + use<'a> {
        self.sent.iter().map(EventId::target)
    }
}

/// The longest chain of events in which each needs the one before, as its cause or as its object's last.
/// No protocol that runs every event finishes sooner.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CriticalPath {
    events: u64,
    length: u64,
}

impl CriticalPath {
    /// The number of events in the run.
    pub fn events(&self) -> u64 {
        self.events
    }

    /// The number of events on the path.
    pub fn length(&self) -> u64 {
        self.length
    }

    /// The best speedup that so many LPs can give, if all events cost the same and messages nothing.
    pub fn speedup_bound(&self, lps: u32) -> f64 {
        (self.events.max(1) as f64 / self.length.max(1) as f64).min(lps.into())
    }
}

impl<M: Model, P: Protocol> Simulation<'_, M, P> {
    /// Runs sequentially from the start, to the stop time or for about `most_events`, and shows `watch` each bag.
    /// Outputs are dropped.
    pub fn profile(&self, most_events: u64, mut watch: impl FnMut(Activity<'_>)) -> Result<(), Error> {
        self.walk(most_events, |activity, _| {
            watch(activity);
            0
        })
    }

    /// Runs sequentially from the start to the stop time, and measures the critical path.
    pub fn critical_path(&self) -> Result<CriticalPath, Error> {
        let mut path = CriticalPath { events: 0, length: 0 };
        // When each object could start its next bag, counted in events.
        let mut free_at = vec![0; self.model.objects() as usize];
        self.walk(u64::MAX, |activity, causes_done| {
            let free_at = &mut free_at[activity.object.index()];
            *free_at = causes_done.max(*free_at).saturating_add(activity.events as u32);
            path.events += activity.events as u64;
            path.length = path.length.max(u64::from(*free_at));
            *free_at
        })?;
        Ok(path)
    }

    /// Nothing is undone here, so an event's incarnation is free to carry a mark. `visit` gets the highest mark in
    /// each bag, and gives the one for the events that the bag sent.
    fn walk(&self, most_events: u64, mut visit: impl FnMut(Activity<'_>, u32) -> u32) -> Result<(), Error> {
        let (model, settings) = (self.model, &self.settings);
        let walk = || {
            let partition = Partition::blocks(1, model.objects());
            let mut lp = Lp::build(model, partition, LpId::LEADER, settings.seed, settings.round_limit, &|| Ok(()))?;
            lp.initialize(&mut |_, _| unreachable!("there is no other LP"));
            let (mut events, mut held, mut sent, mut count) = (Vec::new(), Vec::new(), Vec::new(), 0);
            loop {
                for emission in lp.destinations.emitted.drain(..) {
                    if let Content::Fault(fault) = emission.content {
                        return Err(Error::Model(*fault));
                    }
                }
                let bag = lp.next_bag();
                if bag.time() >= VirtualTime::past(settings.until) || count >= most_events || settings.is_interrupted()
                {
                    return Ok(());
                }
                events.clear();
                if !lp.take_bag(bag, &mut events)? {
                    continue;
                }
                lp.run_held(lp.index_of(bag.target()), &events, &mut held);
                count += events.len() as u64;

                sent.clear();
                sent.extend(held.iter().map(|event| event.id));
                let activity = Activity { time: bag.time(), object: bag.target(), events: events.len(), sent: &sent };
                let mark = visit(activity, events.iter().map(|event| event.id.incarnation).fold(0, Ord::max));
                for mut event in held.drain(..) {
                    event.id.incarnation = mark;
                    lp.destinations.queue.push(event);
                }
            }
        };
        catch_quietly(walk).unwrap_or_else(|cause| Err(Error::Protocol { lp: LpId::LEADER, cause }))
    }
}
