//! That an objective can hold a loss which is no sum over the rows.

use catalyst_core::Objective;
use catalyst_linalg::DenseRows;

use super::LinearObjective;
use crate::margin_loss::{Hessian, MarginLoss, NullModel, Observations, SharedLoss};
use crate::{Composite, ObjectiveError, Penalty, Workspace};

/// Cox's partial likelihood with no ties and no censoring, written naively. The labels are the times.
struct Cox;

fn risk(times: &[f64], margins: &[f64], time: f64) -> f64 {
    times.iter().zip(margins).filter(|&(&other, _)| other >= time).map(|(_, z)| z.exp()).sum()
}

impl MarginLoss for Cox {
    fn outputs(&self) -> usize {
        1
    }

    fn hessian(&self) -> Hessian {
        Hessian::Operator
    }

    fn smoothness(&self) -> f64 {
        f64::INFINITY
    }

    fn values(&self, times: &[f64], margins: &[f64], out: &mut [f64]) {
        (0..times.len()).for_each(|i| out[i] = risk(times, margins, times[i]).ln() - margins[i]);
    }

    fn slopes(&self, times: &[f64], table: &mut [f64]) {
        let risks: Vec<f64> = times.iter().map(|&time| risk(times, table, time)).collect();
        for (z, &time) in table.iter_mut().zip(times) {
            let hazard: f64 =
                times.iter().zip(&risks).filter(|&(&other, _)| other <= time).map(|(_, r)| r.recip()).sum();
            *z = z.exp() * hazard - 1.0;
        }
    }

    fn conjugates(&self, _: &[f64], _: &[f64], _: f64, _: &mut [f64]) {
        unreachable!("the tangent takes its place");
    }

    fn curvatures(&self, _: &[f64], slopes: &[f64], _: (usize, usize), out: &mut [f64]) {
        out.iter_mut().zip(slopes).for_each(|(bound, u)| *bound = u + 1.0);
    }

    fn traces(&self, times: &[f64], margins: &[f64], out: &mut [f64]) {
        out.copy_from_slice(margins);
        self.slopes(times, out);
        out.iter_mut().for_each(|bound| *bound += 1.0);
    }

    fn null_model(&self, rows: Observations<'_>, _: bool) -> Result<NullModel, ObjectiveError> {
        let count = rows.labels.len();
        let loss = (1..=count).map(|at_risk| (at_risk as f64).ln()).sum::<f64>() / count as f64;
        Ok(NullModel {
            intercepts: vec![0.0],
            loss,
            infimum: Some(0.0),
            scale: loss,
            squared_slope: 1.0,
            curvature: 1.0,
        })
    }
}

#[test]
fn a_loss_that_couples_the_rows_is_evaluated_whole_and_certified() {
    // More rows than a tile holds.
    let times: Vec<f64> = (0..300).map(|i| f64::from(i * 7 % 300)).collect();
    let column: Vec<f64> = times.iter().map(|time| time.sin() - time / 300.0).collect();
    let matrix = DenseRows::from_row_major(&column, 300, 1).unwrap();
    let workspace = Workspace::builder(&matrix).intercept(false).build().unwrap();
    let mut objective = LinearObjective::new(&workspace, &times, None, SharedLoss::new(Cox)).unwrap();
    objective.set_penalty(Penalty::new().l1(0.01)).unwrap();
    let value = |w: f64| {
        let margins: Vec<f64> = column.iter().map(|a| a * w).collect();
        (0..300).map(|i| risk(&times, &margins, times[i]).ln() - margins[i]).sum::<f64>() / 300.0
            + 0.01 * w.abs()
    };
    let (mut x, mut gradient) = ([0.0], [0.0]);
    let first = objective.certify_within(&x, None, 1e-6);
    for _ in 0..60 {
        objective.gradient(&x, &mut gradient);
        x[0] -= gradient[0] + 0.01;
    }
    let last = objective.certify_within(&x, None, 1e-6);
    assert!(x[0] > 0.1 && (last.value() - value(x[0])).abs() < 1e-12 && last.gap().unwrap() < 1e-8);
    assert!(first.gap().unwrap() >= value(0.0) - value(x[0]));
    assert!([-1e-3, 1e-3].iter().all(|step| value(x[0] + step) > last.value()));
}
