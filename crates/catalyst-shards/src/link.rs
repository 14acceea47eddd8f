//! The losses that can be sent to a shard. Tables hold a value for each row and output.

use catalyst_losses::internal::{INSIDE, softmax};
use catalyst_losses::{Huber, Logistic, Loss, Square, SquaredHinge, Tweedie};
use serde::{Deserialize, Serialize};

use crate::error::Result;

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
}

impl Link {
    pub(crate) fn is_classification(self) -> bool {
        matches!(self, Self::Logistic | Self::SquaredHinge | Self::Multinomial)
    }

    /// Whether it can have no curvature just where it is about to bend.
    pub(crate) fn has_flats(self) -> bool {
        matches!(self, Self::SquaredHinge | Self::Huber(_))
    }

    pub(crate) fn outputs(self, classes: usize) -> usize {
        if self == Self::Multinomial || classes > 2 { classes } else { 1 }
    }

    pub(crate) fn function(self, outputs: usize) -> Result<Function> {
        Ok(Function::Scalar(match self {
            Self::Multinomial => return Ok(Function::Softmax(outputs)),
            Self::Logistic => Box::new(Logistic),
            Self::SquaredHinge => Box::new(SquaredHinge),
            Self::Square => Box::new(Square),
            Self::Huber(delta) => Box::new(Huber::new(delta)?),
            Self::Tweedie(power) => Box::new(Tweedie::new(power)?),
        }))
    }

    /// The curvature of a parabola that touches a loss with flats at z, and is nowhere below it.
    pub(crate) fn safe_curvature(self, y: f64, z: f64) -> f64 {
        match self {
            Self::Huber(delta) => (delta / (z - y).abs()).min(1.0),
            _ => SquaredHinge.smoothness(),
        }
    }
}

/// A scalar loss has a target and a term for each entry of a table, and the softmax one for each row.
pub(crate) enum Function {
    Scalar(Box<dyn Loss>),
    Softmax(usize),
}

impl Function {
    pub(crate) fn values(&self, targets: &[f64], margins: &[f64], terms: &mut [f64]) {
        match self {
            Self::Scalar(loss) => loss.values(targets, margins, terms),
            Self::Softmax(classes) => softmax::values(*classes, targets, margins, terms),
        }
    }

    /// Turns margins into slopes.
    pub(crate) fn slopes(&self, targets: &[f64], table: &mut [f64]) {
        match self {
            Self::Scalar(loss) => loss.derivatives(targets, table),
            Self::Softmax(classes) => softmax::slopes(*classes, targets, table),
        }
    }

    pub(crate) fn conjugates(&self, targets: &[f64], slopes: &[f64], terms: &mut [f64]) {
        match self {
            Self::Scalar(loss) => loss.conjugates(targets, slopes, INSIDE, terms),
            Self::Softmax(classes) => softmax::conjugates(*classes, targets, slopes, INSIDE, terms),
        }
    }

    /// The table of second derivatives, each in its own output.
    pub(crate) fn curvatures(&self, targets: &[f64], margins: &[f64], slopes: &[f64]) -> Vec<f64> {
        let mut table = vec![0.0; margins.len()];
        match *self {
            Self::Scalar(ref loss) => loss.curvatures(targets, margins, &mut table),
            Self::Softmax(classes) => {
                for ((row, slope), &y) in table.chunks_mut(classes).zip(slopes.chunks(classes)).zip(targets) {
                    row.iter_mut()
                        .enumerate()
                        .for_each(|(k, h)| *h = softmax::curvature(y as usize, slope, k, k));
                }
            }
        }
        table
    }
}
