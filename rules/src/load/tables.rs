//! Variables whose content is constant elements, such as a table of codes. Each becomes a document that the rules read, with
//! one element around the content.

use std::fmt::Write;

use super::Loader;
use super::elements::{Content, Element, Vocabulary};
use crate::escape::Escaped;

impl Loader<'_> {
    /// The location of the document, if the variable has such content.
    pub(super) fn table(&mut self, variable: &Element) -> Option<String> {
        let mut is_constant = variable.children().next().is_some();
        variable.children().for_each(|child| {
            child.each(&mut |element| {
                is_constant &= !matches!(element.vocabulary, Vocabulary::Xslt | Vocabulary::XInclude)
                    && !element.is("value-of")
                    && !element.is("name")
                    && !element.attributes.iter().any(|(_, value)| value.contains(['{', '}']))
            })
        });
        if !is_constant {
            return None;
        }
        let mut text = String::from("<table");
        for (index, (prefix, uri)) in variable.namespaces.iter().enumerate() {
            if variable.namespaces[index + 1..].iter().all(|later| later.0 != *prefix) {
                _ = write!(text, r#" xmlns:{prefix}="{}""#, Escaped(uri));
            }
        }
        text.push('>');
        write_content(&mut text, variable);
        text += "</table>";
        self.spend_steps(variable, text.len() as u64).then(|| self.tables.push(text))?;
        Some(location(self.tables.len() - 1))
    }
}

/// No other location starts with a letter.
pub(super) fn location(index: usize) -> String {
    format!("table {index}")
}

fn write_content(out: &mut String, parent: &Element) {
    for content in &parent.content {
        match content {
            Content::Text(text) if text.trim_ascii().is_empty() => {}
            Content::Text(text) => _ = write!(out, "{}", Escaped(text)),
            Content::Element(element) => {
                _ = write!(out, r#"<{} xmlns="{}""#, element.local, Escaped(&element.uri));
                for (name, value) in element.attributes.iter().filter(|(name, _)| &**name != "xmlns") {
                    _ = write!(out, r#" {name}="{}""#, Escaped(value));
                }
                out.push('>');
                write_content(out, element);
                _ = write!(out, "</{}>", element.local);
            }
        }
    }
}
