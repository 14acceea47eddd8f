//! Finds separation: a direction that the penalty and the bounds leave free, along which no row's loss rises and some
//! row's falls. The size of the weights along it is then arbitrary.
//!
//! Under a classification loss, each row's score may move towards its class. Under the log link, the score of a row
//! whose target is zero may fall, and the others must stay. Under the logit link, that of a proportion of 1 may also rise.

mod column;
mod combination;
mod freedom;
mod null_space;

use catalyst_losses::Composite;

use crate::estimator::Strength;
use crate::prepared::Prepared;
use crate::{LossKind, Warning};
use column::Ranges;
use freedom::{Freedom, Separation};

impl Prepared<'_> {
    /// The warning of separation, if it is due, with the columns to blame. The fit only shows where to look.
    pub(super) fn separation(
        &self,
        strength: Strength,
        targets: &[f64],
        (coef, intercept): (&[Vec<f64>], &[f64]),
    ) -> Option<(Warning, Vec<usize>)> {
        let (problem, has_intercept) = (self.problem, self.estimator.has_intercept());
        if !(problem.loss.is_classification()
            || (problem.loss.has_deviance() && problem.loss != LossKind::Gamma))
        {
            return None;
        }
        let freedoms = self.freedoms(strength)?;
        let separation = Separation {
            estimator: self.estimator,
            problem,
            targets,
            has_intercept,
            freedoms,
            coef,
            intercept,
        };
        let ranges = Ranges::new(&separation);
        let mut columns: Vec<usize> = separation.free_columns().filter(|&j| ranges.separates(j)).collect();
        let complete = separation.completely_separated();
        if complete.is_some() && strength == Strength::default() {
            return Some((Warning::Separable, columns));
        }
        if columns.is_empty() {
            columns = complete.unwrap_or_else(|| separation.by_combination());
        }
        let warning =
            if problem.loss.has_log_link() { Warning::SeparatedZeros } else { Warning::PartlySeparable };
        (!columns.is_empty()).then_some((warning, columns))
    }

    /// The freedom of each column's weights, unless none has any.
    fn freedoms(&self, strength: Strength) -> Option<Vec<Freedom>> {
        let (estimator, problem) = (self.estimator, self.problem);
        let has_exempt =
            estimator.options.penalty_factors.as_deref().is_some_and(|factors| factors.contains(&0.0));
        let all_grouped = estimator.options.groups.as_ref().is_some_and(|groups| groups.covers_all());
        if (strength.l1 + strength.l2 > 0.0 && !has_exempt) || (strength.group_l1 > 0.0 && all_grouped) {
            return None;
        }
        let labels = problem.targets_of_run(0);
        let mut objective = self.objective(&labels).ok()?;
        objective.set_penalty(estimator.penalty(strength)).ok()?;
        let regulariser = Some(objective.regulariser()).filter(|it| it.is_separable_by_groups())?;
        let (weights, outputs) =
            (Vec::from_iter(0..regulariser.penalised()), problem.outputs() / problem.runs());
        let mut freedoms = vec![Freedom::NONE; problem.matrix.ncols()];
        for group in regulariser.groups_among(&weights).iter().filter(|group| group.strength == 0.0) {
            for (weight, penalty) in
                group.members.iter().zip(&group.rules).filter(|(_, penalty)| penalty.l1 + penalty.l2 == 0.0)
            {
                let own = Freedom { up: penalty.upper.is_infinite(), down: penalty.lower.is_infinite() };
                // To raise all the other classes is to lower this one.
                let is_symmetric = problem.loss == LossKind::Multinomial && own != Freedom::NONE;
                freedoms[weight / outputs] = if is_symmetric { Freedom::BOTH } else { own };
            }
        }
        freedoms.iter().any(|&freedom| freedom != Freedom::NONE).then_some(freedoms)
    }
}
