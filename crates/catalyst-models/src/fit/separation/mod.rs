//! Finds separation: a direction that the penalty and the bounds leave free, along which no row's loss rises and some
//! row's falls. The size of the weights along it is then arbitrary.
//!
//! Under a classification loss, each row's score may move towards its class. Under the log link, the score of a row
//! whose target is zero may fall, and the others must stay. Under the logit link, that of a proportion of 1 may also rise.

mod column;
mod combination;
mod null_space;

use catalyst_losses::Composite;

use crate::estimator::Strength;
use crate::prepared::Prepared;
use crate::problem::Problem;
use crate::{Estimator, LossKind, Warning};
use column::Ranges;

/// The ways in which a weight or a score can go on for ever at no cost.
#[derive(Clone, Copy, PartialEq)]
struct Freedom {
    up: bool,
    down: bool,
}

impl Freedom {
    const NONE: Self = Self { up: false, down: false };
    const BOTH: Self = Self { up: true, down: true };

    fn allows(self, change: f64) -> bool {
        if change > 0.0 { self.up } else { self.down }
    }
}

struct Separation<'p> {
    estimator: &'p Estimator,
    problem: &'p Problem<'p>,
    /// The problem's, unless it is shared by several targets.
    targets: &'p [f64],
    has_intercept: bool,
    /// By column.
    freedoms: Vec<Freedom>,
    coef: &'p [Vec<f64>],
    intercept: &'p [f64],
}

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
            for (weight, rule) in
                group.members.iter().zip(&group.rules).filter(|(_, rule)| rule.l1 + rule.l2 == 0.0)
            {
                let own = Freedom { up: rule.upper.is_infinite(), down: rule.lower.is_infinite() };
                // To raise all the other classes is to lower this one.
                let is_symmetric = problem.loss == LossKind::Multinomial && own != Freedom::NONE;
                freedoms[weight / outputs] = if is_symmetric { Freedom::BOTH } else { own };
            }
        }
        freedoms.iter().any(|&freedom| freedom != Freedom::NONE).then_some(freedoms)
    }
}

impl Separation<'_> {
    fn rows(&self) -> impl Iterator<Item = usize> {
        (0..self.problem.rows()).filter(|&i| self.problem.weight(i) > 0.0)
    }

    fn free_columns(&self) -> impl Iterator<Item = usize> {
        (0..self.freedoms.len()).filter(|&j| self.freedoms[j] != Freedom::NONE)
    }

    fn is_multinomial(&self) -> bool {
        self.problem.loss == LossKind::Multinomial
    }

    /// The class that `output` scores.
    fn class_of(&self, output: usize) -> usize {
        if self.coef.len() == 1 { 1 } else { output }
    }

    /// How the score of row `i` under `output` may move, while the other outputs stay.
    fn freedom_of_score(&self, output: usize, i: usize) -> Freedom {
        let target = self.targets[i];
        if self.problem.classes.is_empty() {
            let value =
                self.problem.table.map_or(target, |(table, count)| table[target as usize * count + output]);
            return Freedom { up: value == 1.0 && !self.problem.loss.has_log_link(), down: value == 0.0 };
        }
        let is_own = self.problem.class(i) == self.class_of(output);
        Freedom { up: is_own, down: !is_own }
    }

    /// The outputs that have rows of both kinds. The intercept alone settles any other, whatever the columns hold.
    fn contested_outputs(&self) -> Vec<usize> {
        let needs_both = self.has_intercept || !self.problem.classes.is_empty();
        let is_contested = |&output: &usize| {
            let mut freedoms = self.rows().map(|i| self.freedom_of_score(output, i));
            let first = freedoms.next().unwrap_or(Freedom::NONE);
            freedoms.any(|other| other != first) || (!needs_both && first != Freedom::NONE)
        };
        (0..self.coef.len()).filter(is_contested).collect()
    }

    /// The columns of the fit's free weights, if those alone put every row strictly on the right side, for all the
    /// classes or for one that is fitted against the rest.
    fn completely_separated(&self) -> Option<Vec<usize>> {
        let (problem, outputs) = (self.problem, self.contested_outputs());
        let free_part = |coef: &Vec<f64>| -> Vec<f64> {
            coef.iter()
                .zip(&self.freedoms)
                .map(|(&w, freedom)| if freedom.allows(w) { w } else { 0.0 })
                .collect()
        };
        let directions: Vec<Vec<f64>> = self.coef.iter().map(free_part).collect();
        let score = |k: usize, i: usize| problem.matrix.row(i).dot(&directions[k]) + self.intercept[k];
        let used = |outputs: &[usize]| {
            self.free_columns().filter(|&j| outputs.iter().any(|&k| directions[k][j] != 0.0)).collect()
        };
        if problem.classes.is_empty() || outputs.is_empty() {
            None
        } else if self.is_multinomial() {
            let leads = |i: usize| {
                let (class, own) = (problem.class(i), score(problem.class(i), i));
                outputs.iter().all(|&k| k == class || score(k, i) < own)
            };
            self.rows().all(leads).then(|| used(&outputs))
        } else {
            let is_right =
                |k: usize, i: usize| score(k, i) != 0.0 && self.freedom_of_score(k, i).allows(score(k, i));
            outputs.iter().find(|&&k| self.rows().all(|i| is_right(k, i))).map(|&k| used(&[k]))
        }
    }
}
