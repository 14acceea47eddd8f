//! Views of dense matrices.
#![allow(unsafe_code)]

use std::marker::PhantomData;
use std::ops::Range;

use crate::error::check_shape;
use crate::kernels::dense::{GROUP, add_rows, sums};
use crate::memory::Lines;
use crate::scalar::Values;
use crate::simd::with_vectors;
use crate::{MatrixError, Row, Rows, Scalar};

/// A borrowed dense matrix whose rows are contiguous.
#[derive(Debug, Clone, Copy)]
pub struct DenseRows<'a, T: Scalar = f64> {
    /// Not a slice: what lies between the rows may be borrowed mutably by someone else.
    first: *const T,
    nrows: usize,
    ncols: usize,
    stride: isize,
    borrow: PhantomData<&'a [T]>,
}

/// A view without its type parameter, so that its kernels are compiled once, in this crate.
enum AnyDense<'a> {
    Single(DenseRows<'a, f32>),
    Double(DenseRows<'a, f64>),
}

// SAFETY: it stands for shared slices of `T`, which is `Sync`.
unsafe impl<T: Scalar> Send for DenseRows<'_, T> {}
// SAFETY: as above.
unsafe impl<T: Scalar> Sync for DenseRows<'_, T> {}

impl<'a, T: Scalar> DenseRows<'a, T> {
    /// Views a `faer` matrix. An owned `Mat` is stored by columns, so keep one sample per column
    /// and pass its `transpose()`. Needs the feature `faer`, which is on by default.
    #[cfg(feature = "faer")]
    pub fn new(matrix: faer::MatRef<'a, T>) -> Result<Self, MatrixError> {
        // SAFETY: the view lends these elements for `'a`.
        unsafe { Self::strided(matrix.as_ptr(), matrix.shape(), [matrix.row_stride(), matrix.col_stride()]) }
    }

    /// Views an `ndarray` array with one sample per row. Needs the feature `ndarray`.
    ///
    /// The rows may lie any distance apart. If a row itself is not contiguous, the error is
    /// [`MatrixError::NotRowMajor`], and `as_standard_layout` makes a copy that is accepted.
    ///
    /// ```
    /// use catalyst_linalg::ndarray::{array, s};
    /// use catalyst_linalg::{DenseRows, Rows};
    ///
    /// let table = array![[1.0, 2.0, 0.0], [3.0, 4.0, 1.0]];
    /// let features = DenseRows::from_ndarray(table.slice(s![.., ..2]))?;
    /// assert_eq!(features.row(1).dot(&[1.0, 10.0]), 43.0);
    /// # Ok::<(), catalyst_linalg::MatrixError>(())
    /// ```
    #[cfg(feature = "ndarray")]
    pub fn from_ndarray(view: ndarray::ArrayView2<'a, T>) -> Result<Self, MatrixError> {
        // SAFETY: the view lends these elements for `'a`.
        unsafe { Self::strided(view.as_ptr(), view.dim(), [view.strides()[0], view.strides()[1]]) }
    }

    /// Views `values` as `nrows` rows of `ncols`, one after the other.
    pub fn from_row_major(values: &'a [T], nrows: usize, ncols: usize) -> Result<Self, MatrixError> {
        let expected = nrows.saturating_mul(ncols);
        if values.len() != expected {
            return Err(MatrixError::WrongLength { expected, found: values.len() });
        }
        // SAFETY: the slice holds exactly these elements.
        unsafe { Self::strided(values.as_ptr(), (nrows, ncols), [ncols as isize, 1]) }
    }

    /// # Safety
    /// Every element that the shape and strides reach from `first` is borrowed for `'a`.
    unsafe fn strided(
        first: *const T,
        (nrows, ncols): (usize, usize),
        [stride, column_stride]: [isize; 2],
    ) -> Result<Self, MatrixError> {
        check_shape(nrows, ncols)?;
        if column_stride != 1 && ncols > 1 && nrows > 0 {
            return Err(MatrixError::NotRowMajor);
        }
        // The pointer and strides of a view without elements may be anything.
        let (first, stride) = if ncols == 0 { (std::ptr::dangling(), 0) } else { (first, stride) };
        Ok(Self { first, nrows, ncols, stride, borrow: PhantomData })
    }

    fn erased(&self) -> AnyDense<'a> {
        let Self { first, nrows, ncols, stride, .. } = *self;
        match T::erase(&[]) {
            Values::Double(_) => {
                AnyDense::Double(DenseRows { first: first.cast(), nrows, ncols, stride, borrow: PhantomData })
            }
            Values::Single(_) => {
                AnyDense::Single(DenseRows { first: first.cast(), nrows, ncols, stride, borrow: PhantomData })
            }
        }
    }

    #[inline(always)]
    fn values(&self, i: usize) -> &'a [T] {
        assert!(i < self.nrows, "the matrix has no such row");
        // SAFETY: row `i` is contiguous and borrowed for `'a`, as `strided` requires.
        unsafe { std::slice::from_raw_parts(self.first.offset(i as isize * self.stride), self.ncols) }
    }
}

impl<T: Scalar> Rows for DenseRows<'_, T> {
    fn nrows(&self) -> usize {
        self.nrows
    }

    fn ncols(&self) -> usize {
        self.ncols
    }

    fn nnz(&self) -> usize {
        self.nrows() * self.ncols()
    }

    #[inline]
    fn row(&self, i: usize) -> Row<'_> {
        Row::dense(self.values(i))
    }

    fn multiply(&self, rows: Range<usize>, x: &[f64], out: &mut [f64]) {
        multiply(self.erased(), rows, x, out);
    }

    fn add_transposed(&self, rows: Range<usize>, factors: &[f64], out: &mut [f64]) {
        add_transposed(self.erased(), rows, factors, out);
    }
}

fn multiply(matrix: AnyDense<'_>, rows: Range<usize>, x: &[f64], out: &mut [f64]) {
    match matrix {
        AnyDense::Double(matrix) => multiply_groups(matrix, rows, x, out),
        AnyDense::Single(matrix) => multiply_groups(matrix, rows, x, out),
    }
}

fn add_transposed(matrix: AnyDense<'_>, rows: Range<usize>, factors: &[f64], out: &mut [f64]) {
    match matrix {
        AnyDense::Double(matrix) => add_groups(matrix, rows, factors, out),
        AnyDense::Single(matrix) => add_groups(matrix, rows, factors, out),
    }
}

#[inline(always)]
fn group<'a, T: Scalar>(matrix: &DenseRows<'a, T>, first: usize) -> [&'a [T]; GROUP] {
    [matrix.values(first), matrix.values(first + 1), matrix.values(first + 2), matrix.values(first + 3)]
}

fn multiply_groups<T: Scalar>(matrix: DenseRows<'_, T>, rows: Range<usize>, x: &[f64], out: &mut [f64]) {
    let (groups, rest) = out[..rows.len()].as_chunks_mut::<GROUP>();
    with_vectors!(|V| for (at, products) in groups.iter_mut().enumerate() {
        let group = group(&matrix, rows.start + GROUP * at);
        *products = sums::<V, T, GROUP, 1, false>(group, [x], Some(Lines::beyond(group[GROUP - 1], GROUP)));
    });
    (rows.end - rest.len()..rows.end).zip(rest).for_each(|(i, product)| *product = matrix.row(i).dot(x));
}

fn add_groups<T: Scalar>(matrix: DenseRows<'_, T>, rows: Range<usize>, factors: &[f64], out: &mut [f64]) {
    let (groups, rest) = factors[..rows.len()].as_chunks::<GROUP>();
    with_vectors!(|V| for (at, &scales) in groups.iter().enumerate() {
        if scales != [0.0; GROUP] {
            add_rows::<V, T, GROUP, 0>(group(&matrix, rows.start + GROUP * at), scales, [], out);
        }
    });
    (rows.end - rest.len()..rows.end).zip(rest).for_each(|(i, &factor)| matrix.row(i).add_to(factor, out));
}
