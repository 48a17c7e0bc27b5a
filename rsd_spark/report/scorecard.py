"""How each method did over all of the demo's rumors, whose sources are known."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from rsd_spark.io.storage.locations import Location
from rsd_spark.io.storage.tables import read_table


class Scorecard(NamedTuple):
    method: str
    rumors: int
    named: int  # rumors whose source was its top suspect
    held: int | None  # rumors whose source was in its set; None, like the next, if it gave no sets
    set_size: float | None


def scorecards(folder: Location, methods: Sequence[str], sources: Mapping[str, str]) -> list[Scorecard]:
    rows = read_table(folder / "estimates", ["snapshot", "method", "node", "credible_set"]).to_pylist()
    cards = []
    for method in methods:
        own = [(sources[row["snapshot"]], row) for row in rows if row["method"] == method]
        sets = [(source, row["credible_set"]) for source, row in own if row["credible_set"]]
        cards.append(
            Scorecard(
                method,
                len(own),
                sum(row["node"] == source for source, row in own),
                sum(source in members for source, members in sets) if sets else None,
                sum(len(members) for _, members in sets) / len(sets) if sets else None,
            )
        )
    return cards
