//! The grammar of the document type declaration and of markup declarations.
//!
//! Parsing changes nothing, so it can start again when more text has come. Literals that may hold
//! references are returned as ranges of the text, for the reader to expand.

use std::ops::Range;

use super::dtd::ExternalId;
use super::scanner::{Lexed, Scanner};

pub(super) enum Declaration<'a> {
    AttributeList {
        element: &'a str,
        definitions: Vec<Definition<'a>>,
    },
    Entity {
        name: &'a str,
        is_parameter: bool,
        value: EntityValue,
    },
    /// An element type or a notation, which matter only when validating against the DTD.
    Other,
}

pub(super) struct Definition<'a> {
    pub name: &'a str,
    /// Its type is not CDATA.
    pub is_tokenized: bool,
    pub is_id: bool,
    pub default: Option<Range<usize>>,
}

pub(super) enum EntityValue {
    Literal(Range<usize>),
    External(ExternalId),
    Unparsed,
}

/// Consumes what follows `<!DOCTYPE`, up to `[` or `>`. Returns the external subset's identifier.
pub(super) fn document_type(scanner: &mut Scanner<'_>) -> Lexed<Option<ExternalId>> {
    scanner.space()?;
    scanner.qname("the name of the root element")?;
    scanner.skip_space();
    if matches!(scanner.peek()?, b'[' | b'>') {
        return Ok(None);
    }
    let id = external_id(scanner, "SYSTEM, PUBLIC, '[' or '>'")?;
    scanner.skip_space();
    Ok(Some(id))
}

/// Consumes what follows the `<!` of a markup declaration.
pub(super) fn declaration<'a>(scanner: &mut Scanner<'a>) -> Lexed<Declaration<'a>> {
    let Some(keyword) = scanner.eat_any(&["ELEMENT", "ATTLIST", "ENTITY", "NOTATION"])? else {
        return Err(scanner.expected("ELEMENT, ATTLIST, ENTITY, NOTATION or '--' after '<!'"));
    };
    scanner.space()?;
    let declaration = match keyword {
        "ELEMENT" => element(scanner),
        "ATTLIST" => attribute_list(scanner),
        "ENTITY" => entity(scanner),
        _ => notation(scanner),
    }?;
    scanner.skip_space();
    scanner.expect(">", "'>' to end the declaration")?;
    Ok(declaration)
}

fn element<'a>(scanner: &mut Scanner<'a>) -> Lexed<Declaration<'a>> {
    scanner.qname("the name of an element")?;
    scanner.space()?;
    if scanner.eat_any(&["EMPTY", "ANY"])?.is_none() {
        scanner.expect("(", "EMPTY, ANY or '('")?;
        scanner.skip_space();
        if scanner.eat("#PCDATA")? { mixed(scanner) } else { children(scanner) }?;
    }
    Ok(Declaration::Other)
}

fn mixed(scanner: &mut Scanner<'_>) -> Lexed<()> {
    let mut has_names = false;
    scanner.skip_space();
    while scanner.eat("|")? {
        scanner.skip_space();
        scanner.qname("the name of an element")?;
        scanner.skip_space();
        has_names = true;
    }
    scanner.expect(")", "'|' or ')'")?;
    if !scanner.eat("*")? && has_names {
        return Err(scanner.expected("'*' after mixed content"));
    }
    Ok(())
}

/// Consumes element content, from after its first `(`.
fn children(scanner: &mut Scanner<'_>) -> Lexed<()> {
    const OCCURRENCES: &[&str] = &["?", "*", "+"];
    // The separator of each open group, once it has had one.
    let mut groups = vec![None];
    loop {
        scanner.skip_space();
        if scanner.eat("(")? {
            groups.push(None);
            continue;
        }
        scanner.qname("the name of an element or '('")?;
        loop {
            scanner.eat_any(OCCURRENCES)?;
            let Some(separator) = groups.last_mut() else { return Ok(()) };
            scanner.skip_space();
            match scanner.peek()? {
                b')' => scanner.at += 1,
                found @ (b'|' | b',') if *separator.get_or_insert(found) == found => {
                    scanner.at += 1;
                    break;
                }
                _ => {
                    return Err(scanner.expected(match separator {
                        Some(b'|') => "'|' or ')'",
                        Some(_) => "',' or ')'",
                        None => "',', '|' or ')'",
                    }));
                }
            }
            groups.pop();
        }
    }
}

fn attribute_list<'a>(scanner: &mut Scanner<'a>) -> Lexed<Declaration<'a>> {
    let element = scanner.qname("the name of an element")?;
    let mut definitions = Vec::new();
    while scanner.skip_space() && scanner.peek()? != b'>' {
        let name = scanner.qname("the name of an attribute or '>'")?;
        scanner.space()?;
        let is_id = scanner.rest().starts_with(b"ID") && !scanner.rest().starts_with(b"IDR");
        let is_tokenized = attribute_type(scanner)?;
        scanner.space()?;
        let default = match scanner.eat_any(&["#REQUIRED", "#IMPLIED", "#FIXED"])? {
            Some("#FIXED") => Some(scanner.space().and_then(|()| scanner.literal())?),
            Some(_) => None,
            None if matches!(scanner.peek()?, b'"' | b'\'') => Some(scanner.literal()?),
            None => return Err(scanner.expected("#REQUIRED, #IMPLIED, #FIXED or a value in quotes")),
        };
        definitions.push(Definition { name, is_tokenized, is_id, default });
    }
    Ok(Declaration::AttributeList { element, definitions })
}

/// Returns whether the type is other than CDATA.
fn attribute_type(scanner: &mut Scanner<'_>) -> Lexed<bool> {
    const TYPES: &[&str] =
        &["CDATA", "IDREFS", "IDREF", "ID", "ENTITY", "ENTITIES", "NMTOKENS", "NMTOKEN", "NOTATION", "("];
    let is_notation = match scanner.eat_any(TYPES)? {
        Some("NOTATION") => {
            scanner.space()?;
            scanner.expect("(", "'('")?;
            true
        }
        Some("(") => false,
        Some(keyword) => return Ok(keyword != "CDATA"),
        None => return Err(scanner.expected("an attribute type, such as CDATA")),
    };
    loop {
        scanner.skip_space();
        if is_notation { scanner.ncname("the name of a notation").map(drop) } else { scanner.nmtoken() }?;
        scanner.skip_space();
        if scanner.eat(")")? {
            return Ok(true);
        }
        scanner.expect("|", "'|' or ')'")?;
    }
}

fn entity<'a>(scanner: &mut Scanner<'a>) -> Lexed<Declaration<'a>> {
    let is_parameter = scanner.eat("%")?;
    if is_parameter {
        scanner.space()?;
    }
    let name = scanner.ncname("the name of an entity")?;
    scanner.space()?;
    let value = if matches!(scanner.peek()?, b'"' | b'\'') {
        EntityValue::Literal(scanner.literal()?)
    } else {
        let id = external_id(scanner, "a value in quotes, SYSTEM or PUBLIC")?;
        if scanner.skip_space() && !is_parameter && scanner.eat("NDATA")? {
            scanner.space()?;
            scanner.ncname("the name of a notation")?;
            EntityValue::Unparsed
        } else {
            EntityValue::External(id)
        }
    };
    Ok(Declaration::Entity { name, is_parameter, value })
}

fn notation<'a>(scanner: &mut Scanner<'a>) -> Lexed<Declaration<'a>> {
    scanner.ncname("the name of a notation")?;
    scanner.space()?;
    let is_public = public_id(scanner, "SYSTEM or PUBLIC")?.is_some();
    if !is_public {
        scanner.space()?;
        scanner.literal()?;
    } else if scanner.skip_space() && scanner.peek()? != b'>' {
        scanner.literal()?;
    }
    Ok(Declaration::Other)
}

fn external_id(scanner: &mut Scanner<'_>, expected: &str) -> Lexed<ExternalId> {
    let public = public_id(scanner, expected)?;
    scanner.space()?;
    let system = scanner.literal()?;
    Ok(ExternalId { public, system: scanner.text[system].to_owned() })
}

/// Consumes `SYSTEM`, or `PUBLIC` and its identifier, which is returned normalized (section 4.2.2).
fn public_id(scanner: &mut Scanner<'_>, expected: &str) -> Lexed<Option<String>> {
    if scanner.eat("SYSTEM")? {
        return Ok(None);
    }
    scanner.expect("PUBLIC", expected)?;
    scanner.space()?;
    let range = scanner.literal()?;
    let id = &scanner.text[range.clone()];
    let is_allowed =
        |found: char| found.is_ascii_alphanumeric() || " \r\n-'()+,./:=?;!*#@$_%".contains(found);
    if let Some(index) = id.find(|found| !is_allowed(found)) {
        scanner.at = range.start + index;
        return Err(scanner.expected("a character that is allowed in a public identifier"));
    }
    Ok(Some(id.split_ascii_whitespace().collect::<Vec<_>>().join(" ")))
}
