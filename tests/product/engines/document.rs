//! A document as a list of tokens that keeps every byte of its spelling.

use std::fmt::{self, Display};
use std::ops::Range;

use fastrand::Rng;

#[derive(Clone)]
pub struct Document {
    /// All before the root.
    pub prolog: String,
    /// The declarations of an internal subset, which follows the prolog.
    pub subset: String,
    /// The first is the root's start tag, and the tags are balanced.
    pub tokens: Vec<Token>,
}

#[derive(Clone)]
pub enum Token {
    Start(Tag),
    /// It prints nothing after an empty-element tag.
    End {
        name: String,
        space: String,
    },
    Text(String),
    /// A comment, a CDATA section, a processing instruction or a reference to elements.
    Markup(String),
}

#[derive(Clone)]
pub struct Tag {
    pub name: String,
    pub attributes: Vec<Attribute>,
    pub space: String,
    /// Whether it is an empty-element tag, as long as its end follows at once.
    pub is_empty: bool,
}

#[derive(Clone)]
pub struct Attribute {
    pub space: String,
    pub name: String,
    pub equals: String,
    pub quote: char,
    pub value: String,
}

impl Attribute {
    pub fn new(name: &str, value: &str) -> Self {
        Self { space: " ".into(), name: name.into(), equals: "=".into(), quote: '"', value: value.into() }
    }

    pub fn is_declaration(&self) -> bool {
        self.name == "xmlns" || self.name.starts_with("xmlns:")
    }
}

impl Tag {
    pub fn set(&mut self, name: &str, value: &str) {
        self.attributes.retain(|attribute| attribute.name != name);
        self.attributes.push(Attribute::new(name, value));
    }
}

/// The prefix, which may be empty, and the local name.
pub fn split_name(name: &str) -> (&str, &str) {
    name.split_once(':').unwrap_or(("", name))
}

pub fn join_name(prefix: &str, local: &str) -> String {
    if prefix.is_empty() { local.to_owned() } else { format!("{prefix}:{local}") }
}

/// The name of the attribute that binds `prefix`.
pub fn declaration(prefix: &str) -> String {
    if prefix.is_empty() { "xmlns".to_owned() } else { format!("xmlns:{prefix}") }
}

/// A place in `text` that is between characters and outside references.
pub fn place(text: &str, rng: &mut Rng) -> usize {
    let at = text.floor_char_boundary(rng.usize(..=text.len()));
    text[..at].rfind('&').filter(|&start| !text[start..at].contains(';')).unwrap_or(at)
}

pub fn stretch(text: &str, rng: &mut Rng) -> Range<usize> {
    let (one, other) = (place(text, rng), place(text, rng));
    one.min(other)..one.max(other)
}

pub fn pick<T: Copy>(items: &[T], rng: &mut Rng) -> T {
    items[rng.usize(..items.len())]
}

fn take<'a>(rest: &mut &'a str, until: impl Fn(char) -> bool) -> &'a str {
    let (taken, after) = rest.split_at(rest.find(until).unwrap_or(rest.len()));
    *rest = after;
    taken
}

fn take_space(rest: &mut &str) -> String {
    take(rest, |next| !next.is_ascii_whitespace()).to_owned()
}

fn take_name(rest: &mut &str) -> String {
    take(rest, |next| next.is_ascii_whitespace() || "=/>".contains(next)).to_owned()
}

fn take_markup<'a>(rest: &mut &'a str) -> Option<&'a str> {
    let kinds = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>")];
    let (open, close) = kinds.into_iter().find(|(open, _)| rest.starts_with(open))?;
    let (markup, after) = rest.split_at(open.len() + rest[open.len()..].find(close)? + close.len());
    *rest = after;
    Some(markup)
}

fn take_tag(rest: &mut &str) -> Option<Tag> {
    *rest = rest.strip_prefix('<')?;
    let (name, mut attributes) = (take_name(rest), Vec::new());
    loop {
        let space = take_space(rest);
        if let Some(after) = rest.strip_prefix("/>").or(rest.strip_prefix('>')) {
            let is_empty = std::mem::replace(rest, after).starts_with('/');
            return Some(Tag { name, attributes, space, is_empty });
        }
        let (name, equals) = (take_name(rest), take(rest, |next| "\"'".contains(next)).to_owned());
        let quote = rest.chars().next()?;
        let (value, after) = rest[1..].split_once(quote)?;
        attributes.push(Attribute { space, name, equals, quote, value: value.to_owned() });
        *rest = after;
    }
}

/// Moves to the root. A declaration of the internal subset reads like a `DOCTYPE` that ends at its `[`.
fn skip_prolog(rest: &mut &str) -> Option<()> {
    loop {
        take(rest, |next| next == '<');
        if take_markup(rest).is_some() {
            continue;
        }
        if !rest.starts_with("<!") {
            return Some(());
        }
        loop {
            take(rest, |next| "\"'[>".contains(next));
            let quote @ ('"' | '\'') = rest.chars().next()? else { break };
            *rest = rest[1..].split_once(quote)?.1;
        }
    }
}

impl Document {
    /// `text` is well-formed.
    pub fn parse(text: &str) -> Option<Self> {
        let (mut rest, mut tokens) = (text, Vec::new());
        skip_prolog(&mut rest)?;
        let prolog = text[..text.len() - rest.len()].to_owned();
        while !rest.is_empty() {
            if let Some(markup) = take_markup(&mut rest) {
                tokens.push(Token::Markup(markup.to_owned()));
            } else if let Some(after) = rest.strip_prefix("</") {
                rest = after;
                tokens.push(Token::End { name: take_name(&mut rest), space: take_space(&mut rest) });
                rest = rest.strip_prefix('>')?;
            } else if rest.starts_with('<') {
                let tag = take_tag(&mut rest)?;
                let end = tag.is_empty.then(|| Token::End { name: tag.name.clone(), space: String::new() });
                tokens.extend([Token::Start(tag)].into_iter().chain(end));
            } else {
                tokens.push(Token::Text(take(&mut rest, |next| next == '<').to_owned()));
            }
        }
        Some(Self { prolog, subset: String::new(), tokens })
    }

    /// The indices of the start tags.
    pub fn starts(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.tokens.len()).filter(|&index| matches!(self.tokens[index], Token::Start(_)))
    }

    pub fn any_start(&self, rng: &mut Rng) -> usize {
        pick(&self.starts().collect::<Vec<_>>(), rng)
    }

    /// The tokens of the element at `start`, with its tags.
    pub fn element(&self, start: usize) -> Range<usize> {
        let mut depth = 0;
        let len = self.tokens[start..].iter().position(|token| {
            depth += token.nesting();
            depth == 0
        });
        start..start + len.expect("the tags are balanced") + 1
    }

    /// The greatest number of open elements.
    pub fn depth(&self) -> usize {
        let depths = self.tokens.iter().scan(0, |depth, token| {
            *depth += token.nesting();
            Some(*depth)
        });
        depths.max().unwrap_or(0).unsigned_abs()
    }

    pub fn tag(&mut self, start: usize) -> &mut Tag {
        let Token::Start(tag) = &mut self.tokens[start] else { panic!("token {start} is no start tag") };
        tag
    }

    /// Any start tag, but more often one with attributes.
    pub fn any_tag(&mut self, rng: &mut Rng) -> &mut Tag {
        let tries = [(); 4].map(|()| self.any_start(rng));
        let start = tries.into_iter().find(|&start| !self.tag(start).attributes.is_empty());
        self.tag(start.unwrap_or(tries[0]))
    }

    pub fn rename(&mut self, start: usize, new: &str) {
        let end = self.element(start).end - 1;
        new.clone_into(&mut self.tag(start).name);
        if let Token::End { name, .. } = &mut self.tokens[end] {
            new.clone_into(name);
        }
    }

    /// What `prefix` stands for in the tag at `start`.
    pub fn namespace(&self, start: usize, prefix: &str) -> Option<String> {
        let (wanted, mut closed) = (declaration(prefix), 0);
        for token in self.tokens[..=start].iter().rev() {
            if let (Token::Start(tag), 0) = (token, closed)
                && let Some(found) = tag.attributes.iter().find(|attribute| attribute.name == wanted)
            {
                return Some(found.value.clone());
            }
            closed = (closed - token.nesting()).max(0);
        }
        prefix.is_empty().then(String::new)
    }

    /// The value of an attribute, or text that is not just white space.
    pub fn any_value(&mut self, with_attributes: bool, rng: &mut Rng) -> Option<&mut String> {
        let mut values = Vec::new();
        for token in &mut self.tokens {
            match token {
                Token::Text(text) if !text.trim_ascii().is_empty() => values.push(text),
                Token::Start(tag) if with_attributes => {
                    let own = tag.attributes.iter_mut().filter(|attribute| !attribute.is_declaration());
                    values.extend(own.map(|attribute| &mut attribute.value));
                }
                _ => {}
            }
        }
        rng.choice(values)
    }
}

impl Token {
    pub fn nesting(&self) -> isize {
        match self {
            Self::Start(_) => 1,
            Self::End { .. } => -1,
            Self::Text(_) | Self::Markup(_) => 0,
        }
    }
}

pub fn spell(tokens: &[Token]) -> String {
    let (mut text, mut tokens) = (String::new(), tokens.iter().peekable());
    while let Some(token) = tokens.next() {
        match token {
            Token::Start(tag) => {
                text.extend(["<", &tag.name]);
                for Attribute { space, name, equals, quote, value } in &tag.attributes {
                    let quote = if *quote == '"' { "\"" } else { "'" };
                    text.extend([space, name, equals, quote, value, quote]);
                }
                let is_empty = tokens.next_if(|next| tag.is_empty && next.nesting() < 0).is_some();
                text.extend([tag.space.as_str(), if is_empty { "/>" } else { ">" }]);
            }
            Token::End { name, space } => text.extend(["</", name, space, ">"]),
            Token::Text(raw) | Token::Markup(raw) => text.push_str(raw),
        }
    }
    text
}

impl Display for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.prolog)?;
        if !self.subset.is_empty() {
            write!(f, "<!DOCTYPE root [{}]>", self.subset)?;
        }
        f.write_str(&spell(&self.tokens))
    }
}
