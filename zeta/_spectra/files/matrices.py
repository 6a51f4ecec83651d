"""The reader of a covariance or correlation matrix, from a text file or a .npy file."""

import os
import re
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from littlegroups._input import FilePath, InputError, about, plain_characters, read_text, reading
from littlegroups._numbers import Array
from littlegroups._tables import COMMENT

from ..._sums import finite
from ..selection import numbered, tower_text
from ..table import LevelTable
from ..written_numbers import is_number, read_number
from .patterns import is_pattern

MAX_SIZE = 5000  # rows; such a matrix takes 200 MB


class _MatrixLine(NamedTuple):
    """A line of a text file. `words` is empty unless the line is a row of the matrix."""

    number: int
    label: str
    words: list[str]


def with_matrix(
    table: LevelTable, covariance: FilePath | ArrayLike | None, correlation: FilePath | ArrayLike | None
) -> LevelTable:
    """Return the table with a covariance or correlation matrix, which may have all rows of its file."""
    matrices: list[Array | None] = []
    warnings = []
    for given in (covariance, correlation):
        if given is None:
            matrices.append(None)
            continue
        is_path = isinstance(given, str | bytes | os.PathLike)
        matrix, labels = _read_matrix(given) if is_path else (np.asarray(finite(given, "the matrix")), [])  # type: ignore[arg-type]
        names = [f"{tower_text(level, table.names)}:{level.number}" for level in numbered(table).levels]
        rows = _rows_by_label(names, labels)
        if rows is None and (labels or is_pattern(table.path)):
            warnings.append(
                f"the rows of the matrix are taken to be the levels {', '.join(names)}, in this order, since "
                "they have no labels such as these"
            )
        if rows is None and table.selected is not None and matrix.shape == (len(table.selected),) * 2:
            rows = np.flatnonzero(table.selected).tolist()
        matrices.append(matrix if rows is None else matrix[np.ix_(rows, rows)])
    return replace(
        table, energies=table.energies.with_matrix(*matrices), warnings=(*table.warnings, *warnings)
    )


def _rows_by_label(names: list[str], labels: list[str]) -> list[int] | None:
    """Return the row of each level, or None unless each level's name is the label of exactly one row."""

    def key(text: str) -> str:
        return re.sub(r"^p|[\s:_#/.,()]", "", text.casefold())

    keys, wanted = list(map(key, labels)), list(map(key, names))
    if len(set(wanted)) < len(wanted) or any(keys.count(own) != 1 for own in wanted):
        return None
    return [keys.index(own) for own in wanted]


def _read_matrix(path: FilePath) -> tuple[Array, list[str]]:
    """Return the matrix in a file, and the labels of its rows if it has any.

    In a text file, each run of lines that contain only numbers is one block on the diagonal. It may be a
    whole square, or its upper or lower triangle. A line may begin with a label.
    """
    from scipy.linalg import block_diag

    if os.fsdecode(path).lower().endswith(".npy"):
        with reading(path, "a NumPy file"):
            return np.load(path, mmap_mode="r"), []
    lines = [_parsed(n, line) for n, line in enumerate(plain_characters(read_text(path)).split("\n"), 1)]
    runs = [_without_index(list(run)) for is_row, run in groupby(lines, lambda x: bool(x.words)) if is_row]
    if not 0 < sum(map(len, runs)) <= MAX_SIZE:
        raise InputError(f"{os.fsdecode(path)} must have between 1 and {MAX_SIZE} lines of numbers alone")
    labels = [line.label for run in runs for line in run]
    with about(os.fsdecode(path)):
        return block_diag(*map(_block, runs)), labels if any(labels) else []


def _parsed(number: int, line: str) -> _MatrixLine:
    words = [] if COMMENT.match(line) else re.findall(r"[^\s,;|\[\]{}\"]+", line)
    label = words.pop(0) if words and not is_number(words[0]) else ""
    return _MatrixLine(number, label, words if all(map(is_number, words)) else [])


def _without_index(lines: list[_MatrixLine]) -> list[_MatrixLine]:
    """Remove a first row and a first column that only count 0, 1, 2, ..., as pandas writes them."""
    header, *rows = lines
    if header.words == [line.words[0] for line in rows] == [str(k) for k in range(len(rows))]:
        return [line._replace(words=line.words[1:]) for line in rows]
    return lines


def _block(lines: list[_MatrixLine]) -> Array:
    size, widths = len(lines), [len(line.words) for line in lines]
    numbers = [read_number(word, {"."})[0] for line in lines for word in line.words]
    if widths == [size] * size:
        return np.reshape(numbers, (size, size))
    for shape, indices in ((range(size, 0, -1), np.triu_indices), (range(1, size + 1), np.tril_indices)):
        if widths == list(shape):
            block = np.zeros((size, size))
            block[indices(size)] = block.T[indices(size)] = numbers
            return block
    raise InputError(
        f"the numbers from line {lines[0].number} on are neither a square nor a triangle with its "
        "diagonal; put # before any line that is not a row of the matrix"
    )
