//! Newton's direction from the whole Hessian, whose order is the number of weights and intercepts.

use catalyst_core::{Objective, State};
use catalyst_losses::{Composite, FiniteSum, LinearObjective};

use super::size::PASSES_PER_STEP;
use crate::accuracy::SHARE_OF_TOLERANCE;
use crate::cost::{Shape, factorisation};
use crate::curvatures::Curvatures;
use crate::iterate::Iterate;
use crate::penalty::l1_ratio;
use crate::proximal_newton::{Direction, ProximalNewton};
use crate::quadratic::dense::DenseModel;
use crate::quadratic::face::Face;
use crate::quadratic::model::Accuracy;
use crate::quadratic::targets::TargetModels;
use crate::quadratic::{self, coupled};
use crate::step::Proposal;

/// A Hessian of so few nanoseconds is formed at every step. The iterates then do not depend on estimates of
/// cost, and so not on whether rows are weighted or repeated.
const NEGLIGIBLE_COST: f64 = 2e5;
/// Exact steps gain from a path of penalties only where some entry of the gradient is this many times its threshold.
const WEAK_L1: f64 = 1e4;

/// The Hessian and its factor, which outlive a change of penalty.
#[derive(Default)]
pub(super) struct ByColumns {
    curvatures: Curvatures,
    /// Empty for least squares, whose Hessian is the workspace's Gram matrix. Several targets have one each.
    entries: Vec<f64>,
    pub(super) face: Face,
}

/// The minimiser of a model with this Hessian and this gradient at `x`, and the way to it. The penalty counts
/// `factor` times.
pub(super) fn minimise_model(
    (objective, factor, tolerance): (&LinearObjective<'_>, f64, f64),
    (x, loss, gradient): (&[f64], f64, &[f64]),
    hessian: &[f64],
    face: &mut Face,
) -> (Vec<f64>, Vec<f64>) {
    let regulariser = objective.regulariser();
    if !regulariser.is_separable_by_groups() {
        let target = coupled::minimise(hessian, gradient, x, regulariser, factor);
        let direction = target.iter().zip(x).map(|(to, from)| to - from).collect();
        return (target, direction);
    }
    let error = |x: &[f64], gradient: &[f64]| match factor == 1.0 {
        true => objective.estimated_error(x, loss, gradient) / (SHARE_OF_TOLERANCE * tolerance),
        false => f64::INFINITY,
    };
    let (about, accuracy) = ((objective, factor, x), Accuracy::Within(&error));
    if objective.loss_of_each_target().is_some() {
        let width = objective.width();
        let size = (x.len() / width).pow(2);
        let of_target = |k: usize| {
            let own = if hessian.len() > size { &hessian[k * size..][..size] } else { hessian };
            DenseModel::new(own, &gradient.iter().skip(k).step_by(width).copied().collect::<Vec<_>>())
        };
        let models = TargetModels::new((0..width).map(of_target).collect());
        let minimised = quadratic::minimise(models, about, face, &accuracy);
        return (minimised.x, minimised.direction);
    }
    let minimised = quadratic::minimise(DenseModel::new(hessian, gradient), about, face, &accuracy);
    (minimised.x, minimised.direction)
}

impl ByColumns {
    pub(super) fn method<'a>(
        objective: &'a LinearObjective<'a>,
        start: &[f64],
        face: Face,
    ) -> ProximalNewton<'a, Self> {
        let mut iterate = Iterate::new(objective, start);
        let ratio = l1_ratio(objective, &iterate.gradient);
        if !iterate.is_quadratic() && ratio > WEAK_L1 {
            iterate.continuation.begin_below(ratio);
        }
        ProximalNewton { iterate, direction: Self { face, ..Self::default() } }
    }

    fn update_hessian(&mut self, iterate: &mut Iterate<'_>) {
        let (objective, Self { curvatures, entries, face }) = (iterate.objective, self);
        if iterate.is_quadratic() {
            return;
        }
        if objective.loss_of_each_target().is_some() {
            let of_target = |k: usize| objective.weighted_gram(&weighted_curvatures(iterate, k, k));
            return *entries = (0..objective.width()).flat_map(of_target).collect();
        }
        if objective.width() > 1 {
            face.clear();
            return assemble_blocks(iterate, entries);
        }
        let shape = Shape::of(objective);
        let rebuild = shape.gram() + factorisation(objective.dimension() as f64);
        let in_steps = if rebuild > NEGLIGIBLE_COST { rebuild / shape.newton_step() } else { 0.0 };
        if curvatures.refresh(iterate, in_steps) {
            face.clear();
            *entries = match curvatures.values() {
                // At the origin, where each class against the rest begins, they all share one product.
                [first, rest @ ..] if rest.iter().all(|h| h == first) => {
                    objective.workspace().gram().entries().iter().map(|entry| first * entry).collect()
                }
                _ => objective.weighted_gram(&curvatures.weighted(objective)),
            };
        }
    }
}

fn weighted_curvatures(iterate: &mut Iterate<'_>, k: usize, l: usize) -> Vec<f64> {
    let mut weights = iterate.curvatures(k, l);
    weights.iter_mut().enumerate().for_each(|(i, h)| *h *= iterate.objective.sample_weight(i));
    weights
}

/// The multinomial Hessian, which has a Gram matrix for each pair of classes.
fn assemble_blocks(iterate: &mut Iterate<'_>, entries: &mut Vec<f64>) {
    let (objective, order, width) = (iterate.objective, iterate.x.len(), iterate.objective.width());
    entries.resize(order * order, 0.0);
    for (k, l) in (0..width).flat_map(|k| (0..=k).map(move |l| (k, l))) {
        let weights = weighted_curvatures(iterate, k, l);
        let sign = if k == l { 1.0 } else { -1.0 };
        for (a, line) in objective.weighted_gram(&weights).chunks_exact(order / width).enumerate() {
            for (b, entry) in line.iter().enumerate() {
                entries[(a * width + k) * order + b * width + l] = sign * entry;
                entries[(a * width + l) * order + b * width + k] = sign * entry;
            }
        }
    }
}

impl Direction for ByColumns {
    fn find(&mut self, iterate: &mut Iterate<'_>) -> Option<Proposal> {
        if iterate.model_duals.is_some() {
            iterate.update_gradient();
        }
        self.update_hessian(iterate);
        let objective = iterate.objective;
        // No solve is exact under groups, so a model that is not the loss is minimised only as far as it can be trusted.
        let is_inexact = objective.regulariser().has_groups() && !iterate.is_quadratic();
        let slack = if is_inexact { iterate.estimated_gap.min(1.0).powi(3) } else { 0.0 };
        let (target, direction) = minimise_model(
            (objective, iterate.penalty_factor(), iterate.tolerance.max(slack)),
            (&iterate.x, iterate.loss, &iterate.gradient),
            if iterate.is_quadratic() { objective.workspace().gram().entries() } else { &self.entries },
            &mut self.face,
        );
        iterate.passes += PASSES_PER_STEP;
        let mut shift = vec![0.0; iterate.margins.len()];
        objective.margin_changes(&direction, &mut shift);
        Some(Proposal { target, shift })
    }

    /// Where the model's duals should end the fit, the gradient waits for a step that needs it.
    fn update_gradient(&mut self, iterate: &mut Iterate<'_>) {
        match &iterate.model_duals {
            Some(model) => iterate.estimated_gap = model.residual,
            None => iterate.update_gradient(),
        }
    }

    fn curvatures(&self) -> Option<&[f64]> {
        Some(self.curvatures.values())
    }

    fn suspend(&mut self, _: &Iterate<'_>) -> Option<State> {
        Some(State::new(std::mem::take(self)))
    }

    fn resume(&mut self, iterate: &Iterate<'_>, state: State) {
        if let Some(kept) = state.open::<Self>().filter(|kept| kept.entries.len() == iterate.x.len().pow(2)) {
            *self = kept;
        }
    }
}
