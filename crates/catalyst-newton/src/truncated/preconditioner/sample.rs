//! Rows drawn in proportion to their weight in the Hessian, and reweighted so that sums stay unbiased.

use catalyst_linalg::internal::total;
use rand::{Rng, RngExt};

/// Leaves at most about `count` of the `weights` positive. Returns whether any was dropped.
pub(super) fn thin(weights: &mut [f64], count: usize, rng: &mut impl Rng) -> bool {
    if weights.iter().filter(|&&weight| weight > 0.0).count() <= count {
        return false;
    }
    // Heavy rows are all kept. The others lie end to end, and one point is drawn in each stratum of them.
    let stratum = total(weights) / count as f64;
    let (mut reached, mut strata, mut next) = (0.0, 0.0, stratum * rng.random::<f64>());
    for weight in weights.iter_mut().filter(|weight| **weight < stratum) {
        reached += std::mem::take(weight);
        while next < reached {
            *weight += stratum;
            strata += 1.0;
            next = stratum * (strata + rng.random::<f64>());
        }
    }
    true
}
