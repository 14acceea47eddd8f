//! The gradient under an ℓ1 penalty, without reading the columns that cannot matter.
//!
//! A zero weight whose slope is under its threshold adds nothing to the gap, whatever that slope is. If the
//! duals have moved from u to αu + e, column j's slope gⱼ has moved to within ‖aⱼ‖·‖e‖ of αgⱼ. So each
//! column carries an interval, which widens as the duals move. The column is read again only when the
//! interval reaches its threshold. The intervals survive a change of penalty. A group's columns are read
//! together, when the norm of their intervals' far ends reaches the group's threshold.

use std::sync::{Mutex, PoisonError};

use catalyst_core::Subproblem;
use catalyst_linalg::{Transposed, vectorised};

use super::LinearObjective;
use crate::prox::group::{descent_from_zero, norm};
use crate::regulariser::GroupTerm;
use crate::sum::paired;
use crate::workspace::get_or_make;
use crate::{FiniteSum, ScalarPenalty};

/// Each move of the duals is lengthened by this share of their size, for the rounding of the intervals.
const ROUNDING: f64 = 64.0 * f64::EPSILON;

/// The entries of a gradient that may matter.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ScreenedGradient {
    /// Columns, in order.
    pub columns: Vec<usize>,
    /// The gradient on each.
    pub values: Vec<f64>,
    /// How many of the matrix's entries had to be read.
    pub entries_read: usize,
}

pub(super) struct Screen {
    /// The duals last seen, each times the root of its share of the weight.
    duals: Vec<f64>,
    slopes: Vec<f64>,
    radii: Vec<f64>,
}

/// The slopes and their radii.
type Intervals<'s> = (&'s mut [f64], &'s mut [f64]);

impl Screen {
    fn move_to(&mut self, duals: Vec<f64>, norms: &[f64]) {
        if duals == self.duals {
            return;
        }
        let dot = |a: &[f64], b: &[f64]| paired(a, b, |a, b| a * b);
        let factor = Some(dot(&duals, &self.duals) / dot(&self.duals, &self.duals)).filter(|f| f.is_finite());
        let factor = factor.unwrap_or(0.0);
        let distance = paired(&duals, &self.duals, |new, old| (new - factor * old).powi(2)).sqrt();
        let distance = distance + ROUNDING * dot(&duals, &duals).sqrt();
        vectorised(
            #[inline(always)]
            || {
                for ((slope, radius), norm) in self.slopes.iter_mut().zip(&mut self.radii).zip(norms) {
                    // Never zero, which marks an exact slope: a norm may have underflowed.
                    (*slope, *radius) =
                        (factor * *slope, factor.abs() * *radius + (distance * norm + 1e-145));
                }
            },
        );
        self.duals = duals;
    }
}

impl LinearObjective<'_> {
    /// A copy of the columns, less their [centres](Self::column_centre) and unscaled. It is made once for
    /// each [`Workspace`](crate::Workspace).
    pub fn columns(&self) -> &Transposed {
        self.workspace.columns()
    }

    /// The weighted root mean square of each centred, scaled column. It comes from the
    /// [copy](Self::columns).
    pub fn column_norms(&self) -> &[f64] {
        self.workspace.column_norms()
    }

    /// The mean gradient of `slopes`, made to sum to zero if there is an intercept, on the columns where `x`
    /// is not zero or the gradient is over `share` of the ℓ1 threshold, or on whole groups likewise. From the first call on,
    /// certificates work this way too.
    ///
    /// # Panics
    /// If there are several outputs.
    pub fn screened_gradient(&self, x: &[f64], slopes: &[f64], share: f64) -> ScreenedGradient {
        assert!(self.width() == 1, "screening needs an objective with one output");
        self.screen(x, &self.feasible_duals(slopes.to_vec(), &Subproblem::ORIGINAL), share)
    }

    pub(super) fn screen(&self, x: &[f64], duals: &[f64], share: f64) -> ScreenedGradient {
        let (columns, norms, per_row) = (self.columns(), self.column_norms(), (self.terms() as f64).recip());
        let fresh = || Screen {
            duals: vec![0.0; duals.len()],
            slopes: vec![0.0; norms.len()],
            radii: vec![0.0; norms.len()],
        };
        let (root_share, weights) = (per_row.sqrt(), self.workspace.sample_weights.as_deref());
        let weighted = |factor: fn(f64) -> f64, unit: f64| -> Vec<f64> {
            match weights {
                None => duals.iter().map(|u| unit * u).collect(),
                Some(weights) => duals
                    .iter()
                    .zip(weights)
                    .map(|(u, &s)| if s > 0.0 { unit * factor(s) * u } else { 0.0 })
                    .collect(),
            }
        };
        let (moved, residuals) = (weighted(f64::sqrt, root_share), weighted(|weight| weight, per_row));
        let mut screen =
            get_or_make(&self.screen, || Mutex::new(fresh())).lock().unwrap_or_else(PoisonError::into_inner);
        screen.move_to(moved, norms);

        let Screen { slopes, radii, .. } = &mut *screen;
        let mut found = ScreenedGradient::default();
        let mut read = |j: usize, slopes: &mut [f64], radii: &mut [f64]| {
            if radii[j] != 0.0 {
                let column = columns.column(j);
                (slopes[j], radii[j]) = (self.column_scale(j) * column.dot(&residuals), 0.0);
                found.entries_read += column.nnz();
            }
        };
        found.columns = match self.regulariser.group_term() {
            Some(term) => self.screen_groups(term, x, share, (slopes, radii), &mut read),
            None => self.screen_columns(x, share, (slopes, radii), &mut read),
        };
        found.values = found.columns.iter().map(|&j| slopes[j]).collect();
        found
    }

    fn screen_columns(
        &self,
        x: &[f64],
        share: f64,
        (slopes, radii): Intervals<'_>,
        read: &mut impl FnMut(usize, &mut [f64], &mut [f64]),
    ) -> Vec<usize> {
        let threshold = |j: usize| match self.regulariser.coordinate(j) {
            penalty if penalty.clamp(0.0) == 0.0 => share * penalty.l1,
            _ => f64::NEG_INFINITY,
        };
        let mut doubtful = match self.regulariser.uniform() {
            Some(_) => doubtful_columns(x, slopes, radii, {
                let common = threshold(0);
                move |_| common
            }),
            None => doubtful_columns(x, slopes, radii, threshold),
        };
        doubtful.retain(|&j| {
            read(j, slopes, radii);
            x[j] != 0.0 || !is_under(slopes[j].abs(), threshold(j))
        });
        doubtful
    }

    fn screen_groups(
        &self,
        term: &GroupTerm,
        x: &[f64],
        share: f64,
        (slopes, radii): Intervals<'_>,
        read: &mut impl FnMut(usize, &mut [f64], &mut [f64]),
    ) -> Vec<usize> {
        let is_plain = self.regulariser.uniform_rule().is_some_and(|penalty| penalty.is_smooth());
        let is_held = |members: &[usize], strength: f64, slopes: &[f64], radii: &[f64]| {
            let far_ends = members.iter().map(|&j| (j, slopes[j].abs() + radii[j]));
            let descent = |(j, size): (usize, f64)| {
                let penalty = self.regulariser.coordinate(j);
                let penalty = ScalarPenalty { l1: share * penalty.l1, ..penalty };
                let descent = descent_from_zero(&penalty, size).max(descent_from_zero(&penalty, -size));
                if size.is_nan() { size } else { descent }
            };
            let size =
                if is_plain { norm(far_ends.map(|(_, size)| size)) } else { norm(far_ends.map(descent)) };
            size <= share * strength && members.iter().all(|&j| x[j] == 0.0)
        };
        let mut columns = Vec::new();
        for (members, strength) in term.iter() {
            if !is_held(members, strength, slopes, radii) {
                members.iter().for_each(|&j| read(j, slopes, radii));
                if !is_held(members, strength, slopes, radii) {
                    columns.extend_from_slice(members);
                }
            }
        }
        columns.sort_unstable();
        columns
    }

    /// [`margins`](Self::margins) for one output, from the columns whose weights are not zero.
    pub fn margins_by_columns(&self, x: &[f64], margins: &mut [f64]) {
        margins.fill(self.intercept_scale.map_or(0.0, |scale| scale * x[self.columns]));
        self.add_offsets(0, margins);
        let columns = self.columns();
        for (j, x) in x[..self.columns].iter().enumerate().filter(|&(_, &x)| x != 0.0) {
            columns.column(j).add_to(self.column_scale(j) * x, margins);
        }
    }
}

/// False for a NaN, which must be looked at.
fn is_under(size: f64, threshold: f64) -> bool {
    size < threshold
}

/// Without a branch, since which columns are in doubt is unpredictable.
#[inline(always)]
fn doubtful_columns(
    x: &[f64],
    slopes: &[f64],
    radii: &[f64],
    threshold: impl Fn(usize) -> f64,
) -> Vec<usize> {
    let mut doubtful = Vec::new();
    for (run, ((x, slopes), radii)) in x.chunks(64).zip(slopes.chunks(64)).zip(radii.chunks(64)).enumerate() {
        let mut marks = vectorised(
            #[inline(always)]
            || {
                x.iter().zip(slopes).zip(radii).enumerate().fold(
                    0_u64,
                    |marks, (k, ((&x, slope), radius))| {
                        marks
                            | u64::from((x != 0.0) | !is_under(slope.abs() + radius, threshold(64 * run + k)))
                                << k
                    },
                )
            },
        );
        while marks != 0 {
            doubtful.push(64 * run + marks.trailing_zeros() as usize);
            marks &= marks - 1;
        }
    }
    doubtful
}
