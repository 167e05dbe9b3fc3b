//! JSON's strings and numbers.

use std::io::Write;

use xsdjit_runtime::events::Short;

use crate::events::{Decimal, Value, ValueKind};

/// Appends the first `len` of the bytes. Copying them all spares a call, and a mispredicted jump on the length.
#[inline(always)]
pub(super) fn append_start<const N: usize>(out: &mut Vec<u8>, bytes: &[u8; N], len: usize) {
    let end = out.len() + len;
    out.extend_from_slice(bytes);
    out.truncate(end);
}

/// Whether a character that starts with this byte may need an escape.
#[inline(always)]
fn is_suspect(byte: u8) -> bool {
    (byte < b' ') | (byte == b'"') | (byte == b'\\') | (byte == 0x7F) | (byte & !0x20 == 0xC2)
}

/// Appends the inside of a string. Beyond what JSON demands, it escapes what could act on a terminal.
#[inline]
pub(crate) fn escaped(out: &mut Vec<u8>, text: &str) {
    // Without an early exit, the compiler makes vector code of this.
    if text.bytes().fold(false, |found, byte| found | is_suspect(byte)) {
        escape_each(out, text);
    } else {
        out.extend_from_slice(text.as_bytes());
    }
}

#[inline(never)]
fn escape_each(out: &mut Vec<u8>, text: &str) {
    let is_special = |c: char| matches!(c, '"' | '\\' | '\u{2028}' | '\u{2029}') || c.is_control();
    let mut start = 0;
    for (index, special) in text.match_indices(is_special) {
        out.extend_from_slice(&text.as_bytes()[start..index]);
        start = index + special.len();
        match special {
            "\"" | "\\" => out.extend([b'\\', special.as_bytes()[0]]),
            "\n" => out.extend_from_slice(b"\\n"),
            "\t" => out.extend_from_slice(b"\\t"),
            _ => special.chars().for_each(|c| _ = write!(out, "\\u{:04x}", u32::from(c))),
        }
    }
    out.extend_from_slice(&text.as_bytes()[start..]);
}

fn name(out: &mut Vec<u8>, mark: &[u8], namespace: Option<&str>, local: &str) {
    out.push(b'"');
    out.extend_from_slice(mark);
    if let Some(namespace) = namespace {
        out.push(b'{');
        escaped(out, namespace);
        out.push(b'}');
    }
    escaped(out, local);
    out.push(b'"');
}

/// Appends a key and its colon.
pub(super) fn key(out: &mut Vec<u8>, is_attribute: bool, namespace: Option<&str>, local: &str) {
    name(out, if is_attribute { b"@" } else { b"" }, namespace, local);
    out.push(b':');
}

/// How the commonest values are written: with their text as it is.
enum Verbatim {
    Number,
    /// Unless it needs an escape.
    String,
}

#[inline(always)]
fn verbatim(value: Value<'_>, is_tagged: bool) -> Option<Verbatim> {
    let is_json = || match value.text().as_bytes() {
        [.., b'.'] => false,
        [b'1'..=b'9', ..] | [b'0'] | [b'0', b'.', ..] => true,
        _ => false,
    };
    match value.kind() {
        ValueKind::String | ValueKind::Duration => Some(Verbatim::String),
        ValueKind::DateTime | ValueKind::Binary if !is_tagged => Some(Verbatim::String),
        ValueKind::Integer if is_json() => Some(Verbatim::Number),
        ValueKind::Decimal if !is_tagged && is_json() => Some(Verbatim::Number),
        _ => None,
    }
}

/// With `is_tagged`, a value whose type JSON would lose is an object with one key: `#` and its primitive type's name.
#[inline]
pub(super) fn value(out: &mut Vec<u8>, value: Value<'_>, is_tagged: bool) {
    match verbatim(value, is_tagged) {
        Some(Verbatim::Number) => out.extend_from_slice(value.text().as_bytes()),
        Some(Verbatim::String) => {
            out.push(b'"');
            escaped(out, value.text());
            out.push(b'"');
        }
        None => any_value(out, value, is_tagged),
    }
}

/// Like [`value`], with no jump that depends on the text's length.
#[inline(always)]
pub(super) fn short_value(out: &mut Vec<u8>, value: Value<'_>, short: Short<'_>, is_tagged: bool) {
    let len = value.text().len();
    match verbatim(value, is_tagged) {
        Some(Verbatim::Number) => append_start(out, short.padded(), len),
        Some(Verbatim::String) if !short.has_any(is_suspect) => {
            out.push(b'"');
            append_start(out, short.padded(), len);
            out.push(b'"');
        }
        Some(Verbatim::String) | None => any_value(out, value, is_tagged),
    }
}

#[inline(never)]
fn any_value(out: &mut Vec<u8>, value: Value<'_>, is_tagged: bool) {
    let text = value.text();
    match value.kind() {
        ValueKind::Decimal | ValueKind::Float | ValueKind::DateTime | ValueKind::Binary if is_tagged => {
            _ = write!(out, "{{\"#{}\":", value.0.tables.datatypes[value.0.datatype].primitive.name());
            name(out, b"", None, text);
            out.push(b'}');
        }
        ValueKind::Boolean => {
            out.extend_from_slice(if value.as_bool() == Some(true) { b"true" } else { b"false" })
        }
        // JSON readers take `-0` for a float. `-0.00` is one anyway, and keeps its sign as in the first release.
        ValueKind::Integer | ValueKind::Decimal => {
            let is_zero = text.trim_end_matches('.').bytes().all(|byte| matches!(byte, b'-' | b'0'));
            _ = write!(out, "{}", Decimal::of(if is_zero { text.trim_start_matches('-') } else { text }));
        }
        ValueKind::Float if !text.ends_with(['F', 'N']) => float(out, value),
        _ if let Some((namespace, local)) = value.as_qname() => {
            name(out, b"", Some(namespace).filter(|namespace| !namespace.is_empty()), local);
        }
        _ if let Some(items) = value.as_list() => {
            out.push(b'[');
            for (index, item) in items.enumerate() {
                out.extend((index > 0).then_some(b','));
                self::value(out, item, is_tagged);
            }
            out.push(b']');
        }
        _ => name(out, b"", None, text),
    }
}

/// Appends a number with its digits as they are written, unless it is beyond its type's range. JSON readers refuse such a
/// number, and its value is infinity or zero.
fn float(out: &mut Vec<u8>, value: Value<'_>) {
    let text = value.text();
    let (mantissa, exponent) = text.split_at(text.find(['e', 'E']).unwrap_or(text.len()));
    // A shorter number with no exponent is within the range of both types.
    let rounded = (!exponent.is_empty() || text.len() > 38).then(|| value.as_f64()).flatten();
    match rounded {
        Some(f64::INFINITY) => out.extend_from_slice(b"\"INF\""),
        Some(f64::NEG_INFINITY) => out.extend_from_slice(b"\"-INF\""),
        Some(zero @ 0.0) => _ = write!(out, "{zero:.1}"),
        _ => _ = write!(out, "{}{exponent}", Decimal::of(mantissa)),
    }
}
