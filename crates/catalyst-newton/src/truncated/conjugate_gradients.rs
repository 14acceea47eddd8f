//! Preconditioned conjugate gradients on the model Q(d) = g·d + ½dᵀHd, from d = 0.
//!
//! Each direction is made conjugate to as many earlier ones as it is cheap to keep. In exact arithmetic the
//! last would do, but rounding brings back every large eigenvalue after a few iterations.

use std::collections::VecDeque;

use catalyst_linalg::Row;
use catalyst_linalg::internal::dot;

use super::hessian::{Hessian, SharedTable, subtract_class_means};
use super::preconditioner::Preconditioner;

/// An earlier direction is kept for each so many entries of a column.
const ENTRIES_PER_DIRECTION: usize = 32;
const MOST_DIRECTIONS: usize = 64;

pub(super) struct ConjugateGradients {
    /// d, and the change that it makes in the margins.
    pub(super) direction: Vec<f64>,
    shift: Vec<f64>,
    /// r = −g − Hd.
    pub(super) residual: Vec<f64>,
    /// −Q(d), and the last iteration's part of it.
    pub(super) gain: f64,
    last_gain: f64,
    /// Earlier search directions s, each with Hs/(s·Hs).
    earlier: VecDeque<(Vec<f64>, Vec<f64>)>,
    memory: usize,
    search_margins: SharedTable,
}

impl ConjugateGradients {
    /// `downhill` is −g.
    pub(super) fn new(mut downhill: Vec<f64>, hessian: &Hessian<'_>) -> Self {
        subtract_class_means(&mut downhill, hessian.outputs());
        let matrix = hessian.objective().matrix();
        Self {
            direction: vec![0.0; downhill.len()],
            shift: vec![0.0; hessian.table_length()],
            earlier: VecDeque::new(),
            memory: (matrix.nnz() / downhill.len().max(1) / ENTRIES_PER_DIRECTION).clamp(1, MOST_DIRECTIONS),
            search_margins: SharedTable::new(hessian.table_length()),
            residual: downhill,
            gain: 0.0,
            last_gain: 0.0,
        }
    }

    /// One pass. False, with d as it was, if the residual has vanished or the model has no curvature along it.
    pub(super) fn iterate(&mut self, hessian: &Hessian<'_>, preconditioner: &Preconditioner) -> bool {
        // s ← M⁻¹r + Σ βₖsₖ, with the βₖ that make s·Hsₖ = 0
        let mut search = preconditioner.solve(&self.residual);
        for (earlier, image) in &self.earlier {
            Row::dense(earlier).add_to(-dot(&search, image), &mut search);
        }

        // d ← d + αs and r ← r − αHs, with the α that minimises Q
        let mut product = hessian.multiply(&search, &self.search_margins);
        let (descent, curvature) = (dot(&self.residual, &search), dot(&search, &product));
        let alpha = descent / curvature;
        if !(alpha > 0.0 && curvature > 0.0 && alpha.is_finite()) {
            return false;
        }
        Row::dense(&search).add_to(alpha, &mut self.direction);
        Row::dense(&product).add_to(-alpha, &mut self.residual);
        self.search_margins.add_to(alpha, &mut self.shift);
        product.iter_mut().for_each(|entry| *entry /= curvature);
        if self.earlier.len() == self.memory {
            self.earlier.pop_front();
        }
        self.earlier.push_back((search, product));
        self.last_gain = 0.5 * alpha * descent;
        self.gain += self.last_gain;
        true
    }

    /// Nash and Sofer's test: the last of these `iterations` gained far less than their mean.
    pub(super) fn has_levelled_off(&self, iterations: usize) -> bool {
        const SHARE_OF_MEAN: f64 = 0.25;
        iterations as f64 * self.last_gain <= SHARE_OF_MEAN * self.gain
    }

    /// The change in the margins. The solve can go on from the point that it has reached, where d is 0.
    pub(super) fn take_shift(&mut self) -> Vec<f64> {
        self.direction.fill(0.0);
        self.gain = 0.0;
        let zeros = vec![0.0; self.shift.len()];
        std::mem::replace(&mut self.shift, zeros)
    }
}
