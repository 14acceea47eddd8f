//! Criterion benchmarks of the kernels and solver passes.
