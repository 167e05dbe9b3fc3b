//! Names as they are written, each below the names of its ancestors. Paths outlast a document, so what follows from one is
//! worked out once. Each remembers what came after it, which is mostly what comes next time.

use std::hash::BuildHasher;
use std::ops::Index;
use std::sync::Arc;

use hashbrown::{DefaultHashBuilder, HashMap, HashTable};
use xsdjit_base::namespaces::XML_NAMESPACE;
use xsdjit_xml::split_name;
use xsdjit_xpath::{Name, Symbol};

use super::{Key, NONE, key};

pub(crate) type PathId = u32;

/// The names that the rules mention, by namespace and local name.
#[derive(Clone, Default)]
pub(crate) struct Symbols {
    all: HashMap<Box<str>, HashMap<Box<str>, Symbol>>,
    count: u32,
}

impl Symbols {
    pub fn add(&mut self, uri: &str, local: &str) -> Symbol {
        *self.all.entry_ref(uri).or_default().entry_ref(local).or_insert_with(|| {
            self.count += 1;
            self.count - 1
        })
    }

    pub fn len(&self) -> usize {
        self.count as usize
    }
}

#[derive(Clone)]
pub(crate) struct Path {
    pub parent: PathId,
    pub key: Key,
    pub(super) raw: Box<str>,
    /// Where the local name starts.
    local: u32,
    pub(super) prefix: u32,
    pub(super) uri: u32,
    is_attribute: bool,
    /// The paths that last came as its first attribute, as its first child, and after it.
    pub(super) guesses: [PathId; 3],
    /// The number of the last document that had it.
    pub(super) document: u64,
}

#[derive(Clone, Default)]
pub(super) struct Strings {
    pub all: Vec<Box<str>>,
    ids: HashMap<Box<str>, u32>,
}

impl Strings {
    pub fn id(&mut self, text: &str) -> u32 {
        *self.ids.entry_ref(text).or_insert_with(|| {
            self.all.push(text.into());
            self.all.len() as u32 - 1
        })
    }
}

#[derive(Clone)]
pub(crate) struct Paths {
    pub(super) all: Vec<Path>,
    table: HashTable<PathId>,
    hasher: DefaultHashBuilder,
    symbols: Arc<Symbols>,
    /// In both, 0 is the empty string and 1 is XML's own.
    pub(super) prefixes: Strings,
    pub(super) uris: Strings,
    /// While a document is built, the namespace of each prefix.
    pub(super) bound: Vec<u32>,
    /// The number of that document.
    pub(super) document: u64,
}

impl Index<PathId> for Paths {
    type Output = Path;

    #[inline(always)]
    fn index(&self, id: PathId) -> &Path {
        &self.all[id as usize]
    }
}

impl Paths {
    /// The path of each node without a name, other than a document. No name is written like it, so it is a safe guess.
    pub const LEAF: PathId = 0;
    pub const DOCUMENT: PathId = 1;
    /// The prefix of an attribute that has none. It is never bound.
    const NO_PREFIX: &str = ":";

    pub(super) fn new(symbols: Symbols) -> Self {
        let nameless = Path {
            parent: NONE,
            key: NONE,
            raw: "<".into(),
            local: 1,
            prefix: 0,
            uri: 0,
            is_attribute: false,
            guesses: [Self::LEAF; 3],
            document: 0,
        };
        let (mut prefixes, mut uris) = (Strings::default(), Strings::default());
        for (prefix, uri) in [("", ""), ("xml", XML_NAMESPACE), (Self::NO_PREFIX, "")] {
            (_, _) = (prefixes.id(prefix), uris.id(uri));
        }
        let (table, hasher) = Default::default();
        Self {
            all: vec![nameless; 2],
            table,
            hasher,
            symbols: Arc::new(symbols),
            prefixes,
            uris,
            bound: Vec::new(),
            document: 0,
        }
    }

    /// How many paths and strings it holds.
    pub fn len(&self) -> usize {
        self.all.len() + self.prefixes.all.len() + self.uris.all.len()
    }

    pub(super) fn begin_document(&mut self) {
        self.document += 1;
        self.bound.clear();
        self.bound.resize(self.prefixes.all.len(), 0);
        self.bound[1] = 1;
    }

    pub(super) fn prefix(&mut self, prefix: &str) -> u32 {
        let id = self.prefixes.id(prefix);
        self.bound.resize(self.prefixes.all.len(), 0);
        id
    }

    /// Whether its prefix still means what it did.
    #[inline(always)]
    pub(super) fn is_current(&self, path: &Path) -> bool {
        self.bound[path.prefix as usize] == path.uri
    }

    #[inline(never)]
    pub(super) fn find(&mut self, parent: PathId, raw: &str, is_attribute: bool) -> PathId {
        let (prefix, local) = split_name(raw);
        let prefix = self.prefix(if is_attribute && prefix.is_empty() { Self::NO_PREFIX } else { prefix });
        let uri = self.bound[prefix as usize];
        let Self { all, table, hasher, symbols, uris, .. } = self;
        let hash = |parent: PathId, uri: u32, raw: &str| hasher.hash_one((parent, uri, raw));
        let is_same = |&id: &PathId| {
            let path = &all[id as usize];
            (path.parent, path.uri, path.is_attribute, &*path.raw) == (parent, uri, is_attribute, raw)
        };
        if let Some(&known) = table.find(hash(parent, uri, raw), is_same) {
            return known;
        }
        let symbol = symbols.all.get(&uris.all[uri as usize]).and_then(|locals| locals.get(local));
        let (key, local) =
            (symbol.map_or(NONE, |&symbol| key(symbol, is_attribute)), (raw.len() - local.len()) as u32);
        let id = all.len() as PathId;
        all.push(Path {
            parent,
            key,
            raw: raw.into(),
            local,
            prefix,
            uri,
            is_attribute,
            guesses: [Self::LEAF; 3],
            document: 0,
        });
        table.insert_unique(hash(parent, uri, raw), id, |&id| {
            let path = &all[id as usize];
            hash(path.parent, path.uri, &path.raw)
        });
        id
    }

    #[inline(always)]
    pub(super) fn name(&self, id: PathId) -> Name<'_> {
        let Path { raw, local, uri, .. } = &self[id];
        let (prefix, local) = raw.split_at(*local as usize);
        Name {
            uri: &self.uris.all[*uri as usize],
            prefix: prefix.get(..prefix.len().wrapping_sub(1)).unwrap_or_default(),
            local,
        }
    }
}
