//! A model's warnings, each once.

use std::collections::HashMap;

use warpdevs_kernel::Time;

use crate::units;

/// So many different warnings are kept, so that neither memory nor the terminal fills with them.
const MOST: usize = 20;

#[derive(Default)]
pub(crate) struct Warnings {
    /// The warnings are kept by what they say, whoever said it.
    kinds: HashMap<String, Repeated>,
    left_out: u64,
}

struct Repeated {
    order: usize,
    first: String,
    count: u64,
}

impl Warnings {
    /// Takes `who: what`. Thousands of cells that say the same count as one warning.
    pub(crate) fn add(&mut self, time: Time, text: &str) {
        let (what, order) = (text.split_once(": ").map_or(text, |(_who, what)| what), self.kinds.len());
        match self.kinds.get_mut(what) {
            Some(repeated) => repeated.count += 1,
            None if order == MOST => self.left_out += 1,
            None => {
                self.kinds.insert(what.to_owned(), Repeated { order, first: format!("at {time}, {text}"), count: 1 });
            }
        }
    }

    /// Gives a line for each warning, in the order in which they first came.
    pub(crate) fn lines(&self) -> Vec<String> {
        let mut kinds: Vec<&Repeated> = self.kinds.values().collect();
        kinds.sort_by_key(|repeated| repeated.order);
        let lines = kinds.into_iter().map(|Repeated { first, count, .. }| match count {
            1 => first.clone(),
            _ => format!("{first} ({} times in all)", units::grouped(*count)),
        });
        lines.chain((self.left_out > 0).then(|| format!("{} more warnings", units::grouped(self.left_out)))).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_same_words_from_many_cells_are_one_warning() {
        let mut warnings = Warnings::default();
        for (seconds, text) in [(1, "grid(0): too hot"), (2, "cpu: idle"), (3, "grid(1): too hot")] {
            warnings.add(Time::from_secs(seconds), text);
        }
        assert_eq!(warnings.lines(), ["at 1 s, grid(0): too hot (2 times in all)", "at 2 s, cpu: idle"]);
    }

    #[test]
    fn a_flood_of_different_warnings_is_counted() {
        let mut warnings = Warnings::default();
        (0..MOST + 5).for_each(|job| warnings.add(Time::ZERO, &format!("queue: lost job {job}")));
        assert_eq!(warnings.lines()[MOST..], ["5 more warnings"]);
    }
}
