//! A set of spellings, hashed so that a look-up mostly compares with one.

use std::sync::Arc;

use super::LANES;

/// A word that finds no free bucket this near its own is left out, which bounds building and look-ups.
const MAX_PROBES: usize = 16;
/// Multipliers are tried until no words collide, or about this many words have been hashed.
const SEARCH_BUDGET: usize = 512;

/// The spellings of an enumeration or a fixed value. Each reads the same in content and in attributes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Words {
    /// Whether white space may surround a word.
    pub trims: bool,
    shift: u8,
    /// The furthest that a word is from its own bucket.
    reach: u8,
    multiplier: u64,
    /// The words in ascending order, and then [`LANES`] NULs.
    bytes: Arc<[u8]>,
    /// Linear probing, which needs no wrapping because there are [`MAX_PROBES`] spare buckets.
    buckets: Arc<[Bucket]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Bucket {
    start: u32,
    length: u32,
}

const FREE: Bucket = Bucket { start: 0, length: u32::MAX };

impl Words {
    /// `None` if no spelling can stand in a document as it is.
    pub(super) fn new<'a>(spellings: impl Iterator<Item = &'a str>, trims: bool) -> Option<Self> {
        let is_literal = |word: &&str| !word.contains(['<', '&', '\t', '\n', '\r']) && !word.contains("]]>");
        let mut words: Vec<&str> = spellings.filter(is_literal).collect();
        words.sort_unstable();
        words.dedup();
        let mut bytes = words.concat().into_bytes();
        bytes.extend([0; LANES]);
        if words.is_empty() || bytes.len() > i32::MAX as usize {
            return None;
        }

        let mut start = 0;
        let digested = words.iter().map(|word| {
            let read =
                |offset| bytes[start + offset..].first_chunk().map_or(0, |&eight| u64::from_le_bytes(eight));
            let entry =
                (Bucket { start: start as u32, length: word.len() as u32 }, Self::digest(word.len(), read));
            start += word.len();
            entry
        });
        let entries: Vec<_> = digested.collect();
        let bits = (4 * words.len()).next_power_of_two().ilog2();
        let mut multiplier = 0x9E37_79B9_7F4A_7C15_u64;
        let mut best = (multiplier, place(&entries, multiplier, bits));
        for _ in 0..SEARCH_BUDGET / words.len() {
            if best.1.0 == 0 {
                break;
            }
            multiplier = multiplier.wrapping_mul(0xD134_2543_DE82_EF95);
            let table = place(&entries, multiplier, bits);
            if table.0 < best.1.0 {
                best = (multiplier, table);
            }
        }
        let (multiplier, (reach, buckets)) = best;
        Some(Self {
            trims,
            shift: 64 - bits as u8,
            reach,
            multiplier,
            bytes: bytes.into(),
            buckets: buckets.into(),
        })
    }

    /// Mixes all bytes of a word. `read` gives the eight at an offset within it, the first lowest.
    #[inline(always)]
    pub fn digest(length: usize, read: impl Fn(usize) -> u64) -> u64 {
        let kept = !u64::MAX.unbounded_shl(8 * length.min(8) as u32);
        let last = length.saturating_sub(8);
        let mut digest = (read(0) & kept)
            .wrapping_add((read(last / 2) & kept).rotate_left(21))
            .wrapping_add((read(last) & kept).rotate_left(43));
        if length > 24 {
            for offset in (8..last).step_by(8) {
                digest = (digest.rotate_left(29) ^ read(offset)).wrapping_mul(0x2545_F491_4F6C_DD1D);
            }
        }
        digest
    }

    /// Whether `is_equal` holds for a word that may have this digest. It is given the bytes from the
    /// word's start on, which are at least [`LANES`], and the word's length.
    #[inline(always)]
    pub fn contains(&self, digest: u64, is_equal: impl Fn(&[u8], usize) -> bool) -> bool {
        let home = (digest.wrapping_mul(self.multiplier) >> self.shift) as usize;
        let mut index = home;
        // A free bucket is compared like any other: a branch on it would be mispredicted in unions.
        while let Some(bucket) = self.buckets.get(index)
            && let Some(word) = self.bytes.get(bucket.start as usize..)
        {
            if is_equal(word, bucket.length as usize) {
                return true;
            }
            if index - home == self.reach.into() {
                break;
            }
            index += 1;
        }
        false
    }

    /// The words in ascending order.
    pub fn to_vec(&self) -> Vec<&str> {
        let mut buckets: Vec<_> = self.buckets.iter().filter(|&&bucket| bucket != FREE).collect();
        buckets.sort_unstable();
        let word = |bucket: &Bucket| {
            str::from_utf8(&self.bytes[bucket.start as usize..][..bucket.length as usize]).ok()
        };
        buckets.into_iter().filter_map(word).collect()
    }
}

/// Fills a table, and says how far from its own bucket a word may be.
fn place(entries: &[(Bucket, u64)], multiplier: u64, bits: u32) -> (u8, Vec<Bucket>) {
    let mut buckets = vec![FREE; (1 << bits) + MAX_PROBES];
    let mut reach = 0;
    for &(entry, digest) in entries {
        let near = &mut buckets[(digest.wrapping_mul(multiplier) >> (64 - bits)) as usize..][..MAX_PROBES];
        let free = near.iter().position(|&bucket| bucket == FREE);
        reach = reach.max(free.unwrap_or(MAX_PROBES) as u8);
        if let Some(free) = free {
            near[free] = entry;
        }
    }
    (reach, buckets)
}
