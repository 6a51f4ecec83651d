"""The reader of a pattern that matches one file, or one HDF5 dataset, for each level.

The labels of a level are part of its name, as in `levels/D*_{irrep}_p{frame}_{level}.txt` or
`levels.h5:PSQ{d2}/{irrep}/E{level}`. A pattern may also match text tables, such as one for each irrep.
"""

import os
import re
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import numpy as np

from littlegroups._input import InputError, NamePattern, Placeholder, about, is_hdf5, read_bytes
from littlegroups._numbers import Array

from ..resampling import RESCALED, STATED, ResamplingStatement, stated_in_path
from ..summary import counted, energies_note, listed
from ..table import QUANTITIES, LevelTable, checked_central
from ..written_numbers import read_number
from .hdf5_contents import Hdf5Contents, ignored_notes, opened_hdf5
from .level_files import LevelNumbers, has_rows_of_levels, read_level_file
from .requests import SPELLINGS, NamedLevel, ReadRequest, selected_by_labels
from .roles import BOX_ROLES, columns_of, require_roles, table_from_columns, with_box_columns
from .side_texts import account_for_texts
from .text_tables import read_text_table

MAX_LEVELS = 10_000
_LABEL = re.compile(r"\{([A-Za-z]\w*)\}")
_PIECE = re.compile(r"(\{[A-Za-z]\w*\}|\*+|\?)")
_OTHER_QUANTITY = re.compile(r"(?i)(?<![a-z])(d?a?e?_?lab|shifts?|delta_?e|de_?cm|[kq](2|sq))(?![a-z\d])")
# The labels that describe a level. Any other label can only be used to select files.
_OF_LEVEL = ("frame", "d2", "irrep", "level", "ensemble", "L", "particles")


def is_pattern(path: str) -> bool:
    """Return whether a path has a label in braces, and is not the name of an existing file."""
    return not os.path.lexists(path) and _LABEL.search(path) is not None


def read_pattern(pattern: str, request: ReadRequest) -> LevelTable:
    """Return the selected levels that match a pattern, sorted by ensemble, frame, irrep and number."""
    labels = list(dict.fromkeys(_LABEL.findall(pattern)))
    request.require_absent(labels, "the pattern")
    with ExitStack() as stack:
        every_level, unmatched, files = _matches(pattern, stack)
        if not files and _matches_tables(every_level, request):
            return _read_tables(every_level, unmatched, request)
        _require_labels(pattern, {*labels, *request.supplied_roles})
        require_roles(request.columns, (*QUANTITIES, "error", *BOX_ROLES))
        if len(request.columns.keys() & set(QUANTITIES)) > 1:
            raise InputError(f"map only one of {', '.join(QUANTITIES)}")
        every_level = [_with_supplied_labels(level, request) for level in every_level]
        selectable = list(dict.fromkeys([*labels, "frame", "d2"]))
        levels = _in_order(selected_by_labels(every_level, request, selectable))
        numbers = [_numbers(level, files.get(level.path), request.columns) for level in levels]
    if any(x.kind == RESCALED for x in numbers[0].statements):
        request = request._replace(central=checked_central(request.central, RESCALED))
    _require_alike(levels, numbers, request.central)
    folder = os.path.commonpath([os.path.dirname(level.path) for level in levels])
    quantity = next(role for role in QUANTITIES if role in numbers[0].columns)
    records, own_warnings = [], []
    for level, own in zip(levels, numbers, strict=True):
        account = account_for_texts(own.texts, level, quantity, ())
        records.append(level.record(request, [*own.units, *account.claims], folder))
        own_warnings.append([*own.warnings, *account.warnings])
    columns = {role: _padded([own.columns[role] for own in numbers]) for role in numbers[0].columns}
    if "L" in labels:
        if "L" in columns:
            raise InputError("L is both in the pattern and a column; keep one")
        columns["L"] = np.array([[read_number(level.labels["L"], {"."})[0] for level in levels]])
    errors = None if numbers[0].error is None else np.array([own.error for own in numbers])
    table = table_from_columns(records, columns, errors, request.central)
    notes = [f"format: one {'HDF5 dataset' if files else 'text file'} for each level"]
    notes += dict.fromkeys(note for own in numbers for note in own.notes)
    if files:
        mapped = {_dataset_name(name, level) for name in request.columns.values() for level in levels}
        unread = [x.dataset if len(files) == 1 else x.source for x in unmatched if x.dataset not in mapped]
        fields = [x for level in levels for x in files[level.path].fields_of([level.dataset])]
        notes += ignored_notes(unread, fields)
    else:
        notes += _unmatched_notes(unmatched, folder)
    if len(levels) < len(every_level):
        notes.append(f"ignored: {counted(len(every_level) - len(levels), 'level')} outside the selection")
    statements = [_statements(level, own) for level, own in zip(levels, numbers, strict=True)]
    table = table.with_resampling(request.resampling, [x for own in statements for x in own])
    warnings = [*table.warnings, *_warnings([record.source for record in records], own_warnings)]
    warnings += [f"{path}: {warning}" for path, file in files.items() for warning in file.warnings]
    warnings += _unstated_warnings(table, statements)
    if request.columns.keys().isdisjoint(QUANTITIES) and "ecm" in columns:
        warnings += _name_warnings(levels[0])
    return replace(
        table,
        frames_from_squares="frame" not in levels[0].labels,
        notes=tuple(notes),
        warnings=tuple(warnings),
    )


def _require_labels(pattern: str, labels: set[str]) -> None:
    if "irrep" not in labels or not {"frame", "d2"} & labels:
        raise InputError(
            f"there is no file {pattern}, and as a pattern it needs {{irrep}}, and {{frame}} or {{d2}}, "
            "unless `irrep=` and `frame=` give them"
        )


def _with_supplied_labels(level: NamedLevel, request: ReadRequest) -> NamedLevel:
    """Return the level with the frame and the irrep that the user gave, where its name lacks them."""
    level = level._replace(labels=level.labels | request.labels)
    if request.irreps:
        return level._replace(labels=level.labels | {"irrep": request.irrep_in(level.frame())})
    return level


def _unmatched_notes(unmatched: list[NamedLevel], folder: str) -> list[str]:
    names = listed([os.path.relpath(x.path, folder or ".") for x in unmatched])
    return (
        [f"ignored: {counted(len(unmatched), 'file')} whose labels do not fit: {names}"] if unmatched else []
    )


def _matches_tables(files: list[NamedLevel], request: ReadRequest) -> bool:
    """Return whether the rows of these files are levels. Otherwise each file is one level.

    A file of samples needs `central`, so rows without it are levels unless the file's name numbers a level.
    """
    if request.template is not None or "sample" in request.columns:
        return True
    if "level" in files[0].labels or request.central is not None or any(is_hdf5(x.path) for x in files):
        return False
    describes_rows = any("+" in name for name in request.columns.values()) or request.confidence is not None
    return describes_rows or any(has_rows_of_levels(file.path) for file in files)


def _read_tables(files: list[NamedLevel], unmatched: list[NamedLevel], request: ReadRequest) -> LevelTable:
    """Return the levels of text tables whose names give some of their labels, in the order of those names."""
    labels = list(files[0].labels)
    by_name = {name: wanted for name, wanted in request.select.items() if name in labels}
    by_column = {name: wanted for name, wanted in request.select.items() if name not in labels}
    chosen = selected_by_labels(
        files, request._replace(select=by_name, names=request.names or "paper"), labels
    )
    _require_one_of_other_labels(chosen)
    folder = os.path.commonpath([os.path.dirname(file.path) for file in chosen])
    tables = {}
    for file in chosen:
        own = {name: file.label(name) for name in labels if name in _OF_LEVEL}
        with about(file.path):
            table = read_text_table(
                file.path, request._replace(labels=request.labels | own, select=by_column)
            )
        if (
            table.energies.errors is None
            and len(table.energies.values) == 1
            and "error" not in request.columns
        ):
            raise InputError(
                f"{file.path} does not say what its rows are. If they are levels, map their errors, as in "
                '`columns={"ecm": 1, "error": 2}`. If they are samples, say whether the first row is the '
                'central value: `central="first"` if it is, or else mean or median'
            )
        tables[os.path.relpath(file.path, folder or ".")] = table
    table = _joined(tables, request.central)
    notes = [f"format: {counted(len(tables), 'text table')}", *_unmatched_notes(unmatched, folder)]
    notes += [note for note in table.notes if not note.startswith("format:")]
    if len(chosen) < len(files):
        notes.append(f"ignored: {counted(len(files) - len(chosen), 'file')} outside the selection")
    warnings = _warnings(list(tables), [list(own.warnings) for own in tables.values()])
    return replace(table, notes=tuple(notes), warnings=warnings)


def _joined(tables: dict[str, LevelTable], central: str | None) -> LevelTable:
    """Return one table with the levels of all the tables, which are given by the names of their files."""
    (first_name, first), *_ = tables.items()
    columns = [columns_of(table) for table in tables.values()]
    for (name, table), own in zip(tables.items(), columns, strict=True):
        same_errors = (table.energies.errors is None) == (first.energies.errors is None)
        if own.keys() != columns[0].keys() or not same_errors or table.resampling != first.resampling:
            raise InputError(f"{name} and {first_name} differ in their columns, or in their kind of errors")
    levels = [
        level._replace(source=f"{name}, {level.source}")
        for name, own in tables.items()
        for level in own.levels
    ]
    numbers = {role: _padded([level for own in columns for level in own[role].T]) for role in columns[0]}
    errors = [own.energies.errors for own in tables.values() if own.energies.errors is not None]
    table = table_from_columns(levels, numbers, np.concatenate(errors) if errors else None, central)
    notes = dict.fromkeys(note for own in tables.values() for note in own.notes)
    joined = replace(first, levels=table.levels, energies=table.energies, selected=None, notes=tuple(notes))
    return with_box_columns(joined, numbers)


def _warnings(sources: list[str], warnings: list[list[str]]) -> tuple[str, ...]:
    """Return the warnings of all levels. A warning that several levels share is given once."""
    sharing: dict[str, list[str]] = {}
    for source, own in zip(sources, warnings, strict=True):
        for warning in own:
            sharing.setdefault(warning, []).append(source)
    return tuple(
        f"{first} and {len(others)} more: {warning}" if others else f"{first}: {warning}"
        for warning, (first, *others) in sharing.items()
    )


def _name_warnings(level: NamedLevel) -> tuple[str, ...]:
    """Warn if the name of a level that is taken as ecm by default suggests another quantity."""
    name = level.dataset or os.path.basename(level.path)
    found = _OTHER_QUANTITY.search(name)
    if found is None:
        return ()
    return (
        f"the energies are taken as ecm, but the name {name} contains {found[0]!r}; say what they are, as "
        'in `columns={"elab": "1"}` or `columns={"ecm": "1"}`',
    )


def _statements(level: NamedLevel, numbers: LevelNumbers) -> list[ResamplingStatement]:
    """Return what a level's file says about its samples, with the file's name in each place."""
    name = os.path.basename(level.path)
    inside = [statement._replace(place=f"{statement.place} in {name}") for statement in numbers.statements]
    return inside + stated_in_path(level.path)


def _unstated_warnings(table: LevelTable, statements: list[list[ResamplingStatement]]) -> list[str]:
    """Warn if the kind of samples comes from the files of one ensemble, and another has no statement."""
    stating = {level.ensemble for level, own in zip(table.levels, statements, strict=True) if own}
    silent = [level.ensemble for level in table.levels if level.ensemble not in stating]
    if not silent or table.resampling_origin != STATED:
        return []
    return [
        f"the samples of {listed(silent)} are taken as {table.resampling} samples only because "
        f"{table.resampling_place} says so of another ensemble; give the resampling to confirm that"
    ]


def _padded(columns: list[Array]) -> Array:
    """Combine the numbers of all levels into one (rows, levels) array, with NaN below the shorter ones."""
    table = np.full(
        (max(map(len, columns)), len(columns)), np.nan, np.result_type(*{x.dtype for x in columns})
    )
    for level, column in enumerate(columns):
        table[: len(column), level] = column
    return table


def _parts(pattern: str) -> tuple[str, str]:
    """Split a pattern into its part for files and its part for datasets, which is empty for text files."""
    for colon in re.finditer(":", pattern):
        files = pattern[: colon.start()]
        if files.lower().endswith((".h5", ".hdf5", ".hdf")) or os.path.isfile(files):
            return files, pattern[colon.end() :].strip("/")
    return pattern, ""


def _placeholder(piece: re.Match[str]) -> Placeholder:
    """Return the meaning of a label such as `{irrep}`, or of the wildcards `*` and `?`."""
    if label := _LABEL.fullmatch(piece[0]):
        return Placeholder(label[1], SPELLINGS.get(label[1], "[^/]+?"))
    return Placeholder(None, "[^/]" if piece[0] == "?" else "[^/]*?", wildcard=piece[0])


def _matches(
    pattern: str, stack: ExitStack
) -> tuple[list[NamedLevel], list[NamedLevel], dict[str, Hdf5Contents]]:
    """Return the levels that match, the candidates that do not, and the contents of each HDF5 file.

    The stack keeps the files open.
    """
    of_files, of_datasets = _parts(re.sub("/+", "/", pattern.replace(os.sep, "/")))
    if not _PIECE.search(of_files):
        read_bytes(of_files, 1)  # This raises an error that says why, if the file cannot be read.
    found = NamePattern(of_files, _PIECE, _placeholder).candidates()
    paths = sorted(path.replace(os.sep, "/") for path in found if os.path.isfile(path))
    files = {}
    candidates = [NamedLevel(path, "", {}) for path in paths]
    if of_datasets:
        files = {path: stack.enter_context(opened_hdf5(path)) for path in paths}
        candidates = [NamedLevel(path, name, {}) for path in paths for name in files[path].datasets]
    whole = NamePattern(f"{of_files}:{of_datasets}" if of_datasets else of_files, _PIECE, _placeholder)
    levels = [x._replace(labels=labels) for x in candidates if (labels := whole.match(x.source)) is not None]
    if not levels:
        example = f"; there is {candidates[0].source}, for instance" if candidates else ""
        raise InputError(f"nothing matches the pattern {pattern}{example}")
    if len(levels) > MAX_LEVELS:
        raise InputError(f"{len(levels)} names match the pattern, and the limit is {MAX_LEVELS}")
    return levels, [x for x in candidates if whole.match(x.source) is None], files


def _require_one_of_other_labels(levels: list[NamedLevel]) -> None:
    for name in levels[0].labels:
        values = sorted({level.labels[name] for level in levels})
        if name not in _OF_LEVEL and len(values) > 1:
            raise InputError(
                f"the pattern's {{{name}}} has several values; select one of {', '.join(values)}"
            )


def _in_order(levels: list[NamedLevel]) -> list[NamedLevel]:
    """Sort the levels by their labels. Two levels with the same labels raise an error."""
    _require_one_of_other_labels(levels)
    by_labels: dict[tuple[Any, ...], NamedLevel] = {}
    for level in levels:
        d, labels = level.frame(), level.labels
        box = (labels.get("ensemble", ""), float(labels.get("L", 0)), labels.get("particles", ""))
        key = (*box, sum(n * n for n in d), d, labels["irrep"], int(labels.get("level", 0)))
        if (other := by_labels.setdefault(key, level)) is not level:
            raise InputError(
                f"{other.source} and {level.source} are the same level; tell them apart by {{level}} or "
                "{ensemble}, or narrow the pattern"
            )
    return [by_labels[key] for key in sorted(by_labels)]


def _numbers(level: NamedLevel, file: Hdf5Contents | None, columns: dict[str, str]) -> LevelNumbers:
    """Read the numbers of one level.

    In HDF5 the level's own dataset contains the energies. `columns` may name further datasets, and their
    names may contain the level's labels.
    """
    with about(level.path):
        if file is None:
            if is_hdf5(level.path):
                raise InputError("it is HDF5, so the pattern must name datasets, as in FILE.h5:DATASET")
            return read_level_file(level.path, columns)
        quantity = next((role for role in columns if role in QUANTITIES), "ecm")
        if columns.get(quantity, "1") != "1" or "error" in columns:
            raise InputError(
                f"a level's dataset is one column of samples; say what they are as in {quantity}=1"
            )
        shape = file.datasets[level.dataset].shape
        values = file.samples(level.dataset, quantity, shape)
        others = {role: _dataset_name(name, level) for role, name in columns.items() if role != quantity}
        used = [level.dataset, *others.values()]
        return LevelNumbers(
            columns={quantity: values} | file.mapped_columns(others, shape),
            statements=file.resampling_statements(used),
            notes=[energies_note("the datasets", quantity, is_assumed=quantity not in columns)],
            texts=file.side_texts(used),
        )


def _dataset_name(name: str, level: NamedLevel) -> str:
    """Return the name of a mapped dataset, with the level's labels filled in."""
    return _LABEL.sub(lambda label: level.labels.get(label[1], label[0]), name).strip("/")


def _require_alike(levels: list[NamedLevel], numbers: list[LevelNumbers], central: str | None) -> None:
    """Raise an error unless all levels have the same roles, and equally many rows within each ensemble.

    If there are samples, the user must also have said where the central values come from.
    """
    firsts: dict[str | None, tuple[NamedLevel, int]] = {}
    roles, has_error = numbers[0].columns.keys(), numbers[0].error is not None
    for level, own in zip(levels, numbers, strict=True):
        if own.columns.keys() != roles or (own.error is not None) != has_error:
            raise InputError(
                f"{level.source} and {levels[0].source} differ in what they hold, or in having an error"
            )
        rows = len(next(iter(own.columns.values())))
        first, expected = firsts.setdefault(level.ensemble, (level, rows))
        if rows != expected:
            raise InputError(
                f"{level.source} has {rows} rows, but {first.source} has {expected}; only different "
                "ensembles, told apart by {ensemble}, may differ"
            )
        if rows > 1 and central is None:
            raise InputError(
                f"{level.source} does not say whether its first row is the central value; "
                'say `central="first"` if it is, or else mean or median'
            )
