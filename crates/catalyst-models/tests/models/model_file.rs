use std::{fs, io};

use catalyst_data::synthetic::Task;
use catalyst_models::{DenseRows, Error, Estimator, Label, LossKind, Model, write_atomically};
use proptest::collection::{btree_set, vec};
use proptest::num::f64::{NEGATIVE, NORMAL, POSITIVE, SUBNORMAL, ZERO};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use serde_json::{Value, json};

use crate::support::{Table, assert_close};

/// Written by release 0.1.0 from a made-up table. It must never be regenerated.
const VERSION_1: &[u8] = include_bytes!("../fixtures/version-1.json");

fn to_json(model: &Model) -> Vec<u8> {
    let mut json = Vec::new();
    model.write_json(&mut json).unwrap();
    json
}

fn edited(field: &str, value: Value) -> Result<Model, Error> {
    let mut contents: Value = serde_json::from_slice(VERSION_1).unwrap();
    contents[field] = value;
    Model::from_json(contents.to_string().as_bytes())
}

#[test]
fn a_version_1_file_still_predicts() {
    let model = Model::from_json(VERSION_1).unwrap();
    assert_eq!((model.loss(), model.classes()), (LossKind::Logistic, &["no", "yes"].map(Label::from)[..]));
    let predictions = model.predict(&DenseRows::from_row_major(&[2.0, 0.0, 1.0], 1, 3).unwrap()).unwrap();
    assert_close(predictions.scores()[0], -0.7654804564099376, 1e-15);
    assert_eq!(model.input::<Value>().unwrap().unwrap()["schema"]["columns"][0]["name"], "size");
}

#[test]
fn a_saved_fit_loads_unchanged() {
    let folder = tempfile::tempdir().unwrap();
    let mut model = Table::synthetic(Task::Multiclass(3)).fit(&Estimator::new()).model;
    model.set_input(&(0.1 + 0.2, "note")).unwrap();
    model.save(folder.path().join("model.json")).unwrap();
    let loaded = Model::load(folder.path().join("model.json")).unwrap();
    assert_eq!(loaded, model);
    assert_eq!(loaded.input::<(f64, String)>().unwrap(), Some((0.1 + 0.2, "note".into())));
}

#[test]
fn a_newer_file_is_told_from_a_damaged_one() {
    let newer = Model::from_json(br#"{"format_version": 4, "coef": "laid out differently"}"#);
    assert!(matches!(newer, Err(Error::NewerFormat(4))));
    assert!(edited("added_later", json!(1)).is_ok());
    for (field, value) in [
        ("format_version", json!(0)),
        ("loss", json!("square")),
        ("classes", json!(["yes", "no"])),
        ("classes", json!([1, "yes"])),
        ("classes", json!(["a", "b", "c"])),
        ("coef", json!([])),
        ("coef", json!([[1.0, null, 2.0]])),
        ("intercept", json!([1.0, 2.0])),
    ] {
        assert!(matches!(edited(field, value), Err(Error::Damaged(_))), "{field}");
    }
    for length in 0..VERSION_1.trim_ascii_end().len() {
        assert!(matches!(Model::from_json(&VERSION_1[..length]), Err(Error::Damaged(_))));
    }
}

#[test]
fn a_failed_write_leaves_the_earlier_file_and_nothing_else() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.json");
    fs::write(&path, "earlier").unwrap();
    let result =
        write_atomically(&path, |out| out.write_all(&[0; 100_000]).and(Err(io::Error::other("full"))));
    assert!(matches!(result, Err(Error::Io { .. })));
    assert_eq!(fs::read_to_string(&path).unwrap(), "earlier");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[cfg(unix)]
#[test]
fn writing_follows_a_link_and_keeps_permissions() {
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = tempfile::tempdir().unwrap();
    let (file, link) = (folder.path().join("file"), folder.path().join("link"));
    fs::write(&file, "earlier").unwrap();
    fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
    symlink("file", &link).unwrap();
    write_atomically(&link, |out| out.write_all(b"later")).unwrap();
    assert_eq!(fs::read_to_string(&file).unwrap(), "later");
    assert_eq!(fs::metadata(&file).unwrap().permissions().mode() & 0o777, 0o640);
}

proptest! {
    #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn every_bit_survives(
        words in btree_set(".*", 3),
        mut lists in vec(vec(POSITIVE | NEGATIVE | NORMAL | SUBNORMAL | ZERO, 3), 4),
    ) {
        let (classes, intercept) = (words.into_iter().map(Label::Text).collect(), lists.pop().unwrap());
        let model = Model::new(LossKind::Multinomial, classes, lists, intercept).unwrap();
        let loaded = Model::from_json(&to_json(&model)).unwrap();
        let bits = |model: &Model| {
            model.coef().concat().iter().chain(model.intercept()).map(|w| w.to_bits()).collect::<Vec<_>>()
        };
        prop_assert_eq!((bits(&loaded), loaded.classes()), (bits(&model), model.classes()));
    }

    #[test]
    fn a_mangled_file_is_refused_or_usable(place in 0..VERSION_1.len(), removed in 0..24_usize, added in r#"[\[\]{},:"0-9e.-]{0,3}"#) {
        let mut json = VERSION_1.to_vec();
        json.splice(place..VERSION_1.len().min(place + removed), added.bytes());
        match Model::from_json(&json) {
            Err(error) => prop_assert!(matches!(error, Error::Damaged(_) | Error::NewerFormat(_))),
            Ok(model) => {
                let row = vec![0.0; model.columns()];
                let predictions = model.predict(&DenseRows::from_row_major(&row, 1, row.len()).unwrap());
                prop_assert!(predictions.unwrap().label(0).is_some());
            }
        }
    }
}
