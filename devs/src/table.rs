//! Rows of any length in two arrays: compressed sparse rows.

pub(crate) struct Table<T> {
    /// Row `i` is `items[bounds[i]..bounds[i + 1]]`.
    bounds: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy> Table<T> {
    pub(crate) fn new() -> Self {
        Self { bounds: vec![0], items: Vec::new() }
    }

    /// Sorts `(row, item)` pairs into `rows` rows by counting. The items of a row keep their order.
    pub(crate) fn from_pairs(rows: usize, pairs: impl DoubleEndedIterator<Item = (usize, T)> + Clone) -> Self {
        let mut bounds = vec![0_u32; rows + 1];
        let mut items = Vec::with_capacity(pairs.size_hint().0);
        for (row, item) in pairs.clone() {
            bounds[row] += 1;
            items.push(item);
        }
        let mut end = 0;
        for bound in &mut bounds {
            end += *bound;
            *bound = end;
        }
        for (row, item) in pairs.rev() {
            bounds[row] -= 1;
            items[bounds[row] as usize] = item;
        }
        Self { bounds, items }
    }

    pub(crate) fn push_row(&mut self, items: impl IntoIterator<Item = T>) {
        self.items.extend(items);
        self.bounds.push(self.items.len() as u32);
    }

    pub(crate) fn rows(&self) -> usize {
        self.bounds.len() - 1
    }

    /// The number of items in all rows.
    pub(crate) fn size(&self) -> usize {
        self.items.len()
    }

    #[inline]
    pub(crate) fn row(&self, row: usize) -> &[T] {
        &self.items[self.bounds[row] as usize..self.bounds[row + 1] as usize]
    }
}
