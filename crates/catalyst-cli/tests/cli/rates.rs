//! The log link, offsets, settings for single columns, and `show`.

use crate::support::{Folder, numbers};

/// The north has 4 claims in 4 years, and the south 42 in 5.
const CLAIMS: &str =
    "region,years,claims\nnorth,0.5,0\nnorth,2,3\nnorth,1.5,1\nsouth,4,40\nsouth,0.2,2\nsouth,0.8,0\n";
const FIT: &str = "fit claims.csv --loss poisson --target claims --exposure years --tol 1e-10 --model m.json";

fn with_claims() -> Folder {
    let folder = Folder::new();
    folder.write("claims.csv", CLAIMS);
    folder
}

#[test]
fn exposures_are_read_again_to_predict_means() {
    let folder = with_claims();
    folder.run(&format!("{FIT} --l2 1e-12"));
    assert_eq!(folder.read_json("m.json")["format_version"], 2);
    folder.write("new.csv", "years,region\n10,south\n3,north\n");
    let means = numbers(&folder.run("predict new.csv --model m.json --json").json()["predictions"]);
    assert!((means[0] - 84.0).abs() < 1e-5 && (means[1] - 3.0).abs() < 1e-5, "{means:?}");

    let scored = folder.run("predict claims.csv --model m.json --json").json();
    let deviance = |means: [f64; 6]| {
        let unit = |(y, mean): (f64, f64)| 2.0 * (y * (y.max(1e-300) / mean).ln() - y + mean);
        [0.0, 3.0, 1.0, 40.0, 2.0, 0.0].into_iter().zip(means).map(unit).sum::<f64>() / 6.0
    };
    let (own, null) = (
        deviance([0.5, 2.0, 1.5, 33.6, 1.68, 6.72]),
        deviance([0.5, 2.0, 1.5, 4.0, 0.2, 0.8].map(|t| t * 46.0 / 9.0)),
    );
    assert!((scored["deviance"].as_f64().unwrap() - own).abs() < 1e-8);
    assert!((scored["d2"].as_f64().unwrap() - (1.0 - own / null)).abs() < 1e-8);

    folder.write("unknown.csv", "years,region,claims\n1,north,-1\n");
    assert!(folder.run("predict unknown.csv --model m.json").err.contains("not scored"));
    folder.write("bare.csv", "region\nsouth\n");
    assert!(folder.exits(1, "predict bare.csv --model m.json").err.contains("years"));
    assert!(folder.exits(1, "export m.json").err.contains("LIBLINEAR has no offsets"));
}

#[test]
fn show_gives_rate_ratios_against_a_level_that_is_bound_to_zero() {
    let folder = with_claims();
    folder.run(&format!("{FIT} --bound region=north=0,0"));
    let shown = folder.run("show m.json").out;
    let south: Vec<&str> =
        shown.lines().find(|line| line.starts_with("region=south")).unwrap().split_whitespace().collect();
    assert_eq!(south[1..], ["2.128", "8.4", "north"]);
    assert!(
        ["poisson", "exposure   years", "converged", "rate ratio"].iter().all(|part| shown.contains(part)),
        "{shown}"
    );
}

#[test]
fn offsets_from_a_file_are_needed_again() {
    let folder = Folder::new();
    folder.write("line.svm", "11 1:1\n22 1:2\n-7 1:3\n");
    folder.write("offsets.txt", "10\n20\n-10\n");
    folder.run("fit line.svm --loss square --l2 1e-12 --offset offsets.txt --model m.json");
    assert!(folder.exits(2, "predict line.svm --model m.json").err.contains("--offset FILE"));
    assert!(
        folder.run("predict line.svm --model m.json --offset offsets.txt --json").json()["rmse"]
            .as_f64()
            .unwrap()
            < 1e-6
    );
    folder.run("fit line.svm --loss square --model plain.json");
    assert_eq!(folder.read_json("plain.json")["format_version"], 1);
}

#[test]
fn bad_labels_exposures_and_names_are_refused_with_their_place() {
    let folder = with_claims();
    folder.write("bad.csv", "x,t,y\n,1,1\n1,1,2\n2,0,0\n3,1,-1\n");
    for (status, flags, fault) in [
        (1, "--loss poisson", "row 4 is -1, but must be 0 or more under the Poisson loss"),
        (1, "--loss gamma", "row 3 is 0, but must be positive under the Gamma loss"),
        (1, "--loss poisson --exposure t", "the exposure of row 3 is 0"),
        (2, "--loss tweedie --tweedie-power 2.5", "from 1 to 2"),
        (2, "--loss square --exposure t", "log link"),
        (2, "--loss square --quantile 0.3", "only to the quantile loss"),
        (2, "--loss square --penalty-factor z=0", "no feature has that name"),
        (2, "--loss square --penalty-factor x=-1", "a penalty factor"),
        (2, "--loss square --bound x=2,1", "the lower bound"),
        (2, "--loss quantile --solver saga", "needs a smooth loss"),
    ] {
        let printed = folder.exits(status, &format!("fit bad.csv --missing drop {flags}"));
        assert!(printed.err.contains(fault), "{flags}: {}", printed.err);
    }
}
