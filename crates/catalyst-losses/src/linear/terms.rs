//! One sample at a time, in O(nnz of the row).

use std::ops::Range;

use catalyst_core::Subproblem;
use catalyst_linalg::sum_rows;

use super::LinearObjective;
use crate::FiniteSum;

impl LinearObjective<'_> {
    /// Calls `visit` with stretches of columns that together cover the [support](FiniteSum::support) of row `i`.
    /// They may overlap.
    #[inline(always)]
    pub fn for_each_stretch(&self, i: usize, mut visit: impl FnMut(Range<usize>)) {
        let Some(indices) = self.matrix.row(i).indices() else { return visit(0..self.columns) };
        for stretch in indices.chunk_by(|&j, &next| j + 1 == next) {
            visit(stretch[0] as usize..stretch[0] as usize + stretch.len());
        }
        let centred = self.workspace.centres.as_ref().map_or(&[][..], |centres| centres.columns());
        for stretch in centred.chunk_by(|&j, &next| j + 1 == next) {
            visit(stretch[0]..stretch[0] + stretch.len());
        }
    }

    /// The margins of sample `i`, while row `coming` is loaded into the cache.
    #[inline]
    pub(super) fn margin(&self, i: usize, x: &[f64], z: &mut [f64], coming: usize) {
        if let [z] = z {
            return *z = self.sample(i).margin(x, &self.sample(coming));
        }
        self.matrix.row(coming).prefetch();
        z.fill(0.0);
        self.matrix.row(i).multi_dot(self.workspace.column_scales.as_deref(), x, z);
        if let Some(scale) = self.intercept_scale {
            z.iter_mut().zip(&x[self.regulariser.penalised()..]).for_each(|(z, b)| *z += scale * b);
        }
        if let Some(centres) = &self.workspace.centres {
            centres.subtract_dots(x, z);
        }
    }
}

impl FiniteSum for LinearObjective<'_> {
    #[inline]
    fn terms(&self) -> usize {
        self.labels.len()
    }

    #[inline]
    fn width(&self) -> usize {
        self.loss.outputs()
    }

    fn slope(&self, i: usize, x: &[f64], slope: &mut [f64], coming: usize) {
        self.margin(i, x, slope, coming);
        match self.loss() {
            Some(loss) => slope[0] = loss.derivative(self.labels[i], slope[0]),
            None => self.loss.slopes(&self.labels[i..=i], slope),
        }
    }

    #[inline]
    fn add_gradient(&self, i: usize, scale: f64, slope: &[f64], out: &mut [f64]) {
        if let [slope] = slope {
            return self.sample(i).add_gradient(scale * slope, out);
        }
        let scale = scale * self.sample_weight(i);
        self.matrix.row(i).multi_add_to(scale, slope, self.workspace.column_scales.as_deref(), out);
        if let Some(centres) = &self.workspace.centres {
            centres.subtract(scale, slope, out);
        }
        if let Some(constant) = self.intercept_scale {
            let intercepts = &mut out[self.regulariser.penalised()..];
            intercepts.iter_mut().zip(slope).for_each(|(b, slope)| *b += scale * constant * slope);
        }
    }

    fn slopes(&self, x: &[f64], slopes: &mut [f64]) {
        self.margins(x, slopes);
        self.margins_to_slopes(slopes);
    }

    fn mean_gradient(&self, slopes: &[f64], out: &mut [f64]) {
        sum_rows(self.matrix, out, &|rows, out| {
            self.tiles(rows).for_each(|tile| self.add_tile(tile.clone(), self.part(slopes, &tile), out));
        });
        self.finish_gradient(out);
    }

    fn support(&self, i: usize, coordinates: &mut Vec<usize>) {
        let (width, penalised) = (self.width(), self.regulariser.penalised());
        coordinates.clear();
        let centred = self.workspace.centres.as_ref().map_or(&[][..], |centres| centres.columns());
        match self.matrix.row(i).indices() {
            Some(indices) if !centred.is_empty() => {
                let mut add = |j: usize| coordinates.extend(j * width..(j + 1) * width);
                let mut centred = centred.iter().copied().peekable();
                for j in indices.iter().map(|&j| j as usize) {
                    std::iter::from_fn(|| centred.next_if(|&k| k <= j)).filter(|&k| k < j).for_each(&mut add);
                    add(j);
                }
                centred.for_each(add);
            }
            Some(indices) if width == 1 => coordinates.extend(indices.iter().map(|&j| j as usize)),
            Some(indices) => {
                indices.iter().for_each(|&j| coordinates.extend(j as usize * width..(j as usize + 1) * width))
            }
            None => coordinates.extend(0..penalised),
        }
        if self.intercept_scale.is_some() {
            coordinates.extend(penalised..penalised + width);
        }
    }

    fn term_smoothness(&self, i: usize) -> f64 {
        self.loss.smoothness() * self.workspace.row_sizes[i]
    }

    fn smoothness_between(&self, i: usize, from: &[f64], to: &[f64]) -> f64 {
        let curvature = match self.loss() {
            Some(loss) => loss.curvature_between(self.labels[i], from[0], to[0]),
            None => self.loss.curvature_between(self.labels[i], from, to),
        };
        curvature * self.workspace.row_sizes[i]
    }

    fn estimated_gap(&self, x: &[f64], duals: &[f64], mean_gradient: &[f64]) -> Option<f64> {
        Some(self.estimate_from_duals(x, duals, mean_gradient))
    }

    fn dual_bound(&self, duals: &[f64], subproblem: &Subproblem<'_>) -> f64 {
        let duals = self.feasible_duals(duals.to_vec(), subproblem);
        let mut gradient = vec![0.0; catalyst_core::Objective::dimension(self)];
        self.mean_gradient(&duals, &mut gradient);
        self.bound(&duals, &gradient, subproblem)
    }
}
