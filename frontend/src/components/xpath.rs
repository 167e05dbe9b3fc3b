//! The subset of XPath that selectors and fields are written in (Structures, section 3.11.6).

use xsdjit_base::chars::{is_name_char, is_name_start};
use xsdjit_base::wording::quoted;
use xsdjit_ir::ids::NamespaceId;
use xsdjit_ir::names::Names;
use xsdjit_ir::tables::{NameTest, Path};
use xsdjit_xml::Node;

/// The paths of `source`, whose prefixes are those in scope at `node`; or the cause of its refusal. An element
/// name without a prefix is in the namespace `default`.
pub(super) fn parse(
    source: &str,
    is_field: bool,
    (node, default): (Node<'_>, NamespaceId),
    names: &mut Names,
) -> Result<Vec<Path>, String> {
    let mut parser = Parser { rest: source, is_field, node, default, names };
    let mut paths = vec![parser.path()?];
    while parser.eat(&["|"]) {
        paths.push(parser.path()?);
    }
    if parser.rest.trim_ascii().is_empty() {
        Ok(paths)
    } else {
        Err(parser.unexpected("'/', '|' or the end"))
    }
}

struct Parser<'a> {
    rest: &'a str,
    is_field: bool,
    node: Node<'a>,
    default: NamespaceId,
    names: &'a mut Names,
}

impl<'a> Parser<'a> {
    /// Takes all of the tokens, each of which may follow white space, or none.
    fn eat(&mut self, tokens: &[&str]) -> bool {
        let rest =
            tokens.iter().try_fold(self.rest, |rest, token| rest.trim_ascii_start().strip_prefix(token));
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn path(&mut self) -> Result<Path, String> {
        let mut path = Path { descendant: self.eat(&[".", "//"]), steps: Vec::new(), attribute: None };
        loop {
            if self.eat(&["@"]) || self.eat(&["attribute", "::"]) {
                if !self.is_field {
                    return Err("only a field can name an attribute".to_owned());
                }
                path.attribute = Some(self.name_test(NamespaceId::NONE)?);
                return if self.eat(&["/"]) {
                    Err("an attribute must be the last step".to_owned())
                } else {
                    Ok(path)
                };
            }
            if self.eat(&[".."]) {
                return Err("a path cannot lead up with '..'".to_owned());
            }
            if self.eat(&["child", "::"]) || !self.eat(&["."]) {
                path.steps.push(self.name_test(self.default)?);
            }
            if self.eat(&["//"]) {
                return Err("'//' can only stand at the start, as './/'".to_owned());
            }
            if !self.eat(&["/"]) {
                return Ok(path);
            }
        }
    }

    fn name_test(&mut self, default: NamespaceId) -> Result<NameTest, String> {
        if self.eat(&["*"]) {
            return Ok(NameTest::Any);
        }
        self.rest = self.rest.trim_ascii_start();
        let first = self.ncname()?;
        if self.eat(&["::"]) {
            return Err(format!("found the axis {}, expected 'child' or 'attribute'", quoted(first)));
        }
        let Some(rest) = self.rest.strip_prefix(':') else {
            return Ok(NameTest::Name(self.names.add(default, first)));
        };
        let uri =
            self.node.lookup(first).ok_or_else(|| format!("the prefix {} is not declared", quoted(first)))?;
        let namespace = self.names.add_namespace(uri);
        self.rest = rest.strip_prefix('*').unwrap_or(rest);
        if rest.starts_with('*') {
            return Ok(NameTest::Namespace(namespace));
        }
        let local = self.ncname()?;
        Ok(NameTest::Name(self.names.add(namespace, local)))
    }

    fn ncname(&mut self) -> Result<&'a str, String> {
        let end = self.rest.find(|c| c == ':' || !is_name_char(c)).unwrap_or(self.rest.len());
        let (name, rest) = self.rest.split_at(end);
        if !name.starts_with(is_name_start) {
            return Err(self.unexpected("a name or '*'"));
        }
        self.rest = rest;
        Ok(name)
    }

    fn unexpected(&self, expected: &str) -> String {
        match self.rest.trim_ascii().chars().next() {
            Some('[') => "a step cannot have a predicate".to_owned(),
            Some('(') => "a path cannot have functions or parentheses".to_owned(),
            Some(_) => format!("found {}, expected {expected}", quoted(self.rest)),
            None => format!("it ends where {expected} is expected"),
        }
    }
}
