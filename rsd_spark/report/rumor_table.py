"""Every rumor's answer, as the data of the table that page.js sorts and searches."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from rsd_spark.methods.cautions import CLASH_BELOW
from rsd_spark.methods.rationale import rationale_of
from rsd_spark.tasks.preview.answer import choice_in_words, sentence_of

_MOST_SUSPECTS = 10
COLUMNS = (
    *("snapshot", "method", "node", "n_infected", "probability", "credible_set", "converged", "ties"),
    # Earlier releases' tables lack some of these.
    *("sources", "reasons", "model_p", "problem", "chosen", "chosen_because"),
)


class Rumor(NamedTuple):
    """page.js reads these fields by position. A text is its place in `RumorTable.texts`."""

    name: str
    sources: list[str]
    chance: float | None  # of the first source
    set_size: int | None
    suspects: list[str]  # the set's first few
    infected: int
    why: int
    method: int
    doubt: int
    true_source: str | None


class RumorTable(NamedTuple):
    rumors: list[Rumor]
    texts: list[str]  # each is stored once, since thousands of rumors may share it
    has_chances: bool
    has_truth: bool


def rumor_table(
    estimates: pa.Table, method: str, names: Sequence[str], truth: Mapping[str, str]
) -> RumorTable:
    """Of the snapshots in `names`, in their order."""
    wanted = pc.is_in(estimates["snapshot"], pa.array(names, estimates["snapshot"].type))
    own = estimates.filter(pc.and_(wanted, pc.equal(estimates["method"], method)))
    rows = {row["snapshot"]: row for row in own.to_pylist()}
    texts: dict[str, int] = {}
    rumors = [_rumor(rows[name], texts, truth.get(name)) for name in names]
    return RumorTable(rumors, list(texts), any(one.chance is not None for one in rumors), bool(truth))


def _rumor(row: Mapping[str, Any], texts: dict[str, int], true_source: str | None) -> Rumor:
    sources = row.get("sources") or ([] if row["node"] is None else [row["node"]])
    method, members = row.get("chosen") or row["method"], row["credible_set"]
    if not sources:
        why = row.get("problem") or "No candidate is infected."
    else:
        why = sentence_of(row["reasons"]) if row.get("reasons") else rationale_of(method, len(sources))
    told = choice_in_words(row["method"], row.get("chosen"), row.get("chosen_because"))
    why_at, told_at, doubt_at = (texts.setdefault(text, len(texts)) for text in (why, told, _doubt(row)))
    return Rumor(
        row["snapshot"],
        sources,
        None if row["probability"] is None else round(row["probability"], 4),
        None if members is None else len(members),
        (members or [])[:_MOST_SUSPECTS],
        row["n_infected"],
        why_at,
        told_at,
        doubt_at,
        true_source,
    )


def _doubt(row: Mapping[str, Any]) -> str:
    if row["probability"] is not None and row.get("model_p") is not None and row["model_p"] < CLASH_BELOW:
        return "fails the model check"
    if row["converged"] is False:
        return "not converged"
    return f"1 of {row['ties']:,} tied" if (row["ties"] or 1) > (len(row.get("sources") or ()) or 1) else ""
