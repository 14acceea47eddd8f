//! `--peers`: the default solver against other libraries, to the same accuracy.

mod cases;
mod field;
mod heat;
mod ladder;
mod present;
mod problem;

use anyhow::{Context, Result, ensure};
use serde_json::json;

use crate::options::Bench;
use crate::peers::Worker;
use crate::{data, machine};
use heat::Heat;
use problem::Problem;

pub(crate) fn run(options: &Bench) -> Result<()> {
    let folder = options.data.as_deref().context("the race needs --data")?;
    let cases = cases::select(&options.cases)?;
    cases.iter().try_for_each(|case| data::find(folder, case.data).map(drop))?;
    let out = options.out("peers")?;
    let (mut worker, one_thread) = (Worker::start(options.python.as_deref())?, machine::pool(1)?);
    let (mut heats, mut failures) = (Vec::new(), Vec::new());
    for case in cases {
        let heat = Problem::read(folder, &case).and_then(|problem| {
            one_thread.install(|| Heat::run(case, &problem, &mut worker, options.repeats.get()))
        });
        match heat {
            Ok(heat) => {
                eprintln!("{}", present::summary(&heat));
                heats.push(heat);
            }
            Err(error) => {
                eprintln!("{} failed: {error:#}", case.name());
                failures.push(format!("{} failed: {error:#}", case.name()));
            }
        }
    }
    let results = json!({"peers": worker.versions, "cases": heats, "failures": failures});
    present::report(&heats, &failures, &worker.versions, options.repeats.get()).publish(&out, results)?;
    ensure!(failures.is_empty(), "{} of the cases failed", failures.len());
    Ok(())
}
