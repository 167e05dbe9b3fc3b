//! The attributes of a tag that are not members of its attribute procedure as the prefix cache spells them.

use arrayvec::ArrayVec;
use xsdjit_ir::ids::NamespaceId;
use xsdjit_ir::tables::{Process, Wildcard};
use xsdjit_xml::simd::Vector;

use super::fused::Attributes;
use super::{CachedPrefix, Registers};
use crate::cursor::{Cursor, QName};

/// The most in one tag. Repeats are found in quadratic time.
const MOST: usize = 32;

pub(super) enum Other<'r, V> {
    /// The member with this index, under another prefix.
    Member(usize),
    /// It is valid, and this is the position after it.
    Read(Cursor<'r, V>),
}

/// Those that one tag has had: their namespaces and names. A declaration has no namespace here.
pub(super) struct Others<'r, V>(ArrayVec<(Option<NamespaceId>, QName<'r, V>), MOST>);

impl<'r, V: Vector> Others<'r, V> {
    #[inline(always)]
    pub fn new() -> Self {
        Self(ArrayVec::new())
    }

    #[inline(always)]
    pub fn read<const EVENTS: bool>(
        &mut self,
        registers: &mut Registers<'r>,
        set: &Attributes,
        at: Cursor<'r, V>,
    ) -> Option<Other<'r, V>> {
        let (name, bindings) = (at.qname()?, &registers.state.namespaces.bindings);
        let (quote, value) = name.end.open_quote()?;
        let namespace = match name.declared_prefix() {
            Some(_) => None,
            None if name.has_prefix() => Some(bindings.namespace(name.prefix())?),
            None => Some(NamespaceId::NONE),
        };
        let end = match namespace {
            None | Some(NamespaceId::XSI) if registers.prepared.is_some() => {
                return value.closing_quote(quote)?.0.next().map(Other::Read);
            }
            // Signed XML repeats declarations on inner elements.
            None => {
                let (end, is_plain) = value.closing_quote(quote)?;
                (is_plain && bindings.find(name.declared_prefix()?)?.uri == value.until(end))
                    .then_some(end)?
            }
            Some(NamespaceId::XSI) => return None,
            Some(namespace) if let Some(index) = member(set, name, namespace) => {
                registers.state.namespaces.expect(name, namespace, true);
                return Some(Other::Member(index));
            }
            // A record of the event buffer cannot name it.
            Some(_) if EVENTS => return None,
            Some(namespace) => wild(registers, set.wildcard.as_ref()?, (name, namespace), (quote, value))?,
        };
        // Two namespaces that the schema does not know count as equal, which at worst leaves the tag to the general path.
        let mut is_repeated = false;
        for &(other, earlier) in &self.0 {
            is_repeated |=
                other == namespace && name.local.eat_copy(earlier.local, earlier.end) == Some(name.end);
        }
        let is_within =
            registers.linked.widest_set + self.0.len() < registers.input.options.xml.limits.attributes;
        if is_repeated || !is_within {
            return None;
        }
        self.0.try_push((namespace, name)).ok()?;
        end.next().map(Other::Read)
    }
}

/// Moves to the end of a tag whose attributes only have to be well-formed. It takes the usual spelling alone: at most
/// `most` attributes with no prefix and a plain value.
#[inline(always)]
pub(super) fn unchecked<V: Vector>(mut at: Cursor<'_, V>, most: usize) -> Option<Cursor<'_, V>> {
    let mut hashes = ArrayVec::<u64, MOST>::new();
    loop {
        let start = at.skip_blank();
        if matches!(start.byte(), b'>' | b'/') {
            return Some(start).filter(|_| hashes.len() <= most);
        }
        let end = start.short_ncname().filter(|_| start != at && start.eat(b"xmlns").is_none())?;
        let (quote, is_plain) = end.eat(b"=\"")?.closing_quote(b'"')?;
        // Equal hashes are taken for equal names.
        let hash = start.hash(end);
        if !is_plain || hashes.contains(&hash) {
            return None;
        }
        hashes.try_push(hash).ok()?;
        at = quote.next()?;
    }
}

#[inline(always)]
fn member<V: Vector>(set: &Attributes, name: QName<'_, V>, namespace: NamespaceId) -> Option<usize> {
    if namespace == NamespaceId::FOREIGN {
        return None;
    }
    let mut bucket = set.members.first_bucket(name.local.hash(name.end));
    loop {
        let index = set.members.buckets[bucket] as usize;
        let member = set.members.items.get(index)?;
        if member.prefix as usize == CachedPrefix::index(namespace, true)
            && name.local.eat_padded(&member.local) == Some(name.end)
        {
            return Some(index);
        }
        bucket = set.members.next_bucket(bucket);
    }
}

/// Moves to the closing quote of an attribute that the wildcard allows. An ID is left to the general path, because an
/// element may have only one.
#[inline(always)]
fn wild<'r, V: Vector>(
    registers: &mut Registers<'r>,
    wildcard: &Wildcard,
    (name, namespace): (QName<'r, V>, NamespaceId),
    (quote, value): (u8, Cursor<'r, V>),
) -> Option<Cursor<'r, V>> {
    let (program, tables) = (registers.input.program, registers.input.program.tables());
    let is_unread = wildcard.process == Process::Skip && wildcard.except.is_empty();
    let id = if is_unread { None } else { program.dictionary().name(namespace, name.local, name.end) };
    if !tables.allows_attribute(wildcard, (namespace, id)) || !name.is_well_formed() {
        return None;
    }
    let declaration = match wildcard.process {
        Process::Skip => None,
        Process::Lax | Process::Strict => id.and_then(|id| tables.global_attributes.get(&id)),
    };
    match declaration.map(|&id| &tables.attributes[id]) {
        Some(declared) if tables.datatypes.has_ids(declared.datatype) => None,
        Some(declared) => match declared.value.as_ref().filter(|value| value.fixed) {
            None => registers.value(program.scan(declared.datatype), (declared.datatype, None), value, quote),
            fixed => registers.check_in_full((declared.datatype, fixed), value, quote),
        },
        None if wildcard.process == Process::Strict => None,
        None => {
            registers.state.decoded.clear();
            Some(value.literal(quote, &mut registers.state.decoded)?.1)
        }
    }
}
