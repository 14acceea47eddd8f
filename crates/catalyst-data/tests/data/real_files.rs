//! Public data sets, from the folder in `CATALYST_DATA`.

use std::path::PathBuf;

use catalyst_data::{Missing, Reader};

fn path(name: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("CATALYST_DATA").expect("CATALYST_DATA names the data folder")).join(name)
}

#[test]
#[ignore = "needs CATALYST_DATA"]
fn files_load_with_their_known_shapes_and_again_with_their_schemas() {
    let impute = |target| Reader::new().target(target).missing(Missing::Impute);
    for (name, reader, shape) in [
        ("a9a.svm.gz", Reader::new(), (32561, 123)),
        ("news20_tfidf.svm.gz", Reader::new(), (18846, 173_753)),
        ("format/svmlight_classification.txt", Reader::new(), (6, 21)),
        ("format/svmlight_invalid_order.txt", Reader::new(), (1, 15)),
        ("format/titanic.csv", impute("Survived"), (891, 1730)),
        ("format/titanic.csv", impute("Survived").drop_columns(["Name", "Ticket", "Cabin"]), (891, 11)),
        ("format/housing.csv", impute("median_house_value"), (20640, 13)),
        ("format/winequality-red.csv", Reader::new(), (1599, 11)),
    ] {
        let data = reader.read_path(path(name)).unwrap();
        assert_eq!(data.matrix().shape(), shape, "{name}");
        let again = Reader::new().schema(data.schema()).read_path(path(name)).unwrap();
        assert!(again.matrix() == data.matrix() && again.targets() == data.targets(), "{name}");
    }
}

#[test]
#[ignore = "needs CATALYST_DATA"]
fn invalid_files_are_refused_at_the_right_line() {
    for name in ["format/svmlight_invalid.txt", "format/svmlight_multilabel.txt"] {
        assert_eq!(Reader::new().read_path(path(name)).unwrap_err().line(), Some(2), "{name}");
    }
}
