//! A generated schema whose sizes lie on both sides of the limits at which the engines change their method.

use fastrand::Rng;

/// Each with a valid value.
const TYPES: [(&str, &str); 5] = [
    ("string", "some text"),
    ("unsignedByte", "255"),
    ("boolean", "true"),
    ("date", "2024-02-29"),
    ("NCName", "n"),
];
const LOCAL_NAME_LENGTHS: [usize; 16] = [1, 4, 5, 6, 7, 8, 9, 13, 15, 16, 17, 32, 33, 80, 81, 260];

/// The declaration of one child of the root, and a way to write that child.
struct Part {
    declaration: String,
    write: Box<dyn Fn(&mut Rng) -> String>,
}

/// Some names begin others, and many share their first eight bytes.
fn name(index: usize) -> String {
    format!("{}{}", ["f", "field", "fieldWithLongName"][index % 3], index / 3)
}

fn element(index: usize, occurs: &str) -> String {
    // Not every child can be inlined.
    let kind = if index % 7 == 6 { "Nest".to_owned() } else { format!("xs:{}", TYPES[index % 5].0) };
    format!(r#"<xs:element name="{}" type="{kind}" {occurs}/>"#, name(index))
}

fn child(index: usize) -> String {
    let content = if index % 7 == 6 { "<leaf>1</leaf>" } else { TYPES[index % 5].1 };
    format!("\n    <{0}>{content}</{0}>", name(index))
}

fn declare(name: &str, body: &str) -> String {
    format!(r#"<xs:element name="{name}"><xs:complexType>{body}</xs:complexType></xs:element>"#)
}

/// The first `required` indices, the last one and a few others, in random order.
fn some(size: usize, required: usize, rng: &mut Rng) -> Vec<usize> {
    let is_chosen = |&index: &usize| index < required || index + 1 == size || rng.usize(..size) < 6;
    let mut indices: Vec<_> = (0..size).filter(is_chosen).collect();
    rng.shuffle(&mut indices);
    indices
}

fn group(kind: &'static str, size: usize, required: usize) -> Part {
    let occurs = |index| if index < required || kind == "choice" { "" } else { r#"minOccurs="0""# };
    let members: String = (0..size).map(|index| element(index, occurs(index))).collect();
    let repeats = if kind == "choice" { r#"maxOccurs="unbounded""# } else { "" };
    let tag = format!("{kind}{size}");
    let declaration = declare(&tag, &format!("<xs:{kind} {repeats}>{members}</xs:{kind}>"));
    let write = move |rng: &mut Rng| {
        let mut indices = some(size, required, rng);
        if kind == "sequence" {
            indices.sort_unstable();
        }
        format!("<{tag}>{}\n  </{tag}>", indices.into_iter().map(child).collect::<String>())
    };
    Part { declaration, write: Box::new(write) }
}

fn attributes(size: usize, required: usize) -> Part {
    let member = |index| {
        let used = if index < required { "required" } else { "optional" };
        format!(r#"<xs:attribute name="{}" type="xs:{}" use="{used}"/>"#, name(index), TYPES[index % 5].0)
    };
    let tag = format!("attributes{size}");
    let declaration = declare(&tag, &(0..size).map(member).collect::<String>());
    let write = move |rng: &mut Rng| {
        let attribute = |index| format!(r#" {}="{}""#, name(index), TYPES[index % 5].1);
        format!("<{tag}{}/>", some(size, required, rng).into_iter().map(attribute).collect::<String>())
    };
    Part { declaration, write: Box::new(write) }
}

fn long_names() -> Part {
    let names = LOCAL_NAME_LENGTHS.map(|len| "n".repeat(len));
    let member = |name: &String| {
        let attribute = format!(r#"<xs:attribute name="{name}" type="xs:int"/>"#);
        declare(
            name,
            &format!(r#"<xs:sequence><xs:element name="{name}" type="xs:int"/></xs:sequence>{attribute}"#),
        )
    };
    let members: String = names.iter().map(member).collect();
    let declaration = declare("names", &format!(r#"<xs:choice maxOccurs="9">{members}</xs:choice>"#));
    let write = move |rng: &mut Rng| {
        let child = |_| format!(r#"<{0} {0}="1"><{0}>2</{0}></{0}>"#, names[rng.usize(..names.len())]);
        format!("<names>{}</names>", (0..6).map(child).collect::<String>())
    };
    Part { declaration, write: Box::new(write) }
}

/// Deeper than the frames that an engine is lent at once.
fn nest() -> Part {
    let write = |rng: &mut Rng| {
        let depth = rng.usize(40..130);
        format!("{}<leaf>1</leaf>{}", "<nest>".repeat(depth), "</nest>".repeat(depth))
    };
    Part { declaration: r#"<xs:element name="nest" type="Nest"/>"#.to_owned(), write: Box::new(write) }
}

/// Longer than most windows, and at times than all.
fn long_value(kind: &'static str, unit: &'static str) -> Part {
    let write = move |rng: &mut Rng| {
        format!("<{kind}>{}</{kind}>", unit.repeat(rng.usize(1..20_000) / unit.len() + 1))
    };
    Part { declaration: format!(r#"<xs:element name="{kind}" type="xs:{kind}"/>"#), write: Box::new(write) }
}

/// The children are members of a substitution group, some through another member, and one of them is blocked.
fn substitutes(size: usize) -> (Part, String) {
    let head = format!("head{size}");
    let member = |index: usize| {
        let parent = if index % 4 == 3 { format!("{head}m{}", index - 1) } else { head.clone() };
        let kind = if index == 1 { "Extended" } else { "xs:int" };
        format!(r#"<xs:element name="{head}m{index}" type="{kind}" substitutionGroup="{parent}"/>"#)
    };
    let members: String = (0..size - 1).map(member).collect();
    let globals = format!(r#"<xs:element name="{head}" type="xs:int" block="extension"/>{members}"#);
    let declaration = declare(
        &format!("{head}s"),
        &format!(r#"<xs:sequence><xs:element ref="{head}" maxOccurs="7"/></xs:sequence>"#),
    );
    let write = move |rng: &mut Rng| {
        let child = |index: usize| format!("<{head}m{index}>1</{head}m{index}>");
        let children: String = [0, 3, size - 2, rng.usize(2..size - 1)].map(child).concat();
        format!("<{head}s><{head}>0</{head}>{children}</{head}s>")
    };
    (Part { declaration, write: Box::new(write) }, globals)
}

/// The schema, and valid documents.
pub fn subject(rng: &mut Rng) -> (String, Vec<String>) {
    let ((listed, listed_globals), (large, large_globals)) = (substitutes(64), substitutes(65));
    let parts = [
        listed,
        large,
        group("choice", 20, 0),
        group("choice", 129, 0),
        group("sequence", 63, 2),
        group("sequence", 64, 2),
        group("all", 12, 5),
        group("all", 66, 3),
        group("all", 260, 2),
        attributes(12, 3),
        attributes(64, 64),
        attributes(65, 2),
        attributes(100, 65),
        attributes(256, 1),
        attributes(257, 1),
        long_names(),
        nest(),
        long_value("base64Binary", "QUJDREVGR0hJSktMTU5PUFFSU1RVVldYWVphYmNkZWZnaGlqa2xtbm9w\n"),
        long_value("NMTOKENS", "one two\n"),
        long_value("string", "Plain, кириллица, 汉字 &amp; a bracket ] in a line.\n"),
    ];
    let declarations: String = parts.iter().map(|part| part.declaration.as_str()).collect();
    let root = declare("root", &format!(r#"<xs:choice maxOccurs="unbounded">{declarations}</xs:choice>"#));
    let schema = format!(
        r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns="urn:wide" targetNamespace="urn:wide"
                      elementFormDefault="qualified">{root}{listed_globals}{large_globals}
             <xs:complexType name="Extended">
               <xs:simpleContent><xs:extension base="xs:int"/></xs:simpleContent>
             </xs:complexType>
             <xs:complexType name="Nest">
               <xs:choice><xs:element name="nest" type="Nest"/><xs:element name="leaf" type="xs:int"/></xs:choice>
             </xs:complexType>
           </xs:schema>"#
    );
    let document = |index: usize| {
        let other = &parts[rng.usize(..parts.len())];
        let (first, second) = ((parts[index % parts.len()].write)(rng), (other.write)(rng));
        format!("<root xmlns=\"urn:wide\">\n  {first}\n  {second}\n</root>\n")
    };
    (schema, (0..3 * parts.len()).map(document).collect())
}
