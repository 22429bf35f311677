//! One leg of a run: when it ends, and what it hands to the next.

use std::{
    any::Any,
    sync::OnceLock,
    time::{Duration, Instant},
};

use parking_lot::Mutex;

use crate::{Statistics, Time, VirtualTime};

/// A part of a run on a fixed number of LPs. See [`Auto::run`](crate::Auto::run).
pub struct Leg {
    lps: u32,
    /// When the first leg began.
    started: Instant,
    pilot: Mutex<Box<dyn Pilot>>,
    /// The events that earlier legs have processed, and how many of those they have undone.
    effort_before: (u64, u64),
    protocol: OnceLock<String>,
    inherited: Mutex<Option<Handover>>,
    /// The LPs of the next leg, once the pilot has asked for a change.
    next_lps: OnceLock<u32>,
    bequeathed: Mutex<Option<Handover>>,
}

/// The state of all LPs at the end of a tick.
pub(crate) struct Handover {
    pub(crate) time: Time,
    /// What each LP has left. Only the run knows the type.
    pub(crate) parts: Vec<Box<dyn Any + Send>>,
}

/// Decides when a leg ends.
pub(crate) trait Pilot: Send {
    /// Hears how far a leg on `lps` LPs has come. To end it, returns the number of LPs for the next.
    fn steer(&mut self, lps: u32, reading: Reading) -> Option<u32>;
}

/// How far a run has come.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    /// The real time since the run began.
    pub(crate) wall: Duration,
    /// The work that has committed, in a unit that is the same in every leg.
    pub(crate) work: u64,
}

impl Leg {
    /// The number of LPs that it is to run on.
    pub fn lps(&self) -> u32 {
        self.lps
    }

    pub(crate) fn first(lps: u32, pilot: Box<dyn Pilot>) -> Self {
        let (protocol, inherited, next_lps, bequeathed) = Default::default();
        let (started, pilot) = (Instant::now(), Mutex::new(pilot));
        Self { lps, started, pilot, effort_before: (0, 0), protocol, inherited, next_lps, bequeathed }
    }

    /// The leg that follows, if this one has handed over. `so_far` counts the work of all legs up to here.
    pub(super) fn next(self, so_far: &Statistics) -> Option<Self> {
        let (lps, handover) = (self.next_lps.into_inner()?, self.bequeathed.into_inner()?);
        Some(Self {
            started: self.started,
            effort_before: (so_far.processed_events, so_far.undone_events),
            inherited: Mutex::new(Some(handover)),
            ..Self::first(lps, self.pilot.into_inner())
        })
    }

    pub(super) fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub(super) fn protocol(&self) -> String {
        self.protocol.get().cloned().unwrap_or_default()
    }

    pub(crate) fn note_protocol(&self, name: &str) {
        self.protocol.get_or_init(|| name.to_owned());
    }

    pub(crate) fn effort_before(&self) -> (u64, u64) {
        self.effort_before
    }

    /// Hears of the run's progress, and tells whether the leg should end. It says so only once.
    ///
    /// The kernel events of a layered model depend on its grouping, so its work is measured in simulated time.
    pub(crate) fn is_due_to_end(&self, is_layered: bool, frontier: VirtualTime, events: u64) -> bool {
        let reading = Reading { wall: self.elapsed(), work: if is_layered { frontier.time().nanos() } else { events } };
        !self.is_ending()
            && self.pilot.lock().steer(self.lps, reading).is_some_and(|lps| self.next_lps.set(lps).is_ok())
    }

    pub(crate) fn is_ending(&self) -> bool {
        self.next_lps.get().is_some()
    }

    /// Takes what the leg before has left, unless this is the first.
    pub(crate) fn inherit(&self) -> Option<Handover> {
        self.inherited.lock().take()
    }

    /// Leaves one LP's state at the end of `time` to the next leg.
    pub(crate) fn bequeath(&self, time: Time, part: Box<dyn Any + Send>) {
        self.bequeathed.lock().get_or_insert_with(|| Handover { time, parts: Vec::new() }).parts.push(part);
    }
}
