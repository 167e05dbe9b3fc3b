//! Looks for every text and attribute value that roxmltree sees in the serde form of the objects.
//!
//! Each needs a value of its own there, under its own name. The objects may hold more, such as defaults.

use std::collections::{HashMap, HashSet};

use base64::Engine as _;
use roxmltree::{Document, NS_XML_URI, ParsingOptions};
use serde_json::{Value, json};

const XSI: &str = "http://www.w3.org/2001/XMLSchema-instance";

/// How many keys may stand between a name and its value: those of simple content, a union and the like.
const REACH: usize = 3;

pub struct Comparison {
    pub found: usize,
    pub missing: Vec<String>,
}

/// What an XML name and its Rust name have in common.
fn stem(name: &str) -> String {
    let name = name.rsplit('}').next().unwrap().trim_end_matches("_attribute");
    let letters = name.chars().filter(char::is_ascii_alphabetic);
    letters.map(|letter| letter.to_ascii_lowercase()).collect()
}

/// One spelling for equal numbers, booleans and times, without white space.
fn canonical(text: &str) -> String {
    let text: String = text.split_ascii_whitespace().collect();
    let trimmed =
        |fraction: &str| format!(".{fraction}").trim_end_matches('0').trim_end_matches('.').to_owned();
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(&text);
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    match &*text {
        "true" => "1".to_owned(),
        "false" => "0".to_owned(),
        _ if !unsigned.is_empty() && is_digits(whole) && is_digits(fraction) => {
            let digits = format!("{}{}", whole.trim_start_matches('0'), trimmed(fraction));
            let sign = if text.starts_with('-') { "-" } else { "" };
            if digits.is_empty() { "0".to_owned() } else { format!("{sign}{digits}") }
        }
        _ => {
            let text = text.replace("+00:00", "Z").replace("-00:00", "Z");
            let Some((time, rest)) = text.split_once('.').filter(|(time, _)| time.contains(':')) else {
                return text;
            };
            let (fraction, zone) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
            format!("{time}{}{zone}", trimmed(fraction))
        }
    }
}

#[derive(Default)]
struct Values {
    /// For a name and a text, how far each such value is from the name, and its number.
    places: HashMap<(String, String), Vec<(usize, usize)>>,
    count: usize,
    taken: HashSet<usize>,
}

impl Values {
    fn add(&mut self, path: &[String], text: &str) {
        self.count += 1;
        for (distance, name) in path.iter().rev().take(REACH + 1).enumerate() {
            self.places.entry((name.clone(), canonical(text))).or_default().push((distance, self.count));
        }
    }

    fn gather_under(&mut self, name: &str, value: &Value, path: &mut Vec<String>) {
        path.push(stem(name));
        self.gather(value, path);
        path.pop();
    }

    fn gather_attributes(&mut self, pairs: &Value, path: &mut Vec<String>) {
        for pair in pairs.as_array().unwrap() {
            let name = pair[0].as_str().unwrap().replace(&format!("{{{NS_XML_URI}}}"), "xml");
            self.gather_under(&name, &pair[1], path);
        }
    }

    fn gather(&mut self, value: &Value, path: &mut Vec<String>) {
        match value {
            Value::Null => {}
            Value::String(text) => self.add(path, text),
            Value::Bool(_) | Value::Number(_) => self.add(path, &value.to_string()),
            Value::Array(items) => {
                let octets: Option<Vec<u8>> = items.iter().map(|it| it.as_u64()?.try_into().ok()).collect();
                match octets
                    .filter(|octets| !octets.is_empty() && path.last().is_some_and(|key| key == "value"))
                {
                    Some(octets) => self.add(path, &base64::prelude::BASE64_STANDARD.encode(octets)),
                    None => items.iter().for_each(|item| self.gather(item, path)),
                }
            }
            // An `AnyElement`.
            Value::Object(fields) if fields.keys().eq(["attributes", "content", "name"]) => {
                self.gather_attributes(&fields["attributes"], path);
                self.gather_under(fields["name"].as_str().unwrap(), &fields["content"], path);
            }
            Value::Object(fields) => {
                for (key, value) in fields {
                    match &**key {
                        "other_attributes" => self.gather_attributes(value, path),
                        _ => self.gather_under(key, value, path),
                    }
                }
            }
        }
    }

    /// Takes the nearest value that is left.
    fn take(&mut self, name: &str, text: &str) -> bool {
        let Some(places) = self.places.get_mut(&(stem(name), canonical(text))) else { return false };
        std::iter::from_fn(|| places.pop()).any(|(_, number)| self.taken.insert(number))
    }
}

fn decoded(bytes: &[u8]) -> String {
    match bytes {
        [0xFF, 0xFE, rest @ ..] => {
            let units: Vec<_> = rest.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair)).collect();
            String::from_utf16(&units).unwrap()
        }
        _ => match str::from_utf8(bytes) {
            Ok(text) => text.to_owned(),
            Err(_) => bytes.iter().map(|&latin_1| char::from(latin_1)).collect(),
        },
    }
}

pub fn compare(document: &[u8], objects: &Value) -> Comparison {
    let mut values = Values::default();
    values.gather(objects, &mut Vec::new());
    values.places.values_mut().for_each(|places| places.sort_by(|one, other| other.cmp(one)));

    let (text, options) =
        (decoded(document), ParsingOptions { allow_dtd: true, ..ParsingOptions::default() });
    let document = Document::parse_with_options(&text, options).unwrap();
    let (mut attributes, mut texts) = (Vec::new(), Vec::new());
    for element in document.descendants().filter(|node| node.is_element()) {
        for attribute in element.attributes().filter(|it| it.namespace() != Some(XSI)) {
            let prefix = if attribute.namespace() == Some(NS_XML_URI) { "xml" } else { "" };
            attributes.push((format!("{prefix}{}", attribute.name()), attribute.value().to_owned()));
        }
        let children: Vec<_> = element.children().collect();
        for run in children.split(|child| child.is_element()) {
            let text: String = run.iter().filter(|it| it.is_text()).filter_map(|it| it.text()).collect();
            if !text.trim_ascii().is_empty() {
                texts.push((element.tag_name().name().to_owned(), text));
            }
        }
    }
    let (found, missing): (Vec<_>, Vec<_>) =
        attributes.into_iter().chain(texts).partition(|(name, text)| values.take(name, text));
    let missing = missing.iter().map(|(name, text)| format!("{name}: {text:.40}")).collect();
    Comparison { found: found.len(), missing }
}

#[test]
fn what_is_lost_changed_or_misplaced_is_missed() {
    let document = b"<a n='01'><b>x</b><b>x</b><c>2.50</c></a>";
    let missing = |objects| compare(document, &objects).missing;
    assert!(missing(json!({"A": {"n": 1, "b": ["x", "x"], "c": "2.5"}})).is_empty());
    assert_eq!(missing(json!({"A": {"n": 1, "b": ["x"], "c": "2.5"}})), ["b: x"]);
    assert_eq!(missing(json!({"A": {"n": 1, "b": ["x", "x"], "c": "25"}})), ["c: 2.50"]);
    assert_eq!(missing(json!({"A": {"m": 1, "b": ["x", "x"], "c": "2.5"}})), ["n: 01"]);
}
