//! One LP, one queue: the oracle.

use std::time::Duration;

use super::{Links, Lp, Process, Protocol, Step};
use crate::{Error, Model, VirtualTime};

/// Runs every event in time order on one LP. It is the oracle of all other protocols, and the baseline of speedups.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sequential;

impl Protocol for Sequential {
    type Control = ();
    type Process<M: Model> = Self;

    fn name(&self) -> &str {
        "sequential"
    }

    fn start<M: Model>(&self, _lp: &Lp<'_, M>) -> Self {
        Self
    }

    fn objection(&self, lps: u32) -> Option<String> {
        (lps > 1).then(|| format!("it runs on one worker, not on {lps}"))
    }
}

impl<M: Model> Process<M, ()> for Sequential {
    fn step(&mut self, lp: &mut Lp<'_, M>, _links: &mut Links<M::Message, ()>) -> Result<Step, Error> {
        let budget = lp.bags_in(Duration::from_micros(100));
        lp.execute(VirtualTime::NEVER, budget, |_, _, _| unreachable!("there is no other LP"))?;
        let next = lp.next_time();
        lp.commit(next);
        Ok(if next < lp.end() { Step::Worked } else { Step::Done })
    }
}
