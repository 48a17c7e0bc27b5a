"""Running a study's units in batches that a later attempt need not repeat."""

import logging
import re
import time
from collections.abc import Callable, Iterable

from rsd_spark._version import __version__
from rsd_spark.io.storage.digest import code_digest, digest
from rsd_spark.io.storage.locations import Location
from rsd_spark.tasks.study.plan import Study

# A kill loses at most one batch, and cores idle for about half a task at the end of each.
_BATCH_SECONDS = 90.0
_TASK_SECONDS = 5.0
# The first batches are slowed by compiling and too small to time well.
_MOST_GROWTH = 30
_FIRST_UNITS_PER_CORE = 4

_log = logging.getLogger("rsd_spark")

# It writes the trials of these units to a folder, in about so many tasks.
RunUnits = Callable[[range, int, Location], None]


def resume_key(study: Study, files: Iterable[Location]) -> str:
    """Equal for two attempts only if they would compute the same trials."""
    stamps = [(file.uri, file.size(), file.modified()) for file in files]
    return digest(__version__, code_digest(), study.settings.seed, study.describe(), stamps)


def run_batches(
    study: Study, work: Location, run_units: RunUnits, cores: Callable[[], int]
) -> tuple[list[Location], int]:
    """The folders of all the trials, and how many units an earlier attempt had finished.

    Each batch is sized from the pace of the one before. The cores change as a cluster's executors come and
    go.
    """
    batches = _finished_batches(work)
    done = resumed = batches[-1].stop if batches else 0
    if resumed:
        _log.info("Resuming: %s of the study was already done.", _share(resumed, study))
    size, unit_seconds = 0, 0.0
    while done < study.units:
        size = max(size, _FIRST_UNITS_PER_CORE * cores())
        units = range(done, study.units if study.units - done < 1.5 * size else done + size)
        waves = max(1, round(len(units) * unit_seconds / _TASK_SECONDS))
        folder, began = _folder(work, units), time.monotonic()
        run_units(units, min(waves * cores(), len(units)), folder)
        # Spark's own _SUCCESS is turned off on some clusters.
        (work / f"{folder.name}.done").write(b"")
        unit_seconds = (time.monotonic() - began) / len(units)
        size = min(int(_BATCH_SECONDS / unit_seconds), _MOST_GROWTH * len(units))
        batches.append(units)
        done = units.stop
        minutes = round((study.units - done) * unit_seconds / 60)
        outlook = f", about {minutes:,} min left" if minutes and waves > 1 else ""
        _log.info("Done: %s%s.", _share(done, study), outlook)
    return [_folder(work, units) for units in batches], resumed


def _folder(work: Location, units: range) -> Location:
    return work / f"units-{units.start}-{units.stop}"


def _finished_batches(work: Location) -> list[range]:
    names = [child.name for child in work.children()] if work.exists() else []
    marks = filter(None, (re.fullmatch(r"units-(\d+)-(\d+)\.done", name) for name in names))
    stop_of = {int(mark[1]): int(mark[2]) for mark in marks}
    batches, start = [], 0
    while start in stop_of:
        batches.append(range(start, stop_of[start]))
        start = stop_of[start]
    return batches


def _share(units: int, study: Study) -> str:
    return f"{1000 * units // study.units / 10:g}%"
