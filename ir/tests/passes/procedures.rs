//! Good procedures, corrupted in one way at a time: the verifier must refuse each, and for that reason.

use xsdjit_ir::code::{CheckId, Code, FunctionId};
use xsdjit_ir::counters::{Test, Update};
use xsdjit_ir::ids::{NameId, StateId};
use xsdjit_ir::ops::{BlockId, Op, Procedure, SwitchId};
use xsdjit_ir::passes::{Pass, compile};
use xsdjit_ir::text::find_types;
use xsdjit_ir::verify::{self, Verified};

use crate::{cases, tables_of};

const SCHEMA: &str = r#"
    <xs:complexType name="Parent">
      <xs:sequence>
        <xs:element name="value" type="xs:int" maxOccurs="3"/>
        <xs:element name="id" type="xs:ID"/>
        <xs:element name="child" type="Parent" minOccurs="0"/>
      </xs:sequence>
      <xs:attribute name="a" type="xs:int"/>
    </xs:complexType>"#;

fn parent(code: &Verified<Code>) -> xsdjit_ir::code::Entry {
    code.entries[find_types(code.tables(), "Parent")[0]]
}

/// The first block with an operation of this name, and the operation's place in it.
fn find<'a>(procedure: &'a mut Procedure, name: &str) -> (&'a mut Vec<Op>, usize) {
    let place = |ops: &Vec<Op>| ops.iter().position(|op| op.name() == name);
    procedure.blocks.values_mut().iter_mut().find_map(|ops| place(ops).map(|at| (ops, at))).unwrap()
}

fn remove(procedure: &mut Procedure, name: &str) {
    let (ops, at) = find(procedure, name);
    ops.remove(at);
}

fn replace(procedure: &mut Procedure, name: &str, change: impl Fn(Op) -> Op) {
    let (ops, at) = find(procedure, name);
    ops[at] = change(ops[at]);
}

fn swap_with_next(procedure: &mut Procedure, name: &str) {
    let (ops, at) = find(procedure, name);
    ops.swap(at, at + 1);
}

fn first_condition(procedure: &mut Procedure) -> &mut Vec<Op> {
    &mut procedure.switches[SwitchId(0)].cases[0].conditions[0]
}

type Damage = fn(&mut Procedure);

#[test]
fn faulty_procedures_are_refused() {
    let faults: &[(&str, Damage)] = &[
        ("can fail after an effect", |p| swap_with_next(p, "end-tag")),
        ("can fail after an effect", |p| remove(p, "commit")),
        ("must come together", |p| remove(p, "note-ids")),
        ("must come together", |p| swap_with_next(p, "note-ids")),
        ("cannot run at this place", |p| replace(p, "continue", |_| Op::LookUpChild)),
        ("cannot run at this place", |p| replace(p, "look-up-child", |_| Op::Return)),
        ("there may be no room", |p| remove(p, "has-room")),
        ("no frame has been pushed", |p| remove(p, "push-frame")),
        ("between a push and its call", |p| {
            let (ops, at) = find(p, "call");
            ops.insert(at, Op::StoreCounters { count: 1 });
        }),
        ("the frame is not in s1", |p| remove(p, "set-state")),
        ("does not end with a control operation", |p| remove(p, "continue")),
        ("after the end of its block", |p| find(p, "continue").0.push(Op::Commit)),
        ("cannot run at this place", |p| remove(p, "finish-start-tag")),
        ("cannot run at this place", |p| remove(p, "end-tag")),
        ("cannot run at this place", |p| replace(p, "end-tag", |_| Op::EndTag { name: NameId(0) })),
        ("cannot run at this place", |p| first_condition(p).push(Op::SetState { state: StateId(0) })),
        ("cannot run at this place", |p| first_condition(p).push(Op::ElementValue { check: CheckId(0) })),
        ("there is no check9999", |p| {
            replace(p, "element-value", |_| Op::ElementValue { check: CheckId(9999) })
        }),
        ("there is no block99", |p| p.switches[SwitchId(0)].cases[0].target = BlockId(99)),
        ("there is no counter1", |p| {
            first_condition(p).push(Op::TestCounter { test: Test::Below { counter: 1, value: 1 } });
        }),
        ("no counters are staged", |p| {
            *first_condition(p) = vec![Op::UpdateCounter { update: Update::Reset { counter: 0 } }];
        }),
        ("stages no counters", |p| first_condition(p).clear()),
        ("has 1 counters", |p| {
            replace(p, "push-frame", |op| {
                let Op::PushFrame { type_id, .. } = op else { unreachable!() };
                Op::PushFrame { type_id, counters: 0 }
            });
        }),
        ("function0 is not for", |p| {
            replace(p, "call", |op| {
                let Op::Call { name, state, .. } = op else { unreachable!() };
                Op::Call { function: FunctionId(0), name, state }
            });
        }),
        ("only 4 counters", |p| p.counters = 5),
    ];
    let code = compile(tables_of(SCHEMA), &[]);
    let good = code.procedure(parent(&code).function).unwrap().unwrap();
    for (cause, damage) in faults {
        let mut procedure = good.clone();
        damage(&mut procedure);
        let error = verify::procedure(&code, &procedure).expect_err(cause).to_string();
        assert!(error.contains(cause), "expected {cause:?}, found {error:?}");
    }
}

#[test]
fn faulty_attribute_procedures_are_refused() {
    let code = compile(tables_of(SCHEMA), &[]);
    let good = code.attribute_procedure(parent(&code).attributes.unwrap()).unwrap();
    for (cause, ops) in [
        ("the value is not read", vec![]),
        ("cannot run at this place", [&good.members[0].ops[..], &[Op::HasRoom]].concat()),
        ("cannot run at this place", good.members[0].ops.repeat(2)),
    ] {
        let mut procedure = good.clone();
        procedure.members[0].ops = ops;
        let error = verify::attribute_procedure(&code, &procedure).expect_err(cause).to_string();
        assert!(error.contains(cause), "expected {cause:?}, found {error:?}");
    }
}

#[test]
fn all_code_expands_with_or_without_the_passes() {
    for case in cases::all() {
        for without in [&[][..], &Pass::ALL] {
            let code = compile(case.tables.clone(), without);
            code.functions.ids().for_each(|id| drop(code.procedure(id).unwrap()));
            code.attributes.ids().for_each(|id| drop(code.attribute_procedure(id).unwrap()));
        }
    }
}

#[test]
fn the_fingerprint_covers_required_members_and_watched_children() {
    let fingerprint = |second: &str, selected: &str| {
        let schema = format!(
            r#"<xs:element name="r">
                 <xs:complexType><xs:all>
                   <xs:element name="a" type="xs:int"/><xs:element name="b" type="xs:int" minOccurs="{second}"/>
                 </xs:all></xs:complexType>
                 <xs:unique name="u"><xs:selector xpath="{selected}"/><xs:field xpath="."/></xs:unique>
               </xs:element>"#
        );
        compile(tables_of(&schema), &[]).fingerprint()
    };
    assert_eq!(fingerprint("1", "a|b"), fingerprint("1", "a|b"));
    assert_ne!(fingerprint("1", "a|b"), fingerprint("0", "a|b"));
    assert_ne!(fingerprint("1", "a|b"), fingerprint("1", "a/b"));
}
