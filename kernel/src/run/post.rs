//! An LP's node of the tree: it passes orders down, and combines the notes of its subtree on their way up.

use std::{collections::VecDeque, io, mem, time::Duration};

use super::{
    balance::Weighing,
    launch::Shared,
    leader::Leader,
    mail::{Halt, Mail, Note, Order, Progress, Summary},
    tree::{Gather, Node},
    upload::Upload,
};
use crate::{
    Error, LpId, Records, Report, Time, VirtualTime,
    checkpoint::Spool,
    codec::CodecError,
    lp::Announcement,
    transport::{Batch, Endpoint, Kind},
};

/// How long a subtree without outputs may keep its progress to itself.
const REPORT_PERIOD: Duration = Duration::from_millis(1);

pub(super) struct Post<'a> {
    node: Node,
    shared: &'a Shared<'a>,
    /// The first LP has one.
    leader: Option<Leader<'a>>,
    /// The orders that this LP has yet to obey.
    pub(super) orders: VecDeque<Order>,
    pub(super) announcements: Vec<(LpId, Announcement)>,
    pub(super) migrants: Vec<Records>,
    /// The batches of packets, announcements and migrants that this LP has sent, less those that it has received.
    pub(super) in_transit: i64,
    /// How many of the kernel's own messages it has sent.
    pub(super) control_messages: u64,
    pub(super) is_over: bool,

    pub(super) own_progress: Progress,
    children: Vec<(LpId, Progress)>,
    /// The frontier of the subtree that the parent knows, and when the next report is due.
    reported: VirtualTime,
    next_report: Duration,
    /// Whether emissions wait for the next report.
    is_report_awaited: bool,

    has_passed_interrupt: bool,
    paused: Gather<Time>,
    halted: Gather<Halt>,
    saved: Gather<()>,
    weighed: Gather<Vec<Weighing>>,
    finished: Gather<Summary>,
    upload: Upload,
}

impl<'a> Post<'a> {
    pub(super) fn new(id: LpId, shared: &'a Shared<'a>, leader: Option<Leader<'a>>) -> Self {
        let node = Node { id, lps: shared.partition.lps() };
        Self {
            node,
            shared,
            leader,
            orders: VecDeque::new(),
            announcements: Vec::new(),
            migrants: Vec::new(),
            in_transit: 0,
            control_messages: 0,
            is_over: false,
            own_progress: Progress::NONE,
            children: node.children().map(|child| (child, Progress::NONE)).collect(),
            reported: VirtualTime::ZERO,
            next_report: Duration::ZERO,
            is_report_awaited: false,
            has_passed_interrupt: false,
            paused: Gather::new(node),
            halted: Gather::new(node),
            saved: Gather::new(node),
            weighed: Gather::new(node),
            finished: Gather::new(node),
            upload: Upload::new(),
        }
    }

    /// Takes all that has arrived, and gives the batches of the protocol's packets to `deliver`.
    pub(super) fn collect(
        &mut self,
        endpoint: &mut dyn Endpoint,
        mut deliver: impl FnMut(Batch) -> Result<(), CodecError>,
    ) -> Result<(), Error> {
        while let Some(batch) = endpoint.receive() {
            let from = batch.sender();
            let taken = match batch.kind() {
                _ if from.get() >= self.node.lps => Err(CodecError::new("there is no such sender")),
                Some(Kind::Packets) => deliver(batch).map(|()| self.in_transit -= 1),
                Some(Kind::Mail) => batch.open().and_then(|mail| self.read(endpoint, from, mail)),
                Some(Kind::Emissions) => {
                    self.emit(endpoint, batch);
                    continue;
                }
                Some(Kind::Records) => {
                    self.upload.relay(batch);
                    continue;
                }
                None => Err(CodecError::new("it is of no known kind")),
            };
            taken.map_err(|cause| {
                Error::Transport(format!("a message from LP {from} to LP {} does not decode: {cause}", self.node.id))
            })?;
        }
        Ok(())
    }

    fn read(&mut self, endpoint: &mut dyn Endpoint, from: LpId, mail: Mail) -> Result<(), CodecError> {
        match mail {
            Mail::Announcement(announcement) => {
                self.in_transit -= 1;
                self.announcements.push((from, announcement));
            }
            Mail::Migrants(records) => {
                self.in_transit -= 1;
                self.migrants.push(records);
            }
            Mail::Progress(progress) => {
                let child = self.children.iter_mut().find(|(child, _)| *child == from);
                child.ok_or_else(|| CodecError::new("it is meant for another LP"))?.1 = progress;
            }
            Mail::Note(note) => self.tell(endpoint, note),
            Mail::Order(order) => self.pass_down(endpoint, order),
            Mail::Credit => self.upload.grant(),
        }
        Ok(())
    }

    /// Sends an announcement or migrants, which must arrive before the next stretch starts.
    pub(super) fn send_counted(&mut self, endpoint: &mut dyn Endpoint, to: LpId, mail: Mail) {
        self.in_transit += 1;
        self.send(endpoint, to, mail);
    }

    /// Passes committed emissions on towards the leader. Only the leader opens them.
    pub(super) fn emit(&mut self, endpoint: &mut dyn Endpoint, emissions: Batch) {
        self.is_report_awaited = true;
        self.send_up(endpoint, emissions);
    }

    /// Reports the subtree's progress, if that is due.
    pub(super) fn keep_up(&mut self, endpoint: &mut dyn Endpoint, now: Duration) {
        if (self.is_report_awaited || now >= self.next_report) && self.report(endpoint) {
            self.next_report = now + REPORT_PERIOD;
        }
    }

    /// Reports the subtree's progress if it has made any, and returns whether it has.
    fn report(&mut self, endpoint: &mut dyn Endpoint) -> bool {
        let progress = self.children.iter().map(|child| child.1).fold(self.own_progress, Progress::combine);
        let has_advanced = progress.frontier > self.reported;
        if has_advanced {
            (self.reported, self.is_report_awaited) = (progress.frontier, false);
            match self.node.parent() {
                Some(parent) => self.send(endpoint, parent, Mail::Progress(progress)),
                None => {
                    let clock = endpoint.now();
                    self.lead(endpoint, |leader| leader.advance(progress, clock));
                }
            }
        }
        has_advanced
    }

    /// Takes a note of this LP or of a child, and passes it up once it speaks for the whole subtree.
    pub(super) fn tell(&mut self, endpoint: &mut dyn Endpoint, note: Note) {
        let note = match note {
            Note::Interrupted => (!mem::replace(&mut self.has_passed_interrupt, true)).then_some(Note::Interrupted),
            Note::CheckpointWanted | Note::Failed(_) => Some(note),
            Note::Paused(latest) => self.paused.add(latest, Ord::max).map(Note::Paused),
            Note::Halted(halt) => self.halted.add(halt, Halt::combine).map(Note::Halted),
            Note::Saved => self.saved.add((), |(), ()| ()).map(|()| Note::Saved),
            Note::Weighed(some) => self.weighed.add(some, |all, more| [all, more].concat()).map(Note::Weighed),
            Note::Finished(summary) => self.finished.add(*summary, Summary::combine).map(Box::new).map(Note::Finished),
        };
        // The leader acts on a note, so it must first have all that was committed before.
        self.report(endpoint);
        let Some(note) = note else { return };
        match self.node.parent() {
            Some(parent) => self.send(endpoint, parent, Mail::Note(note)),
            None => {
                let clock = endpoint.now();
                self.lead(endpoint, |leader| leader.hear(note, clock));
            }
        }
    }

    /// Starts to send this LP's records for a checkpoint.
    pub(super) fn start_upload(&mut self, records: Spool) {
        self.upload.start(records);
    }

    /// Passes on as many of the subtree's records as the parent has room for.
    pub(super) fn upload(&mut self, endpoint: &mut dyn Endpoint) -> io::Result<()> {
        while let Some(chunk) = self.upload.next(self.node.id)? {
            let from = chunk.sender();
            self.send_up(endpoint, chunk);
            if from != self.node.id {
                self.send(endpoint, from, Mail::Credit);
            }
            if self.node.parent().is_none() {
                self.upload.grant();
            }
        }
        // This LP answers last, so that the answer of its subtree stays behind the chunks of its children.
        if self.saved.lacks_one() && self.upload.finish() {
            self.tell(endpoint, Note::Saved);
        }
        Ok(())
    }

    fn send_up(&mut self, endpoint: &mut dyn Endpoint, batch: Batch) {
        match self.node.parent() {
            Some(parent) => {
                self.control_messages += 1;
                endpoint.send(parent, batch.forwarded_by(self.node.id));
            }
            None => self.lead(endpoint, |leader| leader.take(batch)),
        }
    }

    fn lead(&mut self, endpoint: &mut dyn Endpoint, work: impl FnOnce(&mut Leader<'a>) -> Result<(), Error>) {
        let Some(leader) = &mut self.leader else { return };
        for order in leader.orders_from(work) {
            self.pass_down(endpoint, order);
        }
    }

    fn pass_down(&mut self, endpoint: &mut dyn Endpoint, order: Order) {
        if let Order::Exit(outcome) = order {
            return self.exit(endpoint, outcome.map(|outcome| *outcome));
        }
        if let Order::Settle = order {
            // An LP may have committed up to its own next event, and now gets objects with earlier ones.
            self.children.iter_mut().for_each(|(_, progress)| progress.frontier = VirtualTime::ZERO);
            (self.own_progress.frontier, self.reported) = (VirtualTime::ZERO, VirtualTime::ZERO);
        }
        self.node.children().rev().for_each(|child| self.send(endpoint, child, Mail::Order(order.clone())));
        self.orders.push_back(order);
    }

    fn exit(&mut self, endpoint: &mut dyn Endpoint, outcome: Option<Result<Report, Error>>) {
        let shared = self.shared;
        let lost = || Err(Error::Transport("the result of the run was lost on its way".into()));
        let outcome = shared.outcome.get_or_init(|| outcome.unwrap_or_else(lost));
        for child in self.node.children().rev() {
            let outcome = (!shared.hosts(child)).then(|| Box::new(outcome.clone()));
            self.send(endpoint, child, Mail::Order(Order::Exit(outcome)));
        }
        (self.leader, self.is_over) = (None, true);
    }

    fn send(&mut self, endpoint: &mut dyn Endpoint, to: LpId, mail: Mail) {
        self.control_messages += 1;
        endpoint.send(to, Batch::new(self.node.id, Kind::Mail, mail));
    }
}
