//! The frame of a compiled file: its header, its digest and its two sections.

use std::borrow::Cow;

use twox_hash::XxHash3_64;
use xsdjit_ir::binary::magic::MAGIC;
use xsdjit_ir::tables::Version;

use super::Flaw;

/// What a file holds. The tables have their own version.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    Schema(Version),
    /// The first section is a whole file of a schema, or is empty. The sources are those of rule sets.
    Rules,
}

impl Format {
    fn number(self) -> u64 {
        match self {
            Self::Schema(Version::V1_0) => 1,
            Self::Schema(Version::V1_1) => 2,
            Self::Rules => 3,
        }
    }
}

const FORMATS: [Format; 3] = [Format::Schema(Version::V1_0), Format::Schema(Version::V1_1), Format::Rules];
/// Where the bytes begin that the digest covers.
const DIGESTED: usize = 16;
const HEADER: usize = 48;

pub(super) struct Container<'a> {
    pub format: Format,
    pub tables: &'a [u8],
    pub sources: Packed<'a>,
}

/// The sources, compressed.
pub(super) struct Packed<'a> {
    pub bytes: Cow<'a, [u8]>,
    pub unpacked_length: u64,
}

impl<'a> Container<'a> {
    /// Whether the header, which has not been checked yet, says [`Format::Rules`].
    #[cfg(feature = "frontend")]
    pub fn claims_rules(file: &[u8]) -> bool {
        file.as_chunks().0.get(3) == Some(&Format::Rules.number().to_le_bytes())
    }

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
        let Some(format) = FORMATS.into_iter().find(|known| known.number() == format) else {
            return Err(Flaw::Version(format!(
                "the compiled schema has format {format}, but this release of xsdjit knows only formats 1 to 3"
            )));
        };
        let (tables, sources) = usize::try_from(tables_length)
            .ok()
            .and_then(|length| sections.split_at_checked(length))
            .ok_or_else(|| Flaw::damaged("its tables are longer than the file"))?;
        Ok(Self { format, tables, sources: Packed { bytes: sources.into(), unpacked_length } })
    }

    pub fn write(&self) -> Vec<u8> {
        let Self { format, tables, sources } = self;
        let length = HEADER + tables.len() + sources.bytes.len();
        let fields = [0, length as u64, format.number(), tables.len() as u64, sources.unpacked_length];
        let mut file = [&MAGIC, fields.map(u64::to_le_bytes).as_flattened(), tables, &sources.bytes].concat();
        let digest = XxHash3_64::oneshot(&file[DIGESTED..]);
        file[MAGIC.len()..DIGESTED].copy_from_slice(&digest.to_le_bytes());
        file
    }
}
