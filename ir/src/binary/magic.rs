//! How a compiled schema file begins. Such a file holds the binary form, among other things.

/// No XML document begins like this, and a transfer that changes line ends or drops the high bit spoils it.
pub const MAGIC: [u8; 8] = *b"\x89XSDC\r\n\x1A";

/// Whether the bytes are meant as a compiled schema. One that is cut or spoiled within [`MAGIC`] still counts, so
/// that it is reported as damaged and not as bad XML.
pub fn is_compiled(bytes: &[u8]) -> bool {
    let differences = bytes.iter().zip(MAGIC).filter(|&(&found, expected)| found != expected).count();
    match bytes.len() {
        0 => false,
        1..8 => differences == 0,
        _ => differences <= 1 || bytes.starts_with(&MAGIC[..5]),
    }
}
