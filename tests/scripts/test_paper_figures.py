import runpy
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread
from scipy.stats import poisson

import rsd_spark


@pytest.fixture(scope="module")
def script():
    return runpy.run_path(str(Path(__file__).parents[2] / "scripts" / "paper_figures.py"))


@pytest.fixture(scope="module")
def drawn(script, tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper") / "figures"
    return script["main"](["--out", str(folder)]), folder


# A likelihood figure has two curves for each infected node.
@pytest.mark.parametrize(
    ("name", "curves"), [("leaf-term", 12), ("lines", 24), ("stars", 42), ("grid", 12), ("ratios", 6)]
)
def test_every_curve_is_in_the_file_where_its_data_puts_it(drawn, name, curves):
    figures, folder = drawn
    inked = imread(folder / f"{name}.png")[::-1, :, :3].min(axis=2) < 0.9
    lines = [line for axes in figures[name].axes for line in axes.lines]
    assert len(lines) == curves
    for line in lines:
        places = line.get_transform().transform(line.get_xydata())
        assert np.ptp(line.get_ydata()) > 0
        assert all(line.axes.bbox.contains(*place) for place in places)
        # A dotted line has gaps, and a legend may cover a stretch.
        near = [inked[y - 2 : y + 3, x - 2 : x + 3].any() for x, y in places.astype(int)]
        assert np.mean(near) > 0.9, line.get_label()


def test_the_curves_are_the_known_likelihoods(drawn):
    """Along a line, a rumor from its end takes Poisson steps."""
    from_the_end, leaves = drawn[0]["lines"].axes[3].lines[:2], drawn[0]["leaf-term"].axes[0].lines[::2]
    for curve, steps in zip([*from_the_end, *leaves], [2, 2, 1, 3, 6], strict=True):
        assert curve.get_ydata() == pytest.approx(poisson.pmf(steps, curve.get_xdata()), rel=1e-5)


@pytest.mark.parametrize(
    ("shape", "arguments", "source"),
    [("line", [4], 1), ("line", [5], 1), ("star", [1], 0), ("star", [3], 1), ("star", [3, True], 4)],
)
def test_the_examples_have_the_sources_that_the_paper_names(script, shape, arguments, source):
    example = script[shape](*arguments)
    assert rsd_spark.detect(example.graph, example.infected).source == source
