"""`rsd detect`: find the source of one rumor, or of thousands."""

import argparse
from functools import partial

from rsd_spark.cli import options
from rsd_spark.cli.evidence import add_evidence
from rsd_spark.errors import require_positive
from rsd_spark.methods.registry import AUTO, DEFAULT_METHOD, METHODS


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_edges(parser, required=False)
    options.add_infected(parser, "the nodes that carry each rumor")
    options.add_out(parser)
    parser.add_argument(
        "--method",
        default=DEFAULT_METHOD,
        metavar="M,…",
        help=f"{AUTO} for the best that the evidence allows, or {', '.join(METHODS)} "
        f"(default: {DEFAULT_METHOD})",
    )
    options.add_history(parser)
    timing = parser.add_mutually_exclusive_group()
    timing.add_argument("--elapsed", type=float, metavar="T", help="time since the rumor began, if known")
    timing.add_argument("--ignore-elapsed", action="store_true", help="do not use the list's elapsed times")
    options.add_delay(parser)
    parser.add_argument(
        "--times", action="store_true", help="use the list's infected_at, blank where unknown"
    )
    parser.add_argument(
        "--observed-at", metavar="T", help="when the snapshot was taken, on the clock of --times"
    )
    parser.add_argument(
        "--time-step", type=float, metavar="D", help="to which the times were rounded down; 0 if exact"
    )
    add_evidence(parser)
    parser.add_argument(
        "--hidden-hops", type=int, metavar="H", help="how far from the list to look for unlisted nodes"
    )
    parser.add_argument("--sources", metavar="K", help="how many sources each rumor has, or auto")
    parser.add_argument(
        "--source-prior", metavar="LAW", help="for auto: geometric:Q (default 0.5), poisson:M or weights"
    )
    parser.add_argument(
        "--infectors", action="store_true", help="write who infected whom, under plain SI too"
    )
    parser.add_argument("--candidates", metavar="PATH", help="the suspects (default: every infected node)")
    parser.add_argument("--level", type=float, help="the credible set's mass (default: 0.9, or the model's)")
    parser.add_argument(
        "--model", metavar="FILE", help="from rsd calibrate, for the methods auto and calibrated"
    )
    parser.add_argument(
        "--max-sweeps", type=int, metavar="N", help="the posterior sampler's budget per chain"
    )
    options.add_seed(parser)
    options.add_engine(parser)


def run(arguments: argparse.Namespace) -> None:
    if arguments.elapsed is not None:
        require_positive("--elapsed", arguments.elapsed)

    from rsd_spark.cli.answer import print_result
    from rsd_spark.runs.detect import DetectInputs, run_detect
    from rsd_spark.tasks.settings import load_settings
    from rsd_spark.tasks.sightings import checked_observing

    observing = checked_observing(
        arguments.times, arguments.observed_at, arguments.time_step, arguments.seen, arguments.hidden_hops
    )
    inputs = DetectInputs(
        options.input_files(arguments), arguments.elapsed, arguments.ignore_elapsed, observing
    )
    chosen = {
        name: getattr(arguments, name)
        for name in (
            "delay",
            "rate",
            "level",
            "seed",
            "max_sweeps",
            "model",
            "recovery_rate",
            "sources",
            "source_prior",
            "infectors",
        )
    }
    settings_in = partial(load_settings, arguments.method, **chosen)
    choice, settings_files = options.engine_choice(arguments), [arguments.delay, arguments.model]
    print_result(
        run_detect(
            choice,
            inputs,
            lambda spark: settings_in(spark=spark),
            settings_files,
            arguments.out,
            arguments.overwrite,
        )
    )
    print(f"Wrote {arguments.out}")
