//! The state that MISO and SDCA share: a dual (a slope) for each term, and the x that they imply.
//!
//! With ḡ the duals' mean gradient, x = argmin ḡ·x + ψ(x) + (κ/2)‖x − y‖². In the symbols of MISO-Prox,
//! μ = l2 + κ, z̄ = (κy − ḡ)/μ, and x = prox(z̄) for the rest of ψ over μ. When κ, the centre or the
//! penalty changes, the duals stay and x follows in O(p). That is the paper's warm start.
//!
//! An intercept has no strong convexity of its own. It borrows the weights' l2, in a proximal term about
//! where the last pass left it: a method of multipliers for the constraint that the duals sum to zero.

use catalyst_core::{State, Subproblem};
use catalyst_linalg::internal::dot;
use catalyst_linalg::vectorised;
use catalyst_losses::{Composite, FiniteSum, LinearObjective, ScalarPenalty};

use super::curvature::Curvatures;
use super::table::SlopeTable;
use super::visit::Visit;
use crate::cost::PRODUCT_PASSES;

/// A relative gap above this is guessed from the duals' movement, which spares four sweeps of the weights.
const FAR: f64 = 1e-4;
const MOST_GUESSES: usize = 4;

/// The last estimate of the gap, and how it compares with the duals' movement.
#[derive(Default)]
struct Guess {
    gap: Option<f64>,
    per_movement: f64,
    age: usize,
}

pub(crate) struct DualState<'a> {
    sum: &'a dyn FiniteSum,
    pub(crate) duals: SlopeTable<'a>,
    pub(crate) x: Vec<f64>,
    /// ḡ, unless z̄ stands for it: during a pass, and between plain passes far from the minimum.
    mean_gradient: Vec<f64>,
    has_mean_gradient: bool,
    guess: Guess,
    /// z̄, unless the proximal map is the identity and x is z̄ itself.
    mean_z: Option<Vec<f64>>,
    /// Measured only by the tuned preset.
    pub(crate) curvatures: Option<Curvatures>,
    support: Vec<usize>,
    has_passed: bool,
    /// The κ and μ of the current pass, and the intercepts that it began with.
    kappa: f64,
    mu: f64,
    last_intercepts: Vec<f64>,
    /// The sum of the squared changes of the duals in the current pass.
    movement: f64,
}

impl<'a> DualState<'a> {
    pub(crate) fn new(sum: &'a dyn FiniteSum, curvatures: Option<Curvatures>) -> Self {
        let is_ridge = sum.regulariser().uniform().is_some_and(|penalty| penalty.is_smooth());
        let zeros = || vec![0.0; sum.dimension()];
        Self {
            sum,
            duals: SlopeTable::new(sum),
            x: zeros(),
            mean_gradient: zeros(),
            has_mean_gradient: true,
            guess: Guess::default(),
            mean_z: (!is_ridge).then(zeros),
            curvatures,
            support: Vec::new(),
            has_passed: false,
            kappa: 0.0,
            mu: 0.0,
            last_intercepts: Vec::new(),
            movement: 0.0,
        }
    }

    /// A start matters only before the first pass. After it, x follows from the duals.
    pub(crate) fn start_at(&mut self, start: &[f64]) {
        if !self.has_passed {
            self.x.copy_from_slice(start);
        }
    }

    /// Sets z̄ and x = prox(z̄) from the duals. Returns the work done.
    pub(crate) fn begin_pass(&mut self, subproblem: &Subproblem<'_>) -> f64 {
        if !self.has_mean_gradient && subproblem.is_original() && !self.duals.is_due_for_rebuilding() {
            self.move_intercepts_centre();
            return self.duals.count_pass(&mut self.mean_gradient);
        }
        self.recover_mean_gradient(&Subproblem::ORIGINAL);
        self.has_mean_gradient = false;
        let work = if self.duals.lags_behind(&self.x) { self.adopt_slopes(subproblem) } else { 0.0 };
        let work = work + self.duals.count_pass(&mut self.mean_gradient);
        let (l2, penalised) = (self.sum.regulariser().l2(), self.sum.regulariser().penalised());
        (self.kappa, self.mu, self.movement) = (subproblem.kappa(), l2 + subproblem.kappa(), 0.0);
        self.last_intercepts = self.x[penalised..].to_vec();
        let (mean_z, per_mu) = (self.mean_z.as_mut().unwrap_or(&mut self.x), self.mu.recip());
        for (j, (z, g)) in mean_z.iter_mut().zip(&self.mean_gradient).enumerate() {
            *z = per_mu * (0.0 - subproblem.gradient_at_zero(j) - g);
        }
        mean_z[penalised..].iter_mut().zip(&self.last_intercepts).for_each(|(z, b)| *z += per_mu * (l2 * b));
        self.prox_everywhere();
        work
    }

    /// All that changes from one plain pass to the next.
    fn move_intercepts_centre(&mut self) {
        let penalised = self.sum.regulariser().penalised();
        for (k, last) in self.last_intercepts.iter_mut().enumerate() {
            let intercept = &mut self.x[penalised + k];
            *intercept += *intercept - std::mem::replace(last, *intercept);
            self.mean_z.iter_mut().for_each(|mean_z| mean_z[penalised + k] = *intercept);
        }
        self.movement = 0.0;
    }

    /// The slopes at a good start are nearly optimal duals. At a poor one they are worse than zeros.
    fn adopt_slopes(&mut self, subproblem: &Subproblem<'_>) -> f64 {
        let mut slopes = self.duals.slopes.clone();
        self.sum.slopes(&self.x, &mut slopes);
        // One product for the slopes, and one for each bound.
        let work = 3.0 * PRODUCT_PASSES;
        if self.sum.dual_bound(&slopes, subproblem) > self.sum.dual_bound(&self.duals.slopes, subproblem) {
            self.duals.slopes = slopes;
            return work + self.duals.rebuild(&mut self.mean_gradient);
        }
        work
    }

    /// Stores the dual of term `i`, and turns `new` into the change from the old one.
    #[inline(always)]
    pub(crate) fn replace_dual<'s>(&mut self, i: &impl Visit, new: &'s mut [f64]) -> &'s [f64] {
        let change = self.duals.replace(i, new);
        self.movement += if let [change] = change { change * change } else { dot(change, change) };
        change
    }

    /// z̄.
    #[inline(always)]
    pub(crate) fn mean_z(&mut self) -> &mut [f64] {
        self.mean_z.as_mut().unwrap_or(&mut self.x)
    }

    /// x ← prox(z̄), on the coordinates where this `change` in the dual of term `i` has moved z̄.
    #[inline(always)]
    pub(crate) fn prox(&mut self, i: &impl Visit, change: &[f64]) {
        if self.mean_z.is_some() && change.iter().any(|&change| change != 0.0) {
            self.prox_on_support(i.term());
        }
    }

    fn prox_on_support(&mut self, term: usize) {
        let regulariser = self.sum.regulariser();
        let (Some(mean_z), true) = (&self.mean_z, regulariser.is_separable()) else {
            return self.prox_everywhere();
        };
        if let (Some(penalty), Some(linear), 2..) =
            (regulariser.uniform(), self.sum.as_linear(), self.sum.width())
        {
            return prox_by_columns(linear, term, penalty, (self.kappa, self.mu), mean_z, &mut self.x);
        }
        self.sum.support(term, &mut self.support);
        let (x, kappa, mu) = (&mut self.x[..], self.kappa, self.mu);
        let (weights, intercepts) = self.support.split_at(self.support.len() - self.last_intercepts.len());
        match regulariser.uniform() {
            Some(penalty) => weights.iter().for_each(|&j| x[j] = penalty.minimise(kappa, mu * mean_z[j])),
            None => {
                weights.iter().for_each(|&j| x[j] = regulariser.coordinate(j).minimise(kappa, mu * mean_z[j]))
            }
        }
        intercepts.iter().for_each(|&j| x[j] = mean_z[j]);
    }

    fn prox_everywhere(&mut self) {
        let Some(mean_z) = &self.mean_z else { return };
        let (weights, intercepts) = self.x.split_at_mut(self.sum.regulariser().penalised());
        weights.iter_mut().zip(mean_z).for_each(|(w, z)| *w = self.mu * z);
        self.sum.regulariser().minimise(self.kappa, weights);
        intercepts.copy_from_slice(&mean_z[weights.len()..]);
    }

    /// Recovers ḡ from z̄, where the last pass was on `subproblem`.
    fn recover_mean_gradient(&mut self, subproblem: &Subproblem<'_>) {
        if std::mem::replace(&mut self.has_mean_gradient, true) {
            return;
        }
        let (l2, penalised) = (self.sum.regulariser().l2(), self.sum.regulariser().penalised());
        let mean_z = self.mean_z.as_ref().unwrap_or(&self.x);
        for (j, (g, z)) in self.mean_gradient.iter_mut().zip(mean_z).enumerate() {
            *g = -(subproblem.gradient_at_zero(j) + self.mu * z);
        }
        self.mean_gradient[penalised..].iter_mut().zip(&self.last_intercepts).for_each(|(g, b)| *g += l2 * b);
    }

    pub(crate) fn end_pass(&mut self, subproblem: &Subproblem<'_>) {
        let guessed = self.guess.per_movement * self.movement;
        if subproblem.is_original() && guessed > FAR && self.guess.age < MOST_GUESSES {
            (self.guess.gap, self.guess.age) = (Some(guessed), self.guess.age + 1);
        } else {
            self.recover_mean_gradient(subproblem);
            let gap = self.sum.estimated_gap(&self.x, &self.duals.slopes, &self.mean_gradient);
            self.guess =
                Guess { gap, per_movement: gap.map_or(0.0, |gap| gap.min(1.0) / self.movement), age: 0 };
        }
        if let Some(curvatures) = &mut self.curvatures {
            curvatures.end_pass(self.sum, self.movement);
        }
        self.has_passed = true;
    }

    pub(crate) fn estimated_gap(&self) -> Option<f64> {
        self.guess.gap
    }

    pub(crate) fn suspend(&mut self) -> Option<State> {
        self.recover_mean_gradient(&Subproblem::ORIGINAL);
        (self.has_passed, self.guess) = (false, Guess::default());
        self.duals.suspend(&self.mean_gradient, self.curvatures.take())
    }

    pub(crate) fn resume(&mut self, state: State) {
        self.has_mean_gradient = true;
        let inherited = self.duals.resume(state, &mut self.mean_gradient);
        if let (Some(own), Some(inherited)) = (&mut self.curvatures, inherited) {
            *own = inherited;
        }
    }
}

/// With several outputs a column's weights are contiguous, so their prox is vectorised.
fn prox_by_columns(
    objective: &LinearObjective<'_>,
    row: usize,
    penalty: ScalarPenalty,
    (kappa, mu): (f64, f64),
    mean_z: &[f64],
    x: &mut [f64],
) {
    let (width, penalised) = (objective.width(), objective.regulariser().penalised());
    vectorised(
        #[inline(always)]
        || {
            objective.for_each_stretch(
                row,
                #[inline(always)]
                |columns| {
                    let weights = columns.start * width..columns.end * width;
                    x[weights.clone()]
                        .iter_mut()
                        .zip(&mean_z[weights])
                        .for_each(|(x, z)| *x = penalty.minimise(kappa, mu * z));
                },
            );
        },
    );
    x[penalised..].copy_from_slice(&mean_z[penalised..]);
}
