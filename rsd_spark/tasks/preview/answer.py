"""The one answer that the terminal and the report lead with, in the words that both use."""

from collections.abc import Sequence
from typing import NamedTuple

from rsd_spark.methods.base import Traits
from rsd_spark.methods.rationale import rationale_of
from rsd_spark.methods.registry import AUTO, traits_of
from rsd_spark.tasks.preview.records import Leaders, Preview

_RUNNERS_UP = 4


class Answer(NamedTuple):
    """Ids are kept apart from the sentences, so that a page can set them as text of their own."""

    sources: list[str]  # empty if there is no estimate, which `why` then explains
    chance: str | None  # of each source in turn
    sureness: str  # what the chance rests on, or why there is none
    suspects_are: str
    suspects: list[str]
    more_suspects: int
    why: str
    method: str


def leading_method(methods: Sequence[str]) -> str:
    """The one that chooses, or else one that learned from past rumors, or else the first that is no guess."""
    return min(
        map(traits_of, methods), key=lambda own: (not own.chooses, not own.takes("model"), own.is_guess)
    ).name


def traits_behind(method: str, top: Leaders) -> Traits:
    """Of the method that gave these suspects."""
    return traits_of(top.get("chosen") or method)


def named_sources(top: Leaders) -> list[str]:
    return [source["node"] for source in top["sources"]] if "sources" in top else top["nodes"][:1]


def percent(chance: float) -> str:
    """Rounding must not claim certainty."""
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"


def sentence_of(reasons: Sequence[str]) -> str:
    text = "; ".join(reasons)
    return f"{text[:1].upper()}{text[1:]}."


def answer_of(preview: Preview) -> Answer:
    method = leading_method(list(preview["methods"]))
    top = preview["methods"][method]
    traits, sources = traits_behind(method, top), named_sources(top)
    told = f"{method} chose {traits.name}, because {top['chosen_because']}" if top.get("chosen") else method
    if not sources:
        return Answer([], None, "", "", [], 0, top.get("problem") or "No candidate is infected.", told)
    chances = [source.get("probability") for source in top.get("sources", ())]
    known = [chance for chance in chances if chance is not None] or (top["probabilities"] or [])[:1]
    chance = ", ".join(map(percent, known)) if len(known) == len(sources) else None
    return Answer(
        sources,
        chance,
        _sureness(method, traits, top),
        *_suspects(top, sources),
        _why(traits, top, sources, preview),
        told,
    )


def _sureness(method: str, traits: Traits, top: Leaders) -> str:
    if not traits.gives_probabilities:
        notes = [f"Not known: {traits.name} ranks the nodes, and gives no probability."]
        if method != AUTO and not traits.is_guess:
            notes.append(f"--method {AUTO} gives one where the evidence allows.")
    elif not traits.assumes_model:
        notes = ["Learned from past rumors, and holds for rumors like them."]
    elif top.get("clash"):
        notes = ["Do not rely on this: the rumor fails the model check."]
    elif top["converged"] is False:
        notes = ["Do not rely on this: the posterior has not converged."]
    else:
        notes = ["This holds only if the rumor spread as the model says, and real rumors seldom do."]
    counts, count = top.get("count_probabilities"), len(named_sources(top))
    if counts and max(counts) < 1:
        notes.append(
            f"The chance of exactly {count} source{'s' * (count > 1)} is {percent(counts[count - 1])}."
        )
    if top["ties"] > count:
        notes.append(f"{top['ties']:,} nodes tie for first, so this one was drawn.")
    return " ".join(notes)


def _suspects(top: Leaders, sources: list[str]) -> tuple[str, list[str], int]:
    size, mass = top["set_size"], top["credible_mass"]
    if size is None or mass is None:
        return "Next in the ranking", [node for node in top["nodes"] if node not in sources][:_RUNNERS_UP], 0
    members = top.get("credible_set") or []
    held = "the source" if len(sources) == 1 else "any one source"
    claim = f"{size:,} node{'s' * (size > 1)}, in a set that holds {held} {percent(mass)} of the time"
    return claim, members, size - len(members) if members else 0


def _why(traits: Traits, top: Leaders, sources: list[str], preview: Preview) -> str:
    reasons = dict(zip(top["nodes"], top.get("reasons", ()), strict=False)).get(sources[0])
    if reasons:
        return f"{'' if len(sources) == 1 else 'Of the first: '}{sentence_of(reasons)}"
    apart = preview["n_components"] == preview["n_infected"] > 1 and top["ties"] in (1, preview["n_infected"])
    if apart and "network" in traits.needs and not (traits.is_guess or traits.finds_several):
        return "No two infected nodes are neighbours, so the suspect is a draw."
    return rationale_of(traits.name, len(sources))
