//! Warm validation allocates nothing, memory does not grow with a stream, and a schema frees all that it took.

#![allow(unsafe_code, reason = "an allocator is a foreign interface")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use xsdjit::{Schema, Validator};

use crate::fixture::{ENGINES, VALID, XSD, edited, long_order, order};

thread_local! {
    /// This thread's allocations, and the bytes that it has not freed.
    static COUNTS: Cell<(usize, isize)> = const { Cell::new((0, 0)) };
    /// The most bytes that it has held.
    static PEAK: Cell<isize> = const { Cell::new(0) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every request goes unchanged to the system allocator, and counting does not allocate.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let (calls, bytes) = COUNTS.get();
        COUNTS.set((calls + 1, bytes + layout.size() as isize));
        PEAK.set(PEAK.get().max(COUNTS.get().1));
        // SAFETY: the caller meets the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        let (calls, bytes) = COUNTS.get();
        COUNTS.set((calls, bytes - layout.size() as isize));
        // SAFETY: the caller meets the same contract, and `alloc` got the pointer from `System`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

fn allocations_once_warm(mut work: impl FnMut()) -> usize {
    work();
    let before = COUNTS.get().0;
    work();
    COUNTS.get().0 - before
}

/// The most memory that `work` holds at once.
fn peak(work: impl FnOnce()) -> usize {
    let before = COUNTS.get().1;
    PEAK.set(before);
    work();
    (PEAK.get() - before) as usize
}

fn documents() -> [String; 4] {
    let prefixed =
        VALID.replace("<", "<o:").replace("<o:/", "</o:").replace("<o:?", "<?").replace("xmlns=", "xmlns:o=");
    [VALID.to_owned(), prefixed, long_order(500), edited(">4<", "><!-- four --><![CDATA[4]]><")]
}

#[test]
fn the_counter_counts() {
    assert_eq!(allocations_once_warm(|| drop(std::hint::black_box(Box::new(1)))), 1);
}

#[test]
fn warm_validation_allocates_nothing() {
    let documents = documents();
    for engine in ENGINES {
        let schema = order().engine(engine).build().unwrap();
        let whole = || documents.iter().for_each(|document| schema.validate(document.as_bytes()).unwrap());
        assert_eq!(allocations_once_warm(whole), 0, "whole, {engine}");

        let mut validator = schema.validator();
        let in_pieces = || {
            for document in &documents {
                document.as_bytes().chunks(61).for_each(|piece| validator.feed(piece).unwrap());
                validator.finish().unwrap();
            }
        };
        assert_eq!(allocations_once_warm(in_pieces), 0, "in pieces, {engine}");
    }
}

#[test]
fn a_schema_frees_its_pooled_memory() {
    // Each thread keeps a bounded cache for patterns, which outlives schemas.
    let xsd: String = XSD.lines().filter(|line| !line.contains("xs:pattern")).collect();
    let live_through = |engine| {
        let schema = Schema::builder().bytes("order.xsd", xsd.as_str()).engine(engine).build();
        schema.unwrap().validate(VALID.as_bytes()).unwrap();
        COUNTS.get().1
    };
    for engine in ENGINES {
        // The first round also fills tables that the whole process shares.
        assert_eq!(live_through(engine), live_through(engine), "{engine}");
    }
}

const SMALL_BUFFER: usize = 4096;
const SMALL_VALIDATOR: isize = 16_000;

#[test]
fn a_validator_can_be_held_to_16_kb() {
    let documents = documents();
    for engine in ENGINES {
        let schema = order().engine(engine).buffer_size(SMALL_BUFFER).build().unwrap();
        // This fills the thread's cache for patterns.
        documents.iter().for_each(|document| schema.validate(document.as_bytes()).unwrap());
        for piece in [1, 7, 1000, 1460, 2047, 4000, 4096, 16 << 10, usize::MAX] {
            let before = COUNTS.get().1;
            let mut validator = Box::new(schema.validator());
            let check = || {
                let held = COUNTS.get().1 - before;
                assert!(held <= SMALL_VALIDATOR, "{engine} holds {held} bytes with pieces of {piece}");
            };
            for document in &documents {
                for piece in document.as_bytes().chunks(piece) {
                    validator.feed(piece).unwrap();
                    check();
                }
                validator.finish().unwrap();
                check();
            }
            println!("{engine}, pieces of {piece}: {} bytes", COUNTS.get().1 - before);
        }
    }
}

#[test]
fn ten_thousand_validators_are_fed_in_turn() {
    const COUNT: usize = 10_000;
    let valid = long_order(20);
    let last_quantity = valid.rfind("</quantity>").unwrap();
    let invalid = format!("{}000{}", &valid[..last_quantity], &valid[last_quantity..]);
    let documents = [valid.as_bytes(), invalid.as_bytes(), &valid.as_bytes()[..last_quantity]];
    let schema = order().buffer_size(SMALL_BUFFER).build().unwrap();
    let expected = documents.map(|document| schema.validate(document));
    assert_eq!(expected.each_ref().map(Result::is_ok), [true, false, false]);

    let mut rng = fastrand::Rng::with_seed(1);
    let mut rests: Vec<_> = (0..COUNT).map(|index| documents[index % 3]).collect();
    let held = peak(|| {
        let mut validators: Vec<Validator> = (0..COUNT).map(|_| schema.validator()).collect();
        while rests.iter().any(|rest| !rest.is_empty()) {
            for (validator, rest) in validators.iter_mut().zip(&mut rests) {
                let length = rng.usize(..6000).min(rest.len());
                validator.feed(rest.split_off(..length).unwrap()).unwrap();
            }
        }
        for (index, validator) in validators.iter_mut().enumerate() {
            assert_eq!(validator.finish(), expected[index % 3], "validator {index}");
        }
    });
    assert!(held <= COUNT * SMALL_VALIDATOR as usize, "they hold {held} bytes");
}

#[test]
fn a_long_stream_takes_no_more_memory_than_a_short_one() {
    let order_items = VALID.find("<item").unwrap()..VALID.find("</order>").unwrap();
    let blob = crate::fixture::schema("", "<xs:element name='a' type='xs:base64Binary'/>");
    let text = crate::fixture::schema("", "<xs:element name='a' type='xs:string'/>");
    // The schema, and the start, the repeated middle and the end of a document.
    let shapes = [
        (XSD, &VALID[..order_items.start], &VALID[order_items.clone()], &VALID[order_items.end..]),
        (&blob, "<a>", "eHNkaml0IHN0cmVhbXMh\n", "</a>"),
        (&text, "<a>", "thé &amp; café\r\n", "</a>"),
        (&text, "<a><![CDATA[", "<b> ]] </b>", "]]></a>"),
        (&text, "<a><!--", "<b> - </b>", "--></a>"),
    ];
    for engine in ENGINES {
        for (xsd, start, middle, end) in shapes {
            let schema = Schema::builder().bytes("stream.xsd", xsd).engine(engine).build().unwrap();
            let piece = middle.repeat((100 << 10) / middle.len());
            let stream = |pieces| {
                let mut validator = schema.validator();
                validator.feed(start.as_bytes()).unwrap();
                (0..pieces).for_each(|_| validator.feed(piece.as_bytes()).unwrap());
                validator.feed(end.as_bytes()).unwrap();
                validator.finish().unwrap();
            };
            let (short, long) = (peak(|| stream(10)), peak(|| stream(200)));
            assert!(long <= short + 1024, "{engine}, {middle:?}: {short} bytes grew to {long}");
        }
    }
}
