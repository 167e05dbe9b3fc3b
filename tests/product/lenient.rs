//! What documents mean under a schema that loads only leniently.

use std::collections::BTreeSet;

use fastrand::Rng;
use xsdjit::{Generator, Schema, SchemaBuilder};

use crate::fixture::{ENGINES, Folder, schema};

fn root(model: &str) -> String {
    schema("", &format!("<xs:element name='r'><xs:complexType>{model}</xs:complexType></xs:element>"))
}

fn lenient(model: &str) -> SchemaBuilder {
    Schema::builder().bytes("r.xsd", root(model)).lenient(true)
}

enum Term {
    /// `None` is a wildcard.
    Leaf(Option<u8>),
    Sequence(Vec<Particle>),
    Choice(Vec<Particle>),
}

struct Particle(Term, usize, usize);

impl Particle {
    fn random(rng: &mut Rng, depth: usize) -> Self {
        let term = match rng.u8(if depth == 0 {
            0..2
        } else if depth == 3 {
            2..6
        } else {
            0..6
        }) {
            kind @ (0 | 1) => {
                let inner = (0..rng.usize(1..4)).map(|_| Self::random(rng, depth + 1)).collect();
                if kind == 0 { Term::Sequence(inner) } else { Term::Choice(inner) }
            }
            2 => Term::Leaf(None),
            _ => Term::Leaf(Some(rng.u8(b'a'..=b'c'))),
        };
        let min = rng.usize(..3);
        Self(term, min, rng.choice([min.max(1), min + 1, usize::MAX]).unwrap())
    }

    fn text(&self) -> String {
        let max = if self.2 == usize::MAX { "unbounded".to_owned() } else { self.2.to_string() };
        let bounds = format!("minOccurs='{}' maxOccurs='{max}'", self.1);
        let group = |tag, inner: &[Self]| {
            format!("<xs:{tag} {bounds}>{}</xs:{tag}>", String::from_iter(inner.iter().map(Self::text)))
        };
        match &self.0 {
            Term::Leaf(None) => format!("<xs:any processContents='skip' {bounds}/>"),
            Term::Leaf(Some(name)) => format!("<xs:element name='{}' {bounds}/>", char::from(*name)),
            Term::Sequence(inner) => group("sequence", inner),
            Term::Choice(inner) => group("choice", inner),
        }
    }

    /// Every place in `names` at which a match can end that starts at one of `starts`.
    fn ends(&self, names: &[u8], mut starts: BTreeSet<usize>) -> BTreeSet<usize> {
        let mut ends = if self.1 == 0 { starts.clone() } else { BTreeSet::new() };
        for turn in 1..=self.2.min(names.len() + 2) {
            starts = match &self.0 {
                Term::Leaf(name) => {
                    let fits = |&at: &usize| {
                        names.get(at).is_some_and(|found| name.is_none_or(|name| name == *found))
                    };
                    starts.into_iter().filter(fits).map(|at| at + 1).collect()
                }
                Term::Sequence(inner) => inner.iter().fold(starts, |starts, it| it.ends(names, starts)),
                Term::Choice(inner) => inner.iter().flat_map(|it| it.ends(names, starts.clone())).collect(),
            };
            ends.extend(starts.iter().filter(|_| turn >= self.1));
        }
        ends
    }
}

#[test]
fn children_are_valid_if_any_way_through_the_model_matches_them() {
    let (mut rng, mut valid, mut ambiguous) = (Rng::with_seed(1), 0, 0);
    for _ in 0..300 {
        let model = Particle::random(&mut rng, 0);
        let loaded = lenient(&model.text()).engine(xsdjit::Engine::Interpreter).build().unwrap();
        ambiguous += usize::from(!loaded.warnings().is_empty());
        for _ in 0..30 {
            let names: Vec<_> = (0..rng.usize(..7)).map(|_| rng.u8(b'a'..=b'c')).collect();
            let children: String = names.iter().map(|&name| format!("<{}/>", char::from(name))).collect();
            let expected = model.ends(&names, [0].into()).contains(&names.len());
            let verdict = loaded.validate(format!("<r>{children}</r>").as_bytes());
            assert_eq!(verdict.is_ok(), expected, "{children} for {}: {verdict:?}", model.text());
            valid += usize::from(expected);
        }
    }
    assert!(
        valid > 1500 && ambiguous > 100,
        "{valid} documents were valid, and {ambiguous} models ambiguous"
    );
}

#[test]
fn a_declaration_wins_over_a_wildcard_and_an_earlier_particle_over_a_later_one() {
    let (number, date) = ("<xs:element name='a' type='xs:int'", "<xs:element name='a' type='xs:date'");
    let any = "<xs:any processContents='skip' minOccurs='0'/>";
    for (model, before) in [
        (format!("<xs:sequence>{any}{number} minOccurs='0'/></xs:sequence>"), ""),
        (format!("<xs:choice>{number}/>{date}/></xs:choice>"), ""),
        (
            format!(
                "<xs:sequence><xs:sequence><xs:element name='b'/>{number} minOccurs='0'/></xs:sequence>{date} minOccurs='0'/></xs:sequence>"
            ),
            "<b/>",
        ),
    ] {
        for engine in ENGINES {
            let loaded = lenient(&model).engine(engine).build().unwrap();
            let reloaded = Schema::builder()
                .bytes("r.xsdc", loaded.to_compiled().unwrap())
                .engine(engine)
                .build()
                .unwrap();
            for schema in [loaded, reloaded] {
                let is_valid =
                    |value| schema.validate(format!("<r>{before}<a>{value}</a></r>").as_bytes()).is_ok();
                assert!(is_valid("7") && !is_valid("2026-01-31"), "{model}");
            }
        }
    }
}

const AMBIGUOUS: &str =
    "<xs:sequence><xs:element name='a' minOccurs='0'/><xs:element name='a'/></xs:sequence>";

#[test]
fn the_refusal_names_the_flag() {
    let folder = Folder::new();
    folder.write("r.xsd", root(AMBIGUOUS));
    folder.write("r.xml", "<r><a/></r>");
    folder.run("validate -s r.xsd r.xml").exits(3).says("--lenient");
    folder.run("validate --lenient -s r.xsd r.xml").exits(0).says("warning[cos-nonambig]");
}

#[test]
fn an_ambiguous_model_gets_a_generated_validator_but_no_types() {
    Generator::new(lenient(AMBIGUOUS)).source().unwrap();
    let error = Generator::new(lenient(AMBIGUOUS)).types(true).source().unwrap_err();
    assert_eq!(error.diagnostics()[0].code(), "object-schema");
}
