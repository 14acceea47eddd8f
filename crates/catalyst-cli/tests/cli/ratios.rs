//! Odds and rate ratios, against the counts of a table and against predictions.

use crate::support::{Folder, numbers};

/// The cells after `name` in its line of `shown`.
fn cells<'a>(shown: &'a str, name: &str) -> Vec<&'a str> {
    let line = shown.lines().find_map(|line| line.strip_prefix(name).filter(|rest| rest.starts_with(' ')));
    line.unwrap_or_else(|| panic!("{name} is not in\n{shown}")).split_whitespace().collect()
}

fn with_counts(counts: &[(&str, usize)]) -> Folder {
    let folder = Folder::new();
    let rows: String = counts.iter().map(|(row, count)| format!("{row}\n").repeat(*count)).collect();
    folder.write("t.csv", &format!("g,y\n{rows}"));
    folder
}

#[test]
fn a_levels_odds_ratio_is_that_of_the_counts() {
    // The odds are 1/2, 3 and 1/4.
    let folder =
        with_counts(&[("a,no", 2), ("a,yes", 1), ("b,no", 1), ("b,yes", 3), ("c,no", 4), ("c,yes", 1)]);
    folder.run("fit t.csv --l2 0 --tol 1e-10 --model m.json");
    let shown = folder.run("show m.json").out;
    assert_eq!(cells(&shown, "(intercept)")[1..], ["0.5", "(baseline)"]);
    assert_eq!(cells(&shown, "g=b")[1..], ["6", "a"]);
    assert_eq!(cells(&shown, "g=c")[1..], ["0.5", "a"]);

    folder.run("fit t.csv --l2 1e-12 --bound g=c=0,0 --tol 1e-10 --model m.json");
    assert_eq!(cells(&folder.run("show m.json").out, "g=b")[1..], ["12", "c"]);
}

#[test]
fn multinomial_odds_are_against_a_class_too() {
    let folder = with_counts(&[("a,p", 2), ("a,q", 1), ("a,r", 4), ("b,p", 1), ("b,q", 3), ("b,r", 1)]);
    folder.run("fit t.csv --l2 0 --tol 1e-10 --model m.json");
    let shown = folder.run("show m.json").out;
    assert_eq!(cells(&shown, "g=b (q)")[1..], ["6", "a"]);
    assert_eq!(cells(&shown, "g=b (r)")[1..], ["0.5", "a"]);
    assert!(shown.contains("against the class p"), "{shown}");
}

#[test]
fn a_penalised_ratio_is_that_of_the_predictions() {
    let folder = with_counts(&[("a,1", 3), ("b,4", 2), ("b,6", 1), ("c,9", 2), ("d,5", 1)]);
    folder.write("new.csv", "g\na\nb\nc\nd\n");
    for flags in
        ["--loss poisson --l2 0.3", "--loss gamma --l1 0.05", "--loss tweedie --l2 0.1 --no-intercept"]
    {
        folder.run(&format!("fit t.csv {flags} --model m.json"));
        let means = numbers(&folder.run("predict new.csv --model m.json --json").json()["predictions"]);
        let table = folder.run("export m.json --to ratios").out;
        assert_eq!(table.lines().count(), 5);
        for (line, mean) in table.lines().skip(1).zip(&means) {
            let cells: Vec<&str> = line.split(',').collect();
            let expected = mean / means["abcd".find(cells[4]).unwrap()];
            assert!((cells[3].parse::<f64>().unwrap() - expected).abs() < 1e-12, "{flags}: {line}");
        }
    }
}

#[test]
fn scaled_rows_have_no_ratios() {
    let folder = Folder::new();
    folder.run("fit shop.csv --normalize-rows --model m.json");
    assert!(!folder.run("show m.json").out.contains("ratio"));
    assert!(folder.exits(2, "export m.json --to ratios").err.contains("unit length"));
}
