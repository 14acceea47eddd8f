"""Seeded problems that the tests share."""

import numpy as np
from sklearn.base import is_classifier
from sklearn.utils import get_tags

import catalyst_opt
from catalyst_opt import linear_model, svm

MIRRORED = [getattr(home, name) for home in (linear_model, svm) for name in home.__all__]
MIRRORED = [kind for kind in MIRRORED if hasattr(kind, "fit")]
ESTIMATORS = [*MIRRORED, catalyst_opt.LinearSVC]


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


def counts():
    """A matrix, and successes among trials. One row has no trials."""
    X, scores = regression()
    trials = np.arange(len(X)) % 13
    return X, np.random.default_rng(2).binomial(trials, 1 / (1 + np.exp(-scores))), trials


def suiting(estimator):
    if is_classifier(estimator):
        return classification()
    tags = get_tags(estimator).target_tags
    X, y = regression(targets=None if tags.single_output else 3)
    return X, np.exp(y / 3) if tags.positive_only else y


def weights(rows):
    """Fractions and zeros, whose total is not the number of rows."""
    return np.random.default_rng(1).choice([0, 0.4, 1, 1.5], rows)
