use catalyst_data::synthetic::Synthetic;
use catalyst_data::{ErrorKind, IndexBase, Reader, WarningKind};

use crate::support::*;

#[test]
fn every_spelling_gives_the_same_rows() {
    for text in [
        "1 1:0.5 3:2\n-1 2:-4\n",
        "+1 1:.5 3:2e0\r\n-1.0 2:-4",
        "\u{FEFF}1\t1:0.5 \t 3:+2 \r-1 2:-4\r",
        "# made by hand, today\n\n1 3:2 1:0.5 # unsorted\n   \n-1 1:0 2:-4#\n",
        "1 qid:18446744073709551615 1:0.5 3:2\n-1 qid:-7 2:-4\n",
        "1 0:0.5 2:2\n-1 1:-4\n",
    ] {
        let data = read(&Reader::new(), text);
        assert_eq!(rows(&data), [[0.5, 0.0, 2.0], [0.0, -4.0, 0.0]], "{text}");
        assert_eq!((numbers(&data), data.matrix().nnz()), (&[1.0, -1.0][..], 3));
    }
}

#[test]
fn faults_name_their_line() {
    for (line, kind, phrase) in [
        ("1 2:1 5:1 2:3", ErrorKind::Syntax, "duplicate index 2"),
        ("1 2:0 2:3", ErrorKind::Syntax, "duplicate index 2"),
        ("1,2 1:1", ErrorKind::Syntax, "multilabel"),
        ("1 1:nan", ErrorKind::Value, "finite"),
        ("1 1:1e999", ErrorKind::Value, "finite"),
        ("inf 1:1", ErrorKind::Value, "finite"),
        ("1 1:0,5", ErrorKind::Value, "not a number"),
        ("1 1:", ErrorKind::Value, "not a number"),
        ("1 1:2 3", ErrorKind::Syntax, "index:value"),
        ("1 -1:2", ErrorKind::Syntax, "index"),
        ("1 qid:x 1:2", ErrorKind::Syntax, "qid"),
        ("1:2", ErrorKind::Missing, "no label"),
        ("word 1:2", ErrorKind::Value, "all numbers or all words"),
        ("1 268435456:1", ErrorKind::Limit, "limit"),
        ("1 18446744073709551617:1", ErrorKind::Limit, "limit"),
    ] {
        let error = refuse(&Reader::new(), format!("1 1:1\r\n# note\n{line}\n1 1:x\n"), kind, &[phrase]);
        assert_eq!(error.line(), Some(3), "{line}");
    }
}

#[test]
fn a_file_of_faulty_lines_is_still_recognised() {
    refuse(&Reader::new(), "1 1:0,5 2:1,5\n0 1:2,5 2:0,1\n", ErrorKind::Value, &["1:0,5"]);
    refuse(&Reader::new(), "-1,1 1:5\n2,3 1:2\n", ErrorKind::Syntax, &["multilabel"]);
}

#[test]
fn labels_may_be_words() {
    let data = read(&Reader::new(), "spam 1:1\nham 2:1\nspam\n");
    assert_eq!(data.targets().unwrap().as_text().unwrap(), ["spam", "ham", "spam"]);
}

#[test]
fn input_without_rows_or_features_is_refused() {
    for text in ["", " \n\n", "# only this\n", "1\n-1\n"] {
        refuse(&Reader::new(), text, ErrorKind::Empty, &[]);
    }
}

#[test]
fn the_index_base_can_be_forced() {
    assert_eq!(rows(&read(&Reader::new().index_base(IndexBase::Zero), "1 1:7\n")), [[0.0, 7.0]]);
    refuse(&Reader::new().index_base(IndexBase::One), "1 0:7\n", ErrorKind::Syntax, &["--index-base 0"]);
    refuse(&Reader::new().target("y"), "1 1:7\n", ErrorKind::Options, &["--target"]);
}

#[test]
fn prediction_keeps_the_base_and_the_width_of_training() {
    let reader = Reader::new().schema(read(&Reader::new(), "1 0:1 2:1\n").schema());
    let data = read(&reader, "1:5 3:1 99999999999:1\n2:6\n");
    assert_eq!(rows(&data), [[0.0, 5.0, 0.0], [0.0, 0.0, 6.0]]);
    assert!(data.targets().is_none() && warns(&data, WarningKind::Unseen, "2 values"));
    refuse(&reader, "1 1:5\n2:6\n", ErrorKind::Value, &["line 2", "no label"]);
    refuse(&reader, "a,b\n1,2\n", ErrorKind::Column, &["training file was LIBSVM"]);
}

#[test]
fn results_and_errors_do_not_depend_on_the_thread_count() {
    let (matrix, labels) = Synthetic::text(8000, 3000, 20).csr().unwrap();
    let mut text = String::new();
    for (row, label) in matrix.outer_iterator().zip(&labels) {
        let pairs: String = row.iter().map(|(column, value)| format!(" {column}:{value}")).collect();
        text += &format!("{label}{pairs}\r\n");
    }
    assert!(text.len() > 3 << 20, "the text must span several batches");
    let damaged = format!("{text}1 1:x\n{text}1 1:y\n");
    for threads in [1, 3] {
        let data = on_threads(threads, || read(&Reader::new(), &text));
        assert_eq!((data.matrix(), numbers(&data)), (&matrix, &labels[..]));
        on_threads(threads, || refuse(&Reader::new(), &damaged, ErrorKind::Value, &["line 8001:"]));
    }
}
