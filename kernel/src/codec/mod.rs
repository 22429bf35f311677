//! The one encoding of messages between processes and of checkpoints: bincode, little-endian, fixed-width.

mod bounded;

use bincode::{config, enc::write::Writer};
use serde::{Serialize, de::DeserializeOwned};

use self::bounded::Bounded;

/// A value that does not encode, or bytes that do not decode.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct CodecError(String);

impl CodecError {
    pub(crate) fn new(cause: impl ToString) -> Self {
        Self(cause.to_string())
    }
}

/// Appends the encoding of `value` to `bytes`.
pub fn encode<T: Serialize + ?Sized>(value: &T, bytes: &mut Vec<u8>) -> Result<(), CodecError> {
    struct Append<'a>(&'a mut Vec<u8>);

    impl Writer for Append<'_> {
        #[inline]
        fn write(&mut self, bytes: &[u8]) -> Result<(), bincode::error::EncodeError> {
            self.0.extend_from_slice(bytes);
            Ok(())
        }
    }

    encode_to(value, Append(bytes))
}

pub(crate) fn encode_to<T: Serialize + ?Sized>(value: &T, writer: impl Writer) -> Result<(), CodecError> {
    bincode::serde::encode_into_writer(value, writer, config::legacy()).map_err(CodecError::new)
}

/// Decodes a value that takes exactly these bytes. A damaged length is an error, not a huge allocation.
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, CodecError> {
    match bincode::serde::decode_from_slice(bytes, config::legacy()).map_err(CodecError::new)? {
        (Bounded(value), used) if used == bytes.len() => Ok(value),
        (_, used) => Err(CodecError::new(format!("{} bytes are left over", bytes.len() - used))),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cut_padded_and_oversized_input_is_an_error() {
        let mut bytes = Vec::new();
        encode("anti-message", &mut bytes).unwrap();
        assert_eq!(decode::<String>(&bytes).unwrap(), "anti-message");
        assert!(decode::<String>(&bytes[..bytes.len() - 1]).is_err());
        bytes.push(0);
        assert!(decode::<String>(&bytes).is_err());
        bytes[5] = 0xff;
        assert!(decode::<String>(&bytes).is_err());
        assert!(decode::<Vec<u64>>(&bytes).is_err());
    }

    #[test]
    fn a_collection_that_trusts_its_length_is_safe_at_any_depth() {
        type Nested<T> = (u8, Option<Result<std::collections::BTreeMap<u8, T>, ()>>);
        let value: Nested<_> = (1, Some(Ok([(2, (0..5000).collect::<im::Vector<u64>>())].into())));
        let mut bytes = Vec::new();
        encode(&value, &mut bytes).unwrap();
        assert_eq!(decode::<Nested<im::Vector<u64>>>(&bytes).unwrap(), value);
        let length_ends = bytes.len() - 5000 * 8;
        bytes[length_ends - 2] = 0xff;
        assert!(decode::<Nested<im::Vector<u64>>>(&bytes).is_err());
    }
}
