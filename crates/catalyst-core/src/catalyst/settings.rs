//! The variants of Catalyst.

/// When a subproblem counts as solved.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum InnerRule {
    /// After one pass. Fastest in practice, with no proof.
    OnePass,
    /// When its certified gap is at most the paper's εₖ, which costs a certificate after each pass.
    /// The inner loop also ends at a relative gap of 10⁻¹³, and after 200 passes.
    Accuracy,
    /// When its certified gap is at most δₖ(κ/2)‖x − y‖², the journal version's criterion C2. It needs no
    /// bound on F(x₀) − F\*, and always takes the warm start that [`CatalystSettings::journal`] gives it.
    /// Its cost, floor and cap are those of `Accuracy`.
    Relative,
}

/// The choice of α₀.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum FirstAlpha {
    /// [`first_alpha_sqrt`](crate::theory::first_alpha_sqrt). When μ = 0 the other choice is used, or 1
    /// with the journal version's warm starts.
    SqrtQ,
    /// [`first_alpha_nesterov`](crate::theory::first_alpha_nesterov).
    Nesterov,
}

/// The settings of [`Catalyst`](crate::Catalyst). The default is one pass per subproblem, with adaptive restart.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CatalystSettings {
    pub(super) rule: InnerRule,
    pub(super) first_alpha: FirstAlpha,
    pub(super) adaptive: bool,
    journal: bool,
    pub(super) kappa: Option<f64>,
    pub(super) initial_gap: Option<f64>,
}

impl Default for CatalystSettings {
    fn default() -> Self {
        Self { rule: InnerRule::OnePass, adaptive: true, ..Self::paper() }
    }
}

impl CatalystSettings {
    /// The paper's experiments: the εₖ rule, Nesterov's α₀, the proven μ and no restart.
    pub fn paper() -> Self {
        let (rule, first_alpha) = (InnerRule::Accuracy, FirstAlpha::Nesterov);
        Self { rule, first_alpha, adaptive: false, journal: false, kappa: None, initial_gap: None }
    }

    /// The journal version: α₀ = √q, or 1 when μ = 0, no restart, and the warm start that goes with `rule`.
    ///
    /// | rule | start of subproblem k + 1 |
    /// |---|---|
    /// | `Accuracy` (C1) | xₖ + κ/(κ + μ)·(yₖ − yₖ₋₁) |
    /// | `Relative` (C2) | yₖ |
    /// | `OnePass` (C3) | the better of xₖ and C1's start |
    ///
    /// An extrapolated start is followed by
    /// [`InnerSolver::proximal_gradient_step`](crate::InnerSolver::proximal_gradient_step). A solver that
    /// keeps duals starts from those instead, as MISO does in the paper.
    pub fn journal(rule: InnerRule) -> Self {
        Self { rule, first_alpha: FirstAlpha::SqrtQ, journal: true, ..Self::paper() }
    }

    pub(super) fn follows_journal(&self) -> bool {
        self.journal || self.rule == InnerRule::Relative
    }

    /// Sets the inner stopping rule.
    #[must_use]
    pub fn rule(self, rule: InnerRule) -> Self {
        Self { rule, ..self }
    }

    /// Sets the choice of α₀.
    #[must_use]
    pub fn first_alpha(self, first_alpha: FirstAlpha) -> Self {
        Self { first_alpha, ..self }
    }

    /// Fixes κ, instead of asking the solver.
    #[must_use]
    pub fn kappa(self, kappa: f64) -> Self {
        Self { kappa: Some(kappa), ..self }
    }

    /// Sets the bound on F(x₀) − F\* that scales εₖ. By default it is the certified gap at x₀ or, where
    /// there is none, |F(x₀)|.
    #[must_use]
    pub fn initial_gap(self, initial_gap: f64) -> Self {
        Self { initial_gap: Some(initial_gap), ..self }
    }
}
