//! Tables of a model's weights by name, for people.

use catalyst_data::Schema;
use catalyst_models::{Label, Model};

use crate::console::printable;
use crate::input::output_names;

pub(crate) struct WeightNames {
    features: Vec<String>,
    outputs: Vec<Label>,
}

impl WeightNames {
    pub(crate) fn new(model: &Model, schema: &Schema) -> Self {
        let outputs = if model.outputs() > 1 { output_names(model, schema) } else { Vec::new() };
        Self { features: schema.feature_names().collect(), outputs }
    }

    pub(crate) fn of(&self, output: usize, feature: usize) -> String {
        self.with_output(&self.features[feature], output)
    }

    pub(crate) fn of_intercept(&self, output: usize) -> String {
        self.with_output("(intercept)", output)
    }

    fn with_output(&self, name: &str, output: usize) -> String {
        self.outputs.get(output).map_or_else(|| name.to_owned(), |output| format!("{name} ({output})"))
    }
}

/// The output and the feature of each weight that is `wanted`.
pub(crate) fn largest_first(model: &Model, wanted: impl Fn(&(usize, usize)) -> bool) -> Vec<(usize, usize)> {
    let places = (0..model.outputs()).flat_map(|k| (0..model.columns()).map(move |j| (k, j)));
    let mut places: Vec<_> = places.filter(wanted).collect();
    let size = |&(k, j): &(usize, usize)| model.coef()[k][j].abs();
    places.sort_by(|a, b| size(b).total_cmp(&size(a)));
    places
}

/// Each row is a name, two numbers and a remark.
pub(crate) fn table(header: [&str; 4], rows: Vec<[String; 4]>) -> String {
    let rows = std::iter::once(header.map(String::from)).chain(rows);
    let rows: Vec<_> = rows.map(|row| row.map(|cell| printable(&cell))).collect();
    let width = rows.iter().map(|row| row[0].chars().count()).fold(0, usize::max);
    let line = |[name, weight, figure, remark]: &[String; 4]| {
        format!("{name:<width$} {weight:>11} {figure:>11}  {remark}").trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}
