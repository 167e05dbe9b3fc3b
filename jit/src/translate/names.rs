//! Code that matches names: a prefix from the prefix cache, and a local name as constants.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8X16, I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use xsdjit_ir::ids::{NameId, NamespaceId};
use xsdjit_runtime::engine::{CachedPrefix, Frame, Registers};

use super::emit::{At, Emitter, field};

/// Up to this many names are compared in turn, with no hashing.
const CHAIN: usize = 3;
/// How many multipliers are tried for a hash.
const TRIES: usize = 24;

impl Emitter<'_> {
    /// Goes on if the name at `at` has the prefix with this [`CachedPrefix::index`], and returns the address after it.
    pub fn expect_prefix(&mut self, at: At, index: usize, otherwise: Block) -> At {
        self.expect_cached(
            at,
            index,
            [offset_of!(CachedPrefix, bytes), offset_of!(CachedPrefix, mask)],
            otherwise,
        )
    }

    /// Likewise for a start tag at `tag`, whose `<` is compared too. Also returns what is still to be compared before the
    /// local name: the `<`, where no prefix can stand between them.
    pub fn expect_tag_prefix(
        &mut self,
        tag: At,
        namespace: NamespaceId,
        otherwise: Block,
    ) -> (At, &'static [u8]) {
        let fields = [offset_of!(CachedPrefix, tag_bytes), offset_of!(CachedPrefix, tag_mask)];
        let local =
            self.expect_cached(tag, CachedPrefix::index(namespace, false), fields, otherwise).plus("<".len());
        (local, if namespace == NamespaceId::NONE { b"<" } else { b"" })
    }

    /// `bytes` and `mask` are offsets in the cache's entry.
    fn expect_cached(&mut self, at: At, index: usize, [bytes, mask]: [usize; 2], otherwise: Block) -> At {
        let prefixes = self.load(I64, field!(self.registers(), Registers<'_>, prefixes));
        let cached = At::from(prefixes).plus(index * size_of::<CachedPrefix>());
        if index == CachedPrefix::index(NamespaceId::NONE, false) {
            // No prefix stands for no namespace, so the cache only says whether a default is in force.
            let len = self.load(I64, field!(cached, CachedPrefix, len));
            self.branch(len, otherwise, &[]);
            return at;
        }
        let (found, wanted) = (self.load(I8X16, at), self.load(I8X16, cached.plus(bytes)));
        let difference = self.builder.ins().bxor(found, wanted);
        let mask = self.load(I8X16, cached.plus(mask));
        let difference = self.builder.ins().band(difference, mask);
        let differs = self.builder.ins().vany_true(difference);
        self.branch(differs, otherwise, &[]);
        let len = self.load(I64, field!(cached, CachedPrefix, len));
        self.advance(at, len)
    }

    /// Goes on if the end tag of a child with no frame is at `at`, and returns the address after it.
    /// No binding has changed since, so the cache still holds the start tag's prefix.
    pub fn expect_end_tag(&mut self, at: At, name: NameId, otherwise: Block) -> At {
        let (namespace, local) = (self.tables.names.namespace(name), self.tables.names.local(name));
        if namespace == NamespaceId::NONE {
            return self.expect(at, format!("</{local}>").as_bytes(), otherwise);
        }
        let at = self.expect(at, b"</", otherwise);
        let at = self.expect_prefix(at, CachedPrefix::index(namespace, false), otherwise);
        self.expect(at, format!("{local}>").as_bytes(), otherwise)
    }

    /// Likewise for a child with a frame. Its content may have changed the cache, so the prefix is compared with that of
    /// the start tag, which came from the cache and so fits one vector.
    pub fn expect_end_tag_of(&mut self, child: At, at: At, name: NameId, otherwise: Block) -> At {
        if self.tables.names.namespace(name) == NamespaceId::NONE {
            return self.expect_end_tag(at, name, otherwise);
        }
        let (local, at) = (self.tables.names.local(name), self.expect(at, b"</", otherwise));
        let (start, len) =
            (self.load(I64, field!(child, Frame, name)), self.load_wide(I32, field!(child, Frame, name_len)));
        let prefix_len = self.builder.ins().iadd_imm_s(len, -(local.len() as i64));
        let (found, wanted) = (self.load(I8X16, at), self.load(I8X16, start.into()));
        let equal = self.builder.ins().icmp(IntCC::Equal, found, wanted);
        let equal = self.builder.ins().vhigh_bits(I64, equal);
        let unequal = self.builder.ins().bnot(equal);
        let same = self.builder.ins().ctz(unequal);
        let differs = self.builder.ins().icmp(IntCC::UnsignedLessThan, same, prefix_len);
        self.branch(differs, otherwise, &[]);
        let at = self.advance(at, prefix_len);
        self.expect(at, format!("{local}>").as_bytes(), otherwise)
    }

    /// Finds which of `words` is at `at`, with `lead` before it. For each, `found` emits what follows a match, given its index and the
    /// block for trying the next. A word is tried before any that begins it.
    pub fn choose(
        &mut self,
        (at, lead): (At, &[u8]),
        (words, may_hash): (&[&[u8]], bool),
        otherwise: Block,
        mut found: impl FnMut(&mut Self, usize, Block),
    ) {
        let hash = (may_hash && words.len() > CHAIN).then(|| Hash::new(words));
        let mut buckets = vec![Vec::new(); hash.map_or(1, |hash| 1 << hash.bits)];
        for (index, word) in words.iter().enumerate() {
            buckets[hash.map_or(0, |hash| hash.of(word))].push(index);
        }
        let blocks: Vec<_> =
            buckets.iter().map(|bucket| if bucket.is_empty() { otherwise } else { self.block(0) }).collect();
        match hash {
            Some(hash) => {
                let bucket = hash.emit(self, at);
                self.switch(bucket, &blocks, otherwise, &[]);
            }
            None => self.jump(blocks[0], &[]),
        }
        for (mut bucket, mut block) in buckets.into_iter().zip(blocks) {
            if bucket.iter().any(|&a| bucket.iter().any(|&b| a < b && words[b].starts_with(words[a]))) {
                bucket.sort_by_key(|&index| std::cmp::Reverse(words[index].len()));
            }
            for (rank, &index) in bucket.iter().enumerate() {
                self.enter(block);
                block = if rank + 1 == bucket.len() { otherwise } else { self.block(0) };
                self.expect(At(at.0, at.1 - lead.len() as i32), &[lead, words[index]].concat(), block);
                found(self, index, block);
            }
        }
    }
}

/// A hash of a word's first bytes, as many as the shortest has. So it needs no search for the word's end.
///
/// Names that begin alike share a bucket. Hashing whole names instead was a third slower on 20 or 50 such names in
/// random order, since the mispredicted jump is then resolved later.
#[derive(Clone, Copy)]
struct Hash {
    /// Its low bits are zero, so that the bytes further on drop out of the product.
    multiplier: u64,
    bits: u32,
}

impl Hash {
    fn new(words: &[&[u8]]) -> Self {
        let unused = 64 - 8 * words.iter().map(|word| word.len()).min().unwrap_or(1).clamp(1, 8);
        let bits = (2 * words.len()).next_power_of_two().ilog2().min(8);
        let mut odd = 0x9E37_79B9_7F4A_7C15_u64;
        let mut best = (0, Self { multiplier: odd << unused, bits });
        for _ in 0..TRIES {
            let hash = Self { multiplier: (odd.swap_bytes() | 1) << unused, bits };
            let mut used = [false; 256];
            let spread =
                words.iter().filter(|word| !std::mem::replace(&mut used[hash.of(word)], true)).count();
            if spread > best.0 {
                best = (spread, hash);
            }
            odd = odd.wrapping_mul(0xD134_2543_DE82_EF95);
        }
        best.1
    }

    fn of(self, word: &[u8]) -> usize {
        let first = word.iter().take(8).rfold(0, |first, &byte| first << 8 | u64::from(byte));
        (first.wrapping_mul(self.multiplier) >> (64 - self.bits)) as usize
    }

    fn emit(self, emitter: &mut Emitter<'_>, at: At) -> Value {
        let (multiplier, first) = (emitter.constant(self.multiplier), emitter.load(I64, at));
        let product = emitter.builder.ins().imul(multiplier, first);
        let bucket = emitter.builder.ins().ushr_imm_u(product, i64::from(64 - self.bits));
        emitter.builder.ins().ireduce(I32, bucket)
    }
}
