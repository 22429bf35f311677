//! What is simulated, whoever simulates it.

use std::{fmt, ops::RangeInclusive};

use super::work::Unit;

/// Each object starts `events` events. An event schedules one more, a mean of one second later.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Phold {
    pub(super) objects: u32,
    pub(super) events: u32,
    pub(super) remote: f64,
    pub(super) lookahead: f64,
    pub(super) work_ns: u32,
    pub(super) until: u32,
}

impl Phold {
    pub(super) const SPARSE: Self =
        Self { objects: 8192, events: 1, remote: 0.25, lookahead: 0.1, work_ns: 0, until: 1000 };
    pub(super) const TIGHT: Self =
        Self { objects: 1024, events: 16, remote: 0.9, lookahead: 0.001, work_ns: 0, until: 500 };
    pub(super) const LARGE: Self = Self { objects: 65536, events: 16, until: 10, ..Self::SPARSE };
    pub(super) const WORKING: Self = Self { work_ns: 1000, until: 250, ..Self::SPARSE };

    /// Each chain of events is a renewal process with mean 1 and deviation 1 - lookahead.
    fn mean_events(self) -> f64 {
        let per_chain = f64::from(self.until) + ((1.0 - self.lookahead).powi(2) - 1.0) / 2.0;
        f64::from(self.objects) * f64::from(self.events) * per_chain.max(0.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Devstone {
    pub(super) kind: &'static str,
    pub(super) width: u32,
    pub(super) depth: u32,
}

/// A model in CD++'s language. A step is one second.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cells {
    Heat {
        side: u32,
        steps: u32,
    },
    /// Heat from a smooth start, in which no cell comes to rest. So it makes as many updates as the floor.
    Waves {
        side: u32,
        steps: u32,
    },
    Front {
        side: u32,
    },
    /// The name of a folder in the user's folder of real models.
    Real(&'static str),
}

/// The grid of the built-in `flow` model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Flow {
    pub(super) size: u32,
    pub(super) work_ns: u32,
    pub(super) until: u32,
}

/// A realistic workload, by the arguments that `warpdevs run` takes for it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Real {
    pub(super) arguments: &'static str,
    /// What a peer counts too, and its key in `--stats`.
    pub(super) counted: Option<(Unit, &'static str)>,
}

impl Real {
    pub(super) fn new(arguments: &'static str) -> Self {
        Self { arguments, counted: None }
    }

    pub(super) fn counting(arguments: &'static str, unit: Unit, key: &'static str) -> Self {
        Self { arguments, counted: Some((unit, key)) }
    }

    pub(super) fn model(self) -> &'static str {
        self.arguments.split(' ').next().unwrap_or_default()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Workload {
    Phold(Phold),
    Devstone(Devstone),
    Cells(Cells),
    Flow(Flow),
    Real(Real),
}

impl Workload {
    /// What a complete run must count, where the workload alone tells. This exposes a run that stops early even
    /// when no other program runs the same workload.
    pub(super) fn expected(self) -> Option<(Unit, RangeInclusive<f64>)> {
        match self {
            Self::Phold(phold) if phold.until > 0 => {
                Some((Unit::Events, 0.99 * phold.mean_events()..=1.01 * phold.mean_events()))
            }
            // Where the first values vary fast they level out to within the tolerance in about twenty steps, and those
            // cells then sleep.
            Self::Cells(Cells::Heat { side, steps }) => Some(updates(side, steps.min(20), steps)),
            Self::Cells(Cells::Waves { side, steps }) => Some(updates(side, steps, steps)),
            // A cell is evaluated at the start, and while the front is next to it or on it.
            Self::Cells(Cells::Front { side }) => {
                let cells = f64::from(side).powi(2);
                Some((Unit::CellUpdates, 2.0 * cells..=5.0 * cells))
            }
            _ => None,
        }
    }
}

/// A simulator also evaluates each cell at the start and at the inclusive end.
fn updates(side: u32, least_steps: u32, steps: u32) -> (Unit, RangeInclusive<f64>) {
    let cells = f64::from(side).powi(2);
    (Unit::CellUpdates, 0.99 * cells * f64::from(least_steps)..=cells * f64::from(steps + 2))
}

impl From<Phold> for Workload {
    fn from(phold: Phold) -> Self {
        Self::Phold(phold)
    }
}

impl From<Cells> for Workload {
    fn from(cells: Cells) -> Self {
        Self::Cells(cells)
    }
}

impl fmt::Display for Workload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Phold(Phold { objects, events, remote, lookahead, work_ns, until }) => {
                write!(f, "PHOLD {objects}x{events}, remote {remote}, lookahead {lookahead}, until {until}")?;
                if work_ns > 0 { write!(f, ", {work_ns} ns of work") } else { Ok(()) }
            }
            Self::Devstone(Devstone { kind, width, depth }) => write!(f, "DEVStone {kind} {width}x{depth}"),
            Self::Cells(Cells::Heat { side, steps }) => write!(f, "heat {side}x{side}, until {steps}"),
            Self::Cells(Cells::Waves { side, steps }) => write!(f, "smooth heat {side}x{side}, until {steps}"),
            Self::Cells(Cells::Front { side }) => write!(f, "front {side}x{side}"),
            Self::Cells(Cells::Real(name)) => f.write_str(name),
            Self::Real(real) => write!(f, "`{}`", real.arguments),
            Self::Flow(Flow { size, work_ns, until }) => {
                write!(f, "flow grid of {size}, until {until}, {work_ns} ns of work")
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_expected_events_admit_the_floors_counts_and_not_a_step_less() {
        for (phold, counted) in [(Phold::SPARSE, 8_191_280.0), (Phold::LARGE, 10_388_590.0)] {
            let (_, range) = Workload::from(phold).expected().unwrap();
            assert!(range.contains(&counted));
            assert!(!range.contains(&(0.9 * counted)));
        }
    }
}
