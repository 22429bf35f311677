//! Direct couplings: for each port that sends, where its values end up.
//!
//! Following each sender's couplings through the hierarchy would take quadratic time on a deep model. So the ports of
//! coupled models are first contracted: dead ends go, and a port that only passes values on to one other is skipped.
//! Every port that is left either receives or forks, so a sender then costs no more than its receivers.

use super::{PortId, Tree, walk::too_large};
use crate::{
    coupled::{BuildError, Flaw},
    table::Table,
};

/// The most direct couplings. Doubled couplings multiply from level to level, so a small model can ask for any number.
const LIMIT: u32 = 1 << 28;

/// A list of receivers, which senders may share.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Fanout(u32);

impl Fanout {
    pub(crate) const EMPTY: Self = Self(0);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

pub(crate) struct Flattened {
    /// The fanout of each port of an atomic model and each input of `top`. It leaves out the port itself, tapped or not.
    fanout_of: Vec<Fanout>,
    /// For each fanout, the inputs of atomic models and the tapped ports that it reaches, once for each way there.
    pub(crate) receivers: Table<PortId>,
    /// For each port, the number of such receivers after it.
    reach: Vec<u32>,
}

impl Flattened {
    pub(super) fn new(tree: &Tree, tapped: &[bool]) -> Result<Self, BuildError> {
        let mut junctions = Junctions::new(tree, tapped);
        let mut receivers = Table::new();
        receivers.push_row([]);
        let mut fanout_of = vec![Fanout::EMPTY; tree.owners.len()];
        let (mut found, mut stack) = (Vec::new(), Vec::new());

        for port in (0..tree.owners.len() as u32).map(PortId) {
            junctions.contract(port)?;
            let reach = junctions.reach[port.index()];
            if reach > LIMIT {
                return Err(too_large("direct couplings", LIMIT.into()));
            }
            if reach == 0 || (tree.atomic_of(port).is_none() && tree.owner(port) != Tree::TOP) {
                continue;
            }
            // Senders that feed one port of a coupled model share all that lies behind it.
            let shared = match *junctions.next(port) {
                [junction] if !junctions.receives(junction) => Some(junction.index()),
                _ => None,
            };
            let mut fanout = shared.map_or(Fanout::EMPTY, |junction| fanout_of[junction]);
            if fanout == Fanout::EMPTY {
                if reach as usize + receivers.size() > LIMIT as usize {
                    return Err(too_large("direct couplings", LIMIT.into()));
                }
                junctions.expand(port, &mut stack, &mut found);
                // Neighbours with the same receivers share too, so that their values are routed as one run.
                if receivers.row(receivers.rows() - 1) != found {
                    receivers.push_row(found.iter().copied());
                }
                fanout = Fanout(receivers.rows() as u32 - 1);
            }
            fanout_of[port.index()] = fanout;
            if let Some(junction) = shared {
                fanout_of[junction] = fanout;
            }
        }
        Ok(Self { fanout_of, receivers, reach: junctions.reach })
    }

    #[inline]
    pub(crate) fn fanout(&self, sender: PortId) -> Fanout {
        self.fanout_of[sender.index()]
    }

    /// Whether any receiver lies after this port.
    pub(crate) fn leads_anywhere(&self, port: PortId) -> bool {
        self.reach[port.index()] > 0
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    New,
    Open,
    Done,
}

/// The graph of ports, as it is being contracted.
struct Junctions<'a> {
    tree: &'a Tree,
    tapped: &'a [bool],
    visits: Vec<Visit>,
    reach: Vec<u32>,
    /// For each finished port, its range of `successors`.
    ranges: Vec<(u32, u32)>,
    successors: Vec<PortId>,
    /// The open ports, each with the number of its couplings that have been followed.
    path: Vec<(PortId, usize)>,
}

impl<'a> Junctions<'a> {
    fn new(tree: &'a Tree, tapped: &'a [bool]) -> Self {
        let ports = tree.owners.len();
        Self {
            tree,
            tapped,
            visits: vec![Visit::New; ports],
            reach: vec![0; ports],
            ranges: vec![(0, 0); ports],
            successors: Vec::with_capacity(tree.couplings.size()),
            path: Vec::new(),
        }
    }

    /// Whether values are delivered or recorded at a port that a coupling ends at. Such a port of an atomic model is
    /// always an input.
    fn receives(&self, port: PortId) -> bool {
        self.tapped[port.index()] || self.tree.atomic_of(port).is_some()
    }

    fn next(&self, port: PortId) -> &[PortId] {
        let (start, end) = self.ranges[port.index()];
        &self.successors[start as usize..end as usize]
    }

    /// Finishes a port, after all those that it leads to.
    fn contract(&mut self, start: PortId) -> Result<(), BuildError> {
        self.open(start)?;
        while let Some((port, followed)) = self.path.last_mut() {
            let port = *port;
            if let Some(&next) = self.tree.couplings.row(port.index()).get(*followed) {
                *followed += 1;
                self.open(next)?;
            } else {
                self.path.pop();
                self.finish(port);
            }
        }
        Ok(())
    }

    #[inline]
    fn open(&mut self, port: PortId) -> Result<(), BuildError> {
        match self.visits[port.index()] {
            Visit::New if !self.tree.couplings.row(port.index()).is_empty() => {
                self.visits[port.index()] = Visit::Open;
                self.path.push((port, 0));
                Ok(())
            }
            Visit::New | Visit::Done => Ok(()),
            Visit::Open => Err(BuildError {
                path: self.tree.path(self.tree.owner(port)),
                flaw: Flaw::CouplingLoop { port: self.tree.port(port).name.to_string() },
            }),
        }
    }

    fn finish(&mut self, port: PortId) {
        let start = self.successors.len() as u32;
        let mut reach = 0_u32;
        for &next in self.tree.couplings.row(port.index()) {
            let receives = self.receives(next);
            reach = reach.saturating_add(self.reach[next.index()]).saturating_add(receives.into());
            match *self.next(next) {
                [] if !receives => {}
                [only] if !receives => self.successors.push(only),
                _ => self.successors.push(next),
            }
        }
        self.visits[port.index()] = Visit::Done;
        self.reach[port.index()] = reach;
        self.ranges[port.index()] = (start, self.successors.len() as u32);
    }

    /// Puts the receivers after `port` in `found`.
    fn expand(&self, port: PortId, stack: &mut Vec<PortId>, found: &mut Vec<PortId>) {
        found.clear();
        stack.extend(self.next(port).iter().rev());
        while let Some(port) = stack.pop() {
            if self.receives(port) {
                found.push(port);
            }
            stack.extend(self.next(port).iter().rev());
        }
    }
}
