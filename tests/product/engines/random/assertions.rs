//! Random assertions that nearly all documents of a model meet, but only just.

use fastrand::Rng;

use super::model::{Complex, Element, Model, Name, Type, seldom};
use super::simple::{Family, Simple};
use crate::engines::document::pick;

/// The attribute that holds the result of a [`Census`].
pub const COUNT: &str = "count";
/// These hold in any tree whose root is the asserted element.
const LAWS: &[&str] = &[
    "empty(..) and empty(following-sibling::*)",
    "count(.//*) = count(*) + count(*//*)",
    "every $c in * satisfies $c/.. is .",
    "empty(*) or count(*[last()]/preceding-sibling::*) + 1 = count(*)",
    "string(.) = string-join(.//text(), '')",
    "empty(.//comment())",
    "count(.//@*) >= count(@*)",
];

/// Counts elements. A document states the result, so the assertion fails if a single node is lost.
#[derive(Clone)]
pub struct Census {
    pub is_deep: bool,
    pub name: Option<Name>,
}

impl Census {
    pub fn new(children: &[&Element], rng: &mut Rng) -> Self {
        let name = rng.choice(children).filter(|_| rng.bool()).map(|child| child.name.clone());
        Self { is_deep: rng.bool(), name }
    }

    pub fn test(&self, rng: &mut Rng) -> String {
        let axis = if self.is_deep { pick(&[".//", "descendant::"], rng) } else { pick(&["", "./"], rng) };
        let path = format!("{axis}{}", self.name.as_ref().map_or("*".to_owned(), Name::prefixed));
        match rng.u8(..4) {
            0 => format!("not(@{COUNT} != count({path}))"),
            1 => format!("if (@{COUNT} > 0) then exists(({path})[last()]) else not(@{COUNT} and {path})"),
            _ => format!("not(@{COUNT}) or @{COUNT} = count({path})"),
        }
    }
}

/// A test that all valid values of `simple` pass. `subject` gives one of them, or a node that has it.
pub fn condition(simple: &Simple, subject: &str, rng: &mut Rng) -> String {
    let (values, built_in) = (&simple.valid, simple.built_in);
    let literal = |value: &String| match simple.family {
        Family::Decimal => value.clone(),
        _ => format!("xs:{built_in}('{value}')"),
    };
    let (low, high) = (literal(&values[0]), literal(&values[values.len() - 1]));
    let most = |measure: fn(&str) -> usize| values.iter().map(|value| measure(value)).max().unwrap();
    let has_order = !built_in.starts_with('g') && built_in != "duration";
    match (simple.family, rng.u8(..4)) {
        (Family::Decimal | Family::Ordered, 0) if has_order => format!("{subject} >= {low}"),
        (Family::Decimal | Family::Ordered, 1) if has_order => {
            format!("{subject} ge {low} and {subject} le {high}")
        }
        (Family::Decimal, 2) => format!("{subject} * 2 - {subject} &lt;= {high}"),
        (Family::Measured(1), 0 | 1) => {
            format!("string-length({subject}) &lt;= {}", most(|value| value.chars().count()))
        }
        (Family::Measured(1), 2) => format!("not(contains({subject}, '&amp;'))"),
        (Family::List, _) => {
            format!("count(data({subject})) le {}", most(|value| value.split_whitespace().count()))
        }
        (Family::Other, _) => format!("every $item in data({subject}) satisfies string($item) != 'INF0'"),
        _ => format!("{subject} = ({})", values.iter().map(literal).collect::<Vec<_>>().join(", ")),
    }
}

pub fn assertion(model: &Model, complex: &Complex, rng: &mut Rng) -> String {
    let test = match (rng.u8(..8), complex.value) {
        (0..4, Some(kind)) => Some(condition(&model.simple[kind], "$value", rng)),
        (0..3, _) => on_attributes(model, complex, rng),
        (3..7, None) => on_elements(model, complex, rng),
        _ => on_text(complex, rng),
    };
    test.unwrap_or_else(|| pick(LAWS, rng).to_owned())
}

fn on_attributes(model: &Model, complex: &Complex, rng: &mut Rng) -> Option<String> {
    let (attribute, other) = (rng.choice(&complex.attributes)?, rng.choice(&complex.attributes)?);
    let [name, other] = [attribute, other].map(|it| format!("@{}", it.name.prefixed()));
    let test = condition(&model.simple[attribute.kind?], &name, rng);
    Some(match rng.u8(..4) {
        _ if attribute.is_required || attribute.value.is_some() => test,
        0 => format!("if ({name}) then {test} else true()"),
        1 => format!("empty({name}) or exists({other}) or ({test})"),
        _ => format!("not({name}) or ({test})"),
    })
}

fn on_elements(model: &Model, complex: &Complex, rng: &mut Rng) -> Option<String> {
    let mut target = rng.choice(model.children(complex))?;
    let mut path = target.name.prefixed();
    while let Some(child) = model.made(target.kind).and_then(|it| rng.choice(model.children(it))) {
        if seldom(3, rng) {
            break;
        }
        (path, target) = (format!("{}/{}", pick(&[&path, &path, "*"], rng), child.name.prefixed()), child);
    }
    match rng.u8(..6) {
        0 => path = format!(".//{}", target.name.prefixed()),
        1 => path += pick(&["[1]", "[2]", "[last()]"], rng),
        _ => {}
    }
    let Type::Simple(kind) = target.kind else {
        let test = on_attributes(model, model.made(target.kind)?, rng)?;
        return Some(format!("count({path}[{test}]) = count({path}) or {path}/@xsi:nil"));
    };
    let (simple, filter) = (&model.simple[kind], if target.is_nillable { "[not(nilled(.))]" } else { "" });
    Some(match rng.u8(..3) {
        0 => format!("empty({path}{filter}[not({})])", condition(simple, ".", rng)),
        1 if simple.family == Family::Decimal => {
            let high = simple.valid.last()?;
            format!("sum({path}{filter}) &lt;= count({path}{filter}) * {high}")
        }
        _ => format!("every $v in {path}{filter} satisfies {}", condition(simple, "$v", rng)),
    })
}

fn on_text(complex: &Complex, rng: &mut Rng) -> Option<String> {
    const MIXED: &[&str] = &[
        "every $t in text() satisfies not(contains($t, 'some')) or contains($t, 'some text')",
        "empty(text()[matches(., '[0-9]')])",
        "count(text()) le count(*) + 1",
    ];
    const ANY: &[&str] = &["not(contains(string(.), ']'))", "string-length(string(.)) lt 2000"];
    rng.choice(if complex.is_mixed { MIXED } else { ANY }).map(|&test| test.to_owned())
}
