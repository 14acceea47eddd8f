//! One sparse pass of each incremental solver on a Catalyst subproblem, at two widths with the same
//! nonzeros. The passes of SAG, SAGA and SVRG are lazy, so the width should hardly matter.

use catalyst_core::{InnerSolver, Subproblem};
use catalyst_data::synthetic::{Synthetic, Task};
use catalyst_linalg::SparseRows;
use catalyst_losses::{Composite, Constraint, LinearObjective, Logistic, Penalty};
use catalyst_solvers::{Plan, SolverError};
use criterion::{BatchSize, BenchmarkId, Criterion, Throughput};

const ROWS: usize = 20_000;
const ROW_LENGTH: usize = 30;
const KAPPA: f64 = 0.25 / ROWS as f64;

fn penalties() -> [(&'static str, Penalty); 4] {
    let (l1, l2) = (3e-5, 1e-6);
    [
        ("l2", Penalty::new().l2(l2)),
        ("l1", Penalty::new().l1(l1)),
        ("elastic_net", Penalty::new().l1(l1).l2(l2)),
        ("box", Penalty::new().constraint(Constraint::Box(-1.0, 1.0))),
    ]
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global()?;
    let mut criterion = Criterion::default().sample_size(20).configure_from_args();
    for columns in [1_000, 10_000] {
        let (matrix, labels) = Synthetic::text(ROWS, columns, ROW_LENGTH).task(Task::Binary).csr()?;
        let rows = SparseRows::new(matrix.view())?;
        for (name, penalty) in penalties() {
            let objective = LinearObjective::builder(&rows, &labels, Logistic)
                .penalty(penalty)
                .intercept(false)
                .build()?;
            let centre = objective.origin();
            let subproblem = Subproblem::new(KAPPA, &centre);
            for solver in ["sag", "saga", "svrg", "sdca", "miso"] {
                let plan = Plan::new(solver)?;
                if let Err(SolverError::Unsupported { .. }) = plan.inner(&objective) {
                    continue;
                }
                // Each sample is a second pass, since a solver that had converged would do other work.
                let after_one_pass = || {
                    let mut solver = plan.inner(&objective).expect("it was built above");
                    solver.recentre(&subproblem, &centre);
                    solver.pass(&subproblem);
                    solver
                };
                let mut group = criterion.benchmark_group(solver);
                group.throughput(Throughput::Elements(matrix.nnz() as u64));
                group.bench_function(BenchmarkId::new(name, columns), |bencher| {
                    bencher.iter_batched_ref(
                        after_one_pass,
                        |solver| solver.pass(&subproblem),
                        BatchSize::PerIteration,
                    );
                });
            }
        }
    }
    criterion.final_summary();
    Ok(())
}
