//! The children that each open element has had so far, counted by name. They give an error's XPath its positions, and
//! its hint the lines of earlier siblings.
//!
//! Engines do not count. They write a [`Sibling`] for each child to a short log, from which an element's children
//! vanish when it ends. So only the children of open elements are ever counted here: when the log is full, before the
//! window moves, and when a path is asked for.
//!
//! A child is *anonymous* if the schema does not have its name, or a wildcard skips it. Those are told apart by their
//! spelling, which needs no bindings. Where siblings that are counted apart have one local name, they may be the same
//! or look the same, so their steps count all children instead, as in `*[7]`.

use hashbrown::HashMap;
use xsdjit_ir::ids::NameId;
use xsdjit_ir::tables::Tables;
use xsdjit_xml::split_name;

/// The most anonymous names that are counted for one element, and the longest spelling.
const MOST_ANONYMOUS: u8 = 64;
const LONGEST_SPELLING: usize = 512;
/// So many of an element's names are searched one by one, and the rest through a hash table.
const SEARCHED: usize = 16;

/// A child in the log. Compiled code writes it.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Sibling {
    /// The low half of the address of its start tag in the window.
    pub address: u32,
    /// A `NameId`, or one of the constants.
    pub name: u32,
}

impl Sibling {
    /// The size and the alignment of the log. It is full when a frame's `next_sibling` is a multiple of this.
    pub const LOG_BYTES: usize = 1024;
    pub(crate) const ANONYMOUS: u32 = u32::MAX;
    /// An anonymous child whose tag is known to declare no namespace.
    pub(crate) const UNDECLARING: u32 = u32::MAX - 1;

    /// `spelled` points to the name in the start tag.
    #[inline(always)]
    pub(crate) fn new(spelled: *const u8, name: u32) -> Self {
        Self { address: spelled.addr().wrapping_sub("<".len()) as u32, name }
    }
}

/// What makes two siblings have the same name.
#[derive(Clone, Copy)]
pub(crate) enum Key<'a> {
    Known(NameId),
    /// The name as it is written, and the value with which the tag itself binds its prefix.
    Spelled(&'a str, Option<&'a str>),
    /// It may have any name.
    Doubtful,
}

impl<'a> Key<'a> {
    /// `tag` gives the window's text from the child's name on.
    #[inline(always)]
    pub fn of(sibling: Sibling, tag: impl FnOnce() -> &'a str) -> Self {
        if sibling.name < Sibling::UNDECLARING {
            return Self::Known(NameId(sibling.name));
        }
        let tag = tag();
        let end = tag.bytes().position(|byte| byte <= b' ' || matches!(byte, b'/' | b'>'));
        let (name, rest) = tag.split_at(end.unwrap_or(tag.len()));
        let may_declare = sibling.name == Sibling::ANONYMOUS && !rest.starts_with('>');
        Self::Spelled(name, if may_declare { declaration(rest, split_name(name).0) } else { None })
    }
}

/// The value of the attribute that binds `prefix`, as it is written. `attributes` is the rest of a start tag.
fn declaration<'a>(mut attributes: &'a str, prefix: &str) -> Option<&'a str> {
    loop {
        let equals = memchr::memchr2(b'=', b'>', attributes.as_bytes())?;
        let quoted = attributes[equals..].strip_prefix('=')?.trim_ascii_start();
        let (value, rest) = quoted.get(1..)?.split_once(quoted.chars().next()?)?;
        match split_name(attributes[..equals].trim_ascii()) {
            ("", "xmlns") if prefix.is_empty() => return Some(value),
            ("xmlns", declared) if declared == prefix => return Some(value),
            _ => attributes = rest,
        }
    }
}

/// A child's place among its siblings, from 1.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub position: u64,
    pub basis: Basis,
}

/// Which siblings a position counts.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Basis {
    Name(NameId),
    /// Those of the level's anonymous name that has this many others before it.
    Spelling(u8),
    All,
}

/// For each name among a worker's children, how many of that name came before the worker's.
pub(crate) type Earlier = HashMap<Basis, u64>;

/// The children of one name in one element.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    basis: Basis,
    /// Whether a sibling that is counted apart has the same local name.
    is_in_doubt: bool,
    pub count: u64,
    /// That of the first.
    pub line: u64,
    /// Where its spelling ends. It starts where that of the entry before ends.
    end: usize,
}

impl Entry {
    pub fn name(&self) -> Option<NameId> {
        if let Basis::Name(name) = self.basis { Some(name) } else { None }
    }
}

/// The children of one element.
#[derive(Clone, Copy, Default)]
struct Level {
    /// The index of its first entry, and that of the entry of its last child.
    first: usize,
    last: usize,
    total: u64,
    anonymous: u8,
    /// Whether a child has no entry.
    is_incomplete: bool,
}

/// One level for each element, outermost first. Only the innermost can grow.
#[derive(Default)]
pub(crate) struct Siblings {
    levels: Vec<Level>,
    entries: Vec<Entry>,
    /// For each anonymous entry its name, and then perhaps a space and the value that binds its prefix.
    spellings: String,
    /// The entries past those that are searched, by their level's first entry and their name.
    indices: HashMap<(usize, Basis), usize>,
}

impl Siblings {
    /// Drops the innermost levels or adds empty ones, so that there are `count`.
    #[inline(always)]
    pub fn resize(&mut self, count: usize) {
        if self.levels.len() != count {
            self.change_size(count);
        }
    }

    fn change_size(&mut self, count: usize) {
        while self.levels.len() > count
            && let Some(level) = self.levels.pop()
        {
            for entry in self.entries.iter().skip(level.first + SEARCHED) {
                self.indices.remove(&(level.first, entry.basis));
            }
            self.entries.truncate(level.first);
        }
        self.spellings.truncate(self.entries.last().map_or(0, |entry| entry.end));
        self.levels.resize(count, Level { first: self.entries.len(), ..Level::default() });
    }

    #[inline(always)]
    fn level(&self) -> Level {
        self.levels.last().copied().unwrap_or_default()
    }

    /// The entries of the innermost level, in the order of their first children.
    pub fn entries(&self) -> &[Entry] {
        &self.entries[self.level().first..]
    }

    /// The entry of the innermost level's last child.
    pub fn last(&self) -> Option<&Entry> {
        self.entries.get(self.level().last).filter(|_| self.level().total > 0 && !self.level().is_incomplete)
    }

    #[inline(always)]
    fn key(&self, index: usize) -> Key<'_> {
        if let Some(name) = self.entries[index].name() {
            return Key::Known(name);
        }
        let start = index.checked_sub(1).map_or(0, |before| self.entries[before].end);
        let spelling = &self.spellings[start..self.entries[index].end];
        spelling
            .split_once(' ')
            .map_or(Key::Spelled(spelling, None), |(name, uri)| Key::Spelled(name, Some(uri)))
    }

    /// The index of the key's entry in the innermost level.
    #[inline(always)]
    fn find(&self, key: Key<'_>) -> Option<usize> {
        let Level { first, last, .. } = self.level();
        match key {
            Key::Known(name) => {
                let (entries, name) = (&self.entries[first..], Basis::Name(name));
                let searched = entries.iter().take(SEARCHED).position(|entry| entry.basis == name);
                let hashed = || self.indices.get(&(first, name)).copied();
                searched.map(|index| first + index).or_else(|| (entries.len() > SEARCHED).then(hashed)?)
            }
            Key::Spelled(name, uri) => {
                let is_it =
                    |&index: &usize| matches!(self.key(index), Key::Spelled(a, b) if (a, b) == (name, uri));
                (last.max(first)..self.entries.len()).chain(first..last).find(is_it)
            }
            Key::Doubtful => None,
        }
    }

    /// The entries of the innermost level that have a new key's local name.
    fn rivals<'a>(&'a self, key: Key<'a>, tables: &'a Tables) -> impl Iterator<Item = usize> {
        let local = move |key| match key {
            Key::Known(name) => tables.names.local(name),
            Key::Spelled(name, _) => split_name(name).1,
            Key::Doubtful => "",
        };
        let has_none =
            matches!(key, Key::Known(name) if self.level().anonymous == 0 && !tables.has_twin(name));
        let first = if has_none { usize::MAX } else { self.level().first };
        (first..self.entries.len()).filter(move |&index| local(self.key(index)) == local(key))
    }

    fn has_room_for(&self, key: Key<'_>) -> bool {
        match key {
            Key::Known(_) => true,
            Key::Spelled(name, uri) => {
                self.level().anonymous < MOST_ANONYMOUS
                    && name.len() + uri.map_or(0, str::len) <= LONGEST_SPELLING
            }
            Key::Doubtful => false,
        }
    }

    /// Adds `count` children to the innermost level. `line` gives that of the first.
    #[inline(always)]
    pub fn add(&mut self, key: Key<'_>, count: u64, tables: &Tables, line: impl FnOnce() -> u64) {
        let index = self.find(key).or_else(|| self.has_room_for(key).then(|| self.push(key, tables, line())));
        let Some(level) = self.levels.last_mut() else { return };
        level.total += count;
        match index {
            Some(index) => {
                (level.last, self.entries[index].count) = (index, self.entries[index].count + count)
            }
            None => level.is_incomplete = true,
        }
    }

    fn push(&mut self, key: Key<'_>, tables: &Tables, line: u64) -> usize {
        // Nearly always there are none, and nothing is allocated.
        let rivals: Vec<_> = self.rivals(key, tables).collect();
        rivals.iter().for_each(|&rival| self.entries[rival].is_in_doubt = true);
        let (index, basis, first) = (self.entries.len(), self.new_basis(key), self.level().first);
        if index >= first + SEARCHED {
            self.indices.insert((first, basis), index);
        }
        if let (Key::Spelled(name, uri), Some(level)) = (key, self.levels.last_mut()) {
            self.spellings.push_str(name);
            self.spellings.extend(uri.iter().flat_map(|uri| [" ", uri]));
            level.anonymous += 1;
        }
        self.entries.push(Entry {
            basis,
            is_in_doubt: !rivals.is_empty(),
            count: 0,
            line,
            end: self.spellings.len(),
        });
        index
    }

    /// How many children of a name the innermost level has had, unless an anonymous one may be among them.
    #[inline(always)]
    pub fn count_beyond_doubt(&self, name: NameId) -> Option<u64> {
        let count = self.find(Key::Known(name)).map_or(0, |index| self.entries[index].count);
        (self.level().anonymous == 0 && !self.level().is_incomplete).then_some(count)
    }

    /// The place of the last child of a level.
    pub fn step(&self, level: usize) -> Step {
        let Level { last, total, is_incomplete, .. } = self.levels.get(level).copied().unwrap_or_default();
        match self.entries.get(last).filter(|entry| total > 0 && !is_incomplete && !entry.is_in_doubt) {
            Some(entry) => Step { position: entry.count, basis: entry.basis },
            None => Step { position: total, basis: Basis::All },
        }
    }

    /// The place that a further child of the innermost level would get.
    pub fn next_step(&self, key: Key<'_>, tables: &Tables) -> Step {
        let (level, found) = (self.level(), self.find(key).map(|index| self.entries[index]));
        let is_in_doubt = found.map_or_else(
            || !self.has_room_for(key) || self.rivals(key, tables).next().is_some(),
            |entry| entry.is_in_doubt,
        );
        match found {
            _ if is_in_doubt || level.is_incomplete => Step { position: level.total + 1, basis: Basis::All },
            Some(entry) => Step { position: entry.count + 1, basis: entry.basis },
            None => Step { position: 1, basis: self.new_basis(key) },
        }
    }

    fn new_basis(&self, key: Key<'_>) -> Basis {
        match key {
            Key::Known(name) => Basis::Name(name),
            Key::Spelled(..) | Key::Doubtful => Basis::Spelling(self.level().anonymous),
        }
    }

    /// A copy of the innermost level alone.
    pub fn innermost(&self, tables: &Tables) -> Self {
        let mut copy = Self::default();
        copy.resize(1);
        copy.append(self, tables, 1);
        copy
    }

    /// Adds the children of `later`'s innermost level to this one's. Its first line is `origin` here.
    pub fn append(&mut self, later: &Self, tables: &Tables, origin: u64) -> Earlier {
        let (before, added) = (self.level().total, later.level());
        let add = |index: usize| {
            let (key, Entry { basis, count, line, .. }) = (later.key(index), later.entries[index]);
            let earlier = self.find(key).map_or(0, |known| self.entries[known].count);
            self.add(key, count, tables, || origin + line - 1);
            (basis, earlier)
        };
        let earlier = (added.first..later.entries.len()).map(add).collect();
        let last = later.last().and_then(|_| self.find(later.key(added.last)));
        if let Some(level) = self.levels.last_mut() {
            (level.total, level.last) = (before + added.total, last.unwrap_or(level.last));
            level.is_incomplete |= added.is_incomplete;
        }
        earlier
    }

    /// Whether every step of the innermost level counts by name, even after `later`'s children have been appended.
    pub fn stays_named(&self, later: &Self, tables: &Tables) -> bool {
        let mut both = self.innermost(tables);
        both.append(later, tables, 1);
        !both.level().is_incomplete && both.entries.iter().all(|entry| !entry.is_in_doubt)
    }
}
