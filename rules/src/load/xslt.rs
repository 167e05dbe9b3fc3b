//! XSLT's functions, keys, variables and instructions, as expressions. Messages are made the same way.
//!
//! No nodes are constructed while rules run. Where XSLT would make a text node, or a tree of nothing but text, there is an
//! untyped value.

use std::mem::replace;
use std::rc::Rc;

use xsdjit_base::wording::quoted;
use xsdjit_xpath::Fragment;

use super::Loader;
use super::elements::{Content, Element, Vocabulary};
use super::schema::is_variable;

/// The most variables in scope in a function or a message. Each nests what follows it.
const MOST_BOUND: usize = 100;

/// What some content is evaluated for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Items,
    /// The text of a variable. Elements would be lost in it.
    Text,
    /// Of an element, only the text counts.
    Message,
}

impl Loader<'_> {
    /// Functions, keys and variables can use each other, so `define_variables` comes between declaring and defining.
    pub(super) fn functions_and_keys(
        &mut self,
        children: &[Rc<Element>],
        define_variables: impl FnOnce(&mut Self),
    ) {
        let (mut functions, mut keys) = (Vec::new(), Vec::new());
        for element in children.iter().filter(|it| it.is_xslt("function") || it.is_xslt("key")) {
            let Some(name) = self.name(element) else { continue };
            let (names, module) = (&mut self.scope.names, &mut self.draft.module);
            if element.is_xslt("key") {
                keys.push((element, *names.keys.entry(name).or_insert_with(|| module.declare_key())));
            } else {
                let arity = element.children().take_while(|child| child.is_xslt("param")).count();
                functions.push((
                    element,
                    *names.functions.entry((name, arity)).or_insert_with(|| module.declare_function(arity)),
                ));
            }
        }
        define_variables(self);
        for (element, id) in functions {
            let body = self.function(element);
            self.scope.bound.clear();
            body.into_iter().for_each(|body| self.draft.module.define_function(id, body));
        }
        for (element, id) in keys {
            self.refuse_attributes(element, &["collation", "composite"]);
            let Some((pattern, value)) =
                self.expression(element, "match").zip(self.expression(element, "use"))
            else {
                continue;
            };
            let value = if self.scope.is_1_0 { value.strings() } else { value };
            if let Err(error) = self.draft.module.define_key(id, pattern, value) {
                self.xpath_fault(element, "pattern", element.get("match").unwrap_or_default(), &error);
            }
        }
    }

    /// A parameter with a type is bound a second time, to its converted value.
    fn function(&mut self, element: &Rc<Element>) -> Option<Fragment> {
        let is_parameter = |it: &Content| matches!(it, Content::Element(child) if child.is_xslt("param"));
        let parameters: Vec<_> = element.children().take_while(|child| child.is_xslt("param")).collect();
        let mut conversions = Vec::new();
        for parameter in &parameters {
            self.bind(parameter)?;
        }
        for (index, parameter) in parameters.iter().enumerate().filter(|(_, it)| it.get("as").is_some()) {
            conversions.push(self.typed(parameter, Fragment::bound(index))?);
            self.bind(parameter)?;
        }
        let after = element
            .content
            .iter()
            .enumerate()
            .filter(|(_, it)| is_parameter(it))
            .take(parameters.len())
            .last()
            .map_or(0, |(at, _)| at + 1);
        let body = self.content(element, &element.content[after..], Purpose::Items)?;
        Some(conversions.into_iter().rfold(self.typed(element, body)?, |body, value| value.binding(body)))
    }

    fn bind(&mut self, element: &Element) -> Option<()> {
        if self.scope.bound.len() >= MOST_BOUND {
            self.fault(
                element,
                "limit-xpath-depth",
                format!("more than {MOST_BOUND} variables are in scope"),
            );
            return None;
        }
        self.name(element).map(|name| self.scope.bound.push(name))
    }

    /// The value of a variable.
    pub(super) fn value(&mut self, element: &Rc<Element>) -> Option<Fragment> {
        let (attribute, other) =
            if element.vocabulary == Vocabulary::Xslt { ("select", "value") } else { ("value", "select") };
        self.refuse_attributes(element, &[other]);
        let value = match (element.get(attribute), element.get("as")) {
            (Some(_), _) => self.expression(element, attribute)?,
            (None, of) if let Some(table) = self.table(element) => Fragment::root_of(&table, of.is_some()),
            (None, Some(_)) => self.content(element, &element.content, Purpose::Items)?,
            (None, None) => self.content(element, &element.content, Purpose::Text)?.into_text(),
        };
        self.typed(element, value)
    }

    /// The text of an assertion, a diagnostic or a property.
    pub(super) fn text(&mut self, element: &Rc<Element>) -> Option<Fragment> {
        Some(self.content(element, &element.content, Purpose::Message)?.into_text())
    }

    fn content(&mut self, parent: &Element, content: &[Content], purpose: Purpose) -> Option<Fragment> {
        let (mut parts, mut is_sound) = (Vec::new(), true);
        for (index, item) in content.iter().enumerate() {
            let part = match item {
                Content::Text(text)
                    if text.trim_ascii().is_empty()
                        && (parent.vocabulary == Vocabulary::Xslt || purpose != Purpose::Message) =>
                {
                    continue;
                }
                Content::Text(text) => Some(Fragment::text(&self.scope.substituted(text))),
                Content::Element(element) if is_variable(element) => {
                    let value = self.value(element);
                    self.bind(element)?;
                    let rest = self.content(parent, &content[index + 1..], purpose);
                    self.scope.bound.pop();
                    parts.push(value?.binding(rest?));
                    break;
                }
                Content::Element(element) => self.instruction(element, parent, purpose),
            };
            is_sound &= part.is_some();
            parts.extend(part);
        }
        is_sound.then(|| Fragment::sequence(parts))
    }

    fn instruction(&mut self, element: &Rc<Element>, parent: &Element, purpose: Purpose) -> Option<Fragment> {
        let inner = |this: &mut Self, element: &Element| this.content(element, &element.content, purpose);
        let nothing = || Fragment::sequence(Vec::new());
        if !self.spend(element, 0) {
            return None;
        }
        match (element.vocabulary, &*element.local) {
            (Vocabulary::Schematron, "name") => {
                let path = self.scope.substituted(element.get("path").unwrap_or(".")).into_owned();
                self.parse(element, "path", &path)?;
                self.parse(element, "path", &format!("name({path})"))
            }
            (Vocabulary::Schematron | Vocabulary::Xslt, "value-of") if element.get("select").is_some() => {
                let (value, separator) = (self.expression(element, "select")?, element.get("separator"));
                if separator.is_some_and(|it| it.contains(['{', '}'])) {
                    self.refuse_attributes(element, &["separator"]);
                }
                Some(
                    if self.scope.is_1_0 && separator.is_none() { value.first() } else { value }
                        .joined(separator.unwrap_or(" ")),
                )
            }
            (Vocabulary::Xslt, "value-of") => {
                self.refuse_attributes(element, &["separator"]);
                Some(self.content(element, &element.content, Purpose::Text)?.joined(""))
            }
            (Vocabulary::Xslt, "text") => Some(Fragment::text(&element.string())),
            (Vocabulary::Xslt, "sequence" | "copy-of") => {
                let value = self.expression(element, "select")?;
                if purpose == Purpose::Items {
                    return Some(value);
                }
                // In content, an untyped value would be taken for a text node.
                let typed = "if (. instance of xs:untypedAtomic) then string(.) else .";
                Some(value.for_each(self.parse(element, "select", typed)?))
            }
            (Vocabulary::Xslt, "if") => {
                let arm = self.expression(element, "test").zip(inner(self, element))?;
                Some(Fragment::choice(vec![arm], nothing()))
            }
            (Vocabulary::Xslt, "choose") => {
                let (mut arms, mut otherwise) = (Vec::new(), nothing());
                for child in element.children() {
                    match (child.is_xslt("when"), child.is_xslt("otherwise")) {
                        (true, _) => arms.push(self.expression(child, "test").zip(inner(self, child))?),
                        (_, true) => otherwise = inner(self, child)?,
                        _ => self.refuse(child, element),
                    }
                }
                Some(Fragment::choice(arms, otherwise))
            }
            (Vocabulary::Xslt, "for-each") => {
                let (items, outer) =
                    (self.expression(element, "select"), replace(&mut self.scope.is_in_loop, true));
                let body = inner(self, element);
                self.scope.is_in_loop = outer;
                Some(items?.for_each(body?))
            }
            (Vocabulary::Xslt, "message") if element.get("terminate").is_none_or(|it| it == "no") => {
                Some(nothing())
            }
            (Vocabulary::Xslt, "message") if element.get("terminate") == Some("yes") => {
                let text = element
                    .get("select")
                    .map(|_| self.expression(element, "select").map(|it| it.joined(" ")));
                Some(text.unwrap_or_else(|| self.text(element))?.into_error())
            }
            (Vocabulary::Schematron, "value-of") => self.expression(element, "select"),
            (Vocabulary::Schematron, "include" | "extends" | "assert" | "report" | "rule")
            | (Vocabulary::XInclude, _) => {
                self.refuse(element, parent);
                None
            }
            (Vocabulary::Xslt, _) => {
                self.fault(
                    element,
                    "sch-unsupported",
                    format!("<xsl:{}> is not supported in <{}>", element.local, parent.local),
                );
                None
            }
            _ if purpose == Purpose::Message => inner(self, element),
            _ => {
                self.fault(
                    element,
                    "sch-unsupported",
                    format!("constructing the element {} is not supported", quoted(&element.local)),
                );
                None
            }
        }
    }
}
