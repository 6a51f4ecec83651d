"""The few lines on how a file was read, with which the results of `phases` and `fit` begin.

The readers describe their own part in `LevelTable.notes`. This module adds what only the whole table shows.
Each line begins with its topic and a colon.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from littlegroups._display import Table
from littlegroups._statistics import Estimate, IndependentValue

from .claims import MEV_PER_UNIT
from .resampling import ASSUMED, GIVEN
from .spectrum import Spectrum, table_of
from .table import LATTICE, LevelTable, StatedBox

_TOPICS = ("format", "levels", "energies", "unit", "L", "masses", "anisotropy", "spacing", "errors")
_MEANINGS = {
    "ecm": "in the centre-of-mass frame",
    "elab": "in the rest frame of the box",
    "shift_cm": "as shifts from free levels in the centre-of-mass frame",
    "shift_lab": "as shifts from free levels in the rest frame of the box",
    "k2": "as the squared relative momentum k²",
}
_CENTRAL_VALUES = {
    None: "sample 0 is assumed to be the central value",
    "first": "the first row is the central value",
    "mean": "their mean is the central value",
    "median": "their median is the central value",
}
_MOST_LISTED = 6  # names or values in one line


class FileSummary(NamedTuple):
    """How one spectrum file was read.

    Attributes:
        file: The path or pattern, as it was given.
        levels: The number of levels that were selected, before `emin` and `emax` apply.
        quantity: What the file's numbers were taken to be: ecm, elab, shift_cm, shift_lab or k2.
        samples: The number of samples besides the central values, in the ensemble that has the most.
        resampling: "bootstrap", "jackknife" or "rescaled", or None if there are no samples.
        resampling_origin: "stated" by the file, "given" by the user or "assumed", or None without samples.
        notes: The printed lines.
    """

    file: str
    levels: int
    quantity: str
    samples: int
    resampling: str | None
    resampling_origin: str | None
    notes: list[str]


def file_summaries(spectra: Spectrum | Sequence[Spectrum]) -> list[FileSummary]:
    """Return the summary of each spectrum that was read from a file."""
    tables = map(table_of, [spectra] if isinstance(spectra, Spectrum) else spectra)
    return [_summary(table) for table in tables if table.path]


def summary_tables(summaries: Sequence[FileSummary]) -> list[Table]:
    """Return the summaries in the form in which they are printed."""
    return [Table(f"Read {own.file}", [], [], [f"  {note}" for note in own.notes]) for own in summaries]


def _summary(table: LevelTable) -> FileSummary:
    samples = len(table.energies.values) - 1
    notes = [*table.notes, _levels_note(table), _errors_note(table)]
    if table.given_unit is not None:
        notes = [note for note in notes if not note.startswith("unit:")]
    if not any(note.startswith("unit:") for note in notes):
        notes.append(_unit_note(table))
    return FileSummary(
        file=table.path,
        levels=len(table),
        quantity=table.energies.quantity,
        samples=samples,
        resampling=table.resampling if samples else None,
        resampling_origin=table.resampling_origin if samples else None,
        notes=sorted(notes, key=_rank),
    )


def _rank(note: str) -> int:
    topic = note.partition(":")[0]
    return _TOPICS.index(topic) if topic in _TOPICS else len(_TOPICS)


def listed(names: Sequence[object]) -> str:
    """Return the distinct names as text. A long list is cut short."""
    distinct = list(dict.fromkeys(map(str, names)))
    more = len(distinct) - _MOST_LISTED
    return ", ".join(distinct[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")


def counted(count: int, noun: str) -> str:
    """Return a text such as "1 frame" or "5 frames"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def energies_note(source: str, quantity: str, is_assumed: bool = False) -> str:
    """Return the note that says where the energies were found, and what they were taken to be."""
    return f"energies: {source}, {_MEANINGS[quantity]}" + (" (assumed)" if is_assumed else "")


def _levels_note(table: LevelTable) -> str:
    note = f"levels: {len(table)} in {counted(len({level.frame for level in table.levels}), 'frame')}"
    if labels := [level.ensemble for level in table.levels if level.ensemble is not None]:
        note += f", of the {'ensembles' if len(set(labels)) > 1 else 'ensemble'} {listed(labels)}"
    if table.names not in (None, "paper"):
        note += f", with irreps in the convention {table.names}"
    return note


def _unit_note(table: LevelTable) -> str:
    if table.in_reference_mass:
        note = "unit: the file's reference mass"
    elif table.given_unit is not None:
        length = "fm" if table.box.spacing is None else "lattice sites"
        note = f"unit: {table.given_unit} for energies and masses, and {length} for L, as given"
    elif table.box.anisotropy is not None:
        note = "unit: 1/a_t for energies and masses, and a_s for L"
    elif table.box.spacing is not None:
        note = "unit: lattice units"
    else:
        note = "unit: assumed to be the same for energies, masses and 1/L"
    if table.dispersion == LATTICE:
        note += "; the lattice dispersion relation gives k, and ecm is the continuum's energy for that k"
    if table.unit in (None, table.given_unit):
        return note
    target = table.unit if table.unit in MEV_PER_UNIT else f"units of the mass of {table.unit}"
    return f"{note}; converted to {target}"


def _errors_note(table: LevelTable) -> str:
    energies = table.energies
    if energies.correlation is not None:
        return "errors: one for each level, correlated by the given matrix"
    if len(energies.values) == 1:
        return (
            "errors: none" if energies.errors is None else "errors: one for each level, taken as independent"
        )
    origins = {GIVEN: "as given", ASSUMED: "assumed, since the file does not say which kind"}
    origin = origins.get(table.resampling_origin, f"as stated in {table.resampling_place}")
    counts = listed((energies.row_counts() - 1).tolist())
    return f"errors: {counts} {table.resampling} samples ({origin}); {_CENTRAL_VALUES[energies.central]}"


def box_notes(table: LevelTable, given: StatedBox) -> list[str]:
    """Return notes on the origin of L, the masses and the scale. `table` contains only the file's values."""
    notes = []
    for name in ("L", "anisotropy", "spacing"):
        if (own := getattr(table.box, name)) is not None:
            notes.append(f"{name}: {_central_text(own)}, from the file")
        elif (value := getattr(given, name)) is not None:
            notes.append(f"{name}: {_central_text(value)}, as given")
        elif name == "L":
            notes.append("L: as given")
    sources = []
    if table.box.masses is not None:
        sources.append("m1 and m2 from the file")
    if named := [*table.mass_columns, *table.hadrons]:
        sources.append(f"{listed(named)} from the file")
    if given.masses is not None and table.box.masses is None:
        sources.append(f"{_masses_text(given.masses)}, as given")
    return [*notes, f"masses: {'; '.join(sources) or 'as given'}"]


def _central_text(value: Any) -> str:
    """Return the distinct numbers in the first row of a value. Values of other types are checked later."""

    def text(x: Any) -> str:
        return str(Estimate(x.value, x.error)) if isinstance(x, IndependentValue) else f"{float(x):g}"

    try:
        return listed(list(map(text, np.atleast_2d(value)[0].flat)))
    except (TypeError, ValueError, IndexError):
        return value if isinstance(value, str) else "values with errors"


def _masses_text(masses: Any) -> str:
    if isinstance(masses, dict):
        return ", ".join(f"{name} = {_central_text(mass)}" for name, mass in masses.items())
    if isinstance(masses, list | tuple):
        return f"({', '.join(map(_masses_text, masses))})"
    return _central_text(masses)
