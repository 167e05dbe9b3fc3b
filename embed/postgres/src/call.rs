//! One call from the server: its arguments and its result.
//!
//! Whatever the server allocates during a call is in a memory context that outlives the call, and that the server resets.

use std::{ptr, slice};

use pgrx::pg_sys::{self, Datum, Oid};

use crate::report::Report;

/// The longest `text` or `bytea`: what `palloc` allows, less the header.
pub const LONGEST_VALUE: usize = (1 << 30) - 1 - pg_sys::VARHDRSZ;

pub struct Call(pg_sys::FunctionCallInfo);

/// Runs `body`, and raises its error.
///
/// # Safety
///
/// `info` is that of a running call of a strict function, whose arguments and result have the types that `body` takes
/// them for. No Rust frame between here and the server has anything to drop.
pub unsafe fn run(info: pg_sys::FunctionCallInfo, body: fn(&Call) -> Result<Datum, Report>) -> Datum {
    // SAFETY: this is the boundary to the server, and neither the closure nor its result has a destructor.
    unsafe {
        match pg_sys::panic::pgrx_extern_c_guard(|| body(&Call(info)).map_err(Report::into_error)) {
            Ok(result) => result,
            Err(error) => error.raise(),
        }
    }
}

impl Call {
    fn argument(&self, index: usize) -> Datum {
        // SAFETY: the call is running, and has so many arguments.
        unsafe { (*self.0).args.as_slice((*self.0).nargs as usize)[index].value }
    }

    pub fn oid(&self, index: usize) -> Oid {
        Oid::from(self.argument(index).value() as u32)
    }

    pub fn boolean(&self, index: usize) -> bool {
        self.argument(index).value() != 0
    }

    /// An argument of type `text`, `xml` or `bytea`.
    pub fn bytes(&self, index: usize) -> &[u8] {
        // SAFETY: `run`'s caller vouches for the type, and the value lasts for the call.
        unsafe { bytes_of(self.argument(index)) }
    }

    /// An argument of type `text[]` or `bytea[]`: the type of its items, and the items.
    pub fn array(&self, index: usize) -> (Oid, Vec<Option<&[u8]>>) {
        // SAFETY: `run`'s caller vouches for the type. Items of both types have a varying length and the alignment of
        // an int, and the server fills `count` places of both lists.
        unsafe {
            let array =
                pg_sys::pg_detoast_datum(self.argument(index).cast_mut_ptr()).cast::<pg_sys::ArrayType>();
            let (item_type, mut items, mut nulls, mut count) =
                ((*array).elemtype, ptr::null_mut(), ptr::null_mut(), 0);
            let align = pg_sys::TYPALIGN_INT as _;
            pg_sys::deconstruct_array(array, item_type, -1, false, align, &mut items, &mut nulls, &mut count);
            let items = (0..count as usize).map(|at| (!*nulls.add(at)).then(|| bytes_of(*items.add(at))));
            (item_type, items.collect())
        }
    }

    pub fn function(&self) -> Oid {
        // SAFETY: a call from SQL has its function's description.
        unsafe { (*(*self.0).flinfo).fn_oid }
    }

    /// Makes the result NULL.
    pub fn null(&self) -> Datum {
        // SAFETY: the call is running, and the flag is the function's to set.
        unsafe { (*self.0).isnull = true };
        Datum::null()
    }

    /// The result of a function that returns a table of `N` columns. A value may be an `Option`, whose `None` is NULL.
    pub fn rows<const N: usize>(&self, rows: impl Iterator<Item = [impl Into<Option<Datum>>; N]>) -> Datum {
        // SAFETY: the first function checks that the caller takes a table, and makes the store and its description.
        unsafe {
            // Without the flag, each call leaves a description behind until the query ends.
            pg_sys::InitMaterializedSRF(self.0, pg_sys::MAT_SRF_USE_EXPECTED_DESC);
            let result = (*self.0).resultinfo.cast::<pg_sys::ReturnSetInfo>();
            let (store, columns) = ((*result).setResult, (*result).setDesc);
            assert_eq!((*columns).natts as usize, N);
            for row in rows {
                let row = row.map(Into::into);
                let mut values = row.map(|value| value.unwrap_or(Datum::null()));
                let mut nulls = row.map(|value| value.is_none());
                pg_sys::tuplestore_putvalues(store, columns, values.as_mut_ptr(), nulls.as_mut_ptr());
            }
        }
        Datum::null()
    }
}

/// The content of a value, fetched and unpacked if it is TOASTed.
///
/// # Safety
///
/// `value` has a type of varying length. It and the current memory context last for `'a`.
pub unsafe fn bytes_of<'a>(value: Datum) -> &'a [u8] {
    // SAFETY: as required; the result of detoasting has a plain or a short header.
    unsafe {
        let value = pg_sys::pg_detoast_datum_packed(value.cast_mut_ptr());
        slice::from_raw_parts(pgrx::vardata_any(value).cast(), pgrx::varsize_any_exhdr(value))
    }
}

/// A `bytea`, or a `text` or `json` if the bytes are in the database's encoding.
pub fn value_of(bytes: &[u8]) -> Datum {
    // The server refuses to allocate a longer one.
    let length = bytes.len().min(LONGEST_VALUE + 1) as i32;
    // SAFETY: no more than the slice is read.
    Datum::from(unsafe { pg_sys::cstring_to_text_with_len(bytes.as_ptr().cast(), length) })
}
