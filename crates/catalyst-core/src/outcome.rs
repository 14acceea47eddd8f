//! What a run reports.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Why a run ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// The certified gap, or where there is none the gradient mapping, met the tolerance.
    Converged,
    /// The budget of passes ran out.
    MaxPasses,
    /// The budget of time ran out.
    TimeLimit,
    /// The run was cancelled.
    Cancelled,
    /// Neither the objective nor its bound improves any more, usually because of rounding error.
    Stalled,
    /// The iterates overflowed.
    Diverged,
    /// A lower bound came out above a value of F, so the objective is at fault: most often a proximal operator that
    /// is not exact, or a wrong conjugate. There is no gap.
    Inconsistent,
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Converged => "converged",
            Self::MaxPasses => "max_passes",
            Self::TimeLimit => "time_limit",
            Self::Cancelled => "cancelled",
            Self::Stalled => "stalled",
            Self::Diverged => "diverged",
            Self::Inconsistent => "inconsistent",
        })
    }
}

/// One certificate of a run. Every number in it is finite.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TracePoint {
    /// The method's passes so far. Certificates are not among them.
    pub passes: f64,
    /// The certificates so far, the driver's and the εₖ rule's. Each costs about one pass.
    pub certificates: usize,
    /// Seconds since the run began.
    pub seconds: f64,
    /// How many of those seconds went on the driver's certificates.
    pub certificate_seconds: f64,
    /// F at the current iterate.
    pub objective: f64,
    /// That, minus the best lower bound so far.
    pub gap: Option<f64>,
    /// The relative size of the gradient mapping, where there is no gap.
    pub stationarity: Option<f64>,
}

/// What an observer is told after each step.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The method's passes so far.
    pub passes: f64,
    /// The latest figure that is compared with the tolerance: certified if this step was, else the
    /// method's own guess, else the last certified one.
    pub relative_error: Option<f64>,
    /// This step's certificate, if it had one.
    pub certified: Option<TracePoint>,
}

/// The result of a run.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Outcome {
    /// Why the run ended.
    pub status: Status,
    /// The best point seen.
    pub solution: Vec<f64>,
    /// F there.
    pub objective: f64,
    /// A proven upper bound on F − F\* there, if a finite one was found.
    pub gap: Option<f64>,
    /// The method's passes, where 1 is the cost of a full gradient.
    pub passes: f64,
    /// The number of certificates, each about one more pass.
    pub certificates: usize,
    /// Whether the method had to fall back to safer settings.
    pub fell_back: bool,
    /// Whether it converged because F is as good as 0, where no relative bound exists. The gap is true, but is
    /// not within the tolerance of F.
    #[serde(default)]
    pub at_floor: bool,
    /// The certificates in order.
    pub trace: Vec<TracePoint>,
}
