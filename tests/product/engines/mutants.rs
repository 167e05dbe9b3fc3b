//! A random mutant of a document, and its bytes.

use fastrand::Rng;
use xsdjit_ir::tables::Tables;

use super::document::{Document, pick};
use super::faults::{FAULTS, damage_bytes, set_type};
use super::spellings::SPELLINGS;

/// The namespace and local name of each global type.
pub fn global_types(tables: &Tables) -> Vec<(String, String)> {
    let names = &tables.names;
    let spelled = |&name| (names.uri(names.namespace(name)).to_owned(), names.local(name).to_owned());
    let mut types: Vec<_> = tables.global_types.keys().map(spelled).collect();
    types.sort();
    types
}

pub fn mutate(document: &mut Document, types: &[(String, String)], rng: &mut Rng) {
    let (faults, spellings) = pick(&[(0, 1), (0, 4), (1, 0), (1, 0), (1, 0), (1, 1), (1, 3), (3, 1)], rng);
    for _ in 0..faults {
        let _ =
            if rng.u8(..20) == 0 { set_type(document, types, rng) } else { pick(FAULTS, rng)(document, rng) };
    }
    for _ in 0..spellings {
        let _ = pick(SPELLINGS, rng)(document, rng);
    }
}

pub fn encode(document: &Document, rng: &mut Rng) -> Vec<u8> {
    let text = document.to_string();
    let mut bytes = if rng.u8(..40) == 0 && !document.prolog.contains("encoding") {
        let units = [0xFEFF].into_iter().chain(text.trim_start_matches('\u{FEFF}').encode_utf16());
        units.flat_map(u16::to_le_bytes).collect()
    } else {
        text.into_bytes()
    };
    if rng.u8(..12) == 0 {
        damage_bytes(&mut bytes, rng);
    }
    bytes
}
