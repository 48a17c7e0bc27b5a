"""What the page of a detect run shows."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from rsd_spark.io.storage.locations import Location
from rsd_spark.io.storage.publish import PREVIEW_FILE, StoredRun
from rsd_spark.io.storage.tables import read_table
from rsd_spark.methods.base import Traits
from rsd_spark.methods.registry import traits_of
from rsd_spark.report.canvas import PALETTE, Chart
from rsd_spark.report.detect_charts import likelihood_chart, shares_chart, sizes_chart
from rsd_spark.report.drawing import SHADES, Picture, draw
from rsd_spark.report.results import read_json
from rsd_spark.report.rumor_table import COLUMNS, RumorTable, rumor_table
from rsd_spark.report.scorecard import Scorecard, scorecards
from rsd_spark.tasks.preview.answer import (
    Answer,
    answer_of,
    assumes_model,
    leading_method,
    named_sources,
    traits_behind,
)
from rsd_spark.tasks.preview.records import Preview

_COMPARED_SNAPSHOTS, _TABLED_SNAPSHOTS = 50, 20_000
_FACTS = ["n_infected", "n_components", "largest_share"]


class SnapshotView(Preview):
    answer: Answer
    true_source: str | None
    facts: list[tuple[str, int]]
    traits: dict[str, Traits]  # of the method behind each ranking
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


class Overview(NamedTuple):
    table: RumorTable
    assumes_model: bool  # of the table's chances
    charts: list[Chart]
    agreement: Agreement | None
    listed: dict[str, list[str | None]]  # each method's top suspect, in the largest snapshots


class DetectView(NamedTuple):
    methods: list[str]
    lead: str
    overview: Overview | None
    snapshots: list[SnapshotView]
    scorecards: list[Scorecard]
    has_network: bool
    palette: tuple[str, ...] = PALETTE
    shades: tuple[str, ...] = SHADES


def detect_view(folder: Location, record: StoredRun) -> DetectView:
    methods, previews = record["settings"]["methods"], read_json(folder / PREVIEW_FILE)
    truth: dict[str, str] = {}
    if demo := record.get("demo"):
        truth = demo["sources"] if "sources" in demo else {previews[0]["snapshot"]: demo["source"]}
    return DetectView(
        methods,
        leading_method(methods),
        _overview(folder, record, truth) if record["counts"]["snapshots"] > 1 else None,
        [_snapshot(preview, truth.get(preview["snapshot"])) for preview in previews],
        scorecards(folder, methods, truth) if len(truth) > 1 else [],
        previews[0]["drawing"] is not None,
    )


def _snapshot(preview: Preview, true_source: str | None) -> SnapshotView:
    backers: dict[str, list[str]] = {}
    for method, top in preview["methods"].items():
        for node in () if traits_of(method).is_guess else named_sources(top):
            backers.setdefault(node, []).append(method)
    suspects = dict(sorted(backers.items(), key=lambda item: -len(item[1])))
    answer, drawing, curves = answer_of(preview), preview["drawing"], preview["curves"]
    return {
        **preview,
        "answer": answer,
        "true_source": true_source,
        "facts": _facts(preview),
        "traits": {method: traits_behind(method, top) for method, top in preview["methods"].items()},
        "suspects": suspects,
        "voters": sum(map(len, suspects.values())),
        "several": any(len(top.get("sources", ())) > 1 for top in preview["methods"].values()),
        "problems": list(
            dict.fromkeys(filter(None, (top.get("problem") for top in preview["methods"].values())))
        ),
        "picture": draw(drawing, [*answer.sources, *filter(None, [true_source])]) if drawing else None,
        "chart": likelihood_chart(curves) if curves else None,
    }


def _facts(preview: Preview) -> list[tuple[str, int]]:
    has_network, unlisted = preview["drawing"] is not None, preview.get("n_unlisted")
    facts = {
        "infected" if unlisted is None else "listed": preview["n_infected"],
        "of them recovered": preview.get("n_recovered"),
        "unlisted, by estimate": unlisted,
        "uninfected neighbours": preview["n_boundary"] if has_network and unlisted is None else None,
        "unconnected parts": preview["n_components"] if has_network and preview["n_components"] > 1 else None,
    }
    return [(label, count) for label, count in facts.items() if count is not None]


def _overview(folder: Location, record: StoredRun, truth: Mapping[str, str]) -> Overview:
    methods, stored = record["settings"]["methods"], read_table(folder / "estimates", [*COLUMNS, *_FACTS[1:]])
    estimates = stored.select(["snapshot", "method", "node", *_FACTS]).to_pandas()
    facts = estimates.drop_duplicates("snapshot").set_index("snapshot")[_FACTS]
    named = estimates.pivot(index="snapshot", columns="method", values="node")[methods]
    order = facts.assign(letters=facts.index.str.len())  # as the previewed snapshots were chosen
    largest = order.sort_values(["n_infected", "letters", "snapshot"], ascending=[False, True, True]).index
    charts = [sizes_chart(facts["n_infected"].to_numpy(float))]
    if facts["n_components"].max() > 1:
        charts.append(shares_chart(facts["largest_share"].to_numpy(float)))
    listed = {
        name: [None if pd.isna(node) else node for node in named.loc[name]]
        for name in largest[:_COMPARED_SNAPSHOTS]
    }
    lead = leading_method(methods)
    table = rumor_table(stored, lead, list(largest[:_TABLED_SNAPSHOTS]), truth)
    return Overview(table, assumes_model(record, [lead]), charts, _agreement(named.dropna()), listed)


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
