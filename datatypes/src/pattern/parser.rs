//! From a pattern's source to an [`Hir`], within limits on its depth and its size.

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, Repetition};

use super::{PatternError, PatternLimits, classes};
use crate::Version;
use xsdjit_base::wording::{nearest, quoted};

/// The deepest nesting of groups and subtractions. Parsing and building a matcher both recurse.
const MAX_DEPTH: usize = 100;

type Parsed<T> = Result<T, PatternError>;

pub(super) struct Expression {
    pub hir: Hir,
    pub size: u64,
    pub irregularity: Option<Box<PatternError>>,
}

pub(super) fn parse(source: &str, version: Version, max_size: u64) -> Parsed<Expression> {
    let mut parser = Parser { version, ..Parser::new(source, max_size) };
    parser.grow(source.len())?;
    let hir = parser.branches()?;
    if parser.peek().is_some() {
        return Err(parser.unescaped(')', "closes no group"));
    }
    Ok(Expression { hir, size: parser.size, irregularity: parser.irregularity })
}

/// Reads the character, escape or class at byte `at` of `source`, for XPath's regular expressions, whose other syntax
/// differs. Returns the characters that it matches and the byte after it. With `folds_case`, characters and ranges
/// also match their other cases, but categories do not.
pub fn character_set(source: &str, at: usize, folds_case: bool) -> Parsed<(ClassUnicode, usize)> {
    let mut parser = Parser { at, folds_case, ..Parser::new(source, PatternLimits::default().size) };
    let item = if parser.eat("[") { Item::Class(parser.class(at)?) } else { parser.member(at)? };
    let class = match item {
        Item::Class(class) => class,
        Item::Char(c) => {
            let mut ranges = Vec::new();
            parser.add_range(c, c, &mut ranges);
            ClassUnicode::new(ranges)
        }
    };
    Ok((class, parser.at))
}

/// Whether a backslash and `c` stand for `c`. Other dialects give meanings to ASCII letters and digits alone.
pub(super) fn escapes_to_itself(c: char) -> bool {
    !c.is_ascii_alphanumeric()
}

/// What an escape or a member of a class stands for.
enum Item {
    Char(char),
    Class(ClassUnicode),
}

struct Parser<'a> {
    source: &'a str,
    at: usize,
    depth: usize,
    size: u64,
    max_size: u64,
    version: Version,
    folds_case: bool,
    irregularity: Option<Box<PatternError>>,
}

impl<'a> Parser<'a> {
    fn new(source: &'a str, max_size: u64) -> Self {
        Self {
            source,
            at: 0,
            depth: 0,
            size: 0,
            max_size,
            version: Version::V1_0,
            folds_case: false,
            irregularity: None,
        }
    }

    fn rest(&self) -> &'a str {
        &self.source[self.at..]
    }

    fn peek(&self) -> Option<char> {
        self.rest().chars().next()
    }

    fn next(&mut self) -> Option<char> {
        self.peek().inspect(|c| self.at += c.len_utf8())
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.rest().starts_with(text);
        self.at += if found { text.len() } else { 0 };
        found
    }

    fn error_at(&self, at: usize, message: impl Into<String>) -> PatternError {
        let column = self.source[..at].chars().count() + 1;
        PatternError { column, message: message.into(), hint: None, limit: None }
    }

    fn limit(&self, code: &'static str, message: String) -> PatternError {
        PatternError { limit: Some(code), ..self.error_at(self.at, message) }
    }

    fn grow(&mut self, size: usize) -> Parsed<()> {
        self.size += size as u64;
        if self.size <= self.max_size {
            return Ok(());
        }
        let message =
            format!("its bytes and the ranges of its escapes are more than the limit of {}", self.max_size);
        Err(self.limit("limit-pattern-size", message))
    }

    /// The next character, `c`, has a special meaning that makes no sense here.
    fn unescaped(&self, c: char, problem: &str) -> PatternError {
        PatternError {
            hint: Some(format!("write '\\{c}' for the character itself")),
            ..self.error_at(self.at, format!("'{c}' {problem}"))
        }
    }

    /// Notes a fault that leaves the meaning evident. Only the first is worded, as that takes linear time.
    fn tolerate(&mut self, word: impl FnOnce(&Self) -> PatternError) {
        if self.irregularity.is_none() {
            self.irregularity = Some(Box::new(word(self)));
        }
    }

    /// If a brace is next and what follows it starts like a count, right or wrong: the text after the numbers.
    fn after_count(&self) -> Option<&'a str> {
        let inside = self.rest().strip_prefix('{')?.trim_start_matches(' ');
        let after = inside.trim_start_matches(|c| matches!(c, '0'..='9' | ',' | ' '));
        (after.len() < inside.len()).then_some(after)
    }

    fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == MAX_DEPTH {
            return Err(
                self.limit("limit-pattern-depth", format!("it nests more than {MAX_DEPTH} levels deep"))
            );
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    /// Production `regExp`.
    fn branches(&mut self) -> Parsed<Hir> {
        let mut branches = Vec::new();
        loop {
            let mut pieces = Vec::new();
            while let Some(first) = self.peek().filter(|c| !matches!(c, '|' | ')')) {
                let atom = self.atom(first)?;
                pieces.push(self.quantified(atom)?);
            }
            branches.push(Hir::concat(pieces));
            if !self.eat("|") {
                return Ok(alternation(branches));
            }
        }
    }

    fn atom(&mut self, first: char) -> Parsed<Hir> {
        let start = self.at;
        match first {
            '?' | '*' | '+' => return Err(self.stray_quantifier(first)),
            '{' if self.after_count().is_some_and(|after| after.starts_with('}')) => {
                return Err(self.stray_quantifier(first));
            }
            '{' => self.tolerate(Self::no_count),
            ']' | '}' => self.tolerate(|parser| parser.unescaped(first, "closes nothing")),
            _ => {}
        }
        self.at += first.len_utf8();
        let item = match first {
            '(' => {
                let group = self.nested(Self::branches)?;
                return if self.eat(")") {
                    Ok(group)
                } else {
                    Err(self.error_at(start, "'(' is never closed"))
                };
            }
            '[' => Item::Class(self.class(start)?),
            '.' => Item::Class(classes::wildcard()),
            '\\' => self.escape()?,
            _ => Item::Char(first),
        };
        Ok(match item {
            Item::Char(c) => Hir::literal(c.encode_utf8(&mut [0; 4]).as_bytes()),
            Item::Class(class) => Hir::class(Class::Unicode(class)),
        })
    }

    fn stray_quantifier(&self, c: char) -> PatternError {
        let mut error = self.unescaped(c, "has nothing to repeat");
        let before = &self.source[..self.at];
        if c == '?' && before.ends_with('(') {
            error.hint = Some("XML Schema has no '(?...)' groups; a plain group captures nothing".into());
        } else if c == '?' && before.ends_with(['?', '*', '+', '}']) {
            error.hint = Some("XML Schema has no lazy quantifiers; leave the '?' out".into());
        }
        error
    }

    fn no_count(&self) -> PatternError {
        self.unescaped('{', "must start a count such as {2}, {2,} or {2,5}")
    }

    fn quantified(&mut self, atom: Hir) -> Parsed<Hir> {
        let (start, is_count) = (self.at, self.after_count().is_some());
        let (min, max) = match self.next() {
            Some('?') => (0, Some(1)),
            Some('*') => (0, None),
            Some('+') => (1, None),
            Some('{') if is_count => self.quantity(start)?,
            _ => {
                self.at = start;
                return Ok(atom);
            }
        };
        Ok(Hir::repetition(Repetition { min, max, greedy: true, sub: Box::new(atom) }))
    }

    /// Production `quantity` and the closing brace.
    fn quantity(&mut self, start: usize) -> Parsed<(u32, Option<u32>)> {
        let min = self.count()?;
        let max = if self.eat(",") { self.count()? } else { min };
        match min {
            Some(min) if self.eat("}") => match max {
                Some(max) if max < min => {
                    Err(self.error_at(start, format!("the least count {min} is above the greatest, {max}")))
                }
                _ => Ok((min, max)),
            },
            _ => {
                self.at = start;
                Err(self.no_count())
            }
        }
    }

    fn count(&mut self) -> Parsed<Option<u32>> {
        let digits = &self.rest()[..self.rest().bytes().take_while(u8::is_ascii_digit).count()];
        if digits.is_empty() {
            return Ok(None);
        }
        let count = digits
            .parse()
            .map_err(|_| self.limit("limit-pattern-count", format!("a count is above {}", u32::MAX)))?;
        self.at += digits.len();
        Ok(Some(count))
    }

    /// Production `charClassExpr`, after its bracket at `start`.
    fn class(&mut self, start: usize) -> Parsed<ClassUnicode> {
        let negated = self.eat("^");
        let first = self.at;
        let (mut ranges, mut last_hyphen) = (Vec::new(), None);
        while !self.rest().starts_with(']') && !self.rest().starts_with("-[") {
            let at = self.at;
            if self.peek() == Some('-') {
                self.bare_hyphen(at == first, last_hyphen.replace(at) == Some(at - 1))?;
                ranges.push(ClassUnicodeRange::new('-', '-'));
                continue;
            }
            match self.member(start)? {
                Item::Class(class) => ranges.extend(class.ranges()),
                Item::Char(low) => self.range(low, at, start, &mut ranges)?,
            }
        }
        if self.at == first {
            return Err(self.error_at(start, "the character class is empty"));
        }
        let mut class = ClassUnicode::new(ranges);
        if negated {
            class = classes::complement(&class);
        }
        if self.eat("-[") {
            class.difference(&self.nested(|parser| parser.class(parser.at - 1))?);
        }
        if !self.eat("]") {
            return Err(self.error_at(self.at, "expected ']', as a subtraction must end its class"));
        }
        Ok(class)
    }

    /// Takes a hyphen that is no part of a range. The second edition of XSD 1.0 allows one only at either end of a
    /// group. XSD 1.1 allows one anywhere, but not as an end of a range.
    fn bare_hyphen(&mut self, is_first: bool, follows_hyphen: bool) -> Parsed<()> {
        let after = &self.rest()[1..];
        // XSD 1.1 reads `[--z]` and `[!--]` as ranges, whose ends must be escaped.
        let ends_range =
            after.starts_with('-') && !after.starts_with("-[") && !(is_first && after.starts_with("-]"));
        if ends_range && self.version == Version::V1_1 {
            return Err(self.unescaped('-', "cannot start or end a range"));
        }
        if !is_first && !after.is_empty() && !after.starts_with(']') && !after.starts_with("-[") {
            let word = |parser: &Self| {
                parser.unescaped('-', "must form a range, or stand first or last in its class")
            };
            // Other dialects read `+--` and `--/` as ranges.
            if follows_hyphen || after.starts_with('-') {
                return Err(word(self));
            }
            if self.version == Version::V1_0 {
                self.tolerate(word);
            }
        }
        self.at += 1;
        Ok(())
    }

    /// Adds the range that `low`, at `at`, starts; or that character alone.
    fn range(
        &mut self,
        low: char,
        at: usize,
        class_start: usize,
        ranges: &mut Vec<ClassUnicodeRange>,
    ) -> Parsed<()> {
        let Some(after) = self.rest().strip_prefix('-').filter(|after| !after.starts_with(['[', ']', '-']))
        else {
            self.add_range(low, low, ranges);
            return Ok(());
        };
        self.at = self.source.len() - after.len();
        let word = |parser: &Self, problem| {
            parser.error_at(at, format!("the range {} {problem}", quoted(&parser.source[at..parser.at])))
        };
        match self.member(class_start)? {
            Item::Char(high) if low <= high => self.add_range(low, high, ranges),
            Item::Char(_) => return Err(word(self, "runs backwards")),
            Item::Class(class) => {
                self.tolerate(|parser| word(parser, "must end in a single character"));
                ranges.extend([low, '-'].map(|c| ClassUnicodeRange::new(c, c)));
                ranges.extend(class.ranges());
            }
        }
        Ok(())
    }

    fn add_range(&self, low: char, high: char, ranges: &mut Vec<ClassUnicodeRange>) {
        let range = ClassUnicodeRange::new(low, high);
        if self.folds_case {
            // The caller that asks for this enables the tables, by the feature `unicode-case` of `regex-syntax`.
            let mut class = ClassUnicode::new([range]);
            class.case_fold_simple();
            ranges.extend(class.ranges());
        } else {
            ranges.push(range);
        }
    }

    fn member(&mut self, class_start: usize) -> Parsed<Item> {
        if self.peek() == Some('[') {
            return Err(self.unescaped('[', "may stand in a class only to start a subtraction"));
        }
        match self.next() {
            None => Err(self.error_at(class_start, "'[' is never closed")),
            Some('\\') => self.escape(),
            Some(c) => Ok(Item::Char(c)),
        }
    }

    /// Production `charClassEsc`, after its backslash.
    fn escape(&mut self) -> Parsed<Item> {
        let start = self.at - 1;
        let Some(c) = self.next() else {
            return Err(self.error_at(start, "nothing follows the backslash"));
        };
        let class = match c {
            'n' => return Ok(Item::Char('\n')),
            'r' => return Ok(Item::Char('\r')),
            't' => return Ok(Item::Char('\t')),
            // More than the grammar allows: see `needless_escapes`.
            _ if escapes_to_itself(c) => return Ok(Item::Char(c)),
            'p' | 'P' => self.property(start)?,
            _ => classes::multi_character(c.to_ascii_lowercase()).ok_or_else(|| self.bad_escape(c, start))?,
        };
        self.grow(class.ranges().len())?;
        Ok(Item::Class(if c.is_ascii_uppercase() { classes::complement(&class) } else { class }))
    }

    fn bad_escape(&self, c: char, start: usize) -> PatternError {
        let hint = match c {
            'u' | 'x' => Some("write the character itself, or a reference such as '&#xE9;'".into()),
            'A' | 'Z' | 'z' => Some("a pattern always matches the whole value, and needs no anchors".into()),
            _ => None,
        };
        let escape = quoted(&self.source[start..self.at]);
        PatternError { hint, ..self.error_at(start, format!("{escape} is not an escape in XML Schema")) }
    }

    /// The braces after `\p` or `\P`.
    fn property(&mut self, start: usize) -> Parsed<ClassUnicode> {
        let Some((name, _)) = self.rest().strip_prefix('{').and_then(|rest| rest.split_once('}')) else {
            return Err(self.error_at(start, r"expected a category or block in braces, as in '\p{Lu}'"));
        };
        self.at += name.len() + 2;
        if let Some(class) = classes::property(name) {
            return Ok(class);
        }
        if self.version == Version::V1_1 && classes::is_block_name(name) {
            return Ok(classes::later_block(name).unwrap_or_else(classes::everything));
        }
        let word = |parser: &Self, hint| {
            let message =
                format!("{} is not a Unicode category or block of XSD {}", quoted(name), parser.version);
            PatternError { hint, ..parser.error_at(start, message) }
        };
        let Some(class) = classes::later_block(name) else {
            let near = nearest(name, classes::property_names());
            return Err(word(self, near.map(|name| format!("did you mean '{name}'?"))));
        };
        let hint = "blocks named after Unicode 3.1 are XSD 1.1; write a range of characters";
        self.tolerate(|parser| word(parser, Some(hint.into())));
        Ok(class)
    }
}

/// `regex-syntax` merges branches that are classes one by one, and sorts each time. Halving keeps that from being
/// quadratic.
fn alternation(mut branches: Vec<Hir>) -> Hir {
    if branches.len() > 64 {
        let second = branches.split_off(branches.len() / 2);
        branches = vec![alternation(branches), alternation(second)];
    }
    Hir::alternation(branches)
}
