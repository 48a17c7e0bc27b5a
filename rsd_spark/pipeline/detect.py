"""The stages of `rsd detect` in a row, on a GraphFrame and DataFrames."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from pyspark.sql import DataFrame
from pyspark.sql import functions as F

from rsd_spark.errors import raising_input_errors, require_whole
from rsd_spark.methods.detection import BLOCK_SIZE
from rsd_spark.methods.registry import DEFAULT_METHOD
from rsd_spark.methods.settings import Settings, check_evidence
from rsd_spark.pipeline.extract.snapshots import Snapshots
from rsd_spark.pipeline.score import score_snapshots
from rsd_spark.tasks.detect import (
    OVERVIEW_COLUMNS,
    RESULT_SCHEMA,
    Findings,
    findings_of,
    result_of,
    tables_of,
    to_preview,
    with_network_size,
)
from rsd_spark.tasks.settings import Delay, Model, load_settings


@dataclass
class Detections:
    """The computed tables of `rsd detect`. Call `unpersist` when they have been written or collected."""

    scores: DataFrame
    estimates: DataFrame
    counts: dict[str, int]
    warnings: list[str]
    _results: DataFrame
    infectors: DataFrame | None = None  # like the next, only where the sampler of histories runs
    suspects: DataFrame | None = None

    def unpersist(self) -> None:
        self._results.unpersist()


def detect_sources(
    snapshots: Snapshots,
    method: str | Sequence[str] = DEFAULT_METHOD,
    *,
    rate: float = 1.0,
    delay: Delay = "exponential",
    level: float | None = None,
    model: Model | None = None,
    max_sweeps: int | None = None,
    block_size: int = BLOCK_SIZE,
    recovery_rate: float | None = None,
    sources: int | str | None = None,
    source_prior: str | Sequence[float] | None = None,
    infectors: bool = False,
) -> Detections:
    """Score and rank what `extract_snapshots` gave. `block_size` changes no result."""
    settings = load_settings(
        method,
        delay=delay,
        rate=rate,
        level=level,
        seed=snapshots.seed,
        max_sweeps=max_sweeps,
        model=model,
        recovery_rate=recovery_rate,
        sources=sources,
        source_prior=source_prior,
        infectors=infectors,
        spark=snapshots.frame.sparkSession,
    )
    return detect_with(snapshots, settings, require_whole("block_size", block_size))[0]


@raising_input_errors()
def detect_with(
    snapshots: Snapshots, settings: Settings, block_size: int = BLOCK_SIZE
) -> tuple[Detections, Findings]:
    warnings = snapshots.warnings + check_evidence(settings, snapshots._given)
    settings = with_network_size(settings, snapshots._count_nodes)
    finish = partial(result_of, settings=settings, previewed=to_preview(snapshots.sizes))
    results = score_snapshots(snapshots, settings, finish, RESULT_SCHEMA, block_size).persist()
    try:
        overview = map(tuple, results.select(*OVERVIEW_COLUMNS).collect())
        findings = findings_of(overview, warnings, snapshots._lookalikes)
    except Exception:
        results.unpersist()
        raise
    finally:
        snapshots.unpersist()
    tables = {name: results.select(F.inline(name)) for name in tables_of(settings, snapshots._given)}
    return Detections(
        counts=findings.counts._asdict(), warnings=findings.warnings, _results=results, **tables
    ), findings
