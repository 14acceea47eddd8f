use catalyst_data::synthetic::Task;
use catalyst_models::{Estimator, Label, LossKind, Samples};

use crate::support::{Table, assert_close, assert_same_model, on_threads, precise};

#[test]
fn the_greater_label_is_positive_whatever_the_order_of_the_rows() {
    let table = Table::synthetic(Task::Binary);
    let expected = table.fit(&precise()).model;
    // As words, "10" would come before "9".
    let renamed = Table { labels: table.labels.iter().map(|y| 9.5 + y / 2.0).collect(), ..table.clone() };
    for first in [9.0, 10.0] {
        let mut order: Vec<usize> = (0..90).collect();
        order.sort_by_key(|&i| renamed.labels[i] != first);
        let model = renamed.select(&order).fit(&precise()).model;
        assert_eq!(model.classes(), [9.0.into(), 10.0.into()]);
        (0..5).for_each(|j| assert_close(model.coef()[0][j], expected.coef()[0][j], 1e-4));
    }
}

#[test]
fn words_give_the_same_model_as_numbers_in_the_same_order() {
    let table = Table::synthetic(Task::Multiclass(3));
    let names = ["Zebra", "ant", "émeu"];
    let words: Vec<String> = table.labels.iter().map(|&y| names[y as usize].into()).collect();
    let model = table.with_matrix(|matrix| precise().fit(&Samples::new(matrix, &words))).unwrap().model;
    assert_eq!((model.loss(), model.classes()), (LossKind::Multinomial, &names.map(Label::from)[..]));
    assert_eq!(model.coef(), table.fit(&precise()).model.coef());
}

#[test]
fn minus_zero_is_zero() {
    let table = Table::new(&[&[1.0], &[2.0], &[3.0]], &[-0.0, 0.0, 1.0]);
    assert_eq!(table.fit(&precise()).model.classes()[0].to_string(), "0");
}

#[test]
fn one_against_the_rest_is_a_binary_fit_for_each_class() {
    let table = Table::synthetic(Task::Multiclass(4));
    let estimator = Estimator::new().loss(LossKind::SquaredHinge);
    let fit = table.fit(&estimator);
    for class in 0..4 {
        let labels = table.labels.iter().map(|&y| f64::from(y == class as f64)).collect();
        let binary = Table { labels, ..table.clone() }.fit(&estimator);
        assert_eq!(fit.model.coef()[class], binary.model.coef()[0]);
        assert_eq!(fit.report.runs[class].objective, binary.report.objective);
    }
}

#[test]
fn multinomial_on_two_classes_is_logistic_with_half_the_l2() {
    let table = Table::synthetic(Task::Binary);
    let both = table.fit(&precise().loss(LossKind::Multinomial).l2(0.02)).model;
    let difference = (0..5).map(|j| both.coef()[1][j] - both.coef()[0][j]).collect();
    let intercept = vec![both.intercept()[1] - both.intercept()[0]];
    let merged =
        catalyst_models::Model::new(LossKind::Logistic, both.classes().to_vec(), vec![difference], intercept);
    assert_same_model(&merged.unwrap(), &table.fit(&precise().l2(0.01)).model);
}

#[test]
fn the_seed_alone_decides_the_bits() {
    let table = Table::synthetic(Task::Multiclass(4));
    let estimator = Estimator::new().loss(LossKind::Logistic).solver("saga");
    let model = |threads, seed| on_threads(threads, || table.fit(&estimator.clone().seed(seed)).model);
    assert_eq!(model(1, 5), model(3, 5));
    assert_ne!(model(1, 5), model(1, 6));
}
