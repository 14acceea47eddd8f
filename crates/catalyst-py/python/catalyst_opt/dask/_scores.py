"""Scores from sums over blocks, so that no prediction reaches the client."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from dask.base import compute
from dask.delayed import delayed
from scipy.special import kl_div

from ._blocks import Blocks
from ._shard import as_matrix, column

# The values of each row, from its label and its prediction.
_Terms = Callable[[Any, Any], list[Any]]


def accuracy(model: Any, X: Any, y: Any, weights: Any) -> float:
    return float(_means(model, _blocks(X, y, weights), _is_right)[0])


def explained(model: Any, X: Any, y: Any, weights: Any, power: int) -> float:
    """D² of the Tweedie `power` 0, where it is R², or 1."""
    blocks = _blocks(X, y, weights)
    [mean] = _means(model, blocks, _label)
    own, null = _means(model, blocks, partial(_deviances, power, mean))
    return float(1 - own / null) if null else float(own == 0)


def _blocks(X: Any, y: Any, weights: Any) -> Blocks:
    return Blocks(X, y=y, sample_weight=1 if weights is None else weights)


def _is_right(y: Any, predicted: Any) -> list[Any]:
    return [y == predicted]


def _label(y: Any, predicted: Any) -> list[Any]:
    return [y]


def _deviances(power: int, mean: float, y: Any, predicted: Any) -> list[Any]:
    y = y.astype(float)
    return [kl_div(y, guess) if power else (y - guess) ** 2 for guess in (predicted, mean)]


def _means(model: Any, blocks: Blocks, terms: _Terms) -> Any:
    shared = delayed([model, terms], traverse=False)
    beside = blocks.beside.values()
    parts = (delayed(_sums)(shared, *block) for block in zip(blocks.matrices, *beside, strict=True))
    totals = np.sum([sums for sums in compute(*parts) if sums] or [[0]], axis=0)
    if not (totals[0] > 0 and np.isfinite(totals).all()):
        raise ValueError("A score needs rows of some weight, and labels that the loss allows.")
    return totals[1:] / totals[0]


def _sums(shared: list[Any], X: Any, y: Any, weights: Any) -> list[float]:
    (model, terms), rows = shared, X.shape[0]
    y, weights = column("y", y, rows), column("sample_weight", weights, rows).astype(float)
    if not rows:
        return []
    return [weights.sum(), *(weights @ term for term in terms(y, model.predict(as_matrix(X))))]
