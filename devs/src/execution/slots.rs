//! A set of small numbers that gives them back at a cost that follows its size and not its range.

/// Up to this many words are not worth sorting.
const FEW: usize = 4;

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

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.used.iter().map(|&index| self.words[index as usize].count_ones() as usize).sum()
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.used.is_empty()
    }

    /// Empties the set into `slots`, in place of what was there, and tells whether they are sure to be in ascending
    /// order. Many always are.
    #[inline]
    pub(crate) fn drain_into(&mut self, slots: &mut Vec<u32>) -> bool {
        slots.clear();
        if self.used.len() > FEW {
            self.drain_many(slots);
            return true;
        }
        for &index in &self.used {
            let mut word = std::mem::take(&mut self.words[index as usize]);
            while word != 0 {
                slots.push(index * 64 + word.trailing_zeros());
                word &= word - 1;
            }
        }
        self.used.clear();
        false
    }

    #[inline(never)]
    fn drain_many(&mut self, slots: &mut Vec<u32>) {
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
