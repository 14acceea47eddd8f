//! Weights for whole classes.

use serde::{Deserialize, Serialize};

use crate::error::{Result, check_not_negative};
use crate::{Error, Label};

/// Factors that multiply the sample weights of each class.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ClassWeights {
    /// Gives every class the same total weight, and keeps the overall total.
    Balanced,
    /// A factor for each named class. The others have 1.
    Explicit(Vec<(Label, f64)>),
}

impl ClassWeights {
    pub(crate) fn validate(&self) -> Result<()> {
        let Self::Explicit(named) = self else { return Ok(()) };
        named.iter().try_for_each(|&(_, factor)| check_not_negative("a class weight", factor))
    }

    /// The factor of each class, given the classes' total weights.
    pub(crate) fn factors(&self, classes: &[Label], totals: &[f64]) -> Result<Vec<f64>> {
        let Self::Explicit(named) = self else {
            let mean =
                totals.iter().sum::<f64>() / totals.iter().filter(|&&total| total > 0.0).count() as f64;
            return Ok(totals.iter().map(|&total| if total > 0.0 { mean / total } else { 0.0 }).collect());
        };
        let mut factors = vec![None; classes.len()];
        for (label, factor) in named {
            let refuse = |fault| Error::Options(format!("the class weights name {}{fault}", label.quoted()));
            let class = classes.iter().position(|class| class == label);
            let class = class.ok_or_else(|| refuse(", which is not among the labels"))?;
            if factors[class].replace(*factor).is_some() {
                return Err(refuse(" twice"));
            }
        }
        Ok(factors.into_iter().map(|factor| factor.unwrap_or(1.0)).collect())
    }
}
