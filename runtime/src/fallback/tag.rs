//! Reads a start tag from the window's bytes, and resolves its names. `open` judges and commits it.

use arrayvec::ArrayVec;
use xsdjit_ir::ids::{DatatypeId, NamespaceId};

use super::Fallback;
use crate::cursor::Cursor;
use crate::cursor::{Literal, QName};
use crate::program::Name;
use crate::state::State;
use xsdjit_xml::Bindings;
use xsdjit_xml::simd::Vector;

/// The most attributes of a tag, namespace declarations included. Repeats are found in quadratic time.
const MOST_IN_TAG: usize = 56;

pub(super) struct Attribute<'w, V> {
    pub name: QName<'w, V>,
    /// Its namespace is [`DECLARATION`] for a namespace declaration.
    pub resolved: Name,
    /// Its value as written.
    pub start: Cursor<'w, V>,
    pub end: Cursor<'w, V>,
    /// Where its value starts and ends among the decoded ones, if it has references or white space to normalize.
    decoded: (u32, u32),
    /// Its datatype, if that can hold IDs.
    pub ids: Option<DatatypeId>,
}

/// No namespace has this id.
pub(super) const DECLARATION: NamespaceId = NamespaceId(u32::MAX - 1);

impl<'w, V: Vector> Attribute<'w, V> {
    #[inline(always)]
    pub(super) fn value<'a>(&self, decoded: &'a str) -> &'a str
    where
        'w: 'a,
    {
        match self.decoded {
            (_, 0) => self.start.until(self.end),
            (start, end) => &decoded[start as usize..end as usize],
        }
    }
}

/// What to do with a tag's namespace declarations.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Declarations {
    /// Resolve them.
    Inner,
    /// Resolve them, and remember them for the next root.
    Recorded,
    /// Expect this many, the same as on the last root.
    Repeated(usize),
}

pub(super) struct Tag<'w, 'a, V> {
    pub name: QName<'w, V>,
    pub attributes: &'a mut [Attribute<'w, V>],
    pub decoded: &'a str,
    pub is_empty: bool,
    pub has_ids: bool,
    pub after: Cursor<'w, V>,
}

impl<'w, V: Vector> Tag<'w, '_, V> {
    /// The attributes that declare no namespace.
    #[inline(always)]
    pub(super) fn own(&self) -> impl Iterator<Item = &Attribute<'w, V>> + Clone {
        self.attributes.iter().filter(|attribute| attribute.resolved.namespace != DECLARATION)
    }

    /// Points to its `<`.
    #[inline(always)]
    pub(super) fn start(&self) -> *const u8 {
        self.name.start.pointer().wrapping_sub(1)
    }
}

impl Fallback<'_> {
    /// Takes the start tag at `start`.
    #[inline(always)]
    pub fn open_tag<'w, V: Vector>(&mut self, start: Cursor<'w, V>) -> Option<Cursor<'w, V>> {
        let name = start.eat(b"<")?.qname()?;
        let State { stack, namespaces, .. } = &*self.state;
        if stack.depth() >= self.input.options.max_depth {
            return None;
        }
        if let Some(after) = name.end.eat(b">")
            && !self.input.dtd.affects_tags()
            && stack.depth() > 0
            && let Some(meaning) = self.caches.memo.get(stack.top(), name, &namespaces.bindings)
        {
            let tag = Tag { name, attributes: &mut [], decoded: "", is_empty: false, has_ids: false, after };
            return Some(self.commit(&tag, meaning, namespaces.bindings.len()));
        }
        start.outlined(
            #[inline(always)]
            move || {
                let mark = self.state.namespaces.bindings.len();
                let mut decoded = std::mem::take(&mut self.state.decoded);
                let is_root = self.state.stack.depth() == 0 && !self.input.dtd.affects_tags();
                let mut declarations = match self.caches.root.len() {
                    _ if !is_root => Declarations::Inner,
                    Some(count) => Declarations::Repeated(count),
                    None => Declarations::Recorded,
                };
                let after = loop {
                    if declarations == Declarations::Recorded {
                        self.caches.root.forget();
                    }
                    let after = self.read_tag(name, &mut decoded, (mark, declarations));
                    let (namespaces, root) = (&mut self.state.namespaces, &mut self.caches.root);
                    match (after, declarations) {
                        (Some(_), Declarations::Recorded) => root.finish(namespaces),
                        (Some(_), _) => {}
                        (None, Declarations::Repeated(_)) => {
                            namespaces.reset();
                            declarations = Declarations::Recorded;
                            continue;
                        }
                        (None, _) => namespaces.bindings.truncate(mark),
                    }
                    break after;
                };
                self.state.decoded = decoded;
                after
            },
        )
    }

    #[inline(always)]
    fn read_tag<'w, V: Vector>(
        &mut self,
        name: QName<'w, V>,
        decoded: &mut String,
        (mark, declarations): (usize, Declarations),
    ) -> Option<Cursor<'w, V>> {
        let (mut at, mut repeated) = (name.end, 0);
        decoded.clear();
        let mut attributes = ArrayVec::<Attribute<'w, V>, MOST_IN_TAG>::new();
        let (is_empty, after) = loop {
            let next = at.skip_blank();
            if let Some(after) = next.eat(b">") {
                break (false, after);
            }
            if let Some(after) = next.eat(b"/>") {
                break (true, after);
            }
            if next == at {
                return None;
            }
            if let Declarations::Repeated(_) = declarations
                && let Some(after) = self.caches.root.eat(repeated, next)
            {
                (at, repeated) = (after, repeated + 1);
                continue;
            }
            let name = next.qname()?;
            let (quote, start) = name.end.open_quote()?;
            let before = decoded.len() as u32;
            let (literal, end) = start.literal(quote, decoded)?;
            let range = if let Literal::Plain = literal {
                (0, 0)
            } else {
                (before, u32::try_from(decoded.len()).ok()?)
            };
            let resolved = Name { namespace: NamespaceId::NONE, id: None };
            let mut attribute = Attribute { name, resolved, start, end, decoded: range, ids: None };
            at = end.next()?;
            if let Some(prefix) = name.declared_prefix() {
                match declarations {
                    Declarations::Repeated(_) => return None,
                    Declarations::Recorded => self.caches.root.push(next.until(at)),
                    Declarations::Inner => {}
                }
                attribute.resolved.namespace = DECLARATION;
                self.declare(prefix, &attribute, decoded)?;
            }
            attributes.try_push(attribute).ok()?;
        };
        if let Declarations::Repeated(count) = declarations {
            if count != repeated {
                return None;
            }
            self.caches.root.restore(&mut self.state.namespaces);
        }
        if attributes.len() + repeated > self.input.options.xml.limits.attributes {
            return None;
        }
        self.resolve(&mut attributes)?;
        let written = attributes.iter().map(|attribute| (attribute.name.raw(), attribute.value(decoded)));
        if self.input.dtd.affects_tags() && !self.input.dtd.keeps(name.raw(), written) {
            return None;
        }
        self.take_tag(
            Tag { name, attributes: &mut attributes, decoded, is_empty, has_ids: false, after },
            mark,
        )
    }

    #[inline(always)]
    fn declare<V: Vector>(
        &mut self,
        prefix: &str,
        attribute: &Attribute<'_, V>,
        decoded: &str,
    ) -> Option<()> {
        let (program, uri) = (self.input.program, attribute.value(decoded));
        let namespace = match attribute.decoded {
            (_, 0) => program.dictionary().namespace(attribute.start, attribute.end),
            _ => program.tables().names.find_namespace(uri),
        };
        let is_allowed = attribute.name.is_well_formed() && Bindings::is_allowed(prefix, uri);
        let bindings = &mut self.state.namespaces.bindings;
        if !is_allowed {
            return None;
        }
        bindings.push(prefix, uri, namespace);
        bindings.is_within(&self.input.options.xml.limits, uri).then_some(())
    }

    /// A name in the schema's terms, if it is well-formed.
    #[inline(always)]
    pub(super) fn resolve_name<V: Vector>(&self, name: QName<'_, V>, is_attribute: bool) -> Option<Name> {
        let namespace = match is_attribute && !name.has_prefix() {
            true => NamespaceId::NONE,
            false => self.state.namespaces.bindings.namespace(name.prefix())?,
        };
        let id = self.input.program.dictionary().name(namespace, name.local, name.end);
        (id.is_some() || name.is_well_formed()).then_some(Name { namespace, id })
    }

    /// Resolves the attributes' names, and sees that none is repeated. Two namespaces that the schema does not know
    /// count as equal, which at worst leaves the tag to the general path.
    #[inline(always)]
    fn resolve<V: Vector>(&self, attributes: &mut [Attribute<'_, V>]) -> Option<()> {
        for index in 0..attributes.len() {
            let (earlier, [attribute, ..]) = attributes.split_at_mut(index) else { break };
            if attribute.resolved.namespace != DECLARATION {
                attribute.resolved = self.resolve_name(attribute.name, true)?;
            }
            for other in earlier.iter().filter(|other| other.resolved == attribute.resolved) {
                if attribute.name.local.eat_copy(other.name.local, other.name.end) == Some(attribute.name.end)
                {
                    return None;
                }
            }
        }
        Some(())
    }
}
