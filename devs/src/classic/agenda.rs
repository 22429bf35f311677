//! One event list for all atomic models that still honours the `Select` of every coupled model.
//!
//! Components are numbered depth first, so those within a coupled model are one range of ids. Where no coupled model
//! has a `Select` of its own, the imminent model of the least id is the one that the hierarchy would reach. A `Select`
//! need not follow any ranking, so the others, the *arbiters*, are kept and asked from the outside in.

use std::{collections::BTreeSet, mem::replace, ops::Range, sync::Arc};

use warpdevs_kernel::Time;

use super::{
    select::{self, BadSelect},
    simulators::Simulators,
};
use crate::network::{ComponentId, Tree};

#[derive(Clone)]
pub(super) struct Agenda {
    /// When each component is imminent, if it is atomic.
    next: Vec<Time>,
    /// Passive models are left out.
    events: BTreeSet<(Time, ComponentId)>,
    /// `tiers[n]` holds the arbiters that lie within `n` others, in order.
    tiers: Arc<[Vec<Arbiter>]>,
}

struct Arbiter {
    coupled: ComponentId,
    children: Vec<ComponentId>,
}

impl Agenda {
    pub(super) fn new(tree: &Tree, simulators: &Simulators) -> Self {
        let next = vec![Time::NEVER; tree.nodes.len()];
        let mut agenda = Self { next, events: BTreeSet::new(), tiers: tiers(tree).into() };
        tree.leaves.iter().for_each(|leaf| agenda.set(leaf.component, simulators.next(tree, leaf.component)));
        agenda
    }

    pub(super) fn next_time(&self) -> Time {
        self.events.first().map_or(Time::NEVER, |&(time, _)| time)
    }

    pub(super) fn set(&mut self, atomic: ComponentId, next: Time) {
        self.events.remove(&(replace(&mut self.next[atomic.index()], next), atomic));
        if next != Time::NEVER {
            self.events.insert((next, atomic));
        }
    }

    /// The model that is imminent next, if no other is at the same time.
    pub(super) fn sole_imminent(&self, tree: &Tree) -> Option<ComponentId> {
        let mut imminent = self.imminent(span(tree, Tree::TOP));
        imminent.next().filter(|_| imminent.next().is_none())
    }

    /// The imminent model that the hierarchy would select.
    pub(super) fn select(&self, tree: &Tree) -> Result<ComponentId, BadSelect> {
        let (mut chosen, mut tiers) = (Tree::TOP, self.tiers.iter());
        loop {
            let mut imminent = self.imminent(span(tree, chosen));
            let first = imminent.next().expect("the chosen component is imminent");
            let tier = imminent.next().and_then(|_| tiers.next());
            let Some(arbiter) = tier.and_then(|tier| around(tree, tier, first)) else { return Ok(first) };
            chosen = select::choose(tree, arbiter.coupled, self.imminent_children(tree, arbiter))?;
        }
    }

    fn imminent(&self, ids: Range<ComponentId>) -> impl Iterator<Item = ComponentId> {
        let now = self.next_time();
        self.events.range((now, ids.start)..(now, ids.end)).map(|&(_, atomic)| atomic)
    }

    fn imminent_children(&self, tree: &Tree, arbiter: &Arbiter) -> impl Iterator<Item = ComponentId> {
        let mut rest = span(tree, arbiter.coupled);
        std::iter::from_fn(move || {
            let atomic = self.imminent(rest.clone()).next()?;
            let child = arbiter.children[arbiter.children.partition_point(|&child| child <= atomic) - 1];
            rest.start = tree.node(child).end;
            Some(child)
        })
    }
}

/// The ids of a component and of all within it.
fn span(tree: &Tree, component: ComponentId) -> Range<ComponentId> {
    component..tree.node(component).end
}

/// The arbiter of this tier that an atomic model lies within.
fn around<'a>(tree: &Tree, tier: &'a [Arbiter], atomic: ComponentId) -> Option<&'a Arbiter> {
    let before = &tier[..tier.partition_point(|arbiter| arbiter.coupled < atomic)];
    before.last().filter(|arbiter| span(tree, arbiter.coupled).contains(&atomic))
}

fn tiers(tree: &Tree) -> Vec<Vec<Arbiter>> {
    let mut tiers: Vec<Vec<Arbiter>> = Vec::new();
    // Where each arbiter around the present component ends, the innermost last.
    let mut ends = Vec::new();
    for coupled in (0..tree.nodes.len() as u32).map(ComponentId).filter(|&id| select::function(tree, id).is_some()) {
        ends.truncate(ends.partition_point(|&end| end > coupled));
        if tiers.len() == ends.len() {
            tiers.push(Vec::new());
        }
        tiers[ends.len()].push(Arbiter { coupled, children: tree.children(coupled).collect() });
        ends.push(tree.node(coupled).end);
    }
    tiers
}
