//! Caps on the address space, such as `ulimit -v` sets.
#![allow(unsafe_code)]

#[cfg(target_os = "linux")]
pub(super) fn can_map(bytes: usize) -> bool {
    let (access, kind) =
        (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE);
    // SAFETY: the mapping is new, and is removed before anything can refer to it.
    unsafe {
        let start = libc::mmap(std::ptr::null_mut(), bytes, access, kind, -1, 0);
        start != libc::MAP_FAILED && libc::munmap(start, bytes) == 0
    }
}

#[cfg(not(target_os = "linux"))]
pub(super) fn can_map(_bytes: usize) -> bool {
    true
}

/// Whether there is a cap on the address space, or on the part of it that holds data.
pub(super) fn is_limited() -> bool {
    #[cfg(target_os = "linux")]
    return [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().any(|resource| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: it writes only to `limit`.
        unsafe { libc::getrlimit(resource, &mut limit) };
        limit.rlim_cur != libc::RLIM_INFINITY
    });
    #[cfg(not(target_os = "linux"))]
    false
}

/// Under `ulimit -v`, two things would take address space at a moment when it cannot be refused in good order.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub(super) fn spare() {
    #[inline(never)]
    fn grow_stack() {
        std::hint::black_box(&mut [0_u8; 1 << 20]);
    }
    let limit = |resource| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: it writes only to `limit`.
        unsafe { libc::getrlimit(resource, &mut limit) };
        limit.rlim_cur
    };
    if limit(libc::RLIMIT_AS) != libc::RLIM_INFINITY {
        // SAFETY: it only tunes the allocator, which would otherwise reserve 64 MB for each thread.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
        // A main stack that cannot grow is a segmentation fault, so it grows now.
        if limit(libc::RLIMIT_STACK) >= 2 << 20 && can_map(2 << 20) {
            grow_stack();
        }
    }
}
