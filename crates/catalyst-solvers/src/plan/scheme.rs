//! Which outer scheme runs, and with what settings.

use catalyst_core::{CatalystSettings, QningSettings};
use catalyst_losses::Composite;

use crate::Preset;

/// An L-BFGS pair takes four sweeps of a dense vector in each step. With this many nonzeros per weight
/// for each pair, all the sweeps cost less than a pass, and the pairs take a third of the matrix's memory.
const NONZEROS_PER_PAIR: usize = 4;
/// The fewest pairs, below which passes grow faster than the sweeps shrink, and the most.
const PAIRS: (usize, usize) = (4, 20);

/// The outer scheme around a solver.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Acceleration {
    /// QNing for `fg`, `bcd`, `saga` and `svrg`, Catalyst for any other inner solver, and none for the rest. The
    /// paper's preset, or settings of Catalyst, choose Catalyst for every inner solver.
    #[default]
    Auto,
    /// Catalyst. While the solver's best κ is not positive, it runs the solver plain.
    Catalyst,
    /// Anderson extrapolation, for a solver whose passes can be made deterministic: `fg` and `bcd`.
    Anderson,
    /// The solver alone.
    None,
    /// QNing: L-BFGS on the Moreau envelope. While the solver's best κ is not positive, it runs the solver plain.
    Qning,
}

pub(super) fn catalyst_settings(preset: Preset) -> CatalystSettings {
    match preset {
        Preset::Tuned => CatalystSettings::default(),
        Preset::Paper => CatalystSettings::paper(),
    }
}

pub(super) fn qning_settings(objective: &dyn Composite, preset: Preset) -> QningSettings {
    let settings = match preset {
        Preset::Tuned => QningSettings::default(),
        Preset::Paper => QningSettings::paper(),
    };
    objective.as_linear().map_or(settings, |linear| {
        let per_weight = linear.matrix().nnz() / objective.dimension().max(1);
        settings.memory((per_weight / NONZEROS_PER_PAIR).clamp(PAIRS.0, PAIRS.1))
    })
}

/// Whether `scheme` fits a model to successive passes, and so needs each to be the same map.
pub(super) fn needs_cyclic_passes(scheme: Acceleration, preset: Preset) -> bool {
    scheme == Acceleration::Anderson || (scheme == Acceleration::Qning && preset == Preset::Tuned)
}
