use catalyst_data::{Dataset, Format, IndexBase, Missing, Reader, Schema, Targets};
use proptest::collection::vec;
use proptest::option;
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::*;

const TOKENS: [&str; 36] = [
    ",",
    ",",
    ";",
    "\t",
    " ",
    "\n",
    "\n",
    "\r",
    "\"",
    ":",
    "#",
    "0",
    "1",
    "2",
    "-",
    ".",
    "e",
    "1,234",
    "1e308",
    "x",
    "y",
    "kind",
    "a",
    "NA",
    "qid:",
    " 1:2",
    " 0:0",
    "1,2,3\n",
    "x,kind,y\n",
    "\u{FEFF}",
    "é",
    "\u{A0}",
    "sep=",
    "\0",
    "Total",
    "4294967296",
];

fn soup() -> impl Strategy<Value = Vec<u8>> {
    let cell = || select(&["", "0", "1", "2.5", "a", "b", "c", "d", "NA", "007", "\"1,5\"", "\" \""][..]);
    let table = vec([cell(), cell(), cell()].prop_map(|row| row.join(",") + "\n"), 0..12);
    prop_oneof![
        6 => vec(select(&TOKENS[..]), 0..40).prop_map(|tokens| tokens.concat().into_bytes()),
        3 => table.prop_map(|rows| format!("x,kind,y\n{}", rows.concat()).into_bytes()),
        1 => vec(any::<u8>(), 0..60),
    ]
}

fn reader() -> impl Strategy<Value = Reader> {
    let missing = select(&[Missing::Error, Missing::Drop, Missing::Impute][..]);
    let layout = (option::of(select(&[Format::Csv, Format::Libsvm][..])), option::of(any::<bool>()), 0..12);
    (missing, layout).prop_map(|(missing, (format, header, extra))| {
        let reader = format.into_iter().fold(Reader::new().missing(missing), Reader::format);
        let reader = header.into_iter().fold(reader, Reader::header);
        match extra {
            0 => reader.target("y"),
            1 => reader.categorical(["1", "2"]),
            2 => reader.weights("1"),
            3 => reader.delimiter(' '),
            4 => reader.drop_columns(["2"]),
            _ => reader,
        }
    })
}

fn assert_sound(data: &Dataset) {
    let (rows, columns) = data.matrix().shape();
    assert!(rows > 0 && columns == data.schema().n_features());
    assert!(data.matrix().data().iter().all(|value| value.is_finite() && *value != 0.0));
    match data.targets() {
        Some(Targets::Numbers(numbers)) => assert_eq!(numbers.iter().filter(|y| y.is_finite()).count(), rows),
        Some(Targets::Text(words)) => assert_eq!(words.len(), rows),
        None => {}
    }
    assert!(data.weights().is_none_or(|weights| weights.len() == rows));
    assert!(data.kept_rows().is_none_or(|kept| kept.iter().filter(|&&kept| kept).count() == rows));
    let json = serde_json::to_string(data.schema()).unwrap();
    assert_eq!(&serde_json::from_str::<Schema>(&json).unwrap(), data.schema());
}

fn matrix() -> impl Strategy<Value = Vec<Vec<f64>>> {
    let value = prop_oneof![Just(0.0), -1e3..1e3, prop::num::f64::NORMAL, prop::num::f64::SUBNORMAL];
    (2..6usize).prop_flat_map(move |width| vec(vec(value.clone(), width), 1..8))
}

proptest! {
    #![proptest_config(seeded(6000))]

    #[test]
    fn no_input_panics(reader in reader(), training in soup(), new in soup()) {
        if let Ok(data) = reader.read(&training[..]) {
            assert_sound(&data);
            let again = Reader::new().schema(data.schema());
            [training, new].iter().flat_map(|text| again.read(&text[..])).for_each(|data| assert_sound(&data));
        }
    }

    #[test]
    fn no_schema_panics(csv: bool, at: prop::sample::Index, byte in 32..127u8, text in soup()) {
        let mut json = Vec::from(if csv { crate::schema::CSV } else { crate::schema::LIBSVM });
        *at.get_mut(&mut json) = byte;
        if let Ok(schema) = serde_json::from_slice::<Schema>(&json) {
            prop_assert_eq!(schema.feature_names().count(), schema.n_features());
            Reader::new().schema(&schema).read(&text[..]).iter().for_each(assert_sound);
        }
    }
}

proptest! {
    #![proptest_config(seeded(400))]

    #[test]
    fn libsvm_round_trips(table in matrix(), reversed: bool) {
        let line = |row: &Vec<f64>| {
            let mut pairs: Vec<_> = (1..row.len()).map(|index| format!("{index}:{:e}", row[index])).collect();
            if reversed {
                pairs.reverse();
            }
            format!("{:e} {}\n", row[0], pairs.join(" "))
        };
        let data = read(&Reader::new(), table.iter().map(line).collect::<String>());
        prop_assert_eq!(data.schema().index_base(), Some(IndexBase::One));
        prop_assert_eq!(rows(&data), Vec::from_iter(table.iter().map(|row| &row[1..])));
        prop_assert_eq!(numbers(&data), Vec::from_iter(table.iter().map(|row| row[0])));
    }

    #[test]
    fn numeric_tables_round_trip(
        table in matrix(),
        (delimiter, mark) in select(&[(",", "."), (";", ","), (";", "."), ("\t", ","), (" ", ".")][..]),
        header: bool,
    ) {
        let join = |cells: Vec<String>| cells.join(delimiter) + "\n";
        let names = join((0..table[0].len()).map(|column| format!("c{column}")).collect());
        let body = table.iter().map(|row| join(row.iter().map(|x| format!("{x:?}").replace('.', mark)).collect()));
        let text: String = header.then_some(names).into_iter().chain(body).collect();
        let data = read(&Reader::new().target("1"), &text);
        prop_assert_eq!(rows(&data), Vec::from_iter(table.iter().map(|row| &row[1..])));
        prop_assert_eq!(numbers(&data), Vec::from_iter(table.iter().map(|row| row[0])));
    }

    #[test]
    fn quoted_words_round_trip_and_prediction_agrees(words in vec("w[a-c,;\"\n é]{0,6}z", 1..10)) {
        let body: String = words.iter().map(|word| format!("\"{0}\",1,\"{0}\"\n", word.replace('"', "\"\""))).collect();
        let text = format!("word,x,y\n{body}");
        let data = read(&Reader::new(), &text);
        let names = names(&data);
        for (row, word) in data.matrix().outer_iterator().zip(&words) {
            prop_assert_eq!(&names[row.indices()[0] as usize], &format!("word={word}"));
        }
        let again = read(&Reader::new().schema(data.schema()), &text);
        prop_assert_eq!(again.matrix(), data.matrix());
        let words = Targets::Text(words);
        prop_assert_eq!([again.targets(), data.targets()], [Some(&words); 2]);
    }
}
