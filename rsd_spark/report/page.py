"""From a result folder to its one self-contained page."""

import base64
import hashlib
import json
from collections.abc import Callable
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from rsd_spark.errors import InputError
from rsd_spark.io.storage.locations import Location
from rsd_spark.io.storage.publish import REPORT_FILE, StoredRun, read_run, replace_file
from rsd_spark.methods.cautions import SI_ASSUMPTION
from rsd_spark.report.accuracy_view import AccuracyView, accuracy_view
from rsd_spark.report.detect_view import DetectView, detect_view

# For each job, its template and what fills it.
_PAGES: dict[str, tuple[str, Callable[[Location, StoredRun], DetectView | AccuracyView] | None]] = {
    "detect": ("detect.html", detect_view),
    "study": ("accuracy.html", accuracy_view),
    "evaluate": ("accuracy.html", accuracy_view),
    "simulate": ("simulate.html", None),
}


def write_report(folder: Location) -> Location:
    record = read_run(folder)
    if record["job"] not in _PAGES:
        raise InputError(f"`rsd {record['job']}` has no page. Give a result of {', '.join(_PAGES)}.")
    template, view = _PAGES[record["job"]]
    script = _asset("page.js")
    text = (
        _environment()
        .get_template(template)
        .render(
            view(folder, record)._asdict() if view else {},
            run=record,
            name=folder.name,
            si_assumption=SI_ASSUMPTION,
            style=_asset("page.css"),
            script=script,
            script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        )
    )
    page = folder / REPORT_FILE
    try:
        replace_file(page, text)
    except OSError as error:
        raise InputError(f"Cannot write {page} ({error}). Copy the folder to a writable place.") from error
    return page


def _asset(name: str) -> Markup:
    return Markup((files("rsd_spark.report") / "templates" / name).read_text(encoding="utf-8"))


def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("rsd_spark.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters |= {"number": _number, "counted": _counted, "plain": _plain}
    return environment


def _number(value: float | None, form: str = ",.10g") -> str:
    return "–" if value is None else format(value, form).replace("-", "−")


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _plain(value: Any) -> str:
    """A value of run.json as a short text."""
    if isinstance(value, dict):
        return ", ".join(f"{name} {_plain(part)}" for name, part in value.items())
    if isinstance(value, list):
        return ("; " if value and isinstance(value[0], dict) else ", ").join(map(_plain, value))
    return value if isinstance(value, str) else json.dumps(value)
