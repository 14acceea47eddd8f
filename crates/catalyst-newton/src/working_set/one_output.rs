//! Working sets for a loss with one output, which read the data only by columns.

use catalyst_core::State;
use catalyst_losses::{Composite, FiniteSum, LinearObjective, ScreenedGradient};

use super::columns::{ColumnModel, RowWeights};
use super::selection::{Candidate, GroupCandidates, NEARLY_MOVING, select, steepest_in_thresholds};
use super::subproblem::{in_passes, largest_face, minimise_on};
use crate::curvatures::Curvatures;
use crate::iterate::Iterate;
use crate::proximal_newton::{Direction, ProximalNewton};
use crate::quadratic::face::Face;
use crate::step::Proposal;

pub(super) struct OneOutput {
    /// It stands in for the iterate's whole gradient.
    gradient: ScreenedGradient,
    hessian: Hessian,
}

/// What outlives a change of penalty.
#[derive(Default)]
struct Hessian {
    curvatures: Curvatures,
    rows: RowWeights,
    face: Face,
}

impl OneOutput {
    pub(super) fn method<'a>(objective: &'a LinearObjective<'a>, start: &[f64]) -> ProximalNewton<'a, Self> {
        let mut margins = vec![0.0; objective.terms()];
        objective.margins_by_columns(start, &mut margins);
        let mut iterate = Iterate::with_margins(objective, start, margins);
        let hessian = Hessian { face: Face::new(largest_face(objective)), ..Hessian::default() };
        let mut direction = Self { gradient: ScreenedGradient::default(), hessian };
        direction.update_gradient(&mut iterate);
        let steepest = match direction.group_candidates(&iterate) {
            Some(groups) => groups.steepest_in_thresholds(),
            None => steepest_in_thresholds(direction.candidates(&iterate)),
        };
        iterate.continuation.begin_below(steepest);
        ProximalNewton { iterate, direction }
    }

    fn candidates(&self, iterate: &Iterate<'_>) -> impl Iterator<Item = Candidate> {
        let screened = self.gradient.columns.iter().zip(&self.gradient.values);
        screened.map(|(&column, &gradient)| Candidate {
            column,
            penalty: iterate.penalty_on(column),
            weight: iterate.x[column],
            gradient,
        })
    }

    fn group_candidates<'c>(&'c self, iterate: &'c Iterate<'_>) -> Option<GroupCandidates<'c>> {
        let ScreenedGradient { columns, values, .. } = &self.gradient;
        iterate.objective.regulariser().has_groups().then(|| GroupCandidates::new(iterate, columns, values))
    }
}

impl Direction for OneOutput {
    fn find(&mut self, iterate: &mut Iterate<'_>) -> Option<Proposal> {
        let selection = match self.group_candidates(iterate) {
            Some(groups) => groups.select(),
            None => select(self.candidates(iterate)),
        };
        let (objective, Hessian { curvatures, rows, face }) = (iterate.objective, &mut self.hessian);
        if curvatures.refresh(iterate, 1.0) {
            rows.set(objective, curvatures.values());
            face.clear();
        }
        let model = ColumnModel::new(objective, &iterate.slopes, &selection.set, rows);
        let (mut point, mut target) = minimise_on(&selection, model, iterate, face);
        let shift = point.model.finish(&point.direction, target.get_mut(objective.matrix().ncols()));
        // A step always reads the margins, so that a budget of passes ends any run.
        iterate.passes += in_passes(objective, point.model.entries_read + objective.terms());
        Some(Proposal { target, shift })
    }

    fn update_gradient(&mut self, iterate: &mut Iterate<'_>) {
        let (objective, factor) = (iterate.objective, iterate.penalty_factor());
        self.gradient = objective.screened_gradient(&iterate.x, iterate.duals(), NEARLY_MOVING * factor);
        iterate.passes += in_passes(objective, self.gradient.entries_read);
        let ScreenedGradient { columns, values, .. } = &self.gradient;
        let weights: Vec<f64> = columns.iter().map(|&j| iterate.x[j]).collect();
        let residual = iterate.model_duals.as_ref().map_or(0.0, |model| model.residual);
        iterate.estimated_gap = match factor == 1.0 {
            true => residual + objective.estimated_error_on(columns, &weights, iterate.loss, values),
            false => 1.0,
        };
    }

    fn curvatures(&self) -> Option<&[f64]> {
        Some(self.hessian.curvatures.values())
    }

    fn suspend(&mut self, _: &Iterate<'_>) -> Option<State> {
        Some(State::new(std::mem::take(&mut self.hessian)))
    }

    fn resume(&mut self, _: &Iterate<'_>, state: State) {
        if let Some(hessian) = state.open() {
            self.hessian = hessian;
        }
    }
}
