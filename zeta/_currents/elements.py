"""The table of measured matrix elements, and the levels of a fit to which they belong."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from littlegroups._groups import CUBE, frame_text
from littlegroups._input import FilePath, InputError, about, shown
from littlegroups._numbers import Array
from littlegroups._statistics import central_value

from .._box import sorted_frame
from .._fit import LevelBlock, LevelRow
from .._spectra import level_number, read_frame, stated_number, table_rows
from .._sums import checked_frame, finite

ElementTable = FilePath | Mapping[str, Any]  # a file, or its columns by title
INITIAL, HELICITY = "initial", "helicity"
MAX_ELEMENTS = 2000
_LABELS = ("frame", "irrep", "level", "ensemble")
_TITLES = (*_LABELS, "value", "error", "sample", INITIAL, HELICITY)


class MeasuredElement(NamedTuple):
    """One measured matrix element.

    Attributes:
        place: Its name in messages.
        position: The index of its level among the rows of the fit.
        values: Its central value, followed by any samples.
        error: Its error, which counts only if it has no samples.
        inputs: Its further numbers by title, each with the same samples or with none.
    """

    place: str
    position: int
    values: Array
    error: float
    inputs: dict[str, Array]


def read_elements(
    table: ElementTable, rows: list[LevelRow], blocks: Mapping[int, LevelBlock], names: str
) -> list[MeasuredElement]:
    """Return the elements of a table. `blocks` has the block of each of the fit's rows, by its index."""
    if isinstance(table, Mapping):
        records = _records_of_columns(table)
    elif isinstance(table, str | bytes | os.PathLike):
        records = _records_of_file(os.fsdecode(table))
    else:
        raise InputError(f"the matrix elements must be a file or a dict of columns, not {shown(table)}")
    if not 0 < len(records) <= MAX_ELEMENTS:
        raise InputError(f"there are {len(records)} matrix elements, but there must be 1 to {MAX_ELEMENTS}")
    elements = []
    for place, record in records:
        with about(place):
            values = np.atleast_1d(finite(record["value"], "the value"))
            error = float(finite(record.get("error", 0), "the error"))
            inputs = {
                title: np.atleast_1d(finite(numbers, title))
                for title, numbers in record.items()
                if title not in (*_LABELS, "value", "error") and not isinstance(numbers, str)
            }
            if error < 0 or np.any(inputs.get(INITIAL, 1) <= 0):
                raise InputError("the error must not be negative, and an initial energy must be positive")
            elements.append(
                MeasuredElement(place, _position(record, rows, blocks, names), values, error, inputs)
            )
    keys = [(own.position, own.values[0], *(x[0] for x in own.inputs.values())) for own in elements]
    if repeated := [own for k, own in enumerate(elements) if keys.index(keys[k]) < k]:
        raise InputError(f"{repeated[0].place} repeats an earlier matrix element")
    return elements


def _our_titles(cells: Mapping[str, Any]) -> dict[str, Any]:
    """Spell our titles in lower case, and check that the needed ones are there."""
    own = {
        title.casefold() if title.casefold() in _TITLES else title: cell
        for title, cell in cells.items()
        if title
    }
    if missing := [title for title in ("frame", "irrep", "level", "value") if title not in own]:
        raise InputError(f"the matrix elements need a column {missing[0]}; there are {', '.join(own)}")
    return own


def _records_of_columns(given: Mapping[str, Any]) -> list[tuple[str, dict[str, Any]]]:
    columns = _our_titles({str(title): column for title, column in given.items()})
    if "sample" in columns:
        raise InputError("in a dict, give the samples as an array of the shape (1 + samples, elements)")
    count = np.shape(np.atleast_1d(finite(columns["value"], "the values")))[-1]
    for title, column in columns.items():
        if isinstance(column, str) or np.ndim(column if title != "frame" else [0]) == 0:
            columns[title] = [column] * count
        elif title not in _LABELS:
            columns[title] = np.transpose(column)
        if len(columns[title]) != count:
            raise InputError(f"there are {count} values, but {len(columns[title])} entries of {title}")
    return [(f"element {k}", {title: own[k] for title, own in columns.items()}) for k in range(count)]


def _records_of_file(path: str) -> list[tuple[str, dict[str, Any]]]:
    """Return a record for each element. The n-th rows of a level in all samples are one element."""
    alike: dict[Any, list[tuple[str, dict[str, Any]]]] = {}
    seen: dict[Any, int] = {}
    for place, cells in table_rows(path):
        cells = _our_titles(cells)
        record: dict[str, Any] = dict(cells)
        for title in cells.keys() - _LABELS:
            try:
                number = stated_number(_as_decimal(cells[title]), f"{place}, column {title}")
            except InputError:
                if title in _TITLES:
                    raise
                continue  # A remark is no input.
            record[title] = central_value(number)
            if title == "value" and hasattr(number, "error") and "error" not in cells:
                record["error"] = number.error
            elif title == INITIAL and hasattr(number, "error"):
                raise InputError(
                    f"{place}: the error of {INITIAL} would be lost; give it as samples, or leave it out"
                )
        labels = tuple(cells.get(title, "").casefold() for title in _LABELS)
        key = labels, record.get("sample")
        seen[key] = seen.get(key, 0) + 1
        alike.setdefault((labels, seen[key]), []).append((place, record))
    records = []
    for members in alike.values():
        members.sort(key=lambda member: member[1].get("sample", 0))
        (place, first), samples = members[0], [record.pop("sample", 0) for _, record in members]
        if samples != list(range(len(samples))):
            raise InputError(
                f"{place}: the samples must be numbered 0, 1, 2, ..., with the central value as 0"
            )
        numeric = [title for title in first if not any(isinstance(own[title], str) for _, own in members)]
        records.append((place, first | {x: [own[x] for _, own in members] for x in numeric if x != "error"}))
    return records


def _as_decimal(text: str) -> str:
    """Return a helicity such as 3/2 as a decimal number, and any other text unchanged."""
    twice = text.removesuffix("/2")
    return str(int(twice) / 2) if twice != text and twice.lstrip("+-").isdecimal() else text


def _position(
    record: Mapping[str, Any], rows: list[LevelRow], blocks: Mapping[int, LevelBlock], names: str
) -> int:
    """Return the index of the level that a record names. In the cube, a frame includes its rotations."""
    frame = record["frame"]
    frame = checked_frame(read_frame(frame) if isinstance(frame, str) else frame)
    number, ensemble = level_number(str(record["level"])), str(record.get("ensemble", "")).casefold()

    def is_named(position: int, row: LevelRow) -> bool:
        if row.number != number or ensemble not in ("", row.ensemble.casefold()):
            return False
        if row.frame != frame and not (
            row.geometry == CUBE and sorted_frame(row.frame) == sorted_frame(frame)
        ):
            return False
        return (
            blocks[position].system.irrep(str(record["irrep"]), names).name
            == blocks[position].condition.irrep.name
        )

    matches = [position for position, row in enumerate(rows) if is_named(position, row)]
    matches = [position for position in matches if rows[position].frame == frame] or matches
    name = f"{frame_text(frame)}:{record['irrep']}:{number}"
    if len(matches) > 1:
        raise InputError(f"several ensembles have the level {name}; add a column ensemble")
    if not matches:
        names = ", ".join(dict.fromkeys(row.ensemble for row in rows))
        where = f" in the ensemble {record['ensemble']}; its ensembles are {names}" if ensemble else ""
        raise InputError(
            f"the fit has no level {name}{where}. Remove the rows of levels that the fit leaves out"
        )
    return matches[0]
