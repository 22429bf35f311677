//! Notices values whose shape only a format with field names could record.
//!
//! bincode knows a field by its position. It would leave out a field with `skip_serializing_if` without a word, and
//! read the rest wrongly; and it stops at a field with `flatten`. [`Positional`] passes everything else through, at any
//! depth.

use serde::ser::{
    Error, Serialize, SerializeMap, SerializeSeq, SerializeStruct, SerializeStructVariant, SerializeTuple,
    SerializeTupleStruct, SerializeTupleVariant, Serializer,
};

/// If the bytes are `TO_READ` again, such a value is an error. A hash takes all that the value gives.
pub(super) struct Positional<T, const TO_READ: bool>(pub(super) T);

impl<T: Serialize + ?Sized, const TO_READ: bool> Serialize for Positional<&T, TO_READ> {
    #[inline(always)]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.0.serialize(Positional::<S, TO_READ>(serializer))
    }
}

/// Methods that write a plain value.
macro_rules! pass_plain {
    ($($method:ident($($argument:ident: $type:ty),*))*) => {$(
        #[inline(always)]
        fn $method(self, $($argument: $type),*) -> Result<S::Ok, S::Error> {
            self.0.$method($($argument),*)
        }
    )*};
}

/// Methods that write one value within another.
macro_rules! pass_inner {
    ($($method:ident($($argument:ident: $type:ty),*))*) => {$(
        #[inline(always)]
        fn $method<T: Serialize + ?Sized>(self, $($argument: $type,)* value: &T) -> Result<S::Ok, S::Error> {
            self.0.$method($($argument,)* &Positional::<_, TO_READ>(value))
        }
    )*};
}

/// Methods that start a value with several parts.
macro_rules! pass_compound {
    ($($method:ident($($argument:ident: $type:ty),*) -> $compound:ident)*) => {$(
        type $compound = Positional<S::$compound, TO_READ>;

        #[inline(always)]
        fn $method(self, $($argument: $type),*) -> Result<Self::$compound, S::Error> {
            Ok(Positional(self.0.$method($($argument),*)?))
        }
    )*};
}

type Name = &'static str;

impl<S: Serializer, const TO_READ: bool> Serializer for Positional<S, TO_READ> {
    type Ok = S::Ok;
    type Error = S::Error;
    type SerializeSeq = Positional<S::SerializeSeq, TO_READ>;
    type SerializeMap = Positional<S::SerializeMap, TO_READ>;

    pass_plain! {
        serialize_bool(value: bool) serialize_char(value: char) serialize_f32(value: f32) serialize_f64(value: f64)
        serialize_i8(value: i8) serialize_i16(value: i16) serialize_i32(value: i32) serialize_i64(value: i64)
        serialize_u8(value: u8) serialize_u16(value: u16) serialize_u32(value: u32) serialize_u64(value: u64)
        serialize_i128(value: i128) serialize_u128(value: u128) serialize_str(value: &str) serialize_bytes(value: &[u8])
        serialize_none() serialize_unit() serialize_unit_struct(name: Name)
        serialize_unit_variant(name: Name, index: u32, variant: Name)
    }

    pass_inner! {
        serialize_some() serialize_newtype_struct(name: Name)
        serialize_newtype_variant(name: Name, index: u32, variant: Name)
    }

    pass_compound! {
        serialize_tuple(length: usize) -> SerializeTuple
        serialize_tuple_struct(name: Name, length: usize) -> SerializeTupleStruct
        serialize_tuple_variant(name: Name, index: u32, variant: Name, length: usize) -> SerializeTupleVariant
        serialize_struct(name: Name, length: usize) -> SerializeStruct
        serialize_struct_variant(name: Name, index: u32, variant: Name, length: usize) -> SerializeStructVariant
    }

    #[inline(always)]
    fn serialize_seq(self, length: Option<usize>) -> Result<Self::SerializeSeq, S::Error> {
        if TO_READ && length.is_none() {
            return Err(Error::custom("it has a sequence that does not tell its length beforehand"));
        }
        Ok(Positional(self.0.serialize_seq(length.or(Some(0)))?))
    }

    #[inline(always)]
    fn serialize_map(self, length: Option<usize>) -> Result<Self::SerializeMap, S::Error> {
        if TO_READ && length.is_none() {
            return Err(Error::custom("#[serde(flatten)] is not supported, nor any map that does not tell its length"));
        }
        Ok(Positional(self.0.serialize_map(length.or(Some(0)))?))
    }

    fn is_human_readable(&self) -> bool {
        self.0.is_human_readable()
    }
}

/// The traits for the parts of a value. `$skip` names the method by which a field is left out, if there is one.
macro_rules! pass_parts {
    ($($compound:ident { $($method:ident($($key:ident)?))+ $(, $skip:ident)? })*) => {$(
        impl<S: $compound, const TO_READ: bool> $compound for Positional<S, TO_READ> {
            type Ok = S::Ok;
            type Error = S::Error;

            $(#[inline(always)]
            fn $method<T: Serialize + ?Sized>(&mut self, $($key: Name,)? value: &T) -> Result<(), S::Error> {
                self.0.$method($($key,)? &Positional::<_, TO_READ>(value))
            })+

            $(fn $skip(&mut self, field: Name) -> Result<(), S::Error> {
                let cause = format_args!("#[serde(skip_serializing_if)], as on the field `{field}`, is not supported");
                if TO_READ { Err(Error::custom(cause)) } else { Ok(()) }
            })?

            #[inline(always)]
            fn end(self) -> Result<S::Ok, S::Error> {
                self.0.end()
            }
        }
    )*};
}

pass_parts! {
    SerializeSeq { serialize_element() }
    SerializeTuple { serialize_element() }
    SerializeTupleStruct { serialize_field() }
    SerializeTupleVariant { serialize_field() }
    SerializeMap { serialize_key() serialize_value() }
    SerializeStruct { serialize_field(key), skip_field }
    SerializeStructVariant { serialize_field(key), skip_field }
}
