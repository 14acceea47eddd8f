//! The losses that can be sent to a shard: the smooth ones of the table.

use catalyst_losses::internal::SharedLoss;
use catalyst_losses::{Loss, LossKind, ObjectiveError};
use serde::{Deserialize, Serialize};

/// A smooth loss. Under `Logistic` and `SquaredHinge`, each of three or more classes is fitted against the rest,
/// all in the same rounds, and F is the sum of their objectives.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Link {
    /// log(1 + exp(−yz)).
    Logistic,
    /// max(0, 1 − yz)².
    SquaredHinge,
    /// log Σ exp(zₖ) − z_y.
    Multinomial,
    /// ½(z − y)².
    Square,
    /// Huber's loss, with its δ.
    Huber(f64),
    /// Half the unit deviance under the log link, with its power: 1 is Poisson's and 2 the Gamma loss.
    Tweedie(f64),
    /// Any smooth, built-in loss, with its parameter unless that is the default. The others are short for this.
    Named(LossKind, Option<f64>),
}

/// A loss of the table, and its parameter.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct NamedLoss {
    pub(crate) kind: LossKind,
    parameter: Option<f64>,
}

impl From<Link> for NamedLoss {
    fn from(link: Link) -> Self {
        let (kind, parameter) = match link {
            Link::Logistic => (LossKind::Logistic, None),
            Link::SquaredHinge => (LossKind::SquaredHinge, None),
            Link::Multinomial => (LossKind::Multinomial, None),
            Link::Square => (LossKind::Square, None),
            Link::Huber(delta) => (LossKind::Huber, Some(delta)),
            Link::Tweedie(power) => (LossKind::Tweedie, Some(power)),
            Link::Named(kind, parameter) => (kind, parameter),
        };
        Self { kind, parameter }
    }
}

impl NamedLoss {
    /// The loss over tables of so many `outputs`.
    pub(crate) fn function(self, outputs: usize) -> Result<SharedLoss<'static>, ObjectiveError> {
        match self.kind.function(self.parameter)? {
            Some(loss) if Loss::is_smooth(loss.as_ref()) => Ok(SharedLoss::entrywise(loss, outputs)),
            None if !self.kind.is_custom() => Ok(SharedLoss::multinomial(outputs)),
            _ => Err(ObjectiveError::Unsupported("a fit over shards needs a smooth, built-in loss")),
        }
    }
}
