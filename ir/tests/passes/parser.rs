//! What the parser says of faulty text.

use xsdjit_ir::passes::Pass;
use xsdjit_ir::text::{parse, print_all};
use xsdjit_ir::verify::verify;

use crate::{cases, code_after, tables_of};

/// Each text's last line is at fault.
const FAULTS: &[(&str, &str)] = &[
    ("jump s1", r#"expected a definition, an attribute, an arm or a block, found "jump""#),
    ("; nothing\n\n; at all", "type0 is not defined"),
    ("type0 entry", r#"expected `=`, found "entry""#),
    ("type0 = entry runtime", "expected an index such as `function0`, found the end of the line"),
    ("type0 = entry check0", r#"expected `runtime` or an index such as `attributes0`, found "check0""#),
    ("function0 = empty mixed", r#"expected the end of the line, found "mixed""#),
    ("function0 = loop", r#"expected `empty`, `simple-content`, `elements` or `runtime`, found "loop""#),
    ("function0 = empty\nfunction0 = runtime", "function0 is defined on line 1 already"),
    ("function4294967295 = empty", "function4294967295 is defined, but function0 is not"),
    ("function0 = simple-content check4294967296", "expected an index such as `check0`"),
    ("function0 = empty\ns0: read-tag", "arms and blocks must follow `elements`"),
    ("function0 = elements model0\ns1: read-tag", "expected s0, found s1"),
    ("function0 = elements model0\ns0: read-tag-one", "expected a step such as `edge0:arm0`"),
    ("function0 = elements model0\ns0: read-tag-few edge0:arm0 arm1", "expected a step"),
    (
        "function0 = elements model0\ns0: read",
        "expected `dispatch`, `read-wildcard`, `read-tag` or one of its forms",
    ),
    ("function0 = elements model0\narm1 a leaf0 -> s0: look-up", "expected arm0, found arm1"),
    (
        "function0 = elements model0\narm0 b leaf0 -> s0: look-up",
        r#"expected a name that the schema has, found "b""#,
    ),
    ("function0 = elements model0\narm0 a leaf0 -> s0: call", "expected `look-up`, `call-type` or `inline`"),
    ("optional a check0", "an attribute must follow `attributes`"),
    (
        "attributes0 = attributes\noptional a check0\nrequired a check0",
        "required attributes must come before",
    ),
    ("check0 = check datatype999 scanner general", "expected a datatype that the schema has"),
    (
        "check0 = check xs:boolean scanner text",
        r#"expected the scanner `general` or `boolean`, found "text""#,
    ),
    (r#"check0 = check xs:int fixed "2" scanner general"#, r#"the schema fixes no value of xs:int to "2""#),
    (r#"check0 = check xs:int fixed "1"#, "the string has no closing quote"),
    (r#"check0 = check xs:int fixed "\u{d800}""#, "the string has a faulty escape"),
    (r#"namespace ns1 "urn:t""#, r#"in the schema, ns1 is not "urn:t""#),
];

#[test]
fn errors_give_the_line_and_the_cause() {
    let tables = tables_of(r#"<xs:element name="a" type="xs:int" fixed="1"/>"#);
    for (text, cause) in FAULTS {
        let error = parse(&tables, text).expect_err(text).to_string();
        assert!(error.starts_with(&format!("line {}: {cause}", text.lines().count())), "{text}\n{error}");
    }
}

/// Neither the parser nor the verifier may panic, and both must refuse some of these texts.
#[test]
fn damaged_text_is_an_error_or_code() {
    let (mut random, mut unparsed, mut unverified) = (fastrand::Rng::with_seed(1), 0, 0);
    for case in cases::all() {
        let text: Vec<char> =
            print_all(&case.tables, &code_after(&case.tables, &Pass::ALL)).chars().collect();
        for _ in 0..200 {
            // The schema's own types come first.
            let (mut damaged, at) = (text.clone(), random.usize(..text.len() / 4));
            match random.u8(..4) {
                0 => damaged.truncate(at),
                1 => drop(damaged.drain(at..at + random.usize(1..40))),
                2 => damaged[at] = random.choice(['"', '\\', ';', ':', ' ', '\n', 'é']).unwrap(),
                _ => *damaged[at..].iter_mut().find(|c| c.is_ascii_digit()).unwrap() = random.digit(10),
            }
            let damaged = String::from_iter(damaged);
            match parse(&case.tables, &damaged) {
                Ok(code) => unverified += usize::from(verify(&case.tables, &code).is_err()),
                Err(error) => {
                    assert!((1..=damaged.lines().count().max(1)).contains(&error.line), "{error}");
                    unparsed += 1;
                }
            }
        }
    }
    assert!(unparsed > 500 && unverified > 50, "{unparsed} {unverified}");
}
