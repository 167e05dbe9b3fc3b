//! The lexer: one token at a time, from the window or from the innermost open entity.
//!
//! A tag, reference or declaration is lexed whole or not at all: if the window ends inside it, nothing is
//! consumed and nothing changes. Text, CDATA sections, comments and processing instructions pass in pieces.
//! An entity stays open until the call after its last token, so that token can still be looked at.

mod content;
mod entities;
mod external;
mod literals;
mod subset;
mod tags;
mod wait;

use std::ops::Range;

use self::entities::Frame;
use self::tags::Tag;
use self::wait::Wait;
use super::dtd::{Dtd, ExternalId};
use super::scanner::{Lexed, Scanner, Stop};
use super::version::Version;
use super::{Position, Window, XmlError, XmlOptions, foreign, xml_declaration};
use crate::simd::Isa;

/// Further warnings are dropped.
const MAX_WARNINGS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Token {
    Start {
        empty: bool,
    },
    End,
    /// A non-empty piece of text: characters with line ends normalized, a reference, or CDATA content.
    Text,
    /// A comment, processing instruction, declaration, entity start or end, or white space outside the
    /// root; or a piece of one.
    Other,
    /// A reference to the entity [`Reader::name`], whose text is not known: it is external, or only a part of
    /// the DTD that was not read could declare it. That is well-formed, but the content cannot be validated:
    /// [`Reader::skipped_error`] says so. For a reference in an attribute, it comes before the tag's `Start`.
    Skipped,
    NeedInput,
    /// The document has ended after the root's start. If elements are open, the caller words that error.
    Eof,
}

/// An attribute of a start tag, with its value normalized.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Attribute<'a> {
    pub name: &'a str,
    pub value: &'a str,
    /// Of its name; of the token, if it comes from an entity or a default.
    pub offset: u64,
}

/// What the cursor is in.
#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// An XML declaration may come.
    Start,
    /// Between tokens, in the document or in its DTD.
    Between,
    Comment,
    Instruction,
    Cdata,
}

/// A string of the last token.
#[derive(Clone, Copy, Default)]
struct Span {
    start: usize,
    end: usize,
    /// It is in the reader's scratch string, and not in the text that the token came from.
    is_scratch: bool,
}

impl Span {
    #[inline]
    fn source(range: Range<usize>) -> Self {
        Self { start: range.start, end: range.end, is_scratch: false }
    }

    #[inline]
    fn scratch(range: Range<usize>) -> Self {
        Self { is_scratch: true, ..Self::source(range) }
    }

    /// Appends `text` to `scratch`.
    fn pushed(scratch: &mut String, text: &str) -> Self {
        scratch.push_str(text);
        Self::scratch(scratch.len() - text.len()..scratch.len())
    }

    #[inline(always)]
    fn of<'a>(self, source: &'a str, scratch: &'a str) -> &'a str {
        &(if self.is_scratch { scratch } else { source })[self.start..self.end]
    }
}

/// Where a token is read from.
#[derive(Clone, Copy)]
struct Source {
    /// The window, whose line ends are still to be normalized, and not an entity.
    is_window: bool,
    /// No more text will follow.
    is_complete: bool,
}

/// Lexes one token at the window's cursor.
///
/// It keeps no element stack and knows no namespaces: the caller matches end tags, and passes its depth,
/// because engines consume tokens behind the reader's back whenever it is [at a boundary](Self::at_boundary).
pub struct Reader {
    options: XmlOptions,
    isa: Isa,
    location: Option<String>,
    state: State,
    version: Version,
    /// Where the open comment, processing instruction or CDATA section starts.
    opened_at: Position,
    wait: Option<Wait>,
    has_root: bool,
    has_doctype: bool,
    is_standalone: bool,
    looks_like_html: bool,
    in_dtd: bool,
    dtd: Dtd,
    /// To be read when the internal subset ends.
    external_subset: Option<ExternalId>,
    /// The open `INCLUDE` sections.
    sections: usize,
    /// The open entities, outermost first.
    frames: Vec<Frame>,
    /// The bytes that entities and defaults have added, and the bytes of external entities.
    expanded: u64,
    loaded: u64,
    warnings: Vec<XmlError>,
    /// Those of external entities that were just loaded, which still need the position of the reference.
    unplaced_warnings: Vec<XmlError>,

    /// The last token: its offset, the window's offset at that time, and its name or text.
    offset: u64,
    window_offset: u64,
    span: Span,
    tag: Tag,
    scratch: String,
    /// The first entity that was skipped in the literals of the token being lexed.
    skipped: Option<String>,
    /// The tag at the cursor has had its [`Token::Skipped`].
    has_reported_skip: bool,
}

impl Reader {
    pub fn new(mut options: XmlOptions, isa: Isa) -> Self {
        // A token is clipped after it is known by its opening, which must stay whole.
        options.limits.tag_length = options.limits.tag_length.max(16);
        Self {
            options,
            isa,
            location: None,
            state: State::Start,
            version: Version::Xml10,
            opened_at: Position::START,
            wait: None,
            has_root: false,
            has_doctype: false,
            is_standalone: false,
            looks_like_html: false,
            in_dtd: false,
            dtd: Dtd::default(),
            external_subset: None,
            sections: 0,
            frames: Vec::new(),
            expanded: 0,
            loaded: 0,
            warnings: Vec::new(),
            unplaced_warnings: Vec::new(),
            offset: 0,
            window_offset: 0,
            span: Span::default(),
            tag: Tag::default(),
            scratch: String::new(),
            skipped: None,
            has_reported_skip: false,
        }
    }

    /// Prepares for another document. Keeps the memory and the location.
    #[inline]
    pub fn reset(&mut self) {
        if self.has_doctype {
            self.forget_dtd();
        }
        (self.state, self.version, self.wait, self.offset) = (State::Start, Version::Xml10, None, 0);
        (self.has_root, self.is_standalone, self.looks_like_html) = (false, false, false);
        self.warnings.clear();
    }

    #[cold]
    fn forget_dtd(&mut self) {
        (self.has_doctype, self.in_dtd, self.has_reported_skip) = (false, false, false);
        (self.dtd, self.external_subset, self.skipped) = (Dtd::default(), None, None);
        (self.sections, self.expanded, self.loaded) = (0, 0, 0);
        self.frames.clear();
        self.unplaced_warnings.clear();
    }

    /// Sets the base for the document's system identifiers.
    pub fn set_location(&mut self, location: Option<&str>) {
        match location {
            Some(location) => location.clone_into(self.location.get_or_insert_default()),
            None => self.location = None,
        }
    }

    /// Whether an engine may consume from the cursor: it is past the XML declaration and between tokens,
    /// outside the DTD, with no entity open. A short token that the window cut counts as not yet begun.
    #[inline]
    pub fn at_boundary(&self) -> bool {
        self.state == State::Between
            && !(self.in_dtd | self.has_reported_skip)
            && self.wait.is_none()
            && self.frames.is_empty()
    }

    /// Notes that an engine has read the root's start tag.
    #[inline]
    pub fn root_started(&mut self) {
        self.has_root = true;
    }

    /// Where the last token starts; inside an entity, where the outermost reference does.
    #[inline]
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// The name of the last `Start` or `End`, which is a QName, or of the last `Skipped`.
    #[inline(always)]
    pub fn name<'a>(&'a self, window: &'a Window) -> &'a str {
        self.span.of(self.source_text(window), &self.scratch)
    }

    /// The prefix, which may be empty, and the local name of the last `Start` or `End`.
    #[inline(always)]
    pub fn split_name<'a>(&'a self, window: &'a Window) -> (&'a str, &'a str) {
        let name = self.name(window);
        (&name[..self.tag.local.saturating_sub(1)], &name[self.tag.local..])
    }

    /// False if no attribute of the last `Start` has a prefix or declares a namespace.
    #[inline]
    pub fn may_have_namespaced_attributes(&self) -> bool {
        self.tag.has_namespaces
    }

    /// The text of the last `Text`.
    #[inline]
    pub fn text<'a>(&'a self, window: &'a Window) -> &'a str {
        self.span.of(self.source_text(window), &self.scratch)
    }

    /// Where byte `index` of the last `Text` stands in the document.
    #[inline]
    pub fn text_offset(&self, index: usize) -> u64 {
        // The first byte may be an LF that stands for a whole CRLF.
        if index == 0 { self.offset } else { self.offset_in(self.span, index) }
    }

    /// The attributes of the last `Start`, with the DTD's defaults added. Their raw names are unique.
    #[inline]
    pub fn attributes<'a>(
        &'a self,
        window: &'a Window,
    ) -> impl ExactSizeIterator<Item = Attribute<'a>> + Clone {
        (0..self.tag.attributes.len()).map(move |index| self.attribute(window, index))
    }

    /// One of the [attributes](Self::attributes).
    #[inline(always)]
    pub fn attribute<'a>(&'a self, window: &'a Window, index: usize) -> Attribute<'a> {
        let (source, attribute) = (self.source_text(window), &self.tag.attributes[index]);
        Attribute {
            name: attribute.name.of(source, &self.scratch),
            value: attribute.value.of(source, &self.scratch),
            offset: self.offset_in(attribute.name, 0),
        }
    }

    #[inline]
    pub fn dtd(&self) -> &Dtd {
        &self.dtd
    }

    /// What XML forbids but was read all the same, so far: a label that a byte-order mark has overruled. For an
    /// external entity, the position is that of the outermost reference, as it is for errors.
    #[inline]
    pub fn warnings(&self) -> &[XmlError] {
        &self.warnings
    }

    /// Whether the document has the document type `html`, in any case. The reader's own errors then have
    /// [`HTML_HINT`](crate::HTML_HINT).
    pub fn looks_like_html(&self) -> bool {
        self.looks_like_html
    }

    /// Adds to an error's hint that the document looks like HTML, if it does.
    #[cold]
    pub(super) fn with_html_hint(&self, error: Box<XmlError>) -> Box<XmlError> {
        if self.looks_like_html { foreign::as_html(error) } else { error }
    }

    #[inline]
    pub(super) fn limits(&self) -> &super::XmlLimits {
        &self.options.limits
    }

    #[inline]
    pub(super) fn version(&self) -> Version {
        self.version
    }

    #[inline]
    fn source_text<'a>(&'a self, window: &'a Window) -> &'a str {
        self.frames.last().map_or(window.text(), |frame| &frame.replacement.text)
    }

    #[inline]
    fn offset_in(&self, span: Span, index: usize) -> u64 {
        if span.is_scratch || !self.frames.is_empty() {
            self.offset
        } else {
            self.window_offset + (span.start + index) as u64
        }
    }

    #[inline]
    fn scanner<'a>(&self, text: &'a str, at: usize) -> Scanner<'a> {
        Scanner::new(text, at, self.options.limits.name_length)
    }

    /// Lexes the next token. `depth` is the number of open elements. After an error, only `reset` is useful.
    #[inline]
    pub fn next(&mut self, window: &mut Window, depth: usize) -> Result<Token, Box<XmlError>> {
        if self.state == State::Start
            && let Some((len, is_standalone)) = xml_declaration::usual(window.text().as_bytes())
            && !window.is_transcoded()
            && len <= self.options.limits.tag_length
        {
            (self.state, self.is_standalone) = (State::Between, is_standalone);
            window.set_cursor(len);
            return Ok(Token::Other);
        }
        if self.frames.is_empty() {
            self.next_in_window(window, depth)
        } else {
            self.next_in_entity(window, depth)
        }
    }

    fn next_in_window(&mut self, window: &mut Window, depth: usize) -> Result<Token, Box<XmlError>> {
        let source = Source { is_window: true, is_complete: window.is_complete() };
        let mut scanner = self.scanner(window.text(), window.cursor());
        if let Some(wait) = &mut self.wait
            && !source.is_complete
            && !wait.is_over(scanner.rest(), self.options.limits.tag_length)
        {
            return Ok(Token::NeedInput);
        }
        self.window_offset = window.offset();
        self.offset = window.offset() + scanner.at as u64;
        let before = self.state;
        let lexed = match before {
            State::Start => self.xml_declaration(&mut scanner, window),
            _ => self.lex(&mut scanner, source, depth),
        };
        match lexed {
            Ok(token) => {
                self.wait = None;
                window.set_cursor(scanner.at);
                if before != self.state {
                    self.leave_state(before, window);
                }
                Ok(token)
            }
            Err(Stop::Short) if scanner.text.len() < window.text().len() => {
                Err(self.too_long().at(window.position(self.offset)))
            }
            Err(Stop::Short) if source.is_complete => self.end_of_document(window),
            Err(Stop::Short) => {
                if self.wait.is_none() {
                    let token = &window.text().as_bytes()[window.cursor()..];
                    self.wait = Wait::new(token, before == State::Start);
                }
                Ok(Token::NeedInput)
            }
            Err(Stop::Fault(at, error)) => {
                let error = self.version.with_line_end_hint(error, window.text(), at);
                Err(self.explain(error, window, window.offset() + at as u64))
            }
        }
    }

    /// Follows up the last token, which has taken the cursor out of `state`.
    #[inline]
    fn leave_state(&mut self, state: State, window: &mut Window) {
        match state {
            State::Start if self.version == Version::Xml11 => window.start_1_1(),
            State::Between => self.opened_at = window.position(self.offset),
            _ => {}
        }
    }

    /// Places an error, and says what the input is if that is not XML.
    #[cold]
    fn explain(&self, error: Box<XmlError>, window: &Window, offset: u64) -> Box<XmlError> {
        let error = match window.foreign() {
            Some(format) => format.error(error.code),
            None => self.with_html_hint(self.name_entity(error)),
        };
        error.at(window.position(offset))
    }

    #[inline(always)]
    fn lex(&mut self, scanner: &mut Scanner<'_>, source: Source, depth: usize) -> Lexed<Token> {
        match self.state {
            State::Comment | State::Instruction => self.skip_body(scanner),
            State::Cdata => self.characters(scanner, source),
            _ if self.in_dtd => self.subset(scanner, source),
            _ => self.content(scanner, source, depth),
        }
    }

    fn xml_declaration(&mut self, scanner: &mut Scanner<'_>, window: &Window) -> Lexed<Token> {
        if xml_declaration::is_next(scanner)? {
            self.clip(scanner);
            let declaration = xml_declaration::parse(scanner, true, window.evidence())?;
            self.is_standalone = declaration.is_standalone;
            if declaration.is_1_1 {
                self.version = if self.options.reads_1_1 { Version::Xml11 } else { Version::Xml11As10 };
            }
            if let Some((at, warning)) = declaration.warning {
                self.warnings.push(*warning.at(window.position(window.offset() + at as u64)));
            }
        }
        self.state = State::Between;
        Ok(Token::Other)
    }

    /// Hides the text past the limit on a token's length, so that the limit holds however much is there.
    #[inline(always)]
    fn clip(&self, scanner: &mut Scanner<'_>) {
        let limit = self.options.limits.tag_length;
        if scanner.rest().len() > limit {
            scanner.text = &scanner.text[..scanner.text.floor_char_boundary(scanner.at + limit)];
        }
    }

    #[cold]
    fn too_long(&self) -> Box<XmlError> {
        let limit = self.options.limits.tag_length;
        XmlError::limit(
            "limit-tag-length",
            format!("a tag or declaration is longer than the limit of {limit} bytes"),
        )
    }

    /// What text that ends with the unfinished token `rest` ends inside of, if anything.
    fn unfinished(&self, rest: &[u8]) -> Option<&'static str> {
        Some(match (self.state, rest) {
            (State::Comment, _) => "a comment",
            (State::Instruction, _) | (State::Between, [b'<', b'?', ..]) => "a processing instruction",
            (State::Cdata, _) => "a CDATA section",
            (_, []) => return None,
            (_, [b'&' | b'%', ..]) => "a reference",
            (_, [b'<', b'!' | b'?', ..] | [b']', ..]) => "a declaration",
            _ => "a tag",
        })
    }

    #[inline]
    fn end_of_document(&self, window: &Window) -> Result<Token, Box<XmlError>> {
        let rest = &window.text().as_bytes()[window.cursor()..];
        match window.fault() {
            Some(fault) => Err(self.with_html_hint(fault)),
            None if self.has_root && self.state == State::Between && rest.is_empty() => Ok(Token::Eof),
            None => Err(self.early_end(window, rest)),
        }
    }

    #[cold]
    fn early_end(&self, window: &Window, rest: &[u8]) -> Box<XmlError> {
        let position = match self.state {
            State::Start | State::Between => window.position(self.offset),
            _ => self.opened_at,
        };
        let error = match self.unfinished(rest).or(self.in_dtd.then_some("its DTD")) {
            Some(what) => XmlError::syntax(format!("the document ends inside {what}"))
                .with_hint("close it, or check whether the file was cut short"),
            None if self.offset == 0 => XmlError::syntax("the document is empty")
                .with_hint("an XML document needs a root element; check what wrote the file"),
            None => XmlError::syntax("the document ends without a root element"),
        };
        self.with_html_hint(error).at(position)
    }
}
