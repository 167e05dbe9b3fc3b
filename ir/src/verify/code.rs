//! Checks that code accepts nothing that its tables reject, and keeps the bounds that engines rely on.
//!
//! Everywhere
//! - Each index is in range, and there is one entry for each type.
//! - A name that is matched has at most [`LONGEST_NAME`](crate::code::LONGEST_NAME) bytes.
//!
//! Checks
//! - The value constraint, if any, is a fixed one.
//! - The scanner is the general one, or the one chosen for that datatype and value.
//! - Each use has the declaration's fixed value and datatype. Those that accept all text count as one.
//!
//! Attribute sets
//! - There are at most [`MOST_ATTRIBUTES`] members, of which at most [`MOST_REQUIRED`] are required.
//! - No name comes twice, and none is in the `xsi:` namespace.
//! - For each type that uses the set, the members are attribute uses, the required ones are exactly the
//!   type's, no absent attribute stands for an IDREF, and the type has no use of an `xsi:` attribute.
//! - The wildcard, if any, is the type's, and then every attribute use is a member.
//!
//! Functions, for their own model and for each type that shares them
//! - The function is `runtime`, or is for the type's kind of content, and mixed if that is.
//! - The model is not tracked, so its counters fit a frame, and it has the function's states and bit set.
//! - The arms are the model's listed children in the order of their leaves, each with its leaf's next state.
//! - Only `look-up` takes an element that is abstract, has an abstract type, or has identity constraints or type
//!   alternatives.
//! - `call-type` names the declared type, which has code, and the element has no default or fixed value. The
//!   type has no attributes for descendants to inherit.
//! - `inline` has the declared type's attributes and content, and allows an empty tag only if that is valid.
//!
//! Blocks
//! - There is one for each state, and only a state that may end expects the end tag.
//! - A step's arm is not `look-up`, and its edge leads to the arm's leaf.
//! - A step comes after those for the earlier edges to its leaf, so engines count as the runtime does.
//! - No name among the steps begins a longer one.
//! - `read-wildcard` names the state's only leaf, which is not strict, excepts no name, counts nothing and leads back to the state.
//!
//! The tables are trusted. The rules are spelled out again here, not shared with lowering and the passes,
//! so that a mistake in one shows against the other.

use super::error::{Verdict, VerifyError, ensure, fault, get, matched_name, within};
use crate::automaton::{Automaton, Leaf, LeafTerm, State};
use crate::code::{
    Action, Attributes, AttributesId, Body, Check, CheckId, Code, Function, FunctionId, MOST_ATTRIBUTES,
    MOST_REQUIRED, Read, Step,
};
use crate::ids::{
    DatatypeId, ElementId, IdVec, LeafId, ModelId, NameId, NamespaceId, StateId, TypeId, WildcardId,
};
use crate::scanner::{Scanner, choose};
use crate::tables::{Content, Element, Process, Tables, ValueConstraint};
use crate::text::labels;
use xsdjit_datatypes::{Checked, NoContext};

/// Whether engines may run `code` with `tables`. It never panics, whatever the code.
pub fn verify(tables: &Tables, code: &Code) -> Result<(), VerifyError> {
    verify_except_scanners(tables, code)?;
    code.checks.iter().try_for_each(|(id, check)| within(id, scanner(tables, check)))
}

fn scanner(tables: &Tables, Check { datatype, fixed, scanner }: &Check) -> Verdict {
    ensure!(
        *scanner == Scanner::General || *scanner == choose(&tables.datatypes, *datatype, fixed.as_ref()),
        "the scanner is not the one for {}",
        labels::datatype(*datatype)
    );
    Ok(())
}

/// For code whose scanners have just come from [`choose`]. Choosing them again would show nothing, and takes up to an
/// eighth of the time to load a compiled schema.
pub(super) fn verify_except_scanners(tables: &Tables, code: &Code) -> Verdict {
    let (entries, types) = (code.entries.len(), tables.types.len());
    ensure!(entries == types, "there are {entries} entries for {types} types");
    let mut verifier = Verifier {
        tables,
        code,
        sets: tables.types.ids().map(|_| None).collect(),
        actions: tables.elements.ids().map(|_| None).collect(),
        bodies: tables.models.ids().map(|_| None).collect(),
        may_be_empty: tables.datatypes.all().ids().map(|_| false).collect(),
        places: (0..tables.names.name_count()).map(|_| None).collect(),
    };
    // Each round relies on the indices that those before it have checked.
    code.checks.iter().try_for_each(|(id, check)| within(id, verifier.check(check)))?;
    code.attributes.iter().try_for_each(|(id, set)| within(id, verifier.set(set)))?;
    code.functions.iter().try_for_each(|(id, function)| within(id, verifier.function(id, function)))?;
    code.entries.ids().try_for_each(|id| within(id, verifier.entry(id)))
}

struct Verifier<'a> {
    tables: &'a Tables,
    code: &'a Code,
    /// What each type, element and model was last compared with. Not comparing it again keeps the work linear.
    sets: IdVec<TypeId, Option<AttributesId>>,
    actions: IdVec<ElementId, Option<Action>>,
    bodies: IdVec<ModelId, Option<FunctionId>>,
    /// Whether a datatype has been found to accept the empty string.
    may_be_empty: IdVec<DatatypeId, bool>,
    /// Each name's place in the attribute set at hand. All are `None` between sets.
    places: IdVec<NameId, Option<u16>>,
}

impl Verifier<'_> {
    fn check(&self, Check { datatype, fixed, scanner: _ }: &Check) -> Verdict {
        get(self.tables.datatypes.all(), *datatype)?;
        ensure!(fixed.as_ref().is_none_or(|value| value.fixed), "the fixed value is a default");
        Ok(())
    }

    fn check_for(&self, id: CheckId, datatype: DatatypeId, value: Option<&ValueConstraint>) -> Verdict {
        let (check, fixed) = (get(&self.code.checks, id)?, value.filter(|value| value.fixed));
        ensure!(check.fixed.as_ref() == fixed, "{id} differs from the declaration in its fixed value");
        let is_any_text = |datatype| fixed.is_none() && self.tables.datatypes.accepts_all(datatype);
        ensure!(
            check.datatype == datatype || (is_any_text(check.datatype) && is_any_text(datatype)),
            "{id} is for {}, not {}",
            labels::datatype(check.datatype),
            labels::datatype(datatype)
        );
        Ok(())
    }

    fn set(&mut self, Attributes { members, required, wildcard }: &Attributes) -> Verdict {
        wildcard.map(|id| get(&self.tables.wildcards, id)).transpose()?;
        let count = members.len();
        ensure!(count <= MOST_ATTRIBUTES, "there are {count} members; the most is {MOST_ATTRIBUTES}");
        ensure!(*required <= MOST_REQUIRED, "{required} members are required; the most is {MOST_REQUIRED}");
        ensure!(*required <= count, "{required} of {count} members are required");
        for member in members {
            matched_name(self.tables, member.name)?;
            get(&self.code.checks, member.check)?;
            let name = labels::name(self.tables, member.name);
            ensure!(self.places[member.name].replace(0).is_none(), "{name} comes twice");
            ensure!(self.tables.names.namespace(member.name) != NamespaceId::XSI, "{name} needs the runtime");
        }
        members.iter().for_each(|member| self.places[member.name] = None);
        Ok(())
    }

    fn set_for(&mut self, id: AttributesId, type_id: TypeId) -> Verdict {
        let (tables, set) = (self.tables, get(&self.code.attributes, id)?);
        if self.sets[type_id].replace(id) == Some(id) {
            return Ok(());
        }
        let wildcard = tables.types[type_id].attribute_wildcard;
        ensure!(
            set.wildcard.is_none() || set.wildcard == wildcard,
            "{id} and {type_id} differ in their wildcards"
        );
        set.members.iter().zip(0..).for_each(|(member, place)| self.places[member.name] = Some(place));
        for used in &tables.types[type_id].attributes {
            let attribute = &tables.attributes[used.attribute];
            let (name, index) =
                (labels::name(tables, attribute.name), self.places[attribute.name].take().map(usize::from));
            let is_required = index.is_some_and(|index| index < set.required);
            ensure!(is_required == used.required, "{id} and {type_id} differ in whether {name} is required");
            ensure!(!tables.has_weighty_default(used), "{name} has a default that needs the runtime");
            ensure!(tables.names.namespace(attribute.name) != NamespaceId::XSI, "{name} needs the runtime");
            ensure!(index.is_some() || set.wildcard.is_none(), "the wildcard of {id} would take {name}");
            if let Some(index) = index {
                let verdict =
                    self.check_for(set.members[index].check, attribute.datatype, used.value.as_deref());
                within(id, within(name, verdict))?;
            }
        }
        match set.members.iter().find(|member| self.places[member.name].is_some()) {
            Some(extra) => {
                fault(format!("{id} has {}, which {type_id} lacks", labels::name(tables, extra.name)))
            }
            None => Ok(()),
        }
    }

    fn entry(&mut self, id: TypeId) -> Verdict {
        let entry = self.code.entries[id];
        entry.attributes.map_or(Ok(()), |set| self.set_for(set, id))?;
        let verdict = match (get(&self.code.functions, entry.function)?, self.tables.types[id].content) {
            (Function::Runtime, _) | (Function::Empty, Content::Empty) => Ok(()),
            (Function::Value(check), Content::Simple(datatype)) => self.check_for(*check, datatype, None),
            (Function::Elements(body), Content::Elements { model, mixed }) if body.mixed == mixed => {
                self.body_for(entry.function, body, model)
            }
            (
                Function::Empty | Function::Value(_) | Function::Elements(_),
                Content::Empty | Content::Simple(_) | Content::Elements { .. },
            ) => fault("it is for another kind of content".to_owned()),
        };
        within(entry.function, verdict)
    }

    fn function(&mut self, id: FunctionId, function: &Function) -> Verdict {
        match function {
            Function::Empty | Function::Runtime => Ok(()),
            Function::Value(check) => get(&self.code.checks, *check).map(drop),
            Function::Elements(body) => {
                get(&self.tables.models, body.model)?;
                self.body_for(id, body, body.model)?;
                let states = &self.tables.automaton(body.model).states;
                let (blocks, count) = (body.blocks.len(), states.len());
                ensure!(blocks == count, "there are {blocks} blocks for {count} states");
                body.blocks.iter().try_for_each(|(id, read)| within(id, self.block(body, read, &states[id])))
            }
        }
    }

    fn body_for(&mut self, id: FunctionId, body: &Body, model: ModelId) -> Verdict {
        if self.bodies[model].replace(id) == Some(id) {
            return Ok(());
        }
        let tables = self.tables;
        let (automaton, own) = (tables.automaton(model), tables.automaton(body.model));
        ensure!(!automaton.tracked, "{model} is tracked, so it can have no code");
        ensure!(
            model == body.model || (automaton.states == own.states && automaton.all == own.all),
            "{} and {model} have different automata",
            body.model
        );
        for (state, read) in body.blocks.iter() {
            if let Read::Wildcard(wildcard) = *read {
                within(state, self.wildcard_loop(automaton, state, wildcard))?;
            }
        }
        let children = tables.listed_children(model);
        let (arms, count) = (body.arms.len(), children.len());
        ensure!(arms == count, "there are {arms} arms for the {count} children of {model}");
        for ((id, arm), child) in body.arms.iter().zip(children) {
            let next = automaton.leaves[child.leaf].next;
            ensure!(
                (arm.name, arm.leaf, arm.next) == (child.name, child.leaf, next),
                "{id} should be `{} {} -> {next}`",
                labels::name(tables, child.name),
                child.leaf
            );
            if self.actions[child.element].replace(arm.action) != Some(arm.action) {
                within(id, self.action(arm.action, &tables.elements[child.element]))?;
            }
        }
        Ok(())
    }

    fn wildcard_loop(&self, automaton: &Automaton, state: StateId, wildcard: WildcardId) -> Verdict {
        let own = Leaf { term: LeafTerm::Wildcard(wildcard), next: state };
        let edges = &get(&automaton.states, state)?.edges;
        let mut leaves =
            edges.iter().flat_map(|edge| edge.leaves.clone().map(move |leaf| (edge, LeafId(leaf))));
        let is_loop =
            leaves.next().is_some_and(|(edge, leaf)| edge.is_plain() && automaton.leaves[leaf] == own);
        ensure!(
            is_loop && leaves.next().is_none() && automaton.all.is_none(),
            "the state is not a plain loop over {wildcard}"
        );
        ensure!(self.tables.wildcards[wildcard].process != Process::Strict, "{wildcard} is strict");
        ensure!(self.tables.wildcards[wildcard].except.is_empty(), "{wildcard} excepts names");
        Ok(())
    }

    fn action(&mut self, action: Action, element: &Element) -> Verdict {
        let type_id = element.type_id;
        match action {
            Action::LookUp => return Ok(()),
            Action::Call(called) => {
                ensure!(called == type_id, "it calls {called}, but the element has {type_id}");
                ensure!(element.value.is_none(), "a call would lose the element's default or fixed value");
                ensure!(!self.tables.bequeaths(type_id), "a call would lose inheritable attributes");
                let entry = self.code.entries[type_id];
                let has_function = *get(&self.code.functions, entry.function)? != Function::Runtime;
                ensure!(
                    has_function && entry.attributes.is_some(),
                    "it calls {type_id}, which needs the runtime"
                );
            }
            Action::Inline { attributes, value, may_be_empty } => {
                self.set_for(attributes, type_id)?;
                self.inlined_content(element, value, may_be_empty)?;
            }
        }
        ensure!(!element.is_abstract, "the element is abstract");
        ensure!(!self.tables.types[type_id].is_abstract, "the element's type is abstract");
        ensure!(element.constraints.is_empty(), "the element has identity constraints");
        ensure!(element.alternatives.is_empty(), "the element has type alternatives");
        matched_name(self.tables, element.name)
    }

    fn inlined_content(&mut self, element: &Element, value: Option<CheckId>, may_be_empty: bool) -> Verdict {
        let (check, datatype) = match (value, self.tables.types[element.type_id].content) {
            (None, Content::Empty) => return Ok(()),
            (Some(check), Content::Simple(datatype)) => (check, datatype),
            (_, Content::Empty | Content::Simple(_) | Content::Elements { .. }) => {
                return fault("the element has another kind of content".to_owned());
            }
        };
        self.check_for(check, datatype, element.value.as_ref())?;
        let datatypes = &self.tables.datatypes;
        if element.value.is_some() {
            let is_constant = !datatypes.needs_context(datatype) && !datatypes.has_ids(datatype);
            ensure!(is_constant, "the default or fixed value depends on the document");
        } else if may_be_empty && !std::mem::replace(&mut self.may_be_empty[datatype], true) {
            let is_valid = datatypes.is_valid(datatype, "", &NoContext, &mut Checked::default());
            ensure!(is_valid, "the element may not be empty");
        }
        Ok(())
    }

    fn block(&self, body: &Body, read: &Read, state: &State) -> Verdict {
        let closes = match read {
            Read::Close | Read::OneOrClose(_) => true,
            Read::Tag | Read::One(_) | Read::Few(_) | Read::Wildcard(_) | Read::Dispatch => false,
        };
        ensure!(!closes || state.end.is_some(), "it expects the end tag, but the content cannot end here");
        let steps = read.steps();
        for (rank, &step) in steps.iter().enumerate() {
            let (Step { edge: index, arm: id }, arm) = (step, get(&body.arms, step.arm)?);
            let Some(edge) = state.edges.get(index as usize) else {
                return fault(format!("there is no edge{index}"));
            };
            ensure!(arm.action.has_code(), "{id} is looked up, so no step may name it");
            ensure!(edge.leaves.contains(&arm.leaf.0), "edge{index} does not lead to {id}");
            for (earlier, before) in state.edges.iter().zip(0..index) {
                let competes = earlier.leaves.contains(&arm.leaf.0) && !earlier.excludes(edge);
                ensure!(
                    !competes || steps[..rank].contains(&Step { edge: before, arm: id }),
                    "edge{before} must be tried before edge{index} for {id}"
                );
            }
        }
        let names = steps.iter().map(|step| self.tables.names.local(body.arms[step.arm].name));
        for short in names.clone() {
            if let Some(long) = names.clone().find(|long| long.len() > short.len() && long.starts_with(short))
            {
                return fault(format!("the name {short:?} begins {long:?}"));
            }
        }
        Ok(())
    }
}
