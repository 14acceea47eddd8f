//! Columns that separate part of the classes, and the other doubts about a fit's data.

use catalyst_data::synthetic::Task;
use catalyst_models::{Constraint, Estimator, Groups, LossKind, MultiTarget, Samples, Status, Warning};

use crate::support::Table;

fn with_columns(mut table: Table, columns: impl Fn(usize, f64) -> Vec<f64>) -> Table {
    table.rows.iter_mut().zip(&table.labels).enumerate().for_each(|(i, (row, &y))| row.extend(columns(i, y)));
    table
}

fn named(table: &Table, estimator: &Estimator) -> Vec<usize> {
    let report = table.try_fit(estimator).unwrap().report;
    assert_eq!(report.warnings.contains(&Warning::PartlySeparable), !report.separating_columns.is_empty());
    report.separating_columns
}

#[test]
fn a_column_that_is_set_in_one_class_only_is_named() {
    for task in [Task::Binary, Task::Multiclass(3)] {
        let table = with_columns(Table::synthetic(task), |i, y| {
            vec![f64::from(y == 1.0 && i < 20), f64::from(i < 40), 3.0]
        });
        assert_eq!(named(&table, &Estimator::new().l2(0.0)), [5]);
        assert_eq!(named(&table, &Estimator::new().l2(0.0).intercept(false)), [5]);
        assert_eq!(
            named(&table, &Estimator::new().penalty_factors([1.0, 1.0, 0.0, 1.0, 1.0, 0.0, 1.0, 1.0])),
            [5]
        );
        assert_eq!(named(&table, &Estimator::new()), [0; 0]);
        let report = table.fit(&Estimator::new().l2(0.0)).report;
        let sentences = report.describe_warnings("abcdefgh".chars().map(String::from));
        assert!(sentences[0].ends_with("(separating columns: \"f\")"), "{sentences:?}");
    }
}

#[test]
fn a_combination_of_columns_is_named() {
    for task in [Task::Binary, Task::Multiclass(3)] {
        let columns =
            |i: usize, y: f64| vec![(i as f64).sin() + f64::from(y == 1.0 && i < 20), (i as f64).sin()];
        assert_eq!(named(&with_columns(Table::synthetic(task), columns), &Estimator::new().l2(0.0)), [5, 6]);
    }
}

#[test]
fn rows_that_are_merely_far_out_are_no_separation() {
    let values = [-90.0, -1.0, -0.5, 0.5, 1.0, 2.0, 80.0];
    let table = Table {
        rows: values.map(|x| vec![x, 2.0 * x]).into(),
        labels: vec![0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 1.0],
        weights: None,
    };
    assert_eq!(named(&table, &Estimator::new().l2(0.0)), [0; 0]);
}

const FREE: (f64, f64) = (f64::NEG_INFINITY, f64::INFINITY);
const CLASSIFIERS: [LossKind; 4] =
    [LossKind::Logistic, LossKind::Hinge, LossKind::SquaredHinge, LossKind::Multinomial];

fn doubts(table: &Table, estimator: &Estimator) -> (Vec<Warning>, Vec<usize>) {
    let report = table.try_fit(estimator).unwrap().report;
    (report.warnings, report.separating_columns)
}

#[test]
fn a_level_with_no_events_is_named() {
    let table = Table::new(&[&[0.0], &[0.0], &[0.0], &[1.0], &[1.0]], &[1.0, 3.0, 2.0, 0.0, 0.0]);
    for loss in [LossKind::Poisson, LossKind::Tweedie] {
        let (free, found) = (Estimator::new().loss(loss).l2(0.0), (vec![Warning::SeparatedZeros], vec![0]));
        assert_eq!(doubts(&table, &free), found);
        assert_eq!(doubts(&table.clone().map_values(|_, x| 7.0 - x), &free), found);
        assert_eq!(doubts(&table, &free.clone().l1(0.1).penalty_factors([0.0])), found);
        assert_eq!(doubts(&table, &free.clone().bounds([(f64::NEG_INFINITY, 0.0)])), found);
        for held in [
            free.clone().l2(0.1),
            free.clone().constraint(Constraint::NonNegative),
            free.clone().constraint(Constraint::L2Ball(3.0)),
        ] {
            assert_eq!(doubts(&table, &held), (vec![], vec![]));
        }
        // Zeros on both sides of the events hold the weight, and so do events at two values.
        let around = Table::new(&[&[-1.0], &[0.0], &[0.0], &[1.0]], &[0.0, 3.0, 2.0, 0.0]);
        let beyond = Table::new(&[&[0.0], &[1.0], &[2.0], &[3.0]], &[3.0, 2.0, 0.0, 0.0]);
        assert_eq!([doubts(&around, &free).0, doubts(&beyond, &free).0], [[]; 2]);
    }
}

#[test]
fn each_of_several_targets_is_judged_by_its_own_zeros() {
    let values: [&[f64]; 2] = [&[1.0, 3.0, 2.0, 0.0], &[1.0, 3.0, 0.0, 0.0]];
    let fits = Table::new(&[&[0.0], &[0.0], &[1.0], &[1.0]], values[0]).with_matrix(|matrix| {
        Estimator::new()
            .loss(LossKind::Poisson)
            .l2(0.0)
            .fit_targets(&MultiTarget::new(matrix, &values))
            .unwrap()
    });
    assert_eq!(
        [&fits[0].report.warnings[..], &fits[1].report.warnings],
        [&[][..], &[Warning::SeparatedZeros]]
    );
}

/// Three levels, of which the first has no column and only the label 0, and a column of noise.
fn with_a_pure_reference_level() -> Table {
    let row = |i: usize| vec![f64::from(i % 3 == 1), f64::from(i % 3 == 2), (i as f64).sin()];
    let label = |i: usize| f64::from(!i.is_multiple_of(3) && i % 5 < 2);
    Table { rows: (0..60).map(row).collect(), labels: (0..60).map(label).collect(), weights: None }
}

#[test]
fn a_combination_counts_only_if_the_penalty_and_the_bounds_leave_it_free() {
    let table = with_a_pure_reference_level();
    for loss in CLASSIFIERS.into_iter().chain([LossKind::Poisson, LossKind::Tweedie]) {
        let free = Estimator::new().loss(loss).l2(0.0);
        let columns = |estimator: Estimator| doubts(&table, &estimator).1;
        assert_eq!(columns(free.clone()), [0, 1], "{loss}");
        assert_eq!(columns(free.clone().bounds([FREE, FREE, (0.0, 0.0)])), [0, 1], "{loss}");
        assert_eq!(columns(free.clone().constraint(Constraint::NonNegative)), [0, 1], "{loss}");
        assert_eq!(columns(free.clone().l2(0.1).penalty_factors([0.0, 0.0, 1.0])), [0, 1], "{loss}");
        assert_eq!(columns(free.clone().l2(0.1).penalty_factors([0.0, 1.0, 0.0])), [0; 0], "{loss}");
        assert_eq!(columns(free.clone().bounds([FREE, (-9.0, 9.0), FREE])), [0; 0], "{loss}");
        let capped = columns(free.clone().bounds([FREE, (f64::NEG_INFINITY, 9.0), FREE]));
        assert_eq!(capped.is_empty(), loss != LossKind::Multinomial, "{loss}");
        if loss != LossKind::Hinge {
            let grouped =
                |numbers: [Option<usize>; 3]| free.clone().groups(Groups::new(numbers)).group_l1(0.01);
            assert_eq!(columns(grouped([None, None, Some(0)])), [0, 1], "{loss}");
            assert_eq!(columns(grouped([None, Some(0), None])), [0; 0], "{loss}");
        }
    }
}

#[test]
fn a_separating_level_is_named_beside_a_pinned_one() {
    let table = with_columns(Table::synthetic(Task::Binary), |i, y| vec![f64::from(y == 1.0 && i < 20)]);
    for loss in CLASSIFIERS {
        let bounded = |last| Estimator::new().loss(loss).bounds([(0.0, 0.0), FREE, FREE, FREE, FREE, last]);
        assert_eq!(named(&table, &bounded(FREE)), [5], "{loss}");
        assert_eq!(named(&table, &bounded((-1.0, 1.0))), [0; 0], "{loss}");
    }
}

#[test]
fn two_classes_may_be_separated_from_two_others() {
    let row = |i: usize| {
        let noise = 9.0 * (i as f64).sin();
        vec![noise + f64::from(i % 4 < 2) + 0.5 * (1.7 * i as f64).cos().abs(), noise]
    };
    let labels = (0..80).map(|i| f64::from(i % 4)).collect();
    let table = Table { rows: (0..80).map(row).collect(), labels, weights: None };
    assert_eq!(named(&table, &Estimator::new().loss(LossKind::Multinomial).l2(0.0)), [0, 1]);
}

#[test]
fn classes_that_look_like_proportions_get_a_warning() {
    let table = |labels: [f64; 4]| Table::new(&[&[1.0], &[2.0], &[3.0], &[4.0]], &labels);
    let warnings = |labels, loss| doubts(&table(labels), &Estimator::new().loss(loss)).0;
    for loss in CLASSIFIERS {
        assert_eq!(warnings([0.1, 0.25, 0.6, 0.9], loss), [Warning::Proportions]);
        assert_eq!(warnings([0.0, 0.5, 1.0, 1.0], loss), [Warning::Proportions]);
        assert_eq!([warnings([0.0, 1.0, 0.0, 1.0], loss), warnings([0.5, 1.5, 2.5, 0.5], loss)], [[]; 2]);
    }
    assert_eq!(warnings([0.1, 0.25, 0.6, 0.9], LossKind::Square), []);
    for words in [["10%", "25 %", "60,5%", "100%"], ["1/10", "5/20", "6/10", "9/10"]] {
        let words = words.map(String::from);
        let fit =
            table([0.0; 4]).with_matrix(|matrix| Estimator::new().fit(&Samples::new(matrix, &words[..])));
        assert_eq!(fit.unwrap().report.warnings, [Warning::Proportions]);
    }
}

#[test]
fn offsets_that_look_like_exposures_get_a_warning() {
    let warnings = |counts: &[f64], offsets: &[f64]| {
        let table = Table {
            rows: (1..=counts.len()).map(|x| vec![x as f64]).collect(),
            labels: counts.into(),
            weights: None,
        };
        let fit = table
            .with_samples(|samples| Estimator::new().loss(LossKind::Poisson).fit(&samples.offsets(offsets)));
        let report = fit.unwrap().report;
        assert_eq!(report.status, Status::Converged);
        report.warnings
    };
    assert_eq!(
        warnings(&[3.0, 5.0, 9.0, 6.0], &[1200.0, 1201.0, 1202.0, 1200.0]),
        [Warning::ExposuresAsOffsets]
    );
    let years: Vec<f64> = (1..=40).map(|i| (f64::from(i) / 30.0).min(1.0)).collect();
    assert_eq!(warnings(&[2.0; 40], &years), [Warning::ExposuresAsOffsets]);
    for unit in [0.047, 0.31, 1.0, 1.7] {
        let exposures: Vec<f64> = (0..40).map(|i| unit * f64::from(2 + i * 7 % 19)).collect();
        let counts: Vec<f64> = exposures.iter().map(|exposure| (1.3 * exposure / unit).round()).collect();
        assert_eq!(warnings(&counts, &exposures), [Warning::ExposuresAsOffsets], "{unit}");
        let logarithms: Vec<f64> = exposures.iter().map(|exposure| exposure.ln()).collect();
        assert_eq!([warnings(&counts, &logarithms), warnings(&[2.0; 40], &logarithms)], [[]; 2], "{unit}");
    }
}
