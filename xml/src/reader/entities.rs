//! The stack of open entities: what a reference opens, what that may cost, and reading from it.
//!
//! Expansion uses no recursion. Every opening is charged to a budget that grows with the input read, so
//! the work that a document can cause is linear in its size.

use xsdjit_base::wording::quoted;

use super::{Reader, Source, State, Token};
use crate::dtd::{Content, EntityId, Replacement};
use crate::scanner::{Reference, Stop};
use crate::{Window, XmlError};

/// What opening an entity costs beyond its text, so that tiny entities cannot buy much time.
const OPENING_COST: usize = 32;

/// An open entity.
pub(super) struct Frame {
    /// `None` for the external subset.
    pub entity: Option<EntityId>,
    pub replacement: Replacement,
    pub at: usize,
    /// The elements, or in the DTD the conditional sections, that were open at the reference and must be
    /// at the entity's end. `None` inside a literal or a declaration.
    pub depth: Option<usize>,
    /// The index of the innermost frame that is an external entity, this one included.
    pub external: Option<usize>,
}

pub(super) enum Resolved<'a> {
    Character(char),
    Opened,
    Skipped(&'a str),
}

impl Reader {
    /// Resolves a reference in content at this `depth`, or else in an attribute value.
    pub(super) fn resolve<'a>(
        &mut self,
        reference: Reference<'a>,
        depth: Option<usize>,
    ) -> Result<Resolved<'a>, Box<XmlError>> {
        let name = match reference {
            Reference::Character(found) => return Ok(Resolved::Character(found)),
            Reference::Entity("lt") => return Ok(Resolved::Character('<')),
            Reference::Entity("gt") => return Ok(Resolved::Character('>')),
            Reference::Entity("amp") => return Ok(Resolved::Character('&')),
            Reference::Entity("apos") => return Ok(Resolved::Character('\'')),
            Reference::Entity("quot") => return Ok(Resolved::Character('"')),
            Reference::Entity(name) => name,
        };
        let Some(id) = self.find_entity(name, false)? else { return Ok(Resolved::Skipped(name)) };
        match self.dtd.entities[id].content {
            Content::Unparsed => {
                let message = format!("the entity {} is unparsed, so it cannot be referred to", quoted(name));
                Err(XmlError::malformed("wfc-parsed-entity", message))
            }
            Content::External { .. } if depth.is_none() => {
                let message = format!("an attribute value refers to the external entity {}", quoted(name));
                Err(XmlError::malformed("wfc-no-external-entity-references", message))
            }
            _ => Ok(if self.open_entity(id, depth)? { Resolved::Opened } else { Resolved::Skipped(name) }),
        }
    }

    /// Opens a parameter entity, or notes that a part of the DTD stays unread.
    pub(super) fn open_parameter_entity(
        &mut self,
        name: &str,
        depth: Option<usize>,
    ) -> Result<(), Box<XmlError>> {
        self.dtd.has_outside = true;
        let is_read = match self.find_entity(name, true)? {
            Some(id) => self.open_entity(id, depth)?,
            None => false,
        };
        self.dtd.has_unread |= !is_read;
        Ok(())
    }

    /// Looks an entity up, and enforces WFC: Entity Declared.
    fn find_entity(&self, name: &str, is_parameter: bool) -> Result<Option<EntityId>, Box<XmlError>> {
        let in_parameter_entity =
            self.in_dtd && self.frames.first().is_some_and(|frame| frame.depth.is_some());
        let must_be_declared = !self.dtd.has_outside || self.is_standalone && !in_parameter_entity;
        match self.dtd.entity(name, is_parameter) {
            None if must_be_declared => Err(self.undeclared(name)),
            Some(id) if must_be_declared && self.dtd.entities[id].is_declared_outside => {
                let message =
                    format!("the entity {} is declared outside a standalone document", quoted(name));
                Err(XmlError::malformed("wfc-entity-declared", message)
                    .with_hint("remove standalone=\"yes\""))
            }
            found => Ok(found),
        }
    }

    #[cold]
    fn undeclared(&self, name: &str) -> Box<XmlError> {
        let hint = if self.dtd.has_unread && self.is_standalone {
            "to use the entities of an external DTD, remove standalone=\"yes\" and pass --load-dtd".to_owned()
        } else if self.dtd.has_unread && self.options.external.is_none() {
            "the external DTD may declare it, but is read only with --load-dtd".to_owned()
        } else {
            let instead = html_character(name).map_or_else(
                || "the character itself".to_owned(),
                |found| format!("&#{};", u32::from(found)),
            );
            format!(
                "XML predefines only lt, gt, amp, apos and quot: write {instead}, or declare the entity in a DTD \
                 (an external one is read with --load-dtd)"
            )
        };
        XmlError::malformed("wfc-entity-declared", format!("the entity {} is not declared", quoted(name)))
            .with_hint(hint)
    }

    /// The error for the last [`Token::Skipped`], for a caller that needs all of the content.
    pub fn skipped_error(&self, window: &Window) -> Box<XmlError> {
        let name = self.name(window);
        let error = match self.dtd.entity(name, false).map(|id| &self.dtd.entities[id].content) {
            Some(Content::External { .. }) => {
                let message = format!("the entity {} is external, and was not read", quoted(name));
                XmlError::malformed("xml-external-entity", message)
                    .with_hint("external entities are read only with --load-dtd")
            }
            // The part of the DTD that was not read may declare it, so no rule of XML is known to be broken.
            _ if self.dtd.has_unread => {
                Box::new(XmlError { code: "xml-external-entity", ..*self.undeclared(name) })
            }
            _ => self.undeclared(name),
        };
        self.name_entity(error).at(window.position(self.offset))
    }

    /// Returns false if the entity is external and may not be read.
    fn open_entity(&mut self, id: EntityId, depth: Option<usize>) -> Result<bool, Box<XmlError>> {
        let entity = &self.dtd.entities[id];
        if entity.is_open {
            let message = format!("the entity {} refers to itself", quoted(&entity.name));
            return Err(XmlError::malformed("wfc-no-recursion", message));
        }
        let Some(replacement) = self.replacement(id)? else { return Ok(false) };
        self.charge(replacement.text.len() + OPENING_COST)?;
        self.dtd.entities[id].is_open = true;
        self.push_frame(Some(id), replacement, depth);
        Ok(true)
    }

    pub(super) fn push_frame(
        &mut self,
        entity: Option<EntityId>,
        replacement: Replacement,
        depth: Option<usize>,
    ) {
        let outer = self.frames.last().and_then(|frame| frame.external);
        let external = replacement.location.is_some().then_some(self.frames.len()).or(outer);
        self.frames.push(Frame { entity, replacement, at: 0, depth, external });
    }

    pub(super) fn close_entity(&mut self) {
        match self.frames.pop().and_then(|frame| frame.entity) {
            Some(id) => self.dtd.entities[id].is_open = false,
            None => self.in_dtd = false,
        }
    }

    /// The innermost external entity that is open.
    pub(super) fn external_frame(&self) -> Option<&Frame> {
        Some(&self.frames[self.frames.last()?.external?])
    }

    pub(super) fn in_external_entity(&self) -> bool {
        self.external_frame().is_some()
    }

    /// Counts text that the DTD adds to the document.
    pub(super) fn charge(&mut self, len: usize) -> Result<(), Box<XmlError>> {
        let limits = &self.options.limits;
        let earned = (self.offset + self.loaded).saturating_mul(limits.entity_amplification);
        self.expanded += len as u64;
        if self.expanded <= limits.entity_expansion.saturating_add(earned) {
            return Ok(());
        }
        let message = format!(
            "entities and defaults expand to more than the limit of {} bytes plus {} times the input",
            limits.entity_expansion, limits.entity_amplification
        );
        Err(XmlError::limit("limit-entity-expansion", message))
    }

    #[inline(never)]
    pub(super) fn next_in_entity(&mut self, window: &Window, depth: usize) -> Result<Token, Box<XmlError>> {
        let token = self.lex_entity(depth).map_err(|error| self.explain(error, window, self.offset));
        for warning in self.unplaced_warnings.drain(..) {
            self.warnings.push(XmlError { position: window.position(self.offset), ..warning });
        }
        token
    }

    fn lex_entity(&mut self, depth: usize) -> Result<Token, Box<XmlError>> {
        let top = self.frames.len() - 1;
        let (text, start) = (self.frames[top].replacement.text.clone(), self.frames[top].at);
        let rest = &text.as_bytes()[start..];
        if self.state == State::Between {
            if rest.is_empty() {
                return self.end_entity(depth);
            }
            if self.in_dtd
                && self.in_external_entity()
                && rest.starts_with(b"<!")
                && !rest.starts_with(b"<!-")
            {
                return self.external_markup().map(|()| Token::Other);
            }
        }
        let mut scanner = self.scanner(&text, start);
        let (at, result) = match self.lex(&mut scanner, Source { is_window: false, is_complete: true }, depth)
        {
            Ok(token) => (scanner.at, Ok(token)),
            Err(Stop::Fault(at, error)) => (at, Err(self.version.with_line_end_hint(error, &text, at))),
            Err(Stop::Short) if scanner.text.len() < text.len() => (start, Err(self.too_long())),
            Err(Stop::Short) => (start, Err(self.ends_inside(self.unfinished(rest).unwrap_or("markup")))),
        };
        self.frames[top].at = at;
        result
    }

    fn end_entity(&mut self, depth: usize) -> Result<Token, Box<XmlError>> {
        let (depth, what) =
            if self.in_dtd { (self.sections, "a conditional section") } else { (depth, "an element") };
        if self.frames.last().and_then(|frame| frame.depth).is_some_and(|opened| opened != depth) {
            return Err(self.ends_inside(what));
        }
        self.close_entity();
        Ok(Token::Other)
    }

    #[cold]
    pub(super) fn ends_inside(&self, what: &str) -> Box<XmlError> {
        let code = if self.in_dtd { "wfc-pe-between-declarations" } else { "wfc-parsed-entity" };
        XmlError::malformed(code, format!("the replacement text ends inside {what}"))
    }

    /// Adds to a message which entity is being read, since its position can show only the reference.
    #[cold]
    pub(super) fn name_entity(&self, mut error: Box<XmlError>) -> Box<XmlError> {
        if let Some(id) = self.frames.last().and_then(|frame| frame.entity) {
            error.message += &format!(", in the entity {}", quoted(&self.dtd.entities[id].name));
        }
        if let Some(Frame { replacement: Replacement { text, location: Some(location) }, at, .. }) =
            self.external_frame()
        {
            let line = 1 + memchr::memchr_iter(b'\n', &text.as_bytes()[..*at]).count();
            error.message += &format!(", at line {line} of {}", location.escape_debug());
        }
        error
    }
}

/// The HTML entities that most often stray into XML.
fn html_character(name: &str) -> Option<char> {
    Some(match name {
        "nbsp" => '\u{A0}',
        "copy" => '©',
        "reg" => '®',
        "trade" => '™',
        "euro" => '€',
        "pound" => '£',
        "deg" => '°',
        "ndash" => '–',
        "mdash" => '—',
        "hellip" => '…',
        "lsquo" => '‘',
        "rsquo" => '’',
        "ldquo" => '“',
        "rdquo" => '”',
        _ => return None,
    })
}
