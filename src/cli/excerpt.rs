//! The source text around given positions.
//!
//! The file is decoded by the window that validation uses, so encodings and positions agree with it. One
//! pass serves all positions, and memory does not depend on the length of the file or of its lines.

use std::io::Read;
use std::ops::Range;

use xsdjit_base::chars::is_name_char;
use xsdjit_xml::simd::Isa;
use xsdjit_xml::{Position, Window};

use super::input::read_piece;
use crate::diagnostic::Escaped;

/// The most characters shown before a position, and from it on.
const BEFORE: u64 = 60;
const AFTER: u64 = 100;
const PIECE_BYTES: usize = 64 << 10;

/// Part of a line, split at a position.
#[derive(Clone, Default)]
pub(super) struct Excerpt {
    before: String,
    after: String,
    is_clipped_before: bool,
    is_clipped_after: bool,
}

impl Excerpt {
    /// The text to show, and the part of it to mark: `found` if that is what stands there, or else a token.
    pub fn marked(&self, found: Option<&str>) -> (String, Range<usize>) {
        let length = match found {
            Some(found) if !found.is_empty() && self.after.starts_with(found) => found.len(),
            _ => attribute_length(&self.after).unwrap_or_else(|| word_length(&self.after)),
        };
        let show = |text: &str| Escaped(&text.replace('\t', "    ")).to_string();
        let dots = |is_clipped| if is_clipped { "..." } else { "" };
        let (marked, rest) = self.after.split_at(length);
        let (before, marked) = (dots(self.is_clipped_before).to_owned() + &show(&self.before), show(marked));
        let span = before.len()..before.len() + marked.len();
        (before + &marked + &show(rest) + dots(self.is_clipped_after), span)
    }
}

/// The length of the `name="value"` that `text` starts with.
fn attribute_length(text: &str) -> Option<usize> {
    let quoted = text.strip_prefix(is_name_char)?.trim_start_matches(is_name_char).strip_prefix('=')?;
    let quote = quoted.chars().next().filter(|c| matches!(c, '"' | '\''))?;
    Some(text.len() - quoted[1..].split_once(quote)?.1.len())
}

/// The length of the name, tag opening or reference that `text` starts with, or else of one character.
fn word_length(text: &str) -> usize {
    let opening = ["</", "<?", "<!", "<", "&#", "&"].into_iter().find(|opening| text.starts_with(opening));
    let start = opening.map_or(0, str::len);
    let end = text[start..].find(|c| !is_name_char(c)).map_or(text.len(), |length| start + length);
    let is_closed = text[end..].starts_with(if text.starts_with('&') { ';' } else { '>' }) && start > 0;
    (end + usize::from(is_closed)).max(text.chars().next().map_or(0, char::len_utf8))
}

/// An excerpt for each position that the stream reaches.
pub(super) fn excerpts(stream: &mut dyn Read, positions: &[Position]) -> Vec<Option<Excerpt>> {
    let mut wanted: Vec<_> =
        positions.iter().filter(|at| at.line > 0).map(|&at| (at, Excerpt::default())).collect();
    wanted.sort_by_key(|&(at, _)| at);
    wanted.dedup_by_key(|&mut (at, _)| at);
    let mut collector = Collector { wanted, done: 0, at: Position::START, is_after_cr: false };
    collector.read(stream);
    let excerpt = |at: &Position| {
        let index = collector.wanted.binary_search_by_key(at, |&(at, _)| at).ok()?;
        let mut excerpt = collector.wanted[index].1.clone();
        excerpt.is_clipped_before = at.column > BEFORE + 1;
        (*at <= collector.at).then_some(excerpt)
    };
    positions.iter().map(excerpt).collect()
}

struct Collector {
    /// In order of position.
    wanted: Vec<(Position, Excerpt)>,
    /// How many of them are complete.
    done: usize,
    /// The position of the next character.
    at: Position,
    is_after_cr: bool,
}

impl Collector {
    fn read(&mut self, stream: &mut dyn Read) {
        let mut window = Window::new(PIECE_BYTES, Isa::best());
        let mut buffer = vec![0; PIECE_BYTES];
        while self.done < self.wanted.len() && !window.is_complete() {
            let Ok(mut piece) = read_piece(stream, &mut buffer) else { return };
            let last = piece.is_empty();
            loop {
                piece = &piece[window.fill(piece, last)..];
                window.follow_declared_version();
                let text = &window.text()[window.cursor()..];
                self.take(text, window.position(window.offset() + window.text().len() as u64));
                window.set_cursor(window.text().len());
                if window.is_complete() || (piece.is_empty() && !last) {
                    break;
                }
            }
        }
    }

    /// Takes the next text, which ends at `end`.
    fn take(&mut self, text: &str, end: Position) {
        if !text.is_empty() && self.wanted.get(self.done).is_none_or(|&(at, _)| end < first_shown(at)) {
            (self.at, self.is_after_cr) = (end, text.ends_with('\r'));
            return;
        }
        for c in text.chars() {
            match (c, std::mem::replace(&mut self.is_after_cr, c == '\r')) {
                ('\n', true) => {}
                ('\n' | '\r', _) => {
                    self.at = Position { line: self.at.line + 1, column: 1 };
                    self.done += self.wanted[self.done..].partition_point(|(at, _)| at.line < self.at.line);
                }
                _ => self.push(c),
            }
        }
    }

    fn push(&mut self, c: char) {
        let here = self.at;
        for (at, excerpt) in
            self.wanted[self.done..].iter_mut().take_while(|(at, _)| first_shown(*at) <= here)
        {
            if here.column < at.column {
                excerpt.before.push(c);
            } else if here.column - at.column < AFTER {
                excerpt.after.push(c);
            } else {
                excerpt.is_clipped_after = true;
                self.done += 1;
            }
        }
        self.at.column += 1;
    }
}

fn first_shown(at: Position) -> Position {
    Position { line: at.line, column: at.column.saturating_sub(BEFORE) }
}
