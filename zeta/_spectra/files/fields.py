"""Conversion of the text fields of a spectrum file to numbers and frames, singly or by whole columns."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from statistics import NormalDist
from typing import TypeVar

import numpy as np

from littlegroups._groups import Vector, frame_of_square, parse_frame
from littlegroups._input import InputError, shown
from littlegroups._numbers import Array

from ..written_numbers import bare_numbers, decimal_marks, read_number
from .roles import SIGNED, value_role

_SQUARE = re.compile(r"(?i)[pd] ?(?:_?sq[ _=:]*|(?:\^?2|²) ?[=:] ?)(\d\d?)")  # PSQ1, or d^2 = 1
_FRAME_PREFIX = re.compile(r"(?i)^[pd][ _=]*(?=[(\[]|(?:-?\d[, ]*){3}$)")  # P001, or d = (0,0,1)
_ERROR_AGREEMENT = 0.1  # relative: an error in brackets is rounded, and its column may have more digits

_Value = TypeVar("_Value")


def read_integer(field: str) -> int:
    value, error = read_number(field, {"."})
    if value != int(value) or error:
        raise InputError(f"{shown(field)} is not an integer")
    return int(value)


def level_number(field: str) -> str:
    """Return a standard spelling of a level's number, which may also be a word."""
    return str(int(float(field))) if re.fullmatch(r"[0-9]{1,9}(\.0*)?", field) else field.casefold()


def square_in(field: str) -> int | None:
    """Return d² from a field that says that it is one, such as `PSQ1`, or None for any other field."""
    match = _SQUARE.fullmatch(field)
    return int(match[1]) if match else None


def read_square(field: str) -> Vector:
    """Return the reference frame for a field that contains d²."""
    if (square := square_in(field)) is not None:
        return frame_of_square(square)
    if re.fullmatch(r"0\d\d|[12][0-2][0-2]", field):
        raise InputError(f"{shown(field)} looks like three components, not like d²; name the column frame")
    return frame_of_square(read_integer(field))


@lru_cache(maxsize=1024)
def read_frame(field: str) -> Vector:
    """Return the frame in a single field.

    A short number such as `2` raises an error: it may be d², or `002` after a spreadsheet removed its zeros.
    """
    field = field.removeprefix("'").removeprefix("=").strip('"')  # '002 and ="002" protect the zeros
    if square_in(field) is not None:
        return read_square(field)
    short = re.fullmatch(r"(?P<integer>-?\d{1,2})([.,]0+)?", field)
    if not short:
        return parse_frame(_FRAME_PREFIX.sub("", field))
    if short["integer"] in ("0", "1"):  # both readings agree
        return (0, 0, int(short["integer"]))
    raise InputError(
        f"the frame {shown(field)} is ambiguous: it may be d², or three components whose leading zeros a "
        "spreadsheet removed; write them as 0 0 2, or name the column d2 if it holds d²"
    )


class TextColumns:
    """The text columns of a file by role. A field that cannot be converted is reported by line and column.

    Attributes:
        fields: The text of each row, by role.
        titles: The name of each role's column in messages.
        lines: The line number of each row.
        marks: The file's decimal marks, as found in the columns of the `numeric` roles.
    """

    def __init__(
        self,
        fields: dict[str, list[str]],
        titles: dict[str, str],
        lines: Sequence[int],
        numeric: Iterable[str],
    ) -> None:
        self.fields = fields
        self.titles = titles
        self.lines = lines
        self.marks = decimal_marks([fields[role] for role in numeric if role in fields])

    def mistake(self, role: str, row: int, message: object) -> InputError:
        """Return an error whose message begins with the line and column of a field."""
        return InputError(f"line {self.lines[row]}, column {self.titles[role]}: {message}")

    def at(self, role: str, row: int, convert: Callable[[str], _Value]) -> _Value:
        """Return one converted field."""
        try:
            return convert(self.fields[role][row])
        except InputError as error:
            raise self.mistake(role, row, error) from None

    def read(self, role: str, convert: Callable[[str], _Value]) -> list[_Value]:
        """Return the converted fields of a column. Each distinct text is converted only once."""
        fields = self.fields[role]
        values = {}
        for field in dict.fromkeys(fields):
            try:
                values[field] = convert(field)
            except InputError as error:
                raise self.mistake(role, fields.index(field), error) from None
        return list(map(values.__getitem__, fields))

    def with_errors(self, role: str) -> tuple[Array, Array]:
        """Return the values of a column, and the errors that are written beside them or else NaN."""
        values = bare_numbers(self.fields[role], self.marks)
        errors = np.full(len(self.lines), np.nan)
        if values is None:
            values, errors = np.array(self.read(role, lambda field: read_number(field, self.marks)), float).T
        if role not in SIGNED and (values <= 0).any():
            row = int((values <= 0).argmax())
            raise self.mistake(role, row, f"{shown(self.fields[role][row])} must be positive")
        return values, errors

    def exact(self, role: str) -> Array:
        """Return the values of a column, which must have no errors."""
        values, errors = self.with_errors(role)
        if (errors > 0).any():
            row = int((errors > 0).argmax())
            field = shown(self.fields[role][row])
            raise self.mistake(
                role, row, f"the error in {field} would be ignored; give samples, or the value alone"
            )
        return values

    def errors(self, inline: Array, role: str = "error") -> Array | None:
        """Return the error of each row, or None if no row has one.

        An error comes from the column with this role, or else from `inline`, which contains the errors of
        values such as `0.39(1)`. If a row has both, they must agree.
        """
        column = np.full(len(inline), np.nan)
        owner = value_role(role) or "energy"
        if role in self.fields:
            column = np.array(self.read(role, self._error))
        lacking = np.isnan(inline) & np.isnan(column)
        if lacking.all():
            return None
        if lacking.any():
            line = self.lines[lacking.argmax()]
            raise InputError(f"line {line}: the {value_role(role) or 'level'} has no error, though others do")
        if (differing := np.abs(inline - column) > _ERROR_AGREEMENT * column).any():
            row = differing.argmax()
            raise InputError(
                f"line {self.lines[row]}: the {owner} gives the error {inline[row]:g}, and "
                f"the error column {column[row]:g}"
            )
        return np.where(np.isnan(column), inline, column)

    def errors_from_bounds(self, values: Array, confidence: float) -> Array:
        """Return the standard deviations of normal distributions whose intervals are as wide as the rows'."""
        lower, upper = self.exact("lower"), self.exact("upper")
        if (outside := (values < lower) | (values > upper)).any():
            raise InputError(
                f"line {self.lines[int(outside.argmax())]}: the level does not lie between its bounds; lower "
                "and upper must be the ends of the interval, and not their distances from the level"
            )
        return (upper - lower) / (2 * NormalDist().inv_cdf((1 + confidence / 100) / 2))

    def energy_errors(self, inline: Array) -> Array | None:
        """Return the errors of the energies, with any systematic errors added in quadrature."""
        errors = self.errors(inline)
        if "sys" not in self.fields:
            return errors
        systematic = np.nan_to_num(self.read("sys", self._error))
        return systematic if errors is None else np.hypot(errors, systematic)

    def _error(self, field: str) -> float:
        """Convert a field of the error column. An empty field gives NaN."""
        if not field:
            return np.nan
        value, _ = read_number(field.removeprefix("±"), self.marks)
        if value < 0:
            raise InputError(f"the error {shown(field)} is negative")
        return value
