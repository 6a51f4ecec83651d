"""The box size, masses and scale of every sample and level, from a table and from the caller.

A value may be stated up to three times: by a file, by the caller of `read_spectrum`, and by the caller of
`phases` or `fit`. The first statement is used, and the central values of the others must agree with it.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from littlegroups._input import InputError, shown, unknown
from littlegroups._numbers import Array
from littlegroups._statistics import central_values

from .._box import Channels, channel_masses
from .._sums import positive
from .hadrons import catalogue_name, name_among
from .table import LevelTable, StatedBox

AGREEMENT = 1e-3  # relative: a stored L or mass agrees with a typed one that was rounded to a few digits
HADRON_PREFIX = "m_"

Mass = ArrayLike | str  # numbers that broadcast against the energies, or the name of a hadron of known mass
# Arrays in the shape of the energies, under the names of a file's columns: L, anisotropy and spacing, m1@0
# and m2@0 for the hadrons of the first channel, and m_pi for the mass of a named hadron.
NumberColumns = dict[str, Array]


def channel_mass_key(channel: int, hadron: int) -> str:
    """Return the key in `NumberColumns` for the mass of a channel's hadron. Both arguments count from 0."""
    return f"m{hadron + 1}@{channel}"


def box_columns(table: LevelTable, channels: Channels, given: StatedBox) -> tuple[NumberColumns, list[str]]:
    """Return the columns that describe the box, and any warnings. `given` has the caller's values."""
    statements = (table.box, table.restated_box, given)
    sizes = {
        "L": _agreed(table, [box.L for box in statements], "the box size L"),
        "anisotropy": _agreed(table, [box.anisotropy for box in statements], "the anisotropy"),
        "spacing": _agreed(table, [box.spacing for box in statements], "the spacing"),
    }
    columns = {name: values for name, values in sizes.items() if values is not None}
    if "L" not in columns:
        raise InputError("the box size L is missing: give it, or add it to the file")
    stated_masses = [box.masses for box in statements if box.masses is not None]
    named = _masses_by_name(table, [masses for masses in stated_masses if isinstance(masses, Mapping)])
    listed = [_by_channel(channels, masses) for masses in stated_masses if not isinstance(masses, Mapping)]
    warnings = []
    used = dict(named)
    for k, channel in enumerate(channels):
        for place, hadron in enumerate(channel.hadrons):
            values = [_looked_up(masses[k][place], named) for masses in listed]
            mass = _agreed(table, values, f"the mass m{place + 1}")
            name = name_among(hadron.name, named)
            if mass is None:
                if name is None:
                    raise _missing_mass(table, f"m{place + 1}, of {hadron.name},", named)
                mass = named[name]
            elif name is not None:
                warnings += _override_warnings(name, named[name], mass)
                used[name] = mass
            columns[channel_mass_key(k, place)] = mass
    columns |= {HADRON_PREFIX + name: mass for name, mass in used.items()}
    return columns, list(dict.fromkeys(warnings))


def _agreed(table: LevelTable, values: Sequence[ArrayLike | None], what: str) -> Array | None:
    """Return the first value that is not None, in the shape of the energies. The others must agree."""
    arrays = [table.energies.broadcast(value, what) for value in values if value is not None]
    for array in arrays:
        rows = slice(1 if array.dtype == object else None)  # Values with errors have no samples.
        positive(central_values(array[rows])[~np.isnan(table.energies.values[rows])], what)
        first, other = central_values(arrays[0][0]), central_values(array[0])
        differing = np.flatnonzero(~np.isclose(first, other, rtol=AGREEMENT, atol=0))
        if len(differing):
            k = differing[0]
            raise InputError(
                f"{table.levels[k].source}: {what} is {first[k]:g} there, but was given as {other[k]:g}"
            )
    return arrays[0] if arrays else None


def _masses_by_name(table: LevelTable, given: list[Mapping[str, Mass]]) -> dict[str, Array]:
    """Return the masses of named hadrons, from a file's columns and datasets and from the caller's dicts."""
    stored = dict(table.mass_columns)
    for name, samples in table.hadrons.items():
        key = name if catalogue_name(name) in table.hadrons else catalogue_name(name)
        stored[key] = np.asarray(samples)[:, None]
    values: dict[str, list[ArrayLike]] = {name: [mass] for name, mass in stored.items()}
    for masses in given:
        for name, mass in masses.items():
            if not isinstance(name, str):
                raise InputError(f"masses go by the names of hadrons, not by {shown(name)}")
            values.setdefault(name_among(name, stored) or name, []).append(_looked_up(mass, stored))
    agreed = {name: _agreed(table, masses, f"the mass of {name}") for name, masses in values.items()}
    return {name: mass for name, mass in agreed.items() if mass is not None}


def _by_channel(channels: Channels, masses: Any) -> list[tuple[Mass, ...]]:
    """Return a tuple for each channel, with a mass for each of the channel's hadrons."""
    count = len(channels[0].hadrons)
    is_from_file = isinstance(masses, list) and all(_is_from_columns(own, count) for own in masses)
    if is_from_file and len(masses) != len(channels):
        raise InputError(f"there are masses for {len(masses)} channels, but particles for {len(channels)}")
    by_channel = []
    for channel, given in zip(channels, channel_masses(channels, masses), strict=True):
        own = tuple(given) if np.iterable(given) else ()
        if len(own) != count:
            raise InputError(
                f"masses must be two numbers (m1, m2), not {shown(given)}"
                if count == 2
                else f"{channel} needs three masses, or masses by hadron, as in pi=0.14 or a column m_pi"
            )
        by_channel.append(own)
    return by_channel


def _is_from_columns(masses: object, count: int) -> bool:
    """Return whether `masses` is a tuple of `count` arrays of shape (rows, levels), as a reader makes it."""
    if not isinstance(masses, tuple) or len(masses) != count:
        return False
    return all(isinstance(mass, np.ndarray) and mass.ndim == 2 for mass in masses)


def _looked_up(mass: Mass, named: Mapping[str, Array]) -> ArrayLike:
    """Return the mass itself, or look it up if it is the name of a hadron."""
    if not isinstance(mass, str):
        return mass
    name = name_among(mass, named)
    if name is None:
        raise unknown("mass", mass, ["a number", *named])
    return named[name]


def _missing_mass(table: LevelTable, mass: str, named: Mapping[str, Array]) -> InputError:
    """Return the error for a missing mass. It repeats the reader's warnings, which may give the cause."""
    parts = [f"the mass {mass} is missing: give it, or add it to the file"]
    if named:
        parts.append(f"there are the masses of {', '.join(named)}")
    return InputError("; ".join([*parts, *table.warnings]))


def _override_warnings(hadron: str, named: Array, used: Array) -> list[str]:
    """Warn if a channel's own mass replaces a named mass that has another value, or that has an error."""
    lost, kept = central_values(named[:1]), central_values(used[:1])
    if not np.allclose(lost[0], kept[0], rtol=AGREEMENT, atol=0):
        level = np.argmax(np.abs(kept[0] / lost[0] - 1))
        return [f"the mass of {hadron} is {lost[0, level]:g} by name, but {kept[0, level]:g} is used"]
    if _fluctuates(named) and not _fluctuates(used):
        return [f"the mass of {hadron} is taken as exact; leave out the pair of masses to use its error"]
    return []


def _fluctuates(mass: Array) -> bool:
    return mass.dtype == object or bool((np.abs(mass - mass[0]) > 0).any())
