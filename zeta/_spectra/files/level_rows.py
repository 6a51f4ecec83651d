"""Extraction of the rows that contain levels from a text table.

Comments, rules, titles and repeated headers are skipped. Any other row must have one field for each column,
so that no level is lost in silence.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

from littlegroups._input import InputError
from littlegroups._tables import COMMENT, Row, cells_below, is_rule, plain_text, split_columns, split_fields

from ..table import QUANTITIES
from ..written_numbers import PLUS_OR_MINUS, is_number, joined_errors
from .header import TableLayout
from .roles import SIDE_ROLES, is_channel_mass, is_mass, plain_title

_IRREP = re.compile(r"[ABEFGHKT][123]?[gupm+-]?")
_SPREADSHEET_ERROR = re.compile(r'\s*"?#(N/A|[A-Z/0]+[!?])')
_MARKUP = re.compile(r"[$\\<&*`{]")
_LABEL = re.compile(r"(?i)(psq|[pd])?[(\[]?-?\d[-\d, ]*[)\]]?")  # a frame or an integer
_DITTO_MARKS = ("", '"', "''", "〃")
# In the columns of these roles and of masses, a blank or a ditto mark repeats the field above.
_REPEATING_ROLES = (
    "ensemble",
    "L",
    "anisotropy",
    "spacing",
    "frame",
    "d2",
    "dx",
    "dy",
    "dz",
    "irrep",
    "particles",
    *SIDE_ROLES,
)
# A line without any of these contains no comment, markup or ±, so its cells need no cleaning.
_SPECIAL = ("#", "%", "!", "//", "$", "\\", "<", "&", "*", "`", "{", "±", "+-", "+/-")
_ANY_SPECIAL = re.compile("|".join(map(re.escape, _SPECIAL)))
_CHUNK = 500  # lines that are split at once; if one of them is irregular, all are split one by one


class LevelRows:
    """The fields of all rows that contain a level. Blank labels are filled in from the row above.

    Attributes:
        lines: The line number of each row.
        columns: The fields of each column of the header, with one entry for each row.
        skipped: The comments and other rows that are neither levels, rules nor repeated headers.
        label_rows: The rows such as `011,,`, which give a frame or a size to the levels below them.
    """

    def __init__(self, layout: TableLayout, given_unit: str | None) -> None:
        self.lines: list[int] = []
        self.columns: list[list[str]] = [[] for _ in layout.header]
        self.skipped: list[Row] = []
        self.label_rows: list[Row] = []
        self._layout = layout
        self._pending: dict[int, str] = {}  # the labels of a row without an energy, by column
        self._repeating = {k for role, k in layout.roles.items() if role in _REPEATING_ROLES or is_mass(role)}
        self._full_line = ""  # the last line with a word in each column
        is_length = [k == layout.roles.get("L") and given_unit is not None for k in range(len(layout.header))]
        units = ["" if may_be_in_fm else x for x, may_be_in_fm in zip(layout.header, is_length, strict=True)]
        _require_one_unit(layout.line, units, layout)
        for run, ordinary in _runs(layout):
            if not (ordinary and self._added_at_once(layout.grid.lines[run])):
                for row in layout.grid.rows[run]:
                    self._add(row)

    def _added_at_once(self, lines: Sequence[tuple[int, str]]) -> bool:
        """Add a run of lines if all are levels without blank fields, and return whether they were."""
        layout, width = self._layout, len(self.columns)
        numbers, texts = zip(*lines, strict=True)
        columns = split_columns(texts, layout.grid.separator)
        if self._pending or columns is None or len(columns) < width or any(map(any, columns[width:])):
            return False
        if (
            not all(set(columns[k]).isdisjoint(_DITTO_MARKS) for k in self._repeating)
            or "" in columns[layout.energy]
        ):
            return False
        if "irrep" in layout.roles:
            irreps, title = set(columns[layout.roles["irrep"]]), layout.header[layout.roles["irrep"]]
            if title in irreps or not all(any(map(str.isalpha, irrep)) for irrep in irreps):
                return False
        elif not all(map(is_number, columns[layout.energy])):
            return False
        self.lines += numbers
        for column, fields in zip(self.columns, columns, strict=False):
            distinct: dict[str, str] = {}  # equal texts share their memory
            column += map(distinct.setdefault, fields, fields)
        self._full_line = texts[-1]
        return True

    def _add(self, row: Row) -> None:
        """Add one row if it is a level. Otherwise check that it can be skipped."""
        layout, width = self._layout, len(self.columns)
        if COMMENT.match(row.text) and not _SPREADSHEET_ERROR.match(row.text):
            if row.line != layout.line:
                self.skipped.append(row)
            return
        fields = _fields(row, layout)
        if self._sets_labels(row, fields):
            self._pending |= {k: field for k, field in enumerate(fields) if field}
            self.label_rows.append(row)
            return
        if _has_no_level(row, fields, layout):
            if row.line > layout.line:
                _require_harmless(row, fields, layout)
            if not is_rule(row) and row.line != layout.line and fields[:width] != layout.header:
                self.skipped.append(row)
            return
        fields = _fitted_to_header(row, fields, layout)
        if row.line < layout.line:
            if len(fields) == width and re.fullmatch(r"-?\d*[.,]\d+\S*", fields[layout.energy]):
                raise InputError(
                    f"line {row.line} looks like a level, but stands above the header in line {layout.line}"
                )
            self.skipped.append(row)
            return
        if len(fields) == width:
            self._full_line = row.text
        elif layout.grid.separator == " ":
            fields = _aligned_with(self._full_line, row, layout) or fields
        _require_width(row, fields, layout)
        fields = self._with_pending_labels(row, fields)
        for k, (column, field) in enumerate(zip(self.columns, fields, strict=True)):
            repeats = column and (field == column[-1] or (field in _DITTO_MARKS and k in self._repeating))
            column.append(column[-1] if repeats else field)
        self.lines.append(row.line)

    def _sets_labels(self, row: Row, fields: list[str]) -> bool:
        """Return whether a row such as `011,,` has no energy, and only gives labels to the rows below."""
        layout = self._layout
        if row.line <= layout.line or layout.grid.separator == " " or len(fields) != len(self.columns):
            return False
        filled = [k for k, field in enumerate(fields) if field]
        return bool(filled) and all(k in self._repeating and _LABEL.fullmatch(fields[k]) for k in filled)

    def _with_pending_labels(self, row: Row, fields: list[str]) -> list[str]:
        """Fill the blanks of a level from the rows of labels above it."""
        fields = list(fields)
        for k, label in self._pending.items():
            if fields[k] not in (*_DITTO_MARKS, label):
                raise InputError(
                    f"line {row.line} has {self._layout.header[k]} = {fields[k]}, but stands below a row "
                    f"that says {label}"
                )
            fields[k] = label
        self._pending = {}
        return fields


def _runs(layout: TableLayout) -> Iterator[tuple[slice, bool]]:
    """Yield the rows in short runs, each with whether it has only plain delimited lines below the header."""
    lines = layout.grid.lines
    if not lines:
        yield slice(None), False
        return
    below = next((k for k, (number, _) in enumerate(lines) if number > layout.line), len(lines))
    yield slice(below), False
    for start in range(below, len(lines), _CHUNK):
        texts = [text for _, text in lines[start : start + _CHUNK]]
        joined = "\n".join(texts)
        if not any(special in joined for special in _SPECIAL):
            yield slice(start, start + _CHUNK), True
            continue
        position = start
        for ordinary, run in groupby(_ANY_SPECIAL.search(text) is None for text in texts):
            count = len(list(run))
            yield slice(position, position + count), ordinary
            position += count


def _fields(row: Row, layout: TableLayout) -> list[str]:
    """Return the cells of a row, without markup and without a trailing comment."""
    if not layout.grid.separator:
        return [joined_errors(plain_text(cell)) for cell in row.cells]
    line = row.text
    if "#" in line:
        line = re.sub(r"\s#(?![A-Z/]{3})[^\"]*$", "", line)
    line = joined_errors(line)
    cells = row.cells if line == row.text else split_fields(line, layout.grid.separator)
    if _MARKUP.search(line):
        return [joined_errors(plain_text(cell)) for cell in cells]
    return cells


def _has_no_level(row: Row, fields: list[str], layout: TableLayout) -> bool:
    """Return whether a row is a rule, a repeated header, or text with neither an irrep nor an energy."""
    if is_rule(row) or fields[: len(layout.header)] == layout.header:
        return True
    if "irrep" not in layout.roles:
        return row.line == layout.line or not any(map(is_number, fields))
    column = layout.roles["irrep"]
    has_irrep = len(fields) > column and fields[column] and sum(map(bool, fields)) > 1
    by_position = layout.grid.separator != " " or len(fields) >= len(layout.header)
    if has_irrep and (by_position or _IRREP.fullmatch(fields[column])):
        return False
    line = " ".join(fields)
    has_energy = re.search(r"\d[.,]\d", line) or (
        len(fields) > layout.energy and fields[layout.energy].isdigit()
    )
    return not has_energy and not any(map(_IRREP.fullmatch, re.split(r"\W+", line)))


def _require_harmless(row: Row, fields: list[str], layout: TableLayout) -> None:
    """Raise an error if a row between the levels changes their meaning, by a unit or a value of L or m."""
    _require_one_unit(row.line, fields, layout)
    if re.search(r"\b(L|m\w*)\s*=\s*\d", " ".join(fields)):
        raise InputError(f"line {row.line} sets a value between the rows; give L and the masses as columns")


def _require_one_unit(number: int, units: list[str], layout: TableLayout) -> None:
    """Raise an error if the energies, errors, masses and L state different units, or fm or %.

    `units` contains a text for each column, and `number` is their line.
    """
    columns = [
        k for role, k in layout.roles.items() if role in (*QUANTITIES, "error", "L") or is_channel_mass(role)
    ]
    matches = [re.search(r"(?i)[mg]ev|fm|%", units[k]) for k in columns if k < len(units)]
    stated = {match[0].lower() for match in matches if match}
    if "%" in stated:
        raise InputError(
            f"line {number}: a column is marked with %; give absolute errors of one standard deviation"
        )
    if len(stated) > 1 or "fm" in stated:
        raise InputError(
            f"line {number}: the file states the units {', '.join(sorted(stated))}, but energies, absolute "
            "errors, masses and 1/L must share one unit; for L in fm, state the unit of the others with "
            "`given_unit=`"
        )


def _fitted_to_header(row: Row, fields: list[str], layout: TableLayout) -> list[str]:
    """Return one field for each column, if a difference in their numbers has a known and harmless cause."""
    width, separator = len(layout.header), layout.grid.separator
    if len(fields) == width:
        return fields
    of_levels = {k for columns in layout.repeated.values() for k in columns[1:]}
    if len(fields) < width and of_levels.issuperset(range(len(fields), width)):
        return fields + [""] * (width - len(fields))  # This row has fewer levels than another.
    filled = [field for field in fields if field]
    while len(fields) > width and not fields[-1]:
        fields.pop()
    if len(fields) > width and separator == "\t" and len(filled) in (width, width + 2):
        fields = filled  # several tabs line the columns up
    if len(fields) == width + 1 and separator in (" ", "\t") and re.match(r'\s*"\d+"\s', row.text):
        return fields[1:]  # R's row names
    if len(fields) == width - 1 and plain_title(layout.header[-1]).startswith(("note", "comment")):
        return [*fields, ""]
    frame = layout.roles.get("frame")
    if frame is not None and len(fields) == width + 2:
        components = " ".join(fields[frame : frame + 3])
        if re.fullmatch(r"[-+]?\d+ [-+]?\d+ [-+]?\d+", components):
            return [*fields[:frame], components, *fields[frame + 3 :]]
    return fields


def _aligned_with(full_line: str, row: Row, layout: TableLayout) -> list[str] | None:
    """Assign each word of a row to the column of the word above it in `full_line`, or return None.

    This finds the blank cells of a table whose columns are separated by spaces.
    """

    def glued(line: str) -> str:
        """Replace the spaces inside an error or a frame, without moving any word."""
        line = PLUS_OR_MINUS.sub(lambda sign: "±".ljust(len(sign[0]), "\0"), line)
        if "frame" in layout.roles and len(split_fields(line, " ")) > len(layout.header):
            line = re.sub(
                r"(?<!\S)-?\d +-?\d +-?\d(?!\S)", lambda frame: frame[0].replace(" ", ","), line, count=1
            )
        return line

    cells = cells_below(glued(row.text), glued(full_line))
    return None if cells is None else [plain_text(cell.replace("\0", "")) for cell in cells]


def _require_width(row: Row, fields: list[str], layout: TableLayout) -> None:
    width = len(layout.header)
    if len(fields) != width:
        other = f"the header in line {layout.line}" if layout.line else "the table"
        message = f"line {row.line} has {len(fields)} fields, but {other} has {width}"
        if layout.grid.separator == "," and len(fields) > width:
            message += "; decimal commas need quotes or another separator"
        raise InputError(message)
