"""What the manual's site takes from the code: each command's flags, and the docstrings' examples."""

import argparse
import re
from typing import Any

import griffe

from rsd_spark.cli.main import _COMMANDS, _parser

_FLAGS_GO_HERE = "<!-- flags -->"


def on_page_markdown(markdown: str, **_: Any) -> str:
    if _FLAGS_GO_HERE not in markdown:
        return markdown
    return markdown.replace(_FLAGS_GO_HERE, "\n\n".join(map(_section, _COMMANDS)))


def _section(name: str) -> str:
    (commands,) = (each for each in _parser([name])._actions if isinstance(each, argparse._SubParsersAction))
    parser = commands.choices[name]
    rows = [_row(action) for action in parser._actions if action.dest != "help"]
    table = "\n".join(["| Argument | Meaning |", "|---|---|", *rows])
    summary = parser.description[0].upper() + parser.description[1:]
    return f"### rsd {name}\n\n{summary}.\n\n{table}\n\n{_escaped(parser.epilog or '')}"


def _row(action: argparse.Action) -> str:
    value = action.metavar or (
        "{" + ",".join(action.choices) + "}" if action.choices else action.dest.upper()
    )
    usage = " ".join(action.option_strings + ([] if action.nargs == 0 else [value]))
    return f"| `{usage}` | {_escaped(action.help % vars(action))}{'; required' if action.required else ''} |"


def _escaped(text: str) -> str:
    return re.sub(r"[*|\[\]]", r"\\\g<0>", text)


class FencedExamples(griffe.Extension):
    """Markdown would take a doctest's `>>>` for a quotation."""

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = re.sub(r"(?m)^>>> .*(\n.+)*", "```pycon\n\\g<0>\n```", obj.docstring.value)
