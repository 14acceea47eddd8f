//! Handing an input to the reader of its format.

use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;

use crate::error::{Error, ErrorKind, Result};
use crate::input::{self, Input, Lines};
use crate::schema::{Layout, Schema};
use crate::value::Value;
use crate::{Dataset, Decimal, Format, Parts, Reader, libsvm, table};

impl Reader {
    pub(crate) fn read_file<T: Value>(&self, path: &Path) -> Result<Dataset<T>> {
        let read = |file: File| {
            let size = file.metadata().ok().map(|metadata| metadata.len());
            let share = |size| (&file).stream_position().unwrap_or(0) as f64 / size as f64;
            self.read_sized(Box::new(&file), size).map_err(|error| error.after_share(size.map_or(0.0, share)))
        };
        File::open(path).map_err(Error::io).and_then(read).map_err(|error| error.in_file(path))
    }

    pub(crate) fn read_sized<T: Value>(
        &self,
        stream: Box<dyn Read + '_>,
        size: Option<u64>,
    ) -> Result<Dataset<T>> {
        if let (Some(_), Some(flag)) = (&self.schema, self.column_flag()) {
            let message = format!("{flag} does not apply here: the training file fixed the columns");
            return Err(Error::new(ErrorKind::Options, message));
        }
        let trained_encoding = self.schema.as_ref().and_then(Schema::encoding);
        let input = input::open(stream, size, self.encoding.as_deref(), trained_encoding)?;
        if self.sheet.is_some() && !matches!(input, Input::Workbook(_)) {
            return Err(Error::new(ErrorKind::Options, "--sheet applies only to an Excel workbook"));
        }
        let name = match input {
            Input::Text(lines) if self.format.is_some() || !input::is_arff(lines.available()) => {
                return self.read_text(lines).map(Dataset);
            }
            Input::Text(_) => "ARFF",
            Input::Workbook(_) => "Excel",
            Input::Parquet(_) => "Parquet",
        };
        let unsuitable = first_set([
            (self.format == Some(Format::Libsvm), "--format libsvm"),
            (self.index_base.is_some(), "--index-base"),
            (self.delimiter.is_some(), "--delimiter"),
            (self.header == Some(false) && !matches!(input, Input::Workbook(_)), "--no-header"),
        ]);
        match (unsuitable, self.schema.as_ref().map(|schema| &schema.0)) {
            (Some(flag), _) => {
                Err(Error::new(ErrorKind::Options, format!("{flag} does not apply to {name} input")))
            }
            (_, None) => table::read_typed(input, self, None),
            (_, Some(Layout::Csv(schema))) => table::read_typed(input, self, Some(schema)),
            (_, Some(_)) => Err(other_format(name, "LIBSVM")),
        }
        .map(Dataset)
    }

    fn read_text<T: Value>(&self, lines: Lines) -> Result<Parts<T>> {
        let format = self.choose_format(&lines);
        self.check_options_suit(format)?;
        match (format, self.schema.as_ref().map(|schema| &schema.0)) {
            (Format::Libsvm, None) => libsvm::read(lines, self, None),
            (Format::Libsvm, Some(Layout::Libsvm(schema))) => libsvm::read(lines, self, Some(schema)),
            (Format::Csv, None) => table::read_delimited(lines, self, None),
            (Format::Csv, Some(Layout::Csv(schema))) => table::read_delimited(lines, self, Some(schema)),
            (Format::Libsvm, Some(_)) => Err(other_format("LIBSVM", "CSV")),
            (Format::Csv, Some(_)) => Err(other_format("CSV", "LIBSVM")),
        }
    }

    fn choose_format(&self, lines: &Lines) -> Format {
        self.format
            .or(self.delimiter.map(|_| Format::Csv))
            .or_else(|| input::detect_format(lines.available()))
            .or(self.schema.as_ref().map(Schema::format))
            .unwrap_or(if self.column_flag().is_some() { Format::Csv } else { Format::Libsvm })
    }

    /// The first option in use that gives a column its part.
    fn column_flag(&self) -> Option<&'static str> {
        first_set([
            (!self.targets.is_empty(), "--target"),
            (self.weights.is_some(), "--weights COLUMN"),
            (self.offsets.is_some(), "--offset COLUMN, --volume or --exposure"),
            (self.groups.is_some() && self.labelled.is_none(), "--fold-by"),
            (!self.drop.is_empty(), "--drop"),
            (!self.categorical.is_empty(), "--categorical"),
            (!self.dates.is_empty(), "--dates"),
        ])
    }

    fn check_options_suit(&self, format: Format) -> Result<()> {
        let (name, unsuitable) = match format {
            Format::Csv => ("CSV", self.index_base.map(|_| "--index-base")),
            Format::Libsvm => (
                "LIBSVM",
                self.column_flag().or(first_set([
                    (self.delimiter.is_some(), "--delimiter"),
                    (self.header == Some(true), "--header"),
                    (self.decimal == Some(Decimal::Comma), "--decimal"),
                    (!self.missing_markers.is_empty(), "--missing-marker"),
                    (self.date_order.is_some(), "--date-order"),
                ])),
            ),
        };
        let Some(flag) = unsuitable else { return Ok(()) };
        let message = format!("{flag} does not apply to {name} input; if this is not {name}, set --format");
        Err(Error::new(ErrorKind::Options, message))
    }
}

fn first_set<const N: usize>(flags: [(bool, &'static str); N]) -> Option<&'static str> {
    flags.into_iter().find_map(|(set, flag)| set.then_some(flag))
}

fn other_format(found: &str, trained: &str) -> Error {
    Error::new(ErrorKind::Column, format!("this input is {found}, but the training file was {trained}"))
}
