"""The reader of sigmond's HDF5 files of samples.

Each observable has a name and an index, and is a dataset such as
`ROOT/Values/<MCObservable><Info>E_cm_0 3 n re<|Info><|MCObservable>`, with the central value first. The index
is the number of the level. The file says neither the frame nor the irrep.
"""

import os
import re
from dataclasses import replace

from littlegroups._input import FilePath, InputError, unknown

from ..table import QUANTITIES, LevelTable
from .hdf5_contents import opened_hdf5
from .patterns import read_pattern
from .requests import ReadRequest

_OBSERVABLE = re.compile(r".*/Values/<MCObservable><Info>(?P<name>\S+) \d+ n re<.Info><.MCObservable>")
_CENTRE_OF_MASS_ENERGY = re.compile(r"(?i)e_?cm(_\w+)?")
_BINS = re.compile(r"<NumberOfBins>(\d{1,9})<")


def is_sigmond(path: FilePath) -> bool:
    """Return whether an HDF5 file has sigmond's identifier, and no group in PyCALQ's layout."""
    with opened_hdf5(path) as file:
        return "Info/FIdentifier" in file.datasets and not any(
            "PSQ" in x.rpartition("/")[0] for x in file.datasets
        )


def read_sigmond(path: FilePath, request: ReadRequest) -> LevelTable:
    """Return the levels of one observable. `request.columns` maps roles to the names of observables."""
    datasets: dict[str, list[str]] = {}
    with opened_hdf5(path) as file:
        for match in filter(None, map(_OBSERVABLE.fullmatch, file.datasets)):
            datasets.setdefault(match["name"], []).append(match[0])
        bins = {int(n) for own in file.fields.values() for field in own for n in _BINS.findall(field.text)}
    if not request.supplied_roles >= {"frame", "irrep"}:
        raise InputError(
            "this is a file of sigmond, whose layout has no place for the frame and the irrep; give them, as "
            'in `frame="000"` and `irrep="A1g"`'
        )
    columns = dict(request.columns)
    for name in columns.values():
        if name not in datasets:
            raise unknown("observable", name, datasets)
    quantity = next((role for role in columns if role in QUANTITIES), "ecm")
    names = (
        [columns[quantity]]
        if quantity in columns
        else list(filter(_CENTRE_OF_MASS_ENERGY.fullmatch, datasets))
    )
    if len(names) != 1:
        raise InputError(
            f'say which observable has the energies, as in `columns={{"ecm": "NAME"}}`; the file has '
            f"{', '.join(datasets) or 'none'}"
        )
    for role, name in columns.items():  # An observable with several indices has a value for each level.
        first, *others = datasets[name]
        columns[role] = re.sub(r" \d+ n re<", " {level} n re<", first) if others else first
    table = read_pattern(
        f"{os.fsdecode(path)}:**/Values/*<Info>{names[0]} {{level}} n re*",
        request._replace(columns=columns | {quantity: "1"}, central=request.central or "first"),
    )
    levels = [level._replace(source=f"{names[0]} {level.number}") for level in table.levels]
    notes = [note for note in table.notes if not note.startswith("format:")]
    notes = [note.replace("the datasets,", f"the observable {names[0]},") for note in notes]
    table = replace(table, levels=tuple(levels), notes=("format: HDF5 of sigmond", *notes))
    return table.with_inputs(None, bins.pop()) if len(bins) == 1 else table
