//! Working sets for the multinomial loss: a set for each class.
//!
//! A sample's Hessian is diag(p) − ppᵀ. With the other classes' margins shifted by δₗ, the model of class k is
//! that of one output with the curvature pₖ(1 − pₖ) and the slope uₖ − pₖ·Σₗ pₗδₗ, over l ≠ k. So the classes
//! are minimised in turn, each as a single output is, until the whole model has settled.

use catalyst_core::{Method, Work};
use catalyst_losses::{FiniteSum, LinearObjective};

use super::columns::{ColumnModel, RowWeights};
use super::selection::{Candidate, select, steepest_in_thresholds};
use super::{NEAR, SHARE_OF_TOLERANCE, largest_face};
use crate::iterate::{NewtonIterate, Proposal};
use crate::quadratic::face::Face;
use crate::quadratic::{Accuracy, Descent};

const MOST_CYCLES: usize = 30;
/// Cycles end when one moves the margins by this share of the first one's squared norm, or near the minimum
/// by less.
const ROUGH: f64 = 0.05;

pub(super) struct ByClasses<'a> {
    iterate: NewtonIterate<'a>,
    gradient: Vec<f64>,
    estimate: f64,
}

/// One class's part of a step's model.
struct Class {
    index: usize,
    set: Vec<usize>,
    slopes: Vec<f64>,
    probabilities: Vec<f64>,
    curvatures: Vec<f64>,
    rows: RowWeights,
    face: Face,
    /// δₖ.
    shift: Vec<f64>,
}

impl<'a> ByClasses<'a> {
    pub(super) fn new(objective: &'a LinearObjective<'a>, start: &[f64]) -> Self {
        let iterate = NewtonIterate::new(objective, start);
        let mut method = Self { iterate, gradient: vec![0.0; start.len()], estimate: 1.0 };
        method.update_gradient();
        let steepest = steepest_in_thresholds((0..objective.width()).flat_map(|k| method.candidates(k)));
        method.iterate.continuation.begin_below(steepest);
        method
    }

    fn update_gradient(&mut self) {
        let NewtonIterate { objective, x, loss, slopes, .. } = &self.iterate;
        objective.mean_gradient(slopes, &mut self.gradient);
        self.estimate = objective.estimated_error(x, *loss, &self.gradient);
    }

    fn candidates(&self, k: usize) -> impl Iterator<Item = Candidate> {
        let (iterate, width) = (&self.iterate, self.iterate.objective.width());
        (0..iterate.objective.matrix().ncols()).map(move |column| {
            let j = column * width + k;
            Candidate { column, rule: iterate.rule(j), weight: iterate.x[j], slope: self.gradient[j] }
        })
    }

    fn class(&mut self, index: usize) -> Class {
        let (objective, width) = (self.iterate.objective, self.iterate.objective.width());
        let slopes: Vec<f64> = self.iterate.slopes[index..].iter().step_by(width).copied().collect();
        let probabilities =
            slopes.iter().zip(objective.labels()).map(|(u, &y)| u + f64::from(y as usize == index)).collect();
        let (curvatures, mut rows) = (self.iterate.curvatures(index, index), RowWeights::default());
        rows.set(objective, &curvatures);
        let face = Face::new(largest_face(objective) / width.isqrt());
        let (set, shift) = (select(self.candidates(index)).set, vec![0.0; slopes.len()]);
        Class { index, set, slopes, probabilities, curvatures, rows, face, shift }
    }
}

impl Class {
    /// Minimises over this class's part of `target`, and keeps `mixed`, which is Σₗ pₗδₗ. Returns the squared
    /// norm of the move under the Hessian, and the entries read.
    fn minimise(
        &mut self,
        iterate: &NewtonIterate<'_>,
        target: &mut [f64],
        mixed: &mut [f64],
    ) -> (f64, usize) {
        let (objective, width) = (iterate.objective, iterate.objective.width());
        let own = self.probabilities.iter().zip(&self.curvatures).zip(&self.shift);
        let slopes: Vec<f64> = self
            .slopes
            .iter()
            .zip(own)
            .zip(&*mixed)
            .map(|((u, ((p, h), shift)), mixed)| u + h * shift - p * (mixed - p * shift))
            .collect();
        let place = |column: usize| column * width + self.index;
        let (rules, start) =
            self.set.iter().map(|&column| (iterate.rule(place(column)), target[place(column)])).unzip();
        let mut descent =
            Descent::new(ColumnModel::new(objective, &slopes, &self.set, &mut self.rows), rules, start);
        descent.minimise(&mut self.face, &Accuracy::Rough);

        self.set.iter().zip(&descent.x).for_each(|(&column, &x)| target[place(column)] = x);
        let ncols = objective.matrix().ncols();
        if let Some(intercept) = target.get_mut(place(ncols)) {
            *intercept += descent.model.intercept_change / objective.column_scale(ncols);
        }
        let (change, entries_read) = (descent.model.shift_of(&descent.direction), descent.model.entries_read);
        for (((shift, mixed), p), change) in
            self.shift.iter_mut().zip(mixed).zip(&self.probabilities).zip(&change)
        {
            (*shift, *mixed) = (*shift + change, *mixed + p * change);
        }
        (self.rows.squared_norm(&change), entries_read)
    }
}

impl Method for ByClasses<'_> {
    fn step(&mut self) -> Work {
        let (objective, width) = (self.iterate.objective, self.iterate.objective.width());
        let mut classes: Vec<Class> = (0..width).map(|k| self.class(k)).collect();
        let (mut target, mut mixed) = (self.iterate.x.clone(), vec![0.0; objective.terms()]);
        // Under ℓ1 the gap goes as the root of the movement. A step can square the gap, and need not beat the tolerance.
        let shrinkage = match self.estimate < NEAR && self.iterate.penalty_factor() == 1.0 {
            true => self
                .estimate
                .max(SHARE_OF_TOLERANCE * self.iterate.tolerance / self.estimate)
                .powi(2)
                .min(ROUGH),
            false => ROUGH,
        };
        let (mut first, mut entries_read) = (None, 0);
        for _ in 0..MOST_CYCLES {
            let mut movement = 0.0;
            for class in &mut classes {
                let (moved, read) = class.minimise(&self.iterate, &mut target, &mut mixed);
                (movement, entries_read) = (movement + moved, entries_read + read);
            }
            if movement <= shrinkage * *first.get_or_insert(movement) {
                break;
            }
        }
        let shift =
            (0..objective.terms()).flat_map(|i| classes.iter().map(move |class| class.shift[i])).collect();
        drop(classes);
        self.iterate.advance(&Proposal { target, shift });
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
}
