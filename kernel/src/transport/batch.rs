//! What a transport carries.

use std::any::Any;

use crate::{
    Data, LpId,
    codec::{self, CodecError},
};

/// Messages from one LP to another. Within a process it moves as it is; between processes, as bytes.
pub struct Batch {
    sender: LpId,
    body: Body,
}

enum Body {
    Value(Kind, Box<dyn Content>),
    /// The first byte is the kind.
    Encoded(Vec<u8>),
}

/// What a batch holds. An LP can tell that, and pass a batch on, without knowing the types of the model and the protocol.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Packets of the protocol.
    Packets,
    /// One of the kernel's own messages.
    Mail,
    /// Committed outputs, warnings and faults.
    Emissions,
    /// Records for a checkpoint.
    Records,
}

trait Content: Any + Send {
    fn encode(&self, bytes: &mut Vec<u8>) -> Result<(), CodecError>;
}

impl<T: Data> Content for T {
    fn encode(&self, bytes: &mut Vec<u8>) -> Result<(), CodecError> {
        codec::encode(self, bytes)
    }
}

impl Batch {
    pub(crate) fn new<T: Data>(sender: LpId, kind: Kind, content: T) -> Self {
        Self { sender, body: Body::Value(kind, Box::new(content)) }
    }

    pub(crate) fn of_records(sender: LpId, records: &[u8]) -> Self {
        Self::from_bytes(sender, [&[Kind::Records as u8], records].concat())
    }

    /// The batch that [`Batch::encode`] made these bytes of. The LP that receives it decodes it, or fails.
    pub fn from_bytes(sender: LpId, bytes: Vec<u8>) -> Self {
        Self { sender, body: Body::Encoded(bytes) }
    }

    /// The LP that sent it.
    pub fn sender(&self) -> LpId {
        self.sender
    }

    /// Appends the batch, without its sender, to `bytes`.
    pub fn encode(&self, bytes: &mut Vec<u8>) -> Result<(), CodecError> {
        match &self.body {
            Body::Value(kind, content) => {
                bytes.push(*kind as u8);
                content.encode(bytes)?;
            }
            Body::Encoded(encoded) => bytes.extend_from_slice(encoded),
        }
        Ok(())
    }

    /// The bytes that it holds, if it is on its way between processes.
    #[cfg(feature = "mpi")]
    pub(super) fn encoded_len(&self) -> usize {
        match &self.body {
            Body::Value(..) => 0,
            Body::Encoded(bytes) => bytes.len(),
        }
    }

    pub(crate) fn forwarded_by(self, sender: LpId) -> Self {
        Self { sender, ..self }
    }

    /// A batch that was damaged on its way may have none.
    pub(crate) fn kind(&self) -> Option<Kind> {
        const KINDS: [Kind; 4] = [Kind::Packets, Kind::Mail, Kind::Emissions, Kind::Records];
        match &self.body {
            Body::Value(kind, _) => Some(*kind),
            Body::Encoded(bytes) => KINDS.into_iter().find(|&kind| bytes.first() == Some(&(kind as u8))),
        }
    }

    /// What [`Batch::of_records`] was given.
    pub(crate) fn records(&self) -> &[u8] {
        match &self.body {
            Body::Value(..) => &[],
            Body::Encoded(bytes) => after_kind(bytes),
        }
    }

    pub(crate) fn open<T: Data>(self) -> Result<T, CodecError> {
        match self.body {
            Body::Value(_, content) => match (content as Box<dyn Any>).downcast() {
                Ok(content) => Ok(*content),
                Err(_) => Err(CodecError::new("it is from another run")),
            },
            Body::Encoded(bytes) => codec::decode(after_kind(&bytes)),
        }
    }
}

fn after_kind(bytes: &[u8]) -> &[u8] {
    bytes.get(1..).unwrap_or_default()
}
