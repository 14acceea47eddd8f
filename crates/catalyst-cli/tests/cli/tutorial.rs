//! The shell commands in the docs run, and print what the docs quote.

use std::path::Path;
use std::process::Command;
use std::{env, fs, iter};

use crate::support::Printed;

#[test]
fn the_tutorial_prints_what_it_quotes() {
    follow(&page("tutorial-command.md"));
}

#[test]
fn the_opening_examples_print_what_they_quote() {
    for name in ["certificate.md", "cli.md", "formats.md", "model-file.md", "solvers.md", "theory.md"] {
        follow(page(name).split("\n## ").next().unwrap());
    }
}

fn page(name: &str) -> String {
    fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs").join(name)).unwrap()
}

/// Runs each `sh` block in one empty folder. A `text` block quotes lines that the block before it printed.
fn follow(page: &str) {
    let folder = tempfile::tempdir().unwrap();
    let mut printed = String::new();
    for block in page.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("sh", script) if !script.starts_with("cargo ") => printed = shell(script, folder.path()),
            ("text", quoted) => {
                for line in quoted.lines() {
                    assert!(printed.lines().any(|found| agrees(line, found)), "{line} is not in\n{printed}");
                }
            }
            _ => {}
        }
    }
    assert!(!printed.is_empty(), "nothing ran in\n{page}");
}

fn shell(script: &str, folder: &Path) -> String {
    let ours = Path::new(env!("CARGO_BIN_EXE_catalyst")).parent().unwrap().to_owned();
    let inherited = env::var_os("PATH").unwrap();
    let path = env::join_paths(iter::once(ours).chain(env::split_paths(&inherited))).unwrap();
    let output = Command::new("sh").args(["-ec", script]).env("PATH", path).current_dir(folder).output();
    Printed::expecting(0, output.unwrap()).out
}

/// Whether two lines have the same words. Timings, pass counts and the last digits of a number may differ.
fn agrees(quoted: &str, found: &str) -> bool {
    if let Some(label) = ["seconds ", "passes "].into_iter().find(|label| quoted.starts_with(label)) {
        return found.starts_with(label);
    }
    let [quoted, found] =
        [quoted, found].map(|line| line.split([' ', ',', ')']).filter(|word| !word.is_empty()));
    let same = |(a, b): (&str, &str)| match (a.parse::<f64>(), b.parse::<f64>()) {
        (Ok(a), Ok(b)) => (a - b).abs() <= 1e-4 * a.abs() + 1e-7,
        _ => a == b,
    };
    quoted.clone().count() == found.clone().count() && quoted.zip(found).all(same)
}
