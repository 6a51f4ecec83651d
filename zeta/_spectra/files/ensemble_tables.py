"""The table of ensembles, which gives each ensemble's L, masses, scale and further inputs.

It has one row for each ensemble, and is joined to the table of levels by the ensembles' names.
"""

import json
import os
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from littlegroups._input import (
    FilePath,
    InputError,
    NamePattern,
    Placeholder,
    about,
    read_text,
    shown,
    unknown,
)
from littlegroups._numbers import Array
from littlegroups._statistics import IndependentValue, as_array, central_value, central_values
from littlegroups._tables import COMMENT, is_rule, read_grids

from ..box_columns import AGREEMENT
from ..claims import MEV_PER_UNIT
from ..table import CONFIGURATIONS, LevelTable, StatedBox
from ..written_numbers import is_number, stated_number
from .described_tables import cells_of
from .header import header_cells
from .remarks import has_scale
from .roles import (
    BOX_ROLES,
    ROLES,
    columns_of,
    error_owner,
    is_channel_mass,
    is_mass,
    mass_role,
    plain_title,
    title_stem,
    unit_in,
    with_box_columns,
)

EnsembleSource = FilePath | Mapping[str, Any]  # a file, a pattern, one row, or the rows by name
_NAME = "ensemble"
_TITLES = {_NAME: "ensemble ens label name id"} | {role: ROLES[role] for role in (*BOX_ROLES, "m1", "m2")}


class _Row(NamedTuple):
    """One ensemble: its place in messages, and the text of its cells by title."""

    place: str
    cells: dict[str, str]


def with_ensemble_table(
    table: LevelTable,
    source: EnsembleSource,
    mapped: dict[str, str],
    given: StatedBox,
    given_unit: str | None,
) -> LevelTable:
    """Return the levels with the numbers of their ensembles.

    Args:
        table: The levels. If they have no labels, they are matched by L, or the table must have one row.
        source: The table of ensembles.
        mapped: The user's title or number of a column, by role. Any other name than a role is an input.
        given: The caller's values, of which L may serve to match the levels.
        given_unit: The unit of the levels' energies, "MeV" or "GeV", if the user stated it.
    """
    with about("the table of ensembles"):
        rows = _rows(source)
        titles, skipped = _titles_by_role(list(rows[0].cells), mapped, given_unit)
        matches = _matching_rows(table, rows, titles, given)
        used = list({row.place: row for own in matches for row in own}.values())
        numbers = {row.place: _numbers(row, titles, mapped, given_unit) for row in used}
        for first, *others in matches:
            if different := [row for row in others if numbers[row.place] != numbers[first.place]]:
                raise InputError(
                    f"{first.place} and {different[0].place} match the same levels, but differ; the levels "
                    "need a column ensemble that names one row"
                )
        if skipped and given.masses is None and not any(map(is_mass, (*titles, *columns_of(table)))):
            raise InputError(
                "its masses are in MeV or GeV, but the levels are not said to be; give the masses in the "
                "unit of the levels, or state that unit with `given_unit=`"
            )
        names = [name for name in titles if all(name in own for own in numbers.values())]
        of_box = [name for name in names if name in BOX_ROLES or is_mass(name)]
        columns = columns_of(table)
        for role in of_box:
            joined = as_array([[numbers[own[0].place][role] for own in matches]], role)
            columns[role] = _agreed(columns[role], joined, role, table) if role in columns else joined
    inputs = [name for name in names if name not in of_box]
    levels = [
        level._replace(
            ensemble=level.ensemble or row.cells.get(titles.get(_NAME, "")),
            inputs=(*level.inputs, *((name, numbers[row.place][name]) for name in inputs)),
        )
        for level, (row, *_) in zip(table.levels, matches, strict=True)
    ]

    def origin(role: str) -> str:
        errors = f" ± {shown(titles[f'{role}_err'])}" if f"{role}_err" in titles else ""
        return f"{role} from {shown(titles[role])}{errors}"

    read = {titles[name] for name in titles if name.removesuffix("_err") in (*names, _NAME)}
    parts = {
        "table of ensembles": list(map(origin, of_box)),
        "inputs for formulas": inputs,
        "columns of ensembles not read": [title for title in rows[0].cells if title not in read],
    }
    notes = [f"{topic}: {', '.join(items)}" for topic, items in parts.items() if items]
    table = replace(table, levels=tuple(levels), notes=(*table.notes, *notes, *skipped))
    return with_box_columns(table, columns)


def _rows(source: EnsembleSource) -> list[_Row]:
    """Return the rows of a mapping, of a file, or of all files that match a pattern with {ensemble}."""
    if isinstance(source, Mapping):
        return _rows_of_mapping(source, "the given values")
    if not isinstance(source, str | bytes | os.PathLike):
        raise InputError(f"give a file or a dict, not {shown(source)}")
    path = os.fsdecode(source).replace(os.sep, "/")
    if "{ensemble}" not in path:
        return table_rows(path)
    pattern = NamePattern(path, re.compile(r"\{ensemble\}"), lambda _: Placeholder(_NAME, "[^/]+"))
    rows = [
        _Row(row.place, row.cells | labels)
        for name in sorted(pattern.candidates())
        if (labels := pattern.match(name.replace(os.sep, "/")))
        for row in table_rows(name)
    ]
    if not rows:
        raise InputError(f"nothing matches the pattern {path}")
    return rows


def _rows_of_mapping(data: Mapping[str, Any], place: str) -> list[_Row]:
    """Return one row for a dict of values, or a row for each entry of a dict of such dicts."""
    if not data or not all(isinstance(own, Mapping) for own in data.values()):
        return [_Row(place, {str(title): str(value) for title, value in data.items()})]
    return [
        row
        for name, own in data.items()
        for row in _rows_of_mapping({_NAME: name, **own}, f"{place}, entry {name}")
    ]


def table_rows(path: str) -> list[_Row]:
    """Return the rows of a JSON object or of a text table. Without a header, the titles are numbers."""
    text = read_text(path)
    if text.lstrip().startswith("{"):
        try:
            return _rows_of_mapping(json.loads(text), path)
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path} is not valid JSON: {error}") from None
    problems = []
    for grid in (grid for grids in read_grids(text) for grid in grids):
        body = [row for row in grid.rows if not COMMENT.match(row.text) and not is_rule(row)]
        data = [row for row in body if any(map(is_number, cells_of(row, grid)))]
        if not data or (width := len(cells_of(data[0], grid))) < 2:
            continue
        above = [
            header_cells(row, grid.separator)
            for row in grid.rows
            if row.line < data[0].line and not is_rule(row)
        ]
        if re.match(r'\s*"\d+"\s', data[0].text):  # R's row names have no title.
            above = [["", *own] if len(own) == width - 1 else own for own in above]
        if not cells_of(data[0], grid)[-1]:  # Each line may end in a separator.
            above = [[*own, ""] if len(own) == width - 1 else own for own in above]
        fitting = [own for own in reversed(above) if len(own) == width]
        header = max(fitting, key=_known_titles, default=[str(k + 1) for k in range(width)])
        ragged = [row.line for row in data if len(cells_of(row, grid)) != width]
        if repeated := [title for title in header if title and header.count(title) > 1]:
            header = [f"{x} ({k + 1})" if x in repeated else x for k, x in enumerate(header)]
        if not ragged:
            return [
                _Row(f"line {x.line} of {path}", dict(zip(header, cells_of(x, grid), strict=True)))
                for x in data
            ]
        problems.append(f"line {ragged[0]} of {path} does not have the {width} fields of line {data[0].line}")
    raise InputError(problems[0] if problems else f"{path} has no table of numbers")


def _known_titles(header: list[str]) -> int:
    """Count the titles that have a role. A row of units below the header has fewer."""
    aliases = " ".join(_TITLES.values()).split()
    return sum(plain_title(title) in aliases or mass_role(title) is not None for title in header)


def _titles_by_role(
    header: list[str], mapped: dict[str, str], given_unit: str | None
) -> tuple[dict[str, str], list[str]]:
    """Return the title of the column of each role, input and error, and notes on masses that are not read."""
    titles, skipped = {}, []
    for role, name in mapped.items():
        if not (role.isidentifier() or is_channel_mass(role.removesuffix("_err"))):
            raise InputError(f"{shown(role)} cannot be a name in a formula")
        if name in header:
            titles[role] = name
        elif name.isdecimal() and 1 <= int(name) <= len(header):
            titles[role] = header[int(name) - 1]
        elif name:
            raise unknown("column", name, header)
    for title in [title for title in header if title not in titles.values() and not error_owner(title)]:
        known = [role for role, aliases in _TITLES.items() if plain_title(title) in aliases.split()]
        role = known[0] if known else mass_role(title) or title
        if role in mapped or not (role.isidentifier() or is_mass(role)) or role == CONFIGURATIONS:
            continue
        if role in titles and (known or is_mass(role)):
            raise InputError(f"the columns {titles[role]} and {title} could both be {role}; map one to it")
        if is_mass(role) and unit_in(title) and given_unit is None:
            skipped.append(f"ignored: {shown(title)}, since the levels are not said to be in MeV or GeV")
        else:
            titles[role] = title
    for role, title in list(titles.items()):
        own = [other for other in header if error_owner(other) == title_stem(title)]
        if len(own) == 1 and f"{role}_err" not in mapped and own[0] not in titles.values():
            titles[f"{role}_err"] = own[0]
    if "fm" in titles.get("L", "") and (given_unit is None or "spacing" in titles):
        raise InputError(
            f"the column {titles['L']} is in fm; map L to the number of sites, as in "
            '`ensemble_columns={"L": "NAME"}`'
        )
    return titles, skipped


def _matching_rows(
    table: LevelTable, rows: list[_Row], titles: dict[str, str], given: StatedBox
) -> list[list[_Row]]:
    """Return the rows that describe the ensemble of each level."""
    if table.levels[0].ensemble is not None and _NAME in titles:
        keys: list[Any] = [str(level.ensemble).casefold() for level in table.levels]
        own: list[Any] = [row.cells.get(titles[_NAME], "").casefold() for row in rows]
    elif len(rows) == 1:
        return [rows] * len(table)
    elif "L" in titles and (sizes := given.L if table.box.L is None else table.box.L) is not None:
        keys = central_values(table.energies.broadcast(sizes, "L")[0]).tolist()
        own = [central_value(stated_number(row.cells.get(titles["L"], ""), row.place)) for row in rows]
    else:
        raise InputError("both it and the levels need a column ensemble, or else both need L")
    matches = [[row for row, other in zip(rows, own, strict=True) if other == key] for key in keys]
    if [] in matches:
        level = table.levels[matches.index([])]
        names = ", ".join(dict.fromkeys(row.cells.get(titles.get(_NAME) or titles["L"], "") for row in rows))
        raise InputError(f"it has no row for {level.ensemble or level.source}; there are {names}")
    return matches


def _numbers(
    row: _Row, titles: dict[str, str], mapped: dict[str, str], given_unit: str | None
) -> dict[str, float | IndependentValue]:
    """Return the numbers of a row by role. An input that is no number is left out, unless it was mapped."""
    numbers = {}
    for role, title in titles.items():
        cell, place = row.cells.get(title, ""), f"{row.place}, column {title}"
        is_needed = role in mapped or role in BOX_ROLES or is_mass(role)
        if role == _NAME or role.endswith("_err") or not (is_needed or is_number(cell.replace(" ", ""))):
            continue
        if is_needed and has_scale(title):
            raise InputError(f"the title {shown(title)} states a scale, which is not applied")
        number = stated_number(cell, place)
        value, error = central_value(number), getattr(number, "error", 0)
        if error_title := titles.get(f"{role}_err"):
            error = central_value(
                stated_number(row.cells.get(error_title, ""), f"{row.place}, column {error_title}")
            )
        elif mapped.get(f"{role}_err") == "":
            error = 0
        if error < 0 or (value <= 0 and (role in (*BOX_ROLES, CONFIGURATIONS) or is_mass(role))):
            raise InputError(f"{place}: the value must be positive, and its error must not be negative")
        if is_mass(role) and given_unit and not unit_in(title) and re.match(r"at?m", plain_title(title)):
            raise InputError(f"{place} is in lattice units, but the levels are in {given_unit}")
        if is_mass(role) and (unit := unit_in(title)):
            if given_unit is None:
                raise InputError(f"{place} is in {unit}; state the unit of the levels with `given_unit=`")
            factor = MEV_PER_UNIT[unit] / MEV_PER_UNIT[given_unit]
            value, error = value * factor, error * factor
        numbers[role] = IndependentValue(value, error) if error else value
    return numbers


def _agreed(own: Array, joined: Array, role: str, table: LevelTable) -> Array:
    """Return the levels' own column if it has samples or errors, and otherwise the joined one."""
    first, second = central_values(table.energies.broadcast(own, role)[0]), central_values(joined[0])
    if len(differing := np.flatnonzero(~np.isclose(first, second, rtol=AGREEMENT, atol=0))):
        k = differing[0]
        raise InputError(f"{role} is {second[k]:g} there, but {first[k]:g} in {table.levels[k].source}")
    return own if own.dtype == object or (own != own[0]).any() else joined
