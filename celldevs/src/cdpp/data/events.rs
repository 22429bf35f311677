//! The `.ev` file of external events.

use warpdevs_kernel::Time;

use super::value::{time, value};
use crate::{
    Value,
    cdpp::{Problems, text::Span},
};

pub(crate) struct Event<'t> {
    pub(crate) time: Time,
    pub(crate) port: Span<'t>,
    pub(crate) value: Value,
}

/// The triples *time port value*, in file order. After a malformed one, reading goes on at the next time.
pub(crate) fn events<'t>(file: Span<'t>, problems: &mut Problems) -> Vec<Event<'t>> {
    let is_time = |word: &Span<'_>| word.starts_with(|first: char| first.is_ascii_digit()) && word.contains(':');
    let mut words = file.words().peekable();
    if words.peek().is_none() {
        problems.push(file.warning("the file has no events"));
    }
    let mut events = Vec::new();
    while let Some(first) = words.next().filter(|_| !problems.is_full()) {
        let mut field = || words.next_if(|word| !is_time(word));
        let complete = match (time(first), field(), field()) {
            (Ok(time), Some(port), Some(word)) => value(word, problems).map(|value| Event { time, port, value }),
            (Ok(_), ..) => problems.check(Err(first.error("an event is a time, a port and a value"))),
            (Err(problem), ..) if first.starts_with(['%', '#']) => {
                problems.check(Err(problem.with_help("an events file has no comments")))
            }
            (Err(problem), ..) => problems.check(Err(problem)),
        };
        match complete {
            Some(event) => events.push(event),
            None => while words.next_if(|word| !is_time(word)).is_some() {},
        }
    }
    events
}
