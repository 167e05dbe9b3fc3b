//! The function for one kind of content. It is a loop: a `match` on the frame's state runs that state's entry block,
//! whose switch gives the number of a target block, and a second `match` runs that. The loop is in a closure, so that the
//! `otherwise` block can follow a guard that fails.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use xsdjit_ir::code::FunctionId;
use xsdjit_ir::ops::{BlockId, Case, Op, Procedure, Switch};
use xsdjit_ir::plan::Unit;

use super::{Emitter, initial};

impl Emitter<'_> {
    /// With no procedure, the function has the interpreter read the content.
    pub(super) fn content(&mut self, id: FunctionId, procedure: Option<&Procedure>) {
        let name = &self.names[&Unit::Content(id)];
        self.out.lines(format!(
            "fn {name}<const EVENTS: bool>(call: Call<'_, EVENTS>) -> Option<Returned<'_>> {{"
        ));
        let Some(Procedure { entries, blocks, switches, otherwise, counters: _ }) = procedure else {
            return self.out.lines("// It has too many children for code of its own.\ncall.interpret()\n}");
        };
        let mut states = BTreeMap::<BlockId, Vec<u32>>::new();
        entries.iter().for_each(|(state, &block)| states.entry(block).or_default().push(state.0));

        // Entry blocks mostly start alike, and then that part is written once.
        let starts: BTreeSet<_> =
            states.keys().map(|&block| self.statements(&blocks[block], blocks)).collect();
        let common = starts.first().filter(|_| starts.len() == 1);
        self.out.lines(format!(
            "call.start().run(#[inline(always)] |m| loop {{\n{}let block: u32 = match m.state().0 {{",
            common.map_or("", |start| start)
        ));
        let mut targets = BTreeSet::new();
        for (block, states) in states {
            let start =
                if common.is_some() { String::new() } else { self.statements(&blocks[block], blocks) };
            self.out.lines(format!("{} => 'switch: {{\n{start}", pattern(states)).trim_end());
            if let Some(&Op::Switch { switch }) = blocks[block].last() {
                self.switch(&switches[switch]);
                targets.extend(switches[switch].cases.iter().map(|case| case.target));
            }
            self.out.lines("return None;\n}");
        }
        self.out.lines("_ => return None,\n};\nmatch block {");
        for block in targets {
            self.out.lines(format!("{} => {{\n{}}}", block.0, self.statements(&blocks[block], blocks)));
        }
        let otherwise = otherwise.map(|block| self.statements(&blocks[block], blocks) + "Some(())");
        self.out.lines(format!(
            "_ => return None,\n}}\n}}, |m| {{\n{}\n}})\n}}",
            otherwise.as_deref().unwrap_or("None")
        ));
    }

    fn switch(&mut self, Switch { ends, cases, is_hashed }: &Switch) {
        let names = &self.code.tables().names;
        let and = |condition: Option<String>| condition.map_or(String::new(), |any| format!(" && ({any})"));
        if !ends.is_empty() {
            self.out.lines(format!("if m.is_at_end_tag(){} {{\nreturn m.finish();\n}}", and(self.any(ends))));
        }
        // The sort is stable, so cases with one name keep their order. A name comes before any that begins it.
        let mut cases: Vec<&Case> = cases.iter().collect();
        if *is_hashed {
            cases.sort_by_key(|case| {
                let local = names.local(case.name);
                (names.namespace(case.name), local.as_bytes()[0], Reverse(local.len()))
            });
        }
        for group in cases.chunk_by(|a, b| names.namespace(a.name) == names.namespace(b.name)) {
            let namespace = self.namespace(names.namespace(group[0].name));
            self.out.lines(format!("if m.has_prefix({namespace}) {{"));
            // The first byte does the work of a hash.
            if *is_hashed {
                self.out.lines("match m.initial() {");
            }
            for &Case { name, conditions, target } in group {
                let local = names.local(*name);
                let test = format!("if m.has_name({local:?}){}", and(self.any(conditions)));
                self.out.lines(match is_hashed {
                    true => format!("{} {test} => break 'switch {},", initial(local), target.0),
                    false => format!("{test} {{ break 'switch {}; }}", target.0),
                });
            }
            self.out.lines(if *is_hashed { "_ => {}\n}\n}" } else { "}" });
        }
    }
}

/// Ascending numbers, with runs as ranges.
fn pattern(numbers: Vec<u32>) -> String {
    let run = |run: &[u32]| match run {
        [first, .., last] => format!("{first}..={last}"),
        _ => run[0].to_string(),
    };
    numbers.chunk_by(|a, b| a + 1 == *b).map(run).collect::<Vec<_>>().join(" | ")
}
