//! One fold's way along the path.

use std::time::Instant;

use crate::error::Result;
use crate::estimator::Strength;
use crate::metric::Truth;
use crate::problem::Problem;
use crate::reused::Reused;
use crate::{Error, Estimator, Fit, Metric, Model, Split};

pub(super) struct Fold<'a> {
    estimator: &'a Estimator,
    train: Problem<'a>,
    test: Problem<'a>,
    previous: Option<Model>,
}

impl<'a> Fold<'a> {
    /// `problem` has no class weights yet, so that the fold can learn its own.
    pub(super) fn new(
        estimator: &'a Estimator,
        problem: &Problem<'_>,
        split: &Split,
        [train_rows, test_rows]: &'a [Reused<'a>; 2],
    ) -> Result<Self> {
        let mut train = problem.subset(train_rows, split.train());
        let mut test = problem.subset(test_rows, split.test());
        if !train.classes.is_empty() && train.class_totals().is_err() {
            return Err(Error::Folds("its training rows lack one of the classes".into()));
        }
        if let Some(factors) = train.weigh_classes(estimator.class_weights.as_ref())? {
            test.scale_classes(&factors);
        }
        if test.total_weight() == 0.0 {
            return Err(Error::Folds("it has no test row of positive weight".into()));
        }
        Ok(Self { estimator, train, test, previous: None })
    }

    /// Fits the next penalty, and scores it on the held-out rows.
    pub(super) fn advance(&mut self, strength: Strength, metric: Metric) -> Result<(f64, Fit)> {
        let Self { estimator, train, test, previous } = self;
        let fit = estimator.fit_problem(train, strength, previous.as_ref(), Instant::now())?;
        *previous = Some(fit.model.clone());
        let truth = match test.classes.is_empty() {
            true => Truth::Values(&test.targets),
            false => Truth::Classes((0..test.rows()).map(|row| Some(test.class(row))).collect()),
        };
        Ok((metric.measure(&fit.model.predict(test.matrix)?, &truth, test.weights.as_deref()), fit))
    }
}
