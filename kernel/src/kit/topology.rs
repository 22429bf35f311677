//! The graphs of the random models.

use crate::{Link, ObjectId, Random, Time};

/// A link's delay is the model's least delay and up to this many ticks more.
pub(super) const LONGEST_EXTRA: Time = Time::from_nanos(9);

/// The links of each object, or `None` for one that may send to anyone.
#[derive(Clone, Debug)]
pub(super) struct Topology(Vec<Option<Vec<Link>>>);

#[derive(Clone, Copy)]
enum Kind {
    /// No object declares links.
    Undeclared,
    Sparse,
    /// Every link leads to a higher id, so some LPs hear from nobody.
    OneWay,
    /// Three islands, with no link between them.
    Disconnected,
    /// A sparse graph, but for one object that may send to anyone.
    Mixed,
}

impl Topology {
    pub(super) fn undeclared(objects: u32) -> Self {
        Self(vec![None; objects as usize])
    }

    pub(super) fn draw(random: &mut Random, objects: u32, least_delay: Time) -> Self {
        use Kind::*;
        let kind = [Undeclared, Undeclared, Sparse, Sparse, OneWay, Disconnected, Mixed][random.below(7) as usize];
        let links_of = |sender: u32| {
            let targets: Vec<_> = (0..objects)
                .filter(|&target| match kind {
                    OneWay => target > sender,
                    Disconnected => target != sender && target % 3 == sender % 3,
                    _ => target != sender,
                })
                .collect();
            let count = if targets.is_empty() { 0 } else { [1, 1, 2, 3, 0, 12][random.below(6) as usize] };
            let link = |_| {
                let extra = [Time::ZERO, Time::ZERO, Time::TICK, LONGEST_EXTRA][random.below(4) as usize];
                Link::new(ObjectId::new(targets[random.below(targets.len() as u32) as usize]), least_delay + extra)
            };
            let is_declared = !matches!((kind, sender), (Undeclared, _) | (Mixed, 0));
            is_declared.then(|| (0..count).map(link).collect())
        };
        Self((0..objects).map(links_of).collect())
    }

    pub(super) fn links(&self, sender: ObjectId) -> Option<&[Link]> {
        self.0[sender.index()].as_deref()
    }

    /// One object that `sender` may send to, if there is any.
    pub(super) fn successor(&self, sender: ObjectId) -> Option<ObjectId> {
        match self.links(sender) {
            Some(links) => links.first().map(|link| link.target()),
            None => Some(ObjectId::new((sender.get() + 1) % self.0.len() as u32)),
        }
    }

    /// Whether `target` is the successor of any object.
    pub(super) fn has_predecessor(&self, target: ObjectId) -> bool {
        (0..self.0.len() as u32).any(|sender| self.successor(ObjectId::new(sender)) == Some(target))
    }

    /// A random link of `sender`, which may lead to itself. `least_delay` holds where it declares none.
    pub(super) fn pick(&self, random: &mut Random, sender: ObjectId, least_delay: Time) -> Link {
        match self.links(sender) {
            Some(links) => {
                let own = Link::new(sender, Time::ZERO);
                links.get(random.below(links.len() as u32 + 1) as usize).copied().unwrap_or(own)
            }
            None => match ObjectId::new(random.below(self.0.len() as u32)) {
                target if target == sender => Link::new(sender, Time::ZERO),
                target => Link::new(target, least_delay),
            },
        }
    }
}
