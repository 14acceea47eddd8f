//! A quadratic model whose whole Hessian is stored.

use catalyst_linalg::{Row, advise_huge_pages};

use super::model::{LEAST_CURVATURE, Quadratic};
use crate::cost;

pub(crate) struct DenseModel<'m> {
    hessian: &'m [f64],
    indices: Vec<usize>,
    /// The gradient at the present point, but for the `pending` shifts.
    gradient: Vec<f64>,
    /// Shifts cost a line of the Hessian each, so they wait until the gradient is asked for. After the last
    /// solve, none is.
    pending: Vec<(usize, f64)>,
}

impl<'m> DenseModel<'m> {
    pub(crate) fn new(hessian: &'m [f64], gradient: &[f64]) -> Self {
        Self {
            hessian,
            indices: (0..gradient.len()).collect(),
            gradient: gradient.to_vec(),
            pending: Vec::new(),
        }
    }

    fn line(&self, k: usize) -> &'m [f64] {
        &self.hessian[k * self.indices.len()..][..self.indices.len()]
    }
}

impl Quadratic for DenseModel<'_> {
    fn indices(&self) -> &[usize] {
        &self.indices
    }

    fn curvature(&self, k: usize) -> f64 {
        self.line(k)[k].max(LEAST_CURVATURE)
    }

    fn gradient(&mut self, k: usize) -> f64 {
        while let Some((moved, change)) = self.pending.pop() {
            Row::dense(self.line(moved)).add_to(change, &mut self.gradient);
        }
        self.gradient[k]
    }

    fn shift(&mut self, k: usize, change: f64) {
        self.pending.push((k, change));
    }

    fn product(&mut self, coordinates: &[usize], direction: &[f64], others: &[usize]) -> Vec<f64> {
        let mut whole = vec![0.0; self.indices.len()];
        coordinates.iter().zip(direction).for_each(|(&k, &d)| Row::dense(self.line(k)).add_to(d, &mut whole));
        others.iter().map(|&other| whole[other]).collect()
    }

    fn entries(&mut self, k: usize, others: &[usize]) -> Vec<f64> {
        let line = self.line(k);
        others.iter().map(|&other| line[other]).collect()
    }

    fn block(&mut self, coordinates: &[usize]) -> Vec<f64> {
        let mut block = Vec::with_capacity(coordinates.len().pow(2));
        advise_huge_pages(&mut block);
        for line in coordinates.iter().map(|&k| self.line(k)) {
            block.extend(coordinates.iter().map(|&other| line[other]));
        }
        block
    }

    fn step_cost(&self, _k: usize) -> f64 {
        cost::COORDINATE + cost::DENSE_ENTRY * self.indices.len() as f64
    }

    fn entry_costs(&self, _coordinates: &[usize]) -> (f64, f64) {
        (cost::SPARSE_ENTRY, 2.0 * cost::SPARSE_ENTRY)
    }
}
