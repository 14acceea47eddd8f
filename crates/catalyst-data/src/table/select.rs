//! Giving each column of a file its part: from the options in training, from the schema afterwards.

use std::collections::HashMap;

use super::body::Body;
use super::names::NameIndex;
use super::source::Declared;
use crate::error::{Error, ErrorKind, Result, counted, listed, quoted};
use crate::schema::{Role, TableSchema};
use crate::{Reader, WarningKind};

const USUAL_TARGETS: [&str; 4] = ["target", "label", "class", "y"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Part {
    Feature,
    Target,
    Weights,
    Offset,
    Groups,
    Dropped,
    /// An empty column left of the table, which has to stay empty.
    Margin,
}

pub(super) struct Selection {
    pub(super) parts: Vec<Part>,
    pub(super) declared_text: Vec<bool>,
    pub(super) dates: Vec<bool>,
}

pub(super) fn from_options(body: &mut Body, options: &Reader) -> Result<Selection> {
    let names = &body.place.names;
    let index = NameIndex::new(names.iter().map(String::as_str).enumerate());
    let mut parts = vec![Part::Feature; names.len()];
    let chosen = (options.drop.iter().map(|wanted| (wanted, "--drop", Part::Dropped)))
        .chain(options.weights.iter().map(|wanted| (wanted, "--weights", Part::Weights)))
        .chain(
            options.offsets.iter().map(|wanted| (wanted, "--offset, --volume or --exposure", Part::Offset)),
        )
        .chain(options.groups.iter().map(|wanted| (wanted, "--fold-by", Part::Groups)))
        .chain(options.targets.iter().map(|wanted| (wanted, "--target", Part::Target)));
    for (wanted, flag, part) in chosen {
        let column = find(body, &index, wanted, flag)?;
        if ![Part::Feature, part].contains(&parts[column]) {
            let message =
                format!("{flag} names column {}, which another option uses", quoted(&names[column]));
            return Err(Error::new(ErrorKind::Options, message));
        }
        parts[column] = part;
    }
    let mut declared_text: Vec<bool> = parts.iter().map(|&part| part == Part::Groups).collect();
    for wanted in &options.categorical {
        let column = find(body, &index, wanted, "--categorical")?;
        declared_text[column] = ![Part::Weights, Part::Offset].contains(&parts[column]);
    }
    let mut dates = vec![false; names.len()];
    for wanted in &options.dates {
        let column = find(body, &index, wanted, "--dates")?;
        if declared_text[column] || [Part::Weights, Part::Offset].contains(&parts[column]) {
            let message =
                format!("--dates names column {}, which another option uses", quoted(&names[column]));
            return Err(Error::new(ErrorKind::Options, message));
        }
        dates[column] = true;
    }
    for &column in &body.margins {
        if parts[column] == Part::Feature {
            parts[column] = Part::Margin;
        }
    }

    let unnamed_first = body.header.as_ref().is_some_and(|header| header.cell(0).is_empty());
    if unnamed_first && parts[0] == Part::Feature && !declared_text[0] && !dates[0] {
        parts[0] = Part::Dropped;
        let message =
            "ignored column 1: it has no name, like the row index of pandas or R; name it to use it";
        body.warn(WarningKind::IgnoredColumn, message.into());
    }
    if options.targets.is_empty() {
        choose_target(body, &mut parts);
    }
    if !parts.contains(&Part::Feature) {
        let message = format!(
            "no column is left as a feature: the table has {}{}",
            counted(parts.len(), "column"),
            body.delimiter_note()
        );
        return Err(Error::new(ErrorKind::Empty, message));
    }
    for (column, &declared) in body.declared.iter().enumerate().filter(|&(column, _)| !dates[column]) {
        declared_text[column] |= matches!(
            (declared, parts[column]),
            (Declared::Text, Part::Feature | Part::Target) | (Declared::Numerals, Part::Feature)
        );
    }
    refuse_nested(
        body,
        (0..parts.len()).filter(|&column| parts[column] != Part::Dropped),
        "; leave it out with --drop",
    )?;
    Ok(Selection { parts, declared_text, dates })
}

fn refuse_nested(body: &Body, mut used: impl Iterator<Item = usize>, remedy: &str) -> Result<()> {
    let Some(column) = used.find(|&column| body.declared.get(column) == Some(&Declared::Nested)) else {
        return Ok(());
    };
    let name = quoted(&body.place.names[column]);
    Err(Error::new(
        ErrorKind::Value,
        format!("column {name} holds lists or maps, which cannot be read{remedy}"),
    ))
}

fn choose_target(body: &mut Body, parts: &mut [Part]) {
    let names = &body.place.names;
    let free = || (0..parts.len()).filter(|&column| parts[column] == Part::Feature);
    let is_usual =
        |&column: &usize| USUAL_TARGETS.iter().any(|usual| names[column].eq_ignore_ascii_case(usual));
    // Beside an x and other columns, y is likelier to be a coordinate.
    let has_x = parts.len() > 2 && names.iter().any(|name| name.eq_ignore_ascii_case("x"));
    let is_coordinate = |column: usize| has_x && names[column].eq_ignore_ascii_case("y");
    let usual: Vec<_> = free().filter(is_usual).filter(|&column| !is_coordinate(column)).collect();
    let (column, reason) = match (&usual[..], free().next_back()) {
        (&[only], _) => (only, "by its name"),
        (_, Some(last)) => (last, "the last column"),
        (_, None) => return,
    };
    parts[column] = Part::Target;
    let message =
        format!("the target is {} ({reason}); choose another with --target", quoted(&names[column]));
    body.warn(WarningKind::DefaultTarget, message);
}

/// The column with this exact name, or else this number, or else this name spelt loosely.
fn find(body: &Body, index: &NameIndex, wanted: &str, flag: &str) -> Result<usize> {
    let names = &body.place.names;
    let number = wanted.trim().parse::<usize>().ok();
    let matches = match (index.exactly(wanted), number) {
        ([], Some(number)) if (1..=names.len()).contains(&number) => return Ok(number - 1),
        ([], None) => index.loosely(wanted),
        (exact, _) => exact,
    };
    let (kind, fault) = match matches {
        [column] => return Ok(*column),
        [first, second, ..] => (
            ErrorKind::Ambiguous,
            format!("columns {} and {} both have that name; give a number", first + 1, second + 1),
        ),
        [] if number.is_some() => {
            (ErrorKind::Column, format!("columns are numbered from 1 to {}", names.len()))
        }
        [] if body.header.is_none() => {
            (ErrorKind::Column, format!("the table has no header; give a number from 1 to {}", names.len()))
        }
        [] => (ErrorKind::Column, format!("there is no such column; the columns are {}", listed(names))),
    };
    Err(Error::new(kind, format!("{flag} {}: {fault}", quoted(wanted))))
}

/// The position of the column of groups, if one is named.
pub(super) fn groups(body: &Body, options: &Reader) -> Result<Option<usize>> {
    let index = || NameIndex::new(body.place.names.iter().map(String::as_str).enumerate());
    options.groups.as_ref().map(|wanted| find(body, &index(), wanted, "--fold-by")).transpose()
}

/// For each column of the schema, its position in the file. Every feature has one, and so have the offsets.
pub(super) fn from_schema(body: &mut Body, schema: &TableSchema) -> Result<Vec<Option<usize>>> {
    let positions = if schema.header && body.header.is_some() {
        by_name(body, schema)
    } else {
        by_position(body, schema)
    }?;
    let needed = schema.columns.iter().zip(&positions).filter(|(column, _)| column.role.is_needed());
    refuse_nested(body, needed.filter_map(|(_, &position)| position), "")?;
    Ok(positions)
}

fn by_name(body: &mut Body, schema: &TableSchema) -> Result<Vec<Option<usize>>> {
    let names = &body.place.names;
    let named = || names.iter().map(String::as_str).enumerate();
    let mut taken = vec![false; names.len()];

    // Columns that share a name are matched in order.
    let index = NameIndex::new(named());
    let mut seen = HashMap::new();
    let mut positions = Vec::new();
    for column in &schema.columns {
        let earlier = seen.entry(&column.name).and_modify(|earlier| *earlier += 1).or_insert(0);
        positions
            .push(index.exactly(&column.name).get(*earlier).copied().inspect(|&found| taken[found] = true));
    }
    let index = NameIndex::new(named().filter(|&(position, _)| !taken[position]));
    for (column, position) in schema.columns.iter().zip(&mut positions).filter(|(_, found)| found.is_none()) {
        if let &[only] = index.loosely(&column.name) {
            *position = (!std::mem::replace(&mut taken[only], true)).then_some(only);
        }
    }

    let features = schema.columns.iter().zip(&positions).filter(|(column, _)| column.role.is_needed());
    let absent = listed(features.filter(|(_, found)| found.is_none()).map(|(column, _)| &column.name));
    if !absent.is_empty() {
        let message =
            format!("columns of the training file are missing: {absent}; this table has {}", listed(names));
        return Err(Error::new(ErrorKind::Column, message));
    }
    let extra = listed(named().filter(|&(position, _)| !taken[position]).map(|(_, name)| name));
    if !extra.is_empty() {
        body.warn(WarningKind::Unseen, format!("ignored columns unseen in training: {extra}"));
    }
    Ok(positions)
}

/// The file has the training file's columns in order, possibly less its target, then its weights too,
/// then its ignored columns too.
fn by_position(body: &Body, schema: &TableSchema) -> Result<Vec<Option<usize>>> {
    let layouts: [fn(&Role) -> bool; 4] = [
        |_| true,
        |role| !matches!(role, Role::Target { .. }),
        |role| !matches!(role, Role::Target { .. } | Role::Weights),
        Role::is_needed,
    ];
    let roles = || schema.columns.iter().map(|column| &column.role);
    let width = body.place.names.len();
    let Some(is_present) =
        layouts.into_iter().find(|is_present| roles().filter(|role| is_present(role)).count() == width)
    else {
        let message = format!(
            "the table has {}, but the training file had {} with its target; without names to match, they must agree",
            counted(width, "column"),
            schema.columns.len()
        );
        return Err(Error::new(ErrorKind::Column, message));
    };
    let mut positions = 0..width;
    Ok(roles().map(|role| if is_present(role) { positions.next() } else { None }).collect())
}
