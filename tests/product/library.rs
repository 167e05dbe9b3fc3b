//! The promises of the public API.

use std::io;

use xsdjit::unstable::{Isa, Pass};
use xsdjit::{
    Diagnostic, DiagnosticKind, Engine, Error, ErrorKind, Resolved, Schema, SchemaBuilder, Validator,
};

use crate::fixture::{BEST, ENGINES, Folder, INVALID, VALID, XSD, edited, faults, hinted, order, schema};

#[test]
fn types_cross_threads() {
    fn shared<T: Clone + Send + Sync + 'static>() {}
    fn lent<T: Send + Sync>() {}
    fn sent<T: Send + 'static>() {}
    let _ =
        (shared::<Schema>, shared::<SchemaBuilder>, shared::<Error>, shared::<Diagnostic>, sent::<Validator>);
    let _ = (
        shared::<xsdjit::Registry>,
        shared::<xsdjit::Limits>,
        shared::<xsdjit::Stats>,
        sent::<xsdjit::Picker>,
    );
    let _ = (
        lent::<xsdjit::Generator>,
        lent::<xsdjit::FolderReport>,
        lent::<xsdjit::tree::Tree>,
        lent::<xsdjit::tree::Node<'_>>,
    );
    let _ = sent::<xsdjit::ValidatingReader<std::fs::File>>;

    let schema = order().build().unwrap();
    let expected = schema.validate(INVALID.as_bytes());
    std::thread::scope(|scope| {
        for _ in 0..40 {
            scope.spawn(|| {
                for _ in 0..50 {
                    assert_eq!(schema.validate(VALID.as_bytes()), Ok(()));
                    assert_eq!(schema.validate(INVALID.as_bytes()), expected);
                }
            });
        }
    });
}

#[test]
fn diagnostics_give_their_facts_as_fields() {
    let error = order().build().unwrap().validate(INVALID.as_bytes()).unwrap_err();
    assert_eq!((error.kind(), error.is_truncated()), (ErrorKind::Invalid, false));
    let [quantity, currency, element] = error.diagnostics() else { panic!("{error}") };
    assert_eq!((quantity.kind(), quantity.file(), quantity.line()), (DiagnosticKind::Invalid, None, 12));
    assert_eq!((quantity.path(), quantity.found()), ("/order/item/quantity", Some("1200")));
    assert_eq!((currency.path(), currency.code()), ("/order/item/price/@currency", "cvc-enumeration-valid"));
    assert_eq!(currency.expected().collect::<Vec<_>>(), ["CHF", "EUR", "GBP", "USD"]);
    assert!(currency.hint().unwrap().contains("CHF"));
    assert_eq!((element.line(), element.column()), (25, 5));
    assert!(
        element.code().starts_with("cvc-complex-type.2.4") && element.hint().unwrap().contains("collectAt")
    );
}

#[test]
fn outcomes_are_distinct() {
    let kind = |document: &str| order().build().unwrap().validate(document.as_bytes()).unwrap_err().kind();
    assert_eq!(kind(""), ErrorKind::Malformed);
    assert_eq!(kind(&INVALID.replace("</order>", "")), ErrorKind::Malformed);
    assert_eq!(kind(&format!("<{}/>", "a".repeat(1 << 20))), ErrorKind::Limit);

    let folder = Folder::new();
    assert_eq!(Schema::open(folder.path("absent.xsd")).unwrap_err().kind(), ErrorKind::Io);
    assert_eq!(Schema::open(folder.path("valid.xml")).unwrap_err().kind(), ErrorKind::Schema);
    assert_eq!(Schema::builder().build().unwrap_err().kind(), ErrorKind::Schema);
}

#[test]
fn the_engine_that_runs_is_told() {
    for (asked, runs) in
        [(Engine::Jit, BEST), (Engine::Auto, BEST), (ENGINES[1], ENGINES[1]), (ENGINES[2], ENGINES[2])]
    {
        let schema = order().engine(asked).build().unwrap();
        schema.wait_until_compiled();
        assert_eq!(schema.engine(), runs, "{:?}", schema.fallback_reason());
        let mut validator = schema.validator();
        validator.validate(VALID.as_bytes()).unwrap();
        let stats = validator.stats();
        assert_eq!(stats.bytes(), VALID.len() as u64);
        let expected = if runs == Engine::General { 0..=0 } else { stats.bytes() * 8 / 10..=stats.bytes() };
        assert!(expected.contains(&stats.fast_bytes()), "{runs}: {stats:?}");
    }
}

#[test]
fn no_option_for_speed_changes_a_diagnostic() {
    let expected = order().engine(Engine::General).build().unwrap().validate(INVALID.as_bytes());
    for engine in ENGINES {
        let builder = || order().engine(engine);
        let isas = Isa::available().map(|isa| builder().unstable_isa(isa));
        let passes = Pass::ALL.map(|pass| builder().unstable_without_pass(pass));
        for builder in isas.chain(passes).chain([builder().unstable_window(64)]) {
            let mut validator = builder.build().unwrap().validator();
            for size in [1, 7, 4096] {
                for (document, expected) in [(INVALID, &expected), (VALID, &Ok(()))] {
                    document.as_bytes().chunks(size).for_each(|piece| validator.feed(piece).unwrap());
                    assert_eq!(&validator.finish(), expected, "{engine}, pieces of {size}");
                }
            }
        }
    }
}

#[test]
fn errors_show_before_the_end_and_stay_after_it() {
    let mut validator = order().build().unwrap().validator();
    validator.set_location(Some("a.xml"));
    let (head, tail) = INVALID.split_at(INVALID.find("</item>").unwrap());
    validator.feed(head.as_bytes()).unwrap();
    assert_eq!(validator.errors().len(), 1);
    validator.feed(tail.as_bytes()).unwrap();
    let error = validator.finish().unwrap_err();
    assert_eq!(validator.errors(), error.diagnostics());
    assert!(error.diagnostics().iter().all(|found| found.file() == Some("a.xml")));
}

#[test]
fn a_validator_is_reused_however_a_document_ended() {
    let endings: [fn(&mut Validator); 5] = [
        |validator| assert!(validator.validate(INVALID.as_bytes()).is_err()),
        |validator| {
            let error = validator.feed(b"<order></wrong>").unwrap_err();
            assert_eq!(validator.feed(VALID.as_bytes()), Err(error));
            validator.reset();
        },
        |validator| assert_eq!(validator.feed(b"<order></wrong>"), validator.finish()),
        |validator| assert_eq!(validator.finish().unwrap_err().kind(), ErrorKind::Malformed),
        |validator| {
            validator.feed(&INVALID.as_bytes()[..500]).unwrap();
            validator.reset();
        },
    ];
    for engine in ENGINES {
        let mut validator = order().engine(engine).build().unwrap().validator();
        for end in endings {
            end(&mut validator);
            validator.feed(VALID.as_bytes()).unwrap();
            assert_eq!(validator.finish(), Ok(()));
            assert_eq!((validator.errors(), validator.stats().bytes()), (&[][..], VALID.len() as u64));
        }
    }
}

#[test]
fn reading_stops_at_the_most_errors() {
    for (allowed, kept) in [(0, 1), (1, 1), (2, 2)] {
        let schema = order().max_errors(allowed).build().unwrap();
        let error = schema.validate(INVALID.as_bytes()).unwrap_err();
        assert_eq!(
            (error.kind(), error.diagnostics().len(), error.is_truncated()),
            (ErrorKind::Invalid, kept, true)
        );
        assert_eq!(schema.validator().feed(INVALID.as_bytes()), Err(error));
    }
}

#[test]
fn well_formedness_alone_needs_no_schema() {
    for engine in ENGINES {
        for builder in [Schema::builder(), order()] {
            let schema = builder.engine(engine).well_formed_only(true).build().unwrap();
            assert_eq!(schema.validate(INVALID.as_bytes()), Ok(()));
            assert_eq!(schema.validate(b"<p:a/>").unwrap_err().kind(), ErrorKind::Malformed);
        }
    }
}

#[test]
fn hints_are_followed_only_when_asked() {
    let (folder, document) = (Folder::new(), hinted(VALID, "../order.xsd"));
    let path = folder.write("in/hinted.xml", &document);
    let other = Schema::builder().bytes("other.xsd", schema("", "<xs:element name='other'/>"));
    let mut validator = other.build().unwrap().validator();
    validator.set_location(path.to_str());
    assert!(faults(validator.validate(document.as_bytes()))[0].1.starts_with("cvc-elt.1"));
    assert_eq!(other.clone().hints_from(&path).build().unwrap().validate(document.as_bytes()), Ok(()));
    assert_eq!(other.hints_from(folder.path("absent.xml")).build().unwrap_err().kind(), ErrorKind::Io);
}

#[test]
fn external_entities_are_read_only_when_asked() {
    let folder = Folder::new();
    folder.write("four.txt", "4");
    let document = edited("<order ", "<!DOCTYPE order [<!ENTITY four SYSTEM 'four.txt'>]><order ")
        .replace(">4<", ">&four;<");
    for load_dtd in [false, true] {
        let mut validator = order().load_dtd(load_dtd).build().unwrap().validator();
        validator.set_location(folder.path("a.xml").to_str());
        for _ in 0..2 {
            assert_eq!(validator.validate(document.as_bytes()).is_ok(), load_dtd);
        }
    }
}

#[test]
fn a_resolver_supplies_documents() {
    let main = schema("", "<xs:import namespace='urn:example:order' schemaLocation='orders/v1'/>");
    let builder = Schema::builder().bytes("db:main", main);
    let resolved = builder.clone().resolver(|request| {
        let asked = (request.namespace(), request.location(), request.base());
        assert_eq!(asked, (Some("urn:example:order"), Some("orders/v1"), "db:main"));
        Ok(Some(Resolved::new("db:orders/v1", XSD)))
    });
    assert_eq!(resolved.build().unwrap().validate(VALID.as_bytes()), Ok(()));

    let declined = builder.clone().resolver(|_| Ok(None)).build().unwrap();
    assert_eq!(
        declined.warnings().iter().map(Diagnostic::kind).collect::<Vec<_>>(),
        [DiagnosticKind::Warning]
    );

    let error = builder.resolver(|_| Err(io::Error::other("the store is down"))).build().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Io);
    assert!(error.to_string().contains("the store is down"), "{error}");
}

#[test]
fn documents_in_memory_refer_to_each_other() {
    let main =
        schema("targetNamespace='urn:example:order'", "<xs:include schemaLocation='parts/order.xsd'/>");
    let schema =
        Schema::builder().bytes("set/main.xsd", main).bytes("set/parts/order.xsd", XSD).build().unwrap();
    assert_eq!((schema.warnings(), schema.validate(VALID.as_bytes())), (&[][..], Ok(())));
}
