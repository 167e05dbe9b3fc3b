//! The parts that a sources section is made of, and its compression. Every later release must read it, so its encoding is
//! spelled out here and does not depend on the layout of any Rust type.

use std::io::Read;

use flate2::Compression;
use flate2::bufread::{DeflateDecoder, DeflateEncoder};

use super::Flaw;
use super::container::Packed;

const COMPRESSION_LEVEL: u32 = 6;

pub(super) fn pack(write: impl FnOnce(&mut Writer)) -> Packed<'static> {
    let (mut out, mut bytes) = (Writer(Vec::new()), Vec::new());
    write(&mut out);
    DeflateEncoder::new(&out.0[..], Compression::new(COMPRESSION_LEVEL))
        .read_to_end(&mut bytes)
        .expect("compressing a slice cannot fail");
    Packed { bytes: bytes.into(), unpacked_length: out.0.len() as u64 }
}

/// Unpacks at most `limit` bytes.
pub(super) fn unpack<T>(
    packed: &Packed<'_>,
    limit: u64,
    read: impl FnOnce(&mut Reader<'_>) -> Option<T>,
) -> Result<T, Flaw> {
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
    read(&mut reader).filter(|_| reader.rest.is_empty()).ok_or_else(|| {
        Flaw::damaged(format_args!("its sources make no sense at byte {}", length - reader.rest.len()))
    })
}

pub(super) struct Writer(Vec<u8>);

impl Writer {
    pub fn number(&mut self, number: usize) {
        self.0.extend((number as u64).to_le_bytes());
    }

    pub fn flag(&mut self, flag: bool) {
        self.0.push(flag.into());
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.number(bytes.len());
        self.0.extend(bytes);
    }

    pub fn option<T>(&mut self, value: Option<T>, write: impl FnOnce(&mut Self, T)) {
        self.flag(value.is_some());
        if let Some(value) = value {
            write(self, value);
        }
    }

    pub fn list<L: IntoIterator<IntoIter: ExactSizeIterator>>(
        &mut self,
        list: L,
        write: impl Fn(&mut Self, L::Item),
    ) {
        let items = list.into_iter();
        self.number(items.len());
        items.for_each(|item| write(self, item));
    }
}

/// Decodes a section. Each method returns `None` if the bytes do not follow the format.
pub(super) struct Reader<'a> {
    rest: &'a [u8],
    /// How many texts the section has.
    texts: usize,
}

impl<'a> Reader<'a> {
    /// The list that [`Self::index`] refers to.
    pub fn texts<T>(&mut self, read: impl Fn(&mut Self) -> Option<T>) -> Option<Vec<T>> {
        self.texts = self.number()?;
        (0..self.texts).map(|_| read(self)).collect()
    }

    pub fn number(&mut self) -> Option<usize> {
        u64::from_le_bytes(self.rest.split_off(..8)?.try_into().ok()?).try_into().ok()
    }

    pub fn index(&mut self) -> Option<usize> {
        self.number().filter(|&index| index < self.texts)
    }

    pub fn flag(&mut self) -> Option<bool> {
        self.rest.split_off_first().filter(|&&byte| byte <= 1).map(|&byte| byte == 1)
    }

    pub fn bytes(&mut self) -> Option<&'a [u8]> {
        let length = self.number()?;
        self.rest.split_off(..length)
    }

    pub fn string(&mut self) -> Option<String> {
        str::from_utf8(self.bytes()?).ok().map(str::to_owned)
    }

    pub fn option<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<Option<T>> {
        if self.flag()? { read(self).map(Some) } else { Some(None) }
    }

    /// No memory is reserved for the stated count, so a false count fails when the bytes run out.
    pub fn list<T, L: FromIterator<T>>(&mut self, read: impl Fn(&mut Self) -> Option<T>) -> Option<L> {
        (0..self.number()?).map(|_| read(self)).collect()
    }
}
