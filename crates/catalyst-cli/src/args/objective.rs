//! Flags that define what is minimised.

use catalyst_models::{ClassWeights, Constraint, Estimator, Label, Labels, LossKind};
use clap::Args;

use super::columns::ColumnArgs;
use super::values::{self, ClassWeight, named};
use crate::failure::{Failure, Result};
use crate::terms;

#[derive(Args)]
#[command(next_help_heading = "Objective")]
pub(crate) struct ObjectiveArgs {
    /// With more than two classes, all but multinomial fit each against the rest [default: follows
    /// the labels]
    #[arg(long, value_parser = named(LossKind::ALL.iter().map(|&loss| (loss.name(), loss))))]
    pub(crate) loss: Option<LossKind>,

    /// Residual at which the Huber loss turns linear [default: 1]
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    pub(crate) huber_delta: Option<f64>,

    /// Power of the Tweedie loss, from 1 to 2 [default: 1.5]
    #[arg(long, value_name = "Q", allow_hyphen_values = true)]
    tweedie_power: Option<f64>,

    /// Residual within which the epsilon-insensitive loss is zero [default: 0]
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    epsilon: Option<f64>,

    /// Quantile that the quantile loss predicts [default: 0.5]
    #[arg(long, value_name = "TAU", allow_hyphen_values = true)]
    quantile: Option<f64>,

    /// Weight of ‖w‖₁
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    pub(crate) l1: Option<f64>,

    /// Weight of ‖w‖²/2 [default: 1/n if there is no other penalty or constraint]
    #[arg(long, value_name = "X", allow_hyphen_values = true)]
    pub(crate) l2: Option<f64>,

    /// Weight of Σ √|g|·‖w_g‖₂ over the --groups
    #[arg(long, value_name = "X", allow_hyphen_values = true, requires = "groups")]
    pub(super) group_l1: Option<f64>,

    /// Fit no intercept
    #[arg(long)]
    no_intercept: bool,

    /// Penalise as if each column had unit standard deviation; weights stay in the file's units
    #[arg(long)]
    standardize: bool,

    /// "balanced", or CLASS=WEIGHT; repeat it for more classes
    #[arg(long, value_name = "RULE", value_parser = values::class_weight, allow_hyphen_values = true)]
    class_weight: Vec<ClassWeight>,

    #[command(flatten)]
    pub(crate) constraint: ConstraintArgs,

    #[command(flatten)]
    pub(crate) columns: ColumnArgs,
}

#[derive(Args)]
#[command(next_help_heading = "Constraint on the weights (at most one)")]
#[group(multiple = false)]
pub(crate) struct ConstraintArgs {
    /// w ≥ 0
    #[arg(long)]
    nonnegative: bool,

    /// LO ≤ w ≤ HI; either may be infinite
    #[arg(long = "box", value_name = "LO,HI", value_parser = values::interval, allow_hyphen_values = true)]
    bounds: Option<(f64, f64)>,

    /// ‖w‖₁ ≤ R
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    l1_ball: Option<f64>,

    /// ‖w‖₂ ≤ R
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    l2_ball: Option<f64>,

    /// w ≥ 0 and Σw = 1
    #[arg(long)]
    simplex: bool,
}

impl ObjectiveArgs {
    /// Sets only what the flags give. `labels` tell whether the classes that they name are numbers or words.
    pub(crate) fn apply(&self, mut estimator: Estimator, labels: Option<Labels<'_>>) -> Result<Estimator> {
        estimator = self.loss.into_iter().fold(estimator, Estimator::loss);
        estimator = self.huber_delta.into_iter().fold(estimator, Estimator::huber_delta);
        estimator = self.tweedie_power.into_iter().fold(estimator, Estimator::tweedie_power);
        estimator = self.epsilon.into_iter().fold(estimator, Estimator::epsilon);
        estimator = self.quantile.into_iter().fold(estimator, Estimator::quantile);
        estimator = self.l1.into_iter().fold(estimator, Estimator::l1);
        estimator = self.l2.into_iter().fold(estimator, Estimator::l2);
        estimator = self.group_l1.into_iter().fold(estimator, Estimator::group_l1);
        estimator = self.constraint.chosen().into_iter().fold(estimator, Estimator::constraint);
        estimator = self.class_weights(labels)?.into_iter().fold(estimator, Estimator::class_weights);
        estimator = if self.no_intercept { estimator.intercept(false) } else { estimator };
        Ok(if self.standardize { estimator.standardize(true) } else { estimator })
    }

    /// The loss, if it has the log link and an exposure is not the same as a volume under it.
    pub(super) fn loss_beyond_poisson(&self) -> Option<LossKind> {
        let is_poisson = self.loss == Some(LossKind::Poisson) || self.tweedie_power == Some(1.0);
        self.loss.filter(|loss| loss.has_log_link() && !is_poisson)
    }

    fn class_weights(&self, labels: Option<Labels<'_>>) -> Result<Option<ClassWeights>> {
        let explicit = |rule: &ClassWeight| match rule {
            ClassWeight::Balanced => Err(Failure::Usage("--class-weight balanced must stand alone".into())),
            ClassWeight::Factor(class, factor) => match (labels, class.parse()) {
                (Some(Labels::Numbers(_)), Ok(number)) => Ok((Label::Number(number), *factor)),
                _ => Ok((Label::Text(class.clone()), *factor)),
            },
        };
        Ok(match &self.class_weight[..] {
            [] => None,
            [ClassWeight::Balanced] => Some(ClassWeights::Balanced),
            rules => Some(ClassWeights::Explicit(rules.iter().map(explicit).collect::<Result<_>>()?)),
        })
    }
}

impl ConstraintArgs {
    fn chosen(&self) -> Option<Constraint> {
        (self.nonnegative.then_some(Constraint::NonNegative))
            .or(self.bounds.map(|(low, high)| Constraint::Box(low, high)))
            .or(self.l1_ball.map(Constraint::L1Ball))
            .or(self.l2_ball.map(Constraint::L2Ball))
            .or(self.simplex.then_some(Constraint::Simplex))
    }

    pub(crate) fn describe(&self) -> Option<String> {
        self.chosen().map(terms::constraint)
    }
}
