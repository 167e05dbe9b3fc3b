//! The data of a valid document: its events however it is cut, its tree, and its JSON.

use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};

use xsdjit::Schema;
use xsdjit::events::{Attribute, Element, Flow, Handler, Name, Type, Value};
use xsdjit::tree::{Content, Node};

/// roxmltree recurses, so it gets no document that is deeper.
const PEER_DEPTH: usize = 200;

/// One event to a line, with adjacent text joined.
#[derive(Default)]
pub struct Transcript {
    pub lines: Vec<String>,
    pub is_in_text: bool,
}

fn described(value: Value<'_>) -> String {
    let items = value.as_list().into_iter().flatten().map(described).collect::<Vec<_>>();
    format!("{value:?} {:?} {items:?}", value.as_qname())
}

impl Transcript {
    fn push(&mut self, line: String) -> Flow {
        self.lines.push(line);
        self.is_in_text = false;
        Flow::Continue(())
    }

    fn tag(&mut self, event: &str, name: Name<'_>, schema_type: Option<Type<'_>>, is_nil: bool) -> Flow {
        self.push(format!("{event} {name} {:?} {schema_type:?} {is_nil}", name.id()))
    }

    fn of_tree(root: Node<'_>) -> Self {
        let (mut transcript, mut open, mut next) =
            (Self::default(), Vec::new(), Some(Content::Element(root)));
        loop {
            match next {
                Some(Content::Element(node)) => {
                    _ = transcript.tag("start", node.name(), node.schema_type(), node.is_nil());
                    node.attributes().for_each(|attribute| _ = transcript.attribute(attribute));
                    _ = node.value().map(|value| transcript.value(value));
                    open.push((node, node.content()));
                }
                Some(Content::Text(text)) => _ = transcript.push(format!("text {text}")),
                _ => {
                    let (node, _) = open.pop().expect("an element is open");
                    _ = transcript.tag("end", node.name(), node.schema_type(), node.is_nil());
                }
            }
            let Some((_, content)) = open.last_mut() else { return transcript };
            next = content.next();
        }
    }

    pub fn compare(&self, other: &Self, how: &str) -> Result<(), String> {
        let mut indices = 0..self.lines.len().max(other.lines.len());
        let Some(index) = indices.find(|&index| self.lines.get(index) != other.lines.get(index)) else {
            return Ok(());
        };
        let (whole, other) = (self.lines.get(index), other.lines.get(index));
        Err(format!("event {index} differs\n    whole: {whole:?}\n    {how}: {other:?}"))
    }
}

impl Handler for Transcript {
    fn start(&mut self, element: Element<'_>) -> Flow {
        self.tag("start", element.name(), element.schema_type(), element.is_nil())
    }

    fn attribute(&mut self, attribute: Attribute<'_>) -> Flow {
        self.push(format!("{attribute:?} {}", described(attribute.value())))
    }

    fn value(&mut self, value: Value<'_>) -> Flow {
        self.push(described(value))
    }

    fn text(&mut self, text: &str) -> Flow {
        match self.lines.last_mut() {
            Some(line) if self.is_in_text => line.push_str(text),
            _ => self.lines.push(format!("text {text}")),
        }
        self.is_in_text = true;
        Flow::Continue(())
    }

    fn end(&mut self, element: Element<'_>) -> Flow {
        self.tag("end", element.name(), element.schema_type(), element.is_nil())
    }
}

/// Returns a digest of the events, to compare with other engines'. `parallel` has threads and the bytes of a chunk.
pub fn check(
    schema: &Schema,
    document: &[u8],
    pieces: &[usize],
    parallel: &[(usize, usize)],
) -> Result<u64, String> {
    let rejected = |error| format!("it is valid only if no data is asked for: {error}");
    let (mut whole, mut validator) = (Transcript::default(), schema.validator());
    schema.read(document, &mut whole).map_err(rejected)?;
    for &length in pieces {
        let mut cut = Transcript::default();
        document.chunks(length).try_for_each(|piece| validator.feed_to(piece, &mut cut)).map_err(rejected)?;
        validator.finish_to(&mut cut).map_err(rejected)?;
        whole.compare(&cut, &format!("in pieces of {length}"))?;
    }
    let tree = schema.tree(document).map_err(rejected)?;
    whole.compare(&Transcript::of_tree(tree.root()), "the tree")?;
    for &(threads, chunk) in parallel {
        let tree = schema.unstable_tree(document, threads, chunk).map_err(rejected)?;
        whole.compare(&Transcript::of_tree(tree.root()), &format!("the tree in chunks of {chunk}"))?;
    }
    compare_with_peer(tree.root(), document)?;

    let mut json = Vec::new();
    validator.convert_to_json(document, &mut json).map_err(|error| error.to_string())?.map_err(rejected)?;
    check_json(&json)?;
    let mut hasher = DefaultHasher::new();
    (whole.lines, json).hash(&mut hasher);
    Ok(hasher.finish())
}

/// The keys are found by hand, since serde_json shows them only together with numbers that fit an `f64`.
fn check_json(json: &[u8]) -> Result<(), String> {
    serde_json::from_slice::<serde::de::IgnoredAny>(json).map_err(|error| format!("bad JSON: {error}"))?;
    let (mut objects, mut at) = (Vec::new(), 0);
    while let Some(byte) = json.get(at) {
        match byte {
            b'{' => objects.push(HashSet::new()),
            b'}' => drop(objects.pop()),
            b'"' => {
                let start = at + 1;
                at = start;
                while json[at] != b'"' {
                    at += 1 + usize::from(json[at] == b'\\');
                }
                let key = &json[start..at];
                if json[at + 1] == b':' && objects.last_mut().is_some_and(|keys| !keys.insert(key)) {
                    return Err(format!("the JSON repeats the key {}", key.escape_ascii()));
                }
            }
            _ => {}
        }
        at += 1;
    }
    Ok(())
}

/// roxmltree reads only UTF-8, ignores what a DTD says about attributes, and replaces the references in an entity's
/// value once, where XML 4.5 has it done twice.
fn compare_with_peer(root: Node<'_>, document: &[u8]) -> Result<(), String> {
    let Ok(text) = std::str::from_utf8(document) else { return Ok(()) };
    let declaration = text.split_once("?>").map_or("", |(start, _)| start).to_ascii_lowercase();
    let is_utf8 = text.is_ascii() || !declaration.contains("encoding") || declaration.contains("utf-8");
    let is_deep = |node| std::iter::successors(Some(node), Node::parent).nth(PEER_DEPTH).is_some();
    let needs_dtd = text.contains("<!ATTLIST") || (text.contains("<!ENTITY") && text.contains("&#38;"));
    if !is_utf8 || needs_dtd || root.descendants().any(is_deep) {
        return Ok(());
    }
    let options = roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() };
    let Ok(peer) = roxmltree::Document::parse_with_options(text, options) else { return Ok(()) };
    let elements = || peer.descendants().filter(roxmltree::Node::is_element);
    if elements().count() != root.descendants().count() {
        return Err("roxmltree finds another number of elements".to_owned());
    }
    match root
        .descendants()
        .zip(elements())
        .find_map(|(ours, theirs)| Some((difference(ours, theirs)?, theirs)))
    {
        Some((what, node)) => {
            Err(format!("roxmltree differs at {}: {what}", peer.text_pos_at(node.range().start)))
        }
        None => Ok(()),
    }
}

fn difference(ours: Node<'_>, theirs: roxmltree::Node<'_, '_>) -> Option<String> {
    let is_named = |name: Name<'_>, namespace: Option<&str>, local: &str| {
        (name.namespace(), name.local()) == (namespace.unwrap_or_default(), local)
    };
    if !is_named(ours.name(), theirs.tag_name().namespace(), theirs.tag_name().name()) {
        return Some(format!("{} is {:?}", ours.name(), theirs.tag_name()));
    }
    let written: Vec<_> = ours.attributes().filter(|attribute| !attribute.value().is_default()).collect();
    let agrees = |(ours, theirs): (&Attribute<'_>, roxmltree::Attribute<'_, '_>)| {
        is_named(ours.name(), theirs.namespace(), theirs.name()) && is_processed(ours.value(), theirs.value())
    };
    if written.len() != theirs.attributes().len() || !written.iter().zip(theirs.attributes()).all(agrees) {
        return Some(format!("{written:?} are {:?}", theirs.attributes()));
    }

    // NUL, which no text holds, stands for a child.
    let part = |part| if let Content::Text(text) = part { text } else { "\0" };
    let content: String = ours.content().map(part).collect();
    let parts = theirs.children().filter(|child| child.is_text() || child.is_element());
    let expected: String =
        parts.map(|child| child.text().filter(|_| child.is_text()).unwrap_or("\0")).collect();
    let agrees = match ours.value() {
        Some(value) if value.is_default() => expected.is_empty(),
        Some(value) => is_processed(value, &expected),
        // White space among elements is no text, and a default may stand in for empty mixed content.
        None => {
            content == expected
                || content == expected.replace([' ', '\t', '\n', '\r'], "")
                || expected.is_empty()
        }
    };
    (!agrees).then(|| format!("{:?} {content:?} is {expected:?}", ours.value()))
}

/// Whether the value is `text` with its white space kept, replaced or collapsed.
fn is_processed(value: Value<'_>, text: &str) -> bool {
    value.text() == text
        || value.text() == text.replace(['\t', '\n', '\r'], " ")
        || value.text() == text.split_ascii_whitespace().collect::<Vec<_>>().join(" ")
}
