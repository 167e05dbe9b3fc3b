//! Pieces of messages: quoting what a user wrote, guessing what they meant, and wording an I/O error.
//!
//! The work for one text is bounded, however long it is.

use std::io;

/// The most characters that [`quoted`] shows.
const SHOWN: usize = 80;
/// Longer texts get no suggestion.
const COMPARED: usize = 128;
/// The most edits that still count as a slip.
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

/// The candidate that `found` is most likely a slip for: one that differs in case, or by about one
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

/// Puts `text` into `out` in lower case; false if it is too long to compare.
fn fold(text: &str, out: &mut Vec<char>) -> bool {
    out.clear();
    out.extend(text.chars().flat_map(char::to_lowercase).take(COMPARED + 1));
    out.len() <= COMPARED
}

/// The insertions, deletions, replacements and swaps of neighbours from `a` to `b`, if at most `allowed`.
fn distance(a: &[char], b: &[char], allowed: usize) -> Option<usize> {
    let common = a.iter().zip(b).take_while(|(x, y)| x == y).count();
    let (a, b) = (&a[common..], &b[common..]);
    if a.is_empty() || b.is_empty() {
        return Some(a.len() + b.len()).filter(|&edits| edits <= allowed);
    }
    let left = allowed.checked_sub(1)?;
    let swapped = a.len() > 1 && b.len() > 1 && a[0] == b[1] && a[1] == b[0];
    [(1, 1), (1, 0), (0, 1)]
        .into_iter()
        .chain(swapped.then_some((2, 2)))
        .filter_map(|(i, j)| distance(&a[i..], &b[j..], left))
        .min()
        .map(|edits| edits + 1)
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
