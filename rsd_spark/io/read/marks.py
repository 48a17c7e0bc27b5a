"""Finding the column that tells which rows of a list count: a state, a yes or no, or a time."""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import NamedTuple

from rsd_spark.errors import InputError
from rsd_spark.io.read.columns import INFECTED_AT, TableSpec
from rsd_spark.io.read.listing import Listing
from rsd_spark.io.read.reading import NO_ID, Mark, Sample
from rsd_spark.io.read.times import are_dates
from rsd_spark.model.network.state_words import INFECTIOUS, NO, REACHED, RECOVERED, SUSCEPTIBLE, YES

_BLANK = frozenset((*NO_ID, "-"))
_NEVER = _BLANK | {"-1", "-1.0", "inf", "infinity", "never"}
_FLAGS = YES | NO | _BLANK
_CODES = frozenset({"2", "2.0"})  # simulators number the states S, I and R from 0
_STATE_NAME = re.compile(r".*(state|status|compartment)|sir|health|condition|result")
_OPPOSITE_NAME = re.compile(r"(is)?(susceptible|healthy|(un|not|non)infected)")
_TIME_NAME = re.compile(r".*(time|date|onset|step|day).*")
_MOST_KINDS = 5


class Marked(NamedTuple):
    position: int
    mark: Mark


def find_mark(sample: Sample, spec: TableSpec, free: Collection[int]) -> Marked | None:
    """Among the `free` columns. One that is not certain counts only if the list holds the whole network."""
    if not sample.rows or not spec.marked_by:
        return None
    free = [i for i in free if sample.names[i] not in sample.in_folders]
    words = {i: {cell.lower() for cell in sample.columns[i]} for i in free}
    flags = [_flag(sample, spec, i, words[i]) for i in free if words[i] <= _FLAGS and words[i] - _BLANK]
    if not spec.lists_infected:
        return next((found for found in flags if found.mark.certain), None)
    found = [*_states(sample, words), *flags]
    # A column of states that leaves nobody out must give way to a flag that does.
    sure = sorted(
        (one for one in found if one.mark.certain),
        key=lambda one: not words[one.position] & one.mark.left_out,
    )
    if sure:
        _require_recovered_counted(sample, sure[0])
        return sure[0]
    if "elapsed" in spec.optional_among(sample.names):
        return None  # a time since the rumor began is given for its members alone
    doubtful = [one for one in found if one.mark.doubt and sample.keys[one.position] != "recovered"]
    if sample.complete:  # a column of nothing but F marks nobody
        doubtful = [one for one in doubtful if words[one.position] - one.mark.left_out]
    doubtful += _times(sample, spec, words)
    if len(doubtful) == 1:
        return doubtful[0]
    few = [i for i in free if 1 < len(words[i]) <= min(_MOST_KINDS, len(sample.rows) // 2)]
    if unclear := [one.position for one in doubtful] or few:
        columns = " or ".join(map(sample.label, unclear))
        return Marked(unclear[0], Mark(columns, None, frozenset(), False, ""))
    return None


def find_folder_mark(listing: Listing, spec: TableSpec) -> Mark | None:
    """One file's sample cannot show a mark by which the table is partitioned."""
    if not spec.marked_by:
        return None
    folders = listing.folder_rows
    taken = {name for column, name in spec.optional_among([*folders[0]]).items() if column != "state"}
    names = [name for name in folders[0] if name not in taken and all(name in own for own in folders)]
    rows = [[own[name] or "" for name in names] for own in folders]
    sample = Sample(listing.root, names, rows, True, unit="files")
    ids = spec.surely_ids(names)
    found = find_mark(
        sample, spec, [i for i, name in enumerate(names) if i not in ids and name not in spec.chosen]
    )
    # A glob may gather files from anywhere, so only a sure mark counts there.
    if not found or not found.mark.left_out or (listing.is_glob and not found.mark.certain):
        return None
    return replace(found.mark, in_folders=True)


def _marked(
    sample: Sample,
    position: int,
    counted: frozenset[str] | None,
    left_out: frozenset[str],
    sure: bool,
    what: str,
) -> Marked:
    cells = [cell.lower() for cell in sample.columns[position]]
    count = sum(cell not in left_out if counted is None else cell in counted for cell in cells)
    rows = f"{len(cells):,} {sample.unit}"
    rows = rows if sample.complete else f"more than {rows}, and of the first"
    label = sample.label(position)
    summary = f"{rows}{';' if sample.complete else ''} {count:,} {what} in the column {label}"
    doubt = (
        f"{sample.where}: every row was taken as infected, though only some {what} in the column {label}. "
        "If the others were not reached, remove them."
    )
    mark = Mark(
        label,
        counted,
        left_out,
        sure,
        f"{summary}, and only such rows count",
        doubt if count < len(cells) else None,
    )
    return Marked(position, mark)


def _flag(sample: Sample, spec: TableSpec, position: int, words: set[str]) -> Marked:
    key = sample.keys[position]
    if spec.lists_infected and _OPPOSITE_NAME.fullmatch(key):
        return _marked(sample, position, NO, YES | _BLANK, True, "have a no")
    named = re.fullmatch(f"(is|was|has|got|ever)?({spec.marked_by})(flag|yn)?", key) is not None
    if spec.lists_infected and _STATE_NAME.fullmatch(key):
        # An account may be active or not, whatever it has heard.
        named = (key in ("state", "status") or "infect" in key) and not words & {"active", "inactive"}
        if named and not sample.complete:
            return _marked(sample, position, YES | _CODES, NO | _BLANK, True, "have a yes, 1 or 2")
    return _marked(sample, position, YES, NO | _BLANK, named, "have a yes")


def _states(sample: Sample, words: dict[int, set[str]]) -> Iterator[Marked]:
    for position, own in words.items():
        key = sample.keys[position]
        named = _STATE_NAME.fullmatch(key) is not None or key == "infected"
        # Such words as `positive` and `E` have other meanings under other names.
        plain = own & {"i", "infected", "infectious", "r", "recovered"} and own & SUSCEPTIBLE - {"negative"}
        only_states = own - _BLANK and own <= SUSCEPTIBLE | REACHED | _BLANK
        if only_states or (own & SUSCEPTIBLE and len(own) <= 2 * _MOST_KINDS and (named or plain)):
            # Beside S a blank is not known to be infected; beside I and R it is an unknown one of the two.
            blank_counts = not own & SUSCEPTIBLE and bool(own & RECOVERED or not own & _BLANK)
            counted = REACHED | _BLANK if blank_counts else REACHED
            sure = bool(blank_counts or own & SUSCEPTIBLE) and bool(named or (plain and only_states))
            sure |= bool(blank_counts and only_states and not sample.named and own & INFECTIOUS)
            found = _marked(
                sample, position, counted, (SUSCEPTIBLE | _BLANK) - counted, sure, "have the state I or R"
            )
        elif named and own & _CODES and own & NO and own <= _FLAGS | _CODES:
            found = _marked(sample, position, YES | _CODES, NO | _BLANK, False, "have the state 1 or 2")
        else:
            continue
        yield found._replace(mark=replace(found.mark, holds_states=True))


def _times(sample: Sample, spec: TableSpec, words: dict[int, set[str]]) -> list[Marked]:
    """With `--times` a blank is a time that is not known, and marks nothing."""
    if any(column.name == "infected_at" for column in spec.columns):
        return []
    usual = spec.adding(INFECTED_AT).optional_positions(sample.names).get("infected_at")
    timed = [
        i
        for i in words
        if _TIME_NAME.fullmatch(sample.keys[i]) or are_dates(sample.filled(i)) or not sample.named
    ]
    blanks_may_follow = not sample.complete and "snapshot" not in spec.optional_among(sample.names)
    return [
        _marked(sample, position, None, _NEVER, False, "have a time")
        for position in ([usual] if usual is not None and usual in words else timed)
        if words[position] & _NEVER or (position == usual and blanks_may_follow)
    ]


def _require_recovered_counted(sample: Sample, found: Marked) -> None:
    for position, key in enumerate(sample.keys):
        if re.fullmatch("(is|has)?(recovered|removed)", key) and any(
            recovered.lower() in YES and own.lower() in found.mark.left_out
            for recovered, own in zip(sample.columns[position], sample.columns[found.position], strict=True)
        ):
            raise InputError(
                f"{sample.where} marks nodes in both {found.mark.column} and {sample.label(position)}, and "
                "the rumor reached the recovered too. Put S, I or R in one column named `state` instead."
            )
