//! The warnings of a fit.

use catalyst_losses::internal::Scores;

use crate::estimator::Strength;
use crate::prepared::Prepared;
use crate::problem::Problem;
use crate::{Label, LossKind, Warning};

/// The warnings about some targets. They depend only on which terms of the penalty are present, so a path finds them once.
pub(crate) struct Doubts<'a> {
    targets: &'a [f64],
    /// Whether there was an l1 or l2, and a group_l1, when the rest was found.
    terms: Option<(bool, bool)>,
    pub(super) warnings: Vec<Warning>,
    pub(super) separating_columns: Vec<usize>,
    pub(super) outlying_row: Option<usize>,
}

impl<'a> Doubts<'a> {
    pub(crate) fn new(targets: &'a [f64]) -> Self {
        Self {
            targets,
            terms: None,
            warnings: Vec::new(),
            separating_columns: Vec::new(),
            outlying_row: None,
        }
    }

    pub(super) fn update(&mut self, prepared: &Prepared<'_>, strength: Strength, fit: (&[Vec<f64>], &[f64])) {
        let (problem, terms) = (prepared.problem, (strength.l1 + strength.l2 > 0.0, strength.group_l1 > 0.0));
        if self.terms.replace(terms) == Some(terms) {
            return;
        }
        let (separation, columns) = prepared.separation(strength, self.targets, fit).unzip();
        self.outlying_row = outlying_row(problem, self.targets);
        let others = [
            (self.outlying_row.is_some(), Warning::OutlyingTarget),
            (problem.has_weightless_class(), Warning::WeightlessClass),
            (problem.classes.len() > 10 && 2 * problem.classes.len() > problem.rows(), Warning::RareClasses),
            (are_proportions(&problem.classes), Warning::Proportions),
            (has_exposures_as_offsets(problem), Warning::ExposuresAsOffsets),
        ];
        // Front ends attach the columns to the first warning.
        let others = others.into_iter().filter_map(|(holds, warning)| holds.then_some(warning));
        self.warnings = separation.into_iter().chain(others).collect();
        self.separating_columns = columns.unwrap_or_default();
    }
}

/// Under a robust regression, the row of the farthest target, if the far ones dwarf the loss that the weights can change.
fn outlying_row(problem: &Problem<'_>, targets: &[f64]) -> Option<usize> {
    /// The default tolerance then allows an error of 1% of the other rows' loss.
    const DWARFING: f64 = 1e4;
    let is_robust = problem.loss.scores() == Scores::Values && problem.loss != LossKind::Square;
    (is_robust && problem.table.is_none()).then_some(())?;
    let rows = || (0..targets.len()).filter(|&i| problem.weight(i) > 0.0);
    let quantile = |values: &mut [f64], share: f64| {
        *values.select_nth_unstable_by((share * values.len() as f64) as usize, f64::total_cmp).1
    };
    let mut values: Vec<f64> = rows().map(|i| targets[i]).collect();
    let median = quantile(&mut values, 0.5);
    values.iter_mut().for_each(|y| *y = (*y - median).abs());
    let (usual, mean) = (quantile(&mut values, 0.75), values.iter().sum::<f64>() / values.len() as f64);
    let distance = |i: usize| (targets[i] - median).abs();
    rows()
        .max_by(|&i, &j| distance(i).total_cmp(&distance(j)))
        .filter(|_| usual > 0.0 && mean > DWARFING * usual)
}

/// Whether every class is a share from 0 to 1, such as 0.25, `25%` or `1/4`, and some lies strictly between.
pub(crate) fn are_proportions(classes: &[Label]) -> bool {
    let number = |text: &str| text.trim().replace(',', ".").parse::<f64>().ok();
    let share = |class: &Label| match class {
        Label::Number(share) => Some(*share),
        Label::Text(text) => match (text.trim_end().strip_suffix(['%', '％']), text.split_once('/')) {
            (Some(percent), _) => Some(number(percent)? / 100.0),
            (_, Some((part, whole))) => Some(number(part)? / number(whole)?),
            _ => number(text),
        },
    };
    classes.iter().all(|class| share(class).is_some_and(|share| (0.0..=1.0).contains(&share)))
        && classes.iter().filter_map(share).any(|share| share.fract() != 0.0)
}

/// Whether offsets under the log link look like exposures whose logarithm was not taken.
fn has_exposures_as_offsets(problem: &Problem<'_>) -> bool {
    /// The logarithm of 2e17, which is more than anything that is counted.
    const GREATEST_LOGARITHM: f64 = 40.0;
    /// A gain in log likelihood that chance seldom gives.
    const SIGNIFICANT: f64 = 4.0;
    let Some(offsets) = problem.offsets.as_deref().filter(|_| problem.loss.has_log_link()) else {
        return false;
    };
    let rows = || (0..problem.rows()).filter(|&i| problem.weight(i) > 0.0);
    let (least, greatest) = rows()
        .fold((f64::INFINITY, 0.0_f64), |(least, most), i| (least.min(offsets[i]), most.max(offsets[i])));
    if least < 0.0 {
        return false;
    }
    if greatest > GREATEST_LOGARITHM {
        return true;
    }
    if least == 0.0 || least == greatest {
        return false;
    }
    // Exposures are often whole numbers, such as a full year. Of logarithms, even rounded ones, few are.
    let whole = rows().filter(|&i| offsets[i].fract() == 0.0).count();
    if (whole > 2 && 5 * whole > rows().count()) || whole == rows().count() {
        return true;
    }
    // Otherwise the targets must follow the offsets better than they follow their exponentials, or a constant.
    let sum = |term: &dyn Fn(f64, f64) -> f64| -> f64 {
        rows().map(|i| problem.weight(i) * term(problem.targets[i], offsets[i])).sum()
    };
    let total = sum(&|y, _| y);
    let likelihood = |log_mean: fn(f64) -> f64| {
        sum(&|y, offset| y * log_mean(offset)) - total * sum(&|_, offset| log_mean(offset).exp()).ln()
    };
    let rate = total / sum(&|_, offset| offset);
    let dispersion = sum(&|y, offset| (y - rate * offset).powi(2) / (rate * offset)) / rows().count() as f64;
    likelihood(f64::ln) - likelihood(|offset| offset).max(likelihood(|_| 0.0)) > SIGNIFICANT * dispersion
}
