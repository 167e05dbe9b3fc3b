//! The keys of declared children and attributes, spelled once for each type and then copied.
//!
//! A type's keys are made when an element of that type first needs one. They are found by name id, without hashing.

use xsdjit_ir::ids::{IdVec, NameId, TypeId};
use xsdjit_ir::tables::Tables;
use xsdjit_runtime::events::Name;

use super::layout::{Layout, Occurrence};
use super::text;

xsdjit_base::id!(
    /// A child or an attribute that one type declares.
    MemberId, "member"
);

/// Most keys are no longer than this, and are copied without a call or a jump that depends on their length.
const PADDED: usize = 32;

pub(super) struct Member {
    /// The key and its colon, and then zeros if those are shorter than [`PADDED`].
    padded: Box<[u8]>,
    len: usize,
    pub occurrence: Occurrence,
}

impl Member {
    pub fn key(&self) -> &[u8] {
        &self.padded[..self.len]
    }

    #[inline(always)]
    pub fn write_key(&self, out: &mut Vec<u8>) {
        match <&[u8; PADDED]>::try_from(&*self.padded) {
            Ok(padded) => text::append_start(out, padded, self.len),
            Err(_) => out.extend_from_slice(&self.padded),
        }
    }
}

/// The children or the attributes of a type.
struct Declared {
    /// Sorted. Their members have consecutive ids.
    names: Box<[NameId]>,
    first: u32,
}

struct TypeKeys {
    layout: Layout,
    children: Declared,
    attributes: Declared,
}

/// The keys that have been spelled so far. It belongs to one schema's tables, and can serve one document after another.
pub(crate) struct Keys {
    types: IdVec<TypeId, Option<Box<TypeKeys>>>,
    members: IdVec<MemberId, Member>,
}

impl Keys {
    pub fn new(tables: &Tables) -> Self {
        Self { types: tables.types.ids().map(|_| None).collect(), members: IdVec::default() }
    }

    #[inline(always)]
    pub(super) fn member(&self, id: MemberId) -> &Member {
        &self.members[id]
    }

    /// The member with this name, if `owner` declares one.
    #[inline(always)]
    pub(super) fn find(&mut self, owner: TypeId, name: &Name<'_>, is_attribute: bool) -> Option<MemberId> {
        let keys = match &self.types[owner] {
            Some(keys) => keys,
            None => self.of(name.tables, owner),
        };
        let declared = if is_attribute { &keys.attributes } else { &keys.children };
        let index = declared.names.binary_search(&name.id?).ok()?;
        Some(MemberId(declared.first + index as u32))
    }

    /// Appends the key of a name that only a wildcard of `owner` matches, and returns how such children come.
    pub(super) fn write_wild(
        &mut self,
        out: &mut Vec<u8>,
        owner: TypeId,
        name: &Name<'_>,
        is_attribute: bool,
    ) -> Occurrence {
        let layout = &self.of(name.tables, owner).layout;
        write_key(out, layout, name, is_attribute);
        layout.occurrence(None)
    }

    /// The keys of a type, which are made now if this is their first use.
    #[inline(never)]
    fn of(&mut self, tables: &Tables, owner: TypeId) -> &TypeKeys {
        let Self { types, members } = self;
        types[owner].get_or_insert_with(|| {
            let definition = &tables.types[owner];
            let layout = Layout::new(tables, definition);
            let mut declare = |mut names: Box<[NameId]>, is_attribute| {
                names.sort_unstable();
                let first = members.len() as u32;
                for &name in &names {
                    let mut key = Vec::with_capacity(PADDED);
                    write_key(&mut key, &layout, &Name::known(tables, name), is_attribute);
                    let (len, occurrence) = (key.len(), layout.occurrence(Some(name)));
                    key.resize(len.max(PADDED), 0);
                    members.push(Member { padded: key.into(), len, occurrence });
                }
                Declared { names, first }
            };
            let attributes = definition.attributes.iter().map(|used| tables.attributes[used.attribute].name);
            let children = declare(layout.declared_children().collect(), false);
            let attributes = declare(attributes.collect(), true);
            Box::new(TypeKeys { layout, children, attributes })
        })
    }
}

fn write_key(out: &mut Vec<u8>, layout: &Layout, name: &Name<'_>, is_attribute: bool) {
    let is_plain = layout.is_plain(is_attribute, (name.id, name.namespace(), name.local()));
    text::key(out, is_attribute, (!is_plain).then(|| name.namespace()), name.local());
}
