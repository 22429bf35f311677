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
    Value(Box<dyn Content>),
    Encoded(Vec<u8>),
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
    pub(crate) fn new<T: Data>(sender: LpId, content: T) -> Self {
        Self { sender, body: Body::Value(Box::new(content)) }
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
            Body::Value(content) => content.encode(bytes)?,
            Body::Encoded(encoded) => bytes.extend_from_slice(encoded),
        }
        Ok(())
    }

    /// The bytes that it holds, if it is on its way between processes.
    #[cfg(feature = "mpi")]
    pub(super) fn encoded_len(&self) -> usize {
        match &self.body {
            Body::Value(_) => 0,
            Body::Encoded(bytes) => bytes.len(),
        }
    }

    pub(crate) fn open<T: Data>(self) -> Result<T, CodecError> {
        match self.body {
            Body::Value(content) => match (content as Box<dyn Any>).downcast() {
                Ok(content) => Ok(*content),
                Err(_) => Err(CodecError::new("it is from another run")),
            },
            Body::Encoded(bytes) => codec::decode(&bytes),
        }
    }
}
