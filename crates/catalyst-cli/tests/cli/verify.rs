//! `verify`, and the objective that `show` prints.

use serde_json::{Value, json};

use crate::support::{Folder, assert_close};

const TABLE: &str = "x,g,t,w,fold,y,z\n1,a,1,1,p,2,0.5\n2,b,2,2,p,1,1.5\n,a,1,1,q,4,2\n4,,3,1,q,3,1\n3,c,1,,r,5,3\n\
                     5,b,,2,r,2,4\n6,a,2,1,,7,2\n2,c,1,3,r,,1\n7,c,4,1,q,9,5\n3,b,1,1,p,1,2\n1,c,2,2,r,3,0\n";

fn edit(folder: &Folder, change: impl FnOnce(&mut Value)) {
    let mut file = folder.read_json("m.json");
    change(&mut file);
    folder.write("m.json", &file.to_string());
}

fn forget(file: &mut Value, field: &str) {
    file.as_object_mut().unwrap().remove(field);
}

#[test]
fn only_the_weights_and_the_objective_are_trusted() {
    let folder = Folder::new();
    folder.write("line.svm", "1.5 1:1\n2.5 1:2\n");
    folder.run("fit line.svm --loss square --no-intercept --l2 0.5 --model m.json");
    // F(w) = ((w − 1.5)² + (2w − 2.5)²)/4 + w²/4 is least at w = 13/12, where it is 35/96. F(1) = 3/8.
    edit(&folder, |file| file["training"] = json!(null));
    assert_close(&folder.run("verify m.json line.svm --json").json()["objective"], 35.0 / 96.0);

    folder.run("fit line.svm --loss square --no-intercept --l2 0.5 --model m.json");
    edit(&folder, |file| file["coef"] = json!([[1.0]]));
    let found = folder.exits(3, "verify m.json line.svm --json").json();
    assert_eq!(found["status"], "suboptimal");
    assert_close(&found["objective"], 3.0 / 8.0);
    assert!((1.0 - 1e-12..1.01).contains(&(found["gap"].as_f64().unwrap() * 96.0)), "{found}");
    folder.run("verify m.json line.svm --tol 0.03");
    folder.exits(3, "verify m.json line.svm --tol 0.027");
}

#[test]
fn the_file_is_read_as_training_read_it() {
    let folder = Folder::new();
    folder.write("t.csv", TABLE);
    folder.write("n.txt", "1\n2\n0\n1\n3\n1\n2\n1\n1\n0.5\n2\n");
    folder.write("na.csv", "x,y\n1,NA\n2,EU\n3,NA\n4,\n5,EU\n");
    folder.write("codes.csv", "x,y\n1,007\n2,p\n3,q\n4,r\n5,7\n6,p\n");
    let poisson = "t.csv --target y --loss poisson --drop fold";
    for (command, again) in [
        (format!("fit {poisson} --missing drop --exposure t --weights w"), "t.csv"),
        (format!("fit {poisson} --missing impute --volume t --weights w --standardize"), "t.csv"),
        (format!("fit {poisson} --missing impute --volume t --weights n.txt"), "t.csv --weights n.txt"),
        (format!("fit {poisson} --missing impute --offset n.txt --normalize-rows"), "t.csv --offset n.txt"),
        (
            "fit t.csv --targets y,z --missing impute --groups categories --group-l1 0.1 --l2 0.1".into(),
            "t.csv",
        ),
        ("cv t.csv --target y --loss square --missing impute --fold-by fold --folds 2".into(), "t.csv"),
        ("fit t.csv --target g --missing impute --class-weight a=3 --bound x=-inf,0 --l2 1".into(), "t.csv"),
        ("fit na.csv --categorical y --missing drop".into(), "na.csv"),
        ("fit codes.csv".into(), "codes.csv"),
        ("fit three.svm --loss logistic --class-weight balanced --l1 0.01".into(), "three.svm"),
        ("fit values.svm --loss huber --huber-delta 0.2 --l2-ball 0.5".into(), "values.svm"),
    ] {
        let fitted = folder.run(&format!("{command} --model m.json --json")).json();
        let found = folder.run(&format!("verify m.json {again} --json")).json();
        assert_eq!((&found["rows"], &found["assumed"]), (&fitted["rows"], &json!([])), "{command}");
        assert_close(&found["objective"], fitted["objective"].as_f64().unwrap());
    }
}

#[test]
fn data_that_lacks_a_part_is_refused() {
    let folder = Folder::new();
    folder.write("t.csv", "x,w,y\n1,1,a\n2,2,b\n3,1,a\n");
    folder.run("fit t.csv --weights w --model m.json");
    for (table, fault) in [
        ("x,y\n1,a\n2,b\n", "\"w\", which held the weights"),
        ("x,w\n1,1\n2,1\n", "\"y\", which held the target"),
        ("x,w,y\n1,1,a\n2,,b\n", "the value is missing"),
        ("x,w,y\n1,1,a\n2,1,c\n", "lacks the class of 1"),
    ] {
        folder.write("other.csv", table);
        let error = folder.exits(1, "verify m.json other.csv").err;
        assert!(error.contains(fault), "{error}");
    }
    folder.write("w.txt", "1\n2\n1\n");
    assert!(folder.exits(2, "verify m.json t.csv --weights w.txt").err.contains("column \"w\""));
    folder.run("fit t.csv --weights w.txt --model m.json");
    assert!(folder.exits(2, "verify m.json t.csv").err.contains("--weights FILE"));
    edit(&folder, |file| file["objective"]["custom_operator"] = json!(true));
    assert!(folder.exits(1, "verify m.json t.csv --weights w.txt").err.contains("custom operator"));
}

#[test]
fn flags_may_repeat_a_recorded_objective_but_not_contradict_it() {
    let folder = Folder::new();
    let flags = "--loss logistic --l1 0.01 --standardize --penalty-factor size=2 --class-weight yes=2";
    folder.run(&format!("fit shop.csv {flags} --model m.json"));
    folder.run(&format!("verify m.json shop.csv {flags}"));
    for flag in [
        "--loss hinge",
        "--l1 0.02",
        "--l2 1",
        "--nonnegative",
        "--no-intercept",
        "--penalty-factor size=3",
        "--bound size=0,1",
        "--groups columns",
        "--class-weight balanced",
    ] {
        assert!(
            folder.exits(2, &format!("verify m.json shop.csv {flag}")).err.contains("contradict"),
            "{flag}"
        );
    }
}

#[test]
fn an_older_file_takes_what_it_lacks_from_flags_and_says_what_it_assumed() {
    let folder = Folder::new();
    let lacking = "--huber-delta 0.2 --no-intercept --box -0.1,inf --groups columns";
    let known = "--group-l1 0.01 --l2 0.1 --standardize";
    folder.run(&format!("fit values.svm --loss huber {lacking} {known} --model m.json"));
    edit(&folder, |file| forget(file, "objective"));
    assert!(folder.run("show m.json").out.contains("not recorded"));
    assert!(folder.exits(2, "verify m.json values.svm").err.contains("--groups"));
    let doubts = folder.exits(3, "verify m.json values.svm --groups columns").err;
    assert!(
        doubts.contains("a Huber delta of 1, an intercept, no constraint")
            && doubts.contains("--no-intercept")
    );
    let found = folder.run(&format!("verify m.json values.svm {lacking} --json")).json();
    assert_eq!(found["assumed"], json!(["no bounds", "no penalty factors", "no sample weights"]));
    folder.exits(2, &format!("verify m.json values.svm {lacking} --l2 0.2"));
    edit(&folder, |file| forget(file, "training"));
    folder.run(&format!("verify m.json values.svm {lacking} {known}"));
}

#[test]
fn show_prints_every_term_by_name() {
    let folder = Folder::new();
    folder.write("groups.txt", "size=none\ncolour\n");
    folder.run(
        "fit shop.csv --nonnegative --bound colour=red=-inf,2 --penalty-factor colour=0.5 --l1 0.01 --no-intercept \
         --groups groups.txt --group-l1 0.02 --class-weight yes=3 --standardize --model m.json",
    );
    let shown = folder.run("show m.json").out;
    let expected = "penalty    l1 = 0.01, group-l1 = 0.02, w ≥ 0, bounds by column\n\
                    scale      the penalty and any bounds are on standardised columns\n\
                    factors    colour: 0.5\n\
                    bounds     colour=red: -inf to 2\n\
                    groups     {colour}; in no group: size\n\
                    by class   weights yes: 3\n\
                    intercept  none\n";
    assert!(shown.contains(expected), "{shown}");
}

#[test]
fn each_weight_gets_its_error_and_each_zero_its_proof() {
    let folder = Folder::new();
    // The columns are orthogonal, so under l1 = 1 the weights are the slopes 3 and ¼, soft-thresholded to 2 and 0.
    folder.write("t.csv", "a,b,y\n1,1,3.25\n1,-1,2.75\n-1,1,-2.75\n-1,-1,-3.25\n");
    folder.run("fit t.csv --loss square --l1 1 --model m.json");
    edit(&folder, |file| file["coef"] = json!([[2.001, 0.0]]));
    let found = folder.run("verify m.json t.csv --json").json();
    assert_close(&found["weight_errors"][0][0], 0.001);
    assert_eq!((&found["proven_zeros"], &found["at_floor"]), (&json!([[false, true]]), &json!(false)));
    let text = folder.run("verify m.json t.csv").out;
    let words = |name: &str| text.lines().find(|line| line.starts_with(name)).unwrap().split_whitespace();
    assert_eq!(words("a ").collect::<Vec<_>>(), ["a", "2.001", "0.00101"], "{text}");
    assert!(text.contains("1 of 1 are proven") && words("b ").last() == Some("zero"), "{text}");
}
