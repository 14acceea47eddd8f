use catalyst_linalg::DenseRows;
use catalyst_losses::ObjectiveError::{self, *};
use catalyst_losses::{
    Constraint, GroupLasso, Huber, LinearObjective, Logistic, Penalty, Square, WeightedL1,
};

const VALUES: [f64; 6] = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
const LABELS: [f64; 3] = [1.0, -1.0, 1.0];

fn logistic(values: &[f64], labels: &[f64], weights: &[f64], penalty: Penalty) -> ObjectiveError {
    let rows = DenseRows::from_row_major(values, values.len() / 2, 2).unwrap();
    let builder = LinearObjective::builder(&rows, labels, Logistic).sample_weights(weights);
    builder.penalty(penalty).build().err().expect("an error")
}

#[test]
fn bad_values_are_located() {
    let error = |values: &[f64]| logistic(values, &LABELS, &[1.0; 3], Penalty::new());
    assert_eq!(error(&[]), Empty);
    assert_eq!(error(&[1e200; 6]), Overflow { what: "feature values" });
    for bad in [f64::NAN, f64::INFINITY] {
        let error = error(&[1.0, 2.0, 3.0, 4.0, bad, 6.0]);
        assert!(matches!(error, NonFiniteValue { row: 2, column: 0, .. }));
        assert!(error.to_string().starts_with("row 3, column 1"));
    }
}

#[test]
fn bad_labels_are_named() {
    let error = |labels: &[f64]| logistic(&VALUES, labels, &[1.0; 3], Penalty::new());
    assert_eq!(error(&[1.0; 2]), Length { what: "labels", expected: 3, found: 2 });
    assert_eq!(error(&[1.0; 3]), SingleClass);
    assert!(matches!(error(&[1.0, 0.0, 1.0]), Label { row: 1, .. }));

    let rows = DenseRows::from_row_major(&VALUES, 3, 2).unwrap();
    let regression = |labels: &[f64]| LinearObjective::builder(&rows, labels, Square).build().err();
    assert!(matches!(regression(&[1.0, 2.0, f64::NAN]), Some(Label { row: 2, .. })));
    assert_eq!(regression(&[1e200; 3]), Some(Overflow { what: "labels" }));
    let multinomial =
        |labels: &[f64], classes| LinearObjective::multinomial(&rows, labels, classes).build().err();
    assert_eq!(multinomial(&[0.0, 2.0, 2.0], 3), Some(EmptyClass { class: 1 }));
    assert_eq!(multinomial(&[0.0, 1.0, 2.0], usize::MAX), Some(EmptyClass { class: 3 }));
    assert_eq!(multinomial(&[0.0; 3], 1), Some(SingleClass));
    for bad in [3.0, -1.0, 0.5, f64::NAN] {
        assert!(matches!(multinomial(&[0.0, 1.0, bad], 3), Some(Label { row: 2, .. })));
    }
}

#[test]
fn bad_sample_weights_are_named() {
    let error = |weights: &[f64]| logistic(&VALUES, &LABELS, weights, Penalty::new());
    assert_eq!(error(&[1.0]), Length { what: "sample weights", expected: 3, found: 1 });
    assert_eq!(error(&[0.0; 3]), ZeroWeights);
    assert_eq!(error(&[1.0, 0.0, 1.0]), SingleClass);
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(error(&[1.0, bad, 1.0]), Weight { row: 1, .. }));
    }
}

#[test]
fn bad_penalties_are_named() {
    let error = |penalty| logistic(&VALUES, &LABELS, &[1.0; 3], penalty);
    let (new, groups) = (Penalty::new, || GroupLasso::new(1.0, &[0, 0]));
    for bad in [-1.0, f64::NAN, f64::INFINITY] {
        let penalties = [
            (new().l1(bad), "l1"),
            (new().l2(bad), "l2"),
            (new().constraint(Constraint::L1Ball(bad)), "the radius"),
            (new().constraint(Constraint::L2Ball(bad)), "the radius"),
            (new().constraint(Constraint::Box(bad, -2.0)), "the lower bound"),
            (new().operator(WeightedL1::new(vec![1.0, bad])), "an l1 strength"),
            (new().operator(GroupLasso::new(bad, &[0, 1])), "the group lasso's strength"),
        ];
        for (penalty, expected) in penalties {
            assert!(matches!(error(penalty), Parameter { name, .. } if name == expected), "{expected} {bad}");
        }
        assert!(matches!(Huber::new(bad), Err(Parameter { .. })));
    }
    assert!(matches!(
        error(new().operator(WeightedL1::new(vec![1.0]))),
        Length { expected: 2, found: 1, .. }
    ));
    assert!(matches!(error(new().operator(groups()).l1(1.0)), Unsupported(_)));
    assert!(matches!(error(new().operator(groups()).constraint(Constraint::Simplex)), Unsupported(_)));
}
