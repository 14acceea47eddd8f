//! Losses of one label and one prediction.

mod binomial;
mod envelope;
mod huber;
mod kinked;
mod logistic;
mod negative_binomial;
mod outcomes;
pub(crate) mod root;
pub(crate) mod softmax;
mod square;
mod squared_epsilon_insensitive;
mod squared_hinge;
mod table;
mod tweedie;

pub use huber::Huber;
pub use kinked::Kinked;
pub use logistic::Logistic;
pub use square::Square;
pub use squared_epsilon_insensitive::SquaredEpsilonInsensitive;
pub use squared_hinge::SquaredHinge;
pub use table::{LossKind, Scores};
pub use tweedie::Tweedie;

use crate::double::Double;

/// A loss ℓ(y, z) that is convex in the prediction z and bounded below. It is smooth, unless it
/// [says otherwise](Self::is_smooth).
///
/// `examples/custom_loss.rs` in `catalyst-solvers` implements one.
pub trait Loss: Send + Sync {
    /// ℓ(y, z).
    fn value(&self, y: f64, z: f64) -> f64;

    /// ∂ℓ/∂z.
    fn derivative(&self, y: f64, z: f64) -> f64;

    /// ℓ\*(y, u) = sup over z of uz − ℓ(y, z), which may be +∞. Certificates are as true as this is.
    fn conjugate(&self, y: f64, u: f64) -> f64;

    /// An upper bound on ∂²ℓ/∂z². A loose one shortens first-order steps, and changes no stopping test.
    /// It is infinite if there is none, which leaves only the solvers that search along their steps.
    fn smoothness(&self) -> f64;

    /// Whether the derivative is continuous. If not, [`derivative`](Self::derivative) gives a subgradient,
    /// `smoothness` is infinite, and [`dual_step`](Self::dual_step) must be exact.
    fn is_smooth(&self) -> bool {
        true
    }

    /// Whether labels must be −1 or +1, with both present.
    fn is_classification(&self) -> bool {
        false
    }

    /// What a label must be, if the finite `y` is not that.
    fn unmet_requirement(&self, _y: f64) -> Option<&'static str> {
        None
    }

    /// The b that minimises Σ weightᵢ·ℓ(yᵢ, b + offsetᵢ), if it has a closed form. Otherwise it is searched for.
    fn best_constant(
        &self,
        _labels: &[f64],
        _weights: Option<&[f64]>,
        _offsets: Option<&[f64]>,
    ) -> Option<f64> {
        None
    }

    /// The greatest ∂²ℓ/∂z² where the derivative lies between `u` and `v`; with `u` = `v`, the
    /// curvature at that derivative. A tight value allows longer steps and better sampling.
    fn curvature_between(&self, _y: f64, _u: f64, _v: f64) -> f64 {
        self.smoothness()
    }

    /// The step of dual coordinate ascent: the u that solves u = ℓ′(y, z − q(u − `dual`)), for q ≥ 0.
    fn dual_step(&self, y: f64, z: f64, dual: f64, q: f64) -> f64 {
        let excess = |u: f64| u - self.derivative(y, z - q * (u - dual));
        let target = self.derivative(y, z);
        // The step can be as short as the first excess over 1 + qL, and must not be overshot.
        let small = (0.1 / (1.0 + q * self.smoothness())).min(1e-3) * (dual - target).abs();
        root::bracketed_root(excess, (dual, dual - target), (target, excess(target)), small)
            .unwrap_or(f64::NAN)
    }

    /// Whether [`dual_step`](Self::dual_step) has a closed form, which makes `sdca` quicker than `miso`.
    fn has_exact_dual_step(&self) -> bool {
        false
    }

    /// Whether ℓ is exactly ½(z − y)², so that fits and certificates can work from the Gram matrix.
    fn is_least_squares(&self) -> bool {
        false
    }

    /// ∂²ℓ/∂z² at `z`, for Newton steps. By default it is measured, by a central difference.
    fn curvature(&self, y: f64, z: f64) -> f64 {
        // Long enough to outweigh the rounding of a derivative that holds z or y.
        let step = 1e-5 * z.abs() + 1e-9 * y.abs().max(1.0);
        let measured = (self.derivative(y, z + step) - self.derivative(y, z - step)) / (2.0 * step);
        measured.min(self.smoothness()).max(0.0)
    }

    /// Writes the [`value`](Self::value) at each label and margin. This and the next three methods do a
    /// few hundred samples at a time, and may be overridden to vectorise an exponential or a logarithm.
    fn values(&self, labels: &[f64], margins: &[f64], out: &mut [f64]) {
        tabulate(labels, margins, out, |y, &z| self.value(y, z));
    }

    /// Replaces each margin by the [`derivative`](Self::derivative) there.
    fn derivatives(&self, labels: &[f64], table: &mut [f64]) {
        table.iter_mut().zip(labels).for_each(|(z, &y)| *z = self.derivative(y, *z));
    }

    /// Writes the [`conjugate`](Self::conjugate) at `scale` times each slope.
    fn conjugates(&self, labels: &[f64], slopes: &[f64], scale: f64, out: &mut [f64]) {
        tabulate(labels, slopes, out, |y, &u| self.conjugate(y, scale * u));
    }

    /// Writes the [`curvature`](Self::curvature) at each label and margin.
    fn curvatures(&self, labels: &[f64], margins: &[f64], out: &mut [f64]) {
        tabulate(labels, margins, out, |y, &z| self.curvature(y, z));
    }

    /// The Moreau envelope: the least ℓ(y, v) + (z − v)²/(2γ). It is made here, where the loss's type is known, so that
    /// its formulas are inlined. There is no need to override it.
    fn envelope(&self, gamma: f64) -> Box<dyn Loss + '_> {
        Box::new(envelope::Envelope { loss: self, gamma })
    }

    /// An m for which |ℓ‴| ≤ m·ℓ″, if the loss has one, is never below 0, and has an exact
    /// [`curvature`](Self::curvature).
    #[doc(hidden)]
    fn concordance(&self) -> f64 {
        f64::INFINITY
    }

    /// Under the log link: the logarithms of two sums over the rows, whose difference is the best constant or near it.
    #[doc(hidden)]
    fn log_sums(
        &self,
        _labels: &[f64],
        _weights: Option<&[f64]>,
        _offsets: Option<&[f64]>,
    ) -> Option<[f64; 2]> {
        None
    }

    /// The curvature of a parabola that touches the loss at `z`, and is nowhere below it.
    #[doc(hidden)]
    fn majorising_curvature(&self, _y: f64, _z: f64) -> f64 {
        self.smoothness()
    }

    /// The same loss about a label at which no digit of `z` cancels.
    #[doc(hidden)]
    fn normal_form(&self, y: f64, z: Double) -> NormalForm {
        NormalForm::new(y, z)
    }
}

/// The number that a loss is given.
#[derive(Debug, Clone, Copy)]
pub struct Parameter {
    /// The name of its option. The command's flag has hyphens for the underscores.
    pub option: &'static str,
    /// What messages call it.
    pub title: &'static str,
    /// A line of help.
    pub help: &'static str,
    /// `None` if it must be given.
    pub default: Option<f64>,
}

/// ℓ(y, z + t) = `scale`·ℓ(`label`, `margin` + t) for all t.
#[derive(Debug, Clone, Copy)]
#[allow(missing_docs, reason = "the type's line explains the fields")]
pub struct NormalForm {
    pub label: f64,
    pub margin: f64,
    pub scale: f64,
    /// A bound on the error of the margin.
    pub error: f64,
}

impl NormalForm {
    /// The loss as it is.
    pub(crate) fn new(y: f64, z: Double) -> Self {
        Self { label: y, margin: z.high, scale: 1.0, error: z.low.abs() }
    }

    /// For a loss of z − y alone.
    pub(crate) fn of_residual(y: f64, z: Double) -> Self {
        Self::new(0.0, z - y.into())
    }
}

#[inline(always)]
pub(crate) fn tabulate<T>(
    labels: &[f64],
    table: impl IntoIterator<Item = T>,
    out: &mut [f64],
    entry: impl Fn(f64, T) -> f64,
) {
    out.iter_mut().zip(labels).zip(table).for_each(|((out, &y), z)| *out = entry(y, z));
}
