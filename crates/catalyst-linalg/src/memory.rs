//! Hints to the memory system. None of them changes a result.
#![allow(unsafe_code)]

/// Asks the system to back `buffer`'s allocation with huge pages, which makes rows cheaper to visit
/// in random order. Call it after reserving and before filling. Does nothing outside Linux.
pub fn advise_huge_pages<T>(buffer: &mut Vec<T>) {
    #[cfg(target_os = "linux")]
    {
        const PAGE: usize = 4096;
        const WORTHWHILE: usize = 4 << 20;
        let bytes = buffer.capacity() * size_of::<T>();
        if bytes >= WORTHWHILE {
            // Whole pages around the buffer: advising a part would split the allocator's mapping,
            // and growing the buffer would then copy it.
            let start = buffer.as_mut_ptr().cast::<u8>();
            let lead = start.addr() % PAGE;
            // SAFETY: this advice neither reads, writes nor unmaps memory, and failure is harmless.
            unsafe { libc::madvise(start.wrapping_sub(lead).cast(), bytes + lead, libc::MADV_HUGEPAGE) };
        }
    }
    #[cfg(not(target_os = "linux"))]
    let _ = buffer;
}

/// Zeros, on huge pages if there are many.
pub(crate) fn zeroed<T: Copy + Default>(length: usize) -> Vec<T> {
    crate::budget::task::require(length.saturating_mul(size_of::<T>()));
    let mut buffer = vec![T::default(); length];
    advise_huge_pages(&mut buffer);
    buffer
}

/// Starts loading `value` into the cache.
#[inline(always)]
pub fn prefetch<T>(value: &T) {
    prefetch_address(std::ptr::from_ref(value).cast());
}

#[inline(always)]
pub(crate) fn prefetch_address(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of x86-64, and a prefetch never faults, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch never faults, whatever the address, and changes no register.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    let _ = address;
}

pub(crate) const CACHE_LINE: usize = 64;
/// A pass in order reads about so many bytes in the time that memory takes to answer.
const LEAD: usize = 32 * CACHE_LINE;

/// The cache lines of a slice that are still to be prefetched.
///
/// Kernels request them one at a time between their own loads. Requested all at once, they fill the
/// processor's miss queue and stall it.
#[derive(Clone, Copy)]
pub(crate) struct Lines {
    next: *const u8,
    end: *const u8,
}

impl Lines {
    #[inline(always)]
    pub(crate) fn of<T>(slice: &[T]) -> Self {
        // Past this length the hardware's own prefetcher has picked up the stream.
        const LONGEST: usize = 8192;
        let start = slice.as_ptr().cast::<u8>();
        let end = start.wrapping_add(size_of_val(slice).min(LONGEST));
        Self { next: start.wrapping_sub(start.addr() % CACHE_LINE), end }
    }

    /// As much memory as `count` such rows take, a little past the end of `row`.
    #[inline(always)]
    pub(crate) fn beyond<T>(row: &[T], count: usize) -> Self {
        let next = row.as_ptr_range().end.cast::<u8>().wrapping_add(LEAD);
        Self { next, end: next.wrapping_add(count * size_of_val(row)) }
    }

    /// The memory that a pass in order reaches a little later. It has no end to catch up with.
    #[inline(always)]
    pub(crate) fn further_on(self) -> Self {
        Self { next: self.next.wrapping_add(LEAD), end: std::ptr::null() }
    }

    /// Requests the next line, and moves on by `bytes`. Running past the end is cheaper than testing
    /// for it, and what follows is often wanted too.
    #[inline(always)]
    pub(crate) fn request(&mut self, bytes: usize) {
        prefetch_address(self.next);
        self.next = self.next.wrapping_add(bytes);
    }

    #[inline(always)]
    pub(crate) fn request_rest(mut self) {
        self.next = self.next.wrapping_sub(self.next.addr() % CACHE_LINE);
        while self.next < self.end {
            self.request(CACHE_LINE);
        }
    }
}
