"""A preview's rumor graph as shapes for the template, which gives each node its id and its shades."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.colors import LinearSegmentedColormap, to_hex

from rsd_spark.model.numeric.arrays import Floats, Ints
from rsd_spark.report.layout import lay_out, pushed_apart
from rsd_spark.tasks.preview.records import Drawing

SHADES = ("#fdf0d0", "#fbc15e", "#ee7b30", "#c7302b", "#6d0f2b")
_COLOUR_MAP = LinearSegmentedColormap.from_list("suspicion", SHADES)
_UNSCORED = "#c3cad3"
_WIDTH, _MOST_HEIGHT, _MARGIN = 640, 560, 30
_LONGEST_EDGE, _LONGEST_ARROWHEAD = 90, 7
_BOUNDARY_LENGTH, _BOUNDARY_RADIUS = 0.7, 3
_LABEL_LETTERS, _REACHES = 18, (24, 45, 70, 100, 135)
_LETTER_WIDTH, _LETTER_HEIGHT = 13, 26  # on a phone, where labels are largest beside the drawing


class Dot(NamedTuple):
    id: str
    at: Ints
    shades: list[str]  # by method, like the next
    ranks: list[int | str]
    kind: str  # "absent", "unlisted" or empty


class Label(NamedTuple):
    node: str
    text: str
    at: Ints
    to: Ints
    side: int


class Picture(NamedTuple):
    width: int
    height: int
    radius: float
    boundary_radius: float
    nodes: list[Dot]
    boundary: Ints
    edges: str
    boundary_edges: str
    labels: list[Label]
    one_way: str  # the arrowheads of those edges
    infections: str
    recovered: Ints


def draw(drawing: Drawing, labelled: list[str]) -> Picture:
    """The nodes in `labelled` get a ring and their id in print."""
    ids, methods = drawing["nodes"], drawing["methods"].values()
    size = len(ids)
    inner = _pairs(drawing["edges"])
    touches = [(size + index, node) for index, touched in enumerate(drawing["boundary"]) for node in touched]
    outer = _pairs(touches)
    lengths = np.repeat([1.0, _BOUNDARY_LENGTH], [len(inner), len(outer)])
    radius = round(float(np.clip(65 / np.sqrt(size), 4.5, 11)), 1)
    radii = np.repeat([radius, _BOUNDARY_RADIUS], [size, len(drawing["boundary"])])
    fitted, height = _fitted(lay_out(len(radii), np.vstack([inner, outer]), lengths))
    places = pushed_apart(fitted, radii + 1.5).clip(radius, [_WIDTH - radius, height - radius]).astype(int)
    shades = [_shades(method["scores"]) for method in methods]
    kinds = dict.fromkeys(drawing["absent"], "absent") | dict.fromkeys(
        drawing.get("unlisted", ()), "unlisted"
    )
    one_way, infections = _pairs(drawing.get("one_way", [])), _pairs(drawing.get("infections", []))
    nodes = [
        Dot(
            id=ids[node],
            at=places[node],
            shades=[own[node] for own in shades],
            ranks=[method["ranks"][node] or "" for method in methods],
            kind=kinds.get(node, ""),
        )
        for node in reversed(range(size))  # the leaders come first in the preview, and must lie on top
    ]
    return Picture(
        width=_WIDTH,
        height=height,
        radius=radius,
        boundary_radius=_BOUNDARY_RADIUS,
        nodes=nodes,
        boundary=places[size:],
        edges=_path(places, inner),
        boundary_edges=_path(places, outer),
        labels=_labels({node: places[ids.index(node)] for node in labelled if node in ids}, places, height),
        one_way=_arrowheads(places, one_way, radius),
        infections=_path(places, infections) + _arrowheads(places, infections, radius),
        recovered=places[drawing.get("recovered", [])],
    )


def _pairs(pairs: Sequence[Sequence[int]]) -> Ints:
    return np.array(pairs, dtype=int).reshape(-1, 2)


def _fitted(places: Floats) -> tuple[Floats, int]:
    extent = np.maximum(places.max(axis=0), 1e-9)
    scale = min(*((np.array([_WIDTH, _MOST_HEIGHT]) - 2 * _MARGIN) / extent), _LONGEST_EDGE)
    corner = np.array([(_WIDTH - scale * extent[0]) / 2, _MARGIN])
    return corner + scale * places, round(scale * extent[1]) + 2 * _MARGIN


def _shades(scores: list[float | None]) -> list[str]:
    """By the order of the scores, whose scales differ by method. The cube keeps the dark end for a few."""
    known = np.sort([score for score in scores if score is not None])
    reached = np.searchsorted(known, [score or 0.0 for score in scores], side="right") / max(len(known), 1)
    return [
        _UNSCORED if score is None else to_hex(_COLOUR_MAP(share**3))
        for score, share in zip(scores, reached, strict=True)
    ]


def _path(places: Ints, edges: Ints) -> str:
    return "".join("M{} {} {} {}".format(*ends) for ends in places[edges].reshape(-1, 4).tolist())


def _arrowheads(places: Ints, arcs: Ints, radius: float) -> str:
    """Each has its tip on the rim of the node that it points to."""
    along = places[arcs[:, 1]] - places[arcs[:, 0]]
    along = along / np.maximum(np.hypot(*along.T), 1)[:, None]
    tips, length = places[arcs[:, 1]] - (radius + 1) * along, min(radius, _LONGEST_ARROWHEAD)
    bases, across = tips - length * along, 0.4 * length * along[:, ::-1] * [1, -1]
    corners = np.hstack([tips, bases + across, bases - across]).round(1).tolist()
    return "".join("M{:g} {:g} {:g} {:g} {:g} {:g}Z".format(*own) for own in corners)


def _labels(named: dict[str, Ints], places: Ints, height: int) -> list[Label]:
    """Suspects lie close together, so each label takes the nearby spot where it hides the least."""
    angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    offsets = np.vstack([reach * np.column_stack([np.cos(angles), np.sin(angles)]) for reach in _REACHES])
    sides = np.where(offsets[:, 0] < 0, -1, 1)
    labels = []
    taken: list[tuple[Floats, Floats]] = []
    for node, place in named.items():
        text = node if len(node) <= _LABEL_LETTERS else f"{node[: _LABEL_LETTERS - 1]}…"
        half = np.array([len(text) * _LETTER_WIDTH, _LETTER_HEIGHT]) / 2
        ends = (place + offsets).round().astype(int)
        centres = ends + np.outer(sides, [half[0], 0])
        cost = (abs(centres[:, None] - places) < half + 8).all(axis=2).sum(axis=1) + np.hypot(*offsets.T) / 40
        cost += 1000 * ((centres < half) | (centres + half > [_WIDTH, height])).any(axis=1)
        lines = place + np.linspace(0.2, 1, 9)[:, None, None] * offsets
        for centre, other_half in taken:
            cost += 10 * (abs(lines - centre) < other_half).all(axis=2).any(axis=0)
            cost += 100 * (abs(centres - centre) < half + other_half).all(axis=1)
        best = cost.argmin()
        taken.append((centres[best], half))
        labels.append(Label(node, text, place, ends[best], sides[best]))
    return labels
