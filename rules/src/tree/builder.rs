//! Adds the nodes of one document, in order. Its text is known to be well-formed.

use memchr::memmem;
use xsdjit_xpath::NodeKind;

use super::{Declaration, NONE, PathId, Paths, Span, Stored, Tree};

/// The indices of a path's guesses.
const FIRST_ATTRIBUTE: usize = 0;
const FIRST_CHILD: usize = 1;
const NEXT: usize = 2;

pub(super) struct Builder<'t> {
    pub tree: &'t mut Tree,
    /// Where the document's text starts in the tree's.
    pub base: usize,
    /// The innermost open node, and its path.
    open: u32,
    open_path: PathId,
    /// The guess for the next element, as a path and an index; and that for the next attribute.
    element: (PathId, usize),
    attribute: (PathId, usize),
    /// For each declaration of the open elements, its owner, its prefix and what that meant before.
    undo: Vec<Declaration>,
}

impl<'t> Builder<'t> {
    pub fn new(tree: &'t mut Tree, source: &str) -> Self {
        let (base, document) = (tree.text.len(), tree.nodes.len() as u32);
        tree.text.push_str(source);
        tree.documents.push((document, Span::of(base..tree.text.len())));
        tree.paths.begin_document();
        tree.seen.clear();
        tree.seen.push((Paths::DOCUMENT, document));
        tree.named.clear();
        tree.named.push((document, Paths::DOCUMENT));
        let guess = (Paths::DOCUMENT, FIRST_CHILD);
        let mut builder = Self {
            tree,
            base,
            open: NONE,
            open_path: Paths::DOCUMENT,
            element: guess,
            attribute: guess,
            undo: Vec::new(),
        };
        builder.push(NodeKind::Document, (Paths::DOCUMENT, NONE), Span::default(), 0);
        builder.open = document;
        builder
    }

    /// Returns the document's node.
    pub fn finish(self) -> u32 {
        let end = self.tree.nodes.len() as u32;
        self.tree.nodes[self.open as usize].end = end;
        self.open
    }

    #[inline(always)]
    pub fn is_in_root(&self) -> bool {
        self.open_path != Paths::DOCUMENT
    }

    #[inline(always)]
    fn push(&mut self, kind: NodeKind, (path, key): (PathId, u32), value: Span, offset: usize) {
        // The value of a comment or an instruction is a string, and not untyped.
        let has_value = matches!(kind, NodeKind::Attribute | NodeKind::Text);
        let (next, offset) = (self.tree.nodes.len() as u32 + 1, offset as u32);
        self.tree.nodes.push(Stored {
            key,
            next_alike: NONE,
            path,
            parent: self.open,
            children: next,
            end: next,
            value,
            offset,
            kind,
            has_value,
            is_id: false,
        });
    }

    /// Adds a node with a name, and returns its number.
    #[inline(always)]
    fn push_named(&mut self, kind: NodeKind, id: PathId, value: Span, offset: usize) -> u32 {
        let Tree { nodes, paths, seen, by_key, named, .. } = &mut *self.tree;
        let (node, path) = (nodes.len() as u32, &mut paths.all[id as usize]);
        if path.document != paths.document {
            path.document = paths.document;
            seen.push((id, node));
        }
        let key = path.key;
        if let Some(listed) = by_key.get_mut(key as usize) {
            listed.push(node);
        }
        named.push((node, id));
        self.push(kind, (id, key), value, offset);
        node
    }

    /// The guessed path and the length of its name, if `rest` starts with that name and then with a byte that `ends` it.
    #[inline(always)]
    fn guessed(
        &self,
        (from, index): (PathId, usize),
        rest: &[u8],
        ends: impl FnOnce(Option<&u8>) -> bool,
    ) -> Option<(PathId, usize)> {
        let paths = &self.tree.paths;
        let id = paths[from].guesses[index];
        let (path, length) = (&paths[id], paths[id].raw.len());
        (ends(rest.get(length)) && rest.starts_with(path.raw.as_bytes()) && paths.is_current(path))
            .then_some((id, length))
    }

    #[inline(always)]
    fn path(&mut self, (from, index): (PathId, usize), raw: &str, is_attribute: bool) -> PathId {
        self.guessed((from, index), raw.as_bytes(), |after| after.is_none()).map(|(id, _)| id).unwrap_or_else(
            || {
                let id = self.tree.paths.find(self.open_path, raw, is_attribute);
                self.tree.paths.all[from as usize].guesses[index] = id;
                id
            },
        )
    }

    /// Opens an element if the tag at `start` has the guessed name, and at most the guessed attribute with a value that reads
    /// as it is written. Returns where the tag ends.
    #[inline(always)]
    pub fn start_guessed(&mut self, source: &[u8], start: usize) -> Option<usize> {
        let (path, length) =
            self.guessed(self.element, &source[start + 1..], |after| matches!(after, Some(b'>' | b' ')))?;
        let after = start + 1 + length;
        if source[after] == b'>' {
            self.open(path, start);
            return Some(after + 1);
        }
        let (attribute, length) =
            self.guessed((path, FIRST_ATTRIBUTE), &source[after + 1..], |after| after == Some(&b'='))?;
        let first = after + length + r#" =""#.len();
        let end = first + source[first..].iter().position(|&byte| matches!(byte, b'"' | b'&' | ..b' '))?;
        if source[first - 1] != b'"' || source.get(end..end + 2)? != b"\">" {
            return None;
        }
        self.open(path, start);
        self.add_attribute(attribute, self.span(first, end), after + 1);
        Some(end + 2)
    }

    /// Its declarations must come before, and its attributes after.
    #[inline(always)]
    pub fn start(&mut self, raw: &str, offset: usize) {
        let path = self.path(self.element, raw, false);
        self.open(path, offset);
        self.attribute = (path, FIRST_ATTRIBUTE);
    }

    #[inline(always)]
    fn open(&mut self, path: PathId, offset: usize) {
        self.open = self.push_named(NodeKind::Element, path, Span::default(), offset);
        (self.open_path, self.element) = (path, (path, FIRST_CHILD));
    }

    /// The prefix that an attribute declares, if it is a declaration.
    #[inline(always)]
    pub fn declared_prefix(raw: &str) -> Option<&str> {
        raw.strip_prefix("xmlns")
            .and_then(|rest| if rest.is_empty() { Some(rest) } else { rest.strip_prefix(':') })
    }

    pub fn declare(&mut self, prefix: &str, uri: Span) {
        let Tree { paths, text, declarations, nodes, .. } = &mut *self.tree;
        let (owner, prefix, uri) =
            (nodes.len() as u32, paths.prefix(prefix), paths.uris.id(&text[uri.range()]));
        declarations.push(Declaration { owner, prefix, uri });
        self.undo.push(Declaration {
            owner,
            prefix,
            uri: std::mem::replace(&mut paths.bound[prefix as usize], uri),
        });
    }

    #[inline(always)]
    pub fn attribute(&mut self, raw: &str, value: Span, offset: usize) {
        let path = self.path(self.attribute, raw, true);
        self.add_attribute(path, value, offset);
    }

    #[inline(always)]
    fn add_attribute(&mut self, path: PathId, value: Span, offset: usize) {
        self.tree.nodes[self.open as usize].children =
            self.push_named(NodeKind::Attribute, path, value, offset) + 1;
        self.attribute = (path, NEXT);
    }

    /// Closes an element, and returns the length of its name.
    #[inline(always)]
    pub fn end(&mut self) -> usize {
        let Tree { nodes, paths, .. } = &mut *self.tree;
        let (end, &Stored { children, parent, .. }) = (nodes.len() as u32, &nodes[self.open as usize]);
        let value = match nodes[children as usize..] {
            [] => Some(Span::default()),
            [Stored { kind: NodeKind::Text, value, .. }] => Some(value),
            _ => None,
        };
        let element = &mut nodes[self.open as usize];
        (element.end, element.value, element.has_value) = (end, value.unwrap_or_default(), value.is_some());
        while let Some(Declaration { prefix, uri, .. }) = self.undo.pop_if(|last| last.owner == self.open) {
            paths.bound[prefix as usize] = uri;
        }
        let path = &paths[self.open_path];
        (self.element, self.open, self.open_path) = ((self.open_path, NEXT), parent, path.parent);
        path.raw.len()
    }

    /// A range of the document's text.
    #[inline(always)]
    pub fn span(&self, start: usize, end: usize) -> Span {
        Span::of(self.base + start..self.base + end)
    }

    /// Keeps a text that the document does not have in that form.
    pub fn keep(&mut self, write: impl FnOnce(&mut String)) -> Span {
        let start = self.tree.text.len();
        write(&mut self.tree.text);
        Span::of(start..self.tree.text.len())
    }

    /// Adds all the text between two tags.
    #[inline(always)]
    pub fn text(&mut self, value: Span, offset: usize) {
        self.push(NodeKind::Text, (Paths::LEAF, NONE), value, offset);
    }

    /// Adds a piece of text that has just been [kept](Self::keep). The pieces before it must have been too.
    pub fn more_text(&mut self, piece: Span, offset: usize) {
        match self
            .tree
            .nodes
            .last_mut()
            .filter(|last| last.kind == NodeKind::Text && last.parent == self.open)
        {
            Some(last) => last.value.end = piece.end,
            None if piece.range().is_empty() => {}
            None => self.text(piece, offset),
        }
    }

    /// Adds the comment or processing instruction at `start`, and returns where it ends. The target of an instruction is
    /// found again from its offset.
    pub fn aside(&mut self, source: &str, start: usize) -> usize {
        let (kind, opening, closing) = if source[start..].starts_with("<!") {
            (NodeKind::Comment, "<!--", "-->")
        } else {
            (NodeKind::ProcessingInstruction, "<?", "?>")
        };
        let from = start + opening.len();
        let end = memmem::find(&source.as_bytes()[from..], closing.as_bytes())
            .map_or(source.len(), |length| from + length);
        let is_space = |c: char| c.is_ascii_whitespace();
        let (target, content) = match kind {
            NodeKind::Comment => ("", &source[from..end]),
            _ => source[from..end].split_once(is_space).map_or((&source[from..end], ""), |(target, rest)| {
                (target, rest.trim_start_matches(is_space))
            }),
        };
        let value = match memchr::memchr(b'\r', content.as_bytes()) {
            Some(_) => self.keep(|text| push_lines(text, content)),
            None => self.span(end - content.len(), end),
        };
        if target != "xml" {
            self.push(kind, (Paths::LEAF, NONE), value, start);
        }
        end + closing.len()
    }
}

/// Appends `text` with its line ends normalized.
pub(super) fn push_lines(out: &mut String, text: &str) {
    for (index, line) in text.split('\r').enumerate() {
        out.extend((index > 0 && !line.starts_with('\n')).then_some('\n'));
        out.push_str(line);
    }
}
