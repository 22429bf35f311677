//! Running a model step by step.

use warpdevs_devs::{Coupled, Flaw, Network, Random, StepError, Stepper, Time, Topic, Value};

use crate::{
    atomics::{Relay, Script, secs},
    random_model::{UNTIL, describe},
    runs::{Run, line},
};

#[test]
fn injected_inputs_give_the_trace_of_external_events() {
    let mut injected = 0;
    for seed in 0..100 {
        let [(description, with_events), (_, network)] = [true, false].map(|events| {
            let (description, mut builder) = describe(Random::new(seed, 0), events);
            builder.listen(Topic::Inputs).listen(Topic::Transitions);
            (description, builder.build().unwrap())
        });

        let (mut stepper, mut events, mut lines) = (Stepper::new(&network, 0), description.events, Vec::new());
        let mut now = Time::ZERO;
        while now <= UNTIL {
            for (_, port, value) in events.extract_if(.., |event| event.0 == now) {
                stepper.inject(port, Value::new(value)).unwrap();
                injected += 1;
            }
            let mut records = Vec::new();
            stepper.step(now, &mut records).unwrap();
            lines.extend(records.iter().map(|record| line(&network, now, record)));
            now = events.iter().map(|event| event.0).fold(stepper.next_time(), Time::min);
        }
        assert_eq!(
            lines,
            Run { until: UNTIL, ..Run::sequential(&with_events) }.go().lines(&with_events),
            "model {seed}"
        );
    }
    assert!(injected > 50);
}

#[test]
fn a_stepper_refuses_bad_inputs_and_times_and_stays_failed() {
    let mut top = Coupled::new();
    top.input::<u64>("in");
    top.add("script", Script::new(&[(2, &[1])]));
    top.add("echo", Relay::default());
    top.link("out@script", "in@echo");
    top.link("out@echo", "in@echo");
    let network = Network::new(top).unwrap();
    let (mut stepper, records) = (Stepper::new(&network, 0).round_limit(5), &mut Vec::new());

    assert!(matches!(stepper.inject("on", Value::new(1_u64)), Err(Flaw::UnknownPort { .. })));
    assert!(matches!(stepper.inject("in", Value::new(1.0)), Err(Flaw::WrongType { .. })));
    assert_eq!(stepper.step(secs(3), records), Err(StepError::OutOfOrder(secs(3))));
    assert_eq!(stepper.step(secs(1), records), Ok(()));
    assert_eq!(stepper.step(secs(0), records), Err(StepError::OutOfOrder(secs(0))));
    let error = stepper.step(secs(2), records).unwrap_err();
    assert_eq!(error.to_string(), "top.echo at 2 s: a zero-delay loop went past the limit of 5 rounds");
    assert_eq!(stepper.step(secs(2), records), Err(error));
}
