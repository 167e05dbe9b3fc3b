//! The files that a schema document includes or redefines, found without loading it.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use xsdjit_ir::ids::NamespaceId;
use xsdjit_xml::simd::Isa;
use xsdjit_xml::{Token, Walker, XmlOptions};

use crate::location::{Location, ON_DISK};

/// References come first in a schema document, so little of it is read.
const PIECE: usize = 4096;

/// The canonical paths of the local files that the document at `path` includes or redefines.
///
/// It is `None` if the document cannot be read as far as its first component, which loading it reports.
pub fn included_files(path: &Path, options: &XmlOptions) -> Option<Vec<PathBuf>> {
    let mut input = BufReader::with_capacity(PIECE, File::open(path).ok()?);
    let mut walker = Walker::new(options, Some(&path.to_string_lossy()), PIECE, Isa::best());
    let mut base = Location::File(path.to_owned());
    let (mut files, mut depth) = (Vec::new(), 0);
    loop {
        match walker.next(|_| NamespaceId::FOREIGN).ok()? {
            Token::Start { .. } if depth == 0 => {
                depth += 1;
                base = rebased(&walker, &base);
            }
            Token::Start { .. } if depth == 1 => {
                depth += 1;
                match walker.reader().split_name(walker.window()).1 {
                    "include" | "redefine" | "override" => files.extend(referred_file(&walker, &base)),
                    "import" | "annotation" => {}
                    _ => return Some(files),
                }
            }
            Token::Start { .. } => depth += 1,
            Token::End => depth -= 1,
            Token::NeedInput => {
                let piece = input.fill_buf().ok()?;
                let taken = walker.fill(piece, piece.is_empty());
                input.consume(taken);
            }
            Token::Eof => return Some(files),
            _ => {}
        }
    }
}

fn rebased(walker: &Walker, base: &Location) -> Location {
    let own = walker.reader().attributes(walker.window()).find(|found| found.name == "xml:base");
    base.rebased(own.map(|found| found.value), ON_DISK)
}

fn referred_file(walker: &Walker, base: &Location) -> Option<PathBuf> {
    let location =
        walker.reader().attributes(walker.window()).find(|found| found.name == "schemaLocation")?;
    match rebased(walker, base).join(location.value.trim_ascii(), ON_DISK) {
        Location::File(path) => path.canonicalize().ok(),
        Location::Url(_) => None,
    }
}
