"""`rsd simulate`: rumors with known sources, ready for `detect` and `evaluate`."""

import argparse
from typing import Any

from rsd_spark.cli import options
from rsd_spark.cli.evidence import add_evidence
from rsd_spark.errors import require_positive, require_whole


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "The model is continuous-time SI or SIR, simulated exactly. Rumors are named 0 to R - 1, and each "
        "depends only on the seed and its number. --size counts unlisted nodes too, and a size that no "
        "source can reach is refused; a drawn source that cannot reach it is drawn again. The elapsed time "
        "is then the instant before the next infection, or that of the last one if nobody is left. The "
        "posterior takes a snapshot's time as chosen without regard to the rumor, which is only nearly so "
        "for --size with unlisted nodes or unknown recoveries."
    )
    options.add_edges(parser)
    parser.add_argument("--runs", type=int, required=True, metavar="R", help="how many rumors to spread")
    stop = parser.add_mutually_exclusive_group(required=True)
    stop.add_argument("--size", type=int, metavar="N", help="stop each rumor at this many nodes")
    stop.add_argument("--elapsed", type=float, metavar="T", help="stop each rumor after this time")
    options.add_out(parser)
    parser.add_argument("--source", metavar="ID", help="where every rumor starts (default: a uniform draw)")
    parser.add_argument("--sources", type=int, default=1, metavar="K", help="how many sources each rumor has")
    options.add_delay(parser)
    add_evidence(parser)
    parser.add_argument(
        "--timed", type=float, default=0.0, metavar="P", help="the chance that a listed node has its time"
    )
    options.add_seed(parser)
    options.add_engine(parser)


def run(arguments: argparse.Namespace) -> None:
    require_whole("--runs", arguments.runs)
    require_whole("--seed", arguments.seed, least=0)
    if arguments.size is None:
        require_positive("--elapsed", arguments.elapsed)
    else:
        require_whole("--size", arguments.size)

    from rsd_spark.io.storage.delay_files import resolve_delay
    from rsd_spark.model.spreading.observation import checked_observation
    from rsd_spark.model.spreading.process import checked_process
    from rsd_spark.runs.simulate import run_simulate
    from rsd_spark.tasks.simulate import Simulation

    def simulation_in(spark: Any) -> Simulation:
        law = resolve_delay(arguments.delay, arguments.rate, spark)
        process = checked_process(
            arguments.size, arguments.elapsed, law, arguments.recovery_rate, arguments.sources
        )
        observation = checked_observation(1.0 if arguments.seen is None else arguments.seen, arguments.timed)
        return Simulation(arguments.runs, process, arguments.seed, arguments.source, observation)

    choice, files = options.engine_choice(arguments), options.input_files(arguments)
    record, out = run_simulate(
        choice, files, simulation_in, arguments.delay, arguments.out, arguments.overwrite
    )
    mean = record["counts"]["infected"] / arguments.runs
    print(f"Wrote {arguments.runs:,} rumor(s) of {mean:,.1f} nodes on average to {out}")
