"""Our estimators, by the names that they share with scikit-learn's."""

from typing import Any

from . import linear_model, svm

MIRRORS: dict[str, Any] = {
    name: kind
    for home in (linear_model, svm)
    for name in home.__all__
    if isinstance(kind := getattr(home, name), type)
}


def mirror_of(model: Any) -> Any:
    """Our class that mirrors the nearest of ours or scikit-learn's above `model`, or None."""
    homes = ("catalyst_opt.", "sklearn.")
    nearest = next((k for k in type(model).__mro__ if k.__module__.startswith(homes)), object)
    return MIRRORS.get(nearest.__name__)
