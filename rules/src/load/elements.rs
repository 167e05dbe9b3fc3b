//! The elements of a rule file.

use std::rc::Rc;
use std::sync::Arc;

use hashbrown::HashMap;
use xsdjit_base::namespaces::{NamespaceId, XML_NAMESPACE};
use xsdjit_xml::simd::Isa;
use xsdjit_xml::{Position, Token, Walker, XmlError, XmlLimits, XmlOptions};

pub(super) const SCHEMATRON: &str = "http://purl.oclc.org/dsdl/schematron";
pub(super) const XSLT: &str = "http://www.w3.org/1999/XSL/Transform";
/// The namespace of Schematron 1.5, which came before the standard.
pub(super) const OLD_SCHEMATRON: &str = "http://www.ascc.net/xml/schematron";
const XINCLUDE: &str = "http://www.w3.org/2001/XInclude";
/// The loader recurses into elements.
const DEEPEST: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Vocabulary {
    Schematron,
    OldSchematron,
    Xslt,
    XInclude,
    Foreign,
}

pub(super) struct Element {
    pub vocabulary: Vocabulary,
    pub uri: Box<str>,
    pub local: Box<str>,
    /// By their names as they are written.
    pub attributes: Vec<(Box<str>, Box<str>)>,
    pub content: Vec<Content>,
    /// The prefixes in scope, the outermost first.
    pub namespaces: Rc<[(String, String)]>,
    /// The index of its file in the archive, and that file's name.
    pub text: usize,
    pub file: Arc<str>,
    pub position: Position,
}

#[derive(Clone)]
pub(super) enum Content {
    Text(String),
    Element(Rc<Element>),
}

impl Element {
    pub fn get(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(own, _)| &**own == name).map(|(_, value)| &**value)
    }

    pub fn owned(&self, name: &str) -> Option<String> {
        self.get(name).map(str::to_owned)
    }

    /// Whether it is this element of Schematron.
    pub fn is(&self, local: &str) -> bool {
        self.vocabulary == Vocabulary::Schematron && &*self.local == local
    }

    pub fn is_xslt(&self, local: &str) -> bool {
        self.vocabulary == Vocabulary::Xslt && &*self.local == local
    }

    pub fn is_abstract(&self) -> bool {
        matches!(self.get("abstract").map(str::trim), Some("true" | "1"))
    }

    pub fn children(&self) -> impl Iterator<Item = &Rc<Self>> {
        self.content.iter().filter_map(|it| if let Content::Element(child) = it { Some(child) } else { None })
    }

    pub fn string(&self) -> String {
        let string = |content: &Content| match content {
            Content::Text(text) => text.clone(),
            Content::Element(child) => child.string(),
        };
        self.content.iter().map(string).collect()
    }

    /// Calls `visit` with it and each element below it.
    pub fn each(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        self.children().for_each(|child| child.each(visit));
    }

    /// The element at or below this one that has an id.
    pub fn with_id(self: &Rc<Self>, id: &str) -> Option<Rc<Self>> {
        let has_id = [self.get("id"), self.get("xml:id")].contains(&Some(id));
        if has_id { Some(self.clone()) } else { self.children().find_map(|child| child.with_id(id)) }
    }
}

/// Reads a file. With `only_root`, it stops after the root's start tag.
pub(super) fn parse(
    mut bytes: &[u8],
    (text, file): (usize, &str),
    options: &XmlOptions,
    only_root: bool,
) -> Result<Rc<Element>, Box<XmlError>> {
    let options = XmlOptions { limits: XmlLimits { depth: DEEPEST, ..options.limits }, ..options.clone() };
    let (mut walker, file) =
        (Walker::new(&options, Some(file), Walker::CAPACITY, Isa::best()), Arc::<str>::from(file));
    let mut ids: HashMap<String, u32> = [(String::new(), 0), (XML_NAMESPACE.to_owned(), 1)].into();
    let (mut open, mut root) = (Vec::<Element>::new(), None);
    loop {
        let token = walker.next(|uri| {
            let next = ids.len() as u32;
            NamespaceId(*ids.entry_ref(uri).or_insert(next))
        })?;
        let (reader, window) = (walker.reader(), walker.window());
        match token {
            Token::Start { .. } => {
                let (prefix, local) = reader.split_name(window);
                let uri = walker.bindings().find(prefix).map_or("", |binding| binding.uri);
                let vocabulary = match uri {
                    SCHEMATRON => Vocabulary::Schematron,
                    OLD_SCHEMATRON => Vocabulary::OldSchematron,
                    XSLT => Vocabulary::Xslt,
                    XINCLUDE => Vocabulary::XInclude,
                    _ => Vocabulary::Foreign,
                };
                let outer = open.last().map(|parent| parent.namespaces.clone()).unwrap_or_default();
                let declared = reader
                    .attributes(window)
                    .filter_map(|it| Some((it.name.strip_prefix("xmlns:")?.to_owned(), it.value.to_owned())));
                let declared: Vec<_> = declared.collect();
                let namespaces =
                    if declared.is_empty() { outer } else { outer.iter().cloned().chain(declared).collect() };
                let attributes =
                    reader.attributes(window).map(|it| (it.name.into(), it.value.into())).collect();
                let (local, file, position) = (local.into(), file.clone(), walker.element_position());
                let element = Element {
                    vocabulary,
                    uri: uri.into(),
                    local,
                    attributes,
                    content: Vec::new(),
                    namespaces,
                    text,
                    file,
                    position,
                };
                if only_root {
                    return Ok(Rc::new(element));
                }
                open.push(element);
            }
            Token::End => match (open.pop().map(Rc::new), open.last_mut()) {
                (element, Some(parent)) => parent.content.extend(element.map(Content::Element)),
                (element, None) => root = element,
            },
            Token::Text => {
                if let Some(Element { content, .. }) = open.last_mut() {
                    match content.last_mut() {
                        Some(Content::Text(last)) => last.push_str(reader.text(window)),
                        Some(Content::Element(_)) | None => {
                            content.push(Content::Text(reader.text(window).to_owned()))
                        }
                    }
                }
            }
            Token::Other => {}
            Token::Skipped => return Err(reader.skipped_error(window)),
            Token::NeedInput => bytes = &bytes[walker.fill(bytes, true)..],
            Token::Eof => return Ok(root.expect("a document ends after its root")),
        }
    }
}
