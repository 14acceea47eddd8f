//! Which weights the next working set holds.

use catalyst_losses::{Regulariser, ScalarPenalty};

/// The set takes in at most this many resting weights, or twice those in use if that is more.
const LEAST_INTAKE: usize = 100;
/// A resting weight whose slope is within this share of its ℓ1 threshold may be wanted soon.
const NEARLY_MOVING: f64 = 0.3;

pub(super) struct Selection {
    /// The weights in use and those that press hardest to be, in order.
    pub(super) set: Vec<usize>,
    /// The resting weights that later sets are most likely to want.
    pub(super) likely: Vec<usize>,
}

/// Whether a weight sits on the penalty's kink or on a bound.
pub(super) fn is_resting(rule: &ScalarPenalty, x: f64) -> bool {
    (x == 0.0 && rule.l1 > 0.0) || x == rule.lower || x == rule.upper
}

/// The steepest descent open to a weight. It is negative if the weight is held with room to spare.
fn pressure(rule: &ScalarPenalty, x: f64, gradient: f64) -> f64 {
    let slope = gradient + rule.l2 * x;
    let up =
        if x < rule.upper { -slope - if x < 0.0 { -rule.l1 } else { rule.l1 } } else { f64::NEG_INFINITY };
    let down =
        if x > rule.lower { slope - if x > 0.0 { -rule.l1 } else { rule.l1 } } else { f64::NEG_INFINITY };
    if up > down { up } else { down }
}

pub(super) fn select(
    regulariser: &Regulariser,
    candidates: &[usize],
    x: &[f64],
    gradient: &[f64],
) -> Selection {
    let (mut set, mut resting) = (Vec::new(), Vec::new());
    for &j in candidates {
        let rule = regulariser.coordinate(j);
        let pressure = pressure(&rule, x[j], gradient[j]);
        if !is_resting(&rule, x[j]) {
            set.push(j);
        } else if pressure > -NEARLY_MOVING * rule.l1 {
            resting.push((pressure, j));
        }
    }
    let intake = LEAST_INTAKE.max(2 * set.len());
    keep_hardest(&mut resting, 4 * intake);
    let likely = resting.iter().map(|&(_, j)| j).collect();
    resting.retain(|&(pressure, _)| pressure > 0.0);
    keep_hardest(&mut resting, intake);
    set.extend(resting.iter().map(|&(_, j)| j));
    set.sort_unstable();
    Selection { set, likely }
}

fn keep_hardest(resting: &mut Vec<(f64, usize)>, count: usize) {
    if count < resting.len() {
        resting.select_nth_unstable_by(count, |a, b| b.0.total_cmp(&a.0));
        resting.truncate(count);
    }
}
