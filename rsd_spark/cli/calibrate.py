"""`rsd calibrate`: learn a ranker from past rumors."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from rsd_spark.cli import options
from rsd_spark.cli.accuracy import with_interval
from rsd_spark.cli.tables import print_table, print_warnings
from rsd_spark.methods.registry import traits_of

if TYPE_CHECKING:
    from rsd_spark.tasks.calibrate.fit import Calibration


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Give --history, in which each rumor's source is its earliest member, or --infected with --truth, "
        "in which a rumor may have several. One with no infected source is left out, with a warning. The "
        "default level of 0.9 needs 40 past rumors, or labelled ones from 25 different sources."
    )
    options.add_edges(parser, required=False)
    options.add_history(parser)
    options.add_infected(parser, "the nodes of each labelled rumor", required=False)
    parser.add_argument("--truth", metavar="PATH", help="each labelled rumor's real source")
    options.add_out(parser, "FILE")
    parser.add_argument("--level", type=float, default=0.9, help="how often the set should hold the source")
    options.add_seed(parser)
    options.add_engine(parser)


def run(arguments: argparse.Namespace) -> None:
    from rsd_spark.runs.calibrate import run_calibrate

    choice, files = options.engine_choice(arguments), options.input_files(arguments)
    calibration, target = run_calibrate(
        choice, files, arguments.level, arguments.seed, arguments.out, arguments.overwrite
    )
    print_warnings(calibration.warnings)
    _print_comparison(calibration, by_time=files.truth is None)
    method, trained_on = calibration.comparison[0]["method"], calibration.model.trained_on
    flags = "" if trained_on.direction == "none" else f" --direction {trained_on.direction}"
    flags += " --history PATH" if trained_on.history else ""
    print(f"Wrote {target}. Use it with: rsd detect --method {method} --model FILE{flags}")


def _print_comparison(calibration: Calibration, by_time: bool) -> None:
    counts, rows = calibration.counts, calibration.comparison
    judged = "and calibrated is judged on sources that its fit never saw"
    if by_time:
        judged = f"and all are judged on the latest {rows[0]['runs']:,}, knowing only earlier rumors"
    print(
        f"{counts['snapshots']:,} snapshots of {counts['infected'] / counts['snapshots']:,.1f} nodes "
        f"on average, from {counts['sources']:,} sources. No method is given the elapsed time,\n{judged}.\n"
    )
    columns: dict[str, list[str | None]] = {
        "method": [row["method"] for row in rows],
        "top-1 (95%)": [with_interval(row, "accuracy", 3) for row in rows],
        "beats random": [
            None if traits_of(row["method"]).is_guess else "yes" if row["beats_random"] else "not clearly"
            for row in rows
        ],
        "top-5": [f"{row['top5']:.3f}" for row in rows],
        "coverage (95%)": [with_interval(row, "coverage", 3) if "coverage" in row else None for row in rows],
        "set size": [f"{row['set_size']:.1f}" if "coverage" in row else None for row in rows],
    }
    if "newcomer_accuracy" in rows[0]:
        columns["top-1 on first-time sources"] = [f"{row['newcomer_accuracy']:.3f}" for row in rows]
    print_table(list(columns), zip(*columns.values(), strict=True))
    print()
