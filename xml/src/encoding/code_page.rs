//! A single-byte encoding that is read by a table of our own.

/// Stands in a table for a byte that has no character.
pub(super) const NONE: u16 = 0xFFFF;

pub(crate) struct CodePage {
    pub name: &'static str,
    pub is_ebcdic: bool,
    /// Whether all bytes below 0x80 are ASCII, so that runs of them can be copied.
    pub extends_ascii: bool,
    characters: [u16; 256],
}

impl CodePage {
    /// `tail` has the characters of the last bytes. Each byte before those is its own code point.
    pub(super) const fn ascii(name: &'static str, tail: &[u16]) -> Self {
        let mut characters = [0; 256];
        let mut byte = 0;
        while byte < 256 {
            characters[byte] = byte as u16;
            byte += 1;
        }
        characters.split_at_mut(256 - tail.len()).1.copy_from_slice(tail);
        Self { name, is_ebcdic: false, extends_ascii: tail.len() <= 128, characters }
    }

    pub(super) const fn ebcdic(name: &'static str, controls: &[u16; 64], graphics: &[u16; 192]) -> Self {
        let mut page = Self { is_ebcdic: true, ..Self::ascii(name, graphics) };
        page.characters.split_at_mut(64).0.copy_from_slice(controls);
        page
    }

    #[inline]
    pub fn get(&self, byte: u8) -> Option<char> {
        let code = self.characters[usize::from(byte)];
        if code == NONE { None } else { char::from_u32(code.into()) }
    }
}
