use catalyst_models::{Error, Label, LossKind, Model};

fn export(loss: LossKind, classes: &[f64], coef: &[[f64; 2]], intercept: &[f64]) -> Result<String, Error> {
    let classes = classes.iter().copied().map(Label::Number).collect();
    Model::new(loss, classes, coef.iter().map(|list| list.to_vec()).collect(), intercept.to_vec())?
        .to_liblinear()
}

#[test]
fn a_binary_model_lists_its_positive_class_first() {
    let expected =
        "solver_type L2R_LR\nnr_class 2\nlabel 4 -1\nnr_feature 2\nbias 1\nw\n1e0 \n-2e0 \n5e-1 \n";
    assert_eq!(export(LossKind::Logistic, &[-1.0, 4.0], &[[1.0, -2.0]], &[0.5]).unwrap(), expected);
    let two_outputs = export(LossKind::Multinomial, &[-1.0, 4.0], &[[-0.5, 1.0], [0.5, -1.0]], &[0.0, 0.5]);
    assert_eq!(two_outputs.unwrap(), expected);
}

#[test]
fn a_multiclass_model_has_a_line_for_each_feature() {
    let text =
        export(LossKind::SquaredHinge, &[1.0, 2.0, 3.0], &[[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]], &[0.0; 3]);
    let header = "solver_type L2R_L2LOSS_SVC\nnr_class 3\nlabel 1 2 3\nnr_feature 2\nbias -1\n";
    assert_eq!(text.unwrap(), format!("{header}w\n1e0 3e0 5e0 \n2e0 4e0 6e0 \n"));
}

#[test]
fn a_regression_has_no_labels() {
    let expected = "solver_type L2R_L2LOSS_SVR\nnr_class 2\nnr_feature 2\nbias -1\nw\n1e0 \n2e0 \n";
    assert_eq!(export(LossKind::Square, &[], &[[1.0, 2.0]], &[0.0]).unwrap(), expected);
}

#[test]
fn labels_that_liblinear_would_change_are_refused() {
    for label in [0.5, 3e9] {
        assert!(matches!(
            export(LossKind::Logistic, &[0.0, label], &[[1.0, 2.0]], &[0.0]),
            Err(Error::Export(_))
        ));
    }
}
