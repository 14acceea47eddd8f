//! Fit and predict with regularised linear models whose accuracy is certified.
