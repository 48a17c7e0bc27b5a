"""`rsd evaluate`: how close a detect run came to the known sources."""

import time

from rsd_spark.io.storage.locations import locate, locate_all
from rsd_spark.io.storage.publish import RunRecord, publishing, read_run
from rsd_spark.io.storage.swap import settled
from rsd_spark.runs.engines import EngineChoice, check_paths
from rsd_spark.runs.inputs import InputFiles, open_inputs
from rsd_spark.runs.summary import SummaryRow, summarize, summary_warnings
from rsd_spark.tasks.evaluate import Matched


def run_evaluate(
    choice: EngineChoice, files: InputFiles, detected: str, out: str, overwrite: bool
) -> tuple[RunRecord, list[SummaryRow]]:
    paths = [*files.paths, detected]
    if choice.checks_early([*paths, out]):
        read_run(locate(detected), "detect")
        check_paths(paths, out, overwrite)
    began = time.monotonic()
    engine = choice.start(paths, [out])
    spark = engine.spark
    result = locate(detected, spark)
    detect_run = read_run(result, "detect")
    with (
        publishing(locate(out, spark), overwrite, locate_all(paths, spark)) as draft,
        engine.working(draft.folder),
    ):
        inputs = open_inputs(engine, files)
        matched = engine.evaluate(
            inputs.network, settled(result), inputs.tables["truth"], draft.folder / "trials"
        )
        rows = summarize(
            engine,
            draft.folder / "trials",
            draft.folder / "summary",
            unmeasured=() if files.edges else ("hops",),
        )
        totals = {
            "trials": sum(row["runs"] for row in rows),
            "unreachable": sum(row["unreachable"] for row in rows),
        }
        record = RunRecord(
            engine=engine.name,
            settings=detect_run["settings"],
            seed=detect_run["seed"],
            inputs={**inputs.describe(), "detected": str(result)},
            counts=matched._asdict() | totals,
            timings={"total": round(time.monotonic() - began, 3)},
            warnings=_left_out(matched) + summary_warnings(rows),
        )
        draft.complete("evaluate", record)
    return record, rows


def _left_out(matched: Matched) -> list[str]:
    counts = {
        "detect run have no known source": matched.without_truth,
        "truth were not detected": matched.without_estimate,
    }
    return [
        f"{count:,} snapshot(s) of the {why}, and are left out." for why, count in counts.items() if count
    ]
