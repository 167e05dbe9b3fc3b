//! Rows as CSV, quoted as in RFC 4180.
//!
//! An absent value is an empty field, and an empty string is `""`, as PostgreSQL and Polars read them. The `csv` crate
//! cannot make that difference.

use arrow_buffer::NullBuffer;
use arrow_schema::{DataType, Fields};

use super::cells::{Column, Object, Values};

pub(super) fn header(fields: &Fields) -> Vec<u8> {
    fn names(out: &mut Vec<u8>, prefix: &str, fields: &Fields) {
        for field in fields {
            let name = format!("{prefix}{}", field.name());
            match field.data_type() {
                DataType::Struct(fields) if !fields.is_empty() => names(out, &(name + "."), fields),
                _ => {
                    let start = out.len();
                    out.extend_from_slice(name.as_bytes());
                    protect(out, start);
                    out.push(b',');
                }
            }
        }
    }

    let mut out = Vec::new();
    names(&mut out, "", fields);
    out.pop();
    out.push(b'\n');
    out
}

/// A batch's columns, with each struct replaced by its fields.
pub(super) struct Columns<'a>(Vec<Leaf<'a>>);

struct Leaf<'a> {
    /// Its own, and those of the structs around it.
    nulls: Option<NullBuffer>,
    column: &'a Column<'a>,
}

impl<'a> Columns<'a> {
    pub fn new(object: &'a Object<'a>) -> Self {
        let mut columns = Self(Vec::new());
        columns.add(object, None);
        columns
    }

    fn add(&mut self, object: &'a Object<'a>, outer_nulls: Option<&NullBuffer>) {
        for column in object.members.iter().map(|member| &member.column) {
            let nulls = NullBuffer::union(outer_nulls, column.nulls);
            match &column.values {
                Values::Struct(object) if !object.members.is_empty() => self.add(object, nulls.as_ref()),
                _ => self.0.push(Leaf { nulls, column }),
            }
        }
    }

    pub fn row(&self, out: &mut Vec<u8>, row: usize) {
        let start = out.len();
        for (index, Leaf { nulls, column }) in self.0.iter().enumerate() {
            if index > 0 {
                out.push(b',');
            }
            if nulls.as_ref().is_none_or(|nulls| nulls.is_valid(row)) {
                cell(out, column, row);
            }
        }
        // Readers skip an empty line.
        if out.len() == start {
            out.extend_from_slice(b"\"\"");
        }
    }
}

fn cell(out: &mut Vec<u8>, column: &Column<'_>, row: usize) {
    let start = out.len();
    match &column.values {
        Values::Literal(values) => return values.write(out, row, b""),
        Values::Plain(values) => values.write(out, row),
        Values::Text(texts) => out.extend_from_slice(texts.get(row).as_bytes()),
        Values::List { .. } | Values::Struct(_) => column.json(out, row),
    }
    protect(out, start);
}

/// Makes a field of the text from `start` on: an apostrophe goes before a formula, and quotes go where they are needed.
fn protect(out: &mut Vec<u8>, start: usize) {
    if is_formula(&out[start..]) {
        out.insert(start, b'\'');
    }
    // Spreadsheets in many locales split at a semicolon or a tab, and a formula could follow it.
    let is_special = |byte: u8| matches!(byte, b',' | b'"' | b'\n' | b'\r' | b';' | b'\t');
    let text = &out[start..];
    if !text.is_empty() && !text.iter().fold(false, |found, &byte| found | is_special(byte)) {
        return;
    }
    // The text moves up in place, last byte first. The gaps that it leaves are for quotes.
    let (end, quotes) = (out.len(), text.iter().filter(|&&byte| byte == b'"').count());
    out.resize(end + quotes + 2, b'"');
    let mut to = out.len() - 1;
    for from in (start..end).rev() {
        let byte = out[from];
        to -= 1;
        out[to] = byte;
        if byte == b'"' {
            to -= 1;
            out[to] = byte;
        }
    }
    out[start] = b'"';
}

/// Whether a spreadsheet could evaluate the text. Some trim it first.
fn is_formula(text: &[u8]) -> bool {
    match (text, text.trim_ascii_start()) {
        ([b'\t' | b'\r', ..], _) | (_, [b'=' | b'+' | b'@', ..]) => true,
        (_, [b'-', rest @ ..]) => !is_decimal(rest),
        _ => false,
    }
}

fn is_decimal(text: &[u8]) -> bool {
    let digits = text.iter().filter(|byte| byte.is_ascii_digit()).count();
    digits > 0 && digits + usize::from(text.contains(&b'.')) == text.len()
}
