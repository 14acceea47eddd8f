//! Telling LIBSVM from CSV.

use super::{split_lines, without_comment};
use crate::options::Format;

/// The format that most of the first lines have. `None` if each is a single word, which fits both.
pub(crate) fn detect_format(head: &[u8]) -> Option<Format> {
    let lines = || split_lines(head).map(|line| without_comment(line).trim_ascii());
    let votes: Vec<Format> = lines().filter_map(format_of).take(100).collect();
    let libsvm = votes.iter().filter(|&&vote| vote == Format::Libsvm).count();
    // A header above a column of times such as 12:30, which look like pairs.
    let has_header = lines().find(|line| !line.is_empty()).is_some_and(|first| {
        !first.contains(&b':') && first.contains(&b'\t') && first.iter().any(u8::is_ascii_alphabetic)
    });
    let is_libsvm = 2 * libsvm >= votes.len() && (libsvm == votes.len() || !has_header);
    (!votes.is_empty()).then_some(if is_libsvm { Format::Libsvm } else { Format::Csv })
}

fn format_of(line: &[u8]) -> Option<Format> {
    let mut tokens = line.split(u8::is_ascii_whitespace).filter(|token| !token.is_empty()).take(50);
    let first = tokens.next()?;
    let (mut pairs, mut others) = (usize::from(is_pair(first)), 0);
    for token in tokens {
        *(if is_pair(token) { &mut pairs } else { &mut others }) += 1;
    }
    // Commas between digits are a multilabel row, which the LIBSVM reader explains.
    let is_delimited = first.iter().any(|byte| b",;|".contains(byte));
    let is_label_list = first.iter().all(|byte| byte.is_ascii_digit() || b",.".contains(byte));
    if pairs > 0 && pairs >= others && (!is_delimited || is_label_list) {
        Some(Format::Libsvm)
    } else {
        (others > 0 || is_delimited).then_some(Format::Csv)
    }
}

/// Lenient about the value, so that a damaged LIBSVM file gets a LIBSVM error.
fn is_pair(token: &[u8]) -> bool {
    let Some(colon) = token.iter().position(|&byte| byte == b':') else { return false };
    let (index, value) = (&token[..colon], &token[colon + 1..]);
    let digits = index.strip_prefix(b"-").unwrap_or(index);
    (index == b"qid" || digits.iter().all(u8::is_ascii_digit))
        && !value.iter().any(|byte| b",;|".contains(byte))
}
