//! Local Time Warp, after Rajaei, Ayani and Thorelli: optimistic within a cluster of LPs, conservative between
//! clusters. It uses only public items of `warpdevs`.
//!
//! Each cluster has a virtual time of its own, the CVT: a GVT among its LPs, held back by what the other clusters have
//! promised. An event leaves its cluster only when the CVT has passed the bag that sent it, so a rollback never
//! spreads beyond one cluster. A GVT among all LPs carries the run over stretches with no lookahead, and ends it.

mod gateway;

use std::{num::NonZeroU32, ops::Range, time::Duration};

use serde::{Deserialize, Serialize};
use warpdevs::kernel::{
    Error, LpId, Model, Time, VirtualTime,
    protocol::{
        Cancellation, Gvt, GvtMessage, History, Links, Lp, Memory, OptionError, Packet, Process, Protocol, StateSaving,
        Step,
    },
};

use self::gateway::Gateway;

/// The protocol `local-timewarp`. Its option `cluster-size` defaults to the square root of the number of LPs.
#[derive(Clone, Copy, Debug, Default)]
pub struct LocalTimeWarp {
    cluster_size: Option<NonZeroU32>,
}

/// What its LPs tell each other.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Control {
    /// For the CVT.
    Cluster(GvtMessage),
    /// For the GVT.
    Global(GvtMessage),
    /// No later event on this link between two clusters is earlier.
    Promise(VirtualTime),
}

impl Protocol for LocalTimeWarp {
    type Control = Control;
    type Process<M: Model> = Member<M>;

    fn name(&self) -> &str {
        "local-timewarp"
    }

    fn start<M: Model>(&self, lp: &Lp<'_, M>) -> Member<M> {
        let size = self.cluster_size.map_or((lp.lps() - 1).isqrt() + 1, NonZeroU32::get);
        let first = lp.id().get() / size * size;
        let cluster = first..lp.lps().min(first.saturating_add(size));
        Member {
            history: History::new(lp, StateSaving::Undo, Cancellation::Aggressive),
            border: Border {
                gateway: Gateway::new(lp.lps(), &cluster),
                cluster_time: Gvt::among(cluster.clone(), lp.id(), Control::Cluster),
                global_time: Gvt::among(0..lp.lps(), lp.id(), Control::Global),
                cluster,
            },
            cvt: VirtualTime::ZERO,
            gvt: VirtualTime::ZERO,
        }
    }

    fn set(&mut self, key: &str, value: &str) -> Result<(), OptionError> {
        if key != "cluster-size" {
            return Err(OptionError::unknown(key, &["cluster-size"]));
        }
        self.cluster_size =
            Some(value.parse().map_err(|_| OptionError::invalid(key, value, "a number of LPs from 1"))?);
        Ok(())
    }
}

/// One LP of a cluster.
pub struct Member<M: Model> {
    history: History<M>,
    border: Border<M::Message>,
    cvt: VirtualTime,
    gvt: VirtualTime,
}

impl<M: Model> Process<M, Control> for Member<M> {
    fn step(&mut self, lp: &mut Lp<'_, M>, links: &mut Links<M::Message, Control>) -> Result<Step, Error> {
        self.border.receive(lp, links)?;
        let Self { history, border, .. } = self;
        if self.gvt >= lp.end() {
            history.undo_from(lp, lp.end(), |to, sent_at, packet| border.send(links, to, sent_at, packet))?;
            return Ok(Step::Done);
        }

        // Beyond a bound on optimism, only the bags at the CVT run.
        let limit = if lp.memory() == Memory::Ample { lp.bags_in(Duration::from_millis(1)).clamp(8, 2048) } else { 0 };
        let horizon = if history.uncommitted() < limit { VirtualTime::NEVER } else { self.cvt.after(Time::ZERO) };
        let budget = lp.bags_in(Duration::from_micros(16));
        let turns =
            history.speculate(lp, horizon, budget, |to, sent_at, packet| border.send(links, to, sent_at, packet))?;

        let (next, safe) = (history.next_time(lp), border.gateway.safe().max(self.gvt));
        // A round within the cluster helps only if the other clusters leave the CVT room to move.
        if safe > self.cvt && history.uncommitted() > limit / 2 {
            border.cluster_time.request();
        }
        if turns == 0 {
            border.global_time.request();
        }
        let cluster = border.cluster_time.advance(links, || next.min(safe), Time::ZERO);
        let global = border.global_time.advance(links, || next.min(border.gateway.earliest()), Time::ZERO);
        self.gvt = global.map_or(self.gvt, |estimate| estimate.gvt());
        let cvt = cluster.map_or(self.cvt, |estimate| estimate.gvt()).max(self.gvt);
        let has_advanced = cvt > self.cvt;
        if has_advanced {
            self.cvt = cvt;
            history.collect_fossils(lp, cvt);
            border.release(lp, links, cvt.min(lp.end()));
        }
        Ok(Step::worked_if(turns > 0 || global.is_some() || has_advanced))
    }
}

/// Where an LP's packets come and go.
struct Border<T> {
    cluster: Range<u32>,
    gateway: Gateway<T>,
    cluster_time: Gvt<Control>,
    global_time: Gvt<Control>,
}

impl<T> Border<T> {
    fn receive<M: Model<Message = T>>(
        &mut self,
        lp: &mut Lp<'_, M>,
        links: &mut Links<T, Control>,
    ) -> Result<(), Error> {
        while let Some((from, packet)) = links.receive() {
            self.global_time.count_received(from, &packet);
            if self.cluster.contains(&from.get()) {
                self.cluster_time.count_received(from, &packet);
            }
            match packet {
                Packet::Event(event) => lp.enqueue(event)?,
                Packet::Anti(id) => lp.cancel(id)?,
                Packet::Control(Control::Cluster(message)) => self.cluster_time.accept(from, message),
                Packet::Control(Control::Global(message)) => self.global_time.accept(from, message),
                Packet::Control(Control::Promise(time)) => self.gateway.hear(from, time),
            }
        }
        Ok(())
    }

    fn send(&mut self, links: &mut Links<T, Control>, to: LpId, sent_at: VirtualTime, packet: Packet<T, Control>) {
        match packet {
            Packet::Event(event) if !self.cluster.contains(&to.get()) => self.gateway.hold(to, sent_at, event),
            Packet::Anti(id) if !self.cluster.contains(&to.get()) => self.gateway.annihilate(sent_at, id),
            packet => {
                self.cluster_time.count_sent(links, to, &packet);
                self.global_time.send(links, to, packet);
            }
        }
    }

    /// Lets out the events that have committed, and promises that all others are a lookahead later.
    fn release<M: Model>(&mut self, lp: &Lp<'_, M>, links: &mut Links<T, Control>, committed: VirtualTime) {
        self.gateway.release(committed, |to, event| self.global_time.send(links, to, Packet::Event(event)));
        let send_delay = lp.lookahead().send_delay();
        // With no lookahead, promises would gain one round at a time. GVT does better.
        if send_delay > Time::ZERO {
            let outside = (0..lp.lps()).filter(|peer| !self.cluster.contains(peer));
            outside.for_each(|peer| links.promise(LpId::new(peer), Control::Promise(committed.after(send_delay))));
        }
    }
}
