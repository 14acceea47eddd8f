//! Hands the shards' sums to the same bounds that a fit on one machine has.
//!
//! A [`Plane`] needs slopes whose mean is zero if there is an intercept. For that, groups of slopes are shrunk, by
//! factors that depend on all the shards, so such a bound takes a round of its own. Every loss here is at least 0, so
//! the plane's offset at t·u is at least t times that at u, which needs no more rounds.

use catalyst_core::{Certificate, Subproblem};
use catalyst_losses::internal::{
    MOST_FREE_WEIGHTS, NullModel, Plane, Profile, Sizes, Subject, compensated, dot,
};
use catalyst_losses::{Loss, Penalty, Regulariser};

use crate::error::Result;
use crate::message::Sums;
use crate::view::View;

pub(crate) struct Certifier<'a> {
    view: &'a View<'a>,
    profile: Profile,
    /// The penalty in its own units, and in the matrix's.
    uniform: Regulariser,
    of_weights: Regulariser,
    /// The mean of the slopes' squares at the model with no weights.
    null_slope: f64,
}

impl<'a> Certifier<'a> {
    /// `null` holds the sums of the model with no weights.
    pub(crate) fn new(view: &'a View<'a>, null: &Sums) -> Result<Self> {
        let (problem, smoothness) = (view.problem, view.loss.smoothness());
        let is_classification = problem.loss.kind.is_classification();
        // About the loss of predicting zero.
        let at_zero = if is_classification { 0.5 } else { null.squared_margin * null.curvature };
        // Beside offsets, the null model here is only near the best, and would raise a classifier's floor.
        let null_loss = if is_classification && problem.survey.has_offsets() { 0.0 } else { null.loss };
        let profile = Profile {
            rows: problem.survey.rows(),
            width: view.width,
            is_softmax: problem.is_multinomial(),
            is_smooth: true,
            is_classification,
            smoothness,
            concordance: view.loss.of_entry().map_or(1.0, Loss::concordance),
            curvature: if smoothness.is_finite() { smoothness } else { null.curvature },
            null_loss: null.loss,
            infimum: Some(0.0),
            is_a_subproblem: false,
            scale: null_loss.max(NullModel::LEAST_SHARE_OF_ZERO * at_zero),
        };
        let uniform = Regulariser::new(Penalty::new().l1(problem.l1).l2(problem.l2), view.penalised())?;
        let of_weights = match problem.standardize {
            true => uniform.rescaled(|place| view.unit(place / view.width)),
            false => uniform.clone(),
        };
        Ok(Self { view, profile, uniform, of_weights, null_slope: null.squared_slope })
    }

    pub(crate) fn scale(&self) -> f64 {
        self.profile.scale
    }

    pub(crate) fn has_penalty(&self) -> bool {
        self.view.problem.l1 > 0.0 || self.view.problem.l2 > 0.0
    }

    /// Whether any bound tends to the minimum.
    pub(crate) fn has_bound(&self) -> bool {
        self.has_penalty() || self.view.penalised() <= MOST_FREE_WEIGHTS
    }

    /// The problem as precise proofs and steps see it.
    pub(crate) fn subject(&self) -> Subject<'_> {
        let (view, columns) = (self.view, &self.view.problem.survey.columns);
        Subject {
            profile: self.profile,
            regulariser: &self.of_weights,
            scales: vec![1.0; columns.len()],
            centres: (0..columns.len()).map(|j| view.far_centre(j)).collect(),
            has_intercept: view.problem.intercept,
            entries: columns.iter().map(|column| column.nonzeros).sum(),
            kept: None,
        }
    }

    /// The certificate of `x`, from the sums of a dual point there.
    pub(crate) fn certify(&self, x: &[f64], sums: &Sums) -> Certificate {
        self.of_plane(x, sums, |_| sums.conjugate)
    }

    /// About what that would be, from slopes that were not shrunk. Only its value and that value's error are proven.
    pub(crate) fn likely(&self, x: &[f64], sums: &Sums) -> Certificate {
        // Shrinking gives up about what a Newton step in the intercepts would gain.
        let of_intercepts =
            if self.view.problem.intercept { &sums.gradient[self.view.penalised()..] } else { &[] };
        let imbalance = dot(of_intercepts, of_intercepts) * self.view.width as f64
            / sums.curvature.max(f64::MIN_POSITIVE);
        self.of_plane(x, sums, |along_x| along_x - sums.loss + 0.5 * imbalance)
    }

    /// `conjugate` is given g·x.
    fn of_plane(&self, x: &[f64], sums: &Sums, conjugate: impl Fn(f64) -> f64) -> Certificate {
        let (view, width) = (self.view, self.view.width);
        let weights: Vec<f64> =
            (0..view.penalised()).map(|place| x[place] * view.unit(place / width)).collect();
        let slope = |place: usize| {
            let of_intercept = view.centre(place / width) * sums.gradient[view.penalised() + place % width];
            (sums.gradient[place] - of_intercept) / view.unit(place / width)
        };
        let gradient: Vec<f64> = (0..view.penalised()).map(slope).collect();
        let conjugate = conjugate(dot(&gradient, &weights));
        let columns = view.problem.survey.columns.iter().enumerate();
        let row = columns.map(|(j, column)| column.mean_square() / view.unit(j).powi(2)).sum::<f64>().sqrt();
        let of_weight = |place: usize| x[place].abs() * view.column(place / width).mean_square().sqrt();
        let of_output = |k: usize| (k..view.penalised()).step_by(width).map(of_weight).sum::<f64>().powi(2);
        let of_weights = (0..width).map(of_output).sum::<f64>().sqrt();
        let sizes = Sizes {
            additions: sums.additions,
            row: 2.0 * row,
            margin: of_weights.min(row * dot(&weights, &weights).sqrt()) * 2.0 + sums.squared_margin.sqrt(),
            slope: sums.squared_slope.sqrt(),
        };
        let plane =
            Plane { x: &weights, loss: sums.loss, gradient: &gradient, offset: &|t| -t * conjugate, sizes };
        self.profile.certify(&self.uniform, &Subproblem::ORIGINAL, &plane).with_lower_bound(Some(0.0))
    }

    /// What times proofs where there is no penalty, and ends a fit that can have none: √(Σ gⱼ²/Hⱼ / (2·F₀)), with F₀ the
    /// loss of the model with no weights, and Hⱼ a curvature of the loss times the spread of column j.
    pub(crate) fn stationarity(&self, sums: &Sums) -> f64 {
        let (view, null_loss) = (self.view, self.profile.null_loss);
        let gradient = view.gradient(&sums.gradient);
        let of_weights = view.weights().map(|(place, j)| gradient[place].powi(2) / view.spread(j));
        let squares = compensated(of_weights.chain(gradient[view.penalised()..].iter().map(|g| g * g)));
        if squares == 0.0 || sums.loss == 0.0 {
            return 0.0;
        }
        let at = |curvature: f64| (squares / (2.0 * null_loss * curvature)).sqrt();
        // On separable classes the curvature fades with the gradient, but the loss nears 0.
        at(self.null_slope / (2.0 * null_loss)).max(at(sums.curvature).min(sums.loss / null_loss))
    }
}
