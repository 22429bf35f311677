//! The inertial delay: for each cell its latest results and one timer.

use std::collections::{BTreeMap, btree_map::Entry};

use warpdevs_kernel::{Journal, Reversible, Time};

use crate::{
    grid::{Batch, DENSE, LANES, bits},
    tile::{planes::Planes, writes::Run},
    vector::{blend, mask_of, vectorized},
};

/// A time, and the index at which a word of cells starts.
type Slot = (Time, usize);

#[derive(Clone)]
pub(in crate::tile) struct Inertial {
    pub(super) latest: Planes,
    timers: Timers,
    journal: Journal<Change>,
}

/// The timers of some `cells` of a word were started, or else stopped.
struct Change {
    slot: Slot,
    cells: u64,
    started: bool,
}

#[derive(Clone)]
struct Timers {
    /// When each cell's timer expires, which is never if it does not run.
    due: Vec<Time>,
    /// The agenda holds exactly the cells whose timers run, as masks that are never 0.
    agenda: BTreeMap<Slot, u64>,
}

impl Inertial {
    pub(super) fn new(initial: &Planes) -> Self {
        // Every word is whole, so that timers are read and set as vectors.
        let timers = Timers { due: vec![Time::NEVER; initial.len.next_multiple_of(LANES)], agenda: BTreeMap::new() };
        Self { latest: initial.clone(), timers, journal: Journal::default() }
    }

    pub(super) fn next(&self) -> Time {
        self.timers.agenda.first_key_value().map_or(Time::NEVER, |(&(time, _), _)| time)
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
            let (old, together) = self.timers.first_group(start, left);
            if old != due {
                self.change(Change { slot: (old, start), cells: together, started: false });
                moved |= together;
            }
            left &= !together;
        }
        if moved != 0 {
            self.change(Change { slot: (due, start), cells: moved, started: true });
        }
    }

    fn change(&mut self, change: Change) {
        if change.slot.0 != Time::NEVER {
            self.timers.apply(&change);
            self.journal.push(change);
        }
    }

    #[inline]
    pub(super) fn for_each_due(&self, now: Time, mut visit: impl FnMut(usize, Run)) {
        for (&(_, start), &cells) in self.timers.agenda.iter().take_while(|((time, _), _)| *time == now) {
            (0..self.latest.count()).for_each(|port| visit(port, self.latest.word(port, start, cells)));
        }
    }

    pub(super) fn publish(&mut self, now: Time, published: &mut Planes) {
        self.for_each_due(now, |port, run| published.write(port, run));
        while let Some((&slot, &cells)) = self.timers.agenda.first_key_value().filter(|(slot, _)| slot.0 == now) {
            self.change(Change { slot, cells, started: false });
        }
    }

    pub(super) fn for_each_held(&self, own: &[u64], mut visit: impl FnMut(Time, usize, Run)) {
        for (word, mut left) in own.iter().copied().enumerate() {
            while left != 0 {
                let (due, together) = self.timers.first_group(word * LANES, left);
                (0..self.latest.count())
                    .for_each(|port| visit(due, port, self.latest.word(port, word * LANES, together)));
                left &= !together;
            }
        }
    }
}

impl Timers {
    /// The time of the first of some cells of a word, and those of them that share it.
    fn first_group(&self, start: usize, cells: u64) -> (Time, u64) {
        let due = &self.due.as_chunks().0[start / LANES];
        let first = due[cells.trailing_zeros() as usize];
        (first, if cells.is_power_of_two() { cells } else { cells & due_at(first, due) })
    }

    fn apply(&mut self, &Change { slot, cells, started }: &Change) {
        let time = if started { slot.0 } else { Time::NEVER };
        set_due(time, cells, &mut self.due.as_chunks_mut().0[slot.1 / LANES]);
        match self.agenda.entry(slot) {
            Entry::Occupied(entry) if *entry.get() == cells => drop(entry.remove()),
            entry => *entry.or_insert(0) ^= cells,
        }
    }
}

vectorized! {
    fn due_at(time: Time, due: &[Time; LANES]) -> u64 {
        mask_of(|lane| due[lane] == time)
    }

    fn set_due(time: Time, cells: u64, due: &mut [Time; LANES]) {
        if cells.count_ones() < DENSE {
            return bits(cells).for_each(|lane| due[lane] = time);
        }
        for (lane, due) in due.iter_mut().enumerate() {
            *due = blend(cells, lane, time, *due);
        }
    }
}

impl Reversible for Inertial {
    fn begin(&mut self) {
        self.latest.begin();
        self.journal.begin();
    }

    fn undo(&mut self) {
        self.latest.undo();
        self.journal.undo().for_each(|change| self.timers.apply(&Change { started: !change.started, ..change }));
    }

    fn forget(&mut self) {
        self.latest.forget();
        self.journal.forget();
    }
}
