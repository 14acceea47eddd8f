//! `--loss binomial` and `--loss negative-binomial`.

use serde_json::Value;

use crate::support::Folder;

/// A gap of 10⁻¹² leaves about six digits.
#[track_caller]
fn assert_close(found: &Value, expected: f64) {
    assert!((found.as_f64().unwrap() / expected - 1.0).abs() < 1e-5, "{found} is not {expected}");
}

#[test]
fn successes_out_of_trials_give_probabilities_and_odds_ratios() {
    let folder = Folder::new();
    folder.write("t.csv", "dose,n,dead\n0,4,0\n0,6,2\n1,5,4\n1,15,8\n1,0,0\n");
    folder.write("new.csv", "dose\n0\n1\n");
    folder.run("fit t.csv --target dead --trials n --loss binomial --l2 0 --tol 1e-12 --model m.json");
    let predicted = folder.run("predict new.csv --model m.json --json").json();
    assert_close(&predicted["predictions"][0], 2.0 / 10.0);
    assert_close(&predicted["predictions"][1], 12.0 / 20.0);
    assert!(folder.run("predict t.csv --model m.json --json").json()["d2"].as_f64().unwrap() > 0.3);
    assert!(folder.run("export m.json --to ratios").out.contains("odds ratio"));
    folder.run("verify m.json t.csv");
    folder.write("bad.csv", "dose,n,dead\n0,4,1\n1,6,7\n");
    assert!(
        folder.exits(1, "fit bad.csv --target dead --trials n --loss binomial").err.contains("row 2 is 7")
    );
    folder.exits(2, "fit t.csv --target dead --trials n --loss poisson");
}

#[test]
fn theta_comes_from_the_table_of_losses() {
    let folder = Folder::new();
    folder.write("t.csv", "x,y\n0,0\n0,4\n1,3\n1,9\n");
    folder.run("fit t.csv --loss negative-binomial --theta 2 --l2 0 --tol 1e-12 --model m.json");
    // Whatever θ is, each group's mean is met.
    assert_close(&folder.run("predict t.csv --model m.json --json").json()["predictions"][2], 6.0);
    let file = folder.read_json("m.json");
    assert!(
        file["format_version"] == 3 && file["link"] == "log" && file["objective"]["theta"] == 2.0,
        "{file}"
    );
    folder.run("verify m.json t.csv");
    assert!(folder.exits(2, "fit t.csv --loss negative-binomial").err.contains("theta"));
}
