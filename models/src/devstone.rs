//! Glinsky and Wainer's DEVStone: synthetic hierarchies that measure a DEVS simulator.

use std::{
    fmt::{self, Write},
    str::FromStr,
};

use serde::{Deserialize, Serialize};
use warpdevs_devs::{
    Atomic, Bag, Child, Context, Coupled, Destination, In, Network, NetworkBuilder, Out, Outputs, Port, Source, Time,
};

use crate::work;

const IN: In<u64> = In::new("in");
const IN2: In<u64> = In::new("in2");
const OUT: Out<u64> = Out::new("out");

/// How the atomic models of one level of a [`Devstone`] are coupled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DevstoneKind {
    /// Low interconnection: the input goes to each.
    Li,
    /// High input: as LI, and each feeds the next.
    Hi,
    /// High output: as HI from a second input, and each feeds a second output.
    Ho,
    /// A row that feeds the level below, and a triangle that feeds the row, so that events multiply with depth.
    HoMod,
}

impl DevstoneKind {
    /// Every kind.
    pub const ALL: &[Self] = &[Self::Li, Self::Hi, Self::Ho, Self::HoMod];

    fn has_second_input(self) -> bool {
        matches!(self, Self::Ho | Self::HoMod)
    }
}

impl fmt::Display for DevstoneKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["LI", "HI", "HO", "HOmod"][*self as usize])
    }
}

/// A name that is not that of a [`DevstoneKind`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{0}` is not a kind of DEVStone: the kinds are LI, HI, HO and HOmod")]
pub struct UnknownKind(String);

impl FromStr for DevstoneKind {
    type Err = UnknownKind;

    fn from_str(name: &str) -> Result<Self, UnknownKind> {
        let kind = Self::ALL.iter().copied().find(|kind| kind.to_string().eq_ignore_ascii_case(name));
        kind.ok_or_else(|| UnknownKind(name.to_owned()))
    }
}

/// `depth` coupled models, each within the last. The innermost holds one atomic model; each other one holds the next
/// level and `width - 1` atomic models (a row and a triangle of that side in HOmod). One input at time zero sets off
/// zero-delay rounds, and the run ends when they die out.
///
/// The defaults are HO, 200 by 200, with no work. A width or depth of 0 counts as 1.
#[derive(Clone, Debug)]
#[must_use]
pub struct Devstone {
    kind: DevstoneKind,
    width: u32,
    depth: u32,
    internal_work_ns: u32,
    external_work_ns: u32,
}

impl Default for Devstone {
    fn default() -> Self {
        Self { kind: DevstoneKind::Ho, width: 200, depth: 200, internal_work_ns: 0, external_work_ns: 0 }
    }
}

impl Devstone {
    /// How a level is coupled.
    pub fn kind(self, kind: DevstoneKind) -> Self {
        Self { kind, ..self }
    }

    /// The number of components of a level, the next level included.
    pub fn width(self, width: u32) -> Self {
        Self { width: width.max(1), ..self }
    }

    /// The number of levels.
    pub fn depth(self, depth: u32) -> Self {
        Self { depth: depth.max(1), ..self }
    }

    /// About how much real time each internal transition spends on arithmetic.
    pub fn internal_work_ns(self, nanos: u64) -> Self {
        Self { internal_work_ns: nanos.try_into().unwrap_or(u32::MAX), ..self }
    }

    /// About how much real time each external transition spends on arithmetic.
    pub fn external_work_ns(self, nanos: u64) -> Self {
        Self { external_work_ns: nanos.try_into().unwrap_or(u32::MAX), ..self }
    }

    /// The number of atomic models, to judge the size before building it.
    pub fn atomics(&self) -> u64 {
        let side = u64::from(self.width - 1);
        let per_level = if self.kind == DevstoneKind::HoMod { side + side * (side + 1) / 2 } else { side };
        per_level.saturating_mul((self.depth - 1).into()).saturating_add(1)
    }

    /// The model with its one input.
    pub fn network(&self) -> NetworkBuilder {
        let mut level = Level::new(self);
        let core = level.add_atomic(format_args!("core"));
        level.coupled.connect(level.input, core.input(IN));
        level.coupled.connect(core.output(OUT), level.output);
        let outermost = (1..self.depth).fold(level.coupled, |inner, _| Level::new(self).around(inner));

        let mut top = Coupled::new();
        let (input, devstone) = (top.input("in"), top.add("devstone", outermost));
        top.connect(input, devstone.input(IN));
        if self.kind.has_second_input() {
            top.connect(input, devstone.input(IN2));
        }
        let mut network = Network::builder(top);
        network.event(Time::ZERO, "in", 0_u64);
        network
    }
}

/// One coupled model while it is being built.
struct Level<'a> {
    devstone: &'a Devstone,
    coupled: Coupled,
    input: Source<u64>,
    /// What feeds the level's own atomic models: the second input if there is one.
    feed: Source<u64>,
    output: Destination<u64>,
    second_output: Option<Destination<u64>>,
    /// A buffer for the name of a component.
    name: String,
}

impl<'a> Level<'a> {
    fn new(devstone: &'a Devstone) -> Self {
        let mut coupled = Coupled::new();
        let (input, output) = (coupled.input("in"), coupled.output("out"));
        let feed = if devstone.kind.has_second_input() { coupled.input("in2") } else { input };
        let second_output = (devstone.kind == DevstoneKind::Ho).then(|| coupled.output("out2"));
        Self { devstone, coupled, input, feed, output, second_output, name: String::new() }
    }

    fn around(mut self, inner: Coupled) -> Coupled {
        let inner = self.coupled.add("inner", inner);
        self.coupled.connect(self.input, inner.input(IN));
        self.coupled.connect(inner.output(OUT), self.output);
        match self.devstone.kind {
            DevstoneKind::Li | DevstoneKind::Hi => self.add_row(),
            DevstoneKind::Ho => {
                self.coupled.connect(self.input, inner.input(IN2));
                self.add_row();
            }
            DevstoneKind::HoMod => self.add_triangle(inner),
        }
        self.coupled
    }

    fn add_row(&mut self) {
        let mut previous: Option<Child> = None;
        for column in 1..self.devstone.width {
            let atomic = self.add_atomic(format_args!("a{column}"));
            self.coupled.connect(self.feed, atomic.input(IN));
            if let Some(previous) = previous.replace(atomic).filter(|_| self.devstone.kind != DevstoneKind::Li) {
                self.coupled.connect(previous.output(OUT), atomic.input(IN));
            }
            if let Some(output) = self.second_output {
                self.coupled.connect(atomic.output(OUT), output);
            }
        }
    }

    /// Row 1 feeds the level below. Each model of row 2 feeds all of row 1. Each further row is one shorter, and each
    /// of its models feeds one of the row before. The input reaches all of row 1 and the first of each other row.
    fn add_triangle(&mut self, inner: Child) {
        let width = self.devstone.width;
        let mut above: Vec<Child> = Vec::new();
        for row in 1..=width {
            let columns = width - row.saturating_sub(1).max(1);
            let models: Vec<Child> =
                (1..=columns).map(|column| self.add_atomic(format_args!("a{row}_{column}"))).collect();
            for (column, model) in models.iter().enumerate() {
                if row == 1 || column == 0 {
                    self.coupled.connect(self.feed, model.input(IN));
                }
                match row {
                    1 => self.coupled.connect(model.output(OUT), inner.input(IN2)),
                    2 => above.iter().for_each(|first| self.coupled.connect(model.output(OUT), first.input(IN))),
                    _ => self.coupled.connect(model.output(OUT), above[column + 1].input(IN)),
                }
            }
            above = models;
        }
    }

    fn add_atomic(&mut self, name: fmt::Arguments<'_>) -> Child {
        let Devstone { internal_work_ns, external_work_ns, .. } = *self.devstone;
        self.name.clear();
        self.name.write_fmt(name).expect("a string takes any text");
        self.coupled.add(&self.name, Stone { received: 0, active: false, internal_work_ns, external_work_ns })
    }
}

/// Answers any bag at once with one value: the number of values that it has received so far.
#[derive(Clone, Serialize, Deserialize)]
struct Stone {
    received: u64,
    active: bool,
    internal_work_ns: u32,
    external_work_ns: u32,
}

impl Atomic for Stone {
    const PORTS: &[Port] = &[IN.port(), OUT.port()];

    #[inline]
    fn time_advance(&self) -> Time {
        if self.active { Time::ZERO } else { Time::NEVER }
    }

    #[inline]
    fn output(&self, outputs: &mut Outputs) {
        outputs.send(OUT, self.received);
    }

    #[inline]
    fn internal(&mut self, _: &mut Context) {
        work::spend(self.internal_work_ns.into());
        self.active = false;
    }

    #[inline]
    fn external(&mut self, _: Time, bag: &Bag, _: &mut Context) {
        work::spend(self.external_work_ns.into());
        self.received += bag.len() as u64;
        self.active = true;
    }
}
