//! The paths of records and of columns, and what they lead to in a schema.

use std::collections::VecDeque;

use xsdjit_base::wording::{nearest, quoted};
use xsdjit_ir::ids::{ElementId, NameId};
use xsdjit_ir::tables::Tables;

use super::members::{Member, Survey};
use crate::{Diagnostic, DiagnosticKind, Error};

/// The most paths that a search of the schema looks at, and the most that a message lists.
const MOST_VISITS: usize = 100_000;
const MOST_LISTED: usize = 12;

#[derive(Clone, Copy)]
pub(super) struct Step<'p> {
    pub is_attribute: bool,
    /// A prefix is ignored, since no namespaces are declared here.
    uri: Option<&'p str>,
    pub local: &'p str,
    pub position: Option<u64>,
}

impl Step<'_> {
    pub fn matches(&self, tables: &Tables, name: NameId) -> bool {
        let names = &tables.names;
        names.local(name) == self.local && self.uri.is_none_or(|uri| names.uri(names.namespace(name)) == uri)
    }

    /// The one member that it names.
    pub fn find<'m, D>(&self, tables: &Tables, all: &'m [Member<D>]) -> Result<&'m Member<D>, Mistake> {
        let mut found = all.iter().filter(|member| self.matches(tables, member.name));
        let noun = if self.is_attribute { "attribute" } else { "child" };
        match (found.next(), found.next()) {
            (Some(only), None) => Ok(only),
            (Some(first), Some(second)) => Err(Mistake {
                cause: format!("more than one {noun} is named {}", quoted(self.local)),
                hint: Some(format!("write {} or {}", quoted(&first.key), quoted(&second.key))),
            }),
            (None, _) => {
                let near = nearest(self.local, all.iter().map(|member| tables.names.local(member.name)));
                let others = || {
                    (!all.is_empty())
                        .then(|| format!("there are {}", listed(all.iter().map(|it| it.key.clone()))))
                };
                Err(Mistake {
                    cause: format!("there is no {noun} {} there", quoted(self.local)),
                    hint: near.map(|near| format!("did you mean {}?", quoted(near))).or_else(others),
                })
            }
        }
    }
}

/// What is wrong with a path.
pub(super) struct Mistake {
    pub cause: String,
    pub hint: Option<String>,
}

impl Mistake {
    pub fn new(cause: &str) -> Self {
        Self { cause: cause.to_owned(), hint: None }
    }

    /// `subject` starts the message.
    pub fn of(self, code: &'static str, subject: &str) -> Error {
        let diagnostic =
            Diagnostic::new(DiagnosticKind::Schema, None, code, format!("{subject}: {}", self.cause));
        Error::new(vec![Diagnostic { hint: self.hint, ..diagnostic }], false)
    }
}

pub(super) fn listed(all: impl Iterator<Item = String>) -> String {
    let first: Vec<_> = all.take(MOST_LISTED + 1).collect();
    let rest = if first.len() > MOST_LISTED { ", and more" } else { "" };
    first[..first.len().min(MOST_LISTED)].join(", ") + rest
}

/// The number of leading `..`, and the steps after them.
pub(super) fn parse(mut rest: &str) -> Result<(usize, Vec<Step<'_>>), Mistake> {
    let (mut up, mut steps) = (0, Vec::<Step<'_>>::new());
    loop {
        let (is_attribute, mut uri) = (rest.starts_with('@'), None);
        rest = &rest[usize::from(is_attribute)..];
        if let Some((inside, after)) = rest.strip_prefix('{').and_then(|rest| rest.split_once('}')) {
            (uri, rest) = (Some(inside), after);
        }
        let (written, after) = rest.split_once('/').map_or((rest, None), |(step, after)| (step, Some(after)));
        let (name, position) = match written.strip_suffix(']').and_then(|it| it.split_once('[')) {
            Some((name, position)) => match position.parse() {
                Ok(position @ 1..) if !is_attribute => (name, Some(position)),
                _ => {
                    return Err(Mistake::new(
                        "only an element's position, such as [1], can stand in brackets",
                    ));
                }
            },
            None => (written, None),
        };
        match written {
            _ if steps.last().is_some_and(|last| last.is_attribute) => {
                return Err(Mistake::new("an attribute must be its last step"));
            }
            "" => return Err(Mistake::new("a step is empty")),
            "." => {}
            ".." if steps.is_empty() => up += 1,
            ".." => return Err(Mistake::new("'..' can only stand at its start")),
            _ => steps.push(Step {
                is_attribute,
                uri,
                local: name.rsplit(':').next().unwrap_or(name),
                position,
            }),
        }
        let Some(after) = after else { return Ok((up, steps)) };
        rest = after;
    }
}

/// The elements from a root down.
pub(super) type Route = Vec<Member<ElementId>>;

pub(super) fn root(tables: &Tables, id: ElementId) -> Member<ElementId> {
    let name = tables.elements[id].name;
    Member {
        name,
        key: tables.names.local(name).to_owned(),
        declared: vec![id],
        is_required: true,
        may_repeat: false,
    }
}

pub(super) fn spelled(route: &[Member<ElementId>]) -> String {
    route.iter().flat_map(|step| ["/", &step.key]).collect()
}

/// The routes on which no declaration comes twice and that are `wanted`, the shortest first.
pub(super) fn search(
    survey: &mut Survey<'_>,
    roots: &[ElementId],
    is_wanted: impl Fn(&[&Member<ElementId>]) -> bool,
) -> Vec<Route> {
    // Each with the index of its parent.
    let mut visited: Vec<(Member<ElementId>, Option<usize>)> =
        roots.iter().map(|&id| (root(survey.tables, id), None)).collect();
    let (mut waiting, mut found) = ((0..visited.len()).collect::<VecDeque<_>>(), Vec::new());
    while let Some(index) = waiting.pop_front().filter(|_| found.len() <= MOST_LISTED) {
        let mut route: Vec<_> =
            std::iter::successors(Some(index), |&at| visited[at].1).map(|at| &visited[at].0).collect();
        route.reverse();
        if is_wanted(&route) {
            found.push(route.iter().copied().cloned().collect());
        }
        if visited.len() < MOST_VISITS {
            let members = survey.members(&visited[index].0.declared);
            let is_new =
                |child: &&Member<ElementId>| route.iter().all(|step| step.declared != child.declared);
            let children: Vec<_> =
                members.children.iter().filter(is_new).map(|child| (child.clone(), Some(index))).collect();
            waiting.extend(visited.len()..visited.len() + children.len());
            visited.extend(children);
        }
    }
    found
}

/// The route to the records, or why there is none, with the repeating elements that could be meant.
pub(super) fn records(survey: &mut Survey<'_>, path: &str) -> Result<Route, Error> {
    let mut roots = survey.roots();
    follow(survey, path, &mut roots).map_err(|mut mistake| {
        let repeating = search(survey, &roots, |route| route[route.len() - 1].may_repeat);
        let others = (!repeating.is_empty())
            .then(|| format!("these elements repeat: {}", listed(repeating.iter().map(|it| spelled(it)))));
        let near = mistake.hint.take().filter(|hint| others.is_none() || !hint.starts_with("there are"));
        mistake.hint = near.into_iter().chain(others).reduce(|first, second| format!("{first}; {second}"));
        mistake.of("table-records", &format!("the path {} of the records is wrong", quoted(path)))
    })
}

/// Narrows `roots` to the one that the path starts with.
fn follow(survey: &mut Survey<'_>, path: &str, roots: &mut Vec<ElementId>) -> Result<Route, Mistake> {
    let (tables, (up, steps)) =
        (survey.tables, parse(path.strip_prefix("//").or(path.strip_prefix('/')).unwrap_or(path))?);
    if up > 0 || steps.is_empty() || steps.iter().any(|step| step.is_attribute || step.position.is_some()) {
        return Err(Mistake::new("it can only have the names of elements"));
    }
    if !path.starts_with('/') || path.starts_with("//") {
        let ends_so = |route: &[&Member<ElementId>]| {
            route.len() >= steps.len()
                && route.iter().rev().zip(steps.iter().rev()).all(|(it, step)| step.matches(tables, it.name))
        };
        let mut found = search(survey, roots, ends_so);
        if found.len() > 1 {
            return Err(Mistake::new(&format!(
                "several paths end so: {}",
                listed(found.iter().map(|it| spelled(it)))
            )));
        } else if let Some(only) = found.pop() {
            return Ok(only);
        }
    }
    let all: Vec<_> = survey.globals().into_iter().map(|id| root(tables, id)).collect();
    let first = steps[0].find(tables, &all).map_err(|mistake| {
        match all.iter().any(|it| steps[0].matches(tables, it.name)) {
            true => Mistake::new("several root elements have that name; write it as {namespace}name"),
            false => Mistake {
                cause: format!("no path of the schema starts with {}", quoted(steps[0].local)),
                ..mistake
            },
        }
    })?;
    let mut route = vec![first.clone()];
    roots.clone_from(&first.declared);
    for step in &steps[1..] {
        let members = survey.members(&route[route.len() - 1].declared);
        route.push(step.find(tables, &members.children)?.clone());
    }
    Ok(route)
}
