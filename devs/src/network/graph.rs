//! The flattened model as a graph, for partitions.

use warpdevs_kernel::{LpId, Partition};

use super::{AtomicId, Leaf, Network, PortId, Role, flatten::Fanout};

impl Network {
    /// The direct couplings between atomic models, as sender and receiver, in the order of the senders.
    ///
    /// A pair comes once for each way from the one to the other, and a model that feeds itself is paired with itself.
    pub fn edges(&self) -> impl Iterator<Item = (AtomicId, AtomicId)> + '_ {
        self.links().map(|(sender, _, receiver)| (sender, receiver))
    }

    /// The [edges](Self::edges), each with the sender's port in the middle.
    pub(crate) fn links(&self) -> impl Iterator<Item = (AtomicId, PortId, AtomicId)> + '_ {
        (0..).map(AtomicId).zip(&self.tree.leaves).flat_map(move |(sender, leaf)| {
            self.tree.port_ids(leaf.component).flat_map(move |port| {
                let receivers = self.flattened.receivers.row(self.flattened.fanout(port).index());
                receivers.iter().filter_map(move |&input| Some((sender, port, self.tree.atomic_of(input)?)))
            })
        })
    }

    /// The number of fanouts. A fanout is a list of receivers, which senders may share. Going by fanouts, a bus of *m*
    /// senders and *n* receivers costs *m* + *n*.
    pub(crate) fn fanouts(&self) -> usize {
        self.flattened.receivers.rows()
    }

    /// The fanouts that an atomic model or the event source sends to.
    pub(crate) fn fanouts_of(&self, sender: AtomicId) -> impl DoubleEndedIterator<Item = usize> + Clone + '_ {
        let fanouts = self.tree.port_ids(self.leaf(sender).component).map(|port| self.flattened.fanout(port));
        fanouts.filter(|&fanout| fanout != Fanout::EMPTY).map(Fanout::index)
    }

    /// The atomic models that a fanout leads to.
    pub(crate) fn receivers(&self, fanout: usize) -> impl DoubleEndedIterator<Item = AtomicId> + Clone + '_ {
        self.flattened.receivers.row(fanout).iter().filter_map(|&port| self.tree.atomic_of(port))
    }

    /// A partition that costs next to nothing: ranges of atomic models of about equal weight.
    ///
    /// Models that stand together in one small coupled model mostly talk to each other, and stay together. The
    /// activity of a large cell space is seldom even, so each of its LPs gets several bands from all over it.
    pub(crate) fn ranges(&self, lps: u32) -> Partition {
        let weigh = |leaves: &[Leaf]| leaves.iter().map(|leaf| u64::from(leaf.recipe.weight)).sum::<u64>();
        let leaves = &self.tree.leaves;
        if lps <= 1 {
            return Partition::blocks(1, leaves.len() as u32);
        }
        let parent = |leaf: &Leaf| self.tree.node(leaf.component).parent;
        let families = leaves.chunk_by(|a, b| parent(a) == parent(b));
        let share = weigh(leaves) / u64::from(lps);
        let is_dealt = |siblings: &[Leaf]| {
            siblings[0].role == Role::Tile && siblings.len() >= lps as usize && weigh(siblings) > share
        };
        let total = families.clone().filter(|siblings| !is_dealt(siblings)).map(weigh).sum::<u64>().max(1);
        let mut owners = Vec::with_capacity(leaves.len());
        let mut before = 0;
        for siblings in families {
            if is_dealt(siblings) {
                owners.extend(super::bands::deal(siblings.len() as u64, weigh(siblings), lps.into()));
                continue;
            }
            let small = weigh(siblings) <= share;
            let mut within = 0;
            for unit in siblings.chunks(if small { siblings.len() } else { 1 }) {
                let weight = weigh(unit);
                let middle = u128::from(2 * (before + within) + weight) * u128::from(lps) / u128::from(2 * total);
                owners.extend(std::iter::repeat_n(LpId::new((middle as u32).min(lps - 1)), unit.len()));
                within += weight;
            }
            before += within;
        }
        Partition::from_owners(lps, owners)
    }

    /// # Panics
    /// Unless the partition has an LP for each atomic model.
    pub(crate) fn check(&self, partition: &Partition) {
        let atomics = self.tree.leaves.len();
        assert_eq!(partition.objects() as usize, atomics, "a partition gives an LP for each atomic model");
    }
}
