//! The six-state controller: is the drop rate low or high, and for how long has it been so?

use serde::{Deserialize, Serialize};
use warpdevs_celldevs::Value;
use warpdevs_devs::{Atomic, Bag, Context, In, Out, Outputs, Port, Time};

use super::{amounts, red::Thresholds};

const DROP_RATE: In<Value> = In::new("drop_rate");
const POLICY: In<Value> = In::new("policy");
const STATE: Out<Value> = Out::new("state");
const COMMAND: Out<Thresholds> = Out::new("command");

/// The paper's DRth, Tth1 and Tth2. Invariant: `transient <= sustained`.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Policy {
    drop_rate: f64,
    transient: Time,
    sustained: Time,
}

impl Default for Policy {
    fn default() -> Self {
        Self { drop_rate: 0.05, transient: Time::from_secs(1), sustained: Time::from_secs(3) }
    }
}

impl Policy {
    /// Reads the parameters from `[drop rate, seconds, seconds]`.
    fn read(value: &Value) -> Option<Self> {
        let [drop_rate, transient, sustained] = amounts(value)?;
        let (transient, sustained) = (Time::try_from_secs_f64(transient)?, Time::try_from_secs_f64(sustained)?);
        (drop_rate <= 1.0 && transient <= sustained).then_some(Self { drop_rate, transient, sustained })
    }
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Level {
    Low,
    High,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
enum Persistence {
    Instantaneous,
    Transient,
    Sustained,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
struct State(Level, Persistence);

impl State {
    /// The paper's number: 1 to 3 for a low drop rate, 4 to 6 for a high one.
    fn number(self) -> u8 {
        1 + 3 * self.0 as u8 + self.1 as u8
    }

    /// The longer packets are dropped, the more room bursts get, at the cost of delay. It is taken back only after a
    /// lasting calm, since the calm may be its doing.
    fn command(self) -> Option<Thresholds> {
        match self {
            Self(Level::Low, Persistence::Instantaneous | Persistence::Transient) => None,
            Self(Level::Low, Persistence::Sustained) => Some(Thresholds::NARROW),
            Self(Level::High, Persistence::Instantaneous) => Some(Thresholds::NARROW.times(2.0)),
            Self(Level::High, Persistence::Transient) => Some(Thresholds::NARROW.times(4.0)),
            Self(Level::High, Persistence::Sustained) => Some(Thresholds::NARROW.times(16.0)),
        }
    }
}

/// Announces each state as it enters it, the first at time zero.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Controller {
    policy: Policy,
    drop_rate: f64,
    level: Level,
    /// The paper's T: how long the level had held at the last transition.
    held: Time,
    announced: Option<State>,
}

impl Controller {
    pub(super) fn new(policy: Policy) -> Self {
        Self { policy, drop_rate: 0.0, level: Level::Low, held: Time::ZERO, announced: None }
    }

    fn state_after(&self, span: Time) -> State {
        let persistence = match self.held + span {
            held if held < self.policy.transient => Persistence::Instantaneous,
            held if held < self.policy.sustained => Persistence::Transient,
            _ => Persistence::Sustained,
        };
        State(self.level, persistence)
    }
}

impl Atomic for Controller {
    const PORTS: &[Port] = &[DROP_RATE.port(), POLICY.port(), STATE.port(), COMMAND.port()];

    fn time_advance(&self) -> Time {
        let threshold = match self.state_after(Time::ZERO) {
            state if self.announced != Some(state) => return Time::ZERO,
            State(_, Persistence::Instantaneous) => self.policy.transient,
            State(_, Persistence::Transient) => self.policy.sustained,
            State(_, Persistence::Sustained) => Time::NEVER,
        };
        if threshold == Time::NEVER { Time::NEVER } else { threshold - self.held }
    }

    fn output(&self, outputs: &mut Outputs) {
        let state = self.state_after(self.time_advance());
        outputs.send(STATE, f64::from(state.number()).into());
        if let Some(command) = state.command() {
            outputs.send(COMMAND, command);
        }
    }

    fn internal(&mut self, _: &mut Context) {
        self.held = self.held + self.time_advance();
        self.announced = Some(self.state_after(Time::ZERO));
    }

    fn external(&mut self, elapsed: Time, bag: &Bag, context: &mut Context) {
        for value in bag.get(POLICY) {
            match Policy::read(value) {
                Some(policy) => self.policy = policy,
                None => context.warn(format_args!(
                    "{value} is ignored: a policy is [drop rate, T1, T2], with a rate from 0 to 1 and 0 <= T1 <= T2"
                )),
            }
        }
        self.drop_rate = bag.get(DROP_RATE).filter_map(Value::number).last().unwrap_or(self.drop_rate);
        let level = if self.drop_rate > self.policy.drop_rate { Level::High } else { Level::Low };
        self.held = if level == self.level { self.held + elapsed } else { Time::ZERO };
        self.level = level;
    }
}
