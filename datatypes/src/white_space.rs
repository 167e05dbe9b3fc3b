//! The `whiteSpace` facet's normalization, which copies only a text that changes inside.

use serde::{Deserialize, Serialize};

use xsdjit_base::chars::is_space;

/// A value of the `whiteSpace` facet, weakest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub enum WhiteSpace {
    Preserve,
    Replace,
    Collapse,
}

impl WhiteSpace {
    pub fn name(self) -> &'static str {
        match self {
            Self::Preserve => "preserve",
            Self::Replace => "replace",
            Self::Collapse => "collapse",
        }
    }

    pub(crate) fn from_name(name: &str) -> Option<Self> {
        [Self::Preserve, Self::Replace, Self::Collapse].into_iter().find(|mode| mode.name() == name)
    }

    /// The normalized `text`: a part of it, or else `buffer`.
    #[inline]
    pub fn apply<'a>(self, text: &'a str, buffer: &'a mut String) -> &'a str {
        if self == Self::Preserve || !has_below(text, b' ' + 1) {
            text
        } else {
            self.apply_to_spaced(text, buffer)
        }
    }

    fn apply_to_spaced<'a>(self, text: &'a str, buffer: &'a mut String) -> &'a str {
        let has_controls = |text: &str| has_below(text, b' ');
        buffer.clear();
        match self {
            Self::Preserve => return text,
            Self::Replace if !has_controls(text) => return text,
            Self::Replace => buffer.extend(text.chars().map(|c| if is_space_char(c) { ' ' } else { c })),
            Self::Collapse => {
                let text = trim(text);
                if !has_below(text, b' ' + 1) || !(has_controls(text) || text.contains("  ")) {
                    return text;
                }
                for word in words(text) {
                    buffer.push_str(word);
                    buffer.push(' ');
                }
                buffer.pop();
            }
        }
        buffer
    }
}

/// Whether a byte is below `limit`, which is ASCII. Values are mostly too short for the compiler's own vector loop.
#[inline(always)]
fn has_below(text: &str, limit: u8) -> bool {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let Some(last) = text.as_bytes().last_chunk() else { return text.bytes().any(|byte| byte < limit) };
    let test = |word: &[u8; 8]| {
        let word = u64::from_le_bytes(*word);
        word.wrapping_sub(ONES * u64::from(limit)) & !word & ONES << 7 != 0
    };
    test(last) || text.as_bytes().as_chunks().0.iter().any(test)
}

fn is_space_char(c: char) -> bool {
    u8::try_from(c).is_ok_and(is_space)
}

/// `text` without XML's white space at its ends.
pub fn trim(text: &str) -> &str {
    text.trim_matches(is_space_char)
}

/// The items of a list.
pub fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_space_char).filter(|word| !word.is_empty())
}
