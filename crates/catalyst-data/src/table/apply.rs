//! Reading a table into the columns of a schema.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use super::body::Body;
use super::cell::{Cell, is_missing, spell};
use super::notation::Parser;
use super::quantity::Quantity;
use super::select;
use crate::buffer::{self, Rows};
use crate::error::{Error, ErrorKind, Result, counted, quoted};
use crate::schema::{Column, Layout, Role, TableSchema};
use crate::value::Value;
use crate::{Missing, Parts, Reader, Schema, Targets, WarningKind};

pub(super) fn read<T: Value>(mut body: Body, options: &Reader, schema: &TableSchema) -> Result<Parts<T>> {
    let policy = options.missing.unwrap_or(schema.missing);
    let positions = select::from_schema(&mut body, schema)?;
    let (mut features, mut extras, mut n_features) = (Vec::new(), Vec::new(), 0);
    let (mut offset_column, mut offsets) = (None, Vec::new());
    let classes = options.labelled.as_ref();
    for (Column { name, role, notation }, position) in schema.columns.iter().zip(positions) {
        let numbers = |column| Quantity {
            column,
            parser: notation.as_ref().map(|notation| Parser::trained(notation, &body, column, options)),
        };
        match (role, position) {
            (Role::Target { .. } | Role::Weights, None) if classes.is_some() => {
                let part = if *role == Role::Weights { "weights" } else { "target" };
                let message =
                    format!("column {}, which held the {part} in training, is missing", quoted(name));
                return Err(Error::new(ErrorKind::Column, message));
            }
            (Role::Ignored, _) | (_, None) => {}
            (Role::Offset, Some(column)) => offset_column = Some(numbers(column)),
            (Role::Target { .. } | Role::Weights, Some(column)) => {
                extras.push(Extra::new(role, numbers(column), classes))
            }
            (_, Some(column)) => features.push(Feature::new(role, numbers(column), n_features)?),
        }
        n_features += role.n_features() as u32;
    }

    let mut rows = Rows::default();
    let mut readings = Vec::new();
    let groups = select::groups(&body, options)?;
    while body.advance()? {
        if classes.is_some()
            && let Some(column) = first_lacking(&mut body, &mut extras, groups)?
        {
            if policy == Missing::Error {
                return Err(body.place.missing(column, body.record.cell(column), ""));
            }
            body.drop_row();
            continue;
        }
        readings.clear();
        for feature in &mut features {
            readings.push(feature.read(&mut body)?);
        }
        let offset = offset_column.as_mut().map(|numbers| numbers.read(&mut body)).transpose()?.flatten();
        // Nothing can stand in for an offset.
        if let Some(&Quantity { column, .. }) = offset_column.as_ref().filter(|_| offset.is_none()) {
            if policy == Missing::Error || (policy == Missing::Impute && classes.is_none()) {
                return Err(body.place.missing(column, body.record.cell(column), ""));
            }
            body.drop_row();
            continue;
        }
        match (readings.iter().position(|reading| matches!(reading, Reading::Missing)), policy) {
            (None, _) | (_, Missing::Impute) => {}
            (Some(_), Missing::Drop) => {
                body.drop_row();
                continue;
            }
            (Some(first), Missing::Error) => {
                let column = features[first].column;
                return Err(body.place.missing(
                    column,
                    body.record.cell(column),
                    ", or --missing impute to fill it in",
                ));
            }
        }
        features
            .iter_mut()
            .zip(&readings)
            .try_for_each(|(feature, reading)| feature.write(reading, &body, &mut rows))?;
        extras.iter_mut().try_for_each(|extra| extra.add(&mut body))?;
        offset.map_or(Ok(()), |offset| buffer::push(&mut offsets, offset))?;
        rows.end_row()?;
    }

    let kept_rows = body.finish()?;
    warn(&mut body, &features);
    let (mut targets, mut weights, mut columns) = (None, None, Vec::new());
    for extra in extras.into_iter().filter(|extra| extra.is_complete(rows.len(), &mut body)) {
        match extra.role {
            Role::Target { text: true } => targets = Some(Targets::Text(extra.words)),
            Role::Target { text: false } => columns.push(extra.numbers),
            _ => weights = Some(extra.numbers),
        }
    }
    let (matrix, schema) = (rows.into_csr(n_features as usize)?, Schema(Layout::Csv(schema.clone())));
    if columns.len() == schema.target_names().count() {
        let values = (0..matrix.rows()).flat_map(|row| columns.iter().map(move |column| column[row]));
        targets = Some(Targets::Numbers(values.collect()));
    }
    let offsets = offset_column.map(|_| offsets);
    Ok(Parts {
        matrix,
        targets,
        weights,
        offsets,
        groups: None,
        kept_rows,
        schema,
        warnings: body.warnings,
        imputed: Vec::new(),
    })
}

/// A column beside the features without which training leaves the current row out.
fn first_lacking(body: &mut Body, extras: &mut [Extra], groups: Option<usize>) -> Result<Option<usize>> {
    for extra in extras {
        let is_text = *extra.role == Role::Target { text: true };
        let is_lacking =
            if is_text { extra.word(body).is_none() } else { extra.reader.read(body)?.is_none() };
        if is_lacking {
            return Ok(Some(extra.column));
        }
    }
    let line = body.place.line;
    Ok(groups
        .filter(|&column| matches!(body.cells.read_as_text(body.record.cell(column), line), Cell::Missing)))
}

fn warn(body: &mut Body, features: &[Feature]) {
    body.warn_of_imputing(features.iter().map(|feature| (feature.column, feature.missing)));
    for feature in features.iter().filter(|feature| feature.unseen > 0) {
        let (name, cells) = (quoted(&body.place.names[feature.column]), counted(feature.unseen, "cell"));
        let message = format!(
            "column {name}: ignored {cells} with a category unseen in training, such as {}",
            feature.first_unseen
        );
        body.warn(WarningKind::Unseen, message);
    }
    // Predictions are matched to rows by counting, so the user must hear of any that were skipped.
    if let (count @ 1.., lines) = &body.empty_rows {
        let lines: Vec<String> = lines.iter().map(u64::to_string).collect();
        let (noun, more) =
            (if *count == 1 { "line" } else { "lines" }, if *count > lines.len() { ", …" } else { "" });
        let message = format!(
            "skipped {} with no values, at {noun} {}{more}",
            counted(*count, "row"),
            lines.join(", ")
        );
        body.warn(WarningKind::SkippedLines, message);
    }
}

enum Reading {
    Entry(u32, f64),
    Missing,
    Unseen,
}

/// A column of the file that gives features.
struct Feature<'a> {
    column: usize,
    numbers: Quantity,
    first_index: u32,
    /// Empty for a numeric column.
    categories: HashMap<&'a str, u32>,
    fill: f64,
    missing: usize,
    unseen: usize,
    first_unseen: String,
}

impl<'a> Feature<'a> {
    fn new(role: &'a Role, numbers: Quantity, first_index: u32) -> Result<Self> {
        let mut categories = HashMap::new();
        if let Role::Categorical { categories: names } = role {
            buffer::reserve_keys(&mut categories, names.len())?;
            categories.extend(names.iter().map(String::as_str).zip(first_index..));
        }
        let fill = if let Role::Numeric { fill } = role { *fill } else { 0.0 };
        Ok(Self {
            column: numbers.column,
            numbers,
            first_index,
            categories,
            fill,
            missing: 0,
            unseen: 0,
            first_unseen: String::new(),
        })
    }

    fn read(&mut self, body: &mut Body) -> Result<Reading> {
        if self.categories.is_empty() {
            return Ok(self
                .numbers
                .read(body)?
                .map_or(Reading::Missing, |x| Reading::Entry(self.first_index, x)));
        }
        // The spelling comes first: `007` or `NA` may be a category as it stands.
        let word = body.cells.words.decode(body.record.cell(self.column), body.place.line);
        if body.cells.markers.contains(word.as_bytes()) {
            return Ok(Reading::Missing);
        }
        // Each program has its own way to write the truth values that a typed format holds.
        let is_truth = body.delimiter.is_none() && matches!(&*word, "True" | "False");
        let by_case = || {
            [word.to_uppercase(), word.to_lowercase()].iter().find_map(|word| self.categories.get(&**word))
        };
        let by_value = || self.categories.get(&*spell(body.cells.numbers.parse(word.as_bytes())?));
        Ok(match self.categories.get(&*word).or_else(by_value).or_else(|| is_truth.then(by_case)?) {
            Some(&index) => Reading::Entry(index, 1.0),
            None if is_missing(word.as_bytes()) => Reading::Missing,
            None if body.cells.is_marked_number(word.as_bytes()) => Reading::Missing,
            None => Reading::Unseen,
        })
    }

    fn write<T: Value>(&mut self, reading: &Reading, body: &Body, rows: &mut Rows<T>) -> Result<()> {
        let (index, value) = match *reading {
            Reading::Entry(index, value) => (index, value),
            Reading::Missing => {
                self.missing += 1;
                (self.first_index, self.fill)
            }
            Reading::Unseen => {
                if self.unseen == 0 {
                    self.first_unseen = quoted(body.record.cell(self.column));
                }
                self.unseen += 1;
                return Ok(());
            }
        };
        let value: T = body.place.value(self.column, value)?;
        if value.is_zero() { Ok(()) } else { rows.push(index, value) }
    }
}

/// The target or the weights, which prediction can do without.
struct Extra<'a> {
    role: &'a Role,
    column: usize,
    reader: Quantity,
    classes: Option<&'a HashSet<String>>,
    numbers: Vec<f64>,
    words: Vec<String>,
}

impl<'a> Extra<'a> {
    fn new(role: &'a Role, reader: Quantity, classes: Option<&'a HashSet<String>>) -> Self {
        Self { role, column: reader.column, reader, classes, numbers: Vec::new(), words: Vec::new() }
    }

    /// The current row's class, unless it is missing.
    fn word<'b>(&self, body: &'b mut Body) -> Option<Cow<'b, str>> {
        let Cell::Word(word) = body.cells.read_as_text(body.record.cell(self.column), body.place.line) else {
            return None;
        };
        let is_class = |word: &str| self.classes.is_some_and(|classes| classes.contains(word));
        if is_class(&word) {
            return Some(word);
        }
        // Among words, training spells `007` as 7 unless the column was declared to be text.
        let by_value = self.classes.and_then(|_| body.cells.numbers.parse(word.as_bytes())).map(spell);
        match by_value.filter(|spelt| is_class(spelt)) {
            Some(spelt) => Some(spelt.into()),
            None => (!is_missing(word.as_bytes())).then_some(word),
        }
    }

    fn add(&mut self, body: &mut Body) -> Result<()> {
        if *self.role == (Role::Target { text: true }) {
            let Some(word) = self.word(body) else { return Ok(()) };
            return buffer::push(&mut self.words, buffer::owned(&word)?);
        }
        match self.reader.read(body)? {
            Some(..0.0) if *self.role == Role::Weights => {
                Err(body.place.bad_weight(self.column, body.record.cell(self.column)))
            }
            Some(number) => buffer::push(&mut self.numbers, number),
            None => Ok(()),
        }
    }

    fn is_complete(&self, rows: usize, body: &mut Body) -> bool {
        let missing = rows - self.numbers.len() - self.words.len();
        if (1..rows).contains(&missing) {
            let (name, missing) = (quoted(&body.place.names[self.column]), counted(missing, "row"));
            body.warn(
                WarningKind::IgnoredColumn,
                format!("ignored column {name}: it has no value in {missing}"),
            );
        }
        missing == 0
    }
}
