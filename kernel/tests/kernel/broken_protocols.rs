//! The kit must catch protocols that are broken on purpose.

use warpdevs_kernel::{
    Error, Model, Time, VirtualTime,
    kit::Kit,
    protocol::{Cancellation, Gvt, GvtMessage, History, Links, Lp, Packet, Process, Protocol, StateSaving, Step},
};

#[derive(Clone, Copy, PartialEq)]
enum Flaw {
    None,
    LosesAnAntiMessage,
    CommitsPastGvt,
    ForgetsMessagesInTransit,
    IgnoresAPromise,
    SplitsABag,
    StopsEarly,
    NeverStops,
    FallsAsleep,
}

impl Flaw {
    fn is_optimistic(self) -> bool {
        matches!(self, Self::LosesAnAntiMessage | Self::CommitsPastGvt | Self::ForgetsMessagesInTransit)
    }
}

/// A plain Time Warp or a plain window protocol, with one flaw.
struct Broken {
    flaw: Flaw,
    is_optimistic: bool,
}

struct BrokenProcess<M: Model> {
    flaw: Flaw,
    history: Option<History<M>>,
    gvt: Gvt,
    horizon: VirtualTime,
    anti_messages: u32,
}

impl Protocol for Broken {
    type Control = GvtMessage;
    type Process<M: Model> = BrokenProcess<M>;

    fn name(&self) -> &str {
        "broken"
    }

    fn start<M: Model>(&self, lp: &Lp<'_, M>) -> BrokenProcess<M> {
        BrokenProcess {
            flaw: self.flaw,
            history: self.is_optimistic.then(|| History::new(lp, StateSaving::Undo, Cancellation::Aggressive)),
            gvt: Gvt::new(lp),
            horizon: VirtualTime::ZERO,
            anti_messages: 0,
        }
    }
}

impl<M: Model> Process<M, GvtMessage> for BrokenProcess<M> {
    fn step(&mut self, lp: &mut Lp<'_, M>, links: &mut Links<M::Message, GvtMessage>) -> Result<Step, Error> {
        if self.flaw == Flaw::ForgetsMessagesInTransit {
            while let Some((from, packet)) = links.receive() {
                match packet {
                    Packet::Event(event) => lp.enqueue(event)?,
                    Packet::Anti(id) => lp.cancel(id)?,
                    Packet::Control(message) => self.gvt.accept(from, message),
                }
            }
        }
        self.gvt.receive(lp, links)?;
        if self.history.is_some() { self.speculate(lp, links) } else { self.run_window(lp, links) }
    }
}

impl<M: Model> BrokenProcess<M> {
    fn speculate(&mut self, lp: &mut Lp<'_, M>, links: &mut Links<M::Message, GvtMessage>) -> Result<Step, Error> {
        let Self { flaw, history: Some(history), gvt, anti_messages, .. } = self else { unreachable!() };
        let budget = if history.uncommitted_before(history.next_time(lp)) < 32 { 4 } else { 0 };
        let turns = history.speculate(lp, VirtualTime::NEVER, budget, |to, _, packet| {
            *anti_messages += u32::from(matches!(packet, Packet::Anti(_)));
            match (*flaw, &packet) {
                (Flaw::LosesAnAntiMessage, Packet::Anti(_)) if *anti_messages == 3 => {}
                (Flaw::ForgetsMessagesInTransit, _) => links.send(to, packet),
                _ => gvt.send(links, to, packet),
            }
        })?;
        gvt.request();
        let Some(estimate) = gvt.advance(links, || history.next_time(lp), Time::ZERO) else {
            return Ok(Step::worked_if(turns > 0));
        };
        let overshoot = Time::from_nanos((*flaw == Flaw::CommitsPastGvt).into());
        let committed = VirtualTime::new(estimate.gvt().time() + overshoot, estimate.gvt().round());
        history.collect_fossils(lp, committed);
        if estimate.gvt() < lp.end() {
            return Ok(Step::Worked);
        }
        history.undo_from(lp, lp.end(), |to, _, packet| gvt.send(links, to, packet))?;
        Ok(Step::Done)
    }

    fn run_window(&mut self, lp: &mut Lp<'_, M>, links: &mut Links<M::Message, GvtMessage>) -> Result<Step, Error> {
        let gvt = &mut self.gvt;
        if self.flaw == Flaw::SplitsABag && lp.next_time() < self.horizon.min(lp.end()) {
            let (mut local, here, next) = (Vec::new(), lp.id(), lp.next_time());
            for event in lp.take_pending()? {
                if event.time() > next {
                    local.push(event);
                    continue;
                }
                lp.execute_unordered(event, |to, event| match to == here {
                    true => local.push(event),
                    false => gvt.send(links, to, Packet::Event(event)),
                })?;
            }
            local.into_iter().try_for_each(|event| lp.enqueue(event))?;
        }
        lp.execute(self.horizon, usize::MAX, |to, _, event| gvt.send(links, to, Packet::Event(event)))?;
        gvt.request();
        let send_delay = lp.lookahead().send_delay();
        let Some(estimate) = gvt.advance(links, || lp.next_time(), send_delay) else { return Ok(Step::Idle) };
        self.horizon = estimate.safe();
        lp.commit(estimate.gvt());
        Ok(match self.flaw {
            Flaw::IgnoresAPromise if estimate.gvt() < lp.end() => {
                self.horizon = self.horizon.after(Time::from_nanos(2));
                Step::Worked
            }
            Flaw::StopsEarly if estimate.gvt().time() > Time::from_nanos(20) => Step::Done,
            Flaw::FallsAsleep if estimate.gvt() >= lp.end() => Step::Idle,
            _ if estimate.gvt() < lp.end() || self.flaw == Flaw::NeverStops => Step::Worked,
            _ => Step::Done,
        })
    }
}

fn finding(flaw: Flaw) -> String {
    let protocol = Broken { flaw, is_optimistic: flaw.is_optimistic() };
    let failure = Kit::new().schedules(200).prove(&protocol).expect_err("the kit should catch it");
    let replayed = Kit::new().first_seed(failure.seed()).schedules(1).prove(&protocol).expect_err("it should replay");
    assert_eq!(replayed.to_string(), failure.to_string());
    failure.to_string()
}

#[track_caller]
fn assert_finds(flaw: Flaw, words: &str) {
    let finding = finding(flaw);
    assert!(finding.contains(words), "{finding}");
}

#[test]
fn without_a_flaw_both_protocols_pass() {
    assert!(Kit::new().schedules(200).prove(&Broken { flaw: Flaw::None, is_optimistic: true }).unwrap().rollbacks > 0);
    assert!(
        Kit::new().schedules(200).prove(&Broken { flaw: Flaw::None, is_optimistic: false }).unwrap().gvt_rounds > 0
    );
}

#[test]
fn a_lost_anti_message_is_caught() {
    assert_finds(Flaw::LosesAnAntiMessage, "differs first");
}

#[test]
fn a_commit_past_gvt_is_caught() {
    assert_finds(Flaw::CommitsPastGvt, "it committed up to");
}

#[test]
fn a_gvt_that_forgets_messages_in_transit_is_caught() {
    assert_finds(Flaw::ForgetsMessagesInTransit, "in transit");
}

#[test]
fn an_ignored_promise_is_caught() {
    assert_finds(Flaw::IgnoresAPromise, "differs first");
}

#[test]
fn a_split_bag_is_caught() {
    assert_finds(Flaw::SplitsABag, "in a bag of 1");
}

#[test]
fn an_early_stop_is_caught() {
    assert_finds(Flaw::StopsEarly, "stopped early");
}

#[test]
fn a_protocol_that_never_ends_is_caught() {
    assert_finds(Flaw::NeverStops, "did not end");
    assert_finds(Flaw::FallsAsleep, "deadlock");
}
