//! Any text as a doc comment that shows just that text: it holds no Markdown, HTML, link or doctest.

use crate::source::Source;

const WIDTH: usize = 100;

/// A blank line ends a paragraph. All other white space is one space.
pub(super) fn write(text: &str, out: &mut Source) {
    let (mut line, mut needs_break, mut has_written) = (String::new(), false, false);
    for source_line in text.split('\n') {
        needs_break |= source_line.trim().is_empty();
        for word in source_line.split_whitespace() {
            if !line.is_empty() && (needs_break || line.len() + word.len() > WIDTH) {
                out.lines(format!("///{}", std::mem::take(&mut line)));
                has_written = true;
            }
            if std::mem::take(&mut needs_break) && has_written {
                out.lines("///");
            }
            let starts_line = line.is_empty();
            line.push(' ');
            escape(word, starts_line, &mut line);
        }
    }
    out.lines(format!("///{line}"));
}

fn escape(word: &str, starts_line: bool, out: &mut String) {
    let digits = word.bytes().take_while(u8::is_ascii_digit).count();
    for (at, c) in word.char_indices() {
        let opens_block = starts_line && at == digits && matches!(c, '-' | '+' | '=' | '.' | ')' | ':');
        if opens_block || r"\`*_[]<>#~|&{".contains(c) {
            out.extend(['\\', c]);
        } else if c.is_control() || is_directional(c) {
            out.extend(c.escape_unicode().filter(|&c| c != '\\'));
        } else {
            out.push(c);
        }
    }
}

/// The compiler refuses comments with these, since they can hide code.
fn is_directional(c: char) -> bool {
    matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}
