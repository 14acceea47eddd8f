//! Which way each weight and each score is free to move.

use crate::problem::Problem;
use crate::{Estimator, LossKind};

/// The ways in which a weight or a score can go on for ever at no cost.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Freedom {
    pub(super) up: bool,
    pub(super) down: bool,
}

impl Freedom {
    pub(super) const NONE: Self = Self { up: false, down: false };
    pub(super) const BOTH: Self = Self { up: true, down: true };

    fn allows(self, change: f64) -> bool {
        if change > 0.0 { self.up } else { self.down }
    }
}

pub(super) struct Separation<'p> {
    pub(super) estimator: &'p Estimator,
    pub(super) problem: &'p Problem<'p>,
    /// The problem's, unless it is shared by several targets.
    pub(super) targets: &'p [f64],
    pub(super) has_intercept: bool,
    /// By column.
    pub(super) freedoms: Vec<Freedom>,
    pub(super) coef: &'p [Vec<f64>],
    pub(super) intercept: &'p [f64],
}

impl Separation<'_> {
    pub(super) fn rows(&self) -> impl Iterator<Item = usize> {
        (0..self.problem.rows()).filter(|&i| self.problem.weight(i) > 0.0)
    }

    pub(super) fn free_columns(&self) -> impl Iterator<Item = usize> {
        (0..self.freedoms.len()).filter(|&j| self.freedoms[j] != Freedom::NONE)
    }

    pub(super) fn is_multinomial(&self) -> bool {
        self.problem.loss == LossKind::Multinomial
    }

    /// The class that `output` scores.
    pub(super) fn class_of(&self, output: usize) -> usize {
        if self.coef.len() == 1 { 1 } else { output }
    }

    /// How the score of row `i` under `output` may move, while the other outputs stay.
    pub(super) fn freedom_of_score(&self, output: usize, i: usize) -> Freedom {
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
    pub(super) fn contested_outputs(&self) -> Vec<usize> {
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
    pub(super) fn completely_separated(&self) -> Option<Vec<usize>> {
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
