//! The values of a batch of rows, column by column.
//!
//! A column may be shorter than its struct. It is filled up with nulls when it gets its next value, or when the batch is
//! taken, so an absent element costs nothing while a document is read.

use std::sync::Arc;

use arrow_array::types::Int32Type;
use arrow_array::{
    Array, ArrayRef, BinaryArray, BooleanArray, DictionaryArray, ListArray, PrimitiveArray, RecordBatch,
    StringArray, StructArray, types,
};
use arrow_buffer::{BooleanBuffer, NullBuffer, OffsetBuffer};
use arrow_schema::DataType;
use base64::Engine as _;
use xsdjit_datatypes::words;
use xsdjit_ir::ids::IdVec;

use super::kind::{self, Kind};
use super::plan::{Column, ColumnId, Plan, ROWS, Shape};

/// Arrow's offsets have 32 bits. Half of their range is left for one record.
pub(super) const MOST_BYTES: usize = 1 << 30;

#[derive(Default)]
struct Buffer {
    /// For each value, whether it is not null.
    valid: Vec<bool>,
    /// Numbers of up to 64 bits, or the starts of texts or of lists.
    words: Vec<i64>,
    decimals: Vec<i128>,
    bytes: Vec<u8>,
    /// The longest array that it has given without having a value. Most columns of a wide table never have one.
    unused: Option<ArrayRef>,
}

pub(super) struct Buffers {
    all: IdVec<ColumnId, Buffer>,
    /// About how much memory the batch takes.
    pub size: usize,
}

/// Why a column does not take a value.
#[derive(Clone, Copy)]
pub(super) enum Unfit {
    Value,
    /// It has one for this row already.
    Repeated,
    Size,
}

impl Buffers {
    pub fn new(plan: &Plan) -> Self {
        Self { all: plan.columns.ids().map(|_| Buffer::default()).collect(), size: 0 }
    }

    #[inline(always)]
    fn len(&self, id: ColumnId) -> usize {
        self.all[id].valid.len()
    }

    pub fn rows(&self) -> usize {
        self.len(ROWS)
    }

    #[inline(always)]
    pub fn add_row(&mut self, plan: &Plan) {
        self.all[ROWS].valid.push(true);
        self.size += plan.columns[ROWS].width;
    }

    /// Adds nulls up to a length. Lists that are not null are empty.
    #[inline(never)]
    fn pad(&mut self, plan: &Plan, id: ColumnId, length: usize) {
        let shape = &plan.columns[id].shape;
        let word = if let Shape::List(item) = *shape { self.len(item) } else { self.all[id].bytes.len() };
        let Buffer { valid, words, decimals, .. } = &mut self.all[id];
        valid.resize(length, false);
        match shape {
            Shape::Struct(_) => {}
            Shape::Value(Kind::Decimal { .. }) => decimals.resize(length, 0),
            Shape::Value(_) | Shape::List(..) => words.resize(length, word as i64),
        }
    }

    /// Brings a column up to the innermost open row, so that its next value belongs to that.
    #[inline(always)]
    fn reach(&mut self, plan: &Plan, id: ColumnId) -> Result<(), Unfit> {
        let Column { parent, is_item, width, .. } = plan.columns[id];
        if is_item {
            let rows = self.len(plan.columns[parent].parent);
            if self.len(parent) < rows {
                self.pad(plan, parent, rows);
            }
            self.size += width;
            return if self.size > MOST_BYTES { Err(Unfit::Size) } else { Ok(()) };
        }
        match (self.len(id) + 1).cmp(&self.len(parent)) {
            std::cmp::Ordering::Less => self.pad(plan, id, self.len(parent) - 1),
            std::cmp::Ordering::Equal => {}
            std::cmp::Ordering::Greater => return Err(Unfit::Repeated),
        }
        Ok(())
    }

    pub fn push_null(&mut self, plan: &Plan, id: ColumnId) -> Result<(), Unfit> {
        self.reach(plan, id).map(|()| self.pad(plan, id, self.len(id) + 1))
    }

    #[inline(always)]
    pub fn push_struct(&mut self, plan: &Plan, id: ColumnId) -> Result<(), Unfit> {
        self.reach(plan, id).map(|()| self.all[id].valid.push(true))
    }

    #[inline(always)]
    pub fn push(&mut self, plan: &Plan, id: ColumnId, text: &str) -> Result<(), Unfit> {
        self.reach(plan, id)?;
        match plan.columns[id].shape {
            Shape::Value(ref kind) => self.append(id, kind, text),
            _ => self.push_words(plan, id, text),
        }
    }

    #[inline(never)]
    fn push_words(&mut self, plan: &Plan, id: ColumnId, text: &str) -> Result<(), Unfit> {
        let Shape::List(item) = plan.columns[id].shape else { return Err(Unfit::Value) };
        let Column { shape: Shape::Value(kind), width, .. } = &plan.columns[item] else {
            return Err(Unfit::Value);
        };
        let start = self.len(item) as i64;
        self.all[id].words.push(start);
        self.all[id].valid.push(true);
        words(text).try_for_each(|word| {
            self.size += width;
            if self.size > MOST_BYTES { Err(Unfit::Size) } else { self.append(item, kind, word) }
        })
    }

    #[inline(always)]
    fn append(&mut self, id: ColumnId, kind: &Kind, text: &str) -> Result<(), Unfit> {
        let Buffer { valid, words, decimals, bytes, .. } = &mut self.all[id];
        let word = match *kind {
            Kind::Text | Kind::Hex | Kind::Base64 => {
                self.size += text.len();
                if self.size > MOST_BYTES {
                    return Err(Unfit::Size);
                }
                let start = bytes.len();
                if matches!(kind, Kind::Text) {
                    bytes.extend_from_slice(text.as_bytes());
                } else if decode(kind, text, bytes).is_none() {
                    bytes.truncate(start);
                    return Err(Unfit::Value);
                }
                Some(start as i64)
            }
            Kind::Decimal { precision, scale } => {
                decimals.push(kind::decimal(text, precision, scale).ok_or(Unfit::Value)?);
                valid.push(true);
                return Ok(());
            }
            Kind::Integer(bits) => {
                text.parse().ok().filter(|number: &i64| matches!(number >> (bits - 1), 0 | -1))
            }
            Kind::Boolean => {
                matches!(text, "true" | "1" | "false" | "0").then(|| matches!(text, "true" | "1").into())
            }
            Kind::Float => text.parse().ok().map(|number: f32| number.to_bits().into()),
            Kind::Double => text.parse().ok().map(|number: f64| number.to_bits() as i64),
            Kind::Date(version) => kind::date(text, version),
            Kind::Time(digits) => kind::time(text, digits),
            Kind::Timestamp(digits, version) => kind::timestamp(text, digits, version),
            Kind::Dictionary(ref dictionary) => dictionary.index(text),
            Kind::Words(_) => None,
        };
        words.push(word.ok_or(Unfit::Value)?);
        valid.push(true);
        Ok(())
    }

    /// Takes out all after so many values of a column.
    pub fn truncate(&mut self, plan: &Plan, id: ColumnId, length: usize) {
        let Buffer { valid, words, decimals, bytes, .. } = &mut self.all[id];
        if valid.len() <= length {
            return;
        }
        let start = words.get(length).map_or(0, |&start| start as usize);
        valid.truncate(length);
        words.truncate(length);
        decimals.truncate(length);
        bytes.truncate(start);
        match plan.columns[id].shape {
            Shape::Value(_) => {}
            Shape::Struct(ref fields) => fields.iter().for_each(|&field| self.truncate(plan, field, length)),
            Shape::List(item) => self.truncate(plan, item, start),
        }
    }

    /// Takes all the rows.
    pub fn take(&mut self, plan: &Plan) -> RecordBatch {
        self.size = 0;
        let rows = self.array(plan, ROWS, self.rows());
        let columns =
            rows.as_any().downcast_ref::<StructArray>().expect("the rows are a struct").columns().to_vec();
        RecordBatch::try_new(plan.schema.clone(), columns).expect("the columns have the plan's types")
    }

    fn array(&mut self, plan: &Plan, id: ColumnId, length: usize) -> ArrayRef {
        match &self.all[id].unused {
            _ if self.len(id) > 0 => self.build(plan, id, length),
            Some(unused) if unused.len() == length => unused.clone(),
            Some(unused) if unused.len() > length => unused.slice(0, length),
            _ => {
                let unused = self.build(plan, id, length);
                self.all[id].unused.insert(unused).clone()
            }
        }
    }

    fn build(&mut self, plan: &Plan, id: ColumnId, length: usize) -> ArrayRef {
        self.pad(plan, id, length);
        let (Column { field, shape, .. }, Buffer { valid, words, decimals, bytes, .. }) =
            (&plan.columns[id], &mut self.all[id]);
        let has_nulls = field.is_nullable() && valid.contains(&false);
        let nulls = has_nulls.then(|| NullBuffer::new(BooleanBuffer::collect_bool(length, |at| valid[at])));
        valid.clear();
        let offsets = |words: &mut Vec<i64>, end: usize| {
            OffsetBuffer::new(words.drain(..).map(|start| start as i32).chain([end as i32]).collect())
        };
        macro_rules! numbers {
            ($of:ident, $convert:expr) => {
                PrimitiveArray::<types::$of>::new(words.drain(..).map($convert).collect(), nulls)
            };
        }
        match (shape, field.data_type()) {
            (Shape::Struct(parts), DataType::Struct(fields)) => {
                let arrays = parts.iter().map(|&part| self.array(plan, part, length)).collect();
                Arc::new(StructArray::new(fields.clone(), arrays, nulls))
            }
            (&Shape::List(item), _) => {
                let (mut starts, end) = (std::mem::take(words), self.len(item));
                let (offsets, items) = (offsets(&mut starts, end), self.array(plan, item, end));
                self.all[id].words = starts;
                Arc::new(ListArray::new(plan.columns[item].field.clone(), offsets, items, nulls))
            }
            (Shape::Struct(_), _) => unreachable!("a struct has that type"),
            (Shape::Value(kind), of) => match kind {
                Kind::Text => {
                    Arc::new(StringArray::new(offsets(words, bytes.len()), renew(bytes).into(), nulls))
                }
                Kind::Hex | Kind::Base64 => {
                    Arc::new(BinaryArray::new(offsets(words, bytes.len()), renew(bytes).into(), nulls))
                }
                Kind::Boolean => {
                    Arc::new(BooleanArray::new(words.drain(..).map(|word| word != 0).collect(), nulls))
                }
                Kind::Decimal { .. } => Arc::new(
                    PrimitiveArray::<types::Decimal128Type>::new(renew(decimals).into(), nulls)
                        .with_data_type(of.clone()),
                ),
                Kind::Integer(8) => Arc::new(numbers!(Int8Type, |word| word as i8)),
                Kind::Integer(16) => Arc::new(numbers!(Int16Type, |word| word as i16)),
                Kind::Integer(32) => Arc::new(numbers!(Int32Type, |word| word as i32)),
                Kind::Integer(_) => Arc::new(numbers!(Int64Type, |word| word)),
                Kind::Float => Arc::new(numbers!(Float32Type, |word| f32::from_bits(word as u32))),
                Kind::Double => Arc::new(numbers!(Float64Type, |word| f64::from_bits(word as u64))),
                Kind::Date(_) => Arc::new(numbers!(Date32Type, |word| word as i32)),
                Kind::Time(6) => Arc::new(numbers!(Time64MicrosecondType, |word| word)),
                Kind::Time(_) => Arc::new(numbers!(Time64NanosecondType, |word| word)),
                Kind::Timestamp(6, _) => {
                    Arc::new(numbers!(TimestampMicrosecondType, |word| word).with_data_type(of.clone()))
                }
                Kind::Timestamp(..) => {
                    Arc::new(numbers!(TimestampNanosecondType, |word| word).with_data_type(of.clone()))
                }
                Kind::Dictionary(dictionary) => Arc::new(DictionaryArray::<Int32Type>::new(
                    numbers!(Int32Type, |word| word as i32),
                    dictionary.values.clone(),
                )),
                Kind::Words(_) => unreachable!("the planner makes a list of words"),
            },
        }
    }
}

/// Takes a vector, and leaves one with room for as much and a little more.
fn renew<T>(vector: &mut Vec<T>) -> Vec<T> {
    std::mem::replace(vector, Vec::with_capacity(vector.len() + vector.len() / 16))
}

#[inline(never)]
fn decode(kind: &Kind, text: &str, bytes: &mut Vec<u8>) -> Option<()> {
    if matches!(kind, Kind::Base64) {
        return base64::prelude::BASE64_STANDARD.decode_vec(text.replace(' ', ""), bytes).ok();
    }
    let digit = |byte: u8| char::from(byte).to_digit(16);
    let (pairs, []) = text.as_bytes().as_chunks() else { return None };
    pairs.iter().try_for_each(|&[high, low]| {
        bytes.push((digit(high)? << 4 | digit(low)?) as u8);
        Some(())
    })
}
