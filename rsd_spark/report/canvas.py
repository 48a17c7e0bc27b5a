"""The charts' common look, and their way from Matplotlib into the page.

Every chart is as wide as a phone, so that its text never shrinks. Titles, legends and all users' text stay
in the HTML, where they can wrap and are escaped.
"""

import hashlib
import io
import re
from collections.abc import Callable
from typing import NamedTuple

import matplotlib.style
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

INK, MUTED, ACCENT = "#1d2733", "#5b6776", "#0b6bb3"
# Mostly Okabe and Ito's colours and Tol's, which stay apart for colour-blind readers.
PALETTE = (
    "#d55e00",
    "#0072b2",
    "#009e73",
    "#cc79a7",
    "#332288",
    "#56b4e9",
    "#e69f00",
    "#8a939e",
    "#882255",
    "#44aa99",
    "#999933",
    "#aa4499",
    "#661100",
    "#111111",
)
PLAIN = FuncFormatter(lambda value, _: f"{value:,.10g}".replace("-", "−"))
PERCENT = FuncFormatter(lambda value, _: f"{100 * value:.6g}%")

_WIDTH = 340
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "rsd",
    "text.parse_math": False,
    "font.size": 11,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#b9c1cb",
    "axes.labelcolor": MUTED,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8ebef",
    "lines.linewidth": 1.7,
    **{f"{axis}tick.{kind}.size": 0 for axis in "xy" for kind in ("major", "minor")},
    **{f"{axis}tick.labelcolor": MUTED for axis in "xy"},
}


class Chart(NamedTuple):
    title: str
    svg: Markup


def chart(title: str, draw: Callable[[Axes], None], height: int = 240, left: int = 46) -> Chart:
    """`left` is the room for the vertical axis's labels, in pixels. Measuring it would double the time."""
    text = io.StringIO()
    with matplotlib.style.context(["default", _STYLE]):
        figure = Figure(figsize=(_WIDTH / 72, height / 72))
        figure.subplots_adjust(left / _WIDTH, 40 / height, 1 - 18 / _WIDTH, 1 - 10 / height)
        draw(figure.add_subplot())
        figure.savefig(text, format="svg", transparent=True)
    return Chart(title, _inline(title, text.getvalue()))


def _inline(title: str, document: str) -> Markup:
    box = re.findall(r'viewBox="([^"]*)"', document)[0]
    body = re.sub(r"\s+", " ", document[document.index('<g id="figure_1">') :]).replace("> <", "><")
    body = re.sub(r'<g id="[^"]*"', "<g", body)
    body = re.sub(r'font-family: [^;"]*;? ?', "", body)  # the page's own font
    body = re.sub(r' (d|x|y|transform)="[^"]*"', lambda at: re.sub(r"(\.\d\d)\d+", r"\1", at[0]), body)
    # Matplotlib names clips and markers by their content, so two charts in one page would share ids.
    own = hashlib.blake2b(f"{title}{body}".encode(), digest_size=4).hexdigest()
    body = re.sub(r'(id="|href="#|url\(#)([mp][0-9a-f]{10})', rf"\1\g<2>{own}", body)
    opening = Markup('<svg class="chart" role="img" aria-label="{}" viewBox="{}">').format(title, box)
    return opening + Markup(body)
