//! Code to text. The code's indices must be in range.

use std::collections::BTreeSet;
use std::fmt::{Display, Write};

use hashbrown::HashSet;

use super::guards;
use super::labels::{self, Owner};
use crate::automaton::LeafTerm;
use crate::code::{Action, Arm, AttributesId, Body, Check, CheckId, Code, Function, FunctionId, Read};
use crate::ids::{IdVec, NameId, NamespaceId, TypeId};
use crate::lower::why_no_code;
use crate::tables::Tables;

/// The code of the types in `only`, with all that it uses but the types that it calls.
///
/// `None` stands for the schema's own types, then the built-in ones that an element has.
pub fn print(tables: &Tables, code: &Code, only: Option<&[TypeId]>) -> String {
    let mut printer = Printer::new(tables, code);
    let types = only.map_or_else(|| used_types(tables), <[TypeId]>::to_vec);
    types.into_iter().for_each(|id| printer.definition(Definition::Type(id)));
    printer.finish()
}

/// All of the code, used or not. This is the form that parses back.
pub fn print_all(tables: &Tables, code: &Code) -> String {
    let mut printer = Printer::new(tables, code);
    let types = used_types(tables).into_iter().chain(code.entries.ids());
    types.for_each(|id| printer.definition(Definition::Type(id)));
    printer.text.push('\n');
    let functions = code.functions.ids().map(Definition::Function);
    let sets = code.attributes.ids().map(Definition::Attributes);
    functions
        .chain(sets)
        .chain(code.checks.ids().map(Definition::Check))
        .for_each(|id| printer.definition(id));
    printer.finish()
}

/// The schema's own types, then the built-in ones that an element has.
pub(crate) fn used_types(tables: &Tables) -> Vec<TypeId> {
    let owners = labels::owners(tables);
    let declared: HashSet<TypeId> = tables.elements.values().iter().map(|of| of.type_id).collect();
    let (builtin, mut own): (Vec<_>, Vec<_>) =
        tables.types.ids().partition(|&id| labels::is_builtin(id, owners[id], tables));
    own.extend(builtin.into_iter().filter(|id| declared.contains(id)));
    own
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Definition {
    Type(TypeId),
    Attributes(AttributesId),
    Function(FunctionId),
    Check(CheckId),
}

struct Printer<'a> {
    tables: &'a Tables,
    code: &'a Code,
    owners: IdVec<TypeId, Owner>,
    /// The type whose code is being printed.
    current: Option<TypeId>,
    printed: HashSet<Definition>,
    namespaces: BTreeSet<NamespaceId>,
    text: String,
}

impl<'a> Printer<'a> {
    fn new(tables: &'a Tables, code: &'a Code) -> Self {
        let (owners, printed, namespaces) = (labels::owners(tables), HashSet::new(), BTreeSet::new());
        Self { tables, code, owners, current: None, printed, namespaces, text: String::new() }
    }

    fn finish(self) -> String {
        let mut text = String::new();
        for &namespace in self.namespaces.iter().filter(|&&id| labels::known_prefix(id).is_none()) {
            let _ = writeln!(text, "namespace {namespace} {:?}", self.tables.names.uri(namespace));
        }
        text.push_str(&self.text);
        let text = text.trim_matches('\n');
        if text.is_empty() { String::new() } else { format!("{text}\n") }
    }

    fn line(&mut self, depth: usize, line: impl Display, comment: Option<String>) {
        let _ = write!(self.text, "{:1$}{line}", "", depth * 2);
        if let Some(comment) = comment {
            let _ = write!(self.text, "  ; {comment}");
        }
        self.text.push('\n');
    }

    fn name(&mut self, id: NameId) -> String {
        self.namespaces.insert(self.tables.names.namespace(id));
        labels::name(self.tables, id).to_string()
    }

    fn type_name(&mut self, id: TypeId) -> String {
        match self.owners[id] {
            Owner::Itself(name) => self.name(name),
            Owner::Element(name) => format!("the type of element {}", self.name(name)),
            Owner::Attribute(name) => format!("the type of attribute {}", self.name(name)),
            Owner::None => "an anonymous type".to_owned(),
        }
    }

    fn definition(&mut self, definition: Definition) {
        if self.printed.insert(definition) {
            match definition {
                Definition::Type(id) => self.entry(id),
                Definition::Attributes(id) => self.attributes(id),
                Definition::Function(id) => self.function(id),
                Definition::Check(id) => self.check(id),
            }
        }
    }

    fn entry(&mut self, id: TypeId) {
        let Some(entry) = self.code.entries.get(id) else { return };
        let attributes = entry.attributes.map_or("runtime".to_owned(), |set| set.to_string());
        let name = self.type_name(id);
        self.line(0, format_args!("\n{id} = entry {attributes} {}", entry.function), Some(name));
        self.current = Some(id);
        entry.attributes.into_iter().for_each(|set| self.definition(Definition::Attributes(set)));
        self.definition(Definition::Function(entry.function));
        self.current = None;
    }

    fn attributes(&mut self, id: AttributesId) {
        let set = &self.code.attributes[id];
        let others = set.wildcard.map_or(String::new(), |wildcard| format!(" others {wildcard}"));
        self.line(1, format_args!("{id} = attributes{others}"), None);
        for (index, member) in set.members.iter().enumerate() {
            let (usage, name) =
                (if index < set.required { "required" } else { "optional" }, self.name(member.name));
            self.line(2, format_args!("{usage} {name} {}", member.check), None);
        }
        set.members.iter().for_each(|member| self.definition(Definition::Check(member.check)));
    }

    fn check(&mut self, id: CheckId) {
        let Check { datatype, fixed, scanner } = &self.code.checks[id];
        let mut line = format!("{id} = check {}", labels::datatype(*datatype));
        if let Some(fixed) = fixed {
            let _ = write!(line, " fixed {:?}", fixed.text);
            for (prefix, uri) in &fixed.bindings {
                let _ = write!(line, " xmlns {prefix:?} {uri:?}");
            }
        }
        self.line(1, format_args!("{line} scanner {scanner}"), labels::origin(self.tables, *datatype));
    }

    fn function(&mut self, id: FunctionId) {
        match &self.code.functions[id] {
            Function::Empty => self.line(1, format_args!("{id} = empty"), None),
            Function::Value(check) => {
                self.line(1, format_args!("{id} = simple-content {check}"), None);
                self.definition(Definition::Check(*check));
            }
            Function::Elements(body) => self.body(id, body),
            Function::Runtime => {
                let why = self
                    .current
                    .and_then(|of| self.tables.types[of].content.model())
                    .map(|model| why_no_code(self.tables, model));
                self.line(1, format_args!("{id} = runtime"), why.map(str::to_owned));
            }
        }
    }

    fn body(&mut self, id: FunctionId, body: &Body) {
        let automaton = self.tables.automaton(body.model);
        let mixed = if body.mixed { " mixed" } else { "" };
        self.line(1, format_args!("{id} = elements {}{mixed}", body.model), None);
        for (id, Arm { name, leaf, next, action }) in body.arms.iter() {
            let (name, (action, callee)) = (self.name(*name), self.action(*action));
            let notes: Vec<String> = callee.into_iter().chain(guards::bit(automaton, *leaf)).collect();
            let comment = (!notes.is_empty()).then(|| notes.join(", "));
            self.line(2, format_args!("{id} {name} {leaf} -> {next}: {action}"), comment);
        }
        for (id, leaf) in automaton.leaves.iter() {
            if let LeafTerm::Wildcard(_) = leaf.term {
                self.line(2, format_args!("; {id} -> {}: a wildcard", leaf.next), None);
            }
        }
        for (id, read) in body.blocks.iter() {
            let steps: String =
                read.steps().iter().map(|step| format!(" edge{}:{}", step.edge, step.arm)).collect();
            let names: Vec<String> =
                read.steps().iter().map(|step| self.name(body.arms[step.arm].name)).collect();
            let comment = (!names.is_empty()).then(|| names.join(", "));
            self.line(2, format_args!("{id}: {}{steps}", operation(read)), comment);
            for way in guards::describe(automaton, id) {
                self.line(3, format_args!("; {way}"), None);
            }
        }
        for arm in body.arms.values() {
            match arm.action {
                Action::Inline { attributes, value, may_be_empty: _ } => {
                    self.definition(Definition::Attributes(attributes));
                    value.into_iter().for_each(|check| self.definition(Definition::Check(check)));
                }
                Action::LookUp | Action::Call(_) => {}
            }
        }
    }

    /// The action, and the name of the type that it calls.
    fn action(&mut self, action: Action) -> (String, Option<String>) {
        match action {
            Action::LookUp => ("look-up".to_owned(), None),
            Action::Call(id) => (format!("call-type {id}"), Some(self.type_name(id))),
            Action::Inline { attributes, value, may_be_empty } => {
                let value = value.map_or("empty".to_owned(), |check| check.to_string());
                (
                    format!("inline {attributes} {value}{}", if may_be_empty { " may-be-empty" } else { "" }),
                    None,
                )
            }
        }
    }
}

fn operation(read: &Read) -> String {
    let name = match read {
        Read::Tag => "read-tag",
        Read::Close => "read-tag-close",
        Read::One(_) => "read-tag-one",
        Read::OneOrClose(_) => "read-tag-one-or-close",
        Read::Few(_) => "read-tag-few",
        Read::Wildcard(wildcard) => return format!("read-wildcard {wildcard}"),
        Read::Dispatch => "dispatch",
    };
    name.to_owned()
}
