//! The functions that test, cut and reorder sequences (F&O 15.1 to 15.3).

use std::hash::{BuildHasher, Hasher};

use hashbrown::{DefaultHashBuilder, HashMap};
use smallvec::SmallVec;

use super::deep_equal::deep_equal;
use super::signature::signatures;
use super::{Arguments, Environment};
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::item::{Item, Sequence, of_atoms, of_boolean};
use crate::node::Node;
use crate::types::{Occurrence, Type};
use crate::value::{Atom, Numeric};

#[derive(Clone, Copy, Debug)]
pub(super) enum Function {
    /// Tests the length.
    Has(Occurrence),
    /// Raises the error with this code unless the length is right.
    Require(Occurrence, &'static str),
    IndexOf,
    DistinctValues,
    InsertBefore,
    Remove,
    Reverse,
    Subsequence,
    DeepEqual,
}

signatures! {
    "empty" (ITEMS) => Has(Occurrence::Zero),
    "exists" (ITEMS) => Has(Occurrence::OneOrMore),
    "zero-or-one" (ITEMS) => Require(Occurrence::Optional, "FORG0003"),
    "one-or-more" (ITEMS) => Require(Occurrence::OneOrMore, "FORG0004"),
    "exactly-one" (ITEMS) => Require(Occurrence::One, "FORG0005"),
    "index-of" (ATOMS, one(Type::ANY_ATOMIC)) Collation => IndexOf,
    "distinct-values" (ATOMS) Collation => DistinctValues,
    "insert-before" (ITEMS, INTEGER, ITEMS) => InsertBefore,
    "remove" (ITEMS, INTEGER) => Remove,
    "reverse" (ITEMS) => Reverse,
    "subsequence" (ITEMS, DOUBLE) Optional(DOUBLE) => Subsequence,
    "deep-equal" (ITEMS, ITEMS) Collation => DeepEqual,
}

impl Function {
    pub fn call<'a, N: Node<'a>>(
        self,
        mut arguments: Arguments<'a, N>,
        environment: &mut Environment<'a, '_, N>,
    ) -> Result<Sequence<'a, N>> {
        let (mut items, zone, budget) =
            (arguments.take(0), environment.dynamic.zone, &mut environment.budget);
        Ok(match self {
            Self::Has(occurrence) => of_boolean(occurrence.admits(items.len())),
            Self::Require(occurrence, _) if occurrence.admits(items.len()) => items,
            Self::Require(occurrence, code) => {
                return Err(Error::new(code, format!("the sequence {}", occurrence.refusal(items.len()))));
            }
            Self::IndexOf => {
                let is_sought = |item: &Item<'a, N>| {
                    item.atom().zip(arguments.atom(1)).is_some_and(|(a, b)| a.equals(b, zone))
                };
                of_atoms(
                    (1..)
                        .zip(&items)
                        .filter(|(_, item)| is_sought(item))
                        .map(|(position, _)| Atom::count(position)),
                )
            }
            Self::DistinctValues => distinct(&items, zone, budget)?,
            Self::InsertBefore => {
                let index = arguments.integer(1).clamp(1, items.len() as i64 + 1) - 1;
                items.insert_many(index as usize, arguments.take(2));
                items
            }
            Self::Remove => (1..)
                .zip(items)
                .filter(|(position, _)| *position != arguments.integer(1))
                .map(|(_, item)| item)
                .collect(),
            Self::Reverse => items.into_iter().rev().collect(),
            Self::Subsequence => {
                let window = arguments.window();
                items.into_iter().take(window.end).skip(window.start).collect()
            }
            Self::DeepEqual => of_boolean(deep_equal(&items, arguments.items(1), zone, budget)?),
        })
    }
}

/// Keeps the first of each set of equal values.
fn distinct<'a, N: Node<'a>>(
    items: &[Item<'a, N>],
    zone: i16,
    budget: &mut Budget,
) -> Result<Sequence<'a, N>> {
    let atoms = || items.iter().filter_map(Item::atom);
    let has = |numeric| atoms().any(|atom| atom.numeric() == Some(numeric));
    let coarsest = [Numeric::Float, Numeric::Double]
        .into_iter()
        .find(|&numeric| has(numeric))
        .unwrap_or(Numeric::Decimal);
    let (hashes, mut kept) = (DefaultHashBuilder::default(), Sequence::new());
    let mut buckets = HashMap::<u64, SmallVec<[&Atom<'a>; 1]>>::new();
    for atom in atoms() {
        // Rounding a decimal to a float can differ from rounding it to a double first, so it may be in two buckets.
        let mut keys = SmallVec::from([coarsest, Numeric::Double].map(|promoted| {
            let mut hasher = hashes.build_hasher();
            atom.hash(coarsest, promoted, zone, &mut hasher);
            hasher.finish()
        }));
        keys.dedup();
        let earlier = || keys.iter().filter_map(|key| buckets.get(key)).flatten();
        budget.spend(earlier().count())?;
        if !earlier().any(|earlier| earlier.is_same(atom, zone)) {
            keys.iter().for_each(|&key| buckets.entry(key).or_default().push(atom));
            kept.push(Item::Atom(atom.clone()));
        }
    }
    Ok(kept)
}
