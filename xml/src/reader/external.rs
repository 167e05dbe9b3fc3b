//! External entities: loading them, and the markup that only they may hold.
//!
//! Nothing is loaded except through [`XmlOptions::external`](crate::XmlOptions::external).

use std::sync::Arc;

use xsdjit_base::chars::is_space;
use xsdjit_base::wording::quoted;

use super::{MAX_WARNINGS, Reader, Source};
use crate::dtd::{Content, EntityId, ExternalId, Replacement};
use crate::scanner::{Stop, starts_name};
use crate::simd::find_any;
use crate::version::Version;
use crate::xml_declaration::{self, Declaration};
use crate::{Window, XmlError, markup};

impl Reader {
    /// The location that a system identifier at the cursor is relative to.
    pub(super) fn base(&self) -> Option<Arc<str>> {
        match self.external_frame() {
            Some(frame) => frame.replacement.location.clone(),
            None => self.location.as_deref().map(Arc::from),
        }
    }

    /// Goes on after the internal subset: with the external one, or with the rest of the prolog.
    pub(super) fn open_external_subset(&mut self) -> Result<(), Box<XmlError>> {
        self.in_dtd = false;
        let Some(id) = self.external_subset.take() else { return Ok(()) };
        match self.load(&id, self.base())? {
            Some(replacement) => {
                self.in_dtd = true;
                self.push_frame(None, replacement, Some(0));
            }
            None => self.dtd.has_unread = true,
        }
        Ok(())
    }

    /// An entity's text, loaded at its first use; `None` if it may not be read.
    pub(super) fn replacement(&mut self, entity: EntityId) -> Result<Option<Replacement>, Box<XmlError>> {
        let (id, base) = match &self.dtd.entities[entity].content {
            Content::Internal(text) => return Ok(Some(Replacement { text: text.clone(), location: None })),
            Content::External { id, base, loaded: None } if self.options.external.is_some() => {
                (id.clone(), base.clone())
            }
            Content::External { loaded, .. } => return Ok(loaded.clone()),
            Content::Unparsed => return Ok(None),
        };
        let replacement = self.load(&id, base)?;
        if let Content::External { loaded, .. } = &mut self.dtd.entities[entity].content {
            loaded.clone_from(&replacement);
        }
        Ok(replacement)
    }

    fn load(
        &mut self,
        id: &ExternalId,
        base: Option<Arc<str>>,
    ) -> Result<Option<Replacement>, Box<XmlError>> {
        let Some(external) = &self.options.external else { return Ok(None) };
        let (bytes, location) =
            external.load(id.public.as_deref(), &id.system, base.as_deref()).map_err(|unloaded| {
                let message = format!("cannot load {}: {}", quoted(&id.system), unloaded.cause);
                if unloaded.is_too_large {
                    XmlError::limit("limit-file-bytes", message)
                } else {
                    XmlError::io(message)
                }
            })?;
        let locate = |mut error: Box<XmlError>| {
            error.message += &format!(", at line {} of {}", error.position.line, location.escape_debug());
            error
        };
        let (text, warning) = self.decode_entity(&bytes).map_err(locate)?;
        if self.warnings.len() + self.unplaced_warnings.len() < MAX_WARNINGS {
            self.unplaced_warnings.extend(warning.map(|warning| *locate(warning)));
        }
        // A file that is loaded again under another name is no new input, and earns no more expansion.
        if self.dtd.locations.insert(location.clone()) {
            self.loaded += text.len() as u64;
        }
        Ok(Some(Replacement { text: text.into(), location: Some(location.into()) }))
    }

    /// Decodes an external entity, drops its text declaration and normalizes its line ends. Returns the text,
    /// and any warning about its label.
    fn decode_entity(&self, mut bytes: &[u8]) -> Result<(String, Option<Box<XmlError>>), Box<XmlError>> {
        let mut window = Window::new(bytes.len(), self.isa);
        while !window.is_complete() {
            bytes = &bytes[window.fill(bytes, true)..];
        }
        let mut scanner = self.scanner(window.text(), 0);
        let declaration = match xml_declaration::is_next(&scanner) {
            Ok(true) => xml_declaration::parse(&mut scanner, false, window.evidence()),
            _ => Ok(Declaration::default()),
        };
        let start = scanner.at;
        // The document's version holds for all its entities, whichever they declare (section 4.3.4 of XML 1.1).
        if self.version == Version::Xml11 && declaration.is_ok() {
            window.set_cursor(start);
            window.start_1_1();
        }
        match (declaration, window.fault()) {
            (Err(Stop::Fault(at, error)), _) => Err(error.at(window.position(at as u64))),
            (_, Some(fault)) => Err(fault),
            (Err(Stop::Short), None) => Err(XmlError::syntax("the entity ends inside its text declaration")),
            (Ok(declaration), None) => {
                let text = window.text()[start..].replace("\r\n", "\n").replace('\r', "\n");
                Ok((text, declaration.warning.map(|(at, warning)| warning.at(window.position(at as u64)))))
            }
        }
    }

    /// Reads a declaration or the start of a conditional section, in which parameter entities may stand.
    pub(super) fn external_markup(&mut self) -> Result<(), Box<XmlError>> {
        let top = self.frames.len() - 1;
        let frame = &mut self.frames[top];
        let is_section = frame.replacement.text[frame.at..].starts_with("<![");
        frame.at += if is_section { 3 } else { 2 };
        if is_section {
            return self.conditional_section();
        }
        let text = self.gather(b'>', "a declaration")?;
        let mut scanner = self.scanner(&text, 0);
        let source = Source { is_window: false, is_complete: true };
        match markup::declaration(&mut scanner)
            .and_then(|declaration| self.declare(declaration, &scanner, source))
        {
            Ok(()) => Ok(()),
            Err(Stop::Fault(at, error)) => Err(self.version.with_line_end_hint(error, &text, at)),
            Err(Stop::Short) => Err(self.ends_inside("a declaration")),
        }
    }

    fn conditional_section(&mut self) -> Result<(), Box<XmlError>> {
        let text = self.gather(b'[', "a conditional section")?;
        match text[..text.len() - 1].trim_matches(|found| u8::try_from(found).is_ok_and(is_space)) {
            "INCLUDE" => self.sections += 1,
            "IGNORE" => self.ignore_section()?,
            other => {
                return Err(XmlError::syntax(format!("found {}, expected INCLUDE or IGNORE", quoted(other))));
            }
        }
        Ok(())
    }

    /// Skips to the end of an `IGNORE` section, in which only the nesting of sections counts.
    fn ignore_section(&mut self) -> Result<(), Box<XmlError>> {
        let mut open = 1;
        while open > 0 {
            let top = self.markup_frame("a conditional section")?;
            let frame = &mut self.frames[top];
            let rest = &frame.replacement.text.as_bytes()[frame.at..];
            frame.at += match rest {
                [b'<', b'!', b'[', ..] | [b']', b']', b'>', ..] => {
                    open += if rest[0] == b'<' { 1 } else { -1_isize };
                    3
                }
                _ => 1 + find_any(self.isa, &rest[1..], *b"<]"),
            };
        }
        Ok(())
    }

    /// The text up to and with `end`, with the parameter entities outside its literals put in (section 4.4.8).
    fn gather(&mut self, end: u8, what: &str) -> Result<String, Box<XmlError>> {
        let mut out = String::new();
        loop {
            let open = self.frames.len();
            let top = self.markup_frame(what)?;
            if top + 1 < open {
                out.push(' ');
            }
            let text = self.frames[top].replacement.text.clone();
            let mut scanner = self.scanner(&text, self.frames[top].at);
            let (start, first) = (scanner.at, scanner.rest()[0]);
            let lexed = match first {
                b'%' if starts_name(&text[start + 1..]) => scanner.parameter_reference().map(Some),
                b'"' | b'\'' => scanner.literal().map(|_| None),
                _ => {
                    let needles = [b'%', b'"', b'\'', end];
                    scanner.at +=
                        if first == end { 1 } else { 1 + find_any(self.isa, &scanner.rest()[1..], needles) };
                    Ok(None)
                }
            };
            self.frames[top].at = scanner.at;
            match lexed {
                Ok(Some(name)) => {
                    out.push(' ');
                    self.open_parameter_entity(name, None)?;
                }
                Ok(None) => out.push_str(&text[start..scanner.at]),
                Err(Stop::Fault(_, error)) => return Err(error),
                Err(Stop::Short) => return Err(self.ends_inside(what)),
            }
            if out.len() > self.options.limits.tag_length {
                return Err(self.too_long());
            }
            if first == end {
                return Ok(out);
            }
        }
    }

    /// The index of the frame in which markup goes on. Only an entity that was opened inside markup may end
    /// there (WFC: PE Between Declarations), and the outermost one never is.
    fn markup_frame(&mut self, what: &str) -> Result<usize, Box<XmlError>> {
        while let Some(frame) = self.frames.last().filter(|frame| frame.at == frame.replacement.text.len()) {
            if frame.depth.is_some() {
                return Err(self.ends_inside(what));
            }
            self.close_entity();
        }
        Ok(self.frames.len() - 1)
    }
}
