//! Bak, Tang and Wiesenfeld's sandpile, with one event for each grain.

use serde::{Deserialize, Serialize};
use warpdevs_kernel::{Bag, Context, Counters, Link, Model, Object, ObjectId, Time};

use crate::torus;

/// The time that a grain takes to fall, and the time between two new grains.
const SECOND: Time = Time::from_secs(1);

/// A pile of sand on a torus. All its activity is in a spot around the centre, which keeps growing.
///
/// The centre gets a grain at each whole second from 1. For every four grains that a site holds it topples: it loses
/// them, and each of its four neighbours gets one a second later.
///
/// It counts the `grains` that have arrived and the `topplings`. Its `checksum` adds up each site's height times its
/// number, counted from 1.
#[derive(Clone, Debug)]
#[must_use]
pub struct Sandpile {
    side: u32,
}

impl Default for Sandpile {
    fn default() -> Self {
        Self { side: 300 }
    }
}

impl Sandpile {
    /// The number of sites along each side, which is kept between 1 and 65,535.
    pub fn side(self, side: u32) -> Self {
        Self { side: side.clamp(1, torus::LONGEST_SIDE) }
    }

    fn centre(&self) -> ObjectId {
        ObjectId::new(self.side / 2 * self.side + self.side / 2)
    }
}

impl Model for Sandpile {
    type Object = Site;
    /// Every event is one grain.
    type Message = ();
    type Output = ();

    fn objects(&self) -> u32 {
        self.side * self.side
    }

    fn build(&self, id: ObjectId) -> Site {
        Site { number: id.get() + 1, grains: 0 }
    }

    fn name(&self, id: ObjectId) -> String {
        format!("site ({}, {})", id.get() / self.side, id.get() % self.side)
    }

    fn links(&self, id: ObjectId) -> Option<impl IntoIterator<Item = Link>> {
        Some(torus::neighbours(id, self.side).map(|neighbour| Link::new(neighbour, SECOND)))
    }
}

/// An object of [`Sandpile`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Site {
    number: u32,
    /// All the grains that have ever arrived here. The height and the topplings follow from them.
    grains: u64,
}

impl Site {
    fn height(&self) -> u64 {
        self.grains % 4
    }

    fn topplings(&self) -> u64 {
        self.grains / 4
    }
}

impl Object<Sandpile> for Site {
    fn initialize(&mut self, context: &mut Context<Sandpile>) {
        feed(context);
    }

    #[inline(always)]
    fn execute(&mut self, bag: Bag<()>, context: &mut Context<Sandpile>) {
        let toppled = self.topplings();
        self.grains += bag.len() as u64;
        for _ in toppled..self.topplings() {
            for neighbour in torus::neighbours(context.id(), context.model().side) {
                context.send(neighbour, SECOND, ());
            }
        }
        feed(context);
    }

    fn count(&self, counters: &mut Counters) {
        counters.add("grains", self.grains);
        counters.add("topplings", self.topplings());
        counters.add("checksum", self.height() * u64::from(self.number));
    }
}

/// The centre has exactly one bag in each second, and there it sends itself the next second's grain.
#[inline]
fn feed(context: &mut Context<Sandpile>) {
    if context.id() == context.model().centre() {
        context.send(context.id(), SECOND, ());
    }
}
