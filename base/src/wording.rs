//! Pieces of messages: quoting what a user wrote, guessing what they meant, and wording an I/O error.
//!
//! The work for one text is bounded, however long it is.

use std::cmp::Ordering;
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

/// `text` in single quotes, clipped, with control and direction characters escaped, and invisible ones as `<U+00A0>`.
pub fn quoted(text: &str) -> String {
    format!("'{}'", escaped(text, SHOWN))
}

/// As [`quoted`], without the quotes, and clipped after `most` characters.
pub fn escaped(text: &str, most: usize) -> String {
    let (mut out, mut chars) = (String::new(), text.chars());
    for c in chars.by_ref().take(most) {
        if c.is_control() || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}') {
            out.extend(c.escape_default());
        } else if invisible_name(c).is_some() {
            out.push_str(&format!("<U+{:04X}>", u32::from(c)));
        } else {
            out.push(c);
        }
    }
    if chars.next().is_some() {
        out.push_str("...");
    }
    out
}

/// What a character is called, if it shows as nothing or as an ordinary space.
fn invisible_name(c: char) -> Option<&'static str> {
    Some(match c {
        '\u{A0}' => "no-break space",
        '\u{AD}' => "soft hyphen",
        '\u{34F}' => "combining grapheme joiner",
        '\u{61C}' | '\u{200E}' | '\u{200F}' => "direction mark",
        '\u{180E}' => "Mongolian vowel separator",
        '\u{2000}'..='\u{200A}' | '\u{205F}' => "typographic space",
        '\u{200B}' => "zero-width space",
        '\u{200C}' => "zero-width non-joiner",
        '\u{200D}' => "zero-width joiner",
        '\u{202F}' => "narrow no-break space",
        '\u{2060}' => "word joiner",
        '\u{2061}'..='\u{2064}' => "invisible operator",
        '\u{3000}' => "ideographic space",
        '\u{FE00}'..='\u{FE0F}' => "variation selector",
        '\u{FEFF}' => "byte order mark",
        _ => return None,
    })
}

/// A hint that names the first few invisible characters of `text`, if it has any.
pub fn invisible_hint(text: &str) -> Option<String> {
    let mut found: Vec<String> = Vec::new();
    for (c, name) in text.chars().filter_map(|c| Some((c, invisible_name(c)?))) {
        let phrase = format!("U+{:04X} ({name})", u32::from(c));
        if found.len() < 3 && !found.contains(&phrase) {
            found.push(phrase);
        }
    }
    let plural = if found.len() > 1 { "s" } else { "" };
    (!found.is_empty()).then(|| format!("it has the invisible character{plural} {}", found.join(" and ")))
}

/// Picks out of a list of words the few that a text may be a typo for, so that [`nearest`] need not see them all.
///
/// One edit leaves either the first or the second half of a word as it is. So a long list is sorted by the words'
/// starts and by their ends, and the text's neighbours in both orders are the candidates.
#[derive(Clone, Debug, Default)]
pub struct Vocabulary {
    len: usize,
    /// The indices of the words in both orders. They are empty if the list is short.
    orders: [Vec<usize>; 2],
}

impl Vocabulary {
    /// How many neighbours are taken on each side.
    const NEIGHBOURS: usize = 64;

    pub fn new<'a>(len: usize, word: impl Fn(usize) -> &'a str) -> Self {
        let sorted = |is_reversed| {
            let mut order = Vec::from_iter((0..len).filter(|_| len > 4 * Self::NEIGHBOURS));
            order.sort_by(|&a, &b| Self::compare(word(a), word(b), is_reversed));
            order
        };
        Self { len, orders: [false, true].map(sorted) }
    }

    fn compare(a: &str, b: &str, is_reversed: bool) -> Ordering {
        let [a, b] = [a, b].map(|text| text.as_bytes().iter().map(u8::to_ascii_lowercase));
        if is_reversed { a.rev().cmp(b.rev()) } else { a.cmp(b) }
    }

    /// The indices of the candidates, perhaps with repeats. `word` is as for [`Self::new`].
    pub fn candidates<'a>(&self, found: &str, word: impl Fn(usize) -> &'a str) -> Vec<usize> {
        if self.orders[0].is_empty() {
            return (0..self.len).collect();
        }
        let neighbours = |is_reversed: bool| {
            let order = &self.orders[usize::from(is_reversed)];
            let place =
                order.partition_point(|&index| Self::compare(word(index), found, is_reversed).is_lt());
            &order[place.saturating_sub(Self::NEIGHBOURS)..self.len.min(place + Self::NEIGHBOURS)]
        };
        [false, true].map(neighbours).concat()
    }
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
    fn invisible_characters() {
        assert_eq!(quoted("1\u{A0}000\u{FEFF}"), "'1<U+00A0>000<U+FEFF>'");
        let hint = invisible_hint("\u{200B}a\u{200B}").unwrap();
        assert_eq!(hint, "it has the invisible character U+200B (zero-width space)");
        assert_eq!(invisible_hint("a é"), None);
    }

    #[test]
    fn a_long_list_gives_few_candidates_and_the_right_one() {
        let words: Vec<_> =
            (0..20_000_u64).map(|n| format!("{:012x}", n.wrapping_mul(0x9E37_79B9_7F4B) >> 4)).collect();
        let vocabulary = Vocabulary::new(words.len(), |index| &words[index]);
        for (place, word) in words.iter().step_by(97).enumerate() {
            let mut typo = word.to_uppercase();
            typo.insert(place % word.len(), 'x');
            let candidates = vocabulary.candidates(&typo, |index| &words[index]);
            assert!(candidates.len() <= 256);
            assert_eq!(nearest(&typo, candidates.iter().map(|&index| &*words[index])), Some(&**word));
        }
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
