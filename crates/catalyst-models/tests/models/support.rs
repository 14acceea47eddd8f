use catalyst_data::synthetic::{Synthetic, Task};
use catalyst_models::{DenseRows, Error, Estimator, Fit, LossKind, Model, Samples, Status};

/// A small dense problem that a test can edit.
#[derive(Clone)]
pub(crate) struct Table {
    pub(crate) rows: Vec<Vec<f64>>,
    pub(crate) labels: Vec<f64>,
    pub(crate) weights: Option<Vec<f64>>,
}

impl Table {
    pub(crate) fn new(rows: &[&[f64]], labels: &[f64]) -> Self {
        Self { rows: rows.iter().map(|row| row.to_vec()).collect(), labels: labels.to_vec(), weights: None }
    }

    pub(crate) fn synthetic(task: Task) -> Self {
        let (values, labels) =
            Synthetic::dense(90, 5, 10.0).task(task).noise(0.8).row_major::<f64>().unwrap();
        Self { rows: values.chunks(5).map(<[f64]>::to_vec).collect(), labels, weights: None }
    }

    /// One problem for each loss, and for each way of handling several classes.
    pub(crate) fn of_each_kind() -> Vec<(LossKind, Self)> {
        let kinds = [
            (LossKind::Logistic, Task::Binary),
            (LossKind::SquaredHinge, Task::Binary),
            (LossKind::Square, Task::Regression),
            (LossKind::Huber, Task::Regression),
            (LossKind::Multinomial, Task::Multiclass(3)),
            (LossKind::Logistic, Task::Multiclass(3)),
        ];
        kinds.map(|(loss, task)| (loss, Self::synthetic(task))).into()
    }

    pub(crate) fn weighted(self, weight: impl Fn(usize) -> f64) -> Self {
        Self { weights: Some((0..self.rows.len()).map(weight).collect()), ..self }
    }

    pub(crate) fn map_values(mut self, change: impl Fn(usize, f64) -> f64) -> Self {
        for row in &mut self.rows {
            row.iter_mut().enumerate().for_each(|(j, value)| *value = change(j, *value));
        }
        self
    }

    pub(crate) fn select(&self, rows: &[usize]) -> Self {
        let pick = |values: &Vec<f64>| rows.iter().map(|&i| values[i]).collect();
        let (labels, weights) = (pick(&self.labels), self.weights.as_ref().map(pick));
        Self { rows: rows.iter().map(|&i| self.rows[i].clone()).collect(), labels, weights }
    }

    pub(crate) fn with_matrix<T>(&self, work: impl FnOnce(&DenseRows<'_>) -> T) -> T {
        let columns = self.rows.first().map_or(0, Vec::len);
        work(&DenseRows::from_row_major(&self.rows.concat(), self.rows.len(), columns).unwrap())
    }

    pub(crate) fn with_samples<T>(&self, work: impl FnOnce(&Samples<'_>) -> T) -> T {
        self.with_matrix(|matrix| work(&Samples::new(matrix, &self.labels).weights(self.weights.as_deref())))
    }

    pub(crate) fn try_fit(&self, estimator: &Estimator) -> Result<Fit, Error> {
        self.with_samples(|samples| estimator.fit(samples))
    }

    #[track_caller]
    pub(crate) fn fit(&self, estimator: &Estimator) -> Fit {
        let fit = self.try_fit(estimator).unwrap();
        assert_eq!(fit.report.status, Status::Converged, "{:?}", fit.model.loss());
        fit
    }

    /// The documented objective, summed over one-against-the-rest outputs, with Huber's δ = 1.
    pub(crate) fn objective(&self, model: &Model, l1: f64, l2: f64) -> f64 {
        let weight = |i: usize| self.weights.as_ref().map_or(1.0, |weights| weights[i]);
        let rows = 0..self.rows.len();
        let loss: f64 = rows.clone().map(|i| weight(i) * loss(model, &self.rows[i], self.labels[i])).sum();
        let penalty: f64 = model.coef().iter().flatten().map(|w| l1 * w.abs() + 0.5 * l2 * w * w).sum();
        loss / rows.map(weight).sum::<f64>() + penalty
    }
}

pub(crate) fn scores(model: &Model, row: &[f64]) -> Vec<f64> {
    let dot = |coef: &Vec<f64>| coef.iter().zip(row).map(|(w, a)| w * a).sum::<f64>();
    model.coef().iter().zip(model.intercept()).map(|(coef, intercept)| dot(coef) + intercept).collect()
}

fn loss(model: &Model, row: &[f64], y: f64) -> f64 {
    let z = scores(model, row);
    let class = || model.classes().iter().position(|class| *class == y.into()).unwrap();
    let positive = |k: usize| if z.len() == 1 { 1 } else { k };
    let margins = (0..z.len()).map(|k| if class() == positive(k) { z[k] } else { -z[k] });
    match model.loss() {
        LossKind::Logistic => margins.map(|margin| (-margin).exp().ln_1p()).sum(),
        LossKind::SquaredHinge => margins.map(|margin| (1.0 - margin).max(0.0).powi(2)).sum(),
        LossKind::Multinomial => z.iter().map(|z| z.exp()).sum::<f64>().ln() - z[class()],
        LossKind::Huber if (z[0] - y).abs() > 1.0 => (z[0] - y).abs() - 0.5,
        _ => 0.5 * (z[0] - y).powi(2),
    }
}

pub(crate) fn precise() -> Estimator {
    Estimator::new().tolerance(1e-12)
}

#[track_caller]
pub(crate) fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected.abs().max(1.0), "{found} is not {expected}");
}

#[track_caller]
pub(crate) fn assert_same_model(found: &Model, expected: &Model) {
    assert_eq!((found.classes(), found.columns()), (expected.classes(), expected.columns()));
    let numbers = |model: &Model| [model.coef().concat(), model.intercept().to_vec()].concat();
    for (found, expected) in numbers(found).into_iter().zip(numbers(expected)) {
        assert_close(found, expected, 1e-4);
    }
}

pub(crate) fn on_threads<T: Send>(count: usize, work: impl FnOnce() -> T + Send) -> T {
    rayon::ThreadPoolBuilder::new().num_threads(count).build().unwrap().install(work)
}
