//! The dialect by example, and each matcher against a plain reading of the expression.

use crate::Version;
use std::collections::BTreeSet;

use proptest::prelude::*;
use regex_syntax::hir::{Class, Hir, HirKind};

use super::counting::Counting;
use super::lazy::Lazy;
use super::{Pattern, PatternLimits, classes, needless_escapes};

fn pattern(source: &str) -> Pattern {
    Pattern::new(source).unwrap_or_else(|error| panic!("{source}: {error:?}"))
}

#[test]
fn dialect() {
    let cases: &[(&str, &[&str], &[&str])] = &[
        ("", &[""], &["a"]),
        ("a|ab|", &["", "a", "ab"], &["b", "aba"]),
        ("^a$", &["^a$"], &["a"]),
        (".", &["é", "\t", "\u{10000}"], &["\n", "\r", ""]),
        (r"\d{3}-[A-Z]{2,}", &["926-AA", "٣٣٣-ABC"], &["926-A", "9266-AA"]),
        (r"\w", &["a", "+", "é"], &["_", "-", " "]),
        (r"\s\S", &["\ta"], &["\u{A0}a", "  "]),
        (r"\i\c*", &[":a-1", "é·"], &["1a", "a b"]),
        ("[a-z-[aeiou-[e]]]+", &["xez"], &["xaz"]),
        ("[^a-c-[x]]", &["d"], &["b", "x"]),
        ("[-a][a-][a^]", &["--^", "aaa"], &["b-a"]),
        ("[a-[a]]|b", &["b"], &["a", ""]),
        (r"[^\P{Lu}]\p{IsGreek}", &["Éλ"], &["éλ", "Él"]),
        (r"\p{IsPrivateUse}", &["\u{E000}", "\u{F0000}"], &["a"]),
        ("[^\u{D7FF}\u{E000}]", &["a"], &["\u{D7FF}", "\u{E000}"]),
        ("(a{3,4}){1,2}", &["aaa", "aaaa", "aaaaaa", "aaaaaaaa"], &["aa", "aaaaa", "aaaaaaaaa"]),
        (r"a\ \é[\ -\/]", &["a é#"], &[r"a\ \é#"]),
        ("a{0}b", &["b"], &["ab"]),
    ];
    for &(source, matching, others) in cases {
        let pattern = pattern(source);
        matching.iter().for_each(|text| assert_eq!(pattern.decide(text), Some(true), "{source} {text:?}"));
        others.iter().for_each(|text| assert_eq!(pattern.decide(text), Some(false), "{source} {text:?}"));
    }
}

#[test]
fn faults_have_a_place_and_a_cause() {
    for (source, column, words) in [
        ("é(a", 2, "never closed"),
        ("a)", 2, "closes no group"),
        ("[a", 1, "never closed"),
        ("[]", 1, "empty"),
        ("[z-a]", 2, "backwards"),
        (r"[a-\d]", 2, "single character"),
        ("[a-c-e]", 5, "must form a range"),
        ("[a-[b]c]", 7, "subtraction"),
        ("a*?", 3, "lazy"),
        ("(?:a)", 2, "no '(?...)' groups"),
        ("a{,2}", 2, "must start a count"),
        ("a{3,2}", 2, "above"),
        (r"a\", 2, "nothing follows"),
        (r"\p{IsGreec}", 1, "did you mean 'IsGreek'"),
        (r"\p{IsEmoticons}", 1, "XSD 1.1"),
    ] {
        let error = Pattern::new(source).unwrap_err();
        assert_eq!((error.column, error.limit), (column, None), "{source}");
        let text = format!("{} {}", error.message, error.hint.unwrap_or_default());
        assert!(text.contains(words), "{source}: {text}");
    }
}

#[test]
fn irregular_patterns_have_their_evident_meaning() {
    let cases: &[(&str, usize, &[&str], &[&str])] = &[
        ("a}+]", 2, &["a}]", "a}}]"], &["a]"]),
        ("[a]]", 4, &["a]"], &["a", "]"]),
        ("{[0-9]{2}}", 1, &["{12}"], &["12"]),
        ("{00-1}", 1, &["{00-1}"], &[""]),
        ("a{x}|b{|c{}", 2, &["a{x}", "b{", "c{}"], &["a", "c"]),
        ("[A-Za-z0-9-_]+", 11, &["a-_9"], &[":", "^"]),
        (r"[\w-.]+", 4, &["a-."], &[","]),
        (r"[+-\d]+", 2, &["+-1"], &[","]),
        ("[^a-c-e-g-[x]]", 6, &["d"], &["-", "f", "x"]),
        (r"\p{IsGreekandCoptic}\P{IsEmoticons}", 1, &["λa"], &["aa", "λ😀"]),
        (r"\p{IsLatinExtended-C}\p{IsSupplementaryPrivateUseArea-B}", 1, &["\u{2C60}\u{100000}"], &["aa"]),
    ];
    for &(source, column, matching, others) in cases {
        let pattern = Pattern::within(source, Version::V1_0, PatternLimits::default()).unwrap();
        assert_eq!(pattern.irregularity().map(|fault| fault.column), Some(column), "{source}");
        assert_eq!(Pattern::new(source).err().as_ref(), pattern.irregularity());
        matching.iter().for_each(|text| assert!(pattern.matches(text), "{source} {text:?}"));
        others.iter().for_each(|text| assert!(!pattern.matches(text), "{source} {text:?}"));
    }
}

#[test]
fn a_pattern_whose_meaning_is_in_doubt_is_never_read() {
    let counts = ["a{,2}", "a{1, 2}", "a{ 1}", "a{1-3}", "a{2", "{2}", "a{2}{3}"];
    for source in counts.into_iter().chain(["[+--]", "[--/]", "[]a]", r"\p{IsKlingon}", r"\b", r"\1", "a}("])
    {
        assert!(Pattern::within(source, Version::V1_0, PatternLimits::default()).is_err(), "{source}");
    }
}

#[test]
fn needless_escapes_are_found() {
    assert_eq!(needless_escapes(r"\\/\.\d\/\ \é").collect::<String>(), "/ é");
}

#[test]
fn limits() {
    for source in ["(".repeat(100_000), "[a-".repeat(100_000), r"\w".repeat(100_000), "a{4294967296}".into()]
    {
        assert!(Pattern::new(&source).unwrap_err().limit.is_some());
    }
    let deepest = format!("{}a{}", "(b|c".repeat(100), ")*".repeat(100));
    assert!(pattern(&deepest).matches(&format!("{}a", "c".repeat(100))));
}

#[test]
fn every_property_has_a_class() {
    assert!(classes::property_names().all(|name| classes::property(name).is_some()));
}

#[test]
fn large_counts_are_exact() {
    for (source, unit, most) in [
        (r"\p{L}{1,255}x?", "é", 255),
        ("(ab){1,20000}", "ab", 20_000),
        (r"(\w{1,100} ?){1,300}", "a", 30_000),
        ("(a?){30000}", "a", 30_000),
        ("((a{0,30}){0,30}){0,30}", "a", 27_000),
    ] {
        let pattern = pattern(source);
        assert_eq!(pattern.decide(&unit.repeat(most)), Some(true), "{source}");
        assert_eq!(pattern.decide(&unit.repeat(most + 1)), Some(false), "{source}");
    }
    assert!(pattern("((a{1,4294967295}b){1,4294967295}){2,}").matches("aabab"));
}

#[test]
fn work_is_rationed() {
    let pattern = pattern("(a|aa){100000}");
    assert_eq!(pattern.decide(&"a".repeat(150_000)), None);
    assert_eq!(pattern.decide("aaa"), Some(false));
}

#[test]
fn threads_share_a_pattern() {
    let pattern = pattern("(a|b)*a(a|b){3}");
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| assert!(pattern.matches("bbabbb") && !pattern.matches("abbbb")));
        }
    });
}

/// Where in `text` a match of `hir` can end, if it starts at one of `starts`.
fn ends(hir: &Hir, text: &str, starts: BTreeSet<usize>) -> BTreeSet<usize> {
    match hir.kind() {
        HirKind::Empty => starts,
        HirKind::Literal(literal) => {
            let found = starts.into_iter().filter(|&at| text.as_bytes()[at..].starts_with(&literal.0));
            found.map(|at| at + literal.0.len()).collect()
        }
        HirKind::Class(Class::Unicode(class)) => {
            let has = |c: &char| class.iter().any(|range| (range.start()..=range.end()).contains(c));
            let step = |at: usize| Some(at + text[at..].chars().next().filter(has)?.len_utf8());
            starts.into_iter().filter_map(step).collect()
        }
        HirKind::Concat(parts) => parts.iter().fold(starts, |starts, part| ends(part, text, starts)),
        HirKind::Alternation(parts) => {
            parts.iter().flat_map(|part| ends(part, text, starts.clone())).collect()
        }
        HirKind::Repetition(repeat) => {
            let mut all = (0..repeat.min).fold(starts, |starts, _| ends(&repeat.sub, text, starts));
            for _ in 0..repeat.max.map_or(text.len() as u32, |max| max - repeat.min) {
                let before = all.len();
                all.extend(ends(&repeat.sub, text, all.clone()));
                if all.len() == before {
                    break;
                }
            }
            all
        }
        _ => BTreeSet::new(),
    }
}

fn sources() -> impl Strategy<Value = String> {
    let atoms = vec!["a", "b", "é", "", ".", "[aé]", "[^a]", r"\p{Ll}", "[a-[a]]"];
    prop::sample::select(atoms).prop_map(String::from).prop_recursive(4, 16, 2, |part| {
        prop_oneof![
            (part.clone(), part.clone()).prop_map(|(a, b)| format!("{a}{b}")),
            (part.clone(), part.clone()).prop_map(|(a, b)| format!("({a}|{b})")),
            (part.clone(), 0..4).prop_map(|(a, min)| format!("({a}){{{min},}}")),
            (part, 0..4, 0..3).prop_map(|(a, min, more)| format!("({a}){{{min},{}}}", min + more)),
        ]
    })
}

fn strings(of: &str, most: usize) -> impl Strategy<Value = String> + use<> {
    let chars = prop::sample::select(of.chars().collect::<Vec<_>>());
    prop::collection::vec(chars, 0..=most).prop_map(String::from_iter)
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(2000))]

    #[test]
    fn matchers_agree(source in sources(), texts in prop::collection::vec(strings("aaabéΩ", 9), 24)) {
        let pattern = pattern(&source);
        let (lazy, counting) = (Lazy::new(pattern.hir()), Counting::new(pattern.hir()));
        for text in texts {
            let expected = Some(ends(pattern.hir(), &text, [0].into()).contains(&text.len()));
            let found = [pattern.decide(&text), Some(lazy.matches(&text)), counting.decide(&text, pattern.work)];
            prop_assert_eq!(found, [expected; 3], "{}", text);
        }
    }

    #[test]
    fn any_source_is_a_pattern_or_a_placed_fault(source in strings(r"aé12,-^[](){}|*?\pL", 10)) {
        match Pattern::within(&source, Version::V1_0, PatternLimits::default()) {
            Ok(pattern) => prop_assert_eq!(pattern.matches("a"), ends(pattern.hir(), "a", [0].into()).contains(&1)),
            Err(error) => prop_assert!((1..=source.chars().count() + 1).contains(&error.column)),
        }
    }
}

#[test]
fn an_empty_class_does_not_hide_that_a_round_can_be_empty() {
    assert_eq!(Pattern::new("([a-[a]]|b?){5000}").unwrap().decide("b"), Some(true));
}

#[test]
fn very_many_ranges_are_not_multiplied() {
    let apart = || ('\u{10000}'..).step_by(2).take(40_000);
    let branches: Vec<_> = apart().map(|c| format!("a[x{c}]")).collect();
    let pattern = Pattern::new(&branches.join("|")).unwrap();
    assert!(pattern.matches("a\u{10002}") && !pattern.matches("a\u{10001}"));

    let pattern = Pattern::new(&format!("[{}]{}", apart().collect::<String>(), ".".repeat(400))).unwrap();
    assert!(pattern.is_rationed() && pattern.matches(&format!("\u{10002}{}", "é".repeat(400))));
    assert!(!Pattern::new(&"\\w".repeat(400)).unwrap().is_rationed());
}
