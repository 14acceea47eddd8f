use std::fs::File;

use catalyst_data::synthetic::Task;
use catalyst_models::registry;
use serde_json::json;

use crate::support::{Folder, Printed, SHOP, assert_close, numbers, problem};

#[test]
fn the_json_and_the_model_file_agree_with_the_documented_objective() {
    let folder = Folder::new();
    let report = folder.run("fit binary.svm --model m.json --json").json();
    let model = folder.read_json("m.json");
    assert_eq!((&model["format_version"], numbers(&model["classes"])), (&json!(1), vec![-1.0, 1.0]));
    let (w, b) = (numbers(&model["coef"][0]), numbers(&model["intercept"])[0]);
    let (values, labels) = problem(Task::Binary);
    let score = |row: &[f64]| b + row.iter().zip(&w).map(|(a, w)| a * w).sum::<f64>();
    let loss: f64 = values.chunks(4).zip(labels).map(|(row, y)| (-y * score(row)).exp().ln_1p()).sum();
    let objective = (loss + 0.5 * w.iter().map(|w| w * w).sum::<f64>()) / 60.0;

    assert_close(&report["objective"], objective);
    assert_eq!((&report["status"], &report["loss"]), (&json!("converged"), &json!("logistic")));
    assert!(report["gap"].as_f64().unwrap() <= 1e-6 * objective);
    assert!(report["passes"].as_f64() > Some(0.0) && report["fit_seconds"].as_f64() > Some(0.0));
    assert!(registry().iter().any(|solver| report["solver"] == solver.name()));
}

#[test]
fn the_summary_names_the_loss_that_was_chosen() {
    let folder = Folder::new();
    for (file, loss) in [("binary.svm", "logistic"), ("three.svm", "multinomial"), ("values.svm", "square")] {
        assert!(folder.run(&format!("fit {file}")).out.contains(&format!("{loss} (chosen from the labels")));
    }
}

#[test]
fn every_solver_in_the_registry_is_offered_and_runs() {
    let folder = Folder::new();
    let help = folder.run("fit --help").out;
    for solver in registry() {
        assert!(help.contains(solver.summary()));
        let report = folder.run(&format!("fit binary.svm --l2 0.1 --json --solver {}", solver.name())).json();
        assert_eq!(report["solver"], solver.name());
    }
}

#[test]
fn flags_reach_the_objective() {
    let folder = Folder::new();
    let model = |flags: &str| {
        folder.run(&format!("fit values.svm --model m.json {flags}"));
        folder.read_json("m.json")
    };
    let weights = |flags: &str| numbers(&model(flags)["coef"][0]);
    assert_eq!(model("--no-intercept")["intercept"], json!([0.0]));
    assert_eq!(weights("--l1 100"), [0.0; 4]);
    assert_eq!(weights("--box=-7,-7"), [-7.0; 4]);
    assert!(
        weights("--box -inf,0").iter().all(|&w| w <= 0.0)
            && weights("--nonnegative").iter().all(|&w| w >= 0.0)
    );
    assert_close(&json!(weights("--simplex").iter().sum::<f64>()), 1.0);
    assert_close(&json!(weights("--l1-ball 0.1").iter().map(|w| w.abs()).sum::<f64>()), 0.1);
    assert_close(&json!(weights("--l2-ball 0.1").iter().map(|w| w * w).sum::<f64>()), 0.01);
    assert_ne!(weights("--standardize"), weights(""));
    assert_ne!(weights("--loss huber --huber-delta 0.1"), weights("--loss huber"));
    let unpenalised = folder.run("fit values.svm --l2 0 --json").json();
    assert!(unpenalised["gap"].as_f64().unwrap() <= 1e-6 * unpenalised["objective"].as_f64().unwrap());
}

#[test]
fn weights_from_a_column_a_file_or_a_class_equal_repeated_rows() {
    let folder = Folder::new();
    folder.write("repeated.csv", &format!("{SHOP}3,red,yes\n5,red,yes\n6,blue,yes\n"));
    let weights = ["w", "1", "1", "2", "1", "2", "2"];
    let lines: Vec<String> =
        weights.iter().zip(SHOP.lines()).map(|(w, line)| format!("{w},{line}\n")).collect();
    folder.write("column.csv", &lines.concat());
    folder.write("gappy.csv", &SHOP.replacen('\n', "\n,red,no\n", 1));
    folder.write("weights.txt", "99\n1\n1\n2\n1\n2\n2\n");
    let objective =
        |words: &str| folder.run(&format!("fit {words} --tol 1e-11 --json")).json()["objective"].clone();
    let expected = objective("repeated.csv").as_f64().unwrap();
    assert_close(&objective("column.csv --weights w"), expected);
    assert_close(&objective("gappy.csv --missing drop --weights weights.txt"), expected);
    assert_close(&objective("shop.csv --class-weight yes=2"), expected);
    assert_close(
        &objective("binary.svm --class-weight -1=1 --class-weight +1=1"),
        objective("binary.svm").as_f64().unwrap(),
    );
}

#[test]
fn threads_and_standard_input_change_no_bit_of_the_model() {
    let folder = Folder::new();
    let flags = "--loss logistic --solver saga --seed 3";
    folder.run(&format!("fit three.svm {flags} --threads 1 --model a.json"));
    let mut piped = folder.command(&format!("fit - {flags} --threads 3 --model b.json"));
    Printed::expecting(0, piped.stdin(File::open(folder.path("three.svm")).unwrap()).output().unwrap());
    assert_eq!(folder.read("a.json"), folder.read("b.json"));
}

#[test]
fn stopping_short_exits_with_3_and_writes_a_model_to_go_on_from() {
    let folder = Folder::new();
    let short = folder.exits(3, "fit binary.svm --solver fg --max-passes 1 --model m.json --json");
    assert!(short.json()["status"] == "max_passes" && short.err.contains("--max-passes"));
    let resumed = folder.exits(3, "fit binary.svm --solver fg --max-passes 0 --warm-start m.json --json");
    assert_close(&resumed.json()["objective"], short.json()["objective"].as_f64().unwrap());
    assert_eq!(folder.exits(3, "fit binary.svm --time-limit 0 --json").json()["status"], "time_limit");
}

#[test]
fn a_warm_start_finds_its_columns_by_name() {
    let folder = Folder::new();
    let first = folder.run("fit shop.csv --tol 1e-12 --model m.json --json").json();
    let reversed = |line: &str| line.rsplit(',').collect::<Vec<_>>().join(",") + "\n";
    folder.write("reversed.csv", &SHOP.lines().map(reversed).collect::<String>());
    let again =
        folder.run("fit reversed.csv --target bought --warm-start m.json --max-passes 0 --json").json();
    assert_close(&again["objective"], first["objective"].as_f64().unwrap());
}

#[test]
fn the_demo_shows_catalyst_needing_a_fifth_of_the_passes_or_fewer() {
    let out = Folder::new().run("demo").out;
    let row = |name: &str| {
        let cells = out.lines().find_map(|line| line.strip_prefix(name)).unwrap().split_whitespace();
        cells.map(|cell| cell.parse().unwrap()).collect::<Vec<f64>>()
    };
    assert!(row("passes")[0] > 5.0 * row("passes")[1], "{out}");
    assert!((row("objective")[0] - row("objective")[1]).abs() < 1e-6 && row("certified gap")[1] < 1e-6);
}

#[test]
fn a_column_that_separates_part_of_the_classes_is_named() {
    let folder = Folder::new();
    folder.write("sales.csv", "size,coupon,bought\n1,0,no\n2,0,yes\n3,0,no\n4,0,yes\n2,1,yes\n");
    let printed = folder.run("fit sales.csv --l2 0 --json");
    assert!(printed.err.contains("(separating columns: \"coupon\")"), "{}", printed.err);
    assert!(printed.json()["warnings"].to_string().contains("coupon"));
}
