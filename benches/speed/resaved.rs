//! An order as other programs save it. Each function takes one that has an element on each line.

pub type Save = fn(&str) -> String;

pub const WAYS: [(&str, Save); 6] = [
    ("original", str::to_owned),
    ("cdata", |order| values(order, |name, value| format!("{name}><![CDATA[{value}]]>"))),
    ("references", |order| {
        values(order, |name, value| format!("{name}>&#{};{}", value.as_bytes()[0], &value[1..]))
    }),
    ("comments", |order| order.replace("\n    <", "\n    <!-- next -->\n    <")),
    ("attlist", |order| {
        order.replacen("<order ", "<!DOCTYPE order [<!ATTLIST never a CDATA 'x'>]><order ", 1)
    }),
    ("declarations", declared_where_used),
];

/// Rewrites each line with a value, up to its end tag. `write` gets what comes before the start tag's `>`, and the value.
fn values(order: &str, write: impl Fn(&str, &str) -> String) -> String {
    let line =
        |line: &str| match line.split_once('>').and_then(|(tag, rest)| Some((tag, rest.split_once("</")?))) {
            Some((tag, (value, end))) => format!("{}</{end}\n", write(tag, value)),
            None => format!("{line}\n"),
        };
    order.lines().map(line).collect()
}

/// Each element with a value declares its own prefix, as in canonical XML of a schema with several namespaces.
fn declared_where_used(order: &str) -> String {
    let start = |tag: &str, value: &str| {
        format!("{} xmlns:o=\"urn:example:order\">{value}\0", tag.replacen('<', "<o:", 1))
    };
    values(order, start).replace("\0</", "</o:")
}

/// The quantity of every twentieth item is too large, which is about one element in a hundred.
pub fn spoiled(order: &str) -> String {
    let parts = order.split_inclusive("<quantity>").zip(0..);
    parts.flat_map(|(part, index)| [if index % 20 == 1 { "1000" } else { "" }, part]).collect()
}
