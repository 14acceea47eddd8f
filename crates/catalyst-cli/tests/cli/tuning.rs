//! `path` and `cv`.

use serde_json::{Value, json};

use crate::support::{Folder, Printed, assert_close, numbers};

fn column(object: &Value, field: &str) -> Vec<f64> {
    numbers(&object["points"].as_array().unwrap().iter().map(|point| point[field].clone()).collect())
}

#[test]
fn a_path_runs_from_no_weights_to_all_and_saves_usable_models() {
    let folder = Folder::new();
    let path = folder.run("path values.svm --points 5 --models out --json").json();
    let nonzeros = column(&path, "nonzeros");
    assert_eq!((nonzeros.len(), nonzeros[0], nonzeros[4]), (5, 0.0, 4.0));
    assert!(
        folder.run("predict values.svm --model out/1.json --json").json()["r2"].as_f64().unwrap().abs()
            < 1e-12
    );
    assert_eq!(folder.read_json("out/5.json")["training"]["l1"], path["points"][4]["l1"]);
}

#[test]
fn fixing_one_penalty_varies_the_other() {
    let folder = Folder::new();
    let strengths = |words: &str| {
        let object = folder.run(&format!("{words} binary.svm --values 0.2,0.1 --json")).json();
        [column(&object, "l1"), column(&object, "l2")]
    };
    assert_eq!(strengths("path"), [[0.2, 0.1], [0.0, 0.0]]);
    assert_eq!(strengths("cv"), [[0.0, 0.0], [0.2, 0.1]]);
    assert_eq!(strengths("path --l1 0.01"), [[0.01, 0.01], [0.2, 0.1]]);
    assert_eq!(strengths("cv --l2 0.01"), [[0.2, 0.1], [0.01, 0.01]]);
    let net = folder.run("path binary.svm --l1-ratio 0.5 --points 3 --json").json();
    assert_eq!(column(&net, "l1"), column(&net, "l2"));
}

#[test]
fn cv_refits_at_the_best_penalty() {
    let folder = Folder::new();
    let cv = folder.run("cv three.svm --points 6 --folds 3 --tol 1e-11 --model m.json --json").json();
    let (means, best) = (column(&cv, "mean"), cv["best"].as_u64().unwrap() as usize);
    assert!(means.iter().all(|&mean| mean >= means[best]));
    assert_eq!((&cv["metric"], numbers(&cv["points"][0]["scores"]).len()), (&json!("log-loss"), 3));
    let fit =
        folder.run(&format!("fit three.svm --l2 {} --tol 1e-11 --json", cv["points"][best]["l2"])).json();
    assert_close(&folder.read_json("m.json")["training"]["objective"], fit["objective"].as_f64().unwrap());
    assert_eq!(folder.run("cv three.svm --points 6").out.matches("  best\n").count(), 1);
}

#[test]
fn a_point_that_stops_short_makes_the_whole_command_exit_with_3() {
    let folder = Folder::new();
    for command in ["path", "cv"] {
        let printed = folder.exits(3, &format!("{command} binary.svm --solver fg --max-passes 1 --json"));
        assert_eq!(printed.json()["status"], "max_passes");
    }
}

#[test]
fn plots_are_drawn_even_when_there_is_little_to_draw() {
    let folder = Folder::new();
    folder.write("flat.svm", "2 1:1\n2 1:2\n2 1:3\n2 1:4\n2 1:5\n");
    folder.write("apart.svm", "0 1:1\n0 1:2\n1 1:4\n1 1:5\n");
    for (line, text) in [
        ("fit three.svm --loss logistic", "class 2"),
        ("fit values.svm --l2 0", "certified gap"),
        ("fit apart.svm --l2 0", "gradient mapping"),
        ("fit flat.svm --loss square", "certified gap"),
        ("path values.svm", "feature 4"),
        ("path values.svm --points 1", "Weights along the path"),
        ("path values.svm --values 0", "Weights along the path"),
        ("cv binary.svm --points 3", "held-out log-loss"),
        ("cv flat.svm --loss square --points 2", "held-out rmse"),
    ] {
        folder.run(&format!("{line} --plot plot.svg"));
        let svg = folder.read("plot.svg");
        assert!(svg.contains(text) && svg.trim_end().ends_with("</svg>") && !svg.contains("NaN"), "{line}");
    }
}

#[test]
fn a_class_of_one_row_gets_a_warning_and_stays_in_the_model() {
    let folder = Folder::new();
    folder.write("lone.svm", &(folder.read("binary.svm") + "7 1:2 2:-1\n"));
    let printed = folder.run("cv lone.svm --points 4 --json");
    assert_eq!(printed.json()["classes"], json!([-1.0, 1.0, 7.0]));
    assert!(printed.err.contains("a class is missing from the training rows of a fold"), "{}", printed.err);
}

#[test]
fn a_path_ranks_its_lines_by_their_effect_on_the_scores() {
    let folder = Folder::new();
    let row = |i: i32| {
        let (strong, weak) = (f64::from(i).sin(), (2.3 * f64::from(i)).cos());
        format!("{},{},{}\n", 1e-3 * weak, 1e3 * strong, 5.0 * strong + weak)
    };
    folder.write("t.csv", &("weak,strong,y\n".to_owned() + &(0..30).map(row).collect::<String>()));
    folder.run("path t.csv --standardize --plot plot.svg");
    let svg = folder.read("plot.svg");
    assert!(svg.find("strong").unwrap() < svg.find("weak").unwrap());
}

#[test]
fn the_plot_marks_both_the_best_penalty_and_the_chosen_one() {
    let folder = Folder::new();
    let cv = folder.run("cv binary.svm --rule one-se --plot plot.svg --json").json();
    assert_ne!(cv["best"], cv["chosen"]);
    assert!(["best: l2 = ", "chosen: l2 = "].iter().all(|mark| folder.read("plot.svg").contains(mark)));
}

#[test]
fn folds_that_cannot_be_fitted_give_a_warning_and_a_model() {
    let folder = Folder::new();
    folder.write("t.csv", "x,y\n1,0\n2,0\n3,0\n4,0\n5,2\n6,0\n");
    let printed = folder.run("cv t.csv --loss poisson --time-order --folds 2 --model m.json --plot plot.svg");
    assert!(printed.err.contains("a fold is left out") && printed.err.contains("the strongest was taken"));
    assert!(!(printed.out + &folder.read("plot.svg")).contains("NaN"));
    folder.run("predict t.csv --model m.json");
}

#[test]
fn a_row_that_overflows_is_named_as_the_file_counts_it_unless_it_has_no_weight() {
    let folder = Folder::new();
    let row = |i: i32| match (i, f64::from(i).sin()) {
        (3, _) => ",1,1\n".to_owned(),
        (25, _) => "1000,0,2\n".to_owned(),
        (_, x) => format!("{x},1,{}\n", (1.0 + 2.0 * x).exp().round()),
    };
    folder.write("t.csv", &("x,s,y\n".to_owned() + &(1..=40).map(row).collect::<String>()));
    folder.write("without.csv", &folder.read("t.csv").replace("1000,0,2\n", ""));
    let flags = "--loss poisson --missing drop";
    assert!(folder.run(&format!("cv t.csv {flags} --drop s")).err.contains("that of row 25\n"));
    assert!(
        folder.exits(1, &format!("cv t.csv {flags} --drop s --values 0.01")).err.contains("row 25 overflows")
    );
    for folds in ["", "--time-order"] {
        let [with, without] = ["t", "without"].map(|name| {
            folder.run(&format!("cv {name}.csv {flags} --weights s --tol 1e-10 --json {folds}")).json()
        });
        column(&with, "mean")
            .into_iter()
            .zip(column(&without, "mean"))
            .for_each(|(a, b)| assert!((a / b - 1.0).abs() < 1e-4));
    }
}

#[test]
#[ignore = "needs CATALYST_DATA"]
fn leaving_one_out_of_the_hitters_gives_their_root_mean_squared_error() {
    let data = std::env::var_os("CATALYST_DATA").expect("CATALYST_DATA names the data folder");
    let file = std::fs::canonicalize(data).unwrap().join("hitters.csv.gz");
    let run = |line: &str| {
        let line = format!("{line} --target Salary --missing drop --standardize --over l1 --json");
        Printed::expecting(0, Folder::new().command(&line).arg(&file).output().unwrap()).json()
    };
    let [rmse, r2] = ["rmse", "r2"].map(|metric| run(&format!("cv --folds 263 --metric {metric}")));
    let best = &rmse["points"][rmse["best"].as_u64().unwrap() as usize];
    assert_eq!((best["mean"].as_f64().unwrap().round(), &r2["best"]), (337.0, &rmse["best"]));
    assert!((2.0..3.5).contains(&best["l1"].as_f64().unwrap()));
    assert_eq!(column(&run("path"), "nonzeros")[6..12], [6.0; 6]);
}
