//! Borrowed row and column views of sparse and dense matrices, with tuned kernels.

pub use {faer, sprs};

mod memory;
pub use memory::advise_huge_pages;

/// An owned sparse matrix with 32-bit indices, the layout that the kernels are tuned for.
pub type Csr<T = f64> = sprs::CsMatI<T, u32, usize>;
