//! Where `encoding_rs`, which follows web browsers, gives other characters than the standard that a label names.
//!
//! Browsers read these labels as a vendor's superset. Other XML processors do not, so neither may we: each amendment
//! is what glibc and the JDK agree on, and `tests/peers/charsets.py` checks that none is missing.

use std::ops::RangeInclusive;

use encoding_rs::{BIG5, Encoding, GBK};

pub(crate) struct Amended {
    pub name: &'static str,
    pub base: &'static Encoding,
    /// What the base gives, and what takes its place. This costs least, but needs a character that the base gives
    /// for no other bytes.
    pub changes: &'static [(char, char)],
    /// Sequences that the base is never shown.
    pub pairs: &'static [Pairs],
}

/// Two-byte sequences that stand for consecutive characters.
pub(crate) struct Pairs {
    pub lead: u8,
    trails: RangeInclusive<u8>,
    first: char,
}

impl Amended {
    /// The character that an amended sequence stands for.
    pub fn pair(&self, lead: u8, trail: u8) -> Option<char> {
        let pairs = self.pairs.iter().find(|pairs| pairs.lead == lead && pairs.trails.contains(&trail))?;
        char::from_u32(u32::from(pairs.first) + u32::from(trail - pairs.trails.start()))
    }
}

const fn pair(lead: u8, trail: u8, first: char) -> Pairs {
    Pairs { lead, trails: trail..=trail, first }
}

const JIS: &[(char, char)] = &[
    ('\u{FF5E}', '\u{301C}'),
    ('\u{2225}', '\u{2016}'),
    ('\u{FF0D}', '\u{2212}'),
    ('\u{FFE0}', '\u{A2}'),
    ('\u{FFE1}', '\u{A3}'),
    ('\u{FFE2}', '\u{AC}'),
];

pub(super) static SHIFT_JIS: Amended =
    Amended { name: "Shift_JIS", base: encoding_rs::SHIFT_JIS, changes: JIS, pairs: &[] };

pub(super) static ISO_2022_JP: Amended =
    Amended { name: "ISO-2022-JP", base: encoding_rs::ISO_2022_JP, changes: JIS, pairs: &[] };

/// The base gives U+FF5E for `8F A2 B7` too, and rightly.
pub(super) static EUC_JP: Amended = Amended {
    name: "EUC-JP",
    base: encoding_rs::EUC_JP,
    changes: JIS.split_at(1).1,
    pairs: &[pair(0xA1, 0xC1, '\u{301C}')],
};

pub(super) static EUC_KR: Amended = Amended {
    name: "EUC-KR",
    base: encoding_rs::EUC_KR,
    changes: &[],
    pairs: &[pair(0xA2, 0xE8, '\u{327E}')],
};

pub(super) static GB2312: Amended = Amended {
    name: "GB2312",
    base: GBK,
    changes: &[('\u{B7}', '\u{30FB}'), ('\u{2014}', '\u{2015}')],
    pairs: &[],
};

pub(super) static GB18030: Amended = Amended {
    name: "GB18030",
    base: encoding_rs::GB18030,
    changes: &[],
    pairs: &[pair(0xA3, 0xA0, '\u{E5E5}')],
};

pub(super) static BIG5_HKSCS: Amended = Amended {
    name: "Big5-HKSCS",
    base: BIG5,
    changes: &[],
    pairs: &[
        pair(0xA1, 0x45, '\u{2022}'),
        pair(0xA1, 0x4E, '\u{FF64}'),
        pair(0xA1, 0xC2, '\u{203E}'),
        pair(0xA1, 0xE3, '\u{223C}'),
        pair(0xA1, 0xF2, '\u{2641}'),
        pair(0xA1, 0xF3, '\u{2609}'),
        pair(0xA2, 0x41, '\u{FF0F}'),
        pair(0xA2, 0x42, '\u{FF3C}'),
        pair(0xA2, 0x44, '\u{A5}'),
        pair(0xA2, 0x46, '\u{A2}'),
        pair(0xA2, 0x47, '\u{A3}'),
    ],
};

/// Windows leaves `C6 A1` to `C8 FE` to private use.
pub(super) static WINDOWS_950: Amended = Amended {
    name: "windows-950",
    base: BIG5,
    changes: &[('\u{FFED}', '\u{2593}')],
    pairs: &[
        Pairs { lead: 0xC6, trails: 0xA1..=0xFE, first: '\u{F6B1}' },
        Pairs { lead: 0xC7, trails: 0x40..=0x7E, first: '\u{F70F}' },
        Pairs { lead: 0xC7, trails: 0xA1..=0xFE, first: '\u{F74E}' },
        Pairs { lead: 0xC8, trails: 0x40..=0x7E, first: '\u{F7AC}' },
        Pairs { lead: 0xC8, trails: 0xA1..=0xFE, first: '\u{F7EB}' },
    ],
};
