//! Events as text, one to a line, with adjacent text joined.

use std::fmt::{self, Write};

use xsdjit_ir::tables::Tables;
use xsdjit_runtime::events::tree::{NodeKind, Nodes};
use xsdjit_runtime::events::{Attribute, Element, Flow, Handler, Name, Value};
use xsdjit_xml::split_name;

#[derive(Default)]
pub struct Transcript {
    /// All but the text since the last tag.
    pub lines: String,
    text: String,
}

impl Transcript {
    /// The events that would build this tree.
    pub fn of_tree(nodes: &Nodes, tables: &Tables) -> Self {
        let (mut transcript, mut open) = (Self::default(), Vec::new());
        for index in 0..nodes.len() {
            assert_eq!(nodes.parent(index), open.last().copied());
            _ = match nodes.kind(index) {
                NodeKind::Element => {
                    open.push(index);
                    transcript.start(&nodes.element(tables, index))
                }
                NodeKind::Attribute => transcript.attribute(&nodes.attribute(tables, index)),
                NodeKind::Value => transcript.value(&nodes.value(tables, index)),
                NodeKind::Text => {
                    assert!(transcript.text.is_empty(), "adjacent text is not one node");
                    transcript.text(nodes.text(index))
                }
            };
            while let Some(start) = open.pop_if(|start| nodes.end(*start) == index + 1) {
                _ = transcript.end(&nodes.element(tables, start));
            }
        }
        transcript
    }

    pub fn end_text(&mut self) {
        if !self.text.is_empty() {
            _ = writeln!(self.lines, "text {:?}", self.text);
            self.text.clear();
        }
    }

    fn line(&mut self, line: fmt::Arguments<'_>) -> Flow {
        self.end_text();
        _ = writeln!(self.lines, "{line}");
        Flow::Continue(())
    }
}

fn spelled<'a>(name: &Name<'a>) -> impl fmt::Debug + 'a {
    (name.id, name.namespace(), name.local())
}

impl Handler for Transcript {
    fn start(&mut self, Element { name, type_id, is_nil }: &Element<'_>) -> Flow {
        self.line(format_args!("start {:?} {type_id:?} {is_nil}", spelled(name)))
    }

    fn attribute(&mut self, Attribute { name, type_id, value }: &Attribute<'_>) -> Flow {
        self.line(format_args!("attribute {:?} {type_id:?}", spelled(name)))?;
        self.value(value)
    }

    fn value(&mut self, value: &Value<'_>) -> Flow {
        let has_prefixes = value.tables.datatypes.needs_context(value.datatype);
        let words = value.text.split_ascii_whitespace().take_while(|_| has_prefixes);
        let namespaces: Vec<_> = words.map(|word| value.namespace(split_name(word).0)).collect();
        let Value { text, datatype, is_default, .. } = value;
        self.line(format_args!("value {text:?} {datatype:?} {is_default} {namespaces:?}"))
    }

    fn text(&mut self, text: &str) -> Flow {
        assert!(!text.is_empty(), "a piece of text is empty");
        self.text.push_str(text);
        Flow::Continue(())
    }

    fn end(&mut self, Element { name, type_id, is_nil }: &Element<'_>) -> Flow {
        self.line(format_args!("end {:?} {type_id:?} {is_nil}", spelled(name)))
    }
}
