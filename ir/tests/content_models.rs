//! Content models against a naive matcher, on the general path and the interpreter, and their code's size.

use std::collections::BTreeSet;
use std::sync::Arc;

use fastrand::Rng;
use xsdjit_frontend::{Source, load};
use xsdjit_ir::passes::{Pass, compile};
use xsdjit_ir::tables::Tables;
use xsdjit_ir::text::print;
use xsdjit_runtime::{DiagnosticKind, Engine, Options, Program, Session, Uniform};
use xsdjit_xml::simd::Isa;

/// What the models' elements refer to. Between them they are inlined, called and opened.
const DECLARATIONS: &str = r#"
    <xs:element name="a" type="xs:string"/>
    <xs:element name="ab"><xs:complexType/></xs:element>
    <xs:element name="b"><xs:complexType><xs:sequence>
      <xs:element ref="a" minOccurs="0" maxOccurs="2"/>
    </xs:sequence></xs:complexType></xs:element>
    <xs:element name="c"><xs:unique name="u"><xs:selector xpath="a"/><xs:field xpath="."/></xs:unique></xs:element>
    <xs:element name="d" type="xs:int" default="1"/>
    <xs:element name="e" type="xs:token"/>
    <xs:element name="head" type="xs:string"/>
    <xs:element name="member" type="xs:string" substitutionGroup="head"/>
    <xs:element name="last" type="xs:token" substitutionGroup="member"/>
    <xs:element name="abstract" type="xs:string" abstract="true"/>
    <xs:element name="concrete" type="xs:string" substitutionGroup="abstract"/>"#;

/// Each element, and the children that it matches.
const ELEMENTS: &[(&str, &[&str])] = &[
    ("a", &["a"]),
    ("ab", &["ab"]),
    ("b", &["b"]),
    ("c", &["c"]),
    ("d", &["d"]),
    ("e", &["e"]),
    ("head", &["head", "member", "last"]),
    ("member", &["member", "last"]),
    ("abstract", &["concrete"]),
];

const CHILDREN: &[&str] = &[
    "o:x", "p:x", "a", "ab", "b", "c", "d", "e", "head", "member", "last", "abstract", "concrete", "unknown",
];

/// Each wildcard's namespaces, and the children that it matches.
const WILDCARDS: &[(&str, &[&str])] = &[
    ("urn:o", &["o:x"]),
    ("urn:p", &["p:x"]),
    ("##other", CHILDREN.split_at(2).0),
    ("##local", CHILDREN.split_at(2).1),
    ("##any", CHILDREN),
];

const UNBOUNDED: usize = usize::MAX;

struct Particle {
    min: usize,
    max: usize,
    term: Term,
}

enum Term {
    Element(&'static str, &'static [&'static str]),
    Wildcard(&'static str, &'static [&'static str]),
    Sequence(Vec<Particle>),
    Choice(Vec<Particle>),
    All(Vec<Particle>),
}

type Positions = BTreeSet<usize>;

impl Particle {
    fn accepts(&self, children: &[&str]) -> bool {
        self.ends(children, Positions::from([0])).contains(&children.len())
    }

    /// Where a match can end, given where it can start: `cvc-particle`, to the letter.
    fn ends(&self, children: &[&str], mut starts: Positions) -> Positions {
        let mut ends = Positions::new();
        for count in 0..=self.max.min(self.min + children.len()) {
            if count > 0 {
                starts = self.term.ends(children, starts);
            }
            if count >= self.min {
                starts.retain(|&position| ends.insert(position));
            }
            if starts.is_empty() {
                break;
            }
        }
        ends
    }

    /// Adds children that match, but for a count that is now and then one off.
    fn sample(&self, random: &mut Rng, children: &mut Vec<&'static str>) {
        let max = self.max.min(self.min + 3);
        let count = match random.u8(..16) {
            0 => self.min.saturating_sub(1),
            1 => max + 1,
            _ => random.usize(self.min..=max),
        };
        for _ in 0..count {
            let parts = match &self.term {
                _ if children.len() > 80 => return,
                Term::Element(_, names) | Term::Wildcard(_, names) => {
                    children.extend(random.choice(*names));
                    continue;
                }
                Term::Sequence(parts) => Vec::from_iter(parts),
                Term::Choice(parts) => Vec::from_iter(random.choice(parts)),
                Term::All(parts) => {
                    let mut parts = Vec::from_iter(parts);
                    random.shuffle(&mut parts);
                    parts
                }
            };
            parts.into_iter().for_each(|part| part.sample(random, children));
        }
    }

    fn xsd(&self) -> String {
        let max = if self.max == UNBOUNDED { "unbounded".to_owned() } else { self.max.to_string() };
        let occurs = format!(r#"minOccurs="{}" maxOccurs="{max}""#, self.min);
        let (tag, parts) = match &self.term {
            Term::Element(name, _) => return format!(r#"<xs:element ref="{name}" {occurs}/>"#),
            Term::Wildcard(namespace, _) => {
                return format!(r#"<xs:any namespace="{namespace}" processContents="skip" {occurs}/>"#);
            }
            Term::Sequence(parts) => ("sequence", parts),
            Term::Choice(parts) => ("choice", parts),
            Term::All(parts) => ("all", parts),
        };
        format!("<xs:{tag} {occurs}>{}</xs:{tag}>", parts.iter().map(Self::xsd).collect::<String>())
    }
}

impl Term {
    fn ends(&self, children: &[&str], starts: Positions) -> Positions {
        match self {
            Self::Element(_, names) | Self::Wildcard(_, names) => {
                let matches = |at: &usize| children.get(*at).is_some_and(|child| names.contains(child));
                starts.into_iter().filter(matches).map(|at| at + 1).collect()
            }
            Self::Sequence(parts) => parts.iter().fold(starts, |starts, part| part.ends(children, starts)),
            Self::Choice(parts) => {
                parts.iter().flat_map(|part| part.ends(children, starts.clone())).collect()
            }
            Self::All(parts) => ends_in_any_order(&Vec::from_iter(parts), children, starts),
        }
    }
}

fn ends_in_any_order(parts: &[&Particle], children: &[&str], starts: Positions) -> Positions {
    if parts.is_empty() || starts.is_empty() {
        return starts;
    }
    let with_first = |index: usize| {
        let others = [&parts[..index], &parts[index + 1..]].concat();
        ends_in_any_order(&others, children, parts[index].ends(children, starts.clone()))
    };
    (0..parts.len()).flat_map(with_first).collect()
}

fn element(random: &mut Rng) -> Term {
    let &(name, children) = random.choice(ELEMENTS).unwrap();
    Term::Element(name, children)
}

/// A group, unless `depth` is 0.
fn particle(random: &mut Rng, depth: usize) -> Particle {
    let term = if depth > 0 {
        let count = random.choice([0, 1, 1, 1, 1, 2, 2, 2, 2, 2, 3, 3, 5]).unwrap();
        let parts = (0..count).map(|_| {
            let depth = if count == 1 { depth - 1 } else { random.usize(..depth) };
            particle(random, depth)
        });
        let parts = parts.collect();
        if random.bool() { Term::Sequence(parts) } else { Term::Choice(parts) }
    } else if random.u8(..7) == 0 {
        let &(namespace, children) = random.choice(WILDCARDS).unwrap();
        Term::Wildcard(namespace, children)
    } else {
        element(random)
    };
    let min = random.choice([0, 1, 1, 2, 3]).unwrap();
    let (min, max) = match random.u8(..8) {
        0 | 1 => (1, 1),
        2 => (0, 1),
        3 => (min, UNBOUNDED),
        4 => (min, min.max(1)),
        _ => (min, min + random.usize(1..=2)),
    };
    Particle { min, max, term }
}

fn model(random: &mut Rng) -> Particle {
    if random.u8(..12) > 0 {
        let depth = random.usize(1..=5);
        return particle(random, depth);
    }
    let members =
        (0..random.usize(..=5)).map(|_| Particle { min: random.usize(..=1), max: 1, term: element(random) });
    let term = Term::All(members.collect());
    Particle { min: random.usize(..=1), max: 1, term }
}

fn children(model: &Particle, random: &mut Rng) -> Vec<&'static str> {
    let mut children = Vec::new();
    model.sample(random, &mut children);
    let (at, other) = (random.usize(..=children.len()), random.usize(..children.len().max(1)));
    match random.u8(..10) {
        0 => children.insert(at, random.choice(CHILDREN).unwrap()),
        1 => children.truncate(at),
        2 if at < children.len() => _ = children.remove(at),
        3 if at < children.len() => children.swap(at, other),
        4 if at < children.len() => children.insert(at, children[other]),
        _ => {}
    }
    children
}

/// The schema in which `root` has this content, or `None` if the model is not deterministic.
fn tables_of(content: &str) -> Option<Tables> {
    let root = format!(r#"<xs:element name="root"><xs:complexType>{content}</xs:complexType></xs:element>"#);
    let text =
        format!(r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">{root}{DECLARATIONS}</xs:schema>"#);
    let source = Source::Memory { location: "main.xsd".to_owned(), bytes: text.into() };
    let ambiguous = |faults: Vec<xsdjit_frontend::SchemaDiagnostic>| {
        assert!(faults.iter().all(|fault| fault.code == "cos-nonambig"), "{content}\n{faults:#?}");
    };
    load(&[source], &Default::default()).map(|loaded| loaded.tables).map_err(ambiguous).ok()
}

/// The general path, then the interpreter on code with each way of reading a tag.
fn sessions(tables: &Tables) -> Vec<Session> {
    let (isa, options) = (Isa::best(), Options::default());
    let general = Session::new(Arc::new(Program::general(tables.clone(), isa)), None, &options);
    let interpreted = [&[][..], &[Pass::Specialize], &Pass::ALL].map(|without| {
        let program = Arc::new(Program::new(compile(tables.clone(), without), isa));
        let engine: Arc<dyn Engine> = Arc::new(Uniform::interpreter(program.clone()));
        Session::new(program, Some(engine), &options)
    });
    std::iter::once(general).chain(interpreted).collect()
}

/// The verdict, on which all the sessions must agree down to their diagnostics.
fn is_valid(sessions: &mut [Session], children: &[&str], content: &str) -> bool {
    let tags = children.iter().zip([true, false, false].iter().cycle());
    let tags =
        tags.map(|(name, &short)| if short { format!("<{name}/>") } else { format!("<{name}></{name}>") });
    let document = format!(r#"<root xmlns:o="urn:o" xmlns:p="urn:p">{}</root>"#, tags.collect::<String>());
    for session in &mut *sessions {
        session.reset();
        session.feed(document.as_bytes(), true);
    }
    let found = sessions[0].diagnostics();
    assert!(found.iter().all(|found| found.kind == DiagnosticKind::Invalid), "{content}\n{found:#?}");
    for session in &sessions[1..] {
        assert_eq!(session.diagnostics(), found, "{content}\n{document}");
    }
    found.is_empty()
}

/// `CONTENT_MODELS` sets how many are generated.
#[test]
fn verdicts_are_those_of_a_naive_matcher() {
    let seeds = std::env::var("CONTENT_MODELS").map_or(2000, |count| count.parse().unwrap());
    let (mut tracked, mut counted, mut valid, mut invalid, mut interpreted) = (0, 0, 0, 0, 0);
    for seed in 0..seeds {
        let random = &mut Rng::with_seed(seed);
        let model = model(random);
        let content = model.xsd();
        let Some(tables) = tables_of(&content) else { continue };
        let automata = || tables.models.ids().map(|id| tables.automaton(id));
        tracked += u64::from(automata().any(|automaton| automaton.tracked));
        counted += u64::from(automata().any(|automaton| !automaton.tracked && automaton.counters > 1));
        let mut sessions = sessions(&tables);
        for _ in 0..40 {
            let children = children(&model, random);
            let expected = model.accepts(&children);
            assert_eq!(
                is_valid(&mut sessions, &children, &content),
                expected,
                "{seed}: {content}\n{children:?}"
            );
            *(if expected { &mut valid } else { &mut invalid }) += 1;
            interpreted += u64::from(sessions[1].stats().fast_bytes > 100);
        }
    }
    let tally =
        format!("{tracked} tracked, {counted} counted, {valid} valid, {invalid} not, {interpreted} fast");
    println!("{tally}");
    assert!(tracked.min(counted) > seeds / 50 && valid.min(invalid).min(interpreted) > seeds, "{tally}");
}

#[test]
fn ambiguous_counts_leave_a_gap() {
    let content =
        r#"<xs:sequence maxOccurs="2"><xs:element ref="a" minOccurs="3" maxOccurs="4"/></xs:sequence>"#;
    let mut sessions = sessions(&tables_of(content).unwrap());
    let accepted = (0..=20).filter(|&count| is_valid(&mut sessions, &vec!["a"; count], content));
    assert_eq!(Vec::from_iter(accepted), [3, 4, 6, 7, 8]);
}

/// The length of the printed code but for its digits, before the passes and after them.
fn sizes(content: &str) -> [usize; 2] {
    let tables = tables_of(content).unwrap();
    [&Pass::ALL[..], &[]].map(|without| {
        let text = print(&tables, &compile(tables.clone(), without), None);
        assert!(!text.contains("= runtime"), "{text}");
        text.chars().filter(|c| !c.is_ascii_digit()).count()
    })
}

#[test]
fn code_does_not_grow_with_bounds() {
    let size = |max: u32| {
        let inner = format!(r#"<xs:element ref="a" minOccurs="{}" maxOccurs="{max}"/>"#, max / 2);
        sizes(&format!(r#"<xs:sequence maxOccurs="{max}">{inner}<xs:element ref="b"/></xs:sequence>"#))
    };
    assert_eq!(size(1_000_000), size(10));
}

#[test]
fn code_is_linear_in_optional_elements() {
    for group in ["all", "sequence"] {
        let [small, medium, large] = [100, 150, 200].map(|count| {
            let element = |index| format!(r#"<xs:element name="e{index}" type="xs:int" minOccurs="0"/>"#);
            sizes(&format!("<xs:{group}>{}</xs:{group}>", (0..count).map(element).collect::<String>()))
        });
        for stage in 0..2 {
            assert!(small[stage] < medium[stage]);
            assert_eq!(large[stage] - medium[stage], medium[stage] - small[stage], "{group}");
        }
    }
}
