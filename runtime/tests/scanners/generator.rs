//! Draws datatypes and values from a fixed seed, and holds each scanner's answers against the full check.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use regex_syntax::hir::{Class, Hir, HirKind};
use xsdjit_datatypes::pattern::Pattern;
use xsdjit_datatypes::{Builtin, Checked, Datatypes, Facet, FacetKind, Variety, Version, WhiteSpace};
use xsdjit_ir::ids::DatatypeId;
use xsdjit_ir::scanner::{Scanner, choose};
use xsdjit_ir::tables::ValueConstraint;

use crate::forms::{NOISE, PATTERNS, forms};
use crate::{Open, decode, run};

/// A datatype, and patterns for its values.
#[derive(Clone)]
pub struct Subject {
    id: DatatypeId,
    forms: Vec<Hir>,
    /// The only spellings that must be accepted, if the values are enumerated.
    words: Option<Vec<String>>,
    /// Whether a pattern or a list is involved, with which references may be declined.
    is_strict: bool,
    /// Whether nothing need be accepted.
    may_decline: bool,
}

pub struct Generator {
    random: TestRng,
    datatypes: Datatypes,
    patterns: Hir,
    accepted: usize,
}

fn parse(pattern: &str) -> Hir {
    Pattern::new(pattern).unwrap().hir().clone()
}

impl Generator {
    fn new(version: Version) -> Self {
        let random = TestRng::deterministic_rng(RngAlgorithm::XorShift);
        Self {
            random,
            datatypes: Datatypes::new(version, Default::default()),
            patterns: parse(PATTERNS),
            accepted: 0,
        }
    }

    fn below(&mut self, count: usize) -> usize {
        self.random.next_u32() as usize % count
    }

    fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }

    fn draw(&mut self, hir: &Hir) -> String {
        match hir.kind() {
            HirKind::Literal(literal) => String::from_utf8(literal.0.to_vec()).unwrap(),
            HirKind::Class(Class::Unicode(class)) => {
                let range = self.pick(&class.ranges()[..class.ranges().len().min(12)]);
                let members: Vec<char> = (range.start()..=range.end()).take(240).collect();
                let c = *self.pick(&members);
                (if c < ' ' && !"\t\n\r".contains(c) { 'a' } else { c }).into()
            }
            HirKind::Repetition(repeat) => {
                let count = repeat.min as usize
                    + self.below(repeat.max.map_or(7, |max| max - repeat.min + 1) as usize);
                (0..count).map(|_| self.draw(&repeat.sub)).collect()
            }
            HirKind::Concat(parts) => parts.iter().map(|part| self.draw(part)).collect(),
            HirKind::Alternation(parts) => {
                let part = self.pick(parts);
                self.draw(part)
            }
            _ => String::new(),
        }
    }

    fn value(&mut self, subject: &Subject) -> String {
        let form = self.pick(&subject.forms);
        self.draw(form)
    }

    fn mutate(&mut self, text: &str) -> String {
        let mut pieces: Vec<String> = text.chars().map(String::from).collect();
        for _ in 0..=self.below(2) {
            let anywhere = self.below(pieces.len() + 1);
            let start = *self.pick(&[0, pieces.len(), anywhere, anywhere, anywhere]);
            let end = pieces.len().min(start + self.below(3));
            let noise = (self.below(4) != 0).then(|| self.pick(NOISE).to_string());
            pieces.splice(start..end, noise);
        }
        pieces.concat()
    }

    pub fn builtins(&self) -> &'static [Builtin] {
        self.datatypes.version().builtins()
    }

    pub fn builtin(&mut self, builtin: Builtin) -> Subject {
        let (id, forms) = (builtin.id(), vec![parse(&forms(builtin))]);
        Subject {
            id,
            forms,
            words: None,
            is_strict: false,
            may_decline: builtin == Builtin::Error || self.datatypes.needs_context(id),
        }
    }

    /// Adds a facet, unless the one drawn is faulty here.
    fn restrict(&mut self, subject: &mut Subject) {
        let kind = *self.pick(FacetKind::ALL);
        let count = match kind {
            FacetKind::Enumeration => *self.pick(&[1, 2, 9, 40]),
            FacetKind::Pattern => *self.pick(&[1, 1, 1, 2]),
            _ => 1,
        };
        let mut values = Vec::new();
        for _ in 0..count {
            values.extend(match kind {
                FacetKind::Length | FacetKind::MinLength | FacetKind::MaxLength => {
                    let limit = *self.pick(&[6, 45]);
                    Some(self.below(limit).to_string())
                }
                FacetKind::TotalDigits | FacetKind::FractionDigits => {
                    Some(self.pick(&[0, 1, 2, 3, 5, 18, 300]).to_string())
                }
                FacetKind::WhiteSpace => Some(self.pick(&["replace", "collapse"]).to_string()),
                FacetKind::ExplicitTimezone => Some(self.pick(&["required", "prohibited"]).to_string()),
                // Scanners decline a type with assertions.
                FacetKind::Assertion => None,
                FacetKind::Pattern => Some(self.draw(&self.patterns.clone())),
                FacetKind::Enumeration
                | FacetKind::MinInclusive
                | FacetKind::MinExclusive
                | FacetKind::MaxInclusive
                | FacetKind::MaxExclusive => {
                    decode(&self.value(subject), b'<').filter(|text| self.key(subject.id, text).is_some())
                }
            });
        }
        let facets: Vec<_> = values
            .iter()
            .map(|value| Facet { kind, value, fixed: false, context: &Open, assertion: None })
            .collect();
        let (id, faults) = self.datatypes.restrict(subject.id, &facets);
        if !faults.is_empty() || values.is_empty() {
            return;
        }
        subject.id = id;
        match kind {
            FacetKind::Pattern => {
                subject.is_strict = true;
                subject.forms.extend(values.iter().map(|pattern| parse(pattern)));
                // Patterns also draw unusual spellings of other types.
                subject.may_decline |= self.datatypes[id].primitive != Builtin::String;
            }
            FacetKind::Enumeration => {
                let spellings = self.datatypes[id].facets.enumeration.as_ref().unwrap().spellings();
                subject.enumerate(spellings.iter().map(|word| word.to_string()).collect());
            }
            FacetKind::MinInclusive
            | FacetKind::MinExclusive
            | FacetKind::MaxInclusive
            | FacetKind::MaxExclusive => subject.forms.push(Hir::literal(values[0].as_bytes())),
            FacetKind::Length
            | FacetKind::MinLength
            | FacetKind::MaxLength
            | FacetKind::WhiteSpace
            | FacetKind::TotalDigits
            | FacetKind::FractionDigits
            | FacetKind::ExplicitTimezone
            | FacetKind::Assertion => {}
        }
    }

    pub fn restricted(&mut self, mut subject: Subject) -> Subject {
        (0..self.below(7)).for_each(|_| self.restrict(&mut subject));
        subject
    }

    pub fn atomic(&mut self) -> Subject {
        let builtin = *self.pick(self.builtins());
        let subject = self.builtin(builtin);
        self.restricted(subject)
    }

    pub fn union(&mut self) -> Subject {
        let members = [self.atomic(), self.atomic(), self.atomic()];
        let id = self.datatypes.union(&members.each_ref().map(|member| member.id)).unwrap();
        let forms = members.iter().flat_map(|member| member.forms.clone()).collect();
        self.restricted(Subject { id, forms, words: None, is_strict: true, may_decline: true })
    }

    pub fn list(&mut self, item: Subject) -> Subject {
        let Ok(id) = self.datatypes.list(item.id) else { return item };
        let entry = Hir::concat(vec![Hir::alternation(item.forms), parse(r"( |\r\n\t)")]);
        let forms = (0..5).map(|count| Hir::concat(vec![entry.clone(); count])).collect();
        let may_decline = item.may_decline || item.words.is_some();
        self.restricted(Subject { id, forms, words: None, is_strict: true, may_decline })
    }

    fn key(&self, id: DatatypeId, text: &str) -> Option<Vec<u8>> {
        let mut checked = Checked::default();
        self.datatypes.is_valid(id, text, &Open, &mut checked).then(|| checked.key().to_vec())
    }

    fn examine(&mut self, mut subject: Subject) {
        let text = decode(&self.value(&subject), b'<').filter(|_| self.below(8) == 0);
        let datatype = self.datatypes[subject.id].clone();
        let fixed = text.and_then(|text| {
            let key = self.key(subject.id, &text)?.into();
            subject.enumerate(vec![datatype.white_space.apply(&text, &mut String::new()).to_owned()]);
            Some(ValueConstraint { fixed: true, text: text.into(), key, bindings: Vec::new() })
        });
        let scanner = choose(&self.datatypes, subject.id, fixed.as_ref());
        assert_eq!(scanner, choose(&self.datatypes, subject.id, fixed.as_ref()));
        assert!(!scanner.to_string().contains(['\n', '\r']));
        subject.may_decline &= scanner != Scanner::QName;
        subject.is_strict |= matches!(datatype.variety, Variety::List(_));

        for round in 0..240 {
            let drawn = self.value(&subject);
            let mut raw = if round % 2 == 0 { drawn.clone() } else { self.mutate(&drawn) };
            let mut is_usual = raw == drawn && subject.is_usual(&raw);
            if self.below(5) == 0 {
                raw = format!("{}{raw}{}", self.pick(&["", " ", "\r\n\t"]), self.pick(&["", " ", "\n  "]));
                is_usual &= datatype.white_space == WhiteSpace::Collapse;
            }
            for end in *b"<\"'" {
                let text = format!("{raw}{}{}", char::from(end), self.pick(NOISE));
                let length = text.bytes().position(|byte| byte == end).unwrap();
                let key = decode(&text[..length], end).and_then(|text| self.key(subject.id, &text));
                let is_valid = key.is_some_and(|key| fixed.as_ref().is_none_or(|fixed| *fixed.key == key));
                if end == b'<' && round % 4 == 0 && length == raw.len() {
                    self.examine_marked_up(&scanner, &raw, is_valid && is_usual, |generator, text| {
                        let key = generator.key(subject.id, text);
                        key.is_some_and(|key| fixed.as_ref().is_none_or(|fixed| *fixed.key == key))
                    });
                }
                if let Some(found) = run(&scanner, &text, end) {
                    assert!(is_valid && found == length, "{scanner} accepts {found} bytes of {text:?}");
                    assert_eq!(run(&scanner, &text[..length], end), None, "{scanner} on unfinished {text:?}");
                    self.accepted += 1;
                } else {
                    assert!(!(is_valid && is_usual && length == raw.len()), "{scanner} declines {text:?}");
                }
            }
        }
    }

    /// Writes content again with a CDATA section, a comment or a reference in it.
    fn examine_marked_up(
        &mut self,
        scanner: &Scanner,
        raw: &str,
        is_accepted: bool,
        is_valid: impl Fn(&mut Self, &str) -> bool,
    ) {
        let (before, after) = raw.split_at(raw.floor_char_boundary(self.below(raw.len() + 1)));
        let literal =
            |text: &str| (!text.contains("]]>")).then(|| text.replace("\r\n", "\n").replace('\r', "\n"));
        let joined = |parts: [Option<String>; 3]| parts.into_iter().collect::<Option<String>>();
        let (first, none) = (decode(before, b'<'), Some(String::new()));
        let spellings = [
            (format!("<![CDATA[{raw}]]>"), literal(raw)),
            (format!("{before}<![CDATA[{after}]]>"), joined([first.clone(), none.clone(), literal(after)])),
            (format!("{before}<!-- - -->{after}"), joined([first.clone(), none, decode(after, b'<')])),
            (format!("{before}&#x31;{after}"), joined([first, Some("1".to_owned()), decode(after, b'<')])),
        ];
        for (index, (written, text)) in spellings.into_iter().enumerate() {
            // The section would end early, and what follows is another text.
            if index < 2 && raw.contains("]]>") {
                continue;
            }
            match run(scanner, &format!("{written}</a>"), b'<') {
                Some(found) => {
                    let is_right = found == written.len() && text.is_some_and(|text| is_valid(self, &text));
                    assert!(is_right, "{scanner} accepts {found} bytes of {written:?}");
                    assert_eq!(run(scanner, &written, b'<'), None, "{scanner} on unfinished {written:?}");
                }
                None => {
                    let is_usual =
                        is_accepted && index == 0 && !raw.contains(['&', '\r']) && *scanner != Scanner::QName;
                    assert!(!is_usual, "{scanner} declines {written:?}");
                }
            }
        }
    }
}

impl Subject {
    fn enumerate(&mut self, words: Vec<String>) {
        self.forms.push(Hir::alternation(words.iter().map(|word| Hir::literal(word.as_bytes())).collect()));
        self.words = Some(words);
    }

    fn is_usual(&self, raw: &str) -> bool {
        let is_plain = !raw.contains(['&', '>', '\t', '\n', '\r']) && !raw.contains("  ");
        let is_spelled =
            self.words.as_ref().is_none_or(|words| is_plain && words.iter().any(|word| word == raw));
        !self.may_decline
            && is_spelled
            && (is_plain || !self.is_strict)
            && !raw.contains("]]>")
            && !raw.contains("+INF")
    }
}

pub fn examine(count: usize, mut subject: impl FnMut(&mut Generator, usize) -> Subject) {
    // `.ci/memory` sets it, because Valgrind would take over half an hour for all subjects.
    let count = count / std::env::var("XSDJIT_THINNING").map_or(1, |divisor| divisor.parse().unwrap());
    let mut generators = [Version::V1_1, Version::V1_0].map(Generator::new);
    for index in 0..count {
        let generator = &mut generators[2 * index / count];
        let subject = subject(generator, index);
        generator.examine(subject);
    }
    let accepted = generators[0].accepted + generators[1].accepted;
    assert!(accepted > 30 * count, "only {accepted} values were accepted");
}
