//! The entrants of one case, ours and the peers, behind one way to run them.

use std::fs;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use catalyst_models::{DenseRows, Estimator, LossKind, Report, Rows, Samples, SparseRows, Status};
use serde::{Deserialize, Serialize};
use serde_json::json;
use tempfile::TempDir;

use super::cases::Loss;
use super::ladder::{Attempt, Run};
use super::problem::Problem;
use crate::options::work_folder;
use crate::peers::Worker;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Entrant {
    pub(super) name: String,
    pub(super) layout: String,
    /// Its place in the worker's list, unless it is ours.
    #[serde(skip)]
    peer: Option<usize>,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Reply {
    Seconds(f64),
    Capped,
    Failed(String),
}

pub(super) struct Field<'a> {
    problem: &'a Problem,
    worker: &'a mut Worker,
    exchange: TempDir,
    dense: Vec<f64>,
    pub(super) ours: Vec<Entrant>,
    pub(super) peers: Vec<Entrant>,
    /// The lowest F that any run has reached.
    pub(super) lowest: f64,
}

impl<'a> Field<'a> {
    /// Hands the problem to the worker, and lays it out for every entrant.
    pub(super) fn new(problem: &'a Problem, worker: &'a mut Worker) -> Result<Self> {
        let (matrix, exchange) = (&problem.data.matrix, tempfile::tempdir_in(work_folder())?);
        let write = |name, bytes: Vec<u8>| fs::write(exchange.path().join(name), bytes);
        let pointers =
            matrix.proper_indptr().iter().map(|&at| i32::try_from(at)).collect::<Result<Vec<_>, _>>()?;
        write("values", matrix.data().iter().flat_map(|value| value.to_ne_bytes()).collect())?;
        write("labels", problem.data.labels.iter().flat_map(|label| label.to_ne_bytes()).collect())?;
        write("indices", matrix.indices().iter().flat_map(|index| index.to_ne_bytes()).collect())?;
        write("pointers", pointers.iter().flat_map(|pointer| pointer.to_ne_bytes()).collect())?;
        let layouts = problem.layouts();
        let mut peers: Vec<Entrant> = worker.ask(&json!({
            "do": "race", "folder": exchange.path(), "columns": matrix.cols(), "layouts": layouts,
            "loss": problem.loss, "l1": problem.l1, "l2": problem.l2, "intercept": problem.intercept,
        }))?;
        peers.iter_mut().enumerate().for_each(|(place, entrant)| entrant.peer = Some(place));
        let ours =
            layouts.iter().map(|&layout| Entrant { name: "auto".into(), layout: layout.into(), peer: None });

        let mut dense = Vec::new();
        if layouts.contains(&"dense") {
            // NumPy asks for huge pages too.
            dense.reserve_exact(matrix.rows() * matrix.cols());
            catalyst_linalg::advise_huge_pages(&mut dense);
            dense.resize(matrix.rows() * matrix.cols(), 0.0);
            matrix.iter().for_each(|(&value, (i, j))| dense[i as usize * matrix.cols() + j as usize] = value);
        }
        Ok(Self { problem, worker, exchange, dense, ours: ours.collect(), peers, lowest: f64::INFINITY })
    }

    pub(super) fn attempt(&mut self, entrant: &Entrant, tolerance: f64, cap: f64) -> Result<Attempt> {
        let Some(peer) = entrant.peer else {
            let (run, report) = self.fit(entrant, tolerance, cap)?;
            return Ok(if report.status == Status::TimeLimit {
                Attempt::Capped
            } else {
                Attempt::Finished(run)
            });
        };
        Ok(
            match self
                .worker
                .ask(&json!({"do": "fit", "entrant": peer, "tolerance": tolerance, "cap": cap}))?
            {
                Reply::Capped => Attempt::Capped,
                Reply::Failed(reason) => Attempt::Failed(reason),
                Reply::Seconds(seconds) => {
                    let bytes = fs::read(self.exchange.path().join("weights"))?;
                    let x: Vec<f64> = bytes.as_chunks().0.iter().copied().map(f64::from_ne_bytes).collect();
                    let columns = self.problem.data.matrix.cols();
                    ensure!(x.len() == columns + 1, "{} gave {} weights", entrant.name, x.len());
                    Attempt::Finished(self.judge(tolerance, seconds, &x[..columns], x[columns]))
                }
            },
        )
    }

    /// Runs `auto`. The clock covers the check of the matrix, the set-up and the certificates.
    pub(super) fn fit(&mut self, entrant: &Entrant, tolerance: f64, cap: f64) -> Result<(Run, Report)> {
        let Problem { data, loss, l1, l2, intercept } = self.problem;
        let began = Instant::now();
        let rows: Box<dyn Rows> = match entrant.layout.as_str() {
            "dense" => {
                Box::new(DenseRows::from_row_major(&self.dense, data.matrix.rows(), data.matrix.cols())?)
            }
            _ => Box::new(SparseRows::new(data.matrix.view())?),
        };
        let fit = Estimator::new()
            .loss(if *loss == Loss::Logistic { LossKind::Logistic } else { LossKind::Square })
            .l1(*l1)
            .l2(*l2)
            .intercept(*intercept)
            .tolerance(tolerance)
            .time_limit(Duration::from_secs_f64(cap))
            .fit(&Samples::new(rows.as_ref(), &data.labels[..]))?;
        let seconds = began.elapsed().as_secs_f64();
        drop(rows);
        Ok((self.judge(tolerance, seconds, &fit.model.coef()[0], fit.model.intercept()[0]), fit.report))
    }

    fn judge(&mut self, tolerance: f64, seconds: f64, weights: &[f64], intercept: f64) -> Run {
        let objective = self.problem.objective(weights, intercept);
        self.lowest = self.lowest.min(objective);
        Run { tolerance, seconds, objective }
    }
}

impl Drop for Field<'_> {
    fn drop(&mut self) {
        // If the worker has died, the next request says so.
        let _ = self.worker.send(&json!({"do": "end"}));
    }
}
