use std::num::NonZeroUsize;

/// Which step sizes, sampling and κ a solver uses.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Preset {
    /// Whatever measured fastest. If the certified gap stops improving, a run falls back to `Paper`.
    #[default]
    Tuned,
    /// The paper's step sizes, κ, εₖ and independent sampling, for which convergence is proven.
    Paper,
}

/// What a solver is built with, beside the objective.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct SolverSettings {
    /// Tuned settings, or the paper's.
    pub preset: Preset,
    /// The seed of all random choices.
    pub seed: u64,
    /// The number of columns in a block of coordinate descent.
    pub block_size: NonZeroUsize,
    /// Whether every pass should be the same map, as Anderson extrapolation needs.
    pub cyclic: bool,
    /// From the plan's [`Workload`](crate::Workload).
    pub(crate) l2_values: usize,
}

impl Default for SolverSettings {
    fn default() -> Self {
        let block_size = NonZeroUsize::MIN.saturating_add(3);
        Self { preset: Preset::Tuned, seed: 0, block_size, cyclic: false, l2_values: 1 }
    }
}
