//! What lookahead a model has, and which of its parts limit it.

use warpdevs_devs::{AtomicId, Network};
use warpdevs_kernel::{ObjectId, Time};

use crate::{catalogue::KernelModel, units::grouped};

/// A longer list of the limiting parts is cut short.
const MOST_NAMES: usize = 4;

/// The lines about a DEVS model. A component that passes nothing on from one atomic model to another limits nothing.
pub(super) fn of_network(network: &Network) -> Vec<(&'static str, String)> {
    let reaction = |id: AtomicId| {
        let atomic = network.atomic(id);
        // To a modeller, all the tiles of a cell space are one part.
        (atomic.parent().filter(|_| atomic.is_tile()).unwrap_or(atomic).id(), atomic.reaction())
    };
    let mut parts: Vec<_> = network.relays().map(reaction).collect();
    parts.dedup();
    describe(parts.into_iter(), "the least time from an input to an output that it causes", |id| {
        network.component(id).path()
    })
}

/// The lines about a kernel model.
pub(super) fn of_objects(model: &dyn KernelModel) -> Vec<(&'static str, String)> {
    let objects = (0..model.objects()).map(ObjectId::new);
    describe(objects.map(|id| (id, model.least_delay(id))), "the least delay of an event to another object", |id| {
        model.name(id)
    })
}

fn describe<Id>(
    parts: impl Iterator<Item = (Id, Time)> + Clone,
    meaning: &str,
    name: impl Fn(Id) -> String,
) -> Vec<(&'static str, String)> {
    let times = || parts.clone().map(|(_, time)| time);
    let least = times().min().unwrap_or(Time::NEVER);
    let mut lines = vec![("lookahead", format!("{}, {meaning}", span(least)))];
    if least == Time::NEVER {
        return lines;
    }
    let limiting = || parts.clone().filter(|&(_, time)| time == least);
    let names: Vec<String> = limiting().take(MOST_NAMES).map(|(id, _)| name(id)).collect();
    let mut text = names.join(", ");
    if let more @ 1.. = limiting().count() - names.len() {
        text += &format!(" and {} more", grouped(more as u64));
    }
    if let Some(next) = times().filter(|&time| time > least).min() {
        text += &format!("; that of the rest is {}", span(next));
    }
    lines.push(("limited by", text));
    lines
}

pub(super) fn span(time: Time) -> String {
    if time == Time::NEVER { "unbounded".to_owned() } else { time.to_string() }
}
