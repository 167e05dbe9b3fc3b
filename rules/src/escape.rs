//! Text that is written into XML.

use std::fmt::{self, Write};

use xsdjit_base::chars::is_char;

/// A text as XML, for an attribute or for content.
pub(crate) struct Escaped<'a>(pub &'a str);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            _ if !is_char(c) => f.write_char(char::REPLACEMENT_CHARACTER),
            _ if c.is_control() => write!(f, "&#{};", u32::from(c)),
            _ => f.write_char(c),
        })
    }
}
