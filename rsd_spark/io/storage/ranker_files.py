"""The model file of `rsd calibrate`: small, versioned JSON."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING

from rsd_spark._version import __version__
from rsd_spark.errors import InputError
from rsd_spark.io.read.text import read_text
from rsd_spark.io.storage.locations import locate_settings
from rsd_spark.model.network.adjacency import DIRECTIONS
from rsd_spark.model.ranker import Ranker, TrainedOn

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

# Version 2 adds `trained_on`. A model that needs none is still written as version 1, for earlier releases.
_FORMAT_VERSIONS = (1, 2)
_KIND = "softmax-ranker"
_LARGEST_FILE = 2**20


def ranker_fields(ranker: Ranker) -> dict[str, object]:
    fields = asdict(ranker)
    if ranker.trained_on.is_plain:
        del fields["trained_on"]
    return fields


def ranker_as_json(ranker: Ranker, provenance: Mapping[str, object]) -> str:
    fields = ranker_fields(ranker)
    header = {
        "format_version": 2 if "trained_on" in fields else 1,
        "model": _KIND,
        "package_version": __version__,
    }
    return json.dumps({**header, **fields, **provenance}, indent=2) + "\n"


def read_ranker(path: str | os.PathLike[str], spark: SparkSession | None = None) -> Ranker:
    file = locate_settings(path, spark)

    def refusal(why: str) -> InputError:
        return InputError(f"The model {file} {why}. Give a file that `rsd calibrate` wrote.")

    if not file.exists() or file.is_folder() or file.size() > _LARGEST_FILE:
        raise refusal("is not a small JSON file" if file.exists() else "does not exist")
    try:
        fields = json.loads(read_text(file))
    except ValueError as error:
        raise refusal(f"is not JSON ({str(error).rstrip('.')})") from None
    if not isinstance(fields, dict) or fields.get("model") != _KIND:
        raise refusal("is not a ranker")
    if fields.get("format_version") not in _FORMAT_VERSIONS:
        raise InputError(
            f"The model {file} has format_version {fields.get('format_version')!r}, and this release reads "
            f"up to {_FORMAT_VERSIONS[-1]}. Upgrade rsd-spark, or run `rsd calibrate` again."
        )
    weights, level, threshold = (fields.get(name) for name in ("weights", "level", "threshold"))
    if not isinstance(weights, dict) or not weights or not all(map(_is_number, weights.values())):
        raise refusal("has no `weights` of finite numbers")
    if not (_is_number(level) and 0 < fields["level"] < 1):
        raise refusal("has no `level` between 0 and 1")
    if not (_is_number(threshold) and 0 <= fields["threshold"] <= 1):
        raise refusal("has no `threshold` between 0 and 1")
    trained_on = TrainedOn() if fields["format_version"] == 1 else _trained_on(fields.get("trained_on"))
    if trained_on is None:
        raise refusal("has no `trained_on` with `network`, `direction` and `history`")
    return Ranker(weights, fields["level"], fields["threshold"], trained_on)


def _trained_on(fields: object) -> TrainedOn | None:
    if not isinstance(fields, dict) or fields.keys() != {"network", "direction", "history"}:
        return None
    has_flags = isinstance(fields["network"], bool) and isinstance(fields["history"], bool)
    return TrainedOn(**fields) if has_flags and fields["direction"] in DIRECTIONS else None


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)
