"""The reader of a covariance or correlation matrix, from a text file or a .npy file."""

import os
import re
from itertools import groupby

import numpy as np
from numpy.typing import ArrayLike

from littlegroups._input import FilePath, InputError, plain_characters, read_text, reading
from littlegroups._numbers import Array
from littlegroups._tables import COMMENT

from ..._sums import finite
from ..table import LevelTable
from ..written_numbers import is_number, read_number

MAX_SIZE = 5000  # rows; such a matrix takes 200 MB


def matrix_for(table: LevelTable, given: FilePath | ArrayLike | None) -> Array | None:
    """Return the matrix of a table's levels. It may have been given for all rows of the table's file."""
    if given is None:
        return None
    is_path = isinstance(given, str | bytes | os.PathLike)
    matrix = _read_matrix(given) if is_path else np.asarray(finite(given, "the matrix"))  # type: ignore[arg-type]
    if table.selected is not None and matrix.shape == (len(table.selected),) * 2:
        return matrix[np.ix_(table.selected, table.selected)]
    return matrix


def _read_matrix(path: FilePath) -> Array:
    """Return the matrix in a file.

    In a text file, each run of lines that contain only numbers is one block on the diagonal. It may be a
    whole square, or its upper or lower triangle. A line may begin with a label.
    """
    from scipy.linalg import block_diag

    if os.fsdecode(path).lower().endswith(".npy"):
        with reading(path, "a NumPy file"):
            return np.load(path, mmap_mode="r")
    lines = [(n, _words(line)) for n, line in enumerate(plain_characters(read_text(path)).split("\n"), 1)]
    runs = [list(run) for is_row, run in groupby(lines, lambda line: bool(line[1])) if is_row]
    if not 0 < sum(map(len, runs)) <= MAX_SIZE:
        raise InputError(f"{os.fsdecode(path)} must have between 1 and {MAX_SIZE} lines of numbers alone")
    try:
        return block_diag(*map(_block, runs))
    except InputError as error:
        raise InputError(f"{os.fsdecode(path)}: {error}") from None


def _words(line: str) -> list[str]:
    """Return the numbers in a line of a matrix, or nothing for any other line."""
    words = [] if COMMENT.match(line) else re.findall(r"[^\s,;|\[\]{}\"]+", line)
    if words and not is_number(words[0]):
        words = words[1:]
    return words if all(map(is_number, words)) else []


def _block(lines: list[tuple[int, list[str]]]) -> Array:
    size, widths = len(lines), [len(words) for _, words in lines]
    numbers = [read_number(word, {"."})[0] for _, words in lines for word in words]
    if widths == [size] * size:
        return np.reshape(numbers, (size, size))
    for shape, indices in ((range(size, 0, -1), np.triu_indices), (range(1, size + 1), np.tril_indices)):
        if widths == list(shape):
            block = np.zeros((size, size))
            block[indices(size)] = block.T[indices(size)] = numbers
            return block
    raise InputError(
        f"the numbers in lines {lines[0][0]} to {lines[-1][0]} are neither a square nor a triangle with its "
        "diagonal; put # before any line that is not a row of the matrix"
    )
