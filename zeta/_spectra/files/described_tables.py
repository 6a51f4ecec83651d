"""Text tables that the user describes, because no header does.

The description gives the columns by number, or a template for the lines. It may supply labels that the file
lacks, and may put several levels in a row. The result is always one row for each level with a column for each
role, which is read as any other table is.
"""

import re
from contextlib import suppress
from typing import NamedTuple

from littlegroups._input import InputError, NamePattern, Placeholder, lines_of, plain_characters, shown
from littlegroups._tables import COMMENT, Grid, Row, is_rule, plain_text, read_grids, split_fields

from ..summary import counted
from ..table import ENERGIES, QUANTITIES
from ..written_numbers import is_number, joined_errors
from .header import (
    MAX_PREAMBLE,
    TableLayout,
    find_layout,
    header_cells,
    names_numbers,
    require_essential_roles,
    with_roles,
)
from .requests import SPELLINGS, ReadRequest
from .roles import BOUND_ROLES, ERROR_ROLES, ROLES, require_roles

_TEMPLATE_PIECE = re.compile(r"\{([A-Za-z][\w@]*)\}|\*+|\s+|$")
_MOST_IN_WORD = 6  # labels and wildcards in one word of a template, which bounds the time of a failing match
_NO_LEVEL = ("", "-", "--", "---", "—", "nan", "na", "n/a")  # in a row that has fewer levels than another
_ZERO = re.compile(r"0(\.0*)?(e[-+]?0+)?")  # likewise, where the levels are energies


class FoundLayout(NamedTuple):
    """The layout of a table, with the notes and warnings about lines that it leaves out."""

    layout: TableLayout
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def layout_of(text: str, request: ReadRequest) -> FoundLayout:
    """Return the layout that the template gives, or else the header, or else the numbers of the columns."""
    require_roles(request.columns, ROLES)
    if not text.strip():
        raise InputError("the file is empty")
    if request.template is not None:
        return _by_template(text, request.template, request)
    if not names_numbers(request.columns):
        return FoundLayout(find_layout(text, request))
    with suppress(InputError):  # The titles of the columns may be numbers themselves.
        return FoundLayout(find_layout(text, request))
    return FoundLayout(_by_numbers(text, request))


def cells_of(row: Row, grid: Grid) -> list[str]:
    """Return the cells of a row without markup. A value and the error after its ± are one cell."""
    cells = row.cells
    if grid.separator:
        cells = split_fields(joined_errors(row.text.split(" #")[0]), grid.separator)
    return [joined_errors(plain_text(cell)) for cell in cells]


def _by_numbers(text: str, request: ReadRequest) -> TableLayout:
    """Return the layout of the reading in which the most cells are numbers.

    The row above the numbers is the header if it has as many cells as they have. A comment is the header only
    if some column is mapped by its title.
    """

    def data_of(grid: Grid) -> list[tuple[int, list[str]]]:
        rows = [row for row in grid.rows[:MAX_PREAMBLE] if not COMMENT.match(row.text)]
        return [(row.line, cells) for row in rows if any(map(is_number, cells := cells_of(row, grid)))]

    def numbers_in(grid: Grid) -> int:
        return sum(is_number(cell) for _, cells in data_of(grid) for cell in cells)

    grid = max((grid for grids in read_grids(text) for grid in grids), key=numbers_in)
    if not (data := data_of(grid)):
        raise InputError("the file has no row of numbers")
    first, cells = data[0]
    names = [name.strip() for names in request.columns.values() for name in names.split("+") if name]
    if len(names) > len(request.columns):  # Rows may then differ in their number of levels.
        cells = max((cells for _, cells in data), key=len)
    layout = TableLayout(grid, 0, [str(k + 1) for k in range(len(cells))], {}, is_numbered=True)
    for row in grid.rows[:MAX_PREAMBLE]:
        may_be_header = not COMMENT.match(row.text) or not all(map(str.isdecimal, names))
        titles = header_cells(row, grid.separator)
        if row.line < first and may_be_header and not is_rule(row) and len(titles) == len(cells):
            layout = layout._replace(line=row.line, header=titles)
    layout = with_roles(layout, request.columns)
    require_essential_roles(layout, request.supplied_roles)
    return layout


def _line_pattern(template: str, separators: str) -> NamePattern:
    """Return the pattern of the lines that begin as the template says. No label spans a separator."""

    def meaning(piece: re.Match[str]) -> Placeholder:
        if piece[1]:
            return Placeholder(piece[1].replace("@", "_at_"), SPELLINGS.get(piece[1], f"[^{separators}]+?"))
        if not piece[0]:  # This is the end of the template, after which the line may go on.
            return Placeholder(None, f"(?:[{separators}].*)?")
        return Placeholder(None, f"[^{separators}]*?" if piece[0].startswith("*") else r"\s+")

    return NamePattern(template.strip(), _TEMPLATE_PIECE, meaning)


def _by_template(text: str, template: str, request: ReadRequest) -> FoundLayout:
    """Return a table with a column for each label of the template, and a row for each line that fits it."""
    titles = list(dict.fromkeys(filter(None, _TEMPLATE_PIECE.findall(template))))
    if not titles:
        raise InputError("a template needs labels in braces, as in 'P{frame} {irrep} E = {ecm} +- {error}'")
    separators = r"\s" + "".join(mark for mark in ",;|" if mark in template)
    words = re.findall(f"[^{separators}]+", template)
    if any(word.count("{") + word.count("*") > _MOST_IN_WORD for word in words):
        raise InputError(f"one word of a template may have at most {_MOST_IN_WORD} labels and wildcards")
    whole, start = _line_pattern(template, separators), _line_pattern(words[0], separators)
    rows, others = [], []
    for number, line in lines_of(plain_characters(text)):
        if (labels := whole.match(line.strip())) is not None:
            rows.append(Row(number, list(labels.values())))
        else:
            others.append((number, line.strip()))
    if not rows:
        raise InputError(f"no line fits the template {shown(template)}")
    columns = {title: title for title in titles if title in ROLES} | request.columns
    layout = with_roles(TableLayout(Grid("lines of a template", rows), 0, titles, {}), columns)
    require_essential_roles(layout, request.supplied_roles)
    literals = [text for text in _TEMPLATE_PIECE.split(template)[::2] if text]
    similar = [
        (number, line)
        for number, line in others
        if start.match(line) is not None or (len(literals) > 1 and _contains_in_order(line, literals))
    ]
    return FoundLayout(
        layout,
        (f"ignored: {counted(len(others), 'line')} that the template does not fit",) if others else (),
        tuple(
            f"line {number}, {shown(line)}, looks like a level, but is left out since it does not fit the "
            f"template ({counted(len(similar), 'such line')} in all)"
            for number, line in similar[:1]
        ),
    )


def _contains_in_order(line: str, texts: list[str]) -> bool:
    for text in texts:
        _, found, line = line.partition(text)
        if not found:
            return False
    return True


class TableCells(NamedTuple):
    """The rows of a table. `columns[k]` has the fields of column k, and `lines` the line of each row."""

    layout: TableLayout
    columns: list[list[str]]
    lines: list[int]

    def with_column(self, role: str, fields: list[str]) -> "TableCells":
        """Return the table with a further column, whose title is its role."""
        layout = self.layout._replace(
            header=[*self.layout.header, role], roles=self.layout.roles | {role: len(self.columns)}
        )
        return TableCells(layout, [*self.columns, fields], self.lines)

    def only(self, rows: list[int]) -> "TableCells":
        """Return the table of the rows with these indices."""
        columns = [[column[row] for row in rows] for column in self.columns]
        return TableCells(self.layout, columns, [self.lines[row] for row in rows])


def with_one_level_per_row(table: TableCells) -> TableCells:
    """Give each of the levels that share a row a row of its own. They are numbered from 0, left to right."""
    layout, repeated = table.layout, table.layout.repeated
    if not repeated:
        return table
    of_level = {role for role in layout.roles if role in (*QUANTITIES, *ERROR_ROLES, *BOUND_ROLES)}
    if repeated.keys() - {"free"} != of_level or len(set(map(len, repeated.values()))) > 1:
        raise InputError(
            "for several levels in a row, map the energies and their errors to equally many columns, as in "
            '`columns={"ecm": "3+5", "error": "4+6"}`, and everything else to one column'
        )
    if "level" in layout.roles:
        raise InputError("the levels of a row are numbered from 0, so the table cannot have a column level")
    places = [
        (row, number)
        for row in range(len(table.lines))
        for number, k in enumerate(repeated[layout.quantity])
        if table.columns[k][row].casefold() not in _NO_LEVEL
        and not (layout.quantity in ENERGIES and _ZERO.fullmatch(table.columns[k][row]))
    ]
    spread = table.only([row for row, _ in places])
    for first, *others in repeated.values():
        spread.columns[first] = [table.columns[(first, *others)[number]][row] for row, number in places]
        for k in others:
            spread.columns[k] = [""] * len(places)
    return spread.with_column("level", [str(number) for _, number in places])
