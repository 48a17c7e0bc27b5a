"""`rsd study`: every method on the same simulated cascades, over a grid of settings."""

import argparse
import logging
from typing import Any

from rsd_spark.cli import options
from rsd_spark.cli.accuracy import print_summary
from rsd_spark.cli.tables import print_warnings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "A summary of more than 60 rows is printed pooled over each network's nodes and stops. The table "
        "always has every cell."
    )
    parser.add_argument("config", metavar="CONFIG.toml", help="the study's definition")
    options.add_out(parser)
    parser.add_argument("--runs", type=int, metavar="R", help="cascades in each cell (default: the file's)")
    parser.add_argument("--seed", type=int, metavar="S", help="fixes every draw (default: the file's, or 0)")
    parser.add_argument("--data", metavar="DIR", help="the folder of the edge files (default: the file's)")
    options.add_engine(parser)


def run(arguments: argparse.Namespace) -> None:
    from rsd_spark.runs.study import run_study
    from rsd_spark.tasks.study.config import read_study
    from rsd_spark.tasks.study.plan import Study

    def study_in(spark: Any) -> Study:
        return read_study(
            arguments.config, runs=arguments.runs, seed=arguments.seed, data=arguments.data, spark=spark
        )

    studied = run_study(
        options.engine_choice(arguments), study_in, arguments.config, arguments.out, arguments.overwrite
    )
    print_warnings(studied.record["warnings"])
    if studied.pooled:
        log = logging.getLogger("rsd_spark")
        log.info(
            "Each network's sizes and times are pooled below. Every cell is in %s.", studied.out / "summary"
        )
    print_summary(studied.shown, studied.by)
