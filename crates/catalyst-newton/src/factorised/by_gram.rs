//! Least squares from the Gram matrix alone. The model is then exact, and a step reads no row.

use std::sync::Arc;

use catalyst_core::{Method, State, Work};
use catalyst_losses::{Composite, FiniteSum, LeastSquares, LinearObjective};

use super::by_columns::{ByColumns, minimise_model};
use super::ridge_path::RidgePath;
use super::size::{LARGEST_ORDER, PASSES_PER_STEP};
use crate::proximal_newton::ProximalNewton;
use crate::quadratic::face::Face;

/// If so many steps have not ended the fit, the Gram matrix's rounding error is in the way. Steps then take
/// their gradients from the rows, which is iterative refinement.
const STEPS_BEFORE_REFINEMENT: usize = 3;

pub(super) struct ByGram<'a> {
    objective: &'a LinearObjective<'a>,
    view: LeastSquares<'a>,
    x: Vec<f64>,
    loss: f64,
    gradient: Vec<f64>,
    factors: Factors,
    many_l2: bool,
    tolerance: f64,
    steps: usize,
    is_resumed: bool,
    refinement: Option<ProximalNewton<'a, ByColumns>>,
}

/// What serves other penalties and other targets.
#[derive(Clone)]
struct Factors {
    face: Face,
    ridge_path: Option<Arc<RidgePath>>,
}

impl<'a> ByGram<'a> {
    pub(super) fn new(
        objective: &'a LinearObjective<'a>,
        view: LeastSquares<'a>,
        start: &[f64],
        many_l2: bool,
    ) -> Self {
        let (loss, gradient) = view.loss_and_gradient(start);
        Self {
            objective,
            view,
            x: start.to_vec(),
            loss,
            gradient,
            factors: Factors { face: Face::new(LARGEST_ORDER), ridge_path: None },
            many_l2,
            tolerance: 0.0,
            steps: 0,
            is_resumed: false,
            refinement: None,
        }
    }

    /// The ridge solution through the reduction that serves every l2. That is accurate only relative to the
    /// largest column, so a second step takes the Cholesky factor.
    fn by_ridge_path(&mut self) -> Option<Vec<f64>> {
        let (regulariser, gram) = (self.objective.regulariser(), self.view.gram().entries());
        let is_one_ridge = self.objective.width() == 1 && regulariser.is_smooth() && regulariser.l2() > 0.0;
        if !(self.many_l2 && self.steps == 0 && is_one_ridge) {
            return None;
        }
        let l2s: Vec<f64> = (0..regulariser.penalised()).map(|j| regulariser.coordinate(j).l2).collect();
        let kept = self.factors.ridge_path.take().filter(|path| path.serves(&l2s));
        let path =
            self.factors.ridge_path.insert(kept.unwrap_or_else(|| Arc::new(RidgePath::new(gram, &l2s))));
        let downhill = |(j, (g, x)): (usize, (&f64, &f64))| -g - regulariser.coordinate(j).l2 * x;
        let direction =
            path.solve(l2s[0], self.gradient.iter().zip(&self.x).enumerate().map(downhill).collect())?;
        Some(self.x.iter().zip(direction).map(|(x, d)| x + d).collect())
    }

    fn refinement(&mut self) -> &mut ProximalNewton<'a, ByColumns> {
        self.refinement.get_or_insert_with(|| {
            let mut method =
                ByColumns::method(self.objective, &self.x, std::mem::take(&mut self.factors.face));
            method.set_tolerance(self.tolerance);
            method
        })
    }
}

impl Method for ByGram<'_> {
    fn step(&mut self) -> Work {
        if self.steps >= STEPS_BEFORE_REFINEMENT {
            return self.refinement().step();
        }
        self.x = self.by_ridge_path().unwrap_or_else(|| {
            let (problem, point) =
                ((self.objective, 1.0, self.tolerance), (&self.x[..], self.loss, &self.gradient[..]));
            minimise_model(problem, point, self.view.gram().entries(), &mut self.factors.face).0
        });
        (self.loss, self.gradient) = self.view.loss_and_gradient(&self.x);
        self.steps += 1;
        let in_gram =
            (self.view.gram().entries().len() as f64 / self.objective.matrix().nnz().max(1) as f64).min(1.0);
        Work::new(if self.steps == 1 && !self.is_resumed { PASSES_PER_STEP } else { in_gram })
    }

    fn solution(&self) -> &[f64] {
        self.refinement.as_ref().map_or(&self.x, Method::solution)
    }

    fn duals(&self) -> Option<&[f64]> {
        self.refinement.as_ref()?.duals()
    }

    fn estimated_gap(&self) -> Option<f64> {
        match &self.refinement {
            Some(method) => method.estimated_gap(),
            None => Some(self.objective.estimated_error(&self.x, self.loss.max(0.0), &self.gradient)),
        }
    }

    fn set_tolerance(&mut self, tolerance: f64) {
        self.tolerance = tolerance;
    }

    fn suspend(&mut self) -> Option<State> {
        let face =
            self.refinement.as_mut().map_or(&mut self.factors.face, |method| &mut method.direction.face);
        Some(State::for_any_labels(Factors {
            face: std::mem::take(face),
            ridge_path: self.factors.ridge_path.take(),
        }))
    }

    fn resume(&mut self, state: State) {
        if let Some(factors) = state.open() {
            (self.factors, self.is_resumed) = (factors, true);
        }
    }
}
