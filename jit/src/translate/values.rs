//! Code that checks a value. The commonest forms of a few kinds are tested inline, with the facets as constants;
//! everything else calls the scanner for its kind.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8X16, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use xsdjit_ir::code::CheckId;
use xsdjit_ir::scanner::{FixedPattern, Integer, Scanner};

use super::emit::{At, Emitter};

/// The most spellings that are compared in turn, and the longest.
const WORDS: usize = 4;
const WORD_LENGTH: usize = 32;
/// The largest integer that fits a word together with its delimiter.
const SEVEN_DIGITS: i128 = 9_999_999;

const fn each_byte(byte: u8) -> u64 {
    u64::from_le_bytes([byte; 8])
}

impl Emitter<'_> {
    /// Goes on if a valid value is at `at`, and returns the address of the `end` byte after it.
    pub fn value(&mut self, check: CheckId, at: At, end: u8, otherwise: Block) -> At {
        let (scanner, _) = self.environment.linked.scanner(check);
        let words = match scanner {
            Scanner::Boolean => vec!["true", "false", "1", "0"],
            Scanner::Words(words) => {
                Some(words.to_vec()).filter(|words| words.len() <= WORDS).unwrap_or_default()
            }
            _ => Vec::new(),
        };
        let (done, rest) = (self.block(1), self.cold_block(0));
        match scanner {
            Scanner::Integer(range) if range.min.max(0) <= range.max.min(SEVEN_DIGITS) => {
                let found = self.digits(*range, at, end, rest);
                self.jump_at(done, found);
            }
            Scanner::FixedPattern(shape) if let Some(width @ ..=16) = shape.width() => {
                let found = self.shape(shape, (at, width), end, rest);
                self.jump_at(done, found);
            }
            _ if !words.is_empty()
                && words.iter().all(|word| word.len() <= WORD_LENGTH && !word.as_bytes().contains(&end)) =>
            {
                let ended: Vec<_> = words.iter().map(|word| [word.as_bytes(), &[end]].concat()).collect();
                let ended: Vec<_> = ended.iter().map(Vec::as_slice).collect();
                self.choose((at, b""), (&ended, false), rest, |emitter, index, _| {
                    emitter.jump_at(done, at.plus(words[index].len()))
                });
            }
            _ => return self.scan(check, at, end, otherwise).into(),
        }
        self.enter(rest);
        let found = self.scan(check, at, end, otherwise);
        self.jump(done, &[found]);
        self.enter(done)[0].into()
    }

    fn scan(&mut self, check: CheckId, at: At, end: u8, otherwise: Block) -> Value {
        let (scanner, function) = self.environment.linked.scanner(check);
        let (at, end) = (self.address(at), self.constant(end.into()));
        let found = if matches!(scanner, Scanner::General | Scanner::QName) {
            let check = self.constant(check.0.into());
            self.call(self.environment.intrinsics().value as _, &[self.registers(), at, check, end])
        } else {
            let scanner = self.constant(std::ptr::from_ref(scanner).expose_provenance() as u64);
            self.call(function as _, &[scanner, at, end])
        };
        self.guard(found, otherwise);
        found
    }

    /// One to seven digits, eight bytes at a time in a word.
    fn digits(&mut self, range: Integer, at: At, end: u8, otherwise: Block) -> At {
        let (zeros, word) = (self.constant(each_byte(b'0')), self.load(I64, at));
        let values = self.builder.ins().bxor(zeros, word);
        // A byte over nine gets its top bit. A carry out of one spoils only those after it.
        let (over_nine, tops) = (self.constant(each_byte(0x76)), self.constant(each_byte(0x80)));
        let raised = self.builder.ins().iadd(values, over_nine);
        let raised = self.builder.ins().bor(raised, values);
        let others = self.builder.ins().band(raised, tops);
        let bit = self.builder.ins().ctz(others);
        let len = self.builder.ins().ushr_imm_u(bit, 3);
        let less_one = self.builder.ins().iadd_imm_s(len, -1);
        let fits = self.compare(IntCC::UnsignedLessThan, less_one, 7);
        self.guard(fits, otherwise);
        let found = self.advance(at, len);
        self.expect(found, &[end], otherwise);

        let (min, max) = (range.min.max(0) as u64, range.max.min(SEVEN_DIGITS) as u64);
        if (min, max) != (0, SEVEN_DIGITS as u64) {
            // Shifts count modulo 64, and `bit` is seven more than the digits' bits.
            let seven = self.constant(7);
            let unused = self.builder.ins().isub(seven, bit);
            let mut number = self.builder.ins().ishl(values, unused);
            for (bits, base, mask) in
                [(8, 10, 0x00FF_00FF_00FF_00FF), (16, 100, 0x0000_FFFF_0000_FFFF), (32, 10_000, 0)]
            {
                let factor = self.constant(base << bits | 1);
                let pairs = self.builder.ins().imul(number, factor);
                number = self.builder.ins().ushr_imm_u(pairs, bits);
                if mask != 0 {
                    number = self.builder.ins().band_imm_u(number, mask);
                }
            }
            let above_min = self.builder.ins().iadd_imm_s(number, -(min as i64));
            let is_within = self.compare(IntCC::UnsignedLessThanOrEqual, above_min, max - min);
            self.guard(is_within, otherwise);
        }
        found
    }

    /// A pattern of one width, with a class of bytes for each position.
    fn shape(&mut self, shape: &FixedPattern, (at, width): (At, usize), end: u8, otherwise: Block) -> At {
        let bytes = self.load(I8X16, at);
        let mut excess = None;
        for ranges in shape.ranges() {
            let mut span = ranges.span;
            span[width..].fill(u8::MAX);
            let (low, span) = (self.vector(&ranges.low), self.vector(&span));
            let above_low = self.builder.ins().isub(bytes, low);
            let outside = self.builder.ins().usub_sat(above_low, span);
            excess = Some(excess.map_or(outside, |earlier| self.builder.ins().umin(earlier, outside)));
        }
        if let Some(excess) = excess {
            let misfits = self.builder.ins().vany_true(excess);
            self.branch(misfits, otherwise, &[]);
        }
        self.expect(at.plus(width), &[end], otherwise);
        at.plus(width)
    }
}
