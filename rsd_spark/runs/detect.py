"""`rsd detect`, from files to a result folder."""

import json
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from typing import Any, NamedTuple

from rsd_spark.errors import InputError
from rsd_spark.io.storage.locations import Location, locate, locate_all
from rsd_spark.io.storage.publish import PREVIEW_FILE, RunRecord, publishing
from rsd_spark.io.storage.ranker_files import ranker_fields
from rsd_spark.methods.settings import Given, Settings, check_evidence
from rsd_spark.model.snapshot.scene import Observing
from rsd_spark.runs.engines import Engine, EngineChoice, Loaded, check_paths
from rsd_spark.runs.inputs import InputFiles, open_inputs
from rsd_spark.tasks.extract import Rumors
from rsd_spark.tasks.preview.records import Preview


@dataclass(frozen=True)
class DetectInputs:
    files: InputFiles
    elapsed: float | None = None
    ignore_elapsed: bool = False
    observing: Observing = field(default_factory=Observing)


class Detected(NamedTuple):
    record: RunRecord
    previews: list[Preview]


def run_detect(
    choice: EngineChoice,
    inputs: DetectInputs,
    settings_in: Callable[[Any], Settings],
    settings_files: list[str | None],
    out: str,
    overwrite: bool,
) -> Detected:
    """`settings_in` takes the Spark session, or None, that can reach `settings_files`."""
    files = inputs.files
    if files.edges is None and files.history is None:
        raise InputError("Give the network with --edges, or past rumors with --history, or both.")
    settings = None
    if choice.checks_early([*files.paths, *settings_files, out]):
        settings = settings_in(None)
        check_evidence(settings, Given.of(files.edges, files.history is not None))
        check_paths(files.paths, out, overwrite)
    engine = choice.start(files.paths, [*settings_files, out])
    settings = settings or settings_in(engine.spark)
    locations = locate_all(files.paths, engine.spark)
    with publishing(locate(out, engine.spark), overwrite, locations) as draft, engine.working(draft.folder):
        detected = detect_into(draft.folder, engine, inputs, settings)
        draft.complete("detect", detected.record)
    return detected


def detect_into(folder: Location, engine: Engine, inputs: DetectInputs, settings: Settings) -> Detected:
    started = time.monotonic()
    opened = open_inputs(engine, inputs.files)
    rumors: Rumors[Loaded, Loaded] = Rumors(
        opened.network,
        **opened.tables,
        elapsed=inputs.elapsed,
        ignore_elapsed=inputs.ignore_elapsed,
        observing=inputs.observing,
    )
    findings = engine.detect(rumors, settings, folder)
    scored = time.monotonic()
    (folder / PREVIEW_FILE).write(json.dumps(findings.previews).encode())
    record = RunRecord(
        engine=engine.name,
        settings=_described(settings, inputs),
        seed=settings.seed,
        inputs=opened.describe(),
        counts=findings.counts._asdict(),
        timings={"score": round(scored - started, 3), "write": round(time.monotonic() - scored, 3)},
        warnings=findings.warnings,
    )
    if findings.choices:
        record["auto"] = findings.choices
    return Detected(record, findings.previews)


def _described(settings: Settings, inputs: DetectInputs) -> dict[str, object]:
    return {
        "methods": list(settings.methods),
        "elapsed": inputs.elapsed,
        "ignore_elapsed": inputs.ignore_elapsed,
        "delay": settings.law.describe(),
        "level": settings.level,
        "max_sweeps": settings.max_sweeps,
        "model": ranker_fields(settings.model) if settings.model else None,
        "recovery_rate": settings.recovery_rate,
        "sources": settings.sources if settings.source_count else "auto",
        "source_prior": None if settings.source_count else str(settings.sources),
        **(asdict(inputs.observing) if inputs.observing != Observing() else {}),
    }
