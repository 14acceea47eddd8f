"""Seeded problems that the tests share."""

import numpy as np
from sklearn.base import is_classifier

import catalyst_opt

ESTIMATORS = [getattr(catalyst_opt, name) for name in catalyst_opt.__all__]
ESTIMATORS = [kind for kind in ESTIMATORS if hasattr(kind, "fit")]


def regression(rows=120, columns=8, targets=None):
    """A matrix that is half zeros and not centred, and noisy values."""
    rng = np.random.default_rng(0)
    X = rng.normal(0.3, size=(rows, columns)) * (rng.random((rows, columns)) < 0.5)
    shape = () if targets is None else (targets,)
    coef = rng.normal(size=(columns, *shape))
    coef[::3] = 0
    return X, X @ coef + 0.5 + rng.normal(size=(rows, *shape))


def classification(classes=2, **size):
    X, scores = regression(targets=classes, **size)
    return X, scores.argmax(axis=1)


def suiting(estimator):
    return classification() if is_classifier(estimator) else regression()


def weights(rows):
    """Fractions and zeros, whose total is not the number of rows."""
    return np.random.default_rng(1).choice([0, 0.4, 1, 1.5], rows)
