//! The order in which catalogs and their entries are tried (section 7), and how identifiers compare (section 6).

use hashbrown::HashSet;

use super::{Catalogs, Entries, Space, Target};
use crate::location::{Exists, Location, local_path, percent_decode_except};

impl Catalogs {
    /// Where a reference with this base leads, whether an entry maps it or not. It is looked up as it is written and
    /// then as an absolute URI, each time first as a system identifier, as other validators do.
    pub(crate) fn locate(
        &self,
        base: &Location,
        reference: &str,
        public_id: Option<&str>,
        exists: Exists<'_>,
    ) -> Location {
        let joined = base.join(reference, exists);
        if self.roots.is_empty() {
            return joined;
        }
        let find = |key: &str, public_id| {
            self.search(Space::System, key, public_id).or_else(|| self.search(Space::Uri, key, None))
        };
        let found = find(reference, public_id).or_else(|| find(&joined.uri(), None));
        found.map_or(joined, |found| found.location(exists))
    }

    /// A namespace name is a URI, so here the URI entries come first.
    pub(crate) fn map_namespace(&self, name: &str, exists: Exists<'_>) -> Option<Location> {
        let found = self.search(Space::Uri, name, None).or_else(|| self.search(Space::System, name, None));
        found.map(|found| found.location(exists))
    }

    /// Resolves an external identifier (section 7.1) or a URI (section 7.2), as `space` says.
    fn search(&self, space: Space, key: &str, public_id: Option<&str>) -> Option<Match<'_>> {
        let public_id = public_id.map(|id| unwrap_urn(id).unwrap_or_else(|| normalize(Space::Public, id)));
        unwrap_urn(key)
            .and_then(|unwrapped| self.walk(space, None, Some(public_id.as_ref().unwrap_or(&unwrapped))))
            .or_else(|| self.walk(space, Some(&normalize(space, key)), public_id.as_deref()))
    }

    fn walk(&self, space: Space, mut uri: Option<&str>, mut public_id: Option<&str>) -> Option<Match<'_>> {
        let mut seen = HashSet::new();
        let mut stack: Vec<usize> = self.roots.iter().rev().copied().collect();
        while let Some(index) = stack.pop() {
            if !seen.insert((index, uri.is_some(), public_id.is_some())) {
                continue;
            }
            let catalog = &self.catalogs[index];
            let (own, publics) = (&catalog.entries[space as usize], &catalog.entries[Space::Public as usize]);
            match uri.and_then(|uri| answer(own, uri, false)) {
                Some(Answer::Found(found)) => return Some(found),
                Some(Answer::Delegated(catalogs)) => (stack, public_id) = (catalogs, None),
                None => match public_id.and_then(|id| answer(publics, id, uri.is_some())) {
                    Some(Answer::Found(found)) => return Some(found),
                    Some(Answer::Delegated(catalogs)) => (stack, uri) = (catalogs, None),
                    None => stack.extend(catalog.next.iter().rev()),
                },
            }
        }
        None
    }
}

struct Match<'c> {
    target: &'c Target,
    /// What a rewrite leaves of the identifier.
    rest: String,
}

impl Match<'_> {
    fn location(self, exists: Exists<'_>) -> Location {
        self.target.base.join(&format!("{}{}", self.target.reference, self.rest), exists)
    }
}

enum Answer<'c> {
    Found(Match<'c>),
    /// These catalogs take the place of all others, and get only the identifier that matched. The best is last.
    Delegated(Vec<usize>),
}

/// What one catalog says. Of matches that are equally long, the first counts.
fn answer<'c>(entries: &'c Entries, key: &str, has_system_id: bool) -> Option<Answer<'c>> {
    let found = |target, rest: &str| Answer::Found(Match { target, rest: rest.to_owned() });
    let mut exact = entries.exact.get(key).into_iter().flatten();
    if let Some(target) = exact.find(|target| !(has_system_id && target.yields_to_system)) {
        return Some(found(target, ""));
    }
    let rewrites = entries.rewrites.iter().rev();
    if let Some((start, target)) = rewrites.filter(|it| key.starts_with(&it.0)).max_by_key(|it| it.0.len()) {
        return Some(found(target, &key[start.len()..]));
    }
    let suffixes = entries.suffixes.iter().rev();
    if let Some((_, target)) = suffixes.filter(|it| key.ends_with(&it.0)).max_by_key(|it| it.0.len()) {
        return Some(found(target, ""));
    }
    let mut delegates: Vec<_> = entries.delegates.iter().rev().collect();
    delegates.retain(|it| key.starts_with(&it.start) && !(has_system_id && it.yields_to_system));
    delegates.sort_by_key(|it| it.start.len());
    (!delegates.is_empty()).then(|| Answer::Delegated(delegates.iter().map(|it| it.catalog).collect()))
}

/// Sections 6.2 and 6.3. An escape is the same as its character, unless that divides a URI into parts. The
/// spellings of a local `file:` URL are one too (RFC 8089, section 2).
pub(super) fn normalize(space: Space, key: &str) -> String {
    match space {
        Space::Public => key.split_ascii_whitespace().collect::<Vec<_>>().join(" "),
        Space::Uri | Space::System => {
            let key = percent_decode_except(key.trim_ascii(), b"%/?#&=");
            match local_path(&key) {
                Some(path) if path.starts_with('/') => format!("file://{path}"),
                _ => key,
            }
        }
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
