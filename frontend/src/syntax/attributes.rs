//! Checks the attributes of one element of a schema document, and the rules on their combinations.

use std::cmp::Ordering;

use xsdjit_base::chars::is_ncname;
use xsdjit_base::namespaces::{XML_NAMESPACE, XSD_NAMESPACE};
use xsdjit_base::wording::{nearest, quoted};
use xsdjit_datatypes::{Builtin, NoContext, Version, trim, words};
use xsdjit_xml::Node;

use super::grammar::SIMPLE_FINALS;
use super::values::{self, Derivations, Value};
use super::{Form, Walk, versioning};
use crate::diagnostic::{SchemaDiagnostic, XSD_1_1, alternatives};

const INVALID_VALUE: &str = "s4s-att-invalid-value";

fn unexpected(name: &str, value: &str, expected: &str) -> String {
    format!("found {name}={}, expected {expected}", quoted(value))
}

impl<'t> Walk<'_, 't> {
    pub(super) fn check_attributes(&mut self, node: Node<'t>) {
        let form = self.form(node);
        // The compositor of a named group takes its bounds from each reference.
        let is_definition = node.parent().is_some_and(|parent| self.form(parent) == Form::TopGroup);
        let allowed = if is_definition { &[] } else { form.attributes() };
        let version = self.version;
        let is_known =
            |local: &str| version == Version::V1_1 || versioning::attribute_feature(form, local).is_none();
        let mut present = 0u32;
        let mut stands_in = false;
        for attribute in node.attributes() {
            let (local, value) = (attribute.local, trim(attribute.value));
            if !attribute.namespace.is_empty() {
                self.check_qualified(node, attribute.namespace, local, value);
            } else if let Some(index) = allowed.iter().position(|known| known.0 == local && is_known(local)) {
                present |= 1 << index;
                self.check_value(node, local, value, allowed[index].1);
            } else if local == "id" && !matches!(form, Form::Appinfo | Form::Documentation) {
                self.check_id(node, value);
            } else {
                let near = nearest(local, allowed.iter().map(|known| known.0).filter(|name| is_known(name)));
                stands_in |= near.is_some() || matches!(local, "ref" | "name");
                self.not_allowed(node, local, near);
            }
        }
        let required = allowed.iter().take(form.required_attributes()).enumerate();
        for (_, (name, _)) in required.filter(|(index, _)| present >> index & 1 == 0 && !stands_in) {
            let (code, wanted) = match form {
                Form::LocalElement => ("src-element.2.1", "'name' or 'ref'".to_owned()),
                Form::LocalAttribute => ("src-attribute.3.1", "'name' or 'ref'".to_owned()),
                _ => ("s4s-att-must-appear", format!("'{name}'")),
            };
            self.fault(node, code, format!("<{}> lacks the attribute {wanted}", node.local()), None);
        }
        if !is_definition {
            self.check_combinations(node, form);
        }
    }

    fn not_allowed(&mut self, node: Node<'_>, local: &str, near: Option<&str>) {
        let form = self.form(node);
        let attribute = format!("the attribute {}", quoted(local));
        if let Some(feature) =
            versioning::attribute_feature(form, local).filter(|_| self.version == Version::V1_0)
        {
            self.checker.has_met_1_1 = true;
            return self.fault(node, XSD_1_1, versioning::later_feature(&attribute, feature), None);
        }
        let code = match (form, local) {
            (Form::ElementRef, "name") => "src-element.2.1",
            (Form::ElementRef, "type" | "nillable" | "default" | "fixed" | "form" | "block") => {
                "src-element.2.2"
            }
            (Form::AttributeRef, "name") => "src-attribute.3.1",
            (Form::AttributeRef, "type" | "form") => "src-attribute.3.2",
            _ => "s4s-att-not-allowed",
        };
        let message = format!("{attribute} is not allowed on {}", form.describe(node.local()));
        let hint = match (form, local) {
            (
                Form::All | Form::Choice | Form::Sequence | Form::TopGroup | Form::TopElement,
                "minOccurs" | "maxOccurs",
            ) => Some("a top-level definition gets its bounds where it is referred to".to_owned()),
            _ => near.map(|name| format!("did you mean '{name}'?")),
        };
        self.fault(node, code, message, hint);
    }

    fn check_qualified(&mut self, node: Node<'_>, namespace: &str, local: &str, value: &str) {
        if namespace == XSD_NAMESPACE {
            let message =
                format!("the attribute {} of <{}> must have no prefix", quoted(local), node.local());
            self.fault(node, "s4s-att-not-allowed", message, None);
        } else if namespace == XML_NAMESPACE && local == "lang" && !self.is_valid(Builtin::Language, value) {
            self.invalid(node, "xml:lang", value, "a language tag", None);
        }
    }

    fn check_id(&mut self, node: Node<'t>, value: &'t str) {
        if !is_ncname(value) {
            self.check_value(node, "id", value, Value::NcName);
        } else if let Some(first) = self.ids.insert(value, node) {
            let message =
                format!("the id {} is used on line {} already", quoted(value), first.position().line);
            self.fault(node, "cvc-id.2", message, None);
        }
    }

    fn is_valid(&mut self, builtin: Builtin, value: &str) -> bool {
        self.checker.datatypes.is_valid(builtin.id(), value, &NoContext, &mut self.checker.scratch)
    }

    fn invalid(&mut self, node: Node<'_>, name: &str, value: &str, expected: &str, hint: Option<String>) {
        self.fault(node, INVALID_VALUE, unexpected(name, value, expected), hint);
    }

    fn check_value(&mut self, node: Node<'_>, name: &str, value: &str, kind: Value) {
        let listed =
            |words: &mut dyn Iterator<Item = &str>| alternatives(&words.map(quoted).collect::<Vec<_>>());
        let mut hint = None;
        let expected: String = match kind {
            Value::QNames if name == "substitutionGroup" && self.version == Version::V1_0 => {
                if words(value).count() <= 1 {
                    return self.check_qname(node, name, value);
                }
                self.checker.has_met_1_1 = true;
                let message = versioning::later_feature("a list of heads", "several substitution groups");
                return self.fault(node, XSD_1_1, message, None);
            }
            Value::QName => return self.check_qname(node, name, value),
            Value::QNames => return self.check_value(node, name, value, Value::QNamesOr(&[])),
            Value::QNamesOr(keywords) => {
                return words(value)
                    .filter(|word| !keywords.contains(word))
                    .for_each(|one| self.check_qname(node, name, one));
            }
            Value::SimpleFinals => {
                let extension = if self.version == Version::V1_1 {
                    Derivations::EXTENSION
                } else {
                    Derivations::default()
                };
                return self.check_value(
                    node,
                    name,
                    value,
                    Value::Derivations(SIMPLE_FINALS.with(extension)),
                );
            }
            Value::NamespaceList
                if value.is_empty()
                    || matches!(value, "##any" | "##other")
                    || !self.is_namespace_list(value) =>
            {
                "a list of URIs, '##targetNamespace' and '##local'".into()
            }
            Value::XPathNamespace
                if value.starts_with("##")
                    && !matches!(value, "##defaultNamespace" | "##targetNamespace" | "##local") =>
            {
                "a URI, '##defaultNamespace', '##targetNamespace' or '##local'".into()
            }
            Value::Boolean if values::boolean(value).is_none() => "'true' or 'false'".into(),
            Value::NcName if !is_ncname(value) => "an XML name without a colon".into(),
            Value::Namespace if value.is_empty() => {
                let hint = "for no namespace, leave the attribute out".to_owned();
                let message = unexpected(name, value, "a namespace name");
                let fault = SchemaDiagnostic::new(self.file, INVALID_VALUE, message).at(node.position());
                return self.report.push_tolerable(fault.with_hint(hint));
            }
            Value::Uri | Value::Namespace
                if !self.is_valid(Builtin::AnyUri, value) && name != "schemaLocation" =>
            {
                "a URI".into()
            }
            Value::Namespaces if !self.is_namespace_list(value) => {
                "'##any', '##other', or a list of URIs, '##targetNamespace' and '##local'".into()
            }
            Value::Count if values::count(value).is_none() => "a non-negative integer".into(),
            Value::CountOrUnbounded if value != "unbounded" && values::count(value).is_none() => {
                "a non-negative integer or 'unbounded'".into()
            }
            Value::OneOf(words) if !words.contains(&value) => {
                hint = nearest(value, words.iter().copied()).map(|word| format!("did you mean '{word}'?"));
                listed(&mut words.iter().copied())
            }
            Value::Derivations(allowed) if Derivations::parse(value, allowed).is_none() => {
                format!("'#all' or a list of {}", listed(&mut allowed.words().map(|word| word as &str)))
            }
            _ => return,
        };
        self.invalid(node, name, value, &expected, hint);
    }

    fn is_namespace_list(&mut self, value: &str) -> bool {
        matches!(value, "##any" | "##other")
            || value.split_ascii_whitespace().all(|word| {
                matches!(word, "##targetNamespace" | "##local")
                    || (!word.starts_with("##") && self.is_valid(Builtin::AnyUri, word))
            })
    }

    fn check_qname(&mut self, node: Node<'_>, name: &str, value: &str) {
        match values::qname(value) {
            None => self.invalid(node, name, value, "a qualified name", None),
            Some((prefix, _)) if !prefix.is_empty() && node.lookup(prefix).is_none() => {
                let message = format!("the prefix of {name}={} is not declared", quoted(value));
                let bindings = node.bindings();
                let hint =
                    nearest(prefix, bindings.iter().map(|binding| binding.0).filter(|p| !p.is_empty()));
                self.fault(node, "src-qname", message, hint.map(|near| format!("did you mean '{near}'?")));
            }
            Some((prefix, local)) => {
                // The schema for schemas may define a type of that name.
                let is_own = || {
                    std::iter::successors(Some(node), |it| it.parent()).last()?.attribute("targetNamespace")
                };
                self.checker.has_met_1_1 |= versioning::is_later_type(local)
                    && node.lookup(prefix) == Some(XSD_NAMESPACE)
                    && is_own() != Some(XSD_NAMESPACE);
            }
        }
    }

    fn check_combinations(&mut self, node: Node<'_>, form: Form) {
        use Form::*;
        let get = |name| node.attribute(name).map(str::trim_ascii);
        let is_attribute = matches!(form, TopAttribute | LocalAttribute | AttributeRef);
        if (is_attribute || matches!(form, TopElement | LocalElement)) && get("default").is_some() {
            if get("fixed").is_some() {
                let code = if is_attribute { "src-attribute.1" } else { "src-element.1" };
                self.fault(node, code, "found both 'default' and 'fixed', expected one".to_owned(), None);
            }
            if let Some(usage @ ("required" | "prohibited")) =
                get("use").filter(|_| matches!(form, LocalAttribute | AttributeRef))
            {
                let message = format!("an attribute with a default must be optional, but is {usage}");
                self.fault(node, "src-attribute.2", message, None);
            }
        }
        if matches!(form, LocalElement | ElementRef | GroupRef | All | Choice | Sequence | Any) {
            self.check_bounds(node, form, get("minOccurs").unwrap_or("1"), get("maxOccurs").unwrap_or("1"));
        }
        if self.version == Version::V1_1 {
            self.check_later_combinations(node, form);
        }
        if form == Notation && get("public").is_none() && get("system").is_none() {
            let message = "<notation> lacks the attribute 'public' or 'system'".to_owned();
            self.fault(node, "s4s-att-must-appear", message, None);
        }
    }

    /// The rules that XSD 1.1 adds.
    fn check_later_combinations(&mut self, node: Node<'_>, form: Form) {
        use Form::*;
        let has = |name| node.attribute(name).is_some();
        let (code, first, second) = match form {
            Any | OpenAny | AnyAttribute if has("namespace") && has("notNamespace") => {
                ("src-wildcard", "'namespace'", "'notNamespace'")
            }
            LocalElement if has("targetNamespace") && has("form") => {
                ("src-element.4.2", "'targetNamespace'", "'form'")
            }
            LocalAttribute if has("targetNamespace") && has("form") => {
                ("src-attribute.6.2", "'targetNamespace'", "'form'")
            }
            LocalAttribute | AttributeRef
                if has("fixed") && node.attribute("use").map(trim) == Some("prohibited") =>
            {
                ("src-attribute.5", "'fixed'", "use='prohibited'")
            }
            _ => return,
        };
        self.fault(node, code, format!("found both {first} and {second}, expected one"), None);
    }

    fn check_bounds(&mut self, node: Node<'_>, form: Form, min: &str, max: &str) {
        let repeats = max == "unbounded" || values::count(max).is_some_and(|max| max > 1);
        if values::compare_counts(min, max) == Some(Ordering::Greater) {
            let message = format!("minOccurs is {}, which is above maxOccurs, {}", quoted(min), quoted(max));
            let hint = (max == "1" || min == "1").then(|| "both are 1 by default".to_owned());
            self.fault(node, "p-props-correct.2.1", message, hint);
        } else if form == Form::All
            && (repeats || (values::count(max) == Some(0) && self.version == Version::V1_0))
        {
            let message = format!("found maxOccurs={} on <all>, expected 1", quoted(max));
            self.fault(node, "cos-all-limited.1.2", message, None);
        } else if repeats
            && self.version == Version::V1_0
            && node.parent().is_some_and(|parent| self.form(parent) == Form::All)
        {
            let found = format!("maxOccurs={} in <all>", quoted(max));
            let message = versioning::later_feature(&found, "repeated elements in an all group");
            self.fault(node, "cos-all-limited.2", message, None);
        }
    }
}
