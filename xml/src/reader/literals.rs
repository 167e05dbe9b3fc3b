//! Expands the references in attribute values and entity values.
//!
//! Entities opened in a literal go on the reader's one stack, and are closed before the literal ends.

use super::entities::Resolved;
use super::{Reader, Source};
use crate::XmlError;
use crate::scanner::{Lexed, Reference, Scanner, Stop, bare_ampersand};
use crate::simd::find_any;

/// Handles the byte at the cursor, which is special in this kind of literal.
type Special = fn(&mut Reader, &mut Scanner<'_>, &mut String) -> Lexed<()>;

impl Reader {
    /// Appends an attribute's value to `out`, normalized as for CDATA (section 3.3.3).
    pub(super) fn attribute_value(
        &mut self,
        literal: Scanner<'_>,
        source: Source,
        out: &mut String,
    ) -> Lexed<()> {
        self.expand(literal, source, *b"&<\t\n\r", out, |reader, scanner, out| {
            let start = scanner.at;
            match scanner.peek()? {
                b'<' => return Err(Stop::Fault(start, less_than_in_value())),
                b'&' => match reader
                    .resolve(scanner.reference(reader.version)?, None)
                    .map_err(|error| Stop::Fault(start, error))?
                {
                    Resolved::Character(found) => out.push(found),
                    Resolved::Opened => {}
                    Resolved::Skipped(name) => _ = reader.skipped.get_or_insert_with(|| name.to_owned()),
                },
                _ => {
                    scanner.at += 1;
                    out.push(' ');
                }
            }
            Ok(())
        })
    }

    /// The replacement text of an internal entity (section 4.5).
    pub(super) fn entity_value(&mut self, literal: Scanner<'_>, source: Source) -> Lexed<String> {
        let mut out = String::new();
        let line_end = if source.is_window { b'\r' } else { b'&' };
        self.expand(literal, source, [b'&', b'%', line_end], &mut out, |reader, scanner, out| {
            let start = scanner.at;
            match scanner.peek()? {
                b'&' => match scanner.reference(reader.version)? {
                    Reference::Character(found) => out.push(found),
                    Reference::Entity(_) => out.push_str(&scanner.text[start..scanner.at]),
                },
                b'%' if reader.in_external_entity() => {
                    let name = scanner.parameter_reference()?;
                    reader.open_parameter_entity(name, None).map_err(|error| Stop::Fault(start, error))?;
                }
                b'%' => {
                    return Err(Stop::Fault(
                        start,
                        reference_in_declaration().with_hint("write &#37; for a '%'"),
                    ));
                }
                _ => {
                    scanner.at += 1;
                    out.push('\n');
                }
            }
            Ok(())
        })?;
        Ok(out)
    }

    /// Copies `literal` and the entities that `special` opens to `out`, calling `special` at each needle.
    fn expand<const N: usize>(
        &mut self,
        mut literal: Scanner<'_>,
        source: Source,
        needles: [u8; N],
        out: &mut String,
        special: Special,
    ) -> Lexed<()> {
        let floor = self.frames.len();
        let step = |reader: &mut Self, scanner: &mut Scanner<'_>, is_window: bool, out: &mut String| {
            let start = scanner.at;
            match find_any(reader.isa, scanner.rest(), needles) {
                0 if is_window && scanner.rest().starts_with(b"\r\n") => scanner.at += 1,
                0 => special(reader, scanner, out).map_err(|stop| match stop {
                    Stop::Short if scanner.text[start..].starts_with('&') => {
                        Stop::Fault(start, bare_ampersand())
                    }
                    Stop::Short => {
                        Stop::Fault(start, XmlError::syntax("found a bare '%', expected a reference"))
                    }
                    fault => fault,
                })?,
                len => out.push_str(scanner.take(len)),
            }
            if out.len() > reader.options.limits.tag_length {
                return Err(Stop::Fault(start, reader.too_long()));
            }
            Ok(())
        };
        while !literal.is_empty() {
            let reference = literal.at;
            step(self, &mut literal, source.is_window, out)?;
            while let Some(frame) = self.frames[floor..].last() {
                let (top, text) = (self.frames.len() - 1, frame.replacement.text.clone());
                let mut scanner = self.scanner(&text, frame.at);
                if scanner.is_empty() {
                    self.close_entity();
                    continue;
                }
                if let Err(Stop::Fault(_, error)) = step(self, &mut scanner, false, out) {
                    return Err(Stop::Fault(reference, error));
                }
                self.frames[top].at = scanner.at;
            }
        }
        Ok(())
    }
}

/// Overwrites `out` with `value`, normalized further as for a type other than CDATA.
pub(super) fn collapse_spaces(value: &str, out: &mut String) {
    out.clear();
    for token in value.split(' ').filter(|token| !token.is_empty()) {
        if !out.is_empty() {
            out.push(' ');
        }
        out.push_str(token);
    }
}

pub(super) fn less_than_in_value() -> Box<XmlError> {
    XmlError::malformed(
        "wfc-no-lt-in-attribute-values",
        "found '<' in an attribute value, where it is not allowed",
    )
    .with_hint("write &lt;, or check for a missing closing quote")
}

pub(super) fn reference_in_declaration() -> Box<XmlError> {
    let message =
        "found '%' inside a declaration; the internal subset allows parameter entities only between them";
    XmlError::malformed("wfc-pes-in-internal-subset", message)
}
