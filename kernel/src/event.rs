//! Events, and what identifies them.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::{ObjectId, VirtualTime};

/// All of an event but its message. An anti-message is just this.
///
/// Ids sort in the order of execution: by time, then target, then sender, then the sender's own order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EventId {
    pub(crate) time: VirtualTime,
    pub(crate) target: ObjectId,
    pub(crate) sender: ObjectId,
    pub(crate) sequence: u64,
    /// Tells an event from the one that its sender sends in its place after a rollback.
    pub(crate) incarnation: u32,
}

impl EventId {
    /// When the event happens.
    pub fn time(&self) -> VirtualTime {
        self.time
    }

    /// The object that receives it.
    pub fn target(&self) -> ObjectId {
        self.target
    }

    /// The object that sent it.
    pub fn sender(&self) -> ObjectId {
        self.sender
    }

    /// How many events its sender had sent before.
    pub fn sequence(&self) -> u64 {
        self.sequence
    }

    #[inline]
    pub(crate) fn bag(&self) -> BagKey {
        BagKey::new(self.time, self.target)
    }
}

/// As two integers: field by field, ids would take a fifth of a light model's time under MPI.
impl Serialize for EventId {
    #[inline(always)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let origin = u64::from(self.sender.get()) << 32 | u64::from(self.incarnation);
        (self.bag().0, u128::from(origin) << 64 | u128::from(self.sequence)).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for EventId {
    #[inline(always)]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (bag, rest) = <(u128, u128)>::deserialize(deserializer)?;
        let (time, target, sender) = (BagKey(bag).time(), BagKey(bag).target(), ObjectId::new((rest >> 96) as u32));
        Ok(Self { time, target, sender, sequence: rest as u64, incarnation: (rest >> 64) as u32 })
    }
}

/// A message on its way to an object.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Event<T> {
    pub(crate) id: EventId,
    pub(crate) message: T,
}

impl<T> Event<T> {
    /// Its time, target and sender.
    pub fn id(&self) -> EventId {
        self.id
    }

    /// When it happens.
    pub fn time(&self) -> VirtualTime {
        self.id.time
    }
}

/// A time and a target in one integer, so that bags compare without a branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct BagKey(u128);

impl BagKey {
    /// After every bag.
    pub(crate) const NONE: Self = Self((u64::MAX as u128) << 64);

    #[inline]
    pub(crate) fn new(time: VirtualTime, target: ObjectId) -> Self {
        Self(
            u128::from(time.time().nanos()) << 64 | u128::from(u64::from(time.round()) << 32 | u64::from(target.get())),
        )
    }

    /// Before every bag of that time, and after all earlier ones.
    #[inline]
    pub(crate) fn first_at(time: VirtualTime) -> Self {
        Self::new(time, ObjectId::new(0))
    }

    #[inline]
    pub(crate) fn time(self) -> VirtualTime {
        VirtualTime::new(crate::Time::from_nanos((self.0 >> 64) as u64), (self.0 >> 32) as u32)
    }

    #[inline]
    pub(crate) fn target(self) -> ObjectId {
        ObjectId::new(self.0 as u32)
    }
}
