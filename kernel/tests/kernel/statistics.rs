use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use warpdevs_kernel::{
    Bag, Checkpoint, Context, Counters, Model, Object, ObjectId, Random, Simulation, Time, codec,
    protocol::TimeWarp,
    statistics::{Aggregate, Histogram, Tally, TimeWeighted},
    transport::Simulated,
};

use crate::models::seconds;

/// The values, dealt to so many objects that each keep a tally and a histogram.
fn aggregate(values: &[f64], objects: usize) -> Aggregate {
    let mut counters = Counters::default();
    for first in 0..objects {
        let (mut tally, mut histogram) = (Tally::default(), Histogram::default());
        for &value in values.iter().skip(first).step_by(objects) {
            tally.record(Time::ZERO, value);
            histogram.record(Time::ZERO, value);
        }
        counters.add_tally("value", &tally);
        counters.add_histogram("value", &histogram);
    }
    counters.aggregate("value").unwrap().clone()
}

#[test]
fn the_variance_of_values_far_from_zero_is_accurate() {
    let values = [4.0, 7.0, 13.0, 16.0].map(|value| 1e12 + value);
    for objects in [1, 2, 3, 9] {
        let all = aggregate(&values, objects);
        assert_eq!((all.count(), all.mean(), all.variance()), (4, Some(1e12 + 10.0), Some(30.0)));
        assert_eq!((all.least(), all.greatest()), (Some(values[0]), Some(values[3])));
    }
    assert_eq!(aggregate(&[0.1; 7], 3).variance(), Some(0.0));
}

#[test]
fn too_few_values_give_no_figure_and_a_nan_shows() {
    assert_eq!(aggregate(&[], 2).figures().count(), 0);
    assert_eq!(aggregate(&[3.0], 2).variance(), None);
    let spoilt = aggregate(&[1.0, f64::NAN, 2.0], 2);
    assert!([spoilt.mean(), spoilt.variance(), spoilt.quantile(1.0)].iter().all(|figure| figure.unwrap().is_nan()));
}

#[test]
fn quantiles_are_within_their_bound_at_any_scale_and_exact_for_small_whole_numbers() {
    let mut random = Random::new(1, 0);
    let mut values: Vec<_> = (0..1000).map(|_| (random.uniform() - 0.3) * 1e30f64.powf(random.uniform())).collect();
    let all = aggregate(&values, 7);
    values.sort_by(f64::total_cmp);
    for (rank, exact) in (1..).zip(values) {
        assert!((all.quantile(f64::from(rank) / 1000.0).unwrap() / exact - 1.0).abs() < 0.008, "{exact}");
    }
    let whole: Vec<_> = (-128..=128).map(f64::from).collect();
    assert!(aggregate(&whole, 2).bins().eq(whole.iter().map(|&value| (value, 1))));
}

#[test]
fn a_level_counts_from_the_warm_up_to_the_end_of_the_run() {
    let mut level = TimeWeighted::after(seconds(10));
    level.set(seconds(2), 5.0);
    level.set(seconds(4), 3.0);
    let mean = |level: &TimeWeighted, end| {
        let mut counters = Counters::at(seconds(end));
        counters.add_time_weighted("level", level);
        counters.aggregate("level").unwrap().time_weighted_mean()
    };
    assert_eq!((mean(&level, 8), mean(&level, 11)), (None, Some(3.0)));
    level.set(seconds(15), 7.0);
    assert_eq!(mean(&level, 30), Some(6.0));
}

#[test]
fn counters_encode_as_a_map_of_counts_and_keep_their_statistics() {
    let (mut counters, mut bytes) = (Counters::default(), Vec::new());
    counters.add("served", 3);
    codec::encode(&counters, &mut bytes).unwrap();
    assert_eq!(codec::decode(&bytes), Ok(BTreeMap::from([("served".to_owned(), 3u64)])));
    counters.add_aggregate("wait", &aggregate(&[0.5, -2.0], 1));
    bytes.clear();
    codec::encode(&counters, &mut bytes).unwrap();
    assert_eq!(codec::decode(&bytes), Ok(counters));
}

/// Objects that pass values of very different sizes around, so that a sum in another order would round otherwise.
struct Relay;

#[derive(Clone, Serialize, Deserialize)]
struct Observer(Tally, TimeWeighted, Histogram);

impl Model for Relay {
    type Object = Observer;
    type Message = f64;
    type Output = ();

    fn objects(&self) -> u32 {
        24
    }

    fn build(&self, _: ObjectId) -> Observer {
        Observer(Tally::after(seconds(5)), TimeWeighted::after(seconds(5)), Histogram::after(seconds(5)))
    }
}

impl Object<Relay> for Observer {
    fn initialize(&mut self, context: &mut Context<Relay>) {
        context.send(context.id(), seconds(1), 1.0);
    }

    fn execute(&mut self, bag: Bag<f64>, context: &mut Context<Relay>) {
        let now = context.now().time();
        for &value in bag.iter() {
            self.0.record(now, value);
            self.1.set(now, value);
            self.2.record(now, value);
            let random = context.random();
            let (to, value) = (random.below(24), random.uniform() * f64::from(1 << random.below(30)));
            context.send(ObjectId::new(to), seconds(1), value);
        }
    }

    fn count(&self, counters: &mut Counters) {
        counters.add_tally("value", &self.0);
        counters.add_time_weighted("value", &self.1);
        counters.add_histogram("value", &self.2);
    }
}

#[test]
fn statistics_have_the_same_bits_after_rollbacks_on_any_partition_and_across_a_checkpoint() {
    let simulation = |end| Simulation::new(&Relay).until(seconds(end));
    let expected = simulation(100).run().unwrap().counters;
    let all = expected.aggregate("value").unwrap();
    assert_eq!((all.count(), all.bins().map(|(_, count)| count).sum()), (24 * 96, 24 * 96));
    assert_eq!(all.figures().count(), 9);

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run.checkpoint");
    simulation(40).checkpoint(&path, Time::NEVER).run().unwrap();
    let checkpoint = Checkpoint::read(&path).unwrap();
    for lps in [2, 5, 24] {
        let resumed = simulation(100).resume(&checkpoint).transport(Simulated::new(lps).hostile(3));
        let report = resumed.protocol(TimeWarp::default()).run().unwrap();
        assert!(report.statistics.rollbacks > 0);
        assert_eq!(report.counters, expected);
    }
}

#[test]
fn statistics_stay_small_because_they_are_copied_with_every_saved_state() {
    assert_eq!([size_of::<Tally>(), size_of::<TimeWeighted>(), size_of::<Histogram>()], [48, 32, 48]);
}
