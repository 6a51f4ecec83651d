"""Numbers as files and options write them, such as `0,39`, `3.9D-1` or `0.3947(14)`."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from littlegroups._input import InputError, about, shown
from littlegroups._numbers import Array
from littlegroups._statistics import IndependentValue

PLUS_OR_MINUS = re.compile(r" *(±|\+/?-) *")
_DIGITS = r"(?:\d+\.?\d*|\.\d+)"
_EXPONENT = r"(?:[edq]([-+]?\d{1,3}))?"  # Fortran writes d or q for e
_NUMBER = re.compile(
    rf"([-+]?{_DIGITS}){_EXPONENT}"  # 3.947e-1
    rf"((?:\({_DIGITS}\))*){_EXPONENT}"  # (14)(3)e-1
    rf"(?:±({_DIGITS}){_EXPONENT})?"  # ±1.4e-3
)
# For each mark, the numbers in which it could group thousands as well as be decimal, such as 1,234.
_MAY_GROUP = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}[{mark}]\d{{3}}(?!\d)[^.,]*") for mark in ".,"}
_COMMAS_GROUP = re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d{3})+\.")  # 1,234.5
_POINTS_GROUP = re.compile(r"[-+]?[1-9]\d{0,2}(?:\.\d{3})+,")  # 1.234,5
_NOT_BARE = re.compile(r"[^-+.0-9eE]")
_ASYMMETRIC = re.compile(r"[-+]?[\d.,]+[\s(^_{]*(\+[\d.,]+\W*-|-[\d.,]+\W*\+)[\d.,]+\W*")  # 0.32(+5)(-4)


def decimal_marks(columns: Sequence[Sequence[str]]) -> set[str]:
    """Return the marks, among "." and ",", that are certainly decimal marks somewhere in these columns.

    A mark is certainly decimal in a number in which it cannot group thousands.
    """
    if not any("," in "".join(column) for column in columns):
        return {"."}
    marks = set()
    for field in chain.from_iterable(columns):
        if field.rfind(",") > field.rfind("."):
            last_mark = ","
        elif "." in field:
            last_mark = "."
        else:
            continue
        if last_mark not in marks and not _MAY_GROUP[last_mark].fullmatch(field):
            marks.add(last_mark)
    return marks


def read_number(field: str, marks: set[str]) -> tuple[float, float | None]:
    """Return the value of a field, and its error or None.

    The forms include `0.39`, `0,39`, `3.9D-1`, `0.3947(14)` and `0.39±0.01`. `marks` are the file's
    `decimal_marks`.
    """
    if "," in field and marks != {","}:
        _require_unambiguous(field, ",")
    if "." in field and "," in marks:
        _require_unambiguous(field, ".")
    text = field.lower().replace(" (", "(")
    if "," in text:
        text = _with_decimal_points(text)
    match = _NUMBER.fullmatch(text)
    if not match:
        raise _not_a_number(field)
    digits, exponent_before, brackets, exponent_after, error, error_exponent = match.groups()
    if (exponent_before and exponent_after) or (brackets and error):
        raise _not_a_number(field)
    exponent = int(exponent_before or exponent_after or 0)
    value = float(f"{digits}e{exponent}")
    if not math.isfinite(value):
        raise InputError(f"{shown(field)} is too large")
    if brackets:
        return value, _bracketed_error(brackets, digits, exponent)
    if error:
        return value, float(f"{error}e{error_exponent or 0}")
    return value, None


def bare_numbers(fields: Sequence[str], marks: set[str]) -> Array | None:
    """Convert a whole column at once, which is much faster than `read_number` and gives the same values.

    Return None unless every field is a plain number without an error.
    """
    text = "".join(fields)
    if marks == {","} and "." not in text:
        fields, text = [field.replace(",", ".") for field in fields], text.replace(",", ".")
    elif "," in marks:
        return None
    if _NOT_BARE.search(text):
        return None
    try:
        values = np.fromiter(map(float, fields), float, len(fields))
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def joined_errors(line: str) -> str:
    """Join each value and its error into one word, so that `0.39 +- 0.01` becomes `0.39±0.01`."""
    if "±" in line or "+/-" in line or "+-" in line:
        return PLUS_OR_MINUS.sub("±", line)
    return line


def is_number(field: str) -> bool:
    """Return whether a field begins with a number, and has no letter other than that of an exponent."""
    return re.fullmatch(r"(?i)[-+]?\.?\d[-+\d.,()±edq]*", field) is not None


def stated_number(given: object, what: str) -> float | IndependentValue:
    """Return a number, or a text such as "0.2054(22)", as a value that has any error written beside it."""
    with about(what):
        value, error = read_number(joined_errors(str(given).strip()), {"."})
    return IndependentValue(value, error) if error else value


def with_stated_numbers(value: Any, what: str) -> Any:
    """Convert each text of a number in nested lists and dicts by `stated_number`. Names are unchanged."""
    if isinstance(value, str):
        return value if value.strip()[:1].isalpha() else stated_number(value, what)
    if isinstance(value, Mapping):
        return {key: with_stated_numbers(item, what) for key, item in value.items()}
    if isinstance(value, list | tuple):
        items = [with_stated_numbers(item, what) for item in value]
        return tuple(items) if isinstance(value, tuple) else items
    return value


def _require_unambiguous(field: str, mark: str) -> None:
    if _MAY_GROUP[mark].fullmatch(field):
        raise InputError(
            f"{shown(field)} is ambiguous: the {mark!r} may be a decimal mark or may group thousands"
        )


def _not_a_number(field: str) -> InputError:
    if _ASYMMETRIC.fullmatch(field):
        return InputError(f"{shown(field)} has asymmetric errors; give one error, such as the larger one")
    return InputError(f"{shown(field)} is not a number" if field else "it is empty")


def _with_decimal_points(text: str) -> str:
    """Remove the marks that group a number's thousands, and replace its decimal commas by points."""
    if _COMMAS_GROUP.match(text):
        return text.replace(",", "")
    if _POINTS_GROUP.match(text):
        text = text.replace(".", "")
    return text.replace(",", ".")


def _bracketed_error(brackets: str, digits: str, exponent: int) -> float:
    """Return the quadrature sum of errors such as `(14)(3)`, for the value `digits` × 10^exponent.

    An error counts in units of the value's last digit, unless it has a decimal point of its own.
    """
    _, _, decimals = digits.partition(".")
    errors = []
    for error in brackets.strip("()").split(")("):
        power = exponent if "." in error else exponent - len(decimals)
        errors.append(float(f"{error}e{power}"))
    return math.hypot(*errors)
