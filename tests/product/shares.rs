//! Which bytes the engines' own operations read. The other tests would pass if every token went to the general path.

use xsdjit::{Engine, Schema, Stats};

use crate::fixture::{VALID, edited, long_order, order, schema};

const ENGINES: [Engine; 2] = [Engine::Jit, Engine::Interpreter];

fn stats(schema: &Schema, document: &str, piece: usize) -> Stats {
    let mut validator = schema.validator();
    document.as_bytes().chunks(piece).try_for_each(|piece| validator.feed(piece)).unwrap();
    validator.finish().unwrap();
    validator.stats()
}

fn whole(schema: &Schema, document: &str) -> Stats {
    let mut validator = schema.validator();
    validator.validate(document.as_bytes()).unwrap();
    validator.stats()
}

#[test]
fn wildcards_ids_keys_and_namespaces_stay_in_the_engine() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/product/engines/subjects");
    for (name, document) in
        [("open", "open-1"), ("open", "open-2"), ("open", "open-4"), ("keys", "keys-1"), ("rows", "rows-1")]
    {
        let text = std::fs::read_to_string(format!("{folder}/{document}.xml")).unwrap();
        for engine in ENGINES {
            let schema =
                Schema::builder().file(format!("{folder}/{name}.xsd")).engine(engine).build().unwrap();
            let stats = whole(&schema, text.trim_end());
            assert_eq!(stats.engine_bytes(), stats.bytes(), "{document} on {engine}: {stats:?}");
        }
    }
}

#[test]
fn other_spellings_stay_in_the_engine() {
    let body = |text: &str| text.trim_end().len() as u64 - text.find("<order ").unwrap() as u64;
    let doctype = |element| format!("<!DOCTYPE order [<!ATTLIST {element} sku NMTOKEN #IMPLIED>]><order ");
    for document in [
        VALID.replace("<quantity>", "<quantity><![CDATA[").replace("</quantity>", "]]></quantity>"),
        VALID.replace("<quantity>", "<quantity>&#x31;"),
        VALID.replace("<quantity>", "<!-- next --><?p?><quantity>"),
        VALID
            .replace("<quantity>", "<q:quantity xmlns:q='urn:example:order'>")
            .replace("</quantity>", "</q:quantity>"),
        edited("<order ", &doctype("never")),
        edited("<order ", &doctype("item")),
    ] {
        for engine in ENGINES {
            let stats = whole(&order().engine(engine).build().unwrap(), &document);
            assert!(stats.engine_bytes() >= body(&document), "{engine} on {document}: {stats:?}");
        }
    }
}

#[test]
fn the_engine_share_leaves_out_what_the_driver_reads() {
    for engine in ENGINES {
        let stats = stats(&order().engine(engine).build().unwrap(), &long_order(100), 1000);
        assert!(stats.engine_bytes() < stats.fast_bytes(), "{stats:?}");
        assert!(stats.engine_bytes() > stats.bytes() * 9 / 10, "{stats:?}");
    }
    assert_eq!(whole(&order().engine(Engine::General).build().unwrap(), VALID).engine_bytes(), 0);
}

#[test]
fn a_list_that_is_longer_than_the_window_is_checked_in_place() {
    let text = schema(
        "",
        "<xs:element name='a'><xs:simpleType><xs:list itemType='xs:float'/></xs:simpleType></xs:element>",
    );
    let list = "1.5 -2e3 ".repeat(300_000);
    for engine in ENGINES {
        let schema = Schema::builder().bytes("a.xsd", text.as_str()).engine(engine).build().unwrap();
        assert!(stats(&schema, &format!("<a>{list}</a>"), 4096).engine_bytes() > list.len() as u64);
        let error = schema.validate(format!("<a>{list}1e</a>").as_bytes()).unwrap_err();
        assert_eq!(error.diagnostics()[0].code(), "cvc-datatype-valid.1");
    }
}

/// As in an XBRL taxonomy, each of many types refers to the head of one large substitution group.
#[test]
fn code_is_linear_in_a_substitution_group() {
    let size = |count: usize| {
        let member = |index| {
            format!(
                "<xs:element name='m{index}' substitutionGroup='head'><xs:complexType><xs:sequence>
                   <xs:element ref='head' minOccurs='0' maxOccurs='{}'/>
                 </xs:sequence></xs:complexType></xs:element>",
                index + 2
            )
        };
        let text = schema(
            "",
            &format!(
                "<xs:element name='head' abstract='true'/>{}",
                (0..count).map(member).collect::<String>()
            ),
        );
        let schema =
            Schema::builder().bytes("a.xsd", text.as_str()).engine(Engine::Interpreter).build().unwrap();
        let stats = whole(&schema, "<m0><m7><m99/></m7><m1/></m0>");
        assert_eq!(stats.engine_bytes(), stats.bytes());
        assert!(schema.validate(b"<m0><m1/><m2/><m3/></m0>").is_err());
        let source = xsdjit_frontend::Source::Memory { location: "a.xsd".to_owned(), bytes: text.into() };
        let code = xsdjit_ir::passes::compile(
            xsdjit_frontend::load(&[source], &Default::default()).unwrap().tables,
            &[],
        );
        code.functions
            .values()
            .iter()
            .filter_map(|function| function.body())
            .map(|body| body.arms.len())
            .sum::<usize>()
    };
    assert_eq!(size(400), 4 * size(100));
}
