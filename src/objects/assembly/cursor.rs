//! Walks the attributes and children of one element, as its content model directs.

use std::fmt;

use xsdjit_ir::ids::{NameId, NamespaceId, WildcardId};
use xsdjit_ir::tables::Tables;

use super::tape::{Kind, NONE, Node, Tape};
use super::{Fault, Read, Result, TEXT, WILD};
use crate::objects::{AnyContent, AnyElement, QName};

/// Finished objects of one type, each until its parent takes it.
#[derive(Debug)]
pub struct Stack<T>(Vec<Option<T>>);

impl<T> Default for Stack<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Stack<T> {
    /// A parent's children are on top, so taking the topmost frees the places of those taken before.
    #[inline]
    fn take(&mut self, place: usize) -> Option<T> {
        if place + 1 < self.0.len() {
            return self.0[place].take();
        }
        let object = self.0.pop()?;
        self.0.truncate(self.0.iter().rposition(Option::is_some).map_or(0, |last| last + 1));
        object
    }
}

/// The element whose attributes and value are read.
#[derive(Clone, Copy, Debug)]
pub struct Owner(usize);

/// A place on the tape. The children of the element that is being built run to the tape's end.
pub struct Cursor<'a, S> {
    pub(super) walk: Walk<'a>,
    stacks: &'a mut S,
}

/// The part of a cursor that is the same for all schemas, and so is compiled once.
pub(super) struct Walk<'a> {
    pub tape: &'a Tape,
    pub tables: &'a Tables,
    pub at: usize,
    /// The innermost element that has a struct for its attributes.
    pub owner: usize,
}

impl<S> fmt::Debug for Cursor<'_, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cursor").field("at", &self.walk.at).finish_non_exhaustive()
    }
}

impl<'a, S> Cursor<'a, S> {
    #[inline]
    pub(super) fn new(
        tape: &'a Tape,
        tables: &'a Tables,
        stacks: &'a mut S,
        owner: usize,
        at: usize,
    ) -> Self {
        // The root has no owner, and may be of a simple type.
        let owner = if at == owner { usize::MAX } else { owner };
        Self { walk: Walk { tape, tables, at, owner }, stacks }
    }

    /// Makes the struct of the element whose children these are, and puts it on its stack.
    #[inline]
    pub fn build<T>(
        &mut self,
        stack: fn(&mut S) -> &mut Stack<T>,
        make: fn(&mut Self, Owner) -> Result<T>,
    ) -> Result<usize> {
        let object = make(self, Owner(self.walk.owner))?;
        if self.walk.node().is_some() {
            return Err(self.unexpected());
        }
        let Stack(stack) = stack(self.stacks);
        stack.push(Some(object));
        Ok(stack.len() - 1)
    }

    /// A child that was built when it ended.
    #[inline]
    pub fn take<T>(&mut self, stack: fn(&mut S) -> &mut Stack<T>) -> Result<T> {
        let node = self.walk.step()?;
        stack(self.stacks).take(node.start).ok_or_else(|| self.unexpected())
    }

    /// Moves past a child that has attributes or a value, but no children.
    #[inline]
    pub fn enter(&mut self) -> Result<Owner> {
        self.walk.owner = self.walk.at;
        self.walk.step().map(|_| Owner(self.walk.owner))
    }

    /// The next child's name.
    #[inline]
    pub fn name(&self) -> u32 {
        self.walk.node().map_or(NONE, |node| node.name)
    }

    /// The next child's type, unless it is nil.
    #[inline]
    pub fn type_id(&self) -> u32 {
        self.walk.node().filter(|node| node.kind == Kind::Element).map_or(NONE, |node| node.type_id)
    }

    /// Which of a union's members the next value is of.
    pub fn member(&self, datatypes: &[u32]) -> u32 {
        self.walk.member(datatypes)
    }

    /// Whether the next child has one of these names, or one that a wildcard among them allows.
    #[inline]
    pub fn is_at(&self, names: &[u32]) -> bool {
        self.walk.is_at(names)
    }

    /// The text of the next value.
    #[inline]
    pub fn word(&mut self) -> Result<&'a str> {
        self.walk.value().map(|(text, _)| text)
    }

    /// The fault that nothing has a place for the next child.
    pub fn unexpected(&self) -> Fault {
        self.walk.unexpected()
    }

    /// What must come next.
    #[inline]
    pub fn one<T: Read<S>>(&mut self) -> Result<T> {
        T::read(self)
    }

    /// What may come next, and starts with one of these names.
    #[inline]
    pub fn optional<T: Read<S>>(&mut self, names: &[u32]) -> Result<Option<T>> {
        if self.is_at(names) { T::read(self).map(Some) } else { Ok(None) }
    }

    /// As many as come, up to `max`.
    pub fn many<T: Read<S>>(&mut self, names: &[u32], max: u64) -> Result<Vec<T>> {
        let mut all = Vec::with_capacity(self.walk.run(names, max));
        while (all.len() as u64) < max && self.is_at(names) {
            all.push(T::read(self)?);
        }
        Ok(all)
    }

    /// All the remaining text and children.
    pub fn rest<T: Read<S>>(&mut self) -> Result<Vec<T>> {
        self.until(self.walk.tape.nodes.len())
    }

    /// The text of mixed content that allows no children.
    pub fn text(&mut self) -> Result<String> {
        if self.name() == TEXT { self.one() } else { Ok(String::new()) }
    }

    /// A member of an `all` group, wherever it is.
    pub fn anywhere<T: Read<S>>(&mut self, owner: Owner, names: &[u32]) -> Result<Option<T>> {
        let found = self.walk.find_children(owner.0, names).next();
        found.map(|index| self.read_at(index)).transpose()
    }

    /// A member of an `all` group that may repeat.
    pub fn everywhere<T: Read<S>>(&mut self, owner: Owner, names: &[u32]) -> Result<Vec<T>> {
        self.walk.find_children(owner.0, names).map(|index| self.read_at(index)).collect()
    }

    /// The children that open content allows, which the tape has before the others.
    pub fn open_content(&mut self) -> Result<Vec<AnyElement>> {
        self.until(self.walk.tape.open_end)
    }

    /// A required member of an `all` group.
    pub fn somewhere<T: Read<S>>(&mut self, owner: Owner, names: &[u32]) -> Result<T> {
        self.anywhere(owner, names)?.ok_or_else(|| self.unexpected())
    }

    /// An attribute that may be absent.
    #[inline]
    pub fn optional_attribute<T: Read<S>>(&mut self, owner: Owner, name: u32) -> Result<Option<T>> {
        let found = self.walk.find_attribute(owner.0, name);
        found.map(|index| self.read_at(index)).transpose()
    }

    /// An attribute that is required, or has a default.
    #[inline]
    pub fn attribute<T: Read<S>>(&mut self, owner: Owner, name: u32) -> Result<T> {
        self.optional_attribute(owner, name)?.ok_or_else(|| self.unexpected())
    }

    /// The attributes that a wildcard matched.
    pub fn other_attributes(&self, owner: Owner, declared: &[u32]) -> Vec<(QName, String)> {
        self.walk.other_attributes(owner.0, declared, &["type", "nil"])
    }

    /// Simple content.
    #[inline]
    pub fn value<T: Read<S>>(&mut self, owner: Owner) -> Result<T> {
        self.read_at(owner.0)
    }

    /// The items of the next value, which is a list.
    pub(super) fn items<T: Read<S>>(&mut self) -> Result<Vec<T>> {
        let list = self.walk.at;
        self.walk.value()?;
        let end = std::mem::replace(&mut self.walk.at, self.walk.tape.content(list));
        self.until(end)
    }

    fn until<T: Read<S>>(&mut self, end: usize) -> Result<Vec<T>> {
        let mut all = Vec::with_capacity(self.walk.tape.siblings(self.walk.at, end).count());
        while self.walk.at < end {
            all.push(T::read(self)?);
        }
        Ok(all)
    }

    #[inline]
    fn read_at<T: Read<S>>(&mut self, index: usize) -> Result<T> {
        let at = std::mem::replace(&mut self.walk.at, index);
        let value = T::read(self);
        self.walk.at = at;
        value
    }
}

impl Tape {
    /// The nodes from `start` to `end`, without those of their own.
    #[inline]
    pub(super) fn siblings(&self, start: usize, end: usize) -> impl Iterator<Item = (usize, &Node)> {
        let at = move |index| self.nodes.get(index).filter(|_| index < end).map(|node| (index, node));
        std::iter::successors(at(start), move |(_, node)| at(node.next))
    }

    #[inline]
    pub(super) fn attributes(&self, owner: usize) -> impl Iterator<Item = (usize, &Node)> {
        let own =
            self.siblings(owner + 1, self.nodes[owner].next).skip_while(|(_, it)| it.kind == Kind::Name);
        own.take_while(|(_, node)| matches!(node.kind, Kind::Attribute | Kind::DefaultAttribute))
    }
}

impl<'a> Walk<'a> {
    #[inline]
    pub fn node(&self) -> Option<&'a Node> {
        self.tape.nodes.get(self.at)
    }

    #[inline]
    pub fn step(&mut self) -> Result<&'a Node> {
        let node = self.node().ok_or_else(|| self.unexpected())?;
        self.at = node.next;
        Ok(node)
    }

    #[cold]
    pub fn unexpected(&self) -> Fault {
        let message = if self.at == 0 {
            "the root has no declaration, so the objects have no place for it"
        } else {
            "the objects have no place for this content"
        };
        Fault::new(self.at.min(self.tape.nodes.len().saturating_sub(1)), "object-content", message.to_owned())
    }

    #[inline]
    fn is_at(&self, names: &[u32]) -> bool {
        let Some(node) = self.node() else { return false };
        names.iter().any(|&name| if name & WILD == 0 { name == node.name } else { self.is_allowed(name) })
    }

    fn is_allowed(&self, wildcard: u32) -> bool {
        let names = &self.tables.names;
        let namespace = match self.tape.nodes[self.at].name {
            TEXT => return false,
            NONE => names.find_namespace(self.name_at(self.at).namespace()),
            name => names.namespace(NameId(name)),
        };
        self.tables.wildcards[WildcardId(wildcard & !WILD)].allows_namespace(namespace)
    }

    /// How many children in a row have the one name, to size their vector.
    fn run(&self, names: &[u32], max: u64) -> usize {
        let run = self.tape.siblings(self.at, usize::MAX).take_while(|(_, node)| names == [node.name]);
        run.take(max.try_into().unwrap_or(usize::MAX)).count()
    }

    /// Leaves the walk at the end, since all members are found this way.
    fn find_children<'n>(
        &mut self,
        owner: usize,
        names: &'n [u32],
    ) -> impl Iterator<Item = usize> + use<'a, 'n> {
        self.at = self.tape.nodes.len();
        let children = self.tape.siblings(self.tape.content(owner), usize::MAX);
        children.filter(|(_, node)| names.contains(&node.name)).map(|(index, _)| index)
    }

    #[inline]
    fn find_attribute(&self, owner: usize, name: u32) -> Option<usize> {
        let (nodes, mut at) = (&self.tape.nodes, owner + 1);
        // An element that has no children can be followed by its parent's next child, but never by an attribute.
        loop {
            let node = nodes.get(at)?;
            match node.kind {
                Kind::Attribute | Kind::DefaultAttribute if node.name == name => return Some(at),
                Kind::Attribute | Kind::DefaultAttribute | Kind::Name => at = node.next,
                Kind::Element | Kind::Nil | Kind::Item | Kind::Text => return None,
            }
        }
    }

    pub fn name_at(&self, index: usize) -> QName {
        match self.tape.nodes[index].name {
            NONE => QName::of(self.tape.foreign_name(index)),
            name => QName::of(&self.tables.names.expanded(NameId(name)).to_string()),
        }
    }

    /// Whether it is a hint at a schema's location, or one of the `xsi:` attributes in `others`.
    pub fn is_instance_attribute(&self, name: u32, others: &[&str]) -> bool {
        let (names, id) = (&self.tables.names, NameId(name));
        name != NONE
            && names.namespace(id) == NamespaceId::XSI
            && others
                .iter()
                .chain(&["schemaLocation", "noNamespaceSchemaLocation"])
                .any(|&it| it == names.local(id))
    }

    pub fn other_attributes(&self, owner: usize, declared: &[u32], xsi: &[&str]) -> Vec<(QName, String)> {
        let is_other = |name| !declared.contains(&name) && !self.is_instance_attribute(name, xsi);
        let others = self.tape.attributes(owner).filter(|(_, node)| is_other(node.name));
        others.map(|(index, _)| self.attribute_at(index)).collect()
    }

    fn attribute_at(&self, index: usize) -> (QName, String) {
        let node = &self.tape.nodes[index];
        (self.name_at(index), self.tape.text[node.start..node.end].to_owned())
    }

    /// The next child, as it is written.
    pub fn any_element(&mut self) -> Result<AnyElement> {
        let (tape, mut at) = (self.tape, self.at);
        self.step()?;
        let mut open: Vec<(AnyElement, usize)> = Vec::new();
        loop {
            let node = &tape.nodes[at];
            let text =
                (node.start < node.end).then(|| AnyContent::Text(tape.text[node.start..node.end].into()));
            if let Some((parent, _)) =
                open.last_mut().filter(|_| matches!(node.kind, Kind::Text | Kind::Item))
            {
                // A list's own text has its items already.
                parent.content.extend(text.filter(|_| node.kind == Kind::Text));
                at = node.next;
            } else {
                let attributes = tape.attributes(at).map(|(index, _)| self.attribute_at(index)).collect();
                let content = text.into_iter().collect();
                open.push((AnyElement { name: self.name_at(at), attributes, content }, node.next));
                at = tape.content(at);
            }
            while let Some((element, _)) = open.pop_if(|(_, end)| *end == at) {
                let Some((parent, _)) = open.last_mut() else { return Ok(element) };
                parent.content.push(AnyContent::Element(element));
            }
        }
    }
}
