//! Ceilings on the passes of each default plan, so that lost acceleration fails a test.

use catalyst_data::synthetic::{Synthetic, Task};
use catalyst_linalg::RowSubset;
use catalyst_losses::{LinearObjective, Logistic, Penalty, Square};

use crate::support::{Data, plan, solve};

fn assert_ceilings(objective: &LinearObjective<'_>, ceilings: &[(&str, f64)]) {
    let measure = |&(name, ceiling)| (name, solve(plan(name), objective, 1e-6).passes, ceiling);
    let counts: Vec<(&str, f64, f64)> = ceilings.iter().map(measure).collect();
    println!("{counts:.0?}");
    assert!(counts.iter().all(|(_, passes, ceiling)| passes <= ceiling), "{counts:.0?}");
}

#[test]
fn weakly_regularised_logistic_regression() {
    let data = Data::new(Synthetic::text(500, 200, 8));
    let rows = data.rows();
    let builder = LinearObjective::builder(&rows, &data.labels, Logistic).intercept(false);
    let objective = builder.penalty(Penalty::new().l2(0.003 / 500.0)).build().unwrap();
    let ceilings = [
        ("fg", 1200.0),
        ("fista", 800.0),
        ("bcd", 350.0),
        ("sag", 180.0),
        ("saga", 160.0),
        ("svrg", 400.0),
        ("sdca", 55.0),
        ("miso", 50.0),
        ("finito", 130.0),
        ("newton", 20.0),
    ];
    assert_ceilings(&objective, &ceilings);
}

#[test]
fn lasso_on_correlated_columns() {
    let data = Data::new(Synthetic::dense(200, 30, 1e4).task(Task::Regression));
    let rows = data.rows();
    let builder = LinearObjective::builder(&rows, &data.labels, Square);
    let objective = builder.penalty(Penalty::new().l1(1e-4)).build().unwrap();
    let ceilings = [
        ("fg", 4000.0),
        ("fista", 3200.0),
        ("bcd", 2400.0),
        ("saga", 1400.0),
        ("svrg", 1200.0),
        ("sdca", 600.0),
        ("miso", 600.0),
        ("finito", 1000.0),
        ("newton", 8.0),
        ("working-set", 800.0),
    ];
    assert_ceilings(&objective, &ceilings);
}

/// Files are often sorted by label, with like rows together. A sampler that favours the cache must cope.
#[test]
fn the_order_of_the_rows_matters_little() {
    let data = Data::new(Synthetic::text(750, 300, 8));
    let (rows, scattered) = (data.rows(), (0..6000).map(|i| i % 750).collect::<Vec<usize>>());
    let mut sorted = scattered.clone();
    sorted.sort_by_key(|&i| (data.labels[i] > 0.0, i));
    for name in ["miso", "sdca"] {
        let [scattered, sorted] = [&scattered, &sorted].map(|order| {
            let labels: Vec<f64> = order.iter().map(|&i| data.labels[i]).collect();
            let subset = RowSubset::new(&rows, order).unwrap();
            let builder = LinearObjective::builder(&subset, &labels, Logistic);
            solve(plan(name), &builder.penalty(Penalty::new().l2(1e-6)).build().unwrap(), 1e-6).passes
        });
        println!("{name}: {scattered:.0} passes scattered, {sorted:.0} sorted");
        assert!(sorted <= 2.0 * scattered, "{name}: {sorted} against {scattered}");
    }
}
