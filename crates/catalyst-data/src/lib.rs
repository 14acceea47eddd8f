//! LIBSVM and CSV readers, scaling and seeded synthetic problems.
