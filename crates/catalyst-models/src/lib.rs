//! Fit and predict with regularised linear models whose accuracy is certified.

#[allow(dead_code)]
mod choose;
