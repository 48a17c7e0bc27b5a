"""The flags that several commands share."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

from rsd_spark.errors import InputError

if TYPE_CHECKING:
    from rsd_spark.io.read.inputs import EdgeFiles
    from rsd_spark.runs.engines import EngineChoice
    from rsd_spark.runs.inputs import InputFiles


def add_engine(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--engine",
        choices=("auto", "local", "spark"),
        default="auto",
        help="local needs no Java; auto (default) takes it for files that fit on this machine",
    )
    parser.add_argument("--master", metavar="URL", help="Spark master (default: local[*])")
    parser.add_argument("--remote", metavar="URL", help="a Spark Connect server, such as sc://host:15002")
    parser.add_argument(
        "--environment",
        metavar="ARCHIVE",
        help="with --remote, a packed environment for the server's workers",
    )


def engine_choice(arguments: argparse.Namespace) -> EngineChoice:
    from rsd_spark.runs.engines import EngineChoice

    return EngineChoice(arguments.engine, arguments.master, arguments.remote, arguments.environment)


def add_edges(parser: argparse.ArgumentParser, required: bool = True) -> None:
    parser.add_argument(
        "--edges", required=required, metavar="PATH", help="the network: a file, folder, glob or table:NAME"
    )
    parser.add_argument("--columns", metavar="A,B", help="an edge's two columns: names, or positions from 1")
    parser.add_argument(
        "--format", metavar="NAME", help="edge-list, adjacency-list or adjacency-matrix, where it is in doubt"
    )
    parser.add_argument(
        "--direction",
        default="none",
        metavar="WAY",
        help="forward: the rumor travels from an edge's first end to its second; backward; or none (default)",
    )
    parser.add_argument("--weight", metavar="COLUMN", help="the column that multiplies each edge's rate")
    parser.add_argument(
        "--skip-malformed", action="store_true", help="count malformed rows and go on, instead of stopping"
    )
    parser.add_argument(
        "--separate-files", action="store_true", help="keep each edge file's ids apart, as FILE:ID"
    )


def edge_files(arguments: argparse.Namespace) -> EdgeFiles:
    from rsd_spark.io.read.inputs import EdgeFiles

    return EdgeFiles(
        arguments.edges,
        arguments.columns,
        arguments.skip_malformed,
        arguments.separate_files,
        arguments.direction,
        arguments.weight,
        arguments.format,
    )


def add_infected(parser: argparse.ArgumentParser, help: str, required: bool = True) -> None:
    parser.add_argument("--infected", required=required, metavar="PATH", help=help)
    parser.add_argument(
        "--node-column",
        metavar="NAME",
        help="the list's ids: a name, a position from 1 or a dotted JSON path",
    )


def input_files(arguments: argparse.Namespace) -> InputFiles:
    """From whichever of the flags this command has."""
    from rsd_spark.runs.inputs import InputFiles

    describes_edges = arguments.columns or arguments.format or arguments.weight or arguments.separate_files
    if arguments.edges is None and (describes_edges or arguments.direction != "none"):
        raise InputError(
            "--columns, --format, --direction, --weight and --separate-files describe --edges. Give that too."
        )
    flags = vars(arguments)
    if flags.get("node_column") is not None and flags["infected"] is None:
        raise InputError("--node-column describes --infected. Give that too.")
    return InputFiles(
        None if arguments.edges is None else edge_files(arguments),
        **{name: flags.get(name) for name in ("infected", "truth", "candidates", "observers", "history")},
        skip_malformed=arguments.skip_malformed,
        times=flags.get("times", False),
        states=flags.get("recovery_rate") is not None,
        node_column=flags.get("node_column"),
    )


def add_history(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--history", metavar="PATH", help="past rumors: snapshot, node and infected_at")


def add_out(parser: argparse.ArgumentParser, metavar: str = "DIR") -> None:
    parser.add_argument("--out", required=True, metavar=metavar, help="where to write the result")
    add_overwrite(parser)


def add_overwrite(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier result")


def add_delay(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--rate", type=float, default=1.0, metavar="R", help="1 / mean delay (default: 1)")
    parser.add_argument(
        "--delay", default="exponential", metavar="LAW", help="exponential (default), erlang:K or a JSON file"
    )


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seed", type=int, default=0, metavar="S", help="fixes every draw (default: 0)")
