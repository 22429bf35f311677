//! Timing a DEVS model: on threads up to the machine's cores, and by prediction beyond them.

use std::fmt;

use warpdevs_devs::{Flat, Hierarchical, MessageKind, Network, Sorting};
use warpdevs_kernel::{
    Digest, Model, Partition, Report, Simulation, Time,
    protocol::{Conservative, NoTime, Protocol, Sequential, TimeWarp, Window},
    transport::Simulated,
};

use super::Fallible;

/// The machine, and how much of its time to take.
pub(super) struct Lab {
    pub(super) cores: u32,
    pub(super) runs: u32,
    pub(super) is_quick: bool,
}

impl Lab {
    pub(super) fn size<T>(&self, full: T, quick: T) -> T {
        if self.is_quick { quick } else { full }
    }
}

/// A simulator and a protocol.
#[derive(Clone, Copy)]
pub(super) enum Way {
    /// The hierarchical simulator under `notime`, as in Parallel CD++. The others are flat.
    Central(Sorting),
    Sequential,
    Conservative,
    TimeWarp,
    Window,
}

pub(super) struct Timing {
    pub(super) seconds: f64,
    pub(super) is_predicted: bool,
    pub(super) report: Report,
}

impl Timing {
    /// The messages between simulators and coordinators: those between LPs, and all.
    pub(super) fn messages(&self) -> (u64, u64) {
        let count = |is_remote| {
            MessageKind::ALL.iter().filter_map(|kind| self.report.counters.get(kind.counter(is_remote))).sum::<u64>()
        };
        (count(true), count(true) + count(false))
    }

    pub(super) fn speedup_over(&self, baseline: &Self) -> Figure {
        Figure { value: baseline.seconds / self.seconds, decimals: 2, is_predicted: self.is_predicted }
    }

    pub(super) fn time(&self) -> Figure {
        Figure { value: self.seconds, decimals: 3, is_predicted: self.is_predicted }
    }
}

/// A time or a speedup. It shows with a dagger if it is predicted.
#[derive(Clone, Copy)]
pub(super) struct Figure {
    pub(super) value: f64,
    decimals: usize,
    pub(super) is_predicted: bool,
}

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.*}{}", self.decimals, self.value, if self.is_predicted { "†" } else { "" })
    }
}

/// One model and stop time, with the digest that every run of them must give.
pub(super) struct Rig<'a> {
    lab: &'a Lab,
    network: &'a Network,
    until: Time,
    digest: Digest,
}

impl<'a> Rig<'a> {
    pub(super) fn new(lab: &'a Lab, network: &'a Network, until: Time) -> Fallible<Self> {
        let digest = Simulation::new(&Flat::new(network, 1)).until(until).run()?.digest;
        Ok(Self { lab, network, until, digest })
    }

    pub(super) fn sequential(&self) -> Fallible<Timing> {
        self.time(Way::Sequential, &self.network.default_partition(1))
    }

    pub(super) fn time(&self, way: Way, partition: &Partition) -> Fallible<Timing> {
        let (flat, lps) = (|| Flat::with_partition(self.network, partition), partition.lps());
        let timing = match way {
            Way::Central(sorting) => self.under(
                NoTime::default(),
                &Hierarchical::with_partition(self.network, partition).sorting(sorting),
                lps,
            ),
            Way::Sequential => self.under(Sequential, &flat(), lps),
            Way::Conservative => self.under(Conservative::default(), &flat(), lps),
            Way::TimeWarp => self.under(TimeWarp::default(), &flat(), lps),
            Way::Window => self.under(Window::default(), &flat(), lps),
        }?;
        match timing.report.digest {
            digest if digest == self.digest => Ok(timing),
            digest => Err(format!("a run on {lps} LPs gives the digest {digest}, not {}", self.digest).into()),
        }
    }

    fn under<M: Model>(&self, protocol: impl Protocol + Clone, model: &M, lps: u32) -> Fallible<Timing> {
        let run = || Simulation::new(model).until(self.until).protocol(protocol.clone());
        if lps <= self.lab.cores {
            let mut reports = (0..self.lab.runs).map(|_| run().workers(lps).run()).collect::<Result<Vec<_>, _>>()?;
            reports.sort_by_key(|report| report.wall_time);
            let report = reports.swap_remove(reports.len() / 2);
            return Ok(Timing { seconds: report.wall_time.as_secs_f64(), is_predicted: false, report });
        }
        // The kernel's events are those between blocks or processors, so their cost must come from this very layout.
        let alone = Simulation::new(model).until(self.until);
        let alone = if model.needs_time_order() { alone.run() } else { run().run() }?;
        let event_cost = alone.wall_time.div_f64(alone.statistics.committed_events.max(1) as f64);
        let report = run().transport(Simulated::new(lps).event_cost(event_cost)).run()?;
        Ok(Timing { seconds: report.transport_time.as_secs_f64(), is_predicted: true, report })
    }
}
