//! A test of a model: does every bag leave no trace when it is undone?

use crate::{
    Digest, Error, Fault, Key, Model, Object, VirtualTime,
    protocol::{Event, Links, Lp, Process, Protocol, Sequential, Step},
};

/// Runs, undoes and reruns every bag on one LP, and names the first object that does not come back.
///
/// It finds state that a clone shares or an undo record misses, and results that depend on anything but the state and
/// the bag, such as a global counter or the order of a hash map.
#[derive(Clone, Copy, Debug, Default)]
pub struct CheckRollback;

impl Protocol for CheckRollback {
    type Control = ();
    type Process<M: Model> = Self;

    fn name(&self) -> &str {
        "check-rollback"
    }

    fn start<M: Model>(&self, _lp: &Lp<'_, M>) -> Self {
        Self
    }

    fn objection(&self, lps: u32) -> Option<String> {
        Sequential.objection(lps)
    }
}

impl<M: Model> Process<M, ()> for CheckRollback {
    fn step(&mut self, lp: &mut Lp<'_, M>, _links: &mut Links<M::Message, ()>) -> Result<Step, Error> {
        let bag = lp.next_bag();
        lp.commit(bag.time());
        if bag.time() >= lp.end() {
            return Ok(Step::Done);
        }
        if lp.environment.model.restriction(bag.target()).is_some() {
            lp.execute(VirtualTime::NEVER, 1, |_, _, _| unreachable!("there is no other LP"))?;
            return Ok(Step::Worked);
        }
        let mut events = Vec::new();
        if !lp.take_bag(bag, &mut events)? {
            return Ok(Step::Worked);
        }
        if let Err(cause) = run_twice(lp, &events) {
            return Err(Fault::new(bag.time(), lp.name(bag.target()), cause.into()).into());
        }
        lp.statistics.processed_events += 2 * events.len() as u64;
        lp.statistics.undone_events += events.len() as u64;
        lp.statistics.rollbacks += 1;
        lp.latest = VirtualTime::max(lp.latest, bag.time());
        Ok(Step::Worked)
    }
}

fn run_twice<M: Model>(lp: &mut Lp<'_, M>, events: &[Event<M::Message>]) -> Result<(), &'static str> {
    let target = events[0].id.target;
    let (index, emitted) = (lp.index_of(target), lp.destinations.emitted.len());
    let state = |lp: &Lp<'_, M>| digest_of(|digest| lp.slots[index].digest(target, M::LAYERED, digest));
    let hash = |sent: &[Event<M::Message>]| digest_of(|digest| digest.add(Key::new(0, 0), sent));
    let mut sent = Vec::new();
    let given = |lp: &Lp<'_, M>| digest_of(|digest| digest.add(Key::new(0, 0), &lp.destinations.emitted[emitted..]));

    let before = state(lp);
    let slot = &mut lp.slots[index];
    let ledger = slot.ledger.clone();
    let is_journaled = slot.object.reversible().map(|journal| journal.begin()).is_some();
    let copy = (!is_journaled).then(|| slot.object.clone());
    lp.run_held(index, events, &mut sent);
    let first = (state(lp), hash(&sent), given(lp));

    sent.clear();
    lp.destinations.emitted.truncate(emitted);
    let slot = &mut lp.slots[index];
    slot.ledger = ledger;
    match copy {
        Some(copy) => slot.object = copy,
        None => slot.object.reversible().into_iter().for_each(|journal| journal.undo()),
    }
    if state(lp) != before {
        return Err(match is_journaled {
            true => "its state does not come back after a rollback: its undo record misses a change",
            false => "its state does not come back after a rollback: its clone shares something with it",
        });
    }

    lp.run_held(index, events, &mut sent);
    let sent_again = hash(&sent);
    sent.into_iter().for_each(|event| lp.destinations.queue.push(event));
    match first {
        (_, _, first) if first != given(lp) => Err("its output is another when the bag runs again after a rollback"),
        (_, first, _) if first != sent_again => Err("it sends other events when the bag runs again after a rollback"),
        (first, _, _) if first != state(lp) => Err("its state is another when the bag runs again after a rollback"),
        _ => Ok(()),
    }
}

fn digest_of(add: impl FnOnce(&mut Digest)) -> Digest {
    let mut digest = Digest::default();
    add(&mut digest);
    digest
}
