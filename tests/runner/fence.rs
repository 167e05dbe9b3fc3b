//! An allocator that can end an allocation at an inaccessible page, for `--guard-pages`.

#![allow(unsafe_code, reason = "an allocator is a foreign interface")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr;
use std::sync::Mutex;
use std::sync::atomic::{AtomicPtr, AtomicU64, Ordering::Relaxed};

/// Each holds one allocation, and its last `GUARD` bytes are inaccessible. Only what is touched takes memory.
const REGION: usize = 64 << 20;
const GUARD: usize = 1 << 20;
const REGIONS: usize = 4096;

static ARENA: AtomicPtr<u8> = AtomicPtr::new(ptr::null_mut());
/// It never grows past its first capacity, so the allocator does not call itself.
static FREE: Mutex<Vec<usize>> = Mutex::new(Vec::new());
static FENCED: AtomicU64 = AtomicU64::new(0);

thread_local! {
    static IS_FENCING: Cell<bool> = const { Cell::new(false) };
}

struct Fencing;

#[global_allocator]
static ALLOCATOR: Fencing = Fencing;

// SAFETY: a region serves one allocation at a time. Its end is aligned, and so is the size of an array.
unsafe impl GlobalAlloc for Fencing {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if !IS_FENCING.get() {
            // SAFETY: the caller meets the same contract.
            return unsafe { System.alloc(layout) };
        }
        FENCED.fetch_add(1, Relaxed);
        let region = FREE.lock().unwrap().pop().filter(|_| layout.size() <= REGION - GUARD);
        region.map_or(ptr::null_mut(), |region| {
            ARENA.load(Relaxed).wrapping_add((region + 1) * REGION - GUARD - layout.size())
        })
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        let arena = ARENA.load(Relaxed);
        match pointer.addr().wrapping_sub(arena.addr()) / REGION {
            region if !arena.is_null() && region < REGIONS => FREE.lock().unwrap().push(region),
            // SAFETY: the caller meets the same contract, and `alloc` got the pointer from `System`.
            _ => unsafe { System.dealloc(pointer, layout) },
        }
    }
}

fn fence(allocate: &mut dyn FnMut()) {
    IS_FENCING.set(true);
    allocate();
    IS_FENCING.set(false);
}

pub fn enable() {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
    // SAFETY: the mapping is new, and only parts of it are opened.
    unsafe {
        let arena = libc::mmap(ptr::null_mut(), REGIONS * REGION, libc::PROT_NONE, flags, -1, 0);
        assert_ne!(arena, libc::MAP_FAILED);
        for region in 0..REGIONS {
            let access = libc::PROT_READ | libc::PROT_WRITE;
            assert_eq!(libc::mprotect(arena.add(region * REGION), REGION - GUARD, access), 0);
        }
        ARENA.store(arena.cast(), Relaxed);
    }
    *FREE.lock().unwrap() = (0..REGIONS).collect();
    assert!(is_fenced(), "the byte behind an allocation can be read");
    FENCED.store(0, Relaxed);
    xsdjit_xml::tight::enable(fence);
}

/// The kernel refuses an address that we could not read, where we would be killed.
fn is_fenced() -> bool {
    let (mut sample, (_reader, writer)) = (Vec::new(), std::io::pipe().unwrap());
    fence(&mut || sample = vec![1_u8; 5]);
    let is_readable = |index| {
        // SAFETY: the kernel checks the address.
        unsafe {
            libc::write(
                std::os::fd::AsRawFd::as_raw_fd(&writer),
                sample.as_ptr().wrapping_add(index).cast(),
                1,
            ) == 1
        }
    };
    is_readable(4) && !is_readable(5)
}

/// How many buffers have had a guard page.
pub fn count() -> u64 {
    FENCED.load(Relaxed)
}
