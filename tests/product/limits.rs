//! The limits: each holds to the unit in every engine, ends hostile input early, and can be changed.

#[cfg(target_os = "linux")]
mod capped;
mod stack;

use xsdjit::{Engine, Error, ErrorKind, Limit, Limits, Schema};

use crate::fixture::{ENGINES, Folder, VALID, catalog, gzip, order, schema};

fn repeat(count: usize, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect()
}

fn nest(open: &str, inner: &str, close: &str, depth: usize) -> String {
    open.repeat(depth) + inner + &close.repeat(depth)
}

/// `T0` to `T{count}`. Each but the last is made by `step` from the name of the next.
fn chain(count: usize, step: impl Fn(&str) -> String) -> String {
    let last = format!("<xs:simpleType name='T{count}'><xs:restriction base='xs:int'/></xs:simpleType>");
    let link = |i| format!("<xs:simpleType name='T{i}'>{}</xs:simpleType>", step(&format!("T{}", i + 1)));
    repeat(count, link) + &last + "<xs:element name='a' type='T0'/>"
}

/// The element `a`, whose value matches one of the patterns.
fn patterned(patterns: &[impl AsRef<str>]) -> String {
    let facets = repeat(patterns.len(), |i| format!("<xs:pattern value='{}'/>", patterns[i].as_ref()));
    format!(
        "<xs:element name='a'><xs:simpleType><xs:restriction base='xs:string'>{facets}</xs:restriction>
         </xs:simpleType></xs:element>"
    )
}

fn complex(content: &str) -> String {
    format!("<xs:element name='a'><xs:complexType>{content}</xs:complexType></xs:element>")
}

/// `a` holds text, more of itself, numbers `n`, and any attributes.
const TREE: &str = "
    <xs:element name='a'><xs:complexType mixed='true'>
      <xs:choice minOccurs='0' maxOccurs='unbounded'>
        <xs:element ref='a'/><xs:element name='n' type='xs:integer'/>
      </xs:choice>
      <xs:attribute name='x'/><xs:attribute name='y'/><xs:attribute name='z'/>
      <xs:anyAttribute processContents='skip'/>
    </xs:complexType></xs:element>";

/// Every `a` below the root has a unique `x`.
fn keyed() -> String {
    let unique = "<xs:unique name='u'><xs:selector xpath='.//a'/><xs:field xpath='@x'/></xs:unique>";
    let root = "<xs:complexType><xs:sequence><xs:element ref='a' maxOccurs='unbounded'/></xs:sequence></xs:complexType>";
    format!("{TREE}<xs:element name='r'>{root}{unique}</xs:element>")
}

/// The children `b` of `a` can be counted in ever more ways.
fn ambiguous() -> String {
    let inner = "<xs:element name='b' minOccurs='300' maxOccurs='600'/>";
    complex(&nest("<xs:sequence minOccurs='300' maxOccurs='600'>", inner, "</xs:sequence>", 2))
}

fn load(body: &str, limits: Limits, engine: Engine) -> Result<Schema, Error> {
    Schema::builder().bytes("s.xsd", schema("", body)).limits(limits).engine(engine).build()
}

#[track_caller]
fn assert_refused(error: &Error, limit: Limit) {
    let [only] = error.diagnostics() else { panic!("expected one diagnostic:\n{error}") };
    assert_eq!((error.kind(), only.code()), (ErrorKind::Limit, &*format!("limit-{}", limit.name())));
    let hint = only.hint().unwrap();
    assert!(hint.contains(&format!("--limit {}=N", limit.name())), "{hint}");
    assert!(hint.contains(&format!("Limit::{limit:?}")), "{hint}");
}

/// The outcome, which is the same in every engine, whole and in pieces.
#[track_caller]
fn outcome(body: &str, limits: &Limits, document: &str) -> Result<(), Error> {
    let outcomes = ENGINES.map(|engine| {
        let schema = load(body, limits.clone(), engine)?;
        let (whole, mut validator) = (schema.validate(document.as_bytes()), schema.validator());
        let fed = document.as_bytes().chunks(7).try_for_each(|piece| validator.feed(piece));
        assert_eq!(fed.and_then(|()| validator.finish()), whole, "{engine} in pieces");
        whole
    });
    assert!(outcomes.iter().all(|outcome| *outcome == outcomes[0]), "{outcomes:#?}");
    outcomes[0].clone()
}

/// The schema and the document need just `needed` of the limit.
#[track_caller]
fn assert_needs(limit: Limit, needed: usize, body: &str, document: &str) {
    let with = |value| outcome(body, &Limits::default().with(limit, value as u64), document);
    assert_eq!(with(needed), Ok(()), "{limit:?} of {needed}");
    assert_refused(&with(needed - 1).unwrap_err(), limit);
}

#[test]
fn limits_on_documents_hold_to_the_unit() {
    let inside = |content: &str| format!("<a><n>1</n><a x=''/>{content}</a>");
    assert_needs(Limit::Attributes, 3, TREE, &inside("<a x='' y='' z=''/>"));
    for count in [3, 5, 56, 57, 300] {
        assert_needs(Limit::Depth, count, TREE, &nest("<a>", "<n>1</n>", "</a>", count - 1));
        let attributes = repeat(count, |i| format!(" b{i}=''"));
        assert_needs(Limit::Attributes, count, TREE, &inside(&format!("<a{attributes}/>")));
        let declarations = repeat(count, |i| format!(" xmlns:p{i}='u'"));
        let twice = format!("<a{declarations}/><a{declarations}><a xmlns:p0='u'/></a>");
        assert_needs(Limit::NamespaceBindings, count, TREE, &inside(&twice));
        let rebound = repeat(count, |i| format!("<a xmlns:p='u{i}'>")) + &"</a>".repeat(count);
        assert_needs(Limit::NamespaceBindings, count, TREE, &rebound);
    }
    for length in [30, 257, 5000, 100_000] {
        let digits = "1".repeat(length);
        assert_needs(Limit::NameLength, length, TREE, &inside(&format!("<a b{}=''/>", &digits[1..])));
        assert_needs(Limit::NameLength, length, TREE, &inside(&format!("<a xmlns:p='{digits}'/>")));
        assert_needs(Limit::TagLength, length + 9, TREE, &inside(&format!("<a x='{digits}'/>")));
        assert_needs(Limit::ValueLength, length, TREE, &inside(&format!("<n>{digits}</n>")));
    }
}

#[test]
fn entities_have_an_allowance_and_earn_more() {
    let document = format!("<!DOCTYPE a [<!ENTITY e '{}'>]><a>&e;&e;&e;</a>", "x".repeat(100));
    let with = |allowance, rate| {
        let limits = Limits::default().with(Limit::EntityExpansion, allowance);
        outcome(TREE, &limits.with(Limit::EntityAmplification, rate), &document)
    };
    assert_eq!((with(1000, 0), with(0, 10)), (Ok(()), Ok(())));
    assert_refused(&with(299, 0).unwrap_err(), Limit::EntityExpansion);
    assert_refused(&with(0, 1).unwrap_err(), Limit::EntityExpansion);
}

#[test]
fn limits_on_keys_and_counts_can_be_changed() {
    let rows = repeat(100, |i| format!("<a x='{i}'/>"));
    assert_needs(Limit::Keys, 100, &keyed(), &format!("<r>{rows}</r>"));
    assert_needs(Limit::Targets, 100, &keyed(), &format!("<r>{}</r>", nest("<a>", "", "</a>", 100)));

    let inner = "<xs:element name='b' minOccurs='10' maxOccurs='20'/>";
    let body = complex(&format!("<xs:sequence minOccurs='5' maxOccurs='9'>{inner}</xs:sequence>"));
    let document = format!("<a>{}</a>", "<b/>".repeat(70));
    assert_eq!(outcome(&body, &Limits::default(), &document), Ok(()));
    let lowered = Limits::default().with(Limit::ContentModel, 2);
    assert_refused(&outcome(&body, &lowered, &document).unwrap_err(), Limit::ContentModel);
}

#[test]
fn work_on_a_pattern_can_be_changed_and_is_the_same_in_every_engine() {
    // It is too large to write out, yet its ASCII part would fit a scanner's table.
    let body = patterned(&["(a{20,40}){20,40}(a{20,40})*|\u{E9}{5000}"]);
    let document = format!("<a>{}</a>", "a".repeat(5000));
    let with = |work| outcome(&body, &Limits::default().with(Limit::PatternWork, work), &document);
    assert_refused(&with(1).unwrap_err(), Limit::PatternWork);
    assert_eq!(with(u64::MAX), Ok(()));
}

#[test]
fn limits_on_schemas_hold_to_the_unit() {
    let (value, empty) = ("<a>1</a>", "<a/>");
    assert_needs(Limit::Nesting, 9, &complex(&nest("<xs:sequence>", "", "</xs:sequence>", 9)), empty);
    let leaves = repeat(9, |i| format!("<xs:element name='e{i}' minOccurs='0'/>"));
    assert_needs(Limit::Particles, 9, &complex(&format!("<xs:sequence>{leaves}</xs:sequence>")), empty);
    let union = chain(1, |next| format!("<xs:union memberTypes='{next} xs:date xs:time'/>"));
    assert_needs(Limit::UnionMembers, 3, &union, value);
    assert_needs(Limit::PatternSize, 7, &patterned(&["1|22|33"]), value);
    let steps =
        chain(9, |next| format!("<xs:restriction base='{next}'><xs:pattern value='1'/></xs:restriction>"));
    assert_needs(Limit::PatternRestrictions, 9, &steps, value);
}

#[test]
fn limits_on_files_cover_all_that_is_read_whole() {
    let folder = Folder::new();
    let padding = format!("<!--{}-->", " ".repeat(1000));
    folder.write("small.xsd", schema("", TREE));
    folder.write("main.xsd", schema("", "<xs:include schemaLocation='large.xsd'/>"));
    folder.write("large.xsd", schema("", TREE) + &padding);
    folder.write("large.xsd.gz", gzip(&(schema("", TREE) + &padding)));
    folder.write("first.xml", catalog("<nextCatalog catalog='next.xml'/>"));
    folder.write("next.xml", catalog(&padding));
    folder.write("large.dtd", &padding);
    folder.write("a.xml", "<!DOCTYPE a SYSTEM 'large.dtd'><a/>");
    for command in [
        "check main.xsd",
        "explain large.xsd",
        "check large.xsd.gz",
        "check small.xsd --catalog first.xml",
        "validate -s small.xsd --load-dtd a.xml",
        "bench -s large.xsd --seconds 0 a.xml",
    ] {
        folder.run(&format!("{command} --limit file-bytes=1000")).exits(4).says("--limit file-bytes=N");
        folder.run(&format!("{command} --limit file-bytes=1000 --limit file-bytes=2000")).exits(0);
    }
    folder.run("check main.xsd --limit files=1").exits(4).says("--limit files=N");
    folder.run("check main.xsd --limit files=2").exits(0);
}

#[test]
fn a_raised_limit_reaches_schema_documents() {
    let body = format!("<xs:element name='a' xmlns:p='u' p:{}=''/>", "b".repeat(100_000));
    assert_refused(&load(&body, Limits::default(), Engine::General).unwrap_err(), Limit::NameLength);
    load(&body, Limits::default().with(Limit::NameLength, 200_000), Engine::General).unwrap();
}

#[test]
fn assertions_are_bounded_in_memory_and_in_time() {
    let code = |test: &str, (limit, value), document: &str| {
        let body = complex(&format!(
            "<xs:sequence><xs:element ref='a' minOccurs='0' maxOccurs='unbounded'/></xs:sequence><xs:assert test='{test}'/>"
        ));
        outcome(&body, &Limits::default().with(limit, value), document)
            .err()
            .map(|error| error.diagnostics()[0].code().to_owned())
    };
    let siblings = |count: usize| format!("<a>{}</a>", "<a/>".repeat(count));
    assert_eq!(code("count(a) ge 0", (Limit::Capture, 10_000), &siblings(100)), None);
    assert_eq!(code("count(a) ge 0", (Limit::Capture, 10_000), &siblings(1000)).unwrap(), "limit-capture");

    let nested = |depth| (0..depth).map(|_| "some $i in 1 to 9000 satisfies ").collect::<String>() + "true()";
    assert_eq!(code(&nested(2), (Limit::XpathItems, 10_000), "<a/>"), None);
    assert_eq!(code(&nested(3), (Limit::XpathItems, 10_000), "<a/>").unwrap(), "limit-xpath-items");

    let long = "count(1 to 100000) gt 0";
    assert_eq!(code(long, (Limit::XpathSteps, 1_000_000), &siblings(5)), None);
    assert_eq!(code(long, (Limit::XpathSteps, 1_000_000), &siblings(50)).unwrap(), "limit-xpath-steps");
}

#[test]
fn extreme_values_give_a_verdict_or_a_refusal() {
    for &limit in Limit::ALL {
        for value in [0, 1, 2, u64::MAX] {
            let outcomes = ENGINES.map(|engine| {
                let limits = Limits::default().with(limit, value);
                order().limits(limits).engine(engine).build()?.validate(VALID.as_bytes())
            });
            assert!(outcomes.iter().all(|outcome| *outcome == outcomes[0]), "{outcomes:#?}");
            if let Err(error) = &outcomes[0] {
                assert!(
                    value != u64::MAX && error.kind() == ErrorKind::Limit,
                    "{limit:?} of {value}: {error}"
                );
            }
        }
    }
}

#[test]
fn every_kind_of_token_may_be_cut_by_a_tiny_limit() {
    let prolog =
        "<?xml version='1.0'?><?target x?><!--c--><!DOCTYPE a [<!ENTITY e '<a/>'><!ATTLIST a x ID 'i'>]>";
    let content = "<a><?target x?><![CDATA[text]]>&quot;&#x000041;<a xmlns:p='u' p:b='&apos;'></a  ></a>";
    for document in [content.to_owned(), format!("{prolog}<a>&e;</a>")] {
        for limit in [Limit::TagLength, Limit::NameLength, Limit::ValueLength] {
            for value in 0..32 {
                if let Err(error) = outcome(TREE, &Limits::default().with(limit, value), &document) {
                    assert_refused(&error, limit);
                }
            }
        }
    }
}

#[test]
fn engines_run_under_strict_limits() {
    let strict = [
        (Limit::Depth, 16),
        (Limit::Attributes, 16),
        (Limit::NamespaceBindings, 8),
        (Limit::NameLength, 256),
        (Limit::TagLength, 4096),
        (Limit::ValueLength, 4096),
        (Limit::Keys, 100),
    ];
    let limits = strict.into_iter().fold(Limits::default(), |limits, (limit, n)| limits.with(limit, n));
    let mut validator = order().limits(limits).build().unwrap().validator();
    validator.validate(VALID.as_bytes()).unwrap();
    let stats = validator.stats();
    assert!(stats.fast_bytes() * 10 > stats.bytes() * 8, "{stats:?}");
}

#[test]
fn the_flag_explains_its_mistakes() {
    let folder = Folder::new();
    let check = |setting: &str| folder.run(&format!("check order.xsd --limit {setting}")).exits(2);
    check("deep=3").says("depth=1000000").says("gzip-amplification=");
    check("depth").says("depth=100");
    check("depth=-1").says("whole number");
    check("nesting=257").says("stack");
    assert_eq!(Limits::default().with(Limit::Nesting, 257).get(Limit::Nesting), 256);
}

#[test]
fn the_manual_has_every_limit_with_its_default() {
    let manual = include_str!("../../docs/limits.md").replace(',', "");
    for &limit in Limit::ALL {
        let row = format!("| `{}` | {} |", limit.name(), Limits::default().get(limit));
        assert!(manual.contains(&row), "no row starts with {row}");
    }
}
