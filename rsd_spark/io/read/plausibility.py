"""Checks that the columns guessed from a sample are plausible."""

import re
from collections import Counter
from itertools import pairwise

from rsd_spark.errors import InputError
from rsd_spark.io.read.columns import Positions, Rows
from rsd_spark.io.read.reading import MARK, SCIENTIFIC, Sample

_FRACTION = re.compile(r"-?\d*[.,]\d*[1-9]\d*")
_KONECT = re.compile(r"% *(sym|asym|bip)\b")
SPREADSHEET_ERROR = re.compile(r"#(?:N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!)")


def check_ids(ids: list[str], where: object, notes: list[str]) -> None:
    """Ids stay as written, so warn where a tool seems to have rewritten some of them."""
    distinct = dict.fromkeys(ids)
    numbers = sum(text.isdecimal() for text in ids)
    for text in distinct:
        if SPREADSHEET_ERROR.fullmatch(text):
            doubt = "is a spreadsheet's error value, and was read as an id. Correct those cells"
        elif re.fullmatch(SCIENTIFIC, text):
            doubt = "looks rounded by a spreadsheet, which merges ids. Export the column as text"
        elif text.endswith(".0") and text[:-2].isdecimal() and text[:-2] in distinct:
            doubt = f"and {text[:-2]} were read as different ids. Write each id in one way"
        elif text.startswith(("#", "%")) and numbers > 0.6 * len(ids):
            doubt = "was read as an id. If it starts a comment, put a space after the mark"
        elif re.fullmatch(r"[(\[][^)\]]*", text):
            doubt = "was read as an id, with its bracket. Write the rows without brackets"
        elif re.fullmatch(r"[0-9]{1,3}([ \xa0\u202f,][0-9]{3})+", text):
            doubt = "was read as an id, with its thousands mark. Write ids in the same way in every file"
        elif text == "-" and numbers:
            doubt = "was read as an id. If it stands for no value, remove that row"
        elif text and numbers > 0.9 * len(ids) and not re.fullmatch(r"-?\d+", text):
            doubt = "was read as an id, though nearly all the others are whole numbers. Check that row"
        else:
            continue
        notes.append(f"{where}: {text[:80]} {doubt}.")
        return


def check_edge_columns(
    rows: Rows, positions: Positions, first_line: str, where: object, notes: list[str]
) -> None:
    """With no header the first two columns are taken; stop or warn where they do not look like ids."""
    if konect := _KONECT.match(first_line):
        if konect[1] == "bip":
            notes.append(
                f"{where} is a bipartite KONECT network, whose two sides both count from 1. "
                "Equal ids were read as one node; give the sides different ids to keep them apart."
            )
        return
    first, second = positions["src"], positions["dst"]
    width = min(map(len, rows), default=0)
    if width <= second + 1:
        return
    a, b, c = ({row[i] for row in rows} for i in (first, second, second + 1))
    if not any(c):
        return
    ends, later = _overlap(a, b), _overlap(b, c)
    choices = (
        f"--columns {second + 1},{second + 2}, or --columns {first + 1},{second + 1} to keep the first two"
    )
    clock = all(re.fullmatch(r"\d\d?:\d\d", cell) for cell in a)
    if (
        clock
        or (later > 0.2 and ends < later / 4 and len(a) >= 10)
        or _starts_with_steps(rows, first, ends, later)
    ):
        raise InputError(
            f"{where} has no header, and its first column looks like a time or a row number, not an id "
            f"({' '.join(rows[0])[:80]}). Choose an edge's two ends with {choices}."
        )
    counts_up = len(rows) > 2 and all(
        x[first].isdecimal() and y[first] == str(int(x[first][:18]) + 1) for x, y in pairwise(rows)
    )
    if ends <= later or (counts_up and later) or any(map(_FRACTION.fullmatch, a | b)):
        notes.append(
            f"{where} has {width} columns and no header; the first two were taken as an edge's ends. "
            f"Settle it with {choices}."
        )


def _starts_with_steps(rows: Rows, first: int, ends: float, later: float) -> bool:
    """Small time steps look like ids, but they rise or are few, and meet an equal id by chance."""
    steps = [row[first] for row in rows]
    if len(rows) < 8 or later < 0.5 or not all(step.isdecimal() and len(step) < 20 for step in steps):
        return False
    loops, later_loops = (sum(row[i] == row[i + 1] for row in rows) for i in (first, first + 1))
    rising = all(int(x) <= int(y) for x, y in pairwise(steps))
    return not later_loops and (ends < later / 2 or (rising and loops > 0))


def _overlap(a: set[str], b: set[str]) -> float:
    return len(a & b) / len(a | b)


def check_first_row(rows: Rows, positions: Positions, where: object, notes: list[str]) -> None:
    """Among names, a header with unusual words shows only in that they never come again."""
    if (
        rows
        and rows[0][0].startswith(("#", "%"))
        and not any(row[0][:1] == rows[0][0][0] for row in rows[1:])
    ):
        notes.append(f"{where}: the first line was read as an edge. A comment needs a space after its mark.")
        return
    if len(rows) < 3:
        return
    counts = Counter(row[i] for row in rows for i in positions.values())
    ends = [rows[0][i] for i in positions.values()]
    repeated = sum(count > 1 for count in counts.values()) / len(counts)
    if repeated > 0.3 and all(counts[end] == 1 and re.search(r"[^\W\d]", end) for end in ends):
        notes.append(
            f"{where}: the first row was read as an edge between {ends[0]} and {ends[1]}. If it is a header, "
            f"pass --columns {','.join(ends)}; if it is a comment, start it with '# '."
        )


def check_one_rumor(sample: Sample, positions: Positions, explained: list[int], notes: list[str]) -> None:
    """A list of many rumors whose snapshot column has an unusual name would be read as one rumor."""
    if "node" not in positions or "snapshot" in positions:
        return
    repeats = len(set(sample.columns[positions["node"]])) < len(sample.rows)
    used = {position for column, position in positions.items() if column != MARK} | set(explained)
    for position, name in enumerate(sample.names):
        cells = sample.columns[position]
        values = set(cells)
        grouped = sum(x != y for x, y in pairwise(cells)) == len(values) - 1
        if name and position not in used and 1 < len(values) <= len(cells) / 2 and (grouped or repeats):
            notes.append(read_as_one_rumor(sample.where, name))
            return


def read_as_one_rumor(where: object, name: str) -> str:
    return f"{where} was read as one rumor. If `{name}` tells rumors apart, rename it `snapshot`."


def check_titles(titles: Rows, width: int, where: object, notes: list[str]) -> None:
    """Lines above the header are left out. A title or two is usual, but more in a row's shape is not."""
    if len(alike := [cells for cells in titles if len(cells) == width and all(cells)]) > 1:
        notes.append(
            f"{where}: {len(alike)} lines above the header, such as {' '.join(alike[0])[:80]!r}, "
            "were read as titles. If they are edges, move the header to the top."
        )
