//! Puts a workspace, labels, a loss and a penalty together.

use std::sync::{Arc, OnceLock};

use catalyst_linalg::Rows;

use super::LinearObjective;
use crate::error::check_length;
use crate::margin_loss::{Hessian, NullModel, Observations, SharedLoss, require_every_class};
use crate::{Groups, Loss, ObjectiveError, Penalty, Regulariser, Workspace, WorkspaceBuilder};

/// The settings of a [`LinearObjective`] that has a [`Workspace`] to itself.
#[must_use]
pub struct LinearBuilder<'a> {
    workspace: WorkspaceBuilder<'a>,
    columns: usize,
    labels: &'a [f64],
    offsets: Option<&'a [f64]>,
    loss: SharedLoss<'a>,
    penalty: Penalty,
    precondition: bool,
}

impl<'a> LinearBuilder<'a> {
    pub(super) fn new(matrix: &'a dyn Rows, labels: &'a [f64], loss: SharedLoss<'a>) -> Self {
        let workspace = Workspace::builder(matrix).centre(false);
        Self {
            workspace,
            columns: matrix.ncols(),
            labels,
            offsets: None,
            loss,
            penalty: Penalty::new(),
            precondition: false,
        }
    }

    /// Sets the penalty.
    pub fn penalty(self, penalty: Penalty) -> Self {
        Self { penalty, ..self }
    }

    /// Sets the sample weights sᵢ. Only their ratios matter.
    pub fn sample_weights(self, weights: &'a [f64]) -> Self {
        Self { workspace: self.workspace.sample_weights(weights), ..self }
    }

    /// Adds a fixed number to each row's prediction.
    pub fn offsets(self, offsets: &'a [f64]) -> Self {
        Self { offsets: Some(offsets), ..self }
    }

    /// Whether to fit an intercept, which is never penalised or constrained.
    pub fn intercept(self, intercept: bool) -> Self {
        Self { workspace: self.workspace.intercept(intercept), ..self }
    }

    /// Applies the penalty and constraint to the weights of the standardised columns: each divided by
    /// its weighted standard deviation, unless it is constant. Nothing is copied. Means play no part,
    /// because with an intercept they do not change the model.
    pub fn standardize(self, standardize: bool) -> Self {
        Self { workspace: self.workspace.standardize(standardize), ..self }
    }

    /// Lets solvers see the columns rescaled to one magnitude, if they differ widely and the penalty is
    /// separable. The objective and its minimiser stay the same.
    pub fn precondition(self, precondition: bool) -> Self {
        Self { precondition, ..self }
    }

    /// Checks everything, in about one pass over the values.
    pub fn build(self) -> Result<LinearObjective<'a>, ObjectiveError> {
        let Self { mut workspace, labels, offsets, loss, penalty, .. } = self;
        if self.precondition {
            let regulariser = Regulariser::new(
                penalty.for_weights(self.columns, loss.outputs())?,
                self.columns.saturating_mul(loss.outputs()),
            )?;
            if regulariser.is_separable() {
                workspace = workspace.precondition(regulariser.l2() / loss.smoothness());
            }
        }
        let mut objective = LinearObjective::new(&workspace.build()?, labels, offsets, loss.clone())?;
        require_every_class(&*loss, labels, objective.sample_weights())?;
        if let Some(centred) = workspace.build_if_centred()? {
            objective.centred = Some(Box::new(LinearObjective::new(&centred, labels, offsets, loss)?));
        }
        objective.set_penalty(penalty)?;
        Ok(objective)
    }
}

impl<'a> Workspace<'a> {
    /// An objective with one output, so far without a [penalty](LinearObjective::set_penalty). It reads the
    /// labels but not the matrix. Unlike the builder, it lets a class have no weight, as one may in a fold.
    pub fn objective(
        self: &Arc<Self>,
        labels: &'a [f64],
        loss: impl Loss + 'a,
    ) -> Result<LinearObjective<'a>, ObjectiveError> {
        LinearObjective::new(self, labels, None, SharedLoss::entrywise(Arc::new(loss), 1))
    }

    /// The same for a loss that is chosen at run time, and with any [offsets](LinearBuilder::offsets).
    pub fn objective_of_shared_loss(
        self: &Arc<Self>,
        labels: &'a [f64],
        offsets: Option<&'a [f64]>,
        loss: Arc<dyn Loss + 'a>,
    ) -> Result<LinearObjective<'a>, ObjectiveError> {
        LinearObjective::new(self, labels, offsets, SharedLoss::entrywise(loss, 1))
    }

    /// The same for the [multinomial](LinearObjective::multinomial) loss.
    pub fn multinomial(
        self: &Arc<Self>,
        labels: &'a [f64],
        classes: usize,
    ) -> Result<LinearObjective<'a>, ObjectiveError> {
        LinearObjective::new(self, labels, None, SharedLoss::multinomial(classes))
    }

    /// The same for the sum of a smooth regression `loss` over `count` targets, which a
    /// [group penalty](Penalty::group_l1) can tie together. `table` holds them row after row, and each sample's label
    /// is the number of its row there.
    pub fn multi_task(
        self: &Arc<Self>,
        labels: &'a [f64],
        (table, count): (&'a [f64], usize),
        loss: Arc<dyn Loss + 'a>,
    ) -> Result<LinearObjective<'a>, ObjectiveError> {
        if count == 0 || loss.is_classification() || !loss.is_smooth() {
            return Err(ObjectiveError::Unsupported(
                "a multi-task fit needs targets, and a smooth regression loss",
            ));
        }
        let mut objective =
            LinearObjective::new(self, labels, None, SharedLoss::of_targets(loss, (table, count)))?;
        objective.set_penalty(Penalty::new())?;
        Ok(objective)
    }
}

impl<'a> LinearObjective<'a> {
    pub(super) fn new(
        workspace: &Arc<Workspace<'a>>,
        labels: &'a [f64],
        offsets: Option<&'a [f64]>,
        loss: SharedLoss<'a>,
    ) -> Result<Self, ObjectiveError> {
        let (matrix, intercept_scale) = (workspace.matrix, workspace.intercept_scale);
        check_length("labels", matrix.nrows(), labels.len())?;
        if let Some(offsets) = offsets {
            check_length("offsets", matrix.nrows(), offsets.len())?;
            if let Some(row) = offsets.iter().position(|offset| !offset.is_finite()) {
                return Err(ObjectiveError::Offset { row, value: offsets[row] });
            }
        }
        // Added to every class alike, an offset changes no probability.
        let offsets = offsets.filter(|_| loss.hessian() != Hessian::ByRow);
        if loss.smoothness() <= 0.0 || loss.smoothness().is_nan() {
            let (name, expected) = ("the loss's smoothness", "positive");
            return Err(ObjectiveError::Parameter { name, expected, value: loss.smoothness() });
        }
        let weights = workspace.sample_weights.as_deref();
        let objective = Self {
            offset_size: 0.0,
            is_smoothed: false,
            null_model: loss
                .null_model(Observations { labels, weights, offsets }, intercept_scale.is_some())?,
            regulariser: Regulariser::new(Penalty::new(), matrix.ncols() * loss.outputs())?,
            workspace: Arc::clone(workspace),
            matrix,
            columns: matrix.ncols(),
            intercept_scale,
            labels,
            offsets,
            loss,
            null_gradient: OnceLock::new(),
            gram_product: OnceLock::new(),
            screen: OnceLock::new(),
            centred: None,
        };
        Ok(Self {
            offset_size: offsets.map_or(0.0, |offsets| objective.root_mean_square(offsets)),
            ..objective
        })
    }

    /// The same objective under the Moreau envelope of its loss, whose curvature is at most 1/`gamma`, and with
    /// these `offsets` in place of its own. `None` for the multinomial loss.
    ///
    /// # Panics
    /// Unless there is an offset for each row.
    pub fn smoothed<'s>(&'s self, gamma: f64, offsets: &'s [f64]) -> Option<LinearObjective<'s>> {
        assert_eq!(offsets.len(), self.labels.len(), "there must be an offset for each row");
        let mut smoothed = LinearObjective {
            offsets: Some(offsets),
            offset_size: self.root_mean_square(offsets),
            is_smoothed: true,
            loss: SharedLoss::entrywise(self.loss()?.envelope(gamma).into(), 1),
            ..self.variant()
        };
        smoothed.regulariser.find_free_weights(false);
        // It only sets scales, for which the loss's own is near enough.
        smoothed.null_model.curvature = gamma.recip();
        Some(smoothed)
    }

    /// A number to take from the labels and the intercept, if that changes nothing but saves many digits.
    #[doc(hidden)]
    pub fn label_centre(&self) -> Option<f64> {
        const FAR: f64 = 1e3;
        let centre = *self.null_model.intercepts.first()?;
        let is_of_residual = self.loss()?.normal_form(1.0, 0.0.into()).label == 0.0;
        let spread = (2.0 * self.null_model.scale / self.null_model.curvature).sqrt();
        (is_of_residual && centre.abs() > FAR * spread).then_some(centre)
    }

    /// The same objective with these `labels`, which are its own less `centre`.
    #[doc(hidden)]
    pub fn shifted<'s>(&'s self, labels: &'s [f64], centre: f64) -> LinearObjective<'s> {
        let intercepts = self.null_model.intercepts.iter().map(|intercept| intercept - centre).collect();
        LinearObjective {
            labels,
            null_model: NullModel { intercepts, ..self.null_model.clone() },
            ..self.variant()
        }
    }

    /// A copy that has learnt nothing from a solver.
    fn variant(&self) -> LinearObjective<'_> {
        LinearObjective {
            workspace: Arc::clone(&self.workspace),
            loss: self.loss.clone(),
            regulariser: self.regulariser.clone(),
            null_model: self.null_model.clone(),
            null_gradient: OnceLock::new(),
            gram_product: OnceLock::new(),
            screen: OnceLock::new(),
            centred: None,
            ..*self
        }
    }

    /// Replaces the penalty, in O(p). A point x keeps its meaning, and a solver's
    /// [`State`](catalyst_core::State) stays valid.
    pub fn set_penalty(&mut self, mut penalty: Penalty) -> Result<(), ObjectiveError> {
        let outputs = self.loss.outputs();
        if self.loss_of_each_target().is_none() {
            penalty.groups =
                penalty.groups.filter(|term| term.strength != 0.0 || term.groups.len() != self.columns);
        } else if penalty.groups.is_none() {
            // The methods for separable penalties take several outputs to be classes.
            penalty = penalty.group_l1(0.0, Groups::new(0..self.columns));
        }
        let mut regulariser =
            Regulariser::new(penalty.for_weights(self.columns, outputs)?, self.columns * outputs)?;
        if let Some(scales) = self.workspace.column_scales.as_ref().filter(|_| !self.workspace.standardized) {
            if !regulariser.is_separable() {
                return Err(ObjectiveError::Unsupported("preconditioned columns need a separable penalty"));
            }
            regulariser = regulariser.rescaled(|j| scales[j / outputs]);
        }
        regulariser.find_free_weights(!self.loss.is_smooth());
        self.centred.as_mut().map_or(Ok(()), |centred| centred.set_penalty(penalty))?;
        self.regulariser = regulariser;
        Ok(())
    }
}
