//! What lookahead a model has, and which of its parts limit it.

use warpdevs_devs::{ComponentRef, Network};
use warpdevs_kernel::{ObjectId, Time};

use crate::{catalogue::KernelModel, units::grouped};

/// A longer list of the limiting parts is cut short.
const MOST_PARTS: usize = 4;

/// The lines about a DEVS model: one for the whole, and one for each type of atomic model that limits it.
pub(super) fn of_network(network: &Network) -> Vec<(&'static str, String)> {
    let limits = network.limiting_atomics();
    let least = limits.iter().map(|(atomic, _)| atomic.reaction()).min().unwrap_or(Time::NEVER);
    let whole = ("lookahead", format!("{}, the least time from an input to an output that it causes", span(least)));
    let labels = ["limited by"].into_iter().chain(std::iter::repeat(""));
    let parts = limits.iter().take(MOST_PARTS).map(|&(atomic, count)| promise(atomic, count as u64 - 1));
    [whole].into_iter().chain(labels.zip(parts)).collect()
}

/// What an atomic model promises, which stands for so many `others` of its type.
fn promise(atomic: ComponentRef<'_>, others: u64) -> String {
    let name = match atomic.parent().filter(|_| atomic.is_tile()) {
        Some(space) => space.path(),
        None if others == 0 => atomic.path(),
        None => format!("{} and {} more of its type", atomic.path(), grouped(others)),
    };
    match (atomic.lookahead(), atomic.reaction()) {
        (Time::ZERO, Time::ZERO) => format!("{name}: no lookahead or reaction time is declared"),
        (Time::ZERO, reaction) => format!("{name}: reaction time {}", span(reaction)),
        (lookahead, _) => format!("{name}: lookahead {}", span(lookahead)),
    }
}

/// The lines about a kernel model.
pub(super) fn of_objects(model: &dyn KernelModel) -> Vec<(&'static str, String)> {
    let delays = || (0..model.objects()).map(ObjectId::new).map(|id| (id, model.least_delay(id)));
    let least = delays().map(|(_, delay)| delay).min().unwrap_or(Time::NEVER);
    let whole = ("lookahead", format!("{}, the least delay of an event to another object", span(least)));
    if least == Time::NEVER {
        return vec![whole];
    }
    let mut limiting = delays().filter(|&(_, delay)| delay == least);
    let mut text = limiting.by_ref().take(MOST_PARTS).map(|(id, _)| model.name(id)).collect::<Vec<_>>().join(", ");
    if let more @ 1.. = limiting.count() {
        text += &format!(" and {} more", grouped(more as u64));
    }
    if let Some(next) = delays().map(|(_, delay)| delay).filter(|&delay| delay > least).min() {
        text += &format!("; that of the rest is {}", span(next));
    }
    vec![whole, ("limited by", text)]
}

pub(super) fn span(time: Time) -> String {
    if time == Time::NEVER { "unbounded".to_owned() } else { time.to_string() }
}
