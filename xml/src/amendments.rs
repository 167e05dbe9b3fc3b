//! Where `encoding_rs`, which follows web browsers, gives other characters than the standard that a label names.
//!
//! Browsers read these labels as a vendor's superset. Other XML processors do not, so neither may we.

use encoding_rs::{EUC_JP, Encoding, GBK, ISO_2022_JP, KOI8_U, SHIFT_JIS, WINDOWS_874, WINDOWS_1254};

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Amended {
    pub name: &'static str,
    pub base: &'static Encoding,
    /// What the base gives, and what takes its place. With none, the bytes from 0x80 to 0x9F are the C1 controls.
    changes: &'static [(char, char)],
}

const JIS: &[(char, char)] = &[
    ('\u{FF5E}', '\u{301C}'),
    ('\u{2225}', '\u{2016}'),
    ('\u{FF0D}', '\u{2212}'),
    ('\u{FFE0}', '\u{A2}'),
    ('\u{FFE1}', '\u{A3}'),
    ('\u{FFE2}', '\u{AC}'),
];

static ALL: [Amended; 7] = [
    Amended { name: "Shift_JIS", base: SHIFT_JIS, changes: JIS },
    Amended { name: "EUC-JP", base: EUC_JP, changes: JIS },
    Amended { name: "ISO-2022-JP", base: ISO_2022_JP, changes: JIS },
    Amended { name: "GB2312", base: GBK, changes: &[('\u{B7}', '\u{30FB}'), ('\u{2014}', '\u{2015}')] },
    Amended { name: "KOI8-U", base: KOI8_U, changes: &[('\u{45E}', '\u{255D}'), ('\u{40E}', '\u{256C}')] },
    Amended { name: "ISO-8859-9", base: WINDOWS_1254, changes: &[] },
    Amended { name: "ISO-8859-11", base: WINDOWS_874, changes: &[] },
];

impl Amended {
    /// `label`, in lower case and without punctuation, has been found to mean `base` to a browser.
    pub fn of(base: &Encoding, label: &str) -> Option<&'static Self> {
        let is_vendors =
            ["932", "31j", "936", "gbk", "1254", "874", "koi8ru"].iter().any(|end| label.ends_with(end));
        ALL.iter().find(|amended| amended.base == base && !is_vendors)
    }

    pub fn changes(&self) -> Vec<(char, char)> {
        let controls: Vec<u8> = (0x80..0xA0).filter(|_| self.changes.is_empty()).collect();
        let (given, _) = self.base.decode_without_bom_handling(&controls);
        let controls = given.chars().zip('\u{80}'..).filter(|(given, control)| given != control);
        self.changes.iter().copied().chain(controls).collect()
    }
}
