//! The sources section of a compiled file. Every later release must read it, so its encoding is spelled out here
//! and does not depend on the layout of any Rust type.

use std::io::Read;

use flate2::Compression;
use flate2::bufread::{DeflateDecoder, DeflateEncoder};
use xsdjit_frontend::{Archive, Request, Text};
use xsdjit_ir::tables::Version;

use super::Flaw;
use super::container::Packed;

const COMPRESSION_LEVEL: u32 = 6;

pub(super) fn pack(archive: &Archive) -> Packed<'static> {
    let mut out = Writer(Vec::new());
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
    let mut bytes = Vec::new();
    DeflateEncoder::new(&out.0[..], Compression::new(COMPRESSION_LEVEL))
        .read_to_end(&mut bytes)
        .expect("compressing a slice cannot fail");
    Packed { bytes: bytes.into(), unpacked_length: out.0.len() as u64, version: archive.version }
}

/// Unpacks at most `limit` bytes.
pub(super) fn unpack(packed: &Packed<'_>, limit: u64) -> Result<Archive, Flaw> {
    let length = usize::try_from(packed.unpacked_length).ok().filter(|&length| length as u64 <= limit);
    let length = length.ok_or_else(|| {
        Flaw::TooLarge(format!(
            "the compiled schema's sources unpack to more than the limit of {limit} bytes"
        ))
    })?;
    // The stated length is not trusted to reserve memory. Reading one byte past it detects a longer stream.
    let mut bytes = Vec::new();
    let unpacked = DeflateDecoder::new(&packed.bytes[..])
        .take(packed.unpacked_length.saturating_add(1))
        .read_to_end(&mut bytes);
    if unpacked.ok() != Some(length) {
        return Err(Flaw::damaged("its sources do not unpack to their stated length"));
    }
    let mut reader = Reader { rest: &bytes, texts: 0 };
    reader.archive(packed.version).filter(|_| reader.rest.is_empty()).ok_or_else(|| {
        Flaw::damaged(format_args!("its sources make no sense at byte {}", length - reader.rest.len()))
    })
}

struct Writer(Vec<u8>);

impl Writer {
    fn number(&mut self, number: usize) {
        self.0.extend((number as u64).to_le_bytes());
    }

    fn flag(&mut self, flag: bool) {
        self.0.push(flag.into());
    }

    fn bytes(&mut self, bytes: &[u8]) {
        self.number(bytes.len());
        self.0.extend(bytes);
    }

    fn option<T>(&mut self, value: Option<T>, write: impl FnOnce(&mut Self, T)) {
        self.flag(value.is_some());
        if let Some(value) = value {
            write(self, value);
        }
    }

    fn list<L: IntoIterator<IntoIter: ExactSizeIterator>>(
        &mut self,
        list: L,
        write: impl Fn(&mut Self, L::Item),
    ) {
        let items = list.into_iter();
        self.number(items.len());
        items.for_each(|item| write(self, item));
    }
}

/// Decodes the section. Each method returns `None` if the bytes do not follow the format.
struct Reader<'a> {
    rest: &'a [u8],
    /// How many texts the archive has.
    texts: usize,
}

impl<'a> Reader<'a> {
    fn archive(&mut self, version: Version) -> Option<Archive> {
        let load_dtd = self.flag()?;
        self.texts = self.number()?;
        Some(Archive {
            load_dtd,
            version,
            texts: (0..self.texts).map(|_| self.text()).collect::<Option<_>>()?,
            roots: self.list(Self::index)?,
            hints: self.list(|it| Some((it.string()?, it.option(Self::index)?)))?,
        })
    }

    fn text(&mut self) -> Option<Text> {
        Some(Text {
            name: self.string()?,
            bytes: self.bytes()?.to_vec(),
            documents: self.list(|it| {
                let (is_import, namespace, location) = (it.flag()?, it.string()?, it.option(Self::string)?);
                Some((Request { is_import, namespace, location }, it.index()?))
            })?,
            entities: self.list(|it| Some(((it.option(Self::string)?, it.string()?), it.index()?)))?,
        })
    }

    fn number(&mut self) -> Option<usize> {
        u64::from_le_bytes(self.rest.split_off(..8)?.try_into().ok()?).try_into().ok()
    }

    fn index(&mut self) -> Option<usize> {
        self.number().filter(|&index| index < self.texts)
    }

    fn flag(&mut self) -> Option<bool> {
        self.rest.split_off_first().filter(|&&byte| byte <= 1).map(|&byte| byte == 1)
    }

    fn bytes(&mut self) -> Option<&'a [u8]> {
        let length = self.number()?;
        self.rest.split_off(..length)
    }

    fn string(&mut self) -> Option<String> {
        str::from_utf8(self.bytes()?).ok().map(str::to_owned)
    }

    fn option<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<Option<T>> {
        if self.flag()? { read(self).map(Some) } else { Some(None) }
    }

    /// No memory is reserved for the stated count, so a false count fails when the bytes run out.
    fn list<T, L: FromIterator<T>>(&mut self, read: impl Fn(&mut Self) -> Option<T>) -> Option<L> {
        (0..self.number()?).map(|_| read(self)).collect()
    }
}
