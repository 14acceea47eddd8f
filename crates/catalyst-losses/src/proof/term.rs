//! What one row proves about its own loss.
//!
//! Each row has a slope u and a curvature h ≥ 0, and all share a rate m. For any change t of its margin z,
//!
//! ℓ(z + t) ≥ ℓ(z) − slack + (u + hδ)·t − s·tilt − hδ²·ω(s)/s²    whenever m|δ| ≤ s < 1,
//!
//! where ω(s) = s + (1 − s)·ln(1 − s). So the slope may be moved by hδ at a known cost. A loss with |ℓ‴| ≤ m·ℓ″ has
//! this with its own derivatives, and with no slack or tilt (F. Bach, *Self-concordant analysis for logistic
//! regression*, 2010). For any other, m is 1/τ for a short step τ, and hτ is the room that its slope has.

use serde::{Deserialize, Serialize};

use super::Profile;
use crate::Loss;
use crate::double::Double;
use crate::sum::rounding_allowance;

/// The slack that a choice below may add, as a share of the gap that is allowed.
pub(super) const SHARE_OF_GAP: f64 = 0.1;
/// Slopes are shrunk by at least this, so that their rounding cannot carry them out of the conjugate's domain.
const LEAST_SHRINKAGE: f64 = 8.0 * f64::EPSILON;
/// A fit is exact if its margins are right to this share of their terms' magnitudes.
const EXACT: f64 = 4.0 * f64::EPSILON;
const FAR: f64 = 1e150;

/// The choices that all rows share.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Settings {
    /// Whether the slopes are a solver's duals, and not the derivatives.
    pub(super) uses_duals: bool,
    /// τ, unless the loss bounds its third derivative.
    window: Option<f64>,
    /// A slope at the end of its range has no room until it is shrunk by this share.
    shrinkage: f64,
    /// The height above its infimum at which a row's loss could be left out at little cost, and whether it is. That
    /// sets aside rows that are separated, and outliers that are fitted.
    negligible: f64,
    pub(super) drops_rows: bool,
}

impl Settings {
    /// For a point where F is about `size` high.
    pub(super) fn new(profile: &Profile, size: f64, tolerance: f64, uses_duals: bool) -> Self {
        let share = (SHARE_OF_GAP * tolerance).clamp(LEAST_SHRINKAGE, 1e-3);
        let window = match profile.concordance {
            _ if uses_duals || !profile.is_smooth => Some(share * (size / profile.curvature).sqrt()),
            f64::INFINITY => Some((share * size / profile.curvature).sqrt()),
            _ => None,
        };
        Self {
            uses_duals,
            window: window.map(|window| window.max(FAR.recip())),
            shrinkage: if window.is_some() { share } else { LEAST_SHRINKAGE },
            negligible: share * size / profile.width as f64,
            drops_rows: false,
        }
    }

    /// m.
    pub(super) fn rate(&self, profile: &Profile) -> f64 {
        self.window.map_or(profile.concordance, f64::recip)
    }

    /// Whether the curvatures are the loss's own.
    pub(super) fn is_self_concordant(&self) -> bool {
        self.window.is_none()
    }
}

/// A margin, a bound on its error, and the sum of its terms' magnitudes.
#[derive(Clone, Copy, Default)]
pub(super) struct Margin {
    pub(super) value: Double,
    pub(super) error: f64,
    pub(super) size: f64,
}

/// One row's part of the sums, or their weighted total.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Totals {
    pub(super) loss: Double,
    /// Bounds on the errors of the loss and of the slope.
    pub(super) error: f64,
    pub(super) slope_error: f64,
    pub(super) slack: f64,
    pub(super) tilt: f64,
    /// The loss that a perfect fit would have if its margin were only [exact](EXACT).
    pub(super) noise: f64,
    /// 1 if the row has a slope and could be dropped.
    pub(super) negligible: f64,
    /// 1 unless it is strictly on the right side.
    pub(super) wrong: f64,
}

impl Totals {
    pub(super) fn add(&mut self, share: f64, other: &Self) {
        self.loss = self.loss + if share == 1.0 { other.loss } else { (share * other.loss.high).into() };
        self.error += share * other.error;
        self.slope_error += share * other.slope_error;
        self.slack += share * other.slack;
        self.tilt += share * other.tilt;
        self.noise += share * other.noise;
        self.negligible += other.negligible;
        self.wrong += other.wrong;
    }
}

/// The slope and curvature of a loss with one output.
pub(super) fn scalar(
    loss: &dyn Loss,
    settings: &Settings,
    (label, margin, dual): (f64, Margin, f64),
) -> (f64, f64, Totals) {
    let form = loss.normal_form(label, margin.value);
    let (y, z, scale) = (form.label, form.margin, form.scale);
    let error = margin.error + form.error;
    let (value, derivative) = (loss.value(y, z), loss.derivative(y, z));
    let (steepest, bend) = match settings.window {
        None => (derivative.abs(), loss.curvature(y, z)),
        Some(_) => {
            let beside = |side: f64| loss.derivative(y, z + side * (error + f64::EPSILON * z.abs())).abs();
            (
                beside(-1.0).max(beside(1.0)),
                if loss.smoothness().is_finite() { loss.smoothness() } else { loss.curvature(y, z) },
            )
        }
    };
    let rise = if settings.is_self_concordant() { steepest + bend * error } else { steepest };
    let blur =
        EXACT * (margin.size + if loss.smoothness().is_infinite() && loss.is_smooth() { 1.0 } else { 0.0 });
    let mut totals = Totals {
        loss: (scale * value).into(),
        error: scale * (error * rise + rounding_allowance(value.abs())),
        slope_error: scale * (rounding_allowance(2.0 * steepest) + 2.0 * bend * error),
        noise: scale
            * if loss.is_smooth() {
                0.5 * bend * blur * blur
            } else {
                blur * loss.derivative(y, -FAR).abs().max(loss.derivative(y, FAR).abs())
            },
        ..Totals::default()
    };
    let height = if settings.is_self_concordant() { value } else { value + loss.conjugate(y, 0.0) };
    if scale * height <= settings.negligible && loss.concordance() > 0.0 && !settings.uses_duals {
        totals.negligible = f64::from(derivative != 0.0);
        if settings.drops_rows {
            return (0.0, 0.0, Totals { slack: scale * height, ..totals });
        }
    }
    let shrinkage = if height.is_finite() { settings.shrinkage } else { 0.0 };
    let Some(window) = settings.window else {
        totals.slack = scale * shrinkage * height;
        return ((1.0 - shrinkage) * scale * derivative, (1.0 - 2.0 * shrinkage) * scale * bend, totals);
    };
    let own = match settings.uses_duals {
        true => Room::about_dual(loss, (y, z, value), dual / scale, window),
        false => Room::within_window(loss, (y, z), derivative, window + error),
    };
    // Any slope between this one and 0 is allowed, at the cost of that share of the height.
    let (kept, half) = (1.0 - shrinkage, 0.5 * shrinkage);
    let cost = if half > 0.0 { half * height.max(0.0) } else { 0.0 };
    (totals.slack, totals.tilt) = (scale * (own.slack + cost), scale * (own.tilt + cost));
    let room = kept * own.room + (half - 0.25 * LEAST_SHRINKAGE).max(0.0) * own.slope.abs();
    ((1.0 - half) * scale * own.slope, scale * room / window, totals)
}

/// Moving `slope` by s·`room` leaves a Fenchel-Young residual of at most `slack` + s·`tilt`.
struct Room {
    slope: f64,
    room: f64,
    slack: f64,
    tilt: f64,
}

impl Room {
    /// A slope that the loss has within τ of z costs at most τ times its distance from the slope at z.
    fn within_window(loss: &dyn Loss, (y, z): (f64, f64), slope: f64, window: f64) -> Self {
        let (below, above) = (loss.derivative(y, z - window), loss.derivative(y, z + window));
        let room = ((slope - below).min(above - slope) - rounding_allowance(slope.abs())).max(0.0);
        Self { slope, room, slack: 0.0, tilt: room * window }
    }

    /// The residual is convex in the slope, so its values at both ends of the room bound it.
    fn about_dual(loss: &dyn Loss, (y, z, value): (f64, f64, f64), dual: f64, window: f64) -> Self {
        let (least, greatest) = (loss.derivative(y, -FAR), loss.derivative(y, FAR));
        let slope = dual.max(least).min(greatest);
        let residual = |u: f64| {
            let conjugate = loss.conjugate(y, u);
            value + conjugate - u * z + rounding_allowance(value.abs() + conjugate.abs() + (u * z).abs())
        };
        let slack = residual(slope);
        let with = |room: f64| {
            let tilt = (residual(slope - room).max(residual(slope + room)) - slack).max(0.0);
            Self { slope, room, slack, tilt }
        };
        let widest = 0.5 * (slope - least).min(greatest - slope);
        let is_cheap = |room: &Self| room.tilt <= window * room.room;
        Some(with(widest))
            .filter(is_cheap)
            .or_else(|| Some(with(widest.min(slope.abs()))))
            .filter(|room| room.tilt.is_finite() && room.room.is_finite())
            .unwrap_or(Self { slope, room: 0.0, slack, tilt: 0.0 })
    }
}

/// Writes the probabilities under the multinomial loss, for which |δ| is the range of the changes in a row's
/// margins, and m is 1. A class that is dropped has none.
pub(super) fn softmax(
    settings: &Settings,
    label: usize,
    margins: &[Margin],
    probabilities: &mut [f64],
) -> Totals {
    let top = margins.iter().map(|z| z.value).reduce(|a, b| if (b - a).high > 0.0 { b } else { a });
    let lag = |k: usize| (top.unwrap_or_default() - margins[k].value).high;
    probabilities.iter_mut().enumerate().for_each(|(k, power)| *power = (-lag(k)).exp());
    let rivals = |powers: &[f64], of: &dyn Fn(usize, f64) -> f64| -> f64 {
        powers.iter().enumerate().filter(|&(k, _)| k != label).map(|(k, &power)| of(k, power)).sum()
    };
    let others = rivals(probabilities, &|_, power| power);
    let (total, own) = (others + probabilities[label], probabilities[label]);
    let value = lag(label) + (others + (own - 1.0)).ln_1p();
    let shift = |k: usize| margins[k].error + f64::EPSILON * lag(k);
    let error = rivals(probabilities, &|k, power| power * (shift(k) + shift(label))) / total;
    let is_negligible = |power: f64| power <= settings.negligible * total;
    let dropped = rivals(probabilities, &|_, power| if is_negligible(power) { power } else { 0.0 });
    let classes = margins.len() as f64;
    let mut totals = Totals {
        loss: value.into(),
        error: 2.0 * error + rounding_allowance(value) + classes * f64::EPSILON * others / total,
        slope_error: 4.0 * error + rounding_allowance(classes * others / total),
        negligible: f64::from(dropped > 0.0),
        wrong: f64::from(rivals(probabilities, &|k, _| f64::from(lag(k) <= lag(label))) > 0.0),
        ..Totals::default()
    };
    let mut kept = total;
    if settings.drops_rows && dropped < 0.5 * total {
        let each = probabilities.iter_mut().enumerate();
        each.filter(|(k, power)| *k != label && is_negligible(**power)).for_each(|(_, power)| *power = 0.0);
        (kept, totals.slack) = (total - dropped, -(-dropped / total).ln_1p());
    }
    // What the shrinkage takes from the rivals goes to the label.
    let shrinkage = classes * LEAST_SHRINKAGE;
    probabilities.iter_mut().for_each(|power| *power *= (1.0 - shrinkage) / kept);
    totals.slack += shrinkage * value;
    totals
}
