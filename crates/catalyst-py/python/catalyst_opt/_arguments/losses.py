"""The library's table of losses. Nothing else in the package lists them."""

from __future__ import annotations

from collections.abc import Mapping

from .. import _native
from . import parameters as check

LOSSES: dict[str | None, _native.Loss] = {loss["name"]: loss for loss in _native.LOSSES}
# The name of each parameter's option, with its line of help.
PARAMETERS = {own[0]: own[2] for loss in LOSSES.values() if (own := loss["parameter"])}


def those_that(trait: str) -> list[str]:
    """The names of the losses for which this field of the table is true."""
    return [loss["name"] for loss in LOSSES.values() if loss.get(trait)]


def classifies(name: str | None) -> bool:
    return name in LOSSES and LOSSES[name]["classifies"]


def checked_parameters(caller: str, given: Mapping[str, object]) -> dict[str, float]:
    """Those that are set, of keyword arguments that can only be the parameters of losses."""
    if unknown := given.keys() - PARAMETERS.keys():
        raise TypeError(f"{caller}() got an unexpected keyword argument {min(unknown)!r}")
    return {name: check.number(name, value) for name, value in given.items() if value is not None}


def parameter_of(name: str | None) -> tuple[str, float | None] | None:
    """The name of the option for this loss's parameter and its default, if it has one."""
    own = LOSSES[name]["parameter"] if name in LOSSES else None
    return None if own is None else own[:2]
