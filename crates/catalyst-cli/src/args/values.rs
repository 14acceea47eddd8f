//! Parsers of flags' values.

use std::str::FromStr;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};

const MOST_THREADS: usize = 1024;

/// One of a library's values, by name.
pub(crate) fn named<T: Clone + Send + Sync + 'static>(
    choices: impl IntoIterator<Item = (&'static str, T)>,
) -> impl TypedValueParser<Value = T> {
    let choices: Vec<_> = choices.into_iter().collect();
    PossibleValuesParser::new(choices.iter().map(|(name, _)| *name)).try_map(move |given| {
        choices.iter().find(|(name, _)| *name == given).map(|(_, value)| value.clone()).ok_or("unknown value")
    })
}

pub(crate) fn whole<T: FromStr>(text: &str) -> Result<T, &'static str> {
    text.parse().map_err(|_| "expected a whole number that is not negative")
}

pub(super) fn threads(text: &str) -> Result<usize, String> {
    let count = text.parse().ok().filter(|count| (1..=MOST_THREADS).contains(count));
    count.ok_or_else(|| format!("expected a whole number from 1 to {MOST_THREADS}"))
}

pub(crate) fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or("expected a finite number of seconds that is not negative")
}

pub(super) fn interval(text: &str) -> Result<(f64, f64), &'static str> {
    let ends =
        text.split_once(',').and_then(|(low, high)| low.trim().parse().ok().zip(high.trim().parse().ok()));
    ends.ok_or("expected two numbers, as in -1,1 or 0,inf")
}

pub(super) fn delimiter(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        "space" => Ok(' '),
        _ => text.parse().map_err(|_| "expected one character, \"tab\" or \"space\""),
    }
}

/// `balanced`, or a class with its factor.
#[derive(Clone)]
pub(super) enum ClassWeight {
    Balanced,
    Factor(String, f64),
}

pub(super) fn class_weight(text: &str) -> Result<ClassWeight, &'static str> {
    if text == "balanced" {
        return Ok(ClassWeight::Balanced);
    }
    let factor =
        |(class, factor): (&str, &str)| Some(ClassWeight::Factor(class.into(), factor.parse().ok()?));
    text.rsplit_once('=').and_then(factor).ok_or("expected \"balanced\", or CLASS=WEIGHT as in yes=3")
}
