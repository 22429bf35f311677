//! The inertial delay: for each cell its latest results and one timer.

use std::collections::BTreeMap;

use warpdevs_kernel::{Journal, Reversible, Time};

use crate::{
    grid::{Batch, LANES, bits},
    tile::{planes::Planes, writes::Run},
};

/// A time, and the index at which a word of cells starts.
type Slot = (Time, usize);

#[derive(Clone)]
pub(in crate::tile) struct Inertial {
    pub(super) latest: Planes<f64>,
    /// When each cell's timer expires, which is never if it does not run.
    timers: Planes<Time>,
    /// The agenda holds exactly the cells whose timers run, as masks that are never 0.
    agenda: BTreeMap<Slot, u64>,
    /// The bits flipped in the agenda. Flipping them again undoes it.
    flips: Journal<(Slot, u64)>,
}

impl Inertial {
    pub(super) fn new(initial: &Planes<f64>) -> Self {
        let timers = Planes::new(vec![Time::NEVER; initial.len], initial.len);
        Self { latest: initial.clone(), timers, agenda: BTreeMap::new(), flips: Journal::default() }
    }

    pub(super) fn next(&self) -> Time {
        self.agenda.first_key_value().map_or(Time::NEVER, |(&(time, _), _)| time)
    }

    pub(super) fn accept(&mut self, port: usize, batch: Batch, lanes: u64, values: &[f64], due: Time) {
        if let Batch::Word { word, .. } = batch {
            self.latest.write(port, Run::Word { start: word * LANES, mask: lanes, values });
            return self.restart(word * LANES, lanes, due);
        }
        let (mut start, mut cells) = (0, 0);
        for lane in bits(lanes) {
            let index = batch.index(lane);
            self.latest.set(port, index, values[lane]);
            if index - index % LANES != start {
                self.restart(start, std::mem::take(&mut cells), due);
                start = index - index % LANES;
            }
            cells |= 1 << (index % LANES);
        }
        self.restart(start, cells, due);
    }

    /// Sets the timers of some `cells` of the word that begins at the index `start`.
    fn restart(&mut self, start: usize, cells: u64, due: Time) {
        let (mut left, mut moved) = (cells, 0);
        while left != 0 {
            let (old, together) = self.same_timer(start, left);
            if old != due {
                self.flip((old, start), together);
                moved |= together;
            }
            left &= !together;
        }
        if moved != 0 {
            self.timers.fill(0, start, moved, due);
            self.flip((due, start), moved);
        }
    }

    /// The timer of the first of some cells of a word, and those of them that share it.
    fn same_timer(&self, start: usize, cells: u64) -> (Time, u64) {
        let timers = &self.timers.values[start..];
        let first = timers[cells.trailing_zeros() as usize];
        (first, bits(cells).fold(0, |same, lane| same | u64::from(timers[lane] == first) << lane))
    }

    fn flip(&mut self, slot: Slot, cells: u64) {
        if slot.0 != Time::NEVER {
            self.flips.push((slot, cells));
            flip(&mut self.agenda, slot, cells);
        }
    }

    #[inline]
    pub(super) fn for_each_due(&self, now: Time, mut visit: impl FnMut(usize, Run<f64>)) {
        for (&(_, start), &cells) in self.agenda.iter().take_while(|((time, _), _)| *time == now) {
            (0..self.latest.count()).for_each(|port| visit(port, self.latest.word(port, start, cells)));
        }
    }

    pub(super) fn publish(&mut self, now: Time, published: &mut Planes<f64>) {
        self.for_each_due(now, |port, run| published.write(port, run));
        while let Some(entry) = self.agenda.first_entry().filter(|entry| entry.key().0 == now) {
            let (slot, cells) = entry.remove_entry();
            self.flips.push((slot, cells));
            self.timers.fill(0, slot.1, cells, Time::NEVER);
        }
    }

    pub(super) fn for_each_held(&self, own: &[u64], mut visit: impl FnMut(Time, usize, Run<f64>)) {
        for (word, mut left) in own.iter().copied().enumerate() {
            while left != 0 {
                let (due, together) = self.same_timer(word * LANES, left);
                (0..self.latest.count())
                    .for_each(|port| visit(due, port, self.latest.word(port, word * LANES, together)));
                left &= !together;
            }
        }
    }
}

fn flip(agenda: &mut BTreeMap<Slot, u64>, slot: Slot, cells: u64) {
    let mask = agenda.entry(slot).or_insert(0);
    *mask ^= cells;
    if *mask == 0 {
        agenda.remove(&slot);
    }
}

impl Reversible for Inertial {
    fn begin(&mut self) {
        self.latest.begin();
        self.timers.begin();
        self.flips.begin();
    }

    fn undo(&mut self) {
        self.latest.undo();
        self.timers.undo();
        self.flips.undo().for_each(|(slot, cells)| flip(&mut self.agenda, slot, cells));
    }

    fn forget(&mut self) {
        self.latest.forget();
        self.timers.forget();
        self.flips.forget();
    }
}
