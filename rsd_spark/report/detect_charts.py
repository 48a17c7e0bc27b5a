"""The charts of a detect run."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from rsd_spark.model.numeric.arrays import Floats
from rsd_spark.report.canvas import ACCENT, MUTED, PALETTE, PERCENT, PLAIN, Chart, chart
from rsd_spark.tasks.preview.records import Curves

_BINS = 20


def likelihood_chart(curves: Curves) -> Chart:
    """The curves take the colours of PALETTE in order."""
    times, logs = np.array(curves["times"]), np.array(curves["log_likelihoods"])
    top = logs.max()
    fall = max(top - curves["floor"], 1.0)

    def draw(axes: Axes) -> None:
        for place, own in enumerate(logs):
            # Close candidates' curves coincide, and each must show through the gaps of the later ones.
            style = (0, (5 - place, place)) if place else "-"
            axes.plot(times, own - top, color=PALETTE[place], linewidth=2, linestyle=style)
        if curves["elapsed"] is not None:
            axes.axvline(curves["elapsed"], color=MUTED, linewidth=1)
        axes.set(xlabel="elapsed time", xlim=(times[0], times[-1]), ylim=(-fall, 0.06 * fall))
        axes.set_ylabel("log-likelihood, from the peak")
        axes.locator_params(nbins=5)
        axes.xaxis.set_major_formatter(PLAIN)
        axes.yaxis.set_major_formatter(PLAIN)

    return chart("Starlike likelihood against time", draw, 270, 42 + 7 * len(f"{fall:,.0f}"))


def sizes_chart(sizes: Floats) -> Chart:
    low, high = sizes.min(), sizes.max()

    def draw(axes: Axes) -> None:
        wide = high > 30 * low
        step = np.ceil(
            (high + 1 - low) / _BINS
        )  # a whole one, or some bars would hold more sizes than others
        ends = np.geomspace(low, high + 1, _BINS + 1) if wide else np.arange(low, high + 1 + step, step)
        _histogram(axes, sizes, np.unique(ends.round()) - 0.5, "infected nodes")
        if wide:
            axes.set_xscale("log")
            axes.xaxis.set_minor_locator(NullLocator())
        axes.xaxis.set_major_locator(LogLocator() if wide else MaxNLocator(5, integer=True, min_n_ticks=1))
        axes.xaxis.set_major_formatter(PLAIN)

    return chart("Rumors by size", draw, 200, 56)


def shares_chart(shares: Floats) -> Chart:
    def draw(axes: Axes) -> None:
        _histogram(axes, shares, np.linspace(0, 1, _BINS + 1), "infected nodes in the largest component")
        axes.xaxis.set_major_formatter(PERCENT)

    return chart("Rumors by connectedness", draw, 200, 56)


def _histogram(axes: Axes, values: Floats, ends: Floats, label: str) -> None:
    axes.hist(values, ends.tolist(), color=ACCENT, rwidth=0.88)
    axes.set_xlabel(label)
    axes.grid(False, axis="x")
    axes.yaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(PLAIN)
