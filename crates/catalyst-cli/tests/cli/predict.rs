use serde_json::json;

use crate::support::{Folder, assert_close, numbers};

fn shop() -> Folder {
    let folder = Folder::new();
    folder.run("fit shop.csv --l2 0.01 --missing drop --model m.json");
    folder
}

#[test]
fn labels_go_to_standard_output_and_metrics_beside_them() {
    let folder = shop();
    let printed = folder.run("predict shop.csv --model m.json");
    assert_eq!(printed.out, "no\nno\nyes\nno\nyes\nyes\n");
    assert!(printed.err.contains("accuracy   1\n"));
    assert!(folder.run("predict shop.csv --model m.json -o out.csv").out.contains("log-loss"));
    assert_eq!(folder.read("out.csv"), printed.out);
}

#[test]
fn columns_are_found_by_name_and_dropped_rows_keep_their_place() {
    let folder = shop();
    folder.write("new.csv", "colour,size\nred,6\nred,\ngreen,0\n");
    let printed = folder.run("predict new.csv --model m.json --json --probabilities");
    let object = printed.json();
    assert_eq!(object["predictions"], json!(["yes", null, "no"]));
    assert!(object["probabilities"][0][1].as_f64() > Some(0.9) && object.get("accuracy").is_none());
    assert!(printed.err.contains("green"));
    let table = folder.run("predict new.csv --model m.json --probabilities").out;
    assert_eq!(table.lines().step_by(2).collect::<Vec<_>>(), ["label,p(no),p(yes)", ",,"]);
}

#[test]
fn row_normalisation_and_the_index_base_are_applied_again() {
    let folder = Folder::new();
    folder.write("train.svm", "1.5 0:3 1:4\n2.5 0:1\n4.5 1:2\n");
    folder.run("fit train.svm --normalize-rows --model m.json");
    let model = folder.read_json("m.json");
    folder.write("new.svm", "0 1:50 7:1\n");
    let printed = folder.run("predict new.svm --model m.json --json");
    let expected = numbers(&model["coef"][0])[1] + numbers(&model["intercept"])[0];
    assert_close(&printed.json()["predictions"][0], expected);
    assert_close(&printed.json()["rmse"], expected);
    assert!(printed.err.starts_with("warning"));
}

#[test]
fn the_log_loss_of_the_training_file_is_the_unpenalised_objective() {
    let folder = Folder::new();
    let objective = folder.run("fit three.svm --l2 0 --model m.json --json").json()["objective"].as_f64();
    assert_close(
        &folder.run("predict three.svm --model m.json --json").json()["log_loss"],
        objective.unwrap(),
    );
    assert!(folder.run("predict binary.svm --model m.json").err.contains("never saw"));
}

#[test]
fn a_version_1_model_still_reads_its_csv_files() {
    let folder = Folder::new();
    folder.write("m.json", include_str!("version-1.json"));
    assert_eq!(folder.run("predict shop.csv --model m.json").out, "no\nno\nyes\nno\nyes\nyes\n");
}

#[test]
fn the_users_text_stays_text() {
    let folder = Folder::new();
    folder.write("odd.csv", "=SUM(A1)<b>&,y\n1,=1+1\n2,=1+1\n8,\"a,b\"\n9,\"a,b\"\n");
    folder.run("fit odd.csv --model m.json");
    assert_eq!(folder.run("predict odd.csv --model m.json").out, "'=1+1\n'=1+1\n\"a,b\"\n\"a,b\"\n");
    assert!(folder.run("export m.json --to csv").out.contains("\n'=SUM(A1)<b>&,"));
    folder.run("path odd.csv --plot path.svg");
    assert!(folder.read("path.svg").contains("=SUM(A1)&lt;b&gt;&amp;"));
}

#[test]
fn export_writes_liblinears_format_or_says_why_not() {
    let folder = shop();
    assert!(folder.exits(1, "export m.json").err.contains("32-bit integers"));
    folder.run("fit binary.svm --model m.json");
    folder.run("export m.json -o m.txt");
    assert!(folder.read("m.txt").starts_with("solver_type L2R_LR\nnr_class 2\nlabel 1 -1\nnr_feature 4\n"));
}
