//! Counts, sums, averages and extremes (F&O 15.4).

use super::signature::signatures;
use super::{Arguments, Environment};
use crate::error::{Error, Result};
use crate::item::Atoms;
use crate::node::Node;
use crate::types::Type;
use crate::value::{Atom, Comparison, Numeric, Operator};

#[derive(Clone, Copy, Debug)]
pub(super) enum Function {
    Count,
    Sum,
    Average,
    /// The value that stands in this relation to all others.
    Extreme(Comparison),
}

signatures! {
    "count" (ITEMS) => Count,
    "sum" (ATOMS) Optional(OPTIONAL_ATOM) => Sum,
    "avg" (ATOMS) => Average,
    "max" (ATOMS) Collation => Extreme(Comparison::Greater),
    "min" (ATOMS) Collation => Extreme(Comparison::Less),
}

impl Function {
    pub fn call<'a, N: Node<'a>>(
        self,
        arguments: &Arguments<'a, N>,
        environment: &Environment<'a, '_, N>,
    ) -> Result<Option<Atom<'a>>> {
        let (zone, count) = (environment.dynamic.zone, Atom::count(arguments.items(0).len()));
        match self {
            Self::Count => Ok(Some(count)),
            Self::Sum => {
                let zero = if arguments.has(1) { arguments.atom(1).cloned() } else { Some(Atom::count(0)) };
                Ok(sum(promoted(arguments)?)?.or(zero))
            }
            Self::Average => {
                sum(promoted(arguments)?)?.map(|sum| Operator::Divide.apply(&sum, &count, zone)).transpose()
            }
            Self::Extreme(comparison) => {
                let atoms = promoted(arguments)?;
                let Some(mut best) = atoms.first() else { return Ok(None) };
                // Comparing the first with itself refuses a single value that has no order.
                for atom in &atoms {
                    let wins = comparison
                        .of_values(atom, best, zone)
                        .map_err(|error| Error::new("FORG0006", error.message))?;
                    if wins || atom.is_nan() {
                        best = atom;
                    }
                }
                Ok(Some(best.clone()))
            }
        }
    }
}

/// The first argument, with untyped values as doubles, and with numbers and URIs promoted to a common type.
fn promoted<'a, N: Node<'a>>(arguments: &Arguments<'a, N>) -> Result<Atoms<'a>> {
    let atoms = arguments
        .atoms(0)
        .map(|atom| atom.clone().untyped_as(Type::DOUBLE))
        .collect::<Result<Atoms<'a>>>()?;
    let float = atoms.iter().filter_map(Atom::numeric).max().filter(|&widest| widest >= Numeric::Float);
    let has_string = atoms.iter().any(|atom| atom.of.derives_from(Type::STRING));
    let promote = |atom: Atom<'a>| match float {
        Some(float) if atom.numeric().is_some() => atom.cast(float.to_type()),
        _ if has_string && atom.of == Type::ANY_URI => atom.cast(Type::STRING),
        _ => Ok(atom),
    };
    atoms.into_iter().map(promote).collect()
}

fn sum(atoms: Atoms<'_>) -> Result<Option<Atom<'_>>> {
    let Some(first) = atoms.first() else { return Ok(None) };
    let can_be_added = |atom: &Atom<'_>| match first.of {
        Type::YEAR_MONTH_DURATION | Type::DAY_TIME_DURATION => atom.of == first.of,
        _ => atom.numeric().is_some(),
    };
    if let Some(other) = atoms.iter().find(|atom| !can_be_added(atom)) {
        let message = format!(
            "{} cannot be added up; expected only numbers, or only durations of one kind",
            other.describe()
        );
        return Err(Error::new("FORG0006", message));
    }
    atoms[1..].iter().try_fold(first.clone(), |sum, atom| Operator::Add.apply(&sum, atom, 0)).map(Some)
}
