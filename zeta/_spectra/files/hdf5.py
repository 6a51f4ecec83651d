"""The reader of HDF5 files in PyCALQ's layout.

PyCALQ's datasets are CHANNEL/PSQn/IRREP/ecm_LEVEL and single_hadrons/NAME(0). Each contains a central value
followed by its samples. Datasets whose names end in _ref are in units of a reference mass.
"""

import os
import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from littlegroups._groups import Vector, frame_of_square
from littlegroups._input import FilePath, InputError, about, unknown
from littlegroups._numbers import Array

from ..hadrons import FreeLevel, parse_free_level
from ..resampling import stated_in_path
from ..summary import energies_note
from ..table import LevelTable
from .hdf5_contents import Hdf5Contents, ignored_notes, opened_hdf5
from .requests import NamedLevel, ReadRequest, selected_by_labels
from .roles import BOX_ROLES, is_mass, table_from_columns
from .side_texts import account_for_texts

_DATASETS = {"ecm": "ecm", "elab": "elab", "shift_lab": "dElab"}  # PyCALQ's name for each role
_ANY_LEVEL = re.compile(rf"(?i)(?P<group>.*)/(?:{'|'.join(_DATASETS.values())})_?(?P<level>\d+)[^/]*")
_ANY_FRAME = re.compile(r"(?i)(?P<channel>(?:.*/)?)PSQ[^/]*/.*")


class _PycalqLevel(NamedLevel):
    """A level in PyCALQ's layout, where the number after PSQ is d² even if it looks like three components."""

    def frame(self) -> Vector:
        with about(self.source):
            return frame_of_square(int(self.labels["d2"]))


def read_pycalq(path: FilePath, request: ReadRequest) -> LevelTable:
    """Return the selected levels of one channel, with the masses of all single hadrons."""
    quantity, suffix = _quantity_and_suffix(request.columns)
    with opened_hdf5(path) as file:
        datasets = file.datasets
        every_level = _level_datasets(datasets, _DATASETS[quantity], suffix)
        levels = selected_by_labels(every_level, request, ("channel", "d2", "irrep", "level", "frame"))
        if len(channels := sorted({level.labels["channel"] for level in levels})) > 1:
            raise InputError(f"the file holds several channels; select one of {', '.join(channels)}")
        levels.sort(key=lambda x: (int(x.labels["d2"]), x.labels["irrep"], int(x.labels["level"])))
        shape = datasets[levels[0].dataset].shape
        values = [file.samples(level.dataset, quantity, shape) for level in levels]
        others = {role: name.strip("/") for role, name in request.columns.items() if role != quantity}
        columns = {role: row[:, None] for role, row in file.mapped_columns(others, shape).items()}
        hadrons = _hadron_masses(file, suffix, shape)
        free = _free_levels(datasets, levels, every_level)
    used = [level.dataset for level in levels] + list(others.values())
    used += [f"single_hadrons/{hadron}(0){suffix}" for hadron in hadrons]
    fields = [field for field in file.fields_of(used) if field.name != "free_levels" or None in free]
    notes = (
        "format: HDF5 in PyCALQ's layout" + (f", channel {channels[0]}" if channels[0] else ""),
        energies_note(f"the datasets {_DATASETS[quantity]}_LEVEL{suffix}", quantity),
        *ignored_notes(sorted(datasets.keys() - set(used)), fields),
    )
    warnings = file.warnings + _missing_level_warnings(
        datasets, levels, every_level, f"{_DATASETS[quantity]}_LEVEL{suffix}"
    )
    records = []
    for level, own in zip(levels, free, strict=True):
        texts = file.side_texts([level.dataset, *others.values()])
        account = account_for_texts([x for x in texts if x.name != "free_levels"], level, quantity, _DATASETS)
        records.append(level.record(request, account.claims)._replace(free=own))
        warnings += account.warnings
    table = table_from_columns(records, columns | {quantity: np.array(values).T}, None, request.central)
    statements = [*file.resampling_statements(used), *stated_in_path(os.fsdecode(path))]
    return replace(
        table,
        hadrons=hadrons,
        frames_from_squares=True,
        in_reference_mass=bool(suffix),
        notes=notes,
        warnings=tuple(dict.fromkeys(warnings)),
    ).with_resampling(request.resampling, statements)


def _missing_level_warnings(
    names: Iterable[str], levels: list[NamedLevel], every_level: list[NamedLevel], wanted: str
) -> list[str]:
    """Warn of a level that has a dataset of some energy, but none with the `wanted` name.

    If the user selected levels, only their groups are examined.
    """
    groups = {level.dataset.rpartition("/")[0] for level in levels}
    present = {(level.dataset.rpartition("/")[0], int(level.labels["level"])) for level in every_level}
    channel = levels[0].labels["channel"]
    is_whole_channel = len(levels) == sum(level.labels["channel"] == channel for level in every_level)
    for match in filter(None, map(_ANY_LEVEL.fullmatch, names)):
        frame = _ANY_FRAME.fullmatch(match[0])
        is_in_channel = frame is not None and frame["channel"].strip("/") == channel
        is_wanted = match["group"] in groups or (is_whole_channel and is_in_channel)
        if is_wanted and (match["group"], int(match["level"])) not in present:
            return [f"the level of {match[0]} is left out, since it has no dataset PSQn/IRREP/{wanted}"]
    return []


def _quantity_and_suffix(columns: dict[str, str]) -> tuple[str, str]:
    """Return the role of the energies that `columns` asks for, and their datasets' suffix, such as _ref."""
    choices = {(role, name + suffix): suffix for role, name in _DATASETS.items() for suffix in ("", "_ref")}
    asked = [(role, name) for role, name in columns.items() if role not in BOX_ROLES and not is_mass(role)]
    if not asked:
        return "ecm", ""
    if len(asked) > 1 or asked[0] not in choices:
        raise unknown("choice of HDF5 energy", dict(asked), map("=".join, choices))
    return asked[0][0], choices[asked[0]]


def _level_datasets(names: Collection[str], energy: str, suffix: str) -> list[NamedLevel]:
    """Return the datasets of levels among these names. The channel is empty if the file names none."""
    pattern = re.compile(
        rf"(?:(?P<channel>.*)/)?PSQ(?P<d2>\d+)/(?P<irrep>[^/]+)/{energy}_(?P<level>\d+){suffix}"
    )
    levels: list[NamedLevel] = []
    for name in names:
        if match := pattern.fullmatch(name):
            levels.append(_PycalqLevel("", name, match.groupdict(default="")))
    if not levels:
        raise InputError(
            f"the file has no {energy}{suffix} datasets in PyCALQ's layout, CHANNEL/PSQn/IRREP/ecm_LEVEL; "
            "for another, give a pattern such as FILE.h5:p{frame}/{irrep}/E{level}"
        )
    return levels


def _free_levels(
    datasets: dict[str, Any], levels: list[NamedLevel], every_level: list[NamedLevel]
) -> list[FreeLevel | None]:
    """Return the free level that the attribute `free_levels` of its HDF5 group names for each level.

    The result is None where the attribute is missing or damaged, or lacks one entry for each level.
    """
    counts: Counter[str] = Counter()
    for level in every_level:
        group = level.dataset.rpartition("/")[0]
        counts[group] = max(counts[group], int(level.labels["level"]) + 1)
    found = []
    for level in levels:
        try:
            listed = datasets[level.dataset].parent.attrs["free_levels"]
            words = np.atleast_1d(listed[int(level.labels["level"])])
            text = " ".join(word.decode() if isinstance(word, bytes) else word for word in words)
            free = parse_free_level(text, level.frame())
            found.append(free if len(listed) == counts[level.dataset.rpartition("/")[0]] else None)
        except (LookupError, OSError, TypeError, ValueError):
            found.append(None)
    return found


def _hadron_masses(file: Hdf5Contents, suffix: str, shape: tuple[int, ...]) -> dict[str, Array]:
    """Return the samples of each single hadron's energy at rest, under PyCALQ's names."""
    pattern = re.compile(rf"single_hadrons/(?P<hadron>.+)\(0\){suffix}")
    matches = filter(None, map(pattern.fullmatch, file.datasets))
    return {match["hadron"]: file.samples(match[0], "m1", shape) for match in matches}
