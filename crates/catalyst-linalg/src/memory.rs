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
