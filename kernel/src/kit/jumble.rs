//! Random models that make any mistake in ordering show.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{
    Bag, Context, Journal, Lookahead, Model, Object, ObjectId, Random, Reversible, Time, VirtualTime, digest::mix,
};

const CHAIN: u32 = 2500;

/// A random model. Messages split their fuel among those that they cause, so it always ends.
#[derive(Clone, Debug)]
pub(super) struct Jumble {
    objects: u32,
    fuel: u32,
    fan_out: u32,
    /// Delays are the lookahead plus up to this many ticks. Few make many ties; none make only zero delays.
    spread: u32,
    lookahead: Lookahead,
    /// One event in this many fails for good; 0 for none.
    failure_odds: u64,
    /// Whether what an object does depends on the order of its events.
    is_ordered: bool,
    /// Whether events from one object must come in the order sent.
    pub(super) checks_fifo: bool,
}

impl Jumble {
    pub(super) fn draw(random: &mut Random, is_ordered: bool) -> Self {
        let mut pick = |choices: &[u32]| choices[random.below(choices.len() as u32) as usize];
        let send_delay = Time::from_nanos(pick(&[0, 0, 1, 7]).into());
        let reaction = Time::from_nanos(pick(&[0, 0, 0, 12]).into());
        let model = Self {
            objects: pick(&[1, 2, 3, 5, 8, 13, 21]),
            fuel: pick(&[0, 4, 12, 12, 30]),
            fan_out: pick(&[1, 2, 4]),
            spread: pick(&[0, 1, 3, 20, 1_000_000]),
            lookahead: Lookahead::new(send_delay).with_reaction(reaction),
            failure_odds: if is_ordered { pick(&[0, 0, 0, 0, 0, 60]).into() } else { 0 },
            is_ordered,
            checks_fifo: false,
        };
        if random.below(64) > 0 {
            return model;
        }
        // Zero-delay chains thousands long, which keep GVT at time zero.
        Self { objects: 3, fuel: CHAIN, fan_out: 1, spread: 0, lookahead: Lookahead::NONE, failure_odds: 0, ..model }
    }

    /// Whether it has thousands of rounds, each of which may cost every LP a round of GVT.
    pub(super) fn is_long(&self) -> bool {
        self.fuel == CHAIN
    }

    /// About when its events end.
    pub(super) fn span(&self) -> u32 {
        (self.spread / 2 + self.lookahead.reaction().nanos() as u32).saturating_mul(self.fuel)
    }

    /// When each object is armed by its neighbour. It checks one round later.
    fn arming_time(&self) -> Time {
        self.lookahead.send_delay() + Time::from_nanos(self.spread.into()) + Time::TICK
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum Message {
    Hop {
        value: u64,
        fuel: u32,
    },
    /// A trap that only springs on a speculative path: `Check` fails unless `Arm` came first, as in time order it does.
    Prepare,
    Arm,
    Check,
}

/// An event as its object saw it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Seen {
    sender: ObjectId,
    message: Message,
    /// Its place in its bag, from 1, and the size of the bag.
    place: (usize, usize),
}

impl fmt::Display for Seen {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{:?} from object {}, number {} in a bag of {}",
            self.message, self.sender, self.place.0, self.place.1
        )
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Node {
    hash: u64,
    is_armed: bool,
    /// Some nodes keep undo records, and the others are copied.
    #[serde(skip)]
    journal: Option<Journal<(u64, bool)>>,
    /// For the FIFO check: how many events it has sent, and the number of the latest from each sender.
    #[serde(skip)]
    sent: u64,
    #[serde(skip)]
    heard: Vec<u64>,
}

impl Model for Jumble {
    type Object = Node;
    /// With the sender's count, if FIFO is checked.
    type Message = (Message, u64);
    type Output = Seen;

    fn objects(&self) -> u32 {
        self.objects
    }

    fn build(&self, id: ObjectId) -> Node {
        let heard = vec![0; if self.checks_fifo { self.objects as usize } else { 0 }];
        Node { journal: (id.get() % 3 == 1).then(Journal::default), heard, ..Node::default() }
    }

    fn lookahead(&self, _id: ObjectId) -> Lookahead {
        self.lookahead
    }

    fn needs_time_order(&self) -> bool {
        self.is_ordered
    }
}

impl Object<Jumble> for Node {
    fn initialize(&mut self, context: &mut Context<Jumble>) {
        let (model, own, value) = (context.model(), context.id(), context.random().below(u32::MAX).into());
        self.scatter(value, model.fuel, false, context);
        if model.is_ordered && model.fuel > 0 {
            context.send(own, Time::ZERO, (Message::Prepare, 0));
            context.send_at(own, VirtualTime::new(model.arming_time(), 1), (Message::Check, 0));
        }
    }

    fn execute(&mut self, bag: Bag<(Message, u64)>, context: &mut Context<Jumble>) {
        let (model, own) = (context.model(), context.id());
        self.journal.iter_mut().for_each(|journal| journal.push((self.hash, self.is_armed)));
        for (place, (sender, &(message, count))) in (1..).zip(bag.with_senders()) {
            context.output(Seen { sender, message, place: if model.is_ordered { (place, bag.len()) } else { (1, 1) } });
            if model.checks_fifo && std::mem::replace(&mut self.heard[sender.index()], count) > count {
                context.fail(format!("an event from object {sender} was overtaken by a later one"));
            }
            match message {
                Message::Hop { value, fuel } => {
                    self.hash = if model.is_ordered { mix(self.hash ^ value) } else { self.hash.wrapping_add(value) };
                    let value = if model.is_ordered { self.hash ^ u64::from(context.random().below(4)) } else { value };
                    if self.hash.checked_rem(model.failure_odds) == Some(0) {
                        context.fail("drew the short straw");
                    }
                    self.scatter(value, fuel, sender != own, context);
                }
                Message::Prepare => {
                    let neighbour = ObjectId::new((own.get() + 1) % model.objects);
                    context.send(neighbour, model.arming_time(), (Message::Arm, 0));
                }
                Message::Arm => self.is_armed = true,
                Message::Check if own.get() % 2 == 0 => assert!(self.is_armed, "an event ran before its cause"),
                Message::Check if !self.is_armed => context.fail("an event ran before its cause"),
                Message::Check => {}
            }
        }
    }

    fn reversible(&mut self) -> Option<&mut dyn Reversible> {
        self.journal.is_some().then_some(self)
    }
}

impl Node {
    fn scatter(&mut self, value: u64, fuel: u32, is_reaction: bool, context: &mut Context<Jumble>) {
        let (model, own) = (context.model(), context.id());
        let mut random = Random::new(value, own.get().into());
        let must_wait = is_reaction && model.lookahead.reaction() > model.lookahead.send_delay();
        let children = (1 + random.below(model.fan_out)).min(fuel);
        for _ in 0..children {
            let other = ObjectId::new(random.below(model.objects));
            let (target, least) = match other {
                _ if must_wait => (own, model.lookahead.reaction()),
                _ if other == own => (own, Time::ZERO),
                _ => (other, model.lookahead.send_delay()),
            };
            let delay = least + Time::from_nanos(random.below(model.spread + 1).into());
            let hop = Message::Hop { value: random.below(u32::MAX).into(), fuel: (fuel - 1) / children };
            self.sent += u64::from(model.checks_fifo);
            context.send(target, delay, (hop, self.sent));
        }
    }
}

impl Reversible for Node {
    fn begin(&mut self) {
        self.journal.iter_mut().for_each(Journal::begin);
    }

    fn undo(&mut self) {
        for before in self.journal.iter_mut().flat_map(Journal::undo) {
            (self.hash, self.is_armed) = before;
        }
    }

    fn forget(&mut self) {
        self.journal.iter_mut().for_each(Journal::forget);
    }
}
