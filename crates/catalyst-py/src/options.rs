//! Turns Python's options into an estimator.

use std::num::NonZeroUsize;
use std::time::Duration;

use catalyst_models::{
    Acceleration, CatalystSettings, ClassWeights, Constraint, Description, Error, Estimator, FirstAlpha,
    Groups, InnerRule, Label, LossKind, Model, Preset, SquaredEpsilonInsensitive,
};
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::progress::{DETAILS, Detail};

pub(crate) const ACCELERATIONS: [(&str, Acceleration); 5] = [
    ("auto", Acceleration::Auto),
    ("catalyst", Acceleration::Catalyst),
    ("qning", Acceleration::Qning),
    ("anderson", Acceleration::Anderson),
    ("none", Acceleration::None),
];
const PRESETS: [(&str, Preset); 2] = [("tuned", Preset::Tuned), ("paper", Preset::Paper)];
const INNER_RULES: [(&str, InnerRule); 3] =
    [("one-pass", InnerRule::OnePass), ("accuracy", InnerRule::Accuracy), ("relative", InnerRule::Relative)];
const FIRST_ALPHAS: [(&str, FirstAlpha); 2] =
    [("sqrt-q", FirstAlpha::SqrtQ), ("nesterov", FirstAlpha::Nesterov)];

/// The fields of `catalyst_opt._arguments.options.Options`.
#[derive(FromPyObject)]
pub(crate) struct Options<'py> {
    /// A model file's `objective`, which replaces every option that defines F.
    record: Option<String>,
    /// `None` follows the labels.
    loss: Option<String>,
    huber_delta: Option<f64>,
    tweedie_power: Option<f64>,
    epsilon: Option<f64>,
    quantile: Option<f64>,
    /// Replaces the loss by the squared ε-insensitive one.
    squared_epsilon: Option<f64>,
    l1: Option<f64>,
    l2: Option<f64>,
    group_l1: Option<f64>,
    /// A negative number is no group.
    groups: Option<Vec<i64>>,
    constraint: Option<(String, Vec<f64>)>,
    penalty_factors: Option<Vec<f64>>,
    bounds: Option<Vec<(f64, f64)>>,
    class_weights: Option<Vec<(Class, f64)>>,
    fit_intercept: bool,
    standardize: bool,
    solver: String,
    acceleration: String,
    preset: String,
    kappa: Option<f64>,
    inner_rule: Option<String>,
    first_alpha: Option<String>,
    initial_gap: Option<f64>,
    block_size: Option<NonZeroUsize>,
    seed: u64,
    tol: f64,
    max_passes: f64,
    time_limit: Option<f64>,
    full_trace: bool,
    polish: bool,
    start: Option<Start<'py>>,
    progress: Option<String>,
    pub(crate) threads: usize,
}

/// The labels of the classes, the weights and the intercepts.
#[derive(FromPyObject)]
struct Start<'py>(Vec<Class>, PyReadonlyArray2<'py, f64>, PyReadonlyArray1<'py, f64>);

#[derive(Clone, FromPyObject, IntoPyObject)]
pub(crate) enum Class {
    Number(f64),
    Text(String),
}

impl Class {
    fn label(&self) -> Label {
        match self {
            Self::Number(number) => Label::Number(*number),
            Self::Text(word) => Label::Text(word.clone()),
        }
    }
}

impl Options<'_> {
    pub(crate) fn estimator(&self) -> Result<Estimator, Error> {
        let preset = named("preset", &self.preset, &PRESETS)?;
        let estimator = self
            .objective()?
            .solver(&self.solver)
            .acceleration(named("acceleration", &self.acceleration, &ACCELERATIONS)?)
            .preset(preset)
            .catalyst(self.catalyst(preset)?)
            .seed(self.seed)
            .tolerance(self.tol)
            .max_passes(self.max_passes)
            .polish(self.polish)
            .full_trace(self.full_trace);
        // A limit too long to represent is no limit.
        let time_limit = self.time_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        let estimator = set(estimator, Estimator::block_size, self.block_size);
        let estimator = set(estimator, Estimator::time_limit, time_limit);
        Ok(set(estimator, Estimator::warm_start, self.start()?))
    }

    pub(crate) fn start(&self) -> Result<Option<Model>, Error> {
        self.start.as_ref().map(Start::model).transpose()
    }

    fn objective(&self) -> Result<Estimator, Error> {
        if let Some(json) = &self.record {
            let record = serde_json::from_str::<Description>(json);
            return Ok(record.map_err(|error| Error::Damaged(error.to_string()))?.into());
        }
        let loss = self.loss.as_deref().map(named_loss).transpose()?;
        let estimator = match self.squared_epsilon {
            Some(epsilon) => Estimator::new().custom_loss(SquaredEpsilonInsensitive::new(epsilon)?),
            None => set(Estimator::new(), Estimator::loss, loss),
        };
        let estimator = estimator.intercept(self.fit_intercept).standardize(self.standardize);
        let constraint = self.constraint.as_ref().map(|(name, numbers)| constraint(name, numbers));
        let factors = self
            .class_weights
            .as_ref()
            .map(|list| list.iter().map(|(class, factor)| (class.label(), *factor)));
        let estimator = set(
            estimator,
            Estimator::class_weights,
            factors.map(|factors| ClassWeights::Explicit(factors.collect())),
        );
        let estimator = set(estimator, Estimator::huber_delta, self.huber_delta);
        let estimator = set(estimator, Estimator::tweedie_power, self.tweedie_power);
        let estimator = set(estimator, Estimator::epsilon, self.epsilon);
        let estimator = set(estimator, Estimator::quantile, self.quantile);
        let estimator = set(estimator, Estimator::penalty_factors, self.penalty_factors.as_deref());
        let estimator = set(estimator, Estimator::bounds, self.bounds.as_deref());
        let estimator = set(estimator, Estimator::l1, self.l1);
        let estimator = set(estimator, Estimator::l2, self.l2);
        let groups =
            self.groups.as_ref().map(|numbers| Groups::new(numbers.iter().map(|&n| usize::try_from(n).ok())));
        let estimator = set(estimator, Estimator::groups, groups);
        let estimator = set(estimator, Estimator::group_l1, self.group_l1);
        Ok(set(estimator, Estimator::constraint, constraint.transpose()?))
    }

    pub(crate) fn progress(&self) -> Result<Option<Detail>, Error> {
        self.progress.as_ref().map(|name| named("progress", name, &DETAILS)).transpose()
    }

    fn catalyst(&self, preset: Preset) -> Result<CatalystSettings, Error> {
        let rule = self.inner_rule.as_ref().map(|name| named("inner_rule", name, &INNER_RULES));
        let first_alpha = self.first_alpha.as_ref().map(|name| named("first_alpha", name, &FIRST_ALPHAS));
        let settings = if preset == Preset::Paper { CatalystSettings::paper() } else { Default::default() };
        let settings = set(settings, CatalystSettings::rule, rule.transpose()?);
        let settings = set(settings, CatalystSettings::first_alpha, first_alpha.transpose()?);
        let settings = set(settings, CatalystSettings::kappa, self.kappa);
        Ok(set(settings, CatalystSettings::initial_gap, self.initial_gap))
    }
}

impl Start<'_> {
    /// A start needs only the right shape, so any loss that gives it will do.
    fn model(&self) -> Result<Model, Error> {
        let Self(classes, coef, intercept) = self;
        let loss = match (classes.len(), coef.as_array().nrows()) {
            (0, _) => LossKind::Square,
            (_, 1) => LossKind::Logistic,
            _ => LossKind::Multinomial,
        };
        let classes: Vec<Label> = classes.iter().map(Class::label).collect();
        let coef = coef.as_array().outer_iter().map(|weights| weights.to_vec()).collect();
        Model::new(loss, classes, coef, intercept.as_array().to_vec())
    }
}

/// Calls a builder's `setter` if there is a value for it.
pub(crate) fn set<B, T>(builder: B, setter: impl FnOnce(B, T) -> B, value: Option<T>) -> B {
    match value {
        Some(value) => setter(builder, value),
        None => builder,
    }
}

pub(crate) fn named<T: Copy>(option: &str, name: &str, choices: &[(&str, T)]) -> Result<T, Error> {
    let found = choices.iter().find(|choice| choice.0 == name);
    found.map(|choice| choice.1).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|choice| choice.0).collect();
        Error::Options(format!("{option} must be one of {names:?}, not {name:?}"))
    })
}

pub(crate) fn named_loss(name: &str) -> Result<LossKind, Error> {
    named("loss", name, &LossKind::ALL.iter().map(|&loss| (loss.name(), loss)).collect::<Vec<_>>())
}

fn constraint(name: &str, numbers: &[f64]) -> Result<Constraint, Error> {
    match (name, numbers) {
        ("nonnegative", []) => Ok(Constraint::NonNegative),
        ("simplex", []) => Ok(Constraint::Simplex),
        ("box", &[lower, upper]) => Ok(Constraint::Box(lower, upper)),
        ("l1-ball", &[radius]) => Ok(Constraint::L1Ball(radius)),
        ("l2-ball", &[radius]) => Ok(Constraint::L2Ball(radius)),
        _ => Err(Error::Options(
            "constraint must be 'nonnegative', 'simplex', ('box', lower, upper), ('l1-ball', radius) or \
             ('l2-ball', radius)"
                .into(),
        )),
    }
}
