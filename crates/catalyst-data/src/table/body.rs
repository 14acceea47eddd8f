//! The data rows of a table, checked for shape.

use super::cell::CellReader;
use super::header::{self, Hints};
use super::names::{loose, unnamed};
use super::number::{NumberStyle, looks_numeric};
use super::place::Place;
use super::record::Record;
use super::{delimiter, sample};
use crate::error::{Error, ErrorKind, Result, counted, listed, quoted};
use crate::input::{Lines, Words};
use crate::limits::MAX_LINE_BYTES;
use crate::schema::TableSchema;
use crate::{Reader, Warning, WarningKind, buffer};

pub(super) struct Body<'a> {
    lines: Lines<'a>,
    pub(super) delimiter: u8,
    pub(super) header: Option<Record>,
    pub(super) cells: CellReader,
    pub(super) place: Place,
    /// The current row.
    pub(super) record: Record,
    /// Columns with neither a name nor a value in the first rows, as a margin has.
    pub(super) margins: Vec<usize>,
    pub(super) warnings: Vec<Warning>,
    /// Rows of bare delimiters that came before the current row.
    pub(super) bare_rows: usize,
    repeated_headers: usize,
    kept: Vec<bool>,
}

impl<'a> Body<'a> {
    pub(super) fn open(mut lines: Lines<'a>, options: &Reader, schema: Option<&TableSchema>) -> Result<Self> {
        if lines.available().trim_ascii_start().starts_with(b"{\"") || lines.available().starts_with(b"[{") {
            return Err(Error::new(ErrorKind::Syntax, "the input is JSON, not LIBSVM or CSV"));
        }
        let delimiter = delimiter::choose(&mut lines, options.delimiter, schema)?;
        let rows = sample::sample(lines.available(), delimiter);
        let numbers = match options.decimal {
            Some(mark) => NumberStyle::known(mark, delimiter),
            None => {
                let same_dialect = schema.filter(|schema| schema.delimiter == char::from(delimiter));
                NumberStyle::detect(sample::cells(&rows), delimiter, same_dialect.and_then(|s| s.decimal))
            }
        };
        let mut body = Self {
            lines,
            delimiter,
            header: None,
            cells: CellReader { numbers, words: Words::default() },
            place: Place { names: Vec::new(), line: 1, row: 0 },
            record: Record::default(),
            margins: Vec::new(),
            warnings: Vec::new(),
            bare_rows: 0,
            repeated_headers: 0,
            kept: Vec::new(),
        };
        if rows.is_empty() {
            // Reading on reports the malformed row that stopped the sample, if there is one.
            while body.read_record()? && body.record.is_blank() {}
            return Err(Error::new(ErrorKind::Empty, "the input has no rows near its start"));
        }
        body.skip_to_data(&rows, &hints(options, schema), schema.map_or(0, |schema| schema.columns.len()))?;
        Ok(body)
    }

    fn skip_to_data(&mut self, rows: &[sample::Sampled], hints: &Hints, trained_width: usize) -> Result<()> {
        let lines_before = self.lines.number() - 1;
        let start = header::find(rows, hints).map_err(|error| match error.line() {
            Some(line) => error.at_line(lines_before + line),
            None => error,
        })?;
        let before = rows[start.row].before;
        self.lines.consume(before.bytes, before.lines);
        if start.row > 0 {
            let first = rows[0].record.cells().find(|cell| !cell.is_empty()).unwrap_or_default();
            let (skipped, line) = (counted(start.row, "line"), self.lines.number());
            let message =
                format!("the table starts at line {line}: skipped {skipped} above it ({})", quoted(first));
            self.warn(WarningKind::SkippedLines, message);
        }
        if start.is_header {
            self.read_record()?;
            self.header = Some(self.record.clone());
        }
        let (len, _) = sample::usual_len(rows);
        let width = match &self.header {
            // The rows are then reported, rather than the header cut to fit them.
            Some(header) if !header.fits(start.width) => header.used_len(),
            // In a few rows for prediction, an empty last column is missing values, not a trailing delimiter.
            None if len <= trained_width => len,
            _ => start.width,
        };
        for column in 0..width {
            let name = self.cells.words.decode(self.record.cell(column), self.place.line);
            self.place.names.push(if name.is_empty() { unnamed(column) } else { name.into_owned() });
        }
        let is_margin =
            |&column: &usize| rows[start.row..].iter().all(|row| row.record.cell(column).is_empty());
        self.margins = (0..width).take_while(is_margin).collect();
        Ok(())
    }

    /// Moves to the next data row, and says whether there is one.
    pub(super) fn advance(&mut self) -> Result<bool> {
        let mut bare_rows = 0;
        while self.read_record()? {
            if self.record.is_blank() {
                bare_rows += usize::from(self.record.len() > 1);
            } else if self.is_repeated_header() {
                self.repeated_headers += 1;
            } else {
                self.bare_rows += bare_rows;
                self.place.row += 1;
                buffer::push(&mut self.kept, true)?;
                return self.check_width().map(|()| true);
            }
        }
        Ok(false)
    }

    /// As in joined files. Names that are numbers could equal a row of data.
    fn is_repeated_header(&self) -> bool {
        self.header.as_ref() == Some(&self.record) && !self.record.cells().any(looks_numeric)
    }

    fn check_width(&self) -> Result<()> {
        let width = self.place.names.len();
        if self.record.fits(width) {
            return Ok(());
        }
        let message = format!(
            "the row has {}, but the table has {} (delimiter {:?}); it starts with {}",
            counted(self.record.len(), "cell"),
            counted(width, "column"),
            char::from(self.delimiter),
            quoted(self.record.cell(0)),
        );
        Err(Error::new(ErrorKind::Syntax, message).at_line(self.place.line))
    }

    fn read_record(&mut self) -> Result<bool> {
        if !self.lines.refill()? {
            return Ok(false);
        }
        let line = self.lines.number();
        self.place.line = line;
        loop {
            let text = self.lines.available();
            let (kind, fault) = match self.record.parse(text, self.delimiter).map_err(|e| e.at_line(line))? {
                Some(extent) => {
                    self.lines.consume(extent.bytes, extent.lines);
                    return Ok(true);
                }
                None if self.lines.is_complete() => (ErrorKind::Syntax, "is never closed".into()),
                None if text.len() >= MAX_LINE_BYTES => (
                    ErrorKind::Limit,
                    format!("is not closed within the limit of {} MiB", MAX_LINE_BYTES >> 20),
                ),
                None => {
                    self.lines.extend(text.len().min(MAX_LINE_BYTES - text.len()).max(1 << 16))?;
                    continue;
                }
            };
            return Err(Error::new(kind, format!("a quote that opens in this row {fault}")).at_line(line));
        }
    }

    pub(super) fn drop_row(&mut self) {
        self.kept[self.place.row - 1] = false;
    }

    pub(super) fn warn(&mut self, kind: WarningKind, message: String) {
        self.warnings.push(Warning::new(kind, message));
    }

    /// Ends the reading: fails if no row is left, and otherwise says which are, unless all are.
    pub(super) fn finish(&mut self) -> Result<Option<Vec<bool>>> {
        let (rows, dropped) = (self.kept.len(), self.kept.iter().filter(|&&kept| !kept).count());
        if dropped == rows {
            let message = match rows {
                0 => "the table has a header but no rows",
                _ => {
                    "every row has a missing cell; leave the emptiest columns out with --drop, or use --missing impute"
                }
            };
            return Err(Error::new(ErrorKind::Empty, message));
        }
        self.warnings.extend(self.cells.words.warning());
        if self.repeated_headers > 0 {
            let repeats = counted(self.repeated_headers, "repeat");
            self.warn(WarningKind::SkippedLines, format!("skipped {repeats} of the header"));
        }
        if dropped > 0 {
            self.warn(
                WarningKind::DroppedRows,
                format!("dropped {dropped} of {rows} rows for missing cells"),
            );
        }
        Ok((dropped > 0).then(|| std::mem::take(&mut self.kept)))
    }

    pub(super) fn warn_of_imputing(&mut self, missing: impl Iterator<Item = (usize, usize)>) {
        let (columns, counts): (Vec<_>, Vec<_>) = missing.filter(|&(_, count)| count > 0).unzip();
        if !columns.is_empty() {
            let cells = counted(counts.iter().sum(), "missing cell");
            let names = listed(columns.iter().map(|&column| &self.place.names[column]));
            self.warn(WarningKind::Imputed, format!("imputed {cells} in {names}"));
        }
    }
}

fn hints(options: &Reader, schema: Option<&TableSchema>) -> Hints {
    let names = match schema {
        Some(schema) => {
            let features =
                schema.columns.iter().filter(|column| schema.header && column.role.n_features() > 0);
            features.map(|column| loose(&column.name)).collect()
        }
        None => options
            .target
            .iter()
            .filter(|name| name.parse::<usize>().is_err())
            .map(|name| loose(name))
            .collect(),
    };
    Hints { present: options.header, trained: schema.map(|schema| schema.header), names }
}
