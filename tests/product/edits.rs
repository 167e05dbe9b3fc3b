//! Single edits of valid documents. Each should give one error, which names the edit that undoes it.

use std::collections::BTreeMap;
use std::path::Path;

use fastrand::Rng;
use roxmltree::{Document, Node};
use xsdjit::{Diagnostic, ErrorKind, Schema};

use crate::engines::table;
use crate::fixture::{VALID, order};
use crate::xpath::follow;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Edit {
    Delete,
    Swap,
    Repeat,
    Misspell,
    WrongNamespace,
}

const EDITS: [Edit; 5] = [Edit::Delete, Edit::Swap, Edit::Repeat, Edit::Misspell, Edit::WrongNamespace];

/// An element's name as it is written.
fn written<'i>(node: Node<'_, 'i>) -> &'i str {
    let tag = &node.document().input_text()[node.range().start + 1..];
    tag.split(|c: char| c.is_whitespace() || c == '/' || c == '>').next().unwrap()
}

impl Edit {
    /// The edited document, if the edit applies to the element.
    fn apply(self, node: Node<'_, '_>, rng: &mut Rng) -> Option<String> {
        let (text, range, name) = (node.document().input_text(), node.range(), written(node));
        let (before, element, after) = (&text[..range.start], &text[range.clone()], &text[range.end..]);
        let rest = &element[1 + name.len()..];
        Some(match self {
            Self::Delete => [before, after].concat(),
            Self::Repeat => [before, element, "\n", element, after].concat(),
            Self::Swap => {
                let next = node.next_sibling_element()?.range();
                [before, &text[next.clone()], &text[range.end..next.start], element, &text[next.end..]]
                    .concat()
            }
            Self::Misspell => {
                let mut letters: Vec<char> = name.chars().collect();
                let first = letters.len() - node.tag_name().name().chars().count();
                let place = rng.choice(first + 1..letters.len())?;
                match rng.u8(..3) {
                    0 => _ = letters.remove(place),
                    1 => letters.insert(place, letters[place]),
                    _ => letters.swap(place, place - 1),
                }
                let typo = String::from_iter(letters);
                let inside = rest.strip_suffix(&format!("</{name}>"));
                let rest = inside.map_or(rest.to_owned(), |inside| format!("{inside}</{typo}>"));
                format!("{before}<{typo}{rest}{after}")
            }
            Self::WrongNamespace => {
                let attribute =
                    name.split_once(':').map_or("xmlns".to_owned(), |(prefix, _)| format!("xmlns:{prefix}"));
                let uri = node.tag_name().namespace().unwrap_or("urn:none");
                format!("{before}<{name} {attribute}='{uri}x'{rest}{after}")
            }
        })
    }

    /// Whether the hint says how to undo this edit of the element.
    fn is_undone_by(self, node: Node<'_, '_>, error: &Diagnostic) -> bool {
        let (hint, local) = (error.hint().unwrap_or_default(), node.tag_name().name());
        let names_it =
            |text: &str| text.contains(&format!("'{local}'")) || text.contains(&format!(":{local}'"));
        let is_subject_of = |phrase| hint.split_once(phrase).is_some_and(|(subject, _)| names_it(subject));
        match self {
            Self::Delete => is_subject_of(" required before "),
            Self::Swap => is_subject_of(" required before ") || is_subject_of(" belongs before "),
            Self::Repeat => is_subject_of(" may occur once") || is_subject_of(" is one too many"),
            Self::Misspell => hint.starts_with("did you mean") && names_it(hint),
            Self::WrongNamespace => match node.tag_name().namespace() {
                Some(uri) => hint.contains(&format!("but in the namespace \"{uri}\"")),
                None => hint.contains("but in no namespace"),
            },
        }
    }
}

/// Makes `count` edits that leave their document well-formed and invalid, as many of each kind. The families take turns.
/// Checks the XPath of every error, and returns how many edits gave one error that undoes them.
fn measure(families: &[Vec<(Schema, String)>], count: usize) -> usize {
    let seed = std::env::var("XSDJIT_SEED").map_or(1, |seed| seed.parse().unwrap());
    let (mut rng, mut turns) = (Rng::with_seed(seed), families.iter().cycle());
    let mut tallies = BTreeMap::<Edit, [usize; 3]>::new();
    for edit in EDITS.into_iter().cycle().take(count) {
        loop {
            let (schema, text) = rng.choice(turns.next().unwrap()).unwrap();
            let original = Document::parse(text).unwrap();
            let elements: Vec<_> =
                original.root_element().descendants().skip(1).filter(Node::is_element).collect();
            let Some(&node) = rng.choice(&elements) else { continue };
            let Some(edited) = edit.apply(node, &mut rng) else { continue };
            let Some(error) =
                schema.validate(edited.as_bytes()).err().filter(|it| it.kind() == ErrorKind::Invalid)
            else {
                continue;
            };
            let tree = Document::parse(&edited).unwrap();
            error.diagnostics().iter().for_each(|found| follow::check(&tree, found).unwrap());
            let is_single = error.diagnostics().len() == 1;
            let is_undone = is_single && edit.is_undone_by(node, &error.diagnostics()[0]);
            if !is_undone {
                let first: Vec<_> = error.diagnostics().iter().take(3).map(Diagnostic::to_string).collect();
                println!(
                    "{edit:?} of {}, {} errors:\n  {}",
                    written(node),
                    error.diagnostics().len(),
                    first.join("\n  ")
                );
            }
            let tally = tallies.entry(edit).or_default();
            *tally = [tally[0] + 1, tally[1] + usize::from(is_single), tally[2] + usize::from(is_undone)];
            break;
        }
    }
    for (edit, [all, single, undone]) in &tallies {
        println!("{edit:?}: of {all} edits, {single} give one error, and {undone} one that undoes the edit");
    }
    tallies.values().map(|tally| tally[2]).sum()
}

#[test]
fn edits_of_the_sample_order() {
    assert_eq!(measure(&[vec![(order().build().unwrap(), VALID.to_owned())]], 200), 200);
}

#[test]
#[ignore = "it needs the real documents in ../shared"]
fn edits_of_real_documents() {
    let (mut families, mut schemas) = (BTreeMap::<_, Vec<_>>::new(), BTreeMap::new());
    let cases = table::cases(&Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data/real")).unwrap();
    for case in cases.iter().filter(|case| case.expected == "valid" && !case.loading.schemas.is_empty()) {
        // roxmltree reads only UTF-8 with no DTD, and counts a mark as a column and no lone CR as a line.
        let Ok(text) = std::fs::read_to_string(case.document.as_ref().unwrap()) else { continue };
        let text = text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n");
        let schema = schemas.entry(&case.loading).or_insert_with(|| case.loading.builder().build().unwrap());
        if Document::parse(&text).is_ok() && schema.validate(text.as_bytes()).is_ok() {
            families.entry(&case.family).or_default().push((schema.clone(), text));
        }
    }
    println!("{} documents of {} families", families.values().flatten().count(), families.len());
    let undone = measure(&Vec::from_iter(families.into_values()), 500);
    assert!(undone >= 450, "only {undone} of 500 edits gave one error that undoes them");
}
