//! Flags that define what is minimised.

use catalyst_models::{ClassWeights, Constraint, Description, Label, Labels, LossKind};
use clap::Args;

use super::columns::ColumnArgs;
use super::loss_parameters::LossParameters;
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

    #[command(flatten)]
    pub(crate) parameters: LossParameters,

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
    pub(crate) fn fill(&self, description: &mut Description, labels: Option<Labels<'_>>) -> Result<()> {
        self.parameters.0.iter().for_each(|&(loss, value)| description.set_loss_parameter(loss, value));
        description.loss = self.loss.or(description.loss);
        description.l1 = self.l1.or(description.l1);
        description.l2 = self.l2.or(description.l2);
        description.group_l1 = self.group_l1.or(description.group_l1);
        description.constraint = self.constraint.chosen().or(description.constraint);
        description.class_weights = self.class_weights(labels)?.or(description.class_weights.take());
        description.intercept = self.no_intercept.then_some(false).or(description.intercept);
        description.standardize = self.standardize.then_some(true).or(description.standardize);
        Ok(())
    }

    /// The loss, if it is Tweedie's or the Gamma loss, under which an exposure is not the same as a volume.
    pub(super) fn loss_beyond_poisson(&self) -> Option<LossKind> {
        let is_poisson = self.parameters.0.contains(&(LossKind::Tweedie, 1.0));
        self.loss.filter(|loss| matches!(loss, LossKind::Gamma | LossKind::Tweedie) && !is_poisson)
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
