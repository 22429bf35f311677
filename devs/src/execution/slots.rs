//! A set of small numbers that gives them back in order, at a cost that follows its size and not its range.

#[derive(Clone)]
pub(crate) struct SlotSet {
    words: Vec<u64>,
    /// The indices of the words that are not zero.
    used: Vec<u32>,
}

impl SlotSet {
    pub(crate) fn new(slots: usize) -> Self {
        Self { words: vec![0; slots.div_ceil(64)], used: Vec::new() }
    }

    #[inline]
    pub(crate) fn insert(&mut self, slot: u32) {
        let word = &mut self.words[slot as usize / 64];
        if *word == 0 {
            self.used.push(slot / 64);
        }
        *word |= 1 << (slot % 64);
    }

    pub(crate) fn len(&self) -> usize {
        self.used.iter().map(|&index| self.words[index as usize].count_ones() as usize).sum()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.used.is_empty()
    }

    /// Empties the set into `slots`, in ascending order, in place of what was there.
    pub(crate) fn drain_into(&mut self, slots: &mut Vec<u32>) {
        slots.clear();
        self.used.sort();
        for index in self.used.drain(..) {
            let mut word = std::mem::take(&mut self.words[index as usize]);
            slots.extend((0..word.count_ones()).map(|_| {
                let bit = word.trailing_zeros();
                word &= word - 1;
                index * 64 + bit
            }));
        }
    }
}
