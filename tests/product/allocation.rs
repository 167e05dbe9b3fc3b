//! Warm validation allocates nothing, and a schema frees all that it took.

#![allow(unsafe_code, reason = "an allocator is a foreign interface")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use xsdjit::Schema;

use crate::fixture::{ENGINES, VALID, XSD, edited, order};

thread_local! {
    /// This thread's allocations, and the bytes that it has not freed.
    static COUNTS: Cell<(usize, isize)> = const { Cell::new((0, 0)) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every request goes unchanged to the system allocator, and counting does not allocate.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let (calls, bytes) = COUNTS.get();
        COUNTS.set((calls + 1, bytes + layout.size() as isize));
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

fn documents() -> [String; 4] {
    let item = &VALID[VALID.find("<item").unwrap()..VALID.find("</order>").unwrap()];
    let prefixed =
        VALID.replace("<", "<o:").replace("<o:/", "</o:").replace("<o:?", "<?").replace("xmlns=", "xmlns:o=");
    [
        VALID.to_owned(),
        prefixed,
        edited(item, &item.repeat(500)),
        edited(">4<", "><!-- four --><![CDATA[4]]><"),
    ]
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
