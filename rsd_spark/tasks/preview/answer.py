"""The one answer that the terminal and the report lead with, in the words that both use."""

from collections.abc import Sequence
from typing import NamedTuple

from rsd_spark.io.storage.publish import RunRecord
from rsd_spark.methods.base import Traits
from rsd_spark.methods.rationale import rationale_of
from rsd_spark.methods.registry import AUTO, traits_of
from rsd_spark.tasks.preview.records import Leaders, Preview

_RUNNERS_UP = 4


class Answer(NamedTuple):
    """Ids are kept apart from the sentences, so that a page can set them as text of their own."""

    sources: list[str]  # empty if there is no estimate, which `why` then explains
    chances: list[str]  # of each source in turn, or empty
    sureness: str  # what the chance rests on, or why there is none
    suspects_are: str
    suspects: list[str]
    more_suspects: int
    why: str
    method: str
    check: str = ""  # what the model check found, if it ran


def leading_method(methods: Sequence[str]) -> str:
    """The one that chooses, or else one that learned from past rumors, or else the first that is no guess."""
    return min(
        map(traits_of, methods), key=lambda own: (not own.chooses, not own.takes("model"), own.is_guess)
    ).name


def traits_behind(method: str, top: Leaders) -> Traits:
    """Of the method that gave these suspects."""
    return traits_of(top.get("chosen") or method)


def assumes_model(record: RunRecord, methods: Sequence[str]) -> bool:
    """Whether any probability that these methods gave in this run rests on the SI model."""
    chosen = [choice["method"] for choice in record.get("auto", ())]
    behind = (one for method in methods for one in (chosen if traits_of(method).chooses else [method]))
    return any(traits_of(method).assumes_model for method in behind)


def named_sources(top: Leaders) -> list[str]:
    return [source["node"] for source in top["sources"]] if "sources" in top else top["nodes"][:1]


def percent(chance: float) -> str:
    """Rounding must not claim certainty."""
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"


def sentence_of(reasons: Sequence[str]) -> str:
    text = "; ".join(reasons)
    return f"{text[:1].upper()}{text[1:]}."


def choice_in_words(method: str, chosen: str | None, because: str | None) -> str:
    return f"{method} chose {chosen}, because {because}." if chosen else method


def answer_of(preview: Preview) -> Answer:
    method = leading_method(list(preview["methods"]))
    top = preview["methods"][method]
    traits, sources = traits_behind(method, top), named_sources(top)
    told = choice_in_words(method, top.get("chosen"), top.get("chosen_because"))
    if not sources:
        return Answer([], [], "", "", [], 0, top.get("problem") or "No candidate is infected.", told)
    chances = [source.get("probability") for source in top.get("sources", ())]
    known = [chance for chance in chances if chance is not None] or (top["probabilities"] or [])[:1]
    return Answer(
        sources,
        list(map(percent, known)) if len(known) == len(sources) else [],
        _sureness(method, traits, top),
        *_suspects(top, sources),
        _why(traits, top, sources, preview),
        told,
        _check(top),
    )


def _check(top: Leaders) -> str:
    p_value = top.get("model_p")
    if p_value is None:
        return ""
    shown = "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"
    if top["clash"]:
        return f"Failed ({shown}): the rumor does not look like one that the model makes."
    return f"Passed ({shown}), which is no proof that the model fits."


def _sureness(method: str, traits: Traits, top: Leaders) -> str:
    if not traits.gives_probabilities:
        notes = [f"Not known: {traits.name} ranks the nodes, and gives no probability."]
        if method != AUTO and not traits.is_guess:
            notes.append(f"--method {AUTO} gives one where the evidence allows.")
    elif not traits.assumes_model:
        notes = ["The chance is learned from past rumors, and holds for rumors like them."]
    elif top.get("clash"):
        notes = ["Do not rely on the chance: the rumor fails the model check."]
    elif top["converged"] is False:
        notes = ["Do not rely on the chance: the posterior has not converged."]
    else:
        notes = ["The chance holds only if the rumor spread as the model says, and real ones seldom do."]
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
    claim = f"{size:,} node{'s' * (size > 1)}, in a set that should hold {held} {percent(mass)} of the time"
    return claim, members, size - len(members) if members else 0


def _why(traits: Traits, top: Leaders, sources: list[str], preview: Preview) -> str:
    reasons = dict(zip(top["nodes"], top.get("reasons", ()), strict=False)).get(sources[0])
    if reasons:
        return f"{'' if len(sources) == 1 else 'Of the first: '}{sentence_of(reasons)}"
    apart = preview["n_components"] == preview["n_infected"] > 1 and top["ties"] in (1, preview["n_infected"])
    if apart and "network" in traits.needs and not (traits.is_guess or traits.finds_several):
        return "No two infected nodes are neighbours, so the suspect is a draw."
    return rationale_of(traits.name, len(sources))
