//! The keys that a type's attributes and children get in JSON, and which children are arrays.

use std::collections::HashMap;

use xsdjit_ir::ids::{NameId, WildcardId};
use xsdjit_ir::tables::{Compositor, Content, Model, OpenMode, Particle, Tables, Term, Type};

/// How the children of one name come.
#[derive(Clone, Copy, Default)]
pub(crate) struct Occurrence {
    pub may_repeat: bool,
    /// Another child can come between two of them, so they cannot be written as they come.
    pub is_scattered: bool,
}

impl Occurrence {
    const SCATTERED: Self = Self { may_repeat: true, is_scattered: true };
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Child {
    Named(NameId),
    Wild(WildcardId),
}

/// How the JSON object for one type is laid out.
pub(crate) struct Layout {
    children: HashMap<NameId, Occurrence>,
    /// Of a child that only wildcards match.
    wild: Occurrence,
    /// The declared children and attributes that have a local name to themselves, which is then their key.
    element_keys: HashMap<Box<str>, Option<NameId>>,
    attribute_keys: HashMap<Box<str>, Option<NameId>>,
}

impl Layout {
    pub fn new(tables: &Tables, definition: &Type) -> Self {
        let all = match definition.content {
            Content::Elements { model, .. } => occurrences_in(tables, &tables.models[model]),
            Content::Empty | Content::Simple(_) => HashMap::new(),
        };
        let wildcards: Vec<_> = all
            .iter()
            .filter_map(|(child, &how)| if let Child::Wild(id) = child { Some((*id, how)) } else { None })
            .collect();
        let mut children = HashMap::new();
        for (child, how) in all {
            let Child::Named(name) = child else { continue };
            let is_also_wild = wildcards
                .iter()
                .any(|&(id, _)| tables.wildcards[id].allows_namespace(tables.names.namespace(name)));
            children.insert(name, if is_also_wild { Occurrence::SCATTERED } else { how });
        }
        let wild = match wildcards[..] {
            [(_, how)] if !how.may_repeat => how,
            _ => Occurrence::SCATTERED,
        };
        let attributes = definition.attributes.iter().map(|used| tables.attributes[used.attribute].name);
        Self {
            element_keys: owners(tables, children.keys().copied()),
            attribute_keys: owners(tables, attributes),
            children,
            wild,
        }
    }

    /// The names of the children that the type declares, in no order.
    pub fn declared_children(&self) -> impl Iterator<Item = NameId> {
        self.children.keys().copied()
    }

    pub fn occurrence(&self, name: Option<NameId>) -> Occurrence {
        name.and_then(|name| self.children.get(&name)).copied().unwrap_or(self.wild)
    }

    /// Whether the local name alone is the key. If not, the namespace goes before it.
    pub fn is_plain(&self, is_attribute: bool, (id, namespace, local): (Option<NameId>, &str, &str)) -> bool {
        match if is_attribute { &self.attribute_keys } else { &self.element_keys }.get(local) {
            Some(&owner) => owner.is_some() && owner == id,
            None => namespace.is_empty(),
        }
    }
}

/// Each local name, with the one name that has it.
fn owners(tables: &Tables, names: impl Iterator<Item = NameId>) -> HashMap<Box<str>, Option<NameId>> {
    let mut owners = HashMap::new();
    for name in names {
        owners.entry(tables.names.local(name).into()).and_modify(|owner| *owner = None).or_insert(Some(name));
    }
    owners
}

fn occurrences_in(tables: &Tables, model: &Model) -> HashMap<Child, Occurrence> {
    let mut all = occurrences(tables, model.particle);
    let is_all = matches!(model.particle.term, Term::Group(group) if tables.groups[group].compositor == Compositor::All);
    if is_all || model.open.is_some_and(|open| open.mode == OpenMode::Interleave) {
        all.values_mut().for_each(|how| how.is_scattered |= how.may_repeat);
    }
    all.extend(model.open.map(|open| (Child::Wild(open.wildcard), Occurrence::SCATTERED)));
    all
}

/// The frontend bounds how deep particles nest, and so this recursion.
fn occurrences(tables: &Tables, particle: Particle) -> HashMap<Child, Occurrence> {
    let once = Occurrence::default();
    let mut found = HashMap::new();
    match particle.term {
        Term::Wildcard(wildcard) => _ = found.insert(Child::Wild(wildcard), once),
        Term::Element(head) => {
            let members = tables.substitution_group(head).into_iter().map(|member| &tables.elements[member]);
            found.extend(
                members.filter(|member| !member.is_abstract).map(|member| (Child::Named(member.name), once)),
            );
        }
        Term::Group(group) => {
            let group = &tables.groups[group];
            for (child, how) in group.particles.iter().flat_map(|&inner| occurrences(tables, inner)) {
                let merge = |known: &mut Occurrence| {
                    *known = match group.compositor {
                        Compositor::Choice => Occurrence {
                            may_repeat: known.may_repeat | how.may_repeat,
                            is_scattered: known.is_scattered | how.is_scattered,
                        },
                        Compositor::Sequence | Compositor::All => Occurrence::SCATTERED,
                    };
                };
                found.entry(child).and_modify(merge).or_insert(how);
            }
        }
    }
    if particle.max > 1 {
        let is_scattered = found.len() > 1 || found.keys().any(|child| matches!(child, Child::Wild(_)));
        found.values_mut().for_each(|how| *how = Occurrence { may_repeat: true, is_scattered });
    }
    found
}
