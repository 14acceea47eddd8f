//! What each release wrote and printed. `cargo xtask compat --record` stored it, and it must never be regenerated.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::Folder;

/// A line of a release's `fits.txt`.
struct Stored {
    /// The model's path, less its ending.
    stem: PathBuf,
    data: String,
    command: String,
}

/// Calls `test` on each stored fit, in a folder that holds the data and its model as `old.json`.
fn for_each_fit(test: impl Fn(&Folder, &Stored)) {
    let (folder, root) = (Folder::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released"));
    let (releases, files): (Vec<PathBuf>, _) =
        fs::read_dir(root).unwrap().map(|entry| entry.unwrap().path()).partition(|path| path.is_dir());
    for file in files {
        fs::copy(&file, folder.path(file.file_name().unwrap().to_str().unwrap())).unwrap();
    }
    assert!(!releases.is_empty());
    for release in releases {
        for line in fs::read_to_string(release.join("fits.txt")).unwrap().lines() {
            let words: Vec<&str> = line.split_whitespace().collect();
            let stored =
                Stored { stem: release.join(words[0]), data: words[2].into(), command: words[1..].join(" ") };
            println!("{}", stored.stem.display());
            fs::copy(stored.stem.with_extension("json"), folder.path("old.json")).unwrap();
            test(&folder, &stored);
        }
    }
}

/// `found` may have more fields, other warnings, and other rounding errors.
#[track_caller]
fn assert_keeps(found: &Value, old: &Value) {
    match (found, old) {
        (Value::Number(_), Value::Number(_)) => {
            let (found, old) = (found.as_f64().unwrap(), old.as_f64().unwrap());
            assert!((found - old).abs() <= 1e-12 * (1.0 + old.abs()), "{found} was {old}");
        }
        (Value::Array(found), Value::Array(old)) if found.len() == old.len() => {
            found.iter().zip(old).for_each(|(found, old)| assert_keeps(found, old));
        }
        (_, Value::Object(old)) => {
            old.iter()
                .filter(|(key, _)| *key != "warnings")
                .for_each(|(key, old)| assert_keeps(&found[key], old));
        }
        _ => assert_eq!(found, old),
    }
}

#[test]
fn a_released_model_predicts_as_it_did() {
    for_each_fit(|folder, Stored { stem, data, .. }| {
        let old: Value =
            serde_json::from_slice(&fs::read(stem.with_extension("predicted")).unwrap()).unwrap();
        let flag = ["probabilities", "scores"].into_iter().find(|&key| old.get(key).is_some());
        let flag = flag.map_or(String::new(), |flag| format!("--{flag}"));
        assert_keeps(&folder.run(&format!("predict {data} --model old.json --json {flag}")).json(), &old);
        folder.run("show old.json");
        folder.run("export old.json --to csv");
    });
}

#[test]
fn a_released_command_line_minimises_the_same_objective() {
    for_each_fit(|folder, Stored { command, .. }| {
        folder.run(&format!("{command} --model new.json"));
        let [old, new] = ["old.json", "new.json"].map(|name| folder.read_json(name));
        for key in ["format_version", "loss", "classes"] {
            assert_eq!(new[key], old[key], "{key}");
        }
        // Each is within the default tolerance of the minimum.
        let [old, new] = [old, new].map(|model| model["training"]["objective"].as_f64().unwrap());
        assert!((new - old).abs() <= 1e-6 * old.max(new), "{new} was {old}");
    });
}
