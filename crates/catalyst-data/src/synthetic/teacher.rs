//! The hidden linear model that labels synthetic rows.

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;

use super::{Purpose, Synthetic, Task};
use crate::buffer;
use crate::error::Result;

pub(super) struct Teacher {
    /// Standard normal weights, one run of `columns` per score.
    weights: Vec<f64>,
    recipe: Synthetic,
}

impl Teacher {
    pub(super) fn new(recipe: &Synthetic) -> Result<Self> {
        let scores = if let Task::Multiclass(classes) = recipe.task { classes } else { 1 };
        let mut weights = buffer::filled(scores.saturating_mul(recipe.columns), 0.0)?;
        let mut rng = recipe.rng(Purpose::Weights, 0);
        weights.fill_with(|| rng.sample(StandardNormal));
        Ok(Self { weights, recipe: *recipe })
    }

    /// The target of a row of about unit norm, given as its product with a weight vector.
    pub(super) fn target(&self, rng: &mut impl Rng, dot: impl Fn(&[f64]) -> f64) -> f64 {
        let (mut best_class, mut best) = (0, f64::NEG_INFINITY);
        for (class, weights) in self.weights.chunks(self.recipe.columns).enumerate() {
            let score = dot(weights) + self.recipe.noise * rng.sample::<f64, _>(StandardNormal);
            if score > best {
                (best_class, best) = (class, score);
            }
        }
        match self.recipe.task {
            Task::Binary => best.signum(),
            Task::Multiclass(_) => best_class as f64,
            Task::Regression => best,
        }
    }
}
