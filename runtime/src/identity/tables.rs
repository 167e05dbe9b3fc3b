//! Sets of keys, and lists of references that wait for theirs. Both keep their memory when cleared.

use std::hash::{BuildHasher, Hasher};
use std::sync::LazyLock;

use hashbrown::hash_table::Entry;
use hashbrown::{DefaultHashBuilder, HashTable};

use super::join;
use crate::place::Place;
use crate::trail::PATH_END;
use xsdjit_xml::Position;

/// How a key came into a table. A table passes from scope to scope as it is, so each entry names its scope's depth.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Origin {
    /// That scope's selector found it, on this line. Scopes further out inherit it.
    Found { depth: usize, line: u64 },
    /// That scope inherited it several times, so it identifies nothing there (Part 1, 3.11.5), and scopes further
    /// out do not have it.
    Conflict { depth: usize },
}

/// A key, with a hash that is good for every table.
#[derive(Clone, Copy)]
pub(super) struct Hashed<'a> {
    pub bytes: &'a [u8],
    hash: u32,
}

impl<'a> Hashed<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a [u8]) -> Self {
        /// It has a random seed, so that a document cannot choose keys that collide.
        static HASHER: LazyLock<DefaultHashBuilder> = LazyLock::new(DefaultHashBuilder::default);
        let mut hasher = HASHER.build_hasher();
        hasher.write(bytes);
        Self { bytes, hash: hasher.finish() as u32 }
    }
}

/// A key's bytes start where those of the one before end.
struct Key {
    end: usize,
    origin: Origin,
}

/// Small, so that the table of a large scope stays in cache for longer, and grows without reading a key.
#[derive(Clone, Copy)]
#[repr(C, packed(4))]
struct Bucket {
    hash: u32,
    index: usize,
}

impl Bucket {
    /// The table takes its index from the low bits and its tag from the high.
    fn spread(hash: u32) -> u64 {
        u64::from(hash) << 32 | u64::from(hash)
    }
}

#[derive(Default)]
pub(crate) struct Keys {
    bytes: Vec<u8>,
    keys: Vec<Key>,
    table: HashTable<Bucket>,
}

#[inline(always)]
fn bytes_of<'a>(bytes: &'a [u8], keys: &[Key], index: usize) -> &'a [u8] {
    &bytes[index.checked_sub(1).map_or(0, |before| keys[before].end)..keys[index].end]
}

/// Most keys are too short to be worth a call of `memcmp`.
#[inline(always)]
fn is_same(one: &[u8], other: &[u8]) -> bool {
    fn ends<const N: usize>(bytes: &[u8]) -> (Option<&[u8; N]>, Option<&[u8; N]>) {
        (bytes.first_chunk(), bytes.last_chunk())
    }
    one.len() == other.len()
        && match one.len() {
            8..16 => ends::<8>(one) == ends(other),
            16..=32 => ends::<16>(one) == ends(other),
            _ => one == other,
        }
}

impl Keys {
    #[inline]
    pub fn clear(&mut self) {
        if self.table.is_empty() {
            return;
        }
        // Clearing takes time in the capacity, which one large scope must not set for many small ones.
        if self.table.capacity() > (1 << 14).max(16 * self.table.len()) {
            self.table = HashTable::new();
        }
        self.table.clear();
        self.keys.clear();
        self.bytes.clear();
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.table.len()
    }

    #[inline(always)]
    pub(super) fn find(&self, Hashed { bytes: key, hash }: Hashed<'_>) -> Option<Origin> {
        let Self { bytes, keys, table } = self;
        let is_it = |known: &Bucket| known.hash == hash && is_same(bytes_of(bytes, keys, known.index), key);
        table.find(Bucket::spread(hash), is_it).map(|known| keys[known.index].origin)
    }

    /// Adds a key. If it is there already, returns its origin for the caller to settle.
    #[inline(always)]
    pub(super) fn add(
        &mut self,
        Hashed { bytes: key, hash }: Hashed<'_>,
        origin: Origin,
    ) -> Option<&mut Origin> {
        let Self { bytes, keys, table } = self;
        let is_it = |known: &Bucket| known.hash == hash && is_same(bytes_of(bytes, keys, known.index), key);
        match table.entry(Bucket::spread(hash), is_it, |known| Bucket::spread(known.hash)) {
            Entry::Occupied(known) => Some(&mut keys[known.get().index].origin),
            Entry::Vacant(place) => {
                place.insert(Bucket { hash, index: keys.len() });
                bytes.extend_from_slice(key);
                keys.push(Key { end: bytes.len(), origin });
                None
            }
        }
    }

    /// Takes out the keys that were added last.
    pub fn truncate(&mut self, len: usize) {
        for index in len..self.keys.len() {
            let hash = Hashed::new(bytes_of(&self.bytes, &self.keys, index)).hash;
            if let Ok(entry) = self.table.find_entry(Bucket::spread(hash), |known| known.index == index) {
                entry.remove();
            }
        }
        self.keys.truncate(len);
        self.bytes.truncate(self.keys.last().map_or(0, |last| last.end));
    }

    /// Takes the keys of a scope further in into those of the scope at `depth`. Only the smaller table is
    /// copied, so deep nesting stays cheap.
    pub fn inherit(&mut self, depth: usize, inner: &mut Self) {
        if inner.table.len() > self.table.len() {
            std::mem::swap(self, inner);
        }
        let is_own = |origin| matches!(origin, Origin::Found { depth: own, .. } if own == depth);
        let counts =
            |origin| !matches!(origin, Origin::Conflict { depth: further_in } if further_in != depth);
        for (index, key) in inner.keys.iter().enumerate().filter(|(_, key)| counts(key.origin)) {
            match self.add(Hashed::new(bytes_of(&inner.bytes, &inner.keys, index)), key.origin) {
                Some(known) if is_own(key.origin) || !counts(*known) => *known = key.origin,
                Some(known) if !is_own(*known) => *known = Origin::Conflict { depth },
                _ => {}
            }
        }
    }
}

/// A reference whose key had not come when it was read. A stream cannot be read again, so it keeps its place.
pub(super) struct Reference<'a> {
    pub key: Hashed<'a>,
    /// The value as the document spells it. It is empty for an IDREF, whose key is its text.
    pub text: &'a str,
    pub trail: &'a str,
    pub position: Position,
}

#[derive(Default)]
pub(super) struct References {
    keys: Vec<u8>,
    /// Each reference's text, then its trail. The trail is left out if it is that of the one before.
    strings: String,
    items: Vec<Stored>,
}

#[derive(Clone, Copy)]
struct Stored {
    /// Where its key, text and trail end.
    ends: [usize; 3],
    hash: u32,
    position: Position,
}

impl References {
    #[inline]
    pub fn clear(&mut self) {
        self.keys.clear();
        self.strings.clear();
        self.items.clear();
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn truncate(&mut self, len: usize) {
        self.items.truncate(len);
        let [keys, _, strings] = self.items.last().map_or([0; 3], |last| last.ends);
        self.keys.truncate(keys);
        self.strings.truncate(strings);
    }

    #[inline(always)]
    pub fn push(&mut self, key: Hashed<'_>, texts: &[&str], place: &Place<'_>) {
        self.keys.extend_from_slice(key.bytes);
        join(texts, &mut self.strings);
        let text_end = self.strings.len();
        place.write_trail(0, PATH_END, &mut self.strings);
        let ends = [self.keys.len(), text_end, self.strings.len()];
        self.items.push(Stored { ends, hash: key.hash, position: place.position() });
    }

    /// Adds an IDREF that is in the same list as the last one.
    #[inline(always)]
    pub fn push_beside_last(&mut self, key: Hashed<'_>) {
        self.keys.extend_from_slice(key.bytes);
        let ends = [self.keys.len(), self.strings.len(), self.strings.len()];
        let position = self.items.last().map_or(Position::START, |last| last.position);
        self.items.push(Stored { ends, hash: key.hash, position });
    }

    /// Those for which `is_found` is false.
    #[inline(always)]
    pub fn missing(&self, is_found: impl Fn(Hashed<'_>) -> bool) -> impl Iterator<Item = Reference<'_>> {
        let (mut before, mut trail) = ([0; 3], 0..0);
        self.items.iter().filter_map(move |&Stored { ends, hash, position }| {
            let ([key, _, text], [key_end, text_end, trail_end]) =
                (std::mem::replace(&mut before, ends), ends);
            if text_end < trail_end {
                trail = text_end..trail_end;
            }
            let key = Hashed { bytes: &self.keys[key..key_end], hash };
            (!is_found(key)).then(|| {
                let (text, trail) = (&self.strings[text..text_end], &self.strings[trail.clone()]);
                Reference { key, text, trail, position }
            })
        })
    }
}
