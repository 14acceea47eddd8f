//! Gram matrices of the columns and of the rows.

mod of_columns;
mod of_rows;
mod panels;
mod short_rows;

pub use of_columns::{centred_gram, weighted_gram};
pub use of_rows::row_gram;
