//! Builds a tree with the full reader: for a document with a DTD, and for one that nothing has checked.

use xsdjit_base::namespaces::NamespaceId;
use xsdjit_xml::simd::Isa;
use xsdjit_xml::{Token, Walker, XmlError, XmlOptions};

use super::Tree;
use super::builder::Builder;

impl Tree {
    /// Returns the document's node. Its text, with its entities expanded, may have `limit` bytes.
    pub fn add_parsed(
        &mut self,
        mut bytes: &[u8],
        (location, is_decoded): (Option<&str>, bool),
        options: &XmlOptions,
        limit: usize,
    ) -> Result<u32, Box<XmlError>> {
        // The window takes all, so that offsets are indices into its text.
        let mut walker =
            Walker::new(options, location, bytes.len().saturating_mul(4).max(Walker::CAPACITY), Isa::best());
        walker.set_decoded(is_decoded);
        while !walker.window().is_complete() {
            bytes = &bytes[walker.fill(bytes, true)..];
        }
        // The declaration of XML 1.1 changes that text.
        let mut token = walker.next(|uri| NamespaceId(self.paths.uris.id(uri)));
        let source = walker.window().text().to_owned();
        let too_large = || {
            XmlError::limit(
                "limit-rules-bytes",
                format!("the document is larger than the limit of {limit} bytes for rules"),
            )
        };
        if source.len() > limit || !self.has_room(source.len()) {
            return Err(too_large());
        }
        let (mut builder, mut is_in_dtd) = (Builder::new(self, &source), false);
        let (first_node, first_byte) = (builder.tree.nodes.len(), builder.tree.text.len());
        loop {
            let (reader, window) = (walker.reader(), walker.window());
            let offset = reader.offset() as usize;
            match token? {
                Token::Start { .. } => {
                    let values: Vec<_> = reader
                        .attributes(window)
                        .map(|it| (it, builder.keep(|text| text.push_str(it.value))))
                        .collect();
                    let declared = |name| Builder::declared_prefix(name);
                    values
                        .iter()
                        .filter_map(|&(it, value)| Some((declared(it.name)?, value)))
                        .for_each(|(prefix, uri)| builder.declare(prefix, uri));
                    builder.start(reader.name(window), offset);
                    for &(it, value) in values.iter().filter(|(it, _)| declared(it.name).is_none()) {
                        builder.attribute(it.name, value, it.offset as usize);
                        let is_id = reader.dtd().is_id(reader.name(window), it.name);
                        builder.tree.nodes.last_mut().into_iter().for_each(|node| node.is_id = is_id);
                    }
                    is_in_dtd = false;
                }
                Token::End => _ = builder.end(),
                Token::Text => {
                    let piece = builder.keep(|text| text.push_str(reader.text(window)));
                    builder.more_text(piece, offset);
                }
                Token::Other => match source.as_bytes().get(offset..).unwrap_or_default() {
                    [b'<', b'!', b'D', ..] => is_in_dtd = true,
                    [b'<', b'!', b'-', ..] | [b'<', b'?', ..] if !is_in_dtd => {
                        _ = builder.aside(&source, offset)
                    }
                    _ => {}
                },
                Token::Skipped => return Err(reader.skipped_error(window)),
                Token::NeedInput | Token::Eof => return Ok(builder.finish()),
            }
            let added = (builder.tree.text.len() - first_byte).max(builder.tree.nodes.len() - first_node);
            if added > limit || !builder.tree.has_room(1 << 26) {
                return Err(too_large().at(window.position(offset as u64)));
            }
            token = walker.next(|uri| NamespaceId(builder.tree.paths.uris.id(uri)));
        }
    }
}
