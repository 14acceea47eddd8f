//! Sizes past which input is refused, with [`ErrorKind::Limit`](crate::ErrorKind::Limit).

/// Columns of a matrix, after one-hot encoding.
pub const MAX_FEATURES: usize = 1 << 28;

/// Cells in one row of a CSV file.
pub const MAX_CSV_COLUMNS: usize = 1_000_000;

/// Distinct words in one CSV column.
pub const MAX_CATEGORIES: usize = 1_000_000;

/// Bytes in one line, or in one CSV row whose quoted cells span lines.
pub const MAX_LINE_BYTES: usize = 256 << 20;
