//! The table of built-in losses. Every front end, the shards and the model file take all that they know of a loss
//! from its line here.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::binomial::Binomial;
use super::negative_binomial::{NegativeBinomial, THETA};
use super::{
    Huber, Kinked, Logistic, Loss, Parameter, Square, SquaredHinge, Tweedie, huber, kinked, tweedie,
};
use crate::ObjectiveError;

/// Makes [`LossKind`] from lines of: its variant, its name, its [`Scores`], its [`Parameter`] and its function.
macro_rules! table {
    ($($(#[$doc:meta])* $kind:ident: $name:literal, $scores:ident, $parameter:expr $(, $function:expr)?;)*) => {
        /// A loss of the label y and the prediction z.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum LossKind {
            $($(#[$doc])* #[serde(rename = $name)] $kind,)*
        }

        const KINDS: &[LossKind] = &[$(LossKind::$kind),*];

        impl LossKind {
            fn line(self) -> (&'static str, Scores, Option<Parameter>) {
                match self {
                    $(Self::$kind => ($name, Scores::$scores, $parameter),)*
                }
            }

            fn at(self, value: f64) -> Result<Option<Arc<dyn Loss>>, ObjectiveError> {
                fn shared(loss: impl Loss + 'static) -> Arc<dyn Loss> {
                    Arc::new(loss)
                }
                match self {
                    $(Self::$kind => None $(.or(Some(($function)(value).map(shared))))?.transpose(),)*
                }
            }
        }
    };
}

table! {
    /// log(1 + exp(−yz)). More than two classes are fitted one against the rest.
    Logistic: "logistic", LogOdds, None, |_| Ok(Logistic);
    /// ½(z − y)².
    Square: "square", Values, None, |_| Ok(Square);
    /// max(0, 1 − yz)². More than two classes are fitted one against the rest.
    SquaredHinge: "squared-hinge", Margins, None, |_| Ok(SquaredHinge);
    /// ½r² where the residual r is within δ, and δ(|r| − δ/2) elsewhere.
    Huber: "huber", Values, Some(huber::DELTA), Huber::new;
    /// log Σ exp(zₖ) − z_y, with one output per class even if there are only two.
    Multinomial: "multinomial", LogOdds, None;
    /// A regression under a [`Loss`] of the user's.
    CustomRegression: "custom-regression", Values, None;
    /// A classification under one.
    CustomClassification: "custom-classification", Margins, None;
    /// eᶻ − yz + y ln y − y, for counts. This and the next two have the log link: the prediction is eᶻ.
    Poisson: "poisson", LogMeans, None, |_| Ok(Tweedie::POISSON);
    /// y e⁻ᶻ + z − ln y − 1, for positive amounts.
    Gamma: "gamma", LogMeans, None, |_| Ok(Tweedie::GAMMA);
    /// Half the unit deviance of a power between those two, for amounts that are often zero.
    Tweedie: "tweedie", LogMeans, Some(tweedie::POWER), Tweedie::new;
    /// max(0, 1 − yz). More than two classes are fitted one against the rest.
    Hinge: "hinge", Margins, None, |_| Ok(Kinked::HINGE);
    /// max(0, |y − z| − ε).
    EpsilonInsensitive: "epsilon-insensitive", Values, Some(kinked::EPSILON), Kinked::epsilon_insensitive;
    /// max(τr, (τ − 1)r) of the residual r = y − z, which predicts the quantile τ.
    Quantile: "quantile", Values, Some(kinked::QUANTILE), Kinked::quantile;
    /// y ln(y/p) + (1 − y) ln((1 − y)/(1 − p)) with p = 1/(1 + e⁻ᶻ), for a proportion y. The prediction is p.
    Binomial: "binomial", LogitMeans, None, |_| Ok(Binomial);
    /// y ln(y/μ) − (y + θ) ln((y + θ)/(μ + θ)) with μ = eᶻ, for counts whose variance is μ + μ²/θ.
    NegativeBinomial: "negative-binomial", LogMeans, Some(THETA), NegativeBinomial::new;
}

/// What a model's scores stand for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scores {
    /// The predicted values.
    Values,
    /// The logarithms of the predicted means.
    LogMeans,
    /// The log odds of the predicted proportions.
    LogitMeans,
    /// Only their signs or their order, which give the classes.
    Margins,
    /// The log odds of the classes.
    LogOdds,
}

impl LossKind {
    /// Every built-in loss.
    pub const ALL: &[Self] = &{
        let (mut all, mut from, mut to) = ([Self::Logistic; KINDS.len() - 2], 0, 0);
        while from < KINDS.len() {
            if !KINDS[from].is_custom() {
                all[to] = KINDS[from];
                to += 1;
            }
            from += 1;
        }
        all
    };

    /// The name, as in `--loss` and the model file.
    pub fn name(self) -> &'static str {
        self.line().0
    }

    /// Whether labels name classes.
    pub fn is_classification(self) -> bool {
        matches!(self.scores(), Scores::Margins | Scores::LogOdds)
    }

    /// Whether the scores can be turned into the probabilities of classes.
    pub fn has_probabilities(self) -> bool {
        self.scores() == Scores::LogOdds
    }

    /// Whether a prediction is the exponential of the linear score.
    pub fn has_log_link(self) -> bool {
        self.scores() == Scores::LogMeans
    }

    /// Whether it is half the deviance of a regression whose link is the logarithm or the logit.
    #[doc(hidden)]
    pub fn has_deviance(self) -> bool {
        matches!(self.scores(), Scores::LogMeans | Scores::LogitMeans)
    }

    #[doc(hidden)]
    pub const fn is_custom(self) -> bool {
        matches!(self, Self::CustomRegression | Self::CustomClassification)
    }

    /// The loss of this name, a custom one included.
    #[doc(hidden)]
    pub fn named(name: &str) -> Option<Self> {
        KINDS.iter().copied().find(|kind| kind.name() == name)
    }

    #[doc(hidden)]
    pub fn scores(self) -> Scores {
        self.line().1
    }

    #[doc(hidden)]
    pub fn parameter(self) -> Option<Parameter> {
        self.line().2
    }

    /// The function at this value of its parameter, or else the default. `None` for the multinomial loss and a user's.
    #[doc(hidden)]
    pub fn function(self, value: Option<f64>) -> Result<Option<Arc<dyn Loss>>, ObjectiveError> {
        let or_default = |own: Parameter| {
            value
                .or(own.default)
                .ok_or(ObjectiveError::MissingParameter { loss: self.name(), option: own.option })
        };
        self.at(self.parameter().map_or(Ok(0.0), or_default)?)
    }

    /// The number of lists of weights in a model of this many classes.
    #[doc(hidden)]
    pub fn outputs(self, classes: usize) -> usize {
        if self == Self::Multinomial || classes > 2 { classes } else { 1 }
    }
}

impl fmt::Display for LossKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}
