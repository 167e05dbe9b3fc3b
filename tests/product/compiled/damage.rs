//! Files that were cut or changed: by accident, which the digest finds, and on purpose, which it does not.

use std::io::Read;

use flate2::Compression;
use flate2::bufread::{DeflateDecoder, DeflateEncoder};
use xsdjit::ErrorKind;

use super::forgery::{HEADER, of_another_release, sealed};
use super::{INVALID_SHELF, SHELF, VERSION_1, compiled, from_bytes, refusal, shelf, sources};

#[track_caller]
fn assert_refused(file: &[u8], code: &str) {
    assert_eq!(refusal(from_bytes(file).build()), (ErrorKind::Schema, code.to_owned()));
}

/// Whether it loads. If so, it must run without a panic.
fn runs(file: &[u8]) -> bool {
    let schema = from_bytes(file).build();
    schema.map(|schema| [SHELF, INVALID_SHELF].map(|document| schema.validate(document))).is_ok()
}

fn sources_start(file: &[u8]) -> usize {
    HEADER + u64::from_le_bytes(file[32..40].try_into().unwrap()) as usize
}

#[test]
fn a_file_of_any_other_length_is_damaged() {
    for length in 1..VERSION_1.len() {
        assert_refused(&VERSION_1[..length], "xsdc-damaged");
    }
    assert_refused(&[VERSION_1, b"\n"].concat(), "xsdc-damaged");
}

#[test]
fn a_file_with_any_bit_changed_is_damaged() {
    for bit in 0..VERSION_1.len() * 8 {
        let mut file = VERSION_1.to_vec();
        file[bit / 8] ^= 1 << (bit % 8);
        assert_refused(&file, "xsdc-damaged");
    }
    let without_returns: Vec<_> = VERSION_1.iter().copied().filter(|&byte| byte != b'\r').collect();
    assert_refused(&without_returns, "xsdc-damaged");
}

#[test]
fn a_header_is_not_believed_for_its_digest() {
    let file = of_another_release(VERSION_1);
    let with = |offset: usize, value: u64| {
        sealed([&file[..offset], &value.to_le_bytes(), &file[offset + 8..]].concat())
    };
    assert_refused(&with(24, u64::MAX), "xsdc-version");
    for (offset, value) in [(32, u64::MAX), (32, file.len() as u64), (32, 0), (32, 1), (40, 0), (40, 1 << 27)]
    {
        assert_refused(&with(offset, value), "xsdc-damaged");
    }
    assert_eq!(refusal(from_bytes(&with(40, u64::MAX)).build()).0, ErrorKind::Limit);
}

#[test]
fn forged_tables_are_verified() {
    let (file, mut random) = (compiled(shelf(&sources())), fastrand::Rng::with_seed(1));
    let mut refused = 0;
    for index in HEADER + 1..sources_start(&file) {
        let mut file = file.clone();
        file[index] ^= random.u8(1..);
        refused += usize::from(!runs(&sealed(file)));
    }
    assert!(refused > (sources_start(&file) - HEADER) / 2, "{refused}");
}

#[test]
fn forged_sources_are_checked() {
    let (file, mut random) = (of_another_release(VERSION_1), fastrand::Rng::with_seed(1));
    let (head, packed) = file.split_at(sources_start(&file));
    let sources = read_all(DeflateDecoder::new(packed));
    let with = |sources: &[u8]| {
        let (length, packed) =
            (sources.len() as u64, read_all(DeflateEncoder::new(sources, Compression::none())));
        sealed([&head[..40], &length.to_le_bytes(), &head[HEADER..], &packed].concat())
    };
    assert!(runs(&with(&sources)));
    for length in 0..sources.len() {
        assert_refused(&with(&sources[..length]), "xsdc-damaged");
    }
    // The bytes that are no text are the counts, flags and indices.
    let mut loaded = [0, 0];
    for index in (0..sources.len()).filter(|&index| sources[index] < b'\n') {
        let mut sources = sources.clone();
        sources[index] ^= random.u8(1..8);
        loaded[usize::from(runs(&with(&sources)))] += 1;
    }
    assert!(loaded[0] > loaded[1], "{loaded:?}");
}

fn read_all(mut reader: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).unwrap();
    bytes
}
