//! Proximal Newton on working sets, for a linear model whose penalty (ℓ1, elastic net, groups, bounds)
//! leaves most weights at rest.
//!
//! A step picks the weights that are in use or nearest to it, minimises the loss's quadratic model over
//! them, and searches along that direction. The objective's screened gradient then checks the other weights,
//! reading only the columns that its bounds leave in doubt.
//!
//! Q. Bertrand, Q. Klopfenstein, P.-A. Bannier, G. Gidel, M. Massias, *Beyond L1: Faster and Better
//! Sparse Models with skglm*, 2022.

mod classes;
mod columns;
mod outputs;
mod selection;
mod softmax;

use catalyst_core::{Method, State, Work};
use catalyst_losses::{Composite, FiniteSum, LinearObjective, ScreenedGradient};

use crate::curvatures::{Curvatures, ModelDuals};
use crate::error::{Unsupported, check, require};
use crate::iterate::{NewtonIterate, Proposal};
use crate::quadratic::face::Face;
use crate::quadratic::{self, Accuracy, Minimised, Quadratic};
use classes::ByClasses;
use columns::{ColumnModel, RowWeights};
use outputs::AcrossOutputs;
use selection::{Candidate, GroupCandidates, NEARLY_MOVING, Selection, select, steepest_in_thresholds};

/// Above this relative gap the set is still changing, and its model is minimised only roughly.
const NEAR: f64 = 0.2;
/// The last model is minimised to this share of the tolerance.
const SHARE_OF_TOLERANCE: f64 = 0.4;
/// The factor of a face may hold this many numbers, or a quarter as many as the matrix if that is more.
const SMALL_FACTOR: usize = 1 << 21;

struct WorkingSet<'a> {
    iterate: NewtonIterate<'a>,
    gradient: ScreenedGradient,
    model_duals: Option<ModelDuals>,
    estimate: f64,
    hessian: Hessian,
    entries_read: usize,
}

/// What outlives a change of penalty.
struct Hessian {
    curvatures: Curvatures,
    rows: RowWeights,
    face: Face,
}

impl Hessian {
    fn new(objective: &LinearObjective<'_>) -> Self {
        Self {
            curvatures: Curvatures::default(),
            rows: RowWeights::default(),
            face: Face::new(largest_face(objective)),
        }
    }
}

/// The most weights in use that are solved for by a Cholesky factor.
pub fn largest_face(objective: &LinearObjective<'_>) -> usize {
    SMALL_FACTOR.max(objective.matrix().nnz() / 4).isqrt()
}

/// The proximal Newton method on working sets, which reads only the columns whose weights may move.
///
/// It takes any penalty that is separable by weights or by groups: ℓ1, ℓ2, bounds and the group lasso.
pub fn working_set<'a>(
    objective: &'a LinearObjective<'a>,
    start: &[f64],
) -> Result<Box<dyn Method + 'a>, Unsupported> {
    check(objective, start)?;
    let reason = "changes a few weights at a time, so it cannot keep to a ball, the simplex or an operator that couples them";
    require(objective.regulariser().is_separable_by_groups(), reason)?;
    if objective.width() > 1 && objective.regulariser().has_groups() {
        return Ok(Box::new(AcrossOutputs::new(objective, start)));
    }
    if objective.width() > 1 {
        return Ok(Box::new(ByClasses::new(objective, start)));
    }
    let mut margins = vec![0.0; objective.terms()];
    objective.margins_by_columns(start, &mut margins);
    let mut method = WorkingSet {
        iterate: NewtonIterate::with_margins(objective, start, margins),
        gradient: ScreenedGradient::default(),
        model_duals: None,
        estimate: f64::INFINITY,
        hessian: Hessian::new(objective),
        entries_read: 0,
    };
    method.update_gradient();
    let steepest = match method.group_candidates() {
        Some(groups) => groups.steepest_in_thresholds(),
        None => steepest_in_thresholds(method.candidates()),
    };
    method.iterate.continuation.begin_below(steepest);
    Ok(Box::new(method))
}

/// Minimises a `model` over the selected weights, as accurately as the iterate's estimated gap calls for. Returns
/// the iterate's x with that minimiser in place, too.
fn minimise_on<Q: Quadratic>(
    Selection { set, is_complete }: &Selection,
    model: Q,
    (iterate, estimate): (&NewtonIterate<'_>, f64),
    face: &mut Face,
) -> (Minimised<Q>, Vec<f64>) {
    let (objective, factor) = (iterate.objective, iterate.penalty_factor());
    // F − F* is about the square of the gap, and Newton's error the square of that.
    let goal = estimate.powi(3).max(SHARE_OF_TOLERANCE * iterate.tolerance);
    let error = |weights: &[f64], slopes: &[f64]| {
        objective.estimated_error_on(set, &weights[..set.len()], iterate.loss, &slopes[..set.len()]) / goal
    };
    let is_near = *is_complete && estimate < NEAR && factor == 1.0;
    let accuracy = if is_near { Accuracy::Within(&error) } else { Accuracy::Rough };
    let minimised = quadratic::minimise(model, (objective, factor, &iterate.x), face, &accuracy);
    let mut target = iterate.x.clone();
    minimised.model.indices().iter().zip(&minimised.x).for_each(|(&j, &x)| target[j] = x);
    (minimised, target)
}

impl WorkingSet<'_> {
    fn update_gradient(&mut self) {
        let NewtonIterate { objective, x, loss, slopes, .. } = &self.iterate;
        let (duals, residual) =
            self.model_duals.as_ref().map_or((slopes, 0.0), |model| (&model.duals, model.residual));
        let factor = self.iterate.penalty_factor();
        self.gradient = objective.screened_gradient(x, duals, NEARLY_MOVING * factor);
        self.entries_read += self.gradient.entries_read;
        let ScreenedGradient { columns, values, .. } = &self.gradient;
        let weights: Vec<f64> = columns.iter().map(|&j| x[j]).collect();
        self.estimate = match factor == 1.0 {
            true => residual + objective.estimated_error_on(columns, &weights, *loss, values),
            false => 1.0,
        };
    }

    fn candidates(&self) -> impl Iterator<Item = Candidate> {
        let (iterate, screened) = (&self.iterate, self.gradient.columns.iter().zip(&self.gradient.values));
        screened.map(|(&column, &slope)| Candidate {
            column,
            rule: iterate.rule(column),
            weight: iterate.x[column],
            slope,
        })
    }

    fn group_candidates(&self) -> Option<GroupCandidates<'_>> {
        let ScreenedGradient { columns, values, .. } = &self.gradient;
        self.iterate
            .objective
            .regulariser()
            .has_groups()
            .then(|| GroupCandidates::new(&self.iterate, columns, values))
    }

    /// The minimiser of the model over the set.
    fn propose(&mut self, selection: &Selection) -> Proposal {
        let (iterate, objective) = (&self.iterate, self.iterate.objective);
        let model = ColumnModel::new(objective, &iterate.slopes, &selection.set, &mut self.hessian.rows);
        let (mut descent, mut target) =
            minimise_on(selection, model, (iterate, self.estimate), &mut self.hessian.face);
        let ncols = objective.matrix().ncols();
        target[ncols..]
            .iter_mut()
            .for_each(|b| *b += descent.model.intercept_change / objective.column_scale(ncols));
        let shift = descent.model.shift_of(&descent.direction);
        self.entries_read += descent.model.entries_read;
        Proposal { target, shift }
    }
}

impl Method for WorkingSet<'_> {
    fn step(&mut self) -> Work {
        let (objective, Hessian { curvatures, rows, face }) = (self.iterate.objective, &mut self.hessian);
        if curvatures.refresh(&mut self.iterate, 1.0) {
            rows.set(objective, curvatures.values());
            face.clear();
        }
        let selection =
            self.group_candidates().map_or_else(|| select(self.candidates()), |groups| groups.select());
        let proposal = self.propose(&selection);
        self.model_duals = self.hessian.curvatures.advance(&mut self.iterate, &proposal);
        self.update_gradient();
        // A step always reads the margins, so that a budget of passes ends any run.
        let entries = std::mem::take(&mut self.entries_read) + objective.terms();
        Work::new(entries as f64 / (2 * objective.matrix().nnz().max(1)) as f64)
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
        Some(State::new(std::mem::replace(&mut self.hessian, Hessian::new(self.iterate.objective))))
    }

    fn resume(&mut self, state: State) {
        if let Some(hessian) = state.open() {
            self.hessian = hessian;
        }
    }
}
