//! Random patterns, with strings that match them.

use fastrand::Rng;

use crate::engines::document::pick;

/// Each with characters that it matches.
#[rustfmt::skip]
const ATOMS: &[(&str, &str)] = &[
    ("a", "a"), ("-", "-"), ("\\.", "."), ("é", "é"), ("[A-Z]", "AMZ"), ("[0-9]", "059"), ("\\d", "07٣"),
    ("[a-f0-9]", "af09"), ("[a-z-[aeiou]]", "bz"), ("[^a-y ]", "z0中"), ("\\w", "aZ5é"), ("\\p{Lu}", "AÉЖ"), (".", "a:😀"),
    ("\\i", "_aé"), ("\\c", "-.a1"), ("[+\\-]", "+-"), ("\\S", "!z"), ("\\p{IsCyrillic}", "жЯ"),
];
#[rustfmt::skip]
const COUNTS: &[(&str, usize, usize)] = &[
    ("", 1, 1), ("", 1, 1), ("", 1, 1), ("?", 0, 1), ("*", 0, 4), ("+", 1, 4), ("{2}", 2, 2), ("{3}", 3, 3), ("{1,3}", 1, 3),
    ("{2,}", 2, 5), ("{8}", 8, 8), ("{0,17}", 0, 17), ("{15,33}", 15, 33),
];

/// A pattern, and so many matches.
pub fn pattern(matches: usize, depth: usize, rng: &mut Rng) -> (String, Vec<String>) {
    let (mut source, mut texts) = (String::new(), vec![String::new(); matches]);
    for _ in 0..rng.usize(1..4) {
        let is_group = depth > 0 && rng.u8(..4) == 0;
        let (atom, units) = if is_group {
            let [(one, mut units), (other, more)] = [(); 2].map(|()| pattern(3, depth - 1, rng));
            units.extend(more);
            (format!("({one}|{other})"), units)
        } else {
            let (atom, characters) = pick(ATOMS, rng);
            (atom.to_owned(), characters.chars().map(String::from).collect())
        };
        let (count, least, most) = pick(if is_group { &COUNTS[..9] } else { COUNTS }, rng);
        source.extend([&atom, count]);
        for text in &mut texts {
            text.extend((0..rng.usize(least..=most)).map(|_| units[rng.usize(..units.len())].as_str()));
        }
    }
    (source, texts)
}
