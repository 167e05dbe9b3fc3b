//! The interrupt hook, in validating and in loading. Hooks count their calls, so nothing depends on timing.

use std::cell::Cell;
use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::thread;

use xsdjit::events::Handler;
use xsdjit::{DiagnosticKind, Error, ErrorKind, Resolved, Schema, SchemaBuilder, Validator};

use crate::fixture::{ENGINES, Folder, INVALID, VALID, long_order, order, schema};

const POLL_BYTES: usize = 64 << 10;

struct Ignore;

impl Handler for Ignore {}

/// Sets a hook that returns true on its call number `firing` and on no other, and returns its count of calls.
fn interrupt_at(validator: &mut Validator, firing: usize) -> Arc<AtomicUsize> {
    let (calls, caller) = (Arc::new(AtomicUsize::new(0)), thread::current().id());
    let counter = calls.clone();
    validator.set_interrupt(move || {
        assert_eq!(thread::current().id(), caller);
        counter.fetch_add(1, Relaxed) + 1 == firing
    });
    calls
}

#[track_caller]
fn assert_interrupted<T>(outcome: Result<T, Error>) {
    let Err(error) = outcome else { panic!("the run was not interrupted") };
    let cause = error.diagnostics().last().unwrap();
    assert_eq!((error.kind(), cause.kind()), (ErrorKind::Interrupted, DiagnosticKind::Interrupted));
    assert_eq!((cause.code(), cause.kind().name()), ("interrupted", "interrupted"));
}

#[test]
fn every_way_of_validating_is_interrupted_and_the_validator_recovers() {
    type Way<'a> = &'a dyn Fn(&mut Validator) -> Result<(), Error>;

    let (text, folder) = (long_order(1000), Folder::new());
    let (document, path) = (text.as_bytes(), folder.write("long.xml", &text));
    let ways: [Way<'_>; _] = [
        &|validator| validator.validate(document),
        &|validator| validator.validate_reader(document),
        &|validator| validator.validate_file(&path),
        &|validator| validator.convert_to_json(document, io::sink()).unwrap(),
        &|validator| validator.feed(document).and(validator.finish()),
        &|validator| {
            document.chunks(1000).try_for_each(|piece| validator.feed(piece)).and(validator.finish())
        },
        &|validator| validator.feed_to(document, &mut Ignore).and(validator.finish_to(&mut Ignore)),
    ];
    for engine in ENGINES {
        let mut validator = order().engine(engine).build().unwrap().validator();
        for way in ways {
            for firing in [1, 2] {
                let calls = interrupt_at(&mut validator, firing);
                assert_interrupted(way(&mut validator));
                assert_eq!(calls.load(Relaxed), firing);
                assert!(validator.stats().bytes() <= (firing * POLL_BYTES) as u64);
            }
            let calls = interrupt_at(&mut validator, usize::MAX);
            way(&mut validator).unwrap();
            assert!(calls.load(Relaxed) >= document.len() / POLL_BYTES);
            assert_eq!(validator.validate(INVALID.as_bytes()).unwrap_err().kind(), ErrorKind::Invalid);
        }
    }
}

#[test]
fn threads_that_share_a_document_are_stopped_from_the_calling_one() {
    let (document, folder) = (long_order(1000), Folder::new());
    let path = folder.write("long.xml", &document);
    let mut validator = order().threads(3).unstable_chunk(4096).build().unwrap().validator();
    for is_file in [false, true] {
        let run = |validator: &mut Validator| {
            if is_file { validator.validate_file(&path) } else { validator.validate(document.as_bytes()) }
        };
        interrupt_at(&mut validator, 5);
        assert_interrupted(run(&mut validator));
        assert!(validator.stats().bytes() < document.len() as u64 / 2);
        run(&mut validator).unwrap();
        assert!(validator.stats().parallel_bytes() > 0);
    }
}

#[test]
fn an_interrupted_document_never_gets_a_verdict() {
    let document = long_order(1000).replacen("<quantity>", "<quantity>x", 1);
    let mut validator = order().build().unwrap().validator();
    interrupt_at(&mut validator, 1);
    let error = validator.feed(document.as_bytes()).unwrap_err();
    assert_eq!(error.diagnostics()[0].kind(), DiagnosticKind::Invalid);
    assert_interrupted::<()>(Err(error));
    // The hook says no from here on, but part of the document has been skipped.
    assert_interrupted(validator.feed(b""));
    assert_interrupted(validator.feed(b"</order>"));
    assert_interrupted(validator.finish());
    validator.feed(VALID.as_bytes()).unwrap();
    validator.finish().unwrap();
}

#[test]
fn short_documents_do_not_call_the_hook() {
    let mut validator = order().build().unwrap().validator();
    let calls = interrupt_at(&mut validator, 1);
    for _ in 0..2 * POLL_BYTES / VALID.len() {
        validator.validate(VALID.as_bytes()).unwrap();
    }
    assert_eq!(calls.load(Relaxed), 0);
}

#[test]
fn a_read_that_a_signal_cuts_short_calls_the_hook() {
    struct Signalled(usize);

    impl Read for Signalled {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            self.0 = self.0.checked_sub(1).expect("the read is not tried again after the hook has fired");
            Err(io::ErrorKind::Interrupted.into())
        }
    }

    let mut validator = order().build().unwrap().validator();
    interrupt_at(&mut validator, 2);
    assert_interrupted(validator.validate_reader(Signalled(2)));
    interrupt_at(&mut validator, 2);
    assert_interrupted(validator.convert_to_json(Signalled(2), io::sink()).unwrap());
}

/// Interrupts the load at each call of the hook in turn, and returns how many calls a whole load makes.
fn interrupt_everywhere(builder: &SchemaBuilder) -> usize {
    let uninterrupted = builder.build().err();
    let mut firing = 1;
    loop {
        let calls = Cell::new(0);
        let outcome = builder.build_unless(|| calls.replace(calls.get() + 1) + 1 == firing);
        if calls.get() < firing {
            assert_eq!(outcome.err(), uninterrupted);
            return calls.get();
        }
        assert_eq!(calls.get(), firing);
        assert_eq!(outcome.as_ref().unwrap_err().diagnostics().len(), 1);
        assert_interrupted(outcome);
        firing += 1;
    }
}

#[test]
fn a_load_can_be_interrupted_at_every_call_of_the_hook() {
    let compiled = order().build().unwrap().to_compiled().unwrap();
    let faulty = schema("", "<element name='a' type='absent'/>");
    for builder in
        [order(), Schema::builder().bytes("a.xsdc", compiled), Schema::builder().text("a.xsd", &faulty)]
    {
        assert!(interrupt_everywhere(&builder) > 0);
    }
}

#[test]
fn the_hook_is_called_while_one_document_is_checked() {
    // The work of checking a content model grows with its particles, and the number of documents stays the same.
    let calls = |count| {
        let particles = "<element name='a' minOccurs='0'/><element name='b'/>".repeat(count);
        let types = format!("<complexType name='T'><choice>{particles}</choice></complexType>");
        let text = format!("<schema xmlns='http://www.w3.org/2001/XMLSchema'>{types}</schema>");
        interrupt_everywhere(&Schema::builder().text("a.xsd", &text))
    };
    assert!(calls(3000) > calls(2));
}

#[test]
fn no_further_document_is_asked_for_after_an_interrupt() {
    let asked = Arc::new(AtomicUsize::new(0));
    let counter = asked.clone();
    let includes: String = (0..10).map(|part| format!("<include schemaLocation='{part}.xsd'/>")).collect();
    let wrap = |body: &str| format!("<schema xmlns='http://www.w3.org/2001/XMLSchema'>{body}</schema>");
    let builder = Schema::builder().text("main.xsd", &wrap(&includes)).resolver(move |request| {
        counter.fetch_add(1, Relaxed);
        Ok(request.location().map(|location| Resolved::text(location, &wrap(""))))
    });
    assert_interrupted(builder.build_unless(|| asked.load(Relaxed) == 3));
    assert_eq!(asked.load(Relaxed), 3);
}

#[test]
fn a_schema_does_not_keep_the_hook_of_its_load() {
    let is_cancelled = Cell::new(false);
    let schema = order().build_unless(|| is_cancelled.get()).unwrap();
    is_cancelled.set(true);
    schema.validator().validate(long_order(1000).as_bytes()).unwrap();
}
