//! Events and the tree: their order, names and types, and handlers that stop or panic.

mod values;

use std::panic::{AssertUnwindSafe, catch_unwind};

use xsdjit::events::{Attribute, Element, Flow, Handler, Value};
use xsdjit::tree::{Content, Node};
use xsdjit::{Engine, ErrorKind, Limit, Limits, Schema};

use crate::fixture::{ENGINES, INVALID, VALID, long_order, order, schema};

pub const XSI: &str = "xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'";

/// Gives each event to a function, as text.
struct Each<F>(F);

fn named(named: Option<xsdjit::events::Type<'_>>) -> &str {
    named.map_or("unchecked", |it| it.name().map_or("anonymous", |name| name.local()))
}

impl<F: FnMut(String) -> Flow> Handler for Each<F> {
    fn start(&mut self, element: Element<'_>) -> Flow {
        let nil = if element.is_nil() { " nil" } else { "" };
        self.0(format!("<{}: {}{nil}", element.name(), named(element.schema_type())))
    }

    fn attribute(&mut self, attribute: Attribute<'_>) -> Flow {
        self.0(format!(
            "@{}: {} {:?}",
            attribute.name().local(),
            named(attribute.schema_type()),
            attribute.value()
        ))
    }

    fn value(&mut self, value: Value<'_>) -> Flow {
        self.0(format!("{value:?}"))
    }

    fn text(&mut self, text: &str) -> Flow {
        self.0(format!("'{text}"))
    }

    fn end(&mut self, element: Element<'_>) -> Flow {
        self.0(format!("/{}", element.name()))
    }
}

/// It joins adjacent text.
fn recorder(events: &mut Vec<String>) -> impl Handler {
    Each(|event: String| {
        match (events.last_mut().filter(|last| last.starts_with('\'')), event.strip_prefix('\'')) {
            (Some(last), Some(text)) => last.push_str(text),
            _ => events.push(event),
        }
        Flow::Continue(())
    })
}

pub fn on_each_engine(body: &str) -> [Schema; 3] {
    ENGINES
        .map(|engine| Schema::builder().bytes("test.xsd", schema("", body)).engine(engine).build().unwrap())
}

fn orders() -> [Schema; 3] {
    ENGINES.map(|engine| order().engine(engine).build().unwrap())
}

/// The events below the root are `expected`, on each engine and however the document is cut.
#[track_caller]
fn assert_events(content: &str, types: &str, document: &str, expected: &[&str]) {
    let root = format!("<xs:element name='r'><xs:complexType>{content}</xs:complexType></xs:element>{types}");
    let document = format!("<r {XSI}>{document}</r>");
    for schema in on_each_engine(&root) {
        for length in [1, 5, document.len()] {
            let (mut events, mut validator) = (Vec::new(), schema.validator());
            for piece in document.as_bytes().chunks(length) {
                validator.feed_to(piece, &mut recorder(&mut events)).unwrap();
            }
            validator.finish_to(&mut recorder(&mut events)).unwrap();
            assert_eq!(events[1..events.len() - 1], *expected, "{}, pieces of {length}", schema.engine());
        }
    }
}

#[test]
fn defaults_are_filled_in() {
    let content = "<xs:choice maxOccurs='unbounded'>
        <xs:element name='n' type='xs:int' default=' 7 '/><xs:element name='a' type='A'/>
        <xs:element name='m' type='M' default='none'/></xs:choice>";
    let types = "<xs:complexType name='M' mixed='true'/><xs:complexType name='A'>
        <xs:attribute name='x' type='xs:int' default='1'/><xs:attribute name='y' type='xs:token' fixed='f'/>
        <xs:attribute name='z'/></xs:complexType>";
    #[rustfmt::skip]
    let expected = [
        "<n: int", r#"Integer("7", default)"#, "/n",
        "<n: int", r#"Integer("7", default)"#, "/n",
        "<n: int", r#"Integer("8")"#, "/n",
        "<a: A", r#"@x: int Integer("1", default)"#, r#"@y: token String("f", default)"#, "/a",
        "<a: A", r#"@y: token String("f")"#, r#"@x: int Integer("1", default)"#, "/a",
        "<m: M", "'none", "/m",
        "<m: M", "'some", "/m",
    ];
    assert_events(content, types, "<n/> <n><!----></n><n>8</n><a/><a y=' f '/><m/><m>some</m>", &expected);
}

#[test]
fn nil_and_local_types() {
    let content =
        "<xs:sequence><xs:element name='n' type='xs:decimal' nillable='true' maxOccurs='9'/></xs:sequence>";
    let document = "<n xsi:nil='1'/><n xsi:nil='false'>2</n><n xsi:type='Small'>3</n>";
    let types = "<xs:simpleType name='Small'><xs:restriction base='xs:byte'/></xs:simpleType>";
    #[rustfmt::skip]
    let expected = [
        "<n: decimal nil", r#"@nil: boolean Boolean("1")"#, "/n",
        "<n: decimal", r#"@nil: boolean Boolean("false")"#, r#"Decimal("2")"#, "/n",
        "<n: Small", r#"@type: QName QName("Small")"#, r#"Integer("3")"#, "/n",
    ];
    assert_events(content, types, document, &expected);
}

#[test]
fn wildcards() {
    let content = "<xs:sequence><xs:any processContents='skip'/><xs:any processContents='lax' maxOccurs='2'/></xs:sequence>
        <xs:anyAttribute processContents='lax'/>";
    let types = "<xs:element name='g' type='xs:int'/><xs:attribute name='h' type='xs:boolean'/>";
    let document = "<g h=' x '>no<p:b xmlns:p='urn:p'/></g><g>1</g><u xmlns='urn:u' h='1' k='2'>t<v/></u>";
    #[rustfmt::skip]
    let expected = [
        "<g: unchecked", r#"@h: unchecked String(" x ")"#, "'no", "<{urn:p}b: unchecked", "/{urn:p}b", "/g",
        "<g: int", r#"Integer("1")"#, "/g",
        "<{urn:u}u: anyType", r#"@h: boolean Boolean("1")"#, r#"@k: unchecked String("2")"#, "'t",
        "<{urn:u}v: anyType", "/{urn:u}v", "/{urn:u}u",
    ];
    assert_events(content, types, document, &expected);
}

#[test]
fn mixed_text_is_decoded() {
    let content = "<xs:sequence><xs:element name='p' type='P'/></xs:sequence>";
    let types = "<xs:complexType name='P' mixed='true'>
        <xs:sequence><xs:element name='b' type='xs:string' maxOccurs='2'/></xs:sequence></xs:complexType>";
    let document = "\n<p>a\r\n&lt;<!-- c --><![CDATA[&]]]>]<b/> <b>x</b>&#13;\r<?p?></p>\n";
    let b = "<b: string";
    let expected =
        ["<p: P", "'a\n<&]]", b, r#"String("")"#, "/b", "' ", b, r#"String("x")"#, "/b", "'\r\n", "/p"];
    assert_events(content, types, document, &expected);
}

#[test]
fn events_end_at_the_first_error_and_validation_goes_on() {
    for schema in orders() {
        let mut events = Vec::new();
        assert_eq!(
            schema.read(INVALID.as_bytes(), &mut recorder(&mut events)),
            schema.validate(INVALID.as_bytes())
        );
        assert_eq!(events.last().unwrap(), "<{urn:example:order}quantity: Quantity");
    }
}

#[test]
fn a_handler_can_stop_at_any_event() {
    for schema in orders() {
        let mut all = Vec::new();
        schema.read(VALID.as_bytes(), &mut recorder(&mut all)).unwrap();
        let mut validator = schema.validator();
        for last in 1..=all.len() {
            let mut count = 0;
            let mut handler = Each(|_| {
                count += 1;
                if count < last { Flow::Continue(()) } else { Flow::Break(()) }
            });
            let error = validator.feed_to(VALID.as_bytes(), &mut handler).unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Stopped);
            assert_eq!(validator.feed_to(b" ", &mut handler), Err(error.clone()));
            assert_eq!(validator.finish_to(&mut handler), Err(error));
            assert_eq!(count, last);
        }
        let stopped = schema.read(VALID.as_bytes(), &mut Each(|_| Flow::Break(())));
        assert_eq!(stopped.unwrap_err().kind(), ErrorKind::Stopped);
        validator.validate(VALID.as_bytes()).unwrap();
        schema.validate(VALID.as_bytes()).unwrap();
    }
}

#[test]
fn a_panic_in_a_handler_reaches_the_caller() {
    let mut handler = Each(|event: String| match event.contains("teapot") {
        true => std::panic::resume_unwind(Box::new(418)),
        false => Flow::Continue(()),
    });
    for schema in orders() {
        let (mut before, mut after, mut validator) = (Vec::new(), Vec::new(), schema.validator());
        schema.read(VALID.as_bytes(), &mut recorder(&mut before)).unwrap();
        let panic = catch_unwind(AssertUnwindSafe(|| schema.read(VALID.as_bytes(), &mut handler)));
        assert_eq!(panic.unwrap_err().downcast_ref(), Some(&418));
        schema.validate(VALID.as_bytes()).unwrap();

        catch_unwind(AssertUnwindSafe(|| validator.feed_to(VALID.as_bytes(), &mut handler))).unwrap_err();
        assert_eq!(validator.finish().unwrap_err().kind(), ErrorKind::Stopped);
        validator.feed_to(VALID.as_bytes(), &mut recorder(&mut after)).unwrap();
        validator.finish().unwrap();
        assert_eq!(before, after);
    }
}

#[test]
fn a_handler_may_use_its_schema() {
    let schema = order().build().unwrap();
    let mut handler = Each(|_| {
        assert_eq!(schema.tree(VALID.as_bytes()).unwrap().root().children().count(), 5);
        Flow::Continue(())
    });
    schema.read(VALID.as_bytes(), &mut handler).unwrap();
}

#[test]
fn a_piece_without_a_handler_ends_the_events_of_its_document() {
    for schema in orders() {
        let mut validator = schema.validator();
        for document in [VALID, INVALID].map(str::as_bytes) {
            let mut all = Vec::new();
            let verdict = schema.read(document, &mut recorder(&mut all));
            for cut in 0..document.len() - 9 {
                let (mut early, mut late) = (Vec::new(), Vec::new());
                validator.feed_to(&document[..cut], &mut recorder(&mut early)).unwrap();
                validator.feed(&document[cut..cut + 9]).unwrap();
                validator.feed_to(&document[cut + 9..], &mut recorder(&mut late)).unwrap();
                assert_eq!(validator.finish_to(&mut recorder(&mut late)), verdict, "cut at {cut}");
                assert!(all.starts_with(&early) && late.is_empty(), "cut at {cut}");
                assert!(cut < document.len() / 2 || early.len() > 10);
            }
        }
    }
}

#[test]
fn a_delivered_value_is_within_the_limit() {
    let source = schema("", "<xs:element name='s' type='xs:string'/>");
    let document = format!("<s>{}</s>", "x".repeat(5000));
    for engine in ENGINES {
        let limits = Limits::default().with(Limit::ValueLength, 1000);
        let schema =
            Schema::builder().bytes("s.xsd", &*source).engine(engine).limits(limits).build().unwrap();
        schema.validate(document.as_bytes()).unwrap();
        assert_eq!(schema.tree(document.as_bytes()).unwrap_err().kind(), ErrorKind::Limit);
    }
}

#[test]
fn a_long_value_comes_whole_and_has_the_usual_diagnostics() {
    let (valid, invalid) = ("QUJD".repeat(30_000), "QUJD".repeat(30_000) + "?");
    for schema in on_each_engine("<xs:element name='b' type='xs:base64Binary'/>") {
        let tree = schema.tree(format!("<b>{valid}</b>").as_bytes()).unwrap();
        assert_eq!(tree.root().value().unwrap().text(), valid);
        let document = format!("<b>{invalid}</b>").into_bytes();
        assert_eq!(schema.tree(&document).unwrap_err(), schema.validate(&document).unwrap_err());
    }
}

#[test]
fn engines_read_as_much_with_events() {
    let document = long_order(50);
    for engine in [Engine::Jit, Engine::Interpreter] {
        let mut validator = order().engine(engine).build().unwrap().validator();
        validator.feed_to(document.as_bytes(), &mut recorder(&mut Vec::new())).unwrap();
        validator.finish().unwrap();
        let stats = validator.stats();
        assert!(stats.fast_bytes() > stats.bytes() - 100, "{stats:?}");
    }
}

#[test]
fn the_tree_can_be_walked() {
    let schema = order().build().unwrap();
    let tree = schema.tree(VALID.as_bytes()).unwrap();
    let (root, local) = (tree.root(), |node: Node<'_>| node.name().local().to_owned());
    assert_eq!(root.children().map(local).collect::<Vec<_>>(), ["shipTo", "note", "item", "item", "item"]);
    assert_eq!((root.parent(), root.child("billTo"), root.descendants().count()), (None, None, 21));
    assert!(root.value().is_none() && root.attribute("missing").is_none());
    assert!(root.content().eq(root.children().map(Content::Element)));

    let price = root.child("item").unwrap().child("price").unwrap();
    assert_eq!(price.parent().and_then(|item| item.parent()), Some(root));
    assert_eq!(price.name().id(), Some(schema.name_id("urn:example:order", "price").unwrap()));
    assert_eq!((schema.name_id("", "price"), schema.name_id("urn:other", "price")), (None, None));
    assert_eq!(
        (price.attribute("currency").unwrap().text(), price.value().unwrap().text()),
        ("CHF", "18.50")
    );
    let bases: Vec<_> = std::iter::successors(price.schema_type(), |it| it.base()).collect();
    let names: Vec<_> = bases.into_iter().map(Some).map(named).collect();
    assert_eq!(names, ["Price", "Amount", "decimal", "anySimpleType", "anyType"]);
    assert_eq!(schema.tree(INVALID.as_bytes()).map(drop), schema.validate(INVALID.as_bytes()));
}

#[test]
fn a_large_tree_is_the_same_on_many_threads() {
    let document = long_order(20_000);
    let [one, many] =
        [1, 3].map(|threads| order().threads(threads).build().unwrap().tree(document.as_bytes()).unwrap());
    fn facts(node: Node<'_>) -> (&str, Option<&str>, Option<&str>, usize) {
        let parent = node.parent().map(|parent| parent.name().local());
        (node.name().local(), parent, node.value().map(|value| value.text()), node.attributes().count())
    }
    assert_eq!(many.root().children().count(), 60_002);
    assert!(one.root().descendants().map(facts).eq(many.root().descendants().map(facts)));
}
