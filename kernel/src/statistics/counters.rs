//! Where objects put their figures when a run stops.

use std::{collections::BTreeMap, fmt};

use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{MapAccess, Visitor},
    ser::SerializeMap,
};

use super::{Aggregate, Histogram, Tally, TimeWeighted};
use crate::Time;

/// A model's own figures, by name: counts that are summed over its objects, and statistics that are merged.
#[derive(Clone, Debug, Default, Eq)]
pub struct Counters {
    counts: BTreeMap<String, u64>,
    aggregates: BTreeMap<String, Aggregate>,
    /// The time up to which the levels that are added count.
    end: Time,
}

impl Counters {
    /// Empty counters for a run that has stopped at `end`, the time up to which a time-weighted mean is taken.
    pub fn at(end: Time) -> Self {
        Self { end, ..Self::default() }
    }

    /// The time at which the run has stopped, as given to [`Counters::at`].
    pub fn end(&self) -> Time {
        self.end
    }

    /// Adds to a count, which starts at 0.
    pub fn add(&mut self, name: &str, count: u64) {
        update(&mut self.counts, name, |total| *total = total.saturating_add(count));
    }

    /// Merges a tally into the aggregate of that name.
    pub fn add_tally(&mut self, name: &str, tally: &Tally) {
        update(&mut self.aggregates, name, |aggregate| aggregate.add_tally(tally));
    }

    /// Merges a level, up to the end of the run, into the aggregate of that name.
    pub fn add_time_weighted(&mut self, name: &str, level: &TimeWeighted) {
        update(&mut self.aggregates, name, |aggregate| aggregate.add_time_weighted(level, self.end));
    }

    /// Merges a histogram into the aggregate of that name.
    pub fn add_histogram(&mut self, name: &str, histogram: &Histogram) {
        update(&mut self.aggregates, name, |aggregate| aggregate.add_histogram(histogram));
    }

    /// Merges an aggregate from other counters into the one of that name.
    pub fn add_aggregate(&mut self, name: &str, other: &Aggregate) {
        update(&mut self.aggregates, name, |aggregate| aggregate.merge(other));
    }

    /// Takes in all of `other`. The result does not depend on the order in which counters are merged.
    pub fn merge(&mut self, other: &Self) {
        other.iter().for_each(|(name, count)| self.add(name, count));
        other.aggregates().for_each(|(name, aggregate)| self.add_aggregate(name, aggregate));
    }

    /// A count, if any object gave it.
    pub fn get(&self, name: &str) -> Option<u64> {
        self.counts.get(name).copied()
    }

    /// All counts, by name.
    pub fn iter(&self) -> impl Iterator<Item = (&str, u64)> {
        self.counts.iter().map(|(name, &count)| (name.as_str(), count))
    }

    /// The statistics of that name, if any object gave one.
    pub fn aggregate(&self, name: &str) -> Option<&Aggregate> {
        self.aggregates.get(name)
    }

    /// All statistics, by name.
    pub fn aggregates(&self) -> impl Iterator<Item = (&str, &Aggregate)> {
        self.aggregates.iter().map(|(name, aggregate)| (name.as_str(), aggregate))
    }
}

/// Changes an entry, and allocates its name only if it is new.
fn update<T: Default>(entries: &mut BTreeMap<String, T>, name: &str, change: impl FnOnce(&mut T)) {
    match entries.get_mut(name) {
        Some(entry) => change(entry),
        None => change(entries.entry(name.to_owned()).or_default()),
    }
}

/// Counters are equal if their figures are.
impl PartialEq for Counters {
    fn eq(&self, other: &Self) -> bool {
        (&self.counts, &self.aggregates) == (&other.counts, &other.aggregates)
    }
}

/// Counters are encoded as a map of their counts, as saved states and reports hold them. If there are aggregates, they
/// follow under this key.
const AGGREGATES: &str = "\0aggregates";

impl Serialize for Counters {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let has_aggregates = !self.aggregates.is_empty();
        let mut map = serializer.serialize_map(Some(self.counts.len() + usize::from(has_aggregates)))?;
        self.counts.iter().try_for_each(|(name, count)| map.serialize_entry(name, count))?;
        if has_aggregates {
            map.serialize_entry(AGGREGATES, &self.aggregates)?;
        }
        map.end()
    }
}

impl<'de> Deserialize<'de> for Counters {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Entries;

        impl<'de> Visitor<'de> for Entries {
            type Value = Counters;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a map of counts")
            }

            fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Counters, A::Error> {
                let mut counters = Counters::default();
                while let Some(name) = map.next_key::<String>()? {
                    match name.as_str() {
                        AGGREGATES => counters.aggregates = map.next_value()?,
                        name => counters.add(name, map.next_value()?),
                    }
                }
                Ok(counters)
            }
        }

        deserializer.deserialize_map(Entries)
    }
}
