"""The reader of a text table, which has one row for each level, or one for each level and sample.

`header.py` and `described_tables.py` find the columns, and `level_rows.py` the rows. This module selects
among the rows, converts their fields, and arranges the samples by level. A file may have millions of rows but
few distinct labels, so rows with the same labels are said to be of one kind, and the labels of each kind are
converted once.
"""

import os
import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import NamedTuple, TypeVar

import numpy as np

from littlegroups._groups import CUBE, Vector, frame_text
from littlegroups._input import FilePath, InputError, about, enough_memory, read_text, shown
from littlegroups._numbers import Array
from littlegroups._statistics import IndependentValue

from ..._sums import checked_frame
from ..claims import UNIT
from ..hadrons import parse_free_level
from ..irrep_names import g_parity_claims, require_no_foreign_group, require_no_foreign_name, translated_irrep
from ..resampling import stated_in_lines, stated_in_name, stated_in_path
from ..summary import counted, listed
from ..table import QUANTITIES, SHIFTS, LevelTable, MeasuredLevel
from ..written_numbers import bare_numbers
from .described_tables import TableCells, layout_of, with_one_level_per_row
from .fields import TextColumns, level_number, read_frame, read_integer, read_square, square_in
from .geometry_columns import row_geometry, unread_geometry_warnings
from .header import MAX_ROWS, TableLayout
from .level_rows import LevelRows
from .requests import ReadRequest, chosen_fields, same_value
from .roles import (
    BOUND_ROLES,
    BOX_ROLES,
    ERROR_ROLES,
    GEOMETRY_ROLES,
    LENGTH_ROLES,
    OPTIONAL,
    hadron_of,
    is_channel_mass,
    is_mass,
    may_have_error,
    plain_title,
    table_from_columns,
    unit_in,
)
from .unread_columns import account_for_columns, read_titles
from .unread_lines import account_for_lines, account_for_log, lines_outside

_FRAME_ROLES = ("frame", "dx", "dy", "dz", "d2")
_FRAME_AND_IRREP = re.compile(r"(?P<frame>[(\[][-\d, ]+[)\]]|(?:-?\d){3})[\s_,]*(?P<irrep>[A-Za-zΓ].*)")
_BYTES_PER_LINE, _BYTES_PER_CHARACTER = 250, 4  # at the peak, as measured on a table of samples
_NO_ROW = -1  # marks a sample that a level lacks, because its ensemble has fewer than another

_Key = TypeVar("_Key", bound=Hashable)


def read_text_table(path: FilePath, request: ReadRequest) -> LevelTable:
    """Return the selected levels of a text table."""
    text = read_text(path)
    lines = min(max(text.count("\n"), text.count("\r")), MAX_ROWS)
    size = _BYTES_PER_LINE * lines + _BYTES_PER_CHARACTER * len(text)
    with enough_memory(size, f"the {lines} lines of {path}", "keep the samples in HDF5, or in several files"):
        layout, layout_notes, layout_warnings = layout_of(text, request)
        statements = [*stated_in_lines(text), *stated_in_path(os.fsdecode(path))]
        outside = lines_outside(text, layout) if request.template is None else []
        log = None if request.template is None else text
        del text
        rows = LevelRows(layout, request.given_unit)
        if not rows.lines:
            raise InputError(f"{path} has a header but no levels")
        of_lines = account_for_lines(layout, rows, outside) if log is None else account_for_log(log, rows)
        of_geometry = unread_geometry_warnings(layout, rows.columns, request.geometry)
        whole = _with_labels(with_one_level_per_row(TableCells(layout, rows.columns, rows.lines)), request)
        selected = _selected_rows(whole, request)
        layout, cells, numbers = whole if selected.all() else whole.only(np.flatnonzero(selected).tolist())
        # The lines of text take most of the memory.
        layout = layout._replace(grid=layout.grid._replace(rows=[], lines=[]))
        del rows, whole
        of_titles = read_titles(layout, request.columns)
        numeric = [
            r
            for r in layout.roles
            if r in (*QUANTITIES, *ERROR_ROLES, *BOUND_ROLES, "L") or is_channel_mass(r)
        ]
        columns = _by_role(layout, cells, numbers, numeric)
        table, central_rows = _level_table(columns, request)
        cells = [[column[row] for row in central_rows] for column in cells]
        of_columns = account_for_columns(layout, cells, table, request.columns, list(of_geometry))
        levels = tuple(
            level._replace(claims=(*level.claims, *of_titles.units, *own, *of_lines.claims_at(numbers[row])))
            for level, own, row in zip(table.levels, of_columns.claims, central_rows, strict=True)
        )
        warnings = [*of_titles.warnings, *of_geometry.values(), *of_columns.warnings, *of_lines.warnings]
        notes = [*of_columns.notes, *of_lines.notes, *_unit_notes(levels), *layout_notes]
        if not selected.all():
            notes.append(f"ignored: {counted(int((~selected).sum()), 'row')} outside the selection")
        table = replace(table, levels=levels, notes=tuple(notes), selected=selected)
        title = columns.titles.get("sample", "")
        statements[:0] = stated_in_name(title, f"the column {title}", plain_title(title) == "jackknife")
        table = table.with_resampling(request.resampling, statements)
        return replace(table, warnings=(*table.warnings, *layout_warnings, *warnings))


def _unit_notes(levels: Sequence[MeasuredLevel]) -> list[str]:
    """Return the note on the unit, if the file states one. Nothing is converted on account of it."""
    units = [claim.value for level in levels for claim in level.claims if claim.quantity == UNIT]
    return [f"unit: {listed(units)}, as the file says; the masses and 1/L must be in it too"] if units else []


def _with_labels(table: TableCells, request: ReadRequest) -> TableCells:
    """Return the table with a column for the frame, for the irrep, and for each label of the request."""
    roles = table.layout.roles
    if "irrep" in roles and roles.get("frame") == roles["irrep"]:
        table = _with_frame_apart(table)
    for role, label in request.labels.items():
        if role not in table.layout.roles:
            table = table.with_column(role, [label] * len(table.lines))
            continue
        for field, line in zip(table.columns[table.layout.roles[role]], table.lines, strict=True):
            if not same_value(field, label, irrep=role == "irrep"):
                raise InputError(
                    f"line {line}: the {role} is {field} there, but {label} by the file's name or the options"
                )
    if request.irreps:
        request._replace(labels={}).require_absent(roles, "the file")
        columns = _by_role(*table, [])
        firsts, kinds = _kinds(columns, _FRAME_ROLES)
        irreps = [request.irrep_in(_frame(columns, row)) for row in firsts]
        table = table.with_column("irrep", [irreps[kind] for kind in kinds])
    return table


def _selected_rows(table: TableCells, request: ReadRequest) -> Array:
    """Return a mask of the rows that the request selects."""
    layout = table.layout
    if request.names is None and request.geometry == CUBE and layout.roles.keys().isdisjoint(GEOMETRY_ROLES):
        _require_no_foreign_names(*table)
    selected = np.ones(len(table.lines), bool)
    for name, wanted in request.select.items():
        k = layout.column(name)
        fields = compress(table.columns[k], selected)
        kept = chosen_fields(fields, name, wanted, irrep=k == layout.roles["irrep"], item="row")
        selected &= [field in kept for field in table.columns[k]]
    return selected


def _by_role(
    layout: TableLayout, cells: list[list[str]], lines: list[int], numeric: list[str]
) -> TextColumns:
    fields = {role: cells[k] for role, k in layout.roles.items()}
    return TextColumns(fields, {role: layout.header[k] for role, k in layout.roles.items()}, lines, numeric)


def _with_frame_apart(table: TableCells) -> TableCells:
    """Split a column of labels such as `[011] B1`, and append the frames as a column of their own."""
    layout, cells, lines = table
    k = layout.roles["irrep"]
    parts = {}
    for field in dict.fromkeys(cells[k]):
        label = _FRAME_AND_IRREP.fullmatch(field)
        if label is None:
            line = lines[cells[k].index(field)]
            raise InputError(f"line {line}: {shown(field)} is not a frame and an irrep, as in [011] B1")
        parts[field] = label.groupdict()
    irreps, frames = ([parts[field][part] for field in cells[k]] for part in ("irrep", "frame"))
    return table._replace(columns=[*cells[:k], irreps, *cells[k + 1 :]]).with_column("frame", frames)


def _kinds(columns: TextColumns, roles: tuple[str, ...]) -> tuple[list[int], Array]:
    """Group the rows by their fields in these roles. Return each kind's first row, and each row's kind."""
    _, kinds = _distinct(
        zip(*(columns.fields[role] for role in roles if role in columns.fields), strict=True)
    )
    return np.unique(kinds, return_index=True)[1].tolist(), kinds


def _distinct(items: Iterable[_Key]) -> tuple[list[_Key], Array]:
    """Return the distinct items in the order of their first appearance, and each item's index among them."""
    positions: dict[_Key, int] = {}
    kinds = np.fromiter((positions.setdefault(item, len(positions)) for item in items), int)
    return list(positions), kinds


def _require_no_foreign_names(layout: TableLayout, cells: list[list[str]], lines: list[int]) -> None:
    """Raise an error if any row, selected or not, names its irrep or group in another convention.

    A frame that cannot be read is skipped here. It raises an error later if its row is selected.
    """
    columns = _by_role(layout, cells, lines, [])
    firsts, _ = _kinds(columns, (*_FRAME_ROLES, "irrep"))
    for row in firsts:
        require_no_foreign_group(" ".join(column[row] for column in cells))
        try:
            frame = _frame(columns, row)
        except InputError:
            continue
        with about(f"line {lines[row]}"):
            require_no_foreign_name(frame, columns.fields["irrep"][row].strip("'"))


def _frame(columns: TextColumns, row: int) -> Vector:
    """Return a row's frame, from one column, from three columns, or from d²."""
    if "frame" in columns.fields:
        return columns.at("frame", row, lambda field: checked_frame(read_frame(field)))
    if {"dx", "dy", "dz"} <= columns.fields.keys():
        components = [columns.at(axis, row, read_integer) for axis in ("dx", "dy", "dz")]
        with about(f"line {columns.lines[row]}"):
            return checked_frame(components)
    return columns.at("d2", row, read_square)


def _irrep_name(field: str) -> str:
    name = field.strip("'")
    if not name:
        raise InputError("it is empty")
    return name


def _labels(columns: TextColumns, row: int, request: ReadRequest) -> MeasuredLevel:
    """Return the labels in a row. The source is left empty, so that the samples of one level are equal."""
    frame, name = _frame(columns, row), columns.at("irrep", row, _irrep_name)
    geometry = row_geometry(columns, row, request.geometry)
    with about(f"line {columns.lines[row]}"):
        irrep = translated_irrep(frame, name, request.names, geometry)
    number = level_number(columns.fields["level"][row]) if "level" in columns.fields else None
    ensemble, particles = (
        columns.fields[role][row] if role in columns.fields else None for role in ("ensemble", "particles")
    )
    claims = g_parity_claims(frame, name, request.names, geometry)
    return MeasuredLevel(frame, irrep, "", geometry, number, ensemble, particles, claims=claims)


def _level_table(columns: TextColumns, request: ReadRequest) -> tuple[LevelTable, list[int]]:
    """Return the table of levels in the selected rows, and the row of each level's first sample."""
    roles = columns.fields.keys()
    of_box = (*GEOMETRY_ROLES, "L") if roles & set(LENGTH_ROLES) else GEOMETRY_ROLES
    firsts, kinds = _kinds(columns, (*_FRAME_ROLES, *of_box, "irrep", "level", "ensemble", "particles"))
    labels = [_labels(columns, row, request) for row in firsts]
    quantity = next(role for role in QUANTITIES if role in roles)
    values, inline_errors = columns.with_errors(quantity)
    box, warnings = _box_numbers(columns, quantity, request)
    if "Lx" in roles and "L" not in box and any(label.geometry.sides != CUBE.sides for label in labels):
        box["L"] = columns.exact("Lx")
    rows = _row_indices(columns, labels, kinds, box.get("L"), request.central)
    levels = _with_sources([labels[kind] for kind in kinds[rows[0]]], [columns.lines[row] for row in rows[0]])
    if "free" in roles:
        try:
            levels = [_with_free_level(x, columns, row) for x, row in zip(levels, rows[0], strict=True)]
        except InputError as error:
            if quantity in SHIFTS:
                raise
            warnings.append(_left_out("free", error, request))
    if not roles.isdisjoint(BOUND_ROLES) or request.confidence is not None:
        if not roles >= set(BOUND_ROLES) or request.confidence is None or len(rows) > 1:
            raise InputError(
                "a confidence interval needs the columns lower and upper in a table without samples, and its "
                "probability in per cent, as in `confidence=95`"
            )
        inline_errors = columns.errors_from_bounds(values, request.confidence)
    errors = columns.energy_errors(inline_errors) if len(rows) == 1 else None
    has_squares = any(square_in(field) is not None for field in set(columns.fields.get("frame", ())))
    numbers = {
        role: np.where(rows == _NO_ROW, np.nan, x[rows]) for role, x in (box | {quantity: values}).items()
    }
    table = replace(
        table_from_columns(levels, numbers, None if errors is None else errors[rows[0]], request.central),
        has_geometry=not roles.isdisjoint(GEOMETRY_ROLES),
        frames_from_squares=has_squares or ("frame" not in roles and not {"dx", "dy", "dz"} <= roles),
        warnings=tuple(warnings),
    )
    return table, rows[0].tolist()


def _with_sources(levels: list[MeasuredLevel], lines: list[int]) -> list[MeasuredLevel]:
    """Return the levels with their lines as sources, and with each ensemble's label in its first spelling."""
    spellings: dict[str, str] = {}
    return [
        level._replace(
            source=f"line {line}",
            ensemble=level.ensemble and spellings.setdefault(level.ensemble.casefold(), level.ensemble),
        )
        for level, line in zip(levels, lines, strict=True)
    ]


def _with_free_level(level: MeasuredLevel, columns: TextColumns, row: int) -> MeasuredLevel:
    """Return the level with the free level that its row names. A dash names none."""
    if columns.fields["free"][row] == "-":
        return level
    return level._replace(free=columns.at("free", row, partial(parse_free_level, frame=level.frame)))


def _box_numbers(
    columns: TextColumns, quantity: str, request: ReadRequest
) -> tuple[dict[str, Array], list[str]]:
    """Return the numbers of L, the scale and the masses by role, and a warning for each column left out."""
    box, warnings = {}, []
    for role, title in columns.titles.items():
        if role not in BOX_ROLES and not is_mass(role):
            continue
        try:
            if hadron_of(role) and unit_in(title) not in (
                None,
                unit_in(columns.titles[quantity]),
                request.given_unit,
            ):
                raise InputError(f"the column {title} states a unit that the energies do not")
            if may_have_error(role) and "sample" not in columns.fields:
                box[role] = _with_own_errors(columns, role)
            else:
                box[role] = columns.exact(role)
        except InputError as error:
            warnings.append(_left_out(role, error, request))
    return box, warnings


def _with_own_errors(columns: TextColumns, role: str) -> Array:
    """Return a column's numbers, as `IndependentValue`s if they have errors."""
    values, inline = columns.with_errors(role)
    if f"{role}_err" not in columns.fields:
        inline = np.nan_to_num(inline)
    errors = columns.errors(inline, f"{role}_err")
    if errors is None or not errors.any():
        return values
    pairs = zip(values.tolist(), errors.tolist(), strict=True)
    return np.array([IndependentValue(value, error) if error else value for value, error in pairs], object)


def _left_out(role: str, error: InputError, request: ReadRequest) -> str:
    """Return the warning that an unreadable column is left out, or raise its error if the column is needed.

    An optional column may be there only for human readers, so it is needed only if the user mapped it.
    """
    if role in request.columns or not (role in OPTIONAL or hadron_of(role)):
        raise error
    return f"the column for {role} is left out: {error}"


def _row_indices(
    columns: TextColumns, labels: list[MeasuredLevel], kinds: Array, sizes: Array | None, central: str | None
) -> Array:
    """Return the index of the row of each (sample, level). `labels[kinds[row]]` are the labels of a row.

    Without a column of samples, every row is a level, and all rows form sample 0.
    """
    if "sample" not in columns.fields:
        return np.arange(len(kinds))[None]
    samples = bare_numbers(columns.fields["sample"], {"."})
    if samples is None or (samples % 1).any():
        samples = np.array(columns.read("sample", read_integer), float)
    alike, merged = _distinct(
        label._replace(irrep=label.irrep.casefold(), ensemble=label.ensemble and label.ensemble.casefold())
        for label in labels
    )
    if sizes is None:
        sizes = np.zeros(len(kinds))  # With any constant, L tells no levels apart.
    return _rows_by_sample(_SampleRows(samples, merged[kinds], sizes, columns.lines, alike), central is None)


class _SampleRows(NamedTuple):
    """The rows of a table that has a column of samples.

    Attributes:
        samples: The number of each row's sample.
        kinds: The index of each row's labels in `labels`.
        sizes: The box size L of each row.
        lines: The line number of each row.
        labels: The distinct labels, with irreps and ensembles in lower case.
    """

    samples: Array
    kinds: Array
    sizes: Array
    lines: Sequence[int]
    labels: list[MeasuredLevel]


def _rows_by_sample(rows: _SampleRows, from_zero: bool) -> Array:
    """Return the row of each (sample, level), or `_NO_ROW` where an ensemble has fewer samples than another.

    Levels with the same labels are told apart by L, or else by their order. The levels keep the order that
    they have in their first sample. If `from_zero` is true, that sample must have the number 0.
    """
    levels = _level_ids(rows)
    names = {name: k for k, name in enumerate(dict.fromkeys(label.ensemble for label in rows.labels))}
    ensembles = np.array([names[label.ensemble] for label in rows.labels])[rows.kinds]
    order = np.argsort(ensembles, kind="stable")
    groups = np.split(order, 1 + np.flatnonzero(np.diff(ensembles[order])))
    parts = [_rows_of_ensemble(rows, members, levels[members], from_zero) for members in groups]
    height = max(map(len, parts))
    indices = np.hstack([np.pad(x, [(0, height - len(x)), (0, 0)], constant_values=_NO_ROW) for x in parts])
    return indices[:, np.argsort(indices[0])]


def _level_ids(rows: _SampleRows) -> Array:
    """Return an integer that identifies each row's level.

    It combines the row's kind with the number of rows of that kind that precede it in its sample.
    """
    order = np.lexsort((rows.sizes, rows.kinds, rows.samples))
    follows = (np.diff(rows.samples[order]) == 0) & (np.diff(rows.kinds[order]) == 0)
    numbered = rows.labels[0].number is not None  # numbered levels may share their labels only if L differs
    if numbered and len(repeats := np.flatnonzero(follows & (np.diff(rows.sizes[order]) == 0))):
        earlier, later = (rows.lines[row] for row in order[repeats[0] : repeats[0] + 2])
        raise InputError(f"line {later} repeats the level and sample of line {earlier}")
    positions = np.arange(len(order))
    counts = positions - np.maximum.accumulate(np.where(np.append(False, follows), 0, positions))
    levels = np.empty(len(order), int)
    levels[order] = counts * len(rows.labels) + rows.kinds[order]
    return levels


def _rows_of_ensemble(rows: _SampleRows, members: Array, levels: Array, from_zero: bool) -> Array:
    """Arrange the rows `members` of one ensemble as (samples, levels). Every sample must have every level."""
    samples, sample_of = np.unique(rows.samples[members], return_inverse=True)
    _, firsts, level_of, counts = np.unique(
        levels, return_index=True, return_inverse=True, return_counts=True
    )
    if from_zero and samples[0] != 0:
        raise InputError(
            f"line {rows.lines[members[sample_of.argmin()]]}: sample 0 must hold the central values, and the "
            f"lowest here is {samples[0]:.0f}; say "
            '`central="mean"` if there are none, or `central="first"`'
        )
    if len(short := np.flatnonzero(counts < len(samples))):
        lacking = np.setdiff1d(samples, samples[sample_of[level_of == short[0]]])[0]
        row = members[firsts[short[0]]]
        label = rows.labels[rows.kinds[row]]
        hint = (
            "; ensembles with different samples need an `ensemble` column" if label.ensemble is None else ""
        )
        raise InputError(
            f"line {rows.lines[row]}: sample {lacking:.0f} lacks this {label.irrep.upper()} level of frame "
            f"{frame_text(label.frame)}{hint}"
        )
    indices = np.empty((len(samples), len(counts)), int)
    indices[sample_of, level_of] = members
    return indices
