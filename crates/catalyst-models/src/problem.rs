//! Samples in the form that objectives take: numeric targets and final weights.

use std::borrow::Cow;
use std::sync::OnceLock;

use catalyst_linalg::Rows;

use crate::error::Result;
use crate::label::loss_suiting;
use crate::{ClassWeights, Error, Estimator, Label, Labels, LossKind, MAX_CLASSES, Samples, samples};

pub(crate) struct Problem<'a> {
    pub(crate) matrix: &'a dyn Rows,
    pub(crate) loss: LossKind,
    /// Sorted. Empty for a regression.
    pub(crate) classes: Vec<Label>,
    /// Values in a regression, ±1 for two classes and one output, and else the classes' numbers.
    pub(crate) targets: Cow<'a, [f64]>,
    /// Several targets, row after row, and their number. `targets` then holds the numbers of rows of this table.
    pub(crate) table: Option<(&'a [f64], usize)>,
    /// Whether each of those targets is a minimisation of its own, because a constraint is on each one's weights.
    is_by_target: bool,
    pub(crate) weights: Option<Cow<'a, [f64]>>,
    pub(crate) offsets: Option<Cow<'a, [f64]>>,
    /// The targets of each of several runs, once a path has asked for them.
    targets_by_run: OnceLock<Vec<Vec<f64>>>,
}

impl<'a> Problem<'a> {
    /// The problem with class weights applied.
    pub(crate) fn new(estimator: &Estimator, samples: &Samples<'a>) -> Result<Self> {
        let mut problem = Self::encode(estimator, samples)?;
        problem.weigh_classes(estimator.options.class_weights.as_ref())?;
        Ok(problem)
    }

    /// The problem before class weights are applied.
    pub(crate) fn encode(estimator: &Estimator, samples: &Samples<'a>) -> Result<Self> {
        estimator.validate()?;
        let Samples { matrix, labels, weights, offsets, targets } = *samples;
        if let (Labels::Numbers(values), Some(count)) = (labels, targets) {
            return Self::of_table(estimator, samples, (values, count));
        }
        samples::check_offsets(matrix.nrows(), offsets)?;
        samples::check(matrix.nrows(), labels, weights)?;
        let signs = as_signs(labels);
        let loss = match (estimator.options.loss, signs) {
            (Some(loss), _) => loss,
            (None, Some(_)) => LossKind::Logistic,
            (None, None) => loss_suiting(labels, weights.map_or(0.0, |weights| weights.iter().sum())),
        };
        estimator.check_suits(loss)?;
        let (classes, targets) = match (labels, signs) {
            (Labels::Text(_), _) if !loss.is_classification() => return Err(Error::TextLabels(loss)),
            (Labels::Numbers(values), _) if !loss.is_classification() => (Vec::new(), values.into()),
            (_, Some(signs)) if loss.outputs(2) == 1 => (vec![(-1.0).into(), 1.0.into()], signs.into()),
            _ => number_classes(labels, loss).map(|(classes, targets)| (classes, targets.into()))?,
        };
        Ok(Self {
            matrix,
            loss,
            classes,
            targets,
            table: None,
            is_by_target: false,
            weights: weights.map(Cow::Borrowed),
            offsets: offsets.map(Cow::Borrowed),
            targets_by_run: OnceLock::new(),
        })
    }

    fn of_table(estimator: &Estimator, samples: &Samples<'a>, table: (&'a [f64], usize)) -> Result<Self> {
        let loss = estimator.options.loss.unwrap_or(LossKind::Square);
        if loss.is_classification() {
            return Err(Error::Options(format!("several targets need a regression, but the loss is {loss}")));
        }
        if samples.offsets.is_some() {
            return Err(Error::Options("several targets take no offsets".into()));
        }
        estimator.check_suits(loss)?;
        Ok(Self {
            matrix: samples.matrix,
            loss,
            classes: Vec::new(),
            targets: samples::check_table(samples.matrix.nrows(), table, samples.weights)?.into(),
            table: Some(table),
            is_by_target: estimator.has_coupled_constraint() && table.1 > 1,
            weights: samples.weights.map(Cow::Borrowed),
            offsets: None,
            targets_by_run: OnceLock::new(),
        })
    }

    /// The values that a regression predicts, row after row.
    pub(crate) fn values(&self) -> Cow<'_, [f64]> {
        let Some((table, count)) = self.table else { return Cow::Borrowed(&self.targets) };
        self.targets.iter().flat_map(|&row| &table[row as usize * count..][..count]).copied().collect()
    }

    /// The problem of some `rows`, which `matrix` holds.
    pub(crate) fn subset<'b>(&self, matrix: &'b dyn Rows, rows: &[usize]) -> Problem<'b>
    where
        'a: 'b,
    {
        let gather = |values: &[f64]| rows.iter().map(|&row| values[row]).collect();
        let (targets, weights) = (gather(&self.targets), self.weights.as_deref().map(gather));
        Problem {
            matrix,
            loss: self.loss,
            classes: self.classes.clone(),
            targets,
            table: self.table,
            is_by_target: self.is_by_target,
            weights,
            offsets: self.offsets.as_deref().map(gather),
            targets_by_run: OnceLock::new(),
        }
    }

    /// The same problem as [`subset`](Self::subset), on the whole matrix: the other rows have no weight.
    pub(crate) fn weighing_only(&self, rows: &[usize]) -> Problem<'_> {
        let mut weights = vec![0.0; self.rows()];
        rows.iter().for_each(|&row| weights[row] += self.weight(row));
        let (targets, weights) = (Cow::Borrowed(&self.targets[..]), Some(weights.into()));
        Problem {
            matrix: self.matrix,
            loss: self.loss,
            classes: self.classes.clone(),
            targets,
            table: self.table,
            is_by_target: self.is_by_target,
            weights,
            offsets: self.offsets.as_deref().map(Cow::Borrowed),
            targets_by_run: OnceLock::new(),
        }
    }

    /// Applies `rule`. Returns its factors, if it has any.
    pub(crate) fn weigh_classes(&mut self, rule: Option<&ClassWeights>) -> Result<Option<Vec<f64>>> {
        let Some(rule) = rule.filter(|_| !self.classes.is_empty()) else { return Ok(None) };
        let factors = rule.factors(&self.classes, &self.class_totals())?;
        self.scale_classes(&factors);
        if self.total_weight() == 0.0 {
            return Err(Error::WeightlessClass(self.classes[0].clone()));
        }
        Ok(Some(factors))
    }

    pub(crate) fn scale_classes(&mut self, factors: &[f64]) {
        let scaled = (0..self.rows()).map(|row| self.weight(row) * factors[self.class(row)]);
        self.weights = Some(scaled.collect());
    }

    /// The total weight of each class.
    pub(crate) fn class_totals(&self) -> Vec<f64> {
        let mut totals = vec![0.0; self.classes.len()];
        if !totals.is_empty() {
            (0..self.rows()).for_each(|row| totals[self.class(row)] += self.weight(row));
        }
        totals
    }

    pub(crate) fn has_weightless_class(&self) -> bool {
        self.weights.is_some() && self.class_totals().contains(&0.0)
    }

    pub(crate) fn rows(&self) -> usize {
        self.targets.len()
    }

    /// The number of `row`'s class. The cast takes the target −1 to class 0.
    pub(crate) fn class(&self, row: usize) -> usize {
        self.targets[row] as usize
    }

    pub(crate) fn weight(&self, row: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[row])
    }

    pub(crate) fn total_weight(&self) -> f64 {
        self.weights.as_ref().map_or(self.rows() as f64, |weights| weights.iter().sum())
    }

    pub(crate) fn outputs(&self) -> usize {
        self.table.map_or(self.loss.outputs(self.classes.len()), |(_, count)| count)
    }

    /// The number of separate minimisations: one per class when each is fitted against the rest.
    pub(crate) fn runs(&self) -> usize {
        if self.loss == LossKind::Multinomial || (self.table.is_some() && !self.is_by_target) {
            1
        } else {
            self.outputs()
        }
    }

    pub(crate) fn targets_of_run(&self, run: usize) -> Cow<'_, [f64]> {
        if self.runs() == 1 {
            return Cow::Borrowed(&self.targets);
        }
        match self.table {
            Some((table, count)) => {
                self.targets.iter().map(|&row| table[row as usize * count + run]).collect()
            }
            None => (0..self.rows()).map(|row| sign(self.class(row) == run)).collect(),
        }
    }

    /// Those of every run, which are then kept.
    pub(crate) fn targets_of_runs(&self) -> Vec<&[f64]> {
        if self.runs() == 1 {
            return vec![&self.targets];
        }
        let all = || (0..self.runs()).map(|run| self.targets_of_run(run).into_owned()).collect();
        self.targets_by_run.get_or_init(all).iter().map(Vec::as_slice).collect()
    }
}

/// The labels, if they are −1 and +1 already.
fn as_signs(labels: Labels<'_>) -> Option<&[f64]> {
    let Labels::Numbers(numbers) = labels else { return None };
    (numbers.iter().all(|number| number.abs() == 1.0) && numbers.contains(&-numbers[0])).then_some(numbers)
}

fn number_classes(labels: Labels<'_>, loss: LossKind) -> Result<(Vec<Label>, Vec<f64>)> {
    let classes = labels.classes(MAX_CLASSES).ok_or(Error::TooManyClasses)?;
    if let [only] = &classes[..] {
        return Err(Error::SingleClass(only.clone()));
    }
    let signed = loss.outputs(classes.len()) == 1;
    let numbers = (0..labels.len()).filter_map(|row| labels.class_of(row, &classes));
    let targets = numbers.map(|class| if signed { sign(class == 1) } else { class as f64 }).collect();
    Ok((classes, targets))
}

fn sign(positive: bool) -> f64 {
    if positive { 1.0 } else { -1.0 }
}
