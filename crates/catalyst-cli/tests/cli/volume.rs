//! `--volume`, and the warning that points to it.

use crate::support::{Folder, assert_close, numbers};

const COSTS: &str = "x,years,cost\n1,0.1,0\n1,0.1,0\n1,0.1,0\n1,0.1,100\n1,1,0\n1,1,100\n";

#[test]
fn predictions_from_volumes_total_the_targets() {
    let folder = Folder::new();
    folder.write("t.csv", COSTS);
    for (command, model) in [
        ("fit --model m.json", "m.json"),
        ("cv --folds 6 --model m.json", "m.json"),
        ("path --values 1 --models all", "all/1.json"),
    ] {
        folder.run(&format!("{command} t.csv --loss tweedie --volume years --tol 1e-12"));
        let found = folder.run(&format!("predict t.csv --model {model} --json")).json();
        let totals = numbers(&found["predictions"]);
        assert!((totals.iter().sum::<f64>() - 200.0).abs() < 1e-3 && (totals[0] - 20.0 / 2.4).abs() < 1e-4);
    }
    // A release that knows only exposures must find all that it needs to predict the same.
    let mut file = folder.read_json("m.json");
    assert_eq!((&file["format_version"], &file["takes_offsets"]), (&2.into(), &true.into()));
    file["input"].as_object_mut().unwrap().remove("volume");
    folder.write("as-exposure.json", &file.to_string());
    let first =
        |model| folder.run(&format!("predict t.csv --model {model} --json")).json()["predictions"][0].take();
    assert_close(&first("as-exposure.json"), first("m.json").as_f64().unwrap());
}

#[test]
fn a_volume_is_a_rate_with_a_weight() {
    let folder = Folder::new();
    folder.write("totals.csv", "x,v,w,y\n1,2,1,6\n2,0.5,3,4\n9,0,5,0\n3,4,2,20\n4,1,1,9\n");
    folder.write("rates.csv", "x,w,y\n1,2,3\n2,1.5,8\n3,8,5\n4,1,9\n");
    let flags = "--loss gamma --target y --weights w --standardize --tol 1e-12 --json";
    let expected = folder.run(&format!("fit rates.csv {flags} --model r.json")).json();
    let found = folder.run(&format!("fit totals.csv {flags} --volume v --model m.json")).json();
    assert_close(&found["objective"], expected["objective"].as_f64().unwrap());

    let rates = folder.run("predict rates.csv --model r.json --json").json();
    let totals = folder.run("predict totals.csv --model m.json --json").json();
    assert_close(&totals["deviance"], rates["deviance"].as_f64().unwrap());
    assert_close(&totals["predictions"][3], 4.0 * rates["predictions"][2].as_f64().unwrap());
    assert_eq!(totals["predictions"][2], 0.0);
}

#[test]
fn an_exposure_warns_where_it_is_not_a_volume() {
    let folder = Folder::new();
    folder.write("t.csv", &COSTS.replace(",0\n", ",1\n"));
    for (loss, warns) in
        [("tweedie", true), ("gamma", true), ("poisson", false), ("tweedie --tweedie-power 1", false)]
    {
        let printed = folder.run(&format!("fit t.csv --exposure years --json --loss {loss}"));
        let in_json = printed.json()["warnings"].to_string().contains("--volume years");
        assert_eq!((printed.err.contains("--volume years"), in_json), (warns, warns), "{loss}");
    }
}

#[test]
fn bad_volumes_are_refused_with_their_row() {
    let folder = Folder::new();
    for (status, row, flags, fault) in [
        (1, "2,-1,3", "--loss poisson", "the volume of row 3 is -1"),
        (1, "2,0,3", "--loss poisson", "row 3 has no finite rate"),
        (1, "2,0.5,-3", "--loss poisson", "row 3 is -3"),
        (2, "2,1,3", "--loss square", "log link"),
        (2, "2,1,3", "--loss poisson --exposure x", "cannot be used with"),
    ] {
        folder.write("t.csv", &format!("x,v,y\n1,,1\n1,1,2\n{row}\n"));
        let error = folder.exits(status, &format!("fit t.csv --missing drop --volume v {flags}")).err;
        assert!(error.contains(fault), "{error}");
    }
}
