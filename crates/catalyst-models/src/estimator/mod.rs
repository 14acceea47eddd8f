//! The options of a fit.

mod assemble;
mod description;
mod written;

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::Duration;

use catalyst_core::{CancelToken, CatalystSettings};
use catalyst_losses::{Constraint, Groups, Loss, Penalty, Prox};
use catalyst_solvers::{Acceleration, Preset, Solver};

use crate::{ClassWeights, Event, LossKind, Model};
pub(crate) use assemble::Strength;
pub use description::Description;

type Observer = dyn Fn(&Event) + Send + Sync;

/// The options of a fit, a path or a cross-validation. Cloning is cheap.
///
/// With no penalty, constraint or operator, l2 is 1/n, where n is the number of rows or, with weights,
/// their total. With any of them, the others are absent.
#[derive(Clone, Default)]
#[must_use]
pub struct Estimator {
    pub(crate) options: Description,
    custom_loss: Option<Arc<dyn Loss>>,
    /// Holds nothing but the operator.
    operator: Option<Penalty>,
    custom_solver: Option<Solver>,
    catalyst: Option<CatalystSettings>,
    pub(crate) cancel: CancelToken,
    observer: Option<Arc<Observer>>,
    pub(crate) warm_start: Option<Arc<Model>>,
}

impl From<Description> for Estimator {
    fn from(options: Description) -> Self {
        Self { options, ..Self::default() }
    }
}

/// The objective.
impl Estimator {
    /// The defaults: a loss that follows the labels, l2 = 1/n, an intercept, and the solver `auto`.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the loss. By default two distinct labels get the logistic loss. Words get the multinomial
    /// loss, as do up to 20 distinct whole numbers that occur twice on average. Other numbers get the
    /// square loss.
    pub fn loss(self, loss: LossKind) -> Self {
        self.with(|options| options.loss = Some(loss))
    }

    /// Sets a loss of your own. One that [is a classification](Loss::is_classification) sees the labels ±1,
    /// and fits more than two classes one against the rest. The model predicts scores, and classes if it has
    /// any. Its file says only which of the two kinds the loss was.
    pub fn custom_loss(self, loss: impl Loss + 'static) -> Self {
        let kind = if loss.is_classification() {
            LossKind::CustomClassification
        } else {
            LossKind::CustomRegression
        };
        Self { custom_loss: Some(Arc::new(loss)), ..self.loss(kind) }
    }

    /// Sets the residual, in the units of the labels, at which the Huber loss turns linear. The default is 1.
    pub fn huber_delta(self, delta: f64) -> Self {
        self.loss_parameter(LossKind::Huber, delta)
    }

    /// Sets the power of the Tweedie loss, from 1 to 2. The default is 1.5.
    pub fn tweedie_power(self, power: f64) -> Self {
        self.loss_parameter(LossKind::Tweedie, power)
    }

    /// Sets the residual within which the ε-insensitive loss is zero. The default is 0.
    pub fn epsilon(self, epsilon: f64) -> Self {
        self.loss_parameter(LossKind::EpsilonInsensitive, epsilon)
    }

    /// Sets the quantile that the quantile loss predicts. The default is ½, the median.
    pub fn quantile(self, quantile: f64) -> Self {
        self.loss_parameter(LossKind::Quantile, quantile)
    }

    /// Sets the parameter of any `loss` that has one, such as θ for [`LossKind::NegativeBinomial`].
    pub fn loss_parameter(self, loss: LossKind, value: f64) -> Self {
        self.with(|options| options.set_loss_parameter(loss, value))
    }

    fn with(mut self, change: impl FnOnce(&mut Description)) -> Self {
        change(&mut self.options);
        self
    }

    /// Sets the weight of ‖w‖₁.
    pub fn l1(self, l1: f64) -> Self {
        self.with(|options| options.l1 = Some(l1))
    }

    /// Sets the weight of ‖w‖²/2.
    pub fn l2(self, l2: f64) -> Self {
        self.with(|options| options.l2 = Some(l2))
    }

    /// Sets the weight of Σ √|g|·‖w_g‖₂ over the [`groups`](Self::groups). With l1 too, that is the sparse-group lasso.
    pub fn group_l1(self, group_l1: f64) -> Self {
        self.with(|options| options.group_l1 = Some(group_l1))
    }

    /// Says which columns enter and leave the model together. A group spans all the classes of the multinomial loss,
    /// and all of [several targets](crate::Samples::multi_task); against the rest, each class has its own.
    pub fn groups(self, groups: Groups) -> Self {
        self.with(|options| options.groups = Some(groups))
    }

    /// Confines the weights to a set: all of them together under the multinomial loss, and otherwise
    /// those of each output.
    pub fn constraint(self, constraint: Constraint) -> Self {
        self.with(|options| options.constraint = Some(constraint))
    }

    /// Multiplies l1 and l2 by a factor for each column. The factors are not rescaled, and 0 leaves a column
    /// unpenalised.
    pub fn penalty_factors(self, factors: impl Into<Arc<[f64]>>) -> Self {
        self.with(|options| options.penalty_factors = Some(factors.into()))
    }

    /// Confines each column's weights between a lower and an upper bound, either of which may be infinite. It
    /// counts as a constraint, and may narrow a box or non-negativity.
    pub fn bounds(self, bounds: impl Into<Arc<[(f64, f64)]>>) -> Self {
        self.with(|options| options.bounds = Some(bounds.into()))
    }

    /// Adds a penalty of your own, or one such as [`WeightedL1`](crate::WeightedL1).
    pub fn operator(self, operator: impl Prox + 'static) -> Self {
        let operator = Some(Penalty::new().operator(operator));
        Self { operator, ..self.with(|options| options.custom_operator = Some(true)) }
    }

    /// Whether to fit an intercept, which is never penalised or constrained. The default is true.
    pub fn intercept(self, intercept: bool) -> Self {
        self.with(|options| options.intercept = Some(intercept))
    }

    /// Applies the penalty and constraint as if each column had unit standard deviation. Nothing is
    /// copied, and the model's weights are in the units of the matrix.
    pub fn standardize(self, standardize: bool) -> Self {
        self.with(|options| options.standardize = Some(standardize))
    }

    /// Multiplies each row's weight by a factor for its class.
    pub fn class_weights(self, class_weights: ClassWeights) -> Self {
        self.with(|options| options.class_weights = Some(class_weights))
    }
}

/// The method.
impl Estimator {
    /// Sets the solver: a name from the [`registry`](crate::registry), or `auto`, the default.
    pub fn solver(self, name: &str) -> Self {
        Self { custom_solver: None, ..self.with(|options| options.solver = Some(name.to_owned())) }
    }

    /// Sets a solver of your own.
    pub fn custom_solver(self, solver: Solver) -> Self {
        Self { custom_solver: Some(solver), ..self.with(|options| options.solver = None) }
    }

    /// Sets the outer scheme.
    pub fn acceleration(self, acceleration: Acceleration) -> Self {
        self.with(|options| options.acceleration = Some(acceleration))
    }

    /// Chooses between tuned settings and the paper's.
    pub fn preset(self, preset: Preset) -> Self {
        self.with(|options| options.preset = Some(preset))
    }

    /// Replaces the preset's settings of Catalyst.
    pub fn catalyst(self, settings: CatalystSettings) -> Self {
        Self { catalyst: Some(settings), ..self }
    }

    /// Sets the number of columns in a block of `bcd`.
    pub fn block_size(self, block_size: NonZeroUsize) -> Self {
        self.with(|options| options.block_size = Some(block_size))
    }

    /// Sets the seed of the solver and of the folds. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        self.with(|options| options.seed = Some(seed))
    }

    /// Starts from `model`, which must have the same columns, classes and outputs. A path starts its
    /// first point there, unless that is known to be zero. A cross-validation refuses a warm start.
    pub fn warm_start(self, model: impl Into<Arc<Model>>) -> Self {
        Self { warm_start: Some(model.into()), ..self }
    }
}

/// Stopping and watching.
impl Estimator {
    /// Sets the bound on (F − F\*)/F at which a fit has converged. The default is 10⁻⁶.
    pub fn tolerance(self, tolerance: f64) -> Self {
        self.with(|options| options.tolerance = Some(tolerance))
    }

    /// Follows a converged fit by a few more steps where a Newton step takes well under a millisecond, which gives its
    /// weights nearly all their digits. It applies to fits that have a gap, at a tolerance of 10⁻⁴ or less.
    pub fn polish(self, polish: bool) -> Self {
        self.with(|options| options.polish = Some(polish))
    }

    /// Sets the budget of passes for each minimisation. The default is 10,000.
    pub fn max_passes(self, max_passes: f64) -> Self {
        self.with(|options| options.max_passes = Some(max_passes))
    }

    /// Sets the budget of time for each fit, and so for each point of a path.
    pub fn time_limit(self, time_limit: Duration) -> Self {
        self.with(|options| options.time_limit = Some(time_limit.as_secs_f64()))
    }

    /// Stops, with the best model so far, when `cancel` is cancelled.
    pub fn cancel_token(self, cancel: CancelToken) -> Self {
        Self { cancel, ..self }
    }

    /// Certifies every step, for a full trace. Each certificate costs about a pass.
    pub fn full_trace(self, full_trace: bool) -> Self {
        self.with(|options| options.full_trace = Some(full_trace))
    }

    /// Calls `observer` as work proceeds, from whichever threads do it.
    pub fn observer(self, observer: impl Fn(&Event) + Send + Sync + 'static) -> Self {
        Self { observer: Some(Arc::new(observer)), ..self }
    }

    pub(crate) fn notify(&self, event: Event) {
        self.observer.as_ref().inspect(|observer| observer(&event));
    }
}
