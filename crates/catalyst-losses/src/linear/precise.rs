//! The [precise proof](crate::proof) of a linear model whose rows are at hand.

use catalyst_core::{Certificate, Subproblem};

use super::LinearObjective;
use crate::margin_loss::Hessian;
use crate::proof::probe::Part;
use crate::proof::{Ask, Distances, MOST_FREE_WEIGHTS, Point, Profile, Proof, Subject};
use crate::{Composite, FiniteSum, Loss};

impl LinearObjective<'_> {
    pub(super) fn profile(&self) -> Profile {
        let (loss, null) = (self.loss.of_entry(), &self.null_model);
        Profile {
            rows: self.terms(),
            width: self.width(),
            is_softmax: self.loss.hessian() == Hessian::ByRow,
            is_smooth: self.loss.is_smooth(),
            is_classification: loss.is_none_or(Loss::is_classification),
            smoothness: self.loss.smoothness(),
            concordance: loss.map_or(1.0, Loss::concordance),
            curvature: null.curvature,
            null_loss: null.loss,
            infimum: null.infimum,
            scale: null.scale,
            is_a_subproblem: self.is_smoothed,
        }
    }

    /// Whether no weight has a penalty, and they are few enough for the loss's curvature to bound them all.
    pub(super) fn has_only_curvature(&self) -> bool {
        self.regulariser.is_unpenalised() && self.regulariser.penalised() <= MOST_FREE_WEIGHTS
    }

    /// The model that is returned for `x`.
    fn model_at(&self, x: &[f64]) -> Point {
        Point { x: x[..self.regulariser.penalised()].to_vec(), intercepts: self.intercepts(x) }
    }

    fn with_subject<T>(
        &self,
        duals: Option<&[f64]>,
        work: impl FnOnce(&Subject<'_>, &mut Ask<'_>) -> T,
    ) -> T {
        let (loss, rows) = (self.loss.of_entry(), self.terms());
        let shares: Vec<f64> = (0..rows).map(|i| self.sample_weight(i) / rows as f64).collect();
        let targets = self.loss.entry_labels(self.labels);
        let (matrix, width, offsets) = (self.matrix, self.width(), self.offsets);
        let part = Part { matrix, width, loss, targets: &targets, shares: &shares, offsets, duals };
        let centred = self.centred().unwrap_or(self);
        let is_constant = loss.is_some_and(Loss::is_least_squares) && width == 1;
        let subject = Subject {
            profile: self.profile(),
            regulariser: &self.regulariser,
            scales: (0..self.columns).map(|j| self.column_scale(j)).collect(),
            centres: (0..self.columns).map(|j| centred.column_centre(j)).collect(),
            has_intercept: self.intercept_scale.is_some(),
            entries: matrix.nnz(),
            kept: Some(&self.workspace.free_basis).filter(|_| is_constant && self.regulariser.is_absent()),
        };
        work(&subject, &mut |probe| Some(part.answer(probe)))
    }

    /// What compensated sums prove of the model that is returned for `x`, where F is about `estimate`.
    pub(super) fn prove(
        &self,
        (x, duals): (&[f64], Option<&[f64]>),
        goal: (f64, f64),
        is_doubted: bool,
    ) -> Proof {
        let duals =
            duals.filter(|duals| duals.len() == self.terms() * self.width() && !self.profile().is_softmax);
        let doubts = (duals.is_some(), is_doubted);
        let proof =
            self.with_subject(duals, |subject, ask| subject.prove(&self.model_at(x), goal, doubts, ask));
        proof.expect("the rows are at hand")
    }

    /// The same without duals, for its account of what stands in the way.
    #[doc(hidden)]
    pub fn prove_at(&self, x: &[f64], tolerance: f64) -> Proof {
        self.prove((x, None), (self.value(x), tolerance), true)
    }

    /// Whether any bound tends to the minimum.
    #[doc(hidden)]
    pub fn can_have_a_gap(&self) -> bool {
        let regulariser = &self.regulariser;
        regulariser.admits_bound(&Subproblem::ORIGINAL)
            || regulariser.has_free_weights()
            || self.has_only_curvature()
    }

    /// F at exactly this model, from compensated sums, with the bound that needs no slopes. The penalty is taken at
    /// `x`, which must stand for the same weights but for rounding.
    #[doc(hidden)]
    pub fn measure(&self, weights: &[Vec<f64>], intercepts: &[f64], x: &[f64]) -> Certificate {
        let weights = (0..self.columns).flat_map(|j| weights.iter().map(move |list| list[j]));
        let model = weights.chain(intercepts.iter().copied()).collect();
        self.with_subject(None, |subject, ask| subject.measure(model, x, ask)).expect("the rows are at hand")
    }

    /// Whether [`refine`](Self::refine) suits the loss and the penalty.
    #[doc(hidden)]
    pub fn can_refine(&self) -> bool {
        self.loss.is_smooth()
            && (self.regulariser.is_separable_by_groups() || self.regulariser.coupled_set().is_some())
    }

    /// Moves `x`, where F is about `value`, by a Newton step from compensated sums. Returns the passes that it
    /// took, and whether it gained anything.
    #[doc(hidden)]
    pub fn refine(&self, x: &mut [f64], value: &mut f64, tolerance: f64) -> (f64, bool) {
        let mut passes = 0.0;
        let step = self.with_subject(None, |subject, ask| {
            subject.step(&self.model_at(x), (*value, tolerance), &mut |probe| {
                passes += 1.0;
                ask(probe)
            })
        });
        let step = step.expect("the rows are at hand");
        x[..step.point.x.len()].copy_from_slice(&step.point.x);
        self.set_intercepts(x, &step.point.intercepts);
        *value = step.value;
        (passes, step.has_gained)
    }

    /// Whether [`distances`](Self::distances) suits them.
    #[doc(hidden)]
    pub fn can_bound_distances(&self) -> bool {
        self.regulariser.is_separable_by_groups() && self.profile().concordance.is_finite()
    }

    /// How far the model that is returned for `x` is from the minimiser, where that can be proved.
    #[doc(hidden)]
    pub fn distances(&self, x: &[f64]) -> Option<Distances> {
        self.with_subject(None, |subject, ask| subject.distances(&self.model_at(x), self.value(x), ask))
    }
}
