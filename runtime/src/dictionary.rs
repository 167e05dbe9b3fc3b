//! Every name and namespace of a schema, found from the window's bytes with the engines' own hash.
//!
//! `unsafe` here compares a name by whole vectors.
#![allow(unsafe_code)]

use xsdjit_ir::ids::{NameId, NamespaceId};
use xsdjit_ir::names::Names;

use crate::cursor::{Cursor, hash_of};
use xsdjit_xml::simd::{Vector, WIDTH};

pub(crate) struct Dictionary {
    /// The words, then [`WIDTH`] NULs.
    text: Vec<u8>,
    /// Linear probing; a power of two, and at least half free.
    buckets: Vec<Word>,
}

#[derive(Clone, Copy)]
struct Word {
    start: u32,
    /// Zero in a free bucket.
    len: u32,
    /// That of a name, or [`NamespaceId::FOREIGN`] for a namespace's own URI.
    namespace: NamespaceId,
    id: u32,
}

impl Dictionary {
    pub fn new(names: &Names) -> Self {
        let uris = (1..names.namespace_count() as u32)
            .map(|id| (names.uri(NamespaceId(id)), NamespaceId::FOREIGN, id));
        let locals = (0..names.name_count() as u32)
            .map(|id| (names.local(NameId(id)), names.namespace(NameId(id)), id));
        let size = (3 * (names.namespace_count() + names.name_count())).next_power_of_two();
        let free = Word { start: 0, len: 0, namespace: NamespaceId::FOREIGN, id: 0 };
        let mut dictionary = Self { text: Vec::new(), buckets: vec![free; size] };
        for (word, namespace, id) in uris.chain(locals) {
            assert!(!word.contains('\0'), "XML has no NUL");
            let mut bucket = dictionary.first(hash_of(word.as_bytes()), namespace);
            while dictionary.buckets[bucket].len != 0 {
                bucket = (bucket + 1) & (size - 1);
            }
            dictionary.buckets[bucket] =
                Word { start: dictionary.text.len() as u32, len: word.len() as u32, namespace, id };
            dictionary.text.extend_from_slice(word.as_bytes());
        }
        dictionary.text.extend([0; WIDTH]);
        dictionary
    }

    #[inline(always)]
    fn first(&self, hash: u64, namespace: NamespaceId) -> usize {
        ((hash >> 40) as usize ^ namespace.0 as usize) & (self.buckets.len() - 1)
    }

    #[inline(always)]
    fn find<V: Vector>(
        &self,
        namespace: NamespaceId,
        start: Cursor<'_, V>,
        end: Cursor<'_, V>,
    ) -> Option<u32> {
        let mut bucket = self.first(start.hash(end), namespace);
        loop {
            let word = self.buckets.get(bucket).filter(|word| word.len != 0)?;
            if (word.len as usize, word.namespace) == (start.distance(end), namespace)
                // SAFETY: that is a word of the padded text.
                && unsafe { start.eat_bytes(self.text.as_ptr().add(word.start as usize), word.len as usize) }.is_some()
            {
                return Some(word.id);
            }
            bucket = (bucket + 1) & (self.buckets.len() - 1);
        }
    }

    #[inline(always)]
    pub fn name<V: Vector>(
        &self,
        namespace: NamespaceId,
        local: Cursor<'_, V>,
        end: Cursor<'_, V>,
    ) -> Option<NameId> {
        if namespace == NamespaceId::FOREIGN { None } else { self.find(namespace, local, end).map(NameId) }
    }

    #[inline(always)]
    pub fn namespace<V: Vector>(&self, uri: Cursor<'_, V>, end: Cursor<'_, V>) -> NamespaceId {
        if uri == end {
            return NamespaceId::NONE;
        }
        self.find(NamespaceId::FOREIGN, uri, end).map_or(NamespaceId::FOREIGN, NamespaceId)
    }
}
