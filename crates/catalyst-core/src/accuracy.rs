//! Ends an inner loop on a certified gap.

use crate::Certificate;

/// A required accuracy falls below rounding error in the end, so an inner loop also stops at this
/// relative gap...
const RELATIVE_FLOOR: f64 = 1e-13;
/// ...and after this many passes.
const MOST_INNER_PASSES: usize = 200;

/// The least gap that an inner loop is asked for.
pub(crate) fn floor(certificate: &Certificate) -> f64 {
    RELATIVE_FLOOR * certificate.value().abs()
}

/// Whether an inner loop that needs a gap of `accuracy` is over after `passes`.
pub(crate) fn is_over(certificate: &Certificate, accuracy: f64, passes: usize) -> bool {
    certificate.gap().is_some_and(|gap| gap <= accuracy.max(floor(certificate)))
        || passes >= MOST_INNER_PASSES
}
