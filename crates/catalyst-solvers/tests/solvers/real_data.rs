//! MISO on public data sets, with rows of unit norm and no intercept. `CATALYST_DATA` names their folder.

use std::path::PathBuf;

use catalyst_core::{CatalystSettings, Driver, InnerRule, Status};
use catalyst_data::{Reader, normalize_rows};
use catalyst_linalg::SparseRows;
use catalyst_losses::{LinearObjective, Logistic, Penalty};
use catalyst_solvers::{Acceleration, Plan, Preset};

use crate::support::{plan, solve};

/// Calls `test` with a way to build the logistic objective from n·l2 and l1.
fn with_data(name: &str, test: impl for<'a> FnOnce(&'a dyn Fn(f64, f64) -> LinearObjective<'a>)) {
    let folder = PathBuf::from(std::env::var_os("CATALYST_DATA").expect("CATALYST_DATA is set"));
    let mut parts = Reader::new().read_path(folder.join(format!("{name}.svm.gz"))).unwrap().into_parts();
    normalize_rows(&mut parts.matrix);
    let least_positive = if name == "mnist10k" { 5.0 } else { 1.0 };
    let sign = |&y: &f64| if y >= least_positive { 1.0 } else { -1.0 };
    let labels: Vec<f64> = parts.targets.unwrap().as_numbers().unwrap().iter().map(sign).collect();
    let rows = SparseRows::new(parts.matrix.view()).unwrap();
    test(&|n_l2, l1| {
        let penalty = Penalty::new().l2(n_l2 / labels.len() as f64).l1(l1);
        LinearObjective::builder(&rows, &labels, Logistic).penalty(penalty).intercept(false).build().unwrap()
    });
}

/// The minima are the least values that other libraries found, to the digits given.
fn assert_reaches(objective: &LinearObjective<'_>, minimum: f64) {
    let outcome = solve(plan("miso").acceleration(Acceleration::Catalyst), objective, 1e-6);
    println!("F* = {minimum}: {} after {:.0} passes", outcome.objective, outcome.passes);
    assert!((-1e-7..1.1e-6).contains(&(outcome.objective / minimum - 1.0)), "{}", outcome.objective);
    assert!(outcome.objective - outcome.gap.unwrap() <= minimum * (1.0 + 4e-8));
}

#[test]
#[ignore = "needs CATALYST_DATA"]
fn accelerated_miso_reaches_the_l2_minima() {
    let cases = [
        ("news20_tfidf", [0.244825057, 0.0375977148, 0.0014634066]),
        ("imdb_tfidf", [0.296757447, 0.0900381169, 0.00534219214]),
        ("a9a", [0.328221356, 0.32294418, 0.322624887]),
        ("mnist10k", [0.382629998, 0.306913582, 0.282791889]),
    ];
    for (name, minima) in cases {
        with_data(name, |objective| {
            for (n_l2, minimum) in [1.0, 0.025, 0.00025].into_iter().zip(minima) {
                assert_reaches(&objective(n_l2, 0.0), minimum);
            }
        });
    }
}

#[test]
#[ignore = "needs CATALYST_DATA"]
fn accelerated_miso_reaches_a_pure_l1_minimum() {
    with_data("a9a", |objective| assert_reaches(&objective(0.0, 7.242462681655615e-5), 0.331533415));
}

#[test]
#[ignore = "needs CATALYST_DATA"]
fn catalyst_saves_four_fifths_of_the_passes_on_a9a() {
    with_data("a9a", |objective| {
        let objective = objective(0.0025, 0.0);
        let passes = |plan: Plan| {
            let outcome = plan.solve(&objective, &Driver::new()).unwrap();
            assert_eq!(outcome.status, Status::Converged);
            outcome.passes
        };
        let (paper, tuned) = (plan("miso").preset(Preset::Paper), plan("miso"));
        let one_pass = paper.catalyst(CatalystSettings::paper().rule(InnerRule::OnePass));
        let plain = [paper, tuned].map(|plan| passes(plan.acceleration(Acceleration::None)));
        let accelerated = [paper, one_pass, tuned].map(passes);
        println!("plain (paper, tuned): {plain:.0?}; Catalyst (paper, one pass, tuned): {accelerated:.0?}");
        assert!(5.0 * accelerated[0].max(accelerated[1]) <= plain[0] && 5.0 * accelerated[2] <= plain[1]);
    });
}
