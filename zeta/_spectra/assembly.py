"""The step from spectra to the ensembles that phases and fits use.

Once the channels are known, each table of levels goes through these stages:

1. `box_columns` finds L, the masses and the scale of every sample and level.
2. Each level gets its `System` and the paper's name of its irrep.
3. The levels are divided into ensembles, by their labels or else by their boxes.
4. `as_samples` and `converted` give each ensemble's centre-of-mass energies in the unit of the fit.
5. Levels outside the table's window of energies and momenta are left out.

The ensembles of all tables are then compared for their units and their correlations.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from littlegroups import Geometry
from littlegroups._groups import CUBE, checked_geometry, triple_text
from littlegroups._input import InputError, about
from littlegroups._numbers import Array
from littlegroups._statistics import LINEAR, IndependentValue, central_value, central_values, has_error

from .._box import Channels, Masses, System, checked_system, masses_by_hadron
from .._sums import momentum_squared
from .box_columns import AGREEMENT, NumberColumns, box_columns
from .claims import UNIT, UsedValues, claim_warnings
from .conversions import VALUE, as_samples, converted
from .ensembles import (
    FEWEST_SAMPLES,
    Ensemble,
    EnsembleOrigin,
    correlation_warnings,
    shared_error_warnings,
    unit_warnings,
)
from .hadrons import channels_of_level, has_three_hadrons
from .irrep_names import paper_name
from .left_out import without_levels
from .selection import numbered, tower_text
from .spectrum import Spectrum, table_of
from .table import SPACING, LevelTable, MeasuredLevel, StatedBox, stated_box

# A sample typically lies 0.67 σ from the mean of all samples. A true central value is expected to lie within
# a bias of 0.3 σ, plus 4 standard errors of that mean.
_BIAS, _ERRORS_OF_MEAN = 0.3, 4
_FEWEST_SITES = 12  # Few lattices have fewer sites along a side, and few boxes are longer in fm.


def ensembles_of(
    spectra: Spectrum | Sequence[Spectrum],
    channels: Channels,
    L: ArrayLike | None,
    masses: Masses | Sequence[Masses | None] | None,
    geometry: Geometry | Sequence[Geometry | None] | None = None,
    *,
    for_fit: bool = True,
) -> list[Ensemble]:
    """Return the ensembles of one spectrum, or of a list of spectra.

    `L`, `masses` and `geometry` supply what a spectrum lacks, and must agree with what it has. For a list of
    spectra, each may be a list with an entry for each spectrum.

    If `for_fit` is true, a stated error of the spacing is not in the samples, because a fit varies the
    spacing itself. Otherwise errors become only a few linear samples, which give each level's own error but
    not its correlations with the other levels.
    """
    is_list = isinstance(spectra, list | tuple)
    tables = _tables(spectra)
    count = len(tables)
    sizes = _per_spectrum(L, count, is_list and _lists_sizes(L), "L")
    mass_sets = _per_spectrum(masses, count, is_list and _lists_masses(masses, channels), "masses")
    geometries = _per_spectrum(geometry, count, is_list and isinstance(geometry, list | tuple), "geometry")
    names = _distinct([table.name or f"spectrum {k}" for k, table in enumerate(tables)])
    ensembles, origins = [], []
    offset = 0
    for k, (table, name) in enumerate(zip(tables, names, strict=True)):
        with about(name) if count > 1 else nullcontext():
            found = _split(table, k, channels, stated_box(sizes[k], mass_sets[k]), geometries[k], for_fit)
        for ensemble, origin in found:
            if count > 1:
                ensemble = _as_part_of_list(ensemble, origin, name, offset)
            ensembles.append(ensemble._replace(name=ensemble.name or name))
            origins.append(origin)
        offset += len(table)
    names = _distinct([ensemble.name for ensemble in ensembles])
    origin_of = dict(zip(names, origins, strict=True))

    def outside_window(ensemble: Ensemble, level: int) -> str | None:
        window = tables[origin_of[ensemble.name].table].window
        return window.exclusion(ensemble.ecm[0, level], _momentum_squared(ensemble, level, channels))

    named = [ensemble._replace(name=name) for ensemble, name in zip(ensembles, names, strict=True)]
    ensembles = without_levels(named, outside_window)
    return _compared(ensembles, [origin_of[ensemble.name] for ensemble in ensembles])


def _tables(spectra: object) -> list[LevelTable]:
    listed: list[Any] = list(spectra) if isinstance(spectra, list | tuple) else [spectra]
    if not listed or not all(isinstance(spectrum, Spectrum) for spectrum in listed):
        raise InputError("give a Spectrum, or a list of them; read a file with read_spectrum(path)")
    return [table_of(spectrum) for spectrum in listed]


def _lists_sizes(L: object) -> bool:
    """Return whether `L` has an entry for each spectrum."""
    return isinstance(L, list | tuple) or (isinstance(L, np.ndarray) and L.ndim == 1)


def _lists_masses(masses: object, channels: Channels) -> bool:
    """Return whether `masses` has an entry for each spectrum, and not one for each hadron or channel."""
    if not isinstance(masses, list | tuple):
        return False
    entry_is_one_channel = len(channels) == 1 and len(masses) > 1  # [(m1, m2)] alone is for every spectrum

    def has_all_channels(entry: object) -> bool:
        if isinstance(entry, list | tuple):
            return entry_is_one_channel or all(isinstance(own, list | tuple) for own in entry)
        return entry is None or isinstance(entry, Mapping)

    return all(map(has_all_channels, masses))


def _per_spectrum(value: Any, count: int, is_list: bool, what: str) -> list[Any]:
    if not is_list:
        return [value] * count
    if len(value) != count:
        raise InputError(f"there are {count} spectra, but {what} has {len(value)} entries")
    return list(value)


def _distinct(names: list[str]) -> list[str]:
    """Append its index to each name that occurs more than once."""
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name} #{k}" for k, name in enumerate(names)]


def _split(
    table: LevelTable,
    index: int,
    channels: Channels,
    given: StatedBox,
    geometry: Geometry | None,
    for_fit: bool,
) -> list[tuple[Ensemble, EnsembleOrigin]]:
    """Return the ensembles of the table with this index. The first one carries the whole table's warnings."""
    box, mass_warnings = box_columns(table, channels, given)
    table = numbered(_with_geometry(table, geometry))
    systems, irreps = zip(*(_system_and_irrep(table, level, channels) for level in table.levels), strict=True)
    sources = _sources(table.levels)
    warnings = [*table.warnings, *mass_warnings, *_particle_warnings(table.levels, channels)]
    energies = table.energies
    all_columns = box | {VALUE: energies.values if energies.uncertain is None else energies.uncertain}
    row_counts = energies.row_counts()
    found = []
    for name, positions in _members(table.levels, box, systems):
        levels, own_systems = [table.levels[k] for k in positions], [systems[k] for k in positions]
        columns = {key: array[: row_counts[positions[0]], positions] for key, array in all_columns.items()}
        inputs = dict(levels[0].inputs)
        if SPACING in columns:
            spacing = columns[SPACING][0, 0]
            inputs[SPACING] = spacing if isinstance(spacing, IndependentValue) else central_value(spacing)
            if for_fit and isinstance(spacing, IndependentValue):
                columns[SPACING] = np.broadcast_to(central_values(columns[SPACING][0]), columns[VALUE].shape)
        samples, resampling, observables = as_samples(table, positions, columns, for_fit)
        if resampling != LINEAR and energies.central is None:
            warnings += _central_warnings(samples[VALUE])
        warnings += _claim_warnings(levels, own_systems, samples, channels, table.given_unit)
        warnings += _lost_correlation_warnings(table, positions) if for_fit else []
        ensemble = Ensemble(
            name=name,
            positions=positions,
            systems=own_systems,
            irreps=[irreps[k] for k in positions],
            sources=[sources[k] for k in positions],
            resampling=resampling,
            observables=observables,
            numbers=[str(level.number) for level in levels],
            towers=[tower_text(level, table.names) for level in levels],
            inputs=inputs,
            unit=table.unit,
            is_converted=table.unit != table.given_unit,
            warnings=warnings + _size_warnings(samples, table.given_unit),
            **converted(table, levels, own_systems, samples, channels)._asdict(),
        )
        found.append(
            (ensemble, EnsembleOrigin(index, levels[0].ensemble, *_uncertain_values(columns, for_fit)))
        )
        warnings = []
    return found


def _with_geometry(table: LevelTable, geometry: Geometry | None) -> LevelTable:
    """Return the table with the caller's geometry, which must agree with any that the table states."""
    if geometry is None:
        return table
    given = checked_geometry(geometry)
    for level in table.levels:
        if level.geometry != given and table.has_geometry:
            raise InputError(
                f"{level.source}: the geometry is ({level.geometry}) there, but was given as ({given})"
            )
        if level.geometry != given and table.names not in (None, "paper"):
            raise InputError("irreps with another convention's names need the geometry when they are read")
    return replace(table, levels=tuple(level._replace(geometry=given) for level in table.levels))


def _system_and_irrep(table: LevelTable, level: MeasuredLevel, channels: Channels) -> tuple[System, str]:
    """Return a level's system, and the paper's name of its irrep."""
    geometry = level.geometry
    has_cubic_symmetry = len(set(geometry.sides)) == 1 and not geometry.twists and not geometry.flavours
    with about(level.source):
        if table.frames_from_squares and any(level.frame) and not has_cubic_symmetry:
            raise InputError(
                f"d² does not tell the frame in a box with {geometry}; give its three components"
            )
        system = checked_system(level.frame, channels_of_level(level.particles, channels), geometry)
        if geometry == CUBE:
            return system, paper_name(level.frame, level.irrep)
        return system, system.irrep(level.irrep, table.names or "paper").name


def _sources(levels: Sequence[MeasuredLevel]) -> list[str]:
    """Return the name of each level in messages. It includes the particles if any level has three."""
    if any(has_three_hadrons(level.particles) for level in levels):
        return [f"{level.source} ({level.particles})" for level in levels]
    return [level.source for level in levels]


def _members(
    levels: Sequence[MeasuredLevel], box: NumberColumns, systems: Sequence[System]
) -> list[tuple[str, Array]]:
    """Return the name of each ensemble and the positions of its levels.

    Levels without a label are grouped by their sides and by the central values of `box`. They are named by
    the values in which they differ, so a single such ensemble has the name "". Twists are ignored, since they
    are often applied to the valence quarks of one ensemble.
    """
    differing: dict[str, list[Any]] = {}
    if len(set(sides := [triple_text(system.geometry.sides) for system in systems])) > 1:
        differing["sides"] = sides
    for key in sorted(box, key=lambda key: "@" in key):  # m_pi makes a better name than m1@0
        central = central_values(box[key][0]).tolist()
        if len(set(central)) > 1 and central not in differing.values():
            differing[key.removesuffix("@0")] = central
    members: dict[str | tuple[Any, ...], list[int]] = {}
    for position, (level, *values) in enumerate(zip(levels, *differing.values(), strict=True)):
        members.setdefault(tuple(values) if level.ensemble is None else level.ensemble, []).append(position)
    unlabelled = [key for key in members if isinstance(key, tuple)]
    # A name contains only as many values as are needed to tell the ensembles apart.
    needed = next(n for n in range(len(differing) + 1) if len({k[:n] for k in unlabelled}) == len(unlabelled))

    def name_of(values: tuple[Any, ...]) -> str:
        named = zip(differing, values[:needed], strict=False)
        return " ".join(f"{what}={x}" if what == "sides" else f"{what}={x:g}" for what, x in named)

    return [(key if isinstance(key, str) else name_of(key), np.array(own)) for key, own in members.items()]


def _uncertain_values(
    columns: NumberColumns, for_fit: bool
) -> tuple[list[object], dict[IndependentValue, str]]:
    """Return the columns' distinct gvar and pyerrors values, and for a fit the names of stated values."""
    uncertain, stated = {}, {}
    for name, array in columns.items():
        for number in filter(has_error, array[0] if array.dtype == object else ()):
            if not isinstance(number, IndependentValue):
                uncertain[id(number)] = number
            elif for_fit:
                stated[number] = name.removesuffix("@0")
    return list(uncertain.values()), stated


def _lost_correlation_warnings(table: LevelTable, positions: Array) -> list[str]:
    """Warn if the table's correlation matrix connects the levels at these positions with other levels."""
    correlation = table.energies.correlation
    if correlation is None or not np.delete(correlation[positions], positions, axis=1).any():
        return []
    return [
        "the matrix has correlations between different ensembles, which are ignored; to keep them, give all "
        'levels one label, as `ensembles="NAME"`'
    ]


def _claim_warnings(
    levels: Sequence[MeasuredLevel],
    systems: Sequence[System],
    samples: NumberColumns,
    channels: Channels,
    given_unit: str | None,
) -> list[str]:
    """Warn if the unread parts of a file contradict the values with which one ensemble is analysed."""
    if not any(level.claims for level in levels):
        return []
    boxes = [{key: float(values[0, k]) for key, values in samples.items()} for k in range(len(levels))]
    used = [UsedValues(box, channels, level.geometry) for box, level in zip(boxes, levels, strict=True)]
    claims = [[x for x in level.claims if (x.quantity, x.value) != (UNIT, given_unit)] for level in levels]
    return claim_warnings(claims, used, [system.channels for system in systems])


def _particle_warnings(levels: Sequence[MeasuredLevel], channels: Channels) -> list[str]:
    """Warn if a level is labelled with three hadrons, but the channels have fewer."""
    for level in levels:
        if has_three_hadrons(level.particles) and len(channels[0].hadrons) < 3:
            return [
                f"{level.source} is a level of three particles, {level.particles}, but is taken as one of "
                "two; select the others, or fit three particles"
            ]
    return []


def _central_warnings(values: Array) -> list[str]:
    """Warn if row 0 of the (1 + samples, levels) values looks like a sample, and not like a central value."""
    samples = values[1:] - values[0]
    if len(samples) < FEWEST_SAMPLES or not (scatter := samples.std(axis=0)).all():
        return []
    distance = np.median(np.abs(samples.mean(axis=0)) / scatter)
    if distance < _BIAS + _ERRORS_OF_MEAN / np.sqrt(len(samples)):
        return []
    return [
        f"sample 0 is taken as the central value, but lies as far from the mean as a sample does "
        f'({distance:.1f} of their scatter); say `central="mean"` if it is one, or else `central="first"`'
    ]


def _size_warnings(columns: NumberColumns, given_unit: str | None) -> list[str]:
    """Warn if L looks like a length where it is the number of sites, or the reverse."""
    sizes = columns["L"][0]
    if given_unit and SPACING not in columns and sizes.max() >= _FEWEST_SITES:
        return [f"L is taken as {sizes.max():g} fm; if it is the number of sites, give the spacing too"]
    fractional = sizes[~np.isclose(sizes, np.round(sizes), rtol=AGREEMENT, atol=0)]
    if not len(fractional) or not columns.keys() & {"anisotropy", "spacing"}:
        return []
    return [
        f"with an anisotropy or a spacing, L is taken as the number of sites, but it is {fractional[0]:g}"
    ]


def _momentum_squared(ensemble: Ensemble, level: int, channels: Channels) -> float:
    """Return the central k² of a level in its first channel, or NaN for a level of three hadrons."""
    channel, masses = ensemble.systems[level].channels[0], ensemble.box.at((0, level)).masses[0]
    if len(channel.hadrons) > 2:
        return np.nan
    if len(masses) > 2:  # The level is that of a pair among three hadrons.
        masses = [masses_by_hadron(channels[0], masses)[hadron.name] for hadron in channel.hadrons]
    return momentum_squared(ensemble.ecm[0, level], *masses)


def _as_part_of_list(ensemble: Ensemble, origin: EnsembleOrigin, spectrum: str, offset: int) -> Ensemble:
    """Add the name of its spectrum to an ensemble's texts, and `offset` earlier levels to its positions."""
    return ensemble._replace(
        name=ensemble.name if origin.label else f"{spectrum} {ensemble.name}".strip(),
        positions=ensemble.positions + offset,
        sources=[f"{spectrum}, {source}" for source in ensemble.sources],
        warnings=[f"{spectrum}: {warning}" for warning in ensemble.warnings],
    )


def _compared(ensembles: list[Ensemble], origins: list[EnsembleOrigin]) -> list[Ensemble]:
    """Give the ensembles the warnings from comparing them."""
    for warnings in (
        unit_warnings(ensembles),
        correlation_warnings(ensembles, origins),
        shared_error_warnings(ensembles, origins),
    ):
        for k, warning in warnings.items():
            ensembles[k] = ensembles[k]._replace(warnings=[*ensembles[k].warnings, warning])
    return ensembles
