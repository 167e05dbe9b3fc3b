//! Mutations that spell a document in another way. They nearly always keep it valid.

use fastrand::Rng;

use super::document::{
    Attribute, Document, Token, declaration, join_name, pick, place, spell, split_name, stretch,
};

/// It gives up where the document has nothing for it to change.
pub type Mutation = fn(&mut Document, &mut Rng) -> Option<()>;

pub const SPELLINGS: &[Mutation] = &[
    requote,
    space_tag,
    space_end_tag,
    shuffle_attributes,
    reindent,
    respace,
    change_line_ends,
    shift,
    insert_markup,
    split_value,
    make_cdata,
    make_reference,
    toggle_empty_tags,
    change_prefix,
    change_prefix,
    declare_unused,
    use_dtd,
];

/// They lie around the widths of words and vectors, and some are the subjects' own.
const PREFIXES: &[&str] = &[
    "",
    "",
    "a",
    "b",
    "m",
    "p",
    "pp",
    "é",
    "seven77",
    "eight888",
    "fourteen141414",
    "fifteen15151515",
    "sixteen161616161",
    "a-prefix-that-is-longer-than-a-whole-vector",
];
const MARKUP: &[&str] =
    &["<!---->", "<!-- a - b -->", "<!--</a>&é\r\n<b>-->", "<?p?>", "<?p ?>", "<?xml-p a?b>\r\n<?>"];

pub fn any_prefix(rng: &mut Rng) -> &'static str {
    pick(PREFIXES, rng)
}

pub fn white_space(rng: &mut Rng) -> String {
    let len = pick(&[1, 1, 2, 3, 8, 15, 16, 17, 31, 32, 33, 64, 70], rng);
    let units: &[&str] = if rng.bool() { &[" "] } else { &[" ", "\t", "\n", "\r\n", "\r"] };
    (0..len).map(|_| pick(units, rng)).collect()
}

fn requote(document: &mut Document, rng: &mut Rng) -> Option<()> {
    let tag = document.any_tag(rng);
    let attribute = rng.choice(&mut tag.attributes)?;
    let (quote, escape) = if attribute.quote == '"' { ('\'', "&apos;") } else { ('"', "&quot;") };
    (attribute.quote, attribute.value) = (quote, attribute.value.replace(quote, escape));
    Some(())
}

fn space_tag(document: &mut Document, rng: &mut Rng) -> Option<()> {
    let tag = document.any_tag(rng);
    match (rng.u8(..3), rng.choice(&mut tag.attributes)) {
        (0, Some(attribute)) => attribute.space = white_space(rng),
        (1, Some(attribute)) => pick(&[" =", "= ", "\r\n=\t"], rng).clone_into(&mut attribute.equals),
        _ => tag.space = if rng.bool() { " ".to_owned() } else { white_space(rng) },
    }
    Some(())
}

fn space_end_tag(document: &mut Document, rng: &mut Rng) -> Option<()> {
    let end = document.element(document.any_start(rng)).end - 1;
    let Token::End { space, .. } = &mut document.tokens[end] else { return None };
    *space = white_space(rng);
    Some(())
}

fn shuffle_attributes(document: &mut Document, rng: &mut Rng) -> Option<()> {
    let tag = document.any_tag(rng);
    rng.shuffle(&mut tag.attributes);
    Some(())
}

/// The white space between elements, with the depth of the tag that follows.
fn indents(document: &mut Document) -> Vec<(&mut String, usize)> {
    let nestings: Vec<_> = document.tokens.iter().map(Token::nesting).chain([0]).collect();
    let (mut depth, mut found) = (0, Vec::new());
    for (index, token) in document.tokens.iter_mut().enumerate() {
        depth += nestings[index];
        if let Token::Text(text) = token
            && text.trim_ascii().is_empty()
            && (nestings[index - 1], nestings[index + 1]) != (1, -1)
        {
            found.push((text, (depth + nestings[index + 1].min(0)).unsigned_abs()));
        }
    }
    found
}

fn reindent(document: &mut Document, rng: &mut Rng) -> Option<()> {
    let styles = [("", ""), ("\n", ""), ("\n", " "), ("\r\n", "\t"), ("\n", "    "), ("\r\n", "          ")];
    let (line_end, unit) = pick(&styles, rng);
    for (text, depth) in indents(document) {
        *text = line_end.to_owned() + &unit.repeat(depth.min(40));
    }
    Some(())
}

fn respace(document: &mut Document, rng: &mut Rng) -> Option<()> {
    *rng.choice(indents(document))?.0 = white_space(rng);
    Some(())
}

fn change_line_ends(document: &mut Document, rng: &mut Rng) -> Option<()> {
    let line_end = pick(&["\r\n", "\r\n", "\r"], rng);
    for token in &mut document.tokens {
        if let Token::Text(text) | Token::Markup(text) = token {
            *text = text.replace("\r\n", "\n").replace('\n', line_end);
        }
    }
    Some(())
}

/// Moves everything against the window's ends.
fn shift(document: &mut Document, rng: &mut Rng) -> Option<()> {
    document.prolog += &" ".repeat(rng.usize(1..64));
    Some(())
}

fn insert_markup(document: &mut Document, rng: &mut Rng) -> Option<()> {
    let long = format!("<!--{}-->", "long ".repeat(rng.usize(..80)));
    let markup = if rng.u8(..5) == 0 { long } else { pick(MARKUP, rng).to_owned() };
    document.tokens.insert(rng.usize(1..=document.tokens.len()), Token::Markup(markup));
    Some(())
}

fn split_value(document: &mut Document, rng: &mut Rng) -> Option<()> {
    let text = document.any_value(false, rng).filter(|text| !text.contains('<'))?;
    text.insert_str(place(text, rng), pick(MARKUP, rng));
    Some(())
}

fn make_cdata(document: &mut Document, rng: &mut Rng) -> Option<()> {
    let text = document.any_value(false, rng).filter(|text| !text.contains('<'))?;
    let range = if rng.bool() { 0..text.len() } else { stretch(text, rng) };
    text.insert_str(range.end, "]]>");
    text.insert_str(range.start, "<![CDATA[");
    Some(())
}

fn make_reference(document: &mut Document, rng: &mut Rng) -> Option<()> {
    let text = document.any_value(true, rng).filter(|text| !text.contains('<'))?;
    let at = place(text, rng);
    let character = text[at..].chars().next().filter(|&character| character != '&')?;
    let code = u32::from(character);
    let reference = rng.choice([format!("&#{code};"), format!("&#x{code:X};"), format!("&#x{code:09x};")])?;
    text.replace_range(at..at + character.len_utf8(), &reference);
    Some(())
}

fn toggle_empty_tags(document: &mut Document, rng: &mut Rng) -> Option<()> {
    for token in &mut document.tokens {
        if let Token::Start(tag) = token {
            tag.is_empty = rng.bool();
        }
    }
    Some(())
}

/// Binds another prefix to an element's namespace, and uses it there and in some or all names below.
fn change_prefix(document: &mut Document, rng: &mut Rng) -> Option<()> {
    let (sample, new, is_thorough) = (document.any_start(rng), any_prefix(rng), rng.bool());
    let top = if rng.u8(..3) == 0 { 0 } else { sample };
    let old = split_name(&document.tag(sample).name).0.to_owned();
    let namespace = document.namespace(sample, &old).filter(|found| !found.is_empty() || new.is_empty())?;
    document.tag(top).set(&declaration(new), &namespace);
    for start in document.element(top) {
        let Token::Start(tag) = &mut document.tokens[start] else { continue };
        for attribute in tag.attributes.iter_mut().filter(|_| !old.is_empty() && !new.is_empty()) {
            if let (prefix, local) = split_name(&attribute.name)
                && prefix == old
            {
                attribute.name = join_name(new, local);
            }
        }
        let (prefix, local) = split_name(&tag.name);
        if prefix == old && (is_thorough || rng.bool()) {
            let name = join_name(new, local);
            document.rename(start, &name);
        }
    }
    Some(())
}

fn declare_unused(document: &mut Document, rng: &mut Rng) -> Option<()> {
    let start = document.any_start(rng);
    for index in 0..pick(&[1, 1, 1, 3, 10, 50, 100], rng) {
        document.tag(start).set(&format!("xmlns:unused{index}"), &format!("urn:unused:{}", index % 7));
    }
    Some(())
}

/// Moves a value, an element or an attribute into the internal subset.
fn use_dtd(document: &mut Document, rng: &mut Rng) -> Option<()> {
    if document.prolog.contains("<!DOCTYPE") {
        return None;
    }
    let entity = format!("e{}", document.subset.len());
    let declare =
        |text: &str| format!("<!ENTITY {entity} \"{}\">", text.replace('%', "&#37;").replace('"', "&#34;"));
    let declared = match rng.u8(..4) {
        0 => {
            let text = document.any_value(true, rng).filter(|text| !text.contains('<'))?;
            let range = stretch(text, rng);
            let declared = declare(&text[range.clone()]);
            text.replace_range(range, &format!("&{entity};"));
            declared
        }
        1 => {
            let element = Some(document.element(document.any_start(rng))).filter(|range| range.start > 0)?;
            let removed: Vec<_> =
                document.tokens.splice(element, [Token::Markup(format!("&{entity};"))]).collect();
            declare(&spell(&removed))
        }
        kind => {
            let tag = document.any_tag(rng);
            let index = rng.choice(0..tag.attributes.len())?;
            let Attribute { name, quote, value, .. } = tag.attributes[index].clone();
            if kind == 2 {
                tag.attributes.remove(index);
                format!("<!ATTLIST {} {name} CDATA {quote}{value}{quote}>", tag.name)
            } else {
                tag.attributes[index].value = format!("  {value} ");
                format!("<!ATTLIST {} {name} NMTOKENS #IMPLIED>", tag.name)
            }
        }
    };
    document.subset += &declared;
    Some(())
}
