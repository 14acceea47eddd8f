//! Export to LIBLINEAR's model format.

use crate::error::Result;
use crate::{Error, Label, LossKind, Model};

impl Model {
    /// The model in LIBLINEAR's text format, in which column j is feature j + 1.
    ///
    /// LIBLINEAR predicts the same labels and values from it, exact ties apart. It also gives the same
    /// probabilities, except for a multinomial model of more than two classes, whose scores it treats as
    /// one against the rest. Its classes must be 32-bit integers.
    pub fn to_liblinear(&self) -> Result<String> {
        if self.takes_offsets() {
            return Err(Error::Export("LIBLINEAR has no offsets, so it would predict other values".into()));
        }
        if self.classes().is_empty() && self.outputs() > 1 {
            return Err(Error::Export("a LIBLINEAR model has one target, and this one has several".into()));
        }
        let solver = match self.loss {
            loss if loss.has_deviance() => {
                let link = if loss.has_log_link() { "log link" } else { "regression with the logit link" };
                return Err(Error::Export(format!(
                    "LIBLINEAR has no {link}, so it would predict other values"
                )));
            }
            LossKind::Hinge => "L2R_L1LOSS_SVC_DUAL",
            LossKind::EpsilonInsensitive | LossKind::Quantile => "L2R_L1LOSS_SVR_DUAL",
            loss if loss.has_probabilities() => "L2R_LR",
            loss if loss.is_classification() => "L2R_L2LOSS_SVC",
            _ => "L2R_L2LOSS_SVR",
        };
        let mut text = format!("solver_type {solver}\nnr_class {}\n", self.classes().len().max(2));
        let mut labels = self.classes().iter().map(integer).collect::<Result<Vec<_>>>()?;
        let binary = labels.len() == 2;
        if binary {
            // There, a positive score means the first label.
            labels.reverse();
        }
        if !labels.is_empty() {
            text += &format!("label {}\n", labels.join(" "));
        }
        let has_bias = self.intercept().iter().any(|&intercept| intercept != 0.0);
        text += &format!("nr_feature {}\nbias {}\nw\n", self.columns(), if has_bias { 1 } else { -1 });

        for j in 0..self.columns() + usize::from(has_bias) {
            let weight = |k: usize| self.coef()[k].get(j).copied().unwrap_or(self.intercept()[k]);
            match self.outputs() {
                2 if binary => text += &format!("{:e} ", weight(1) - weight(0)),
                outputs => text.extend((0..outputs).map(|k| format!("{:e} ", weight(k)))),
            }
            text.push('\n');
        }
        Ok(text)
    }
}

fn integer(class: &Label) -> Result<String> {
    match *class {
        Label::Number(number) if f64::from(number as i32) == number => Ok((number as i32).to_string()),
        _ => Err(Error::Export(format!(
            "LIBLINEAR's labels are 32-bit integers, which {} is not",
            class.quoted()
        ))),
    }
}
