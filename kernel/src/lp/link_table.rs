//! The links of an LP's own objects, against which each of their sends is checked.

use std::cmp::Reverse;

use crate::{Link, Model, ObjectId, Time, prefetch::prefetch_line};

/// The links of each object, by its place on the LP. A link's delay includes its sender's least delay.
#[derive(Default)]
pub(crate) struct LinkTable {
    /// Where each object's links start, and last where they all end. It is empty if no object declares any.
    starts: Vec<u32>,
    links: Vec<Link>,
}

/// The target of the only link of an object that declares none, and so may send to anyone.
pub(super) const ANYONE: ObjectId = ObjectId::new(u32::MAX);

/// Up to this many links keep the order in which they were declared, since that is usually the order of the sends.
/// More are sorted by target, for a binary search.
const FEW: usize = 8;

impl LinkTable {
    /// The error names the object with a link that leads nowhere, and the cause.
    pub(super) fn new<M: Model>(model: &M, members: &[ObjectId]) -> Result<Self, (ObjectId, String)> {
        let mut table = Self::default();
        if members.iter().all(|&member| model.links(member).is_none()) {
            return Ok(table);
        }
        table.starts.reserve_exact(members.len() + 1);
        table.starts.push(0);
        let (objects, mut row) = (model.objects(), Vec::new());
        for &member in members {
            let least = model.lookahead(member).send_delay();
            match model.links(member) {
                Some(links) => row.extend(links.into_iter().filter(|link| link.target() != member)),
                None => table.links.push(Link::new(ANYONE, least)),
            }
            table.add_row(&mut row, least, objects).map_err(|cause| (member, cause))?;
        }
        Ok(table)
    }

    fn add_row(&mut self, row: &mut Vec<Link>, least: Time, objects: u32) -> Result<(), String> {
        if let Some(unknown) = row.iter().map(|link| link.target()).find(|target| target.get() >= objects) {
            return Err(format!("declares a link to the unknown object {unknown}: the model has {objects} objects"));
        }
        if row.len() > FEW {
            row.sort_unstable_by_key(|link| (link.target(), Reverse(link.delay())));
        }
        self.links.extend(row.drain(..).map(|link| Link::new(link.target(), link.delay().max(least))));
        self.starts.push(self.links.len().try_into().map_err(|_| "has more links than one LP can hold")?);
        Ok(())
    }

    /// The least delay of any event to another object, and of any from an object that may send to anyone.
    /// `send_delay` is the least that the objects' lookaheads allow.
    pub(super) fn least_delays(&self, send_delay: Time) -> (Time, Time) {
        if !self.is_declared() {
            return (send_delay, send_delay);
        }
        self.links.iter().fold((Time::NEVER, Time::NEVER), |(any, to_anyone), link| {
            (any.min(link.delay()), if link.target() == ANYONE { to_anyone.min(link.delay()) } else { to_anyone })
        })
    }

    /// Whether any object of the LP declares links. Otherwise the table has no rows.
    #[inline(always)]
    pub(crate) fn is_declared(&self) -> bool {
        !self.starts.is_empty()
    }

    /// The links of the object at this place.
    #[inline(always)]
    pub(super) fn of(&self, index: usize) -> &[Link] {
        &self.links[self.starts[index] as usize..self.starts[index + 1] as usize]
    }

    /// Starts to load the links of the object at this place, which may be out of range.
    #[inline(always)]
    pub(super) fn prefetch(&self, index: usize) {
        if let Some(&start) = self.starts.get(index) {
            prefetch_line(self.links.as_ptr().wrapping_add(start as usize).cast());
        }
    }

    pub(super) fn all(&self) -> &[Link] {
        &self.links
    }

    /// Whether the object at this place may send to `to` with that delay. The link at `guess` is tried first.
    #[inline(always)]
    pub(crate) fn allows(&self, index: usize, guess: usize, to: ObjectId, delay: Time) -> bool {
        let is_guessed = self.starts.get(index..index + 2).is_some_and(|row| {
            let place = row[0] as usize + guess;
            let fits = |link: &Link| link.target() == to && link.delay() <= delay;
            place < row[1] as usize && self.links.get(place).is_some_and(fits)
        });
        is_guessed || self.least_delay(index, to).is_some_and(|least| least <= delay)
    }

    /// The least delay from the object at this place to `to`, if it has a link there.
    #[inline(never)]
    pub(crate) fn least_delay(&self, index: usize, to: ObjectId) -> Option<Time> {
        let mut links = self.of(index);
        if links.len() > FEW {
            let end = links.partition_point(|link| link.target() <= to);
            links = &links[end.saturating_sub(1)..end];
        }
        // The target is often drawn at random, so the loop has no branch that depends on it.
        let (mut is_linked, mut least) = (false, Time::NEVER);
        for link in links {
            let leads_there = (link.target() == to) | (link.target() == ANYONE);
            is_linked |= leads_there;
            least = least.min(std::hint::select_unpredictable(leads_there, link.delay(), Time::NEVER));
        }
        is_linked.then_some(least)
    }
}
