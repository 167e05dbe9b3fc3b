//! References that are relative to a local path.
//!
//! People write both URI references and plain paths where the specification asks for the former, and name their copies
//! of files in several ways. So a reference has several readings, and the first that names a file is taken.

use std::path::{Component, Path, PathBuf};

use percent_encoding::percent_decode_str;

use super::Exists;
use super::url::split_before;

pub(super) fn join(base: &Path, reference: &str, exists: Exists<'_>) -> PathBuf {
    let directory = if is_folder(base) { base } else { base.parent().unwrap_or(base) };
    let slashed = reference.replace('\\', "/");
    let with_query = split_before(&slashed, &['#']).0;
    let bare = split_before(with_query, &['?']).0;
    // A query is no part of a file's name, but tools that mirror a site make it one.
    let decoded = [with_query, bare].into_iter().flat_map(|text| [decode_to_bytes(text), decode(text)]);
    let mut readings = Vec::new();
    for path in decoded.chain([&slashed, reference].map(PathBuf::from)).map(|name| directory.join(name)) {
        // Unnormalized, `..` leads out of the directory that a symbolic link points to.
        let climbs = path.components().any(|component| component == Component::ParentDir);
        for reading in [normalize(&path)].into_iter().chain(climbs.then_some(path)) {
            if !readings.contains(&reading) {
                readings.push(reading);
            }
        }
    }
    let has_choice = readings.len() > 1;
    let found = readings.into_iter().find(|reading| !has_choice || exists(reading));
    let mut path = found.unwrap_or_else(|| normalize(&directory.join(decode(bare))));
    if names_folder(bare) && !path.as_os_str().is_empty() {
        path.push("");
    }
    path
}

/// Decodes the escapes as UTF-8, and as Latin-1 where they are not that.
fn decode(text: &str) -> PathBuf {
    let bytes: Vec<u8> = percent_decode_str(text).collect();
    let chars = bytes
        .utf8_chunks()
        .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().copied().map(char::from)));
    chars.collect::<String>().into()
}

/// Decodes each escape to one byte of the name.
#[cfg(unix)]
fn decode_to_bytes(text: &str) -> PathBuf {
    use std::os::unix::ffi::OsStringExt;
    std::ffi::OsString::from_vec(percent_decode_str(text).collect()).into()
}

/// File names are not bytes here.
#[cfg(not(unix))]
fn decode_to_bytes(text: &str) -> PathBuf {
    decode(text)
}

/// Whether the path ends in a separator.
pub(super) fn is_folder(path: &Path) -> bool {
    path.as_os_str().as_encoded_bytes().last().is_some_and(|&last| std::path::is_separator(last.into()))
}

pub(crate) fn names_folder(reference: &str) -> bool {
    reference.ends_with('/') || matches!(reference.rsplit('/').next(), Some("." | ".."))
}

/// Removes `.` and `..` without asking the file system.
pub(super) fn normalize(path: &Path) -> PathBuf {
    let mut out = PathBuf::new();
    for component in path.components() {
        match (component, out.components().next_back()) {
            (Component::CurDir, _) | (Component::ParentDir, Some(Component::RootDir)) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => {
                out.pop();
            }
            _ => out.push(component),
        }
    }
    out
}
