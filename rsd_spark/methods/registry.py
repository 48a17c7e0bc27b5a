"""The methods by name. Each module is loaded when first asked for, and holds an `ESTIMATOR`."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rsd_spark.methods.base import Estimator, Traits

_MODULES = {
    "starlike": "starlike.method",
    "rumor-centrality": "rumor_centrality",
    "jordan": "distances",
    "distance": "distances",
    "posterior": "posterior.method",
    "posterior-median": "posterior.method",
    "calibrated": "calibrated.method",
    "random": "random_pick",
    "harmonic": "harmonic",
    "past-starts": "past_starts",
    "netsleuth": "several.netsleuth",
    "lpsi": "several.lpsi",
    "lisn": "lisn",
}
METHODS = tuple(_MODULES)
DEFAULT_METHOD = METHODS[0]
# It has no estimator of its own: auto.py hands each snapshot to one of the others.
AUTO = "auto"
CHOICES = (*METHODS, AUTO)


@cache
def estimator_of(method: str) -> Estimator:
    return import_module(f"rsd_spark.methods.{_MODULES[method]}").ESTIMATOR


@cache
def traits_of(method: str) -> Traits:
    if method == AUTO:
        return auto_traits()
    return next(traits for traits in estimator_of(method).methods if traits.name == method)


@cache
def auto_traits(has_model: bool = False, is_exponential: bool = True) -> Traits:
    """The most that `auto` can do in such a run: that of its best method, and of its fallbacks."""
    best = traits_of("calibrated" if has_model else "posterior" if is_exponential else "starlike")
    return replace(
        best,
        name=AUTO,
        uses=(*best.uses, *best.needs, "direction", "history", "times"),
        needs=(),
        needs_exponential_delays=has_model,
        chooses=True,
    )
