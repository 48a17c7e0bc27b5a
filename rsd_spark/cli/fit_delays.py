"""rsd fit-delays"""

from __future__ import annotations

import argparse
import logging
from typing import TYPE_CHECKING

from rsd_spark.cli import options

if TYPE_CHECKING:
    from rsd_spark.model.delays.fitting import Fit

log = logging.getLogger(__name__)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "The samples are a local file of at least 10 positive delays, by default in the column delay, lag "
        "or duration, or the only one. Empty cells are left out, with a warning. If a coarse clock gave "
        "delays of 0, replace each by half of its step. The Kolmogorov distance is the largest gap between "
        "the fitted and the observed distribution functions. Lower is better, for it and for BIC. A warning "
        "comes when it passes both 0.05 and 1.63 / sqrt(n), the most that the noise of n delays usually "
        "gives."
    )
    parser.add_argument("--samples", required=True, metavar="PATH", help="observed delays, one to a row")
    parser.add_argument("--column", metavar="C", help="the column of delays: a name, or a position from 1")
    options.add_out(parser, "FILE")


def run(arguments: argparse.Namespace) -> None:
    from rsd_spark.runs.fit_delays import run_fit_delays

    fitted = run_fit_delays(arguments.samples, arguments.column, arguments.out, arguments.overwrite)
    print(f"Fitted {fitted.delays:,} delays with mean {fitted.mean:.4g}.\n")
    _print_branches(fitted.hyper_erlang)
    _print_comparison({"hyper-Erlang": fitted.hyper_erlang, "exponential": fitted.exponential})
    print(f"Wrote {fitted.target}. Give it to --delay, with elapsed times in the unit of these delays.")
    if fitted.is_poor:
        log.warning(
            "the fit is poor: its distribution function is up to %.2f from the observed one. "
            "Look for delays that are rounded coarsely, capped or nearly constant.",
            fitted.hyper_erlang.distance,
        )


def _print_branches(fit: Fit) -> None:
    print(f"{'weight':>8}{'shape':>7}{'rate':>12}{'mean':>12}")
    for weight, shape, rate in zip(fit.law.weights, fit.law.shapes, fit.law.rates, strict=True):
        print(f"{weight:>8.4f}{shape:>7}{rate:>12.4g}{shape / rate:>12.4g}")
    print()


def _print_comparison(fits: dict[str, Fit]) -> None:
    print(f"{'law':<14}{'log-likelihood':>16}{'BIC':>14}{'Kolmogorov distance':>22}")
    for name, fit in fits.items():
        print(f"{name:<14}{fit.log_likelihood:>16.1f}{fit.bic:>14.1f}{fit.distance:>22.4f}")
    print()
