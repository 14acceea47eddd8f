//! The gradient at the null model, from which the greatest useful l1 and all of least squares follow.

use std::ops::Range;
use std::sync::Arc;

use catalyst_core::Objective;
use rayon::prelude::*;

use super::LinearObjective;
use crate::FiniteSum;
use crate::sum::{split, total};
use crate::workspace::get_or_make;

/// So many gradients fill the product kernel's tiles, and stay in the cache while the rows go by.
const GROUP: usize = 24;
/// The groups that share each reading of the matrix.
const GROUPS_PER_TASK: usize = 4;
const TILE: usize = 128;

impl LinearObjective<'_> {
    /// The loss's gradient where the weights are zero and the intercepts are at their best. It costs one
    /// pass, once.
    pub fn null_gradient(&self) -> &[f64] {
        get_or_make::<Vec<f64>>(&self.null_gradient, || {
            let mut gradient = vec![0.0; self.dimension()];
            self.mean_gradient(&self.null_slopes(), &mut gradient);
            gradient
        })
    }

    /// At a kink, those on its two sides are mixed so that they sum to zero.
    fn null_slopes(&self) -> Vec<f64> {
        const BESIDE: f64 = 1e-12;
        let at = |intercepts: &[f64]| {
            let mut slopes = intercepts.repeat(self.terms());
            self.add_offsets(0, &mut slopes);
            self.margins_to_slopes(&mut slopes);
            slopes
        };
        if self.loss.is_smooth() || self.intercept_scale.is_none() {
            return at(&self.null_model.intercepts);
        }
        let intercept = self.null_model.intercepts[0];
        let [below, above] = [-1.0, 1.0]
            .map(|side| at(&[intercept + side * BESIDE * (intercept.abs() + self.null_model.scale)]));
        let [low, high] = [&below, &above]
            .map(|slopes| self.weighted_mean(slopes, |_, slopes, out| out.copy_from_slice(slopes)));
        let share = if high > low { (low / (low - high)).clamp(0.0, 1.0) } else { 0.0 };
        below.iter().zip(above).map(|(below, above)| below + share * (above - below)).collect()
    }

    /// Finds the [null gradients](Self::null_gradient) of several objectives by products of matrices.
    /// It does nothing unless they share a workspace and have one output and a smooth loss each, nor
    /// where a column's mean dwarfs its spread.
    pub fn prepare_null_gradients(objectives: &[Self]) {
        let [first, _, ..] = objectives else { return };
        if first.far_columns().is_some()
            || !objectives.iter().all(|other| {
                Arc::ptr_eq(&first.workspace, &other.workspace)
                    && other.width() == 1
                    && other.loss.is_smooth()
            })
        {
            return;
        }
        objectives.par_chunks(GROUP * GROUPS_PER_TASK).for_each(|objectives| {
            let mut groups: Vec<Group<'_, '_>> = objectives.chunks(GROUP).map(Group::new).collect();
            for rows in split(0..first.terms(), TILE) {
                groups.iter_mut().for_each(|group| group.add(rows.clone()));
            }
            groups.iter().for_each(Group::finish);
        });
    }
}

/// The gradients of a few objectives, interleaved, with the intercepts' last.
struct Group<'g, 'a> {
    objectives: &'g [LinearObjective<'a>],
    sums: Vec<f64>,
}

impl<'g, 'a> Group<'g, 'a> {
    fn new(objectives: &'g [LinearObjective<'a>]) -> Self {
        Self { objectives, sums: vec![0.0; (objectives[0].columns + 1) * objectives.len()] }
    }

    fn add(&mut self, rows: Range<usize>) {
        let (first, count) = (&self.objectives[0], self.objectives.len());
        let (of_weights, of_intercepts) = self.sums.split_at_mut(first.columns * count);
        let shares: Vec<f64> = rows.clone().map(|i| first.sample_weight(i) / first.terms() as f64).collect();
        let (mut factors, slopes) = (vec![0.0; rows.len() * count], &mut [0.0; TILE][..rows.len()]);
        for (k, objective) in self.objectives.iter().enumerate() {
            slopes.fill(objective.null_model.intercepts[0]);
            objective.add_offsets(rows.start, slopes);
            objective.loss.slopes(&objective.labels[rows.clone()], slopes);
            slopes.iter_mut().zip(&shares).for_each(|(slope, share)| *slope *= share);
            factors.chunks_exact_mut(count).zip(&*slopes).for_each(|(row, &slope)| row[k] = slope);
            of_intercepts[k] += first.column_scale(first.columns) * total(slopes);
        }
        first.matrix.add_transposed_many(rows, &factors, count, of_weights);
    }

    fn finish(&self) {
        for (k, objective) in self.objectives.iter().enumerate() {
            let own = self.sums[k..].iter().step_by(self.objectives.len());
            let mut gradient: Vec<f64> = own.take(objective.dimension()).copied().collect();
            objective.finish_gradient(&mut gradient);
            objective.null_gradient.get_or_init(|| gradient);
        }
    }
}
