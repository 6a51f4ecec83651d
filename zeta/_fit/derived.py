"""The quantities that follow from a fit: scattering lengths, binding energies, and the user's formulas.

Each quantity is computed in every draw, from that draw's parameters, masses and poles.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from littlegroups._input import InputError, about, as_text, parse_formula, shown, unknown
from littlegroups._numbers import Array
from littlegroups._statistics import Draws, Fitted

from .._amplitude import FUNCTIONS, scattering_length
from .._box import Wave, parse_wave
from .._spectra import HBAR_C, name_among
from .fitted_poles import FollowedPole
from .mass_sets import MassSet

_FUNCTIONS: dict[str, Any] = FUNCTIONS | {"real": np.real, "imag": np.imag}
_LOOKUPS = ("mass", "threshold", "pole", "coupling", "scattering_length")
_CONSTANTS = ("pi", "MeV", "fm", "binding_energy")
_ROUNDING = 1e-10  # relative: the error that rounding gives to a quantity that does not fluctuate
_IMAGINARY_NOISE = 1e-6  # relative: what rounding leaves in a quantity that is real


class DerivedFormula(NamedTuple):
    """A user's formula. `evaluate` takes the values of its `names` and of the functions."""

    evaluate: Any
    names: list[str]


def parse_derived(derive: Mapping[str, str]) -> dict[str, DerivedFormula]:
    """Return the user's formulas by the names of their results."""
    formulas = {}
    for name, text in derive.items():
        if not isinstance(name, str) or not name.isidentifier() or name in _FUNCTIONS:
            raise InputError(
                f"the name of a derived quantity must be one word such as ratio, not {shown(name)}"
            )
        arities = dict.fromkeys(_FUNCTIONS, 1)
        text = as_text(text, f"the formula of {name}")
        formulas[name] = DerivedFormula(*parse_formula(text, arities, np.float64, lookups=_LOOKUPS))
    return formulas


def derived_quantities(
    formulas: Mapping[str, DerivedFormula],
    sets: Sequence[MassSet],
    poles: Sequence[FollowedPole],
    draws: Draws,
    unit: str | None,
) -> tuple[dict[str, Fitted], list[str]]:
    """Return the automatic and the requested quantities, and warnings about those that have no value.

    A quantity that differs between the sets has a key "NAME (SET)" for each.
    """
    further = [(own.name, own.scattering.threshold_quantities(own.samples)) for own in sets]
    further = [(owner, values) for owner, values in further if values]
    sets = [own for own in sets if own.scattering.amplitude is not None] or sets
    by_name: dict[str, dict[str, Array]] = {}
    for masses in sets:
        own_poles = [pole for pole in poles if pole.fitted.ensemble == masses.name]
        values = _automatic(masses, own_poles, unit) | _requested(formulas, masses, own_poles)
        for name, value in values.items():
            by_name.setdefault(name, {})[masses.name] = np.broadcast_to(value, len(draws.samples))
    found, warnings = {}, []
    for name in sorted(by_name, key=lambda name: name in formulas):
        by_set = by_name[name]
        first = next(iter(by_set.values()))
        if len(by_set) == len(sets) and all(
            np.array_equal(x, first, equal_nan=True) for x in by_set.values()
        ):
            labelled = {name: first}
        else:
            labelled = {f"{name} ({own})": value for own, value in by_set.items()}
        for label, value in labelled.items():
            if np.isfinite(value[0]):
                estimate = draws.estimate(value)
                is_exact = estimate.error < _ROUNDING * abs(estimate.value)
                found[label] = Fitted.of(value[0], 0, [value[0]] * 2) if is_exact else estimate
            elif name in formulas:
                warnings.append(
                    f"{label} has no value: its pole does not exist, or its formula is not finite or not "
                    "real. A complex quantity needs real(), imag() or abs()"
                )
    for owner, values in further:
        suffix = f" ({owner})" if len(further) > 1 else ""
        found |= {name + suffix: draws.estimate(value) for name, value in values.items()}
    return found, warnings


def _bound_states(poles: Sequence[FollowedPole]) -> list[Array]:
    """Return the binding energy of each bound state in every draw, from the shallowest to the deepest."""
    bound = [x for x in poles if x.fitted.kind == "bound" and not (x.fitted.ghost or x.fitted.far)]
    return sorted((pole.threshold - pole.draws.ecm.real for pole in bound), key=lambda energy: energy[0])


def _automatic(masses: MassSet, poles: Sequence[FollowedPole], unit: str | None) -> dict[str, Array]:
    """Return the scattering lengths of the S waves at the lowest threshold, and the binding energies."""
    if masses.scattering.amplitude is None:
        return {}
    values = {}
    thresholds = [sum(own) for own in masses.central.masses]
    waves = [x for x in masses.amplitude.waves if x.l == 0 and thresholds[x.channel] == min(thresholds)]
    for wave in waves:
        name = "scattering length" if len(waves) == 1 else f"scattering length of {wave.name}"
        values[name] = scattering_length(masses.amplitude, wave, masses.samples).real
        if masses.mev is not None:
            values[f"{name} in fm"] = values[name] * HBAR_C / masses.mev
    for number, energy in enumerate(_bound_states(poles), 1):
        name = "binding energy" if number == 1 else f"binding energy {number}"
        values[name] = energy
        if masses.mev is not None and unit != "MeV":
            values[f"{name} in MeV"] = energy * masses.mev
    return values


def _requested(
    formulas: Mapping[str, DerivedFormula], masses: MassSet, poles: Sequence[FollowedPole]
) -> dict[str, Array]:
    """Evaluate the user's formulas in turn. Each may use the results before it."""
    known: dict[str, Any] = dict(masses.samples.parameters)
    for name, formula in formulas.items():
        if name in known:
            raise InputError(f"{name} is a parameter or an input, so a derived quantity needs another name")
        with about(f"the derived quantity {name}"), np.errstate(all="ignore"):
            scope = {
                own: known[own] if own in known else _built_in(own, masses, poles, known)
                for own in formula.names
            }
            value = np.asarray(formula.evaluate(_FUNCTIONS | scope))
            if abs(value.flat[0].imag) > _IMAGINARY_NOISE * abs(value.flat[0]):
                value = np.full(value.shape, np.nan)
        known[name] = value.real
    return {name: known[name] for name in formulas}


def _built_in(name: str, masses: MassSet, poles: Sequence[FollowedPole], known: Mapping[str, Any]) -> Any:
    """Return the value of a constant such as MeV, or of a call such as mass(pi), in every draw."""
    function, _, argument = name.removesuffix(")").partition("(")
    if name == "pi":
        return np.pi
    if name in ("MeV", "fm"):
        if masses.mev is None:
            raise InputError(
                f"the size of 1 {name} is unknown for {masses.name}; it needs the lattice spacing, and at a "
                'point also `unit="MeV"`'
            )
        return 1 / masses.mev if name == "MeV" else masses.mev / HBAR_C
    if name == "binding_energy":
        return next(iter(_bound_states(poles)), np.nan)
    if not argument:
        raise unknown("name", name, [*known, *_CONSTANTS, *(f"{own}()" for own in _LOOKUPS)])
    if function == "mass":
        if (hadron := name_among(argument, masses.masses)) is None:
            raise unknown("mass", argument, masses.masses)
        return masses.masses[hadron]
    if function == "scattering_length":
        return scattering_length(masses.amplitude, _wave(masses, argument), masses.samples)
    if not argument.isdecimal() or (function == "threshold" and int(argument) >= len(masses.samples.masses)):
        raise InputError(
            f"{function} takes the number of a {'channel' if function == 'threshold' else 'pole'}, counted "
            "from 0"
        )
    if function == "threshold":
        return sum(masses.samples.masses[int(argument)])
    if int(argument) >= len(poles):
        return np.nan
    pole = poles[int(argument)].draws
    return pole.ecm if function == "pole" else pole.couplings[:, 0]


def _wave(masses: MassSet, argument: str) -> Wave:
    """Return the first wave with this name, or the lowest wave of the channel with this number."""
    amplitude = masses.scattering.amplitude
    for wave in sorted([] if amplitude is None else amplitude.waves, key=lambda wave: wave.l):
        if wave.channel == int(argument) if argument.isdecimal() else parse_wave(argument).matches(wave):
            return wave
    raise InputError(f"the model of {masses.name} has no wave for scattering_length({argument})")
