//! A stored gradient for each term, held as a slope: the table of SAG and SAGA, the snapshot of SVRG,
//! and the duals of MISO and SDCA.

use catalyst_core::State;
use catalyst_losses::FiniteSum;

use super::PASSES_BETWEEN_REBUILDS;
use super::curvature::Curvatures;
use super::handover::Handover;
use super::visit::Visit;
use crate::cost::PRODUCT_PASSES;

/// Its owner keeps the mean of the gradients, and updates it as they change.
pub(crate) struct SlopeTable<'a> {
    sum: &'a dyn FiniteSum,
    pub(crate) slopes: Vec<f64>,
    /// The passes since the mean was last computed afresh. `None` before the first pass.
    age: Option<usize>,
}

impl<'a> SlopeTable<'a> {
    pub(crate) fn new(sum: &'a dyn FiniteSum) -> Self {
        Self { sum, slopes: vec![0.0; sum.terms() * sum.width()], age: None }
    }

    #[inline(always)]
    pub(crate) fn get(&self, i: &impl Visit) -> &[f64] {
        let width = i.width();
        catalyst_linalg::prefetch(&self.slopes[i.coming() * width]);
        &self.slopes[i.term() * width..][..width]
    }

    /// Stores `slope` for term `i`, and turns it into the change from the slope that it replaces.
    #[inline(always)]
    pub(crate) fn replace<'s>(&mut self, i: &impl Visit, slope: &'s mut [f64]) -> &'s [f64] {
        catalyst_linalg::prefetch(&self.slopes[i.coming() * slope.len()]);
        let stored = &mut self.slopes[i.term() * slope.len()..][..slope.len()];
        stored.iter_mut().zip(&mut *slope).for_each(|(stored, new)| *new -= std::mem::replace(stored, *new));
        slope
    }

    /// Whether the table still holds its first zeros, though `x` is a warm start that they would undo.
    pub(crate) fn lags_behind(&self, x: &[f64]) -> bool {
        self.age.is_none() && x[..self.sum.regulariser().penalised()].iter().any(|&w| w != 0.0)
    }

    /// Stores every term's gradient at `x`, and writes their mean. Returns the work done.
    pub(crate) fn fill(&mut self, x: &[f64], mean: &mut [f64]) -> f64 {
        self.sum.slopes(x, &mut self.slopes);
        PRODUCT_PASSES + self.rebuild(mean)
    }

    /// Readies the table and its `mean` for a pass from `x`. Returns the work done.
    pub(crate) fn begin_pass(&mut self, x: &[f64], mean: &mut [f64]) -> f64 {
        let work = if self.lags_behind(x) { self.fill(x, mean) } else { 0.0 };
        work + self.count_pass(mean)
    }

    pub(crate) fn is_due_for_rebuilding(&self) -> bool {
        self.age >= Some(PASSES_BETWEEN_REBUILDS)
    }

    /// Notes that a pass begins, and rebuilds `mean` if that is due. Returns the work done.
    pub(crate) fn count_pass(&mut self, mean: &mut [f64]) -> f64 {
        let work = if self.is_due_for_rebuilding() { self.rebuild(mean) } else { 0.0 };
        *self.age.get_or_insert(0) += 1;
        work
    }

    /// Computes `mean` afresh. Returns the work done.
    pub(crate) fn rebuild(&mut self, mean: &mut [f64]) -> f64 {
        self.sum.mean_gradient(&self.slopes, mean);
        self.age = Some(0);
        PRODUCT_PASSES
    }

    /// Gives the table up, unless nothing has been learnt.
    pub(crate) fn suspend(&mut self, mean: &[f64], curvatures: Option<Curvatures>) -> Option<State> {
        let (age, slopes) = (self.age.take()?, std::mem::take(&mut self.slopes));
        Some(Handover { slopes, mean: mean.to_vec(), age, curvatures }.seal(self.sum))
    }

    /// Takes a predecessor's table and mean if they fit, and returns its curvatures.
    pub(crate) fn resume(&mut self, state: State, mean: &mut [f64]) -> Option<Curvatures> {
        let handover = Handover::open(state, self.sum)?;
        mean.copy_from_slice(&handover.mean);
        (self.slopes, self.age) = (handover.slopes, Some(handover.age));
        handover.curvatures
    }
}
