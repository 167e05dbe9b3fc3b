//! The order in which catalogs and their entries are tried (section 7), and how identifiers compare (section 6).

use hashbrown::HashSet;

use super::{Catalogs, Entries, Space, Target};
use crate::location::{Location, percent_decode_except};

impl Catalogs {
    /// Looks `reference` up in the entries of these spaces, and a public identifier in its own.
    pub(super) fn find(
        &self,
        spaces: &[Space],
        reference: &str,
        public_id: Option<&str>,
    ) -> Option<Location> {
        let public_id = public_id.map(|id| unwrap_urn(id).unwrap_or_else(|| normalize(Space::Public, id)));
        unwrap_urn(reference)
            .and_then(|unwrapped| self.walk(spaces, None, Some(public_id.as_ref().unwrap_or(&unwrapped))))
            .or_else(|| self.walk(spaces, Some(&normalize(Space::Uri, reference)), public_id.as_deref()))
    }

    fn walk(&self, spaces: &[Space], mut uri: Option<&str>, mut public_id: Option<&str>) -> Option<Location> {
        let mut seen = HashSet::new();
        let mut stack: Vec<usize> = self.roots.iter().rev().copied().collect();
        while let Some(index) = stack.pop() {
            if !seen.insert((index, uri.is_some(), public_id.is_some())) {
                continue;
            }
            let catalog = &self.catalogs[index];
            let publics = [&catalog.entries[Space::Public as usize]];
            let others: Vec<_> = spaces.iter().map(|&space| &catalog.entries[space as usize]).collect();
            match uri.and_then(|uri| answer(&others, uri, false)) {
                Some(Answer::Found(location)) => return Some(location),
                Some(Answer::Delegated(catalogs)) => (stack, public_id) = (catalogs, None),
                None => match public_id.and_then(|id| answer(&publics, id, uri.is_some())) {
                    Some(Answer::Found(location)) => return Some(location),
                    Some(Answer::Delegated(catalogs)) => (stack, uri) = (catalogs, None),
                    None => stack.extend(catalog.next.iter().rev()),
                },
            }
        }
        None
    }
}

enum Answer {
    Found(Location),
    /// These catalogs take the place of all others, and get only the identifier that matched. The best is last.
    Delegated(Vec<usize>),
}

/// What one catalog says. Of matches that are equally long, the first counts.
fn answer(spaces: &[&Entries], key: &str, has_system_id: bool) -> Option<Answer> {
    let found =
        |target: &Target, rest| Answer::Found(target.base.join(&format!("{}{rest}", target.reference)));
    let mut exact = spaces.iter().filter_map(|entries| entries.exact.get(key)).flatten();
    if let Some(target) = exact.find(|target| !(has_system_id && target.yields_to_system)) {
        return Some(found(target, ""));
    }
    let rewrites = spaces.iter().flat_map(|entries| &entries.rewrites).rev();
    if let Some((start, target)) = rewrites.filter(|it| key.starts_with(&it.0)).max_by_key(|it| it.0.len()) {
        return Some(found(target, &key[start.len()..]));
    }
    let suffixes = spaces.iter().flat_map(|entries| &entries.suffixes).rev();
    if let Some((_, target)) = suffixes.filter(|it| key.ends_with(&it.0)).max_by_key(|it| it.0.len()) {
        return Some(found(target, ""));
    }
    let mut delegates: Vec<_> = spaces.iter().flat_map(|entries| &entries.delegates).rev().collect();
    delegates.retain(|it| key.starts_with(&it.start) && !(has_system_id && it.yields_to_system));
    delegates.sort_by_key(|it| it.start.len());
    (!delegates.is_empty()).then(|| Answer::Delegated(delegates.iter().map(|it| it.catalog).collect()))
}

/// Sections 6.2 and 6.3. An escape is the same as its character, unless that divides a URI into parts.
pub(super) fn normalize(space: Space, key: &str) -> String {
    match space {
        Space::Public => key.split_ascii_whitespace().collect::<Vec<_>>().join(" "),
        Space::Uri | Space::System => percent_decode_except(key.trim_ascii(), b"%/?#&="),
    }
}

/// The public identifier that a URN stands for (section 6.4).
fn unwrap_urn(urn: &str) -> Option<String> {
    let (scheme, rest) = urn.trim_ascii().split_at_checked("urn:publicid:".len())?;
    let spelled = rest.replace('+', " ").replace(':', "//").replace(';', "::");
    scheme
        .eq_ignore_ascii_case("urn:publicid:")
        .then(|| normalize(Space::Public, &percent_decode_except(&spelled, b"")))
}
