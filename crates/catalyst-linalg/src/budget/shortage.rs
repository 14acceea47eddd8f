//! Asks for memory in a way that can fail.

use std::cell::Cell;
use std::collections::TryReserveError;
use std::fmt;

use super::{address_space, container};

/// A smaller request is not worth reading the container's accounts for.
const LARGE: usize = 16 << 20;

thread_local! {
    /// Whether the allocation that this thread is making may fail.
    pub(super) static MAY_FAIL: Cell<bool> = const { Cell::new(false) };
}

/// Memory that could not be had.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shortage {
    /// The bytes that were asked for.
    pub wanted: usize,
    /// Those that the process held already, where the system tells.
    pub held: usize,
}

impl Shortage {
    /// Allocates nothing.
    #[cold]
    pub(super) fn of(wanted: usize) -> Self {
        Self { wanted, held: container::address_space().unwrap_or(0) }
    }

    /// The least that would have served.
    pub fn needed(self) -> Bytes {
        Bytes(self.wanted as f64 + self.held as f64)
    }
}

/// An amount of memory, shown in a unit that suits it.
#[derive(Clone, Copy, Debug)]
pub struct Bytes(pub f64);

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            ..1e9 => write!(f, "{} MB", (self.0 / 1e6).ceil()),
            _ => write!(f, "{:.2} GB", self.0 / 1e9),
        }
    }
}

/// Calls `reserve`, a `try_reserve` of about this many more `bytes`, unless the container has no room for them.
pub fn try_allocate(
    bytes: usize,
    reserve: impl FnOnce() -> Result<(), TryReserveError>,
) -> Result<(), Shortage> {
    if bytes >= LARGE && container::room().is_some_and(|room| room < bytes as u64) {
        return Err(Shortage::of(bytes));
    }
    MAY_FAIL.set(true);
    let outcome = reserve();
    MAY_FAIL.set(false);
    outcome.map_err(|_| Shortage::of(bytes))
}

/// Asks for this many `bytes` and hands them back untouched, which costs no time.
pub fn probe(bytes: usize) -> Result<(), Shortage> {
    let mut buffer = Vec::<u8>::new();
    let outcome = try_allocate(bytes, || buffer.try_reserve_exact(bytes));
    // Otherwise the compiler may drop an allocation that is never used.
    std::hint::black_box(&mut buffer);
    outcome
}

/// The same for memory that is mapped afresh and hardly touched, as a thread's stack is. A container does not count it.
pub fn probe_address_space(bytes: usize) -> Result<(), Shortage> {
    if bytes == 0 || address_space::can_map(bytes) { Ok(()) } else { Err(Shortage::of(bytes)) }
}
