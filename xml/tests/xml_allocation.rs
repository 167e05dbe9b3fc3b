//! A window, reader and bindings that are reset and used again allocate nothing.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use xsdjit_base::namespaces::NamespaceId;
use xsdjit_xml::simd::Isa;
use xsdjit_xml::{Bindings, Reader, Token, Window, XmlOptions};

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: all work is left to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn nothing_is_allocated_when_warm() {
    let root = "<p:a xmlns:p='u' p:b='&lt;\n' c='é'>x&amp;\r<![CDATA[y]]><!-- --><?p?></p:a>";
    let prologs = ["", "\u{FEFF}", "<?xml version='1.0'?>", "<?xml version='1.0' encoding='windows-1252'?>"];
    let documents = prologs.map(|prolog| format!("{prolog}{root}"));
    let mut window = Window::new(4096, Isa::best());
    let (mut reader, mut bindings) = (Reader::new(XmlOptions::default(), Isa::best()), Bindings::new());
    let mut allocations = || {
        let before = ALLOCATIONS.get();
        for document in &documents {
            let (mut input, mut depth) = (document.as_bytes(), 0);
            window.reset();
            reader.reset();
            bindings.clear();
            loop {
                match reader.next(&mut window, depth).unwrap() {
                    Token::NeedInput => input = &input[window.fill(input, true)..],
                    Token::Start { .. } => {
                        bindings.declare(&reader, &window, |_| NamespaceId::FOREIGN).unwrap();
                        depth += 1;
                    }
                    Token::End => depth -= 1,
                    Token::Eof => break,
                    _ => {}
                }
            }
        }
        ALLOCATIONS.get() - before
    };
    assert!(allocations() > 0);
    assert_eq!(allocations(), 0);
}
