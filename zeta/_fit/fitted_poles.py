"""The poles and resonances of a fitted amplitude, with errors from following them through all samples."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from littlegroups._input import InputError
from littlegroups._numbers import Array
from littlegroups._statistics import LINEAR, Draws, variance_factor

from .._amplitude import Pole, PoleSamples, follow_resonance, resonance
from .mass_sets import MassSet
from .problem import FitProblem
from .result_records import FittedPole, Resonance, Resonances

_BEYOND = 0.5  # poles are sought above the highest level by this share of its distance from threshold
_LEAST_REACH = 0.25  # of the lightest mass, above the lowest threshold, where all levels lie near or below it
_BESIDE_THRESHOLD = 0.02  # of the window: the search's contours must stay clear of a branch point


class FollowedPole(NamedTuple):
    """A pole with its errors, the pole in every draw, and the lowest threshold of its waves in every draw."""

    fitted: FittedPole
    draws: PoleSamples
    threshold: Array


def fitted_poles(problem: FitProblem, sets: Sequence[MassSet]) -> tuple[list[FollowedPole], list[str]]:
    """Return the poles of all sets with their errors, and warnings about them."""
    found, warnings = [], []
    for masses in sets:
        try:
            poles = _search(masses)
            followed = [_followed(pole, problem, masses) for pole in poles]
        except InputError as error:
            warnings.append(f"no poles are given: {error}")
            continue
        found += followed
        for pole, each, _ in followed:
            lost = np.count_nonzero((np.isnan(each.ecm) & masses.samples.complete())[1:])
            if lost and not (pole.ghost or pole.far):
                warnings.append(
                    f"the pole at {pole.ecm if pole.ecm.imag else pole.ecm.real:.6g} was lost in {lost} "
                    "samples, which its errors leave out"
                )
    return found, list(dict.fromkeys(warnings))


def _search(masses: MassSet) -> list[Pole]:
    """Return the poles for the central values.

    A model that uses sqrt(k2) has a cut below threshold, and is searched only above it.
    """
    pairs = masses.central.masses
    thresholds = sorted(map(sum, pairs))
    lowest, highest = masses.energies.min(), masses.energies.max()
    emax = max(highest + _BEYOND * abs(highest - thresholds[0]), thresholds[0] + _LEAST_REACH * np.min(pairs))
    emin = lowest if lowest < thresholds[0] - np.min(pairs) else None
    try:
        return masses.scattering.poles(masses.central, emin, emax)
    except InputError:
        below = [threshold for threshold in thresholds if threshold < lowest]
        if not below:
            raise
        emin = below[-1] + _BESIDE_THRESHOLD * (emax - below[-1])
        return masses.scattering.poles(masses.central, emin, emax)


def _followed(pole: Pole, problem: FitProblem, masses: MassSet) -> FollowedPole:
    """Follow a pole from the central fit to every draw."""
    draws = problem.draws
    each = masses.scattering.follow_pole(pole, masses.central, masses.samples)
    sizes, central_sizes = np.abs(each.couplings), np.abs(pole.couplings)
    with np.errstate(all="ignore"):
        ratios, central_ratios = sizes[:, :-1] / sizes[:, -1:], central_sizes[:-1] / central_sizes[-1:]
    complete = masses.samples.complete()[1:]
    is_same = (each.sheet == pole.sheet) & (each.kind == pole.kind)
    mev = None if problem.ensembles[0].unit == "MeV" else masses.mev
    in_mev = [] if mev is None else [each.ecm.real * mev, each.ecm.imag * mev]
    has_undrawn_priors = problem.priors.samples and problem.priors.resampling == LINEAR
    result = FittedPole(
        ecm=pole.ecm,
        sheet=pole.sheet,
        kind=pole.kind,
        couplings=pole.couplings,
        waves=tuple(wave.name for wave in pole.waves),
        ghost=pole.ghost,
        far=pole.far,
        ensemble=masses.name,
        real=draws.estimate(each.ecm.real, pole.ecm.real),
        imag=draws.estimate(each.ecm.imag, pole.ecm.imag),
        sizes=tuple(draws.estimate(*own) for own in zip(sizes.T, central_sizes, strict=True)),
        ratios=tuple(draws.estimate(*own) for own in zip(ratios.T, central_ratios, strict=True)),
        mev=tuple(draws.estimate(part) for part in in_mev),
        samples=np.zeros(0, complex) if has_undrawn_priors else _spread(draws, each.ecm, pole.ecm),
        same_sheet=float(is_same[1:][complete].mean()),
    )
    channels = [wave.channel for wave in pole.waves] or [0]
    threshold = np.min([sum(masses.samples.masses[channel]) for channel in channels], axis=0)
    return FollowedPole(result, each, threshold)


def _spread(draws: Draws, values: Array, central: complex) -> Array:
    """Return the pole in each sample. Jackknife samples are rescaled to spread as bootstrap samples do."""
    parts = [np.zeros(0, complex)]
    for draw_range in draws.ranges:
        count = draw_range.stop - draw_range.start
        if draw_range.resampling != LINEAR:
            factor = np.sqrt((count - 1) * variance_factor(count, draw_range.resampling))
            parts.append(central + factor * (values[draw_range.rows] - central))
    return np.concatenate(parts)


def fitted_resonances(problem: FitProblem, sets: Sequence[MassSet]) -> tuple[Resonances, list[str]]:
    """Return the lowest resonance of each wave near the levels, if no waves couple, and any warnings."""
    found, warnings = Resonances(), []
    for masses in sets:
        amplitude = masses.amplitude
        if not amplitude.diagonal or amplitude.has_exchange:
            continue
        highest = masses.energies.max()
        high = highest + abs(highest - sum(masses.central.masses[0]))  # as far again as it is from threshold
        for wave in amplitude.waves:
            try:
                peak = resonance(amplitude, wave, masses.central, high)
                if peak is None:
                    continue
                each = follow_resonance(peak, amplitude, wave, masses.central, masses.samples)
            except InputError as error:
                warnings.append(f"no resonance is given in {wave.name}: {error}")
                continue
            key = wave.name if len(sets) == 1 else f"{wave.name} ({masses.name})"
            pairs = zip(_numbers(each), _numbers(peak), strict=True)
            found[key] = Resonance(*(problem.draws.estimate(values, central) for values, central in pairs))
            if lost := np.count_nonzero(np.isnan(each.mass) & masses.samples.complete()):
                warnings.append(
                    f"the resonance in {key} was lost in {lost} samples, which its errors leave out"
                )
    return found, warnings


def _numbers(peak: Any) -> list[Any]:
    """Return the numbers of a peak in the order of the fields of `Resonance`."""
    return [peak.mass, peak.width, np.real(peak.pole), np.imag(peak.pole)]
