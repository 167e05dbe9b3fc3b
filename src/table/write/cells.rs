//! A batch's arrays with their types resolved, so that writing a cell takes one `match`; and cells as JSON.

use std::io;

use arrow_array::cast::AsArray;
use arrow_array::types::{
    Date32Type, Decimal128Type, Float32Type, Float64Type, Int8Type, Int16Type, Int32Type, Int64Type,
    Time64MicrosecondType, Time64NanosecondType, TimestampMicrosecondType, TimestampNanosecondType,
};
use arrow_array::{Array, ArrayRef, ArrowPrimitiveType, BinaryArray, StringArray};
use arrow_buffer::{BooleanBuffer, NullBuffer};
use arrow_schema::{DataType, Fields, TimeUnit};

use super::scalars::{self, Resolution};

/// The columns of a batch, or the fields of a struct.
pub(super) struct Object<'a> {
    pub members: Vec<Member<'a>>,
}

pub(super) struct Member<'a> {
    /// The JSON before the value, as in `,"name":`.
    prefix: Vec<u8>,
    pub column: Column<'a>,
}

pub(super) struct Column<'a> {
    pub nulls: Option<&'a NullBuffer>,
    pub values: Values<'a>,
}

pub(super) enum Values<'a> {
    Literal(Literals<'a>),
    Plain(Plain<'a>),
    Text(Texts<'a>),
    List { offsets: &'a [i32], items: Box<Column<'a>> },
    Struct(Object<'a>),
}

/// Values that JSON has a type for.
pub(super) enum Literals<'a> {
    Boolean(&'a BooleanBuffer),
    Int8(&'a [i8]),
    Int16(&'a [i16]),
    Int32(&'a [i32]),
    Int64(&'a [i64]),
    Float32(&'a [f32]),
    Float64(&'a [f64]),
    Decimal { units: &'a [i128], scale: usize },
}

/// Values that are written as strings, with no character to escape.
pub(super) enum Plain<'a> {
    Date(&'a [i32]),
    Time(&'a [i64], Resolution),
    Timestamp { ticks: &'a [i64], resolution: Resolution, is_utc: bool },
    Binary(&'a BinaryArray),
}

pub(super) struct Texts<'a> {
    /// Only for a dictionary.
    keys: Option<&'a [i32]>,
    strings: &'a StringArray,
}

impl<'a> Object<'a> {
    pub fn new(fields: &Fields, arrays: &'a [ArrayRef]) -> io::Result<Self> {
        let mut members = Vec::with_capacity(arrays.len());
        for (field, array) in fields.iter().zip(arrays) {
            let mut prefix = if members.is_empty() { Vec::new() } else { vec![b','] };
            scalars::json_string(&mut prefix, field.name());
            prefix.push(b':');
            members.push(Member { prefix, column: Column::new(array)? });
        }
        Ok(Self { members })
    }

    pub fn json(&self, out: &mut Vec<u8>, row: usize) {
        out.push(b'{');
        for Member { prefix, column } in &self.members {
            out.extend_from_slice(prefix);
            column.json(out, row);
        }
        out.push(b'}');
    }
}

impl<'a> Column<'a> {
    fn new(array: &'a ArrayRef) -> io::Result<Self> {
        fn slice<T: ArrowPrimitiveType>(array: &ArrayRef) -> &[T::Native] {
            array.as_primitive::<T>().values()
        }
        use Values::Literal;

        let timestamp =
            |ticks, resolution, is_utc| Values::Plain(Plain::Timestamp { ticks, resolution, is_utc });
        let values = match array.data_type() {
            DataType::Boolean => Literal(Literals::Boolean(array.as_boolean().values())),
            DataType::Int8 => Literal(Literals::Int8(slice::<Int8Type>(array))),
            DataType::Int16 => Literal(Literals::Int16(slice::<Int16Type>(array))),
            DataType::Int32 => Literal(Literals::Int32(slice::<Int32Type>(array))),
            DataType::Int64 => Literal(Literals::Int64(slice::<Int64Type>(array))),
            DataType::Float32 => Literal(Literals::Float32(slice::<Float32Type>(array))),
            DataType::Float64 => Literal(Literals::Float64(slice::<Float64Type>(array))),
            &DataType::Decimal128(_, scale @ 0..) => {
                Literal(Literals::Decimal { units: slice::<Decimal128Type>(array), scale: scale as usize })
            }
            DataType::Date32 => Values::Plain(Plain::Date(slice::<Date32Type>(array))),
            DataType::Time64(TimeUnit::Nanosecond) => {
                Values::Plain(Plain::Time(slice::<Time64NanosecondType>(array), Resolution::Nanoseconds))
            }
            DataType::Time64(TimeUnit::Microsecond) => {
                Values::Plain(Plain::Time(slice::<Time64MicrosecondType>(array), Resolution::Microseconds))
            }
            DataType::Timestamp(TimeUnit::Nanosecond, zone) => {
                timestamp(slice::<TimestampNanosecondType>(array), Resolution::Nanoseconds, zone.is_some())
            }
            DataType::Timestamp(TimeUnit::Microsecond, zone) => {
                timestamp(slice::<TimestampMicrosecondType>(array), Resolution::Microseconds, zone.is_some())
            }
            DataType::Binary => Values::Plain(Plain::Binary(array.as_binary())),
            DataType::Utf8 => Values::Text(Texts { keys: None, strings: array.as_string() }),
            DataType::Dictionary(key, value) if (&**key, &**value) == (&DataType::Int32, &DataType::Utf8) => {
                let array = array.as_dictionary::<Int32Type>();
                Values::Text(Texts { keys: Some(array.keys().values()), strings: array.values().as_string() })
            }
            DataType::List(_) => {
                let array = array.as_list::<i32>();
                Values::List { offsets: array.value_offsets(), items: Box::new(Self::new(array.values())?) }
            }
            DataType::Struct(fields) => Values::Struct(Object::new(fields, array.as_struct().columns())?),
            other => return Err(io::Error::other(format!("the type {other} has no text form"))),
        };
        Ok(Self { nulls: array.nulls(), values })
    }

    pub fn json(&self, out: &mut Vec<u8>, row: usize) {
        if self.nulls.is_some_and(|nulls| nulls.is_null(row)) {
            return out.extend_from_slice(b"null");
        }
        match &self.values {
            Values::Literal(values) => values.write(out, row, b"\""),
            Values::Plain(values) => {
                out.push(b'"');
                values.write(out, row);
                out.push(b'"');
            }
            Values::Text(texts) => scalars::json_string(out, texts.get(row)),
            Values::List { offsets, items } => {
                out.push(b'[');
                for item in offsets[row]..offsets[row + 1] {
                    if item > offsets[row] {
                        out.push(b',');
                    }
                    items.json(out, item as usize);
                }
                out.push(b']');
            }
            Values::Struct(object) => object.json(out, row),
        }
    }
}

impl Literals<'_> {
    /// `quote` stands around a float that is not finite.
    pub fn write(&self, out: &mut Vec<u8>, row: usize, quote: &[u8]) {
        match *self {
            Self::Boolean(values) => {
                out.extend_from_slice(if values.value(row) { b"true" } else { b"false" })
            }
            Self::Int8(values) => scalars::integer(out, values[row].into()),
            Self::Int16(values) => scalars::integer(out, values[row].into()),
            Self::Int32(values) => scalars::integer(out, values[row].into()),
            Self::Int64(values) => scalars::integer(out, values[row]),
            Self::Float32(values) => scalars::float(out, values[row], quote),
            Self::Float64(values) => scalars::float(out, values[row], quote),
            Self::Decimal { units, scale } => scalars::decimal(out, units[row], scale),
        }
    }
}

impl Plain<'_> {
    pub fn write(&self, out: &mut Vec<u8>, row: usize) {
        match *self {
            Self::Date(days) => scalars::date(out, days[row].into()),
            Self::Time(ticks, resolution) => scalars::time(out, ticks[row], resolution),
            Self::Timestamp { ticks, resolution, is_utc } => {
                scalars::timestamp(out, ticks[row], resolution);
                if is_utc {
                    out.push(b'Z');
                }
            }
            Self::Binary(values) => scalars::base64(out, values.value(row)),
        }
    }
}

impl<'a> Texts<'a> {
    pub fn get(&self, row: usize) -> &'a str {
        self.strings.value(self.keys.map_or(row, |keys| keys[row] as usize))
    }
}
