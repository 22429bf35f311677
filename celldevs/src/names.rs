//! Names numbered in the order in which they are declared.

use std::{borrow::Borrow, hash::Hash, ops::Deref};

use rustc_hash::FxHashMap;

#[derive(Clone, Debug)]
pub(crate) struct Names<T> {
    list: Vec<T>,
    numbers: FxHashMap<T, usize>,
}

impl<T: Clone + Eq + Hash> Names<T> {
    /// The number of `name`, which is the next one if the name is new.
    pub(crate) fn add(&mut self, name: T) -> usize {
        *self.numbers.entry(name).or_insert_with_key(|name| {
            self.list.push(name.clone());
            self.list.len() - 1
        })
    }

    pub(crate) fn find<Q: Eq + Hash + ?Sized>(&self, name: &Q) -> Option<usize>
    where
        T: Borrow<Q>,
    {
        self.numbers.get(name).copied()
    }
}

impl<T> Default for Names<T> {
    fn default() -> Self {
        Self { list: Vec::new(), numbers: FxHashMap::default() }
    }
}

impl<T> Deref for Names<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.list
    }
}
