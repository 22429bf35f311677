//! A cellular telephone network, after Carothers, Fujimoto, Lin and England (1994).

use std::mem::replace;

use serde::{Deserialize, Serialize};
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
        Station { register: Vec::new(), vacancy: 0, busy: 0, refused: tally, dropped: tally, busy_channels }
    }

    fn name(&self, id: ObjectId) -> String {
        format!("cell ({}, {})", id.get() / self.side, id.get() % self.side)
    }

    fn links(&self, id: ObjectId) -> Option<impl IntoIterator<Item = Link>> {
        Some(torus::neighbours(id, self.side).map(|neighbour| Link::new(neighbour, TRAVEL)))
    }
}

/// What a portable does. The number is its place in the register of its cell's [`Station`].
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Action {
    Dial(u32),
    HangUp(u32),
    Leave(u32),
    Arrive { is_talking: bool },
}

/// An object of [`Pcs`]: the base station of one cell.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Station {
    register: Vec<Place>,
    /// The first vacant place in the register, or its length if there is none.
    vacancy: u32,
    busy: u32,
    refused: Tally,
    dropped: Tally,
    busy_channels: TimeWeighted,
}

/// A place in a register: the timer that starts or ends a portable's call, or the number of the next vacant place.
#[derive(Clone, Debug, Serialize, Deserialize)]
enum Place {
    Taken(Timer<Action>),
    Vacant(u32),
}

impl Object<Pcs> for Station {
    fn initialize(&mut self, context: &mut Context<Pcs>) {
        (0..context.model().portables).for_each(|_| self.admit(false, context));
    }

    #[inline(always)]
    fn execute(&mut self, bag: Bag<Action>, context: &mut Context<Pcs>) {
        let (model, now) = (context.model(), context.now().time());
        // A portable may leave in the very nanosecond in which its timer is due. The timer goes first.
        let has_left = |action: &&Action| matches!(action, Action::Leave(_));
        for &action in bag.iter().filter(|action| !has_left(action)).chain(bag.iter().filter(has_left)) {
            match action {
                Action::Dial(portable) => {
                    let is_talking = self.seize_channel(model);
                    self.refused.record(now, f64::from(!is_talking));
                    self.set_timer(portable, is_talking, context);
                }
                Action::HangUp(portable) => {
                    self.busy -= 1;
                    self.set_timer(portable, false, context);
                }
                Action::Leave(portable) => self.hand_over(portable, context),
                Action::Arrive { is_talking: false } => self.admit(false, context),
                Action::Arrive { is_talking: true } => {
                    let is_talking = self.seize_channel(model);
                    self.dropped.record(now, f64::from(!is_talking));
                    self.admit(is_talking, context);
                }
            }
        }
        self.busy_channels.set(now, self.busy.into());
    }

    fn count(&self, counters: &mut Counters) {
        counters.add_tally("refused", &self.refused);
        counters.add_tally("dropped", &self.dropped);
        counters.add_time_weighted("busy_channels", &self.busy_channels);
    }
}

impl Station {
    /// Takes a channel if one is free, and tells whether it was.
    fn seize_channel(&mut self, model: &Pcs) -> bool {
        let is_free = self.busy < model.channels;
        self.busy += u32::from(is_free);
        is_free
    }

    /// Gives a portable a place in the register, and schedules its departure.
    fn admit(&mut self, is_talking: bool, context: &mut Context<Pcs>) {
        let portable = self.vacancy;
        if let Some(&Place::Vacant(next)) = self.register.get(portable as usize) {
            self.vacancy = next;
        } else {
            self.vacancy += 1;
            self.register.push(Place::Vacant(self.vacancy));
        }
        self.set_timer(portable, is_talking, context);
        if context.model().stay != Time::NEVER {
            let stay = exponential(context.model().stay, context);
            context.send(context.id(), stay, Action::Leave(portable));
        }
    }

    /// Schedules the end of a portable's call, or its next call. Since the times are exponential, a portable that has
    /// just arrived can draw them anew.
    fn set_timer(&mut self, portable: u32, is_talking: bool, context: &mut Context<Pcs>) {
        let Pcs { call, idle, .. } = *context.model();
        let (mean, action) = if is_talking { (call, Action::HangUp(portable)) } else { (idle, Action::Dial(portable)) };
        let delay = exponential(mean, context);
        self.register[portable as usize] = Place::Taken(context.set_timer(delay, action));
    }

    /// Sends a portable, with its call if it has one, to a neighbouring cell.
    fn hand_over(&mut self, portable: u32, context: &mut Context<Pcs>) {
        let vacant = Place::Vacant(replace(&mut self.vacancy, portable));
        let Place::Taken(timer) = replace(&mut self.register[portable as usize], vacant) else {
            return context.fail("a portable left that was not registered");
        };
        let is_talking = matches!(timer.message(), Action::HangUp(_));
        context.cancel_timer(timer);
        self.busy -= u32::from(is_talking);
        let neighbour = torus::neighbours(context.id(), context.model().side)[context.random().below(4) as usize];
        context.send(neighbour, TRAVEL, Action::Arrive { is_talking });
    }
}

fn exponential(mean: Time, context: &mut Context<Pcs>) -> Time {
    Time::from_secs_f64(mean.as_secs_f64() * context.random().exponential())
}
