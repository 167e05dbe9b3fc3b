//! Changing a compiled file so that its digest still matches, going by `docs/compiled.md`.

pub const HEADER: usize = 48;

/// Gives the file its right length and digest.
pub fn sealed(mut file: Vec<u8>) -> Vec<u8> {
    let length = file.len() as u64;
    file[16..24].copy_from_slice(&length.to_le_bytes());
    let digest = twox_hash::XxHash3_64::oneshot(&file[16..]);
    file[8..16].copy_from_slice(&digest.to_le_bytes());
    file
}

/// The file with tables of a version that no release has, so that only its sources are of use.
pub fn of_another_release(file: &[u8]) -> Vec<u8> {
    let mut file = file.to_vec();
    file[HEADER] = 0;
    sealed(file)
}
