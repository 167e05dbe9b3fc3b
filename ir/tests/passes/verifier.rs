//! Good code, corrupted in one way at a time: the verifier must refuse each, and for that reason.

use xsdjit_ir::code::{
    Action, ArmId, Attributes, AttributesId, Body, Check, CheckId, Code, Entry, Function, FunctionId, Member,
    Read, Step,
};
use xsdjit_ir::ids::{
    DatatypeId, Id, IdVec, LeafId, ModelId, NameId, NamespaceId, StateId, TypeId, WildcardId,
};
use xsdjit_ir::passes::Pass;
use xsdjit_ir::scanner::Scanner;
use xsdjit_ir::tables::{Content, Tables};
use xsdjit_ir::text::find_types;
use xsdjit_ir::verify::verify;

use crate::{code_after, in_crate, read, tables_of};

const FAR: u32 = u32::MAX;
/// A name in the schema that is one byte too long for code.
const LONG: &str = "n12345678901234567890123456789012345678901234567890123456789012345678901234567890";

/// Code whose parts are reached by the schema's names.
struct Subject<'a> {
    tables: &'a Tables,
    code: Code,
}

impl Subject<'_> {
    fn id(&self, name: &str) -> TypeId {
        find_types(self.tables, name)[0]
    }

    fn name(&self, local: &str) -> NameId {
        self.tables.names.find(NamespaceId::NONE, local).unwrap()
    }

    fn entry(&mut self, of: &str) -> &mut Entry {
        let id = self.id(of);
        &mut self.code.entries[id]
    }

    fn function(&mut self, of: &str) -> &mut Function {
        let id = self.entry(of).function;
        &mut self.code.functions[id]
    }

    fn body(&mut self, of: &str) -> &mut Body {
        let Function::Elements(body) = self.function(of) else { panic!("{of} has no body") };
        body
    }

    fn block(&mut self, of: &str, state: u32) -> &mut Read {
        &mut self.body(of).blocks[StateId(state)]
    }

    /// Of the type `Attributed`.
    fn set(&mut self) -> &mut Attributes {
        let id = self.entry("Attributed").attributes.unwrap();
        &mut self.code.attributes[id]
    }

    fn check(&mut self, member: usize) -> &mut Check {
        let id = self.set().members[member].check;
        &mut self.code.checks[id]
    }

    /// Of a child of the type `Parent`.
    fn action(&mut self, child: &str) -> &mut Action {
        let name = self.name(child);
        &mut self.body("Parent").arms.values_mut().iter_mut().find(|arm| arm.name == name).unwrap().action
    }

    fn call(&mut self, child: &str) {
        *self.action(child) = Action::Call(self.id(child));
    }

    /// Inlines the child as if it had no attributes and the content of the type `like`.
    fn inline(&mut self, child: &str, like: &str, may_be_empty: bool) {
        let value = if let Function::Value(check) = self.function(like) { Some(*check) } else { None };
        let attributes = self.entry(like).attributes.unwrap();
        *self.action(child) = Action::Inline { attributes, value, may_be_empty };
    }

    fn share(&mut self, of: &str, with: &str) {
        self.entry(of).function = self.entry(with).function;
    }

    fn model(&self, of: &str) -> ModelId {
        let Content::Elements { model, .. } = self.tables.types[self.id(of)].content else { panic!("{of}") };
        model
    }
}

fn step(edge: u32, arm: u32) -> Step {
    Step { edge, arm: ArmId(arm) }
}

fn pop<I: Id, T>(items: &mut IdVec<I, T>) {
    let count = items.len() - 1;
    *items = std::mem::take(items).into_values().into_iter().take(count).collect();
}

/// Part of the error, and what causes it.
type Corruption = (&'static str, fn(&mut Subject<'_>));

fn assert_refused(corruptions: &[Corruption]) {
    let tables = tables_of(&read(&in_crate("passes/verifier.txt")));
    let code = code_after(&tables, &[Pass::Inline, Pass::Scanners, Pass::Specialize]);
    assert_eq!(verify(&tables, &code), Ok(()));
    for (index, (cause, corrupt)) in corruptions.iter().enumerate() {
        let mut subject = Subject { tables: &tables, code: code.clone() };
        corrupt(&mut subject);
        let verdict = verify(&tables, &subject.code).map_err(|error| error.to_string());
        assert!(verdict.as_ref().is_err_and(|error| error.contains(cause)), "{index}, {cause}: {verdict:?}");
    }
}

#[test]
fn indices_out_of_range_are_refused() {
    assert_refused(&[
        ("entries for", |s| pop(&mut s.code.entries)),
        ("there are 0 entries", |s| s.code = Code::default()),
        ("no function4294967295", |s| s.entry("Parent").function = FunctionId(FAR)),
        ("no function4294967295", |s| s.entry("Tracked").function = FunctionId(FAR)),
        ("no attributes4294967295", |s| s.entry("Parent").attributes = Some(AttributesId(FAR))),
        ("no check4294967295", |s| s.set().members[0].check = CheckId(FAR)),
        ("no name4294967295", |s| s.set().members[0].name = NameId(FAR)),
        ("no datatype4294967295", |s| s.check(0).datatype = DatatypeId(FAR)),
        ("no check4294967295", |s| *s.function("int") = Function::Value(CheckId(FAR))),
        ("no check4294967295", |s| _ = s.code.functions.push(Function::Value(CheckId(FAR)))),
        ("no model4294967295", |s| s.body("Parent").model = ModelId(FAR)),
        ("arm0 should be", |s| s.body("Pair").arms[ArmId(0)].name = NameId(FAR)),
        ("arm0 should be", |s| s.body("Pair").arms[ArmId(0)].leaf = LeafId(FAR)),
        ("arm0 should be", |s| s.body("Pair").arms[ArmId(0)].next = StateId(FAR)),
        ("it calls type4294967295", |s| *s.action("pair") = Action::Call(TypeId(FAR))),
        ("no attributes4294967295", |s| {
            *s.action("empty") =
                Action::Inline { attributes: AttributesId(FAR), value: None, may_be_empty: true };
        }),
        ("no check4294967295", |s| {
            let Action::Inline { value, .. } = s.action("number") else { panic!() };
            *value = Some(CheckId(FAR));
        }),
        ("s0: there is no arm4294967295", |s| *s.block("Pair", 0) = Read::One(step(0, FAR))),
        ("s0: there is no edge4294967295", |s| *s.block("Pair", 0) = Read::One(step(FAR, 0))),
    ]);
}

#[test]
fn wrong_checks_are_refused() {
    assert_refused(&[
        ("the scanner is not the one for xs:int", |s| s.check(0).scanner = Scanner::Text),
        ("the scanner is not the one", |s| s.check(1).scanner = s.check(0).scanner.clone()),
        ("the fixed value is a default", |s| s.check(1).fixed.as_mut().unwrap().fixed = false),
        ("in its fixed value", |s| s.set().members[1].check = s.set().members[0].check),
        ("in its fixed value", |s| {
            s.check(1).scanner = Scanner::General;
            s.check(1).fixed.as_mut().unwrap().key = Box::new([7]);
        }),
        ("is for xs:string, not xs:int", |s| s.set().members[0].check = s.set().members[2].check),
        ("is for xs:long, not xs:byte", |s| s.share("byte", "long")),
        ("is for xs:string, not xs:ID", |s| s.share("ID", "string")),
    ]);
}

#[test]
fn wrong_attribute_sets_are_refused() {
    assert_refused(&[
        ("257 members", |s| s.set().members = vec![s.set().members[0]; 257]),
        ("65 members are required", |s| s.set().required = 65),
        ("5 of 4 members", |s| s.set().required = 5),
        ("needed comes twice", |s| s.set().members[2] = s.set().members[0]),
        ("a name has 81 bytes", |s| s.set().members[2].name = s.name(LONG)),
        ("xsi:nil needs the runtime", |s| {
            s.set().members[2].name = s.tables.names.find(NamespaceId::XSI, "nil").unwrap();
        }),
        ("whether needed is required", |s| s.set().required = 0),
        ("whether needed is required", |s| s.set().members.swap(0, 2)),
        ("whether unit is required", |s| s.set().required = 2),
        ("has pair, which", |s| {
            let member = Member { name: s.name("pair"), check: s.set().members[2].check };
            s.set().members.push(member);
        }),
        ("would take id", |s| _ = s.set().members.pop()),
        ("differ in their wildcards", |s| s.set().wildcard = Some(WildcardId(0))),
        ("is for xs:string, not xs:ID", |s| s.set().members[3].check = s.set().members[2].check),
        ("whether id is required", |s| s.entry("Identified").attributes = s.entry("Empty").attributes),
        ("has a default that needs", |s| s.entry("Referring").attributes = s.entry("Empty").attributes),
    ]);
}

#[test]
fn wrong_functions_are_refused() {
    assert_refused(&[
        ("another kind of content", |s| s.share("Pair", "Empty")),
        ("another kind of content", |s| s.share("Empty", "string")),
        ("another kind of content", |s| s.share("long", "Pair")),
        ("another kind of content", |s| s.body("Pair").mixed = true),
        ("is tracked", |s| s.share("Tracked", "Pair")),
        ("is tracked", |s| s.body("Pair").model = s.model("Tracked")),
        ("different automata", |s| s.share("Counted", "Longer")),
        ("different automata", |s| s.share("Stricter", "All")),
        ("arm1 should be `c leaf1 -> s2`", |s| s.share("Renamed", "Pair")),
        ("is for xs:string, not xs:int", |s| s.share("Retyped", "Pair")),
        ("1 arms for the 2 children", |s| pop(&mut s.body("Pair").arms)),
        ("arm0 should be `a leaf0 -> s1`", |s| s.body("Pair").arms.values_mut().swap(0, 1)),
        ("arm0 should be", |s| s.body("Pair").arms[ArmId(0)].next = StateId(2)),
        ("2 blocks for 3 states", |s| pop(&mut s.body("Pair").blocks)),
        ("4 blocks for 3 states", |s| _ = s.body("Pair").blocks.push(Read::Tag)),
    ]);
}

#[test]
fn actions_that_the_declaration_forbids_are_refused() {
    assert_refused(&[
        ("but the element has", |s| *s.action("pair") = Action::Call(s.id("Renamed"))),
        ("would lose", |s| s.call("fixed")),
        ("would lose", |s| s.call("qname")),
        ("needs the runtime", |s| s.call("tracked")),
        ("needs the runtime", |s| s.call("referring")),
        ("needs the runtime", |s| s.entry("Pair").attributes = None),
        ("needs the runtime", |s| *s.function("Pair") = Function::Runtime),
        ("the element is abstract", |s| s.call("head")),
        ("the element is abstract", |s| s.inline("head", "Empty", true)),
        ("type is abstract", |s| s.call("abstract")),
        ("identity constraints", |s| s.call("keyed")),
        ("identity constraints", |s| s.inline("keyed", "int", false)),
        ("a name has 81 bytes", |s| s.call(LONG)),
        ("another kind of content", |s| s.inline("pair", "Empty", true)),
        ("another kind of content", |s| s.inline("number", "Empty", false)),
        ("another kind of content", |s| s.inline("empty", "string", true)),
        ("is for xs:long, not xs:int", |s| s.inline("number", "long", false)),
        ("may not be empty", |s| s.inline("number", "int", true)),
        ("in its fixed value", |s| s.inline("fixed", "int", true)),
        ("depends on the document", |s| s.inline("qname", "QName", true)),
        ("depends on the document", |s| s.inline("link", "IDREF", true)),
        ("whether needed is required", |s| s.inline("attributed", "Empty", true)),
    ]);
}

#[test]
fn wrong_blocks_are_refused() {
    assert_refused(&[
        ("cannot end here", |s| *s.block("Pair", 0) = Read::Close),
        ("cannot end here", |s| *s.block("Pair", 1) = Read::OneOrClose(step(0, 1))),
        ("edge0 does not lead to arm1", |s| *s.block("Pair", 0) = Read::One(step(0, 1))),
        ("there is no edge0", |s| *s.block("Pair", 2) = Read::OneOrClose(step(0, 0))),
        ("arm0 is looked up", |s| s.body("Pair").arms[ArmId(0)].action = Action::LookUp),
        ("not a plain loop", |s| *s.block("Lax", 0) = s.block("Lax", 1).clone()),
        ("not a plain loop", |s| *s.block("Counted", 1) = s.block("Lax", 1).clone()),
        ("not a plain loop", |s| s.share("Lax", "Skipping")),
        ("is strict", |s| *s.block("Strict", 1) = Read::Wildcard(s.set().wildcard.unwrap())),
        ("edge0 must be tried before edge1", |s| *s.block("Nested", 1) = Read::One(step(1, 0))),
        ("edge0 must be tried", |s| *s.block("Nested", 1) = Read::Few(vec![step(1, 0), step(0, 0)])),
        (r#""a" begins "ab""#, |s| *s.block("Prefixed", 0) = Read::Few(vec![step(0, 1), step(0, 0)])),
    ]);
}
