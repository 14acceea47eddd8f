//! Odds and rate ratios.
//!
//! Every level of a categorical column has a weight, so the exponential of one weight alone compares its level with
//! no other. A level's ratio is therefore taken against a reference level.

use std::ops::Range;

use catalyst_models::{LossKind, Model};

use crate::input::Preparation;

pub(crate) struct Ratios<'a> {
    model: &'a Model,
    /// In the order of their features.
    columns: Vec<Categorical<'a>>,
}

struct Categorical<'a> {
    features: Range<usize>,
    reference: usize,
    reference_name: &'a str,
}

impl<'a> Ratios<'a> {
    /// The error says why the model has none.
    pub(crate) fn new(model: &'a Model, preparation: &'a Preparation) -> Result<Self, String> {
        if model.log_ratio(0, &[]).is_none() {
            return Err(format!("a model with the {} loss has no odds or rate ratios", model.loss()));
        }
        if preparation.normalize_rows {
            return Err("rows are scaled to unit length, so a column has no fixed ratio".into());
        }
        let column = |(_, features, levels): (_, Range<usize>, &'a [String])| {
            let reference = reference(model, features.clone());
            Categorical { reference, reference_name: &levels[reference - features.start], features }
        };
        Ok(Self { model, columns: preparation.schema.categories().map(column).collect() })
    }

    pub(crate) fn name(&self) -> &'static str {
        if self.model.loss().has_log_link() { "rate ratio" } else { "odds ratio" }
    }

    /// That of one unit of a number, or of a level against its reference. A column's only level has none.
    pub(crate) fn of(&self, output: usize, feature: usize) -> Option<f64> {
        let logarithm = match self.column(feature) {
            None => self.model.log_ratio(output, &[(feature, 1.0)]),
            Some(column) if column.features.len() == 1 => None,
            Some(column) => self.model.log_ratio(output, &[(feature, 1.0), (column.reference, -1.0)]),
        };
        logarithm.map(f64::exp)
    }

    /// The name of the level that a level is compared with.
    pub(crate) fn against(&self, feature: usize) -> Option<&str> {
        self.column(feature).filter(|column| column.features.len() > 1).map(|column| column.reference_name)
    }

    /// The odds or the mean of a model with one output, with every number at 0 and every reference level.
    pub(crate) fn baseline(&self) -> Option<f64> {
        let levels: Vec<_> = self.columns.iter().map(|column| (column.reference, 1.0)).collect();
        Some((self.model.intercept()[0] + self.model.log_ratio(0, &levels)?).exp())
    }

    /// Sentences that say how to read them.
    pub(crate) fn legend(&self) -> Vec<String> {
        let (model, mut lines) = (self.model, Vec::new());
        match model.classes() {
            [] => {}
            [first, ..] if model.loss() == LossKind::Multinomial => {
                lines.push(format!("The odds are those of each class against the class {first}."));
            }
            [first, second] => lines.push(format!("The odds are those of {second} against {first}.")),
            _ => lines.push("The odds are those of each class against the rest.".into()),
        }
        let has_levels = !self.columns.is_empty();
        let levels = if has_levels { ", and a level's is against the level beside it" } else { "" };
        lines.push(format!("A number's ratio is per unit{levels}."));
        if model.outputs() == 1 {
            let what = if model.loss().has_log_link() { "rate" } else { "odds" };
            let levels = if has_levels { " and every level at its reference" } else { "" };
            lines.push(format!("The baseline is the {what} with every number at 0{levels}."));
        }
        lines
    }

    fn column(&self, feature: usize) -> Option<&Categorical<'a>> {
        let place = self.columns.partition_point(|column| column.features.end <= feature);
        self.columns.get(place).filter(|column| column.features.contains(&feature))
    }
}

/// The level that the user held at zero, or else the first that a penalty set to zero, or else the first.
fn reference(model: &Model, levels: Range<usize>) -> usize {
    let bounds = model.objective().and_then(|objective| objective.bounds.as_deref());
    let held = levels.clone().find(|&j| bounds.is_some_and(|bounds| bounds[j] == (0.0, 0.0)));
    let zero = || levels.clone().find(|&j| model.coef().iter().all(|list| list[j] == 0.0));
    held.or_else(zero).unwrap_or(levels.start)
}
