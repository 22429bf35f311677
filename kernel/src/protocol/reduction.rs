//! An all-reduce by messages that never blocks: recursive doubling, in about log2(n) hops.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::LpId;

/// One value from each of a range of LPs, combined into one that all of them learn. It runs round after round.
///
/// One LP's contribution makes the round [wanted](Reduction::is_wanted) on others, and in the end on all.
pub struct Reduction<T> {
    plan: Vec<Action>,
    round: u32,
    /// The value so far and the next action, while a round is under way here.
    progress: Option<(T, usize)>,
    arrived: Vec<Share<T>>,
}

/// A message of a [`Reduction`].
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Share<T> {
    round: u32,
    stage: u8,
    value: T,
}

#[derive(Clone, Copy)]
enum Action {
    Send(LpId, u8),
    Combine(u8),
    Adopt(u8),
}

/// An LP beyond the largest power of two works through a partner, which wakes it, folds its value in and tells it the
/// result. The stages of the doubling itself count from 0.
const WAKE: u8 = 100;
const FOLD: u8 = 101;
const RESULT: u8 = 102;

impl<T: Clone> Reduction<T> {
    /// The share of `lp` in a reduction among `members`, of which it is one.
    pub fn new(lp: LpId, members: Range<u32>) -> Self {
        assert!(members.contains(&lp.get()), "LP {lp} is not among {members:?}");
        let (rank, count) = (lp.get() - members.start, members.end - members.start);
        let stages = count.ilog2() as u8;
        let core = 1 << stages;
        let peer = |rank| LpId::new(members.start + rank);
        let plan = if rank >= core {
            vec![Action::Send(peer(rank - core), FOLD), Action::Adopt(RESULT)]
        } else {
            let extra = (rank + core < count).then(|| peer(rank + core));
            let fold = extra.into_iter().flat_map(|extra| [Action::Send(extra, WAKE), Action::Combine(FOLD)]);
            let doubling =
                (0..stages).flat_map(|stage| [Action::Send(peer(rank ^ 1 << stage), stage), Action::Combine(stage)]);
            fold.chain(doubling).chain(extra.map(|extra| Action::Send(extra, RESULT))).collect()
        };
        Self { plan, round: 0, progress: None, arrived: Vec::new() }
    }

    /// Takes a message from another member.
    pub fn accept(&mut self, share: Share<T>) {
        self.arrived.push(share);
    }

    /// Whether this LP has contributed, and waits for the result.
    pub fn is_running(&self) -> bool {
        self.progress.is_some()
    }

    /// Whether another member waits for this LP to contribute.
    pub fn is_wanted(&self) -> bool {
        !self.is_running() && !self.arrived.is_empty()
    }

    /// Gives this LP's value for the next round. The last round must be over here.
    pub fn contribute(&mut self, value: T) {
        assert!(!self.is_running(), "one contribution for each round");
        self.progress = Some((value, 0));
    }

    /// Goes on as far as it can, and returns the result once that is known.
    /// `combine` must be associative and commutative.
    pub fn advance(&mut self, combine: impl Fn(&T, &T) -> T, mut send: impl FnMut(LpId, Share<T>)) -> Option<T> {
        let (value, next) = self.progress.as_mut()?;
        let round = self.round;
        let mut take = |stage| {
            let index = self.arrived.iter().position(|share| (share.round, share.stage) == (round, stage))?;
            Some(self.arrived.swap_remove(index).value)
        };
        while let Some(&action) = self.plan.get(*next) {
            match action {
                Action::Send(to, stage) => send(to, Share { round, stage, value: value.clone() }),
                Action::Combine(stage) => *value = combine(value, &take(stage)?),
                Action::Adopt(stage) => *value = take(stage)?,
            }
            *next += 1;
        }
        take(WAKE);
        self.round = round.wrapping_add(1);
        self.progress.take().map(|(value, _)| value)
    }
}
