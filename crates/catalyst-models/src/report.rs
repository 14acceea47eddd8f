//! What a fit tells its caller.

use std::fmt;

use catalyst_core::{Outcome, Progress, Status};
use catalyst_solvers::Acceleration;

use crate::{Model, Obstacle};

/// A model, and how it was reached.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Fit {
    /// The best model that was seen, whatever the status.
    pub model: Model,
    /// How good it is, and what it cost.
    pub report: Report,
}

/// The account of one fit. When each class is fitted against the rest, figures are sums over the classes.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// `Converged` only if every run did.
    pub status: Status,
    /// F at the model.
    pub objective: f64,
    /// A proven upper bound on F − F\*, where a finite one exists.
    pub gap: Option<f64>,
    /// Whether a run converged because its F is as good as 0. No relative bound exists then, so the gap may be above
    /// the tolerance times F.
    pub at_floor: bool,
    /// The solver's passes, where 1 is the cost of a full gradient.
    pub passes: f64,
    /// The number of certificates, each about one more pass.
    pub certificates: usize,
    /// In a [fit over shards](crate::Estimator::fit_shards), the exchanges with them, of every kind.
    pub rounds: Option<usize>,
    /// The time taken, set-up and certificates included.
    pub seconds: f64,
    /// The weight of ‖w‖₁.
    pub l1: f64,
    /// The weight of ‖w‖²/2.
    pub l2: f64,
    /// The weight of the groups' norms, if there were groups.
    pub group_l1: Option<f64>,
    /// The name of the solver that ran.
    pub solver: &'static str,
    /// The outer scheme that ran, which is never `Auto`.
    pub acceleration: Acceleration,
    /// Why `auto` chose the solver, if it did.
    pub reason: Option<&'static str>,
    /// Whether a run had to fall back to the paper's settings.
    pub fell_back: bool,
    /// Each minimisation with its trace: one, or one per class. Their `solution`s are empty, since the
    /// model holds the weights.
    pub runs: Vec<Outcome>,
    /// What the user should be told.
    pub warnings: Vec<Warning>,
    /// Unpenalised columns, counted from 0, that separate part of the classes, or rows whose target is zero.
    pub separating_columns: Vec<usize>,
    /// Columns, counted from 0, that depend on each other so nearly that the fit has no proof.
    pub dependent_columns: Vec<usize>,
    /// Why it has stopped short or has no gap, if that is known. There is then a [`Warning::Unproven`].
    pub obstacle: Option<Obstacle>,
    /// The row that a [`Warning::OutlyingTarget`] is about.
    pub(crate) outlying_row: Option<usize>,
}

impl Report {
    /// The sentence of each warning, with the columns that it concerns. `names` has one for each column.
    pub fn describe_warnings(&self, names: impl Iterator<Item = String>) -> Vec<String> {
        const SHOWN: usize = 8;
        let concerned = |warning: &Warning| match warning {
            Warning::Separable | Warning::PartlySeparable | Warning::SeparatedZeros => {
                self.separating_columns.clone()
            }
            Warning::Unproven => self
                .obstacle
                .and_then(Obstacle::column)
                .map_or_else(|| self.dependent_columns.clone(), |j| vec![j]),
            _ => Vec::new(),
        };
        let wanted: Vec<usize> =
            self.warnings.iter().flat_map(|warning| concerned(warning).into_iter().take(SHOWN)).collect();
        let names = names.enumerate().take(wanted.iter().max().map_or(0, |last| last + 1));
        let names: Vec<(usize, String)> = names.filter(|(j, _)| wanted.contains(j)).collect();
        let describe = |warning: &Warning| {
            let columns = concerned(warning);
            let named = names.iter().filter(|(j, _)| columns.contains(j)).take(SHOWN);
            let shown: Vec<String> = named.map(|(_, name)| format!("{name:?}")).collect();
            let rest = columns.len() - shown.len();
            let list = shown.join(", ") + &if rest > 0 { format!(" and {rest} more") } else { String::new() };
            match warning {
                Warning::Unproven if let Some(obstacle) = self.obstacle => match shown.is_empty() {
                    true => obstacle.to_string(),
                    false => obstacle.describe(&list),
                },
                Warning::OutlyingTarget if let Some(row) = self.outlying_row => {
                    format!("{warning} (row {})", row + 1)
                }
                _ if shown.is_empty() => warning.to_string(),
                _ => format!("{warning} (separating columns: {list})"),
            }
        };
        self.warnings.iter().map(describe).collect()
    }
}

/// A doubt about a model that is nonetheless what was asked for. `Display` gives the sentence to show.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// There is no penalty, and the model separates the classes, or one class from the rest.
    Separable,
    /// Most rows have a class of their own.
    RareClasses,
    /// Cross-validation chose the weakest penalty that it tried.
    WeakestPenalty,
    /// [Some columns](Report::separating_columns) separate part of the classes, and have no penalty.
    PartlySeparable,
    /// No row of some class has any weight.
    WeightlessClass,
    /// The training rows of some fold lack a class.
    ClassMissingFromFold,
    /// Under the log link, [some columns](Report::separating_columns) single out rows whose targets are all zero, and
    /// have no penalty.
    SeparatedZeros,
    /// The classes are numbers from 0 to 1, or percentages.
    Proportions,
    /// Under the log link, the offsets look like exposures and not like their logarithms.
    ExposuresAsOffsets,
    /// Some fold has nothing to fit or nothing to score, and is left out.
    FoldLeftOut,
    /// The metric is undefined on the held-out rows of some fold, which count only in the pooled score.
    FoldWithoutScore,
    /// The cross-validated score is infinite at some penalty.
    InfiniteScore,
    /// The fit has stopped short, or has no gap, for [this reason](Report::obstacle).
    Unproven,
    /// Under a loss that resists outliers, a few of them make up nearly all of F.
    OutlyingTarget,
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Unproven => "the fit has no proof; its report names the obstacle",
            Self::OutlyingTarget => {
                "a few huge targets make up nearly all of the objective, so a small relative gap says little about the \
                 weights; remove or clip them, starting with the greatest"
            }
            Self::Separable => {
                "the classes are separable and there is no penalty, so the size of the weights is \
                 arbitrary; add an l2 or l1 penalty"
            }
            Self::PartlySeparable => {
                "some columns separate part of the classes and have no penalty, so the size of their weights is \
                 arbitrary; add an l2 or l1 penalty, or drop them"
            }
            Self::WeightlessClass => "a class has a total weight of zero, so the model has learnt nothing of it",
            Self::ClassMissingFromFold => {
                "a class is missing from the training rows of a fold, so its rows are left out of that fold's score"
            }
            Self::SeparatedZeros => {
                "some columns separate rows whose targets are all zero and have no penalty, so the size of their \
                 weights is arbitrary; add an l2 or l1 penalty, or drop them"
            }
            Self::Proportions => {
                "the target looks like proportions, but each distinct value was taken for a class; to fit them as \
                 proportions from 0 to 1, use the binomial loss"
            }
            Self::ExposuresAsOffsets => {
                "the offsets look like exposures, but under the log link an offset is the logarithm of an exposure; \
                 give their logarithms, or on the command line use --exposure in place of --offset"
            }
            Self::FoldLeftOut => {
                "a fold is left out of the scores, since its training targets are all zero, or its training or \
                 held-out rows have no weight"
            }
            Self::FoldWithoutScore => {
                "the held-out targets of a fold are all alike, so it has no score of its own under this metric; its \
                 rows still count in the pooled score"
            }
            Self::InfiniteScore => {
                "a held-out prediction overflows, so some penalties have an infinite score; look for an extreme value \
                 in its row"
            }
            Self::RareClasses => {
                "there are fewer than two rows per class; the labels may be quantities or identifiers"
            }
            Self::WeakestPenalty => "the weakest penalty scored best; lower the grid's ratio, or standardise the columns, to find a better one",
        })
    }
}

/// What an [observer](crate::Estimator::observer) is told.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// A minimisation has begun, or has taken a step.
    #[non_exhaustive]
    Step {
        /// Which one, from 0.
        run: usize,
        /// How many the fit has: one, or one per class.
        runs: usize,
        /// How far it has come.
        progress: Progress,
    },
    /// A fit has ended. A path has one for each point, and a cross-validation one for each point of each
    /// fold and one for the refit.
    Fitted,
}

/// The status of several runs together. A cancellation outranks other ways of stopping short.
pub(crate) fn overall(statuses: impl IntoIterator<Item = Status>) -> Status {
    statuses.into_iter().fold(Status::Converged, |overall, status| {
        if overall == Status::Converged || status == Status::Cancelled { status } else { overall }
    })
}
