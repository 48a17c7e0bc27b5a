"""Delay laws as users give them: by name, as a JSON file, or as a dict of the same form."""

from __future__ import annotations

import json
import os
import re
from collections import Counter
from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from rsd_spark.errors import InputError, require_positive
from rsd_spark.io.read.text import read_text
from rsd_spark.io.storage.locations import locate_settings
from rsd_spark.model.delays.erlang import HyperErlang, erlang
from rsd_spark.model.delays.law import DelayLaw, Exponential
from rsd_spark.model.delays.phase_type import PhaseType

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

_FORMAT_VERSION = 1
_KEYS = {
    "exponential": ("rate",),
    "hyper-erlang": ("weights", "shapes", "rates"),
    "phase-type": ("initial", "generator"),
}
_CHOICES = "Give exponential, erlang:K (such as erlang:3) or the path of a JSON file."
_LARGEST_FILE = 2**24


def resolve_delay(
    delay: str | os.PathLike[str] | Mapping[str, Any] | DelayLaw,
    rate: float = 1.0,
    spark: SparkSession | None = None,
) -> DelayLaw:
    """The law that `delay` names or describes. `rate` is 1 / mean, for a law given by name."""
    rate = require_positive("rate", rate)
    if isinstance(delay, str) and (named := _named_law(delay, rate)):
        return named
    if isinstance(delay, DelayLaw):
        law = delay
    elif isinstance(delay, Mapping):
        law = _described_law(delay)
    elif isinstance(delay, str | os.PathLike):
        law = _read_law(delay, spark)
    else:
        raise InputError(f"{delay!r} is not a delay law. {_CHOICES}")
    if rate != 1:
        raise InputError(
            f"A rate ({rate:g}) cannot go with a delay law that has its own rates, in your own time unit. "
            "Leave the rate out, or change the law's rates."
        )
    return law


def law_as_json(law: DelayLaw) -> str:
    """The text of a file that `resolve_delay` reads back as the same law."""
    fields = {"format_version": _FORMAT_VERSION, **law.describe()}
    lines = [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in fields.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _named_law(text: str, rate: float) -> DelayLaw | None:
    name, _, shape = (part.strip() for part in text.lower().partition(":"))
    if name == "exponential" and not shape:
        return Exponential(rate)
    if name != "erlang":
        return None
    if not re.fullmatch(r"[1-9][0-9]{0,8}", shape):
        raise InputError(f"erlang:K needs a whole number of stages K, such as erlang:3; got {text!r}.")
    return erlang(int(shape), rate)


def _read_law(path: str | os.PathLike[str], spark: SparkSession | None) -> DelayLaw:
    location = locate_settings(path, spark)
    if not location.exists() or location.is_folder():
        raise InputError(f"{os.fspath(path)!r} is neither the name of a delay law nor a file. {_CHOICES}")
    if location.size() > _LARGEST_FILE:
        raise InputError(f"{location} is too large to be a delay law. {_CHOICES}")
    text = read_text(location)
    try:
        return _described_law(json.loads(text, object_pairs_hook=_without_repeats))
    except json.JSONDecodeError as error:
        raise InputError(
            f"{location} is not valid JSON (line {error.lineno}, column {error.colno}: {error.msg}). "
            "Correct it, or make a delay law from observed delays with rsd fit-delays."
        ) from error
    except InputError as error:
        raise InputError(f"{location} is not a valid delay law. {error}") from error


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, object]:
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise InputError(f"The key {key!r} appears {count} times. Keep one.")
    return dict(pairs)


def _described_law(fields: object) -> DelayLaw:
    if not isinstance(fields, Mapping):
        raise InputError('A delay law is one JSON object, such as {"law": "exponential", "rate": 2}.')
    family = _checked_family(fields)
    if family == "exponential":
        return Exponential(require_positive("rate", fields["rate"]))
    if family == "hyper-erlang":
        weights, shapes, rates = (_numbers(key, fields[key]) for key in _KEYS[family])
        if not all(shape.is_integer() for shape in shapes):
            raise InputError(f"shapes must be whole numbers; got {list(shapes)}.")
        return HyperErlang(weights, tuple(map(int, shapes)), rates)
    rows = tuple(_numbers("each row of generator", row) for row in _list("generator", fields["generator"]))
    return PhaseType(_numbers("initial", fields["initial"]), rows)


def _checked_family(fields: Mapping[str, Any]) -> str:
    version = fields.get("format_version", _FORMAT_VERSION)
    if version != _FORMAT_VERSION:
        raise InputError(
            f"Its format_version is {version!r}, and this release reads {_FORMAT_VERSION}. "
            "Upgrade rsd-spark, or fit the law again."
        )
    family = fields.get("law")
    if not isinstance(family, str) or family not in _KEYS:
        got = f"got {family!r}" if "law" in fields else "it is missing"
        raise InputError(f'The key "law" must be one of {", ".join(_KEYS)}; {got}.')
    given = [key for key in fields if key not in ("law", "format_version")]
    if set(given) != set(_KEYS[family]):
        raise InputError(f"The {family} law takes the keys {list(_KEYS[family])}; got {given}.")
    return family


def _list(name: str, value: object) -> list[Any]:
    items = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(items, list | tuple) or not items:
        raise InputError(f"{name} must be a list with at least one entry; got {value!r}.")
    return list(items)


def _numbers(name: str, value: object) -> tuple[float, ...]:
    items = _list(name, value)
    for item in items:
        is_number = isinstance(item, Real) and not isinstance(item, bool)
        if not (is_number and abs(item) < 1e300):
            raise InputError(f"{name} must hold finite numbers, without quotes; got {item!r}.")
    return tuple(map(float, items))
