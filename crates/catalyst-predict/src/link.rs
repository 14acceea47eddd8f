use serde::{Deserialize, Serialize};

/// The link function: how a prediction follows from the linear score z.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Link {
    /// A regression predicts z. A classifier has classes but no probabilities.
    Identity,
    /// The mean is eᶻ.
    Log,
    /// The proportion, or the probability of a class against the rest, is 1/(1 + e⁻ᶻ).
    Logit,
    /// The probabilities of the classes are in proportion to eᶻ.
    MultinomialLogit,
}

impl Link {
    /// The mean that a regression predicts at the score `z`.
    pub(crate) fn mean(self, z: f64) -> f64 {
        match self {
            Self::Log => z.exp(),
            Self::Logit if z > 0.0 => 1.0 / (1.0 + (-z).exp()),
            Self::Logit => z.exp() / (1.0 + z.exp()),
            Self::Identity | Self::MultinomialLogit => z,
        }
    }
}
