"""`rsd demo`: learn from an invented platform's history, and find who started each of today's rumors."""

import hashlib
import logging
from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd

from rsd_spark.calibration import held
from rsd_spark.errors import InputError
from rsd_spark.io.read.columns import HISTORY
from rsd_spark.io.read.frames import table_of
from rsd_spark.io.read.inputs import EdgeFiles, survey_edges
from rsd_spark.io.storage.locations import Location, locate
from rsd_spark.io.storage.publish import check_target, publishing, read_run
from rsd_spark.local.calibrate import calibrate
from rsd_spark.local.processes import map_here
from rsd_spark.methods.settings import checked_settings
from rsd_spark.model.delays.law import Exponential
from rsd_spark.model.network.in_memory import Network
from rsd_spark.report.page import write_report
from rsd_spark.report.scorecard import Scorecard, scorecards
from rsd_spark.runs.demo_platform import ACCOUNTS, PAST_RUMORS, TODAYS_RUMORS, Platform, invented_platform
from rsd_spark.runs.detect import Detected, DetectInputs, detect_into
from rsd_spark.runs.engines import EngineChoice
from rsd_spark.runs.inputs import InputFiles
from rsd_spark.tasks.calibrate.fit import Calibration

_METHODS = ("auto", "harmonic", "past-starts", "starlike", "random")
_SEED, _LEVEL = 0, 0.9
_DIRECTION = "backward"  # from followee to follower
_MODEL_FILE = "model.json"

_log = logging.getLogger(__name__)


def run_demo(choice: EngineChoice, out: str, overwrite: bool) -> tuple[Detected, list[Scorecard], Location]:
    """Also how each method did, and the page."""
    if choice.checks_early([out]):
        check_target(locate(out), overwrite or _is_demo(locate(out)))
    platform = invented_platform(_SEED)
    engine = choice.start([], [out])
    target = locate(out, engine.spark)
    with publishing(target, overwrite or _is_demo(target)) as draft, engine.working():
        folder = draft.folder
        for name, rows in platform.tables.items():
            (folder / name).write("".join(f"{','.join(row)}\n" for row in rows).encode())
        _log.info(
            "A simulated platform has %d accounts. Learning from its %d past rumors.",
            len(ACCOUNTS),
            PAST_RUMORS,
        )
        calibration = _learned(platform)
        calibration._publish(folder / _MODEL_FILE, False, {})
        _log.info(
            "Today it has %d more, and knows who shared each but not when. Who started them?", TODAYS_RUMORS
        )
        settings = checked_settings(_METHODS, Exponential(), seed=_SEED, model=calibration.model)
        today = DetectInputs(
            InputFiles(
                EdgeFiles(str(folder / "edges.csv"), direction=_DIRECTION),
                str(folder / "infected.csv"),
                history=str(folder / "history.csv"),
            )
        )
        with _without_reading_notes():
            detected = detect_into(folder, engine, today, settings)
        for name, described in detected.record["inputs"].items():
            described["path"] = str(target / f"{name}.csv")
        detected.record["demo"] = {
            "sources": platform.sources,
            "files": {name: _digest((folder / name).read()) for name in (*platform.tables, _MODEL_FILE)},
        }
        draft.complete("detect", detected.record)
    return detected, scorecards(target, _METHODS, platform.sources), write_report(target)


@contextmanager
def _without_reading_notes() -> Iterator[None]:
    """They would name the hidden draft, which is gone when the user looks."""

    def is_not_of_reading(record: logging.LogRecord) -> bool:
        return record.funcName != survey_edges.__name__

    package = logging.getLogger("rsd_spark")
    package.addFilter(is_not_of_reading)
    try:
        yield
    finally:
        package.removeFilter(is_not_of_reading)


def _learned(platform: Platform) -> Calibration:
    """The model of `rsd calibrate`. Its comparison is left out, or a first run would compile every method."""
    header, *rows = platform.tables["history.csv"]
    tables = {"history": table_of("history", pd.DataFrame(rows, columns=header), HISTORY)}
    network = held(Network(platform.tables["edges.csv"][1:], _DIRECTION))
    return calibrate(network, tables, _LEVEL, _SEED, map_here, compares=False)


def _is_demo(folder: Location) -> bool:
    """Whether this is an earlier demo, with nobody's own data put into its files."""
    try:
        digests = read_run(folder)["demo"]["files"]
    except (InputError, KeyError):
        return False
    present = [name for name in digests if (folder / name).exists()]
    return all(_digest((folder / name).read()) == digests[name] for name in present)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
