//! The preconditioner for Newton's step on the face of a group penalty.
//!
//! At first it is the loss's diagonal plus the penalty's Hessian, which is inverted group by group. Once iterations
//! have cost as much as a Cholesky factor of the whole face, that is made. It goes on serving the weights that it
//! covers as the face, the curvatures and the penalty move on.

use catalyst_linalg::Cholesky;
use catalyst_linalg::internal::{PRECONDITIONER_JITTER, regularised_cholesky};

use super::face::GroupFace;
use crate::cost;
use crate::quadratic::model::Quadratic;

/// A fresh factor would have needed no more iterations than this.
const FREE_ITERATIONS: f64 = 2.0;

/// What outlives a minimisation.
#[derive(Clone, Default)]
pub(crate) struct GroupFactor {
    /// Each row's place in x, with the row, in the order of those places.
    rows: Vec<(usize, usize)>,
    factor: Cholesky,
    /// The cost of the iterations that a fresh factor would have spared.
    regret: f64,
    largest_order: usize,
}

impl GroupFactor {
    /// One that is made only up to this order.
    pub(crate) fn new(largest_order: usize) -> Self {
        Self { largest_order, ..Self::default() }
    }
}

pub(super) struct Preconditioner<'p> {
    face: &'p GroupFace,
    /// One over the loss's diagonal, plus l2 and λ/t.
    inverse_diagonal: Vec<f64>,
    kept: &'p mut GroupFactor,
    /// Pairs of a place in the face and its row in the factor.
    covered: Vec<(usize, usize)>,
    product_cost: f64,
    factor_cost: f64,
}

impl<'p> Preconditioner<'p> {
    pub(super) fn new(face: &'p GroupFace, model: &impl Quadratic, kept: &'p mut GroupFactor) -> Self {
        let mut diagonal: Vec<f64> = face
            .coordinates
            .iter()
            .zip(&face.penalties)
            .map(|(&k, penalty)| model.curvature(k) + penalty.l2)
            .collect();
        for norm in &face.norms {
            diagonal[norm.places.clone()].iter_mut().for_each(|entry| *entry += norm.curvature());
        }
        if face.coordinates.len() > kept.largest_order {
            // It could not be renewed, and a factor of an old part of the face is dearer than none.
            *kept = GroupFactor::new(kept.largest_order);
        }
        let row_of = |(place, &k): (usize, &usize)| {
            let found = kept.rows.binary_search_by_key(&model.indices()[k], |&(index, _)| index).ok()?;
            Some((place, kept.rows[found].1))
        };
        let order = face.coordinates.len() as f64;
        Self {
            face,
            inverse_diagonal: diagonal.into_iter().map(f64::recip).collect(),
            covered: face.coordinates.iter().enumerate().filter_map(row_of).collect(),
            kept,
            product_cost: face.coordinates.iter().map(|&k| model.step_cost(k)).sum(),
            factor_cost: 0.5 * order * order * model.entry_costs(&face.coordinates).1
                + cost::factorisation(order),
        }
    }

    /// A squared norm of the residual that no factor changes, nor the units of the columns.
    pub(super) fn size_of(&self, residual: &[f64]) -> f64 {
        residual.iter().zip(&self.inverse_diagonal).map(|(r, inverse)| r * r * inverse).sum()
    }

    /// Collinear columns make the Hessian singular, so it is regularised as its factor is.
    pub(super) fn add_damping(&self, d: &[f64], product: &mut [f64]) {
        let terms = product.iter_mut().zip(d).zip(&self.inverse_diagonal);
        terms.for_each(|((entry, d), inverse)| *entry += PRECONDITIONER_JITTER * d / inverse);
    }

    /// Takes note of an iteration. Returns true if it has made a new factor.
    pub(super) fn improve(&mut self, iteration: usize, model: &mut impl Quadratic) -> bool {
        let (order, kept) = (self.face.coordinates.len(), &mut *self.kept);
        let each = self.product_cost + cost::triangular_solves(kept.rows.len() as f64);
        let with_fresh = self.product_cost + cost::triangular_solves(order as f64);
        if iteration as f64 * each >= FREE_ITERATIONS * with_fresh {
            kept.regret += each;
        }
        if kept.regret <= self.factor_cost || order > kept.largest_order {
            return false;
        }
        *kept = GroupFactor::new(kept.largest_order);
        self.covered.clear();
        if let Some((factor, _)) = regularised_cholesky(PRECONDITIONER_JITTER, || self.hessian(model)) {
            self.kept.rows = self.face.coordinates.iter().map(|&k| model.indices()[k]).zip(0..).collect();
            self.kept.rows.sort_unstable();
            (self.kept.factor, self.covered) = (factor, (0..order).zip(0..).collect());
        }
        true
    }

    fn hessian(&self, model: &mut impl Quadratic) -> Vec<f64> {
        let (face, order) = (self.face, self.face.coordinates.len());
        let mut hessian = model.block(&face.coordinates);
        hessian
            .iter_mut()
            .step_by(order + 1)
            .zip(&face.penalties)
            .for_each(|(entry, penalty)| *entry += penalty.l2);
        for norm in &face.norms {
            for (a, b) in norm.places.clone().flat_map(|a| norm.places.clone().map(move |b| (a, b))) {
                let projection = f64::from(a == b) - face.x[a] / norm.size * (face.x[b] / norm.size);
                hessian[a * order + b] += norm.curvature() * projection;
            }
        }
        hessian
    }

    pub(super) fn solve(&self, residual: &[f64]) -> Vec<f64> {
        let mut uncovered = residual.to_vec();
        self.covered.iter().for_each(|&(place, _)| uncovered[place] = 0.0);
        let mut solution = self.solve_by_groups(uncovered);
        if !self.covered.is_empty() {
            let mut rhs = vec![0.0; self.kept.rows.len()];
            self.covered.iter().for_each(|&(place, row)| rhs[row] = residual[place]);
            self.kept.factor.solve(&mut rhs);
            self.covered.iter().for_each(|&(place, row)| solution[place] = rhs[row]);
        }
        solution
    }

    /// (D − (λ/t)uuᵀ)⁻¹r, by the formula of Sherman and Morrison.
    fn solve_by_groups(&self, mut solution: Vec<f64>) -> Vec<f64> {
        solution.iter_mut().zip(&self.inverse_diagonal).for_each(|(entry, inverse)| *entry *= inverse);
        for norm in &self.face.norms {
            let (x, inverses) =
                (&self.face.x[norm.places.clone()], &self.inverse_diagonal[norm.places.clone()]);
            let (own, weight) =
                (&mut solution[norm.places.clone()], norm.curvature() / (norm.size * norm.size));
            let along: f64 = x.iter().zip(&*own).map(|(x, entry)| x * entry).sum();
            let overlap: f64 = x.iter().zip(inverses).map(|(x, inverse)| x * x * inverse).sum();
            // The radial curvature is a difference, which rounding may take to zero.
            let gain = weight * along / (1.0 - weight * overlap).max(PRECONDITIONER_JITTER);
            own.iter_mut()
                .zip(x)
                .zip(inverses)
                .for_each(|((entry, x), inverse)| *entry += gain * x * inverse);
        }
        solution
    }
}
