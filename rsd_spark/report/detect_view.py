"""What the page of a detect run shows."""

from typing import NamedTuple

import pandas as pd

from rsd_spark.io.storage.locations import Location
from rsd_spark.io.storage.publish import PREVIEW_FILE, StoredRun
from rsd_spark.methods.base import Traits
from rsd_spark.methods.registry import traits_of
from rsd_spark.report.canvas import PALETTE, Chart
from rsd_spark.report.detect_charts import likelihood_chart, shares_chart, sizes_chart
from rsd_spark.report.drawing import SHADES, Picture, draw
from rsd_spark.report.results import read_json, read_table
from rsd_spark.tasks.preview.records import Preview

_LISTED_SNAPSHOTS = 50
_FACTS = ["n_infected", "n_components", "largest_share"]


class SnapshotView(Preview):
    suspects: dict[str, list[str]]  # the methods that name each top suspect
    voters: int
    several: bool  # whether some method names more than one source
    problems: list[str]
    picture: Picture | None
    chart: Chart | None


class Agreement(NamedTuple):
    pairs: dict[str, list[float]]
    voters: int
    unanimous: int
    of: int


class Listed(NamedTuple):
    snapshot: str
    nodes: list[str | None]
    n_infected: int
    n_components: int | None


class Overview(NamedTuple):
    charts: list[Chart]
    agreement: Agreement | None
    listed: list[Listed]


class DetectView(NamedTuple):
    methods: list[str]
    traits: dict[str, Traits]
    overview: Overview | None
    snapshots: list[SnapshotView]
    source: str | None
    has_network: bool
    palette: tuple[str, ...] = PALETTE
    shades: tuple[str, ...] = SHADES


def detect_view(folder: Location, record: StoredRun) -> DetectView:
    methods, source = (
        record["settings"]["methods"],
        record["demo"].get("source") if "demo" in record else None,
    )
    overview = _overview(folder, methods) if record["counts"]["snapshots"] > 1 else None
    previews: list[Preview] = read_json(folder / PREVIEW_FILE)
    return DetectView(
        methods,
        {method: traits_of(method) for method in methods},
        overview,
        [_snapshot(preview, source) for preview in previews],
        source,
        previews[0]["drawing"] is not None,
    )


def _snapshot(preview: Preview, source: str | None) -> SnapshotView:
    backers: dict[str, list[str]] = {}
    for method, top in preview["methods"].items():
        named = [source["node"] for source in top["sources"]] if "sources" in top else top["nodes"][:1]
        for node in () if traits_of(method).is_guess else named:
            backers.setdefault(node, []).append(method)
    suspects = dict(sorted(backers.items(), key=lambda item: -len(item[1])))
    drawing, curves = preview["drawing"], preview["curves"]
    return {
        **preview,
        "suspects": suspects,
        "voters": sum(map(len, suspects.values())),
        "several": any(len(top.get("sources", ())) > 1 for top in preview["methods"].values()),
        "problems": list(
            dict.fromkeys(filter(None, (top.get("problem") for top in preview["methods"].values())))
        ),
        "picture": draw(drawing, [*suspects, *filter(None, [source])]) if drawing else None,
        "chart": likelihood_chart(curves) if curves else None,
    }


def _overview(folder: Location, methods: list[str]) -> Overview:
    estimates = read_table(folder / "estimates", ["snapshot", "method", "node", *_FACTS])
    facts = estimates.drop_duplicates("snapshot").set_index("snapshot")[_FACTS]
    named = estimates.pivot(index="snapshot", columns="method", values="node")[methods]
    order = facts.assign(letters=facts.index.str.len())  # as the previewed snapshots were chosen
    largest = order.sort_values(["n_infected", "letters", "snapshot"], ascending=[False, True, True])
    charts = [sizes_chart(facts["n_infected"].to_numpy(float))]
    if facts["n_components"].max() > 1:
        charts.append(shares_chart(facts["largest_share"].to_numpy(float)))
    listed = [
        Listed(
            row.Index,
            [None if pd.isna(node) else node for node in named.loc[row.Index]],
            row.n_infected,
            row.n_components,
        )
        for row in largest.head(_LISTED_SNAPSHOTS).itertuples()
    ]
    return Overview(charts, _agreement(named.dropna()), listed)


def _agreement(named: pd.DataFrame) -> Agreement | None:
    """How often methods have the same top suspect. A guess is in the pairs as their floor."""
    if len(named.columns) < 2:
        return None
    voters = named[[method for method in named if not traits_of(method).is_guess]]
    return Agreement(
        pairs={method: named.eq(named[method], axis=0).mean().tolist() for method in named},
        voters=len(voters.columns),
        unanimous=int(voters.eq(voters.iloc[:, 0], axis=0).all(axis=1).sum()),
        of=len(named),
    )
