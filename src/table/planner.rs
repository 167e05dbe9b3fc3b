//! Makes a plan from a schema and the paths that the user has given.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_schema::{DataType, Field};
use xsdjit_base::wording::quoted;
use xsdjit_ir::ids::{DatatypeId, ElementId, IdVec, NameId, TypeId};
use xsdjit_ir::tables::Tables;

use super::kind::{Kind, Typing};
use super::members::{Form, Member, Members, Survey};
use super::path::{self, Mistake, Route, Step, listed};
use super::plan::{Column, ColumnId, DOCUMENT, Mark, Node, NodeId, Plan, ROWS, Shape, Target};
use crate::Error;

/// A table with more columns, those in structs and lists included, is of no use to anyone, and slow to make.
const MOST_COLUMNS: usize = 4000;
/// An element below so many structs is JSON. Arrow's readers refuse types that nest more than 64 deep.
const DEEPEST: usize = 24;
const FILE: &str = "#file";

/// What the planner has of a column before its parts are known.
struct Draft {
    name: String,
    shape: Shape,
    parent: ColumnId,
    is_nullable: bool,
    is_json: bool,
}

struct Planner<'t> {
    survey: Survey<'t>,
    typing: Typing,
    drafts: IdVec<ColumnId, Draft>,
    nodes: IdVec<NodeId, Node>,
    held: Vec<ColumnId>,
    files: Vec<usize>,
    /// The types of the structs around the one at hand.
    open: Vec<Vec<TypeId>>,
}

/// Where the next column goes.
#[derive(Clone)]
struct Site {
    parent: ColumnId,
    name: String,
    is_nullable: bool,
    may_repeat: bool,
    positions: Vec<(NodeId, u64)>,
    /// For a value from outside the record, the ancestor that it belongs to.
    holder: Option<NodeId>,
}

impl Site {
    fn new(parent: ColumnId, name: &str, is_nullable: bool) -> Self {
        Self {
            parent,
            name: name.to_owned(),
            is_nullable,
            may_repeat: false,
            positions: Vec::new(),
            holder: None,
        }
    }
}

pub(super) fn plan(
    tables: &Tables,
    records: Option<&str>,
    picks: &[(String, String)],
    typing: Typing,
) -> Result<Plan, Error> {
    let mut survey = Survey::new(tables);
    let (route, roots) = match records {
        Some(path) => (path::records(&mut survey, path)?, Vec::new()),
        None => {
            let roots = roots(&mut survey, picks);
            let first = roots.first().ok_or_else(|| {
                Mistake::new("it has no root element").of("table-records", "the schema has no records")
            })?;
            (vec![Member { declared: roots.clone(), ..path::root(tables, *first) }], roots)
        }
    };
    if picks.is_empty() && roots.len() > 1 && survey.members(&roots).form == Form::Irregular {
        let names = listed(roots.iter().map(|&id| path::spelled(&[path::root(tables, id)])));
        let hint = Some(format!(
            "pick columns with --column, or name the root or the records with --records: {names}"
        ));
        let mistake = Mistake {
            cause: "several elements can be the root, and they have no fields in common".to_owned(),
            hint,
        };
        return Err(mistake.of("table-records", "documents cannot be the rows"));
    }
    let (drafts, nodes, held, files, open) = Default::default();
    let mut planner = Planner { survey, typing, drafts, nodes, held, files, open };
    planner.drafts.push(Draft {
        name: String::new(),
        shape: Shape::Struct(Vec::new()),
        parent: ROWS,
        is_nullable: false,
        is_json: false,
    });
    planner.nodes.push(Node::default());
    let mut chain = vec![DOCUMENT];
    route.iter().for_each(|step| chain.push(planner.child(chain[chain.len() - 1], step.name)));
    let record = chain[route.len()];
    planner.nodes[record].is_record = true;
    planner.nodes[DOCUMENT]
        .children
        .extend(roots.iter().skip(1).map(|&id| (tables.elements[id].name, record)));

    if picks.is_empty() {
        planner.whole(record, &route, roots.len() > 1);
    }
    for (index, (name, path)) in picks.iter().enumerate() {
        let is_taken = picks[..index].iter().any(|(other, _)| other == name);
        let picked = if is_taken {
            Err(Mistake::new("another has the same name"))
        } else {
            planner.pick(name, path, &route, &chain[1..])
        };
        picked.map_err(|mistake| {
            mistake.of("table-column", &format!("the column {} from {} is wrong", quoted(name), quoted(path)))
        })?;
        if planner.is_too_wide() {
            return Err(planner.too_wide(&format!("the column {}", quoted(name)), &route, Some(path)));
        }
    }
    if planner.is_too_wide() {
        return Err(planner.too_wide("the table", &route, None));
    }
    let names = roots.iter().map(|&id| path::spelled(&[path::root(tables, id)]));
    Ok(planner.finish(
        if roots.len() > 1 { listed(names) } else { path::spelled(&route) },
        route.len(),
        record,
    ))
}

/// The roots of the documents, where each is a record: those that have the first step of every path, or else of any.
fn roots(survey: &mut Survey<'_>, picks: &[(String, String)]) -> Vec<ElementId> {
    let firsts: Vec<_> = picks
        .iter()
        .filter(|it| it.1 != FILE)
        .filter_map(|(_, path)| path::parse(path).ok()?.1.first().copied())
        .collect();
    let (tables, unused) = (survey.tables, survey.roots());
    for mut candidates in [unused.clone(), survey.globals()] {
        candidates.retain(|&id| {
            let members = survey.members(&[id]);
            firsts.iter().all(|step| match step.is_attribute {
                true => step.find(tables, &members.attributes).is_ok(),
                false => step.find(tables, &members.children).is_ok(),
            })
        });
        if !candidates.is_empty() {
            return candidates;
        }
    }
    unused
}

impl Planner<'_> {
    fn is_too_wide(&self) -> bool {
        self.drafts.len() > MOST_COLUMNS
    }

    /// `picked` is the path of the one column that is too wide.
    fn too_wide(&mut self, subject: &str, route: &Route, picked: Option<&str>) -> Error {
        let mut members = self.survey.members(&route[route.len() - 1].declared);
        let mut start = String::new();
        if let Some((path, (up, steps))) = picked.and_then(|path| Some((path, path::parse(path).ok()?))) {
            members = self.survey.members(&route[route.len() - 1 - up].declared);
            for step in steps {
                let Ok(child) = step.find(self.survey.tables, &members.children).cloned() else { break };
                members = self.survey.members(&child.declared);
            }
            start = format!("{path}/");
        }
        let mut children = members
            .children
            .iter()
            .map(|child| (self.survey.members(&child.declared).form != Form::Value, child))
            .collect::<Vec<_>>();
        children.sort_by_key(|&(is_complex, child)| (is_complex, !child.is_required));
        let keys = members
            .attributes
            .iter()
            .filter(|it| it.is_required)
            .map(|it| &it.key)
            .chain(children.iter().map(|it| &it.1.key));
        let flags =
            listed(keys.map(|key| {
                format!("--column {}={start}{key}", key.rsplit(['@', '}']).next().unwrap_or(key))
            }));
        let hint =
            Some(format!("pick the columns that you need, or smaller records with --records: {flags}"));
        Mistake {
            cause: format!("it would have more than {MOST_COLUMNS} columns, with those in structs and lists"),
            hint,
        }
        .of("table-width", &format!("{subject} is too wide"))
    }

    fn child(&mut self, parent: NodeId, name: NameId) -> NodeId {
        if let Some(&(_, known)) = self.nodes[parent].children.iter().find(|it| it.0 == name) {
            return known;
        }
        let node = self.nodes.push(Node { name: Some(name), ..Node::default() });
        self.nodes[parent].children.push((name, node));
        node
    }

    fn draft(&mut self, parent: ColumnId, name: &str, shape: Shape, is_nullable: bool) -> ColumnId {
        // Under a struct that is null, pyarrow reads Parquet's required dictionary as an index into nothing.
        let mut structs =
            std::iter::successors(Some(parent), |&id| Some(self.drafts[id].parent).filter(|_| id != ROWS))
                .map(|id| &self.drafts[id])
                .take_while(|draft| matches!(draft.shape, Shape::Struct(_)));
        let is_nullable = is_nullable
            || (matches!(shape, Shape::Value(Kind::Dictionary(_))) && structs.any(|it| it.is_nullable));
        let id =
            self.drafts.push(Draft { name: name.to_owned(), shape, parent, is_nullable, is_json: false });
        match &mut self.drafts[parent].shape {
            Shape::Struct(fields) => fields.push(id),
            Shape::List(item) => *item = id,
            Shape::Value(_) => {}
        }
        if let Shape::Value(Kind::Words(item)) = &self.drafts[id].shape {
            let item = Shape::Value((**item).clone());
            self.drafts[id].shape = Shape::List(id);
            self.draft(id, "item", item, false);
        }
        id
    }

    /// Adds a column, in a list if it repeats. `may_be_nil` says that it can be null even where its element is there.
    fn column(&mut self, site: &Site, shape: Shape, may_be_nil: bool) -> Target {
        let column = if site.may_repeat {
            let list = self.draft(site.parent, &site.name, Shape::List(ROWS), false);
            self.draft(list, "item", shape, may_be_nil)
        } else {
            self.draft(site.parent, &site.name, shape, site.is_nullable || may_be_nil)
        };
        let held = site.holder.map(|holder| {
            self.nodes[holder].forgets.push(self.held.len());
            self.held.push(column);
            self.held.len() - 1
        });
        Target { column, held, positions: site.positions.clone() }
    }

    fn value(&self, datatypes: &[DatatypeId]) -> Shape {
        let tables = self.survey.tables;
        let kinds = datatypes.iter().map(|&id| Kind::of(tables, &tables.datatypes[id], self.typing));
        Shape::Value(kinds.reduce(Kind::merged).unwrap_or(Kind::Text))
    }

    fn json(&mut self, site: &Site) -> Target {
        let target = self.column(site, Shape::Value(Kind::Text), false);
        self.drafts[target.column].is_json = true;
        target
    }

    fn mark(&mut self, node: NodeId, mark: Mark, site: &Site, shape: Shape, may_be_nil: bool) -> ColumnId {
        let target = self.column(site, shape, may_be_nil);
        self.nodes[node].marks.push((mark, target.clone()));
        target.column
    }

    /// All that a record can hold.
    fn whole(&mut self, record: NodeId, route: &Route, has_several_names: bool) {
        let members = self.survey.members(&route[route.len() - 1].declared);
        if has_several_names {
            self.mark(
                record,
                Mark::Name,
                &Site::new(ROWS, "#element", false),
                Shape::Value(Kind::Text),
                false,
            );
        }
        match members.form {
            Form::Irregular => self.element(record, &members, &Site::new(ROWS, "#json", false)),
            Form::Children if is_bare(&members) && members.children.is_empty() => {
                self.element(record, &members, &Site::new(ROWS, "#value", false))
            }
            Form::Value | Form::Children => self.fields(record, &members, ROWS, &[]),
        }
    }

    /// The column for all that an element can hold.
    fn element(&mut self, node: NodeId, members: &Members, site: &Site) {
        let is_nillable = members.is_nillable;
        match members.form {
            _ if self.is_too_wide() => {}
            Form::Value if is_bare(members) => {
                let target = self.column(site, self.value(&members.values), is_nillable);
                self.nodes[node].values.push(target);
                self.nodes[node].is_whole = true;
            }
            Form::Children if is_bare(members) && members.children.is_empty() && members.types.len() == 1 => {
                self.mark(node, Mark::Presence, site, Shape::Value(Kind::Boolean), is_nillable);
            }
            Form::Value | Form::Children
                if self.open.len() < DEEPEST && !self.open.contains(&members.types) =>
            {
                let is_null_if_nil = is_nillable && is_bare(members);
                let column = self.mark(
                    node,
                    Mark::Struct(is_null_if_nil),
                    site,
                    Shape::Struct(Vec::new()),
                    is_null_if_nil,
                );
                self.fields(node, members, column, &site.positions);
            }
            Form::Value | Form::Children | Form::Irregular => {
                let target = self.json(site);
                self.nodes[node].json.push(target);
            }
        }
    }

    fn fields(&mut self, node: NodeId, members: &Members, parent: ColumnId, positions: &[(NodeId, u64)]) {
        let site = |name: &str, is_nullable| Site {
            positions: positions.to_vec(),
            ..Site::new(parent, name, is_nullable)
        };
        self.nodes[node].is_whole = true;
        self.open.push(members.types.clone());
        if members.types.len() > 1 {
            let target = self.column(&site("#type", true), Shape::Value(Kind::Text), false);
            self.nodes[node].type_names.push(target);
        }
        for attribute in &members.attributes {
            let target = self.column(
                &site(&attribute.key, !attribute.is_required),
                self.value(&attribute.declared),
                false,
            );
            self.nodes[node].attributes.push((attribute.name, target));
        }
        if members.form == Form::Value {
            let target =
                self.column(&site("#value", false), self.value(&members.values), members.is_nillable);
            self.nodes[node].values.push(target);
        } else if members.is_nillable && (parent == ROWS || !is_bare(members)) {
            self.mark(node, Mark::IsNil, &site("#nil", false), Shape::Value(Kind::Boolean), false);
        }
        for child in &members.children {
            let (inner, own) = (self.child(node, child.name), self.survey.members(&child.declared));
            self.element(
                inner,
                &own,
                &Site { may_repeat: child.may_repeat, ..site(&child.key, !child.is_required) },
            );
        }
        if members.has_wildcard {
            let target = self.json(&Site { may_repeat: true, ..site("#any", false) });
            self.nodes[node].others.push(target);
        }
        self.open.pop();
    }

    /// `chain` has the nodes of the route.
    fn pick(&mut self, name: &str, path: &str, route: &Route, chain: &[NodeId]) -> Result<(), Mistake> {
        let (tables, mut site) = (self.survey.tables, Site::new(ROWS, name, false));
        if path == FILE {
            let column = self.draft(ROWS, name, Shape::Value(Kind::Text), true);
            self.files.push(self.held.len());
            self.held.push(column);
            return Ok(());
        }
        let (mut up, mut steps) = path::parse(path.strip_prefix('/').unwrap_or(path))?;
        if path.starts_with('/') {
            let is_shared = |(step, own): &(&Step<'_>, &Member<_>)| {
                !step.is_attribute && step.position.is_none() && step.matches(tables, own.name)
            };
            let shared = steps.iter().zip(route).take_while(is_shared).count();
            steps.drain(..shared);
            up = route.len() - shared;
        }
        let level = route
            .len()
            .checked_sub(up + 1)
            .ok_or_else(|| Mistake::new("it leads out of the root element"))?;
        let (mut node, mut members) = (chain[level], self.survey.members(&route[level].declared));
        (site.holder, site.is_nullable) = ((up > 0).then_some(node), up > 0);
        if up > 0
            && steps
                .first()
                .is_none_or(|step| !step.is_attribute && step.matches(tables, route[level + 1].name))
        {
            return Err(Mistake::new(
                "it leads to the records' own ancestors; take the shortest way from the record",
            ));
        }
        for step in &steps {
            if step.is_attribute {
                let attribute = step.find(tables, &members.attributes)?;
                site.is_nullable |= !attribute.is_required;
                let target = self.column(&site, self.value(&attribute.declared), false);
                self.nodes[node].attributes.push((attribute.name, target));
                return Ok(());
            }
            let child = step.find(tables, &members.children)?.clone();
            (node, members) = (self.child(node, child.name), self.survey.members(&child.declared));
            site.positions.extend(step.position.map(|position| (node, position)));
            site.is_nullable |= !child.is_required || step.position > Some(1);
            site.may_repeat |= child.may_repeat && step.position.is_none();
            if up > 0 && site.may_repeat {
                let hint = Some(format!("pick one of them, as in {}[1]", step.local));
                return Err(Mistake {
                    cause: format!("{} is outside the record, and can repeat", quoted(step.local)),
                    hint,
                });
            }
        }
        match members.form {
            Form::Value => {
                let target = self.column(&site, self.value(&members.values), members.is_nillable);
                self.nodes[node].values.push(target);
            }
            Form::Children if up > 0 => {
                let hint = Some(format!(
                    "pick each of its values: {}",
                    listed(members.children.iter().map(|it| format!("{path}/{}", it.key)))
                ));
                return Err(Mistake {
                    cause: "it is outside the record, and is no single value".to_owned(),
                    hint,
                });
            }
            Form::Children | Form::Irregular => self.element(node, &members, &site),
        }
        Ok(())
    }

    fn finish(mut self, path: String, depth: usize, record: NodeId) -> Plan {
        for id in self.nodes.ids() {
            let node = &mut self.nodes[id];
            node.is_plain =
                node.marks.is_empty() && node.json.is_empty() && node.forgets.is_empty() && !node.is_record;
            if let ([Target { column, held: None, positions }], true) = (&node.values[..], node.is_plain) {
                node.only = positions.is_empty().then_some(*column);
            }
        }
        // The parts of a column come after it.
        let mut built: Vec<Option<(Arc<Field>, usize)>> = vec![None; self.drafts.len()];
        for (index, draft) in self.drafts.values().iter().enumerate().rev() {
            let part = |id: &ColumnId| built[id.0 as usize].clone().expect("the part has been built");
            let (of, width) = match &draft.shape {
                Shape::Value(kind) => {
                    (kind.arrow_type(), if matches!(kind, Kind::Decimal { .. }) { 17 } else { 9 })
                }
                Shape::List(item) => (DataType::List(part(item).0), 9),
                Shape::Struct(fields) => (
                    DataType::Struct(fields.iter().map(|id| part(id).0).collect()),
                    1 + fields.iter().map(|id| part(id).1).sum::<usize>(),
                ),
            };
            let metadata: HashMap<_, _> =
                draft.is_json.then(|| ("xsdjit:json".to_owned(), "true".to_owned())).into_iter().collect();
            built[index] = Some((
                Arc::new(Field::new(&draft.name, of, draft.is_nullable).with_metadata(metadata)),
                width,
            ));
        }
        let are_items: Vec<_> = self
            .drafts
            .values()
            .iter()
            .map(|it| matches!(self.drafts[it.parent].shape, Shape::List(..)))
            .collect();
        let column = |((id, (field, width)), is_item): ((ColumnId, _), _)| {
            let Draft { shape, parent, .. } = &mut self.drafts[id];
            Column {
                field,
                shape: std::mem::replace(shape, Shape::Value(Kind::Text)),
                parent: *parent,
                is_item,
                width,
            }
        };
        let columns: IdVec<_, _> =
            (0..).map(ColumnId).zip(built.into_iter().flatten()).zip(are_items).map(column).collect();
        let DataType::Struct(fields) = columns[ROWS].field.data_type() else {
            unreachable!("the rows are a struct")
        };
        let schema = Arc::new(arrow_schema::Schema::new(fields.clone()));
        Plan { schema, columns, nodes: self.nodes, held: self.held, files: self.files, path, depth, record }
    }
}

/// Whether it can have no attributes, and no children but those that are declared.
fn is_bare(members: &Members) -> bool {
    members.attributes.is_empty() && !members.has_wildcard
}
