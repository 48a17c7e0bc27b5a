"""Charts of a `summary` table's figures, with their intervals."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import Formatter, MaxNLocator, NullLocator

from rsd_spark.methods.registry import CHOICES, traits_of
from rsd_spark.report.canvas import INK, MUTED, PALETTE, PERCENT, PLAIN, Chart, chart

COLOURS = dict(zip(CHOICES, cycle(PALETTE)))
FIGURES = {"accuracy": "Accuracy", "hop_error": "Hop error"}
AXES = {
    "infected_fraction": "infected fraction",
    "size": "infected nodes",
    "elapsed": "elapsed time",
    "nodes": "nodes in the network",
}
_UNITS = {"accuracy": "top suspect is the source", "hop_error": "mean hops to the source"}
_MOST_TICKS, _SHIFT = 7, 0.011


def by_method(rows: pd.DataFrame, figure: str) -> Chart:
    """`rows` holds one cell."""

    def draw(axes: Axes) -> None:
        places, colours = -np.arange(len(rows)), [COLOURS[method] for method in rows["method"]]
        for place, colour, row in zip(places, colours, rows.to_dict("records"), strict=True):
            axes.plot([row[f"{figure}_low"], row[f"{figure}_high"]], [place, place], color=colour, lw=2.2)
            axes.plot(row[figure], place, "o", color=colour, markersize=8, clip_on=False)
        axes.set_yticks(places, rows["method"], color=INK)
        axes.set(xlabel=_UNITS[figure], xlim=(0, _ceiling(rows, figure)), ylim=(0.4 - len(rows), 0.6))
        axes.tick_params(axis="y", pad=8)
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.xaxis.set_major_formatter(_formatter(figure))

    return chart(f"{FIGURES[figure]} by method", draw, 56 + 26 * len(rows), 116)


def against(rows: pd.DataFrame, figure: str, axis: str, held: str) -> Chart:
    """`rows` holds cells that differ only in `axis`. `held` names what they share, for the title."""
    ticks = np.unique(rows[axis])
    wide = ticks[-1] > 20 * ticks[0]

    def draw(axes: Axes) -> None:
        methods = rows.sort_values(axis, kind="stable").groupby("method", sort=False)
        scale, unscale = (np.log, np.exp) if wide else (np.asarray, np.asarray)
        # A small shift sideways keeps the methods' intervals from hiding one another.
        shifts = _SHIFT * np.ptp(scale(ticks)) * (np.arange(len(methods)) - (len(methods) - 1) / 2)
        for (method, own), shift in zip(methods, shifts, strict=True):
            places, colour = unscale(scale(own[axis]) + shift), COLOURS[method]
            axes.vlines(places, own[f"{figure}_low"], own[f"{figure}_high"], color=colour, lw=1, alpha=0.6)
            axes.plot(
                places, own[figure], "o--" if traits_of(method).is_guess else "o-", color=colour, ms=3.5
            )
        if wide:
            axes.set_xscale("log")
            axes.xaxis.set_minor_locator(NullLocator())
        if len(ticks) <= _MOST_TICKS:
            axes.set_xticks(ticks)
        axes.set(xlabel=AXES[axis], ylabel=_UNITS[figure], ylim=(0, _ceiling(rows, figure)))
        axes.xaxis.set_major_formatter(PLAIN)
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(_formatter(figure))

    return chart(f"{FIGURES[figure]}{held}", draw, left=58)


def coverage_chart(rows: pd.DataFrame) -> Chart:
    def draw(axes: Axes) -> None:
        axes.plot([0, 1], [0, 1], color=MUTED, linestyle="--", linewidth=1)
        # Methods that share a posterior share their points, so later ones are drawn smaller.
        for place, (method, own) in enumerate(rows.groupby("method", sort=False)):
            claimed, colour, size = own["credible_mass"], COLOURS[method], max(10 - 3 * place, 4)
            axes.vlines(claimed, own["coverage_low"], own["coverage_high"], color=colour, linewidth=1.2)
            axes.plot(claimed, own["coverage"], "o", color=colour, markersize=size, clip_on=False)
        least = max(min(rows["coverage_low"].min(), rows["credible_mass"].min()) - 0.1, 0)
        axes.set(xlabel="claimed by the credible set", ylabel="set holds the source")
        axes.set(xlim=(least, 1), ylim=(least, 1))
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(PERCENT)

    return chart("Claimed against actual coverage", draw, left=58)


def _formatter(figure: str) -> Formatter:
    return PLAIN if figure == "hop_error" else PERCENT


def _ceiling(rows: pd.DataFrame, figure: str) -> float:
    highest = 1.05 * float(rows[[figure, f"{figure}_high"]].fillna(0).to_numpy().max()) or 1.0
    return min(highest, 1.02) if figure == "accuracy" else highest
