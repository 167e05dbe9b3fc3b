//! Random type alternatives. All test the attribute `mode`, so a table can say which one an element selects.

use fastrand::Rng;

use super::model::{Attribute, Model, Name, Space, Type, seldom};
use crate::engines::document::pick;

pub const MODE: &str = "mode";
pub const MODES: &[char] = &['1', '1', '2', '2', '3', 'x'];
const ABSENT: char = '-';
/// Each with the modes for which it is true. A dynamic error, such as casting `x`, counts as false.
const TESTS: &[(&str, &str)] = &[
    ("@mode = '1'", "1"),
    ("@mode eq '2'", "2"),
    ("@mode != '1'", "23x"),
    ("@mode", "123x"),
    ("not(@mode)", "-"),
    ("@mode > 1", "23"),
    ("xs:int(@mode) = 2", "2"),
    ("@mode cast as xs:int? &lt; 3", "12"),
    ("not(@mode = 1)", "23-"),
    ("@mode = '3' or @mode = 'x'", "3x"),
    ("@mode = ('1', 'x') and not(*)", "1x"),
    ("@mode castable as xs:int", "123"),
    ("@*[local-name() = 'mode'] = '2'", "2"),
];
/// It leads to `xs:error`, so documents seldom meet it.
const RARE_TEST: (&str, &str) = ("@mode = 'x'", "x");

#[derive(Clone)]
pub struct Alternative {
    /// Empty for the default.
    pub test: &'static str,
    modes: &'static str,
    /// `None` for `xs:error`.
    pub kind: Option<Type>,
}

pub fn table(model: &Model, declared: Type, rng: &mut Rng) -> Vec<Alternative> {
    let kin = model.kin(declared);
    if !seldom(if kin.len() > 1 { 2 } else { 10 }, rng) {
        return Vec::new();
    }
    let mut tests: Vec<_> = (0..rng.usize(1..4)).map(|_| pick(TESTS, rng)).collect();
    tests.extend(seldom(3, rng).then_some(("", "123x-")));
    let alternative = |(test, modes)| Alternative { test, modes, kind: Some(pick(&kin, rng)) };
    let mut table: Vec<_> = tests.into_iter().map(alternative).collect();
    if seldom(4, rng) {
        let (test, modes) = RARE_TEST;
        table.insert(rng.usize(..table.len()), Alternative { test, modes, kind: None });
    }
    table
}

/// `None` if the declared type applies, or `xs:error`.
pub fn select(table: &[Alternative], mode: Option<char>) -> Option<Type> {
    table.iter().find(|alternative| alternative.modes.contains(mode.unwrap_or(ABSENT)))?.kind
}

pub fn mode_attribute(rng: &mut Rng) -> Attribute {
    Attribute {
        value: seldom(4, rng).then(|| ("default", "2".to_owned())),
        is_inheritable: !seldom(3, rng),
        ..Attribute::special(Name(Space::None, MODE.to_owned()))
    }
}
