//! A cellular telephone network, after Carothers, Fujimoto, Lin and England (1994).

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use warpdevs_kernel::{
    Bag, Context, Counters, Link, Model, Object, ObjectId, Time, Timer,
    statistics::{Tally, TimeWeighted},
};

use crate::torus;

/// The time that a portable takes from one cell to the next.
const TRAVEL: Time = Time::from_secs(1);

/// A personal communication service: portable telephones that make calls and move among the cells of a torus.
///
/// A call needs one of its cell's channels. A new call that finds none is *refused*, and one that finds none after a
/// move is *dropped*. The means of the tallies `refused` and `dropped` are the shares of such calls, and
/// `busy_channels` is a time-weighted mean over all cells.
#[derive(Clone, Debug)]
#[must_use]
pub struct Pcs {
    side: u32,
    channels: u32,
    portables: u32,
    idle: Time,
    call: Time,
    stay: Time,
    warm_up: Time,
}

impl Default for Pcs {
    fn default() -> Self {
        let [idle, call, stay] = [200, 50, 100].map(Time::from_secs);
        Self { side: 100, channels: 15, portables: 50, idle, call, stay, warm_up: Time::ZERO }
    }
}

impl Pcs {
    /// The number of cells along each side, which is kept between 1 and 65,535.
    pub fn side(self, side: u32) -> Self {
        Self { side: side.clamp(1, torus::LONGEST_SIDE), ..self }
    }

    /// The number of channels in each cell.
    pub fn channels(self, channels: u32) -> Self {
        Self { channels, ..self }
    }

    /// The number of portables that each cell starts with. All of them are idle then.
    pub fn portables(self, portables: u32) -> Self {
        Self { portables, ..self }
    }

    /// The mean time from the end or the refusal of a call to the next call. Like the next two it is exponential.
    pub fn idle(self, idle: Time) -> Self {
        Self { idle, ..self }
    }

    /// The mean length of a call.
    pub fn call(self, call: Time) -> Self {
        Self { call, ..self }
    }

    /// The mean time that a portable stays in a cell. With [`Time::NEVER`] it does not move.
    pub fn stay(self, stay: Time) -> Self {
        Self { stay, ..self }
    }

    /// The time before which the statistics record nothing.
    pub fn warm_up(self, warm_up: Time) -> Self {
        Self { warm_up, ..self }
    }
}

impl Model for Pcs {
    type Object = Station;
    type Message = Action;
    type Output = ();

    fn objects(&self) -> u32 {
        self.side * self.side
    }

    fn build(&self, _id: ObjectId) -> Station {
        let (tally, busy_channels) = (Tally::after(self.warm_up), TimeWeighted::after(self.warm_up));
        Station { calls: Vec::new(), released: SmallVec::new(), refused: tally, dropped: tally, busy_channels }
    }

    fn name(&self, id: ObjectId) -> String {
        format!("cell ({}, {})", id.get() / self.side, id.get() % self.side)
    }

    fn links(&self, id: ObjectId) -> Option<impl IntoIterator<Item = Link>> {
        Some(torus::neighbours(id, self.side).map(|neighbour| Link::new(neighbour, TRAVEL)))
    }
}

/// What a portable does. One that is talking is known by the number of its channel.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Action {
    Dial,
    Leave,
    HangUp(u32),
    HandOver(u32),
    Arrive { is_talking: bool },
}

/// An object of [`Pcs`]: the base station of one cell.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Station {
    /// The call on each channel that has ever been used.
    calls: Vec<Option<Call>>,
    /// Those of them that are free again.
    released: SmallVec<[u32; 16]>,
    refused: Tally,
    dropped: Tally,
    busy_channels: TimeWeighted,
}

/// A call leaves its channel when the first of two timers is due, and the other is then cancelled.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Call {
    hang_up: Timer<Action>,
    hand_over: Option<Timer<Action>>,
}

impl Object<Pcs> for Station {
    fn initialize(&mut self, context: &mut Context<Pcs>) {
        (0..context.model().portables).for_each(|_| stand_by(context));
    }

    #[inline(always)]
    fn execute(&mut self, bag: Bag<Action>, context: &mut Context<Pcs>) {
        let now = context.now().time();
        for &action in bag.iter() {
            match action {
                Action::Dial => {
                    let is_connected = self.connect(context);
                    self.refused.record(now, f64::from(!is_connected));
                }
                Action::Arrive { is_talking: true } => {
                    let is_connected = self.connect(context);
                    self.dropped.record(now, f64::from(!is_connected));
                }
                Action::Arrive { is_talking: false } => stand_by(context),
                Action::Leave => travel(false, context),
                Action::HangUp(channel) | Action::HandOver(channel) => {
                    // If both timers of a call are due at once, the second finds it gone.
                    if self.release(channel, context) {
                        if matches!(action, Action::HangUp(_)) { stand_by(context) } else { travel(true, context) }
                    }
                }
            }
        }
        self.busy_channels.set(now, self.busy().into());
    }

    fn count(&self, counters: &mut Counters) {
        counters.add_tally("refused", &self.refused);
        counters.add_tally("dropped", &self.dropped);
        counters.add_time_weighted("busy_channels", &self.busy_channels);
    }
}

impl Station {
    fn busy(&self) -> u32 {
        (self.calls.len() - self.released.len()) as u32
    }

    /// Puts a call on a free channel, and tells whether there was one. Otherwise the portable stands by.
    fn connect(&mut self, context: &mut Context<Pcs>) -> bool {
        if self.busy() == context.model().channels {
            stand_by(context);
            return false;
        }
        let channel = self.released.pop().unwrap_or_else(|| {
            self.calls.push(None);
            self.calls.len() as u32 - 1
        });
        let (length, stay) = (exponential(context.model().call, context), exponential(context.model().stay, context));
        let hang_up = context.set_timer(length, Action::HangUp(channel));
        let hand_over = (stay < Time::NEVER).then(|| context.set_timer(stay, Action::HandOver(channel)));
        self.calls[channel as usize] = Some(Call { hang_up, hand_over });
        true
    }

    /// Takes the call off a channel, and tells whether there was one.
    fn release(&mut self, channel: u32, context: &mut Context<Pcs>) -> bool {
        let Some(Call { hang_up, hand_over }) = self.calls[channel as usize].take() else { return false };
        [Some(hang_up), hand_over].into_iter().flatten().for_each(|timer| context.cancel_timer(timer));
        self.released.push(channel);
        true
    }
}

/// A portable without a call is nothing but its next event: it dials or leaves, whichever comes first.
#[inline]
fn stand_by(context: &mut Context<Pcs>) {
    let (idle, stay) = (exponential(context.model().idle, context), exponential(context.model().stay, context));
    if idle.min(stay) < Time::NEVER {
        context.send(context.id(), idle.min(stay), if idle <= stay { Action::Dial } else { Action::Leave });
    }
}

#[inline]
fn travel(is_talking: bool, context: &mut Context<Pcs>) {
    let neighbour = torus::neighbours(context.id(), context.model().side)[context.random().below(4) as usize];
    context.send(neighbour, TRAVEL, Action::Arrive { is_talking });
}

/// Exponential times have no memory, so a portable can draw its times anew whenever it has done something.
#[inline(always)]
fn exponential(mean: Time, context: &mut Context<Pcs>) -> Time {
    if mean == Time::NEVER { mean } else { Time::from_secs_f64(mean.as_secs_f64() * context.random().exponential()) }
}
