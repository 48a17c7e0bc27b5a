"""`rsd demo`: learn from an invented platform's history, and find who started each of today's rumors."""

import hashlib
import logging
from dataclasses import replace

from rsd_spark.errors import InputError
from rsd_spark.io.read.inputs import EdgeFiles
from rsd_spark.io.storage.locations import Location, locate
from rsd_spark.io.storage.publish import check_target, publishing, read_run
from rsd_spark.methods.settings import checked_settings
from rsd_spark.model.delays.law import Exponential
from rsd_spark.report.page import write_report
from rsd_spark.report.scorecard import Scorecard, scorecards
from rsd_spark.runs.demo_platform import ACCOUNTS, PAST_RUMORS, TODAYS_RUMORS, invented_platform
from rsd_spark.runs.detect import Detected, DetectInputs, detect_into
from rsd_spark.runs.engines import EngineChoice
from rsd_spark.runs.inputs import InputFiles, open_inputs

_METHODS = ("auto", "harmonic", "past-starts", "starlike", "random")
_SEED, _LEVEL = 0, 0.9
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
        past = InputFiles(
            EdgeFiles(str(folder / "edges.csv"), direction="backward"), history=str(folder / "history.csv")
        )
        calibration = engine.calibrate(*open_inputs(engine, past), _LEVEL, _SEED)
        calibration._publish(folder / _MODEL_FILE, False, {})
        _log.info(
            "Today it has %d more, and knows who shared each but not when. Who started them?", TODAYS_RUMORS
        )
        settings = checked_settings(_METHODS, Exponential(), seed=_SEED, model=calibration.model)
        today = DetectInputs(replace(past, infected=str(folder / "infected.csv")))
        detected = detect_into(folder, engine, today, settings)
        for name, described in detected.record["inputs"].items():
            described["path"] = str(target / f"{name}.csv")
        detected.record["demo"] = {
            "sources": platform.sources,
            "files": {name: _digest((folder / name).read()) for name in (*platform.tables, _MODEL_FILE)},
        }
        draft.complete("detect", detected.record)
    return detected, scorecards(target, _METHODS, platform.sources), write_report(target)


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
