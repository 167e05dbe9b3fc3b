//! Holds the check of unique particle attribution against a plain one, which unrolls every counter.

use std::collections::{BTreeMap, BTreeSet};

use proptest::prelude::*;

use crate::{codes, load_body};

#[derive(Clone, Debug)]
struct Particle {
    min: usize,
    max: Option<usize>,
    term: Term,
}

#[derive(Clone, Debug)]
enum Term {
    Element(char),
    Group(&'static str, Vec<Particle>),
}

impl Particle {
    fn source(&self) -> String {
        let max = self.max.map_or("unbounded".to_owned(), |max| max.to_string());
        let bounds = format!("minOccurs='{}' maxOccurs='{max}'", self.min);
        match &self.term {
            Term::Element(name) => format!("<element name='{name}' {bounds}/>"),
            Term::Group(tag, children) => {
                format!("<{tag} {bounds}>{}</{tag}>", children.iter().map(Self::source).collect::<String>())
            }
        }
    }
}

/// An element's name and the address of its particle.
type Label = (char, *const Particle);

#[derive(Default)]
struct Nfa(Vec<Vec<(Option<Label>, usize)>>);

impl Nfa {
    fn step(&mut self, from: usize, label: Option<Label>) -> usize {
        let to = self.0.len();
        self.0.push(Vec::new());
        self.0[from].push((label, to));
        to
    }

    fn term(&mut self, particle: &Particle, from: usize) -> usize {
        match &particle.term {
            Term::Element(name) => self.step(from, Some((*name, particle))),
            Term::Group("sequence", children) => {
                children.iter().fold(from, |at, child| self.particle(child, at))
            }
            Term::Group(_, children) => {
                let ends: Vec<usize> = children.iter().map(|child| self.particle(child, from)).collect();
                let end = self.step(ends[0], None);
                ends.into_iter().for_each(|at| self.0[at].push((None, end)));
                end
            }
        }
    }

    fn particle(&mut self, particle: &Particle, from: usize) -> usize {
        let mut at = (0..particle.min).fold(from, |at, _| self.term(particle, at));
        let mut exits = Vec::new();
        for _ in particle.min..particle.max.unwrap_or(particle.min + 1) {
            let start = self.step(at, None);
            exits.push(start);
            at = self.term(particle, start);
            if particle.max.is_none() {
                self.0[at].push((None, start));
            }
        }
        let end = self.step(at, None);
        exits.into_iter().for_each(|exit| self.0[exit].push((None, end)));
        end
    }
}

fn is_ambiguous(particle: &Particle) -> bool {
    let mut nfa = Nfa(vec![Vec::new()]);
    nfa.particle(particle, 0);
    let (mut seen, mut queue) = (BTreeSet::new(), vec![BTreeSet::from([0])]);
    while let Some(mut reached) = queue.pop() {
        let mut stack: Vec<usize> = reached.iter().copied().collect();
        let mut next = BTreeMap::<Label, BTreeSet<usize>>::new();
        while let Some(state) = stack.pop() {
            for &(label, to) in &nfa.0[state] {
                match label {
                    Some(label) => _ = next.entry(label).or_default().insert(to),
                    None => stack.extend(reached.insert(to).then_some(to)),
                }
            }
        }
        if next.keys().map(|label| label.0).collect::<BTreeSet<_>>().len() < next.len() {
            return true;
        }
        queue.extend(next.into_values().filter(|states| seen.insert(states.clone())));
    }
    false
}

fn bounded(term: impl Strategy<Value = Term>) -> impl Strategy<Value = Particle> {
    let bounds = [(1, 1), (1, 1), (1, 1), (0, 1), (2, 2), (2, 2), (3, 3), (1, 2), (2, 3), (3, 4), (0, 2)];
    let mut bounds = bounds.map(|(min, max)| (min, Some(max))).to_vec();
    bounds.extend([(0, None), (1, None), (2, None)]);
    (prop::sample::select(bounds), term).prop_map(|((min, max), term)| Particle { min, max, term })
}

fn particles() -> impl Strategy<Value = Particle> {
    bounded(prop::char::range('a', 'd').prop_map(Term::Element)).prop_recursive(3, 6, 2, |inner| {
        let group = (prop::sample::select(vec!["sequence", "choice"]), prop::collection::vec(inner, 1..3));
        bounded(group.prop_map(|(tag, children)| Term::Group(tag, children)))
    })
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn agrees_with_unrolling(models in prop::collection::vec(particles(), 1..10)) {
        for first in models {
            let last = Particle { min: 1, max: Some(1), term: Term::Element('a') };
            let model = Particle { min: 1, max: Some(1), term: Term::Group("sequence", vec![first, last]) };
            let outcome = load_body(&format!("<complexType name='T'>{}</complexType>", model.source()));
            prop_assert!(codes(&outcome).iter().all(|&code| code == "cos-nonambig"));
            prop_assert_eq!(outcome.is_err(), is_ambiguous(&model), "{}", model.source());
            let lenient = crate::lenient::load_leniently(&format!("<complexType name='T'>{}</complexType>", model.source()));
            let is_marked = lenient.unwrap().tables.models.values().iter().any(|model| model.is_ambiguous);
            prop_assert_eq!(is_marked, outcome.is_err(), "{}", model.source());
        }
    }
}
