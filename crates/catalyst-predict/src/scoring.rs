//! From rows to scores.

use crate::{Error, Model, Predictions};

impl Model {
    /// Predicts for `rows` that each hold a number for every column. A model that
    /// [takes offsets](Self::takes_offsets) needs one for each row.
    pub fn predict(
        &self,
        rows: impl IntoIterator<Item: AsRef<[f64]>>,
        offsets: Option<&[f64]>,
    ) -> Result<Predictions<'_>, Error> {
        let mut products = Vec::new();
        for row in rows {
            self.check_columns(row.as_ref().len())?;
            products.extend(self.products(row.as_ref().iter().copied().enumerate()));
        }
        self.finish(products, offsets)?.checked()
    }

    /// The same for rows that list only their nonzero values. Each goes with its column, counted from 0, and no column
    /// may be listed twice.
    pub fn predict_sparse(
        &self,
        rows: impl IntoIterator<Item: AsRef<[(usize, f64)]>>,
        offsets: Option<&[f64]>,
    ) -> Result<Predictions<'_>, Error> {
        let mut products = Vec::new();
        for row in rows {
            if let Some((column, _)) = row.as_ref().iter().find(|entry| entry.0 >= self.columns()) {
                self.check_columns(column.saturating_add(1))?;
            }
            products.extend(self.products(row.as_ref().iter().copied()));
        }
        self.finish(products, offsets)?.checked()
    }

    #[doc(hidden)]
    pub fn check_columns(&self, found: usize) -> Result<(), Error> {
        let expected = self.columns();
        let refusal =
            || Error::Mismatch(format!("the model has {expected} columns, but the data has {found}"));
        (found == expected).then_some(()).ok_or_else(refusal)
    }

    /// A row's product with each output's weights, after any scaling to unit length.
    #[doc(hidden)]
    pub fn products(&self, row: impl Iterator<Item = (usize, f64)> + Clone) -> impl Iterator<Item = f64> {
        let (mut unit, mut length) = (1.0, 1.0);
        if self.normalizes_rows() {
            // In units of the greatest value, so that no square overflows or underflows. A row of zeros stays as it is.
            unit = row.clone().fold(f64::MIN_POSITIVE, |greatest, (_, a)| a.abs().max(greatest));
            length = row.clone().map(|(_, a)| (a / unit).powi(2)).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
        }
        self.coef()
            .iter()
            .map(move |weights| row.clone().map(|(j, a)| a / unit * weights[j]).sum::<f64>() / length)
    }

    /// The predictions that follow from such `products`, row after row. They may not be finite.
    #[doc(hidden)]
    pub fn finish(&self, mut products: Vec<f64>, offsets: Option<&[f64]>) -> Result<Predictions<'_>, Error> {
        let rows = products.len() / self.outputs();
        let fault = match offsets {
            None if self.takes_offsets() => {
                "the model was fitted with offsets, so it needs them to predict".into()
            }
            Some(offsets) if offsets.len() != rows => {
                format!("expected {rows} offsets, but found {}", offsets.len())
            }
            None if let [b] = *self.intercept() => {
                products.iter_mut().for_each(|score| *score += b);
                return Ok(Predictions::new(self, products));
            }
            _ => {
                for (row, scores) in products.chunks_exact_mut(self.outputs()).enumerate() {
                    let offset = offsets.map_or(0.0, |offsets| offsets[row]);
                    scores
                        .iter_mut()
                        .zip(self.intercept())
                        .for_each(|(score, b)| *score = *score + b + offset);
                }
                return Ok(Predictions::new(self, products));
            }
        };
        Err(Error::Mismatch(fault))
    }
}
