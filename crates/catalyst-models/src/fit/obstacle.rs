//! Names what in the data has kept a fit from its proof.
//!
//! Each suspect is scored by the ratio of sizes that it asks double precision to span, and the greatest is blamed.

use catalyst_core::{Outcome, Status};
use catalyst_losses::{FiniteSum, LinearObjective};

use crate::Obstacle;

/// A ratio below this leaves ten digits, which are enough for any tolerance that can be met at all.
const HARMLESS: f64 = 1e6;

/// Suspects, each with its ratio.
#[derive(Default)]
pub(crate) struct Suspects(Vec<(Obstacle, f64)>);

/// What a failed proof has left behind, and the columns that depend on each other.
pub(crate) type Blame = (Obstacle, Vec<usize>);

impl Suspects {
    pub(crate) fn add_column(&mut self, column: usize, (mean, variance): (f64, f64)) {
        self.0
            .extend((variance > 0.0).then(|| (Obstacle::FarColumn { column }, mean.abs() / variance.sqrt())));
    }

    /// The one to blame for `outcome`, if it lacks a proof. `noise` is the share of F that is due to the rounding of
    /// the margins.
    pub(crate) fn blame(mut self, outcome: &Outcome, (dependent, noise): (Vec<usize>, f64)) -> Option<Blame> {
        let has_converged = outcome.status == Status::Converged;
        self.0.retain(|&(_, ratio)| ratio > HARMLESS && !has_converged);
        let greatest = self.0.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).map(|(obstacle, _)| obstacle);
        let is_of_a_column = greatest.is_none_or(|obstacle| matches!(obstacle, Obstacle::FarColumn { .. }));
        // Rows of very different sizes make columns look dependent too.
        if !dependent.is_empty() && (greatest.is_none() || (is_of_a_column && dependent.len() > 1)) {
            return Some((Obstacle::DependentColumns, dependent));
        }
        let is_noisy = noise.sqrt() > HARMLESS * f64::EPSILON && !has_converged;
        let obstacle = greatest.or(is_noisy.then_some(Obstacle::TinyResiduals))?;
        Some((obstacle, Vec::new()))
    }

    fn of_rows(objective: &LinearObjective<'_>) -> Self {
        let (matrix, mut suspects) = (objective.matrix(), Self::default());
        let rows = || (0..objective.terms()).filter(|&i| objective.sample_weight(i) > 0.0);
        let mut columns = vec![Values::default(); matrix.ncols()];
        rows().for_each(|i| matrix.row(i).for_each(|j, value| columns[j].add(i, value)));
        let count = rows().count();
        for (column, values) in columns.iter().enumerate() {
            suspects.0.push((Obstacle::ExtremeValue { row: values.greatest.0, column }, values.extremity()));
            suspects.add_column(column, values.moments(count));
        }
        let of_each_row = |value: &dyn Fn(usize) -> f64| {
            let mut values = Values::default();
            rows().for_each(|i| values.add(i, value(i)));
            values
        };
        let weights = of_each_row(&|i| objective.sample_weight(i));
        suspects.0.push((Obstacle::ExtremeWeight { row: weights.greatest.0 }, weights.extremity()));
        let Some(loss) = objective.loss() else { return suspects };
        let has_log_link = loss.is_smooth() && loss.smoothness().is_infinite();
        if let Some(offsets) = objective.offsets() {
            let offsets = of_each_row(&|i| offsets[i]);
            let spread = offsets.moments(count).1.sqrt();
            let ratio = if has_log_link { (2.0 * spread).exp() } else { offsets.extremity() };
            suspects.0.push((Obstacle::ExtremeOffset { row: offsets.greatest.0 }, ratio));
        }
        if !loss.is_classification() {
            let targets = of_each_row(&|i| objective.labels()[i]);
            let (mean, variance) = targets.moments(count);
            suspects.0.push((Obstacle::ExtremeTarget { row: targets.greatest.0 }, targets.extremity()));
            suspects.0.extend(
                (variance > 0.0 && !has_log_link)
                    .then(|| (Obstacle::FarTargets, mean.abs() / variance.sqrt())),
            );
        }
        suspects
    }
}

/// Whether the user is owed a reason for `outcome`.
pub(crate) fn needs_a_reason(outcome: &Outcome) -> bool {
    match outcome.status {
        Status::Converged => outcome.gap.is_none(),
        Status::Stalled | Status::Diverged => true,
        // A caller who allows so few passes knows why they ran out.
        Status::MaxPasses => outcome.passes >= 1e3,
        _ => false,
    }
}

/// The warning for a run that ended at `x`, if it needs one.
pub(super) fn blame(
    objective: &LinearObjective<'_>,
    x: &[f64],
    outcome: &Outcome,
    tolerance: f64,
) -> Option<Blame> {
    needs_a_reason(outcome).then_some(())?;
    if !objective.can_have_a_gap() {
        return Some((Obstacle::NoBound, Vec::new()));
    }
    let proof = objective.prove_at(x, tolerance);
    Suspects::of_rows(objective).blame(outcome, (proof.dependent, proof.noise))
}

/// The stored values of a column.
#[derive(Clone, Default)]
struct Values {
    count: f64,
    mean: f64,
    squares: f64,
    /// The sum of the logarithms of those that are not zero, and their number.
    logarithms: (f64, f64),
    /// The greatest magnitude, after its row.
    greatest: (usize, f64),
}

impl Values {
    fn add(&mut self, row: usize, value: f64) {
        let step = value - self.mean;
        self.count += 1.0;
        self.mean += step / self.count;
        self.squares += step * (value - self.mean);
        if value != 0.0 {
            self.logarithms = (self.logarithms.0 + value.abs().ln(), self.logarithms.1 + 1.0);
        }
        if value.abs() > self.greatest.1 {
            self.greatest = (row, value.abs());
        }
    }

    /// The greatest magnitude over the geometric mean of the others.
    fn extremity(&self) -> f64 {
        let (greatest, (sum, count)) = (self.greatest.1.ln(), self.logarithms);
        if count > 1.0 { (greatest - (sum - greatest) / (count - 1.0)).exp() } else { 0.0 }
    }

    /// The mean and variance over so many `rows`, of which the others hold zeros.
    fn moments(&self, rows: usize) -> (f64, f64) {
        let share = self.count / rows as f64;
        (share * self.mean, self.squares / rows as f64 + share * (1.0 - share) * self.mean * self.mean)
    }
}
