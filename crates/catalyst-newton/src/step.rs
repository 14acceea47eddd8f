//! What the parts of a proximal Newton step hand to each other.

/// The minimiser x + d of a model.
pub(crate) struct Proposal {
    /// A feasible point.
    pub(crate) target: Vec<f64>,
    /// The change Ad in the margins. Worked out from the direction itself, it keeps digits that the target
    /// has lost beside x, and so lets the gradient fall further.
    pub(crate) shift: Vec<f64>,
}

/// How a line search went.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    /// The share of the way to the target.
    pub(crate) length: f64,
    /// The gain that the full step's slope promised, as a share of the objective.
    pub(crate) promised_share: f64,
}

/// A point that a line search has tried.
pub(crate) struct Trial {
    pub(crate) x: Vec<f64>,
    pub(crate) margins: Vec<f64>,
    pub(crate) loss: f64,
    pub(crate) penalty: f64,
}

/// The derivatives of a model in the margins, at its minimiser.
pub(crate) struct ModelDuals {
    pub(crate) duals: Vec<f64>,
    /// Their mean Fenchel-Young residual, as a share of F.
    pub(crate) residual: f64,
}
