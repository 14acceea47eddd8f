//! The one entry point for files and streams.

use std::collections::HashSet;
use std::io::Read;
use std::path::Path;

use crate::error::Result;
use crate::{Dataset, DateOrder, Decimal, Format, IndexBase, Missing, Schema};

/// Reads LIBSVM or CSV text, plain or compressed, into a [`Dataset`]. With the crate's features it reads Excel,
/// Parquet and ARFF too, and the options on the columns and cells of CSV apply to those.
///
/// Whatever is not set is detected from the content, never from the file's name. A column is given by
/// its name or, failing that, by its number counted from 1. Error messages name the flags of the
/// `catalyst` command, which match these methods.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Reader {
    pub(crate) format: Option<Format>,
    pub(crate) encoding: Option<String>,
    pub(crate) index_base: Option<IndexBase>,
    pub(crate) delimiter: Option<char>,
    pub(crate) header: Option<bool>,
    pub(crate) decimal: Option<Decimal>,
    pub(crate) targets: Vec<String>,
    pub(crate) weights: Option<String>,
    pub(crate) offsets: Option<String>,
    pub(crate) groups: Option<String>,
    pub(crate) drop: Vec<String>,
    pub(crate) categorical: Vec<String>,
    pub(crate) missing: Option<Missing>,
    pub(crate) missing_markers: Vec<String>,
    pub(crate) dates: Vec<String>,
    pub(crate) date_order: Option<DateOrder>,
    pub(crate) sheet: Option<String>,
    pub(crate) schema: Option<Schema>,
    /// The known classes, if rows are to be kept as in training.
    pub(crate) labelled: Option<HashSet<String>>,
}

impl Reader {
    /// A reader that detects everything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the format.
    pub fn format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Sets the encoding by its WHATWG label, such as `windows-1251` or `shift_jis`.
    /// A byte-order mark takes precedence.
    pub fn encoding(self, label: impl Into<String>) -> Self {
        Self { encoding: Some(label.into()), ..self }
    }

    /// LIBSVM: sets the first index. By default it is 1, unless the file uses index 0.
    pub fn index_base(self, base: IndexBase) -> Self {
        Self { index_base: Some(base), ..self }
    }

    /// CSV: sets the delimiter, an ASCII character. A space stands for any run of spaces and tabs.
    pub fn delimiter(self, delimiter: char) -> Self {
        Self { delimiter: Some(delimiter), ..self }
    }

    /// CSV: says whether the table starts with column names.
    pub fn header(self, present: bool) -> Self {
        Self { header: Some(present), ..self }
    }

    /// CSV: sets the decimal mark.
    pub fn decimal(self, mark: Decimal) -> Self {
        Self { decimal: Some(mark), ..self }
    }

    /// CSV: sets the target column. By default it is the one named `target`, `label`, `class` or `y`
    /// if there is exactly one, and otherwise the last; a warning reports the choice.
    pub fn target(self, column: impl Into<String>) -> Self {
        self.targets([column])
    }

    /// CSV: sets several columns of numbers as targets. Their values come row after row, in the file's order.
    pub fn targets(self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { targets: columns.into_iter().map(Into::into).collect(), ..self }
    }

    /// CSV: takes sample weights from a column.
    pub fn weights(self, column: impl Into<String>) -> Self {
        Self { weights: Some(column.into()), ..self }
    }

    /// CSV: takes [offsets](Dataset::offsets) from a column. A file that is read with the schema must have it too.
    pub fn offsets(self, column: impl Into<String>) -> Self {
        Self { offsets: Some(column.into()), ..self }
    }

    /// CSV: takes [groups of rows](Dataset::groups) from a column, which is then no feature.
    pub fn groups(self, column: impl Into<String>) -> Self {
        Self { groups: Some(column.into()), ..self }
    }

    /// CSV: leaves columns out.
    pub fn drop_columns(mut self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.drop.extend(columns.into_iter().map(Into::into));
        self
    }

    /// CSV: reads columns as text even where they hold numbers.
    pub fn categorical(mut self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.categorical.extend(columns.into_iter().map(Into::into));
        self
    }

    /// CSV: reads columns of dates as days since 1 January 1970, and times as fractions of a day.
    pub fn dates(mut self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.dates.extend(columns.into_iter().map(Into::into));
        self
    }

    /// CSV: settles dates such as `03/04/2023`, in a column where no other does.
    pub fn date_order(self, order: DateOrder) -> Self {
        Self { date_order: Some(order), ..self }
    }

    /// Excel: chooses the sheet, by its name or its number counted from 1. The default is the first that is visible
    /// and not empty.
    pub fn sheet(self, sheet: impl Into<String>) -> Self {
        Self { sheet: Some(sheet.into()), ..self }
    }

    /// CSV: adds a spelling of a missing cell, such as `.`, `None` or `-999`. The schema keeps it.
    pub fn missing_marker(mut self, text: impl Into<String>) -> Self {
        self.missing_markers.push(text.into());
        self
    }

    /// CSV: says what to do about missing cells. The default is the schema's choice when there is a
    /// schema, and otherwise [`Missing::Error`].
    pub fn missing(self, policy: Missing) -> Self {
        Self { missing: Some(policy), ..self }
    }

    /// Reads into the columns of an earlier file, as prediction needs.
    ///
    /// Named columns may come in any order, and targets and weights are optional. Features and
    /// categories that the schema lacks are ignored with a warning. The schema fixes the part that each
    /// column plays, so the options that choose columns cannot be set as well.
    pub fn schema(self, schema: &Schema) -> Self {
        Self { schema: Some(schema.clone()), ..self }
    }

    /// With a [schema](Self::schema): keeps the rows that training would keep, as rechecking a model needs.
    ///
    /// The targets and any weights must then be there, and a row that lacks one is an error or is left out, as
    /// [`missing`](Self::missing) says. So is a row that lacks its [group](Self::groups), if that column is named.
    /// `classes` are the words that training took for classes, since one of them may be spelt like a missing cell.
    pub fn labelled(self, classes: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { labelled: Some(classes.into_iter().map(Into::into).collect()), ..self }
    }

    /// Reads a file. Errors start with its path.
    pub fn read_path(&self, path: impl AsRef<Path>) -> Result<Dataset> {
        self.read_file(path.as_ref())
    }

    /// Reads a stream, such as standard input, to its end. It need not be buffered.
    pub fn read(&self, stream: impl Read) -> Result<Dataset> {
        self.read_sized(Box::new(stream), None)
    }

    /// As [`read_path`](Self::read_path), with features in `f32`: see [`read_f32`](Self::read_f32).
    pub fn read_path_f32(&self, path: impl AsRef<Path>) -> Result<Dataset<f32>> {
        self.read_file(path.as_ref())
    }

    /// As [`read`](Self::read), with each feature rounded to `f32` as it is read, so that a nonzero
    /// takes 8 bytes and not 12. A feature that overflows is an error, and one that rounds to zero is
    /// left out. Targets and weights stay `f64`.
    ///
    /// ```
    /// let reader = catalyst_data::Reader::new();
    /// assert_eq!(reader.read_f32("+1 1:0.1 2:1e-60".as_bytes())?.matrix().data(), [0.1_f32]);
    /// assert!(reader.read_f32("+1 1:1e60".as_bytes()).is_err());
    /// # Ok::<(), catalyst_data::Error>(())
    /// ```
    pub fn read_f32(&self, stream: impl Read) -> Result<Dataset<f32>> {
        self.read_sized(Box::new(stream), None)
    }
}
