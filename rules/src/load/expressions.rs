//! The names in scope, and the parsing of the expressions in attributes.

use std::borrow::Cow;
use std::cell::Cell;
use std::rc::Rc;

use hashbrown::HashMap;
use xsdjit_base::chars::is_name_char;
use xsdjit_base::namespaces::XSD_NAMESPACE;
use xsdjit_base::wording::quoted;
use xsdjit_xpath::{Dialect, Error, Fragment, FunctionId, Host, KeyId, StaticContext, VariableId};

use super::elements::{Element, Vocabulary};
use super::{Loader, Reference};

/// Published rule sets count on these without declaring them.
const USUAL_PREFIXES: [(&str, &str); 3] =
    [("xs", XSD_NAMESPACE), ("xsd", XSD_NAMESPACE), ("fn", "http://www.w3.org/2005/xpath-functions")];

pub(super) const LONGEST_TEXT: usize = 16 << 20;

/// A namespace and a local name.
pub(super) type Name = (String, String);

/// What the expressions of one rule set can use.
#[derive(Default)]
pub(super) struct Scope {
    pub is_1_0: bool,
    /// Whether the expression is in the body of `xsl:for-each`.
    pub is_in_loop: bool,
    /// The index of its own file.
    pub root: usize,
    /// Those of its `ns` elements.
    pub namespaces: Vec<(String, String)>,
    /// By the prefixes in scope on an element, and whether it is XSLT's.
    contexts: HashMap<(*const [Name], bool), Rc<StaticContext>>,
    pub names: Names,
    /// The parameters and variables of the XSLT around the expression.
    pub bound: Vec<Name>,
    /// The values of the parameters of an abstract pattern.
    pub parameters: HashMap<String, String>,
    /// Whether they have made a text longer than [`LONGEST_TEXT`].
    pub is_overgrown: Cell<bool>,
}

#[derive(Default)]
pub(super) struct Names {
    /// The index of the file that relative locations start from.
    root: usize,
    /// Of two with one name, the later counts.
    pub variables: Vec<(Name, VariableId)>,
    pub functions: HashMap<(Name, usize), FunctionId>,
    pub keys: HashMap<Name, KeyId>,
    /// The arguments of `document()` and the like in the last expression, each with whether it only tests.
    locations: Vec<(String, bool)>,
}

/// What tells the locations of one rule set from those of another.
pub(super) fn label(root: usize) -> String {
    format!("{root} ")
}

impl Host for Names {
    fn variable(&self, uri: &str, local: &str) -> Option<VariableId> {
        self.variables.iter().rfind(|(name, _)| name.1 == local && name.0 == uri).map(|&(_, id)| id)
    }

    fn function(&self, uri: &str, local: &str, arity: usize) -> Option<FunctionId> {
        self.functions.get(&((uri.to_owned(), local.to_owned()), arity)).copied()
    }

    fn key(&self, uri: &str, local: &str) -> Option<KeyId> {
        self.keys.get(&(uri.to_owned(), local.to_owned())).copied()
    }

    fn locations(&mut self, source: &str, is_test: bool) -> String {
        self.locations.push((source.to_owned(), is_test));
        label(self.root)
    }
}

impl Scope {
    /// Schematron's own elements take prefixes from `ns` first, and XSLT's from their declarations.
    pub fn context(&mut self, element: &Element) -> Rc<StaticContext> {
        let is_xslt = element.vocabulary == Vocabulary::Xslt;
        let context = || {
            let usual = USUAL_PREFIXES.map(|(prefix, uri)| (prefix.to_owned(), uri.to_owned()));
            let (weak, strong) = if is_xslt {
                (&self.namespaces[..], &*element.namespaces)
            } else {
                (&*element.namespaces, &self.namespaces[..])
            };
            Rc::new(StaticContext { namespaces: [&usual, weak, strong].concat(), ..StaticContext::default() })
        };
        self.contexts.entry((Rc::as_ptr(&element.namespaces), is_xslt)).or_insert_with(context).clone()
    }

    /// Puts the value of each parameter in the place of `$` and its name.
    pub fn substituted<'t>(&self, text: &'t str) -> Cow<'t, str> {
        if self.parameters.is_empty() || !text.contains('$') {
            return text.into();
        }
        let mut pieces = text.split('$');
        let mut result = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            self.is_overgrown.set(self.is_overgrown.get() || result.len() > LONGEST_TEXT);
            if self.is_overgrown.get() {
                return text.into();
            }
            let name = &piece[..piece.find(|c| c == ':' || !is_name_char(c)).unwrap_or(piece.len())];
            // A full stop may end a sentence, and a hyphen may be a minus.
            let is_variable = self.names.variables.iter().any(|(known, _)| known.1 == name);
            let starts = name.rmatch_indices(['.', '-']).map(|(at, _)| &name[..at]).filter(|_| !is_variable);
            match [name].into_iter().chain(starts).find_map(|name| self.parameters.get_key_value(name)) {
                Some((name, value)) => result.extend([value, &piece[name.len()..]]),
                None => result.extend(["$", piece]),
            }
        }
        result.into()
    }
}

impl Loader<'_> {
    /// The QName in the attribute `name`.
    pub(super) fn name(&mut self, element: &Element) -> Option<Name> {
        let written = self.required(element, "name")?.trim();
        let Some((prefix, local)) = written.split_once(':') else {
            return Some((String::new(), written.to_owned()));
        };
        let context = self.scope.context(element);
        let found = context.namespaces.iter().rfind(|(bound, _)| bound == prefix);
        if found.is_none() {
            self.fault(element, "sch-syntax", format!("the prefix of {} is not declared", quoted(written)));
        }
        Some((found?.1.clone(), local.to_owned()))
    }

    fn in_dialect<T>(
        &mut self,
        element: &Element,
        is_outermost: bool,
        parse: impl FnOnce(Dialect<'_>) -> T,
    ) -> T {
        let (context, Scope { names, is_1_0, is_in_loop, bound, .. }) =
            (self.scope.context(element), &mut self.scope);
        let symbols = &mut |uri: &str, local: &str| Some(self.symbols.add(uri, local));
        parse(Dialect {
            context: &context,
            symbols,
            host: names,
            is_1_0: *is_1_0,
            is_on_subject: !*is_in_loop,
            bound: if is_outermost { &[] } else { bound },
        })
    }

    pub(super) fn xpath_fault(&mut self, element: &Element, attribute: &str, source: &str, error: &Error) {
        let column = source.get(..error.offset.unwrap_or(0)).unwrap_or_default().chars().count() + 1;
        let code = if error.is_limit { String::new() } else { format!(" ({})", error.code) };
        let message = format!(
            "the {attribute} {} is faulty at character {column}: {}{code}",
            quoted(source),
            error.message
        );
        self.fault(element, error.limit().unwrap_or("xpath-valid"), message);
    }

    /// The expression in an attribute, which is required.
    pub(super) fn expression(&mut self, element: &Rc<Element>, attribute: &str) -> Option<Fragment> {
        let source = self.required(element, attribute)?;
        let source = self.scope.substituted(source);
        self.parse(element, attribute, &source)
    }

    pub(super) fn parse(&mut self, element: &Rc<Element>, attribute: &str, source: &str) -> Option<Fragment> {
        if !self.spend_steps(element, source.len() as u64 / 8) {
            return None;
        }
        // A stylesheet keeps its own base. Schematron's includes take that of the file which they are put into.
        let is_stylesheet = self.root(element.text).is_some_and(|root| root.vocabulary == Vocabulary::Xslt);
        let root = if is_stylesheet { element.text } else { self.scope.root };
        self.scope.names.root = root;
        let parsed = self.in_dialect(element, false, |dialect| Fragment::parse(source, dialect));
        let locations = std::mem::take(&mut self.scope.names.locations);
        let parsed = parsed.map_err(|error| self.xpath_fault(element, attribute, source, &error)).ok()?;
        for (source, is_test) in locations {
            match self.in_dialect(element, true, |dialect| Fragment::parse(&source, dialect)) {
                Ok(locations) => {
                    self.references.push(Reference { element: element.clone(), locations, is_test, root })
                }
                Err(_) => self.fault(
                    element,
                    "sch-unsupported",
                    format!(
                        "the location {} of a document must be known when the rules load",
                        quoted(&source)
                    ),
                ),
            }
        }
        self.scope.names.locations.clear();
        Some(parsed)
    }

    /// Applies the element's attribute `as`, if it has one.
    pub(super) fn typed(&mut self, element: &Element, value: Fragment) -> Option<Fragment> {
        let Some(source) = element.get("as") else { return Some(value) };
        let converted = self.in_dialect(element, true, |dialect| value.converted(source, dialect));
        converted.map_err(|error| self.xpath_fault(element, "type", source, &error)).ok()
    }
}
