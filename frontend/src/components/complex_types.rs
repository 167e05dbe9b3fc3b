//! Complex type definitions (Structures, section 3.4), and the constraints on extending them.
//!
//! A restriction can be checked only when the types of its elements are complete, so `checks` does that.

use std::rc::Rc;

use hashbrown::{HashMap, HashSet};
use xsdjit_ir::ids::TypeId;
use xsdjit_ir::tables::{AttributeUse, Compositor, Content, Group, Method, Particle, Term};

use super::attributes::{AttributeSet, copying_cost};
use super::{Components, wildcards};
use crate::document::Item;
use crate::syntax::Form;
use crate::syntax::values::Derivations;

impl<'a> Components<'a> {
    pub(super) fn complex_type(&mut self, id: TypeId, item: Item<'a>) {
        self.tables.types[id].is_abstract = item.flag("abstract");
        self.tables.types[id].block = item.block().to_block();
        self.tables.types[id].block.substitution = false;
        let built = self.derive(id, item);
        self.types[id].is_faulty |= built.is_none() || item.is_faulty();
    }

    fn derive(&mut self, id: TypeId, item: Item<'a>) -> Option<()> {
        let wrapper = item.children().next();
        let wrapper =
            wrapper.filter(|child| matches!(child.form(), Form::SimpleContent | Form::ComplexContent));
        let (body, base) = match wrapper {
            Some(wrapper) => {
                let body = wrapper.children().next()?;
                (body, body.get("base").and_then(|text| self.require_type(body, text)))
            }
            None => (item, Some(TypeId::ANY)),
        };
        let method = match body.form() {
            Form::SimpleContentExtension | Form::ComplexExtension => Method::Extension,
            _ => Method::Restriction,
        };
        self.types[id].item = Some(body);
        // Their faults are independent of the base's.
        let attributes = self.attribute_set(body, self.default_attributes(item));
        let own = self.own_particle(id, body);
        let asserts = body.children().filter(|child| child.form() == Form::Assert);
        let assertions: Vec<_> = asserts.filter_map(|child| self.predicate(child)).collect();
        self.check_mixed(item, wrapper);

        let base = base?;
        self.descend(id, base, body)?;
        (self.tables.types[id].base, self.tables.types[id].method) = (base, method);
        if self.types[base].finals.has(Derivations::of(method)) {
            let code = if method == Method::Extension {
                "cos-ct-extends.1.1"
            } else {
                "derivation-ok-restriction.1"
            };
            self.fault(body, code, self.final_message(base, Self::method_name(method)));
        }
        self.inherit_attributes(id, body, attributes);
        if self.spend(body, self.tables.types[base].assertions.len() as u64) {
            self.tables.types[id].assertions =
                [&self.tables.types[base].assertions[..], &assertions].concat();
        }
        self.tables.types[id].content = if wrapper
            .is_some_and(|wrapper| wrapper.form() == Form::SimpleContent)
        {
            let simple = self.simple_content(base, method, body)?;
            self.types[id].simple = Some(simple);
            self.tables.types[simple].content
        } else {
            let mixed = wrapper.and_then(|wrapper| wrapper.boolean("mixed")).unwrap_or(item.flag("mixed"));
            let explicit = self.complex_content(id, body, own?, mixed)?;
            self.open_content(id, body, explicit)?
        };
        Some(())
    }

    /// `src-ct.1` and `src-ct.5` of XSD 1.1.
    fn check_mixed(&mut self, item: Item<'a>, wrapper: Option<Item<'a>>) {
        let (Some(wrapper), Some(outer)) = (wrapper.filter(|_| self.is_1_1()), item.boolean("mixed")) else {
            return;
        };
        if outer && wrapper.form() == Form::SimpleContent {
            self.fault(item, "src-ct.1", "a type with <simpleContent> cannot be mixed".to_owned());
        } else if wrapper.boolean("mixed") == Some(!outer) {
            self.fault(
                wrapper,
                "src-ct.5",
                "<complexType> and <complexContent> differ in 'mixed'".to_owned(),
            );
        }
    }

    /// The inner `None` is empty content (section 3.4.2, *effective content*, clause 2.1).
    fn own_particle(&mut self, id: TypeId, body: Item<'a>) -> Option<Option<Particle>> {
        let is_particle = |form| matches!(form, Form::Sequence | Form::Choice | Form::All | Form::GroupRef);
        let Some(item) = body.children().find(|child| is_particle(child.form())) else { return Some(None) };
        self.types[id].particle = Some(item);
        let particle = self.particle(item, 0)?;
        match particle.term {
            Term::Group(group) => self.types[id].is_faulty |= self.groups[group].is_faulty,
            Term::Element(_) | Term::Wildcard(_) => {}
        }
        let is_empty = match item.form() {
            Form::GroupRef => false,
            form => item.children().next().is_none() && (form != Form::Choice || particle.min == 0),
        };
        Some((!is_empty && particle.max > 0).then_some(particle))
    }

    /// `src-ct.2`.
    fn simple_content(&mut self, base: TypeId, method: Method, body: Item<'a>) -> Option<TypeId> {
        let (inherited, phrase) = (self.types[base].simple, self.type_phrase(base));
        let inner = body.child(Form::LocalSimpleType);
        let (code, message, hint) = match self.tables.types[base].content {
            Content::Simple(_) if method == Method::Extension => return inherited,
            Content::Simple(_) if self.tables.types[base].is_simple => (
                "src-ct.2.1",
                format!("{phrase} is simple, so <simpleContent> cannot restrict it"),
                "use <extension> to add attributes, or a <simpleType> to add facets",
            ),
            Content::Simple(_) => return self.restrict_content(inherited, inner, body),
            Content::Elements { model, mixed: true }
                if method == Method::Restriction && self.is_emptiable(self.tables.models[model].particle) =>
            {
                if inner.is_some() {
                    return self.restrict_content(None, inner, body);
                }
                let message = format!("{phrase} has mixed content, so the restriction needs a <simpleType>");
                ("src-ct.2.2", message, "that gives the type of the text")
            }
            Content::Empty | Content::Elements { .. } => {
                ("src-ct.2.1", format!("{phrase} does not have simple content"), "use <complexContent>")
            }
        };
        self.fault_with_hint(body, code, message, hint);
        None
    }

    fn restrict_content(
        &mut self,
        inherited: Option<TypeId>,
        inner: Option<Item<'a>>,
        body: Item<'a>,
    ) -> Option<TypeId> {
        let start = match inner {
            Some(inner) => self.inner_simple_type(inner, 0)?,
            None => inherited?,
        };
        if self.is_1_1() && !self.check_restrictable(inner.unwrap_or(body), start) {
            return None;
        }
        if let Some(inherited) = inherited
            && !self.tables.derives(start, inherited, Default::default())
        {
            let message =
                format!("this type is not derived from the base's content, {}", self.type_phrase(inherited));
            let place = inner.unwrap_or(body);
            self.tolerable_fault(place, |_| place.error("derivation-ok-restriction.5.2.2.1", message));
        }
        if !body
            .children()
            .any(|child| matches!(child.form(), Form::Facet | Form::RepeatableFacet | Form::Assertion))
        {
            return Some(start);
        }
        let id = self.add_type(None, None);
        self.restrict(id, start, body)?;
        Some(id)
    }

    fn complex_content(
        &mut self,
        id: TypeId,
        body: Item<'a>,
        own: Option<Particle>,
        mixed: bool,
    ) -> Option<Content> {
        let (base, method) = (self.tables.types[id].base, self.tables.types[id].method);
        if self.tables.types[base].is_simple {
            let message =
                format!("{} is simple, but <complexContent> needs a complex base", self.type_phrase(base));
            self.fault_with_hint(body, "src-ct.1", message, "use <simpleContent>");
            return None;
        }
        let inherited =
            if method == Method::Extension { self.tables.types[base].content } else { Content::Empty };
        let particle = match (inherited, own) {
            (Content::Empty | Content::Simple(_) | Content::Elements { .. }, None)
                if !(mixed || self.is_1_1() && matches!(inherited, Content::Simple(_))) =>
            {
                self.types[id].simple = self.types[base].simple.filter(|_| method == Method::Extension);
                return Some(inherited);
            }
            (Content::Empty, Some(own)) => own,
            (Content::Empty, None) => self.sequence(Vec::new(), Vec::new(), body)?,
            (Content::Simple(_), _) => {
                let message = format!(
                    "{} has simple content, so an extension can add only attributes",
                    self.type_phrase(base)
                );
                self.fault_with_hint(body, "cos-ct-extends.1.4", message, "use <simpleContent>");
                return None;
            }
            (Content::Elements { model, mixed: base_mixed }, _) => {
                if mixed != base_mixed {
                    let (is, must) = if base_mixed { ("is", "must") } else { ("is not", "cannot") };
                    let message =
                        format!("{} {is} mixed, so its extension {must} be mixed", self.type_phrase(base));
                    self.fault(body, "cos-ct-extends.1.4.3.2.2.1", message);
                }
                // Mixed content with no particle counts as an empty sequence (clause 2.1.4 of the mapping).
                if own.is_none()
                    && mixed
                    && !self.is_1_1()
                    && self.is_all(self.tables.models[model].particle.term)
                {
                    self.extends_all(body, base);
                }
                let Some(own) = own else { return Some(inherited) };
                self.append(id, self.tables.models[model].particle, own)?
            }
        };
        let open = inherited.model().and_then(|model| self.tables.models[model].open);
        Some(Content::Elements { model: self.add_model(particle, open), mixed })
    }

    fn extends_all(&mut self, place: Item<'a>, base: TypeId) {
        let message = format!(
            "an <all> must be the whole content of a type, but this is appended to the content of {}",
            self.type_phrase(base)
        );
        self.fault(place, "cos-all-limited.1.2", message);
    }

    /// The base's particle followed by the extension's own. XSD 1.1 joins two `all` groups in one.
    fn append(&mut self, id: TypeId, inherited: Particle, own: Particle) -> Option<Particle> {
        let (base, body, place) =
            (self.tables.types[id].base, self.types[id].item?, self.types[id].particle?);
        if let (Term::Group(first), Term::Group(second)) = (inherited.term, own.term)
            && self.is_1_1()
            && self.is_all(inherited.term)
            && self.is_all(own.term)
        {
            if inherited.min != own.min {
                let message = format!(
                    "an <all> must have the minOccurs of the one in {}, which it extends",
                    self.type_phrase(base)
                );
                self.fault(place, "cos-particle-extend.3.1", message);
            }
            let particles = [first, second].map(|id| &self.tables.groups[id].particles[..]).concat();
            let places = [first, second].map(|id| &self.groups[id].places[..]).concat();
            let group = self
                .spend(place, 4 * places.len() as u64)
                .then_some(Group { compositor: Compositor::All, particles })?;
            return Some(Particle { term: Term::Group(self.add_group(group, places, body)?), ..own });
        }
        if self.is_all(inherited.term) || self.is_all(own.term) {
            self.extends_all(place, base);
            return None;
        }
        let (mut particles, mut places) = (vec![inherited], vec![body]);
        // Without this, a long chain of extensions would nest as deep as it is long.
        if let Term::Group(group) = inherited.term
            && self.groups[group].is_extension
            && self.spend(body, 4 * self.groups[group].places.len() as u64)
        {
            (particles, places) =
                (self.tables.groups[group].particles.clone(), self.groups[group].places.clone());
        }
        particles.push(own);
        places.push(place);
        self.sequence(particles, places, body)
    }

    pub(super) fn sequence(
        &mut self,
        particles: Vec<Particle>,
        places: Vec<Item<'a>>,
        body: Item<'a>,
    ) -> Option<Particle> {
        let group = self.add_group(Group { compositor: Compositor::Sequence, particles }, places, body)?;
        self.groups[group].is_extension = true;
        Some(Particle { min: 1, max: 1, term: Term::Group(group) })
    }

    fn inherit_attributes(&mut self, id: TypeId, body: Item<'a>, own: AttributeSet<'a>) {
        let (base, method) = (self.tables.types[id].base, self.tables.types[id].method);
        let is_affordable = self.spend(body, copying_cost(self.tables.types[base].attributes.iter()));
        self.types[id].is_faulty |= own.is_faulty || !is_affordable;
        let mut uses = if is_affordable { self.tables.types[base].attributes.clone() } else { Vec::new() };
        let mut wildcard = own.wildcard.as_ref().map(|entry| entry.0.clone());
        if method == Method::Extension {
            self.extend_uses(base, &mut uses, &own);
            if let Some(inherited) = self.tables.types[base].attribute_wildcard {
                let inherited = &self.tables.wildcards[inherited];
                wildcard = wildcard
                    .map_or(Some(inherited.clone()), |own| wildcards::union(&self.tables, &own, inherited));
                if let (None, Some((own, place))) = (&wildcard, &own.wildcard) {
                    let message = format!(
                        "XSD 1.0 cannot express the union of this attribute wildcard, for {}, and the base's, for {}",
                        self.wildcard_phrase(own),
                        self.wildcard_phrase(inherited)
                    );
                    self.fault(*place, "src-ct.5", message);
                    self.types[id].is_faulty = true;
                }
            }
        } else {
            self.restrict_uses(&mut uses, &own);
            self.types[id].attributes = (base != TypeId::ANY).then(|| Rc::new(own));
        }
        self.check_one_id(body, uses.iter(), "ct-props-correct.5");
        self.tables.types[id].attributes = uses;
        self.tables.types[id].attribute_wildcard = wildcard.map(|wildcard| self.add_wildcard(wildcard));
    }

    /// `ct-props-correct.4`, which lets the same declaration come twice.
    fn extend_uses(&mut self, base: TypeId, uses: &mut Vec<AttributeUse>, own: &AttributeSet<'a>) {
        if own.uses.is_empty() {
            return;
        }
        let inherited: HashMap<_, _> =
            uses.iter().enumerate().map(|(at, one)| (self.use_name(one), at)).collect();
        for (added, place) in &own.uses {
            let name = self.use_name(added);
            match inherited.get(&name).map(|&index| &mut uses[index]) {
                None => uses.push(added.clone()),
                Some(first) if first.attribute == added.attribute && first.value == added.value => {
                    first.required |= added.required;
                }
                Some(_) => {
                    let message =
                        format!("{} has the attribute {} already", self.type_phrase(base), self.name(name));
                    self.fault_with_hint(
                        *place,
                        "ct-props-correct.4",
                        message,
                        "only a restriction can change it",
                    );
                }
            }
        }
    }

    fn restrict_uses(&self, uses: &mut Vec<AttributeUse>, own: &AttributeSet<'a>) {
        if !uses.is_empty() {
            let stated = own.uses.iter().map(|entry| self.use_name(&entry.0));
            let stated: HashSet<_> = stated.chain(own.prohibited.iter().map(|entry| entry.0)).collect();
            uses.retain(|inherited| !stated.contains(&self.use_name(inherited)));
        }
        uses.extend(own.uses.iter().map(|entry| entry.0.clone()));
    }
}
