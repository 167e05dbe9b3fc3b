//! Unpacks gzip, which is known by its first bytes. No XML document starts with them.

use std::io::{self, BufRead, BufReader, Cursor, Read, Take};
use std::{error, fmt};

use flate2::bufread::GzDecoder;

pub(crate) const MAGIC: [u8; 2] = [0x1F, 0x8B];
/// Less gzip data counts as this much, since a small file does no harm at any ratio.
const LEAST_PACKED_BYTES: u64 = 128 << 10;

/// The cause of a failed read of gzip data that passed its limit, which this holds.
#[derive(Debug)]
pub(crate) struct OverExpanded(u64);

impl fmt::Display for OverExpanded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "the gzip data unpacks to more than the limit of {} times its size", self.0)
    }
}

impl error::Error for OverExpanded {}

/// The stream's bytes, unpacked to at most `ratio` times their size if they are gzip.
pub(crate) fn unpacked<'a>(mut stream: impl Read + 'a, ratio: u64) -> io::Result<Box<dyn Read + 'a>> {
    let mut head = Vec::new();
    stream.by_ref().take(MAGIC.len() as u64).read_to_end(&mut head)?;
    let is_gzip = head == MAGIC;
    let whole = Cursor::new(head).chain(stream);
    if !is_gzip {
        return Ok(Box::new(whole));
    }
    let member = GzDecoder::new(BufReader::with_capacity(32 << 10, whole.take(u64::MAX)));
    Ok(Box::new(Gzip { member: Some(member), unpacked: 0, ratio }))
}

/// Keeps to the limit on expansion, and says in its errors that they come from unpacking.
struct Gzip<R> {
    /// `None` after the last. The `Take` only counts.
    member: Option<GzDecoder<BufReader<Take<R>>>>,
    unpacked: u64,
    ratio: u64,
}

impl<R: Read> Gzip<R> {
    /// Reads one member after another. Zeros may follow a member, as on tapes and in files that were padded to a block.
    fn read_members(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = self.member.as_mut().filter(|_| !buffer.is_empty()) {
            let length = member.read(buffer)?;
            if length > 0 {
                return Ok(length);
            }
            let rest = member.get_mut().fill_buf()?;
            match (rest.iter().take_while(|&&byte| byte == 0).count(), rest.is_empty()) {
                (_, true) => self.member = None,
                (0, false) => {
                    self.member = self.member.take().map(|ended| GzDecoder::new(ended.into_inner()))
                }
                (zeros, false) => member.get_mut().consume(zeros),
            }
        }
        Ok(0)
    }
}

impl<R: Read> Read for Gzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.read_members(buffer).map_err(|error| match error.raw_os_error() {
            Some(_) => error,
            None => io::Error::new(error.kind(), format!("its gzip data is damaged or cut short ({error})")),
        })?;
        self.unpacked += length as u64;
        let packed =
            self.member.as_ref().map_or(u64::MAX, |member| u64::MAX - member.get_ref().get_ref().limit());
        if self.unpacked > packed.max(LEAST_PACKED_BYTES).saturating_mul(self.ratio) {
            return Err(io::Error::other(OverExpanded(self.ratio)));
        }
        Ok(length)
    }
}
