use catalyst_linalg::{Columns, MatrixError, RowSubset, Rows};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::support::{assert_close, matrix, scattered, seeded};

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn columns_loaded_in_any_batches_are_the_transpose(
        matrix in matrix(),
        batches in vec(vec(0..1000_usize, 0..30), 1..4),
    ) {
        matrix.in_each_layout(|rows| {
            let (mut columns, mut loaded) = (Columns::new(rows), vec![false; matrix.ncols]);
            for batch in &batches {
                columns.load(batch.iter().map(|j| j % matrix.ncols));
                batch.iter().for_each(|j| loaded[j % matrix.ncols] = true);
                for (j, &loaded) in loaded.iter().enumerate() {
                    let expected: Vec<f64> = matrix.rows.iter().map(|row| row[j]).collect();
                    assert_close(&[columns.squared_norm(j)], &[expected.iter().map(|a| a * a).sum()]);
                    assert_eq!(columns.is_loaded(j), loaded);
                    if loaded {
                        assert_eq!(scattered(columns.column(j), rows.nrows()), expected);
                        assert_eq!(columns.column(j).nnz(), columns.nnz(j));
                    }
                }
            }
        });
    }

    #[test]
    fn a_subset_repeats_and_reorders_rows(matrix in matrix(), picks in vec(0..1000_usize, 0..12)) {
        let selected: Vec<usize> = picks.iter().map(|i| i % matrix.rows.len()).collect();
        matrix.in_each_layout(|rows| {
            let subset = RowSubset::new(rows, &selected).unwrap();
            assert_eq!((subset.nrows(), subset.ncols()), (selected.len(), matrix.ncols));
            assert_eq!(subset.nnz(), selected.iter().map(|&i| rows.row(i).nnz()).sum());
            let mut columns = Columns::new(&subset);
            columns.load([0]);
            let column = scattered(columns.column(0), selected.len());
            for (position, &i) in selected.iter().enumerate() {
                assert_eq!(scattered(subset.row(position), matrix.ncols), matrix.rows[i]);
                assert_eq!(column[position], matrix.rows[i][0]);
            }
            let row = rows.nrows();
            assert_eq!(RowSubset::new(rows, &[0, row]).err(), Some(MatrixError::NoSuchRow { row }));
        });
    }
}
