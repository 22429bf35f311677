//! The QoS control system.

use std::collections::BTreeMap;

use warpdevs_celldevs::Value;
use warpdevs_devs::{Entry, Flat, Network, NetworkBuilder, Stepper, Time, Topic};
use warpdevs_kernel::{Simulation, protocol::TimeWarp, transport::Simulated};
use warpdevs_models::{Qos, QosPart};

struct Trace {
    network: Network,
    entries: Vec<(f64, Entry)>,
}

impl Trace {
    fn of(builder: NetworkBuilder, seconds: u64) -> Self {
        let (network, mut entries, mut records) = (builder.build().unwrap(), Vec::new(), Vec::new());
        let mut stepper = Stepper::new(&network, 0);
        while let Some(time) = Some(stepper.next_time()).filter(|&time| time <= Time::from_secs(seconds)) {
            stepper.step(time, &mut records).unwrap();
            entries.extend(records.drain(..).map(|record| (time.as_secs_f64(), record.entry().clone())));
        }
        Self { network, entries }
    }

    fn on(&self, name: &str) -> Vec<(f64, Value)> {
        let output = |(time, entry): &(f64, Entry)| match entry {
            Entry::Output { port, value, .. } if self.network.port(*port).name() == name => {
                Some((*time, value.get::<Value>().unwrap().into_owned()))
            }
            _ => None,
        };
        self.entries.iter().filter_map(output).collect()
    }

    fn states(&self) -> Vec<(f64, u8)> {
        self.on("state").into_iter().map(|(time, state)| (time, state.number().unwrap() as u8)).collect()
    }

    /// The share of packets that were dropped in the periods that end after `from`, up to `to`.
    fn drop_rate(&self, from: f64, to: f64) -> f64 {
        let (mut passed, mut dropped) = (0.0, 0.0);
        for (_, counters) in self.on("counters").iter().filter(|(time, _)| from < *time && *time <= to) {
            let Value::Tuple(counters) = counters else { panic!("{counters}") };
            passed += counters[0].unwrap();
            dropped += counters[1].unwrap();
        }
        dropped / (passed + dropped)
    }
}

fn control(events: &[(u64, &str, Value)]) -> Trace {
    let mut builder = Qos::default().part(QosPart::Control).network();
    events.iter().for_each(|(millis, port, value)| _ = builder.event(Time::from_millis(*millis), port, value.clone()));
    Trace::of(builder, 100)
}

#[test]
fn reds_measured_drop_probability_follows_its_line() {
    let mut arrivals: BTreeMap<u32, [f64; 2]> = BTreeMap::new();
    for (rate, seconds) in [(950, 30), (1400, 20), (2500, 10), (30_000, 2)] {
        let mut builder = Qos::default().part(QosPart::Processor).rate(rate).overload(Time::ZERO, Time::ZERO).network();
        builder.event(Time::ZERO, "thresholds", Value::tuple([4.0, 14.0])).listen(Topic::Observations);
        for (_, entry) in Trace::of(builder, seconds).entries {
            if let Entry::Observation { value, .. } = entry {
                let (queued, is_dropped) = *value.get::<(u32, bool)>().unwrap();
                arrivals.entry(queued).or_default()[usize::from(is_dropped)] += 1.0;
            }
        }
    }
    assert!(arrivals.keys().copied().eq(0..=14));
    for (queued, [kept, dropped]) in arrivals {
        let (line, count) = (((f64::from(queued) - 4.0) / 10.0).clamp(0.0, 1.0), kept + dropped);
        let deviation = (line * (1.0 - line) / count).sqrt();
        assert!(count > 1000.0 && (dropped / count - line).abs() <= 4.0 * deviation, "{queued}: {dropped} of {count}");
    }
}

#[test]
fn through_the_overload_the_controller_visits_all_six_states() {
    let states = Trace::of(Qos::default().network(), 16).states();
    assert_eq!(states.iter().map(|&(_, state)| state).collect::<Vec<_>>(), [1, 2, 3, 4, 5, 6, 1, 2, 3]);
}

#[test]
fn the_drop_rate_recovers_under_control_while_the_overload_lasts() {
    let [controlled, fixed] =
        [QosPart::Whole, QosPart::Processor].map(|part| Trace::of(Qos::default().part(part).network(), 16));
    assert!(controlled.drop_rate(0.0, 5.0) < 0.01 && controlled.drop_rate(5.0, 6.0) > 0.25);
    assert!(controlled.drop_rate(9.0, 11.0) < 0.01 && fixed.drop_rate(9.0, 11.0) > 0.25);
    assert_eq!(controlled.on("thresholds").last().unwrap().1, Value::tuple([8.0, 24.0]));
}

#[test]
fn persistence_counts_from_the_crossing_of_the_threshold() {
    let counters = |dropped: f64| Value::tuple([100.0 - dropped, dropped]);
    let trace = control(&[
        (500, "counters", counters(5.0)),
        (2000, "counters", counters(6.0)),
        (2500, "counters", counters(50.0)),
        (3000, "counters", counters(9.0)),
        (9000, "counters", Value::tuple([0.0, 0.0])),
    ]);
    assert_eq!(trace.states(), [(0.0, 1), (1.0, 2), (2.0, 4), (3.0, 5), (5.0, 6), (9.0, 1), (10.0, 2), (12.0, 3)]);
    let expected = [(2.0, 2.0), (3.0, 4.0), (5.0, 16.0), (12.0, 1.0)];
    assert_eq!(
        trace.on("thresholds"),
        expected.map(|(time, factor)| (time, Value::tuple([8.0 * factor, 24.0 * factor])))
    );
}

#[test]
fn a_change_of_policy_moves_all_three_thresholds_at_once() {
    let trace = control(&[
        (0, "counters", Value::tuple([97.0, 3.0])),
        (4000, "policy", Value::tuple([0.05, 2.0, 10.0])),
        (20_000, "policy", Value::tuple([0.01, 0.5, 0.75])),
    ]);
    assert_eq!(trace.states()[2..], [(3.0, 3), (4.0, 2), (10.0, 3), (20.0, 4), (20.5, 5), (20.75, 6)]);
}

#[test]
fn a_value_of_the_wrong_shape_is_ignored_with_a_warning() {
    let warnings = |trace: &Trace| trace.entries.iter().filter(|(_, entry)| matches!(entry, Entry::Warning(_))).count();
    let trace = control(&[
        (100, "counters", Value::from(3.0)),
        (200, "counters", Value::tuple([-1.0, 5.0])),
        (300, "policy", Value::tuple([0.1, 3.0, 1.0])),
        (400, "policy", Value::tuple([f64::NAN, 1.0, 2.0])),
    ]);
    assert_eq!((warnings(&trace), trace.states()), (4, control(&[]).states()));

    let mut builder = Qos::default().part(QosPart::Processor).network();
    builder.event(Time::ZERO, "thresholds", Value::tuple([9.0, 3.0]));
    assert_eq!(warnings(&Trace::of(builder, 1)), 1);
}

#[test]
fn the_whole_system_gives_the_sequential_digest_under_time_warp() {
    let network = Qos::default().overload(Time::ZERO, Time::NEVER).network().build().unwrap();
    let (whole, parted, until) = (Flat::new(&network, 1), Flat::new(&network, 3), Time::from_secs(1));
    let parallel = Simulation::new(&parted).until(until).transport(Simulated::new(3).hostile(1));
    let parallel = parallel.protocol(TimeWarp::default()).run().unwrap();
    assert!(parallel.statistics.rollbacks > 0);
    assert_eq!(parallel.digest, Simulation::new(&whole).until(until).run().unwrap().digest);
}
