//! Parallel DEVS as it is defined, on names and with no shortcut: the oracle for both simulators.

use warpdevs_devs::{Atomic, Time};

use crate::random_model::{Description, INPUTS, Mixer, OUTPUTS, UNTIL};

/// The lines of every value at every port and of every transition, in no particular order.
pub(crate) fn trace(description: &Description) -> Vec<String> {
    let mut models: Vec<_> =
        description.atomics.iter().map(|(path, seed)| (path, Mixer::new(*seed), Time::ZERO)).collect();
    let next = |(_, mixer, last): &(_, Mixer, Time)| *last + mixer.time_advance();
    let mut lines: Vec<_> = models.iter().map(|model| format!("0 s #0 {} Initial {}", model.0, next(model))).collect();
    let mut events = description.events.clone();
    let mut previous = None;
    loop {
        let now = models.iter().map(next).chain(events.iter().map(|event| event.0)).min().unwrap_or(Time::NEVER);
        if now > UNTIL {
            return lines;
        }
        let round = previous.filter(|&(time, _)| time == now).map_or(0, |(_, round)| round + 1);
        previous = Some((now, round));

        let mut passages = Vec::new();
        for (_, port, value) in events.extract_if(.., |event| event.0 == now) {
            follow(description, format!("top:{port}"), value, &mut passages);
        }
        for (path, mixer, _) in models.iter().filter(|model| next(model) == now) {
            for (port, value) in mixer.values() {
                follow(description, format!("{path}:{}", OUTPUTS[port]), value, &mut passages);
            }
        }
        lines.extend(passages.iter().map(|(port, value)| format!("{now} #{round} {port} {value}")));

        for model in &mut models {
            let mut bag = Vec::new();
            for (index, name) in INPUTS.iter().map(|name| format!("{}:{name}", model.0)).enumerate() {
                bag.extend(passages.iter().filter(|(port, _)| *port == name).map(|&(_, value)| (index, value)));
            }
            let imminent = next(model) == now;
            let (kind, elapsed) = match (imminent, bag.is_empty()) {
                (false, true) => continue,
                (true, true) => ("Internal", None),
                (true, false) => ("Confluent", None),
                (false, false) => ("External", Some(now - model.2)),
            };
            model.1.change(now, imminent, elapsed, bag);
            model.2 = now;
            lines.push(format!("{now} #{round} {} {kind} {}", model.0, next(model)));
        }
    }
}

fn follow(description: &Description, port: String, value: u64, passages: &mut Vec<(String, u64)>) {
    for (_, to) in description.couplings.iter().filter(|(from, _)| *from == port) {
        follow(description, to.clone(), value, passages);
    }
    passages.push((port, value));
}
