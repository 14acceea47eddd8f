//! The serialised schema, which model files keep for ever.

use catalyst_data::{IndexBase, Missing, Reader, Schema};

use crate::support::read;

pub(crate) const CSV: &str = concat!(
    r#"{"format":"csv","delimiter":";","decimal":"comma","header":true,"missing":"impute","columns":["#,
    r#"{"name":"id","role":"ignored"},{"name":"x","role":"numeric","fill":1.5},"#,
    r#"{"name":"kind","role":"categorical","categories":["a","b"]},"#,
    r#"{"name":"w","role":"weights"},{"name":"y","role":"target","text":false}]}"#
);
pub(crate) const LIBSVM: &str = r#"{"format":"libsvm","index_base":"one","features":3}"#;

#[test]
fn the_serialised_form_is_stable() {
    let reader = Reader::new().drop_columns(["id"]).weights("w").missing(Missing::Impute);
    let table = read(&reader, "id;x;kind;w;y\n1;0,5;b;1;0\n2;2,5;a;1;1\n");
    for (schema, json) in [(table.schema(), CSV), (&Schema::libsvm(3, IndexBase::One), LIBSVM)] {
        assert_eq!(serde_json::to_string(schema).unwrap(), json);
        assert_eq!(&serde_json::from_str::<Schema>(json).unwrap(), schema);
    }
}

#[test]
fn an_inconsistent_schema_is_refused() {
    for json in [
        LIBSVM.replace('3', "0"),
        LIBSVM.replace('3', "99999999999"),
        LIBSVM.replace('}', r#","encoding":"none"}"#),
        CSV.replace(r#""b""#, r#""a""#),
        CSV.replace(r#""a","b""#, ""),
        CSV.replace("target", "ignored"),
        CSV.replace("ignored", "weights"),
    ] {
        let error = serde_json::from_str::<Schema>(&json).unwrap_err();
        assert!(error.to_string().contains("damaged"), "{error}");
    }
}
