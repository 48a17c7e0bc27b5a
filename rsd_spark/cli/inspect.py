"""`rsd inspect`: how an edge list and an infected list are read, and their counts."""

from __future__ import annotations

import argparse
import json
from typing import TYPE_CHECKING

from rsd_spark.cli import options
from rsd_spark.cli.tables import printable

if TYPE_CHECKING:
    from rsd_spark.io.read.forms import FormFacts
    from rsd_spark.tasks.inspect import ListFacts, NetworkFacts


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "--json prints nodes, edges, isolated_nodes, degree, components, largest_component, rows, "
        "self_loops, repeated_edges and input, and with --infected also infected."
    )
    options.add_edges(parser)
    options.add_infected(
        parser, "also show how this list is read, and how much of it the network knows", False
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    options.add_engine(parser)


def run(arguments: argparse.Namespace) -> None:
    from rsd_spark.runs.inspect import run_inspect

    facts = run_inspect(
        options.engine_choice(arguments), options.edge_files(arguments), options.input_files(arguments)
    )
    print(json.dumps(facts, indent=2) if arguments.json else _table(facts))


def _table(facts: NetworkFacts) -> str:
    read, degree = facts["input"], facts["degree"]
    rows = [("Input", read["path"] + (f" ({read['files']:,} files)" if read["files"] > 1 else ""))]
    for form in (read, *read.get("other_forms", ())):
        rows += _form_rows(form)
    if "direction" in read:
        rows.append(("Direction", f"the rumor travels {read['direction']}"))
    largest = facts["largest_component"]
    counted = {
        "repeated edges": f"{facts['repeated_edges']:,} repeated edges",
        "self-loops": f"{facts['self_loops']:,} self-loops",
    }
    rows += [
        ("Rows", f"{facts['rows']:,} read, {read['skipped_rows']:,} skipped as malformed"),
        ("Folded away", ", ".join(counted.get(what, what) for what in read["folded_away"])),
        ("Nodes", f"{facts['nodes']:,} ({facts['isolated_nodes']:,} without an edge)"),
        ("Edges", f"{facts['edges']:,}"),
        ("Degree", "min {min:,}, median {median:,g}, mean {mean:,.2f}, max {max:,}".format(**degree)),
        (
            "Components",
            f"{facts['components']:,} (the largest has {largest:,} nodes, {largest / facts['nodes']:.1%})",
        ),
    ]
    if "infected" in facts:
        rows += _list_rows(facts["infected"], facts["nodes"])
    return "\n".join(f"{label:<13}{printable(value)}" for label, value in rows)


def _list_rows(facts: ListFacts, nodes: int) -> list[tuple[str, str]]:
    read, known = facts["input"], facts["known_ids"]
    rows = [
        ("Infected", read["path"]),
        *_form_rows(read),
        ("Rows", f"{facts['rows']:,} count, {read['skipped_rows']:,} skipped as malformed"),
        ("Snapshots", f"{facts['snapshots']:,}"),
        ("In network", f"{known:,} of {facts['ids']:,} ids, which are {known / nodes:.1%} of its nodes"),
    ]
    if facts["absent_examples"]:
        examples = ", ".join(map(repr, facts["absent_examples"]))
        rows.append(("Absent", f"such as {examples}. {facts['absence_cause'] or ''}".rstrip()))
    return rows


def _form_rows(form: FormFacts) -> list[tuple[str, str]]:
    parts = [form["format"], form["encoding"]]
    if "separator" in form:
        parts += [f"separator: {form['separator']}", "header" if form["header"] else "no header"]
    columns = (
        ("Ids", form["ids"]) if "ids" in form else ("Columns", ", ".join(map(str, form["columns"].values())))
    )
    return [
        ("Format", ", ".join(filter(None, parts))),
        columns,
        *(("Understood", line) for line in form.get("understood", ())),
    ]
