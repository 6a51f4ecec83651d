"""The search for the header of a text table of levels, and the assignment of roles to its columns."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from littlegroups._input import InputError, unknown
from littlegroups._tables import COMMENT, Grid, Row, plain_text, read_grids, split_fields

from ..table import ENERGIES, QUANTITIES
from .requests import ReadRequest
from .roles import (
    OPTIONAL,
    ROLES,
    error_owner,
    hadron_of,
    mass_role,
    may_have_error,
    plain_title,
    spelled,
    title_stem,
)

MAX_ROWS, MAX_PREAMBLE = 2_000_000, 500
_ALTERNATIVES = (set(QUANTITIES), {"frame", "d2", "dx"})  # mapping one role leaves its whole set unread
_FRAME_AND_IRREP = ("pλ", "pλp", "dλ", "dλp")  # the titles of a column of labels such as [011] B1
# These titles may be a helicity, a boost, a count or a part of the error, so other titles win.
_WEAK_ALIASES = ("λ", "λp", "γ", "lambda", "np", "stat", "staterr", "staterror", "errstat", "errorstat")
_DECIMAL_NUMBER = re.compile(r"[-+]?\d+[.,]\d+(\(\d+\))?")
_NO_HEADER = (
    "the table has no header; add a first line that names its columns, such as frame,irrep,ecm,error, or map "
    'them by their numbers, as in `columns={"frame": 1, "irrep": 2, "ecm": 3, "error": 4}`'
)


class TableLayout(NamedTuple):
    """A grid of cells, with its header and the roles of its columns.

    Attributes:
        grid: All rows of the table, including the header and anything above it.
        line: The line number of the header, or 0 if the file has none.
        header: The title of each column.
        roles: The index of the column of each role that the table has.
        repeated: If a row has several levels, the columns of all of them, by role.
        is_numbered: True if a number names the column in that position, and not a column with that title.
    """

    grid: Grid
    line: int
    header: list[str]
    roles: dict[str, int]
    repeated: Mapping[str, list[int]] = {}
    is_numbered: bool = False

    def column(self, name: str) -> int:
        """Return the index of a column, given its title, its role or its number counted from 1."""
        if self.is_numbered and name.isdecimal():
            if not 1 <= int(name) <= len(self.header):
                raise InputError(f"there is no column {name}; they count from 1 to {len(self.header)}")
            return int(name) - 1
        for names, wanted in (
            (self.header, name),
            (self.header, plain_text(name)),
            ([plain_title(h) for h in self.header], plain_title(name)),
            ([plain_title(spelled(h)) for h in self.header], plain_title(spelled(name))),
        ):
            if names.count(wanted) > 1:
                raise InputError(f"line {self.line}: two columns are named {name}")
            if wanted in names:
                return names.index(wanted)
        if name in self.roles:
            return self.roles[name]
        raise unknown("column", name, filter(None, self.header))

    def columns(self, names: str) -> list[int]:
        """Return the indices of one column, or of several whose names are joined by +."""
        try:
            return [self.column(names)]
        except InputError:
            if "+" not in names.strip("+"):
                raise
        return [self.column(name.strip()) for name in names.split("+")]

    @property
    def quantity(self) -> str:
        """The role of the column that gives the levels' energies."""
        return next((role for role in QUANTITIES if role in self.roles), "ecm")

    @property
    def energy(self) -> int:
        """The index of the column that gives the levels' energies."""
        return self.roles.get(self.quantity, 0)


def header_cells(row: Row, separator: str) -> list[str]:
    """Return the titles in a row, which may be a comment or end in one."""
    cells = row.cells
    if separator:
        text = COMMENT.sub("", row.text, count=1) if COMMENT.match(row.text) else row.text.split(" #")[0]
        cells = split_fields(text, separator)
    header = [plain_text(cell).strip("'") for cell in cells]
    while header and not header[-1]:
        header.pop()
    return header


def with_roles(layout: TableLayout, columns: dict[str, str]) -> TableLayout:
    """Return a layout with the role of each column. `columns` maps roles to the user's titles or numbers."""
    listed = {role: layout.columns(names) for role, names in columns.items() if names}
    repeated = {role: own for role, own in listed.items() if len(own) > 1}
    layout = layout._replace(roles={}, repeated=repeated)
    mapped = {role: own[0] for role, own in listed.items()}
    barred = set(columns).union(*(roles for roles in _ALTERNATIVES if roles & set(mapped)))
    layout.roles.update(mapped)
    for role in ROLES:
        spare = role in QUANTITIES and role not in ENERGIES and layout.quantity in layout.roles
        if role in barred or spare:
            continue
        if (column := _column_for(role, layout, {k for own in listed.values() for k in own})) is not None:
            layout.roles[role] = column
    if not layout.roles.keys() & {"frame", "d2", "dx", "irrep"}:
        joined = [k for k, name in enumerate(layout.header) if plain_title(name) in _FRAME_AND_IRREP]
        if joined:
            layout.roles.update(frame=joined[0], irrep=joined[0])
    error = layout.roles.get("error", 0)
    if "error" not in mapped and 0 < error < layout.energy and error - 1 not in layout.roles.values():
        raise InputError(
            f"line {layout.line}: the column {layout.header[error]} may belong to "
            f"{layout.header[error - 1]}; "
            'map the error of the energy, as in `columns={"error": "NAME"}`'
        )
    if {"dx", "d2", "dz"} <= layout.roles.keys() and "dy" not in layout.roles:  # d1, d2, d3
        layout.roles["dy"] = layout.roles.pop("d2")
    if "Lx" not in mapped and not layout.roles.keys() & {"Ly", "Lz"}:  # Lx alone may be the size of a cube
        layout.roles.pop("Lx", None)
    layout.roles.update(_mass_columns(layout, barred))
    layout.roles.update(_error_columns(layout, barred))
    is_statistical = "error" in layout.roles and "stat" in layout.header[layout.roles["error"]].lower()
    if "sys" not in mapped and not is_statistical:  # The errors may already include the systematic ones.
        layout.roles.pop("sys", None)
    return layout


def _error_columns(layout: TableLayout, barred: set[str]) -> dict[str, int]:
    """Return the columns whose titles call them the errors of a column that is read, such as `m_pi_err`."""
    owners = {
        k: error_owner(title) for k, title in enumerate(layout.header) if k not in layout.roles.values()
    }
    found = {}
    for role, column in layout.roles.items():
        error_role = "error" if role == layout.quantity else f"{role}_err"
        if (role == layout.quantity or may_have_error(role)) and error_role not in {*barred, *layout.roles}:
            own = [k for k, owner in owners.items() if owner == title_stem(layout.header[column])]
            if len(own) == 1:
                found[error_role] = own[0]
    return found


def _mass_columns(layout: TableLayout, barred: set[str]) -> dict[str, int]:
    """Return the columns of masses by role, among the columns that have no role yet.

    If two columns could be the mass of one named hadron, neither is used.
    """
    found: dict[str, list[int]] = {}
    for column, title in enumerate(layout.header):
        role = mass_role(title)
        if role and role not in barred and column not in layout.roles.values():
            found.setdefault(role, []).append(column)
    for role, columns in found.items():
        if (len(columns) > 1 or role in layout.roles) and hadron_of(role) is None:
            raise InputError(f"line {layout.line}: two columns could be {role}; map one to it")
    return {role: columns[0] for role, columns in found.items() if len(columns) == 1}


def _column_for(role: str, layout: TableLayout, taken: set[int]) -> int | None:
    """Return the index of the column whose title fits a role, or None. `taken` columns are skipped."""
    aliases = ROLES[role].split()
    if role == "error":
        energy = plain_title(layout.quantity)
        aliases += [f"{energy}err", f"{energy}error", f"d{energy}", f"err{energy}", f"sigma{energy}"]
    names = {k: plain_title(name) for k, name in enumerate(layout.header) if k not in taken}
    found = [k for k, name in names.items() if name in aliases]
    found = [k for k in found if names[k] not in _WEAK_ALIASES] or found
    found = [k for k in found if names[k] == role.lower()] or found
    is_needed = role not in OPTIONAL and not (role == "d2" and "frame" in layout.roles)
    if len(found) > 1 and is_needed:
        first, second = (layout.header[k] for k in found[:2])
        raise InputError(
            f"line {layout.line}: the columns {first} and {second} could both be {role}; map one to it"
        )
    return found[0] if len(found) == 1 else None


def require_essential_roles(layout: TableLayout, supplied: set[str]) -> None:
    """Raise an error unless the columns and the `supplied` roles give a frame, an irrep and an energy."""
    roles = layout.roles.keys() | supplied
    lacking = []
    if not ("frame" in roles or "d2" in roles or {"dx", "dy", "dz"} <= roles):
        lacking.append("frame (or d2, or dx, dy and dz)")
    if "irrep" not in roles:
        lacking.append("irrep")
    if layout.quantity not in roles:
        lacking.append("ecm or elab (or shift_cm, shift_lab or k2)")
    if lacking:
        place = f"line {layout.line}: " if layout.line else ""
        options = [f"`{name}=`" for name in ("frame", "irrep") if any(x.startswith(name) for x in lacking)]
        raise InputError(
            f"{place}no column for {' and '.join(lacking)} among {', '.join(layout.header)}; "
            f'add it, or map your own name, as in `columns={{"{lacking[-1].split()[0]}": "NAME"}}`'
            + (f", or give it with {' and '.join(options)}" if options else "")
        )


class _NearMiss(NamedTuple):
    """A row that is not the header: the number of known titles in it, and the reason."""

    known: int
    problem: str


def _find_in(grid: Grid, request: ReadRequest, comments: bool, misses: list[_NearMiss]) -> TableLayout | None:
    """Return the layout from the first row that is a header, or with `comments` from the last such comment.

    The rows that contain known titles but are no header are appended to `misses`.
    """
    if len(grid.rows) > MAX_ROWS:
        raise InputError(f"the file has {len(grid.rows)} lines, and the limit is {MAX_ROWS}")
    columns = request.columns
    known = {alias for aliases in ROLES.values() for alias in aliases.split()}
    known |= {name for names in columns.values() for name in names.split("+")}
    known = {plain_title(spelled(title)) for title in (*known, *columns.values())}
    rows = [row for row in grid.rows[:MAX_PREAMBLE] if bool(COMMENT.match(row.text)) == comments]
    for row in reversed(rows) if comments else rows:
        if count := sum(plain_title(spelled(cell)) in known for cell in row.cells if cell):
            is_data = any(map(_DECIMAL_NUMBER.fullmatch, row.cells))
            if is_data and names_numbers(columns):
                continue
            try:
                layout = with_roles(
                    TableLayout(grid, row.line, header_cells(row, grid.separator), {}), columns
                )
                require_essential_roles(layout, request.supplied_roles)
                return layout
            except InputError as error:
                if not is_data and (count > 1 or not comments):
                    misses.append(_NearMiss(count, str(error)))
    return None


def names_numbers(columns: dict[str, str]) -> bool:
    """Return whether any role is mapped to a number."""
    return any(name.strip().isdecimal() for names in columns.values() for name in names.split("+"))


def find_layout(text: str, request: ReadRequest) -> TableLayout:
    """Return the layout of the first reading of the text that has a header.

    A comment is used as the header only if no other line is one.
    """
    misses = [_NearMiss(0, _NO_HEADER)]
    for comments in (False, True):
        for grids in read_grids(text):
            layouts = [layout for grid in grids if (layout := _find_in(grid, request, comments, misses))]
            if len({layout.line for layout in layouts}) > 1:
                lines = ", ".join(str(layout.line) for layout in layouts)
                raise InputError(f"the file holds several tables of levels, in lines {lines}; give one")
            if layouts:
                return max(layouts, key=lambda layout: len(layout.grid.rows))
    raise InputError(max(misses, key=lambda miss: miss.known).problem)
