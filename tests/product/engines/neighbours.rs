//! Every document that is one small step from another. Chance alone seldom hits one given bound or delimiter.

use super::document::{Document, Token};

fn shifted(character: char, step: i32) -> String {
    u32::from(character).checked_add_signed(step).and_then(char::from_u32).into_iter().collect()
}

/// One character longer or shorter, or with a neighbour for the first or the last.
fn near_values(value: &str) -> Vec<String> {
    let (Some(first), Some(last)) = (value.chars().next(), value.chars().next_back()) else {
        return Vec::new();
    };
    let (tail, head) = (&value[first.len_utf8()..], &value[..value.len() - last.len_utf8()]);
    let mut values = vec![head.to_owned(), format!("{value}{last}")];
    for step in [-1, 1] {
        values.extend([shifted(first, step) + tail, head.to_owned() + &shifted(last, step)]);
    }
    values
}

/// Each value is changed, and each element and attribute is removed and doubled.
pub fn of_tokens(original: &Document) -> Vec<Document> {
    let mut found = Vec::new();
    let mut add = |change: &dyn Fn(&mut Document)| {
        let mut copy = original.clone();
        change(&mut copy);
        found.push(copy);
    };
    for (index, token) in original.tokens.iter().enumerate() {
        match token {
            Token::Text(text) if !text.trim_ascii().is_empty() => {
                for value in near_values(text) {
                    add(&|copy| copy.tokens[index] = Token::Text(value.clone()));
                }
            }
            Token::Start(tag) if index > 0 => {
                let element = original.element(index);
                add(&|copy| drop(copy.tokens.drain(element.clone())));
                add(&|copy| {
                    drop(copy.tokens.splice(index..index, original.tokens[element.clone()].to_vec()))
                });
                for (rank, attribute) in tag.attributes.iter().enumerate() {
                    add(&|copy| drop(copy.tag(index).attributes.remove(rank)));
                    add(&|copy| copy.tag(index).attributes.push(attribute.clone()));
                    for value in near_values(&attribute.value) {
                        add(&|copy| copy.tag(index).attributes[rank].value.clone_from(&value));
                    }
                }
            }
            _ => {}
        }
    }
    found
}

/// Each delimiter of the markup is overwritten.
pub fn of_bytes(original: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    let delimiters = (0..original.len()).filter(|&at| b"<>/=\":".contains(&original[at]));
    delimiters.map(|at| [&original[..at], b"x", &original[at + 1..]].concat())
}
