//! The sources section of a compiled schema.

use xsdjit_frontend::{Archive, Request, Text};
use xsdjit_ir::tables::Version;

use super::parts::{Reader, Writer};

pub(super) fn write(out: &mut Writer, archive: &Archive) {
    out.flag(archive.load_dtd);
    out.list(&archive.texts, |out, text| {
        out.bytes(text.name.as_bytes());
        out.bytes(&text.bytes);
        out.list(&text.documents, |out, (request, &answer)| {
            out.flag(request.is_import);
            out.bytes(request.namespace.as_bytes());
            out.option(request.location.as_deref().map(str::as_bytes), Writer::bytes);
            out.number(answer);
        });
        out.list(&text.entities, |out, ((public, system), &answer)| {
            out.option(public.as_deref().map(str::as_bytes), Writer::bytes);
            out.bytes(system.as_bytes());
            out.number(answer);
        });
    });
    out.list(&archive.roots, |out, &root| out.number(root));
    out.list(&archive.hints, |out, (namespace, answer)| {
        out.bytes(namespace.as_bytes());
        out.option(*answer, Writer::number);
    });
}

pub(super) fn read(reader: &mut Reader<'_>, version: Version) -> Option<Archive> {
    Some(Archive {
        load_dtd: reader.flag()?,
        version,
        texts: reader.texts(text)?,
        roots: reader.list(Reader::index)?,
        hints: reader.list(|it| Some((it.string()?, it.option(Reader::index)?)))?,
    })
}

fn text(reader: &mut Reader<'_>) -> Option<Text> {
    Some(Text {
        name: reader.string()?,
        bytes: reader.bytes()?.to_vec(),
        documents: reader.list(|it| {
            let (is_import, namespace, location) = (it.flag()?, it.string()?, it.option(Reader::string)?);
            Some((Request { is_import, namespace, location }, it.index()?))
        })?,
        entities: reader.list(|it| Some(((it.option(Reader::string)?, it.string()?), it.index()?)))?,
    })
}
