"""Putting a finished draft in a result's place, so that a failure at any step loses neither.

Where no one step can do it, a small file beside the result first promises the draft. From then on the draft
is the result: readers follow the promise, and whichever run comes next finishes the move.
"""

import ctypes
import json
from typing import NamedTuple

from rsd_spark.errors import InputError
from rsd_spark.io.storage.locations import LocalLocation, Location, beside

RUN_FILE = "run.json"
_PROMISE_VERSION = 1
_AT_FDCWD = -100
_RENAME_EXCHANGE = 2


class Promise(NamedTuple):
    draft: Location
    replaces: list[str]  # what may be deleted from the result's folder


def swap_in(draft: Location, target: Location) -> None:
    if target.renames_at_once and not target.exists():
        draft.rename(target)
    elif _exchange(draft, target):
        draft.remove()
    else:
        replaces = sorted({*_names(target), *_names(draft)})
        promise = {"format_version": _PROMISE_VERSION, "draft": draft.name, "replaces": replaces}
        beside(target, "next").write(json.dumps(promise).encode())
        finish_swap(target)


def promise_for(target: Location) -> Promise | None:
    """None too if the file was cut short, since nothing had been moved by then."""
    file = beside(target, "next")
    try:
        found = json.loads(file.read() if file.exists() else b"")
    except (ValueError, FileNotFoundError):
        return None
    if not isinstance(found, dict) or found.get("format_version") != _PROMISE_VERSION:
        raise InputError(f"{file} was not written by this rsd-spark. Upgrade to open {target}.")
    draft = str(found.get("draft"))
    if not draft.startswith(beside(target, "").name) or "/" in draft:
        raise InputError(f"{file} names no draft of {target}. Delete it.")
    return Promise(target.parent / draft, found["replaces"])


def settled(target: Location) -> Location:
    """Where the whole result is now. It is elsewhere only during a swap, or after one was cut short."""
    try:
        promise = promise_for(target)
    except OSError as error:
        if isinstance(error, PermissionError) or "ACCESS_DENIED" in str(error):
            return target  # a reader may have rights to the result alone
        raise
    return promise.draft if promise and (promise.draft / RUN_FILE).exists() else target


def finish_swap(target: Location) -> None:
    """Each step can be repeated, so it also completes a swap that was cut short anywhere."""
    earlier = beside(target, "earlier")
    if promise := promise_for(target):
        if (promise.draft / RUN_FILE).exists():
            _move(promise, target)
        promise.draft.remove()
    elif earlier.exists() and not target.exists():
        earlier.rename(target)  # release 0.1 swapped by two renames, with no promise
    for left in (earlier, beside(target, "next")):
        if left.exists():
            left.remove()


def _move(promise: Promise, target: Location) -> None:
    draft, present = promise.draft, _names(target)
    if target.renames_at_once and set(present) <= set(promise.replaces):
        if target.exists():
            beside(target, "earlier").remove()
            target.rename(beside(target, "earlier"))
        draft.rename(target)
        return
    # `run.json` goes first and comes last, so it never stands beside a part of a result.
    for name in sorted(set(present) & set(promise.replaces), key=lambda name: name != RUN_FILE):
        (target / name).remove()
    for child in sorted(draft.children(), key=lambda child: child.name == RUN_FILE):
        _copy(child, target / child.name)
    (draft / RUN_FILE).remove()


def _copy(source: Location, target: Location) -> None:
    if source.is_folder():
        for child in sorted(source.children(), key=lambda child: child.name == "_SUCCESS"):
            _copy(child, target / child.name)
    else:
        source.copy(target)


def _names(folder: Location) -> list[str]:
    return [child.name for child in folder.children()] if folder.exists() else []


def _exchange(first: Location, second: Location) -> bool:
    """Swap in one step, where Linux and the file system can."""
    rename = getattr(ctypes.CDLL(None), "renameat2", None)
    if rename is None or not isinstance(first, LocalLocation) or not isinstance(second, LocalLocation):
        return False
    return rename(_AT_FDCWD, bytes(first.path), _AT_FDCWD, bytes(second.path), _RENAME_EXCHANGE) == 0
