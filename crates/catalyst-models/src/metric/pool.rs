//! The score of several sets of rows together, each predicted by a model of its own.
//!
//! A set is first reduced to a [tally](Metric::tally), so that few metrics need its predictions to be kept. The standard
//! error treats the sets as independent clusters: it sums the squares of their first-order influences on the score.

use std::sync::Arc;

use catalyst_losses::Loss;

use super::{Metric, Shares, Truth, classes, values};

/// The labels of one set of rows.
#[derive(Clone, Copy)]
pub(crate) struct Labelled<'a> {
    pub(crate) rows: usize,
    pub(crate) truth: &'a Truth<'a>,
    pub(crate) weights: Option<&'a [f64]>,
    pub(crate) offsets: Option<&'a [f64]>,
}

/// What the score needs to know of the labels.
pub(crate) struct Pool {
    metric: Metric,
    /// Each set's share of the weight.
    shares: Vec<f64>,
    /// Under R² and D², the error of the best constant for each target.
    baselines: Vec<f64>,
    /// Under AUC, each row's set, class and weight.
    ranked: Vec<(usize, Option<usize>, f64)>,
}

impl Pool {
    /// There must be a set, and each must have some weight. `loss` gives the deviance.
    pub(crate) fn new(metric: Metric, loss: Option<&Arc<dyn Loss>>, sets: &[Labelled<'_>]) -> Self {
        let rows =
            || sets.iter().enumerate().flat_map(|(at, set)| (0..set.rows).map(move |row| (at, set, row)));
        let weights: Option<Vec<f64>> = (sets.iter().any(|set| set.weights.is_some()))
            .then(|| rows().map(|(_, set, row)| set.weights.map_or(1.0, |weights| weights[row])).collect());
        let shares = Shares::new(sets.iter().map(|set| set.rows).sum(), weights.as_deref());
        let (mut totals, mut ranked, mut table) = (vec![0.0; sets.len()], Vec::new(), Vec::new());
        for (place, (at, set, row)) in rows().enumerate() {
            totals[at] += shares.of(place);
            if let (Metric::Auc, Truth::Classes(classes)) = (metric, set.truth) {
                ranked.push((at, classes[row], shares.of(place)));
            }
        }
        for set in sets {
            if let (Metric::R2 | Metric::D2, Truth::Values(values)) = (metric, set.truth) {
                table.extend_from_slice(values);
            }
        }
        let offsets: Option<Vec<&[f64]>> = sets.iter().map(|set| set.offsets).collect();
        let (offsets, targets) = (offsets.map(|offsets| offsets.concat()), table.len() / shares.count);
        let baseline = |k: usize| {
            let column = values::column(&table, k, targets);
            match loss.filter(|_| metric == Metric::D2) {
                Some(loss) => values::null_deviance(loss, &column, offsets.as_deref(), &shares),
                None => values::deviation(&column, &shares),
            }
        };
        let total: f64 = totals.iter().sum();
        let baselines = (0..targets).map(baseline).collect();
        Self { metric, shares: totals.iter().map(|own| own / total).collect(), baselines, ranked }
    }

    /// Whether R² or D² has no spread to compare with, and so is set by convention.
    pub(crate) fn has_constant_labels(&self) -> bool {
        !self.baselines.is_empty() && self.baselines.iter().all(|&baseline| baseline == 0.0)
    }

    /// The score and its standard error, from each set's tally. `None` for the AUC of a single class.
    pub(crate) fn score(&self, tallies: &[&[f64]]) -> Option<(f64, f64)> {
        let (score, influences) = match self.metric {
            Metric::Auc => classes::mean_area(&tallies.concat(), &self.ranked, tallies.len())?,
            _ => self.of_errors(tallies),
        };
        Some((score, standard_error(influences.into_iter())))
    }

    /// The score, and each set's influence on it.
    fn of_errors(&self, tallies: &[&[f64]]) -> (f64, Vec<f64>) {
        let (metric, targets) = (self.metric, tallies[0].len());
        let power = if matches!(metric, Metric::Mse | Metric::Rmse | Metric::R2) { 2 } else { 1 };
        // So that no square overflows or underflows on the way to a root.
        let greatest =
            tallies.iter().copied().flatten().fold(f64::MIN_POSITIVE, |most, error| error.max(most));
        let unit = if metric == Metric::Rmse { greatest.min(f64::MAX) } else { 1.0 };
        let term = |k: usize, error: f64| match self.baselines.get(k) {
            Some(0.0) => f64::from(error != 0.0),
            baseline => (error / baseline.unwrap_or(&unit)).powi(power),
        };
        let of_set = |tally: &&[f64]| (0..targets).map(|k| term(k, tally[k])).sum::<f64>() / targets as f64;
        let terms: Vec<f64> = tallies.iter().map(of_set).collect();
        let mean: f64 = terms.iter().zip(&self.shares).map(|(term, share)| share * term).sum();
        let (score, slope) = match metric {
            Metric::Rmse if mean > 0.0 => (unit * mean.sqrt(), 0.5 * unit / mean.sqrt()),
            Metric::R2 | Metric::D2 => (1.0 - mean, -1.0),
            _ => (mean, 1.0),
        };
        (score, terms.iter().zip(&self.shares).map(|(term, share)| slope * share * (term - mean)).collect())
    }
}

/// From the influence of each of some independent sets. It is 0 for one set.
pub(crate) fn standard_error(influences: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = influences.len() as f64;
    if count > 1.0 { influences.fold(0.0, f64::hypot) * (count / (count - 1.0)).sqrt() } else { 0.0 }
}
