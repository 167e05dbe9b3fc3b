//! The handler that follows a plan's tree of names, and fills the columns.
//!
//! Invariant: nothing that a column was planned for is dropped in silence. What has no place is a [`Refusal`].

use std::ops::ControlFlow::{Break, Continue};

use xsdjit_base::wording::quoted;
use xsdjit_ir::ids::{NameId, NamespaceId};
use xsdjit_ir::tables::Tables;
use xsdjit_runtime::events::{Attribute, Element, Ended, Flow, Handler, Name, Short, Value};

use super::buffers::{MOST_BYTES, Unfit};
use super::filling::{Aside, Capture, Filling, Frame, OUTSIDE, Refusal};
use super::plan::{ColumnId, DOCUMENT, Mark, Node, NodeId, Plan, ROWS, Shape, Target};
use crate::json::fragment::{self, Fragment};

/// A batch is cut between two records once it takes so much.
const BATCH_BYTES: usize = 8 << 20;

pub(super) struct Filler<'a> {
    pub plan: &'a Plan,
    pub tables: &'a Tables,
    pub state: &'a mut Filling,
}

/// The text of a value, with any QName as `{namespace}local`.
#[inline(never)]
fn resolved(value: &Value<'_>) -> Option<String> {
    if !value.tables.datatypes.needs_context(value.datatype) {
        return None;
    }
    let text = |value: Value<'_>| match crate::events::Value(value).as_qname() {
        Some(("", local)) => local.to_owned(),
        Some((namespace, local)) => format!("{{{namespace}}}{local}"),
        None => value.text.to_owned(),
    };
    Some(value.items().map_or_else(|| text(*value), |items| items.map(text).collect::<Vec<_>>().join(" ")))
}

impl<'a> Filler<'a> {
    #[inline(always)]
    fn node(&self) -> &'a Node {
        &self.plan.nodes[self.state.top.node]
    }

    #[cold]
    fn refuse(&mut self, code: &'static str, message: String, hint: Option<String>) -> Flow {
        let xpath = self.state.xpath(self.plan, self.tables);
        self.state.refusal.get_or_insert(Refusal { code, message, hint, xpath });
        // From here on, every element counts as one that the plan lacks.
        self.state.skipped = usize::MAX / 2;
        self.state.captures.drain(..std::mem::take(&mut self.state.capturing));
        if self.state.stops || !self.state.is_in_record(self.plan) { Break(()) } else { Continue(()) }
    }

    #[cold]
    fn refuse_value(&mut self, column: ColumnId, text: &str, unfit: Unfit) -> Flow {
        let columns = &self.plan.columns;
        let chain =
            std::iter::successors(Some(column), |&id| Some(columns[id].parent).filter(|&it| it != ROWS));
        let mut names: Vec<_> =
            chain.filter(|&id| !columns[id].is_item).map(|id| columns[id].field.name().as_str()).collect();
        names.reverse();
        let (name, of) = (quoted(&names.join(".")), columns[column].field.data_type());
        let inner = if let Shape::List(item) = columns[column].shape { item } else { column };
        let advice = if let Shape::Value(kind) = &columns[inner].shape { kind.advice() } else { None };
        let (message, hint) = match unfit {
            Unfit::Value => {
                (format!("{} does not fit the column {name}, whose type is {of}", quoted(text)), advice)
            }
            Unfit::Repeated => (format!("the column {name} gets a second value"), None),
            Unfit::Size => (
                format!("the record takes more than {MOST_BYTES} bytes"),
                Some("choose smaller records with --records"),
            ),
        };
        self.refuse("table-value", message, hint.map(str::to_owned))
    }

    /// For what only `xsi:type` or a wildcard can have brought there.
    #[cold]
    fn refuse_extra(&mut self, what: &str) -> Flow {
        self.refuse(
            "table-value",
            format!("the table has no column for {what}"),
            Some("pick the columns with --column".to_owned()),
        )
    }

    #[inline(always)]
    fn push(&mut self, column: ColumnId, text: &str) -> Flow {
        match self.state.buffers.push(self.plan, column, text) {
            Ok(()) => Continue(()),
            Err(unfit) => self.refuse_value(column, text, unfit),
        }
    }

    #[inline(always)]
    fn applies(&self, target: &Target) -> bool {
        target.positions.iter().all(|&(node, position)| self.state.counts[node].1 == position)
            && self.state.refusal.is_none()
    }

    #[inline(always)]
    fn put_value(&mut self, target: &Target, value: &Value<'_>) -> Flow {
        match target {
            Target { column, held: None, positions }
                if positions.is_empty() && !self.tables.datatypes.needs_context(value.datatype) =>
            {
                self.push(*column, value.text)
            }
            _ => self.put(target, Some(resolved(value).as_deref().unwrap_or(value.text))),
        }
    }

    /// `None` stands for null.
    fn put(&mut self, target: &Target, text: Option<&str>) -> Flow {
        match (target.held, text) {
            _ if !self.applies(target) => {}
            (Some(index), _) => self.state.held[index] = text.map(str::to_owned),
            (None, Some(text)) => return self.push(target.column, text),
            (None, None) => {
                if let Err(unfit) = self.state.buffers.push_null(self.plan, target.column) {
                    return self.refuse_value(target.column, "", unfit);
                }
            }
        }
        Continue(())
    }

    fn put_all(&mut self, targets: &[Target], text: Option<&str>) -> Flow {
        targets.iter().try_for_each(|target| self.put(target, text))
    }

    /// Children mostly come in the schema's order.
    #[inline(always)]
    fn child(&mut self, name: Option<NameId>) -> Option<NodeId> {
        let (children, last, name) = (&self.node().children, self.state.top.last, name?);
        let find = |part: &[(NameId, NodeId)]| part.iter().position(|child| child.0 == name);
        let index = find(&children[last..]).map(|index| last + index).or_else(|| find(&children[..last]))?;
        self.state.top.last = index;
        Some(children[index].1)
    }

    #[inline(always)]
    fn enter(&mut self, node: NodeId) {
        let state = &mut *self.state;
        state.count(node);
        state.serials += 1;
        state.outer.push(std::mem::replace(&mut state.top, Frame { node, serial: state.serials, last: 0 }));
    }

    #[inline(never)]
    fn open(&mut self, id: NodeId, element: &Element<'_>) -> Flow {
        let node = &self.plan.nodes[id];
        self.enter(id);
        node.forgets.iter().for_each(|&index| self.state.held[index] = None);
        if node.is_record {
            self.start_row()?;
        }
        for (mark, target) in &node.marks {
            match mark {
                Mark::Struct(is_null_if_nil) if *is_null_if_nil && element.is_nil => {
                    self.put(target, None)?
                }
                Mark::Struct(_) if !self.applies(target) => {}
                Mark::Struct(_) => {
                    if let Err(unfit) = self.state.buffers.push_struct(self.plan, target.column) {
                        self.refuse_value(target.column, "", unfit)?;
                    }
                }
                Mark::Presence => self.put(target, (!element.is_nil).then_some("true"))?,
                Mark::IsNil => self.put(target, Some(if element.is_nil { "true" } else { "false" }))?,
                Mark::Name => self.put(target, Some(element.name.local()))?,
            }
        }
        if element.is_nil {
            self.put_all(&node.values, None)?;
        }
        if node.json.is_empty() { Continue(()) } else { self.capture(element, false) }
    }

    #[inline(always)]
    fn start_row(&mut self) -> Flow {
        if self.state.buffers.size >= BATCH_BYTES && self.state.complete > 0 {
            self.state.cut(self.plan);
        }
        self.state.buffers.add_row(self.plan);
        for (index, &column) in self.plan.held.iter().enumerate() {
            let Some(text) = self.state.held[index].take() else { continue };
            let flow = self.push(column, &text);
            self.state.held[index] = Some(text);
            flow?;
        }
        Continue(())
    }

    /// Whether a child that the innermost node lacks must not be passed over.
    #[inline(always)]
    fn takes_others(&self) -> bool {
        self.state.top.node == DOCUMENT || self.node().is_whole || !self.node().values.is_empty()
    }

    /// An element that the plan lacks, whose parent it has.
    #[inline(always)]
    fn skip(&mut self, element: &Element<'_>) -> Flow {
        self.state.skipped = 1;
        if self.takes_others() { self.other(element) } else { Continue(()) }
    }

    /// A leaf as three events.
    #[inline(never)]
    fn in_parts(&mut self, element: &Element<'_>, value: &Value<'_>) -> Flow {
        self.start(element)?;
        self.value(value)?;
        self.end(element)
    }

    #[inline(never)]
    fn other(&mut self, element: &Element<'_>) -> Flow {
        let name = quoted(element.name.local());
        if self.state.top.node == DOCUMENT {
            let hint = format!("--records /{} takes such a document", element.name.local());
            self.refuse(
                "table-root",
                format!("the root element is {name}, but the records are at {}", self.plan.path),
                Some(hint),
            )
        } else if self.node().others.is_empty() {
            self.refuse_extra(&format!("the element {name}"))
        } else {
            self.capture(element, true)
        }
    }

    /// `is_other` says that it is one of the innermost node's `others`, and not that node itself.
    #[inline(never)]
    fn capture(&mut self, element: &Element<'_>, is_other: bool) -> Flow {
        let Filling { captures, capturing, top, refusal: None, .. } = self.state else { return Continue(()) };
        if *capturing == captures.len() {
            captures.push(Capture {
                fragment: Fragment::fragment(self.tables),
                depth: 0,
                node: top.node,
                opening: Vec::new(),
            });
        }
        let capture = &mut captures[*capturing];
        (*capturing, capture.depth, capture.node) = (*capturing + 1, 1, top.node);
        capture.opening.clear();
        if is_other {
            capture.opening.push(b'{');
            fragment::key(&mut capture.opening, &element.name, false);
        }
        capture.fragment.start(element)
    }

    /// Gives an event to each capture.
    #[inline(always)]
    fn relay(&mut self, give: impl FnMut(&mut Capture) -> Flow) -> Flow {
        match self.state.capturing > 0
            && self.state.captures[..self.state.capturing].iter_mut().try_for_each(give).is_break()
        {
            true => self.refuse("table-value", "an element's JSON is too large".to_owned(), None),
            false => Continue(()),
        }
    }

    #[inline(never)]
    fn start_in_captures(&mut self, element: &Element<'_>) -> Flow {
        self.relay(|capture| {
            capture.depth += 1;
            capture.fragment.start(element)
        })
    }

    #[inline(never)]
    fn end_captures(&mut self, element: &Element<'_>) -> Flow {
        self.relay(|capture| {
            capture.depth -= 1;
            capture.fragment.end(element)
        })?;
        let Filling { captures, capturing, scratch, .. } = self.state;
        let Some(capture) = captures[..*capturing].last_mut().filter(|it| it.depth == 0) else {
            return Continue(());
        };
        *capturing -= 1;
        let (mut text, is_other, node) =
            (std::mem::take(scratch), !capture.opening.is_empty(), &self.plan.nodes[capture.node]);
        text.clone_from(&capture.opening);
        capture.fragment.take(&mut text);
        text.extend(is_other.then_some(b'}'));
        let flow = self
            .put_all(if is_other { &node.others } else { &node.json }, Some(&String::from_utf8_lossy(&text)));
        self.state.scratch = text;
        flow
    }

    /// An attribute that the innermost node lacks.
    #[inline(never)]
    fn other_attribute(&mut self, attribute @ Attribute { name, type_id, value }: &Attribute<'_>) -> Flow {
        let node = self.node();
        let is_xsi = |&Name { id, tables, .. }: &Name<'_>| {
            id.is_some_and(|id| tables.names.namespace(id) == NamespaceId::XSI)
        };
        match type_id.is_some() && is_xsi(name) {
            true if name.local() == "type" => self.put_all(&node.type_names, resolved(value).as_deref()),
            true => Continue(()),
            false if node.others.is_empty() => {
                self.refuse_extra(&format!("the attribute {}", quoted(name.local())))
            }
            false => {
                let mut text = Vec::new();
                fragment::attribute(&mut text, attribute);
                self.put_all(&node.others, Some(&String::from_utf8_lossy(&text)))
            }
        }
    }
}

impl Handler for Filler<'_> {
    fn settle(&mut self, &Ended { position, text, errors, unopened }: &Ended<'_>) -> bool {
        let (plan, state) = (self.plan, &mut *self.state);
        if errors.is_empty() && state.refusal.is_none() {
            return true;
        }
        let local = plan.nodes[plan.record].name.map_or("", |name| self.tables.names.local(name));
        if !state.is_in_record(plan) {
            let is_beside = plan.nodes[state.top.node].children.iter().any(|it| it.1 == plan.record)
                && state.skipped == 0;
            if !is_beside || unopened != Some(local) {
                return false;
            }
            state.count(plan.record);
        }
        let refusal = state.refusal.take();
        state.return_to(plan, plan.depth - 1);
        let xpath = format!("{}/{local}[{}]", state.xpath(plan, self.tables), state.counts[plan.record].1);
        state.aside.push(Aside {
            xpath,
            position,
            text: text.map(str::to_owned),
            refusal,
            errors: errors.to_vec(),
        });
        true
    }

    #[inline(always)]
    fn leaf(&mut self, element: &Element<'_>, value: &Value<'_>, _: Short<'_>) -> Flow {
        if self.state.capturing == 0 {
            if self.state.skipped > 0 {
                return Continue(());
            }
            let Some(node) = self.child(element.name.id) else {
                if self.takes_others() {
                    return self.in_parts(element, value);
                }
                return Continue(());
            };
            if let Some(column) = self.plan.nodes[node].only
                && self.state.buffers.push(self.plan, column, value.text).is_ok()
            {
                self.state.count(node);
                return Continue(());
            }
        }
        self.in_parts(element, value)
    }

    #[inline(always)]
    fn start(&mut self, element: &Element<'_>) -> Flow {
        if self.state.capturing > 0 {
            self.start_in_captures(element)?;
        }
        if self.state.skipped > 0 {
            self.state.skipped += 1;
            return Continue(());
        }
        match self.child(element.name.id) {
            Some(node) if self.plan.nodes[node].is_plain && !element.is_nil => {
                self.enter(node);
                Continue(())
            }
            Some(node) => self.open(node, element),
            None => self.skip(element),
        }
    }

    fn attribute(&mut self, attribute: &Attribute<'_>) -> Flow {
        self.relay(|capture| capture.fragment.attribute(attribute))?;
        if self.state.skipped > 0 {
            return Continue(());
        }
        let (node, mut is_taken) = (self.node(), false);
        for (_, target) in node.attributes.iter().filter(|(name, _)| Some(*name) == attribute.name.id) {
            self.put_value(target, &attribute.value)?;
            is_taken = true;
        }
        if node.is_whole && !is_taken { self.other_attribute(attribute) } else { Continue(()) }
    }

    fn value(&mut self, value: &Value<'_>) -> Flow {
        self.relay(|capture| capture.fragment.value(value))?;
        let node = self.node();
        match &node.values[..] {
            _ if self.state.skipped > 0 => Continue(()),
            [] if node.is_whole => self.refuse_extra("its value"),
            [] => Continue(()),
            targets => targets.iter().try_for_each(|target| self.put_value(target, value)),
        }
    }

    fn text(&mut self, text: &str) -> Flow {
        self.relay(|capture| capture.fragment.text(text))?;
        let node = self.node();
        let is_lost = self.state.skipped == 0 && (node.is_whole || !node.values.is_empty());
        if is_lost && !text.trim_ascii().is_empty() { self.refuse_extra("its text") } else { Continue(()) }
    }

    #[inline(always)]
    fn end(&mut self, element: &Element<'_>) -> Flow {
        if self.state.capturing > 0 {
            self.end_captures(element)?;
        }
        if self.state.skipped > 0 {
            self.state.skipped -= 1;
            return Continue(());
        }
        // A document is complete only with its verdict.
        if self.node().is_record && self.plan.depth > 1 {
            self.state.complete = self.state.buffers.rows();
        }
        self.state.top = self.state.outer.pop().unwrap_or(OUTSIDE);
        Continue(())
    }
}
