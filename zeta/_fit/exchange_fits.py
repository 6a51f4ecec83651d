"""What an exchange adds to a fit: couplings with errors, and a second fit at another cutoff."""

import copy
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from littlegroups._input import InputError
from littlegroups._statistics import LINEAR, DrawRange, Draws, IndependentValue, Points

from .._amplitude import Exchange, PionExchange, number_fields
from .._levels import ExchangeProblem
from .._spectra import stated_number
from .derived import DerivedFormula, derived_quantities
from .fitted_poles import fitted_poles
from .mass_sets import mass_sets_of
from .problem import FitProblem
from .result import Fit, observables
from .result_records import FittedPole
from .spectrum_method import SpectrumMethod
from .variables import StatedValues

_FACTOR = 1.2  # A higher cutoff keeps the effects of the volume small, and the time grows as its ninth power.


def with_errors_as_fixed(
    exchange: Exchange | PionExchange, fix: StatedValues, taken: Collection[str]
) -> tuple[Exchange | PionExchange, StatedValues]:
    """Turn each number of the exchange that has an error into a fixed value with the name of its field."""
    uncertain = {}
    for name, value in number_fields(exchange).items():
        with suppress(InputError):  # It is a formula.
            if isinstance(stated_number(value, name), IndependentValue):
                uncertain[name] = value
    if "mu" in uncertain:
        raise InputError("for a mu with an error, give the error to a mass, and write mu as mass(NAME)")
    if clashes := [name for name in uncertain if name in fix or name in taken]:
        raise InputError(f"{clashes[0]} of the exchange has an error, so no parameter may have that name")
    return replace(exchange, **{name: name for name in uncertain}), {**fix, **uncertain}  # type: ignore[arg-type]


def with_other_cutoff(
    result: Fit,
    scattering: ExchangeProblem,
    refit: Callable[[ExchangeProblem], tuple[FitProblem, SpectrumMethod, Points]],
    formulas: Mapping[str, DerivedFormula],
) -> Fit:
    """Return the result with its `other_cutoff`, or with a warning if that fit fails."""
    try:
        problem, method, best = refit(scattering.with_cutoff_times(_FACTOR))
    except InputError as error:
        warning = (
            f"the dependence on the cutoff is unknown, since the fit at {_FACTOR} times it failed: {error}"
        )
        return replace(result, warnings=[*result.warnings, warning])
    numbers = method.problem.coordinates.parameters(best.values[0])
    central = copy.copy(problem.with_spacings(numbers))  # Its draws all repeat the central values.
    central.draws = Draws(problem.draws.samples[[0, 0, 0]], [DrawRange(1, 3, LINEAR)])
    sets = mass_sets_of(central, np.tile(numbers, (3, 1)))
    poles, _ = fitted_poles(central, sets)
    derived, _ = derived_quantities(formulas, sets, poles, central.draws, result.unit)
    found = observables([_partner(pole, [own.fitted for own in poles]) for pole in result.poles], derived)
    values = {
        name: found[name].value if name in found else math.nan
        for name in observables(result.poles, result.derived)
    }
    couplings = zip(problem.variables.parameters, numbers.tolist(), strict=False)
    values |= {name: value for name, value in couplings if name in scattering.model.force.parameters}
    return replace(result, other_cutoff={"factor": _FACTOR, "chi2": float(best.chi2[0])} | values)


def _partner(pole: FittedPole, others: Sequence[FittedPole]) -> FittedPole:
    """Return the nearest of the other poles in the same waves. Without one, return a far pole."""
    alike = [
        own for own in others if (own.ensemble, own.waves) == (pole.ensemble, pole.waves) and not own.ghost
    ]
    return min(alike, key=lambda own: abs(own.ecm - pole.ecm), default=pole._replace(far=True))
