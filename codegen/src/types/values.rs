//! Maps simple types: to Rust's own types where those fit, and to enums for enumerations of text and for unions.

use std::collections::{HashMap, HashSet};
use std::ops::RangeInclusive;
use std::sync::Arc;

use xsdjit_datatypes::{Bound, Builtin, Datatype, Enumeration, Facets, Variety};
use xsdjit_ir::documentation::Subject;
use xsdjit_ir::ids::{DatatypeId, TypeId};
use xsdjit_ir::tables::{Content, Tables};

use super::complex::{Key, Mapper, Place};
use super::model::{Item, Kind, Member, Origin};

/// An integer that may have more digits than this is a decimal.
const DIGITS_OF_I64: u64 = 18;

/// For each datatype, the type that has it and is nearest to the root of its derivation.
pub(super) fn owners(tables: &Tables) -> HashMap<DatatypeId, TypeId> {
    let mut owners = HashMap::new();
    for (id, it) in tables.types.iter() {
        if let Some(datatype) = it.content.datatype()
            && tables.types[it.base].content != it.content
        {
            owners.entry(datatype).or_insert(id);
        }
    }
    owners
}

/// Whether the facets of an integer type keep all its values within `range`.
fn is_within(facets: &Facets, range: RangeInclusive<i128>) -> bool {
    // `step` leads from a bound to the nearest value that it allows.
    let allowed =
        |bound: &Option<Arc<Bound>>, step| bound.as_ref()?.text.parse::<i128>().ok()?.checked_add(step);
    let is_inside = |value: Option<i128>| value.is_some_and(|value| range.contains(&value));
    let has_low =
        is_inside(allowed(&facets.min_inclusive, 0)) || is_inside(allowed(&facets.min_exclusive, 1));
    let has_high =
        is_inside(allowed(&facets.max_inclusive, 0)) || is_inside(allowed(&facets.max_exclusive, -1));
    let is_listed = |all: &Enumeration| all.spellings().iter().all(|text| is_inside(text.parse().ok()));
    (has_low && has_high)
        || facets.total_digits.is_some_and(|digits| digits <= DIGITS_OF_I64)
        || facets.enumeration.as_deref().is_some_and(is_listed)
}

/// Chooses the Rust type for an atomic type that does not become an enum.
fn atom(datatype: &Datatype, big_integers: bool) -> Item {
    use Builtin::*;
    // Only a facet that changes which Rust type can hold the values matters here. Validation enforces the others.
    // `Mapper::value` has already turned an enumeration of strings into an enum. `is_within` reads the bounds.
    let Facets {
        total_digits,
        fraction_digits: _,
        length: _,
        min_length: _,
        max_length: _,
        min_inclusive: _,
        min_exclusive: _,
        max_inclusive: _,
        max_exclusive: _,
        patterns: _,
        explicit_timezone: _,
        assertions: _,
        enumeration: _,
        fixed: _,
    } = &*datatype.facets;
    let fits = |range| !big_integers || is_within(&datatype.facets, range);
    let (path, size) = match datatype.primitive {
        Boolean => ("bool", 1),
        Float => ("f32", 4),
        Double => ("f64", 8),
        Duration => ("xs::Duration", 16),
        DateTime | Date | Time | GYearMonth | GYear | GMonthDay | GDay | GMonth => ("xs::DateTime", 40),
        HexBinary | Base64Binary => ("Vec<u8>", 24),
        QName | Notation => ("xs::QName", 16),
        Decimal => match datatype.builtin {
            Byte => ("i8", 1),
            Short => ("i16", 2),
            Int => ("i32", 4),
            Long => ("i64", 8),
            UnsignedByte => ("u8", 1),
            UnsignedShort => ("u16", 2),
            UnsignedInt => ("u32", 4),
            UnsignedLong => ("u64", 8),
            Decimal => ("xs::Decimal", 16),
            _ if total_digits.is_some_and(|digits| digits > DIGITS_OF_I64) => ("xs::Decimal", 16),
            NonNegativeInteger | PositiveInteger if fits(0..=u64::MAX.into()) => ("u64", 8),
            _ if fits(i64::MIN.into()..=i64::MAX.into()) => ("i64", 8),
            _ => ("xs::Decimal", 16),
        },
        _ => return Item::STRING,
    };
    Item::Given(path, size)
}

impl Mapper<'_> {
    pub fn value(&mut self, id: DatatypeId, place: Place<'_>) -> Item {
        let datatype = &self.tables.datatypes[id];
        let is_text = matches!(datatype.primitive, Builtin::String | Builtin::AnyUri);
        match &datatype.variety {
            Variety::List(item) => Item::List(Box::new(self.value(*item, place))),
            Variety::Union(_) => self.union(id, place),
            Variety::Atomic if is_text && datatype.facets.enumeration.is_some() => {
                self.enumeration(id, place)
            }
            Variety::Atomic => atom(datatype, self.big_integers),
        }
    }

    /// The furthest base that is `alike`. Restrictions share its enum.
    fn origin(&self, id: DatatypeId, alike: impl Fn(&Datatype) -> bool) -> DatatypeId {
        let tables = self.tables;
        let bases = self.owners.get(&id).into_iter().flat_map(|&owner| tables.ancestors(owner));
        let datatypes = bases.map_while(|base| match tables.types[base].content {
            Content::Simple(datatype) if alike(&tables.datatypes[datatype]) => Some(datatype),
            Content::Empty | Content::Simple(_) | Content::Elements { .. } => None,
        });
        datatypes.last().unwrap_or(id)
    }

    fn define_value(&mut self, id: DatatypeId, kind: Kind, place: Place<'_>, members: Vec<Member>) -> Item {
        let owner = self.owners.get(&id).copied().filter(|&owner| self.tables.types[owner].is_simple);
        let name = owner.and_then(|owner| self.tables.types[owner].name);
        let comment = self.comment(owner.map(Subject::Type).as_slice(), "type", name);
        let definition = self.define(kind, name.map(|name| self.local(name)), place, comment);
        self.known.insert(Key::Value(id), definition);
        self.model.definitions[definition].members = members;
        Item::Defined(definition)
    }

    fn enumeration(&mut self, id: DatatypeId, place: Place<'_>) -> Item {
        let tables = self.tables;
        let values = |datatype: &Datatype| datatype.facets.enumeration.as_ref().map(Arc::as_ptr);
        let id = self.origin(id, |base| values(base) == values(&tables.datatypes[id]));
        if let Some(&known) = self.known.get(&Key::Value(id)) {
            return Item::Defined(known);
        }
        let owner = self.owners.get(&id).copied();
        let spellings = tables.datatypes[id].facets.enumeration.iter().flat_map(|it| it.spellings());
        let variant = |word: &str| {
            let subject = owner.map(|owner| Subject::Value(owner, word.trim_ascii().into()));
            let text = subject.and_then(|subject| tables.documentation.of(&subject)).unwrap_or_default();
            let comment = format!("{text}\n\nThe value \"{word}\".");
            Member { name: word.to_owned(), comment, ty: None, origin: Origin::Word(word.to_owned()) }
        };
        self.define_value(id, Kind::Enumeration, place, spellings.map(|word| variant(word)).collect())
    }

    /// Members that map to the same type share a variant, and a union with one variant is that type.
    fn union(&mut self, id: DatatypeId, place: Place<'_>) -> Item {
        let tables = self.tables;
        let id = self.origin(id, |base| base.variety == tables.datatypes[id].variety);
        if let Some(&known) = self.known.get(&Key::Value(id)) {
            return Item::Defined(known);
        }
        let own_name = self.owners.get(&id).and_then(|&owner| tables.types[owner].name);
        let word = format!("{} value", own_name.map_or(place.word, |name| self.local(name)));
        let (mut pending, mut seen, mut variants) = (vec![id], HashSet::new(), Vec::<Member>::new());
        while let Some(member) = pending.pop() {
            let datatype = &tables.datatypes[member];
            if !seen.insert(member) {
                continue;
            } else if let Variety::Union(inner) = &datatype.variety {
                pending.extend(inner.iter().rev());
                continue;
            }
            let ty = self.value(member, Place { word: &word, ..place }).once();
            if let Some(Member { origin: Origin::Datatypes(all), .. }) =
                variants.iter_mut().find(|variant| variant.ty.as_ref() == Some(&ty))
            {
                all.push(member);
                continue;
            }
            let name = self.owners.get(&member).and_then(|&owner| tables.types[owner].name);
            let word = match (name, &ty.item) {
                (Some(name), _) => self.local(name),
                (None, Item::Defined(_)) => "value",
                (None, Item::List(_)) => "list",
                (None, Item::Given(..)) => datatype.builtin.name(),
            };
            variants.push(Member::new(
                word,
                self.comment(&[], "type", name),
                ty,
                Origin::Datatypes(vec![member]),
            ));
        }
        match &variants[..] {
            [Member { ty: Some(only), .. }] => only.item.clone(),
            _ => self.define_value(id, Kind::Union, place, variants),
        }
    }
}
