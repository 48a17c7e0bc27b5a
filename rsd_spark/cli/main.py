"""Parsing the command line, and turning failures into exit statuses."""

import argparse
import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from rsd_spark._version import __version__
from rsd_spark.cli.interrupts import interruptible
from rsd_spark.errors import RsdError, input_error_within

# Each module has `add_arguments(parser)` and `run(arguments)`.
_COMMANDS = {
    "demo": "find who started today's rumors on a simulated platform",
    "detect": "find the source of one rumor, or of thousands",
    "simulate": "spread rumors from known sources",
    "evaluate": "compare a detect run with the known sources",
    "study": "run a Monte-Carlo study from a TOML file",
    "calibrate": "learn a ranker from past rumors whose source is known",
    "inspect": "show how an edge list is read, and count the network",
    "fit-delays": "fit a delay law to observed delays",
    "report": "write a result folder's HTML page",
}


class _LevelPrefix(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        prefix = "" if record.levelno < logging.WARNING else f"{record.levelname.lower()}: "
        return prefix + record.getMessage()


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="rsd", description="Find who started a rumor in a social network.")
    parser.add_argument("--version", action="version", version=f"rsd-spark {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in _COMMANDS.items():
        # An abbreviated flag in a user's script would break when a release adds a flag.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name in words[:1]:
            module = import_module(f"rsd_spark.cli.{name.replace('-', '_')}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def main(words: Sequence[str] | None = None) -> int:
    """Run one command. The status is 0 when done, 2 for bad input or usage, and 1 for anything else."""
    words = sys.argv[1:] if words is None else words
    arguments = _parser(words).parse_args(words)
    # Each task has one core, so a thread pool in each would only fight the others.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    log = logging.getLogger("rsd_spark")
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_LevelPrefix())
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    root_handlers = list(logging.root.handlers)
    try:
        with interruptible():
            arguments.run(arguments)
    except KeyboardInterrupt:
        logging.root.handlers[:] = root_handlers  # Py4J adds one, which would repeat the line
        log.error("interrupted.")
        return 1
    except Exception as error:
        if os.environ.get("RSD_DEBUG"):
            raise
        bad_input = input_error_within(error)
        log.error("%s", bad_input or (error if isinstance(error, RsdError) else _summary(error)))
        return 2 if bad_input else 1
    finally:
        log.removeHandler(handler)
    return 0


def _summary(error: Exception) -> str:
    lines = [line for line in str(error).splitlines() if line.strip() and not line.startswith((" ", "\t"))]
    return "\n".join([f"{type(error).__name__}:", *lines[:6], "Set RSD_DEBUG=1 for the full trace."])
