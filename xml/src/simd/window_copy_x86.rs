//! The window's checked copy for AVX2 and AVX-512, written once over [`Block`].
//!
//! UTF-8 is checked by table look-ups on nibbles, after Keiser and Lemire's "Validating UTF-8 In Less Than
//! One Instruction Per Byte". It is done here, and not by `simdutf8`, so that the same pass can refuse U+FFFE
//! and U+FFFF and count characters. Nothing outside the input is read.
//!
//! Each input byte is loaded once, by [`Block::snapshot`]. Every check reads that register or the stored copy.

use std::arch::asm;
use std::arch::x86_64::*;
use std::hint::black_box;

use super::window_scan::{STRIDE, Tally};

/// Whether UTF-8 needs checking is decided once for this many bytes, so that scattered accents cause few
/// mispredicted branches.
const GROUP: usize = 256;

// What can be wrong with two bytes in a row. A table for each of three nibbles lists the faults that it may
// be a part of, and a fault is real if all three list it.
const CUT_SHORT: u8 = 1; // 11xxxxxx, then no 10xxxxxx
const NO_LEAD: u8 = 1 << 1; // 0xxxxxxx 10xxxxxx
const OVERLONG_2: u8 = 1 << 2; // C0 or C1
const OVERLONG_3: u8 = 1 << 3; // E0 80..9F
const SURROGATE: u8 = 1 << 4; // ED A0..BF
const RANGE_8X: u8 = 1 << 5; // F0 or F5..FF, then 80..8F
const RANGE_9X: u8 = 1 << 6; // F4..FF, then 90..BF
const TRAILING: u8 = 1 << 7; // 10xxxxxx 10xxxxxx, which is right only as a third or fourth byte

const FIRST_HIGH: [u8; 16] = {
    let mut table = [NO_LEAD; 16];
    (table[0x8], table[0x9], table[0xA], table[0xB]) = (TRAILING, TRAILING, TRAILING, TRAILING);
    table[0xC] = CUT_SHORT | OVERLONG_2;
    table[0xD] = CUT_SHORT;
    table[0xE] = CUT_SHORT | OVERLONG_3 | SURROGATE;
    table[0xF] = CUT_SHORT | RANGE_8X | RANGE_9X;
    table
};

const FIRST_LOW: [u8; 16] = {
    const ANY: u8 = CUT_SHORT | NO_LEAD | TRAILING;
    let mut table = [ANY | RANGE_8X | RANGE_9X; 16];
    table[0x0] = ANY | OVERLONG_2 | OVERLONG_3 | RANGE_8X;
    table[0x1] = ANY | OVERLONG_2;
    (table[0x2], table[0x3]) = (ANY, ANY);
    table[0x4] = ANY | RANGE_9X;
    table[0xD] |= SURROGATE;
    table
};

const SECOND_HIGH: [u8; 16] = {
    const ANY: u8 = NO_LEAD | OVERLONG_2 | TRAILING;
    let mut table = [CUT_SHORT; 16];
    table[0x8] = ANY | OVERLONG_3 | RANGE_8X;
    table[0x9] = ANY | OVERLONG_3 | RANGE_9X;
    (table[0xA], table[0xB]) = (ANY | SURROGATE | RANGE_9X, ANY | SURROGATE | RANGE_9X);
    table
};

/// A register of bytes. As with [`Vector`](super::Vector), a value proves that the CPU has the instructions.
trait Block: Copy {
    const LEN: usize;

    /// # Safety
    /// The CPU has this instruction set.
    unsafe fn spaces() -> Self;
    /// The first `LEN` of `bytes`.
    fn load(self, bytes: &[u8]) -> Self;
    /// Fewer than `LEN` bytes, then spaces.
    fn load_short(self, bytes: &[u8]) -> Self;
    /// The same bytes, in a register whose origin the compiler cannot see. Without this, the compiler may load
    /// the input a second time instead of keeping the register, because it assumes that the input is constant.
    fn snapshot(self) -> Self;
    /// # Safety
    /// `LEN` bytes at `to` are writable.
    unsafe fn store(self, to: *mut u8);

    fn splat(self, byte: u8) -> Self;
    fn or(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    fn saturating_sub(self, other: Self) -> Self;
    fn high_nibbles(self) -> Self;
    /// Looks up lanes below 16.
    fn look_up(self, table: &[u8; 16]) -> Self;
    /// The bytes one, two and three places before each lane.
    fn preceding(self, before: Self) -> [Self; 3];
    /// Not zero in the lanes below 0x20, other than tab, LF and CR.
    fn controls(self) -> Self;

    fn lanes_equal(self, byte: u8) -> u64;
    fn trailing_lanes(self) -> u64;
    fn is_ascii(self) -> bool;
    fn is_zero(self) -> bool;
}

/// What the blocks copied so far have shown.
struct Pass<B> {
    faults: B,
    lines: usize,
    trailing: usize,
    after_cr: u64,
}

impl<B: Block> Pass<B> {
    /// Looks for forbidden control characters, and returns the lanes with a CR and those with an LF.
    #[inline(always)]
    fn survey(&mut self, block: B) -> (u64, u64) {
        self.faults = self.faults.or(block.controls());
        (block.lanes_equal(b'\r'), block.lanes_equal(b'\n'))
    }

    /// Counts the line ends in `len` lanes. Doing so for 64 at a time nearly doubles the speed with AVX2.
    #[inline(always)]
    fn count(&mut self, (cr, lf): (u64, u64), len: usize) {
        self.lines += (cr | lf & !(cr << 1 | self.after_cr)).count_ones() as usize;
        self.after_cr = cr >> (len - 1);
    }

    /// Checks each byte against the three before it.
    #[inline(always)]
    fn check_utf8(&mut self, before: B, block: B) {
        let [one, two, three] = block.preceding(before);
        let pairs = (one.high_nibbles().look_up(&FIRST_HIGH))
            .and(one.and(block.splat(0x0F)).look_up(&FIRST_LOW))
            .and(block.high_nibbles().look_up(&SECOND_HIGH));
        // The top bit stays set where E0 or more stands two places before, or F0 or more three.
        let is_late = two.saturating_sub(block.splat(0x60)).or(three.saturating_sub(block.splat(0x70)));
        // Zero at the end of EF BF BE and of EF BF BF.
        let difference = (two.xor(block.splat(0xEF)))
            .or(one.xor(block.splat(0xBF)))
            .or(block.or(block.splat(1)).xor(block.splat(0xBF)));
        self.faults = (self.faults)
            .or(pairs.xor(is_late.and(block.splat(TRAILING))))
            .or(block.splat(1).saturating_sub(difference));
        self.trailing += block.trailing_lanes().count_ones() as usize;
    }

    /// Copies and checks the whole blocks of `from`, which follow the block `before`. Returns the last block.
    ///
    /// # Safety
    /// `to` points to `from.len()` initialized bytes that may be read and written, and `counts` to an entry for each
    /// [`STRIDE`] that starts in `from`.
    #[inline(always)]
    unsafe fn group(&mut self, mut before: B, from: &[u8], to: *mut u8, counts: *mut u32) -> B {
        let (mut all, mut last) = (before, before);
        for (index, word) in from.chunks(STRIDE).enumerate() {
            // SAFETY: the caller vouches for the entry.
            unsafe { counts.add(index).write(self.lines as u32) };
            let mut ends = (0, 0);
            for (lane, bytes) in (0..).step_by(B::LEN).zip(word.chunks_exact(B::LEN)) {
                last = before.load(bytes).snapshot();
                // SAFETY: the block lies within `from`.
                unsafe { last.store(to.add(STRIDE * index + lane)) };
                let (cr, lf) = self.survey(last);
                (ends, all) = ((ends.0 | cr << lane, ends.1 | lf << lane), all.or(last));
            }
            self.count(ends, word.len());
        }
        if !all.is_ascii() {
            // SAFETY: the caller vouches for these bytes, and nothing writes to them while the slice lives.
            let stored = unsafe { std::slice::from_raw_parts(black_box(to), from.len()) };
            for bytes in stored.chunks_exact(B::LEN) {
                let block = before.load(bytes);
                self.check_utf8(before, block);
                before = block;
            }
        }
        last
    }
}

/// # Safety
/// The CPU has `B`'s instruction set, `to` is at least a block longer than `from`, and `counts` has more than
/// `from.len() / STRIDE` entries.
#[inline(always)]
unsafe fn copy<B: Block>(from: &[u8], to: &mut [u8], counts: &mut [u32], after_cr: bool) -> Option<Tally> {
    let (groups, rest) = from.as_chunks::<GROUP>();
    let (blocks, tail) = rest.split_at(rest.len() / B::LEN * B::LEN);
    let (to, counts) = (to.as_mut_ptr(), counts.as_mut_ptr());
    // SAFETY: the caller vouches for the instruction set. Each part goes to the index that it has in `from`,
    // and only the tail's block reaches past the end.
    unsafe {
        let mut before = B::spaces();
        let mut pass = Pass { faults: before.splat(0), lines: 0, trailing: 0, after_cr: after_cr.into() };
        for (index, group) in groups.iter().enumerate() {
            before = pass.group(before, group, to.add(index * GROUP), counts.add(index * (GROUP / STRIDE)));
        }
        before = pass.group(
            before,
            blocks,
            to.add(from.len() - rest.len()),
            counts.add(groups.len() * (GROUP / STRIDE)),
        );
        if blocks.len() % STRIDE == 0 {
            counts.add(from.len() / STRIDE).write(pass.lines as u32);
        }
        // The last block ends with at least one space, so a truncated UTF-8 sequence fails the check.
        let last = before.load_short(tail).snapshot();
        last.store(to.add(from.len() - tail.len()));
        let ends = pass.survey(last);
        pass.count(ends, B::LEN);
        if !before.or(last).is_ascii() {
            pass.check_utf8(before, last);
        }
        pass.faults.is_zero().then(|| Tally { lines: pass.lines, chars: from.len() - pass.trailing })
    }
}

/// # Safety
/// The CPU has these features, and the arguments are as [`copy`] demands.
#[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
pub(super) unsafe fn copy_avx2(
    from: &[u8],
    to: &mut [u8],
    counts: &mut [u32],
    after_cr: bool,
) -> Option<Tally> {
    // SAFETY: the caller vouches for both.
    unsafe { copy::<__m256i>(from, to, counts, after_cr) }
}

/// # Safety
/// The CPU has these features, and the arguments are as [`copy`] demands.
#[target_feature(enable = "avx512f,avx512bw,avx512vbmi,bmi1,bmi2,popcnt")]
pub(super) unsafe fn copy_avx512(
    from: &[u8],
    to: &mut [u8],
    counts: &mut [u32],
    after_cr: bool,
) -> Option<Tally> {
    // SAFETY: the caller vouches for both.
    unsafe { copy::<__m512i>(from, to, counts, after_cr) }
}

/// Requiring VBMI also excludes the early CPUs that lower their clock for AVX-512.
pub(super) fn has_avx512() -> bool {
    is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512vbmi")
}

/// Methods that are unsafe only in needing the instruction set.
macro_rules! methods {
    ($(fn $name:ident($this:ident $(, $argument:ident: $kind:ty)*) -> $result:ty $body:block)*) => {$(
        #[inline(always)]
        fn $name($this $(, $argument: $kind)*) -> $result {
            // SAFETY: a block proves that the CPU has the instructions. Each load is from an array or slice
            // of its size, or is masked to the slice's length.
            unsafe { $body }
        }
    )*};
}

#[target_feature(enable = "avx2")]
#[inline]
fn snapshot_avx2(mut block: __m256i) -> __m256i {
    // SAFETY: the template is a comment, so no instruction runs.
    unsafe { asm!("/* {0} */", inout(ymm_reg) block, options(pure, nomem, nostack, preserves_flags)) };
    block
}

#[target_feature(enable = "avx512f")]
#[inline]
fn snapshot_avx512(mut block: __m512i) -> __m512i {
    // SAFETY: the template is a comment, so no instruction runs.
    unsafe { asm!("/* {0} */", inout(zmm_reg) block, options(pure, nomem, nostack, preserves_flags)) };
    block
}

impl Block for __m256i {
    const LEN: usize = 32;

    #[inline(always)]
    unsafe fn spaces() -> Self {
        // SAFETY: the caller vouches for AVX2.
        unsafe { _mm256_set1_epi8(b' ' as i8) }
    }

    #[inline(always)]
    fn load_short(self, bytes: &[u8]) -> Self {
        let mut block = [b' '; 32];
        block[..bytes.len()].copy_from_slice(bytes);
        self.load(&block)
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u8) {
        // SAFETY: the caller vouches for the bytes, and this store needs no alignment.
        unsafe { _mm256_storeu_si256(to.cast(), self) }
    }

    methods! {
        fn load(self, bytes: &[u8]) -> Self { _mm256_loadu_si256(bytes[..32].as_ptr().cast()) }
        fn snapshot(self) -> Self { snapshot_avx2(self) }
        fn splat(self, byte: u8) -> Self { _mm256_set1_epi8(byte as i8) }
        fn or(self, other: Self) -> Self { _mm256_or_si256(self, other) }
        fn and(self, other: Self) -> Self { _mm256_and_si256(self, other) }
        fn xor(self, other: Self) -> Self { _mm256_xor_si256(self, other) }
        fn saturating_sub(self, other: Self) -> Self { _mm256_subs_epu8(self, other) }
        fn high_nibbles(self) -> Self { _mm256_srli_epi16(self, 4).and(self.splat(0x0F)) }
        fn look_up(self, table: &[u8; 16]) -> Self {
            _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(_mm_loadu_si128(table.as_ptr().cast())), self)
        }
        fn preceding(self, before: Self) -> [Self; 3] {
            let lower = _mm256_permute2x128_si256(before, self, 0x21);
            [
                _mm256_alignr_epi8(self, lower, 15),
                _mm256_alignr_epi8(self, lower, 14),
                _mm256_alignr_epi8(self, lower, 13),
            ]
        }
        fn controls(self) -> Self {
            let spaces = _mm256_cmpeq_epi8(self, self.look_up(b"         \t\n  \r  "));
            self.splat(0x20).saturating_sub(self.or(spaces))
        }
        fn lanes_equal(self, byte: u8) -> u64 {
            (_mm256_movemask_epi8(_mm256_cmpeq_epi8(self, self.splat(byte))) as u32).into()
        }
        fn trailing_lanes(self) -> u64 {
            (_mm256_movemask_epi8(_mm256_cmpgt_epi8(self.splat(0xC0), self)) as u32).into()
        }
        fn is_ascii(self) -> bool { _mm256_movemask_epi8(self) == 0 }
        fn is_zero(self) -> bool { _mm256_testz_si256(self, self) == 1 }
    }
}

/// For each value of a byte's low six bits, the least legal byte that could have them.
const LEAST_LEGAL: [u8; 64] = {
    let mut table = [0x20; 64];
    (table[b'\t' as usize], table[b'\n' as usize], table[b'\r' as usize]) = (b'\t', b'\n', b'\r');
    table
};

impl Block for __m512i {
    const LEN: usize = 64;

    #[inline(always)]
    unsafe fn spaces() -> Self {
        // SAFETY: the caller vouches for AVX-512.
        unsafe { _mm512_set1_epi8(b' ' as i8) }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u8) {
        // SAFETY: the caller vouches for the bytes, and this store needs no alignment.
        unsafe { _mm512_storeu_si512(to.cast(), self) }
    }

    methods! {
        fn load(self, bytes: &[u8]) -> Self { _mm512_loadu_si512(bytes[..64].as_ptr().cast()) }
        fn load_short(self, bytes: &[u8]) -> Self {
            _mm512_mask_loadu_epi8(self.splat(b' '), (1 << (bytes.len() % 64)) - 1, bytes.as_ptr().cast())
        }
        fn snapshot(self) -> Self { snapshot_avx512(self) }
        fn splat(self, byte: u8) -> Self { _mm512_set1_epi8(byte as i8) }
        fn or(self, other: Self) -> Self { _mm512_or_si512(self, other) }
        fn and(self, other: Self) -> Self { _mm512_and_si512(self, other) }
        fn xor(self, other: Self) -> Self { _mm512_xor_si512(self, other) }
        fn saturating_sub(self, other: Self) -> Self { _mm512_subs_epu8(self, other) }
        fn high_nibbles(self) -> Self { _mm512_srli_epi16(self, 4).and(self.splat(0x0F)) }
        fn look_up(self, table: &[u8; 16]) -> Self {
            _mm512_shuffle_epi8(_mm512_broadcast_i32x4(_mm_loadu_si128(table.as_ptr().cast())), self)
        }
        fn preceding(self, before: Self) -> [Self; 3] {
            let lower = _mm512_alignr_epi64(self, before, 6);
            [
                _mm512_alignr_epi8(self, lower, 15),
                _mm512_alignr_epi8(self, lower, 14),
                _mm512_alignr_epi8(self, lower, 13),
            ]
        }
        fn controls(self) -> Self { _mm512_permutexvar_epi8(self, self.load(&LEAST_LEGAL)).saturating_sub(self) }
        fn lanes_equal(self, byte: u8) -> u64 { _mm512_cmpeq_epi8_mask(self, self.splat(byte)) }
        fn trailing_lanes(self) -> u64 { _mm512_cmplt_epi8_mask(self, self.splat(0xC0)) }
        fn is_ascii(self) -> bool { _mm512_movepi8_mask(self) == 0 }
        fn is_zero(self) -> bool { _mm512_test_epi64_mask(self, self) == 0 }
    }
}
