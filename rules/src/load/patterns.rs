//! Patterns, their rules, and the assertions in those.

use std::rc::Rc;
use std::sync::Arc;

use hashbrown::HashMap;
use xsdjit_base::wording::quoted;

use super::Loader;
use super::elements::Element;
use super::schema::{Instance, Parts, is_variable, title};
use crate::model::{Assertion, Check, Message, Pattern, Rule, Severity, normalized};

impl Loader<'_> {
    pub(super) fn pattern(&mut self, Instance { element, children, .. }: &Instance, parts: &Parts) {
        self.refuse_attributes(element, &["documents"]);
        for child in
            children.iter().filter(|it| !is_variable(it) && !it.is_xslt("function") && !it.is_xslt("key"))
        {
            match child.is("rule") {
                true if child.is_abstract() => {}
                true => _ = self.rule(child, children, parts),
                false => self.refuse(child, element),
            }
        }
        self.sets.patterns.push(Pattern { id: element.owned("id"), title: title(children) });
    }

    fn rule(&mut self, element: &Rc<Element>, siblings: &[Rc<Element>], parts: &Parts) -> Option<()> {
        self.refuse_attributes(element, &["visit-each"]);
        let (context, source) =
            (self.expression(element, "context"), self.scope.substituted(element.get("context")?));
        let alternatives = context.and_then(|it| {
            self.draft.pattern(it).map_err(|error| self.xpath_fault(element, "context", &source, &error)).ok()
        });
        let (first, outer) = (self.sets.checks.len() as u32, self.scope.names.variables.len());
        self.body((element, element), siblings, parts, 0);
        self.scope.names.variables.truncate(outer);
        self.sets.rules.push(Rule {
            pattern: self.sets.patterns.len() as u32,
            context: normalized(&source),
            id: element.owned("id"),
            role: element.owned("role"),
            flag: element.owned("flag"),
            alternatives: alternatives?,
            checks: first..self.sets.checks.len() as u32,
        });
        Some(())
    }

    /// Adds the children of `part`, which is `rule` or one that it extends.
    fn body(
        &mut self,
        (rule, part): (&Element, &Element),
        siblings: &[Rc<Element>],
        parts: &Parts,
        depth: usize,
    ) {
        for child in self.children(part) {
            if child.is("assert") || child.is("report") {
                self.check(&child, [part, rule], parts);
            } else if is_variable(&child) {
                for variable in self.declare([&child], true) {
                    self.define(&variable);
                    self.scope.names.variables.push(variable.1);
                }
            } else if !child.is("extends") {
                self.refuse(&child, part);
            } else if let Some(id) = self.required(&child, "rule").map(str::trim)
                && self.spend(&child, depth)
            {
                // Patterns may reuse an id.
                match siblings
                    .iter()
                    .find(|it| it.is("rule") && it.get("id") == Some(id))
                    .or(parts.rules.get(id))
                {
                    Some(base) => self.body((rule, base), siblings, parts, depth + 1),
                    None => self.fault(
                        &child,
                        "sch-reference",
                        format!("there is no abstract rule {}", quoted(id)),
                    ),
                }
            }
        }
    }

    fn check(&mut self, element: &Rc<Element>, rules: [&Element; 2], parts: &Parts) -> Option<()> {
        let (test, message, is_report) =
            (self.expression(element, "test"), self.message(element), element.is("report"));
        let diagnostics = self.referred(element, ("diagnostics", "diagnostic"), &parts.diagnostics);
        let properties = self.referred(element, ("properties", "property"), &parts.properties);
        let get = |element: &Element, name| {
            element.get(name).map(|value| self.scope.substituted(value).into_owned())
        };
        let words = [&**element]
            .into_iter()
            .chain(rules)
            .flat_map(|it| ["severity", "flag", "role"].map(|name| get(it, name)));
        let severity = words.flatten().find_map(|word| Severity::of_word(&word)).unwrap_or(Severity::Error);
        let [id, flag, role, see] = ["id", "flag", "role", "see"].map(|name| get(element, name));
        let (source, file, line) =
            (normalized(&get(element, "test")?), element.file.clone(), element.position.line);
        let assertion =
            Arc::new(Assertion { is_report, id, test: source, flag, role, see, severity, file, line });
        let (rule, test) = (self.sets.rules.len() as u32, self.draft.test(test?, !is_report));
        self.sets.checks.push(Check {
            rule,
            test,
            is_report,
            assertion,
            message: message?,
            diagnostics,
            properties,
        });
        Some(())
    }

    /// The diagnostics or the properties that an attribute lists. They can use the variables of the assertion's rule.
    fn referred(
        &mut self,
        element: &Element,
        (attribute, noun): (&str, &str),
        all: &HashMap<String, Rc<Element>>,
    ) -> Vec<(String, Message)> {
        let referred = |id: &str| {
            let found = all.get(id).filter(|found| self.spend(found, 0));
            if !all.contains_key(id) {
                self.warn(element, "sch-reference", format!("there is no {noun} {}", quoted(id)));
            }
            Some((id.to_owned(), self.message(found?)?))
        };
        element.get(attribute).unwrap_or_default().split_ascii_whitespace().filter_map(referred).collect()
    }

    fn message(&mut self, element: &Rc<Element>) -> Option<Message> {
        if element.children().next().is_none() {
            return Some(Message::Fixed(normalized(&self.scope.substituted(&element.string()))));
        }
        self.text(element).map(|text| Message::Computed(self.draft.text(text)))
    }
}
