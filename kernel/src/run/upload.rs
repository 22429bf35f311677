//! The way of checkpoint records up the tree, from the processes that do not write the file.
//!
//! An LP sends a chunk only against credit from its parent, so no process holds more than a few chunks for each child,
//! however large the checkpoint and however slow the disk.

use std::{collections::VecDeque, io};

use crate::{LpId, checkpoint::Spool, transport::Batch};

/// The chunks that may be on their way from an LP to its parent.
const WINDOW: u32 = 4;

pub(super) struct Upload {
    /// This LP's own records, from when it has saved them until its subtree has sent all.
    own: Option<Spool>,
    relayed: VecDeque<Batch>,
    credit: u32,
}

impl Upload {
    pub(super) fn new() -> Self {
        Self { own: None, relayed: VecDeque::new(), credit: WINDOW }
    }

    pub(super) fn start(&mut self, own: Spool) {
        self.own = Some(own);
    }

    /// Queues a chunk from a child.
    pub(super) fn relay(&mut self, chunk: Batch) {
        self.relayed.push_back(chunk);
    }

    pub(super) fn grant(&mut self) {
        self.credit += 1;
    }

    /// The next chunk that may be sent. Its sender is the child that it came from, or else `here`.
    pub(super) fn next(&mut self, here: LpId) -> io::Result<Option<Batch>> {
        let Some(own) = self.own.as_mut().filter(|_| self.credit > 0) else { return Ok(None) };
        let chunk = match self.relayed.pop_front() {
            Some(chunk) => Some(chunk),
            None => own.take()?.map(|records| Batch::of_records(here, &records)),
        };
        self.credit -= u32::from(chunk.is_some());
        Ok(chunk)
    }

    /// Ends the upload if one is under way and no chunk waits, and returns whether it did.
    pub(super) fn finish(&mut self) -> bool {
        self.own.take_if(|own| own.is_empty() && self.relayed.is_empty()).is_some()
    }
}
