//! Reads documents, one to a line in hexadecimal, and prints the text of each one's root as UTF-8 in hexadecimal.
//! For a document that is refused, it prints `!` and the error's kind.
//!
//! `tests/peers/charsets.py` compares these answers with those of other decoders.

use std::error::Error;
use std::io::{self, BufWriter, Write};

use xsdjit_xml::{Tree, XmlOptions};

fn main() -> Result<(), Box<dyn Error>> {
    let (mut out, options) = (BufWriter::new(io::stdout().lock()), XmlOptions::default());
    for line in io::stdin().lines() {
        let mut document = Vec::new();
        for digits in line?.as_bytes().chunks(2) {
            document.push(u8::from_str_radix(str::from_utf8(digits)?, 16)?);
        }
        match Tree::parse(&document, None, &options) {
            Ok(tree) => tree.root().text().bytes().try_for_each(|byte| write!(out, "{byte:02x}"))?,
            Err(error) => write!(out, "!{:?}", error.kind)?,
        }
        writeln!(out)?;
    }
    Ok(out.flush()?)
}
