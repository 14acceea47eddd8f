//! Predictions from hand-written files, against closed forms.

use catalyst_predict::{Error, Link, Model};
use serde_json::{Value, json};

fn load(fields: Value) -> Result<Model, Error> {
    let mut file = json!({"format_version": 3, "classes": [], "intercept": [0.0], "coef": [[1.0, 2.0]]});
    file.as_object_mut().unwrap().extend(fields.as_object().unwrap().clone());
    Model::from_json(file.to_string().as_bytes())
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    let is_close = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= 1e-14 * b.abs());
    assert!(is_close && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

#[test]
fn a_regression_predicts_the_mean_that_its_link_gives() {
    for (fields, mean) in [
        (json!({"loss": "quantile"}), 3_f64.ln()),
        (json!({"loss": "gamma"}), 3.0),
        (json!({"loss": "binomial", "link": "logit"}), 0.75),
        (json!({"loss": "of-a-later-release", "link": "log", "training": {"unknown": 1}}), 3.0),
    ] {
        let model = load(fields).unwrap();
        let (dense, sparse) = ([[3_f64.ln(), 0.0]], [[(1, 0.5 * 3_f64.ln())]]);
        for predictions in [model.predict(dense, None).unwrap(), model.predict_sparse(sparse, None).unwrap()]
        {
            assert_close(predictions.scores(), &[mean]);
            assert_eq!((predictions.label(0), predictions.probabilities(0)), (None, None));
        }
    }
}

#[test]
fn probabilities_follow_the_link_and_keep_their_logarithms() {
    let three = |loss: &str| {
        let coef = [[0.0], [1.0], [-1.0]];
        load(json!({"loss": loss, "classes": ["a", "b", "c"], "intercept": [0, 0, 0], "coef": coef})).unwrap()
    };
    let of = |model: &Model| model.predict([[3_f64.ln()]], None).unwrap().probabilities(0);
    assert_close(&of(&three("multinomial")).unwrap(), &[3.0 / 13.0, 9.0 / 13.0, 1.0 / 13.0]);
    assert_close(&of(&three("logistic")).unwrap(), &[1.0 / 3.0, 1.0 / 2.0, 1.0 / 6.0]);
    assert_eq!((of(&three("hinge")), three("hinge").link()), (None, Link::Identity));
    let model = load(json!({"loss": "logistic", "classes": [0, 1]})).unwrap();
    let predictions = model.predict([[1000.0, 0.0]], None).unwrap();
    assert_eq!((predictions.class(0), predictions.log_probabilities(0).unwrap()[0]), (Some(1), -1000.0));
}

#[test]
fn rows_are_scaled_to_unit_length_if_the_file_says_so() {
    let model = load(json!({"loss": "square", "intercept": [1], "input": {"normalize_rows": true}})).unwrap();
    let rows = [[3.0, 4.0], [3e200, 4e200], [3e-200, 4e-200], [0.0, 0.0]];
    assert_close(model.predict(rows, None).unwrap().scores(), &[3.2, 3.2, 3.2, 1.0]);
    assert!(matches!(model.predict([[f64::NAN, 1.0]], None), Err(Error::NonFinitePrediction { row: 0 })));
}

#[test]
fn what_does_not_fit_is_refused() {
    let model = load(json!({"loss": "poisson", "takes_offsets": true})).unwrap();
    assert_close(model.predict([[0.0, 0.0]], Some(&[2_f64.ln()])).unwrap().scores(), &[2.0]);
    for (result, cause) in [
        (model.predict([[0.0, 0.0]], None), "needs them"),
        (model.predict([[0.0, 0.0]], Some(&[])), "expected 1 offsets"),
        (model.predict([[0.0]], Some(&[0.0])), "the data has 1"),
        (model.predict_sparse([[(2, 1.0)]], Some(&[0.0])), "the data has 3"),
        (model.predict([[1e3, 0.0]], Some(&[0.0])), "not finite"),
    ] {
        assert!(result.unwrap_err().to_string().contains(cause), "{cause}");
    }
    assert!(matches!(load(json!({"loss": "square", "format_version": 4})), Err(Error::NewerFormat(4))));
    for fields in
        [json!({"loss": "unheard-of"}), json!({"loss": "logistic"}), json!({"loss": "square", "coef": []})]
    {
        assert!(matches!(load(fields), Err(Error::Damaged(_))));
    }
}
