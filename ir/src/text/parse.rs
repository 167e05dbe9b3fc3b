//! Text to code.
//!
//! Definitions may come in any order, and indentation means nothing. Names, datatypes, fixed values and
//! scanners are looked up in the tables; whether the code is right is for the verifier to say.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use hashbrown::HashMap;

use super::labels;
use super::words::{Parsed, Words, id};
use crate::code::{
    Action, Arm, ArmId, Attributes, AttributesId, Body, Check, CheckId, Code, Entry, Function, FunctionId,
    Member, Read, Step,
};
use crate::ids::{DatatypeId, Id, IdVec, NameId, NamespaceId, StateId, TypeId};
use crate::scanner::{Scanner, choose};
use crate::tables::{Tables, ValueConstraint};
use xsdjit_datatypes::Version;

/// Why a text is not code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseError {
    /// Counted from 1.
    pub line: usize,
    pub cause: String,
}

impl Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.cause)
    }
}

impl std::error::Error for ParseError {}

/// Reads what [`print_all`](super::print_all) wrote for these tables.
pub fn parse(tables: &Tables, text: &str) -> Result<Code, ParseError> {
    let mut parser = Parser::new(tables);
    for line in text.lines() {
        parser.line += 1;
        parser.whole_line(Words::new(line)).map_err(|cause| ParseError { line: parser.line, cause })?;
    }
    let code = Code {
        entries: in_order(parser.entries)?,
        functions: in_order(parser.functions)?,
        attributes: in_order(parser.attributes)?,
        checks: in_order(parser.checks)?,
    };
    match tables.types.ids().nth(code.entries.len()) {
        Some(id) => Err(ParseError { line: parser.line.max(1), cause: format!("{id} is not defined") }),
        None => Ok(code),
    }
}

/// Definitions with their lines.
type Defined<I, T> = BTreeMap<I, (usize, T)>;

fn define<I: Ord + Display, T>(defined: &mut Defined<I, T>, id: I, line: usize, item: T) -> Parsed<()> {
    if let Some((first, _)) = defined.get(&id) {
        return Err(format!("{id} is defined on line {first} already"));
    }
    defined.insert(id, (line, item));
    Ok(())
}

fn in_order<I: Id + Display, T>(defined: Defined<I, T>) -> Result<IdVec<I, T>, ParseError> {
    let items = defined.into_iter().enumerate().map(|(index, (id, (line, item)))| {
        if id.index() == index {
            return Ok(item);
        }
        Err(ParseError { line, cause: format!("{id} is defined, but {} is not", I::from_index(index)) })
    });
    items.collect()
}

/// The definition that the next lines add to.
#[derive(Clone, Copy)]
enum Open {
    None,
    Attributes(AttributesId),
    Function(FunctionId),
}

struct Parser<'a> {
    tables: &'a Tables,
    names: HashMap<String, NameId>,
    /// The schema's fixed values. The text form leaves out their keys.
    fixed: HashMap<(DatatypeId, &'a str), Vec<&'a ValueConstraint>>,
    line: usize,
    open: Open,
    entries: Defined<TypeId, Entry>,
    functions: Defined<FunctionId, Function>,
    attributes: Defined<AttributesId, Attributes>,
    checks: Defined<CheckId, Check>,
}

impl<'a> Parser<'a> {
    fn new(tables: &'a Tables) -> Self {
        let names = (0..tables.names.name_count()).map(NameId::from_index);
        let uses = tables.types.values().iter().flat_map(|of| &of.attributes);
        let of_uses = uses
            .filter_map(|used| Some((tables.attributes[used.attribute].datatype, used.value.as_deref()?)));
        let of_elements = tables.elements.values().iter().filter_map(|element| {
            Some((tables.types[element.type_id].content.datatype()?, element.value.as_ref()?))
        });
        let mut fixed = HashMap::<_, Vec<_>>::new();
        for (datatype, value) in of_uses.chain(of_elements).filter(|(_, value)| value.fixed) {
            fixed.entry((datatype, &*value.text)).or_default().push(value);
        }
        Self {
            tables,
            names: names.map(|id| (labels::name(tables, id).to_string(), id)).collect(),
            fixed,
            line: 0,
            open: Open::None,
            entries: Defined::new(),
            functions: Defined::new(),
            attributes: Defined::new(),
            checks: Defined::new(),
        }
    }

    fn whole_line(&mut self, mut words: Words<'_>) -> Parsed<()> {
        if words.is_empty() {
            return Ok(());
        }
        if words.eat("required") {
            self.member(true, &mut words)?;
        } else if words.eat("optional") {
            self.member(false, &mut words)?;
        } else if let Some(id) = words.take(id) {
            self.arm(id, &mut words)?;
        } else if let Some(id) = words.take(label) {
            self.block(id, &mut words)?;
        } else {
            self.open = Open::None;
            self.definition(&mut words)?;
        }
        if words.is_empty() { Ok(()) } else { words.expected("the end of the line") }
    }

    fn definition(&mut self, words: &mut Words<'_>) -> Parsed<()> {
        if words.eat("namespace") {
            let (id, uri) = (words.id::<NamespaceId>()?, words.string()?);
            let is_right = id != NamespaceId::FOREIGN && self.tables.names.find_namespace(&uri) == id;
            if is_right { Ok(()) } else { Err(format!("in the schema, {id} is not {uri:?}")) }
        } else if let Some(id) = words.take(id) {
            words.keyword("=")?;
            words.keyword("entry")?;
            let entry = Entry { attributes: words.id_or("runtime")?, function: words.id()? };
            define(&mut self.entries, id, self.line, entry)
        } else if let Some(id) = words.take(id) {
            words.keyword("=")?;
            words.keyword("attributes")?;
            self.open = Open::Attributes(id);
            let wildcard = words.eat("others").then(|| words.id()).transpose()?;
            define(&mut self.attributes, id, self.line, Attributes { wildcard, ..Attributes::default() })
        } else if let Some(id) = words.take(id) {
            words.keyword("=")?;
            self.open = Open::Function(id);
            define(&mut self.functions, id, self.line, function(words)?)
        } else if let Some(id) = words.take(id) {
            words.keyword("=")?;
            let check = self.check(words)?;
            define(&mut self.checks, id, self.line, check)
        } else {
            words.expected("a definition, an attribute, an arm or a block")
        }
    }

    fn name(&self, words: &mut Words<'_>) -> Parsed<NameId> {
        words.require("a name that the schema has", |word| self.names.get(word).copied())
    }

    fn check(&self, words: &mut Words<'_>) -> Parsed<Check> {
        let datatypes = &self.tables.datatypes;
        words.keyword("check")?;
        let datatype =
            words.require("a datatype that the schema has", |word| match word.strip_prefix("xs:") {
                Some(local) => Version::V1_0
                    .builtins()
                    .iter()
                    .find(|builtin| builtin.name() == local)
                    .map(|found| found.id()),
                None => id(word).filter(|&id| datatypes.all().get(id).is_some()),
            })?;
        let fixed = if words.eat("fixed") { Some(self.fixed_value(datatype, words)?) } else { None };
        words.keyword("scanner")?;
        let scanner = match words.rest() {
            "general" => Scanner::General,
            found => match choose(datatypes, datatype, fixed.as_ref()) {
                chosen if chosen.to_string() == found => chosen,
                Scanner::General => return Err(format!("expected the scanner `general`, found {found:?}")),
                chosen => {
                    return Err(format!("expected the scanner `general` or `{chosen}`, found {found:?}"));
                }
            },
        };
        Ok(Check { datatype, fixed, scanner })
    }

    fn fixed_value(&self, datatype: DatatypeId, words: &mut Words<'_>) -> Parsed<ValueConstraint> {
        let (text, mut bindings) = (words.string()?, Vec::new());
        while words.eat("xmlns") {
            bindings.push((words.string()?.into(), words.string()?.into()));
        }
        let mut candidates = self.fixed.get(&(datatype, &*text)).into_iter().flatten();
        let found = candidates.find(|value| value.bindings == bindings).map(|&value| value.clone());
        found
            .ok_or_else(|| format!("the schema fixes no value of {} to {text:?}", labels::datatype(datatype)))
    }

    fn member(&mut self, is_required: bool, words: &mut Words<'_>) -> Parsed<()> {
        let member = Member { name: self.name(words)?, check: words.id()? };
        let set = if let Open::Attributes(id) = self.open { self.attributes.get_mut(&id) } else { None };
        let (_, set) = set.ok_or("an attribute must follow `attributes`")?;
        if is_required && set.required < set.members.len() {
            return Err("required attributes must come before optional ones".to_owned());
        }
        set.required += usize::from(is_required);
        set.members.push(member);
        Ok(())
    }

    fn body(&mut self) -> Parsed<&mut Body> {
        match if let Open::Function(id) = self.open { self.functions.get_mut(&id) } else { None } {
            Some((_, Function::Elements(body))) => Ok(body),
            _ => Err("arms and blocks must follow `elements`".to_owned()),
        }
    }

    fn arm(&mut self, id: ArmId, words: &mut Words<'_>) -> Parsed<()> {
        let (name, leaf) = (self.name(words)?, words.id()?);
        words.keyword("->")?;
        let next = words.require("a state such as `s0:`", label)?;
        append(&mut self.body()?.arms, id, Arm { name, leaf, next, action: action(words)? })
    }

    fn block(&mut self, id: StateId, words: &mut Words<'_>) -> Parsed<()> {
        append(&mut self.body()?.blocks, id, read(words)?)
    }
}

fn append<I: Id + Display, T>(items: &mut IdVec<I, T>, id: I, item: T) -> Parsed<()> {
    let next = items.push(item);
    if next.index() == id.index() { Ok(()) } else { Err(format!("expected {next}, found {id}")) }
}

fn label(word: &str) -> Option<StateId> {
    id(word.strip_suffix(':')?)
}

fn function(words: &mut Words<'_>) -> Parsed<Function> {
    if words.eat("empty") {
        Ok(Function::Empty)
    } else if words.eat("simple-content") {
        words.id().map(Function::Value)
    } else if words.eat("elements") {
        let (model, mixed) = (words.id()?, words.eat("mixed"));
        Ok(Function::Elements(Body { model, mixed, arms: IdVec::default(), blocks: IdVec::default() }))
    } else if words.eat("runtime") {
        Ok(Function::Runtime)
    } else {
        words.expected("`empty`, `simple-content`, `elements` or `runtime`")
    }
}

fn action(words: &mut Words<'_>) -> Parsed<Action> {
    if words.eat("look-up") {
        Ok(Action::LookUp)
    } else if words.eat("call-type") {
        words.id().map(Action::Call)
    } else if words.eat("inline") {
        let (attributes, value) = (words.id()?, words.id_or("empty")?);
        Ok(Action::Inline { attributes, value, may_be_empty: words.eat("may-be-empty") })
    } else {
        words.expected("`look-up`, `call-type` or `inline`")
    }
}

fn read(words: &mut Words<'_>) -> Parsed<Read> {
    if words.eat("read-tag") {
        Ok(Read::Tag)
    } else if words.eat("read-tag-close") {
        Ok(Read::Close)
    } else if words.eat("read-tag-one") {
        step(words).map(Read::One)
    } else if words.eat("read-tag-one-or-close") {
        step(words).map(Read::OneOrClose)
    } else if words.eat("read-tag-few") {
        std::iter::from_fn(|| (!words.is_empty()).then(|| step(words))).collect::<Parsed<_>>().map(Read::Few)
    } else if words.eat("read-wildcard") {
        words.id().map(Read::Wildcard)
    } else if words.eat("dispatch") {
        Ok(Read::Dispatch)
    } else {
        words.expected("`dispatch`, `read-wildcard`, `read-tag` or one of its forms")
    }
}

fn step(words: &mut Words<'_>) -> Parsed<Step> {
    words.require("a step such as `edge0:arm0`", |word| {
        let (edge, arm) = word.strip_prefix("edge")?.split_once(':')?;
        Some(Step { edge: edge.parse().ok()?, arm: id(arm)? })
    })
}
