//! Running out of memory in good order. It serves Catalyst's own crates, and is no part of the stable interface.
//!
//! Under a cap on the address space an allocation fails, and Rust aborts. In a container it succeeds, and the system
//! kills the process later. [`try_allocate`] sees both coming, and [`Allocator`] catches whatever did not ask. A
//! program then exits, and a host such as Python loses only the [`task`] that ran short.

mod address_space;
mod allocator;
mod container;
mod shortage;
pub mod task;

pub use allocator::{Allocator, exit_at_once};
pub use shortage::{Bytes, Shortage, probe, probe_address_space, try_allocate};
