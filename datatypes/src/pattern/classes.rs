//! The sets of characters that escapes name.
//!
//! Categories follow the Unicode version of `regex-syntax`, as the specification encourages
//! following later versions. `\i` and `\c` follow XML's fifth edition, like the name types.

use std::sync::{LazyLock, OnceLock};

use hashbrown::HashMap;
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, HirKind};

use super::blocks::BLOCKS;
use xsdjit_base::chars::{NAME_REST, NAME_START};

/// Production `IsCategory`.
const CATEGORIES: [&str; 36] = [
    "L", "Lu", "Ll", "Lt", "Lm", "Lo", "M", "Mn", "Mc", "Me", "N", "Nd", "Nl", "No", "P", "Pc", "Pd", "Ps",
    "Pe", "Pi", "Pf", "Po", "Z", "Zs", "Zl", "Zp", "S", "Sm", "Sc", "Sk", "So", "C", "Cc", "Cf", "Co", "Cn",
];

fn of(ranges: impl IntoIterator<Item = (char, char)>) -> ClassUnicode {
    ClassUnicode::new(ranges.into_iter().map(|(first, last)| ClassUnicodeRange::new(first, last)))
}

/// Every character outside `class`. `ClassUnicode::negate` is not used, because it takes the
/// surrogates between U+D7FF and U+E000 for a gap and fills it with those two characters.
pub(super) fn complement(class: &ClassUnicode) -> ClassUnicode {
    let mut all = everything();
    all.difference(class);
    all
}

pub(super) fn everything() -> ClassUnicode {
    of([('\0', char::MAX)])
}

/// Production `IsBlock`.
pub(super) fn is_block_name(name: &str) -> bool {
    name.strip_prefix("Is").is_some_and(|rest| {
        !rest.is_empty() && rest.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'-')
    })
}

/// `.`
pub(super) fn wildcard() -> ClassUnicode {
    complement(&of([('\n', '\n'), ('\r', '\r')]))
}

/// The class of `\s`, `\i`, `\c`, `\d` or `\w`.
pub(super) fn multi_character(letter: char) -> Option<ClassUnicode> {
    static WORD: LazyLock<ClassUnicode> = LazyLock::new(|| {
        let others = ["P", "Z", "C"].into_iter().filter_map(category);
        complement(&ClassUnicode::new(others.flat_map(|class| class.iter().copied())))
    });
    match letter {
        's' => Some(of([('\t', '\n'), ('\r', '\r'), (' ', ' ')])),
        'i' => Some(of(NAME_START.iter().copied())),
        'c' => Some(of(NAME_START.iter().chain(NAME_REST).copied())),
        'd' => category("Nd").cloned(),
        'w' => Some(WORD.clone()),
        _ => None,
    }
}

/// The class of `\p{name}`.
pub(super) fn property(name: &str) -> Option<ClassUnicode> {
    category(name).cloned().or_else(|| {
        let mut rows = BLOCKS.iter().filter(|block| block.0 == name).peekable();
        rows.peek()?;
        // The surrogate blocks have names, but no characters.
        Some(of(rows.filter_map(|&(_, first, last)| char::from_u32(first).zip(char::from_u32(last)))))
    })
}

/// The class of `\p{name}` by today's list of blocks, which XSD 1.1 names without their spaces.
pub(super) fn later_block(name: &str) -> Option<ClassUnicode> {
    static LATER: LazyLock<HashMap<String, (char, char)>> = LazyLock::new(|| {
        // Every block starts at a multiple of 16.
        let starts = (0..=u32::from(char::MAX)).step_by(16).filter_map(char::from_u32);
        let row = |first: char| {
            let block =
                unicode_blocks::find_unicode_block(first).filter(|block| block.start() == first as u32)?;
            Some((block.name().replace(' ', ""), (first, char::from_u32(block.end())?)))
        };
        starts.filter_map(row).collect()
    });
    let name = name.strip_prefix("Is")?;
    LATER.get(name).map(|&range| of([range]))
}

pub(super) fn property_names() -> impl Iterator<Item = &'static str> {
    CATEGORIES.into_iter().chain(BLOCKS.iter().map(|block| block.0))
}

fn category(name: &str) -> Option<&'static ClassUnicode> {
    static CLASSES: [OnceLock<Option<ClassUnicode>>; CATEGORIES.len()] = [const { OnceLock::new() }; _];
    let index = CATEGORIES.iter().position(|&category| category == name)?;
    let look_up = || match regex_syntax::parse(&format!(r"\p{{gc={name}}}")).ok()?.into_kind() {
        HirKind::Class(Class::Unicode(class)) => Some(class),
        HirKind::Literal(only) => Some(of(str::from_utf8(&only.0).ok()?.chars().map(|c| (c, c)))),
        _ => None,
    };
    CLASSES[index].get_or_init(look_up).as_ref()
}
