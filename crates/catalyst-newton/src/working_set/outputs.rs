//! Working sets of groups that span several outputs: the classes of the multinomial loss, or several targets.

use catalyst_core::{Method, State, Work};
use catalyst_losses::{Composite, FiniteSum, LinearObjective};

use super::columns::{ColumnModel, RowWeights};
use super::selection::{GroupCandidates, Selection};
use super::softmax::SoftmaxModel;
use super::{largest_face, minimise_on};
use crate::iterate::{NewtonIterate, Proposal};
use crate::quadratic::face::Face;
use crate::quadratic::targets::TargetModels;
use crate::quadratic::{Minimised, Quadratic};

pub(super) struct AcrossOutputs<'a> {
    iterate: NewtonIterate<'a>,
    gradient: Vec<f64>,
    estimate: f64,
    face: Face,
}

impl<'a> AcrossOutputs<'a> {
    pub(super) fn new(objective: &'a LinearObjective<'a>, start: &[f64]) -> Self {
        let (iterate, face) = (NewtonIterate::new(objective, start), Face::new(largest_face(objective)));
        let mut method = Self { iterate, gradient: vec![0.0; start.len()], estimate: 1.0, face };
        method.update_gradient();
        let steepest = method.with_candidates(|candidates| candidates.steepest_in_thresholds());
        method.iterate.continuation.begin_below(steepest);
        method
    }

    fn update_gradient(&mut self) {
        let NewtonIterate { objective, x, loss, slopes, .. } = &self.iterate;
        objective.mean_gradient(slopes, &mut self.gradient);
        self.estimate = objective.estimated_error(x, *loss, &self.gradient);
    }

    fn with_candidates<T>(&self, apply: impl FnOnce(&GroupCandidates<'_>) -> T) -> T {
        let weights: Vec<usize> = (0..self.iterate.objective.regulariser().penalised()).collect();
        apply(&GroupCandidates::new(&self.iterate, &weights, &self.gradient))
    }

    fn minimise<Q: Quadratic>(&mut self, model: Q, selection: &Selection) -> (Minimised<Q>, Vec<f64>) {
        minimise_on(selection, model, (&self.iterate, self.estimate), &mut self.face)
    }

    fn propose_for_classes(&mut self, selection: &Selection, columns: &[usize]) -> (Proposal, usize) {
        let objective = self.iterate.objective;
        let curvatures: Vec<_> = (0..objective.width()).map(|k| self.iterate.curvatures(k, k)).collect();
        let ones = vec![1.0; objective.terms()];
        let model = SoftmaxModel::new(objective, (&self.iterate.slopes, &curvatures), columns, &ones);
        let (descent, target) = self.minimise(model, selection);
        (Proposal { target, shift: descent.model.shift_of(&descent.direction) }, descent.model.entries_read)
    }

    fn propose_for_targets(&mut self, selection: &Selection, columns: &[usize]) -> (Proposal, usize) {
        let (objective, width) = (self.iterate.objective, self.iterate.objective.width());
        let of_target =
            |table: &[f64], k: usize| -> Vec<f64> { table.iter().skip(k).step_by(width).copied().collect() };
        let mut rows: Vec<RowWeights> = (0..width).map(|_| RowWeights::default()).collect();
        rows.iter_mut().enumerate().for_each(|(k, rows)| rows.set(objective, &self.iterate.curvatures(k, k)));
        let model =
            |(k, rows)| ColumnModel::new(objective, &of_target(&self.iterate.slopes, k), columns, rows);
        let models = TargetModels::new(rows.iter_mut().enumerate().map(model).collect());
        let (mut descent, mut target) = self.minimise(models, selection);

        let (ncols, mut shift, mut entries_read) =
            (objective.matrix().ncols(), self.iterate.slopes.clone(), 0);
        for (k, model) in descent.model.models.iter_mut().enumerate() {
            let own = model.shift_of(&of_target(&descent.direction, k));
            shift[k..].iter_mut().step_by(width).zip(own).for_each(|(shift, own)| *shift = own);
            if let Some(intercept) = target.get_mut(ncols * width + k) {
                *intercept += model.intercept_change / objective.column_scale(ncols);
            }
            entries_read += model.entries_read;
        }
        (Proposal { target, shift }, entries_read)
    }
}

impl Method for AcrossOutputs<'_> {
    fn step(&mut self) -> Work {
        let (objective, width) = (self.iterate.objective, self.iterate.objective.width());
        let selection = self.with_candidates(|candidates| candidates.select());
        let columns: Vec<usize> = selection.set.iter().step_by(width).map(|j| j / width).collect();
        let (proposal, entries_read) = match objective.loss_of_each_target() {
            Some(_) => self.propose_for_targets(&selection, &columns),
            None => self.propose_for_classes(&selection, &columns),
        };
        self.iterate.advance(&proposal);
        self.update_gradient();
        Work::new(0.5 + entries_read as f64 / (2 * width * objective.matrix().nnz().max(1)) as f64)
    }

    fn solution(&self) -> &[f64] {
        &self.iterate.x
    }

    fn duals(&self) -> Option<&[f64]> {
        Some(&self.iterate.slopes)
    }

    fn estimated_gap(&self) -> Option<f64> {
        Some(self.estimate)
    }

    fn set_tolerance(&mut self, tolerance: f64) {
        self.iterate.tolerance = tolerance;
    }

    fn suspend(&mut self) -> Option<State> {
        Some(State::new(std::mem::replace(&mut self.face, Face::new(0))))
    }

    fn resume(&mut self, state: State) {
        if let Some(face) = state.open() {
            self.face = face;
        }
    }
}
