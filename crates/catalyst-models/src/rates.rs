//! Totals over volumes, and successes out of trials. Both are fitted as rates, each weighted by its size.

use crate::Error;
use crate::error::Result;

/// Each row's rate, and its weight times its size. The three lists must be equally long.
pub fn rates(totals: &[f64], sizes: &[f64], weights: Option<&[f64]>) -> Result<(Vec<f64>, Vec<f64>)> {
    let rate = |(row, (&total, &size)): (usize, (&f64, &f64))| match total / size {
        // The row has no weight, so any rate that every loss accepts will do.
        _ if total == 0.0 && size == 0.0 => Ok(1.0),
        rate if rate.is_finite() && size > 0.0 && size.is_finite() => Ok(rate),
        _ => Err(Error::NoRate { row, total, size }),
    };
    let rates = totals.iter().zip(sizes).enumerate().map(rate).collect::<Result<_>>()?;
    let weigh = |(row, size): (usize, &f64)| size * weights.map_or(1.0, |weights| weights[row]);
    Ok((rates, sizes.iter().enumerate().map(weigh).collect()))
}
