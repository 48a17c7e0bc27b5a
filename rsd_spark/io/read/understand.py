"""From a sample of a table, in whatever format, to its columns and how to read their cells."""

import re
from dataclasses import replace

from rsd_spark.errors import InputError
from rsd_spark.io.read.columns import STATE, Positions, TableSpec
from rsd_spark.io.read.dialect import proven_decimal_mark
from rsd_spark.io.read.ends import are_numeric, find_ends, read_ends, require_no_dates
from rsd_spark.io.read.marks import find_mark
from rsd_spark.io.read.node_column import choose_ids
from rsd_spark.io.read.plausibility import check_ids, check_one_rumor
from rsd_spark.io.read.reading import MARK, NO_ID, WHOLE_FLOAT, Reading, Sample, Witness
from rsd_spark.io.read.times import puts_day_first


def understand(
    sample: Sample, spec: TableSpec, notes: list[str], witness: Witness | None = None
) -> tuple[Positions, Reading]:
    if spec.is_network:
        positions = find_ends(sample, spec, notes)
        require_no_dates(sample, positions, spec)
        reading = read_ends(sample, positions, spec, notes)
    elif spec.id_columns:
        positions, reading = _read_list(sample, spec, notes, witness)
    else:
        positions = spec.resolve(sample.names, sample.named, sample.rows, sample.where, notes)
        reading = Reading()

    def cells_of(*names: str) -> list[str]:
        return [cell for name in names if name in positions for cell in sample.columns[positions[name]]]

    ids = cells_of(*spec.id_columns)
    if reading.numeric_ids:
        if float_id := next((one for one in ids if re.fullmatch(WHOLE_FLOAT, one)), None):
            remark = f"ids such as {float_id} were read as whole numbers"
            reading = replace(reading, remarks=(*reading.remarks, remark))
    elif not reading.listed_end:
        check_ids(ids, sample.where, notes)
    numbers = cells_of(*(column.name for column in spec.columns if column.numeric))
    mark = proven_decimal_mark(numbers)
    # Spreadsheets write semicolons where the comma is the decimal mark.
    comma = mark == "," if mark else sample.separator == ";" and any("," in cell for cell in numbers)
    times = cells_of(*(column.name for column in spec.columns if column.kind == "time"))
    day_first = puts_day_first(times, sample.where)
    if times and all(re.fullmatch(r"4[0-9]{4}([.,][0-9]+)?|", cell) for cell in times) and any(times):
        notes.append(
            f"{sample.where}: times such as {max(times)} were taken as plain numbers. If they are a "
            "spreadsheet's dates, their unit is the day, so give rates and other times in days."
        )
    return positions, replace(reading, decimal_comma=comma, proven_mark=bool(mark), day_first=day_first)


def _read_list(
    sample: Sample, spec: TableSpec, notes: list[str], witness: Witness | None
) -> tuple[Positions, Reading]:
    own = spec.required[0]
    if own == "source" and not sample.named:
        return _resolved(sample, spec, notes)
    optional = spec.optional_positions(sample.names)
    taken = [position for name, position in optional.items() if name != "state"]
    free = [i for i in range(len(sample.names)) if i not in taken]
    chosen = _resolved(sample, spec, notes)[0][own] if spec.chosen else None
    surely_ids = [chosen] if spec.chosen else spec.surely_ids(sample.names)
    marked = find_mark(sample, spec, [i for i in free if i not in surely_ids]) if len(free) > 1 else None
    explained = [marked.position] if marked and marked.mark.left_out else []
    rest = [
        i
        for i in free
        if i not in (*explained, optional.get("state")) and (sample.filled(i) or sample.names[i])
    ]
    ids = chosen if spec.chosen else choose_ids(sample, spec, rest, witness, notes)
    positions = _resolved(sample, spec, notes)[0] if ids is None else optional | {own: ids}
    remarks = []
    if len(rest) > 1 and not spec.chosen and sample.keys[positions[own]] != own:
        remarks.append(f"{spec.what} are in the column {sample.label(positions[own])}")
    if marked and marked.position == positions[own]:
        marked = None
    if marked and marked.mark.holds_states and STATE in spec.columns:
        positions["state"] = marked.position
    if marked:
        positions[MARK] = marked.position
    cells = sample.columns[positions[own]]
    _require_no_mask(sample, positions, cells, spec)
    check_one_rumor(sample, positions, explained, notes)
    numeric = are_numeric(cells)
    if numeric and (word := next((cell for cell in cells if cell and cell.lower() in NO_ID), None)):
        remarks.append(f"rows whose id is {word} were left out")
    return positions, Reading(numeric_ids=numeric, mark=marked and marked.mark, remarks=tuple(remarks))


def _resolved(sample: Sample, spec: TableSpec, notes: list[str]) -> tuple[Positions, Reading]:
    """By the columns' names and number alone."""
    positions = spec.resolve(sample.names, sample.named, sample.rows, sample.where, notes)
    return positions, Reading(numeric_ids=are_numeric(sample.columns[positions[spec.required[0]]]))


def _require_no_mask(sample: Sample, positions: Positions, ids: list[str], spec: TableSpec) -> None:
    words = {cell.lower() for cell in ids}
    is_mask = any(words == pair for pair in ({"0", "1"}, {"0.0", "1.0"}, {"true", "false"}, {"s", "i"}))
    if is_mask and len(ids) > 3 and "snapshot" not in positions and not spec.chosen:
        raise InputError(
            f"{sample.where} has only {' and '.join(sorted(set(ids)))} where {spec.what} were expected. "
            "Put the ids beside them, in a column named `node`."
        )
