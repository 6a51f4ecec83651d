"""Conversion of one ensemble's numbers to samples, to the centre-of-mass frame and to the unit of the fit."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from littlegroups._groups import CUBE
from littlegroups._input import InputError, enough_memory, unknown
from littlegroups._numbers import Array
from littlegroups._statistics import (
    JACKKNIFE,
    LINEAR,
    IndependentValue,
    Observables,
    as_array,
    central_values,
    fluctuations_of,
    linear_samples,
    normal_samples,
)

from .._box import Channels, System, ThreeBodyChannel, masses_by_hadron
from .._levels import Box
from .box_columns import AGREEMENT, HADRON_PREFIX, NumberColumns, channel_mass_key
from .claims import MEV_PER_UNIT
from .hadrons import free_elab, name_among
from .resampling import RESCALED
from .table import ENERGIES, LATTICE, SHIFTS, LevelTable, MeasuredLevel

HBAR_C = 197.3269804  # MeV fm
VALUE = "value"  # the key of the energies, shifts or k² in `NumberColumns`
_COPIES = 8  # the number of arrays that the conversions keep at once, besides the columns

# For each value with a stated error, the (levels,) changes of each column when it rises by its error.
_StatedErrors = dict[IndependentValue, dict[str, Array]]


def as_samples(
    table: LevelTable, positions: Array, columns: NumberColumns, correlations: bool
) -> tuple[NumberColumns, str, Observables | None]:
    """Return the columns of the levels at `positions` as samples, their kind, and their pyerrors values.

    Errors, and gvar or pyerrors values, become LINEAR samples. Without `correlations`, the errors of all
    levels share one fluctuation. That takes far fewer samples, and is right for each level alone.
    """
    columns, stated = _without_stated_errors(columns)
    uncertain = [name for name, values in columns.items() if values.dtype == object]
    rows, levels = columns[VALUE].shape
    if rows > 1 and uncertain:
        raise InputError("gvar and pyerrors values cannot go with samples; give all as one or the other")
    if rows > 1:
        return *_with_drawn_errors(columns, stated, table.resampling), None
    errors = table.energies.errors
    if errors is None and not uncertain and not stated:
        return columns, table.resampling, None
    shared, observables = fluctuations_of([number for name in uncertain for number in columns[name][0]])
    own = 0 if errors is None else levels if correlations else 1
    independent = own + len(stated)
    size = 8 * (1 + 2 * (independent + len(shared))) * levels * (len(columns) + _COPIES)
    with enough_memory(size, f"the errors of {levels} levels", "choose fewer"):
        samples = {}
        for name, values in columns.items():
            fluctuations = np.zeros((independent + len(shared), levels))
            if name == VALUE and errors is not None:
                mixing = _correlation_factor(table, positions) if correlations else 1
                fluctuations[:own] = mixing * errors[positions]
            for row, changes in enumerate(stated.values(), own):
                fluctuations[row] = changes.get(name, 0)
            if name in uncertain:
                start = uncertain.index(name) * levels
                fluctuations[independent:] = shared[:, start : start + levels]
            samples[name] = linear_samples(central_values(values[0]), fluctuations)
    return samples, LINEAR, observables


def _without_stated_errors(columns: NumberColumns) -> tuple[NumberColumns, _StatedErrors]:
    """Replace each `IndependentValue` by its central value, and return the errors separately."""
    plain = dict(columns)
    stated: _StatedErrors = {}
    for name, values in columns.items():
        if values.dtype != object or name == VALUE:
            continue
        row = values[0].copy()
        for level, number in enumerate(row):
            if isinstance(number, IndependentValue):
                stated.setdefault(number, {}).setdefault(name, np.zeros(len(row)))[level] = number.error
                row[level] = number.value
        plain[name] = np.broadcast_to(as_array(row, name), values.shape)
    return plain, stated


def _with_drawn_errors(columns: NumberColumns, stated: _StatedErrors, kind: str) -> tuple[NumberColumns, str]:
    """Return bootstrap or plain jackknife samples and their kind, with each stated value drawn anew."""
    samples = dict(columns)
    count = len(columns[VALUE]) - 1
    if kind == RESCALED:
        kind = JACKKNIFE
        for name, values in columns.items():
            deviations = values[1:] - values[0]
            mean = deviations.mean(axis=0)
            samples[name] = np.vstack([values[0], values[0] + mean - (deviations - mean) / (count - 1)])
    if stated:
        noise = normal_samples(count, len(stated), kind, beside=samples[VALUE][1:])
        for changes, draws in zip(stated.values(), noise.T, strict=True):
            for name, errors in changes.items():
                samples[name] = samples[name] + np.outer(np.append(0, draws), errors)
    for number, changes in stated.items():
        if any((samples[name] <= 0).any() for name in changes):
            raise InputError(
                f"the error of {number.value:g} ± {number.error:g} is too large for a positive number"
            )
    return samples, kind


def _correlation_factor(table: LevelTable, positions: Array) -> Array:
    """Return a matrix F such that FᵀF is the correlation matrix of the levels at these positions."""
    if table.energies.correlation is None:
        return np.eye(len(positions))
    try:
        return np.linalg.cholesky(table.energies.correlation[np.ix_(positions, positions)]).T
    except np.linalg.LinAlgError:
        raise InputError(
            "the correlation matrix is not positive definite, perhaps because it was rounded; give more "
            "digits, or keep fewer levels with `levels=`"
        ) from None


class ConvertedNumbers(NamedTuple):
    """The fields of `Ensemble` that depend on the unit."""

    ecm: Array
    free: Array
    box: Box
    mev: Array | None


def converted(
    table: LevelTable,
    levels: Sequence[MeasuredLevel],
    systems: Sequence[System],
    columns: NumberColumns,
    channels: Channels,
) -> ConvertedNumbers:
    """Convert the sampled columns of some levels to the centre-of-mass frame and to the table's unit."""
    by_channel = [
        tuple(columns[channel_mass_key(k, place)] for place in range(len(channel.hadrons)))
        for k, channel in enumerate(channels)
    ]
    named = {
        key.removeprefix(HADRON_PREFIX): x for key, x in columns.items() if key.startswith(HADRON_PREFIX)
    }
    size, mev = _length_and_unit(table, columns)
    box = Box(size, by_channel, named)
    masses = dict(named)
    for channel, own in reversed(list(zip(channels, by_channel, strict=True))):  # The first channel wins.
        masses |= masses_by_hadron(channel, own)
        if isinstance(channel, ThreeBodyChannel):
            channel.checked_masses(own)
    ecm, free = _centre_of_mass_energies(table, levels, systems, columns, box, masses)
    unit = _size_of_unit(table.unit, masses, mev)
    if mev is not None:
        mev = np.full(mev.shape, MEV_PER_UNIT[table.unit]) if table.unit in MEV_PER_UNIT else mev * unit
        if not np.allclose(mev[0], mev[0, 0], rtol=AGREEMENT, atol=0):
            raise InputError(
                "the levels of one ensemble must share their unit, but differ in its size in MeV"
            )
        mev = mev[:, 0]
    return ConvertedNumbers(ecm / unit, free / unit, box.divided_by(unit), mev)


def _length_and_unit(table: LevelTable, columns: NumberColumns) -> tuple[Array, Array | None]:
    """Return L in the inverse unit of the source's energies, and the size of that unit in MeV if it is known.

    Energies in MeV or GeV were converted from lattice units with the central spacing. They therefore
    fluctuate with the spacing just as energies in lattice units do.
    """
    L, spacing, anisotropy = columns["L"], columns.get("spacing"), columns.get("anisotropy", 1)
    if table.given_unit is None:
        return L * anisotropy, None if spacing is None else HBAR_C * anisotropy / spacing
    mev = np.full(L.shape, MEV_PER_UNIT[table.given_unit])
    if spacing is None:
        return L * mev / HBAR_C, mev
    return L * spacing[0] * mev / HBAR_C, mev * spacing[0] / spacing


def _size_of_unit(name: str | None, masses: Mapping[str, Array], mev: Array | None) -> Array | float:
    """Return the requested unit in units of the source. `mev` is the source's unit in MeV, if it is known."""
    if name is None:
        return 1.0
    if name in MEV_PER_UNIT:
        if mev is None:
            raise InputError(
                f"the unit {name} needs the lattice spacing in fm, not its inverse: give it, or add it to "
                "the file as a column a_fm"
            )
        return MEV_PER_UNIT[name] / mev
    hadron = name_among(name, masses)
    if hadron is None:
        raise unknown("unit", name, [*MEV_PER_UNIT, *masses])
    return masses[hadron]


def _centre_of_mass_energies(
    table: LevelTable,
    levels: Sequence[MeasuredLevel],
    systems: Sequence[System],
    columns: NumberColumns,
    box: Box,
    masses: Mapping[str, Array],
) -> tuple[Array, Array]:
    """Return the centre-of-mass energies of the levels, and those of their free levels or else NaN.

    The columns and the results have the shape (1 + samples, levels).
    """

    def require(valid: Array, message: str) -> None:
        if not valid.all():
            raise InputError(f"{levels[int(valid.all(axis=0).argmin())].source}: {message}")

    quantity, lab, values = table.energies.quantity, table.energies.lab, columns[VALUE]
    if table.dispersion == LATTICE:
        quantity, lab, values = "k2", False, _lattice_momentum_squared(table, systems, columns, box)
        require(np.isfinite(values), "the lattice dispersion relation gives no momentum for this energy")
    momentum2 = (2 * np.pi / box.L) ** 2 * np.array([system.momentum_squared for system in systems])
    is_cubic = np.array([[system.geometry == CUBE for system in systems]])
    free_lab = np.full(values.shape, np.nan)
    for k, level in enumerate(levels):
        if level.free is not None and is_cubic[0, k]:
            own_masses = {name: mass[:, k] for name, mass in masses.items()}
            free_lab[:, k] = free_elab(level.free, box.L[:, k], own_masses)
    free = np.sqrt(free_lab**2 - momentum2)
    if quantity in SHIFTS:
        require(is_cubic, "free levels are named only in the periodic cube, so give energies and not shifts")
        require(
            np.isfinite(free),
            "a shift needs its free level, such as pi(0) Sigma(1), and the masses of that level's hadrons; "
            f"there are those of {', '.join(masses)}",
        )
        values = values + (free_lab if lab else free)
        require(values > 0, "the shift makes the energy negative")
    if quantity == "k2":
        if len(box.masses[0]) > 2:
            raise InputError("three particles have no k²; give their energies")
        m1, m2 = box.masses[0]
        require(values > -(np.minimum(m1, m2) ** 2), "k² must exceed −m² of the lighter hadron")
        values = np.sqrt(m1**2 + values) + np.sqrt(m2**2 + values)
    if lab:
        require(
            values**2 > momentum2, "elab must exceed the total momentum 2π|d|/L; are the units of L right?"
        )
        values = np.sqrt(values**2 - momentum2)
    return values, free


def _lattice_momentum_squared(
    table: LevelTable, systems: Sequence[System], columns: NumberColumns, box: Box
) -> Array:
    """Return k² by the dispersion relation of a free boson on the lattice, or NaN where it has no solution.

    The relation is cosh E = cosh m + (2/ξ²) Σ sin²(ξ p_i/2), in units of the temporal spacing. As in Lang et
    al., arXiv:1105.5636, it holds for the pair, with E_cm as its mass, and for each hadron with the momentum
    k along an axis.
    """
    if len(box.masses) > 1 or len(box.masses[0]) > 2 or table.energies.quantity not in ENERGIES:
        raise InputError("the lattice dispersion relation takes ecm or elab of one channel of two hadrons")
    if table.given_unit or table.in_reference_mass or (columns["L"][0] % 1).any():
        raise InputError("the lattice dispersion relation needs lattice units, with L as the number of sites")
    xi, ecm, (m1, m2) = columns.get("anisotropy", 1), columns[VALUE], box.masses[0]
    with np.errstate(all="ignore"):
        if table.energies.lab:
            half_momenta = np.pi * np.array([system.momentum for system in systems]) / columns["L"][..., None]
            ecm = np.arccosh(np.cosh(ecm) - 2 * (np.sin(half_momenta) ** 2).sum(axis=-1) / xi**2)
        # The hadrons' energies add up to E_cm, and cosh E1 − cosh E2 = cosh m1 − cosh m2.
        first = ecm / 2 + np.arcsinh((np.cosh(m1) - np.cosh(m2)) / (2 * np.sinh(ecm / 2)))
        sine2 = xi**2 * np.sinh((first + m1) / 2) * np.sinh((first - m1) / 2)  # sin²(ξk/2)
        half_angle2 = np.where(sine2 < 0, -(np.arcsinh(np.sqrt(-sine2)) ** 2), np.arcsin(np.sqrt(sine2)) ** 2)
    return 4 * half_angle2 / xi**2
