//! A payload whose type is known only at run time.
//!
//! It takes `unsafe` code, because a `Box<dyn Any>` would cost an allocation for each output, which is more
//! than all the rest of a transition costs.

use std::{
    any::{TypeId, type_name},
    borrow::Cow,
    cell::UnsafeCell,
    fmt,
    marker::PhantomData,
    mem::{MaybeUninit, needs_drop},
    sync::Arc,
};

use serde::{Deserialize, Deserializer, Serialize, Serializer, ser};
use warpdevs_kernel::{
    Data, Digest, Key,
    codec::{self, CodecError},
};

/// What a port can carry: any serde type that can be cloned and shared between threads.
pub trait Payload: Data + Sync {}

impl<T: Data + Sync> Payload for T {}

/// A [`Payload`] of any type.
///
/// A payload of up to 24 bytes is held in place. A larger one is put in an `Arc`, which the value's clones share.
pub struct Value {
    // Invariant: `storage` holds a live `T` if `fits::<T>()`, and else a live `Arc<T>`, for the `T` of `kind`.
    kind: &'static Kind,
    storage: UnsafeCell<Storage>,
}

type Storage = MaybeUninit<[u64; 3]>;

// SAFETY: every payload is `Sync`. The cell is there only so that a payload may have interior mutability of its own.
unsafe impl Sync for Value {}

const fn fits<T>() -> bool {
    size_of::<T>() <= size_of::<Storage>() && align_of::<T>() <= align_of::<Storage>()
}

impl Value {
    /// Wraps a payload.
    #[inline]
    pub fn new<T: Payload>(payload: T) -> Self {
        if fits::<T>() {
            Self::holding(Kind::of::<T>(), payload)
        } else {
            Self::holding(Kind::of::<T>(), Arc::new(payload))
        }
    }

    /// The payload, if it is a `T`. It is decoded if it came from another process and has not been decoded yet.
    pub fn get<T: Payload>(&self) -> Option<Cow<'_, T>> {
        match self.downcast::<Encoded>() {
            Some(Encoded(bytes)) => codec::decode(bytes).ok().map(Cow::Owned),
            None => self.downcast().map(Cow::Borrowed),
        }
    }

    #[inline]
    pub(crate) fn downcast<T: Payload>(&self) -> Option<&T> {
        if !self.kind.is(Kind::of::<T>()) {
            return None;
        }
        let storage = self.storage.get();
        // SAFETY: the kind is that of `T`, so the invariant says what the storage holds.
        Some(unsafe { if fits::<T>() { &*storage.cast::<T>() } else { &**storage.cast::<Arc<T>>() } })
    }

    #[inline]
    pub(crate) fn needs_drop(&self) -> bool {
        self.kind.drop.is_some()
    }

    /// A hash of the payload.
    pub(crate) fn digest(&self, key: Key) -> Digest {
        (self.kind.digest)(self, key)
    }

    pub(crate) fn kind(&self) -> &'static Kind {
        self.kind
    }

    /// Turns a value that came from another process back into the type of the port that it left.
    pub(crate) fn decode_as(&mut self, kind: impl FnOnce() -> &'static Kind) -> Result<(), CodecError> {
        if let Some(Encoded(bytes)) = self.downcast() {
            *self = (kind().decode)(bytes)?;
        }
        Ok(())
    }

    /// `held` is the `T` or the `Arc<T>` that the invariant asks for.
    #[inline]
    fn holding<H>(kind: &'static Kind, held: H) -> Self {
        assert!(fits::<H>());
        let mut storage = Storage::uninit();
        // SAFETY: the storage is large and aligned enough, as just asserted.
        unsafe { storage.as_mut_ptr().cast::<H>().write(held) };
        Self { kind, storage: UnsafeCell::new(storage) }
    }
}

impl Clone for Value {
    #[inline]
    fn clone(&self) -> Self {
        // SAFETY: the function comes from this value's own kind.
        unsafe { (self.kind.clone)(self) }
    }
}

impl Drop for Value {
    #[inline]
    fn drop(&mut self) {
        if let Some(drop) = self.kind.drop {
            // SAFETY: the function comes from this value's own kind, and the storage is not used again.
            unsafe { drop(self.storage.get_mut()) }
        }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Value<{}>", self.kind.name())
    }
}

/// A type has no name that two processes share, so a value travels as plain bytes and the receiver supplies the type.
#[derive(Clone, Serialize, Deserialize)]
struct Encoded(Vec<u8>);

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.downcast::<Encoded>() {
            Some(encoded) => encoded.serialize(serializer),
            None => Encoded((self.kind.encode)(self).map_err(ser::Error::custom)?).serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Encoded::deserialize(deserializer).map(Self::new)
    }
}

/// A payload type at run time.
pub(crate) struct Kind {
    id: fn() -> TypeId,
    name: fn() -> &'static str,
    clone: unsafe fn(&Value) -> Value,
    drop: Option<unsafe fn(&mut Storage)>,
    digest: fn(&Value, Key) -> Digest,
    encode: fn(&Value) -> Result<Vec<u8>, CodecError>,
    decode: fn(&[u8]) -> Result<Value, CodecError>,
}

impl Kind {
    pub(crate) const fn of<T: Payload>() -> &'static Self {
        &KindOf::<T>::KIND
    }

    /// One type may have its table at several addresses, so only equal addresses are conclusive.
    #[inline]
    pub(crate) fn is(&self, other: &Self) -> bool {
        std::ptr::eq(self, other) || (self.id)() == (other.id)()
    }

    pub(crate) fn name(&self) -> &'static str {
        (self.name)()
    }
}

struct KindOf<T>(PhantomData<T>);

impl<T: Payload> KindOf<T> {
    const KIND: Kind = Kind {
        id: TypeId::of::<T>,
        name: type_name::<T>,
        clone: if fits::<T>() { clone_held::<T> } else { clone_held::<Arc<T>> },
        drop: match (fits::<T>(), needs_drop::<T>()) {
            (true, false) => None,
            (true, true) => Some(drop_held::<T>),
            (false, _) => Some(drop_held::<Arc<T>>),
        },
        digest: |value, key| {
            let mut digest = Digest::default();
            digest.add(key, value.downcast::<T>().expect("a value has its own kind"));
            digest
        },
        encode: |value| {
            let payload = value.downcast::<T>().expect("a value has its own kind");
            let mut bytes = Vec::new();
            codec::encode(payload, &mut bytes).map(|()| bytes)
        },
        decode: |bytes| codec::decode::<T>(bytes).map(Value::new),
    };
}

/// # Safety
/// The value's storage holds a live `H`.
unsafe fn clone_held<H: Clone>(value: &Value) -> Value {
    // SAFETY: the caller's promise.
    Value::holding(value.kind, unsafe { &*value.storage.get().cast::<H>() }.clone())
}

/// # Safety
/// The storage holds a live `H`, which is not used again.
unsafe fn drop_held<H>(storage: &mut Storage) {
    // SAFETY: the caller's promise.
    unsafe { storage.as_mut_ptr().cast::<H>().drop_in_place() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
    #[repr(align(32))]
    struct Aligned(u8);

    fn survives<T: Payload + PartialEq + fmt::Debug>(payload: T) {
        let copy = Value::new(payload.clone()).clone();
        assert_eq!(copy.downcast(), Some(&payload));
        assert_eq!(copy.downcast::<char>(), None);

        let mut bytes = Vec::new();
        codec::encode(&copy, &mut bytes).unwrap();
        let mut travelled: Value = codec::decode(&bytes).unwrap();
        assert_eq!(travelled.get::<T>().as_deref(), Some(&payload));
        travelled.decode_as(Kind::of::<T>).unwrap();
        assert_eq!(travelled.downcast(), Some(&payload));
    }

    #[test]
    fn payloads_of_every_shape_survive_cloning_and_the_wire() {
        survives(());
        survives(7_u8);
        survives([1_u64, 2, 3]);
        survives(String::from("held in place, owning heap memory"));
        survives([9_u64; 4]);
        survives(Aligned(5));
    }

    #[test]
    fn a_payload_is_dropped_once_for_each_copy() {
        let witness = Arc::new(0_u8);
        let small = Value::new(witness.clone());
        let large = Value::new((witness.clone(), [0_u64; 8]));
        let copies = [small.clone(), large.clone()];
        // The copies of the large one share it.
        assert_eq!(Arc::strong_count(&witness), 4);
        drop((small, large, copies));
        assert_eq!(Arc::strong_count(&witness), 1);
    }

    #[test]
    fn bytes_that_do_not_decode_are_an_error() {
        assert!(Value::new(Encoded(vec![200])).decode_as(Kind::of::<String>).is_err());
    }
}
