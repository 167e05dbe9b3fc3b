//! Checks simple values in place, on the window's raw bytes.
//!
//! A scan first finds where the value ends, and then judges the bytes before that as a [`Span`]. So the
//! returned pointer depends on one comparison, and all the rest only feeds a predictable branch. Each
//! [`Kind`] is compiled twice: without calls for short values, and in full for all that those decline.
//!
//! Memory safety does not depend on a [`Scanner`]'s fields. Every load goes through [`Rest`] or [`Span`], which keep
//! it within the text and its padding, and a returned pointer always points at an `end` byte that was seen there.
#![allow(unsafe_code)]

mod binary;
mod calendar;
mod composite;
mod linked;
mod list;
mod marked_up;
mod name;
mod number;
mod pattern;
mod span;
mod text;
mod uri;
mod words;

use std::ptr;

use xsdjit_ir::scanner::{self, Scanner};

pub(crate) use linked::Scan;
use span::{Rest, Span};
use xsdjit_xml::simd::{self, Isa, Level, Vector};

/// [`value`] for one kind of scanner and one instruction set.
///
/// # Safety
/// As for [`value`], and `scanner` points to a scanner equal to the one given to [`function`].
pub type ScanFn = unsafe extern "C" fn(scanner: *const Scanner, at: *const u8, end: u8) -> *const u8;

/// How far a [`Kind`] goes before it declines.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Effort {
    /// It makes no calls, and so needs no stack frame.
    Quick,
    Full,
}

/// What a [`Kind`] does about CDATA sections, comments and the references that it does not read itself.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Markup {
    Declined,
    /// It judges the text that they stand for.
    Decoded,
    /// They only have to be well-formed.
    Skipped,
}

/// One kind of scanner. Implementations are `#[inline(always)]`, as [`Vector`] requires.
trait Kind {
    /// Whether values often take two vectors, which [`Kind::quick`] then allows for.
    const IS_WORDY: bool = false;

    const MARKUP: Markup = Markup::Decoded;

    /// Whether [`Kind::full`] may accept a value that has a reference.
    const READS_REFERENCES: bool = false;

    /// True only if `span` is well-formed both as content and in an attribute, and valid in both. With
    /// full effort, the span is trimmed if the kind [trims](Kind::trims).
    fn accepts<V: Vector>(&self, span: Span<'_, V>, effort: Effort) -> bool;

    /// Whether white space around a value leaves it as valid as it is.
    #[inline(always)]
    fn trims(&self) -> bool {
        true
    }

    /// The length of a valid value in its most usual form.
    #[inline(always)]
    fn quick<V: Vector>(&self, rest: Rest<'_, V>, end: u8) -> Option<usize> {
        // Two calls, so that each is compiled for its own range of lengths.
        match rest.near::<0>(end) {
            Some(span) => self.accepts(span, Effort::Quick).then_some(span.len()),
            None if Self::IS_WORDY => {
                let span = rest.near::<{ simd::WIDTH }>(end)?;
                self.accepts(span, Effort::Quick).then_some(span.len())
            }
            None => None,
        }
    }

    /// The length of a valid value in any form that this kind knows.
    #[inline(always)]
    fn full<V: Vector>(&self, rest: Rest<'_, V>, end: u8) -> Option<usize> {
        let span = rest.until(end)?;
        if accepts_spaced(self, span) { Some(span.len()) } else { None }
    }
}

/// [`Kind::accepts`] with full effort, and with white space around the value.
#[inline(always)]
fn accepts_spaced<V: Vector, K: Kind + ?Sized>(kind: &K, span: Span<'_, V>) -> bool {
    kind.accepts(if kind.trims() { span.trimmed() } else { span }, Effort::Full)
}

/// The kind that always declines.
struct General;

impl Kind for General {
    const MARKUP: Markup = Markup::Declined;

    #[inline(always)]
    fn accepts<V: Vector>(&self, _: Span<'_, V>, _: Effort) -> bool {
        false
    }

    #[inline(always)]
    fn full<V: Vector>(&self, _: Rest<'_, V>, _: u8) -> Option<usize> {
        None
    }
}

/// A [`Kind`] that is a variant of [`Scanner`].
trait Variant: Kind {
    fn of(scanner: &Scanner) -> Option<&Self>;
}

macro_rules! kinds {
    ($($variant:ident $(($data:ident))? => $kind:ty = $value:expr,)*) => {
        $(impl Variant for $kind {
            #[inline(always)]
            fn of(scanner: &Scanner) -> Option<&Self> {
                if let Scanner::$variant $(($data))? = scanner { Some($value) } else { None }
            }
        })*

        /// Checks the value at `at`, and returns a pointer to the `end` byte after it, or null to decline.
        ///
        /// It accepts only if the bytes before `end` are well-formed in their place, and valid after XML's and
        /// XML Schema's normalization. `end` is `<` for content, and otherwise the attribute's quote. What it
        /// accepts as a QName has no markup, but may have white space around it.
        ///
        /// # Safety
        /// The CPU has `V`'s instructions, and `end` is `<`, `"` or `'`. `at` is a character boundary in, or
        /// the end of, UTF-8 text of XML characters that is followed by [`simd::PADDING`] NULs.
        #[inline(always)]
        pub unsafe fn value<V: Vector>(scanner: &Scanner, at: *const u8, end: u8) -> *const u8 {
            // SAFETY: the caller vouches for the CPU and the text.
            let rest = unsafe { Rest::<V>::new(at) };
            match scanner {
                $(Scanner::$variant $(($data))? => scan::<V, $kind>($value, rest, end),)*
            }
        }

        /// [`value`] for this scanner's kind alone, compiled for `isa`. It never panics.
        pub fn function(isa: Isa, scanner: &Scanner) -> ScanFn {
            match scanner {
                $(Scanner::$variant { .. } => compiled::<$kind>(isa),)*
            }
        }

        /// Whether any kind of scanner accepts `span`, which may have white space around it.
        #[inline(always)]
        fn accepts<V: Vector>(scanner: &Scanner, span: Span<'_, V>) -> bool {
            match scanner {
                $(Scanner::$variant $(($data))? => accepts_outlined::<V, $kind>($value, span),)*
            }
        }
    };
}

kinds! {
    General => General = &General,
    Text => text::Text = &text::Text,
    QName => name::QName = &name::QName,
    Length(length) => scanner::Length = length,
    Name(name) => scanner::Name = name,
    Language => name::Language = &name::Language,
    Uri => uri::Uri = &uri::Uri,
    Boolean => words::Boolean = &words::Boolean,
    Integer(integer) => scanner::Integer = integer,
    Decimal(decimal) => scanner::Decimal = decimal,
    Float(float) => scanner::Float = float,
    Moment(moment) => scanner::Moment = moment,
    Duration(duration) => scanner::Duration = duration,
    Hex(hex) => scanner::Hex = hex,
    Base64(base64) => scanner::Base64 = base64,
    Words(words) => scanner::Words = words,
    FixedPattern(fixed) => scanner::FixedPattern = fixed,
    Patterns(patterns) => scanner::Patterns = patterns,
    List(list) => scanner::List = list,
    Union(union) => scanner::Union = union,
    All(all) => scanner::All = all,
}

#[inline(always)]
fn accepts_outlined<V: Vector, K: Kind>(kind: &K, span: Span<'_, V>) -> bool {
    span.rest().outlined(
        #[inline(always)]
        move || accepts_spaced(kind, span),
    )
}

#[inline(always)]
fn scan<V: Vector, K: Kind>(kind: &K, rest: Rest<'_, V>, end: u8) -> *const u8 {
    // After `<!` the value goes on.
    // SAFETY: each length is that of text from `rest` on, and at worst the padding follows that.
    let is_last = move |length: usize| unsafe { *rest.pointer(length + 1) } != b'!';
    if let Some(length) = kind.quick(rest, end).filter(|&length| is_last(length)) {
        return rest.pointer(length);
    }
    std::hint::cold_path();
    rest.outlined(
        #[inline(always)]
        move || {
            let (references, ends) = (rest.vector(0).is(b'&').mask(), rest.vector(0).is(end).mask());
            let has_reference = !K::READS_REFERENCES && references.trailing_zeros() < ends.trailing_zeros();
            let is_marked = has_reference || (rest.head()[0] == b'<' && !is_last(0));
            let plain = if is_marked { None } else { kind.full(rest, end) };
            match plain {
                Some(length) if is_last(length) => rest.pointer(length),
                // The text is malformed, or the window ends inside it. A second pass would find the same.
                None if K::MARKUP == Markup::Skipped && !is_marked => ptr::null(),
                Some(_) | None => {
                    marked_up::value(kind, rest, end).map_or(ptr::null(), |found| found.pointer())
                }
            }
        },
    )
}

fn compiled<K: Variant>(isa: Isa) -> ScanFn {
    match isa.level() {
        Level::Portable => entry::<simd::Portable, K>,
        #[cfg(target_arch = "x86_64")]
        Level::Sse2 => entry::<simd::Sse2, K>,
        #[cfg(target_arch = "x86_64")]
        Level::Avx2 => avx2_entry::<K>,
    }
}

/// # Safety
/// As for [`ScanFn`].
#[inline(always)]
unsafe extern "C" fn entry<V: Vector, K: Variant>(
    scanner: *const Scanner,
    at: *const u8,
    end: u8,
) -> *const u8 {
    // SAFETY: the caller vouches for the text and for the scanner's kind, and an `Isa` for the CPU.
    unsafe { scan(K::of(&*scanner).unwrap_unchecked(), Rest::<V>::new(at), end) }
}

/// # Safety
/// As for [`ScanFn`].
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
unsafe extern "C" fn avx2_entry<K: Variant>(scanner: *const Scanner, at: *const u8, end: u8) -> *const u8 {
    // SAFETY: the preconditions are the same.
    unsafe { entry::<simd::Avx2, K>(scanner, at, end) }
}
