//! Decides when a long unfinished token is worth lexing again, so that tiny pieces take linear time.

use crate::scanner::ends_name;

/// A token up to this length is simply lexed again whenever text comes.
const SHORT: usize = 128;

pub(super) struct Wait {
    /// The token ends with a name (a reference, a target), and not with `>` or `[` outside quotes.
    ends_with_name: bool,
    /// How much of the token has been searched for its end.
    searched: usize,
    quote: Option<u8>,
    /// The length at the last attempt. Trying again at twice that finds an error in a token that never ends.
    tried: usize,
}

impl Wait {
    pub fn new(token: &[u8], is_xml_declaration: bool) -> Option<Self> {
        let ends_with_name = !is_xml_declaration && matches!(token, [b'&' | b'%', ..] | [b'<', b'?', ..]);
        (token.len() > SHORT).then_some(Self { ends_with_name, searched: 2, quote: None, tried: token.len() })
    }

    /// Whether `token`, which has grown, may now be whole, malformed or longer than `limit`.
    pub fn is_over(&mut self, token: &[u8], limit: usize) -> bool {
        let is_over = self.finds_end(token) || token.len() >= 2 * self.tried || token.len() > limit;
        if is_over {
            self.tried = token.len();
        }
        is_over
    }

    fn finds_end(&mut self, token: &[u8]) -> bool {
        while let Some(&byte) = token.get(self.searched) {
            self.searched += 1;
            match self.quote {
                _ if self.ends_with_name && ends_name(byte) => return true,
                Some(quote) if byte == quote => self.quote = None,
                Some(quote) => {
                    let rest = &token[self.searched..];
                    self.searched += memchr::memchr(quote, rest).unwrap_or(rest.len());
                }
                None if matches!(byte, b'"' | b'\'') => self.quote = Some(byte),
                None if matches!(byte, b'>' | b'[') => return true,
                None => {}
            }
        }
        false
    }
}
