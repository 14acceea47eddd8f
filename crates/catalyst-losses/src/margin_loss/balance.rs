//! With a free intercept, a dual point is feasible only if its weighted sum is zero.
//!
//! Shrinking a slope keeps it where the conjugate is finite, so the sum is cancelled by shrinking whole groups of
//! slopes, as little as possible. The factors follow from sums, which shards can add up.

use std::borrow::Cow;

use crate::sum::paired;

/// For each output, the total of the positive slopes and that of the negative ones.
pub(super) fn flows_by_sign(outputs: usize, weights: Option<&[f64]>, slopes: &[f64]) -> Vec<f64> {
    let of_output = |k: usize| {
        let column: Cow<'_, [f64]> = if outputs == 1 {
            slopes.into()
        } else {
            slopes.iter().skip(k).step_by(outputs).copied().collect()
        };
        let part = |sign: f64, u: f64| if sign * u < 0.0 { 0.0 } else { sign * u };
        [1.0, -1.0].map(|sign| match weights {
            Some(weights) => {
                paired(&column, weights, |u, weight| if weight > 0.0 { weight * part(sign, u) } else { 0.0 })
            }
            None => paired(&column, &column, |u, _| part(sign, u)),
        })
    };
    (0..outputs).flat_map(of_output).collect()
}

/// Shrinks the positive slopes or the negative ones, whichever weigh more.
pub(super) fn shrinkage_by_sign(flows: &[f64]) -> Vec<f64> {
    let factor = |own: f64, other: f64| match own + other {
        ..f64::INFINITY if own > other => other / own,
        total => f64::from(total.is_finite()),
    };
    flows.chunks_exact(2).flat_map(|sides| [factor(sides[0], sides[1]), factor(sides[1], sides[0])]).collect()
}

pub(super) fn shrink_by_sign(factors: &[f64], slopes: &mut [f64]) {
    // A factor of zero also clears a slope that has overflowed.
    let shrink = |u: &mut f64, sides: &[f64]| {
        let factor = if *u > 0.0 { sides[0] } else { sides[1] };
        *u = if factor > 0.0 { factor * *u } else { 0.0 };
    };
    match *factors {
        [positive, negative] => slopes.iter_mut().for_each(|u| shrink(u, &[positive, negative])),
        _ => slopes.iter_mut().zip(factors.chunks_exact(2).cycle()).for_each(|(u, sides)| shrink(u, sides)),
    }
}

/// By the elimination of Grassmann, Taksar and Heyman, which never subtracts. The diagonal is not read.
/// The greatest entry of the result is 1.
pub(super) fn stationary_distribution(mut flows: Vec<Vec<f64>>) -> Option<Vec<f64>> {
    for last in (1..flows.len()).rev() {
        let (earlier, rest) = flows.split_at_mut(last);
        let leaving = &rest[0][..last];
        let total: f64 = leaving.iter().sum();
        for from in earlier {
            from[last] /= total;
            let through = from[last];
            from.iter_mut().zip(leaving).for_each(|(flow, onward)| *flow += through * onward);
        }
    }
    let mut scales = vec![1.0];
    for to in 1..flows.len() {
        scales.push(scales.iter().zip(&flows).map(|(scale, from)| scale * from[to]).sum());
    }
    let top = scales.iter().copied().fold(0.0, f64::max);
    scales
        .iter()
        .all(|scale| (0.0..f64::INFINITY).contains(scale))
        .then(|| scales.iter().map(|s| s / top).collect())
}
