//! The host's allocator, except that a program whose memory is refused ends with a message of its own.
//!
//! Rust's way of ending would print a backtrace if `RUST_BACKTRACE` is set, with calls that confinement forbids.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering};

struct Watched;

#[global_allocator]
static ALLOCATOR: Watched = Watched;

#[inline]
fn watched(block: *mut u8) -> *mut u8 {
    static HAS_FAILED: AtomicBool = AtomicBool::new(false);

    // The host can mostly still give the little that a message needs. If it cannot, Rust's way is all that is left.
    if block.is_null() && !HAS_FAILED.swap(true, Ordering::Relaxed) {
        super::entries::out_of_memory();
        HAS_FAILED.store(false, Ordering::Relaxed);
    }
    block
}

// SAFETY: Each call goes to `System` as it came, and gives what that gave or else ends the process.
unsafe impl GlobalAlloc for Watched {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: The caller vouches for the same as `System` asks.
        watched(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: As for `alloc`.
        watched(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: As for `alloc`.
        watched(unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: As for `alloc`.
        unsafe { System.dealloc(block, layout) }
    }
}
