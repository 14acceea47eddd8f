//! The minimisations that make up a fit: one, or one for each class against the rest.

use catalyst_models::Model;

use super::problem::{LossName, Problem};
use super::truth::{Data, Double, Minimum, Objective, Penalty, minimise, minimise_cold};

pub(super) struct Run {
    pub(super) objective: Objective,
    /// Which class it fits against the rest.
    class: Option<usize>,
}

impl Run {
    pub(super) fn all(problem: &Problem, data: &Data, penalty: &Penalty) -> Vec<Self> {
        let run = |class: Option<usize>| {
            let mut data = data.clone();
            if problem.loss.is_classification() && problem.loss_name != LossName::Multinomial {
                let positive = class.unwrap_or(1) as f64;
                data.labels.iter_mut().for_each(|label| *label = if *label == positive { 1.0 } else { -1.0 });
            }
            let objective =
                Objective::new(&data, problem.loss, penalty.clone(), problem.intercept, problem.standardize);
            Self { objective, class }
        };
        match problem.loss_name {
            LossName::OneVsRest => (0..problem.loss_name.classes()).map(Some).map(run).collect(),
            _ => vec![run(None)],
        }
    }

    pub(super) fn point(&self, model: &Model) -> Vec<Double> {
        let outputs = self.class.map_or(0..model.outputs(), |class| class..class + 1);
        self.objective.point(&model.coef()[outputs.clone()], &model.intercept()[outputs])
    }

    /// Searches from the model and, if that does not settle, from zero.
    pub(super) fn minimum(&self, model: &Model, accuracy: f64) -> Minimum {
        let mut best = minimise(&self.objective, &self.point(model), accuracy);
        if !best.is_settled {
            let cold = minimise_cold(&self.objective, accuracy);
            best.consider(&self.objective, &cold.point);
            best.is_settled = cold.is_settled && cold.value <= best.value * (1.0 + 1e-9);
        }
        best
    }
}

/// What a classifier's floor is a share of: the loss of the best model with no weights or, where offsets make that
/// less, 10⁻¹² of the loss of zero. Without offsets, the loss of zero is about 1.
pub(super) fn classifier_scale(problem: &Problem) -> f64 {
    let data = Data { rows: vec![Vec::new(); problem.data.rows.len()], ..problem.data.clone() };
    let least = |Run { objective, .. }: &Run| {
        let at_zero = objective.value(&objective.origin()).rounded().max(1.0);
        minimise(objective, &objective.origin(), 1e-9).value.rounded().max(1e-12 * at_zero)
    };
    Run::all(problem, &data, &Penalty::default()).iter().map(least).sum()
}
