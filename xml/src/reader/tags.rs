//! Start and end tags.
//!
//! A start tag is first lexed to its end, which changes nothing. Only then are its values normalized,
//! which may expand entities, and the DTD's definitions applied.

use xsdjit_base::wording::quoted;

use super::literals::{collapse_spaces, less_than_in_value};
use super::{Reader, Source, Span, Token};
use crate::XmlError;
use crate::repeats::first_repeat;
use crate::scanner::{Lexed, Scanner, Stop, starts_name};
use crate::simd::find_any;

#[derive(Clone, Copy)]
pub(super) struct TagAttribute {
    pub name: Span,
    pub value: Span,
    /// The value as written is already normalized.
    is_plain: bool,
}

/// The attributes of the last start tag, and scratch memory for checking them.
#[derive(Default)]
pub(super) struct Tag {
    pub attributes: Vec<TagAttribute>,
    /// The index of the local name in the element's name.
    pub local: usize,
    /// An attribute may have a prefix, or declare the default namespace.
    pub has_namespaces: bool,
    order: Vec<usize>,
    /// For each default of the element type, whether the tag has that attribute.
    is_specified: Vec<bool>,
    value: String,
}

impl Reader {
    pub(super) fn end_tag(&mut self, scanner: &mut Scanner<'_>, depth: usize) -> Lexed<Token> {
        let start = scanner.at;
        scanner.at += 2;
        self.tag.local = scanner.tag_name("the name of an element after '</'")?;
        self.span = Span::source(start + 2..scanner.at);
        let name = |scanner: &Scanner<'_>| quoted(self.span.of(scanner.text, ""));
        scanner.skip_space();
        scanner.expect(">", "'>' to end the end tag")?;
        let error = match self.frames.last() {
            None if depth == 0 => {
                XmlError::syntax(format!("found the end tag of {}, but no element is open", name(scanner)))
            }
            Some(frame) if frame.depth == Some(depth) => {
                let message =
                    format!("the element {} ends inside an entity, but starts outside it", name(scanner));
                XmlError::malformed("wfc-parsed-entity", message)
            }
            _ => return Ok(Token::End),
        };
        Err(Stop::Fault(start, error))
    }

    pub(super) fn start_tag(
        &mut self,
        scanner: &mut Scanner<'_>,
        source: Source,
        depth: usize,
    ) -> Lexed<Token> {
        let start = scanner.at;
        scanner.at += 1;
        if !starts_name(&scanner.text[scanner.at..]) {
            return Err(with_hint(
                scanner.expected("the name of an element after '<'"),
                "write &lt; for a '<' in text",
            ));
        }
        self.tag.local = scanner.tag_name("the name of an element")?;
        self.span = Span::source(start + 1..scanner.at);
        if depth == 0 && self.has_root {
            let error = XmlError::syntax(format!(
                "found a second root element, {}",
                quoted(self.span.of(scanner.text, ""))
            ));
            return Err(Stop::Fault(
                start,
                error.with_hint("a document has one root; wrap the elements in another"),
            ));
        }
        self.tag.attributes.clear();
        self.tag.has_namespaces = self.has_doctype;
        self.scratch.clear();
        let empty = self.lex_attributes(scanner)?;
        if !self.tag.attributes.is_empty() {
            self.check_unique(scanner.text)?;
            self.normalize_values(scanner, source)?;
        }
        if self.has_doctype {
            self.apply_definitions(self.span.of(scanner.text, ""), scanner.text)
                .map_err(|error| Stop::Fault(start, error))?;
            if let Some(skipped) = self.skipped.take() {
                // The tag is lexed twice: once for this token, and once for its own.
                self.has_reported_skip = !self.has_reported_skip;
                if self.has_reported_skip {
                    scanner.at = start;
                    return Ok(self.scratch_token(Token::Skipped, &skipped));
                }
            }
        }
        self.has_root = true;
        Ok(Token::Start { empty })
    }

    /// Consumes the rest of the tag, and returns whether it is an empty-element tag.
    #[inline]
    fn lex_attributes(&mut self, scanner: &mut Scanner<'_>) -> Lexed<bool> {
        loop {
            let has_space = scanner.skip_space();
            match scanner.peek()? {
                b'>' => {
                    scanner.at += 1;
                    return Ok(false);
                }
                b'/' => {
                    scanner.at += 1;
                    return scanner.expect(">", "'>' after '/'").map(|()| true);
                }
                _ if !has_space => return Err(scanner.expected("white space, '>' or '/>'")),
                _ => {}
            }
            let start = scanner.at;
            let local = scanner.tag_name("the name of an attribute, '>' or '/>'")?;
            self.tag.has_namespaces |= local > 0 || scanner.text.as_bytes()[start..scanner.at] == *b"xmlns";
            let name = Span::source(start..scanner.at);
            let limit = self.options.limits.attributes;
            if self.tag.attributes.len() == limit {
                let message = format!("a tag has more attributes than the limit of {limit}");
                return Err(Stop::Fault(start, XmlError::limit("limit-attributes", message)));
            }
            scanner.equals()?;
            let quote = scanner.quote()?;
            let start = scanner.at;
            scanner.at += find_any(self.isa, scanner.rest(), [quote, b'<', b'&', b'\t', b'\n', b'\r']);
            let is_plain = scanner.peek()? == quote;
            if !is_plain {
                scanner.at += find_any(self.isa, scanner.rest(), [quote, b'<']);
                if scanner.peek()? == b'<' {
                    return Err(Stop::Fault(scanner.at, less_than_in_value()));
                }
            }
            self.tag.attributes.push(TagAttribute { name, value: Span::source(start..scanner.at), is_plain });
            scanner.at += 1;
        }
    }

    #[inline]
    fn check_unique(&mut self, text: &str) -> Lexed<()> {
        let Tag { attributes, order, .. } = &mut self.tag;
        let name = |index: usize| &text.as_bytes()[attributes[index].name.start..attributes[index].name.end];
        let Some(index) = first_repeat(attributes.len(), name, order) else { return Ok(()) };
        let name = attributes[index].name;
        let message = format!("the attribute {} is repeated", quoted(name.of(text, "")));
        Err(Stop::Fault(name.start, XmlError::malformed("wfc-unique-att-spec", message)))
    }

    #[inline]
    fn normalize_values(&mut self, scanner: &Scanner<'_>, source: Source) -> Lexed<()> {
        for index in 0..self.tag.attributes.len() {
            let TagAttribute { value, is_plain: false, .. } = self.tag.attributes[index] else { continue };
            let mut scratch = std::mem::take(&mut self.scratch);
            let start = scratch.len();
            let result = self.attribute_value(scanner.within(value.start..value.end), source, &mut scratch);
            self.tag.attributes[index].value = Span::scratch(start..scratch.len());
            self.scratch = scratch;
            result?;
        }
        Ok(())
    }

    /// Normalizes the values whose type is not CDATA, and adds the defaults (sections 3.3.2 and 3.3.3).
    fn apply_definitions(&mut self, element: &str, text: &str) -> Result<(), Box<XmlError>> {
        let Some(list) = self.dtd.attribute_list(element) else { return Ok(()) };
        let Tag { attributes, is_specified, value, .. } = &mut self.tag;
        is_specified.clear();
        is_specified.resize(list.defaults.len(), false);
        for attribute in attributes.iter_mut() {
            let Some(definition) = list.definitions.get(attribute.name.of(text, "")) else { continue };
            if let Some(default) = definition.default {
                is_specified[default] = true;
            }
            if definition.is_tokenized {
                collapse_spaces(attribute.value.of(text, &self.scratch), value);
                attribute.value = Span::pushed(&mut self.scratch, value);
            }
        }
        let before = self.scratch.len();
        for (default, _) in list.defaults.iter().zip(is_specified).filter(|(_, is_specified)| !**is_specified)
        {
            let name = Span::pushed(&mut self.scratch, &default.name);
            let value = Span::pushed(&mut self.scratch, &default.value);
            attributes.push(TagAttribute { name, value, is_plain: true });
            self.skipped = self.skipped.take().or_else(|| default.skipped.clone());
        }
        self.charge(self.scratch.len() - before)
    }
}

fn with_hint(stop: Stop, hint: &str) -> Stop {
    match stop {
        Stop::Fault(at, error) => Stop::Fault(at, error.with_hint(hint)),
        Stop::Short => Stop::Short,
    }
}
