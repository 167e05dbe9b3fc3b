//! Runs a scanner at a cursor.

use xsdjit_ir::scanner::Scanner;
use xsdjit_xml::Bindings;
use xsdjit_xml::simd::{Isa, Vector};

use super::{ScanFn, function};
use crate::cursor::Cursor;

/// A scanner, with the function that was compiled for its kind.
pub(crate) struct Scan {
    scanner: Scanner,
    function: ScanFn,
}

impl Scan {
    pub fn new(isa: Isa, scanner: Scanner) -> Self {
        Self { function: function(isa, &scanner), scanner }
    }

    pub fn parts(&self) -> (&Scanner, ScanFn) {
        (&self.scanner, self.function)
    }

    /// Checks the value at `at`, and moves to the byte `end` after it: `<`, or an attribute's quote.
    #[inline(always)]
    pub fn run<'w, V: Vector>(
        &self,
        bindings: &Bindings,
        at: Cursor<'w, V>,
        end: u8,
    ) -> Option<Cursor<'w, V>> {
        let found = self.lexical(at, end)?;
        if !matches!(self.scanner, Scanner::QName) {
            return Some(found);
        }
        let start = at.skip_space();
        let colon = start.find_special_or(b':')?;
        let has_prefix = colon.byte() == b':' && colon.pointer() < found.pointer();
        (!has_prefix || is_bound(bindings, start.until(colon))).then_some(found)
    }

    /// As [`Self::run`], but declines a value whose validity depends on the bindings. It takes less code.
    #[inline(always)]
    pub fn run_alone<'w, V: Vector>(&self, at: Cursor<'w, V>, end: u8) -> Option<Cursor<'w, V>> {
        if matches!(self.scanner, Scanner::QName) { None } else { self.lexical(at, end) }
    }

    #[inline(always)]
    fn lexical<'w, V: Vector>(&self, at: Cursor<'w, V>, end: u8) -> Option<Cursor<'w, V>> {
        debug_assert!(matches!(end, b'<' | b'"' | b'\''));
        // SAFETY: the function was chosen for this scanner, and a cursor is what it asks of `at`. This crate passes no
        // other `end` than those three, and lets no caller choose one.
        let found = unsafe { (self.function)(&self.scanner, at.pointer(), end) };
        // SAFETY: it points to an ASCII byte of the text.
        unsafe { Cursor::unless_null(found) }
    }
}

#[inline(never)]
fn is_bound(bindings: &Bindings, prefix: &str) -> bool {
    bindings.namespace(prefix).is_some()
}
