//! The time per nonzero of each kind of pass, beside the least that reading the matrix can cost.

use std::collections::BTreeMap;

use anyhow::Result;
use catalyst_core::{Objective, Subproblem};
use catalyst_linalg::{Csr, SparseRows};
use catalyst_losses::{Composite, Penalty};
use catalyst_solvers::Plan;

use super::{REPEATS, logistic, timed, usual_l2};
use crate::data::DataSet;
use crate::report::{Report, Table, three_digits};

const KINDS: [&str; 5] = ["sequential read", "gradient", "certificate", "miso", "saga"];

pub(super) fn section(
    report: &mut Report,
    sets: &[DataSet],
) -> Result<BTreeMap<String, BTreeMap<&'static str, f64>>> {
    let (mut rows, mut results) = (Vec::new(), BTreeMap::new());
    for data in sets {
        let costs = nanoseconds_per_nonzero(data)?;
        rows.push([data.name.clone()].into_iter().chain(costs.map(three_digits)).collect::<Vec<_>>());
        results.insert(data.name.clone(), KINDS.into_iter().zip(costs).collect());
    }
    report.heading("Nanoseconds per nonzero");
    report.text(
        "A solver's pass visits rows in random order, reads each twice, and includes Catalyst's outer step.",
    );
    report.table(Table::new(["data"].into_iter().chain(KINDS), rows));
    Ok(results)
}

fn nanoseconds_per_nonzero(data: &DataSet) -> Result<[f64; 5]> {
    let rows = SparseRows::new(data.matrix.view())?;
    let objective = logistic(&rows, data, Penalty::new().l2(usual_l2(data)))?;
    let mut gradient = objective.origin();
    let start = |name| anyhow::Ok(Plan::new(name)?.method(&objective, &objective.origin())?);
    let mut methods = [start("miso")?, start("saga")?];
    let mut best = [f64::INFINITY; 5];
    for _ in 0..REPEATS {
        let [miso, saga] = methods.each_mut().map(|method| {
            let (work, seconds) = timed(|| method.step());
            seconds / work.passes()
        });
        let (x, duals) = (methods[0].solution(), methods[0].duals());
        let seconds = [
            timed(|| read(&data.matrix)).1,
            timed(|| objective.gradient(x, &mut gradient)).1,
            timed(|| objective.certify(x, &Subproblem::ORIGINAL, duals)).1,
            miso,
            saga,
        ];
        best = std::array::from_fn(|kind| best[kind].min(seconds[kind]));
    }
    Ok(best.map(|seconds| 1e9 * seconds / data.matrix.nnz() as f64))
}

/// Touches every byte, with arithmetic too cheap to matter.
fn read(matrix: &Csr) -> (u64, u32) {
    let values = matrix.data().iter().fold(0, |bits, value| bits ^ value.to_bits());
    (values, matrix.indices().iter().fold(0, |bits, index| bits ^ index))
}
