//! Typed access to the value of an event.

use std::ffi::{c_char, c_int, c_void};
use std::io::Write;

use xsdjit::events::{Value, ValueKind};

use crate::arguments::{self, counted};
use crate::failure::{Failure, Outcome};
use crate::guard;
use crate::handle::{self, Opaque, Tagged};
use crate::status::*;
use crate::writer::{Output, xsdjit_writer};

/// A valid value. It and its strings last for the callback's call, and the strings have no NUL. A conversion that does
/// not apply gives XSDJIT_NO_VALUE, and leaves its result alone.
pub struct xsdjit_value<'a>(pub(crate) Value<'a>);

impl Opaque for xsdjit_value<'_> {
    const NAME: &'static str = "value";
    const TAG: [u8; 8] = *b"xj:value";
}

/// Strings, names and URIs, and whatever was not checked.
pub const XSDJIT_VALUE_STRING: i32 = 1;
/// xs:boolean.
pub const XSDJIT_VALUE_BOOLEAN: i32 = 2;
/// xs:integer and what derives from it.
pub const XSDJIT_VALUE_INTEGER: i32 = 3;
/// Any other xs:decimal.
pub const XSDJIT_VALUE_DECIMAL: i32 = 4;
/// xs:float and xs:double.
pub const XSDJIT_VALUE_FLOAT: i32 = 5;
/// xs:duration.
pub const XSDJIT_VALUE_DURATION: i32 = 6;
/// The eight types of dates and times.
pub const XSDJIT_VALUE_DATE_TIME: i32 = 7;
/// xs:hexBinary and xs:base64Binary.
pub const XSDJIT_VALUE_BINARY: i32 = 8;
/// xs:QName and xs:NOTATION.
pub const XSDJIT_VALUE_QNAME: i32 = 9;
/// Items that white space separates.
pub const XSDJIT_VALUE_LIST: i32 = 10;

/// Never 0: -1 is 1 BCE.
pub const XSDJIT_FIELD_YEAR: i32 = 1;
/// From 1.
pub const XSDJIT_FIELD_MONTH: i32 = 2;
/// From 1.
pub const XSDJIT_FIELD_DAY: i32 = 3;
/// From 0 to 24.
pub const XSDJIT_FIELD_HOUR: i32 = 4;
/// From 0 to 59.
pub const XSDJIT_FIELD_MINUTE: i32 = 5;
/// From 0 to 59.
pub const XSDJIT_FIELD_SECOND: i32 = 6;
/// The first nine digits of the fraction of a second.
pub const XSDJIT_FIELD_NANOSECOND: i32 = 7;
/// Minutes ahead of UTC, if a time zone is written.
pub const XSDJIT_FIELD_OFFSET_MINUTES: i32 = 8;

/// Takes an item of a list and returns 0, or else ends the walk with XSDJIT_STOPPED.
pub type xsdjit_visitor =
    Option<unsafe extern "C" fn(context: *mut c_void, item: *const xsdjit_value) -> c_int>;

/// # Safety
///
/// The arguments keep the contract.
unsafe fn convert<T>(
    value: *const xsdjit_value,
    result: *mut T,
    conversion: impl FnOnce(&Value<'_>) -> Outcome<Option<T>>,
) -> xsdjit_status {
    guard::status(|| {
        // SAFETY: passed on.
        let (value, result) = unsafe { (handle::get(value)?, arguments::out(result, "result")?) };
        result.write(conversion(&value.0)?.ok_or(Failure::NoValue)?);
        Ok(())
    })
}

/// One of the XSDJIT_VALUE constants. For a union it is that of the first member that accepts the value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_value_kind(value: *const xsdjit_value) -> i32 {
    guard::value(|| {
        // SAFETY: the contract.
        Ok(match unsafe { handle::get(value) }?.0.kind() {
            ValueKind::Boolean => XSDJIT_VALUE_BOOLEAN,
            ValueKind::Integer => XSDJIT_VALUE_INTEGER,
            ValueKind::Decimal => XSDJIT_VALUE_DECIMAL,
            ValueKind::Float => XSDJIT_VALUE_FLOAT,
            ValueKind::Duration => XSDJIT_VALUE_DURATION,
            ValueKind::DateTime => XSDJIT_VALUE_DATE_TIME,
            ValueKind::Binary => XSDJIT_VALUE_BINARY,
            ValueKind::QName => XSDJIT_VALUE_QNAME,
            ValueKind::List => XSDJIT_VALUE_LIST,
            _ => XSDJIT_VALUE_STRING,
        })
    })
}

/// Its text, with references replaced and white space processed as the type asks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_value_text(value: *const xsdjit_value, length: *mut usize) -> *const c_char {
    // SAFETY: the contract.
    unsafe { counted(length, || Ok(Some(handle::get(value)?.0.text()))) }
}

/// Whether the document left it out, and the schema's default or fixed value stands in.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_value_is_default(value: *const xsdjit_value) -> c_int {
    // SAFETY: the contract.
    guard::value(|| Ok(unsafe { handle::get(value) }?.0.is_default().into()))
}

/// A boolean, as 1 or 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_value_bool(value: *const xsdjit_value, result: *mut c_int) -> xsdjit_status {
    // SAFETY: the contract.
    unsafe { convert(value, result, |value| Ok(value.as_bool().map(c_int::from))) }
}

/// An integer, or a decimal that is whole, if it fits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_value_int64(value: *const xsdjit_value, result: *mut i64) -> xsdjit_status {
    // SAFETY: the contract.
    unsafe { convert(value, result, |value| Ok(value.as_integer())) }
}

/// The same without a sign.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_value_uint64(value: *const xsdjit_value, result: *mut u64) -> xsdjit_status {
    // SAFETY: the contract.
    unsafe { convert(value, result, |value| Ok(value.as_integer())) }
}

/// Any number, as the nearest double.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_value_double(value: *const xsdjit_value, result: *mut f64) -> xsdjit_status {
    // SAFETY: the contract.
    unsafe { convert(value, result, |value| Ok(value.as_f64())) }
}

/// An XSDJIT_FIELD of a date or time, as it is written, if its type has that field.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_value_field(
    value: *const xsdjit_value,
    field: i32,
    result: *mut i64,
) -> xsdjit_status {
    let pick = |value: &Value<'_>| {
        let moment = value.as_date_time().unwrap_or_default();
        Ok(match field {
            XSDJIT_FIELD_YEAR => moment.year,
            XSDJIT_FIELD_MONTH => moment.month.map(i64::from),
            XSDJIT_FIELD_DAY => moment.day.map(i64::from),
            XSDJIT_FIELD_HOUR => moment.hour.map(i64::from),
            XSDJIT_FIELD_MINUTE => moment.minute.map(i64::from),
            XSDJIT_FIELD_SECOND => moment.second.map(i64::from),
            XSDJIT_FIELD_NANOSECOND => moment.second.map(|_| moment.nanosecond.into()),
            XSDJIT_FIELD_OFFSET_MINUTES => moment.offset_minutes.map(i64::from),
            _ => return Err(Failure::Misuse(format!("there is no field {field}"))),
        })
    };
    // SAFETY: the contract.
    unsafe { convert(value, result, pick) }
}

/// Gives the decoded octets of a binary value to `writer`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_value_bytes(
    value: *const xsdjit_value,
    writer: xsdjit_writer,
    context: *mut c_void,
) -> xsdjit_status {
    guard::status(|| {
        // SAFETY: the contract.
        let (value, mut output) = unsafe { (handle::get(value)?, Output::new(writer, context)?) };
        output.write_all(&value.0.as_binary().ok_or(Failure::NoValue)?).map_err(Output::failure)
    })
}

/// The namespace of a QName, which is empty for none, or NULL for another kind.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_value_namespace(
    value: *const xsdjit_value,
    length: *mut usize,
) -> *const c_char {
    // SAFETY: the contract.
    unsafe { counted(length, || Ok(handle::get(value)?.0.as_qname().map(|(namespace, _)| namespace))) }
}

/// The local name of a QName, or NULL for another kind.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_value_local_name(
    value: *const xsdjit_value,
    length: *mut usize,
) -> *const c_char {
    // SAFETY: the contract.
    unsafe { counted(length, || Ok(handle::get(value)?.0.as_qname().map(|(_, local)| local))) }
}

/// Gives each item of a list to `visitor`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_value_items(
    value: *const xsdjit_value,
    visitor: xsdjit_visitor,
    context: *mut c_void,
) -> xsdjit_status {
    let walk = || {
        // SAFETY: the contract.
        let (value, visit) =
            (unsafe { handle::get(value) }?, visitor.ok_or_else(|| arguments::null("visitor"))?);
        let mut items =
            value.0.as_list().ok_or(Failure::NoValue)?.map(|item| Tagged::new(xsdjit_value(item)));
        // SAFETY: the caller gave the function for this use.
        let is_stopped = items.any(|item| unsafe { visit(context, item.lend()) } != 0);
        Ok(if is_stopped { XSDJIT_STOPPED } else { XSDJIT_OK })
    };
    guard::catch(walk).unwrap_or_else(|failure| failure.status())
}
