//! The sandpile against the counts of a plain loop over seconds, which was written apart from it.

use warpdevs_kernel::{Counters, Simulation, Time};
use warpdevs_models::Sandpile;

use crate::everywhere::counters_everywhere;

fn counts(counters: &Counters) -> [u64; 3] {
    ["grains", "topplings", "checksum"].map(|name| counters.get(name).unwrap())
}

fn sequential(side: u32, seconds: u64) -> [u64; 3] {
    counts(&Simulation::new(&Sandpile::default().side(side)).until(Time::from_secs(seconds)).run().unwrap().counters)
}

#[test]
fn the_standard_pile_has_the_known_counts() {
    assert_eq!(sequential(300, 15_000), [15_579_112, 3_891_466, 598_160_448]);
}

#[test]
fn a_site_may_be_its_own_neighbour_or_have_one_twice() {
    assert_eq!(sequential(1, 30), [422, 105, 2]);
    assert_eq!(sequential(2, 50), [1106, 276, 8]);
}

#[test]
fn a_pile_that_wraps_around_is_the_same_under_every_protocol() {
    let counters = counters_everywhere(&Sandpile::default().side(7), Time::from_secs(400));
    assert_eq!(counts(&counters), [55_844, 13_940, 2100]);
}
