use warpdevs_kernel::{Error, ObjectId, Simulation, StopReason, Time, protocol::NoTime};

use crate::models::{Script, in_parallel, run, seconds};

#[test]
fn a_bag_is_ordered_by_sender_and_then_as_sent() {
    // Later senders send sooner, for the same time.
    let model = Script::new(
        4,
        |context| context.send(context.id(), seconds(4 - u64::from(context.id().get())), 0),
        |_, bag, context| match context.now().time() {
            now if now < seconds(9) => {
                let first = 10 * u64::from(context.id().get());
                [first + 1, first]
                    .into_iter()
                    .for_each(|value| context.send(ObjectId::new(2), seconds(9) - now, value));
            }
            _ => context.output(bag.iter().fold(1, |digits, value| 100 * digits + value)),
        },
    );
    let simulation = || Simulation::new(&model);
    for (_, outputs) in in_parallel(simulation).into_iter().chain([run(simulation())]) {
        assert_eq!(outputs[0].value, 1_01_00_11_10_21_20_31_30);
    }
}

/// A barrier in a ring: an object starts its next lap when it has heard from both neighbours about this one.
fn laps() -> Script {
    fn greet(context: &mut warpdevs_kernel::Context<Script>, lap: u64) {
        let (own, objects) = (context.id().get(), context.model().objects);
        [1, objects - 1]
            .into_iter()
            .for_each(|hop| context.send(ObjectId::new((own + hop) % objects), seconds(1), lap));
    }
    let mut model = Script::new(
        7,
        |context| greet(context, 0),
        |greetings, bag, context| {
            for lap in bag.iter() {
                // One count for even laps and one for odd: a neighbour is never more than a lap ahead.
                let shift = 32 * (lap % 2);
                *greetings += 1 << shift;
                if (*greetings >> shift) % 2 == 0 && *lap < 49 {
                    greet(context, lap + 1);
                }
            }
        },
    );
    model.needs_time_order = false;
    model
}

#[test]
fn notime_runs_a_model_that_synchronizes_itself_and_detects_its_end() {
    let model = laps();
    let expected = Simulation::new(&model).run().unwrap();
    for workers in [1, 2, 5] {
        let report = Simulation::new(&model).protocol(NoTime::default()).workers(workers).run().unwrap();
        assert_eq!((report.stop_reason, report.time), (StopReason::Exhausted, seconds(50)));
        assert_eq!(report.statistics.committed_events, 7 * 2 * 50);
        assert_eq!(report.digest, expected.digest);
    }
}

#[test]
fn notime_refuses_a_model_that_needs_time_order() {
    let error = Simulation::new(&Script::hopping(2, Time::ZERO)).protocol(NoTime::default()).run().unwrap_err();
    assert!(matches!(&error, Error::Refused { reason, .. } if reason.contains("time order")), "{error}");
}

#[test]
fn the_critical_path_is_the_longest_chain_of_causes() {
    // Each object runs two events in each of 50 laps, and no lap can overlap the one before.
    let path = Simulation::new(&laps()).critical_path().unwrap();
    assert_eq!((path.events(), path.length()), (700, 100));
    assert_eq!((path.speedup_bound(4), path.speedup_bound(64)), (4.0, 7.0));
}

#[test]
fn a_profile_shows_who_sends_to_whom() {
    let mut seen = Vec::new();
    let watch =
        |bag: warpdevs_kernel::Activity| seen.push((bag.object().get(), bag.targets().map(ObjectId::get).collect()));
    Simulation::new(&laps()).profile(4, watch).unwrap();
    assert_eq!(seen, [(0, vec![1, 6]), (1, vec![2, 0])]);
}
