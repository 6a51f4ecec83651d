"""The public class `Spectrum`, which fills a table of levels from arrays and shows the table's columns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache

from numpy.typing import ArrayLike

from littlegroups import Geometry
from littlegroups._groups import CUBE, FrameLike, Vector, checked_geometry
from littlegroups._input import InputError, about
from littlegroups._numbers import Array

from .._box import Masses
from .._sums import checked_frame
from .hadrons import FreeLevelText, parse_free_level
from .irrep_names import g_parity_claims, translated_irrep
from .resampling import GIVEN, given_resampling
from .selection import select_levels
from .table import (
    CONTINUUM,
    QUANTITIES,
    EnsembleLabels,
    LevelTable,
    LevelWindow,
    MeasuredLevel,
    ParticleLabels,
    checked_central,
    labelled,
    measured_energies,
    per_level,
    stated_box,
)

_IN_OTHER_FRAME = {"ecm": "elab", "elab": "ecm", "shift_cm": "shift_lab", "shift_lab": "shift_cm", "k2": "k2"}


class Spectrum:
    """Measured energy levels with their errors or samples, from arrays or from `read_spectrum`.

    Give exactly one of `ecm`, `elab`, `shift_cm`, `shift_lab` and `k2`. In a spectrum without samples, the
    energies, L, the masses, the anisotropy and the spacing may be gvar or pyerrors values, whose correlations
    are kept. In any spectrum, L, a mass, the anisotropy and the spacing may be a text with an error, such as
    `"0.2054(22)"`. That error is common to the levels of an ensemble, and independent of the energies.

    Args:
        frames: The frame of each level, as an integer vector d or as text such as `"001"`.
        irreps: The irrep of each level.
        ecm: The centre-of-mass energies, of shape (levels,), or (1 + samples, levels) with the central values
            in row 0. The levels of an ensemble that has fewer samples than another end in NaN.
        elab: The energies in the rest frame of the box, in the same shape.
        shift_cm: The difference between `ecm` and the centre-of-mass energy of the level's `free` level.
        shift_lab: The difference between `elab` and the energy of the level's `free` level.
        k2: The squared relative momentum k² of the first channel.
        error: The (levels,) errors of the given quantity, if there are no samples.
        L: The box size. It broadcasts against the energies, so it may differ by level and by sample.
        masses: A mass for each hadron, a pair of masses for each channel, or a dict of masses by hadron. Each
            mass broadcasts as `L` does.
        resampling: The kind of the samples: `"bootstrap"`, `"jackknife"`, or `"rescaled"` for jackknife
            samples that were rescaled to scatter as single measurements do.
        names: The convention of `irreps`; see `littlegroups.irrep_names`. The default is `"paper"`.
        central: `"mean"` or `"median"` if every row is a sample, and the central values are to be computed.
            The default is `"first"`.
        ensembles: The name of each level's ensemble, or one name for all levels. By default, levels belong to
            different ensembles if they differ in L or in their masses.
        anisotropy: ξ = a_s/a_t, if the energies are in units of 1/a_t and L is in units of a_s. It broadcasts
            as `L` does.
        spacing: The lattice spacing a_s in fm, if the numbers are in lattice units. It broadcasts too.
        unit: The unit to convert each sample to: `"MeV"`, `"GeV"`, or the mass of a hadron such as `"pi"`.
        free: The free level beside each level, or None where there is none. It names each hadron with its n²,
            as in `"pi(0) Sigma(1)"`.
        levels: The levels to keep, such as `["000:G1u:0-3", "110:G"]`. Each irrep's levels count from 0.
        emin: Phases and fits leave out the levels whose central `ecm`, in `unit`, is below this energy.
        emax: Phases and fits leave out the levels whose central `ecm`, in `unit`, is above this energy.
        geometry: The sides and twists of the box, for all levels or for each. The default is the periodic
            cube.
        particles: The hadrons of each level in a fit of three hadrons, such as `"pi,pi"` or `"pi,pi,pi"`.
        covariance: The (levels, levels) covariance matrix of the given quantity, in place of `error`.
        correlation: The (levels, levels) correlation matrix of `error`.
        configurations: The number of independent configurations, or bins, behind the samples or the matrix.
            A correlated fit then enlarges its errors for the noise in the covariance.
        given_unit: `"MeV"` or `"GeV"` if the energies and masses are in that unit. L is then in fm, or in
            lattice sites if there is a `spacing`.
        dispersion: `"lattice"` to find the momentum k of each level by the lattice dispersion relation.
        k2min: Phases and fits leave out the levels whose central k², in the square of `unit`, is below this.
        k2max: Phases and fits leave out the levels whose central k² is above this.
        inputs: Further numbers that describe the ensemble, such as `{"f": "0.092(1)"}`. The formulas of a fit
            may use them by name.

    Attributes:
        frames: The frame of each level, as an integer vector d.
        irreps: The irrep of each level. In the periodic cube, its name is one that the default convention
            reads, whatever `names` was.
        geometries: The geometry of each level's box.
        energies: The (1 + samples, levels) energies, shifts or k², in the unit in which they were given.
        error: The (levels,) errors of `energies`, or None.
        lab: True if `energies` are in the rest frame of the box.
        resampling: The kind of the samples.
        L: The box size as it was given or read, or None.
        masses: The masses as they were given or read, or None.
        hadrons: The samples of single-hadron masses by name, if an HDF5 file contains them.
    """

    def __init__(
        self,
        frames: Sequence[FrameLike],
        irreps: Sequence[str],
        *,
        ecm: ArrayLike | None = None,
        elab: ArrayLike | None = None,
        shift_cm: ArrayLike | None = None,
        shift_lab: ArrayLike | None = None,
        k2: ArrayLike | None = None,
        error: ArrayLike | None = None,
        L: ArrayLike | None = None,
        masses: Masses | None = None,
        resampling: str = "bootstrap",
        names: str | None = None,
        central: str | None = None,
        ensembles: EnsembleLabels | None = None,
        anisotropy: ArrayLike | None = None,
        spacing: ArrayLike | None = None,
        unit: str | None = None,
        free: str | Sequence[FreeLevelText | None] | None = None,
        levels: str | Sequence[str] | None = None,
        emin: float | None = None,
        emax: float | None = None,
        geometry: Geometry | Sequence[Geometry | None] | None = None,
        particles: ParticleLabels | None = None,
        covariance: ArrayLike | None = None,
        correlation: ArrayLike | None = None,
        configurations: int | None = None,
        given_unit: str | None = None,
        dispersion: str = CONTINUUM,
        k2min: float | None = None,
        k2max: float | None = None,
        inputs: Mapping[str, float | str] | None = None,
    ) -> None:
        quantity, values = _given_quantity(ecm, elab, shift_cm, shift_lab, k2)
        energies = measured_energies(quantity, values, checked_central(central, resampling))
        if energies.values.ndim != 2 or not 0 < len(frames) == len(irreps) == energies.values.shape[1]:
            raise InputError(
                f"{len(frames)} frames, {len(irreps)} irreps and energies of shape "
                f"{energies.values.shape} do not fit together; the energies are (levels,), or "
                "(1 + samples, levels)"
            )
        table = LevelTable(
            levels=labelled(_measured_levels(frames, irreps, names, geometry, free), ensembles, particles),
            energies=energies.with_errors(error).with_matrix(covariance, correlation),
            box=stated_box(L, masses, anisotropy, spacing),
            names=names,
            has_geometry=geometry is not None,
        )
        table = table.with_resampling(given_resampling(resampling)).with_inputs(inputs, configurations)
        table = table.with_options(unit, given_unit, dispersion, LevelWindow(emin, emax, k2min, k2max))
        self._show(select_levels(table, levels))

    def _show(self, table: LevelTable) -> None:
        """Keep the table, and set the public attributes from it."""
        self._table = table
        self.frames: list[Vector] = [level.frame for level in table.levels]
        self.irreps: list[str] = [level.irrep for level in table.levels]
        self.geometries: list[Geometry] = [level.geometry for level in table.levels]
        self.energies: Array = table.energies.values
        self.error: Array | None = table.energies.errors
        self.lab: bool = table.energies.lab
        self.resampling: str = table.resampling
        self.L: ArrayLike | None = table.box.L
        self.masses: Masses | None = table.box.masses
        self.hadrons: Mapping[str, Array] = table.hadrons

    def __len__(self) -> int:
        return len(self.frames)

    def __repr__(self) -> str:
        return f"<Spectrum of {len(self)} levels and {len(self.energies) - 1} samples>"


def spectrum_of(table: LevelTable) -> Spectrum:
    """Return the `Spectrum` that shows a table."""
    spectrum = Spectrum.__new__(Spectrum)
    spectrum._show(table)
    return spectrum


def table_of(spectrum: Spectrum) -> LevelTable:
    """Return the table of a `Spectrum`, with any changes that the user made to its public attributes."""
    table = spectrum._table
    labels = zip(table.levels, spectrum.frames, spectrum.irreps, spectrum.geometries, strict=True)
    energies = table.energies._replace(values=spectrum.energies, errors=spectrum.error)
    if spectrum.lab != energies.lab:
        energies = energies._replace(quantity=_IN_OTHER_FRAME[energies.quantity])
    return replace(
        table,
        levels=tuple(level._replace(frame=d, irrep=irrep, geometry=own) for level, d, irrep, own in labels),
        energies=energies,
        box=table.box._replace(L=spectrum.L, masses=spectrum.masses),
        hadrons=spectrum.hadrons,
        resampling=spectrum.resampling,
        resampling_origin=table.resampling_origin if spectrum.resampling == table.resampling else GIVEN,
    )


def _given_quantity(*arguments: ArrayLike | None) -> tuple[str, ArrayLike]:
    """Return the name and the values of the one argument that is given, among those for the `QUANTITIES`."""
    given = [(name, values) for name, values in zip(QUANTITIES, arguments, strict=True) if values is not None]
    if len(given) != 1:
        raise InputError("give either ecm or elab, or else one of shift_cm, shift_lab and k2")
    return given[0]


def _measured_levels(
    frames: Sequence[FrameLike],
    irreps: Sequence[str],
    names: str | None,
    geometry: Geometry | Sequence[Geometry | None] | None,
    free: str | Sequence[FreeLevelText | None] | None,
) -> list[MeasuredLevel]:
    """Return a record for each level, from the arguments of `Spectrum`."""
    vectors = [checked_frame(frame) for frame in frames]
    geometries = [checked_geometry(own) for own in per_level(geometry, len(frames), "geometry")]
    free_texts = per_level(free, len(frames), "free")
    translate = cache(translated_irrep)
    levels = []
    for k, (d, name, own, text) in enumerate(zip(vectors, irreps, geometries, free_texts, strict=True)):
        source = f"level {k}"
        with about(source):
            irrep = translate(d, str(name), names, own)
            free_level = parse_free_level(text, d) if own == CUBE else None
        claims = g_parity_claims(d, str(name), names, own)
        levels.append(MeasuredLevel(d, irrep, source, own, free=free_level, claims=claims))
    return levels
