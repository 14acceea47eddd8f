//! The methods on their own. `catalyst-solvers` tests them in depth, through its registry.

use catalyst_core::{Driver, Method, Status};
use catalyst_linalg::DenseRows;
use catalyst_losses::{Composite, Kinked, LinearObjective, Logistic, Penalty, Square};
use catalyst_newton::{Unsupported, newton, truncated_newton, working_set};

/// The last column repeats the first, so the Hessian of the loss is singular.
const VALUES: [f64; 15] = [1.0, 2.0, 1.0, -1.0, 0.5, -1.0, 0.0, -1.0, 0.0, 2.0, 1.0, 2.0, 0.5, 0.0, 0.5];
const LABELS: [f64; 5] = [1.0, -1.0, 1.0, -1.0, 1.0];

fn methods<'a>(
    objective: &'a LinearObjective<'a>,
    start: &[f64],
) -> [Result<Box<dyn Method + 'a>, Unsupported>; 3] {
    [newton(objective, start, 1), truncated_newton(objective, start, 0), working_set(objective, start)]
}

#[test]
fn the_three_methods_agree_on_equal_columns() {
    let matrix = DenseRows::from_row_major(&VALUES, 5, 3).unwrap();
    let builders = [
        LinearObjective::builder(&matrix, &LABELS, Logistic),
        LinearObjective::builder(&matrix, &LABELS, Square),
    ];
    for builder in builders {
        let objective = builder.penalty(Penalty::new().l2(1e-3)).build().unwrap();
        let minima = methods(&objective, &objective.origin()).map(|method| {
            let outcome = Driver::new().tolerance(1e-10).run(&objective, method.unwrap().as_mut()).unwrap();
            assert_eq!(outcome.status, Status::Converged);
            outcome.objective
        });
        assert!(minima.iter().all(|minimum| (minimum / minima[0] - 1.0).abs() < 1e-9), "{minima:?}");
    }
}

#[test]
fn what_a_method_cannot_take_is_refused() {
    let matrix = DenseRows::from_row_major(&VALUES, 5, 3).unwrap();
    let lasso =
        LinearObjective::builder(&matrix, &LABELS, Logistic).penalty(Penalty::new().l1(0.1)).build().unwrap();
    assert_eq!(methods(&lasso, &lasso.origin()).map(|method| method.is_ok()), [true, false, true]);
    for start in [&[0.0; 3][..], &[f64::NAN; 4]] {
        assert!(methods(&lasso, start).iter().all(Result::is_err));
    }
    let hinge = LinearObjective::builder(&matrix, &LABELS, Kinked::HINGE).build().unwrap();
    for method in methods(&hinge, &hinge.origin()) {
        assert_eq!(method.err().unwrap().to_string(), "this method needs a smooth loss");
    }
}
