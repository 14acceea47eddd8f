//! Stores what a release's program writes and predicts, for `catalyst-cli`'s tests to read.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};

use super::command::output;
use crate::options::workspace;

/// Runs each line of the release's `fits.txt`: a name, a subcommand, a data file and flags. Stored files are never
/// replaced.
pub(super) fn model_files(commit: &str, program: &Path) -> Result<()> {
    let (folder, program) =
        (workspace().join("crates/catalyst-cli/tests/released"), std::path::absolute(program)?);
    let list = folder.join(commit).join("fits.txt");
    let fits = fs::read_to_string(&list).with_context(|| format!("cannot read {}", list.display()))?;
    let catalyst = |words: &[&str]| {
        let mut command = Command::new(&program);
        command.current_dir(&folder).args(words);
        command
    };
    for line in fits.lines() {
        let words: Vec<&str> = line.split_whitespace().collect();
        let [name, _, data, ..] = words[..] else { continue };
        let (model, predicted) =
            (format!("{commit}/{name}.json"), folder.join(format!("{commit}/{name}.predicted")));
        if predicted.exists() {
            continue;
        }
        output(catalyst(&words[1..]).args(["--model", &model]))?;
        let predict = ["predict", data, "--model", &model, "--json"];
        // Not every model has probabilities, or scores apart from its predictions.
        let is_taken =
            |flag: &&str| catalyst(&predict).arg(flag).output().is_ok_and(|run| run.status.success());
        let flag = ["--probabilities", "--scores"].into_iter().find(is_taken);
        fs::write(predicted, output(catalyst(&predict).args(flag))?)?;
    }
    Ok(())
}
