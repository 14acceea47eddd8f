//! The record of how a file became a matrix. Model files store it, so its serialised form never changes
//! except by gaining optional fields.

use std::collections::HashSet;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::error::quoted;
use crate::limits::{MAX_CATEGORIES, MAX_CSV_COLUMNS, MAX_FEATURES};
use crate::options::{DateOrder, Decimal, Format, IndexBase, Missing};

/// How a training file became a matrix: give it to [`Reader::schema`](crate::Reader::schema) to read
/// another file into the same columns.
///
/// It serialises to a stable form, and deserialising rejects an inconsistent one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Layout")]
pub struct Schema(pub(crate) Layout);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "format", rename_all = "snake_case")]
pub(crate) enum Layout {
    Libsvm(LibsvmSchema),
    Csv(TableSchema),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct LibsvmSchema {
    pub(crate) index_base: IndexBase,
    pub(crate) features: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) encoding: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct TableSchema {
    /// 2 if release 0.1.0 would not read files as this schema does. A model that holds it takes that version.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) format_version: Option<u64>,
    pub(crate) delimiter: char,
    /// Absent when the file showed no decimal mark.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) decimal: Option<Decimal>,
    /// Present when the user named one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) encoding: Option<String>,
    pub(crate) header: bool,
    pub(crate) missing: Missing,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) missing_markers: Vec<String>,
    /// Present when the user named one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) sheet: Option<String>,
    /// Every column of the file, in order. Features follow the same order.
    pub(crate) columns: Vec<Column>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Column {
    pub(crate) name: String,
    #[serde(flatten)]
    pub(crate) role: Role,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) notation: Option<Notation>,
}

/// How a column writes numbers that are not plain.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub(crate) enum Notation {
    Amount { unit: String, decimal: Option<Decimal> },
    Date { order: Option<DateOrder> },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "role", rename_all = "snake_case")]
pub(crate) enum Role {
    Numeric { fill: f64 },
    Categorical { categories: Vec<String> },
    Target { text: bool },
    Weights,
    Offset,
    Ignored,
}

impl Role {
    pub(crate) fn n_features(&self) -> usize {
        match self {
            Self::Numeric { .. } => 1,
            Self::Categorical { categories } => categories.len(),
            Self::Target { .. } | Self::Weights | Self::Offset | Self::Ignored => 0,
        }
    }

    /// Whether a prediction cannot do without the column.
    pub(crate) fn is_needed(&self) -> bool {
        self.n_features() > 0 || *self == Self::Offset
    }
}

impl Schema {
    /// The schema of a LIBSVM file, for a matrix that came from elsewhere. It can be deserialised
    /// again only if `n_features` is between 1 and [`MAX_FEATURES`].
    pub fn libsvm(n_features: usize, index_base: IndexBase) -> Self {
        Self(Layout::Libsvm(LibsvmSchema { index_base, features: n_features, encoding: None }))
    }

    /// The format of the training file.
    pub fn format(&self) -> Format {
        match self.0 {
            Layout::Libsvm(_) => Format::Libsvm,
            Layout::Csv(_) => Format::Csv,
        }
    }

    /// The number of columns of the matrix.
    pub fn n_features(&self) -> usize {
        match &self.0 {
            Layout::Libsvm(schema) => schema.features,
            Layout::Csv(schema) => schema.columns.iter().map(|column| column.role.n_features()).sum(),
        }
    }

    /// The index of the first feature of a LIBSVM file.
    pub fn index_base(&self) -> Option<IndexBase> {
        match &self.0 {
            Layout::Libsvm(schema) => Some(schema.index_base),
            Layout::Csv(_) => None,
        }
    }

    /// A name for each column of the matrix: `Age` or `Sex=female` for CSV, the index for LIBSVM.
    pub fn feature_names(&self) -> impl Iterator<Item = String> {
        let indices = self.index_base().into_iter().flat_map(|base| {
            (0..self.n_features()).map(move |feature| (feature + base.first() as usize).to_string())
        });
        let names = self.columns().iter().flat_map(|Column { name, role, .. }| {
            (0..role.n_features()).map(move |feature| match role {
                Role::Categorical { categories } => format!("{name}={}", categories[feature]),
                _ => name.clone(),
            })
        });
        indices.chain(names)
    }

    /// The name of a CSV file's target column. Without a header, names are `column 1`, `column 2`, ….
    pub fn target_name(&self) -> Option<&str> {
        self.target_names().next()
    }

    /// The names of all its target columns, in order.
    pub fn target_names(&self) -> impl Iterator<Item = &str> {
        self.names_with(|role| matches!(role, Role::Target { .. }))
    }

    /// The name of a CSV file's weights column.
    pub fn weights_name(&self) -> Option<&str> {
        self.names_with(|role| *role == Role::Weights).next()
    }

    /// The name of a CSV file's offset column.
    pub fn offset_name(&self) -> Option<&str> {
        self.names_with(|role| *role == Role::Offset).next()
    }

    /// The columns of the matrix that `name` stands for: all those of a CSV column, or else the one with that
    /// [name](Self::feature_names).
    pub fn features_named(&self, name: &str) -> Option<Range<usize>> {
        let of_column = self.ranges().find(|(column, range)| column.name == name && !range.is_empty());
        of_column
            .map(|(_, range)| range)
            .or_else(|| self.feature_names().position(|own| own == name).map(|feature| feature..feature + 1))
    }

    /// The names of the columns that were one-hot encoded.
    pub fn categorical_names(&self) -> impl Iterator<Item = &str> {
        self.names_with(|role| matches!(role, Role::Categorical { .. }))
    }

    /// For each column that was one-hot encoded: its name, its columns of the matrix, and their categories.
    pub fn categories(&self) -> impl Iterator<Item = (&str, Range<usize>, &[String])> {
        self.ranges().filter_map(|(column, range)| match &column.role {
            Role::Categorical { categories } => Some((column.name.as_str(), range, &categories[..])),
            _ => None,
        })
    }

    fn ranges(&self) -> impl Iterator<Item = (&Column, Range<usize>)> {
        self.columns().iter().scan(0, |end, column| {
            *end += column.role.n_features();
            Some((column, *end - column.role.n_features()..*end))
        })
    }

    pub(crate) fn encoding(&self) -> Option<&str> {
        match &self.0 {
            Layout::Libsvm(schema) => schema.encoding.as_deref(),
            Layout::Csv(schema) => schema.encoding.as_deref(),
        }
    }

    pub(crate) fn roles(&self) -> impl Iterator<Item = &Role> {
        self.columns().iter().map(|column| &column.role)
    }

    fn columns(&self) -> &[Column] {
        match &self.0 {
            Layout::Libsvm(_) => &[],
            Layout::Csv(schema) => &schema.columns,
        }
    }

    fn names_with(&self, wanted: fn(&Role) -> bool) -> impl Iterator<Item = &str> {
        self.columns().iter().filter(move |column| wanted(&column.role)).map(|column| column.name.as_str())
    }

    fn check(&self) -> Result<(), String> {
        if !(1..=MAX_FEATURES).contains(&self.n_features()) {
            return Err(format!("it must have between 1 and {MAX_FEATURES} features"));
        }
        if self.encoding().is_some_and(|label| crate::input::encoding_named(label).is_err()) {
            return Err("its encoding is unknown".into());
        }
        let Layout::Csv(table) = &self.0 else { return Ok(()) };
        if table.columns.len() > MAX_CSV_COLUMNS {
            return Err(format!("it has more than {MAX_CSV_COLUMNS} columns"));
        }
        let most_targets =
            if self.roles().any(|role| *role == Role::Target { text: true }) { 1 } else { MAX_CSV_COLUMNS };
        if !(1..=most_targets).contains(&self.target_names().count())
            || self.names_with(|role| *role == Role::Weights).count() > 1
            || self.names_with(|role| *role == Role::Offset).count() > 1
        {
            return Err(
                "it must have one target column or several of numbers, and at most one of weights and one of offsets".into()
            );
        }
        table.columns.iter().try_for_each(Column::check)
    }
}

impl Column {
    fn check(&self) -> Result<(), String> {
        let fault = match &self.role {
            Role::Numeric { fill } if !fill.is_finite() => "a fill value that is not finite",
            Role::Categorical { categories } if !(1..=MAX_CATEGORIES).contains(&categories.len()) => {
                "no categories, or too many"
            }
            Role::Categorical { categories }
                if HashSet::<_>::from_iter(categories).len() < categories.len() =>
            {
                "a repeated category"
            }
            Role::Categorical { .. } | Role::Target { text: true } if self.notation.is_some() => {
                "a notation of numbers, but holds text"
            }
            _ => return Ok(()),
        };
        Err(format!("column {} has {fault}", quoted(&self.name)))
    }
}

impl TryFrom<Layout> for Schema {
    type Error = String;

    fn try_from(layout: Layout) -> Result<Self, String> {
        let schema = Self(layout);
        schema.check().map_err(|fault| format!("the input schema is damaged: {fault}"))?;
        Ok(schema)
    }
}
