//! The deepest input that the limits allow, loaded, run and dropped on a thread with a small stack.

use xsdjit::{ErrorKind, Limit, Limits};

use super::{TREE, chain, complex, keyed, load, nest, patterned, repeat};
use crate::fixture::ENGINES;

/// The sizes that `docs/limits.md` promises: for all but deeply nested simple types, and for all. The first is a
/// little less, or glibc would hand out a stack of the second size again.
const SMALL: usize = 240 << 10;
const ENOUGH: usize = 1 << 20;

/// Every limit is as high as it goes. Wording the errors of `invalid` walks the schema too.
fn assert_fits_in(stack: usize, body: &str, valid: &str, invalid: &str) {
    let limits = Limit::ALL.iter().fold(Limits::default(), |limits, &limit| limits.with(limit, u64::MAX));
    let work = || {
        for engine in ENGINES {
            let schema = load(body, limits.clone(), engine).unwrap();
            schema.validate(valid.as_bytes()).unwrap();
            assert_eq!(schema.validate(invalid.as_bytes()).unwrap_err().kind(), ErrorKind::Invalid);
        }
    };
    on_stack(stack, work);
}

fn assert_fits(body: &str, valid: &str, invalid: &str) {
    assert_fits_in(SMALL, body, valid, invalid);
}

fn on_stack(bytes: usize, work: impl FnOnce() + Send) {
    let name = std::thread::current().name().unwrap_or_default().to_owned();
    let thread = std::thread::Builder::new().name(name).stack_size(bytes);
    std::thread::scope(|scope| thread.spawn_scoped(scope, work).unwrap().join().unwrap());
}

fn deepest() -> usize {
    Limits::default().with(Limit::Nesting, u64::MAX).get(Limit::Nesting) as usize
}

/// Sequences and choices in turn, so that none is pointless.
fn deepest_model(innermost: &str) -> String {
    let open = |i| {
        format!("<xs:sequence><xs:element name='s{i}' minOccurs='0'/><xs:choice><xs:element name='c{i}'/>")
    };
    repeat(deepest() / 2, open) + innermost + &"</xs:choice></xs:sequence>".repeat(deepest() / 2)
}

fn deepest_restriction(innermost: &str) -> String {
    let base = deepest_model("<xs:element name='b'/>");
    let derived = format!("<xs:restriction base='B'>{}</xs:restriction>", deepest_model(innermost));
    format!("<xs:complexType name='B'>{base}</xs:complexType>")
        + &complex(&format!("<xs:complexContent>{derived}</xs:complexContent>"))
}

#[test]
fn model_groups() {
    assert_fits(&deepest_restriction("<xs:element name='b'/>"), "<a><b/></a>", "<a><x/></a>");
    let counted = nest("<xs:sequence maxOccurs='2'>", "<xs:element name='b'/>", "</xs:sequence>", deepest());
    assert_fits(&complex(&counted), "<a><b/><b/></a>", "<a><x/></a>");
}

#[test]
fn a_fault_at_the_bottom_of_a_restriction() {
    let body = deepest_restriction("<xs:element name='other'/>");
    on_stack(SMALL, || {
        assert_eq!(load(&body, Limits::default(), ENGINES[0]).unwrap_err().kind(), ErrorKind::Schema)
    });
}

#[test]
fn substitution_groups_and_local_elements() {
    let member = |i| format!("<xs:element name='e{i}' substitutionGroup='e{}'/>", i + 1);
    let head = format!("<xs:element name='e{}'/>", deepest());
    let root = complex(&format!("<xs:sequence><xs:element ref='e{}'/></xs:sequence>", deepest()));
    assert_fits(&(repeat(deepest(), member) + &head + &root), "<a><e0/></a>", "<a/>");

    let open = "<xs:element name='a'><xs:complexType><xs:sequence minOccurs='0'>";
    let locals = nest(open, "", "</xs:sequence></xs:complexType></xs:element>", 3000);
    assert_fits(&locals, &nest("<a>", "", "</a>", 3000), &nest("<a>", "", "</a>", 3001));
}

#[test]
fn chains_of_bases() {
    assert_fits(&chain(20_000, |next| format!("<xs:restriction base='{next}'/>")), "<a>1</a>", "<a>x</a>");
    let extension = |i| {
        let own =
            if i % 10 == 0 { format!("<xs:element name='e{i}' minOccurs='0'/>") } else { String::new() };
        let content =
            format!("<xs:extension base='T{}'><xs:sequence>{own}</xs:sequence></xs:extension>", i + 1);
        format!(
            "<xs:complexType name='T{i}'><xs:complexContent>{content}</xs:complexContent></xs:complexType>"
        )
    };
    let body = repeat(3000, extension) + "<xs:complexType name='T3000'/><xs:element name='a' type='T0'/>";
    assert_fits(&body, "<a><e0/></a>", "<a><x/></a>");
}

/// The depths add up: a pattern is parsed inside nested types, and first matched inside nested unions.
#[test]
fn patterns_inside_unions_inside_anonymous_types() {
    for close in [")*", "){1,2}"] {
        let pattern = nest("(b|c", "a", close, 100);
        let restriction = format!(
            "<xs:simpleType><xs:restriction base='xs:string'><xs:pattern value='{pattern}'/></xs:restriction>
             </xs:simpleType>"
        );
        let restricted = |inner: &str, depth| {
            nest("<xs:simpleType><xs:restriction>", inner, "</xs:restriction></xs:simpleType>", depth)
        };
        let unions = nest("<xs:simpleType><xs:union>", &restriction, "</xs:union></xs:simpleType>", 200);
        let (types, valid) = (restricted(&unions, deepest() - 201), format!("<a>{}a</a>", "c".repeat(100)));
        assert_fits_in(ENOUGH, &format!("<xs:element name='a'>{types}</xs:element>"), &valid, "<a>x</a>");

        let named = repeat(199, |i| {
            format!("<xs:simpleType name='U{i}'><xs:union memberTypes='U{}'/></xs:simpleType>", i + 1)
        });
        let last = format!(
            "<xs:simpleType name='U199'><xs:union>{}</xs:union></xs:simpleType>",
            restricted(&restriction, 62)
        );
        assert_fits(&format!("<xs:element name='a' type='U0'/>{named}{last}"), &valid, "<a>x</a>");
    }
    assert_fits(&patterned(&[nest("[a-z-", "[b]", "]", 100)]), "<a>b</a>", "<a>1</a>");
}

#[test]
fn elements_and_entities() {
    let deep = |inner| nest("<a>", inner, "</a>", 200_000);
    assert_fits(TREE, &deep("<n>1</n>"), &deep("<n>x</n>"));
    let selected = |inner| format!("<r>{}</r>", nest("<a>", inner, "</a>", 5000));
    assert_fits(&keyed(), &selected("<a x='1'/>"), &selected("<a x='1'/><a x='1'/>"));

    let general = repeat(20_000, |i| format!("<!ENTITY e{i} '&e{};'>", i + 1));
    let parameters = repeat(20_000, |i| format!("<!ENTITY % p{i} '&#37;p{};'>", i + 1));
    let model = nest("(", "a", ")", 20_000);
    let document = |value| {
        format!(
            "<!DOCTYPE a [{general}<!ENTITY e20000 '{value}'>{parameters}<!ENTITY % p20000 ''>%p0;
             <!ELEMENT a {model}>]><a x='&e0;'><n>&e0;</n></a>"
        )
    };
    assert_fits(TREE, &document("1"), &document("x"));
}
