"""A detect run in the terminal: one answer first, and the comparison of methods after it."""

import textwrap
from collections.abc import Sequence

from rsd_spark.cli.tables import print_table, print_warnings, printable
from rsd_spark.io.storage.publish import RunRecord
from rsd_spark.methods.cautions import SI_ASSUMPTION
from rsd_spark.runs.detect import Detected
from rsd_spark.tasks.preview.answer import (
    answer_of,
    assumes_model,
    leading_method,
    named_sources,
    traits_behind,
)
from rsd_spark.tasks.preview.records import Leaders, Preview

_SHOWN_SUSPECTS = 5
_WIDTH, _LABEL_WIDTH = 100, 19


def print_result(detected: Detected) -> None:
    record, previews = detected
    print_warnings(record["warnings"])
    if record["counts"]["snapshots"] == 1:
        print_answer(previews[0])
        _print_rankings(previews[0])
    else:
        print_answers(record, previews)
        _print_comparison(previews)
    if assumes_model(record, record["settings"]["methods"]):
        print(SI_ASSUMPTION)


def print_answer(preview: Preview) -> None:
    shape = f" in {preview['n_components']:,} component(s), {preview['n_boundary']:,} on the boundary"
    size = f"{preview['n_infected']:,} infected nodes{shape if preview['drawing'] else ''}"
    print(f"Snapshot {printable(preview['snapshot'])}: {size}\n")
    answer = answer_of(preview)
    members = ", ".join(answer.suspects) + (
        f" and {answer.more_suspects:,} more" * bool(answer.more_suspects)
    )
    lines = {
        f"Likeliest source{'s' * (len(answer.sources) > 1)}": ", ".join(answer.sources) or "none",
        "How sure": ". ".join(filter(None, [", ".join(answer.chances), answer.sureness])),
        "Suspects": f"{answer.suspects_are}: {members}" if members else "",
        "Why": answer.why,
        "Method": answer.method,
        "Model check": answer.check,
    }
    for label, text in lines.items():
        # An id is never broken, so that it can be copied.
        wrapped = textwrap.wrap(
            printable(text), _WIDTH - _LABEL_WIDTH, break_long_words=False, break_on_hyphens=False
        )
        for number, line in enumerate(wrapped):
            print(f"{'' if number else label:{_LABEL_WIDTH}}{line}")
    print()


def print_answers(record: RunRecord, previews: list[Preview]) -> None:
    total, lead = record["counts"]["snapshots"], leading_method(record["settings"]["methods"])
    which = "all" if len(previews) == total else f"the {len(previews)} largest of"
    print(f"The likeliest source of {which} {total:,} snapshots:\n")
    tops, answers = [preview["methods"][lead] for preview in previews], list(map(answer_of, previews))
    columns: dict[str, list[object]] = {
        "snapshot": [preview["snapshot"] for preview in previews],
        "infected": [preview["n_infected"] for preview in previews],
        "likeliest source": [", ".join(answer.sources) or None for answer in answers],
        "chance": [", ".join(answer.chances) or None for answer in answers],
        "suspects": [top["set_size"] for top in tops],
        "method": [traits_behind(lead, top).name for top in tops],
        "why": [next(iter(top["reasons"][0]), None) if top["reasons"] else None for top in tops],
    }
    shown = {name: column for name, column in columns.items() if any(column)}
    print_table(list(shown), zip(*shown.values(), strict=True))
    print()
    for choice in record.get("auto", ()):
        share = f"{choice['snapshots']:,} of {total:,} snapshots"
        print(f"{lead} chose {choice['method']} for {share}, because {choice['because']}.")
    if "auto" in record:
        print()


def _print_rankings(preview: Preview) -> None:
    for method, top in preview["methods"].items():
        traits = traits_behind(method, top)
        notes = [method if traits.name == method else f"{method} ({traits.name})"]
        if traits.fits_time and top["elapsed"] is not None:
            notes.append(f"elapsed time {top['elapsed']:.4g}")
        if top["ties"] > 1:
            notes.append(f"{top['ties']:,} nodes tie for the best score, in a drawn order")
        if top["set_size"] is not None:
            notes.append(f"{top['set_size']:,} node(s) in the credible set")
        print("; ".join(notes))
        if top["problem"]:
            print(printable(top["problem"]), end="\n\n")
            continue
        if len(top["sources"]) > 1:
            _print_sources(top)
        columns: dict[str, Sequence[object]] = {
            "rank": range(1, len(top["nodes"]) + 1),
            "node": top["nodes"],
            "score": top["scores"],
        }
        if top["probabilities"] is not None:
            columns["probability"] = [f"{value:.3f}" for value in top["probabilities"]]
        if any(top["reasons"]):
            columns["why"] = ["; ".join(reasons) for reasons in top["reasons"]]
        print_table(list(columns), list(zip(*columns.values(), strict=True))[:_SHOWN_SUSPECTS])
        print()


def _print_sources(top: Leaders) -> None:
    chances, count = top["count_probabilities"], len(top["sources"])
    sureness = (
        f", a number with probability {chances[count - 1]:.2f}" if chances and chances[count - 1] < 1 else ""
    )
    print(f"{count} sources{sureness}:")
    for source in top["sources"]:
        rivals = ", ".join(f"{node} {chance:.2f}" for node, chance in source["rivals"])
        print(printable(f"  {source['node']}" + (f" (its suspects: {rivals})" if rivals else "")))


def _print_comparison(previews: list[Preview]) -> None:
    if len(previews[0]["methods"]) == 1:
        return
    print("Each method's top suspect:\n")
    print_table(
        ["snapshot", *previews[0]["methods"]],
        (
            [
                preview["snapshot"],
                *(", ".join(named_sources(top)) or None for top in preview["methods"].values()),
            ]
            for preview in previews
        ),
    )
    print()
