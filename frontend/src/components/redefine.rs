//! Puts the children of `<redefine>` in the place of the definitions that they replace (`src-redefine`).
//!
//! Inner redefinitions come first, so that each replaces the latest definition of its name.

use hashbrown::HashSet;
use xsdjit_ir::ids::NameId;

use super::Components;
use super::definitions::{Component, Definition, DefinitionId, Space};
use crate::diagnostic::quoted_whole;
use crate::document::{DocumentSet, Item};
use crate::syntax::Form;

/// The documents that make up `roots`, each after those that it includes or redefines.
fn parts_first(set: &DocumentSet, roots: impl Iterator<Item = usize>) -> Vec<usize> {
    let (mut order, mut seen) = (Vec::new(), HashSet::new());
    let mut stack: Vec<_> = roots.map(|root| (root, false)).collect();
    stack.reverse();
    while let Some((index, is_complete)) = stack.pop() {
        if is_complete {
            order.push(index);
        } else if seen.insert(index) {
            stack.push((index, true));
            stack.extend(set.documents[index].parts.iter().rev().map(|&part| (part, false)));
        }
    }
    order
}

impl<'a> Components<'a> {
    pub(super) fn apply_redefinitions(&mut self) {
        let set = self.set;
        for index in parts_first(set, 0..set.documents.len()) {
            let document = &set.documents[index];
            for redefine in document.root().children().filter(|item| item.form() == Form::Redefine) {
                let Some(&part) = document.redefined.get(&redefine.node.id().0) else { continue };
                let scope: HashSet<usize> = parts_first(set, [part].into_iter()).into_iter().collect();
                if !self.spend(redefine, scope.len() as u64) {
                    return;
                }
                for item in redefine.children().filter(|item| item.get("name").is_some()) {
                    self.redefine(item, &set.documents[part].file.name, &scope);
                }
            }
        }
    }

    fn redefine(&mut self, item: Item<'a>, file: &str, scope: &HashSet<usize>) {
        let Some(space) = Space::of(item.form()) else { return };
        let name = self.declared_name(item, item.document.target);
        let latest = self.by_name.get(&(space, name)).copied();
        let chain = || {
            std::iter::successors(latest, |&id| self.definitions[id].original).map(|id| &self.definitions[id])
        };
        let in_scope =
            |definition: &Definition<'_>| definition.documents().any(|index| scope.contains(&index));
        let is_own =
            |definition: &Definition<'_>| definition.documents().any(|index| index == item.document.index);
        match chain().next().and_then(|first| Some((first, first.item?))) {
            Some((first, _)) if in_scope(first) && !chain().any(is_own) => {
                let id = self.define(item, space, Some(name));
                self.definitions[id].original = latest;
                if self.check_self_reference(id, item, name) {
                    self.by_name.insert((space, name), id);
                }
            }
            Some((first, _)) if in_scope(first) && !is_own(first) => {
                let (name, file) = (self.name(name), quoted_whole(file));
                let message =
                    format!("the redefinition of {name} is circular: {file} redefines it from this document");
                self.fault(item, "src-redefine.2", message);
            }
            Some((first, other)) if first.original.is_some() && item.repeats(other) => {
                latest.into_iter().for_each(|id| self.merge_repeat(id, other, item));
            }
            Some((_, other)) if chain().any(in_scope) => self.duplicate(item, other, space, name),
            _ => {
                let code = match space {
                    Space::Group => "src-redefine.6.2.1",
                    Space::AttributeGroup => "src-redefine.7.2.1",
                    _ => "src-redefine.5",
                };
                let (file, noun) = (quoted_whole(file), space.noun());
                self.fault(item, code, format!("{file} has no {noun} {} to redefine", self.name(name)));
                if latest.is_none() {
                    self.define_builtin(space, name, Component::None);
                }
            }
        }
    }

    /// Clauses 5 to 7. False if the redefinition is no use.
    fn check_self_reference(&mut self, id: DefinitionId, item: Item<'a>, name: NameId) -> bool {
        let names_itself = |child: Item<'a>, attribute| {
            child.get(attribute).and_then(|text| self.referred_name(child, text)) == Some(name)
        };
        let (form, code) = match item.form() {
            Form::TopGroup => (Form::GroupRef, "src-redefine.6.1.1"),
            Form::TopAttributeGroup => (Form::AttributeGroupRef, "src-redefine.7.1"),
            form => {
                let child = item.children().next();
                let derivation =
                    if form == Form::TopSimpleType { child } else { child.and_then(|c| c.children().next()) };
                let is_derived = derivation.is_some_and(|derivation| names_itself(derivation, "base"));
                if !is_derived && !item.is_faulty() {
                    let message = format!(
                        "a redefinition of the type {} must have that type as its base",
                        self.name(name)
                    );
                    self.fault(derivation.unwrap_or(item), "src-redefine.5", message);
                }
                return is_derived;
            }
        };
        let (mut references, mut stack) = (Vec::new(), vec![item]);
        while let Some(inner) = stack.pop() {
            references.extend((inner.form() == form && names_itself(inner, "ref")).then_some(inner));
            stack.extend(inner.children().filter(|child| child.form() != Form::LocalElement));
        }
        match references[..] {
            [] => self.narrowings.push(id),
            [only] if only.bounds() == (1, 1) => {}
            [only] => {
                let message =
                    "the reference to the group being redefined must have minOccurs and maxOccurs 1";
                self.fault(only, "src-redefine.6.1.2", message.to_owned());
            }
            [last, ..] => {
                let message =
                    format!("a redefinition of {} may refer to the original only once", self.name(name));
                self.fault(last, code, message);
                return false;
            }
        }
        true
    }
}
