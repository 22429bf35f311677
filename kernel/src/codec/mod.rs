//! The one encoding of messages between processes and of checkpoints: bincode, little-endian, fixed-width.
//!
//! It records no names, so it refuses the serde attributes that need them: `flatten`, `skip_serializing_if`, `tag` and
//! `untagged`. The error names the type and the attribute.

mod bounded;
mod positional;

use std::any::type_name;

use bincode::{
    config,
    enc::write::Writer,
    error::{DecodeError, EncodeError},
    serde::DecodeError::{AnyNotSupported, IdentifierNotSupported},
};
use serde::{Serialize, de::DeserializeOwned};

use self::{bounded::Bounded, positional::Positional};

/// A value that does not encode, or bytes that do not decode.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct CodecError(String);

impl CodecError {
    pub(crate) fn new(cause: impl ToString) -> Self {
        Self(cause.to_string())
    }

    #[cold]
    fn encoding(type_name: &str, cause: EncodeError) -> Self {
        match cause {
            EncodeError::OtherString(cause) => Self(format!("in {type_name}: {cause}")),
            cause => Self(format!("in {type_name}: {cause}")),
        }
    }

    #[cold]
    fn decoding(type_name: &str, cause: DecodeError) -> Self {
        match cause {
            DecodeError::Serde(AnyNotSupported | IdentifierNotSupported) => Self(format!(
                "in {type_name}: #[serde(tag)], #[serde(untagged)] and #[serde(flatten)] are not supported, nor any \
                 type that needs a self-describing format"
            )),
            cause => Self::new(cause),
        }
    }
}

/// Appends the encoding of `value` to `bytes`.
pub fn encode<T: Serialize + ?Sized>(value: &T, bytes: &mut Vec<u8>) -> Result<(), CodecError> {
    struct Append<'a>(&'a mut Vec<u8>);

    impl Writer for Append<'_> {
        #[inline]
        fn write(&mut self, bytes: &[u8]) -> Result<(), EncodeError> {
            self.0.extend_from_slice(bytes);
            Ok(())
        }
    }

    bincode::serde::encode_into_writer(Positional::<_, true>(value), Append(bytes), config::legacy())
        .map_err(|cause| CodecError::encoding(type_name::<T>(), cause))
}

/// Gives the encoding of `value` to a hash. That is never decoded, so any serde attribute will do. A value whose own
/// `Serialize` fails counts by the part that it wrote.
pub(crate) fn hash<T: Serialize + ?Sized>(value: &T, hasher: impl Writer) {
    let _ = bincode::serde::encode_into_writer(Positional::<_, false>(value), hasher, config::legacy());
}

/// Decodes a value that takes exactly these bytes. A damaged length is an error, not a huge allocation.
pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, CodecError> {
    let decoded = bincode::serde::decode_from_slice(bytes, config::legacy());
    match decoded.map_err(|cause| CodecError::decoding(type_name::<T>(), cause))? {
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
