//! The proximal Newton method, for a linear model with few columns and any proximal penalty.
//!
//! A step forms the Hessian, minimises the quadratic model plus the penalty, and searches along that
//! direction. Neither the columns' scales nor their correlations slow it. A step counts as two passes,
//! though the Hessian takes far more arithmetic than a gradient.
//!
//! J. Lee, Y. Sun, M. Saunders, *Proximal Newton-Type Methods for Minimizing Composite Functions*, 2014.

use catalyst_core::{Method, Objective, Work};
use catalyst_linalg::weighted_gram;
use catalyst_losses::{Composite, FiniteSum};

use crate::SolverSettings;
use crate::registry::Built;
use crate::shared::dot;
use crate::shared::line_search::NewtonIterate;
use crate::shared::quadratic::QuadraticModel;
use crate::shared::requirements::{linear, require};

/// A Hessian of this order takes 512 MiB.
const LARGEST_ORDER: usize = 8192;

struct Newton<'a> {
    iterate: NewtonIterate<'a>,
    gradient: Vec<f64>,
    hessian: Vec<f64>,
    /// The rows' weights in `hessian`. For the square loss they never change.
    weights: Vec<f64>,
}

pub(crate) fn build<'a>(
    objective: &'a dyn Composite,
    _: &SolverSettings,
    start: &[f64],
) -> Built<dyn Method + 'a> {
    let objective = linear(objective, "newton")?;
    let reason = "stores the whole Hessian, so it takes at most 8192 weights and intercepts";
    require(objective.dimension() <= LARGEST_ORDER, "newton", reason)?;
    let (iterate, mut gradient) = (NewtonIterate::new(objective, start), vec![0.0; start.len()]);
    objective.mean_gradient(&iterate.slopes, &mut gradient);
    Ok(Box::new(Newton { iterate, gradient, hessian: vec![0.0; start.len().pow(2)], weights: Vec::new() }))
}

impl Newton<'_> {
    fn update_hessian(&mut self) {
        let objective = self.iterate.objective;
        let (width, order, stride) = (objective.width(), self.gradient.len(), objective.matrix().ncols() + 1);
        let scales: Vec<f64> = (0..order / width).map(|j| objective.column_scale(j)).collect();
        for (k, l) in (0..width).flat_map(|k| (0..=k).map(move |l| (k, l))) {
            let weights = self.iterate.hessian_weights(k, l);
            if width == 1 && weights == self.weights {
                return;
            }
            let (gram, sign) = (weighted_gram(objective.matrix(), &weights), if k == l { 1.0 } else { -1.0 });
            for (a, line) in gram.chunks_exact(stride).take(scales.len()).enumerate() {
                for (b, (entry, scale)) in line.iter().zip(&scales).enumerate() {
                    let entry = sign * scales[a] * entry * scale;
                    self.hessian[(a * width + k) * order + b * width + l] = entry;
                    self.hessian[(a * width + l) * order + b * width + k] = entry;
                }
            }
            self.weights = weights;
        }
    }
}

impl Method for Newton<'_> {
    fn step(&mut self) -> Work {
        let objective = self.iterate.objective;
        self.update_hessian();
        let model =
            QuadraticModel { hessian: &self.hessian, gradient: &self.gradient, centre: &self.iterate.x };
        let target = model.minimise(objective.regulariser());
        let direction: Vec<f64> = target.iter().zip(&self.iterate.x).map(|(to, from)| to - from).collect();
        let mut shift = vec![0.0; self.iterate.margins.len()];
        objective.margins(&direction, &mut shift);
        self.iterate.advance(&target, &shift, dot(&self.gradient, &direction));
        objective.mean_gradient(&self.iterate.slopes, &mut self.gradient);
        Work::new(2.0)
    }

    fn solution(&self) -> &[f64] {
        &self.iterate.x
    }

    fn duals(&self) -> Option<&[f64]> {
        Some(&self.iterate.slopes)
    }

    fn estimated_gap(&self) -> Option<f64> {
        Some(self.iterate.objective.estimated_error(&self.iterate.x, self.iterate.loss, &self.gradient))
    }
}
