//! The losses against their formulas, and the minimiser against minima in closed form.

use std::f64::consts::LN_2;

use super::*;

fn data(rows: &[&[f64]], labels: &[f64]) -> Data {
    Data { rows: rows.iter().map(|row| row.to_vec()).collect(), labels: labels.to_vec(), ..Data::default() }
}

fn unpenalised(columns: usize) -> Penalty {
    Penalty { factors: vec![1.0; columns], ..Penalty::default() }
}

fn least(data: &Data, loss: Loss, penalty: Penalty, intercept: bool) -> f64 {
    let minimum = minimise_cold(&Objective::new(data, loss, penalty, intercept, false), 1e-17);
    assert!(minimum.is_settled, "{loss:?}");
    minimum.value.rounded()
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-14 * expected, "{found} is not {expected}");
}

#[test]
fn the_best_constant_of_each_loss_is_found() {
    let (signs, values) = ([1.0, 1.0, 1.0, -1.0], [1.0, 2.0, 4.0, 9.0]);
    let mean = |loss: fn(f64) -> f64| values.map(loss).iter().sum::<f64>() / 4.0;
    let cases = [
        (Loss::Logistic, signs, 2.0 * LN_2 - 0.75 * 3_f64.ln()),
        (Loss::Multinomial(3), [0.0, 0.0, 1.0, 2.0], 1.5 * LN_2),
        (Loss::SquaredHinge, signs, 0.75),
        (Loss::Hinge, signs, 0.5),
        (Loss::Square, values, 4.75),
        (Loss::Huber(1.0), values, 2.0),
        (Loss::EpsilonInsensitive(0.5), values, 2.0),
        (Loss::Quantile(0.875), values, 0.625),
        (Loss::Tweedie(1.0), values, mean(|y| y * (y / 4.0).ln())),
        (Loss::Tweedie(2.0), values, mean(|y| (4.0 / y).ln())),
        (Loss::Tweedie(1.5), values, mean(|y| (y.sqrt() - 2.0).powi(2))),
        (Loss::Tweedie(1.5), [0.0, 0.0, 0.0, 16.0], 4.0),
    ];
    for (loss, labels, expected) in cases {
        assert_close(least(&data(&[&[][..]; 4], &labels), loss, unpenalised(0), true), expected);
    }
}

#[test]
fn each_penalty_gives_its_proximal_point() {
    // The loss is ‖w − (3, −4)‖²/4.
    let (data, none) = (data(&[&[1.0, 0.0], &[0.0, 1.0]], &[3.0, -4.0]), || unpenalised(2));
    let cases = [
        (Penalty { l2: 0.5, ..none() }, 3.125),
        (Penalty { l1: 1.75, ..none() }, 6.1875),
        (Penalty { l1: 1.0, factors: vec![0.0, 1.0], ..none() }, 3.0),
        (Penalty { group_l1: 0.5_f64.sqrt(), groups: vec![vec![0, 1]], ..none() }, 4.0),
        (Penalty { group_l1: 2.0, groups: vec![vec![0, 1]], ..none() }, 6.25),
        (Penalty { set: Set::Bounds(vec![(-1.0, 1.0), (0.0, f64::INFINITY)]), ..none() }, 5.0),
        (Penalty { set: Set::L1Ball(3.0), ..none() }, 2.0),
        (Penalty { set: Set::L2Ball(1.0), ..none() }, 4.0),
        (Penalty { set: Set::Simplex, ..none() }, 5.0),
    ];
    for (penalty, expected) in cases {
        assert_close(least(&data, Loss::Square, penalty, false), expected);
    }
}

#[test]
fn a_huge_cell_does_not_hide_the_other_rows() {
    for (loss, expected) in
        [(Loss::Logistic, 2.0 * LN_2 - 0.75 * 3_f64.ln()), (Loss::SquaredHinge, 0.75), (Loss::Hinge, 0.5)]
    {
        let data = data(&[&[1.0], &[1.0], &[1.0], &[1.0], &[1e36]], &[1.0, 1.0, 1.0, -1.0, 1.0]);
        assert_close(least(&data, loss, unpenalised(1), false), 0.8 * expected);
    }
}

#[test]
fn the_difference_of_two_huge_columns_is_found() {
    // Each row comes twice, with labels a half above and a half below that difference.
    let row = |i: u32| {
        vec![1e15 + 1e13 * f64::from(i / 2), 1e15 + 1e13 * f64::from(i / 2) + f64::from((i / 2).pow(2) % 7)]
    };
    let rows: Vec<Vec<f64>> = (0..20).map(row).collect();
    let labels =
        rows.iter().zip([0.5, -0.5].iter().cycle()).map(|(row, noise)| row[1] - row[0] + noise).collect();
    let data = Data { rows, labels, ..Data::default() };
    // Terms of 10¹⁵ leave the upper bound on F only about 13 digits.
    for (loss, expected) in [(Loss::Square, 0.125), (Loss::Huber(0.25), 0.09375)] {
        assert!((least(&data, loss, unpenalised(2), true) - expected).abs() < 1e-12, "{loss:?}");
    }
}
