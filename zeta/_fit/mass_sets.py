"""The sets of masses and inputs at which a fitted amplitude is evaluated.

Each set belongs to some ensembles, or to a point to which the user extrapolates.
"""

from typing import Any, NamedTuple

import numpy as np

from littlegroups._input import InputError, about, unknown
from littlegroups._numbers import Array

from .._amplitude import Amplitude, ModelInputs
from .._box import Channels, channel_masses, masses_by_hadron, names_of
from .._levels import Box, ScatteringProblem
from .._spectra import MEV_PER_UNIT, name_among
from .problem import FitProblem, LevelBlock
from .variables import Scope

_SAME_MASS = 1e-9  # relative: ensembles that were given one mass differ only by the rounding of their units
_OTHER_UNIT = 20  # the ratio of two masses of one hadron that suggests different units


class MassSet(NamedTuple):
    """Some hadrons with their central masses and inputs, which together have one amplitude.

    Attributes:
        name: The name of the set in tables and figures.
        scattering: The scattering problem of its hadrons.
        blocks: Its levels. A point of extrapolation has none.
        energies: The central energies of the levels, or for a point the range that corresponds to them.
        central: The masses and parameters of the central fit.
        samples: The masses and parameters of all draws, including the central one. The masses are those of
            the first ensemble in the set.
        mev: The unit of energy in MeV for every draw, or None if it is unknown.
        stretch: The ratio of each draw's lattice spacing to the central one, if it converted the levels. A
            level at the energy E in the central fit lies at E/stretch in a draw.
    """

    name: str
    scattering: ScatteringProblem
    blocks: list[LevelBlock]
    energies: Array
    central: ModelInputs
    samples: ModelInputs
    mev: Array | None
    stretch: Any = 1

    @property
    def amplitude(self) -> Amplitude:
        """The amplitude, for a set whose scattering problem has one."""
        assert self.scattering.amplitude is not None
        return self.scattering.amplitude

    @property
    def masses(self) -> dict[str, Array]:
        """The masses of all draws, by hadron."""
        named = dict(self.samples.others)
        for channel, own in reversed(list(zip(self.scattering.channels, self.samples.masses, strict=True))):
            named |= masses_by_hadron(channel, own)
        return named

    @property
    def cut(self) -> float:
        """The energy at which the left-hand cut begins, or −∞."""
        return self.scattering.nearest_cut(Box(None, self.central.masses, self.central.others))


def mass_sets_of(problem: FitProblem, numbers: Array) -> list[MassSet]:
    """Return the sets of the levels by ascending masses, and then those of the points of extrapolation.

    `numbers` has the shape (draws, variables). Levels in MeV or GeV must be converted with the spacings of
    draw 0.
    """
    alike: dict[Any, list[LevelBlock]] = {}
    for block in problem.blocks:
        box, scope = block.box(0), problem.variables.ensembles[block.ensemble.name]
        masses = (tuple(box.masses), tuple(sorted(box.others.items())), problem.label(block.system))
        alike.setdefault((masses, *scope.values.values(), scope.spacing), []).append(block)
    found: list[MassSet] = []
    for key in sorted(alike, key=lambda key: key[0]):
        own = _set_of_levels(problem, alike[key], numbers)
        if any(own.name == earlier.name for earlier in found):  # one labelled ensemble may have several
            masses_text = " ".join(f"{m:g}" for pair in own.central.masses for m in pair)
            own = own._replace(name=f"{own.name}, masses {masses_text}")
        found.append(own)
    points = []
    for name, scope in problem.variables.points.items():
        for channels in dict.fromkeys(own.scattering.channels for own in found):
            sets = [own for own in found if own.scattering.channels == channels]
            points.append(_set_of_point(problem, name, scope, sets, numbers))
    return found + points


def _mass_set(
    name: str,
    scattering: ScatteringProblem,
    blocks: list[LevelBlock],
    energies: Array,
    samples: ModelInputs,
    mev: Array | None,
) -> MassSet:
    def first(values: Any) -> Any:
        return values[0] if np.ndim(values) else values

    central = ModelInputs(
        [tuple(map(first, own)) for own in samples.masses],
        {hadron: first(mass) for hadron, mass in samples.others.items()},
        {parameter: first(value) for parameter, value in samples.parameters.items()},
    )
    return MassSet(name, scattering, blocks, energies, central, samples, mev)


def _set_of_levels(problem: FitProblem, blocks: list[LevelBlock], numbers: Array) -> MassSet:
    first, variables = blocks[0], problem.variables
    name = ", ".join(dict.fromkeys(block.ensemble.name for block in blocks))
    if hadrons := problem.label(first.system):
        name = f"{name}: {hadrons}" if len(problem.ensembles) > 1 else hadrons
    samples, scope = problem.draws.samples[:, first.number], variables.ensembles[first.ensemble.name]
    box, stretch = first.box(samples), variables.stretch(numbers.T, scope)
    mev = None if first.ensemble.mev is None else first.ensemble.mev[samples]
    if scope.depends_on_spacing:
        stretch = stretch / stretch[0]
        box = box.divided_by(stretch)
    else:
        mev, stretch = None if mev is None else mev / stretch, 1
    energies = np.concatenate([block.central_energies for block in blocks])
    inputs = ModelInputs(box.masses, box.others, variables.named(numbers.T, scope))
    return _mass_set(name, first.scattering, blocks, energies, inputs, mev)._replace(stretch=stretch)


def _set_of_point(
    problem: FitProblem, name: str, scope: Scope, sets: list[MassSet], numbers: Array
) -> MassSet:
    """Return the set of a point. `sets` are those of the levels with the same hadrons.

    A mass that the point lacks is that of the ensembles, if all of them have the same.
    """
    first, values = sets[0], problem.variables.named(numbers.T, scope)
    masses = {
        hadron: mass
        for hadron, mass in first.masses.items()
        if _is_common([own.masses.get(hadron) for own in sets])
    }
    for key in [key for key in values if key.startswith("m_") and key not in first.samples.parameters]:
        hadron = name_among(key.removeprefix("m_"), first.masses)
        if hadron is None:
            raise unknown("mass of a point", key, [f"m_{own}" for own in first.masses])
        if np.nanmin(values[key]) <= 0:
            raise InputError(f"{key} must be positive at a point, within its error too")
        for own in first.masses:  # An antiparticle has the mass of its particle.
            if name_among(own, [hadron]) and (own == hadron or f"m_{own}" not in values):
                masses[own] = np.broadcast_to(values[key], len(numbers))
    channels = first.scattering.channels
    if missing := [x.name for channel in channels for x in channel.hadrons if x.name not in masses]:
        raise InputError(
            f"the ensembles differ in the mass of {missing[0]}, so `at=` must give m_{missing[0]}"
        )
    inputs = ModelInputs(channel_masses(channels, masses), masses, values)
    # The amplitude is examined as far from threshold as the levels lie, and at least up to their energies.
    energies = np.concatenate([own.energies - sum(own.central.masses[0]) for own in sets]) + sum(
        mass[0] for mass in inputs.masses[0]
    )
    energies = np.append(energies, max(energies.max(), *(own.energies.max() for own in sets)))
    # The size of lattice units, or of a hadron's mass, in MeV is known only for the ensembles.
    keeps_unit = problem.ensembles[0].unit in MEV_PER_UNIT
    if hadrons := problem.scattering.label(channels):
        name = f"{name}: {hadrons}"
    point = _mass_set(name, first.scattering, [], energies, inputs, first.mev if keeps_unit else None)
    with about(f"the point {name}"):  # The model and the cut may use further masses.
        if first.scattering.amplitude is not None:
            context = point.amplitude.context(energies, point.central.masses, point.central.others)
            point.amplitude(point.amplitude.waves, context, point.central.parameters)
        _ = point.cut
    return point


def _is_common(arrays: list[Array | None]) -> bool:
    """Return whether all the arrays of draws exist, and have the same central value."""
    central = [np.nan if own is None else own[0] for own in arrays]
    return np.allclose(central, central[0], rtol=_SAME_MASS, atol=0)


def point_warnings(sets: list[MassSet]) -> list[str]:
    """Warn of a point whose mass is so unlike those of the ensembles that it may be in another unit."""
    warnings = []
    for point in [own for own in sets if not own.blocks]:
        for hadron, mass in point.masses.items():
            known = np.array([own.masses[hadron][0] for own in sets if own.blocks and hadron in own.masses])
            if len(known) and np.abs(np.log(mass[0] / known)).min() > np.log(_OTHER_UNIT):
                warnings.append(
                    f"the mass of {hadron} is {mass[0]:g} {point.name}, but {known[0]:g} on an ensemble; a "
                    "point must be in the unit of the fit"
                )
    return warnings


def thresholds_of(channels: Channels, masses: Any) -> dict[str, float]:
    return {names_of(channel): float(sum(own)) for channel, own in zip(channels, masses, strict=True)}
