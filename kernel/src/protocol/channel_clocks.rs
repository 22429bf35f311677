//! The promises that LPs make each other on their channels: Chandy, Misra and Bryant's null messages.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Channel, EventId, Gvt, GvtMessage, Links, Lp, Packet};
use crate::{Error, Fault, LpId, Model, Time, VirtualTime};

/// How often an LP answers a promise with a better one without having run an event, before it asks for GVT.
const ECHOES: u32 = 3;
/// If GVT then advances by no more than this many promises would have, the LP goes on to make as many in each round.
const MOST_ECHOES: u32 = 64;

/// At one virtual time, an LP that sends events works out its promises again only after this much work.
const SURVEY_PERIOD: Duration = Duration::from_micros(50);

/// The control message of a protocol with promises and GVT.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Control {
    /// No later event or anti-message on this channel is earlier.
    Promise(VirtualTime),
    Gvt(GvtMessage),
}

/// The clocks of one LP's channels. A channel's clock is a time before which no event will be sent on it any more.
pub(super) struct ChannelClocks {
    inputs: Vec<ChannelClock>,
    outputs: Vec<ChannelClock>,
    /// No event that has yet to arrive is earlier.
    safe: VirtualTime,
    /// A buffer for what can be promised on each output.
    promises: Vec<VirtualTime>,
    /// The LP's next time and safe time when it last worked out its promises.
    surveyed: (VirtualTime, VirtualTime),
    /// The LP works them out again when it gets here, which is half way to the nearest of them.
    renewal: VirtualTime,
    /// The bags that the LP has run since, and whether those have sent an event, which may have held a promise back.
    bags: usize,
    has_sent_events: bool,
    /// How often it has made promises since it last ran a bag, and how often it may.
    echoes: u32,
    allowed_echoes: u32,
    /// The safe time that the last round of GVT gave.
    globally_safe: VirtualTime,
}

#[derive(Clone, Copy)]
struct ChannelClock {
    peer: LpId,
    time: VirtualTime,
}

impl ChannelClocks {
    /// If the LP has no [`Lp::channels`], nothing is promised, and only [`Self::learn`] makes any event safe.
    pub(super) fn new<M: Model>(lp: &Lp<'_, M>) -> Self {
        let start = |channel: &Channel| ChannelClock { peer: channel.peer(), time: VirtualTime::ZERO };
        let hears_nobody = lp.channels().is_some_and(|channels| channels.inputs().is_empty());
        Self {
            inputs: lp.channels().into_iter().flat_map(|channels| channels.inputs()).map(start).collect(),
            outputs: lp.channels().into_iter().flat_map(|channels| channels.outputs()).map(start).collect(),
            safe: if hears_nobody { VirtualTime::NEVER } else { VirtualTime::ZERO },
            promises: Vec::new(),
            surveyed: (VirtualTime::ZERO, VirtualTime::ZERO),
            renewal: VirtualTime::ZERO,
            bags: 0,
            has_sent_events: false,
            echoes: 0,
            allowed_echoes: ECHOES,
            globally_safe: VirtualTime::ZERO,
        }
    }

    /// No event that has yet to arrive is earlier.
    pub(super) fn safe(&self) -> VirtualTime {
        self.safe
    }

    /// Takes the safe time that a round of GVT has found.
    ///
    /// If that only creeps, other LPs are at work, and an idle LP must keep passing promises on. Otherwise they would
    /// wait for a round of GVT at each step.
    pub(super) fn learn<M: Model>(&mut self, lp: &Lp<'_, M>, safe: VirtualTime) {
        let gain = safe.time() - std::mem::replace(&mut self.globally_safe, safe).time();
        if gain.nanos() > lp.transit_time().nanos().saturating_mul(MOST_ECHOES.into()) {
            self.allowed_echoes = ECHOES;
        } else if gain > Time::ZERO {
            (self.echoes, self.allowed_echoes) = (0, MOST_ECHOES);
        }
        self.raise_safe(safe);
    }

    fn raise_safe(&mut self, safe: VirtualTime) {
        self.safe = self.safe.max(safe);
    }

    /// Takes in all that has arrived. Events and anti-messages go to the LP's queue.
    #[inline]
    pub(super) fn receive<M: Model>(
        &mut self,
        lp: &mut Lp<'_, M>,
        links: &mut Links<M::Message, Control>,
        gvt: &mut Gvt<Control>,
    ) -> Result<(), Error> {
        while let Some((from, packet)) = links.receive() {
            gvt.count_received(from, &packet);
            match packet {
                Packet::Event(event) => lp.enqueue(event)?,
                Packet::Anti(id) => lp.cancel(id)?,
                Packet::Control(Control::Promise(time)) => self.accept(from, time),
                Packet::Control(Control::Gvt(message)) => gvt.accept(from, message),
            }
        }
        Ok(())
    }

    /// Takes a promise from the LP at the other end of an input.
    fn accept(&mut self, from: LpId, promise: VirtualTime) {
        // Only an input that holds the safe time back can raise it.
        if let Some(input) = place_of(&self.inputs, from)
            && std::mem::replace(&mut self.inputs[input].time, promise) <= self.safe
        {
            self.raise_safe(self.inputs.iter().map(|input| input.time).fold(VirtualTime::NEVER, Ord::min));
        }
    }

    /// Notes that an event is about to be sent to that LP. Returns what was promised to it, which the event must keep.
    #[inline]
    pub(super) fn note_event(&mut self, to: LpId) -> VirtualTime {
        self.has_sent_events = true;
        place_of(&self.outputs, to).map_or(VirtualTime::ZERO, |output| self.outputs[output].time)
    }

    /// Sends every promise that is better than the last on its channel, after a step that ran so many `bags`.
    /// `survey` works them out, as [`Lp::promises`] does.
    ///
    /// That takes a look at the pending events. So an LP that is not blocked does it only when it has sent
    /// events, or has used up half of the lead of a promise, for which the other end may soon wait.
    pub(super) fn promise<M: Model>(
        &mut self,
        lp: &mut Lp<'_, M>,
        links: &mut Links<M::Message, Control>,
        bags: usize,
        is_blocked: bool,
        survey: impl FnOnce(&mut Lp<'_, M>, VirtualTime, &mut Vec<VirtualTime>),
    ) {
        self.echoes = if bags > 0 { 0 } else { self.echoes };
        let next = lp.next_time();
        self.bags += bags;
        let is_due = (is_blocked || next >= self.renewal) && self.surveyed != (next, self.safe)
            || self.has_sent_events && self.bags >= lp.bags_in(SURVEY_PERIOD);
        if self.outputs.is_empty() || self.echoes > self.allowed_echoes || !is_due {
            return;
        }
        (self.bags, self.has_sent_events) = (0, false);
        survey(lp, self.safe, &mut self.promises);
        let (mut has_promised, mut nearest) = (false, VirtualTime::NEVER);
        for (output, &promise) in self.outputs.iter_mut().zip(&self.promises) {
            if promise > output.time {
                links.promise(output.peer, Control::Promise(promise));
                (output.time, has_promised) = (promise, true);
            }
            nearest = nearest.min(output.time);
        }
        let half_the_lead = Time::from_nanos((nearest.time() - next.time()).nanos() / 2);
        (self.surveyed, self.renewal) = ((next, self.safe), VirtualTime::new(next.time() + half_the_lead, 0));
        self.echoes += u32::from(has_promised);
    }

    /// Whether promises may only be crawling through a time with no events, which GVT would jump over.
    pub(super) fn is_crawling(&self) -> bool {
        self.echoes > ECHOES
    }
}

#[inline]
fn place_of(clocks: &[ChannelClock], peer: LpId) -> Option<usize> {
    clocks.binary_search_by_key(&peer, |clock| clock.peer).ok()
}

/// An event that was earlier than its LP had promised. The kernel checks the delay of every event, so it is a reaction
/// time that was false.
pub(super) struct BrokenPromise {
    pub(super) sent_at: VirtualTime,
    pub(super) event: EventId,
    pub(super) promise: VirtualTime,
}

impl BrokenPromise {
    #[cold]
    pub(super) fn into_error<M: Model>(self, lp: &Lp<'_, M>) -> Error {
        let Self { sent_at, event, promise } = self;
        let cause = format!(
            "broke its lookahead: at {sent_at} it sent {} an event for {}, but a reaction time of {} promised none before {promise}",
            lp.name(event.target()),
            event.time(),
            lp.lookahead().reaction(),
        );
        Fault::new(sent_at, lp.name(event.sender()), cause).into()
    }
}
