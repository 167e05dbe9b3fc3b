//! Writes the code that fills each struct and enum at a cursor.

use std::collections::{BTreeMap, HashSet};
use std::fmt::Display;

use xsdjit_ir::ids::NameId;
use xsdjit_ir::tables::UNBOUNDED;

use super::model::{Captures, Count, Definition, DefinitionId, Kind, Member, Model, Origin, Start, Starts};
use crate::source::Source;

/// A longer set of names is a constant, which its users share.
const LONGEST_INLINE: usize = 6;

struct Writer<'a> {
    model: &'a Model,
    out: &'a mut Source,
    sets: BTreeMap<Starts, usize>,
}

fn joined<T: Display>(items: impl IntoIterator<Item = T>, joint: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(joint)
}

fn number(start: &Start) -> String {
    match start {
        Start::Name(name) => name.0.to_string(),
        Start::Text => "rt::TEXT".to_owned(),
        Start::Wildcard(wildcard) => format!("rt::WILD | {}", wildcard.0),
    }
}

pub(super) fn write(model: &Model, out: &mut Source) {
    out.lines(
        "
        /// Names, types and datatypes are their numbers in the validator's tables.
        mod reading {
            use ::xsdjit::generated::objects as rt;

            use super::*;",
    );
    let mut writer = Writer { model, out, sets: BTreeMap::new() };
    writer.root();
    for (id, definition) in model.definitions.iter() {
        writer.definition(id, definition);
    }
    let mut sets: Vec<_> = writer.sets.iter().collect();
    sets.sort_by_key(|&(_, index)| index);
    for (set, index) in sets {
        writer
            .out
            .lines(format!("\nconst FIRST_{index}: &[u32] = &[{}];", joined(set.iter().map(number), ", ")));
    }
    out.lines("}");
}

impl Writer<'_> {
    fn root(&mut self) {
        let model = self.model;
        let parents = || {
            model.definitions.iter().filter_map(|(id, it)| match it.kind {
                Kind::Parent(type_id) => Some((id.0, type_id, &it.name)),
                _ => None,
            })
        };
        // No type of the schema can have these names, since they end with an underscore.
        self.out.lines(
            "\ntype Cursor_<'a> = rt::Cursor<'a, Stacks_>;\n\n#[derive(Default)]\npub struct Stacks_ {",
        );
        let mut letters = vec!['.'; model.type_count];
        for (id, type_id, name) in parents() {
            self.out.lines(format!("stack_{id}: rt::Stack<{name}>,"));
            letters[type_id.0 as usize] = match model.captures.get(&Some(type_id)) {
                Some(captures) if captures.is_open => 'o',
                Some(_) => 'c',
                None => 'b',
            };
        }
        self.out.lines(format!(
            r#"}}

            impl rt::Root for Document {{
                type Stacks = Stacks_;
                const TYPES: &'static [u8] = b"{}";

                fn schema() -> &'static ::xsdjit::Schema {{
                    super::super::schema()
                }}

                fn capture(parent: u32, name: u32) -> rt::Capture {{
                    match (parent, name) {{"#,
            String::from_iter(letters)
        ));
        for (parent, captures) in &model.captures {
            self.captures(&parent.map_or("rt::ROOT".to_owned(), |id| id.0.to_string()), captures);
        }
        self.out.lines(
            "_ => rt::Capture::Typed,
                }
            }

            fn build(c: &mut Cursor_<'_>, type_id: u32) -> rt::Result<usize> {
                match type_id {",
        );
        for (id, type_id, _) in parents() {
            self.out.lines(format!("{} => build_{id}(c),", type_id.0));
        }
        self.out.lines("_ => Err(c.unexpected()),\n}\n}\n}");
    }

    fn captures(&mut self, parent: &str, captures: &Captures) {
        let mut arm = |names: &[NameId], capture: &str| {
            if !names.is_empty() {
                let names = joined(names.iter().map(|name| name.0), " | ");
                self.out.lines(format!("({parent}, {names}) => rt::Capture::{capture},"));
            }
        };
        arm(&captures.both, "Both");
        if captures.is_open {
            arm(&captures.typed, "Typed");
            arm(&captures.raw, "Raw");
            self.out.lines(format!("({parent}, _) => rt::Capture::Open,"));
        } else if captures.has_wildcard {
            arm(&captures.typed, "Typed");
            self.out.lines(format!("({parent}, _) => rt::Capture::Raw,"));
        } else {
            arm(&captures.raw, "Raw");
        }
    }

    fn set(&mut self, set: &Starts) -> String {
        if set.len() <= LONGEST_INLINE {
            return format!("&[{}]", joined(set.iter().map(number), ", "));
        }
        let next = self.sets.len();
        format!("FIRST_{}", self.sets.entry(set.clone()).or_insert(next))
    }

    fn definition(&mut self, id: DefinitionId, definition: &Definition) {
        let (name, id) = (&definition.name, id.0);
        let uses_owner = |it: &Member| {
            !matches!(it.origin, Origin::Children { .. } | Origin::Open | Origin::Rest | Origin::Text)
        };
        let owner = if definition.members.iter().any(uses_owner) { "owner" } else { "_" };
        let cursor = if definition.members.is_empty() { "_" } else { "c" };
        if let Kind::Parent(_) = definition.kind {
            self.out.lines(format!(
                "
                #[inline(never)]
                fn build_{id}(c: &mut Cursor_<'_>) -> rt::Result<usize> {{
                    c.build(|s| &mut s.stack_{id}, |{cursor}, {owner}| {{"
            ));
            self.fields(definition);
            self.out.lines("})\n}");
        }
        self.out.lines(format!(
            "
            impl rt::Read<Stacks_> for {name} {{
                fn read(c: &mut Cursor_<'_>) -> rt::Result<Self> {{"
        ));
        match definition.kind {
            Kind::Parent(_) => self.out.lines(format!("c.take(|s| &mut s.stack_{id})")),
            Kind::Leaf => {
                self.out.lines(format!("let {owner} = c.enter()?;"));
                self.fields(definition);
            }
            Kind::Sequence => self.fields(definition),
            Kind::Choice => self.variants("c.name()", definition),
            Kind::Derived => self.variants("c.type_id()", definition),
            Kind::Enumeration => self.variants("c.word()?", definition),
            Kind::Union => {
                let members = definition.members.iter().flat_map(|member| match &member.origin {
                    Origin::Datatypes(all) => &all[..],
                    _ => &[],
                });
                self.variants(&format!("c.member(&[{}])", joined(members.map(|id| id.0), ", ")), definition);
            }
        }
        self.out.lines("}\n}");
    }

    fn fields(&mut self, definition: &Definition) {
        self.out.lines(format!("Ok({} {{", definition.name));
        for member in &definition.members {
            let value = self.expression(member);
            self.out.lines(format!("{}: {value},", member.name));
        }
        self.out.lines("})");
    }

    fn expression(&mut self, member: &Member) -> String {
        let count = member.ty.as_ref().map_or(Count::One, |ty| ty.count);
        match (&member.origin, count) {
            (Origin::Children { first, .. }, Count::Optional) => format!("c.optional({})?", self.set(first)),
            (Origin::Children { first, max: UNBOUNDED }, Count::Many) => {
                format!("c.many({}, rt::UNBOUNDED)?", self.set(first))
            }
            (Origin::Children { first, max }, Count::Many) => format!("c.many({}, {max})?", self.set(first)),
            (Origin::Unordered(first), Count::One) => format!("c.somewhere(owner, {})?", self.set(first)),
            (Origin::Unordered(first), Count::Many) => format!("c.everywhere(owner, {})?", self.set(first)),
            (Origin::Open, _) => "c.open_content()?".to_owned(),
            (Origin::Unordered(first), Count::Optional) => format!("c.anywhere(owner, {})?", self.set(first)),
            (Origin::Rest, _) => "c.rest()?".to_owned(),
            (Origin::Text, _) => "c.text()?".to_owned(),
            (Origin::Value, _) => "c.value(owner)?".to_owned(),
            (Origin::Attribute(name), Count::One) => format!("c.attribute(owner, {})?", name.0),
            (Origin::Attribute(name), _) => format!("c.optional_attribute(owner, {})?", name.0),
            (Origin::OtherAttributes(declared), _) => {
                format!("c.other_attributes(owner, &[{}])", joined(declared.iter().map(|name| name.0), ", "))
            }
            (Origin::Children { .. } | Origin::Type(_) | Origin::Datatypes(_) | Origin::Word(_), _) => {
                "c.one()?".to_owned()
            }
        }
    }

    /// Arms for names come before those for wildcards.
    fn variants(&mut self, selector: &str, definition: &Definition) {
        self.out.lines(format!("Ok(match {selector} {{"));
        let (mut guarded, mut seen) = (Vec::new(), HashSet::new());
        for member in &definition.members {
            let value = match member.ty {
                Some(_) => format!("Self::{}({})", member.name, self.expression(member)),
                None => format!("Self::{}", member.name),
            };
            let pattern = match &member.origin {
                Origin::Children { first, .. } => {
                    let (wildcards, names): (Vec<Start>, Vec<Start>) = first
                        .iter()
                        .filter(|&&it| seen.insert(it))
                        .partition(|it| matches!(it, Start::Wildcard(_)));
                    if !wildcards.is_empty() {
                        guarded.push(format!("_ if c.is_at({}) => {value},", self.set(&wildcards.into())));
                    }
                    joined(names.iter().map(number), " | ")
                }
                Origin::Type(id) => id.0.to_string(),
                Origin::Datatypes(all) => joined(all.iter().map(|id| id.0), " | "),
                Origin::Word(word) => format!("{word:?}"),
                _ => unreachable!("only a field has this origin"),
            };
            if !pattern.is_empty() {
                self.out.lines(format!("{pattern} => {value},"));
            }
        }
        guarded.iter().for_each(|arm| self.out.lines(arm));
        self.out.lines("_ => return Err(c.unexpected()),\n})");
    }
}
