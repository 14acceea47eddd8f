//! Working sets of groups that span several outputs: the classes of the multinomial loss, or several targets.

use catalyst_core::State;
use catalyst_losses::{Composite, FiniteSum, LinearObjective};

use super::columns::{ColumnModel, RowWeights};
use super::selection::{GroupCandidates, Selection};
use super::softmax::SoftmaxModel;
use super::subproblem::{in_passes, largest_face, minimise_on};
use crate::cost::PRODUCT_PASSES;
use crate::iterate::Iterate;
use crate::proximal_newton::{Direction, ProximalNewton};
use crate::quadratic::face::Face;
use crate::quadratic::targets::TargetModels;
use crate::step::Proposal;

pub(super) struct AcrossOutputs {
    /// The place of every weight.
    weights: Vec<usize>,
    face: Face,
}

impl AcrossOutputs {
    pub(super) fn method<'a>(objective: &'a LinearObjective<'a>, start: &[f64]) -> ProximalNewton<'a, Self> {
        let mut iterate = Iterate::new(objective, start);
        let weights: Vec<usize> = (0..objective.regulariser().penalised()).collect();
        let steepest = GroupCandidates::new(&iterate, &weights, &iterate.gradient).steepest_in_thresholds();
        iterate.continuation.begin_below(steepest);
        ProximalNewton { iterate, direction: Self { weights, face: Face::new(largest_face(objective)) } }
    }

    fn for_classes(
        &mut self,
        iterate: &mut Iterate<'_>,
        selection: &Selection,
        columns: &[usize],
    ) -> Proposal {
        let objective = iterate.objective;
        let curvatures: Vec<_> = (0..objective.width()).map(|k| iterate.curvatures(k, k)).collect();
        let ones = vec![1.0; objective.terms()];
        let model = SoftmaxModel::new(objective, (&iterate.slopes, &curvatures), columns, &ones);
        let (point, target) = minimise_on(selection, model, iterate, &mut self.face);
        iterate.passes += in_passes(objective, point.model.entries_read);
        Proposal { target, shift: point.model.shift_of(&point.direction) }
    }

    fn for_targets(
        &mut self,
        iterate: &mut Iterate<'_>,
        selection: &Selection,
        columns: &[usize],
    ) -> Proposal {
        let (objective, width) = (iterate.objective, iterate.objective.width());
        let of_target =
            |table: &[f64], k: usize| -> Vec<f64> { table.iter().skip(k).step_by(width).copied().collect() };
        let mut rows: Vec<RowWeights> = (0..width).map(|_| RowWeights::default()).collect();
        rows.iter_mut().enumerate().for_each(|(k, rows)| rows.set(objective, &iterate.curvatures(k, k)));
        let model = |(k, rows)| ColumnModel::new(objective, &of_target(&iterate.slopes, k), columns, rows);
        let models = TargetModels::new(rows.iter_mut().enumerate().map(model).collect());
        let (mut point, mut target) = minimise_on(selection, models, iterate, &mut self.face);

        let mut shift = vec![0.0; iterate.margins.len()];
        for (k, model) in point.model.models.iter_mut().enumerate() {
            let own = model.finish(&of_target(&point.direction, k), target.get_mut(self.weights.len() + k));
            shift[k..].iter_mut().step_by(width).zip(own).for_each(|(shift, own)| *shift = own);
            iterate.passes += in_passes(objective, model.entries_read);
        }
        Proposal { target, shift }
    }
}

impl Direction for AcrossOutputs {
    fn find(&mut self, iterate: &mut Iterate<'_>) -> Option<Proposal> {
        let (objective, width) = (iterate.objective, iterate.objective.width());
        let selection = GroupCandidates::new(iterate, &self.weights, &iterate.gradient).select();
        let columns: Vec<usize> = selection.set.iter().step_by(width).map(|j| j / width).collect();
        // The next gradient takes one product.
        iterate.passes += PRODUCT_PASSES;
        Some(match objective.loss_of_each_target() {
            Some(_) => self.for_targets(iterate, &selection, &columns),
            None => self.for_classes(iterate, &selection, &columns),
        })
    }

    fn suspend(&mut self, _: &Iterate<'_>) -> Option<State> {
        Some(State::new(std::mem::take(&mut self.face)))
    }

    fn resume(&mut self, _: &Iterate<'_>, state: State) {
        if let Some(face) = state.open() {
            self.face = face;
        }
    }
}
