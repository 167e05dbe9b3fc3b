//! The way from the root to a node as one string, from which a diagnostic gets both its path and its XPath. A reference
//! keeps its trail until its ID or key has come.
//!
//! In `/order/item[3]/x:note[*7]/@lang`, the position `*7` counts the siblings of any name. The step `...` stands for the
//! middle of a very long trail.

use crate::siblings::{Basis, Step};

/// The most elements that a path shows at each of its ends. A reference keeps no more than that.
pub(crate) const PATH_END: usize = 32;
/// Likewise for an XPath.
pub(crate) const XPATH_END: usize = 512;
pub(crate) const GAP: &str = "...";

/// Appends an element. The root has no step.
#[inline(always)]
pub(crate) fn push(trail: &mut String, name: &str, step: Option<Step>) {
    trail.push('/');
    trail.push_str(name);
    match step {
        None => {}
        // Most steps are such, and a string of constant length is appended with no call.
        Some(Step { position: 1, basis: Basis::Name(_) }) => trail.push_str("[1]"),
        Some(Step { position, basis }) => push_position(trail, position, basis == Basis::All),
    }
}

fn push_position(trail: &mut String, position: u64, counts_all: bool) {
    trail.push('[');
    trail.extend(counts_all.then_some('*'));
    itoa::Buffer::new().format(position).chars().for_each(|digit| trail.push(digit));
    trail.push(']');
}

/// Names an attribute that only has a default. The path shows it, but the XPath ends at its element.
pub(crate) fn absent(attribute: &str) -> String {
    format!("{attribute}[]")
}

/// Appends a trail whose first element has `earlier` more siblings of its name before it than the trail says.
pub(crate) fn push_shifted(trail: &mut String, below: &str, earlier: u64) {
    let parts = below.strip_prefix('/').and_then(|rest| {
        let (name, rest) = rest.split_once('[')?;
        let (position, rest) = rest.split_once(']')?;
        Some((name, position.parse::<u64>().ok()?, rest))
    });
    let Some((name, position, rest)) = parts else { return trail.push_str(below) };
    push(trail, name, None);
    push_position(trail, earlier + position, false);
    trail.push_str(rest);
}

/// The steps of a trail, with at most `end` elements on either side of a gap.
fn steps(trail: &str, end: usize) -> Vec<&str> {
    let mut steps: Vec<_> = trail.split('/').skip(1).collect();
    let elements = steps.len() - usize::from(steps.last().is_some_and(|last| last.starts_with('@')));
    if elements > 2 * end {
        steps.splice(end..elements - end, [GAP]);
    }
    steps
}

/// Cuts the middle out of the trail that starts at `start`, if it has more than `end` elements at each end.
pub(crate) fn shorten(text: &mut String, start: usize, end: usize) {
    if text.len() - start > 2 * 2 * end
        && memchr::memchr_iter(b'/', &text.as_bytes()[start..]).count() > 2 * end
    {
        let short: String = steps(&text[start..], end).into_iter().flat_map(|step| ["/", step]).collect();
        text.replace_range(start.., &short);
    }
}

pub(crate) fn path(trail: &str) -> String {
    steps(trail, PATH_END)
        .into_iter()
        .flat_map(|step| ["/", step.split('[').next().unwrap_or(step)])
        .collect()
}

pub(crate) fn xpath(trail: &str) -> String {
    let parts = |step| match str::split_once(step, "[*") {
        _ if step == GAP => ["/", ""],
        _ if step.ends_with("[]") => ["", ""],
        Some((_, position)) => ["/*[", position],
        None => ["/", step],
    };
    trail.split('/').skip(1).flat_map(parts).collect()
}
