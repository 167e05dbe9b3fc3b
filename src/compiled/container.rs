//! The frame of a compiled file: its header, its digest and its two sections.

use std::borrow::Cow;

use twox_hash::XxHash3_64;
use xsdjit_ir::binary::magic::MAGIC;
use xsdjit_ir::tables::Version;

use super::Flaw;

/// The format of a file for each version of XSD. The two differ in nothing else. The tables have their own version.
const FORMATS: [(u64, Version); 2] = [(1, Version::V1_0), (2, Version::V1_1)];
/// Where the bytes begin that the digest covers.
const DIGESTED: usize = 16;
const HEADER: usize = 48;

pub(super) struct Container<'a> {
    pub tables: &'a [u8],
    pub sources: Packed<'a>,
}

/// The sources, compressed.
pub(super) struct Packed<'a> {
    pub bytes: Cow<'a, [u8]>,
    pub unpacked_length: u64,
    pub version: Version,
}

impl<'a> Container<'a> {
    pub fn read(file: &'a [u8]) -> Result<Self, Flaw> {
        let found = file.len() as u64;
        if !MAGIC.starts_with(&file[..file.len().min(MAGIC.len())]) {
            return Err(Flaw::damaged("its first bytes have been changed, as by a transfer in text mode"));
        }
        let Some((header, sections)) = file.split_first_chunk::<HEADER>() else {
            return Err(Flaw::damaged(format_args!("it ends within its header, at byte {found}")));
        };
        let [_, digest, length, format, tables_length, unpacked_length] =
            std::array::from_fn(|field| u64::from_le_bytes(header.as_chunks().0[field]));
        if found != length {
            return Err(Flaw::damaged(format_args!("it has {found} bytes, but was written with {length}")));
        }
        if XxHash3_64::oneshot(&file[DIGESTED..]) != digest {
            return Err(Flaw::damaged("its bytes do not match its digest"));
        }
        let Some(&(_, version)) = FORMATS.iter().find(|known| known.0 == format) else {
            return Err(Flaw::Version(format!(
                "the compiled schema has format {format}, but this release of xsdjit knows only formats 1 and 2"
            )));
        };
        let (tables, sources) = usize::try_from(tables_length)
            .ok()
            .and_then(|length| sections.split_at_checked(length))
            .ok_or_else(|| Flaw::damaged("its tables are longer than the file"))?;
        Ok(Self { tables, sources: Packed { bytes: sources.into(), unpacked_length, version } })
    }

    pub fn write(&self) -> Vec<u8> {
        let Self { tables, sources } = self;
        let length = HEADER + tables.len() + sources.bytes.len();
        let fields = [
            0,
            length as u64,
            FORMATS[sources.version as usize].0,
            tables.len() as u64,
            sources.unpacked_length,
        ];
        let mut file = [&MAGIC, fields.map(u64::to_le_bytes).as_flattened(), tables, &sources.bytes].concat();
        let digest = XxHash3_64::oneshot(&file[DIGESTED..]);
        file[MAGIC.len()..DIGESTED].copy_from_slice(&digest.to_le_bytes());
        file
    }
}
