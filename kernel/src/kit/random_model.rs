//! Random models that make any mistake in ordering show.

use std::{
    fmt,
    sync::atomic::{AtomicU64, Ordering},
};

use serde::{Deserialize, Serialize};

use super::topology::{LONGEST_EXTRA, Topology};
use crate::{
    Bag, Context, Journal, Link, Lookahead, Model, Object, ObjectId, Random, Restriction, Reversible, Time, Timer,
    VirtualTime, digest::mix,
};

/// The length of the longest zero-delay chains.
const CHAIN: u32 = 2500;

/// A random model. Messages split their fuel among those that they cause, so it always ends.
#[derive(Debug)]
pub(super) struct RandomModel {
    objects: u32,
    fuel: u32,
    fan_out: u32,
    /// Delays are the lookahead plus up to this many ticks. Few make many ties; none make only zero delays.
    spread: u32,
    lookahead: Lookahead,
    topology: Topology,
    /// Whether objects cancel and move their events to themselves.
    has_timers: bool,
    /// The first objects cannot be undone. Each counts its bags here too, where no rollback reaches.
    irreversible: Vec<AtomicU64>,
    /// One event in this many fails for good, and none if it is 0.
    failure_odds: u64,
    /// Whether what an object does depends on the order of its events.
    is_ordered: bool,
    /// Whether events from one object must come in the order sent.
    pub(super) checks_fifo: bool,
}

impl RandomModel {
    pub(super) fn draw(random: &mut Random, is_ordered: bool) -> Self {
        let mut pick = |choices: &[u32]| choices[random.below(choices.len() as u32) as usize];
        let send_delay = Time::from_nanos(pick(&[0, 0, 1, 7]).into());
        let reaction = Time::from_nanos(pick(&[0, 0, 0, 12]).into());
        let objects = pick(&[1, 2, 3, 5, 8, 13, 21]);
        let model = Self {
            objects,
            fuel: pick(&[0, 4, 12, 12, 30]),
            fan_out: pick(&[1, 2, 4]),
            spread: pick(&[0, 1, 3, 20, 1_000_000]),
            lookahead: Lookahead::new(send_delay).with_reaction(reaction),
            failure_odds: if is_ordered { pick(&[0, 0, 0, 0, 0, 60]).into() } else { 0 },
            has_timers: is_ordered && pick(&[0, 1]) == 1,
            irreversible: (0..pick(&[0, 0, 0, 0, 1, 2])).map(|_| AtomicU64::new(0)).collect(),
            topology: Topology::draw(random, objects, send_delay),
            is_ordered,
            checks_fifo: false,
        };
        if random.below(64) > 0 {
            return model;
        }
        // Zero-delay chains thousands long, which keep GVT at time zero.
        let (lookahead, topology) = (Lookahead::NONE, Topology::undeclared(3));
        Self {
            irreversible: Vec::new(),
            objects: 3,
            fuel: CHAIN,
            fan_out: 1,
            spread: 0,
            lookahead,
            topology,
            failure_odds: 0,
            ..model
        }
    }

    /// Whether it has thousands of rounds, each of which may cost every LP a round of GVT.
    pub(super) fn is_long(&self) -> bool {
        self.fuel == CHAIN
    }

    /// About when its events end.
    pub(super) fn span(&self) -> u32 {
        (self.spread / 2 + self.lookahead.reaction().nanos() as u32).saturating_mul(self.fuel)
    }

    /// When each object is armed by its predecessor. It checks one round later.
    fn arming_time(&self) -> Time {
        self.lookahead.send_delay() + Time::from_nanos(self.spread.into()) + LONGEST_EXTRA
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
    /// The bags that it has run, if it is irreversible. A protocol without time order makes more of them.
    #[serde(skip)]
    bags: u64,
    timer: Option<Timer<(Message, u64)>>,
    /// Some nodes keep undo records, and the others are copied.
    #[serde(skip)]
    journal: Option<Journal<Before>>,
    /// For the FIFO check: how many events it has sent, and the number of the latest from each sender.
    #[serde(skip)]
    sent: u64,
    #[serde(skip)]
    received: Vec<u64>,
}

/// What a bag may change of a node.
type Before = (u64, bool, Option<Timer<(Message, u64)>>);

impl Model for RandomModel {
    type Object = Node;
    /// With the sender's count, if FIFO is checked.
    type Message = (Message, u64);
    type Output = Seen;

    fn objects(&self) -> u32 {
        self.objects
    }

    fn build(&self, id: ObjectId) -> Node {
        self.irreversible.get(id.index()).inspect(|bags| bags.store(0, Ordering::Relaxed));
        let received = vec![0; if self.checks_fifo { self.objects as usize } else { 0 }];
        Node { journal: (id.get() % 3 == 1).then(Journal::default), received, ..Node::default() }
    }

    fn lookahead(&self, _id: ObjectId) -> Lookahead {
        self.lookahead
    }

    fn links(&self, id: ObjectId) -> Option<impl IntoIterator<Item = Link>> {
        self.topology.links(id).map(|links| links.iter().copied())
    }

    fn restriction(&self, id: ObjectId) -> Option<Restriction> {
        (id.index() < self.irreversible.len()).then_some(Restriction::Irreversible)
    }

    fn needs_time_order(&self) -> bool {
        self.is_ordered
    }
}

impl Object<RandomModel> for Node {
    fn initialize(&mut self, context: &mut Context<RandomModel>) {
        let (model, own, value) = (context.model(), context.id(), context.random().below(u32::MAX).into());
        self.scatter(value, model.fuel, false, context);
        if model.is_ordered && model.fuel > 0 {
            context.send(own, Time::ZERO, (Message::Prepare, 0));
            if model.topology.has_predecessor(own) {
                context.send_at(own, VirtualTime::new(model.arming_time(), 1), (Message::Check, 0));
            }
        }
    }

    fn execute(&mut self, bag: Bag<(Message, u64)>, context: &mut Context<RandomModel>) {
        let (model, own) = (context.model(), context.id());
        self.journal.iter_mut().for_each(|journal| journal.push((self.hash, self.is_armed, self.timer.clone())));
        if let Some(bags) = model.irreversible.get(own.index()) {
            assert_eq!(bags.fetch_add(1, Ordering::Relaxed), self.bags, "an irreversible object was undone");
            self.bags += 1;
        }
        for (place, (sender, &(message, count))) in (1..).zip(bag.with_senders()) {
            context.output(Seen { sender, message, place: if model.is_ordered { (place, bag.len()) } else { (1, 1) } });
            if model.checks_fifo && std::mem::replace(&mut self.received[sender.index()], count) > count {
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
                    if let Some(successor) = model.topology.successor(own) {
                        context.send(successor, model.arming_time(), (Message::Arm, 0));
                    }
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
    fn scatter(&mut self, value: u64, fuel: u32, is_reaction: bool, context: &mut Context<RandomModel>) {
        let (model, own) = (context.model(), context.id());
        let mut random = Random::new(value, own.get().into());
        let must_wait = is_reaction && model.lookahead.reaction() > model.lookahead.send_delay();
        let children = (1 + random.below(model.fan_out)).min(fuel);
        for _ in 0..children {
            let link = match must_wait {
                true => Link::new(own, model.lookahead.reaction()),
                false => model.topology.pick(&mut random, own, model.lookahead.send_delay()),
            };
            let delay = link.delay() + Time::from_nanos(random.below(model.spread + 1).into());
            let hop = Message::Hop { value: random.below(u32::MAX).into(), fuel: (fuel - 1) / children };
            self.sent += u64::from(model.checks_fifo);
            if model.has_timers && link.target() == own {
                self.use_timer(random.below(6), delay, hop, context);
            } else {
                context.send(link.target(), delay, (hop, self.sent));
            }
        }
    }

    /// Sets a timer, and by `choice` first cancels the last one, once or twice, or moves that one instead.
    fn use_timer(&mut self, choice: u32, delay: Time, hop: Message, context: &mut Context<RandomModel>) {
        match (choice, &mut self.timer) {
            (0, Some(timer)) if timer.time() > context.now() => return context.move_timer(timer, delay),
            (1 | 2, Some(timer)) => (0..choice).for_each(|_| context.cancel_timer(timer.clone())),
            _ => {}
        }
        self.timer = Some(context.set_timer(delay, (hop, 0)));
    }
}

impl Reversible for Node {
    fn begin(&mut self) {
        self.journal.iter_mut().for_each(Journal::begin);
    }

    fn undo(&mut self) {
        for before in self.journal.iter_mut().flat_map(Journal::undo) {
            (self.hash, self.is_armed, self.timer) = before;
        }
    }

    fn forget(&mut self) {
        self.journal.iter_mut().for_each(Journal::forget);
    }
}
