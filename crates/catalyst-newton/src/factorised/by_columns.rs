//! Newton's direction from the whole Hessian, whose order is the number of weights and intercepts.

use catalyst_core::{Method, Objective, State, Work};
use catalyst_losses::{Composite, FiniteSum, LinearObjective};

use super::{LARGEST_ORDER, PASSES_PER_STEP};
use crate::cost::Shape;
use crate::curvatures::{Curvatures, ModelDuals};
use crate::iterate::{NewtonIterate, Proposal};
use crate::quadratic::dense::DenseModel;
use crate::quadratic::face::Face;
use crate::quadratic::targets::TargetModels;
use crate::quadratic::{self, Accuracy, coupled};

/// A model is minimised to this share of the tolerance, unless an exact solve is cheaper.
const SHARE_OF_TOLERANCE: f64 = 0.1;
/// A Hessian of so few nanoseconds is formed at every step. The iterates then do not depend on estimates of
/// cost, and so not on whether rows are weighted or repeated.
const NEGLIGIBLE_COST: f64 = 2e5;
/// Exact steps gain from a path of penalties only where some slope is this many times its threshold.
const FAINT_L1: f64 = 1e4;

pub(super) struct ByColumns<'a> {
    iterate: NewtonIterate<'a>,
    /// `None` if the last step offered duals, and so had no use for it.
    gradient: Option<Vec<f64>>,
    model_duals: Option<ModelDuals>,
    estimate: f64,
    hessian: Hessian,
}

/// What outlives a change of penalty.
struct Hessian {
    curvatures: Curvatures,
    /// Empty for least squares, whose Hessian is the workspace's Gram matrix. Several targets have one each.
    entries: Vec<f64>,
    face: Face,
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

impl<'a> ByColumns<'a> {
    pub(super) fn new(objective: &'a LinearObjective<'a>, start: &[f64]) -> Self {
        Self::with_face(objective, start, Face::new(LARGEST_ORDER))
    }

    pub(super) fn with_face(objective: &'a LinearObjective<'a>, start: &[f64], face: Face) -> Self {
        let hessian = Hessian { curvatures: Curvatures::default(), entries: Vec::new(), face };
        let iterate = NewtonIterate::new(objective, start);
        let mut method = Self { iterate, gradient: None, model_duals: None, estimate: 0.0, hessian };
        method.update_gradient();
        let slopes = method.gradient.iter().flatten().enumerate();
        let penalised = slopes
            .map(|(j, slope)| (slope, objective.regulariser().coordinate(j).l1))
            .filter(|&(_, l1)| l1 > 0.0);
        let steepest = penalised.map(|(slope, l1)| slope.abs() / l1).fold(0.0, f64::max);
        if !method.iterate.is_quadratic() && steepest > FAINT_L1 {
            method.iterate.continuation.begin_below(steepest);
        }
        method
    }

    pub(super) fn take_face(&mut self) -> Face {
        std::mem::replace(&mut self.hessian.face, Face::new(LARGEST_ORDER))
    }

    fn update_gradient(&mut self) {
        let (NewtonIterate { objective, x, slopes, loss, .. }, mut gradient) =
            (&self.iterate, vec![0.0; self.iterate.x.len()]);
        objective.mean_gradient(slopes, &mut gradient);
        self.estimate = objective.estimated_error(x, *loss, &gradient);
        self.gradient = Some(gradient);
    }

    fn update_hessian(&mut self) {
        let (objective, Hessian { curvatures, entries, face }) = (self.iterate.objective, &mut self.hessian);
        if self.iterate.is_quadratic() {
            return;
        }
        if objective.loss_of_each_target().is_some() {
            let of_target = |k: usize| objective.weighted_gram(&weighted_curvatures(&mut self.iterate, k, k));
            return *entries = (0..objective.width()).flat_map(of_target).collect();
        }
        if objective.width() > 1 {
            face.clear();
            return assemble_blocks(&mut self.iterate, entries);
        }
        let shape = Shape::of(objective);
        let rebuild = shape.gram() + crate::cost::factorisation(objective.dimension() as f64);
        let in_steps = if rebuild > NEGLIGIBLE_COST { rebuild / shape.newton_step() } else { 0.0 };
        if curvatures.refresh(&mut self.iterate, in_steps) {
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

fn weighted_curvatures(iterate: &mut NewtonIterate<'_>, k: usize, l: usize) -> Vec<f64> {
    let mut weights = iterate.curvatures(k, l);
    weights.iter_mut().enumerate().for_each(|(i, h)| *h *= iterate.objective.sample_weight(i));
    weights
}

/// The multinomial Hessian, which has a Gram matrix for each pair of classes.
fn assemble_blocks(iterate: &mut NewtonIterate<'_>, entries: &mut Vec<f64>) {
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

impl Method for ByColumns<'_> {
    fn step(&mut self) -> Work {
        if self.gradient.is_none() {
            self.update_gradient();
        }
        self.update_hessian();
        let (iterate, Hessian { curvatures, entries, face }) = (&mut self.iterate, &mut self.hessian);
        let (objective, gradient) = (iterate.objective, self.gradient.take().unwrap_or_default());
        // No solve is exact under groups, so a model that is not the loss is minimised only as far as it can be trusted.
        let is_inexact = objective.regulariser().has_groups() && !iterate.is_quadratic();
        let slack = if is_inexact { self.estimate.min(1.0).powi(3) } else { 0.0 };
        let (target, direction) = minimise_model(
            (objective, iterate.penalty_factor(), iterate.tolerance.max(slack)),
            (&iterate.x, iterate.loss, &gradient),
            if iterate.is_quadratic() { objective.workspace().gram().entries() } else { entries },
            face,
        );
        let mut shift = vec![0.0; iterate.margins.len()];
        objective.margin_changes(&direction, &mut shift);
        self.model_duals = curvatures.advance(iterate, &Proposal { target, shift });
        match &self.model_duals {
            Some(ModelDuals { residual, .. }) => self.estimate = *residual,
            None => self.update_gradient(),
        }
        Work::new(PASSES_PER_STEP)
    }

    fn solution(&self) -> &[f64] {
        &self.iterate.x
    }

    fn duals(&self) -> Option<&[f64]> {
        Some(self.model_duals.as_ref().map_or(&self.iterate.slopes, |model| &model.duals))
    }

    fn estimated_gap(&self) -> Option<f64> {
        Some(self.estimate)
    }

    fn set_tolerance(&mut self, tolerance: f64) {
        self.iterate.tolerance = tolerance;
    }

    fn suspend(&mut self) -> Option<State> {
        let (curvatures, entries) =
            (std::mem::take(&mut self.hessian.curvatures), std::mem::take(&mut self.hessian.entries));
        Some(State::new(Hessian { curvatures, entries, face: self.take_face() }))
    }

    fn resume(&mut self, state: State) {
        let order = self.iterate.x.len();
        if let Some(hessian) =
            state.open::<Hessian>().filter(|hessian| hessian.entries.len() == order * order)
        {
            self.hessian = hessian;
        }
    }
}
