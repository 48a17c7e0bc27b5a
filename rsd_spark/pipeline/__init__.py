"""The Spark stages, on a GraphFrame and DataFrames. The manual's Python page shows them in use."""

from typing import TYPE_CHECKING

import lazy_loader

__all__ = [
    "calibrate_ranker",
    "detect_sources",
    "evaluate_detections",
    "extract_snapshots",
    "load_candidates",
    "load_history",
    "load_infected",
    "load_network",
    "load_truth",
    "read_results",
    "simulate_cascades",
    "start_spark",
    "summarize",
]

if TYPE_CHECKING:
    from rsd_spark.pipeline.calibrate import calibrate_ranker
    from rsd_spark.pipeline.detect import detect_sources
    from rsd_spark.pipeline.evaluate import evaluate_detections
    from rsd_spark.pipeline.extract.snapshots import extract_snapshots
    from rsd_spark.pipeline.read.load import (
        load_candidates,
        load_history,
        load_infected,
        load_network,
        load_truth,
    )
    from rsd_spark.pipeline.results import read_results
    from rsd_spark.pipeline.runtime.session import start_spark
    from rsd_spark.pipeline.simulate import simulate_cascades
    from rsd_spark.pipeline.summary import summarize
else:
    __getattr__, __dir__, _ = lazy_loader.attach(
        __name__,
        submod_attrs={
            "calibrate": ["calibrate_ranker"],
            "detect": ["detect_sources"],
            "evaluate": ["evaluate_detections"],
            "extract.snapshots": ["extract_snapshots"],
            "read.load": ["load_candidates", "load_history", "load_infected", "load_network", "load_truth"],
            "results": ["read_results"],
            "runtime.session": ["start_spark"],
            "simulate": ["simulate_cascades"],
            "summary": ["summarize"],
        },
    )
