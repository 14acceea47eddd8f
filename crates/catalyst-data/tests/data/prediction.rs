//! Reading a table with the schema of another.

use catalyst_data::{ErrorKind, Missing, Reader, WarningKind};

use crate::support::*;

const TRAINING: &str = "id,x,kind,ok\n1,2,a,yes\n2,4,b,no\n";

fn after(reader: Reader, training: &str) -> Reader {
    Reader::new().schema(read(&reader, training).schema())
}

fn trained() -> Reader {
    after(Reader::new().drop_columns(["id"]), TRAINING)
}

#[test]
fn columns_are_matched_by_name_and_the_target_is_optional() {
    let data = read(&trained(), "Kind;note;x\nb;hello;0,5\nz;there;7\n");
    assert_eq!(rows(&data), [[0.5, 0.0, 1.0], [7.0, 0.0, 0.0]]);
    assert!(data.targets().is_none());
    assert!(warns(&data, WarningKind::Unseen, "\"z\"") && warns(&data, WarningKind::Unseen, "\"note\""));
    assert_eq!(read(&trained(), "ok,kind,x\nno,a,1\n").targets().unwrap().as_text().unwrap(), ["no"]);
}

#[test]
fn truth_values_are_numbers_where_training_had_numbers() {
    let data = read(&after(Reader::new(), "x,y\n0,2.5\n1,3.5\n"), "x,y\nTrue,false\nFALSE,TRUE\n");
    assert_eq!((rows(&data), numbers(&data)), (vec![vec![1.0], vec![0.0]], &[0.0, 1.0][..]));
}

#[test]
fn rows_without_a_target_are_kept() {
    let data = read(&trained(), "x,kind,ok\n1,a,?\n2,b,yes\n");
    assert_eq!((data.matrix().rows(), data.targets()), (2, None));
    assert!(warns(&data, WarningKind::IgnoredColumn, "\"ok\""));
}

#[test]
fn what_does_not_fit_the_schema_is_refused() {
    refuse(&trained(), "x,ok\n1,no\n", ErrorKind::Column, &["missing: \"kind\""]);
    refuse(&trained(), "x,kind\nbig,a\n", ErrorKind::Value, &["line 2", "\"big\""]);
    refuse(&trained(), "x,kind\n,a\n", ErrorKind::Missing, &["--missing impute"]);
    refuse(&trained(), "1,2,a,yes,5\n", ErrorKind::Column, &["5 columns"]);
    refuse(&trained().target("x"), TRAINING, ErrorKind::Options, &["--target"]);
}

#[test]
fn missing_cells_get_the_training_mean() {
    let inherited = after(Reader::new().drop_columns(["id"]).missing(Missing::Impute), TRAINING);
    for reader in [inherited, trained().missing(Missing::Impute)] {
        assert_eq!(rows(&read(&reader, "x,kind\n,a\n100,\n")), [[3.0, 1.0, 0.0], [100.0, 0.0, 0.0]]);
    }
    let data = read(&trained().missing(Missing::Drop), "x,kind\n,a\n100,b\n");
    assert_eq!(data.kept_rows().unwrap(), [false, true]);
}

#[test]
fn without_names_columns_are_matched_by_position() {
    for text in ["9,5,b,no\n", "9,5,b\n", "5,b\n"] {
        assert_eq!(rows(&read(&trained(), text)), [[5.0, 0.0, 1.0]], "{text}");
    }
    // An empty last cell must not make the row look like one without its target.
    let reader = after(Reader::new().target("1").missing(Missing::Impute), "1,5,8\n0,7,4\n");
    assert_eq!(rows(&read(&reader, "1,2,\n")), [[2.0, 6.0]]);
}

#[test]
fn the_decimal_mark_of_training_settles_a_doubt() {
    let reader = after(Reader::new(), "x;y\n0,5;1\n");
    assert_eq!(rows(&read(&reader, "x;y\n1,234;1\n")), [[1.234]]);
    assert_eq!(rows(&read(&reader, "x\n1,234\n2,5\n")), [[1.234], [2.5]]);
    assert_eq!(rows(&read(&reader, "x,y\n1.234,1\n")), [[1.234]]);
}
