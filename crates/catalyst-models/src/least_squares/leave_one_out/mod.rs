//! The residuals of leave-one-out for ridge regression, without refitting.
//!
//! There is one formula for a [`tall`] matrix and one for a [`wide`] one. In each, one [`reduction`] of the Gram
//! matrix serves every l2. Both formulas can lose every digit, and [`outliers`] and [`graded`] then take over.

mod graded;
mod outliers;
mod reduction;
mod tall;
mod wide;

use catalyst_losses::internal::Centred;

use crate::error::Result;

/// By l2, then by target, then by row.
pub(super) fn residuals(centred: &Centred<'_>, values: &[&[f64]], l2s: &[f64]) -> Result<Vec<f64>> {
    if l2s.is_empty() {
        return Ok(Vec::new());
    }
    if centred.is_wide() {
        return Ok(wide::residuals(centred, values, l2s));
    }
    let mut fits = tall::fits(centred, values, l2s);
    outliers::refit(centred, values, l2s, &mut fits)?;
    let mut residuals = Vec::with_capacity(l2s.len() * values.len() * centred.shares().len());
    for tall::Fitted { residuals: lists, complements } in fits {
        residuals
            .extend(lists.iter().flat_map(|list| list.iter().zip(&complements).map(|(r, rest)| r / rest)));
    }
    Ok(residuals)
}
