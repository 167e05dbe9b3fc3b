//! One rule set: its declarations, and which of its patterns are active.

use std::rc::Rc;

use hashbrown::HashMap;
use xsdjit_base::wording::quoted;
use xsdjit_xpath::VariableId;

use super::Loader;
use super::elements::{Element, SCHEMATRON, Vocabulary};
use super::expressions::{LONGEST_TEXT, Name, Scope};
use crate::model::normalized;

/// The parts of a rule set that others refer to by id.
#[derive(Default)]
pub(super) struct Parts {
    pub rules: HashMap<String, Rc<Element>>,
    pub diagnostics: HashMap<String, Rc<Element>>,
    pub properties: HashMap<String, Rc<Element>>,
}

/// A pattern that is not abstract. For an instance of one that is, the children are those of that one.
pub(super) struct Instance {
    pub element: Rc<Element>,
    pub children: Vec<Rc<Element>>,
    pub parameters: HashMap<String, String>,
    pub variables: Vec<Variable>,
}

pub(super) type Variable = (Rc<Element>, (Name, VariableId));

pub(super) fn is_variable(element: &Element) -> bool {
    element.is("let") || element.is_xslt("variable") || element.is_xslt("param")
}

pub(super) fn title(children: &[Rc<Element>]) -> Option<String> {
    children.iter().find(|child| child.is("title")).map(|title| normalized(&title.string()))
}

fn by_id(elements: impl IntoIterator<Item = Rc<Element>>) -> impl Iterator<Item = (String, Rc<Element>)> {
    elements.into_iter().filter_map(|element| Some((element.get("id")?.trim().to_owned(), element)))
}

impl Loader<'_> {
    pub(super) fn schema(&mut self, root: &Element, phase: Option<&str>) {
        if !root.is("schema") {
            let message = match root.vocabulary {
                Vocabulary::OldSchematron => {
                    "this is Schematron 1.5, but only ISO Schematron is supported".to_owned()
                }
                _ => format!(
                    "the root element is {} in the namespace {}, but that of ISO Schematron is 'schema' in '{SCHEMATRON}'",
                    quoted(&root.local),
                    quoted(&root.uri)
                ),
            };
            return self.fault(root, "sch-syntax", message);
        }
        self.scope = Scope::default();
        self.scope.root = root.text;
        self.scope.is_1_0 = match &*root.get("queryBinding").unwrap_or("xslt").trim().to_ascii_lowercase() {
            "xslt" | "xslt1" | "xslt1.1" | "xpath" | "exslt" => true,
            "xslt2" | "xslt3" | "xpath2" | "xpath3" | "xpath31" => false,
            other => {
                return self.fault(
                    root,
                    "sch-unsupported",
                    format!("the query binding {} is not supported", quoted(other)),
                );
            }
        };
        let children = self.children(root);
        let parts = self.parts(root, &children);
        let (phase, active) = self.phase(root, &children, phase);
        if self.sets.patterns.is_empty() {
            (self.sets.title, self.sets.version) = (title(&children), root.owned("schemaVersion"));
            self.sets.phase = phase.as_ref().and_then(|phase| phase.owned("id"));
        }
        self.sets.namespaces.extend(self.scope.namespaces.iter().cloned());
        self.draft.module.context.namespaces.extend(self.scope.context(root).namespaces.iter().cloned());

        // As in the usual translation to XSLT, a variable of one pattern can be used in another.
        let instances = self.instances(&children);
        let own = [children.clone(), phase.map(|phase| self.children(&phase)).unwrap_or_default()].concat();
        let variables = self.declare(own.iter().filter(|it| is_variable(it) || it.is("param")), false);
        let all = instances.iter().flat_map(|instance| &instance.variables).chain(&variables);
        self.scope.names.variables = all.map(|(_, named)| named.clone()).collect();
        let patterns: Vec<_> =
            children.iter().filter(|it| it.is("pattern")).flat_map(|it| self.children(it)).collect();
        self.functions_and_keys(&[&children[..], &patterns].concat(), |this| {
            variables.iter().for_each(|variable| this.define(variable));
            instances.iter().for_each(|it| {
                this.within(it, |this| it.variables.iter().for_each(|variable| this.define(variable)))
            });
        });

        let id = |instance: &Instance| instance.element.get("id").map(|id| id.trim().to_owned());
        for (element, missing) in active
            .iter()
            .flatten()
            .filter(|(_, name)| !instances.iter().any(|it| id(it).as_ref() == Some(name)))
        {
            self.warn(element, "sch-reference", format!("there is no pattern {}", quoted(missing)));
        }
        let is_active = |instance: &&Instance| {
            active
                .as_ref()
                .is_none_or(|active| id(instance).is_some_and(|id| active.iter().any(|it| it.1 == id)))
        };
        instances
            .iter()
            .filter(is_active)
            .for_each(|instance| self.within(instance, |this| this.pattern(instance, &parts)));
        if self.scope.is_overgrown.get() {
            self.fault(
                root,
                "sch-unsupported",
                format!("parameters expand a text to more than {LONGEST_TEXT} bytes"),
            );
        }
    }

    /// Does some work with a pattern's parameters and variables in scope.
    fn within(&mut self, instance: &Instance, work: impl FnOnce(&mut Self)) {
        let outer = self.scope.names.variables.len();
        self.scope.names.variables.extend(instance.variables.iter().map(|(_, named)| named.clone()));
        self.scope.parameters.clone_from(&instance.parameters);
        work(self);
        self.scope.parameters.clear();
        self.scope.names.variables.truncate(outer);
    }

    fn parts(&mut self, root: &Element, children: &[Rc<Element>]) -> Parts {
        let mut parts = Parts::default();
        for child in children {
            match (child.vocabulary, &*child.local) {
                (Vocabulary::Schematron, "ns") => {
                    let binding = self.required(child, "prefix").zip(self.required(child, "uri"));
                    self.scope.namespaces.extend(
                        binding
                            .map(|(prefix, uri)| (prefix.trim().to_owned(), uri.trim().to_owned()))
                            .filter(|it| !it.0.is_empty()),
                    );
                }
                (Vocabulary::Schematron, "diagnostics") => {
                    parts.diagnostics.extend(by_id(self.children(child)))
                }
                (Vocabulary::Schematron, "properties") => {
                    parts.properties.extend(by_id(self.children(child)))
                }
                (Vocabulary::Schematron, "pattern" | "rules") => {
                    parts.rules.extend(by_id(self.children(child).into_iter().filter(|it| it.is("rule"))))
                }
                (Vocabulary::Schematron, "phase" | "let" | "param")
                | (Vocabulary::Xslt, "function" | "key" | "variable" | "param") => {}
                _ => self.refuse(child, root),
            }
        }
        parts
    }

    /// The phase that applies, and its `active` elements with the patterns that they name. Both are absent if all patterns
    /// are active.
    #[expect(clippy::type_complexity)]
    fn phase(
        &mut self,
        root: &Element,
        children: &[Rc<Element>],
        asked: Option<&str>,
    ) -> (Option<Rc<Element>>, Option<Vec<(Rc<Element>, String)>>) {
        let phases: Vec<_> = by_id(children.iter().filter(|child| child.is("phase")).cloned()).collect();
        self.phases.extend(phases.iter().map(|(id, _)| id.clone()));
        let named =
            |name: &str| phases.iter().find(|(id, _)| id == name.trim()).map(|(_, phase)| phase.clone());
        let default = root.get("defaultPhase").filter(|&name| name != "#ALL");
        let phase = match (asked.and_then(named), default) {
            (Some(phase), _) => phase,
            (None, Some(name)) if asked != Some("#ALL") => match named(name) {
                Some(phase) => phase,
                None => {
                    self.fault(
                        root,
                        "sch-phase",
                        format!("the default phase {} is not declared", quoted(name)),
                    );
                    return (None, None);
                }
            },
            (None, _) => return (None, None),
        };
        self.refuse_attributes(&phase, &["from", "when"]);
        let mut active = Vec::new();
        for child in self.children(&phase) {
            if child.is("active") {
                active.extend(
                    self.required(&child, "pattern").map(|name| (child.clone(), name.trim().to_owned())),
                );
            } else if !is_variable(&child) {
                self.refuse(&child, &phase);
            }
        }
        (Some(phase), Some(active))
    }

    fn instances(&mut self, children: &[Rc<Element>]) -> Vec<Instance> {
        let (abstracts, concrete): (Vec<_>, Vec<_>) =
            children.iter().filter(|child| child.is("pattern")).cloned().partition(|it| it.is_abstract());
        let abstracts: HashMap<_, _> = by_id(abstracts).collect();
        let instance = |element: Rc<Element>| {
            let (mut children, mut parameters) = (self.children(&element), HashMap::new());
            if let Some(name) = element.get("is-a") {
                let Some(model) = abstracts.get(name.trim()) else {
                    self.fault(
                        &element,
                        "sch-reference",
                        format!("there is no abstract pattern {}", quoted(name)),
                    );
                    return None;
                };
                self.refuse_attributes(model, &["documents", "is-a"]);
                // The model's own parameters are defaults.
                children = [self.children(model), children].concat();
                // A value may use the parameters after it, as in the usual translation.
                let all: Vec<_> = children.extract_if(.., |child| child.is("param")).collect();
                for parameter in all.iter().rev() {
                    if let Some((name, value)) = self.required(parameter, "name").zip(parameter.get("value"))
                        && let value = self.scope.substituted(value).into_owned()
                        && self.spend_steps(parameter, value.len() as u64)
                    {
                        self.scope.parameters.entry_ref(name.trim()).or_insert(value);
                    }
                }
                parameters = std::mem::take(&mut self.scope.parameters);
            }
            let variables = self.declare(children.iter().filter(|child| is_variable(child)), false);
            Some(Instance { element, children, parameters, variables })
        };
        concrete.into_iter().filter_map(instance).collect()
    }

    pub(super) fn declare<'e>(
        &mut self,
        elements: impl IntoIterator<Item = &'e Rc<Element>>,
        is_local: bool,
    ) -> Vec<Variable> {
        let declared = |element: &Rc<Element>| {
            Some((element.clone(), (self.name(element)?, self.draft.module.declare_variable(is_local))))
        };
        elements.into_iter().filter_map(declared).collect()
    }

    pub(super) fn define(&mut self, (element, (_, id)): &Variable) {
        if let Some(value) = self.value(element) {
            self.draft.module.define_variable(*id, value);
        }
    }
}
