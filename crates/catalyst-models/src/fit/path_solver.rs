//! The fits of one problem under one penalty after another.

use std::time::Instant;

use catalyst_losses::LinearObjective;
use rayon::prelude::*;

use super::Doubts;
use super::run::{Run, Start};
use crate::Fit;
use crate::error::Result;
use crate::estimator::Strength;
use crate::prepared::Prepared;

pub(crate) struct PathSolver<'a> {
    pub(crate) prepared: Prepared<'a>,
    runs: Vec<Run<'a>>,
    doubts: Doubts<'a>,
}

impl<'a> PathSolver<'a> {
    pub(crate) fn new(mut prepared: Prepared<'a>) -> Result<Self> {
        let run = |(index, labels)| Ok(Run::new(prepared.objective(labels)?, index));
        let runs: Vec<Run<'a>> =
            prepared.problem.targets_of_runs().into_iter().enumerate().map(run).collect::<Result<_>>()?;
        prepared.alive = runs.len();
        Ok(Self { doubts: Doubts::new(&prepared.problem.targets), prepared, runs })
    }

    /// The objective of each run.
    pub(crate) fn objectives(&mut self) -> impl Iterator<Item = &mut LinearObjective<'a>> {
        self.runs.iter_mut().map(|run| &mut run.objective)
    }

    /// Says which penalties are to come, so that work which serves them all is weighed as such.
    pub(crate) fn expect(&mut self, strengths: &[Strength]) {
        self.prepared.workload.penalties = strengths.len();
        self.prepared.workload.l2_values = strengths.chunk_by(|a, b| a.l2 == b.l2).count();
    }

    pub(crate) fn fit(&mut self, strength: Strength, start: Start<'_>, began: Instant) -> Result<Fit> {
        let prepared = &self.prepared;
        prepared.check_start(start)?;
        let solve = |run: &mut Run<'a>| run.solve(prepared, strength, start, began);
        let finished = match &mut self.runs[..] {
            [run] => vec![solve(run)],
            runs => runs.par_iter_mut().with_max_len(1).map(solve).collect(),
        };
        Ok(prepared.combine(strength, finished.into_iter().collect::<Result<_>>()?, &mut self.doubts, began))
    }
}
