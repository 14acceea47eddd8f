//! What a certificate knows of its own rounding error, and how the driver answers it.

/// A classifier's F starts near 1. Below this share of the objective's scale, that share stands in for it.
pub const SHARE_OF_SCALE: f64 = 1e-9;
/// The value of a converged run is right to this share of the tolerance.
pub const SHARE_FOR_THE_VALUE: f64 = 0.1;

/// The rounding error of one [`Certificate`](crate::Certificate).
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub struct Rounding {
    /// A bound on the error of the value. The gap includes it.
    pub value: f64,
    /// About how much of the gap is rounding error.
    pub gap: f64,
    /// What ends a run whose minimum may be 0.
    pub floor: Floor,
    /// Whether the method may need [more precise steps](crate::Method::refine) to close the gap.
    pub is_limiting: bool,
}

/// When a gap counts as closed although no relative bound exists.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub enum Floor {
    /// F's rounding error is unknown, so the objective's scale stands in, once F has stopped falling.
    #[default]
    OfScale,
    /// This size stands in for a smaller F at once, since on separable classes F falls for ever.
    OfClassifier(f64),
    /// A fit is exact to rounding at this height of F, once F has stopped falling.
    Exact(f64),
}

/// A method's answer when it is asked for more precise steps.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Refinement {
    /// It has none.
    Unavailable,
    /// It is taking them.
    Running,
    /// They gain nothing more.
    Spent,
}
