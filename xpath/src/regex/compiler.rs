//! From the source of a regular expression to its program. The parser of XSD's patterns reads each character class.

use regex_syntax::hir::{ClassUnicode, ClassUnicodeRange};
use xsdjit_base::wording::quoted;
use xsdjit_datatypes::pattern::{character_set, needless_escapes};

use super::program::{Anchor, Instruction, Regex};
use crate::budget::MAX_DEPTH;
use crate::error::{Error, Result};

/// The most instructions, and ranges of characters, that compiling may write. Counts are expanded.
const MAX_SIZE: usize = 1_000_000;

type Code = Vec<Instruction>;

#[derive(Clone, Copy, Default)]
struct Flags {
    dot_matches_all: bool,
    is_multiline: bool,
    folds_case: bool,
    ignores_space: bool,
}

impl Flags {
    fn parse(letters: &str) -> Result<Self> {
        let mut flags = Self::default();
        for letter in letters.chars() {
            match letter {
                's' => flags.dot_matches_all = true,
                'm' => flags.is_multiline = true,
                'i' => flags.folds_case = true,
                'x' => flags.ignores_space = true,
                _ => {
                    return Err(Error::new(
                        "FORX0001",
                        format!("the flags {} have a letter other than s, m, i and x", quoted(letters)),
                    ));
                }
            }
        }
        Ok(flags)
    }
}

/// Removes the white space that is outside character classes.
fn without_space(source: &str) -> String {
    let (mut depth, mut is_escaped) = (0_usize, false);
    let keep = |&c: &char| {
        if depth == 0 && matches!(c, ' ' | '\t' | '\n' | '\r') {
            return false;
        }
        match c {
            '[' if !is_escaped => depth += 1,
            ']' if !is_escaped => depth = depth.saturating_sub(1),
            _ => {}
        }
        is_escaped = c == '\\' && !is_escaped;
        true
    };
    source.chars().filter(keep).collect()
}

/// With `is_3`, a group may start with `?:` and then has no number, and the flag `q` makes every character stand for itself.
pub(crate) fn compile(source: &str, flags: &str, is_3: bool) -> Result<Regex> {
    if is_3 && flags.contains('q') {
        let escape = |c| [r"\|.-^?*+{}()[]$".contains(c).then_some('\\'), Some(c)].into_iter().flatten();
        return compile(
            &source.chars().flat_map(escape).collect::<String>(),
            &flags.replace(['q', 'x'], ""),
            is_3,
        );
    }
    let flags = Flags::parse(flags)?;
    let source = &if flags.ignores_space { without_space(source) } else { source.into() };
    let mut compiler = Compiler { source, flags, is_3, ..Compiler::default() };
    if let Some(c) = needless_escapes(source).find(|&c| c != '$') {
        return Err(compiler.error(&format!("{} is not an escape", quoted(&format!("\\{c}")))));
    }
    let mut instructions = compiler.group(Some(0))?;
    if !compiler.rest().is_empty() {
        return Err(compiler.error("')' closes no group"));
    }
    let mut forks = 0;
    for instruction in &mut instructions {
        if let Instruction::Fork { number, .. } = instruction {
            (*number, forks) = (forks, forks + 1);
        }
    }
    let Compiler { classes, groups, size, has_back_references, .. } = compiler;
    Ok(Regex {
        instructions,
        classes,
        forks,
        folds_case: flags.folds_case,
        has_back_references,
        groups,
        steps: size,
    })
}

fn fork(first: isize, second: isize) -> Instruction {
    Instruction::Fork { number: 0, first, second }
}

#[derive(Default)]
struct Compiler<'s> {
    source: &'s str,
    at: usize,
    flags: Flags,
    is_3: bool,
    classes: Vec<ClassUnicode>,
    /// The numbers of the groups that are open.
    open: Vec<usize>,
    groups: usize,
    size: usize,
    has_back_references: bool,
}

impl<'s> Compiler<'s> {
    fn error(&self, problem: &str) -> Box<Error> {
        Error::new("FORX0002", format!("in the regular expression {}, {problem}", quoted(self.source)))
    }

    fn rest(&self) -> &'s str {
        &self.source[self.at..]
    }

    fn eat(&mut self, symbol: char) -> bool {
        let is_next = self.rest().starts_with(symbol);
        self.at += usize::from(is_next);
        is_next
    }

    fn too_large(&self) -> Box<Error> {
        let message =
            format!("the regular expression {} is too large or nests too deeply", quoted(self.source));
        Error::over_limit("limit-xpath-regex", message)
    }

    fn grow(&mut self, size: usize) -> Result<()> {
        self.size = self.size.saturating_add(size);
        if self.size > MAX_SIZE || self.open.len() > MAX_DEPTH { Err(self.too_large()) } else { Ok(()) }
    }

    /// The branches of a group, up to its closing parenthesis.
    fn group(&mut self, number: Option<usize>) -> Result<Code> {
        self.grow(2)?;
        let (mut code, mut jumps) = (Code::from_iter(number.map(|it| Instruction::Save(2 * it))), Vec::new());
        loop {
            let mut branch = Code::new();
            while let Some(first) = self.rest().chars().next().filter(|c| !matches!(c, '|' | ')')) {
                let atom = self.atom(first)?;
                branch.extend(self.quantified(atom)?);
            }
            if !self.eat('|') {
                code.extend(branch);
                break;
            }
            self.grow(2)?;
            code.push(fork(1, branch.len() as isize + 2));
            code.extend(branch);
            jumps.push(code.len());
            code.push(Instruction::Jump(0));
        }
        for jump in jumps {
            code[jump] = Instruction::Jump((code.len() - jump) as isize);
        }
        code.extend(number.map(|it| Instruction::Save(2 * it + 1)));
        Ok(code)
    }

    fn atom(&mut self, first: char) -> Result<Code> {
        let Flags { dot_matches_all, is_multiline, folds_case, .. } = self.flags;
        self.grow(1)?;
        let instruction = match first {
            '?' | '*' | '+' | '{' => return Err(self.error(&format!("'{first}' has nothing to repeat"))),
            ']' | '}' => return Err(self.error(&format!("'{first}' closes nothing"))),
            _ if self.eat('(') => {
                let has_number =
                    !(self.is_3 && self.rest().starts_with("?:") && self.eat('?') && self.eat(':'));
                self.groups += usize::from(has_number);
                let number = has_number.then_some(self.groups);
                self.open.push(number.unwrap_or(0));
                let code = self.group(number)?;
                self.open.pop();
                return if self.eat(')') { Ok(code) } else { Err(self.error("'(' is never closed")) };
            }
            _ if self.eat('^') => {
                Instruction::Anchor(if is_multiline { Anchor::LineStart } else { Anchor::Start })
            }
            _ if self.eat('$') => {
                Instruction::Anchor(if is_multiline { Anchor::LineEnd } else { Anchor::End })
            }
            _ if self.eat('.') => {
                let ranges: &[_] = if dot_matches_all {
                    &[('\0', char::MAX)]
                } else {
                    &[('\0', '\t'), ('\x0B', '\x0C'), ('\x0E', char::MAX)]
                };
                self.class(ClassUnicode::new(
                    ranges.iter().map(|&(low, high)| ClassUnicodeRange::new(low, high)),
                ))?
            }
            '\\' if self.rest()[1..].starts_with(|c| matches!(c, '1'..='9')) => self.back_reference()?,
            _ => {
                let (class, end) = character_set(self.source, self.at, folds_case).map_err(|error| {
                    if error.limit.is_some() { self.too_large() } else { self.error(&error.message) }
                })?;
                self.at = end;
                self.class(class)?
            }
        };
        Ok(vec![instruction])
    }

    fn class(&mut self, class: ClassUnicode) -> Result<Instruction> {
        self.grow(class.ranges().len())?;
        self.classes.push(class);
        Ok(Instruction::Class(self.classes.len() - 1))
    }

    fn back_reference(&mut self) -> Result<Instruction> {
        let (group, digits) = group_number(&self.rest()[1..], self.groups);
        if group > self.groups || self.open.contains(&group) {
            return Err(self.error(&format!("'\\{group}' refers to a group that is not closed before it")));
        }
        self.at += 1 + digits;
        self.has_back_references = true;
        Ok(Instruction::BackReference(group))
    }

    /// The least and the greatest count of a quantifier, if one is next.
    fn counts(&mut self) -> Result<Option<(usize, Option<usize>)>> {
        if !self.eat('{') {
            let symbols = [('?', (0, Some(1))), ('*', (0, None)), ('+', (1, None))];
            return Ok(symbols.into_iter().find(|&(symbol, _)| self.eat(symbol)).map(|(_, counts)| counts));
        }
        let counts = self.rest().split_once('}').map_or("", |(counts, _)| counts);
        let (least, most) = counts.split_once(',').unwrap_or((counts, counts));
        if least.is_empty() || !least.bytes().chain(most.bytes()).all(|byte| byte.is_ascii_digit()) {
            return Err(self.error("'{' must start a count such as {2}, {2,} or {2,5}"));
        }
        self.at += counts.len() + 1;
        let count = |digits: &str| digits.parse().unwrap_or(usize::MAX);
        let (least, most) = (count(least), (!most.is_empty()).then(|| count(most)));
        if most.is_some_and(|most| most < least) {
            return Err(self.error("the least count is above the greatest"));
        }
        Ok(Some((least, most)))
    }

    fn quantified(&mut self, atom: Code) -> Result<Code> {
        let Some((least, most)) = self.counts()? else { return Ok(atom) };
        let is_reluctant = self.eat('?');
        let enter_or_skip =
            |skip: usize| if is_reluctant { fork(skip as isize, 1) } else { fork(1, skip as isize) };
        self.grow(most.unwrap_or(least.saturating_add(1)).saturating_mul(atom.len() + 1))?;
        let mut code = atom.repeat(least);
        if let Some(most) = most {
            for left in (1..=most - least).rev() {
                code.push(enter_or_skip(left * (atom.len() + 1)));
                code.extend(&atom);
            }
            return Ok(code);
        }
        let guard = match atom[0] {
            // Repeating an anchor changes nothing.
            Instruction::Anchor(_) => return Ok(code),
            Instruction::Save(slot) => Some(Instruction::Advanced(slot / 2)),
            Instruction::BackReference(group) => Some(Instruction::Advanced(group)),
            _ => None,
        };
        let length = atom.len() + usize::from(guard.is_some()) + 1;
        code.push(enter_or_skip(length + 1));
        code.extend(atom.into_iter().chain(guard).chain([Instruction::Jump(-(length as isize))]));
        Ok(code)
    }
}

/// Reads the group number at the start of `text`, which is a digit. Further digits belong to it only while it names
/// one of `groups`. Returns the number and its length.
pub(crate) fn group_number(text: &str, groups: usize) -> (usize, usize) {
    let (mut number, mut length) = (0, 0);
    for digit in text.chars().map_while(|c| c.to_digit(10)) {
        let longer = 10 * number + digit as usize;
        if length > 0 && longer > groups {
            break;
        }
        (number, length) = (longer, length + 1);
    }
    (number, length)
}
