"""The reader of a text file that contains one level. It has a row for each sample, and needs no header."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from littlegroups._input import FilePath, InputError, lines_of, plain_characters, read_text, shown, unknown
from littlegroups._numbers import Array
from littlegroups._tables import COMMENT, split_columns, split_fields

from ..claims import Claim
from ..resampling import RESCALED, ResamplingStatement, stated_in_lines, stated_in_name
from ..summary import energies_note, listed
from ..table import QUANTITIES
from ..written_numbers import joined_errors
from .fields import TextColumns
from .roles import BOX_ROLES, ROLES, mass_role, plain_title
from .side_texts import SideText
from .unread_columns import account_for_titles

_STARTS_WITH_NUMBER = re.compile(
    r"(?i)[\s\"|]*([-+]?[.,]?\d|(nan?|n/a|none|null|[-+]?inf)\b|#(N/A|[A-Z/0]+[!?]))"
)
_ENSEMBLE_HEADER = re.compile(r"\d+\s+1\s+0\s+0\s+1")
_MAY_BE_ERROR = re.compile(r"(?i)err|std|sigma|σ|uncert|stat\b|sys|^[dδ]_?a?e")


class LevelNumbers(NamedTuple):
    """The contents of one level's file or dataset.

    Attributes:
        columns: The (rows,) numbers by role.
        error: The level's error, if it has only one row.
        statements: What the file says about the kind of its samples.
        notes: How the file was read, as in `LevelTable`.
        warnings: The reports on parts of the file that could change the result.
        texts: The comments, constant columns and fields that were not read.
        units: The units that the titles of the columns state.
    """

    columns: dict[str, Array]
    error: float | None = None
    statements: Sequence[ResamplingStatement] = ()
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()
    texts: Sequence[SideText] = ()
    units: Sequence[Claim] = ()


class _Sections(NamedTuple):
    """The numbered lines above a file's first number, its rows without comments, and those comments."""

    above: list[tuple[int, str]]
    rows: list[tuple[int, str]]
    comments: list[tuple[int, str]]


def read_level_file(path: FilePath, columns: dict[str, str]) -> LevelNumbers:
    """Return the numbers in the file of one level.

    `columns` maps roles to the titles of columns, or to their numbers counted from 1. By default the energy
    is the column whose title says so, or else it is ecm in the first column.
    """
    text = read_text(path)
    above, rows, comments = _sections(text)
    statements = stated_in_lines(text)
    # An ensemble file of the Hadron Spectrum Collaboration begins with its number of rows. Each row then has
    # a time index and a rescaled jackknife sample.
    first_line, first_text = rows[0]
    is_ensemble_file = len(rows) > 2 and _ENSEMBLE_HEADER.fullmatch(first_text.strip())
    if is_ensemble_file:
        if first_text.split()[0] != str(len(rows) - 1):
            raise InputError(
                f"line {first_line} announces {first_text.split()[0]} rows, but {len(rows) - 1} follow"
            )
        statements.append(ResamplingStatement(RESCALED, f"line {first_line}", is_binding=True))
        rows = rows[1:]
    lines, row_texts = zip(*rows, strict=True)
    separator = _separator(row_texts)
    fields = _split(rows, separator)
    header, titles = _header(above, separator, len(fields), columns)
    positions = {role: _position(role, name, titles, len(fields)) for role, name in columns.items()}
    if not positions.keys() & set(QUANTITIES):
        positions |= {"ecm": len(fields) - 1} if is_ensemble_file else _energy_column(titles)
    table = TextColumns(
        {role: fields[k] for role, k in positions.items()},
        {role: str(k + 1) for role, k in positions.items()},
        lines,
        positions,
    )
    quantity = next(role for role in QUANTITIES if role in positions)
    _require_no_count(table, quantity)
    values, inline_errors = table.with_errors(quantity)
    if len(rows) > 1 and ("error" in positions or (inline_errors > 0).any()):
        raise InputError(
            f"its {len(rows)} rows have errors, but are taken as the samples of one level; if they are "
            "levels, "
            "leave out {level} and `central=`"
        )
    errors = table.errors(inline_errors) if len(rows) == 1 else None
    box = {role: table.exact(role) for role in positions if role not in (quantity, "error")}

    titles = titles or [""] * len(fields)
    names = [f"{k + 1} ({title})" if title else str(k + 1) for k, title in enumerate(titles)]
    unread = [k for k in range(len(fields)) if k not in positions.values()]
    title = titles[positions[quantity]]
    is_named = _quantity_of(title) is not None
    is_assumed = not is_named and quantity not in columns
    notes = [energies_note(f"column {names[positions[quantity]]}", quantity, is_assumed)]
    if unread:
        notes.append(f"ignored: column {listed([names[k] for k in unread])}")
    # A line that names no energy may be a comment that happens to have as many words as there are columns.
    remarks = [(number, line) for number, line in above + comments if number != header or not is_named]
    if remarks:
        notes.append("ignored: comments and titles")
    texts = [
        SideText(f"line {number}", COMMENT.sub("", line.strip(), count=1).strip()) for number, line in remarks
    ]
    texts += [
        SideText(f"column {names[k]}", fields[k][0], titles[k])
        for k in unread
        if titles[k] and len(set(fields[k])) == 1
    ]
    units, warnings = account_for_titles(
        {role: titles[k] for role, k in positions.items()}, header, quantity, columns
    )
    warnings += _title_warnings(title, quantity) + _interruption_warnings(comments, lines)
    if is_assumed:
        warnings += _unmatched_header_warnings(above, separator)
    for k in unread:
        warnings += _unread_column_warnings(k, titles[k], fields[k], errors is not None)
    return LevelNumbers(
        columns={quantity: values} | box,
        error=None if errors is None else errors[0],
        statements=[*stated_in_name(title, f"the title {title}"), *statements],
        notes=notes,
        warnings=warnings,
        texts=texts,
        units=units,
    )


def has_rows_of_levels(path: FilePath) -> bool:
    """Return whether a file has several rows of numbers, or rows that begin with labels."""
    try:
        rows = _sections(read_text(path)).rows
    except InputError:
        return True
    return len(rows) > 1 and not _ENSEMBLE_HEADER.fullmatch(rows[0][1].strip())


def _title_warnings(title: str, quantity: str) -> list[str]:
    """Warn if the title of the energies names another quantity than they are taken to be."""
    named = _quantity_of(title)
    if named in (None, quantity):
        return []
    return [f"the column {shown(title)} is read as {quantity}, but its title says {named}"]


def _unmatched_header_warnings(above: list[tuple[int, str]], separator: str) -> list[str]:
    """Warn of a header that names an energy but does not fit the rows, as when that column is empty."""
    for number, line in above:
        titles = split_fields(line, separator)
        if not COMMENT.match(line) and len(titles) > 1 and any(map(_quantity_of, titles)):
            return [
                f"the titles in line {number} do not fit the rows, so the first column with numbers is taken "
                "as ecm; if that line is not a header, put # before it"
            ]
    return []


def _interruption_warnings(comments: list[tuple[int, str]], lines: Sequence[int]) -> list[str]:
    """Warn of a comment line with a number between the samples, since it may begin another level."""
    rows = set(lines)
    for number, comment in comments:
        if number < lines[-1] and number not in rows and re.search(r"(?i)(=|level|state)\W*\d", comment):
            return [
                f"line {number}, {shown(comment.strip())}, divides the rows, but all of them are taken as "
                "samples of one level"
            ]
    return []


def _unread_column_warnings(position: int, title: str, fields: list[str], has_error: bool) -> list[str]:
    """Warn of an unread column that may contain the level's error, its samples, or samples of its box."""
    column = f"column {position + 1}"
    may_be_error = position > 0 and (not title or _MAY_BE_ERROR.search(title))
    if len(fields) == 1 and not has_error and may_be_error and _STARTS_WITH_NUMBER.match(fields[0]):
        return [
            f"{column} is not read, so the level has no error; if it is the error, map it as in "
            f'`columns={{"error": "{position + 1}"}}`, and if it is a sample, put each sample in a row of '
            "its own"
        ]
    roles = [role for role in (*BOX_ROLES, "m1", "m2") if plain_title(title) in ROLES[role].split()]
    if (role := mass_role(title) or next(iter(roles), None)) and len(set(fields)) > 1:
        remedy = f'`columns={{"{role}": "{position + 1}"}}`'
        return [f"the samples in {column}, {shown(title)}, are not read; use {remedy}"]
    return []


def _sections(text: str) -> _Sections:
    text = joined_errors(plain_characters(text))
    lines = lines_of(text)
    first = next((k for k, (_, line) in enumerate(lines) if _STARTS_WITH_NUMBER.match(line)), None)
    if first is None:
        raise InputError("it holds no numbers")
    for number, line in lines[:first]:
        if not COMMENT.match(line) and re.search(r"(?<![\w.])\d+[.,]\d", line):
            raise InputError(f"line {number} may be a damaged sample; if it is a title, put # before it")
    if not re.search(r"[#%!/]", text):
        return _Sections(lines[:first], lines[first:], [])
    rows, comments = [], []
    for number, line in lines[first:]:
        if COMMENT.match(line) and not _STARTS_WITH_NUMBER.match(line):
            comments.append((number, line))
        elif trailing := re.search(r"\s#(?![A-Z/]{3}).*", line):
            rows.append((number, line[: trailing.start()]))
            comments.append((number, trailing[0]))
        else:
            rows.append((number, line))
    return _Sections(lines[:first], rows, comments)


def _header(
    above: list[tuple[int, str]], separator: str, count: int, columns: dict[str, str]
) -> tuple[int, list[str]]:
    """Return the number and the titles of the last line above the numbers that has `count` fields.

    A line that names an energy or a mapped column is preferred. If there is none, the result is (0, []).
    """
    wanted = {alias for role in QUANTITIES for alias in ROLES[role].split()} | set(
        map(plain_title, columns.values())
    )
    headers = []
    for number, line in reversed(above):
        text = COMMENT.sub("", line, count=1) if COMMENT.match(line) else line
        titles = list(filter(None, split_fields(text, separator)))
        if len(titles) == count:
            headers.append((number, titles))
    return max(headers, key=lambda own: not wanted.isdisjoint(map(plain_title, own[1])), default=(0, []))


def _separator(texts: tuple[str, ...]) -> str:
    """Return the separator. A comma is the decimal mark, unless there are decimal points or quotes."""
    for separator in ";|":
        if separator in texts[0]:
            return separator
    bare = re.sub(r'"[^"]*"', '"', texts[0])
    return "," if "," in bare and ('"' in bare or any("." in text for text in texts)) else " "


def _split(rows: list[tuple[int, str]], separator: str) -> list[list[str]]:
    """Split the rows into columns, and drop the columns that are empty."""
    fields = split_columns([text for _, text in rows], separator)
    if fields is None:
        widths = [(number, len(split_fields(text, separator))) for number, text in rows]
        (first, expected), *_ = widths
        number, width = next(pair for pair in widths if pair[1] != expected)
        raise InputError(f"line {number} has {width} fields, but line {first} has {expected}")
    return list(filter(any, fields))


def _position(role: str, name: str, titles: list[str], count: int) -> int:
    """Return the index of the column that has this title, or this number counted from 1."""
    if name.isdecimal():
        if not 1 <= int(name) <= count:
            raise InputError(f"there is no column {name} for {role}; they count from 1 to {count}")
        return int(name) - 1
    alike = [k for k, title in enumerate(titles) if plain_title(title) == plain_title(name)]
    if len(alike) != 1:
        raise unknown("column", name, [*titles, f"a number from 1 to {count}"])
    return alike[0]


def _energy_column(titles: list[str]) -> dict[str, int]:
    """Return the role and index of the column whose title names an energy, or else ecm and column 0."""
    named = list(map(_quantity_of, titles))
    return next(({role: named.index(role)} for role in QUANTITIES if role in named), {"ecm": 0})


def _quantity_of(title: str) -> str | None:
    """Return the one of `QUANTITIES` that a title names, if any."""
    return next((role for role in QUANTITIES if plain_title(title) in ROLES[role].split()), None)


def _require_no_count(table: TextColumns, quantity: str) -> None:
    """Raise an error if the energies look like row numbers, or begin with the number of samples."""
    fields = table.fields[quantity]
    if len(fields) == 1 or not fields[0].isdecimal():
        return
    if fields == [str(int(fields[0]) + k) for k in range(len(fields))]:
        raise InputError(
            f"column {table.titles[quantity]} counts the rows; say which has the energy, as in "
            '`columns={"ecm": "2"}`'
        )
    if int(fields[0]) in (len(fields) - 1, len(fields) - 2) and not np.char.isdecimal(fields).all():
        raise table.mistake(
            quantity, 0, f"{shown(fields[0])} looks like the count of the samples; put # before it"
        )
