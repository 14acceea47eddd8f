use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use catalyst_data::synthetic::{Synthetic, Task};
use serde_json::Value;
use tempfile::TempDir;

pub(crate) const SHOP: &str =
    "size,colour,bought\n1,red,no\n2,blue,no\n3,red,yes\n4,blue,no\n5,red,yes\n6,blue,yes\n";

/// A working folder that holds `binary.svm`, `three.svm`, `values.svm` and `shop.csv`.
pub(crate) struct Folder(TempDir);

impl Folder {
    pub(crate) fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("binary.svm", &libsvm(Task::Binary));
        folder.write("three.svm", &libsvm(Task::Multiclass(3)));
        folder.write("values.svm", &libsvm(Task::Regression));
        folder.write("shop.csv", SHOP);
        folder
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, text: &str) {
        fs::write(self.path(name), text).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn read_json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    /// `catalyst` with the words of `line`.
    pub(crate) fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_catalyst"));
        command.args(line.split_whitespace()).current_dir(self.0.path());
        command
    }

    #[track_caller]
    pub(crate) fn exits(&self, code: i32, line: &str) -> Printed {
        Printed::expecting(code, self.command(line).output().unwrap())
    }

    #[track_caller]
    pub(crate) fn run(&self, line: &str) -> Printed {
        self.exits(0, line)
    }
}

pub(crate) struct Printed {
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Printed {
    #[track_caller]
    pub(crate) fn expecting(code: i32, output: Output) -> Self {
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(code), "{out}{err}");
        Self { out, err }
    }

    pub(crate) fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

pub(crate) fn problem(task: Task) -> (Vec<f64>, Vec<f64>) {
    Synthetic::dense(60, 4, 10.0).task(task).noise(0.8).row_major().unwrap()
}

fn libsvm(task: Task) -> String {
    let (values, labels) = problem(task);
    let line = |(row, y): (&[f64], f64)| format!("{y} 1:{} 2:{} 3:{} 4:{}\n", row[0], row[1], row[2], row[3]);
    values.chunks(4).zip(labels).map(line).collect()
}

pub(crate) fn numbers(list: &Value) -> Vec<f64> {
    serde_json::from_value(list.clone()).unwrap()
}

#[track_caller]
pub(crate) fn assert_close(found: &Value, expected: f64) {
    assert!((found.as_f64().unwrap() - expected).abs() <= 1e-9 * expected.abs(), "{found} is not {expected}");
}
