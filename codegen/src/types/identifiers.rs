//! Gives definitions and members idiomatic names that are valid and distinct.
//!
//! Names are transliterated to ASCII, because the lints on other identifiers can only be allowed for a whole crate.

use std::collections::{HashMap, HashSet};

use heck::{ToSnakeCase, ToUpperCamelCase};

use super::model::{Definition, DefinitionId, Model, Origin};

/// Types that the generated module uses by their short names, or that a reader would take for the standard ones.
const STANDARD: [&str; 6] = ["Box", "Option", "Result", "Self", "String", "Vec"];

/// Keywords of any edition that can be raw identifiers.
const KEYWORDS: &str = "abstract as async await become box break const continue do dyn else enum extern false final fn \
    for gen if impl in let loop macro match mod move mut override priv pub ref return static struct trait true try type \
    typeof unsafe unsized use virtual where while yield";

/// A longer name helps no reader, and names of parts grow with their nesting.
const LONGEST: usize = 80;

/// The names of one scope.
#[derive(Default)]
struct Scope {
    taken: HashSet<String>,
    /// For each stem, the number that it was last given.
    numbers: HashMap<String, u32>,
}

impl Scope {
    /// The first of the wishes that is free, or else the last with a number after `joint`.
    fn claim(&mut self, wishes: &[String], joint: &str) -> String {
        let mut name = wishes.iter().find(|wish| !self.taken.contains(*wish)).cloned();
        let stem = &wishes[wishes.len() - 1];
        while name.is_none() {
            let number = self.numbers.entry(stem.clone()).or_insert(1);
            *number += 1;
            name = Some(format!("{stem}{joint}{number}")).filter(|name| !self.taken.contains(name));
        }
        let name = name.unwrap_or_default();
        self.taken.insert(name.clone());
        name
    }
}

/// ASCII letters, digits and spaces. A sign that starts or ends the text is kept as a word, so that `+1` and `-1` differ.
fn words(text: &str) -> String {
    let sign = |c| match c {
        '+' => " plus ",
        '-' => " minus ",
        '*' => " star ",
        '%' => " percent ",
        '<' => " less ",
        '>' => " greater ",
        '=' => " equal ",
        _ => " ",
    };
    let ascii = deunicode::deunicode_with_tofu(text, " ");
    let inner = ascii.find(char::is_alphanumeric).zip(ascii.rfind(char::is_alphanumeric));
    let mut words = String::new();
    for (at, c) in ascii.char_indices().take(LONGEST) {
        match inner {
            _ if c.is_alphanumeric() => words.push(c),
            Some((start, end)) if (start..end).contains(&at) => words.push(' '),
            _ => words.push_str(sign(c)),
        }
    }
    words
}

/// `start` goes before a digit, and stands for a text without words.
fn camel(text: &str, start: &str) -> String {
    let mut name = String::new();
    for word in words(text).split_whitespace() {
        // Without this, `1.10` and `11.0` would be one name.
        if name.ends_with(|c: char| c.is_ascii_digit()) && word.starts_with(|c: char| c.is_ascii_digit()) {
            name.push('_');
        }
        name += &word.to_upper_camel_case();
    }
    if name.starts_with(char::is_alphabetic) { name } else { format!("{start}{name}") }
}

fn snake(text: &str) -> String {
    words(text).to_snake_case()
}

pub(super) fn name_definitions(model: &mut Model) {
    let mut scope = Scope { taken: STANDARD.map(String::from).into(), ..Scope::default() };
    let mut order: Vec<DefinitionId> = model.definitions.ids().collect();
    // A parent is defined before its parts, and so is named before them.
    order.sort_by_key(|&id| (!model.definitions[id].is_named, model.definitions[id].parent.is_some()));
    let mut repeating = Vec::new();
    for id in order {
        let definition = &model.definitions[id];
        let own = camel(&definition.name, "Type");
        let wishes = match definition.parent.map(|parent| &model.definitions[parent].name) {
            Some(parent) => {
                let stem = parent[..parent.len().min(LONGEST)].trim_end_matches('_');
                if definition.needs_parent && stem.ends_with(&own) {
                    repeating.push((id, format!("{stem}{}", if own == "Choice" { "Kind" } else { "Item" })));
                }
                let full = format!("{stem}{own}");
                if definition.needs_parent { vec![full] } else { vec![own, full] }
            }
            None if own.ends_with("Type") => vec![own],
            None => vec![own.clone(), own + "Type"],
        };
        model.definitions[id].name = scope.claim(&wishes, "");
    }
    // `AmountChoiceChoice` becomes `AmountChoiceKind`. These are served last, so that no released name changes meaning.
    for (id, wish) in repeating {
        let definition = &mut model.definitions[id];
        definition.alias = Some(std::mem::replace(&mut definition.name, scope.claim(&[wish], "")));
    }
    model.definitions.values_mut().iter_mut().for_each(name_members);
}

fn name_members(definition: &mut Definition) {
    let mut scope = Scope::default();
    for member in &mut definition.members {
        member.name = if definition.kind.is_struct() {
            let mut own = snake(&member.name);
            if !own.starts_with(char::is_alphabetic) {
                own = format!("field_{own}").trim_end_matches('_').to_owned();
            } else if matches!(&*own, "self" | "super" | "crate") {
                own.push('_');
            }
            let marked = format!("{}_attribute", own.trim_end_matches('_'));
            let joint = if own.ends_with('_') { "" } else { "_" };
            let name = match member.origin {
                Origin::Attribute(_) => scope.claim(&[own, marked], "_"),
                _ => scope.claim(&[own], joint),
            };
            if KEYWORDS.split_whitespace().any(|keyword| keyword == name) {
                format!("r#{name}")
            } else {
                name
            }
        } else {
            let own = match camel(&member.name, "V") {
                _ if member.name.is_empty() => "Empty".to_owned(),
                own if own == "Self" => "SelfValue".to_owned(),
                own => own,
            };
            scope.claim(&[own], "")
        };
    }
}
