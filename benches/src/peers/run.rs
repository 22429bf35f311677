//! A run: one program on one workload.

use std::fmt;

use super::workload::{Cells, Devstone, Flow, Phold, Real, Workload};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Run {
    Warpdevs(Setup),
    /// Two copies at once. Its time is the mean of theirs.
    Pair(Setup),
    /// A run of `warpdevs`, made by the released build.
    Released(Box<Run>),
    /// `warpdevs partition` into four parts, by the multilevel method.
    Multilevel(Flow),
    /// Two seconds of the `qos` model by the wall clock.
    RealTime,
    /// `warpdevs compare` on two simulated LPs under this protocol. Its time is the one that it predicts.
    Prediction(Phold, &'static str),
    PholdFloor(Phold),
    HeatFloor {
        side: u32,
        steps: u32,
    },
    /// Writes as many bytes as the log of this run has.
    LogFloor(Setup),
    /// ROOT-Sim runs on two threads.
    RootSim(Phold),
    /// ROSS runs on two ranks.
    Ross(Phold, RossProtocol),
    Xdevs(Devstone),
    Cdpp(Cells),
    Icarus(Real),
    Adevs {
        queues: Real,
        side: u32,
        until: u32,
    },
    Warped2Sandpile(Real),
    /// Its delays are Poisson's, so it runs other events than ours, and only the rates can be compared.
    Warped2Pcs,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum RossProtocol {
    Conservative,
    Optimistic,
}

/// How `warpdevs run` is called.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Setup {
    pub(super) workload: Workload,
    pub(super) protocol: String,
    pub(super) lps: Lps,
    pub(super) feature: Option<Feature>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Lps {
    Threads(usize),
    Ranks(usize),
    /// The run chooses its own workers and protocol.
    Auto,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Feature {
    /// A log of these kinds of message, or of the default kinds.
    Log(Option<&'static str>),
    /// A log in the counting run alone, since only a log shows what CD++ did.
    CountChanges,
    CheckpointEvery(u32),
    Partition(&'static str),
    /// Its time is the `wall_seconds` that it reports.
    OwnClock,
}

impl Setup {
    pub(super) fn new(workload: impl Into<Workload>, protocol: &str, lps: Lps) -> Self {
        Self { workload: workload.into(), protocol: protocol.to_owned(), lps, feature: None }
    }

    pub(super) fn with(self, feature: Feature) -> Self {
        Self { feature: Some(feature), ..self }
    }
}

impl From<Setup> for Run {
    fn from(setup: Setup) -> Self {
        Self::Warpdevs(setup)
    }
}

impl Run {
    /// The workload that this run simulates, if it simulates.
    pub(super) fn workload(&self) -> Option<Workload> {
        match *self {
            Self::Warpdevs(Setup { workload, .. }) | Self::Pair(Setup { workload, .. }) => Some(workload),
            Self::Released(ref run) => run.workload(),
            Self::Icarus(real) | Self::Adevs { queues: real, .. } | Self::Warped2Sandpile(real) => {
                Some(Workload::Real(real))
            }
            Self::PholdFloor(phold) | Self::RootSim(phold) | Self::Ross(phold, _) => Some(phold.into()),
            Self::HeatFloor { side, steps } => Some(Cells::Waves { side, steps }.into()),
            Self::Xdevs(devstone) => Some(Workload::Devstone(devstone)),
            Self::Cdpp(cells) => Some(cells.into()),
            Self::Multilevel(_) | Self::RealTime | Self::Prediction(..) | Self::LogFloor(_) | Self::Warped2Pcs => None,
        }
    }

    pub(super) fn is_slow_peer(&self) -> bool {
        matches!(
            self,
            Self::RootSim(_)
                | Self::Ross(..)
                | Self::Cdpp(_)
                | Self::Icarus(_)
                | Self::Warped2Sandpile(_)
                | Self::Warped2Pcs
        )
    }

    /// The run whose command line and evidence this one shares.
    pub(super) fn original(&self) -> Self {
        match self {
            Self::Pair(setup) => Self::Warpdevs(setup.clone()),
            Self::Released(run) => run.original(),
            run => run.clone(),
        }
    }
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(workload) = self.workload().filter(|_| !matches!(self, Self::Released(_))) {
            write!(f, "{workload}: ")?;
        }
        match self {
            Self::Warpdevs(setup) => setup.fmt(f),
            Self::Pair(setup) => write!(f, "{setup}, two copies at once"),
            Self::Released(run) => write!(f, "{run}, released"),
            Self::Multilevel(flow) => write!(f, "flow grid of {}: multilevel partition", flow.size),
            Self::RealTime => f.write_str("qos, until 2: in real time"),
            Self::Prediction(phold, protocol) => write!(f, "{}: {protocol}, 2 LPs, predicted", Workload::from(*phold)),
            Self::PholdFloor(_) | Self::HeatFloor { .. } => f.write_str("floor"),
            Self::LogFloor(setup) => write!(f, "{}: only the bytes of {setup}", setup.workload),
            Self::RootSim(_) => f.write_str("ROOT-Sim, 2 threads"),
            Self::Ross(_, RossProtocol::Conservative) => f.write_str("ROSS conservative, 2 ranks"),
            Self::Ross(_, RossProtocol::Optimistic) => f.write_str("ROSS optimistic, 2 ranks"),
            Self::Xdevs(_) => f.write_str("xdevs.rs"),
            Self::Cdpp(_) => f.write_str("CD++"),
            Self::Icarus(_) => f.write_str("Icarus Verilog"),
            Self::Adevs { .. } => f.write_str("adevs"),
            Self::Warped2Sandpile(_) => f.write_str("WARPED2, sequential"),
            Self::Warped2Pcs => f.write_str("its own `pcs`, until 500: WARPED2, sequential"),
        }
    }
}

impl fmt::Display for Setup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.protocol)?;
        match self.lps {
            Lps::Threads(1) | Lps::Auto => {}
            Lps::Threads(threads) => write!(f, ", {threads} threads")?,
            Lps::Ranks(ranks) => write!(f, ", {ranks} ranks")?,
        }
        match self.feature {
            None => Ok(()),
            Some(Feature::OwnClock) => f.write_str(", by its own clock"),
            Some(Feature::Log(None)) => f.write_str(", with -l"),
            Some(Feature::Log(Some(kinds))) => write!(f, ", with -l -L{kinds}"),
            Some(Feature::CountChanges) => f.write_str(", changes counted"),
            Some(Feature::CheckpointEvery(seconds)) => write!(f, ", a checkpoint every {seconds}"),
            Some(Feature::Partition(method)) => write!(f, ", {method} partition"),
        }
    }
}
