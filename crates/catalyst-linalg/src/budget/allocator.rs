//! The system's allocator, for a program that would rather report a shortage than abort or be killed.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicIsize};

use super::container;
use super::shortage::{MAY_FAIL, Shortage};
use super::task::{self, SMALLEST_TRACKED};

/// About what the system's allocator keeps beside each block.
const OVERHEAD: isize = 16;

/// A global allocator. A failure inside [`try_allocate`](super::try_allocate) is returned, and any other ends the
/// program or the [`task`].
pub struct Allocator {
    give_up: fn(Shortage) -> !,
    counts: AtomicBool,
    /// The bytes that may still be handed out, once they are counted.
    room: AtomicIsize,
}

impl Allocator {
    /// `give_up` must neither allocate nor panic.
    pub const fn new(give_up: fn(Shortage) -> !) -> Self {
        Self { give_up, counts: AtomicBool::new(false), room: AtomicIsize::new(0) }
    }

    /// Keeps to the limits that the process is under. Call it before any thread starts.
    pub fn heed_limits(&self) {
        if let Some(room) = container::room() {
            // Stacks, code, page tables and the gaps between blocks count too.
            self.count_from(room.saturating_sub(room / 32 + (8 << 20)));
        }
        #[cfg(all(target_os = "linux", target_env = "gnu"))]
        super::address_space::spare();
    }

    fn count_from(&self, room: u64) {
        self.room.store(room.min(isize::MAX as u64 / 2) as isize, Relaxed);
        self.counts.store(true, Relaxed);
    }

    /// Calls `allocate`, which takes `bytes` more, or gives some back.
    #[inline]
    fn charge(&self, bytes: isize, allocate: impl FnOnce() -> *mut u8) -> *mut u8 {
        let take = |room: isize| room.checked_sub(bytes).filter(|&left| left >= 0);
        if !self.counts.load(Relaxed) || self.room.fetch_update(Relaxed, Relaxed, take).is_ok() {
            let block = allocate();
            if !block.is_null() {
                return block;
            }
            self.refund(bytes);
        }
        if MAY_FAIL.get() {
            std::ptr::null_mut()
        } else {
            (self.give_up)(Shortage::of(bytes.max(0) as usize))
        }
    }

    #[inline]
    fn refund(&self, bytes: isize) {
        if self.counts.load(Relaxed) {
            self.room.fetch_add(bytes, Relaxed);
        }
    }
}

/// Ends the process and runs no destructor. Those of thread-local values may allocate.
pub fn exit_at_once(status: i32) -> ! {
    // SAFETY: it touches no memory.
    unsafe { libc::_exit(status) }
}

fn cost(layout: Layout) -> isize {
    (layout.size() as isize).saturating_add(OVERHEAD)
}

#[inline]
fn tracked(block: *mut u8, layout: Layout) -> *mut u8 {
    if layout.size() >= SMALLEST_TRACKED {
        task::track(block, layout);
    }
    block
}

#[inline]
fn untrack(block: *mut u8, layout: Layout) {
    if layout.size() >= SMALLEST_TRACKED {
        task::untrack(block);
    }
}

// SAFETY: every block comes from `System` and goes back to it under the same layout, and nothing here unwinds.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` needs.
        tracked(self.charge(cost(layout), || unsafe { System.alloc(layout) }), layout)
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        tracked(self.charge(cost(layout), || unsafe { System.alloc_zeroed(layout) }), layout)
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let moved = self.charge(size as isize - layout.size() as isize, || {
            // First, since another thread may be given the address at once.
            untrack(block, layout);
            // SAFETY: as above.
            let moved = unsafe { System.realloc(block, layout, size) };
            if moved.is_null() {
                tracked(block, layout);
            }
            moved
        });
        // SAFETY: the caller promises that the size suits the alignment.
        tracked(moved, unsafe { Layout::from_size_align_unchecked(size, layout.align()) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        self.refund(cost(layout));
        untrack(block, layout);
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_are_counted_against_the_room() {
        let allocator = Allocator::new(|shortage| panic!("{shortage:?}"));
        allocator.count_from(1000);
        let layout = |size| Layout::from_size_align(size, 8).unwrap();
        MAY_FAIL.set(true);
        // SAFETY: each block is freed once, under its own layout.
        unsafe {
            let first = allocator.alloc(layout(600));
            assert!(!first.is_null() && allocator.alloc_zeroed(layout(600)).is_null());
            assert!(allocator.realloc(first, layout(600), 1200).is_null());
            let first = allocator.realloc(first, layout(600), 200);
            let second = allocator.alloc(layout(600));
            assert!(!second.is_null());
            allocator.dealloc(first, layout(200));
            allocator.dealloc(second, layout(600));
        }
        assert_eq!(allocator.room.load(Relaxed), 1000);
    }
}
