//! The certificate of a linear model: the sums of its [plane](crate::proof::plane), and when to go on to the
//! [precise proof](super::precise).
//!
//! The objective works out both the gradient and F(x) itself, from the rows, the columns or the Gram matrix, so no
//! solver can make the bound false.

use catalyst_core::internal::Rounding;
use catalyst_core::{Certificate, Objective, Subproblem};

use super::LinearObjective;
use crate::margin_loss::Hessian;
use crate::proof::plane::{INSIDE, Plane, Sizes, is_in_doubt};
use crate::sum::{LONGEST_TILE, compensated, dot, paired, rounding_allowance, split, tile_sum};
use crate::{Composite, FiniteSum};

/// With more weights than this, a Hessian is formed only where the gradient mapping is below the second number.
const FEW_WEIGHTS: usize = 64;
const NEARLY_STATIONARY: f64 = 1e-2;
/// What [`Objective::certify`] aims at, where a proof needs an aim.
const USUAL_TOLERANCE: f64 = 1e-12;

impl Objective for LinearObjective<'_> {
    fn dimension(&self) -> usize {
        (self.columns + usize::from(self.intercept_scale.is_some())) * self.width()
    }

    fn strong_convexity(&self) -> f64 {
        if self.intercept_scale.is_some() { 0.0 } else { self.regulariser.l2() }
    }

    fn certify(&self, x: &[f64], subproblem: &Subproblem<'_>, duals: Option<&[f64]>) -> Certificate {
        if subproblem.is_original() && self.regulariser.has_free_weights() {
            return self.certify_within(x, duals, USUAL_TOLERANCE);
        }
        self.certify_by_rows(x, subproblem, duals)
    }

    fn certify_within(&self, x: &[f64], duals: Option<&[f64]>, tolerance: f64) -> Certificate {
        if self.loss.hessian() == Hessian::Operator {
            return self.certify_by_tangent(x);
        }
        if self.regulariser.has_free_weights() {
            return self.prove((x, duals), (self.value(x), tolerance), false).certificate;
        }
        let rough = self.certify_by_shortcut(x, duals, tolerance);
        let rough = rough.unwrap_or_else(|| self.certify_by_rows(x, &Subproblem::ORIGINAL, duals));
        let needs_proof = match rough.stationarity() {
            None => is_in_doubt(&rough, tolerance),
            Some(size) => {
                let is_worth_it = x.len() <= FEW_WEIGHTS || size <= NEARLY_STATIONARY.max(tolerance);
                self.has_only_curvature() && !self.is_smoothed && rough.value().is_finite() && is_worth_it
            }
        };
        if !needs_proof {
            return rough;
        }
        let precise = self.prove((x, duals), (rough.value(), tolerance), true).certificate;
        precise.with_lower_bound(rough.lower_bound())
    }

    fn certify_precisely(&self, x: &[f64], duals: Option<&[f64]>, tolerance: f64) -> Certificate {
        match self.can_have_a_gap() {
            true => self.prove((x, duals), (self.value(x), tolerance), true).certificate,
            false => self.certify_within(x, duals, tolerance),
        }
    }

    fn project(&self, x: &mut [f64]) {
        self.regulariser.project(x);
    }

    fn typical_convexity(&self) -> f64 {
        self.regulariser.l2()
    }

    fn scale(&self) -> f64 {
        self.null_model.scale
    }
}

impl LinearObjective<'_> {
    fn certify_by_rows(&self, x: &[f64], subproblem: &Subproblem<'_>, duals: Option<&[f64]>) -> Certificate {
        let (mut table, mut gradient) = (vec![0.0; self.terms() * self.width()], Vec::new());
        if !self.regulariser.admits_bound(subproblem) {
            self.margins(x, &mut table);
            let (loss, mut slopes) = (self.mean_loss(&table), table.clone());
            self.margins_to_slopes(&mut slopes);
            gradient.resize(x.len(), 0.0);
            self.mean_gradient(&slopes, &mut gradient);
            gradient.iter_mut().enumerate().for_each(|(j, g)| *g += subproblem.gradient_at_zero(j));
            let value = loss + self.regulariser.value(x) + subproblem.added_value(x);
            let stationarity = self.stationarity(x, &gradient, loss, &table);
            return Certificate::stationary(value, stationarity).with_rounding(self.rounding(x, value));
        }
        let (loss, duals) = if let Some(duals) = duals.filter(|duals| duals.len() == table.len()) {
            table.copy_from_slice(duals);
            let (duals, loss);
            duals = self.feasible_duals(table, subproblem);
            (loss, gradient) = self.loss_and_gradient(x, Some(&duals));
            (loss, duals)
        } else {
            drop(table);
            let (loss, slopes) = self.loss_and_slopes(x);
            let duals = self.feasible_duals(slopes, subproblem);
            gradient.resize(x.len(), 0.0);
            self.mean_gradient(&duals, &mut gradient);
            (loss, duals)
        };
        // A subproblem's gap only ends an inner loop, which the worst case of rounding would end too soon.
        let sizes = if subproblem.is_original() { self.sizes(x, &duals) } else { Sizes::default() };
        let plane = Plane { x, loss, gradient: &gradient, offset: &self.offset(&duals), sizes };
        self.profile().certify(&self.regulariser, subproblem, &plane)
    }

    /// For a loss that couples the rows, and so has no intercept. With u its gradient at the margins z, convexity gives
    /// ℓ\*(t·u) ≤ t·(u·z − ℓ(z)) − (1 − t)·inf ℓ.
    fn certify_by_tangent(&self, x: &[f64]) -> Certificate {
        let (loss, slopes) = self.loss_and_slopes(x);
        let mut gradient = vec![0.0; x.len()];
        self.mean_gradient(&slopes, &mut gradient);
        let (at_zero, infimum) = (loss - dot(&gradient, x), self.null_model.infimum.unwrap_or(f64::MIN));
        let (offset, sizes) = (|t: f64| t * at_zero + (1.0 - t) * infimum, self.sizes(x, &slopes));
        let plane = Plane { x, loss, gradient: &gradient, offset: &offset, sizes };
        self.profile().certify(&self.regulariser, &Subproblem::ORIGINAL, &plane)
    }

    /// From the Gram matrix or the columns, if this objective's solver works from them.
    fn certify_by_shortcut(&self, x: &[f64], duals: Option<&[f64]>, tolerance: f64) -> Option<Certificate> {
        if !self.regulariser.is_separable_by_groups() || !self.regulariser.admits_bound(&Subproblem::ORIGINAL)
        {
            return None;
        }
        // The rows are the cheaper to read where they hold fewer numbers than the Gram matrix.
        let is_small = self.columns.saturating_mul(self.columns) <= 2 * self.matrix.nnz();
        let by_gram = self.gram_product.get().filter(|_| is_small).and_then(|_| self.least_squares());
        let by_columns = || self.screen.get().map(|_| self.certify_by_columns(x, duals));
        by_gram.and_then(|view| view.certify(x, tolerance)).or_else(by_columns)
    }

    /// On the columns that screening leaves.
    fn certify_by_columns(&self, x: &[f64], duals: Option<&[f64]>) -> Certificate {
        let mut table = vec![0.0; self.terms()];
        self.margins_by_columns(x, &mut table);
        let loss = self.mean_loss(&table);
        match duals.filter(|duals| duals.len() == table.len()) {
            Some(duals) => table.copy_from_slice(duals),
            None => self.margins_to_slopes(&mut table),
        }
        let duals = self.feasible_duals(table, &Subproblem::ORIGINAL);
        let gradient = self.screen(x, &duals, 1.0);
        let (sizes, offset) = (self.sizes(x, &duals), self.offset(&duals));
        let x: Vec<f64> = gradient.columns.iter().map(|&j| x[j]).collect();
        let plane = Plane { x: &x, loss, gradient: &gradient.values, offset: &offset, sizes };
        self.profile().certify(&self.regulariser.restricted(&gradient.columns), &Subproblem::ORIGINAL, &plane)
    }

    /// F(x) and its rounding error, so far with no bound.
    #[doc(hidden)]
    pub fn value_with_error(&self, x: &[f64]) -> Certificate {
        let value = self.value(x);
        Certificate::bounded(value, f64::NEG_INFINITY).with_rounding(self.rounding(x, value))
    }

    fn rounding(&self, x: &[f64], value: f64) -> Rounding {
        let profile = self.profile();
        profile.rounding(profile.value_error(value, profile.margin_error(x, self.margin_size(x))))
    }

    /// The lower bound that feasible `duals` and their mean `gradient` prove, at no particular point.
    pub(super) fn bound(&self, duals: &[f64], gradient: &[f64], subproblem: &Subproblem<'_>) -> f64 {
        let (x, offset) = (self.origin(), self.offset(duals));
        let plane = Plane {
            x: &x,
            loss: self.null_model.loss,
            gradient,
            offset: &offset,
            sizes: self.sizes(&x, duals),
        };
        self.profile().bound(&self.regulariser, subproblem, &plane)
    }

    fn sizes(&self, x: &[f64], duals: &[f64]) -> Sizes {
        let of_centres = self.workspace.centres.as_ref().map_or(0.0, |centres| centres.norm());
        let row = self.workspace.mean_row_size.sqrt() + 2.0 * of_centres;
        Sizes {
            additions: self.terms(),
            row,
            margin: self.margin_size(x),
            slope: self.root_mean_square(duals),
        }
    }

    /// See [`Sizes::margin`].
    pub(super) fn margin_size(&self, x: &[f64]) -> f64 {
        let of_centres =
            self.workspace.centres.as_ref().map_or(0.0, |centres| centres.size_of_dots(x, self.width()));
        (self.workspace.mean_row_size * dot(x, x)).sqrt() + 2.0 * of_centres + self.offset_size
    }

    /// Of the rows of a table, by their weights.
    pub(super) fn root_mean_square(&self, table: &[f64]) -> f64 {
        let weighted = |square: f64, weight: f64| if weight > 0.0 { weight * square } else { 0.0 };
        let squares = match (self.sample_weights(), table.len() / self.terms()) {
            (None, _) => dot(table, table),
            (Some(weights), 1) => paired(table, weights, |u, weight| weighted(u * u, weight)),
            (Some(weights), width) => {
                table.chunks_exact(width).zip(weights).map(|(u, &weight)| weighted(dot(u, u), weight)).sum()
            }
        };
        (squares / self.terms() as f64).sqrt()
    }

    pub(super) fn feasible_duals(&self, mut duals: Vec<f64>, subproblem: &Subproblem<'_>) -> Vec<f64> {
        self.loss.close(self.labels, &mut duals);
        if self.intercept_scale.is_some() && subproblem.kappa() == 0.0 {
            let factors = self.loss.shrinkage(&self.loss.flows(self.labels, self.sample_weights(), &duals));
            self.loss.shrink(self.labels, &factors, &mut duals);
        }
        duals
    }

    /// See [`Plane::offset`].
    fn offset(&self, duals: &[f64]) -> impl Fn(f64) -> f64 {
        // An offset o turns ℓ*(y, u) into ℓ*(y, u) − u·o.
        let of_offsets = self.offsets.map_or(0.0, |offsets| {
            let sums = split(0..self.terms(), LONGEST_TILE).map(|tile| {
                let products = duals[tile.clone()].iter().zip(&offsets[tile.clone()]);
                tile_sum(tile, self.sample_weights(), |terms| {
                    terms.iter_mut().zip(products).for_each(|(term, (u, offset))| *term = u * offset);
                })
            });
            compensated(sums) / self.terms() as f64
        });
        // The terms of the mean can cancel, as they do for labels far from zero. Each is rounded up.
        move |t: f64| {
            t * of_offsets
                - self.weighted_mean(duals, |labels, duals, terms| {
                    self.loss.conjugates(labels, duals, t * INSIDE, terms);
                    terms.iter_mut().for_each(|term| *term += rounding_allowance(term.abs()));
                })
        }
    }
}
