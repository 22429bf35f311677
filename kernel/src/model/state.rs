//! How a state enters the digest and checkpoints.

use crate::{Data, Digest, Key, RecordError, Records};

/// A state that can be copied, hashed and checkpointed. Every `Clone` serde type is one, but a checkpoint refuses the
/// attributes that the [encoding](crate::codec) does not support.
///
/// Implement it by hand only for a type that holds several components, and key each by its identity in the model:
/// then the digest and checkpoints do not depend on how the components are grouped.
pub trait State: Clone + Send + 'static {
    /// Adds the state to the run's digest. `key` is the caller's name for this state.
    fn digest(&self, key: Key, digest: &mut Digest);

    /// Adds the state to a checkpoint.
    fn save(&self, key: Key, records: &mut Records) -> Result<(), RecordError>;

    /// Turns a newly built state into the saved one.
    fn restore(&mut self, key: Key, records: &Records) -> Result<(), RecordError>;
}

impl<T: Data> State for T {
    fn digest(&self, key: Key, digest: &mut Digest) {
        digest.add(key, self);
    }

    fn save(&self, key: Key, records: &mut Records) -> Result<(), RecordError> {
        records.put_as::<Self>(key, self)
    }

    fn restore(&mut self, key: Key, records: &Records) -> Result<(), RecordError> {
        records.get(key).map(|saved| *self = saved)
    }
}
