//! Public data sets, from the folder in `CATALYST_DATA`.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::support::{Folder, Printed};

fn data() -> PathBuf {
    let folder = std::env::var_os("CATALYST_DATA").expect("CATALYST_DATA names the data folder");
    fs::canonicalize(folder).unwrap()
}

fn run_on(folder: &Folder, line: &str, file: &Path) -> Value {
    Printed::expecting(0, folder.command(line).arg("--json").arg(file).output().unwrap()).json()
}

#[test]
#[ignore = "needs CATALYST_DATA"]
fn every_data_set_converges_with_default_settings() {
    let files = fs::read_dir(data()).unwrap().map(|entry| entry.unwrap().path());
    let files: Vec<PathBuf> = files.filter(|file| file.to_string_lossy().contains(".svm")).collect();
    assert!(!files.is_empty());
    for file in files {
        let report = run_on(&Folder::new(), "fit", &file);
        let [gap, objective] = ["gap", "objective"].map(|field| report[field].as_f64().unwrap());
        assert!(gap <= 1e-6 * objective, "{}: {report}", file.display());
    }
}

#[test]
#[ignore = "needs CATALYST_DATA"]
fn tables_fit_and_predict_with_one_command_each() {
    for (name, flags, metric, least) in [
        ("titanic.csv", "--target Survived --missing impute", "accuracy", 0.8),
        ("housing.csv", "--target median_house_value --missing impute", "r2", 0.64),
        ("winequality-red.csv", "--loss square", "r2", 0.35),
    ] {
        let (folder, file) = (Folder::new(), data().join("format").join(name));
        run_on(&folder, &format!("fit --model m.json {flags}"), &file);
        assert!(run_on(&folder, "predict --model m.json", &file)[metric].as_f64() > Some(least), "{name}");
    }
}

#[test]
#[ignore = "needs CATALYST_DATA"]
fn badly_conditioned_fits_converge() {
    for (name, flags) in [
        ("leukemia", "--loss square --l2 1e-4 --nonnegative"),
        ("news20_tfidf", "--loss square --standardize"),
        ("mnist10k", "--loss logistic --l1 1e-4"),
        ("mnist10k", "--loss squared-hinge --l1 1e-4"),
    ] {
        let report = run_on(&Folder::new(), &format!("fit {flags}"), &data().join(format!("{name}.svm.gz")));
        assert_eq!(report["status"], "converged", "{name} {flags}");
    }
}

#[test]
#[ignore = "needs CATALYST_DATA"]
fn the_commands_of_the_page_on_claims_print_its_tables() {
    let (folder, page) = (Folder::new(), include_str!("../../../../docs/claims.md"));
    for name in ["fremtpl2_freq.csv.gz", "fremtpl2_sev.csv.gz"] {
        fs::copy(data().join(name), folder.path(name)).unwrap();
    }
    folder
        .write("costs.csv", page.split("```csv\n").nth(1).and_then(|rest| rest.split("```").next()).unwrap());
    let page = page.replace("\\\n", "");
    let commands = page.lines().filter_map(|line| line.strip_prefix("catalyst "));
    let printed: String = commands.map(|command| folder.run(command).out).collect();
    let quoted: Vec<&str> = page
        .split("```text\n")
        .skip(1)
        .flat_map(|rest| rest.split("```").next())
        .flat_map(str::lines)
        .collect();
    assert!(!quoted.is_empty());
    for line in quoted {
        assert!(printed.contains(line), "{line} is not in\n{printed}");
    }
}

#[test]
#[ignore = "needs CATALYST_DATA"]
fn a_students_odds_of_default_are_against_those_of_others() {
    let folder = Folder::new();
    run_on(&folder, "fit --target default --l2 0 --model m.json", &data().join("default_credit.csv.gz"));
    let shown = folder.run("show m.json").out;
    assert!(
        shown.lines().any(|line| line.starts_with("student=Yes") && line.ends_with("0.5237  No")),
        "{shown}"
    );
}
