//! Fits whose rows are spread over files or machines.

use std::time::Instant;

use catalyst_core::Progress;
use catalyst_losses::internal::MOST_FREE_WEIGHTS;
use catalyst_shards::{Class, Cluster, Link, Problem, Shards, Survey, Weights};
use catalyst_solvers::Acceleration;

use crate::error::Result;
use crate::fit::are_proportions;
use crate::fit::obstacle::{Suspects, needs_a_reason};
use crate::label::loss_suiting_classes;
use crate::{Error, Estimator, Event, Fit, Label, LossKind, Model, Obstacle, Report, Warning};

impl Estimator {
    /// Fits a model to the rows of all the `shards`. A pass is a round, in which each shard answers once.
    ///
    /// The loss must be smooth and built in, and the penalty only l1 and l2. Anything else is refused before the
    /// first round. Here two files are read in turn, so that only one is in memory at a time:
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let paths = ["1.csv", "2.csv"].map(|name| folder.path().join(name));
    /// # std::fs::write(&paths[0], "kind,y\na,1.5\nb,2.5\n")?;
    /// # std::fs::write(&paths[1], "kind,y\nb,3.5\nc,4.5\n")?;
    /// use catalyst_models::shards::{Error, InTurn, Shard};
    /// use catalyst_models::{Estimator, Status};
    ///
    /// let reader = catalyst_data::Reader::new().target("y");
    /// let schema = reader.inventory(&paths[0])?.merge(reader.inventory(&paths[1])?)?.schema()?;
    /// let mut shards = InTurn::new(paths.len(), |k, request| {
    ///     let part = reader.read_part(&paths[k], &schema).map_err(Error::engine)?.expect("no part is empty");
    ///     let labels = part.targets().and_then(|targets| targets.as_numbers()).expect("they are numbers");
    ///     Shard::new(&part.rows().map_err(Error::engine)?, labels).answer(request)
    /// });
    /// let fit = Estimator::new().fit_shards(&mut shards)?;
    /// assert_eq!((fit.report.status, fit.model.columns()), (Status::Converged, 3));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn fit_shards(&self, shards: &mut dyn Shards) -> Result<Fit> {
        let survey = self.survey(shards)?;
        self.fit_surveyed(shards, survey, &mut |_, _| {})
    }

    /// The first round of [`fit_shards`](Self::fit_shards), for a caller whose options depend on the classes or the
    /// total weight.
    pub fn survey(&self, shards: &mut dyn Shards) -> Result<Survey> {
        self.validate_for_shards()?;
        Ok(Cluster::new(shards).survey(self.options.loss.map(|loss| self.link(loss)).transpose()?)?)
    }

    /// The other rounds. After each step, `watch` is given the progress and a way to get the best model so far.
    pub fn fit_surveyed(
        &self,
        shards: &mut dyn Shards,
        mut survey: Survey,
        watch: &mut dyn FnMut(&Progress, &dyn Fn() -> Model),
    ) -> Result<Fit> {
        self.validate_for_shards()?;
        let (began, mut cluster) = (Instant::now(), Cluster::new(shards));
        let (loss, classes) = self.loss_and_classes(&survey)?;
        if let Some(class_weights) = &self.options.class_weights {
            let totals: Vec<f64> = survey.classes().unwrap_or_default().iter().map(|class| class.1).collect();
            let factors = class_weights.factors(&classes, &totals)?;
            if factors.iter().zip(&totals).all(|(factor, total)| factor * total == 0.0) {
                return Err(Error::WeightlessClass(classes[0].clone()));
            }
            survey = cluster.weigh_classes(&survey, &factors)?;
        }
        let (strength, offsets) = (self.strength_at(survey.total_weight()), survey.has_offsets());
        let mut suspects = Suspects::default();
        survey.moments().enumerate().for_each(|(column, moments)| suspects.add_column(column, moments));
        let is_weightless = survey.classes().unwrap_or_default().iter().any(|class| class.1 == 0.0);
        let doubts = [
            (is_weightless && loss.is_classification(), Warning::WeightlessClass),
            (are_proportions(&classes), Warning::Proportions),
        ];
        let mut problem = Problem::new(survey, self.link(loss)?)?
            .l1(strength.l1)
            .l2(strength.l2)
            .intercept(self.has_intercept())
            .standardize(self.options.standardizes());
        if let Some(start) = &self.warm_start {
            if start.classes() != classes {
                return Err(Error::Mismatch(
                    "the model to start from has other classes than the data".into(),
                ));
            }
            problem = problem.start(start.coef().to_vec(), start.intercept().to_vec());
        }

        let model =
            |Weights { coef, intercept, .. }| self.model(loss, classes.clone(), offsets, coef, intercept);
        let solution = cluster.minimise(
            &problem,
            &self.within_time(self.driver(), began),
            &mut |&progress, weights| {
                self.notify(Event::Step { run: 0, runs: 1, progress });
                watch(&progress, &|| model(weights()));
            },
        )?;
        let (outcome, is_free) = (solution.outcome, strength.l1 == 0.0 && strength.l2 == 0.0);
        let weights: usize = solution.weights.coef.iter().map(Vec::len).sum();
        let blame = match needs_a_reason(&outcome) {
            true if is_free && weights > MOST_FREE_WEIGHTS => Some((Obstacle::NoBound, Vec::new())),
            true => suspects.blame(&outcome, solution.obstacles),
            false => None,
        };
        let (obstacle, dependent_columns) = blame.unzip();
        let separable = (is_free && solution.separates).then_some(Warning::Separable);
        let doubts = doubts.into_iter().filter_map(|(holds, warning)| holds.then_some(warning));
        let report = Report {
            at_floor: outcome.at_floor,
            dependent_columns: dependent_columns.unwrap_or_default(),
            status: outcome.status,
            objective: outcome.objective,
            gap: outcome.gap,
            passes: outcome.passes,
            certificates: outcome.certificates,
            rounds: Some(1 + cluster.rounds()),
            seconds: began.elapsed().as_secs_f64(),
            l1: strength.l1,
            l2: strength.l2,
            group_l1: None,
            solver: solution.method,
            acceleration: Acceleration::None,
            reason: None,
            fell_back: false,
            runs: vec![outcome],
            warnings: separable
                .into_iter()
                .chain(doubts)
                .chain(obstacle.map(|_| Warning::Unproven))
                .collect(),
            obstacle,
            outlying_row: None,
            separating_columns: Vec::new(),
        };
        self.notify(Event::Fitted);
        Ok(self.recorded_fit(model(solution.weights), report))
    }

    /// Checks that the options suit shards, as a fit over them does first.
    pub fn validate_for_shards(&self) -> Result<()> {
        self.validate()?;
        let refused = if !self.has_only_l1_and_l2()
            || self.options.group_l1.is_some()
            || self.options.penalty_factors.is_some()
        {
            "no penalty but l1 and l2, and no constraint"
        } else if !self.leaves_the_method_open() {
            "no choice of solver or acceleration"
        } else {
            return self.options.loss.map_or(Ok(()), |loss| self.link(loss).map(drop));
        };
        Err(Error::Options(format!("a fit over shards takes {refused}")))
    }

    fn link(&self, loss: LossKind) -> Result<Link> {
        if loss.is_custom() || loss.function(self.parameter())?.is_some_and(|function| !function.is_smooth())
        {
            return Err(Error::Options(format!(
                "a fit over shards needs a smooth, built-in loss, and not {loss}"
            )));
        }
        Ok(Link::Named(loss, self.parameter()))
    }

    fn loss_and_classes(&self, survey: &Survey) -> Result<(LossKind, Vec<Label>)> {
        let label = |(class, _): &(Class, f64)| match class {
            Class::Number(number) => Label::Number(*number),
            Class::Text(word) => Label::Text(word.clone()),
        };
        let classes: Option<Vec<Label>> = survey.classes().map(|classes| classes.iter().map(label).collect());
        let rows = survey.total_weight().max(survey.rows() as f64);
        let loss = self
            .options
            .loss
            .unwrap_or_else(|| loss_suiting_classes(classes.as_deref(), survey.has_words(), rows));
        self.check_suits(loss)?;
        match classes {
            _ if !loss.is_classification() && survey.has_words() => Err(Error::TextLabels(loss)),
            _ if !loss.is_classification() => Ok((loss, Vec::new())),
            None => Err(Error::TooManyClasses),
            Some(classes) if classes.len() == 1 => Err(Error::SingleClass(classes[0].clone())),
            Some(classes) => Ok((loss, classes)),
        }
    }
}
