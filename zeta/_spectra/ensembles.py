"""The `Ensemble` that phases and fits use, and checks that ensembles are independent and share a unit."""

import itertools
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from littlegroups._input import InputError, about
from littlegroups._numbers import Array
from littlegroups._statistics import (
    LINEAR,
    IndependentValue,
    Observables,
    correlation_from,
    covariance_between,
    covariance_of,
    error_of,
)

from .._box import System
from .._levels import Box
from .box_columns import AGREEMENT
from .hadrons import name_among
from .selection import LeftOut

FEWEST_SAMPLES = 4  # for a statistical check: Fisher's z of a correlation has the variance 1/(samples − 3)
_FALSE_ALARMS = 1e-4  # the probability that independent ensembles are reported as correlated
# Independent ensembles that were resampled with one seed show a correlation of about 1/√configurations,
# however many samples they have.
_WEAK_CORRELATION = 0.25
_NO_CORRELATION = 0.01  # gvar and pyerrors values state their correlations, so there is no noise to allow for
_MOST_LEVELS = 2000  # the correlations between more levels would take too much time and memory


class Ensemble(NamedTuple):
    """Levels that share their samples. Different ensembles are statistically independent.

    All numbers are in the unit of the fit, and row 0 of each array contains the central values.

    Attributes:
        name: The name of the ensemble in tables and messages.
        positions: The position of each level among the chosen levels of all ensembles, in the user's order.
        systems: The frame, channels and geometry of each level.
        irreps: The irrep of each level, under the paper's name.
        sources: The name of each level in messages.
        ecm: The (1 + samples, levels) centre-of-mass energies. Levels without errors have no samples.
        box: L and the masses, each in the shape of `ecm`. L includes the anisotropy. These values may differ
            between levels if the user labelled the levels as one ensemble. In an analysis of three hadrons,
            the levels of a pair have all three masses too.
        resampling: The kind of the samples: BOOTSTRAP, JACKKNIFE or LINEAR.
        mev: The (1 + samples,) size of the unit in MeV, if the lattice spacing is known.
        free: The centre-of-mass energy of the free level that the spectrum names beside each level, in the
            shape of `ecm`. It is NaN where the spectrum names none.
        numbers: The number of each level within its frame and irrep.
        unit: "MeV", "GeV", the hadron whose mass is the unit, or None if the numbers were not converted.
        warnings: The warnings for the user.
        observables: The pyerrors values that the last linear samples move, if there are any.
        towers: The frame and irrep of each level, as the option `levels` would name them.
        inputs: The spacing in fm, and the further numbers that describe the ensemble, by name.
        left_out: The levels that were left out, which may include those of ensembles that became empty.
        is_converted: True if `unit` is not the one in which the levels were given.
    """

    name: str
    positions: Array
    systems: Sequence[System]
    irreps: Sequence[str]
    sources: Sequence[str]
    ecm: Array
    box: Box
    resampling: str
    mev: Array | None
    free: Array
    numbers: Sequence[str] = ()
    unit: str | None = None
    warnings: Sequence[str] = ()
    observables: Observables | None = None
    towers: Sequence[str] = ()
    inputs: Mapping[str, float | IndependentValue] = {}
    left_out: Sequence[LeftOut] = ()
    is_converted: bool = False

    @property
    def samples(self) -> int:
        """The number of samples, not counting the central values."""
        return len(self.ecm) - 1

    def errors(self, table: Array) -> Array:
        """Return the standard deviations of (1 + samples, ...) values that were computed sample by sample."""
        return error_of(table[1:], self.resampling, self.observables)

    def covariance(self, table: Array, *, smooth: bool = False) -> Array:
        """Return the covariance of (1 + samples, n) values. `smooth` is as in `covariance_of`."""
        return covariance_of(table[1:], self.resampling, self.observables, smooth=smooth)

    def at(self, level: int) -> AbstractContextManager[None]:
        """Return a context in which the message of any `InputError` begins with this level's source."""
        return about(self.sources[level])

    def divided_by(self, factor: float) -> "Ensemble":
        """Return the ensemble with its energies and masses divided by a factor, and L multiplied by it."""
        return self._replace(ecm=self.ecm / factor, free=self.free / factor, box=self.box.divided_by(factor))

    def only(self, levels: Array) -> "Ensemble":
        """Return the ensemble of the levels with these ascending indices. They keep their `positions`."""
        if len(levels) == len(self.systems):
            return self
        return self._replace(
            positions=self.positions[levels],
            systems=[self.systems[k] for k in levels],
            irreps=[self.irreps[k] for k in levels],
            sources=[self.sources[k] for k in levels],
            numbers=[self.numbers[k] for k in levels],
            towers=[self.towers[k] for k in levels],
            ecm=self.ecm[:, levels],
            free=self.free[:, levels],
            box=self.box.at(np.s_[:, levels]),
        )


def without_gaps(ensembles: Sequence[Ensemble]) -> list[Ensemble]:
    """Renumber the positions of all levels as 0, 1, 2, ..., after some levels were left out."""
    positions = np.sort(np.concatenate([ensemble.positions for ensemble in ensembles]))
    return [e._replace(positions=np.searchsorted(positions, e.positions)) for e in ensembles]


def unit_warnings(ensembles: Sequence[Ensemble]) -> dict[int, str]:
    """Return a warning for each ensemble whose unit has to be assumed, by the ensemble's index.

    Ensembles whose units are known to differ raise an error.
    """
    remedy = 'give all of them one unit, as in `unit="MeV"` or `unit="pi"`'
    converted = [ensemble for ensemble in ensembles if ensemble.unit is not None]
    on_lattice = [(e.name, e.mev[0]) for e in ensembles if e.unit is None and e.mev is not None]
    for (first, mev), (second, other) in itertools.product(on_lattice[:1], on_lattice):
        if abs(other / mev - 1) > AGREEMENT:
            raise InputError(
                f"the ensembles {first} and {second} differ in their lattice spacing, so that their "
                f"energies are in units of {mev:.5g} and {other:.5g} MeV; {remedy}"
            )
    if not converted:
        return {}
    unit = str(converted[0].unit)
    warnings = {}
    for k, ensemble in enumerate(ensembles):
        if ensemble.unit is None and ensemble.mev is None:
            warnings[k] = f"the ensemble {ensemble.name} has no unit, and is taken to be in {unit}; {remedy}"
        elif name_among(str(ensemble.unit), [unit]) is None:
            raise InputError(
                f"the ensemble {converted[0].name} is in units of {unit}, and {ensemble.name} in "
                f"{ensemble.unit or 'lattice units'}; {remedy}"
            )
    return warnings


class EnsembleOrigin(NamedTuple):
    """The facts about an ensemble's input that show with which other ensembles it could be correlated.

    Attributes:
        table: The index of the ensemble's table in the list of spectra.
        label: The user's label of the ensemble, or None if L and the masses told it from the others.
        uncertain: The gvar and pyerrors values among the ensemble's energies, L and masses.
        stated: The names of its masses and other values that have stated errors, by value.
    """

    table: int
    label: str | None
    uncertain: list[object]
    stated: Mapping[IndependentValue, str] = {}


def shared_error_warnings(ensembles: Sequence[Ensemble], origins: Sequence[EnsembleOrigin]) -> dict[int, str]:
    """Return a warning, by an ensemble's index, if several ensembles state one value with an error."""
    owners: dict[IndependentValue, int] = {}
    for k, origin in enumerate(origins):
        for number, name in origin.stated.items():
            if (first := owners.setdefault(number, k)) != k:
                return {
                    k: f"the ensembles {ensembles[first].name} and {ensembles[k].name} have the same {name} "
                    "with the same error, which is taken as independent in each. If it is one measurement "
                    "and "
                    "the levels have no samples, put them in one spectrum under one label, as "
                    '`ensembles="NAME"`'
                }
    return {}


def correlation_warnings(ensembles: Sequence[Ensemble], origins: Sequence[EnsembleOrigin]) -> dict[int, str]:
    """Return warnings of correlations between ensembles, by the index of the later ensemble.

    All gvar and pyerrors values are compared. Samples are compared only between ensembles that may really be
    one: they have equally many samples, and either the same label, or no label and the same table.
    """
    if sum(len(ensemble.systems) for ensemble in ensembles) > _MOST_LEVELS:
        return {}
    families: dict[object, list[int]] = {}
    for k, (ensemble, origin) in enumerate(zip(ensembles, origins, strict=True)):
        if origin.uncertain:
            families.setdefault(LINEAR, []).append(k)
        elif ensemble.resampling != LINEAR and ensemble.samples >= FEWEST_SAMPLES:
            families.setdefault((origin.label or origin.table, ensemble.samples), []).append(k)
    warnings = {}
    for family, members in families.items():
        if len(members) == 1:
            continue
        if family == LINEAR:
            owners = np.repeat(members, [len(origins[k].uncertain) for k in members])
            numbers = list(itertools.chain.from_iterable(origins[k].uncertain for k in members))
            covariance, least = covariance_between(numbers), _NO_CORRELATION
        else:
            owners = np.repeat(members, [len(ensembles[k].systems) for k in members])
            samples = np.hstack([ensembles[k].ecm[1:] - ensembles[k].ecm[0] for k in members])
            covariance, least = np.cov(samples.T), _significant_correlation(len(samples), len(owners))
        between = np.abs(correlation_from(covariance)) * (owners[:, None] > owners)
        if between.max() > least:
            later, earlier = owners[list(np.unravel_index(between.argmax(), between.shape))]
            warnings[int(later)] = (
                f"the ensembles {ensembles[earlier].name} and {ensembles[later].name} are taken as "
                f"independent, but are correlated by up to {between.max():.2f}. If they share their "
                "configurations, put them in one spectrum under one label: an `ensemble` column, "
                'or `ensembles="NAME"`'
            )
    return warnings


def _significant_correlation(samples: int, levels: int) -> float:
    """Return the correlation that any pair of independent levels exceeds with probability `_FALSE_ALARMS`."""
    deviations = -NormalDist().inv_cdf(_FALSE_ALARMS / (levels * (levels - 1)))
    return max(_WEAK_CORRELATION, float(np.tanh(deviations / np.sqrt(samples - 3))))
