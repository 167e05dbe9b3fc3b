//! Pieces of messages: quoting what a user wrote, guessing what they meant, and wording an I/O error.
//!
//! The work for one text is bounded, however long it is.

use std::io;

/// The most characters that [`quoted`] shows.
const SHOWN: usize = 80;
/// Longer texts get no suggestion.
const COMPARED: usize = 128;
/// The most edits that still count as a typo.
const EDITS: usize = 3;

/// The cause of an I/O error, in the style of our messages.
pub fn cause(error: &io::Error) -> String {
    match error.kind() {
        _ if error.raw_os_error().is_none() => error.to_string(),
        io::ErrorKind::NotFound => "there is no such file".to_owned(),
        kind => kind.to_string(),
    }
}

/// `text` in single quotes, clipped, with control and direction characters escaped.
pub fn quoted(text: &str) -> String {
    let mut out = String::from("'");
    let mut chars = text.chars();
    for c in chars.by_ref().take(SHOWN) {
        if c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}') {
            out.extend(c.escape_default());
        } else {
            out.push(c);
        }
    }
    if chars.next().is_some() {
        out.push_str("...");
    }
    out.push('\'');
    out
}

/// Returns the candidate that `found` is most likely a typo for: one that differs in case, or by about one
/// edit in three characters. Ties go to the least in byte order, so the candidates' order is irrelevant.
pub fn nearest<'a>(found: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let (mut folded, mut other) = (Vec::new(), Vec::new());
    if !fold(found, &mut folded) {
        return None;
    }
    let allowed = (folded.len() / 3).min(EDITS);
    candidates
        .into_iter()
        .filter(|&candidate| candidate != found)
        .filter_map(|candidate| {
            if !fold(candidate, &mut other) || other.len().abs_diff(folded.len()) > allowed {
                return None;
            }
            distance(&folded, &other, allowed).map(|edits| (edits, candidate))
        })
        .min()
        .map(|(_, candidate)| candidate)
}

/// Puts `text` into `out` in lower case. Returns false if it is too long to compare.
fn fold(text: &str, out: &mut Vec<char>) -> bool {
    out.clear();
    out.extend(text.chars().flat_map(char::to_lowercase).take(COMPARED + 1));
    out.len() <= COMPARED
}

/// Counts the insertions, deletions, replacements and swaps of neighbours that turn `a` into `b`. Returns `None`
/// if there are more than `allowed`.
///
/// `strsim` takes quadratic time and has no cutoff, so it sees only the parts that differ, and only of texts that
/// have nearly the same characters.
fn distance(a: &[char], b: &[char], allowed: usize) -> Option<usize> {
    let prefix = a.iter().zip(b).take_while(|(x, y)| x == y).count();
    let (a, b) = (&a[prefix..], &b[prefix..]);
    let suffix = a.iter().rev().zip(b.iter().rev()).take_while(|(x, y)| x == y).count();
    let (a, b) = (&a[..a.len() - suffix], &b[..b.len() - suffix]);
    if surplus(a, b) > allowed || surplus(b, a) > allowed {
        return None;
    }
    let edits = strsim::osa_distance(&String::from_iter(a), &String::from_iter(b));
    (edits <= allowed).then_some(edits)
}

/// A lower bound on the characters of `a` that have no partner in `b`, each of which takes an edit.
fn surplus(a: &[char], b: &[char]) -> usize {
    let mut partners = [0_u8; 128];
    b.iter().for_each(|&c| partners[c as usize % 128] += 1);
    let mut surplus = 0;
    for &c in a {
        let left = &mut partners[c as usize % 128];
        surplus += usize::from(*left == 0);
        *left = left.saturating_sub(1);
    }
    surplus
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quoting() {
        assert_eq!(quoted("a\tb\u{1B}é\u{202E}"), r"'a\tb\u{1b}é\u{202e}'");
        assert_eq!(quoted(&"é".repeat(SHOWN)), format!("'{}'", "é".repeat(SHOWN)));
        assert_eq!(quoted(&"é".repeat(SHOWN + 1)), format!("'{}...'", "é".repeat(SHOWN)));
    }

    #[test]
    fn suggestions() {
        let candidates = ["shipTo", "billTo", "EUR", "EGP", "US", "quantity"];
        for (found, expected) in [
            ("shipto", Some("shipTo")),
            ("ERU", Some("EUR")),
            ("us", Some("US")),
            ("quanity", Some("quantity")),
            ("quantities", Some("quantity")),
            ("UK", None),
            ("comment", None),
            ("", None),
        ] {
            assert_eq!(nearest(found, candidates), expected, "{found}");
        }
    }
}
