//! Implicit centring. With an intercept, a·w + b = (a − m)·w + (b + m·w) for any m.
//!
//! A column whose mean exceeds its spread is nearly the intercept's column, which slows every first-order
//! method. Such a column is stored in over half the rows, so subtracting m on those columns alone keeps a
//! sparse step sparse. Any m near the mean will do, so a sample of the rows decides it.

use std::ops::Range;

use catalyst_linalg::{Row, Rows};

use super::far::FarColumns;

/// Their mean is within a fifth of a deviation, which adds 3% to a row's squared norm.
const FEWEST_SAMPLED_ROWS: usize = 32;
const MOST_SAMPLED_ROWS: usize = 256;
/// A column whose squared mean is this many variances is always centred. Those above one variance are
/// centred only if together they make up half of a row, since each centred column adds to a step's cost.
const FAR_OFF_CENTRE: f64 = 25.0;
/// One whose squared mean is this many variances is [far](FarColumns).
const FAR: f64 = 1e8;
/// With more than one column in this many centred, a dense loop beats a sparse one.
const DENSE_FROM: usize = 4;

#[derive(Clone)]
pub(crate) struct Centres {
    /// m, which is zero outside `columns`.
    values: Vec<f64>,
    /// m times the columns' scales.
    scaled: Vec<f64>,
    columns: Vec<usize>,
    /// The columns that were constant in the sample, and of those the ones that centring makes zero.
    perhaps_constant: Vec<usize>,
    constant: Vec<usize>,
    /// The far columns, and the centres of the others.
    far: Option<Box<(FarColumns, Self)>>,
}

impl Centres {
    pub(super) fn choose(
        matrix: &dyn Rows,
        weights: Option<&[f64]>,
        standardize: bool,
        closely: bool,
    ) -> Option<Self> {
        let used: Vec<usize> = (0..matrix.nrows()).filter(|&i| weights.is_none_or(|w| w[i] > 0.0)).collect();
        let count = (used.len() / 8).clamp(FEWEST_SAMPLED_ROWS, MOST_SAMPLED_ROWS).min(used.len());
        let sample = match weights.filter(|_| closely) {
            Some(weights) => sample_by_weight(weights, count),
            None => (0..count).map(|k| used[k * used.len() / count]).collect(),
        };
        // Measured from the first row, so that a constant column's mean is exact.
        let mut first = vec![0.0; matrix.ncols()];
        matrix.row(sample[0]).add_to(1.0, &mut first);
        let mut sums = vec![(0.0, 0.0, 0.0); matrix.ncols()];
        for i in sample {
            matrix.row(i).for_each(|j, a| {
                let ((stored, sum, squares), deviation) = (&mut sums[j], a - first[j]);
                (*stored, *sum, *squares) =
                    (*stored + 1.0, *sum + deviation, *squares + deviation * deviation);
            });
        }
        let (mut off_centre, mut in_means, mut in_all) = (Vec::new(), 0.0, 0.0);
        for (j, &(stored, sum, squares)) in sums.iter().enumerate().filter(|(_, sums)| sums.0 > 0.0) {
            let (count, absent) = (count as f64, count as f64 - stored);
            let shift = (sum - absent * first[j]) / count;
            let variance = ((squares + absent * first[j] * first[j]) / count - shift * shift).max(0.0);
            let mean = first[j] + shift;
            let unit = if standardize && variance > 0.0 { variance } else { 1.0 };
            in_all += (mean * mean + variance) / unit;
            if mean * mean > variance && (mean * mean).is_finite() {
                in_means += mean * mean / unit;
                off_centre.push((j, mean, variance));
            }
        }
        off_centre.retain(|(_, mean, variance)| {
            closely || 2.0 * in_means > in_all || mean * mean > FAR_OFF_CENTRE * variance
        });
        (!off_centre.is_empty()).then(|| {
            let mut values = vec![0.0; matrix.ncols()];
            off_centre.iter().for_each(|&(j, mean, _)| values[j] = mean);
            let mut centres = Self {
                far: None,
                scaled: values.clone(),
                values,
                columns: off_centre.iter().map(|&(j, ..)| j).collect(),
                perhaps_constant: off_centre
                    .iter()
                    .filter(|column| column.2 == 0.0)
                    .map(|&(j, ..)| j)
                    .collect(),
                constant: Vec::new(),
            };
            let is_far =
                |&&(_, mean, variance): &&(usize, f64, f64)| variance > 0.0 && mean * mean > FAR * variance;
            let far: Vec<usize> = off_centre.iter().filter(is_far).map(|&(j, ..)| j).collect();
            if !far.is_empty() {
                let (far, mut others) = (FarColumns::new(matrix, far, &centres.values), centres.clone());
                far.columns().iter().for_each(|&j| (others.values[j], others.scaled[j]) = (0.0, 0.0));
                centres.far = Some(Box::new((far, others)));
            }
            centres
        })
    }

    /// Takes on a workspace's weights and scales.
    pub(super) fn adapt(&mut self, matrix: &dyn Rows, weights: Option<&[f64]>, scales: Option<&[f64]>) {
        self.columns.iter().for_each(|&j| self.scaled[j] = self.values[j] * scales.map_or(1.0, |s| s[j]));
        self.far.iter_mut().for_each(|far| far.1.adapt(matrix, weights, scales));
        self.constant.clone_from(&self.perhaps_constant);
        let mut row = vec![0.0; self.values.len()];
        for i in (0..matrix.nrows()).filter(|&i| weights.is_none_or(|weights| weights[i] > 0.0)) {
            if self.constant.is_empty() {
                break;
            }
            self.constant.iter().for_each(|&j| row[j] = 0.0);
            matrix.row(i).add_to(1.0, &mut row);
            self.constant.retain(|&j| row[j] == self.values[j]);
        }
    }

    pub(crate) fn far(&self) -> Option<&FarColumns> {
        self.far.as_ref().map(|far| &far.0)
    }

    /// The centres that a whole pass subtracts after its product.
    pub(crate) fn late(&self) -> &Self {
        self.far.as_ref().map_or(self, |far| &far.1)
    }

    pub(crate) fn values(&self) -> &[f64] {
        &self.values
    }

    /// The centred columns, in order.
    pub(crate) fn columns(&self) -> &[usize] {
        &self.columns
    }

    /// The columns that centring makes zero. Their gradient is too, but for rounding.
    pub(crate) fn constant_columns(&self) -> &[usize] {
        &self.constant
    }

    /// That of the scaled centres.
    pub(crate) fn norm(&self) -> f64 {
        self.columns.iter().map(|&j| self.scaled[j] * self.scaled[j]).sum::<f64>().sqrt()
    }

    /// The norm over the outputs of Σ |mⱼwⱼ|.
    pub(crate) fn size_of_dots(&self, x: &[f64], width: usize) -> f64 {
        let size =
            |k: usize| self.columns.iter().map(|&j| (self.scaled[j] * x[j * width + k]).abs()).sum::<f64>();
        (0..width).map(|k| size(k).powi(2)).sum::<f64>().sqrt()
    }

    fn is_dense(&self) -> bool {
        DENSE_FROM * self.columns.len() > self.values.len()
    }

    /// m·w for one output, where x holds the scaled weights.
    #[inline]
    pub(crate) fn dot(&self, x: &[f64]) -> f64 {
        match self.is_dense() {
            true => Row::dense(&self.scaled).dot(x),
            false => self.columns.iter().map(|&j| self.scaled[j] * x[j]).sum(),
        }
    }

    /// Takes each output's m·w from its entry of `margins`.
    pub(crate) fn subtract_dots(&self, x: &[f64], margins: &mut [f64]) {
        if self.is_dense() {
            margins.iter_mut().for_each(|z| *z = -*z);
            Row::dense(&self.scaled).multi_dot(None, x, margins);
            return margins.iter_mut().for_each(|z| *z = -*z);
        }
        for &j in &self.columns {
            let weights = &x[j * margins.len()..];
            margins.iter_mut().zip(weights).for_each(|(z, x)| *z -= self.scaled[j] * x);
        }
    }

    /// Takes `scale`·`slopes[k]` times the scaled centres from output k of `out`.
    #[inline]
    pub(crate) fn subtract(&self, scale: f64, slopes: &[f64], out: &mut [f64]) {
        match (slopes, self.is_dense()) {
            ([slope], true) => Row::dense(&self.scaled).add_to(-scale * slope, out),
            (_, true) => Row::dense(&self.scaled).multi_add_to(-scale, slopes, None, out),
            (_, false) => self.columns.iter().for_each(|&j| {
                let column = out[j * slopes.len()..].iter_mut().zip(slopes);
                column.for_each(|(out, slope)| *out -= scale * self.scaled[j] * slope);
            }),
        }
    }

    /// Each of `rows`' Σ (aⱼ − mⱼ)²·weightⱼ. It subtracts first, so that no digits cancel.
    pub(super) fn squared_norms(
        &self,
        matrix: &dyn Rows,
        rows: Range<usize>,
        weights: Option<&[f64]>,
        out: &mut [f64],
    ) {
        let weight = |j: usize| weights.map_or(1.0, |weights| weights[j]);
        let mut deviations: Vec<f64> = self.values.iter().map(|centre| -centre).collect();
        for (i, norm) in rows.zip(out) {
            let row = matrix.row(i);
            if self.is_dense() {
                deviations.iter_mut().zip(&self.values).for_each(|(deviation, centre)| *deviation = -centre);
                row.add_to(1.0, &mut deviations);
                let centred = Row::dense(&deviations);
                *norm = weights.map_or_else(|| centred.squared_norm(), |w| centred.weighted_squared_norm(w));
                continue;
            }
            *norm = 0.0;
            row.for_each(
                |j, a| if self.values[j] == 0.0 { *norm += weight(j) * a * a } else { deviations[j] += a },
            );
            for &j in &self.columns {
                *norm += weight(j) * std::mem::replace(&mut deviations[j], -self.values[j]).powi(2);
            }
        }
    }
}

/// Rows at even steps of the cumulative weight, so that a heavy row is taken many times.
fn sample_by_weight(weights: &[f64], count: usize) -> Vec<usize> {
    // The weights have a mean of 1.
    let (step, mut total, mut sample) = (weights.len() as f64 / count as f64, 0.0, Vec::new());
    for (i, weight) in weights.iter().enumerate() {
        total += weight;
        sample.resize((total / step).round() as usize, i);
    }
    sample
}
