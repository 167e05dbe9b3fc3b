//! The outline of a start tag: where its attributes stand, and what its `xsi:` attributes say.
//!
//! The names and values of the other attributes are not checked here. The attribute procedure does that.

use arrayvec::ArrayVec;
use xsdjit_ir::ids::{NameId, NamespaceId};
use xsdjit_xml::Bindings;
use xsdjit_xml::simd::Vector;

use crate::cursor::{Cursor, Literal, QName};
use crate::engine::Registers;
use crate::program::{Name, Program, is_nil};

/// The most attributes of a tag, namespace declarations included. Repeats are found in quadratic time.
const MOST_IN_TAG: usize = 56;

pub(in crate::engine) type Attributes<'w, V> = ArrayVec<Written<'w, V>, MOST_IN_TAG>;

/// An attribute as it is written.
pub(in crate::engine) struct Written<'w, V> {
    /// The white space before it.
    pub before: Cursor<'w, V>,
    pub name: QName<'w, V>,
    /// Its value, and the closing quote.
    pub start: Cursor<'w, V>,
    pub end: Cursor<'w, V>,
    /// Whether the value is well-formed, and reads as it is written.
    pub is_plain: bool,
    pub role: Role,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::engine) enum Role {
    Declaration,
    /// It is in the `xsi:` namespace.
    Instance,
    Ordinary,
}

/// What a tag's attributes hold, as far as it takes further work.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Outline<'w, V> {
    pub has_declarations: bool,
    /// Whether one has a prefix, and is no declaration.
    pub has_prefixes: bool,
    /// How many runs of a known head it repeats, the first included. They are not among its attributes.
    pub repeated: usize,
    /// Where the last attribute ends.
    pub end: Cursor<'w, V>,
}

/// What a tag's `xsi:` attributes say.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Instance {
    /// The name in `xsi:type`, which is [`Self::UNKNOWN`] if the schema does not have it.
    pub type_name: Option<NameId>,
    pub is_nil: Option<bool>,
}

impl Instance {
    pub const UNKNOWN: NameId = NameId(u32::MAX);
}

/// Finds the attributes that follow an element's name, or the first run of a known head. `eat_run` moves past the
/// run with an index, if that comes next.
#[inline(always)]
pub(in crate::engine) fn outline<'w, V: Vector>(
    mut at: Cursor<'w, V>,
    eat_run: impl Fn(usize, Cursor<'w, V>) -> Option<Cursor<'w, V>>,
    attributes: &mut Attributes<'w, V>,
) -> Option<Outline<'w, V>> {
    let mut outline = Outline { has_declarations: false, has_prefixes: false, repeated: 1, end: at };
    loop {
        if let Some(after) = eat_run(outline.repeated, at) {
            (at, outline.repeated) = (after, outline.repeated + 1);
        }
        let next = at.skip_blank();
        if matches!(next.byte(), b'>' | b'/') {
            return Some(Outline { end: at, ..outline });
        }
        if next == at {
            return None;
        }
        let name = next.qname()?;
        let (quote, start) = name.end.open_quote()?;
        let (end, is_plain) = start.closing_quote(quote)?;
        let is_declaration = name.declared_prefix().is_some();
        outline.has_declarations |= is_declaration;
        outline.has_prefixes |= name.has_prefix() && !is_declaration;
        let role = if is_declaration { Role::Declaration } else { Role::Ordinary };
        attributes.try_push(Written { before: at, name, start, end, is_plain, role }).ok()?;
        at = end.next()?;
    }
}

/// Finds the `xsi:` attributes, and checks that each is valid and comes once. The tag's prefixes are bound.
#[inline(always)]
pub(super) fn instance<'w, V: Vector>(
    registers: &mut Registers<'w>,
    attributes: &mut [Written<'w, V>],
) -> Option<Instance> {
    let (program, mut found, mut seen) = (registers.input.program, Instance::default(), 0);
    for attribute in attributes.iter_mut().filter(|it| it.role == Role::Ordinary && it.name.has_prefix()) {
        let (Written { name, start, end, .. }, bindings) =
            (&*attribute, &registers.state.namespaces.bindings);
        if bindings.namespace(name.prefix())? != NamespaceId::XSI {
            continue;
        }
        let index = ["type", "nil", "schemaLocation", "noNamespaceSchemaLocation"]
            .iter()
            .position(|&it| it == name.local())?;
        if seen & 1 << index != 0 {
            return None;
        }
        seen |= 1 << index;
        if index == 0 {
            let named = start.qname_until(*end).filter(|_| attribute.is_plain)?;
            let id = program.resolve(bindings, named, false).and_then(|name| name.id);
            found.type_name = Some(id.unwrap_or(Instance::UNKNOWN));
        } else {
            let id = program.dictionary().name(NamespaceId::XSI, name.local, name.end)?;
            let datatype =
                program.tables().attributes[*program.tables().global_attributes.get(&id)?].datatype;
            registers.value(program.scan(datatype), (datatype, None), *start, end.byte())?;
            if index == 1 {
                found.is_nil = Some(is_nil(attribute.is_plain.then(|| start.until(*end))?));
            }
        }
        attribute.role = Role::Instance;
    }
    Some(found)
}

/// The attributes of a valid tag, as identity constraints, XPath tests and events see them.
pub(in crate::engine) struct Values<'a> {
    /// The name as it is written, and the normalized value.
    pub all: ArrayVec<(Name, &'a str, &'a str), MOST_IN_TAG>,
}

impl<'a> Values<'a> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { all: ArrayVec::new() }
    }

    /// Adds the attributes, less the declarations. `decoded` gets the values that do not read as they are written.
    #[inline(always)]
    pub fn read<V: Vector>(
        &mut self,
        program: &Program,
        bindings: &Bindings,
        attributes: &[Written<'a, V>],
        decoded: &'a mut String,
    ) -> Option<()> {
        decoded.clear();
        let mut ends = ArrayVec::<usize, MOST_IN_TAG>::new();
        for attribute in attributes.iter().filter(|attribute| !attribute.is_plain) {
            let (Literal::Decoded, _) = attribute.start.literal(attribute.end.byte(), decoded)? else {
                return None;
            };
            ends.push(decoded.len());
        }
        let (mut ends, mut start) = (ends.into_iter(), 0);
        for attribute in attributes {
            let value = if attribute.is_plain {
                attribute.start.until(attribute.end)
            } else {
                let end = ends.next()?;
                &decoded[std::mem::replace(&mut start, end)..end]
            };
            if attribute.role != Role::Declaration {
                let name = program.resolve(bindings, attribute.name, true)?;
                self.all.push((name, attribute.name.raw(), value));
            }
        }
        Some(())
    }
}
