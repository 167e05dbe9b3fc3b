//! The XML reader, through its public interface.
//!
//! [`read`] runs a document whole and in pieces, in several windows and on every instruction set, and fails
//! unless all agree. So each case here also tests that.

mod bindings;
mod code_pages;
mod cuts;
mod encodings;
mod external;
mod foreign;
mod limits;
mod syntax;
mod tree;
mod version_1_1;

use std::fmt::Write;

use xsdjit_base::namespaces::NamespaceId;
use xsdjit_xml::simd::Isa;
use xsdjit_xml::{Position, Token, Walker, XmlError, XmlErrorKind, XmlOptions};

#[derive(Debug, Default, PartialEq)]
struct Outcome {
    /// Tags and text as they were reported: `<a b=[1]>text</>`, and `{name}` for a skipped entity.
    content: String,
    /// Of each element and attribute.
    positions: Vec<Position>,
    error: Option<Box<XmlError>>,
    warnings: Vec<XmlError>,
}

/// Reads `input` in pieces whose lengths repeat `pieces`.
fn read_cut(mut input: &[u8], options: &XmlOptions, pieces: &[usize], capacity: usize, isa: Isa) -> Outcome {
    let mut walker = Walker::new(options, Some("dir/document.xml"), capacity, isa);
    let (mut outcome, mut pieces) = (Outcome::default(), pieces.iter().cycle());
    loop {
        let token = walker.next(|_| NamespaceId::FOREIGN);
        let (reader, window, content) = (walker.reader(), walker.window(), &mut outcome.content);
        match token {
            Ok(Token::Start { .. }) => {
                write!(content, "<{}", reader.name(window)).unwrap();
                outcome.positions.push(walker.element_position());
                for attribute in reader.attributes(window) {
                    write!(content, " {}=[{}]", attribute.name, attribute.value).unwrap();
                    outcome.positions.push(window.position(attribute.offset));
                }
                content.push('>');
            }
            Ok(Token::End) => content.push_str("</>"),
            Ok(Token::Text) => content.push_str(reader.text(window)),
            Ok(Token::Skipped) => write!(content, "{{{}}}", reader.name(window)).unwrap(),
            Ok(Token::Other) => {}
            Ok(Token::NeedInput) => {
                // With even pieces the end comes with the last bytes, and with odd ones after them.
                let len = *pieces.next().unwrap();
                let last = if len.is_multiple_of(2) { input.len() <= len } else { input.is_empty() };
                input = &input[walker.fill(&input[..len.min(input.len())], last)..];
            }
            Ok(Token::Eof) => return Outcome { warnings: reader.warnings().to_vec(), ..outcome },
            Err(error) => {
                return Outcome { error: Some(error), warnings: reader.warnings().to_vec(), ..outcome };
            }
        }
    }
}

const WHOLE: &[usize] = &[usize::MAX - 1];

fn read_whole(input: &[u8], options: &XmlOptions) -> Outcome {
    read_cut(input, options, WHOLE, Walker::CAPACITY, Isa::best())
}

#[track_caller]
fn read_with(input: impl AsRef<[u8]>, options: &XmlOptions) -> Outcome {
    let input = input.as_ref();
    let whole = read_whole(input, options);
    for isa in Isa::available() {
        for (pieces, capacity) in [(&[1][..], 4096), (&[2], 1), (&[7], 16), (WHOLE, 1), (WHOLE, 50)] {
            let cut = read_cut(input, options, pieces, capacity, isa);
            assert_eq!(cut, whole, "{} in {pieces:?}, {capacity}, {isa:?}", input.escape_ascii());
        }
    }
    whole
}

#[track_caller]
fn read(input: impl AsRef<[u8]>) -> Outcome {
    read_with(input, &XmlOptions::default())
}

impl Outcome {
    #[track_caller]
    fn is(&self, content: &str) {
        assert_eq!((&*self.content, &self.error, &*self.warnings), (content, &None, &[][..]));
    }

    /// Expects `content` and one warning, which is matched as [`Outcome::fails`] matches an error.
    #[track_caller]
    fn warns(mut self, content: &str, start: &str, part: &str) {
        let warning = self.warnings.pop().map(Box::new);
        self.is(content);
        Outcome { error: warning, ..self }.fails(start, part);
    }

    #[track_caller]
    fn of_kind(&self, kind: XmlErrorKind) -> &Self {
        assert_eq!(self.error.as_ref().map(|error| error.kind), Some(kind));
        self
    }

    /// Expects an error whose `line:column code message; hint` starts with `start` and holds `part`.
    #[track_caller]
    fn fails(&self, start: &str, part: &str) {
        let Some(error) = &self.error else { panic!("read {:?}, expected {start} {part}", self.content) };
        let hint = error.hint.as_deref().unwrap_or_default();
        let found = format!("{} {} {}; {hint}", error.position, error.code, error.message);
        assert!(
            found.starts_with(start) && found.contains(part),
            "found {found}\nexpected {start} .. {part}"
        );
    }
}
