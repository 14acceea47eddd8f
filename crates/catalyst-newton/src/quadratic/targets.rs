//! The quadratic model of several targets, which the loss does not couple: one model for each.

use super::model::Quadratic;

/// Coordinate j of target k is j·targets + k.
pub(crate) struct TargetModels<Q> {
    pub(crate) models: Vec<Q>,
    indices: Vec<usize>,
}

impl<Q: Quadratic> TargetModels<Q> {
    /// The models must have the same coordinates.
    pub(crate) fn new(models: Vec<Q>) -> Self {
        let count = models.len();
        let indices = models[0].indices().iter().flat_map(|j| j * count..(j + 1) * count).collect();
        Self { models, indices }
    }

    /// For each target, its own coordinates among these, and their places in the list.
    fn split(&self, coordinates: &[usize]) -> Vec<(Vec<usize>, Vec<usize>)> {
        let list = || Vec::with_capacity(coordinates.len().div_ceil(self.models.len()));
        let mut parts: Vec<_> = self.models.iter().map(|_| (list(), list())).collect();
        for (place, k) in coordinates.iter().enumerate() {
            let (own, places) = &mut parts[k % self.models.len()];
            own.push(k / self.models.len());
            places.push(place);
        }
        parts
    }
}

impl<Q: Quadratic> Quadratic for TargetModels<Q> {
    fn indices(&self) -> &[usize] {
        &self.indices
    }

    fn curvature(&self, k: usize) -> f64 {
        self.models[k % self.models.len()].curvature(k / self.models.len())
    }

    fn gradient(&mut self, k: usize) -> f64 {
        let count = self.models.len();
        self.models[k % count].gradient(k / count)
    }

    fn shift(&mut self, k: usize, change: f64) {
        let count = self.models.len();
        self.models[k % count].shift(k / count, change);
    }

    fn product(&mut self, coordinates: &[usize], direction: &[f64], others: &[usize]) -> Vec<f64> {
        let (mut product, parts) =
            (vec![0.0; others.len()], self.split(coordinates).into_iter().zip(self.split(others)));
        for (model, ((moving, from), (read, to))) in self.models.iter_mut().zip(parts) {
            if !moving.is_empty() {
                let direction: Vec<f64> = from.into_iter().map(|place| direction[place]).collect();
                let entries = model.product(&moving, &direction, &read);
                to.into_iter().zip(entries).for_each(|(place, entry)| product[place] = entry);
            }
        }
        product
    }

    fn block(&mut self, coordinates: &[usize]) -> Vec<f64> {
        let (order, parts) = (coordinates.len(), self.split(coordinates));
        let mut block = vec![0.0; order * order];
        for (model, (own, places)) in self.models.iter_mut().zip(parts) {
            let pairs = places.iter().flat_map(|a| places.iter().map(move |b| a * order + b));
            pairs.zip(model.block(&own)).for_each(|(place, entry)| block[place] = entry);
        }
        block
    }

    fn step_cost(&self, k: usize) -> f64 {
        self.models[0].step_cost(k / self.models.len())
    }

    fn entry_costs(&self, coordinates: &[usize]) -> (f64, f64) {
        let (alone, in_block) = self.models[0].entry_costs(&self.split(coordinates)[0].0);
        (alone, in_block / self.models.len() as f64)
    }
}
