use crate::support::{Folder, SHOP};

#[track_caller]
fn assert_refused(folder: &Folder, code: i32, cases: &[(&str, &str)]) {
    for (line, cause) in cases {
        let printed = folder.exits(code, line);
        assert!(printed.out.is_empty() && printed.err.contains(cause), "{line}: {}", printed.err);
    }
}

#[test]
fn bad_usage_exits_with_2() {
    let folder = Folder::new();
    folder.run("fit values.svm --model values.json");
    let cases = [
        ("fit absent.svm --l2 -1e-3", "l2 must be finite and not negative"),
        ("fit binary.svm --l1 nan", "l1 must be"),
        ("fit binary.svm --tol -1", "tolerance"),
        ("fit binary.svm --max-passes -1", "passes"),
        ("fit binary.svm --time-limit -1", "seconds"),
        ("fit binary.svm --threads 0", "from 1"),
        ("fit binary.svm --seed -1", "whole number"),
        ("fit binary.svm --box 1", "two numbers"),
        ("fit binary.svm --box 2,1", "bound"),
        ("fit binary.svm --simplex --nonnegative", "cannot be used with"),
        ("fit binary.svm --solver sag --l1 0.1", "sag"),
        ("fit binary.svm --solver miso --accelerate none --l1 0.1", "strong convexity"),
        ("fit binary.svm --solver fista --accelerate catalyst", "accelerated already"),
        ("fit binary.svm --target 1", "does not apply"),
        ("fit shop.csv --class-weight maybe=2", "maybe"),
        ("fit shop.csv --class-weight balanced --class-weight yes=2", "alone"),
        ("fit shop.csv --model ./shop.csv", "overwritten"),
        ("fit shop.csv --model out --plot out", "overwritten"),
        ("path binary.svm --over l1 --l1 1", "varies"),
        ("path binary.svm --points 0", "number of points"),
        ("cv values.svm --warm-start values.json", "held-out"),
        ("cv binary.svm --folds 1", "folds"),
        ("cv binary.svm --metric rmse", "cannot score"),
        ("predict values.svm --model values.json --probabilities", "no probabilities"),
        ("predict values.svm --model values.json -o values.json", "overwritten"),
    ];
    assert_refused(&folder, 2, &cases);
    assert_eq!(folder.read("shop.csv"), SHOP);
}

#[test]
fn bad_data_exits_with_1_and_leaves_an_earlier_model_alone() {
    let folder = Folder::new();
    folder.write("m.json", "earlier");
    folder.write("empty.svm", "");
    folder.write("nan.svm", "1 1:1\n-1 1:nan\n");
    folder.write("one.svm", "1 1:1\n1 1:2\n");
    folder.write("gappy.csv", &SHOP.replace("4,blue", ",blue"));
    folder.write("two.txt", "1\n2\n");
    folder.write("newer.json", r#"{"format_version": 99}"#);
    folder.write("short.json", &include_str!("version-1.json").replace(r#""blue","red""#, r#""blue""#));
    let cases = [
        ("fit absent.svm --model m.json", "absent.svm"),
        ("fit empty.svm --model m.json", "empty.svm"),
        ("fit nan.svm --model m.json --json", "line 2"),
        ("fit one.svm --model m.json", "two classes"),
        ("fit gappy.csv --model m.json", "--missing"),
        ("fit shop.csv --loss square", "words"),
        ("fit shop.csv --weights two.txt", "2 weights"),
        ("fit binary.svm --weights absent.txt", "no file of weights"),
        ("fit absent.svm --model nowhere/m.json", "cannot write nowhere"),
        ("fit absent.svm --plot .", "cannot write"),
        ("predict shop.csv --model m.json", "damaged"),
        ("predict shop.csv --model short.json", "damaged"),
        ("predict shop.csv --model newer.json", "version 99"),
    ];
    assert_refused(&folder, 1, &cases);
    assert_eq!(folder.read("m.json"), "earlier");
}
