//! Reads the DTD one declaration at a time, and records what it declares.

use super::literals::{collapse_spaces, reference_in_declaration};
use super::{Reader, Source, State, Token};
use crate::XmlError;
use crate::dtd::{Content, DefaultValue, Entity};
use crate::markup::{self, Declaration, Definition, EntityValue};
use crate::scanner::{Lexed, Scanner, Stop};

impl Reader {
    /// Lexes what follows `<!DOCTYPE`, up to the internal subset.
    pub(super) fn document_type(&mut self, scanner: &mut Scanner<'_>) -> Lexed<Token> {
        let start = scanner.at - "<!DOCTYPE".len();
        let external_subset = markup::document_type(scanner)?;
        let has_subset = scanner.eat("[")?;
        if !has_subset {
            scanner.expect(">", "'[' or '>'")?;
        }
        (self.has_doctype, self.in_dtd) = (true, true);
        self.dtd.has_outside = external_subset.is_some();
        self.external_subset = external_subset;
        if !has_subset {
            self.open_external_subset().map_err(|error| Stop::Fault(start, error))?;
        }
        Ok(Token::Other)
    }

    /// Lexes one token of the DTD, other than a declaration in an external entity.
    #[inline(never)]
    pub(super) fn subset(&mut self, scanner: &mut Scanner<'_>, source: Source) -> Lexed<Token> {
        let start = scanner.at;
        if scanner.skip_space() {
            return Ok(Token::Other);
        }
        self.clip(scanner);
        let fault = |error| Stop::Fault(start, error);
        match scanner.peek()? {
            b'%' => {
                let name = scanner.parameter_reference()?;
                self.open_parameter_entity(name, Some(self.sections)).map_err(fault)?;
            }
            b']' if source.is_window => {
                scanner.at += 1;
                scanner.skip_space();
                scanner.expect(">", "'>' to end the document type declaration")?;
                self.open_external_subset().map_err(fault)?;
            }
            b']' if self.sections > self.frames.last().and_then(|frame| frame.depth).unwrap_or(0) => {
                scanner.expect("]]>", "']]>' to end the conditional section")?;
                self.sections -= 1;
            }
            _ if scanner.eat("<!--")? => return self.open_body(scanner, State::Comment),
            _ if scanner.rest().starts_with(b"<?") => return self.instruction(scanner),
            _ if scanner.eat("<![")? => {
                return Err(fault(XmlError::syntax(
                    "a conditional section is not allowed in the internal subset",
                )));
            }
            _ if scanner.eat("<!")? => {
                let declaration = markup::declaration(scanner).map_err(|stop| match stop {
                    Stop::Fault(at, _) if scanner.text[at..].starts_with('%') => {
                        Stop::Fault(at, reference_in_declaration())
                    }
                    other => other,
                })?;
                self.declare(declaration, scanner, source)?;
            }
            _ if source.is_window => return Err(scanner.expected("a declaration, or ']' to end the DTD")),
            _ => return Err(scanner.expected("a declaration")),
        }
        Ok(Token::Other)
    }

    /// Expands the literals of a declaration that `scanner` has consumed, and records it.
    pub(super) fn declare(
        &mut self,
        declaration: Declaration<'_>,
        scanner: &Scanner<'_>,
        source: Source,
    ) -> Lexed<()> {
        match declaration {
            Declaration::Entity { name, is_parameter, value } => {
                let content = match value {
                    EntityValue::Literal(range) => {
                        Content::Internal(self.entity_value(scanner.within(range), source)?.into())
                    }
                    EntityValue::External(id) => Content::External { id, base: self.base(), loaded: None },
                    EntityValue::Unparsed => Content::Unparsed,
                };
                let is_declared_outside = !source.is_window;
                if self.heeds_declarations() {
                    let entity = Entity { name: name.into(), content, is_declared_outside, is_open: false };
                    self.dtd.add_entity(entity, is_parameter);
                }
            }
            Declaration::AttributeList { element, definitions } => {
                for Definition { name, is_tokenized, is_id, default } in definitions {
                    let default = default
                        .map(|range| self.default_value(name, is_tokenized, scanner.within(range), source))
                        .transpose()?;
                    if self.heeds_declarations() {
                        self.dtd.add_attribute(element, name, (is_tokenized, is_id), default);
                    }
                }
            }
            Declaration::Other => {}
        }
        Ok(())
    }

    /// An unread parameter entity may have held declarations that override later ones (section 5.1).
    fn heeds_declarations(&self) -> bool {
        self.is_standalone || !self.dtd.has_unread
    }

    fn default_value(
        &mut self,
        name: &str,
        is_tokenized: bool,
        literal: Scanner<'_>,
        source: Source,
    ) -> Lexed<DefaultValue> {
        let mut value = String::new();
        self.attribute_value(literal, source, &mut value)?;
        if is_tokenized {
            collapse_spaces(&value.clone(), &mut value);
        }
        Ok(DefaultValue { name: name.into(), value, skipped: self.skipped.take() })
    }
}
