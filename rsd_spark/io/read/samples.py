"""Reading one column of numbers on the driver."""

import logging
import os

import numpy as np

from rsd_spark.errors import InputError
from rsd_spark.io.read.columns import DELAYS
from rsd_spark.io.read.streaming import RowStream
from rsd_spark.io.read.survey import survey
from rsd_spark.io.storage.locations import Location, locate


def read_numbers(path: str | os.PathLike[str] | Location, column: str | None = None) -> np.ndarray:
    """The numbers in `column` (a name, or a position from 1): by default `delay`, or the only column.

    Empty cells and `NA` are left out with a warning. Any other cell that is not a number is an error.
    """
    place = path if isinstance(path, Location) else locate(path)
    cells = RowStream(survey(place, DELAYS.choosing(column)), skip_malformed=None).table()["delay"]
    if cells.null_count == len(cells):
        raise InputError(f"{place} holds no numbers in that column. {DELAYS.remedy}")
    if cells.null_count:
        log = logging.getLogger("rsd_spark")
        log.warning("%s: left out %d row(s) with no value.", place, cells.null_count)
    return cells.drop_null().to_numpy()
