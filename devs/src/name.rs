//! Names of components, kept end to end in one string: a large model has millions.

use rustc_hash::FxHashMap;

/// FNV-1a, continued from `state`. Random streams follow from it, so it may never change.
pub(crate) const fn hash(mut state: u64, name: &str) -> u64 {
    let bytes = name.as_bytes();
    let mut i = 0;
    while i < bytes.len() {
        state = (state ^ bytes[i] as u64).wrapping_mul(PRIME);
        i += 1;
    }
    // No UTF-8 text holds this byte, so it parts the names of a path.
    (state ^ 0xff).wrapping_mul(PRIME)
}

/// Where [`hash`] starts.
pub(crate) const BASIS: u64 = 0xcbf2_9ce4_8422_2325;
const PRIME: u64 = 0x0100_0000_01b3;

/// Names by number.
#[derive(Default)]
pub(crate) struct Names {
    text: String,
    ends: Vec<usize>,
}

impl Names {
    pub(crate) fn push(&mut self, name: &str) {
        self.text.push_str(name);
        self.ends.push(self.text.len());
    }

    pub(crate) fn get(&self, number: usize) -> &str {
        let start = number.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        &self.text[start..self.ends[number]]
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &str> {
        (0..self.ends.len()).map(|number| self.get(number))
    }
}

/// Names by number, and numbers by name.
#[derive(Default)]
pub(crate) struct Directory {
    pub(crate) names: Names,
    /// Keyed by hash. A name whose hash is taken by another name has the next free key.
    numbers: FxHashMap<u32, u32>,
}

impl Directory {
    /// Gives `name` the next number, and tells whether it was new. If not, look-ups still find the first.
    pub(crate) fn push(&mut self, name: &str) -> bool {
        let free = self.probe(name).err();
        if let Some(key) = free {
            self.numbers.insert(key, self.names.ends.len() as u32);
        }
        self.names.push(name);
        free.is_some()
    }

    pub(crate) fn find(&self, name: &str) -> Option<u32> {
        self.probe(name).ok()
    }

    /// The name's number, or else the key that it would take.
    fn probe(&self, name: &str) -> Result<u32, u32> {
        let mut key = hash(BASIS, name) as u32;
        while let Some(&number) = self.numbers.get(&key) {
            if self.names.get(number as usize) == name {
                return Ok(number);
            }
            key = key.wrapping_add(1);
        }
        Err(key)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_whose_hashes_collide_stay_apart() {
        let mut seen = FxHashMap::default();
        let mut names = (0..).map(|n: u64| format!("{:x}", n.wrapping_mul(0x9e37_79b9_7f4a_7c15)));
        let (first, second) =
            names.find_map(|name| seen.insert(hash(BASIS, &name) as u32, name.clone()).map(|old| (old, name))).unwrap();

        let mut directory = Directory::default();
        assert!(directory.push(&first) && directory.push(&second));
        assert!(!directory.push(&second));
        assert_eq!((directory.find(&first), directory.find(&second)), (Some(0), Some(1)));
    }
}
