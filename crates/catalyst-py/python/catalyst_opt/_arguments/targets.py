"""Labels and weights in the form that the extension module takes."""

from collections.abc import Mapping
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_array
from sklearn.utils.class_weight import compute_class_weight
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import _check_sample_weight

from .. import _native
from .._types import ClassWeight, Floats, Labels, Rows
from .matrix import borrowable


def numbers(values: ArrayLike, name: str) -> Floats:
    """A contiguous array of finite numbers."""
    is_plain = type(values) is np.ndarray and values.dtype.kind in "fi" and values.ndim in (1, 2)
    if is_plain and np.size(values) and np.isfinite(values).all():
        return borrowable(values, np.float64)
    checked = check_array(values, dtype=np.float64, ensure_2d=False, input_name=name)
    return borrowable(checked)


def columns(y: ArrayLike) -> Floats:
    """The values of each target of a regression, one target to a line."""
    return borrowable(np.atleast_2d(numbers(y, "y").T))


def sample_weights(sample_weight: ArrayLike | None, rows: int) -> Floats | None:
    if sample_weight is None:
        return None
    is_scalar = isinstance(sample_weight, Real)
    weights = numbers(np.full(rows, sample_weight) if is_scalar else sample_weight, "sample_weight")
    if weights.shape != (rows,):
        # It says what is wrong with the shape, as scikit-learn's estimators do.
        _check_sample_weight(weights, np.empty((rows, 0)))
    if weights.min() < 0:
        raise ValueError(f"sample_weight must not be negative, but it holds {weights.min()}.")
    if not weights.any():
        raise ValueError("Every sample weight is zero.")
    return weights


def total_weight(weights: Floats | None, rows: int) -> float:
    total = float(rows if weights is None else weights.sum())
    if total == 0:
        raise ValueError("Every row to be fitted has a weight of zero.")
    return total


def class_codes(count: int) -> Floats:
    """The numbers that stand for the classes. The library takes ±1 as they are, without a copy."""
    return np.array([-1.0, 1.0]) if count == 2 else np.arange(count, dtype=np.float64)


def plain_labels(classes: Labels) -> list[float | str]:
    """Numbers or words, as a model file holds them."""
    labels = [str(label) if isinstance(label, bool) else label for label in classes.tolist()]
    is_exact = all(isinstance(label, int | float) and float(label) == label for label in labels)
    if classes.dtype.kind in "mM" or not (is_exact or all(isinstance(v, str) for v in labels)):
        raise ValueError("A model file's classes are words, or numbers that a float holds exactly.")
    return labels


def typed_labels(labels: list[float | str]) -> Labels:
    """A model file's classes, as integers if they are whole numbers."""
    is_whole = all(isinstance(v, float) and v.is_integer() and abs(v) < 2**53 for v in labels)
    return np.array(labels, dtype=int if is_whole else None)


class Classes:
    """The sorted classes of `y`, and the number of each row's class."""

    def __init__(self, y: Labels, *, is_checked: bool = False) -> None:
        if not is_checked:
            check_classification_targets(y)
        self.labels, self.of_row = np.unique(y, return_inverse=True)
        if len(self.labels) < 2:
            raise ValueError(f"y has only one class, {self._name(0)}, but a classifier needs two.")

    def codes(self) -> Floats:
        return class_codes(len(self.labels))[self.of_row]

    def factors(self, class_weight: ClassWeight, weights: Floats | None) -> Floats:
        """The weight of each class."""
        if not (isinstance(class_weight, Mapping) or str(class_weight) in ("balanced", "None")):
            raise ValueError(f"class_weight must be a dict or 'balanced', not {class_weight!r}.")
        if isinstance(class_weight, str):
            totals = self.totals(weights)
            shares = totals * (len(totals) / totals.sum())
            inverses: Floats = np.divide(1, shares, out=np.zeros(len(totals)), where=totals > 0)
            return inverses
        rule = None if class_weight is None else dict(class_weight)
        factors: Floats = compute_class_weight(rule, classes=self.labels, y=self.labels)
        if not (np.isfinite(factors) & (factors >= 0)).all():
            raise ValueError(f"class_weight must be finite and 0 or more, not {class_weight!r}.")
        return factors

    def weigh(self, class_weight: ClassWeight, weights: Floats | None) -> Floats | None:
        """Each row's weight times that of its class."""
        if class_weight is None:
            return weights
        factors = self.factors(class_weight, weights)[self.of_row]
        return factors if weights is None else factors * weights

    def totals(self, weights: Floats | None, rows: Rows | slice = slice(None)) -> Floats:
        """The weight of each class among `rows`."""
        chosen = None if weights is None else weights[rows]
        return np.bincount(self.of_row[rows], chosen, minlength=len(self.labels)).astype(float)

    def _name(self, number: int) -> str:
        return repr(self.labels.tolist()[number])


def proportions(y: Floats, trials: Floats, weights: Floats | None) -> tuple[Floats, Floats]:
    """The share of each row's trials that succeeded, and its weight times its trials."""
    if y.shape != trials.shape:
        raise ValueError(f"trials has the shape {trials.shape}, but y has {y.shape}.")
    return _native.rates(y, trials, weights)
