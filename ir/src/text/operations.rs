//! Procedures to text.

use std::collections::BTreeSet;
use std::fmt::{self, Display, Write};

use super::labels;
use crate::code::{AttributesId, FunctionId};
use crate::ids::StateId;
use crate::ops::{
    AttributeProcedure, Between, Condition, EventKind, Expected, Extent, Op, Operand, Procedure, StateSet,
};
use crate::reach::Capturing;
use crate::tables::Tables;

pub fn print_procedure(tables: &Tables, id: FunctionId, procedure: &Procedure) -> String {
    let mut out = format!("{id}:\n");
    let mut states = vec![BTreeSet::new(); procedure.blocks.len()];
    procedure.entries.iter().for_each(|(state, block)| _ = states[block.0 as usize].insert(state));
    for ((block, ops), states) in procedure.blocks.iter().zip(states) {
        let entered = if procedure.otherwise == Some(block) {
            "  ; otherwise".to_owned()
        } else if states.is_empty() {
            String::new()
        } else {
            format!("  ; entry of {}", list(states))
        };
        _ = writeln!(out, "  {block}:{entered}");
        for &op in ops {
            _ = writeln!(out, "    {}", operation(tables, op));
            let Op::Switch { switch } = op else { continue };
            let switch = &procedure.switches[switch];
            for ops in &switch.ends {
                _ = writeln!(out, "      end tag{} -> return", condition(tables, ops));
            }
            for case in &switch.cases {
                for ops in &case.conditions {
                    let (name, ops) = (labels::name(tables, case.name), condition(tables, ops));
                    let how = if switch.is_hashed { "hashed " } else { "" };
                    _ = writeln!(out, "      {how}<{name}{ops} -> {}", case.target);
                }
            }
        }
    }
    out
}

pub fn print_attribute_procedure(
    tables: &Tables,
    id: AttributesId,
    procedure: &AttributeProcedure,
) -> String {
    let mut out = format!("{id}:\n");
    for (member, bit) in procedure.members.iter().zip(0..) {
        let usage = if procedure.required.unbounded_shr(bit) & 1 == 1 { "required" } else { "optional" };
        _ = writeln!(
            out,
            "  {usage} {}{}",
            labels::name(tables, member.name),
            condition(tables, &member.ops)
        );
    }
    procedure.wildcard.inspect(|wildcard| _ = writeln!(out, "  others {wildcard}"));
    out
}

fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(", ")
}

fn condition(tables: &Tables, ops: &Condition) -> String {
    let ops: Vec<_> = ops.iter().map(|&op| operation(tables, op).to_string()).collect();
    if ops.is_empty() { String::new() } else { format!(" [{}]", ops.join("; ")) }
}

fn operation(tables: &Tables, op: Op) -> impl Display {
    fmt::from_fn(move |f| {
        f.write_str(op.name())?;
        op.try_operands(|operand| match operand {
            Operand::Arm(id) => write!(f, " {id}"),
            Operand::Capturing(Capturing::WithParent) => write!(f, " with-parent"),
            Operand::Capturing(Capturing::Always) => write!(f, " always"),
            Operand::Extent(Extent::StartTag) => write!(f, " start-tag"),
            Operand::Extent(Extent::EmptyTag) => write!(f, " empty-tag"),
            Operand::Extent(Extent::Whole) => write!(f, " whole"),
            Operand::Attributes(id) => write!(f, " {id}"),
            Operand::Between(Between::Space) => write!(f, " space"),
            Operand::Between(Between::Text) => write!(f, " text"),
            Operand::Block(id) => id.map_or(Ok(()), |id| write!(f, " {id}")),
            Operand::Check(id) => write!(f, " {id}"),
            Operand::Counters(count) => write!(f, " {count}"),
            Operand::Event(event) => match event.kind {
                EventKind::Attribute => write!(f, " attribute"),
                EventKind::Start => write!(f, " start arm{}", event.id),
                EventKind::Whole => write!(f, " whole arm{}", event.id),
                EventKind::Value => write!(f, " value"),
                EventKind::Text => write!(f, " text"),
                EventKind::End => write!(f, " end"),
            },
            Operand::Expected(Expected { start_tag, end_tag }) => {
                write!(f, "{}{}", if start_tag { " start" } else { "" }, if end_tag { " end" } else { "" })
            }
            Operand::Function(id) => write!(f, " {id}"),
            Operand::Leaf(id) => write!(f, " {id}"),
            Operand::Model(id) => write!(f, " {id}"),
            Operand::Name(id) => write!(f, " {}", labels::name(tables, id)),
            Operand::State(id) => write!(f, " {id}"),
            Operand::States(set) => {
                let all = (0..StateSet::CAPACITY as u32).map(StateId);
                write!(f, " {}", list(all.filter(|&state| set.contains(state))))
            }
            // Its cases follow on lines of their own.
            Operand::Switch(_) => Ok(()),
            Operand::Test(test) => write!(f, " {test}"),
            Operand::Type(id) => write!(f, " {id}"),
            Operand::Update(update) => write!(f, " {update}"),
            Operand::Wildcard(id) => write!(f, " {id}"),
        })
    })
}
