"""`read_spectrum`, which chooses the reader of a file and adds the caller's options to the table it fills."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath

from numpy.typing import ArrayLike

from littlegroups import Geometry
from littlegroups._groups import FrameLike, Vector, checked_geometry, convention_name, parse_frame
from littlegroups._input import FilePath, InputError, as_number, as_text, is_hdf5, shown

from ..._box import Masses
from ..._sums import checked_frame
from ..resampling import given_resampling
from ..selection import select_levels
from ..spectrum import Spectrum, spectrum_of
from ..summary import box_notes
from ..table import (
    CONTINUUM,
    EnsembleLabels,
    LevelTable,
    LevelWindow,
    ParticleLabels,
    checked_central,
    checked_given_unit,
    labelled,
    stated_box,
)
from .ensemble_tables import EnsembleSource, with_ensemble_table
from .hdf5 import read_pycalq
from .matrices import with_matrix
from .patterns import is_pattern, read_pattern
from .requests import ReadRequest
from .sigmond import is_sigmond, read_sigmond
from .text_tables import read_text_table

# The title or number of each role's column. A list has one for each of the levels in a row.
ColumnNames = Mapping[str, str | int | Sequence[str | int] | None]


def read_spectrum(
    path: FilePath,
    columns: ColumnNames | None = None,
    select: Mapping[str, object] | None = None,
    resampling: str | None = None,
    *,
    names: str | None = None,
    central: str | None = None,
    L: ArrayLike | None = None,
    masses: Masses | None = None,
    anisotropy: ArrayLike | None = None,
    spacing: ArrayLike | None = None,
    ensembles: EnsembleLabels | None = None,
    unit: str | None = None,
    levels: str | Sequence[str] | None = None,
    emin: float | None = None,
    emax: float | None = None,
    geometry: Geometry | None = None,
    particles: ParticleLabels | None = None,
    covariance: FilePath | ArrayLike | None = None,
    correlation: FilePath | ArrayLike | None = None,
    configurations: int | None = None,
    given_unit: str | None = None,
    dispersion: str = CONTINUUM,
    k2min: float | None = None,
    k2max: float | None = None,
    frame: FrameLike | None = None,
    irrep: str | Sequence[str] | None = None,
    template: str | None = None,
    confidence: float | None = None,
    ensemble_table: EnsembleSource | None = None,
    ensemble_columns: ColumnNames | None = None,
) -> Spectrum:
    """Read a spectrum from a text table, from HDF5 of PyCALQ or sigmond, or from files that match a pattern.

    docs/spectrum-files.md describes the formats. The arguments from `L` to `k2max` are the same as for
    `Spectrum`. If the file states L, the masses, the scale or the geometry too, the two must agree.

    Args:
        path: The file, or a pattern such as `"levels/{irrep}_p{frame}_{level}.txt"`.
        columns: The file's names for our columns, or their numbers counted from 1, such as
            `{"ecm": "cm_mass_val", "error": 7}`. If a row has several levels, give a list for their energies,
            and one for their errors.
        select: The values of the rows to keep, such as `{"irrep": ["A1", "E"], "ensemble": "A40"}`.
        resampling: The kind of the samples: `"bootstrap"`, `"jackknife"` or `"rescaled"`. The default is the
            kind that the file states, or else bootstrap. A contradiction gives an error or a warning.
        names: The convention of the file's irreps, such as `"hadspec"`. The default is `"paper"`, and a
            file that shows a sign of another convention then raises an error.
        central: `"first"` if the first sample is the central value, or `"mean"` or `"median"` to compute it
            from all samples. By default, sample 0 is the central value. A pattern has no default.
        L: The box size.
        masses: A mass for each hadron, a pair of masses for each channel, or a dict of masses by hadron.
        anisotropy: ξ = a_s/a_t.
        spacing: The lattice spacing a_s in fm.
        ensembles: One name for all levels, which says that they share their samples.
        unit: The unit to convert each sample to: `"MeV"`, `"GeV"`, or the mass of a hadron such as `"pi"`.
        levels: The levels to keep, by the file's own numbers, such as `["000:G1u:0-3"]`.
        emin: The least central `ecm` that phases and fits use, in `unit`.
        emax: The greatest central `ecm` that phases and fits use, in `unit`.
        geometry: The sides and twists of the box.
        particles: The hadrons of the file's levels in a fit of three hadrons, such as `"pi,pi"`.
        covariance: The covariance matrix of the file's rows, as an array or a file.
        correlation: The correlation matrix of the errors of the file's rows, likewise.
        configurations: The number of independent configurations, or bins, behind the samples or the matrix.
        given_unit: `"MeV"` or `"GeV"` if the file's energies and masses are in that unit.
        dispersion: `"lattice"` to find the momentum k of each level by the lattice dispersion relation.
        k2min: The least central k² that phases and fits use, in the square of `unit`.
        k2max: The greatest central k² that phases and fits use.
        frame: The frame of all levels, if the file has none.
        irrep: The irrep of all levels, if the file has none. A list such as `["000:T1u", "A1"]` gives the
            irrep of some frames, and that of all others.
        template: The form of the lines that contain a level, such as `"P{frame} {irrep} E = {ecm}"`, if the
            file is not a table.
        confidence: The probability, in per cent, of the interval between the columns `lower` and `upper`.
        ensemble_table: A table with each ensemble's L, masses, spacing, anisotropy and further inputs. It is
            a file, a pattern with `{ensemble}`, or a dict such as `{"A40": {"L": 32, "m_pi": "0.1415(2)"}}`.
        ensemble_columns: That table's names for our columns, or for the inputs that formulas use.
    """
    if not all(isinstance(option or {}, Mapping) for option in (columns, select, ensemble_columns)):
        raise InputError('columns and select must be dicts, such as {"ecm": "mass"} and {"irrep": "A1"}')
    request = ReadRequest(
        columns=_column_texts(columns),
        select={name: _wanted_texts(name, values) for name, values in (select or {}).items()},
        names=None if names is None else convention_name(names),
        central=checked_central(central, resampling),
        geometry=checked_geometry(geometry),
        resampling=given_resampling(resampling),
        labels={} if frame is None else {"frame": ",".join(map(str, checked_frame(frame)))},
        irreps=_irreps_by_frame(irrep),
        template=None if template is None else as_text(template, "the template"),
        confidence=_checked_confidence(confidence),
        given_unit=checked_given_unit(given_unit),
    )
    table = _read(path, request)
    if ensembles is not None and table.levels[0].ensemble is not None:
        raise InputError('the file names its own ensembles; to keep one, use `select={"ensemble": "NAME"}`')
    table = replace(
        table,
        levels=labelled(table.levels, ensembles, particles),
        names=request.names,
        has_geometry=table.has_geometry or geometry is not None,
        path=os.fsdecode(path),
        name=_name_of(os.fsdecode(path)),
    )
    table = with_matrix(table, covariance, correlation)
    given = stated_box(L, masses, anisotropy, spacing)
    if ensemble_table is not None:
        mapped = _column_texts(ensemble_columns)
        table = with_ensemble_table(table, ensemble_table, mapped, given, request.given_unit)
    elif ensemble_columns:
        raise InputError("the columns of ensembles need their table, `ensemble_table=`")
    table = replace(table.with_box(given), notes=(*table.notes, *box_notes(table, given)))
    if table.in_reference_mass and (table.box.spacing is not None or table.box.anisotropy is not None):
        raise InputError("the _ref datasets are not in lattice units, so they take no spacing or anisotropy")
    table = table.with_options(unit, given_unit, dispersion, LevelWindow(emin, emax, k2min, k2max))
    return spectrum_of(select_levels(table.with_inputs(None, configurations), levels))


def _column_texts(columns: ColumnNames | None) -> dict[str, str]:
    """Return the name of each role's column as text. The names of several columns are joined by +."""
    texts = {}
    for role, names in (columns or {}).items():
        several = names if isinstance(names, list | tuple | range) else [names]
        texts[role] = "" if names is None else "+".join(map(str, several))
    return texts


def _irreps_by_frame(given: str | Sequence[str] | None) -> dict[Vector | None, str]:
    """Parse texts such as "000:T1u" and "A1". An irrep without a frame has the key None."""
    irreps: dict[Vector | None, str] = {}
    for text in given if isinstance(given, list | tuple) else [] if given is None else [given]:
        frame, _, name = as_text(text, "an irrep").rpartition(":")
        key = parse_frame(frame) if frame else None
        if key in irreps or not name.strip():
            raise InputError(
                f"give one irrep for each frame, as in 000:T1u, and one for all others; not {shown(text)}"
            )
        irreps[key] = name.strip()
    return irreps


def _checked_confidence(confidence: float | None) -> float | None:
    if confidence is not None and not 1 < as_number(confidence, "the confidence") < 100:
        raise InputError(f"the confidence must be in per cent, such as 68 or 95, not {shown(confidence)}")
    return None if confidence is None else float(confidence)


def _wanted_texts(name: str, values: object) -> list[str]:
    """Return the value or values of one selection as text. A tuple of numbers is a single value, a frame."""
    if isinstance(values, list | set | tuple) and not values:
        raise InputError(f"select gives no value for {name}")
    if isinstance(values, list | set):
        return [str(value) for value in values]
    if isinstance(values, tuple) and all(isinstance(value, str | tuple) for value in values):
        return [str(value) for value in values]
    return [str(values)]


def _read(path: FilePath, request: ReadRequest) -> LevelTable:
    """Return the table that the file's reader fills. HDF5 is recognised by its first bytes."""
    if not isinstance(path, str | bytes | os.PathLike):
        raise InputError(f"give the path of one file, or a pattern, not {shown(path)}")
    if is_pattern(os.fsdecode(path)):
        return read_pattern(os.fsdecode(path), request)
    if not is_hdf5(path):
        return read_text_table(path, request)
    if request.template is not None or request.confidence is not None:
        raise InputError("a template and a confidence apply only to text files")
    if is_sigmond(path):
        return read_sigmond(path, request)
    request.require_absent(("frame", "irrep"), "PyCALQ's layout")
    return read_pycalq(path, request)


def _name_of(path: str) -> str:
    """Return a file's name without its suffix, or the last folder or file before a pattern's labels."""
    if is_pattern(path):
        fixed = re.split(r"[{*?]", path)[0]
        path = fixed[: max(fixed.rfind("/"), fixed.rfind(os.sep), fixed.rfind(":"), 0)]
    return re.sub(r"\.[A-Za-z]\w{0,3}(:.*)?$", "", PurePath(path).name)
