//! Mutations that change what a document says. They aim at the edge between valid and invalid.

use fastrand::Rng;

use super::document::{Attribute, Document, Token, declaration, join_name, pick, place, split_name, stretch};
use super::spellings::{Mutation, any_prefix, white_space};

pub const FAULTS: &[Mutation] = &[
    replace_value,
    borrow_value,
    nudge_value,
    nudge_value,
    nudge_value,
    edit_value,
    edit_value,
    pad_value,
    lengthen_value,
    rename_element,
    rename_element,
    rename_end_tag,
    rename_attribute,
    remove_attribute,
    copy_attribute,
    rebind,
    remove_element,
    repeat_element,
    swap_elements,
    copy_element,
    empty_element,
    insert_text,
    set_nil,
];

const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";

#[rustfmt::skip]
const VALUES: &[&str] = &[
    "", " ", "0", "1", "-0", "+1", "-1", "9", "10", "99", "100", "127", "128", "255", "256", "999", "1000", "0000007",
    "00000007", "65535", "65536", "9999999", "10000000", "2147483647", "2147483648", "-2147483649",
    "9223372036854775808", "18446744073709551616", ".", "1.", ".5", "0.10", "1.005", "1e3", "1E", "INF", "-INF", "+INF",
    "NaN", "true", "false", "TRUE", "2024-02-29", "2023-02-29", "1900-02-29", "0000-01-01", "2024-04-31", "2024-13-01Z",
    "2024-01-01+14:01", "2024-01-01T24:00:00", "2024-01-01T23:59:60Z", "12:00:00.", "--02-30", "P", "PT1S", "P1YT",
    "QQ==", "QR==", "QUI=", "0aF", "a:b", "xml:lang", ":", "a b", "%zz", "a#b#c", "en-", "é", "中文", "😀",
];
#[rustfmt::skip]
const PIECES: &[&str] = &[
    "0", "9", "/", ":", "-", "+", ".", "=", "A", "Z", "a", "z", "@", "[", "_", " ", "\t", "\n", "\r\n", "é", "\u{A0}",
    "\u{85}", "中", "😀", "\"", "'", ">", "]", "]]", "]]>", "&amp;", "&lt;", "&#32;", "&#13;", "&#x10000;", "&#0;", "&",
    "&none;", "<![CDATA[]]>", "<![CDATA[ ]]>",
];
const BYTES: &[u8] = b"<>/&;\"'=: \r\n\t]!?-x0\0\x01\x0B\x1F\x7F\x80\xC3\xED\xEF\xF4\xFF";

fn replace_value(document: &mut Document, rng: &mut Rng) -> Option<()> {
    pick(VALUES, rng).clone_into(document.any_value(true, rng)?);
    Some(())
}

fn borrow_value(document: &mut Document, rng: &mut Rng) -> Option<()> {
    let other = document.any_value(true, rng)?.clone();
    *document.any_value(true, rng)? = other;
    Some(())
}

/// Puts a neighbour in the place of one character, so that a value on a bound steps over it.
fn nudge(text: &mut String, rng: &mut Rng) -> Option<()> {
    let at = if rng.u8(..3) == 0 { text.char_indices().next_back()?.0 } else { place(text, rng) };
    let old = text[at..].chars().next()?;
    let new = char::from_u32(u32::from(old).checked_add_signed(pick(&[-1, 1, 1, 2], rng))?)?;
    text.replace_range(at..at + old.len_utf8(), new.encode_utf8(&mut [0; 4]));
    Some(())
}

fn nudge_value(document: &mut Document, rng: &mut Rng) -> Option<()> {
    nudge(document.any_value(true, rng)?, rng)
}

fn edit_value(document: &mut Document, rng: &mut Rng) -> Option<()> {
    let text = document.any_value(true, rng)?;
    match rng.u8(..5) {
        0 => drop(text.pop()),
        1 => text.push_str(pick(PIECES, rng)),
        2 => text.replace_range(stretch(text, rng), ""),
        _ => text.insert_str(place(text, rng), pick(PIECES, rng)),
    }
    Some(())
}

fn pad_value(document: &mut Document, rng: &mut Rng) -> Option<()> {
    let text = document.any_value(true, rng)?;
    text.insert_str(if rng.bool() { 0 } else { text.len() }, &white_space(rng));
    Some(())
}

fn lengthen_value(document: &mut Document, rng: &mut Rng) -> Option<()> {
    let text = document.any_value(true, rng)?;
    let range = stretch(text, rng);
    let times = pick(&[1, 2, 4, 8, 16, 40, 400], rng).min(20_000 / (range.len() + 1));
    text.insert_str(range.start, &text[range].repeat(times));
    Some(())
}

/// A name that is nearly `name`, or that has a part of `other`.
fn near(name: &str, other: &str, rng: &mut Rng) -> String {
    let ((prefix, local), (other_prefix, other_local)) = (split_name(name), split_name(other));
    let mut near = name.to_owned();
    match rng.u8(..7) {
        0 => drop(near.pop()),
        1 => near.push(pick(&['a', 's', '1', '-', '.', ':', 'é'], rng)),
        2 => drop(nudge(&mut near, rng)),
        3 => near = join_name(if rng.bool() { other_prefix } else { any_prefix(rng) }, local),
        4 => near = join_name(prefix, other_local),
        _ => other.clone_into(&mut near),
    }
    near
}

fn rename_element(document: &mut Document, rng: &mut Rng) -> Option<()> {
    let start = document.any_start(rng);
    let neighbour = document.starts().find(|&next| next > start).filter(|_| rng.bool());
    let other = document.tag(neighbour.unwrap_or(document.any_start(rng))).name.clone();
    let name = near(&document.tag(start).name, &other, rng);
    document.rename(start, &name);
    Some(())
}

fn rename_end_tag(document: &mut Document, rng: &mut Rng) -> Option<()> {
    let (other, end) =
        (document.any_tag(rng).name.clone(), document.element(document.any_start(rng)).end - 1);
    let Token::End { name, .. } = &mut document.tokens[end] else { return None };
    *name = near(name, &other, rng);
    Some(())
}

fn any_attribute(document: &mut Document, rng: &mut Rng) -> Option<Attribute> {
    let tag = document.any_tag(rng);
    rng.choice(&tag.attributes).cloned()
}

fn rename_attribute(document: &mut Document, rng: &mut Rng) -> Option<()> {
    let (other, tag) = (any_attribute(document, rng)?, document.any_tag(rng));
    let attribute = rng.choice(&mut tag.attributes)?;
    attribute.name = near(&attribute.name, &other.name, rng);
    Some(())
}

fn remove_attribute(document: &mut Document, rng: &mut Rng) -> Option<()> {
    let attributes = &mut document.any_tag(rng).attributes;
    attributes.remove(rng.choice(0..attributes.len())?);
    Some(())
}

/// A tag's own attribute, perhaps under a second prefix for its namespace, or that of another tag.
fn copy_attribute(document: &mut Document, rng: &mut Rng) -> Option<()> {
    let (other, start) = (any_attribute(document, rng)?, document.any_start(rng));
    let own = rng.choice(&document.tag(start).attributes).cloned();
    let mut copy = own.filter(|_| rng.u8(..3) > 0).unwrap_or(other);
    let (prefix, local) = split_name(&copy.name);
    if let Some(namespace) = document.namespace(start, prefix).filter(|_| !prefix.is_empty()) {
        document.tag(start).set("xmlns:second", &namespace);
        copy.name = join_name("second", local);
    }
    let attributes = &mut document.tag(start).attributes;
    attributes.insert(rng.usize(..=attributes.len()), copy);
    Some(())
}

/// Gives a prefix that is in use another meaning, within one element.
fn rebind(document: &mut Document, rng: &mut Rng) -> Option<()> {
    let [start, other] = [(); 2].map(|()| document.any_start(rng));
    let inner = rng.choice(document.element(start)).filter(|&inner| document.tokens[inner].nesting() > 0);
    let [prefix, other_prefix] =
        [inner.unwrap_or(start), other].map(|start| split_name(&document.tag(start).name).0.to_owned());
    let namespace = rng.choice([document.namespace(other, &other_prefix)?, String::new(), "urn:x".into()])?;
    document.tag(start).set(&declaration(&prefix), &namespace);
    Some(())
}

fn any_child(document: &Document, rng: &mut Rng) -> Option<std::ops::Range<usize>> {
    Some(document.element(document.any_start(rng))).filter(|element| element.start > 0)
}

fn remove_element(document: &mut Document, rng: &mut Rng) -> Option<()> {
    document.tokens.drain(any_child(document, rng)?);
    Some(())
}

fn repeat_element(document: &mut Document, rng: &mut Rng) -> Option<()> {
    let element = any_child(document, rng)?;
    let copy = document.tokens[element.clone()].to_vec();
    let len = copy.len() * pick(&[1, 1, 1, 2, 3, 5, 20], rng).min(1 + 200 / copy.len());
    document.tokens.splice(element.end..element.end, copy.into_iter().cycle().take(len));
    Some(())
}

fn swap_elements(document: &mut Document, rng: &mut Rng) -> Option<()> {
    let first = any_child(document, rng)?;
    let next = (first.end..document.tokens.len()).find(|&index| document.tokens[index].nesting() != 0);
    let second = document.element(next.filter(|&next| document.tokens[next].nesting() > 0)?);
    document.tokens[first.start..second.end].rotate_left(first.len());
    Some(())
}

fn copy_element(document: &mut Document, rng: &mut Rng) -> Option<()> {
    let element = document.element(document.any_start(rng));
    let at = if rng.bool() { rng.usize(element.clone()) + 1 } else { rng.usize(1..=document.tokens.len()) };
    let copy = document.tokens[element].to_vec();
    document.tokens.splice(at..at, copy);
    Some(())
}

fn clear(document: &mut Document, start: usize, rng: &mut Rng) {
    document.tokens.drain(start + 1..document.element(start).end - 1);
    document.tag(start).is_empty = rng.bool();
}

fn empty_element(document: &mut Document, rng: &mut Rng) -> Option<()> {
    clear(document, document.any_start(rng), rng);
    Some(())
}

fn insert_text(document: &mut Document, rng: &mut Rng) -> Option<()> {
    document.tokens.insert(rng.usize(1..=document.tokens.len()), Token::Text(pick(PIECES, rng).to_owned()));
    Some(())
}

fn set_nil(document: &mut Document, rng: &mut Rng) -> Option<()> {
    let start = document.any_start(rng);
    if rng.bool() {
        clear(document, start, rng);
    }
    document.tag(0).set("xmlns:xsi", XSI);
    document.tag(start).set("xsi:nil", pick(&["true", "true", "1", "false", "0", " true ", "yes"], rng));
    Some(())
}

/// `types` are the namespaces and local names of the schema's types.
pub fn set_type(document: &mut Document, types: &[(String, String)], rng: &mut Rng) -> Option<()> {
    let ((namespace, local), start) = (rng.choice(types)?, document.any_start(rng));
    let prefix = if namespace.is_empty() { "" } else { "type" };
    document.tag(0).set("xmlns:xsi", XSI);
    if !prefix.is_empty() {
        document.tag(if rng.bool() { 0 } else { start }).set(&declaration(prefix), namespace);
    }
    document.tag(start).set("xsi:type", &join_name(prefix, local));
    Some(())
}

pub fn damage_bytes(bytes: &mut Vec<u8>, rng: &mut Rng) {
    let at = rng.usize(..bytes.len());
    match rng.u8(..9) {
        0 => bytes.truncate(at),
        1 | 2 => drop(bytes.remove(at)),
        3 | 4 => bytes.insert(at, pick(BYTES, rng)),
        5 | 6 => bytes[at] = pick(BYTES, rng),
        _ => bytes[at] ^= 1 << rng.u8(..8),
    }
}
