//! Working sets for the multinomial loss: a set for each class.
//!
//! A sample's Hessian is diag(p) − ppᵀ. With the other classes' margins shifted by δₗ, the model of class k is
//! that of one output with the curvature pₖ(1 − pₖ) and the slope uₖ − pₖ·Σₗ pₗδₗ, over l ≠ k. So the classes
//! are minimised in turn, each as a single output is, until the whole model has settled.

use catalyst_losses::{FiniteSum, LinearObjective};

use super::columns::{ColumnModel, RowWeights};
use super::selection::{Candidate, select, steepest_in_thresholds};
use super::subproblem::{NEAR, in_passes, largest_face};
use crate::accuracy::SHARE_OF_TOLERANCE;
use crate::cost::PRODUCT_PASSES;
use crate::iterate::Iterate;
use crate::proximal_newton::{Direction, ProximalNewton};
use crate::quadratic::descent::coordinate_descent;
use crate::quadratic::face::Face;
use crate::quadratic::model::{Accuracy, Point, ROUGH};
use crate::step::Proposal;

const MOST_CYCLES: usize = 30;

pub(super) struct ByClasses;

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

impl ByClasses {
    pub(super) fn method<'a>(objective: &'a LinearObjective<'a>, start: &[f64]) -> ProximalNewton<'a, Self> {
        let mut iterate = Iterate::new(objective, start);
        let steepest = steepest_in_thresholds((0..objective.width()).flat_map(|k| candidates(&iterate, k)));
        iterate.continuation.begin_below(steepest);
        ProximalNewton { iterate, direction: Self }
    }
}

fn candidates(iterate: &Iterate<'_>, class: usize) -> impl Iterator<Item = Candidate> {
    let width = iterate.objective.width();
    (0..iterate.objective.matrix().ncols()).map(move |column| {
        let j = column * width + class;
        Candidate {
            column,
            penalty: iterate.penalty_on(j),
            weight: iterate.x[j],
            gradient: iterate.gradient[j],
        }
    })
}

impl Class {
    fn new(iterate: &mut Iterate<'_>, index: usize) -> Self {
        let (objective, width) = (iterate.objective, iterate.objective.width());
        let slopes: Vec<f64> = iterate.slopes[index..].iter().step_by(width).copied().collect();
        let probabilities =
            slopes.iter().zip(objective.labels()).map(|(u, &y)| u + f64::from(y as usize == index)).collect();
        let (curvatures, mut rows) = (iterate.curvatures(index, index), RowWeights::default());
        rows.set(objective, &curvatures);
        let face = Face::new(largest_face(objective) / width.isqrt());
        let (set, shift) = (select(candidates(iterate, index)).set, vec![0.0; slopes.len()]);
        Self { index, set, slopes, probabilities, curvatures, rows, face, shift }
    }

    /// Minimises over this class's part of `target`, and keeps `mixed`, which is Σₗ pₗδₗ. Returns the squared
    /// norm of the move under the Hessian, and the entries read.
    fn minimise(&mut self, iterate: &Iterate<'_>, target: &mut [f64], mixed: &mut [f64]) -> (f64, usize) {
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
        let (penalties, start) =
            self.set.iter().map(|&column| (iterate.penalty_on(place(column)), target[place(column)])).unzip();
        let model = ColumnModel::new(objective, &slopes, &self.set, &mut self.rows);
        let mut point =
            coordinate_descent(Point::new(model, start), penalties, &mut self.face, &Accuracy::Rough);

        self.set.iter().zip(&point.x).for_each(|(&column, &x)| target[place(column)] = x);
        let change = point.model.finish(&point.direction, target.get_mut(place(objective.matrix().ncols())));
        let entries_read = point.model.entries_read;
        for (((shift, mixed), p), change) in
            self.shift.iter_mut().zip(mixed).zip(&self.probabilities).zip(&change)
        {
            (*shift, *mixed) = (*shift + change, *mixed + p * change);
        }
        (self.rows.squared_norm(&change), entries_read)
    }
}

impl Direction for ByClasses {
    fn find(&mut self, iterate: &mut Iterate<'_>) -> Option<Proposal> {
        let (objective, width) = (iterate.objective, iterate.objective.width());
        let mut classes: Vec<Class> = (0..width).map(|k| Class::new(iterate, k)).collect();
        let (mut target, mut mixed) = (iterate.x.clone(), vec![0.0; objective.terms()]);
        // Under ℓ1 the gap goes as the root of the movement. A step can square the gap, and need not beat the tolerance.
        let gap = iterate.estimated_gap;
        let shrinkage = match gap < NEAR && iterate.penalty_factor() == 1.0 {
            true => gap.max(SHARE_OF_TOLERANCE * iterate.tolerance / gap).powi(2).min(ROUGH),
            false => ROUGH,
        };
        let (mut first, mut entries_read) = (None, 0);
        for _ in 0..MOST_CYCLES {
            let mut movement = 0.0;
            for class in &mut classes {
                let (moved, read) = class.minimise(iterate, &mut target, &mut mixed);
                (movement, entries_read) = (movement + moved, entries_read + read);
            }
            if movement <= shrinkage * *first.get_or_insert(movement) {
                break;
            }
        }
        let shift =
            (0..objective.terms()).flat_map(|i| classes.iter().map(move |class| class.shift[i])).collect();
        // The next gradient takes one product.
        iterate.passes += PRODUCT_PASSES + in_passes(objective, entries_read);
        Some(Proposal { target, shift })
    }
}
