//! The Hessian at an iterate, which is never formed: H = Σ sᵢ·aᵢaᵢᵀ ⊗ Cᵢ / n + diag(l2). For one output Cᵢ is
//! the loss's curvature, and for the multinomial loss it is diag(p) − ppᵀ.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use catalyst_linalg::vectorised;
use catalyst_losses::{FiniteSum, LinearObjective};

use crate::iterate::Iterate;

pub(super) struct Hessian<'i> {
    iterate: &'i Iterate<'i>,
    /// Empty for the multinomial loss, whose slopes hold p.
    curvatures: Vec<f64>,
    l2: Vec<f64>,
}

impl<'i> Hessian<'i> {
    pub(super) fn new(iterate: &'i mut Iterate<'_>) -> Self {
        let curvatures = if iterate.objective.width() == 1 { iterate.curvatures(0, 0) } else { Vec::new() };
        Self { curvatures, l2: (0..iterate.x.len()).map(|j| iterate.penalty_on(j).l2).collect(), iterate }
    }

    pub(super) fn objective(&self) -> &LinearObjective<'_> {
        self.iterate.objective
    }

    pub(super) fn point(&self) -> &[f64] {
        &self.iterate.x
    }

    pub(super) fn l2(&self) -> &[f64] {
        &self.l2
    }

    pub(super) fn outputs(&self) -> usize {
        self.objective().width()
    }

    /// Whether it is the same at every point.
    pub(super) fn is_constant(&self) -> bool {
        self.iterate.is_quadratic()
    }

    /// Each sample's weight in the diagonal block of output `k`.
    pub(super) fn block_weights(&self, k: usize) -> Vec<f64> {
        let objective = self.objective();
        let mut weights = match self.outputs() {
            1 => self.curvatures.clone(),
            _ => objective.curvatures(&self.iterate.slopes, k, k),
        };
        weights.iter_mut().zip(objective.sample_weights().unwrap_or_default()).for_each(|(h, s)| *h *= s);
        weights
    }

    /// The mean of those weights over the classes.
    pub(super) fn mean_block_weights(&self) -> Vec<f64> {
        let (objective, width) = (self.objective(), self.outputs());
        let samples = self.iterate.slopes.chunks_exact(width).zip(objective.labels()).enumerate();
        // The trace is 1 − ‖p‖².
        let trace = |u: &[f64], y: f64| (-2.0 * u[y as usize] - short_dot(u, u)).max(0.0);
        samples.map(|(i, (u, &y))| objective.sample_weight(i) * trace(u, y) / width as f64).collect()
    }

    /// H·`v`. The margins of `v` are left in `margins`.
    pub(super) fn multiply(&self, v: &[f64], margins: &SharedTable) -> Vec<f64> {
        let (mut product, width) = (vec![0.0; v.len()], self.outputs());
        let curve = |rows: Range<usize>, table: &mut [f64]| {
            margins.write(rows.start * width, table);
            match width {
                1 => table.iter_mut().zip(&self.curvatures[rows]).for_each(|(z, h)| *z *= h),
                _ => self.curve_classes(rows, table),
            }
        };
        self.objective().gradient_through(v, &curve, &mut product);
        product.iter_mut().zip(v).zip(&self.l2).for_each(|((product, v), l2)| *product += l2 * v);
        product
    }

    /// z ← p∘(z − p·z), where p is the slope plus 1 at the label.
    fn curve_classes(&self, rows: Range<usize>, table: &mut [f64]) {
        let width = self.outputs();
        let slopes = self.iterate.slopes[rows.start * width..].chunks_exact(width);
        let samples = table.chunks_exact_mut(width).zip(slopes).zip(&self.objective().labels()[rows]);
        vectorised(
            #[inline(always)]
            || {
                for ((z, u), &y) in samples {
                    let excess = short_dot(u, z);
                    let mean = z[y as usize] + excess;
                    z.iter_mut().zip(u).for_each(|(z, u)| *z = u * (*z - mean));
                    z[y as usize] = -(1.0 + u[y as usize]) * excess;
                }
            },
        );
    }
}

/// A dot product that is too short to pay for a kernel's call.
#[inline(always)]
fn short_dot(a: &[f64], b: &[f64]) -> f64 {
    let (((a, a_tail), (b, b_tail)), mut sums) = ((a.as_chunks::<4>(), b.as_chunks::<4>()), [0.0; 4]);
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|k| sums[k] + a[k] * b[k]);
    }
    a_tail.iter().zip(b_tail).fold((sums[0] + sums[2]) + (sums[1] + sums[3]), |sum, (a, b)| sum + a * b)
}

/// Projects out the directions that move every class alike, along which the multinomial loss is flat.
pub(super) fn subtract_class_means(vector: &mut [f64], classes: usize) {
    if classes > 1 {
        for column in vector.chunks_exact_mut(classes) {
            let mean = column.iter().sum::<f64>() / classes as f64;
            column.iter_mut().for_each(|entry| *entry -= mean);
        }
    }
}

/// A table that the threads of a pass fill, each its own rows.
pub(super) struct SharedTable(Vec<AtomicU64>);

impl SharedTable {
    pub(super) fn new(length: usize) -> Self {
        Self(std::iter::repeat_with(AtomicU64::default).take(length).collect())
    }

    fn write(&self, first: usize, values: &[f64]) {
        self.0[first..].iter().zip(values).for_each(|(cell, v)| cell.store(v.to_bits(), Ordering::Relaxed));
    }

    pub(super) fn add_to(&mut self, scale: f64, out: &mut [f64]) {
        out.iter_mut()
            .zip(&mut self.0)
            .for_each(|(out, cell)| *out += scale * f64::from_bits(*cell.get_mut()));
    }
}
