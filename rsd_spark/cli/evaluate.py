"""`rsd evaluate`: how close a detect run came to the known sources."""

import argparse

from rsd_spark.cli import options
from rsd_spark.cli.accuracy import print_summary
from rsd_spark.cli.tables import print_warnings


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Give the same --edges and edge flags as the detect run had. With none, no hops are measured. "
        "--truth has the columns snapshot and source, with a row for each source. A snapshot that is in "
        "only one of the two is left out, with a warning and a count in run.json."
    )
    options.add_edges(parser, required=False)
    parser.add_argument("--detected", required=True, metavar="DIR", help="the result of rsd detect")
    parser.add_argument("--truth", required=True, metavar="PATH", help="each snapshot's real source")
    options.add_out(parser)
    options.add_engine(parser)


def run(arguments: argparse.Namespace) -> None:
    from rsd_spark.runs.evaluate import run_evaluate

    choice, files = options.engine_choice(arguments), options.input_files(arguments)
    record, rows = run_evaluate(choice, files, arguments.detected, arguments.out, arguments.overwrite)
    print_warnings(record["warnings"])
    print_summary(rows)
